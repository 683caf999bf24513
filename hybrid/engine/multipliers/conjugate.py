"""Conjugate gradients on active sets: the minimiser that needs no factorization."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.engine.multipliers._kernels import Descent
from hybrid.engine.multipliers.metric import Metric
from hybrid.engine.multipliers.state import ConjugateIterate, MultiplierState
from hybrid.engine.multipliers.subproblem import Accuracy, Effort, Estimate, Subproblem, batch_of
from hybrid.engine.problem.problem import Problem


class ConjugateGradients:
    """Nonlinear conjugate gradients on the subproblem, with its diagonal as the preconditioner.

    The step is the exact minimum along the direction, across any number of rows that turn active or
    inactive. It is then projected on the bounds, which may fix many columns at once, and shortened until
    it descends. Columns leave their bounds together, when their share of the gradient outweighs that of
    the free ones (Dostal's proportioning). Neither kind of change discards the direction.
    """

    effort = Effort(slight=1, target=500, limit=50_000, power=0.5, least_growth=0.7, most_growth=2.5)

    def __init__(self, problem: Problem, metric: Metric, state: MultiplierState) -> None:
        self._problem, self._metric, self._state = problem, metric, state
        self.batch = batch_of(problem)

    def restart(self, subproblem: Subproblem) -> None:
        move, hessian_product, gradient, direction = (np.zeros(self._problem.columns) for _ in range(4))
        self._state.conjugate = ConjugateIterate(
            move, np.zeros(self._problem.rows), hessian_product, gradient, direction
        )
        self._descent(subproblem, self._state.conjugate).start()

    def advance(self, subproblem: Subproblem, accuracy: Accuracy, limit: int) -> Estimate:
        iterate = self._state.conjugate
        assert iterate is not None
        descent = self._descent(subproblem, iterate)
        count, done = descent.run(limit, accuracy.relative, accuracy.absolute, accuracy.euclidean)
        x, y = subproblem.moved(self._problem, iterate.move), np.array(descent.y)
        return Estimate(x, y, count, done, False, descent.largest, descent.euclidean, descent.step)

    def fallback_centre(self, subproblem: Subproblem, estimate: Estimate) -> tuple[Vector, Vector]:
        return estimate.x, subproblem.y

    def _descent(self, subproblem: Subproblem, iterate: ConjugateIterate) -> Descent:
        penalised = self._state.parameters.penalty * self._metric.column_squares
        diagonal = 1 / subproblem.steps + self._metric.curvature + penalised
        return Descent(self._problem.A, self._problem.Q, subproblem, 1 / diagonal, iterate)
