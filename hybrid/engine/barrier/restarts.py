"""Starting an attempt, cold or warm, and starting another when one makes no progress."""

from contextlib import suppress

from hybrid.base.status import Status
from hybrid.engine.barrier import handover, warm_start
from hybrid.engine.barrier.cold_start import cold_start
from hybrid.engine.barrier.correctors import SizeBounds
from hybrid.engine.barrier.evaluation import Evaluation
from hybrid.engine.barrier.stall import ATTEMPTS
from hybrid.engine.barrier.workspace import BarrierWorkspace
from hybrid.engine.problem.problem import Claim
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import CHECK_TOLERANCE

# An error so near double precision that no further attempt would lower it.
FULL_ACCURACY = 1e-12

# Tuned on netlib and energy:
# The next attempt goes on from the best point if its error is this small.
NEAR_OPTIMUM = 1e-4
# Within so many iterations of a warm start, a step shorter than this shows it too close to the boundary.
TRIAL_ITERATIONS, BLOCKED_STEP = 3, 0.1
# It is moved further inside so many times before it is given up.
MOST_RECENTRINGS = 2


def start_warm(work: BarrierWorkspace, start: Start) -> Evaluation | None:
    """None if the start fits so badly that a cold one is better."""
    state, iterate = work.state, warm_start.warm_start(work.form, start)
    if iterate is None:
        return None
    current = work.move_to(iterate)
    state.is_warm = True
    state.size_bounds = handover.size_bounds_of(start) or state.size_bounds.widened(current)
    return current


def start_attempt(work: BarrierWorkspace) -> Evaluation:
    state, options = work.state, work.options
    if state.settings.augmented:
        _use_augmented_system(work)
    if state.is_warm and (current := start_warm(work, Start(work.best_point(), tuple(state.earlier)))):
        return current
    state.is_warm = False
    least_slack = max(options.starting_primal, state.settings.start * state.size_bounds.slacks)
    least_dual = max(options.starting_dual, state.settings.start * state.size_bounds.duals)
    current = work.move_to(cold_start(work.form, work.system, least_slack, least_dual))
    state.size_bounds = SizeBounds().widened(current)
    return current


def recover(work: BarrierWorkspace, current: Evaluation) -> Claim | None:
    """Restart after a blocked warm start or a stall. With no attempt left, claim the best point."""
    state = work.state
    if state.needs_extra_iteration:
        return None
    if (
        state.is_warm
        and state.stall_detector.iterations <= TRIAL_ITERATIONS
        and state.last_step < BLOCKED_STEP
    ):
        _recentre(work, current)
    elif state.has_stalled:
        if state.best_error <= CHECK_TOLERANCE and not state.best_is_claimed:
            state.best_is_claimed, state.note = True, "no more progress; offering the best point met"
            return Claim(Status.OPTIMAL, work.best_point())
        if not _schedule_next_attempt(work):
            return Claim(Status.INACCURATE, work.best_point())
    return None


def restart_after_rejection(work: BarrierWorkspace) -> bool:
    """False for an answer so accurate that postsolve must have spoilt it, and would again."""
    return work.state.best_error > FULL_ACCURACY and _schedule_next_attempt(work)


def _recentre(work: BarrierWorkspace, current: Evaluation) -> None:
    state = work.state
    if state.recentrings < MOST_RECENTRINGS and (
        iterate := warm_start.further_inside(current, state.last_step)
    ):
        work.move_to(iterate)
        state.recentrings += 1
        state.reset_progress("the warm start is too near the boundary; moving further inside")
    else:
        _schedule_next_attempt(work)


def _schedule_next_attempt(work: BarrierWorkspace) -> bool:
    """The next step will start it. False if there is none left."""
    state = work.state
    attempt = state.attempt if state.is_warm else state.attempt + 1
    if attempt == len(ATTEMPTS):
        return False
    reason = "the warm start goes badly" if state.is_warm else "no more progress"
    from_best = not state.is_warm and state.best_error <= NEAR_OPTIMUM
    way = "going on from the best point" if from_best else "starting again"
    state.reset_progress(f"{reason}; {way} {ATTEMPTS[attempt].description}")
    state.best, state.earlier = work.best_point(), state.earlier if from_best else []
    state.attempt, state.is_warm, state.regularization_factor = attempt, from_best, 1.0
    work.current = state.iterate = None
    return True


def _use_augmented_system(work: BarrierWorkspace) -> None:
    with suppress(MemoryError):  # the present system will have to do
        analysis = handover.augmented_analysis(work.problem, work.options, work.state.analysis)
        if analysis is not work.state.analysis:
            system = work.new_system(analysis)
            system.allocated()
            work.use_system(system)
            work.state.analysis = analysis
