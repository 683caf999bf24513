"""The proximal method of multipliers, as a state and a step."""

import math
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.method import Progress, has_same_system
from hybrid.engine.multipliers import log_line, termination
from hybrid.engine.multipliers.conjugate import ConjugateGradients
from hybrid.engine.multipliers.halpern import Halpern
from hybrid.engine.multipliers.metric import Metric
from hybrid.engine.multipliers.newton import SemismoothNewton
from hybrid.engine.multipliers.schedule import AdaptiveSchedule, ClassicSchedule, MultiplierUpdate
from hybrid.engine.multipliers.start import first_analysis, first_centre, start_for_next_solve
from hybrid.engine.multipliers.state import MultiplierState, Parameters
from hybrid.engine.multipliers.subproblem import Estimate, Minimiser, Subproblem
from hybrid.engine.problem.problem import Claim, Point, Problem, origin
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import Residuals, residuals, tolerances
from specs import Options

# Beyond this, sums of squares are not safe.
OVERFLOW = 1e100

# Tuned on the benchmark sets:
# Iterations of conjugate gradients before the Halpern iteration has its turn. Where they are the quicker
# they are often so by far, and have ended by then.
HALPERN_AFTER = 1500
# They go on from its point if that has cut their error by this factor, and else from where they were.
HALPERN_GAIN = 10.0
# The cost of a Halpern iteration, and of the evaluation that ends any step, in iterations of
# conjugate gradients.
HALPERN_COST, EVALUATION_COST = 1 / 3, 3.0


