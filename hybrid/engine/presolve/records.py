"""What presolve did, as flat arrays that can be stored, checked and replayed."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from hybrid.base.arrays import Codes, Indices, Vector, require, require_indices, require_length
from hybrid.engine.presolve import _kernels
from hybrid.engine.presolve.schedule import RULES
from hybrid.engine.problem.problem import Point


def _no_indices() -> Indices:
    return np.zeros(0, np.int32)


def _no_values() -> Vector:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class PostsolveRecords:
    """Six integers of `headers` describe a record: its kind, row and column, and how much it has in
    `numbers`, in the terms `across` (indexed by columns) and in the terms `down` (indexed by rows).
    """

    headers: Indices = field(default_factory=_no_indices)
    numbers: Vector = field(default_factory=_no_values)
    across_indices: Indices = field(default_factory=_no_indices)
    across_values: Vector = field(default_factory=_no_values)
    down_indices: Indices = field(default_factory=_no_indices)
    down_values: Vector = field(default_factory=_no_values)

    @property
    def columns(self) -> Indices:
        return self.headers[2 :: _kernels.HEADER_LENGTH]

    def renumbered(self, rows: Indices, columns: Indices) -> Self:
        """The records of a problem whose rows and columns are these of a larger one."""
        headers = self.headers.reshape(-1, _kernels.HEADER_LENGTH).copy()
        headers[:, 1], headers[:, 2] = rows[headers[:, 1]], columns[headers[:, 2]]
        across, down = columns[self.across_indices], rows[self.down_indices]
        return replace(self, headers=headers.ravel(), across_indices=across, down_indices=down)

    def replay(self, point: Point, weight: float, backward: bool, basic: Codes | None = None) -> None:
        """Carry a point (weight 1) or a ray (0) through the records in place. No vector may be empty.

        `basic` flags the columns and then the rows that are in a basis, and is carried with the point.
        """
        if len(self.headers):
            _kernels.replay(self, RULES, point.x, point.y, point.z, weight, backward, basic)

    def validate(self, rows: int, columns: int) -> None:
        require(len(self.headers) % _kernels.HEADER_LENGTH == 0, "a presolve record is cut short")
        require(self.headers.min(initial=0) >= 0, "a presolve record has a negative field")
        kinds, row, column, numbers, across, down = self.headers.reshape(-1, _kernels.HEADER_LENGTH).T
        require_indices(_kernels.KINDS, record_kinds=kinds)
        require_indices(_kernels.NUMBERS_LIMIT + 1, record_number_counts=numbers)
        require_indices(max(rows, 1), record_rows=row, down_indices=self.down_indices)
        require_indices(max(columns, 1), record_columns=column, across_indices=self.across_indices)
        require_length(_total(numbers), record_numbers=self.numbers)
        require_length(_total(across), across_indices=self.across_indices, across_values=self.across_values)
        require_length(_total(down), down_indices=self.down_indices, down_values=self.down_values)


def _total(counts: Indices) -> int:
    return int(counts.sum(dtype=np.int64))
