"""The edits that turn one model into another, for a modelling tool that builds its model anew."""

from typing import Any

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix
from hybrid.model.model import Model, hessian_of, matrix_of
from hybrid.model.names import Names
from modify import edits

# Beyond so many changes, and this share of the model, a fresh start from the old solution is quicker.
FEW_CHANGES = 1000
LARGEST_SHARE = 0.05


def edits_between(old: Model, new: Model) -> list[edits.Edit] | None:
    """None unless the old rows and columns come first in the new model, and little else has changed."""
    rows, columns = _appended(old.row_names, new.row_names), _appended(old.column_names, new.column_names)
    same_sets = old.details.special_ordered_sets == new.details.special_ordered_sets
    if rows is None or columns is None or not same_sets or old.objective_name in rows:
        return None
    listed: list[edits.Edit] = [edits.AddRow(rows), edits.AddColumn(columns)]
    at = _changed(old.c, new.c, 0.0)
    listed.append(edits.Cost(at, new.c[at]))
    at = np.union1d(_changed(old.lower, new.lower, 0.0), _changed(old.upper, new.upper, np.inf))
    listed.append(edits.Bounds(at, new.lower[at], new.upper[at]))
    at = np.union1d(
        _changed(old.row_lower, new.row_lower, -np.inf), _changed(old.row_upper, new.row_upper, np.inf)
    )
    listed.append(edits.RowBounds(at, new.row_lower[at], new.row_upper[at]))
    at = _changed(old.integer, new.integer, False)
    listed.append(edits.Integer(at, new.integer[at]))
    matrix, size = matrix_of(new), len(new.c)
    listed.append(edits.Coefficient(*_entries(matrix_of(old), matrix)))
    if hessian_of(old) or hessian_of(new):
        listed.append(
            edits.Quadratic(*_entries(hessian_of(old), hessian_of(new) or Matrix.zeros(size, size)))
        )
    counts = [len(next(iter(vars(edit).values()))) for edit in listed]
    if sum(counts) > max(FEW_CHANGES, LARGEST_SHARE * (matrix.nnz + sum(matrix.shape))):
        return None
    listed = [edit for edit, count in zip(listed, counts, strict=True) if count]
    if (old.sense, old.offset) != (new.sense, new.offset):
        listed.append(edits.Objective(sense=new.sense, offset=new.offset))
    return listed


def _appended(old: Names, new: Names) -> list[str] | None:
    if not new.packed.startswith(old.packed):
        return None
    names = new.packed[len(old.packed) :].decode(errors="replace").split("\n")[:-1]
    return names if all(name.strip() and name.isprintable() for name in names) else None


def _changed(old: Any, new: Any, fill: float) -> Any:
    """An added row or column starts as `fill`."""
    return np.flatnonzero(np.append(old, np.full(len(new) - len(old), fill)) != new)


def _entries(old: Matrix | None, new: Matrix) -> tuple[Any, Any, Vector]:
    old = old or Matrix.zeros(0, 0)
    starts = np.append(old.indptr, np.full(new.shape[1] - old.shape[1], old.nnz, np.int32))
    return new.differences(Matrix(old.data, old.indices, starts, new.shape))
