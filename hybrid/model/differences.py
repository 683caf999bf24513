"""The edits that turn one model into another, for a modelling tool that builds its model anew."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hybrid.base.arrays import Indices, Vector
from hybrid.base.matrix import Matrix, canonical
from hybrid.model.model import Model, hessian_of, matrix_of
from hybrid.model.names import Names
from modify import edits

# Beyond so many changes, and this share of the model, a fresh start from the old solution is quicker.
FEW_CHANGES = 1000
LARGEST_SHARE = 0.05


@dataclass(frozen=True)
class _Axis:
    """The new rows, or columns: some of the old ones in their order, and then those that are added."""

    kept: Indices
    deleted: Indices
    added: list[str]

    @classmethod
    def between(cls, old: Names, new: Names) -> "_Axis":
        every = np.arange(len(old), dtype=np.int32)
        if new.packed.startswith(old.packed):
            added = new.packed[len(old.packed) :].decode(errors="replace").split("\n")[:-1]
            return cls(every, every[:0], added)
        origins = np.array([old.positions.get(name, -1) for name in new], np.int32)
        count = int(np.append(np.diff(origins, prepend=-1) <= 0, True).argmax())
        return cls(origins[:count], np.delete(every, origins[:count]), list(new.listed[count:]))

    def slots(self, positions: Any) -> Any:
        """What edits call the new positions, since a deleted row or column leaves a gap until they end."""
        if not len(self.deleted):
            return positions
        old_count = len(self.kept) + len(self.deleted)
        return np.append(self.kept, old_count + np.arange(len(self.added)))[positions]

    def changed(self, old: Any, new: Any, fill: float) -> Any:
        """An added row or column starts as `fill`."""
        kept = old[self.kept] if len(self.deleted) else old
        return np.flatnonzero(np.append(kept, np.full(len(self.added), fill)) != new)


def edits_between(old: Model, new: Model) -> list[edits.Edit] | None:
    """None if much has changed. A row or column that has moved, and all after it, count as new."""
    rows = _Axis.between(old.row_names, new.row_names)
    columns = _Axis.between(old.column_names, new.column_names)
    if not _can_be_edited(old, new, rows, columns):
        return None
    listed: list[edits.Edit] = [edits.DeleteRow(rows.deleted), edits.DeleteColumn(columns.deleted)]
    listed += [edits.AddRow(rows.added), edits.AddColumn(columns.added)]
    listed += _vector_edits(old, new, rows, columns)
    matrix = matrix_of(new)
    listed.append(edits.Coefficient(*_entries(matrix_of(old), matrix, rows, columns)))
    if hessian_of(old) or hessian_of(new):
        listed.append(edits.Quadratic(*_entries(_hessian(old), _hessian(new), columns, columns)))
    counts = [len(next(iter(vars(edit).values()))) for edit in listed]
    if sum(counts) > max(FEW_CHANGES, LARGEST_SHARE * (matrix.nnz + sum(matrix.shape))):
        return None
    listed = [edit for edit, count in zip(listed, counts, strict=True) if count]
    if (old.sense, old.offset) != (new.sense, new.offset):
        listed.append(edits.Objective(sense=new.sense, offset=new.offset))
    return listed


def _can_be_edited(old: Model, new: Model, rows: _Axis, columns: _Axis) -> bool:
    sets = old.details.special_ordered_sets
    return (
        sets == new.details.special_ordered_sets
        and not (len(columns.deleted) and (sets or not len(columns.kept)))
        and old.objective_name not in rows.added
        and all(name.strip() and name.isprintable() for name in (*rows.added, *columns.added))
    )


def _vector_edits(old: Model, new: Model, rows: _Axis, columns: _Axis) -> list[edits.Edit]:
    costs, marks = columns.changed(old.c, new.c, 0.0), columns.changed(old.integer, new.integer, False)
    bounds = np.union1d(
        columns.changed(old.lower, new.lower, 0.0), columns.changed(old.upper, new.upper, np.inf)
    )
    sides = np.union1d(
        rows.changed(old.row_lower, new.row_lower, -np.inf),
        rows.changed(old.row_upper, new.row_upper, np.inf),
    )
    return [
        edits.Cost(columns.slots(costs), new.c[costs]),
        edits.Bounds(columns.slots(bounds), new.lower[bounds], new.upper[bounds]),
        edits.RowBounds(rows.slots(sides), new.row_lower[sides], new.row_upper[sides]),
        edits.Integer(columns.slots(marks), new.integer[marks]),
    ]


def _hessian(model: Model) -> Matrix:
    return hessian_of(model) or Matrix.zeros(len(model.c), len(model.c))


def _entries(old: Matrix, new: Matrix, rows: _Axis, columns: _Axis) -> tuple[Any, Any, Vector]:
    if len(rows.deleted) or len(columns.deleted):
        old = canonical(old.scipy[:, columns.kept][rows.kept])
    starts = np.append(old.indptr, np.full(len(columns.added), old.nnz, np.int32))
    row, column, values = new.differences(Matrix(old.data, old.indices, starts, new.shape))
    return rows.slots(row), columns.slots(column), values
