"""Newton directions at one iterate.

With p = dt / t and q = dw / w, a pair's equations are p = sign dv / t + shift and p + q = target.
Eliminating them gives each variable the diagonal D = sum of w / t and a right-hand side h, and leaves

    -(Q + D) dx + A'dy = h   on columns,        A dx + dy / D = -h / D   on inequality rows.
"""

from typing import NamedTuple

import numpy as np

from hybrid.base import heartbeat
from hybrid.base.arrays import Vector
from hybrid.engine.barrier._kernels import Equations, Heading
from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.barrier.form import NO_LIMIT
from hybrid.engine.barrier.refinement import refine
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.problem.verification import Residuals

# The diagonal that pins a fixed column, or the dual of a free row.
HUGE = 1e40
# A free column's diagonal, as a share of what a bound at its own size away would give it. More
# would hold back a column that has to travel far.
FREE_WEIGHT = 1e-8
# A solve may leave this share of the iterate's errors.
FORCING = 1e-3
ROUNDING = 1e-14
# An inequality row bears an error of this share of its slack.
SLACK_SHARE = 1e-6
NEARLY_FEASIBLE = 1e-5
# After a solve this far within its allowance, the others with the same factors are not checked.
TRUSTED = 1e-2
# With more unknowns than this, an iteration may be called off before any solve, refined or not.
LONG = 10_000


class Direction(NamedTuple):
    """Changes of x and y as one vector, and relative changes of the slacks and duals."""

    unknowns: Vector
    slacks: Vector
    duals: Vector


class Linearization:
    """The factorized Newton system of an iterate, whose solutions make up the heading.

    `error` is the largest residual that a solve has left, in multiples of what is harmless, and
    `first_error` the largest before refinement.
    """

    at: Evaluation
    _slight: float  # the tolerance of a residual, in multiples of the regularization

    def __init__(self, system: NewtonSystem, heading: Heading) -> None:
        self.heading, self._system = heading, system
        self.error, self.first_error, self.is_trusted, self._refinements = 0.0, 0.0, False, 0
        constants = {"relative": 0.0, "huge": HUGE, "no_limit": NO_LIMIT, "free_weight": FREE_WEIGHT}
        self.equations = Equations(heading, system.diagonal, system.curvature, constants)
        self._right, self._solution, self._allowed, self._targets, self._changes = self.equations.arrays

    def factorize(self, at: Evaluation, regularization: float, wanted: Residuals, refinements: int) -> None:
        """A move as large as a variable's own size leaves a relative residual of `regularization`."""
        self.at, self.is_trusted, self._refinements = at, False, refinements
        self.error = self.first_error = 0.0
        self.equations.linearize(at.mu, regularization, (*_allowed_errors(at, wanted), ROUNDING, SLACK_SHARE))
        self._slight = wanted.primal / max(regularization, ROUNDING)
        self._system.factorize()

    def predict(self, dual_reach: float) -> None:
        """Head in the affine-scaling direction: a full step would remove every residual and product."""
        at = self.at
        self.equations.aim_at_optimum()
        self.solve()
        if at.errors.primal < NEARLY_FEASIBLE and at.objective - at.dual_objective < 0.8 * at.complementarity:
            self._recall_runaways(dual_reach)
        self.equations.take()

    def _recall_runaways(self, reach: float) -> None:
        """Equations that contradict each other within the tolerance drive their duals off geometrically.

        They show as residuals that the regularization absorbs, and x does not. Those are let be, and the
        duals aimed back at zero.
        """
        form, y = self.at.form, self.at.iterate.y
        rows = form.columns + (form.equations & (np.abs(y) > reach)).nonzero()[0]
        right, diagonal, y = self._right[rows], self._system.diagonal[rows], y[rows - form.columns]
        is_absorbed = (right * y > 0) & (2 * diagonal * self._solution[rows] * right >= right**2)
        is_runaway = is_absorbed & (np.abs(right) <= self._slight * diagonal * np.abs(y))
        if is_runaway.any():
            self._right[rows[is_runaway]] = -(diagonal * y)[is_runaway]
            self._solution[:] = self._right
            self.solve()

    def corrector(self, targets: Vector) -> Direction:
        """The direction that changes each product by this fraction of itself. It lasts until the next."""
        self._targets[:] = targets
        self.equations.aim_at_targets()
        self.solve()
        self.equations.take()
        return Direction(self._solution, self._changes, self._targets)

    def solve(self) -> None:
        """For what the equations aim at."""
        if len(self._solution) > LONG:
            heartbeat.beat("finding a direction")
        self._system.solve_in_place(self._solution)
        if not self.is_trusted:
            before, after = refine(
                self._system, self._right, self._solution, self._allowed, self._refinements
            )
            self.error, self.is_trusted = max(self.error, after), before <= TRUSTED
            self.first_error = max(self.first_error, before)


def _allowed_errors(at: Evaluation, wanted: Residuals) -> tuple[float, float, float]:
    """A solve's relative primal and dual residuals, and their worth, that no iterate would notice."""
    primal, dual, gap = at.errors
    unnoticed = min(gap, 1e-2)
    return (
        max(FORCING * max(min(primal, 1), unnoticed), wanted.primal / 10),
        max(FORCING * max(min(dual, 1), unnoticed), wanted.dual / 10),
        max(10 * FORCING * gap, wanted.gap / 10) * at.objective_size,
    )
