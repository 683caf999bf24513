"""Globs: an edit of a family of rows or columns is that edit of each."""

from typing import Any

import numpy as np

from modify import edits
from modify.axis import Axis
from modify.errors import EditError, quoted
from modify.working_copy import WorkingCopy
from specs.texts.globs import is_glob

_OF_COLUMNS = edits.Cost, edits.Bounds, edits.Integer, edits.DeleteColumn
_OF_ROWS = edits.RowBounds, edits.Rhs, edits.Range, edits.RowType, edits.StatedRow, edits.DeleteRow
Arguments = tuple[Any, ...]


def expanded(working: WorkingCopy[Any, Any], edit: edits.Edit, arguments: Arguments) -> Arguments | None:
    """The arguments, with an array of slots for each name of a family. None if they name no family."""
    if isinstance(edit, edits.Coefficient) and not working.is_objective(arguments[0]):
        return _entries(working, working.rows, arguments)
    if isinstance(edit, edits.Quadratic):
        return _entries(working, working.columns, arguments)
    at = int(isinstance(edit, edits.Coefficient))
    axis = working.rows if isinstance(edit, _OF_ROWS) else working.columns
    if not (at or isinstance(edit, _OF_COLUMNS + _OF_ROWS)) or not _is_family(working, axis, arguments[at]):
        return None
    slots = axis.matching(arguments[at])
    _tell(working, quoted(arguments[at]), len(slots), axis.noun)
    return (*arguments[:at], slots, *arguments[at + 1 :])


def _is_family(working: WorkingCopy[Any, Any], axis: Axis[Any], key: Any) -> bool:
    """An exact name always wins, even one that an earlier edit deleted."""
    if not is_glob(key) or key in axis.moved or axis.slot_of(key) is not None:
        return False
    return not (axis is working.rows and working.is_objective(key))


def _entries(working: WorkingCopy[Any, Any], rows: Axis[Any], arguments: Arguments) -> Arguments | None:
    """Only the entries that exist, since all the pairs of two families would fill the matrix."""
    row, column, value = arguments
    axes = (rows, row), (working.columns, column)
    if not any(_is_family(working, *pair) for pair in axes):
        return None
    slots = [
        axis.matching(key) if _is_family(working, axis, key) else np.array([axis.find(key)[0]])
        for axis, key in axes
    ]
    pairs = (working.matrix if rows is working.rows else working.hessian).entries_among(*slots)
    if rows is working.columns:
        pairs = np.sort(pairs, axis=0)
        pairs = pairs[:, np.sort(np.unique(pairs, axis=1, return_index=True)[1])]
    subject = f"{quoted(column)} in {quoted(row)}"
    if not pairs.size:
        raise EditError(f"{subject} has no entry; a glob changes only those that exist, so name a new one")
    _tell(working, subject, pairs.shape[1], "coefficient")
    return (*pairs, value)


def _tell(working: WorkingCopy[Any, Any], subject: str, count: int, noun: str) -> None:
    working.log.matches.append(f"{subject} matches {count:,} {noun}{'s' * (count != 1)}")
