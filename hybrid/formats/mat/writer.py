"""Writing a MAT file, for which the model is put in standard form."""

import io

import numpy as np
import scipy.io
import scipy.sparse as sp

from hybrid.formats import fitting
from hybrid.formats.messages import Messages
from hybrid.model.model import Model, problem_of
from hybrid.model.names import Names

_BIG = 1e32


def write(model: Model, messages: Messages) -> bytes:
    """An inequality gets a slack s: Ax + s = upper or Ax - s = lower with s >= 0, or else Ax - s = 0."""
    fitting.require_plain_lp(model, "MAT", messages)
    problem, (rows, columns) = problem_of(model), model.A.shape
    lower, upper = model.row_lower, model.row_upper
    at_most, at_least = np.isinf(lower) & np.isfinite(upper), np.isfinite(lower) & np.isinf(upper)
    slacked, one_sided = np.flatnonzero(lower != upper), at_most | at_least
    slacks = sp.csc_array(
        (np.where(at_most, 1.0, -1.0)[slacked], (slacked, np.arange(len(slacked)))), (rows, len(slacked))
    )
    constant = np.ones(int(problem.offset != 0))
    vectors = {
        "b": np.where(at_most, upper, np.where(at_least | (lower == upper), lower, 0.0)),
        "c": np.concatenate([problem.c, np.zeros(len(slacked)), problem.offset * constant]),
        "lbounds": np.concatenate([model.lower, np.where(one_sided, 0.0, lower)[slacked], constant]).clip(
            min=-_BIG
        ),
        "ubounds": np.concatenate([model.upper, np.where(one_sided, np.inf, upper)[slacked], constant]).clip(
            max=_BIG
        ),
    }
    matrix = sp.hstack([model.A, slacks, sp.csc_array((rows, len(constant)))], format="csc")
    named = model.row_names != Names.numbered("r", rows) or model.column_names != Names.numbered("x", columns)
    changes = {
        "the MAT format minimises, so the objective is negated": model.sense == "max",
        f"the MAT format has only equations, so {len(slacked)} slack columns are added": len(slacked),
        "the objective's constant is the cost of a last column, fixed at 1": len(constant),
        "the MAT format has no row or column names, so they are left out": named,
    }
    for change in filter(changes.get, changes):
        messages.notice(change)
    fitting.note_extras(model, messages)
    variables = {name: vector.reshape(-1, 1) for name, vector in vectors.items()}
    stream = io.BytesIO()
    title = fitting.title_of(model, messages)
    scipy.io.savemat(stream, {"A": matrix, **variables, "BIG": _BIG, "NAME": title}, do_compression=True)  # type: ignore[arg-type]
    return stream.getvalue()
