"""The problem as the simplex sees it: [A -I](x, activity) = 0, with a cost and bounds on each variable.

An activity's reduced cost is then its row's dual, and its status the row's.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hybrid.base.arrays import Codes, Vector
from hybrid.engine.problem.problem import Basis, BasisStatus, Point, Problem
from hybrid.engine.simplex._kernels import Factors, Tableau, state_fixed_variables

BASIC, LOWER, UPPER, ZERO = (int(status) for status in BasisStatus)


@dataclass(frozen=True, eq=False)
class ComputationalForm:
    problem: Problem
    cost: Vector
    lower: Vector
    upper: Vector

    @classmethod
    def of(cls, problem: Problem, spent: Self | None = None) -> Self:
        """With the arrays of a `spent` one of the same shape, since fresh memory costs more than a copy."""
        cost = np.zeros(problem.columns + problem.rows) if spent is None else spent.cost
        cost[: problem.columns] = problem.c
        lower = np.concatenate([problem.lower, problem.row_lower], out=None if spent is None else spent.lower)
        upper = np.concatenate([problem.upper, problem.row_upper], out=None if spent is None else spent.upper)
        return cls(problem, cost, lower, upper)

    def tableau(self, spare_rows: int = 0) -> Tableau:
        A, rows = self.problem.A, np.arange(self.problem.rows, dtype=np.int32)
        starts = np.concatenate([A.indptr, A.indptr[-1] + 1 + rows])
        values = np.concatenate([A.data, np.full(len(rows), -1.0)])
        return Tableau(Factors(len(rows), starts, np.concatenate([A.indices, rows]), values, spare_rows))

    def evaluate(self, tableau: Tableau, status: Codes) -> float:
        """Compute the basic solution on the factors at hand, and return its largest bound violation."""
        tableau.attach(self.cost, self.lower, self.upper, status)
        tableau.place_nonbasics()
        tableau.compute_reduced_costs(passes=2)
        return tableau.compute_values(passes=2)

    def slack_statuses(self) -> Codes:
        """The basis of all activities, with each column at its bound nearer to zero."""
        status = np.where(np.abs(self.upper) < np.abs(self.lower), UPPER, LOWER).astype(np.uint8)
        status[self.problem.columns :] = BASIC
        return status

    def point(self, values: Vector, reduced_costs: Vector) -> Point:
        columns = self.problem.columns
        return Point(values[:columns].copy(), reduced_costs[columns:].copy(), reduced_costs[:columns].copy())

    def basis(self, status: Codes, reduced_costs: Vector) -> Basis:
        """The statuses, with each fixed variable at the bound that its reduced cost makes active."""
        stated = status.copy()
        state_fixed_variables(stated, reduced_costs, self.lower, self.upper)
        return Basis(stated[: self.problem.columns], stated[self.problem.columns :])


def statuses_of(basis: Basis) -> Codes:
    return np.concatenate([basis.columns, basis.rows]).astype(np.uint8, copy=False)
