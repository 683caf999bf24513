"""The difference that turns an edited model back into the one before, exactly.

It is as small as the edit, so a journal of fifty revisions does not hold fifty models.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from hybrid.base.arrays import Indices, Matrix, Vector, canonical, require, require_indices, require_length
from hybrid.model.details import Details
from hybrid.model.model import Model
from hybrid.model.names import Names


@dataclass(frozen=True, eq=False)
class Axis:
    """How the rows, or the columns, changed. Survivors keep their order and their names."""

    old_count: int
    deleted: Indices  # positions before the edit
    deleted_names: Names
    added: Indices  # positions after it

    @classmethod
    def of(cls, names: Names, origin: Indices) -> Self:
        gone = np.ones(len(names), bool)
        gone[origin[origin >= 0]] = False
        deleted, added = (np.flatnonzero(mask).astype(np.int32) for mask in (gone, origin < 0))
        return cls(len(names), deleted, Names.of(names[index] for index in deleted.tolist()), added)

    @property
    def new_count(self) -> int:
        return self.old_count - len(self.deleted) + len(self.added)

    @property
    def unchanged(self) -> bool:
        return not len(self.deleted) and not len(self.added)

    def survivors(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Their positions before and after."""
        return np.delete(np.arange(self.old_count), self.deleted), np.delete(
            np.arange(self.new_count), self.added
        )

    def forward(self, values: NDArray[Any], fill: float) -> NDArray[Any]:
        """Values from before the edit, placed as after it."""
        return values if self.unchanged else _moved(values, *self.survivors(), self.new_count, fill)

    def backward(self, values: NDArray[Any], fill: float = 0) -> NDArray[Any]:
        before, after = self.survivors()
        return _moved(values, after, before, self.old_count, fill)

    def old_names(self, names: Names) -> Names:
        if self.unchanged:
            return names
        listed = self.backward(np.array(names.listed, dtype=object))
        listed[self.deleted] = self.deleted_names.listed
        return Names.of(listed)

    def validate(self, new_count: int) -> None:
        require(self.new_count == new_count, "the journal does not fit the model")
        require_length(len(self.deleted_names), deleted=self.deleted)
        for positions, count in (self.deleted, self.old_count), (self.added, new_count):
            require_indices(count, positions=positions)
            require((np.diff(positions) > 0).all(), "the journal's positions are not in order")


@dataclass(frozen=True, eq=False)
class Patch:
    """The old values of a vector, or with `columns` of a matrix, where the new ones differ."""

    positions: Indices
    values: Vector
    columns: Indices | None = None

    def validate(self, *shape: int) -> None:
        require((self.columns is None) == (len(shape) == 1), "a patch has the wrong form")
        for indices, count in zip((self.positions, self.columns), shape, strict=False):
            assert indices is not None
            require_length(len(self.values), patch=indices)
            require_indices(count, patch=indices)


@dataclass(frozen=True, eq=False)
class Reversal:
    rows: Axis
    columns: Axis
    by_row: dict[str, Patch]
    by_column: dict[str, Patch]
    A: Patch
    Q: Patch
    offset: float
    sense: str
    name: str
    objective_name: str
    details: Details  # without its arrays, which are in `by_row`

    @classmethod
    def between(cls, old: Model, new: Model, row_origin: Indices, column_origin: Indices) -> Self:
        rows, columns = Axis.of(old.row_names, row_origin), Axis.of(old.column_names, column_origin)
        return cls(
            rows,
            columns,
            _vector_patches(_row_vectors(old), _row_vectors(new), rows),
            _vector_patches(_column_vectors(old), _column_vectors(new), columns),
            _matrix_patch(old.A, new.A, rows, columns),
            _matrix_patch(old.Q, new.Q, columns, columns),
            old.offset,
            old.sense,
            old.name,
            old.objective_name,
            replace(old.details, row_types=old.details.row_types[:0], rhs=old.details.rhs[:0]),
        )

    def applied(self, new: Model) -> Model:
        by_row = _patched_vectors(_row_vectors(new), self.by_row, self.rows)
        details = replace(self.details, row_types=by_row.pop("row_types"), rhs=by_row.pop("rhs"))
        return Model(
            A=_patched_matrix(new.A, self.A, self.rows, self.columns),
            Q=_patched_matrix(new.Q, self.Q, self.columns, self.columns),
            offset=self.offset,
            sense=self.sense,
            name=self.name,
            objective_name=self.objective_name,
            row_names=self.rows.old_names(new.row_names),
            column_names=self.columns.old_names(new.column_names),
            details=details,
            **by_row,
            **_patched_vectors(_column_vectors(new), self.by_column, self.columns),
        )

    def validate(self, rows: int, columns: int) -> None:
        """Against the size of the model after the edit."""
        for axis, count, patches in (self.rows, rows, self.by_row), (self.columns, columns, self.by_column):
            axis.validate(count)
            for patch in patches.values():
                patch.validate(axis.old_count)
        self.A.validate(self.rows.old_count, self.columns.old_count)
        self.Q.validate(self.columns.old_count, self.columns.old_count)


