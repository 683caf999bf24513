"""The main loop, and the decisions between iterations."""

from contextlib import suppress
from typing import Any, ClassVar, Self

import numpy as np

from hybrid.base import heartbeat
from hybrid.base.arrays import freeze
from hybrid.base.status import Status
from hybrid.engine.barrier import correctors, memory, warm
from hybrid.engine.barrier.attempts import ATTEMPTS, Watch
from hybrid.engine.barrier.cleaning import cleaned
from hybrid.engine.barrier.directions import Linearization
from hybrid.engine.barrier.evaluation import Evaluation, Track
from hybrid.engine.barrier.form import Form, Iterate
from hybrid.engine.barrier.proofs import find_proof
from hybrid.engine.barrier.starting import cold_start
from hybrid.engine.barrier.state import BarrierState
from hybrid.engine.barrier.steps import Lengths, Step, step_lengths, stride
from hybrid.engine.linalg.newton import Analysis, NewtonSystem
from hybrid.engine.linalg.threads import thread_count
from hybrid.engine.method import Progress, has_same_system
from hybrid.engine.problem.problem import Claim, Point, Problem, origin
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import CHECK_TOLERANCE, Residuals, tolerances
from specs import Options

# Errors of a solve, in multiples of what is harmless, that call for more regularization, and that make
# the direction useless.
POOR_SOLVE = 10.0
FAILED_SOLVE = 1e4
MOST_REGULARIZATION = 1e-2
LEAST_BOOST = 1e-6
# So much more regularization is cheaper than refinement, and is added as soon as a solve nears its allowance.
MILD_BOOST = 100.0
REFINED = 0.1
# Errors below this, and so many times the products, are put down to the regularization.
END_GAME = 1e-4
HELD_BACK = 3.0
# After a step this short the iterate is off centre, and the next may aim at a larger share of mu.
STUCK = 0.25
STUCK_CENTRING = 0.3
# Strides end once the gap has been this small, which leaves time to remove their residuals. They pause after
# more iterations than this without progress. A user who asks for shorter steps than this gets none.
STRIDE_GAP = 3e-3
STRIDE_PATIENCE = 1
CAUTIOUS_FRACTION = 0.999
# One is taken back if its residuals are worth over this share of the products, and have grown by this factor.
IMBALANCE = 0.2
IMBALANCE_GROWTH = 1.2
TIGHTEST = 1e-6
BEYOND_REPROACH = 1e-12
CLEANING_ROUNDS = 3
# After so many iterations, one more for the sake of clean values is hardly noticed.
LONG_SOLVE = 25


