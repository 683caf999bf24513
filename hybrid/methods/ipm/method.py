"""The main loop."""

from typing import Any, ClassVar, Self

import numpy as np

from hybrid.linalg.newton import NewtonSystem, analyse
from hybrid.linalg.threads import thread_count
from hybrid.methods.ipm.correctors import affordable_correctors, correct
from hybrid.methods.ipm.directions import Direction, Linearization
from hybrid.methods.ipm.form import Form, Iterate
from hybrid.methods.ipm.rays import find_proof
from hybrid.methods.ipm.residuals import Evaluation
from hybrid.methods.ipm.starting import cold_start
from hybrid.methods.ipm.state import BarrierState
from hybrid.methods.ipm.steps import advance, step_lengths
from hybrid.methods.protocol import Progress, Start
from hybrid.problem import Claim, Point, Problem, origin
from hybrid.status import Status
from hybrid.verification import CHECK_TOLERANCE, Residuals
from specs import Options

ROOM = 100.0


class InteriorPoint:
    """Mehrotra's predictor-corrector with centrality correctors, for linear and convex quadratic programs."""

    State: ClassVar[type[Any]] = BarrierState

    def __init__(self, problem: Problem, options: Options, state: BarrierState) -> None:
        self.problem, self.options, self.state = problem, options, state
        self.form = Form(problem)
        self.system = NewtonSystem(problem.A, problem.Q, state.analysis, thread_count(options))
        with np.errstate(all="ignore"):
            self.at = None if state.iterate is None else Evaluation(self.form, state.iterate)

    @classmethod
    def begin(cls, problem: Problem, options: Options, start: Start | None) -> Self:
        free = np.isinf(problem.lower) & np.isinf(problem.upper)
        return cls(
            problem,
            options,
            BarrierState(
                analyse(
                    problem.A, problem.Q, options, free=free, equality=problem.row_lower == problem.row_upper
                )
            ),
        )

    def step(self) -> tuple[Progress, Claim | None]:
        with np.errstate(all="ignore"):
            if self.at is None:
                at = self._move_to(cold_start(self.form, self.system, self.options))
                self._widen(at)
                return self._progress(at, 0, {}, ""), None
            direction, figures = self._iterate(self.at)
            claim, note = self._judge(self.at, direction)
            return self._progress(self.at, 1, figures, note), claim

    def _iterate(self, at: Evaluation) -> tuple[Direction, dict[str, float]]:
        options, state = self.options, self.state
        if at.dual_objective > at.objective:
            self._widen(at)
        regularization = options.regularization * state.boost
        linear = Linearization(self.system, at, regularization, self._wanted(), options.refinements)
        direction = linear.predictor()
        limit = affordable_correctors(self.system) if options.correctors is None else options.correctors
        correctors = correct(linear, direction, limit, state.reach) if self.form.pairs else 0
        lengths = step_lengths(at, direction, options.step_fraction)
        if linear.error < 1e4:
            self._move_to(advance(at, direction, lengths))
        if not linear.error < 10:
            state.boost *= 100
        elif not linear.checking:
            state.boost = max(state.boost / 10, 1.0)
        state.iterations += 1
        state.age += 1
        return direction, {
            "primal_step": lengths[0],
            "dual_step": lengths[1],
            "correctors": correctors,
            "err": linear.error,
            "boost": state.boost,
        }

    def _widen(self, at):
        if self.form.pairs:
            sizes = np.minimum(at.iterate.slacks, 1e3 * at.primal_sizes.max()).mean(), at.iterate.duals.mean()
            self.state.reach = [max(old, ROOM * float(size)) for old, size in zip(self.state.reach, sizes)]

    def _move_to(self, iterate: Iterate) -> Evaluation:
        state, at = self.state, Evaluation(self.form, iterate)
        if self.at is not None and not (at.errors.worst < np.inf and at.products.min(initial=1.0) > 0):
            return self.at
        if at.errors.worst < state.best_error:
            state.best, state.best_error = None, at.errors.worst
        else:
            state.best = self.point()
        self.at, state.iterate = at, iterate
        return at

    def _wanted(self) -> Residuals:
        options = self.options
        tolerances = options.primal_tolerance, options.dual_tolerance, options.tolerance
        return Residuals(
            *((tolerance or options.tolerance) * self.state.tightening for tolerance in tolerances)
        )

    def _judge(self, at: Evaluation, direction: Direction) -> tuple[Claim | None, str]:
        state, wanted, errors = self.state, self._wanted(), at.errors
        if errors.primal <= wanted.primal and errors.dual <= wanted.dual and errors.gap <= wanted.gap:
            return Claim(Status.OPTIMAL, at.point), ""
        state.idle += 1
        measures = (
            max(errors.primal, wanted.primal),
            max(errors.dual, wanted.dual),
            max(errors.gap, wanted.gap),
            max(at.mu, 1e-3 * wanted.gap * at.objective_size / max(self.form.pairs, 1)),
        )
        for index, measure in enumerate(measures):
            if measure < 0.8 * state.records[index]:
                state.records[index], state.idle = measure, 0
        if at.dual_objective > at.objective or state.idle > 1:
            if proof := find_proof(at, direction, state.tightening):
                return proof, ""
        close = state.best_error <= CHECK_TOLERANCE * state.tightening
        if state.idle < (3 if close else 15) and state.age < 500:
            return None, ""
        if close:
            return Claim(Status.OPTIMAL, self.point()), "no more progress"
        return Claim(Status.INACCURATE, self.point()), ""

    def _progress(self, at: Evaluation, iterations: int, figures: dict[str, float], note: str) -> Progress:
        errors = at.errors
        return Progress(
            iterations,
            at.objective,
            at.dual_objective,
            errors.primal,
            errors.dual,
            errors.gap,
            {"mu": at.mu, **figures},
            at.worst_row,
            note,
        )

    def persist(self) -> bool:
        self.state.tightening /= 10
        self.state.idle = 0
        return self.state.tightening > 1e-6

    def point(self) -> Point:
        return self.state.best or (origin(self.problem) if self.at is None else self.at.point)

    def handover(self) -> Start:
        return Start(self.point())
