"""The problem as the barrier sees it, and an iterate.

Columns and rows alike are *variables*: v = (x, Ax). Each finite bound of a variable that is not fixed
makes a *pair* of a slack t > 0 and a dual w > 0. With sign +1 for a lower bound and -1 for an upper one,
the central path is

    sign (v - bound) = t,   Ax = b on equations,   c + Qx - A'y = z,   t w = weight * mu,

where a variable's sum of sign * w is z for a column and y for a row that is not an equation. Slacks are
unknowns of their own, so an iterate may lie outside the bounds.

The weight is 1 but for long columns. A capacity is pushed one way by the barriers of thousands of hours and
the other by its own alone, and without a weight it would hold up every step while it travels. Wherever the
method speaks of a pair's product, it means t w / weight.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Vector, require, require_length
from hybrid.engine.barrier import _kernels
from hybrid.engine.problem.problem import Point, Problem

# Tuned on netlib and energy:
# A bound this far from zero most likely stands for no limit.
NO_LIMIT = 1e8
# A cost this large, and beyond a gap of this factor among the costs, most likely stands for "never".
LEAST_PENALTY = 1e7
PENALTY_GAP = 1e3
# A column with more entries than this has a weight in proportion.
SHORT = 30.0


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Vector
    y: Vector
    slacks: Vector
    duals: Vector

    def validate(self, form: "SlackForm") -> None:
        require_length(form.columns, x=self.x)
        require_length(form.rows, y=self.y)
        require_length(form.pairs, slacks=self.slacks, duals=self.duals)
        require(self.is_interior(), "the iterate is not interior")

    def is_interior(self) -> bool:
        products = self.slacks * self.duals
        is_finite = np.isfinite(np.concatenate((self.x, self.y, products))).all()
        return bool(is_finite and np.minimum(self.slacks, products).min(initial=1.0) > 0)


class SlackForm:
    """The variables and pairs of a problem. Pairs of lower bounds come first."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.is_linear = problem.Q is None
        self.rows, self.columns = problem.rows, problem.columns
        self.lower = np.concatenate([problem.lower, problem.row_lower])
        self.upper = np.concatenate([problem.upper, problem.row_upper])
        self.fixed = self.lower == self.upper
        # A side is +1 with a lower bound alone, and -1 with an upper one. Remote bounds count as none.
        self.owners, self.signs, self.bounds, self.sides = _kernels.pairs_of(self.lower, self.upper, NO_LIMIT)
        self.variables, self.pairs = len(self.lower), len(self.owners)
        self.fixed_columns = self.fixed[: self.columns].nonzero()[0]
        self.equations = self.fixed[self.columns :]
        self.penalties = self._penalties()
        shares = np.ones(self.variables, np.float32)
        np.divide(SHORT, np.maximum(problem.A.heights(), SHORT), out=shares[: self.columns])
        self.shares = shares[self.owners]  # 1 / weight

    def _penalties(self) -> Vector:
        """For each pair, the outsize cost that holds its column to that bound, or zero."""
        costs = self.problem.c
        if np.abs(costs).max(initial=0.0) < LEAST_PENALTY:
            return np.zeros(self.pairs)
        sizes = np.sort(np.abs(costs[costs != 0]))
        above_gaps = sizes[1:][sizes[1:] >= np.maximum(PENALTY_GAP * sizes[:-1], LEAST_PENALTY)]
        pushes = self.signs * np.concatenate([costs, np.zeros(self.rows)])[self.owners]
        return np.where(pushes >= above_gaps.min(initial=np.inf), pushes, 0.0)

    def net(self, duals: Vector) -> Vector:
        """Each variable's sum of sign * w."""
        sums = np.zeros(self.variables)
        _kernels.scatter(self.owners, self.signs, duals, sums)
        return sums

    def values(self, x: Vector) -> Vector:
        return np.concatenate([x, self.problem.A @ x])

    def distances(self, values: Vector) -> Vector:
        """How far inside each bound the variables lie."""
        distances: Vector = self.signs * (values[self.owners] - self.bounds)
        return distances

    def bound_duals(self, point: Point) -> Vector:
        """The part of the point's duals that belongs to each bound."""
        bound_duals: Vector = np.maximum(self.signs * np.concatenate([point.z, point.y])[self.owners], 0.0)
        return bound_duals

    def point(self, x: Vector, y: Vector, net: Vector) -> Point:
        """Given each variable's net dual. A fixed column's is its reduced cost."""
        if len(self.fixed_columns):
            net[self.fixed_columns] = self.problem.point(x, y).z[self.fixed_columns]
        return Point(x, y, net[: self.columns].copy())

    def iterate(self, x: Vector, y: Vector, slacks: Vector, duals: Vector) -> Iterate:
        """An iterate that takes its y from `y` on equations only."""
        return Iterate(x, np.where(self.equations, y, self.net(duals)[self.columns :]), slacks, duals)