class InteriorPoint:
    """Mehrotra's predictor-corrector with centrality correctors, for linear and convex quadratic programs."""

    State: ClassVar[type[Any]] = BarrierState
    iteration_allowance: int | None = None  # a step never makes more than one iteration

    def __init__(
        self, problem: Problem, options: Options, state: BarrierState, system: NewtonSystem | None = None
    ) -> None:
        self.problem, self.options, self.state = problem, options, state
        self.form = Form(problem)
        self._tolerances = tolerances(options)
        self._take_up(system or self._new_system(state.analysis))
        self.at = None if state.iterate is None else self.track.placed(state.iterate)

    @classmethod
    def begin(
        cls, problem: Problem, options: Options, start: Start | None, previous: Self | None = None
    ) -> Self:
        if start is not None and previous is not None and has_same_system(problem, previous.problem):
            method = cls(problem, options, BarrierState(previous.state.analysis), previous.system)
        else:
            if previous is not None:
                previous.system.release()
            method = cls(problem, options, BarrierState(memory.analysis_of(problem, options, start)))
        method.system.allocated()
        if start is not None:
            with np.errstate(all="ignore"):
                method._start_warm(start)
        return method

    def step(self) -> tuple[Progress, Claim | None]:
        with np.errstate(all="ignore"):
            if self.at is None:
                return self._progress(self._start_afresh(), 0, {}), None
            lengths, count = self._search(self.at)
            self.state.last_step = min(lengths)
            step, after = self._advanced(self.at, lengths)
            at = self._move_to(after)
            self.state.watch.observe(at, self._wanted())
            claim = self._verdict(at) or self._way_on(at, min(lengths))
        figures = {"primal_step": step.primal, "dual_step": step.dual, "correctors": float(count)}
        return self._progress(at, 1, figures), claim

    def persist(self, gently: bool = False) -> bool:
        state = self.state
        if not state.watch.has_stalled(state.best_error) and state.tightening > TIGHTEST:
            state.is_lingering = gently
            state.tightening /= 1 if gently else 10
            return True
        # An answer this accurate was spoilt on the way back to the model, and would be again.
        return not gently and state.best_error > BEYOND_REPROACH and self._begin_next_attempt()

    def restart_from(self, start: Start, note: str) -> None:
        """Leave the present iterate for one near a better point."""
        if (iterate := warm.warm_start(self.form, start)) is not None:
            self._place_warm(iterate, start)
            self.state.watch, self.state.note = Watch(), note

    def point(self) -> Point:
        return self.state.best or (origin(self.problem) if self.at is None else self.at.point)

    def handover(self) -> Start:
        return memory.remembered(self.problem, self.point(), self.state, self.system)

    def _search(self, at: Evaluation) -> tuple[Lengths, int]:
        """Set the heading. Returns how far to follow it, and the number of centrality correctors tried.

        This may be called off, so the state changes only after the last solve.
        """
        options, state, tactics, linear = self.options, self.state, ATTEMPTS[self.state.attempt], self.linear
        linear.factorize(
            at, self._regularization(), self._wanted(), options.refinements * tactics.refinements
        )
        linear.predict(state.reach.duals)
        count = 0
        if self.form.pairs:
            reach = state.reach.widened(at) if at.dual_objective > at.objective else state.reach
            centring = max(options.centring, tactics.centring, STUCK_CENTRING * (state.last_step < STUCK))
            mu = correctors.add_mehrotra_corrector(linear, centring, reach)
            count = correctors.add_centrality_correctors(linear, mu, self._corrector_limit)
            state.reach = reach
        self._adapt_regularization(linear)
        if linear.error >= FAILED_SOLVE:
            return (0.0, 0.0), count
        return step_lengths(self.form, linear.heading, options.step_fraction), count

    def _advanced(self, at: Evaluation, lengths: Lengths) -> tuple[Step, Evaluation]:
        """By a stride, if a first attempt is going well and the stride leaves light residuals."""
        state, plain = self.state, Step(*lengths)
        may_stride = self.form.is_linear and self.options.step_fraction >= CAUTIOUS_FRACTION
        is_bold = may_stride and state.attempt == 0 and state.watch.idle <= STRIDE_PATIENCE
        if is_bold and min(at.errors.gap, state.watch.least_gap) > STRIDE_GAP and min(lengths) > 0:
            step = stride(self.form, self.track.heading, lengths, at.mu)
            if step != plain:
                after = self.track.advanced(at, step)
                if after.is_sound and after.imbalance <= max(IMBALANCE, IMBALANCE_GROWTH * at.imbalance):
                    return step, after
                self.track.return_to(at)
        return plain, self.track.advanced(at, plain)

    def _regularization(self) -> float:
        factor = ATTEMPTS[self.state.attempt].regularization * self.state.boost
        return min(self.options.regularization * factor, MOST_REGULARIZATION)

    def _adapt_regularization(self, linear: Linearization) -> None:
        if linear.error > POOR_SOLVE and self._regularization() < MOST_REGULARIZATION:
            self.state.boost = max(100 * self.state.boost, 1.0)
        elif linear.error <= 1 and self._is_held_back(linear.at):
            self.state.boost = max(self.state.boost / 10, LEAST_BOOST)
        elif linear.first_error > REFINED and self.state.boost < MILD_BOOST:
            self.state.boost *= 10
        elif linear.is_trusted and self.state.boost > MILD_BOOST:
            self.state.boost /= 10

    def _is_held_back(self, at: Evaluation) -> bool:
        """Regularization leaves residuals. Near the end they may be all that is left, and then must go."""
        wanted, products = self._wanted(), at.complementarity / at.objective_size
        remaining = max(
            at.errors.primal / wanted.primal, at.errors.dual / wanted.dual, at.errors.gap / wanted.gap
        )
        return at.error < END_GAME and remaining > max(1.0, HELD_BACK * products / wanted.gap)

    def _place(self, iterate: Iterate) -> Evaluation:
        return self._move_to(self.track.placed(iterate, self.at))

    def _move_to(self, at: Evaluation) -> Evaluation:
        """Make this the iterate, unless arithmetic has failed in it."""
        state = self.state
        if self.at is not None:
            if not at.is_sound:
                self.track.return_to(self.at)
                return self.at
            if len(state.earlier) < len(warm.MILESTONES) and warm.passes_milestone(self.at, at):
                point = self.at.point
                freeze(point.x, point.y, point.z)
                state.earlier = [*state.earlier, point]
        if at.error < state.best_error:
            state.best, state.best_error, state.best_is_claimed = None, at.error, False
        else:
            state.best = self.point()
        self.at, state.iterate = at, at.iterate
        return at

    def _verdict(self, at: Evaluation) -> Claim | None:
        state, wanted, errors = self.state, self._wanted(), at.errors
        has_lingered, state.is_lingering = state.is_lingering, False
        if errors.primal <= wanted.primal and errors.dual <= wanted.dual and errors.gap <= wanted.gap:
            point = self._final_point(at, has_lingered)
            state.best_is_claimed |= point is not None and state.best is None
            return None if point is None else Claim(Status.OPTIMAL, point)
        if has_lingered:
            state.best_is_claimed = True
            return Claim(Status.OPTIMAL, self.point())
        # Along either kind of ray the objectives cross.
        if at.dual_objective > at.objective or state.watch.idle > 1:
            return find_proof(at, self.track.heading.arrays[0], state.tightening)
        return None

    def _final_point(self, at: Evaluation, has_lingered: bool) -> Point | None:
        """On the optimal face if that can be had; None if one more iteration is to make the face plain."""
        state = self.state
        # Not for the crossover, nor after a claim that the check sent back.
        if not self.form.pairs or self.options.vertex or state.tightening < 1:
            return at.point
        can_linger = not has_lingered and state.watch.iterations >= LONG_SOLVE
        with heartbeat.listening(None):  # the step is made, and cannot be begun again
            point = cleaned(self.linear, at, self._wanted(), rounds=1 if can_linger else CLEANING_ROUNDS)
        state.is_lingering = point is None and can_linger
        return point or (None if can_linger else at.point)

    def _way_on(self, at: Evaluation, step: float) -> Claim | None:
        """Change course if this one leads nowhere; with no course left, claim what there is."""
        state = self.state
        if state.is_lingering:
            return None
        if state.is_warm and state.watch.iterations <= warm.PROBATION and step < warm.SHORT_STEP:
            self._retreat(at, step)
        elif state.watch.has_stalled(state.best_error):
            if state.best_error <= CHECK_TOLERANCE and not state.best_is_claimed:
                state.best_is_claimed, state.note = True, "no more progress; offering the best point met"
                return Claim(Status.OPTIMAL, self.point())
            if not self._begin_next_attempt():
                return Claim(Status.INACCURATE, self.point())
        return None

    def _start_afresh(self) -> Evaluation:
        if ATTEMPTS[self.state.attempt].augmented:
            with suppress(MemoryError):  # the present system will have to do
                analysis = memory.augmented_analysis(self.problem, self.options, self.state.analysis)
                if analysis is not self.state.analysis:
                    system = self._new_system(analysis)
                    system.allocated()
                    self._take_up(system)
                    self.state.analysis = analysis
        if self.state.is_warm:
            start = Start(self.point(), tuple(self.state.earlier))
            if (iterate := warm.warm_start(self.form, start)) is not None:
                return self._place_warm(iterate, start)
            self.state.is_warm = False
        reach, share = self.state.reach, ATTEMPTS[self.state.attempt].start
        least_slack = max(self.options.starting_primal, share * reach.slacks)
        least_dual = max(self.options.starting_dual, share * reach.duals)
        at = self._place(cold_start(self.form, self.system, least_slack, least_dual))
        self.state.reach = correctors.Reach().widened(at)
        return at

    def _start_warm(self, start: Start) -> None:
        state, iterate = self.state, warm.warm_start(self.form, start)
        if iterate is None:
            state.note = "the saved point is too far from this model; starting cold"
            return
        self._place_warm(iterate, start)

    def _place_warm(self, iterate: Iterate, start: Start) -> Evaluation:
        state, at = self.state, self._place(iterate)
        state.is_warm, state.reach = True, memory.reach_of(start) or state.reach.widened(at)
        return at

    def _retreat(self, at: Evaluation, step: float) -> None:
        state = self.state
        iterate = warm.retreat(at, step) if state.retreats < warm.MOST_RETREATS else None
        if iterate is None:
            self._begin_next_attempt()
            return
        self._place(iterate)
        state.retreats, state.watch = state.retreats + 1, Watch()
        state.note = "the warm start is too near the boundary; moving further inside"

    def _begin_next_attempt(self) -> bool:
        state = self.state
        attempt = state.attempt if state.is_warm else state.attempt + 1
        if attempt == len(ATTEMPTS):
            return False
        reason = "the warm start goes badly" if state.is_warm else "no more progress"
        from_best = not state.is_warm and state.best_error <= END_GAME
        way = "going on from the best point" if from_best else "starting again"
        state.note = f"{reason}; {way} {ATTEMPTS[attempt].description}"
        state.best = self.point()
        state.attempt, state.is_warm, state.boost = attempt, from_best, 1.0
        state.watch, state.earlier = Watch(), state.earlier if from_best else []
        self.at = state.iterate = None
        return True

    def _take_up(self, system: NewtonSystem) -> None:
        self.system, self.track = system, Track(self.form, system)
        self.linear = Linearization(system, self.track.heading)
        given = self.options.correctors
        self._corrector_limit = correctors.affordable_correctors(system) if given is None else given

    def _new_system(self, analysis: Analysis) -> NewtonSystem:
        return NewtonSystem(self.problem.A, self.problem.Q, analysis, thread_count(self.options))

    def _wanted(self) -> Residuals:
        wanted, factor = self._tolerances, self.state.tightening
        return wanted if factor == 1 else Residuals(*(error * factor for error in wanted))

    def _progress(self, at: Evaluation, iterations: int, figures: dict[str, float]) -> Progress:
        note, self.state.note = self.state.note, ""
        return Progress(
            iterations,
            at.objective,
            at.dual_objective,
            *at.errors,
            {"mu": at.mu, **figures},
            at.worst_row,
            note,
        )
