"""The tests after a multiplier update: for an optimum, for a certificate that there is none, and for a stall.

When there is no optimum the changes of a proximal point method converge, and not to zero: those of the
multipliers to a row ray, those of the values to a column ray. Multipliers that have grown far beyond the
costs are a row ray themselves.
"""

import numpy as np

from hybrid.base.status import Status
from hybrid.engine.multipliers.schedule import MultiplierUpdate
from hybrid.engine.multipliers.state import MultiplierState
from hybrid.engine.problem.problem import Claim, Point, Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE, Residuals, tolerances
from hybrid.engine.rays import Ray, column_ray, row_ray
from specs import Options

# No claim can be made surer than this in double precision.
SMALLEST_ERROR = 1e-15

# Tuned on the benchmark sets:
# An error makes progress when it falls below this share of the last that did.
PROGRESS = 0.9
# Updates without progress before the method gives up; fewer once only digits are missing.
PATIENCE, PATIENCE_NEAR_THE_END = 100, 40
# The factor on the accuracy after a rejected claim. The Halpern iteration may pay for it in proportion.
STRICTER, STRICTER_FOR_HALPERN = 30.0, 3.0
# The weight of the iterate's size in the error of a ray.
RAY_MARGIN = 1e-4


def error_of(errors: Residuals, options: Options) -> float:
    """The worst residual, with each weighed so that `tolerance` is the limit of all three."""
    wanted = tolerances(options)
    return max(wanted.gap * max(errors.primal / wanted.primal, errors.dual / wanted.dual), errors.gap)


def claim_optimal(state: MultiplierState) -> Claim:
    state.claimed_error = state.best_error
    return Claim(Status.OPTIMAL, state.best)


def check_ray_or_stall(
    problem: Problem, state: MultiplierState, update: MultiplierUpdate, point: Point, error: float
) -> Claim | None:
    """For a point that is not optimal, with its error."""
    ray = _best_ray(problem, update)
    if error < PROGRESS * state.reference_error:
        state.reference_error, state.stalled = error, 0
    if ray.error < PROGRESS * (np.inf if state.ray is None else state.ray.error):
        state.ray, state.stalled = ray, 0
    ray = state.ray or ray
    is_near = min(state.best_error, ray.error) <= CHECK_TOLERANCE
    state.gave_up = state.stalled >= (PATIENCE_NEAR_THE_END if is_near else PATIENCE)
    is_last_resort = state.gave_up and ray.error <= CHECK_TOLERANCE < state.best_error
    if ray.error <= state.ray_target or is_last_resort:
        if claim := ray.claim(problem, point):
            state.diverged, state.claimed_error = True, ray.error
            return claim
        state.gave_up = True  # on a growth so steep that it passed for a ray; it needs another scaling
    return Claim(Status.INACCURATE, state.best) if state.gave_up else None


def tighten(state: MultiplierState) -> bool:
    """After a rejected claim. False if more work could gain nothing."""
    if state.gave_up or state.claimed_error <= SMALLEST_ERROR:
        return False
    if state.diverged:
        state.ray_target, state.diverged = state.claimed_error / STRICTER, False
    else:
        state.target = state.claimed_error / (STRICTER_FOR_HALPERN if state.halpern else STRICTER)
    state.stalled = 0
    return True


def _best_ray(problem: Problem, update: MultiplierUpdate) -> Ray:
    rays = (
        row_ray(problem, update.dy, update.x, RAY_MARGIN),
        row_ray(problem, update.y, update.x, RAY_MARGIN),
        column_ray(problem, update.dx, update.y, RAY_MARGIN),
    )
    return min(rays, key=lambda ray: ray.error)
