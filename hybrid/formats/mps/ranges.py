"""The row types, right-hand sides and ranges from which a reader of MPS computes a model's row bounds."""

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Codes, Vector
from hybrid.formats import fitting
from hybrid.formats.messages import Messages, listing
from hybrid.model.details import AT_LEAST, AT_MOST, EQUAL, FREE_ROW
from hybrid.model.model import Model


def stated_rows(model: Model, messages: Messages) -> tuple[Codes, Vector, NDArray[np.intp], Vector]:
    """The types; the right-hand sides, with the objective's last; the ranged rows, and their ranges."""
    types, rhs = model.details.row_types.copy(), np.append(model.details.rhs, -model.offset)
    types[(model.row_lower == model.row_upper) & (types != FREE_ROW)] = EQUAL
    rows = np.flatnonzero(fitting.two_sided(model))
    start = rhs[rows]
    end = np.where(start == model.row_lower[rows], model.row_upper[rows], model.row_lower[rows])
    steps, back = _exact_steps(start, end), _exact_steps(end, start)
    turned = np.isnan(steps) & ~np.isnan(back)
    types[rows[turned]], rhs[rows[turned]] = np.where(back[turned] > 0, AT_LEAST, AT_MOST), end[turned]
    steps[turned] = back[turned]
    if len(inexact := rows[np.isnan(steps)]):
        names = listing(map(model.row_names.peek, inexact), len(inexact))
        messages.notice(f"no range gives both bounds to the last bit, so one is rounded: {names}")
    steps = np.where(np.isnan(steps), end - start, steps)
    return types, rhs, rows, np.where(types[rows] == EQUAL, steps, abs(steps))


def _exact_steps(start: Vector, end: Vector) -> Vector:
    """Short numbers whose sums with `start` round to `end`; NaN where there is none."""
    step, result = end - start, np.full(len(start), np.nan)
    with np.errstate(all="ignore"):
        scales = (10.0 ** (digits - 1 - np.floor(np.log10(abs(step)))) for digits in (6, 9, 12, 15))
        short = [np.round(step * scale) / np.maximum(scale, 1) for scale in scales]
        for candidate in *short, step, np.nextafter(step, np.inf), np.nextafter(step, -np.inf):
            result = np.where(np.isnan(result) & (start + candidate == end), candidate, result)
    return result