def _row_vectors(model: Model) -> dict[str, Any]:
    stated = {"row_types": model.details.row_types, "rhs": model.details.rhs}
    return {"row_lower": model.row_lower, "row_upper": model.row_upper, **stated}


def _column_vectors(model: Model) -> dict[str, Any]:
    return {"c": model.c, "lower": model.lower, "upper": model.upper, "integer": model.integer}


def _moved(values: NDArray[Any], source: Any, target: Any, count: int, fill: float) -> NDArray[Any]:
    result = np.full(count, fill, values.dtype)
    result[target] = values[source]
    return result


def _vector_patches(old: dict[str, Any], new: dict[str, Any], axis: Axis) -> dict[str, Patch]:
    patches = {}
    for name, values in old.items():
        positions = np.flatnonzero(values != (new[name] if axis.unchanged else axis.backward(new[name])))
        if len(positions):
            patches[name] = Patch(positions.astype(np.int32), values[positions].astype(float))
    return patches


def _patched_vectors(new: dict[str, Any], patches: dict[str, Patch], axis: Axis) -> dict[str, Any]:
    vectors = {name: axis.backward(values) for name, values in new.items()}
    for name in vectors.keys() & patches.keys():
        vectors[name][patches[name].positions] = patches[name].values
    return vectors


def _backward_matrix(matrix: Matrix | None, rows: Axis, columns: Axis) -> Matrix:
    shape = rows.old_count, columns.old_count
    if matrix is None:
        return sp.csc_array(shape)
    if rows.unchanged and columns.unchanged:
        return matrix
    entries = matrix.tocoo()
    row, column = (
        axis.forward(np.arange(axis.old_count), -1)[indices]
        for axis, indices in ((rows, entries.row), (columns, entries.col))
    )
    kept = (row >= 0) & (column >= 0)
    return sp.csc_array((entries.data[kept], (row[kept], column[kept])), shape=shape)


def _matrix_patch(old: Matrix | None, new: Matrix | None, rows: Axis, columns: Axis) -> Patch:
    none = np.empty(0, np.int32)
    if old is new and (old is None or (rows.unchanged and columns.unchanged)):
        return Patch(none, np.empty(0), none)
    before = sp.csc_array((rows.old_count, columns.old_count)) if old is None else old
    differing = (before - _backward_matrix(new, rows, columns)).tocoo()
    row, column = differing.row.astype(np.int32), differing.col.astype(np.int32)
    return Patch(row, np.asarray(before[row, column], float) if len(row) else np.empty(0), column)


def _patched_matrix(new: Matrix | None, patch: Patch, rows: Axis, columns: Axis) -> Matrix:
    matrix = _backward_matrix(new, rows, columns)
    assert patch.columns is not None
    places = patch.positions, patch.columns
    mask = sp.csc_array((np.ones(len(patch.values)), places), shape=matrix.shape)
    # Cancelling first and adding afterwards is exact; adding the difference would round.
    return canonical(
        matrix - matrix.multiply(mask) + sp.csc_array((patch.values, places), shape=matrix.shape)
    )
