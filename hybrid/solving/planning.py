"""Which stage comes next. The choice depends on the region alone, so a resumed run makes the same one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from hybrid.problem.auxiliary import elastic_problem, least_squares_problem, ray_problem, unit_gain_problem
from hybrid.problem.problem import Problem
from hybrid.problem.verification import residuals
from hybrid.region.plan import Plan, Purpose
from hybrid.region.region import Region
from specs import Options

NEAREST_ATTEMPTS = 4
SHARP_TOLERANCE = 1e-11
# A point is worth going on from if two of its three residuals are this small.
NEAR = 1e-6
# A few passes even out neighbouring entries. Only many undo a growth that runs through every period.
RESCALING: dict[str, Any] = {
    "scaling": "curtis-reid+equilibrate",
    "scaling_passes": 1000,
    "scaling_tolerance": 0.0,
}


def next_plan(region: Region) -> Plan | None:
    """None once the evidence settle the matter, or nothing is left to try."""
    plans = map(_lean, _plans(region)) if region.evidence.is_short_of_memory else _plans(region)
    return next((plan for plan in plans if plan not in region.evidence.tried), None)


def _lean(plan: Plan) -> Plan:
    return replace(plan, method="alm", lean=True) if plan.method in ("ipm", "alm") else plan


def problem_for(plan: Plan, problem: Problem, region: Region) -> Problem | None:
    """The problem that a stage solves; None if there turns out to be none."""
    match plan.purpose:
        case Purpose.LEAST_SQUARES:
            return least_squares_problem(problem)
        case Purpose.ELASTIC:
            return elastic_problem(problem)
        case Purpose.RAY:
            return unit_gain_problem(problem) if plan.attempt else ray_problem(problem)
        case Purpose.NEAREST:
            return _nearest_problem(plan, problem, region)
    return problem


def options_for(plan: Plan, options: Options) -> Options:
    if plan.rescaled:
        options = replace(options, **RESCALING)
    # The optimal set is read off the optimum's duals, so the barrier must tell small ones from noise.
    if wants_nearest(options) and plan.method == "ipm" and plan.purpose is Purpose.OPTIMUM:
        return replace(options, tolerance=min(options.tolerance, SHARP_TOLERANCE))
    return options


def wants_nearest(options: Options) -> bool:
    return options.least_norm or options.nearest is not None


def wants_vertex(region: Region) -> bool:
    """The simplex leaves a basis for the next solve, unless it won a contest on a folded model."""
    is_at_hand = region.summary.method == "simplex" and not region.evidence.is_folded
    return (region.options.vertex or is_at_hand) and not wants_nearest(region.options)


def _nearest_problem(plan: Plan, problem: Problem, region: Region) -> Problem | None:
    from hybrid.methods.nearest import nearest_problem

    if region.evidence.optimum is None:
        return None
    reference = 0 * problem.c if region.reference is None else region.reference
    return nearest_problem(problem, region.evidence.optimum.point, reference, plan.attempt)


def _plans(region: Region) -> Iterator[Plan]:
    evidence = region.evidence
    if evidence.optimum is not None:
        if evidence.may_be_unbounded:
            yield _search_for_faint_ray(region.options)
        yield from _refinements(region)
    elif evidence.row_ray is not None:
        return
    elif evidence.column_ray is None:
        yield from _attempts(region)
    elif evidence.feasible is None:
        for method in _methods(region, linear=True):
            yield from _each_way(region.options, Purpose.ELASTIC, method)


def _refinements(region: Region) -> Iterator[Plan]:
    """From an optimum to the particular one that was asked for."""
    options, evidence = region.options, region.evidence
    assert evidence.optimum is not None
    if wants_nearest(options) and not evidence.is_nearest:
        if region.problem.Q is None and options.method in ("auto", "ipm") and evidence.optimum.basis is None:
            # A barrier cannot tell the least duals from zero, and a basis can.
            yield Plan(Purpose.VERTEX, "crossover", presolve=False, warm=True)
        # The optimal set has no interior, which suits the multiplier method better whatever found it.
        methods = "alm", "ipm"
        for attempt in range(NEAREST_ATTEMPTS):
            for method in methods if options.inner == "newton" else methods[:1]:
                yield Plan(Purpose.NEAREST, method, options.presolve, method == "alm", attempt=attempt)
    elif wants_vertex(region) and evidence.optimum.basis is None:
        yield Plan(Purpose.VERTEX, "crossover", presolve=False, warm=True)
        yield Plan(Purpose.VERTEX, "simplex", presolve=False, warm=True)


def _attempts(region: Region) -> Iterator[Plan]:
    """The first plan nearly always settles the model. The rest is the way on when it does not."""
    options, start = region.options, region.start
    linear = region.problem.Q is None
    first, *others = _methods(region, linear)
    if options.feasibility_check:
        yield Plan(Purpose.LEAST_SQUARES, "alm" if first == "alm" else "ipm", options.presolve, warm=False)
    tried = [plan for plan in region.evidence.tried if plan.purpose is Purpose.OPTIMUM]
    has_basis = linear and start is not None and start.basis is not None
    if has_basis and not tried and options.method in ("auto", "simplex"):
        yield Plan(Purpose.OPTIMUM, "simplex", presolve=False, warm=True, budgeted=options.method == "auto")
    if start is not None and all(plan.budgeted for plan in tried):
        yield Plan(Purpose.OPTIMUM, first, options.presolve, warm=True)
    yield Plan(Purpose.OPTIMUM, first, options.presolve, warm=False)
    rescaled = Plan(Purpose.OPTIMUM, first, options.presolve, warm=False, rescaled=True)
    if first != "ipm":
        yield rescaled
    # The barrier does better afresh, unless it got near; the others from wherever they got to.
    if options.presolve:
        if first == "ipm" and _is_near(region):
            yield Plan(Purpose.OPTIMUM, first, presolve=False, warm=True)
        yield Plan(Purpose.OPTIMUM, first, presolve=False, warm=first != "ipm")
    yield from _inquiries(region, first)
    yield rescaled
    for method in others:
        yield Plan(Purpose.OPTIMUM, method, presolve=False, warm=True, attempt=1)
        yield from _inquiries(region, method)
    yield _search_for_faint_ray(options)


def _search_for_faint_ray(options: Options) -> Plan:
    """Such a ray has huge entries, which suit the barrier best, if the options allow it a factor."""
    may_factorize = options.method != "simplex" and options.inner == "newton"
    method = "ipm" if options.method == "auto" or may_factorize else options.method
    return Plan(Purpose.RAY, method, options.presolve, warm=False, attempt=1, rescaled=True)


def _is_near(region: Region) -> bool:
    best = region.evidence.best
    return best is not None and sorted(residuals(region.problem, best))[1] <= NEAR


def _inquiries(region: Region, method: str) -> Iterator[Plan]:
    """A method that cannot find an optimum may have been given a model without one."""
    if region.evidence.feasible is None:
        yield from _each_way(region.options, Purpose.ELASTIC, method)
    yield Plan(Purpose.RAY, method, region.options.presolve, warm=False)


def _each_way(options: Options, purpose: Purpose, method: str) -> Iterator[Plan]:
    yield Plan(purpose, method, options.presolve, warm=False)
    yield Plan(purpose, method, presolve=False, warm=False)
    yield Plan(purpose, method, presolve=False, warm=False, rescaled=True)


def _methods(region: Region, linear: bool) -> tuple[str, ...]:
    """A method that the user named is never replaced by another."""
    if region.options.method != "auto":
        return (region.options.method,)
    return ("ipm", "simplex") if linear else ("ipm", "alm")
