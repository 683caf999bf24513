"""What the errors that a point's residuals tolerate can be worth.

A residual is relative to 1 + the size of its own terms. The 1 excuses noise, but it also hides an error that
is as large as its terms, if those are tiny: a cost of 1e-9 on a column whose range is 1e10. So two questions
are asked of every such error. Can it be worth more than the gap? And is it more than noise, which goes away
when the tiny values behind it are made smaller?
"""

from enum import Enum

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.matrix import Matrix
from hybrid.engine.problem._kernels import gains, largest_finite, times, transposed_times
from hybrid.engine.problem.problem import Point, Problem
from hybrid.engine.problem.verification import ROUNDING, Measurement, Residuals, implied_bounds, violation

NEGLIGIBLE = 1e-15
# Errors that have not grown in so many passes are not on their way to the data.
PATIENCE = 4
MOST_PASSES = 2000


class Doubt(Enum):
    NONE = "none"
    SLIGHT = "slight"  # the point passes, but is worth a few more steps
    UNLIMITED = "unlimited"  # it is optimal unless the problem is unbounded
    SERIOUS = "serious"  # it does not pass


def doubt_about(problem: Problem, found: Measurement, allowed: Residuals) -> Doubt:
    """Of a point whose residuals are within those allowed."""
    budget = allowed.gap * (1 + abs(found.objective + found.offset))
    with np.errstate(all="ignore"):
        if _violations_count(problem, found, allowed.primal, budget):
            return Doubt.SERIOUS
        if found.dual > NEGLIGIBLE:
            return _doubt_about_duals(problem, found, allowed.dual, budget)
    return Doubt.NONE


def _violations_count(problem: Problem, found: Measurement, tolerance: float, budget: float) -> bool:
    """Whether rows that are missed by much of their own terms could, at the largest cost, be dear to meet."""
    x = found.point.x
    costs = np.abs(problem.gradient(x))
    if found.violation * problem.rows * largest(costs) <= budget:
        return False
    activities, sizes = times(problem.A, x)
    missed = violation(activities, problem.row_lower, problem.row_upper)
    if missed[missed > tolerance * sizes].sum() * largest(costs) <= budget:
        return False
    shrunk = _shrunk(problem.A.transposed(), x, problem.row_lower, problem.row_upper, tolerance)
    if shrunk is None or (violation(shrunk, problem.lower, problem.upper) > tolerance * np.abs(x)).any():
        return True
    return bool(costs @ np.abs(x - shrunk) > budget)


def _doubt_about_duals(problem: Problem, found: Measurement, tolerance: float, budget: float) -> Doubt:
    """By convexity no feasible point is better than x by more than sum(|z[j]| r[j]) and the rows' slackness.

    Here z = c + Qx - A'y, and r[j] is how far column j can move in the direction that z[j] favours: to its
    stated or implied bound. For a column without one, the problem's largest value or bound stands in.
    """
    x = found.point.x
    z, sizes = _reduced_costs(problem, found.point)
    extent = largest_finite(x, problem.lower, problem.upper, problem.row_lower, problem.row_upper)

    def doubt_within(lower: Vector, upper: Vector) -> Doubt:
        counted, is_unlimited, rest = gains(x, z, sizes, lower, upper, tolerance, 10 * ROUNDING, extent)
        if counted > budget:
            return Doubt.SERIOUS
        return Doubt.UNLIMITED if is_unlimited else Doubt.SLIGHT if rest > budget else Doubt.NONE

    doubt = doubt_within(problem.lower, problem.upper)
    if doubt in (Doubt.SERIOUS, Doubt.UNLIMITED) and _is_noise(problem, found, sizes, tolerance, budget):
        z[np.abs(z) > tolerance * sizes] = 0.0
        doubt = doubt_within(problem.lower, problem.upper)
    tighter = implied_bounds(problem)
    while doubt is not Doubt.NONE and (bounds := next(tighter, None)):
        doubt = doubt_within(*bounds)
    return doubt


def _reduced_costs(problem: Problem, point: Point) -> tuple[Vector, Vector]:
    """With the sizes of their terms, which are infinite where a reduced cost is not to be counted."""
    prices, sizes = transposed_times(problem.A, point.y)
    sizes += np.abs(problem.c)
    if problem.Q is not None:
        sizes += times(problem.Q, point.x)[1]
        # Without a cost of its own, a curved column's error is noise in x, which its curvature takes up.
        sizes[(problem.Q.heights() > 0) & (problem.c == 0)] = np.inf
    return problem.gradient(point.x) - prices, sizes


def _is_noise(problem: Problem, found: Measurement, sizes: Vector, tolerance: float, budget: float) -> bool:
    """Whether smaller duals leave no reduced cost worth more than its share of the gap, and cost no more."""
    x, y = found.point.x, found.point.y
    gradient, share = problem.gradient(x), budget / problem.columns
    least, most = gradient - share / np.abs(x - problem.lower), gradient + share / np.abs(problem.upper - x)
    least[sizes == np.inf], most[sizes == np.inf] = -np.inf, np.inf
    shrunk = _shrunk(problem.A, y, least, most, tolerance)
    return shrunk is not None and bool(np.abs(found.activities) @ np.abs(y - shrunk) <= budget)


def _shrunk(M: Matrix, v: Vector, lower: Vector, upper: Vector, tolerance: float) -> Vector | None:
    """v with entries made smaller until each sum in lower <= M'v <= upper holds, relative to its own terms.

    In each pass, the terms that push a sum over its bound shrink by the factor that mends it. That may break
    other sums. Noise dies away so, while a real error grows as it is handed on, until it meets a bound that
    no shrinking can satisfy: the result is then None.
    """
    v, record, idle = v.copy(), 0.0, 0
    for _ in range(MOST_PASSES):
        values, sizes = transposed_times(M, v)
        excess = values - np.minimum(np.maximum(values, lower), upper)
        broken = np.flatnonzero(np.abs(excess) > tolerance * sizes)
        worst = largest(np.abs(excess[broken]))
        record, idle = (worst, 0) if worst > record else (record, idle + 1)
        if not len(broken) or idle > PATIENCE:
            break
        part = M.of_columns(broken)
        owners = part.entry_columns()
        pushes = np.maximum(part.data * v[part.indices] / excess[broken][owners], 0.0)
        totals = np.bincount(owners, pushes, len(broken))
        if (totals < 1 - tolerance).any():
            return None
        factors = np.ones(len(v))
        np.minimum.at(factors, part.indices[pushes > 0], (1 - 1 / totals)[owners[pushes > 0]])
        v *= np.where(factors > tolerance, factors, 0.0)
    return v
