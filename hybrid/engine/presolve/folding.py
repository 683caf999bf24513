"""Folding a symmetric linear program: one column for each class of columns, and one row for each of rows.

Classes are those of the coarsest equitable partition (Grohe, Kersting, Mladenov and Selman): members have the
same data, and the same entries in every class. Averaging a point over classes then keeps it feasible and its
cost the same. So the problem has an optimum that is constant on classes, and so has its dual.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hybrid.base import heartbeat
from hybrid.base.arrays import Indices, Vector, require, require_indices, require_length
from hybrid.base.matrix import Matrix
from hybrid.engine.presolve import _kernels
from hybrid.engine.problem.problem import Point, Problem

# Folding must leave no more than this share of the rows and columns, of a problem with so many entries.
LARGEST_SHARE = 0.7
LEAST_ENTRIES = 5000
# Rounds of refinement are allowed in proportion to what there still is to gain.
ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Partition:
    members: Indices  # rows or columns, numbered as in the original problem
    numbers: Indices  # of their classes

    @classmethod
    def of(cls, members: Indices, numbers: Indices) -> tuple[Self, Indices]:
        """Also the place of each class's first member. Classes are numbered in that order."""
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(numbers), prepend=-1)).astype(np.int32)
        return cls(members, numbers), firsts

    def sums(self, values: Vector) -> Vector:
        return np.bincount(self.numbers, values).astype(np.float64)

    def means(self, values: Vector) -> Vector:
        return self.sums(values) / np.bincount(self.numbers)

    def shares(self, sums: Vector) -> Vector:
        shares: Vector = (sums / np.bincount(self.numbers))[self.numbers]
        return shares

    def validate(self, originals: int, classes: int) -> None:
        require_length(len(self.members), classes=self.numbers)
        require_indices(originals, folded=self.members)
        require_indices(classes, classes=self.numbers)
        require(np.bincount(self.numbers, minlength=classes).all(), "a class of the folding is empty")


@dataclass(frozen=True, eq=False)
class Folding:
    rows: Partition
    columns: Partition

    def unfold(self, point: Point, whole: Point) -> None:
        """Members have their class's value, and share its dual."""
        rows, columns = self.rows, self.columns
        whole.x[columns.members], whole.z[columns.members] = point.x[columns.numbers], columns.shares(point.z)
        whole.y[rows.members] = rows.shares(point.y)

    def fold(self, whole: Point) -> Point:
        rows, columns = self.rows, self.columns
        x, y, z = whole.x[columns.members], whole.y[rows.members], whole.z[columns.members]
        return Point(columns.means(x), rows.sums(y), columns.sums(z))


def folded(
    problem: Problem, rows: Indices, columns: Indices
) -> tuple[Problem, Indices, Indices, Folding] | None:
    """The folded problem, the original's rows and columns that stand for its own, and the way back."""
    numbers = _partition(problem) if problem.Q is None and problem.A.nnz >= LEAST_ENTRIES else None
    if numbers is None:
        return None
    (by_row, i), (by_column, j) = Partition.of(rows, numbers[0]), Partition.of(columns, numbers[1])
    part = problem.A.part(i, np.arange(problem.columns, dtype=np.int32))
    places = part.indices, by_column.numbers[part.entry_columns()], (len(i), len(j))
    A, sizes = Matrix.of_entries(part.data, *places), Matrix.of_entries(np.abs(part.data), *places)
    A = A.entries_where(np.abs(A.data) > 1e-14 * sizes.data)
    bounds = problem.row_lower[i], problem.row_upper[i], problem.lower[j], problem.upper[j]
    return (
        Problem(by_column.sums(problem.c), A, *bounds, None, problem.offset),
        rows[i],
        columns[j],
        Folding(by_row, by_column),
    )


def _partition(problem: Problem) -> tuple[Indices, Indices] | None:
    """Colour refinement, until a round splits no class. None once too many are left, or it takes too long."""
    rows = _kernels.colours(problem.row_lower, problem.row_upper, problem.row_lower)
    columns = _kernels.colours(problem.lower, problem.upper, problem.c)
    A, size, before, rounds = problem.A, problem.rows + problem.columns, 0, 0
    while True:
        heartbeat.beat("presolving")
        _kernels.refine_colours(A.indptr, A.indices, A.data, rows, columns)
        (row_numbers, row_count), (column_numbers, column_count) = map(_kernels.numbered, (rows, columns))
        count, rounds = row_count + column_count, rounds + 1
        if (
            count > LARGEST_SHARE * size
            or (count > before and rounds * count > ROUNDS * size * LARGEST_SHARE**2)
            or rounds > ROUNDS**2
        ):
            return None
        if count == before:
            return row_numbers, column_numbers
        before = count
