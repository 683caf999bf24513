"""Newton directions at one iterate.

With p = dt / t and q = dw / w, a pair's equations are p = sign dv / t + shift and p + q = target.
Eliminating them gives each variable the diagonal D = sum of w / t and a right-hand side h, and leaves

    -(Q + D) dx + A'dy = h   on columns,        A dx + dy / D = -h / D   on inequality rows.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm import _kernels
from hybrid.methods.ipm.evaluation import Evaluation
from hybrid.methods.ipm.refinement import refined_solve
from hybrid.problem.verification import Residuals

# The diagonal that pins a fixed column, or the dual of a free row.
HUGE = 1e40
# A free column's diagonal, as a share of what a bound at its own size away would give it. More
# would hold back a column that has to travel far.
FREE_WEIGHT = 1e-8
# A solve may leave this share of the iterate's errors.
FORCING = 1e-3
ROUNDING = 1e-14
# After a solve this far within its allowance, the others with the same factors are not checked.
TRUSTED = 1e-2


@dataclass(frozen=True, eq=False)
class Direction:
    """Changes of x and y, and relative changes of the slacks and duals."""

    x: Vector
    y: Vector
    slacks: Vector
    duals: Vector

    def add(self, other: "Direction", primal_weight: float, dual_weight: float) -> None:
        if primal_weight:
            _kernels.add_multiple(self.x, primal_weight, other.x)
            _kernels.add_multiple(self.slacks, primal_weight, other.slacks)
        if dual_weight:
            _kernels.add_multiple(self.y, dual_weight, other.y)
            _kernels.add_multiple(self.duals, dual_weight, other.duals)


class Linearization:
    """The factorized Newton system of an iterate.

    `error` is the largest residual that a solve has left, in multiples of what is harmless.
    """

    def __init__(
        self, system: NewtonSystem, at: Evaluation, regularization: float, wanted: Residuals, refinements: int
    ) -> None:
        self.at, self.form = at, at.form
        self.error, self.is_trusted = 0.0, False
        self._system, self._refinements = system, refinements
        self._rates = at.form.signs / at.iterate.slacks
        self._pulls = at.form.signs * at.iterate.duals
        self._row_inverses = np.empty(at.form.rows)
        self._factorize(regularization)
        self._allowed = self._allowed_errors(wanted)

    def predictor(self) -> Direction:
        """The affine-scaling direction: a full step would remove every residual and product."""
        at = self.at
        costs = np.zeros(self.form.variables)
        np.negative(at.dual_residuals, out=costs[: self.form.columns])
        shifts = at.bound_residuals / at.iterate.slacks
        direction = self._solve(-1 - shifts, costs, at.row_residuals)
        _kernels.add_multiple(direction.slacks, 1.0, shifts)
        return direction

    def corrector(self, targets: Vector) -> Direction:
        """The direction that changes each product by this fraction of itself, and no residual."""
        return self._solve(targets, np.zeros(self.form.variables))

    def damped_corrector(self, targets: Vector, relaxation: Vector, toll: float) -> Direction:
        """A corrector that also relaxes every bound, and charges a toll on every slack."""
        shifts = relaxation / self.at.iterate.slacks
        direction = self._solve(targets - shifts, -toll * self.form.sides)
        _kernels.add_multiple(direction.slacks, 1.0, shifts)
        return direction

    def _factorize(self, regularization: float) -> None:
        """A move as large as a variable's own size leaves a relative residual of `regularization`."""
        form, at, free = self.form, self.at, self.form.free_columns
        diagonal = np.zeros(form.variables)
        _kernels.scatter(form.owners, self._rates, self._pulls, diagonal)
        diagonal[free] += FREE_WEIGHT * at.mu / at.primal_sizes[free] ** 2
        sizes = at.primal_sizes, at.dual_sizes
        _kernels.regularize(
            form.fixed.view(np.uint8), *sizes, regularization, HUGE, diagonal, self._row_inverses
        )
        self._system.update(diagonal[: form.columns], diagonal[form.columns :])

    def _allowed_errors(self, wanted: Residuals) -> Vector:
        """Residuals of a solve that neither the next iterate's errors nor its gap would notice."""
        at, n, errors = self.at, self.form.columns, self.at.errors
        unnoticed = min(errors.gap, 1e-2)
        dual = max(FORCING * max(min(errors.dual, 1), unnoticed), wanted.dual / 10)
        primal = max(FORCING * max(min(errors.primal, 1), unnoticed), wanted.primal / 10)
        gap = max(10 * FORCING * errors.gap, wanted.gap / 10) * at.objective_size
        allowed = np.empty(self.form.variables)
        _kernels.allowed_errors(at.dual_sizes[:n], at.primal_sizes[:n], dual, gap, ROUNDING, allowed[:n])
        _kernels.allowed_errors(at.primal_sizes[n:], at.dual_sizes[n:], primal, gap, ROUNDING, allowed[n:])
        # An inequality row bears an error that is small beside its slack.
        allowed[n:] += 1e-6 * np.abs(at.iterate.y * self._row_inverses)
        return allowed

    def _solve(self, targets: Vector, right: Vector, row_residuals: Vector | float = 0.0) -> Direction:
        """`right` is the part of -h that the pairs do not give; it is overwritten."""
        form, n = self.form, self.form.columns
        _kernels.scatter(form.owners, self._pulls, targets, right)
        np.negative(right, out=right)
        dx, dy = self._solve_system(right[:n], row_residuals - right[n:] * self._row_inverses)
        dx[form.fixed_columns] = 0.0
        activities = -(right[n:] + dy) * self._row_inverses
        direction = Direction(dx, dy, np.empty(form.pairs), np.empty(form.pairs))
        _kernels.expand(form.owners, self._rates, dx, activities, targets, direction.slacks, direction.duals)
        return direction

    def _solve_system(self, f: Vector, g: Vector) -> tuple[Vector, Vector]:
        if self.is_trusted:
            return self._system.solve(f, g)
        dx, dy, before, after = refined_solve(self._system, f, g, self._allowed, self._refinements)
        self.error, self.is_trusted = max(self.error, after), before <= TRUSTED
        return dx, dy
