"""The check on the user's model: what a stage's claim shows, and how firmly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.status import Status
from hybrid.problem import _kernels, verification
from hybrid.problem.problem import Claim, Point, Problem, origin
from hybrid.problem.verification import CHECK_TOLERANCE, Residuals, open_ended, rightly_signed, tolerances
from hybrid.region.plan import Evidence, Purpose
from specs import Options

# A ray with error e rules out only the feasible points of size below 1/e, so a firm one is well inside
# the check. Likewise a firm feasible point.
FIRM_ERROR = 1e-8
# Another implementation of the check rounds differently.
MARGIN = 0.99
NARROW = 1e-7


@dataclass
class Verdict:
    """A claim that passed the check. One that is not firm is worth a few more steps before it is reported.

    The status STOPPED stands for "this point is feasible".
    """

    claim: Claim
    firm: bool
    measurement: verification.Measurement | None = None  # of an optimum
    is_narrow: bool = False  # firm, but near the limits of the check


def allowed_residuals(options: Options, floor: float = CHECK_TOLERANCE) -> Residuals:
    wanted = tolerances(options)
    return Residuals(max(floor, wanted.primal), max(floor, wanted.dual), max(floor, wanted.gap))


def excess(found: Residuals, allowed: Residuals) -> float:
    return max(found.primal / allowed.primal, found.dual / allowed.dual, found.gap / allowed.gap)


def is_nearly_as_good(
    found: verification.Measurement, optimum: verification.Measurement, options: Options
) -> bool:
    """Whether a point firmly passes the check, and is within two digits of the accuracy asked for."""
    allowed = Residuals(*map(min, allowed_residuals(options), (100 * error for error in tolerances(options))))
    is_firm = found.objective_doubt <= max(allowed.gap / 2, optimum.objective_doubt)
    return excess(found.residuals, allowed) <= MARGIN / 2 and is_firm


def judge(
    problem: Problem, options: Options, purpose: Purpose, claim: Claim, evidence: Evidence
) -> Verdict | None:
    """`claim` is in terms of the stage's own problem, unscaled and postsolved."""
    if purpose in (Purpose.OPTIMUM, Purpose.VERTEX) and claim.ray is None:
        return _optimal(problem, options, claim)
    x, y = claim.point.x[: problem.columns], claim.point.y[: problem.rows]
    match purpose:
        case Purpose.ELASTIC | Purpose.LEAST_SQUARES:
            return _feasibility(problem, options, x, y)
        case Purpose.RAY:
            return _unbounded(problem, origin(problem), x)
        case Purpose.NEAREST:
            if evidence.optimum is None or claim.status is not Status.OPTIMAL:
                return None
            duals = evidence.optimum.point
            return _optimal(problem, options, Claim(Status.OPTIMAL, Point(x, duals.y, duals.z)))
    assert claim.ray is not None
    return (_infeasible if claim.status is Status.INFEASIBLE else _unbounded)(problem, claim.point, claim.ray)


def learned(
    problem: Problem, options: Options, evidence: Evidence, purpose: Purpose, claim: Claim
) -> Evidence:
    """The evidence with a checked claim added."""
    if claim.status is Status.OPTIMAL:
        return replace(evidence, optimum=claim, is_nearest=purpose is Purpose.NEAREST)
    if evidence.optimum is not None:
        return evidence
    x = claim.point.x
    if claim.status is Status.INFEASIBLE:
        measured = purpose in (Purpose.LEAST_SQUARES, Purpose.ELASTIC) and evidence.least_violation is None
        least = x if measured else evidence.least_violation
        return replace(evidence, row_ray=claim.ray, least_violation=least, best=claim.point)
    if claim.status is Status.UNBOUNDED:
        evidence = replace(evidence, column_ray=claim.ray)
        # Far out along the ray every violation looks small beside the terms, so it has to be small itself.
        if largest(verification.violation(problem.A @ x, problem.row_lower, problem.row_upper)) > FIRM_ERROR:
            return evidence
    feasible = verification.infeasibility(problem, x) <= MARGIN * allowed_residuals(options).primal
    return replace(evidence, feasible=x) if feasible else evidence


