"""A restarted, reflected Halpern iteration, for the LPs on which conjugate gradients are slow."""

import math

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.engine.multipliers._kernels import HalpernKernel
from hybrid.engine.multipliers.schedule import EXTREME
from hybrid.engine.multipliers.state import HalpernIterate, Parameters
from hybrid.engine.multipliers.subproblem import Estimate, batch_of
from hybrid.engine.problem.problem import Problem

# Below 1, so that a step moves no two points further apart.
STIFFNESS = 0.998
# Of evening out the lengths of rows and columns. Many would drive the weights apart where none are even.
PASSES = 2
# The iterate is tested for a restart after a round: so many iterations, or this share of all so far.
ROUND = 50
ROUND_SHARE = 0.04
# The centre moves when the residual has fallen to the first share of its first value; or to the second, and
# rises again; or when the centre has stood for the third share of all iterations.
SUFFICIENT, NECESSARY, LONG = 0.2, 0.5, 0.36
# The power of the imbalance between the two moves that a restart corrects, and the most that counts.
BALANCE = 0.7
LARGEST_IMBALANCE = 1e3
# It has stalled at this many times the iterations after which its error last halved, or the least if more.
PATIENCE = 4
LEAST_PATIENCE = 2000


class Halpern:
    """At a stiffness below 1, one projected gradient step stands for a whole minimisation.

    That step T, with the multiplier update at the extrapolated point, is the primal-dual hybrid gradient
    step. Iteration k takes z to 2 T(z) - z, and 1/(k + 2) of the way from there back to the centre.
    How its iterations are batched changes no bit.
    """

    def __init__(self, problem: Problem, iterate: HalpernIterate) -> None:
        self._problem, self.iterate = problem, iterate
        self._rows, self._columns = _weights(problem)
        self.batch = 8 * batch_of(problem)

    @classmethod
    def begin(cls, problem: Problem, x: Vector, y: Vector, weight: float, error: float) -> "Halpern":
        method = cls(problem, HalpernIterate(x, y, x, y, weight, error, next_restart_test=ROUND))
        method._restart(x, y, weight)
        return method

    @property
    def parameters(self) -> Parameters:
        return Parameters(STIFFNESS * self.iterate.weight, STIFFNESS / self.iterate.weight, 0.0)

    def advance(self, limit: int) -> Estimate:
        """The estimate is `done` at the end of a round."""
        iterate, kernel = self.iterate, self._kernel()
        count = min(limit, iterate.next_restart_test - iterate.iterations)
        kernel.run(iterate.since_restart, count)
        iterate.since_restart += count
        iterate.iterations += count
        x, y = kernel.image()
        gradient = (iterate.x - x) / (self.parameters.proximal_step * self._columns)
        norms = largest(np.abs(gradient)), float(np.linalg.norm(gradient))
        return Estimate(x, y, count, iterate.iterations == iterate.next_restart_test, False, *norms, 1.0)

    def test_restart(self, estimate: Estimate, error: float) -> None:
        """End a round, and move the centre if that is due."""
        iterate = self.iterate
        iterate.next_restart_test += max(ROUND, int(ROUND_SHARE * iterate.iterations))
        if error < iterate.reference_error / 2:
            iterate.reference_error, iterate.reference_iterations = error, iterate.iterations
        residual, first = self._residual(estimate.x, estimate.y), iterate.first_residual
        if (
            residual <= SUFFICIENT * first
            or iterate.last_residual < residual <= NECESSARY * first
            or iterate.since_restart >= LONG * iterate.iterations
        ):
            self._restart(estimate.x, estimate.y, self._balanced_weight(estimate))
        else:
            iterate.last_residual = residual

    def has_stalled(self) -> bool:
        return self.iterate.iterations >= max(LEAST_PATIENCE, PATIENCE * self.iterate.reference_iterations)

    def _restart(self, x: Vector, y: Vector, weight: float) -> None:
        iterate = self.iterate
        iterate.weight, iterate.since_restart = min(max(weight, 1 / EXTREME), EXTREME), 0
        iterate.x_centre, iterate.y_centre, iterate.x, iterate.y = x, y, x.copy(), y.copy()
        iterate.first_residual = iterate.last_residual = self._residual(*self._kernel().image())

    def _balanced_weight(self, estimate: Estimate) -> float:
        """Towards the weight under which values and multipliers have moved equally far from the centre."""
        iterate = self.iterate
        values, multipliers = self._squares(estimate.x - iterate.x_centre, estimate.y - iterate.y_centre)
        if not (0 < values < math.inf and 0 < multipliers < math.inf):
            return iterate.weight
        imbalance = min(max(math.sqrt(multipliers / values), 1 / LARGEST_IMBALANCE), LARGEST_IMBALANCE)
        return float(iterate.weight * imbalance**BALANCE)

    def _residual(self, x: Vector, y: Vector) -> float:
        """The distance from the iterate to its image, in the norm in which T is nonexpansive."""
        dx, dy = x - self.iterate.x, y - self.iterate.y
        return math.sqrt(max(sum(self._squares(dx, dy)) + 2 * float(dy @ (self._problem.A @ dx)), 0.0))

    def _squares(self, dx: Vector, dy: Vector) -> tuple[float, float]:
        return (
            float(dx @ (dx / self._columns)) / self.parameters.proximal_step,
            float(dy @ (dy / self._rows)) / self.parameters.penalty,
        )

    def _kernel(self) -> HalpernKernel:
        penalty, step = self.parameters.penalty, self.parameters.proximal_step
        return HalpernKernel(self._problem, penalty * self._rows, step * self._columns, self.iterate)


def _weights(problem: Problem) -> tuple[Vector, Vector]:
    """Of the rows and columns, such that the norm of A is at most 1 by Schur's test.

    They begin with lengths evened out, since a scaling by geometric means is swayed by the smallest entries.
    """
    magnitudes, squares = abs(problem.A), problem.A.with_values(problem.A.data**2)
    columns = np.ones(problem.columns)
    for _ in range(PASSES):
        rows = _inverse(squares @ columns)
        columns = _inverse(squares.T @ rows)
    rows, columns = np.sqrt(rows), np.sqrt(columns)
    return rows * _inverse(magnitudes @ columns), columns * _inverse(magnitudes.T @ rows)


def _inverse(sums: Vector) -> Vector:
    return 1 / np.where(sums > 0, np.maximum(sums, 1e-60), 1.0)
