"""The check on the user's model: what a stage's claim shows, and how firmly."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.status import Status
from hybrid.linalg.certificates import certificate
from hybrid.presolve import presolve, tests_rows
from hybrid.problem import _kernels, verification
from hybrid.problem.problem import Claim, Point, Problem, origin
from hybrid.problem.small_errors import Doubt, doubt_about
from hybrid.problem.verification import CHECK_TOLERANCE, Residuals, rightly_signed, tolerances
from hybrid.region.plan import Evidence, Plan, Purpose
from specs import Options

# A firm feasible point is well inside the check.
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
    may_be_unbounded: bool = False  # the optimum stands only if a search finds no ray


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


def is_beyond_doubt(problem: Problem, options: Options, found: verification.Measurement) -> bool:
    """Whether the errors that a point's residuals tolerate are worth nothing."""
    return doubt_about(problem, found, allowed_residuals(options)) is Doubt.NONE


def judge(problem: Problem, options: Options, plan: Plan, claim: Claim, evidence: Evidence) -> Verdict | None:
    """`claim` is in terms of the stage's own problem, unscaled and postsolved."""
    verdict = _judged(problem, options, plan.purpose, claim, evidence)
    if verdict is None or verdict.claim.ray is not None or evidence.optimum is not None:
        return verdict
    if plan.purpose is Purpose.OPTIMUM and plan.presolve and tests_rows(options):
        return verdict
    return _refutation(problem, options, verdict.claim.point) or verdict


def _refutation(problem: Problem, options: Options, point: Point) -> Verdict | None:
    """Presolve's proof that no point is feasible, which outweighs one that is so only in relative terms."""
    tolerance = allowed_residuals(options).primal
    rows = verification.violation(problem.A @ point.x, problem.row_lower, problem.row_upper)
    if (
        max(largest(rows), largest(verification.violation(point.x, problem.lower, problem.upper)))
        <= tolerance
    ):
        return None
    without_costs = replace(problem, c=np.zeros(problem.columns), Q=None)
    proof = presolve(without_costs, Options(presolve_tolerance=tolerance / 10, presolve_folding=False)).claim
    return None if proof is None or proof.ray is None else _proof(proof.status, problem, point, proof.ray)


def _judged(
    problem: Problem, options: Options, purpose: Purpose, claim: Claim, evidence: Evidence
) -> Verdict | None:
    if purpose in (Purpose.OPTIMUM, Purpose.VERTEX) and claim.ray is None:
        return _optimal(problem, options, claim)
    x, y = claim.point.x[: problem.columns], claim.point.y[: problem.rows]
    match purpose:
        case Purpose.ELASTIC | Purpose.LEAST_SQUARES:
            return _feasibility(problem, options, x, y)
        case Purpose.RAY:
            return _proof(Status.UNBOUNDED, problem, origin(problem), x)
        case Purpose.NEAREST:
            if evidence.optimum is None or claim.status is not Status.OPTIMAL:
                return None
            duals = evidence.optimum.point
            return _optimal(problem, options, Claim(Status.OPTIMAL, Point(x, duals.y, duals.z)))
    assert claim.ray is not None
    return _proof(claim.status, problem, claim.point, claim.ray)


def learned(
    problem: Problem, options: Options, evidence: Evidence, purpose: Purpose, claim: Claim
) -> Evidence:
    """The evidence with a checked claim added."""
    if claim.status is Status.OPTIMAL:
        return replace(evidence, optimum=claim, is_nearest=purpose is Purpose.NEAREST)
    if evidence.optimum is not None:
        if claim.status is not Status.UNBOUNDED:
            return evidence
        return replace(evidence, optimum=None, feasible=evidence.optimum.point.x, column_ray=claim.ray)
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
        if not (excess(found.residuals, allowed) <= MARGIN and abs(found.objective + found.offset) < np.inf):
            continue
        doubt = doubt_about(problem, found, allowed)
        if doubt is Doubt.SERIOUS:
            continue
        optimum = Claim(Status.OPTIMAL, point, None, claim.basis if claim.status is Status.OPTIMAL else None)
        if doubt is Doubt.NONE and found.objective_doubt <= allowed.gap / 2:
            return Verdict(
                optimum, True, found, excess(found.residuals, allowed_residuals(options, NARROW)) > 2
            )
        passed = passed or Verdict(optimum, False, found, may_be_unbounded=doubt is Doubt.UNLIMITED)
    return passed


def _variants(problem: Problem, point: Point) -> Iterator[Point]:
    """The point as users like it, inside its bounds and with no dual of a wrong sign; then as it came."""
    x = _kernels.within_bounds(point.x, problem.lower, problem.upper)
    y = rightly_signed(point.y, problem.row_lower, problem.row_upper)
    yield Point(x, y, rightly_signed(point.z, problem.lower, problem.upper))
    yield problem.point(x, y)
    yield point


def _proof(status: Status, problem: Problem, point: Point, candidate: Vector) -> Verdict | None:
    ray = certificate(problem, status, candidate)
    if ray is None:
        return None
    finite = np.isfinite(point.x).all() and np.isfinite(point.y).all()
    shown = (
        problem.point(np.clip(point.x, problem.lower, problem.upper), point.y) if finite else origin(problem)
    )
    return Verdict(Claim(status, shown, ray), firm=True)


def _feasibility(problem: Problem, options: Options, x: Vector, y: Vector) -> Verdict | None:
    """A point that is feasible to rounding outweighs a proof; a proof outweighs any other point."""
    point = problem.point(np.clip(x, problem.lower, problem.upper), np.zeros(problem.rows))
    error = verification.infeasibility(problem, point.x)
    proof = _proof(Status.INFEASIBLE, problem, point, y) if error > 1e-12 else None
    if proof is not None or error > MARGIN * allowed_residuals(options).primal:
        return proof
    return Verdict(Claim(Status.STOPPED, point), firm=error <= allowed_residuals(options, FIRM_ERROR).primal)
