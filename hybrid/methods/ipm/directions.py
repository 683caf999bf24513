"""Newton directions at one iterate.

With p = dt / t and q = dw / w, a pair's equations are t p = sign dv + (bound residual) and p + q = target.
Eliminating them gives each variable the diagonal D = sum of w / t and a right-hand side h, and leaves

    -(Q + D) dx + A'dy = h   on columns,        A dx + dy / D = -h / D   on inequality rows.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Vector
from hybrid.linalg.newton import NewtonSystem
from hybrid.methods.ipm import _pairs
from hybrid.methods.ipm.refinement import refined_solve
from hybrid.methods.ipm.residuals import Evaluation
from hybrid.verification import Residuals

HUGE = 1e40  # the diagonal that pins a fixed column, or the dual of a free row
FREE_WEIGHT = 1e-5
FORCING = 1e-3
ROWREG = 1.0
COLREG = 1.0


@dataclass(frozen=True, eq=False)
class Direction:
    """Changes of x and y, and relative changes of the slacks and duals."""

    x: Vector
    y: Vector
    slacks: Vector
    duals: Vector

    def add(self, other: "Direction", primal_weight: float, dual_weight: float) -> None:
        _pairs.add_multiple(self.x, primal_weight, other.x)
        _pairs.add_multiple(self.slacks, primal_weight, other.slacks)
        _pairs.add_multiple(self.y, dual_weight, other.y)
        _pairs.add_multiple(self.duals, dual_weight, other.duals)


class Linearization:
    """The factorized Newton system of an iterate."""

    def __init__(
        self, system: NewtonSystem, at: Evaluation, regularization: float, wanted: Residuals, refinements: int
    ) -> None:
        self.system, self.at, self.form, self.refinements = system, at, at.form, refinements
        self.rates = self.form.signs / at.iterate.slacks
        self.pulls = self.form.signs * at.iterate.duals
        self.allowed = self._allowed_errors(wanted)
        # The largest residual left by a solve, in units of `allowed`.
        self.error = 0.0
        self.checking = True
        self._factorize(regularization)

    def _factorize(self, regularization: float) -> None:
        """Regularization is proximal, and scaled so that a move as large as a variable's own size leaves
        a relative residual of `regularization`. A free column gets the diagonal of a far bound too."""
        form, at, n = self.form, self.at, self.form.columns
        diagonal = np.zeros(len(form.lower))
        _pairs.scatter(form.owners, self.rates, self.pulls, diagonal)
        free = form.free_columns
        diagonal[free] = FREE_WEIGHT * at.mu / at.primal_sizes[free] ** 2
        diagonal[form.fixed_columns] = HUGE
        self.row_inverses = np.where(form.equations, 0.0, 1 / np.maximum(diagonal[n:], 1 / HUGE))
        ratios = at.dual_sizes / at.primal_sizes
        self.system.update(
            diagonal[:n] + COLREG * regularization * ratios[:n],
            self.row_inverses + ROWREG * regularization / ratios[n:],
        )

    def _allowed_errors(self, wanted: Residuals) -> Vector:
        """Residuals of a solve that neither the next iterate's errors nor its gap would notice."""
        at, n = self.at, self.form.columns
        gap = FORCING * min(at.errors.gap, 1e-2)
        dual = max(FORCING * min(at.errors.dual, 1), gap, 0.1 * wanted.dual)
        primal = max(FORCING * min(at.errors.primal, 1), gap, 0.1 * wanted.primal)
        share = max(1e-2 * at.errors.gap, 0.1 * wanted.gap) * at.objective_size
        columns = np.minimum(dual * at.dual_sizes[:n], share / at.primal_sizes[:n])
        rows = np.minimum(primal * at.primal_sizes[n:], share / at.dual_sizes[n:])
        return np.concatenate(
            [np.maximum(columns, 1e-14 * at.dual_sizes[:n]), np.maximum(rows, 1e-14 * at.primal_sizes[n:])]
        )

    def predictor(self) -> Direction:
        """The affine-scaling direction: a full step would remove every residual and product."""
        at, n = self.at, self.form.columns
        shifts = at.bound_residuals / at.iterate.slacks
        targets = -1 - shifts
        right = self._gather(targets)
        right[:n] += at.dual_residuals
        g = at.row_residuals - right[n:] * self.row_inverses
        # An inequality row bears an error that is small beside its slack.
        self.allowed[n:] += 1e-6 * np.abs(self.at.iterate.y * self.row_inverses)
        direction = self._solve(right, g, targets)
        _pairs.add_multiple(direction.slacks, 1.0, shifts)
        return direction

    def corrector(self, targets: Vector) -> Direction:
        """The direction that changes each product by this fraction, and no residual."""
        right = self._gather(targets)
        return self._solve(right, -right[self.form.columns :] * self.row_inverses, targets)

    def damped_corrector(self, targets: Vector, relaxation: float, toll: float) -> Direction:
        """A corrector that also relaxes every bound, and charges a toll on every slack."""
        iterate = self.at.iterate
        shifts = relaxation / iterate.slacks
        targets = targets - shifts
        right = self._gather(targets - toll / iterate.duals)
        direction = self._solve(right, -right[self.form.columns :] * self.row_inverses, targets)
        _pairs.add_multiple(direction.slacks, 1.0, shifts)
        return direction

    def _gather(self, targets: Vector) -> Vector:
        right = np.zeros(len(self.form.lower))
        _pairs.scatter(self.form.owners, self.pulls, targets, right)
        return np.negative(right, out=right)

    def _solve(self, right: Vector, g: Vector, targets: Vector) -> Direction:
        form, n = self.form, self.form.columns
        if self.checking:
            dx, dy, first, last = refined_solve(self.system, right[:n], g, self.allowed, self.refinements)
            self.error = max(self.error, last)
            self.checking = first > 1e-2
        else:
            dx, dy = self.system.solve(right[:n], g)
        dx[form.fixed_columns] = 0.0
        direction = Direction(dx, dy, np.empty(form.pairs), np.empty(form.pairs))
        activities = -(right[n:] + dy) * self.row_inverses
        _pairs.expand(form.owners, self.rates, dx, activities, targets, direction.slacks, direction.duals)
        return direction
