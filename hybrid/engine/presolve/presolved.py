"""A reduced problem, and the maps between its points and those of the original."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hybrid.base.arrays import Codes, Indices, Vector, require, require_indices, require_length
from hybrid.engine.presolve.folding import Folding
from hybrid.engine.presolve.records import PostsolveRecords
from hybrid.engine.problem.problem import Basis, BasisStatus, Claim, Point, Problem

_COMPARING = {"dominated_columns", "duplicate_columns", "folding"}


@dataclass(frozen=True, eq=False)
class Presolved:
    """`rows` and `columns` hold the original index of each survivor; `claim` is about the original.

    The maps go by the signs of duals and never by a tolerance, so they suit a vertex, an interior optimum
    and an iterate far from either alike. Restoring keeps the objective, and does not widen the gap.
    """

    problem: Problem
    rows: Indices
    columns: Indices
    original_rows: int
    original_columns: int
    records: PostsolveRecords = field(default_factory=PostsolveRecords)
    counts: dict[str, int] = field(default_factory=dict)
    claim: Claim | None = None
    folding: Folding | None = None  # made after `records`; a survivor then stands for its class
    records_after_folding: PostsolveRecords = field(default_factory=PostsolveRecords)

    @classmethod
    def identity(cls, problem: Problem) -> Self:
        rows, columns = np.arange(problem.rows, dtype=np.int32), np.arange(problem.columns, dtype=np.int32)
        return cls(problem, rows, columns, problem.rows, problem.columns)

    def repriced(self, old: Problem, new: Problem) -> Self | None:
        """The same reductions of a problem that differs from `old` in its costs alone, if they still hold.

        They do if no changed column was removed or named by a record, and no reduction has compared one
        column's cost with another's.
        """
        parts = "A", "Q", "lower", "upper", "row_lower", "row_upper"
        if self.claim is not None or any(getattr(old, part) is not getattr(new, part) for part in parts):
            return None
        changed = (old.c != new.c).nonzero()[0]
        places = self.columns.searchsorted(changed)
        if len(changed) and (
            self.counts.keys() & _COMPARING
            or places[-1] == len(self.columns)
            or (self.columns[places] != changed).any()
            or np.isin(changed, self.records.columns).any()
            or (self.problem.c[places] != old.c[changed]).any()
        ):
            return None
        costs = self.problem.c.copy()
        costs[places] = new.c[changed]
        offset = self.problem.offset + (new.offset - old.offset)
        return replace(self, problem=replace(self.problem, c=costs, offset=offset))

    def restore(self, point: Point) -> Point:
        """A point of the reduced problem as one of the original."""
        return self._restore(point, weight=1.0)

    def restore_basis(self, vertex: Point, basis: Basis, original: Problem) -> Basis | None:
        """A basis of the reduced problem as a basis of the original; None if that was folded.

        It has the right size, and an optimal one nearly always stays so. The simplex has to verify that.
        """
        if self.folding is not None:
            return None
        basic = np.zeros(original.columns + original.rows + 2, np.uint8)
        columns, rows = basic[: original.columns], basic[original.columns + 1 : -1]
        rows[:] = True
        columns[self.columns] = basis.columns == BasisStatus.BASIC
        rows[self.rows] = basis.rows == BasisStatus.BASIC
        return _basis_at(original, self._restore(vertex, 1.0, basic), columns, rows)

    def restore_row_ray(self, ray: Vector) -> Vector:
        costs = -(self.problem.A.T @ ray)
        return self._restore(Point(np.zeros_like(costs), ray, costs), weight=0.0).y

    def restore_column_ray(self, ray: Vector) -> Vector:
        return self._restore(Point(ray, np.zeros(len(self.rows)), np.zeros_like(ray)), weight=0.0).x

    def reduce(self, point: Point) -> Point:
        """A point of the original problem as one of the reduced."""
        return self._reduce(point)

    def reduce_basis(self, vertex: Point, basis: Basis) -> Basis | None:
        """A basis of the original as one of the reduced problem; None if that is folded.

        The reductions keep some optimum and not every basis, so it may be singular, short or long.
        """
        if self.folding is not None:
            return None
        basic = (np.concatenate([basis.columns, [0], basis.rows, [0]]) == BasisStatus.BASIC).view(np.uint8)
        point, rows = self._reduce(vertex, basic), basic[self.original_columns + 1 :]
        return _basis_at(self.problem, point, basic[self.columns], rows[self.rows])

    def validate(self, original: Problem) -> None:
        shape = self.original_rows, self.original_columns
        require(shape == (original.rows, original.columns), "the presolve record is of another problem")
        self.problem.validate()
        require_length(self.problem.rows, surviving_rows=self.rows)
        require_length(self.problem.columns, surviving_columns=self.columns)
        require_indices(original.rows, surviving_rows=self.rows)
        require_indices(original.columns, surviving_columns=self.columns)
        ordered = (np.diff(self.rows) > 0).all() and (np.diff(self.columns) > 0).all()
        require(ordered, "the survivors of presolve are out of order")
        self.records.validate(*shape)
        if self.folding is not None:
            self.folding.rows.validate(original.rows)
            self.folding.columns.validate(original.columns)
            self.records_after_folding.validate(*shape)
        if self.claim is not None:
            self.claim.validate(original)

    def _blank(self) -> Point:
        """Zeros, with one to spare: a record that has no row or no column names number 0."""
        columns = self.original_columns + 1
        return Point(np.zeros(columns), np.zeros(self.original_rows + 1), np.zeros(columns))

    def _reduce(self, point: Point, basic: Codes | None = None) -> Point:
        whole = self._blank()
        whole.x[:-1], whole.y[:-1], whole.z[:-1] = point.x, point.y, point.z
        self.records.replay(whole, 1.0, backward=False, basic=basic)
        if self.folding is not None:
            self.folding.fold(whole)
            self.records_after_folding.replay(whole, 1.0, backward=False)
        return Point(whole.x[self.columns], whole.y[self.rows], whole.z[self.columns])

    def _restore(self, point: Point, weight: float, basic: Codes | None = None) -> Point:
        whole = self._blank()
        whole.x[self.columns], whole.y[self.rows], whole.z[self.columns] = point.x, point.y, point.z
        if self.folding is not None:
            self.records_after_folding.replay(whole, weight, backward=True)
            self.folding.unfold(whole)
        self.records.replay(whole, weight, backward=True, basic=basic)
        return Point(whole.x[:-1], whole.y[:-1], whole.z[:-1])


def _basis_at(problem: Problem, point: Point, columns: Codes, rows: Codes) -> Basis:
    """The basis with the flagged columns and rows."""
    return Basis(
        _statuses(columns, point.x - point.z, problem.lower, problem.upper),
        _statuses(rows, problem.A @ point.x - point.y, problem.row_lower, problem.row_upper),
    )


def _statuses(basic: Codes, targets: Vector, lower: Vector, upper: Vector) -> Codes:
    """A nonbasic variable is at the bound nearer to its target, which is its value less its reduced cost."""
    nonbasic = np.where(upper - targets < targets - lower, BasisStatus.UPPER, BasisStatus.LOWER)
    return np.where(basic, BasisStatus.BASIC, nonbasic).astype(np.uint8)
