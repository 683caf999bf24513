"""The smallest relaxation that makes a problem feasible: least in the sum of all moves of its limits."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np
import scipy.sparse as sp

from hybrid.analysis.explanation.conflict import limits_of
from hybrid.analysis.explanation.solving import Solver
from hybrid.base.arrays import Mask, Vector
from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.problem.problem import Problem

# Where a row or a bound would do equally well, the row moves: a bound is more often a law of nature.
BOUND_WEIGHT = 1 + 1e-7
# A move is rounded up in this significant digit, so that the relaxed model is not feasible by a mere hair.
DIGITS = 7


def relaxed_limits(problem: Problem, kept: Mask, solver: Solver) -> tuple[Status, Vector, Vector]:
    """The lower and upper limits of the columns and then the rows, relaxed if the status is OPTIMAL."""
    lower, upper = limits_of(problem)
    if (kept & (lower > upper)).any():
        return Status.INFEASIBLE, lower, upper
    # Crossed limits must move by their gap in any case, and by no more for a value between them.
    floor, ceiling = np.minimum(lower, upper), np.maximum(lower, upper)
    # A bound of 0 is a sign, and a negative area or output mends nothing: it moves as a last resort.
    for signed in np.arange(len(lower)) < problem.columns, np.zeros(len(lower), bool):
        movable = (np.isfinite(side) & ~kept & ~(signed & (side == 0)) for side in (floor, ceiling))
        below, above = map(np.flatnonzero, movable)
        lines, signs = np.append(below, above), np.append(-np.ones(len(below)), np.ones(len(above)))
        result = solver.vertex(_elastic(problem, floor, ceiling, lines, signs))
        if result.status is not Status.INFEASIBLE:
            break
    if result.status is not Status.OPTIMAL:
        return result.status, lower, upper
    columns = problem.columns
    moves = np.bincount(lines, signs * result.x[columns:], len(lower))
    x = result.x[:columns] + moves[:columns]
    values = np.append(x, problem.A @ x)
    noise = 1e-14 * np.append(np.abs(x), abs(problem.A) @ np.abs(x))
    for line in np.flatnonzero((np.abs(moves) > noise) | (lower > upper)):
        if values[line] < lower[line]:
            lower[line] = _beyond(values[line], lower[line])
        if values[line] > upper[line]:
            upper[line] = _beyond(values[line], upper[line])
    return Status.OPTIMAL, lower, upper


def _elastic(problem: Problem, lower: Vector, upper: Vector, lines: np.ndarray, signs: Vector) -> Problem:
    """A column goes past its bound through a copy of itself, and a row through a slack."""
    columns = problem.columns
    carriers = sp.hstack([problem.A.scipy, -sp.eye_array(problem.rows)], format="csc")[:, lines]
    return Problem(
        np.append(np.zeros(columns), np.where(lines < columns, BOUND_WEIGHT, 1.0)),
        canonical(sp.hstack([problem.A.scipy, carriers.multiply(signs[None, :])], format="csc")),
        lower[columns:],
        upper[columns:],
        np.append(lower[:columns], np.zeros(len(lines))),
        np.append(upper[:columns], np.full(len(lines), np.inf)),
    )


def _beyond(value: float, limit: float) -> float:
    """A short decimal at or just past `value`, as seen from `limit`."""
    move = abs(value - limit)
    digit = max(math.floor(math.log10(move)) + 1 - DIGITS, math.floor(math.log10(1 + abs(value))) - 11)
    nearest = round(float(value), -digit)
    if abs(nearest - value) <= 1e-14 * max(abs(value), abs(limit)) and nearest != limit:
        return nearest + 0.0
    outward = ROUND_CEILING if value > limit else ROUND_FLOOR
    return float(Decimal(value).quantize(Decimal(1).scaleb(digit), outward)) + 0.0
