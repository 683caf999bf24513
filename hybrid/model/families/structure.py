"""Families where names show none: lines of one kind, which meet the same kinds of lines.

The kind of a row is its type, and that of a column says which of a cost, bounds and integrality it has.
Both say whether it has no entry, one, several or very many. This is one round of colour refinement. It
looks at no number's size or sign, so a wrong number stays in its family.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.model.families.family import Families, Positions, grouped
from hybrid.model.families.naming import FEWEST_MEMBERS
from hybrid.model.model import Model, matrix_of
from hybrid.model.names import Names

MOST_CLASSES = 60
# A line is a stray if the nearest of its class is this many times farther away than is usual in the class;
# or if it has no neighbour of its class, and that has less than this share of all lines.
STRAY, RARE = 10, 0.005
# Very many entries are this many times the mean.
DENSE = 20


def by_structure(model: Model, rows: Families | None, columns: Families | None) -> tuple[Families, Families]:
    """Both sides, of which one may be known already."""
    matrix = matrix_of(model)
    entry_rows, entry_columns = matrix.indices, matrix.entry_columns()
    lengths = np.bincount(entry_rows, minlength=matrix.shape[0])
    traits = model.integer, model.c != 0, np.isfinite(model.lower), np.isfinite(model.upper)
    row_kinds, _ = _classes(_length_kinds(lengths) * 256 + model.details.row_types)
    column_kinds, _ = _classes(_length_kinds(matrix.heights()) * 256 + np.packbits(traits, axis=0)[0])
    row_kinds = row_kinds if rows is None else rows.numbers
    column_kinds = column_kinds if columns is None else columns.numbers
    if rows is None:
        rows = _refined(model.row_names, row_kinds, entry_rows, column_kinds[entry_columns])
    if columns is None:
        columns = _refined(model.column_names, column_kinds, entry_columns, row_kinds[entry_rows])
    return rows, columns


def _length_kinds(lengths: Positions) -> Positions:
    kinds: Positions = np.minimum(lengths, 2) + (lengths * float(len(lengths)) > DENSE * lengths.sum())
    return kinds


def _refined(names: Names, kinds: Positions, lines: Positions, kinds_met: Positions) -> Families:
    """Lines of one kind, told apart by the set of kinds that they meet, which is held as bits."""
    met = np.zeros(len(kinds), np.uint64)
    np.bitwise_or.at(met, lines, np.uint64(1) << (kinds_met % 64).astype(np.uint64))
    numbers, rest = _classes(np.unique(met).searchsorted(met) * (kinds.max() + 1) + kinds)
    return Families(names, numbers, None, rest)


def _classes(keys: NDArray[Any]) -> tuple[Positions, int]:
    """A class for each common key, in order of appearance, and one for the rest, whose number is given too.

    Generators write a family in one piece. So a stray, such as a line that lacks an entry, joins the class of
    the lines on both sides of it.
    """
    sizes = np.bincount(keys)
    common = np.argsort(-sizes, kind="stable")[:MOST_CLASSES]
    common = common[sizes[common] >= FEWEST_MEMBERS]
    numbers = np.full(len(sizes), len(common))
    numbers[sorted(common, key=lambda key: int(np.argmax(keys == key)))] = np.arange(len(common))
    result = numbers[keys]
    is_stray = sizes[keys] < FEWEST_MEMBERS
    for members in grouped(result)[: len(common)]:
        steps = np.diff(members)
        near = 1 if len(members) < RARE * len(keys) else STRAY * np.median(steps)
        runs = np.append(0, np.cumsum(steps > near))
        is_stray[members] = np.bincount(runs)[runs] == 1
    settled, strays = np.flatnonzero(~is_stray), np.flatnonzero(is_stray)
    if len(settled):
        following = settled.searchsorted(strays)
        before, after = (result[settled.take(at, mode="clip")] for at in (following - 1, following))
        joins = (before == after) & (following > 0) & (following < len(settled))
        result[strays[joins]] = before[joins]
    is_used = np.bincount(result, minlength=len(common) + 1) > 0
    numbers = np.cumsum(is_used) - 1
    return numbers[result], int(numbers[-1]) if is_used[-1] else -1