def flaws(problem: Problem, point: Point) -> tuple[Vector, Vector]:
    """For each row and column, the absolute errors in its bounds and its dual conditions, beyond rounding."""
    rows = verification.violation(problem.A @ point.x, problem.row_lower, problem.row_upper)
    rows += np.abs(point.y - rightly_signed(point.y, problem.row_lower, problem.row_upper))
    priced = problem.point(point.x, point.y).z
    columns = verification.violation(point.x, problem.lower, problem.upper)
    columns += np.abs(priced - rightly_signed(priced, problem.lower, problem.upper))
    return np.maximum(rows - 1e-14, 0.0), np.maximum(columns - 1e-14, 0.0)


def better(problem: Problem, best: Point | None, point: Point) -> Point:
    if (
        best is None
        or verification.residuals(problem, point).worst < verification.residuals(problem, best).worst
    ):
        return point
    return best


def _optimal(problem: Problem, options: Options, claim: Claim) -> Verdict | None:
    allowed, passed = allowed_residuals(options), None
    for point in _variants(problem, claim.point):
        found = verification.measure(problem, point)
        if excess(found.residuals, allowed) <= MARGIN and abs(found.objective + found.offset) < np.inf:
            optimum = Claim(
                Status.OPTIMAL, point, None, claim.basis if claim.status is Status.OPTIMAL else None
            )
            if found.objective_doubt <= allowed.gap / 2:
                return Verdict(
                    optimum, True, found, excess(found.residuals, allowed_residuals(options, NARROW)) > 2
                )
            passed = passed or Verdict(optimum, False, found)
    return passed


def _variants(problem: Problem, point: Point) -> Iterator[Point]:
    """The point as users like it, inside its bounds and with no dual of a wrong sign; then as it came."""
    x = _kernels.within_bounds(point.x, problem.lower, problem.upper)
    y = rightly_signed(point.y, problem.row_lower, problem.row_upper)
    yield Point(x, y, rightly_signed(point.z, problem.lower, problem.upper))
    yield problem.point(x, y)
    yield point


def _normalised(ray: Vector) -> Vector:
    """Scaled by a power of two, which cannot spoil a proof that rests on exact cancellation."""
    scaled: Vector = np.ldexp(ray, 1 - np.frexp(largest(np.abs(ray)))[1])
    return scaled


def _infeasible(problem: Problem, point: Point, ray: Vector) -> Verdict | None:
    rays = _normalised(rightly_signed(ray, problem.row_lower, problem.row_upper)), _normalised(ray)
    errors = [verification.row_ray_error(problem, candidate) for candidate in rays]
    return _proof(Status.INFEASIBLE, problem, point, rays, errors)


def _unbounded(problem: Problem, point: Point, ray: Vector) -> Verdict | None:
    rays = _normalised(open_ended(ray, problem.lower, problem.upper)), _normalised(ray)
    errors = [verification.column_ray_error(problem, candidate) for candidate in rays]
    return _proof(Status.UNBOUNDED, problem, point, rays, errors)


def _proof(
    status: Status, problem: Problem, point: Point, rays: tuple[Vector, ...], errors: list[float]
) -> Verdict | None:
    choice = int(np.argmin(errors))
    if not errors[choice] <= MARGIN * CHECK_TOLERANCE:
        return None
    finite = np.isfinite(point.x).all() and np.isfinite(point.y).all()
    shown = (
        problem.point(np.clip(point.x, problem.lower, problem.upper), point.y) if finite else origin(problem)
    )
    return Verdict(Claim(status, shown, rays[choice]), firm=errors[choice] <= FIRM_ERROR)


def _feasibility(problem: Problem, options: Options, x: Vector, y: Vector) -> Verdict | None:
    """A point that is feasible to rounding outweighs a proof; a proof outweighs any other point."""
    point = problem.point(np.clip(x, problem.lower, problem.upper), np.zeros(problem.rows))
    error = verification.infeasibility(problem, point.x)
    proof = _infeasible(problem, point, y) if error > 1e-12 else None
    if proof is not None or error > MARGIN * allowed_residuals(options).primal:
        return proof
    return Verdict(Claim(Status.STOPPED, point), firm=error <= allowed_residuals(options, FIRM_ERROR).primal)