class Multipliers:
    """Minimise the augmented Lagrangian around a centre (x, y), move the centre there, and repeat.

    A step is a batch of inner iterations, and the multiplier update if they end a minimisation.
    """

    State: ClassVar[type[Any]] = MultiplierState

    def __init__(
        self, problem: Problem, options: Options, state: MultiplierState, system: NewtonSystem | None = None
    ) -> None:
        self.state = state
        self.iteration_allowance: int | None = None
        self.step_cost = EVALUATION_COST  # of the last step, in iterations of its minimiser
        self._problem, self._options = problem, options
        classic = options.schedule == "classic"
        self._metric = metric = Metric(problem, plain=classic)
        self._minimiser: Minimiser = (
            ConjugateGradients(problem, metric, state)
            if state.analysis is None
            else SemismoothNewton(problem, options, metric, state, system)
        )
        self.system: NewtonSystem | None = getattr(self._minimiser, "system", None)
        self._schedule = (ClassicSchedule if classic else AdaptiveSchedule)(
            problem, options, metric, self._minimiser.effort
        )
        self._halpern = None if state.halpern is None else Halpern(problem, state.halpern)
        is_linear = problem.Q is None and problem.A.nnz > 0
        self._suits_halpern = is_linear and state.analysis is None and self._schedule.has_own_rules()

    @classmethod
    def begin(
        cls, problem: Problem, options: Options, start: Start | None, previous: Self | None = None
    ) -> Self:
        with np.errstate(all="ignore"):
            analysis, system = None, None
            if previous and previous.system and has_same_system(problem, previous._problem):
                analysis, system = previous.state.analysis, previous.system
            elif options.inner == "newton":
                if previous and previous.system:
                    previous.system.release()
                analysis = first_analysis(problem, options, start)
            point = origin(problem)
            state = MultiplierState(point.x, point.y, Parameters(1.0, 1.0, 1.0), point, analysis=analysis)
            method = cls(problem, options, state, system)
            if method.system is not None:
                method.system.allocated()
            centre = first_centre(problem, options, method._metric, start)
            state.x, state.y = centre.x, centre.y
            state.parameters = method._schedule.first(centre.penalty, centre.step)
            # A start from the barrier is never quite on the bounds that it prices.
            for point in (_priced(problem, state.x, state.y), problem.point(state.x, state.y)):
                method._remember(point, residuals(problem, point))
        return method

    def step(self) -> tuple[Progress, Claim | None]:
        state = self.state
        with np.errstate(all="ignore"):
            if state.updates == state.inner_iterations == 0 and state.best_error <= self._target():
                estimate = Estimate(state.x, state.y, 0, False, False, 0.0, 0.0, 0.0)
                errors = residuals(self._problem, state.best)
                return self._progress(state, estimate, state.best, errors), termination.claim_optimal(
                    self.state
                )
            if self._iterations_until_halpern() <= 0:
                self._begin_halpern()
            if self._halpern is not None:
                return self._step_halpern(self._halpern)
            subproblem = self._subproblem()
            estimate = self._minimise(subproblem)
            point = _priced(self._problem, estimate.x, estimate.y)
            errors = residuals(self._problem, point)
            progress = self._progress(state, estimate, point, errors)
            if estimate.done or estimate.failed or state.inner_iterations >= self._minimiser.effort.limit:
                self._remember(point, errors)
                return progress, self._check(self._update(subproblem, estimate), point, errors)
        return progress, None

    def persist(self, gently: bool = False) -> bool:
        return not gently and termination.tighten(self.state)

    def point(self) -> Point:
        return self.state.best

    def handover(self) -> Start:
        state = self.state
        at_work = not (state.diverged or state.gave_up or state.halpern or state.best_error <= self._target())
        point = _priced(self._problem, state.x, state.y) if at_work else state.best
        return start_for_next_solve(self._problem, self._options, state, point)

    def _iterations_until_halpern(self) -> float:
        is_to_come = self._suits_halpern and not self.state.has_tried_halpern
        return HALPERN_AFTER - self.state.iterations if is_to_come else math.inf

    def _begin_halpern(self) -> None:
        state = self.state
        weight = math.sqrt(state.parameters.penalty / state.parameters.proximal_step)
        self._halpern = Halpern.begin(self._problem, state.x, state.y, weight, state.best_error)
        state.halpern, state.has_tried_halpern = self._halpern.iterate, True

    def _step_halpern(self, halpern: Halpern) -> tuple[Progress, Claim | None]:
        """It claims only an optimum, and leaves rays to the stiffer subproblems."""
        estimate, iterate = halpern.advance(self._allowed(halpern.batch)), halpern.iterate
        self.step_cost = HALPERN_COST * estimate.iterations + EVALUATION_COST
        point = _priced(self._problem, estimate.x, estimate.y)
        errors = residuals(self._problem, point)
        shown = replace(
            self.state,
            y=iterate.y_centre,
            parameters=halpern.parameters,
            inner_iterations=iterate.since_restart,
        )
        progress = self._progress(shown, replace(estimate, done=False), point, errors)
        if iterate.iterations == estimate.iterations:
            progress.note = "conjugate gradients are slow here; trying the Halpern iteration"
        if not estimate.done:
            return progress, None
        self._remember(point, errors)
        halpern.test_restart(estimate, termination.error_of(errors, self._options))
        if self.state.best_error <= self._target():
            return progress, termination.claim_optimal(self.state)
        if halpern.has_stalled() or not self._suits_halpern:
            self._end_halpern(iterate.error_before)
            progress.note = "going back to conjugate gradients"
        return progress, None

    def _end_halpern(self, error_before: float) -> None:
        state = self.state
        state.halpern = self._halpern = None
        if state.best_error < error_before / HALPERN_GAIN:
            centre = first_centre(self._problem, self._options, self._metric, Start(state.best))
            state.x, state.y, state.conjugate = centre.x, centre.y, None
            state.parameters = self._schedule.first(centre.penalty, centre.step)
            state.inner_iterations = state.stalled = 0

    def _allowed(self, iterations: float) -> int:
        allowance = self.iteration_allowance
        return max(int(iterations if allowance is None else min(iterations, allowance)), 1)

    def _subproblem(self) -> Subproblem:
        state = self.state
        penalty, step = state.parameters.penalty, state.parameters.proximal_step
        weights = self._metric.penalties(penalty), self._metric.steps(penalty, step)
        return Subproblem.around(self._problem, state.x, state.y, *weights)

    def _minimise(self, subproblem: Subproblem) -> Estimate:
        state, minimiser = self.state, self._minimiser
        if state.inner_iterations == 0:
            minimiser.restart(subproblem)
        left = min(minimiser.effort.limit - state.inner_iterations, self._iterations_until_halpern())
        limit = self._allowed(min(minimiser.batch, left))
        estimate = minimiser.advance(subproblem, self._schedule.accuracy(state.parameters), limit)
        state.inner_iterations += estimate.iterations
        state.iterations += estimate.iterations
        self.step_cost = estimate.iterations + EVALUATION_COST
        return estimate

    def _update(self, subproblem: Subproblem, estimate: Estimate) -> MultiplierUpdate:
        """Move the centre, and set the parameters of the next minimisation."""
        state = self.state
        x, y = (
            (estimate.x, estimate.y)
            if estimate.done
            else self._minimiser.fallback_centre(subproblem, estimate)
        )
        sound = max(largest(np.abs(x)), largest(np.abs(y))) < OVERFLOW
        if not sound:
            x, y = state.x, state.y
        completed = estimate.done and sound
        update = MultiplierUpdate(
            x, y, x - state.x, y - state.y, state.inner_iterations, completed, state.stalled
        )
        state.parameters = self._schedule.following(state.parameters, update)
        state.x, state.y, state.newton, state.conjugate = x, y, None, None
        state.inner_iterations = 0
        state.updates += 1
        state.stalled += 1
        return update

    def _check(self, update: MultiplierUpdate, point: Point, errors: Residuals) -> Claim | None:
        state, error = self.state, termination.error_of(errors, self._options)
        change = largest(np.abs(update.dy) / (1 + np.abs(update.y)))
        if error <= self._target() and change <= self._schedule.multiplier_tolerance():
            state.best, state.best_error = point, error
            return termination.claim_optimal(state)
        return termination.check_ray_or_stall(self._problem, state, update, point, error)

    def _target(self) -> float:
        return float(min(self._options.tolerance, self.state.target))

    def _remember(self, point: Point, errors: Residuals) -> None:
        if (error := termination.error_of(errors, self._options)) < self.state.best_error:
            self.state.best, self.state.best_error = point, error

    def _progress(
        self, state: MultiplierState, estimate: Estimate, point: Point, errors: Residuals
    ) -> Progress:
        return log_line.progress(
            self._problem, state, estimate, point, errors, tolerances(self._options).primal
        )


def _priced(problem: Problem, x: Vector, y: Vector) -> Point:
    """The point whose reduced costs belong only to bounds that x is on; the rest is dual residual."""
    z = problem.point(x, y).z
    return Point(x, y, np.where(x == np.where(z > 0, problem.lower, problem.upper), z, 0.0))
