"""Problems that ask something about another problem. Its columns come first in each, and its rows too."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from hybrid.base.arrays import Vector, canonical
from hybrid.problem.problem import Problem
from hybrid.problem.verification import recession


def least_squares_problem(problem: Problem) -> Problem:
    """Minimise |v|^2/2 with Ax + v within the row bounds. If v is not 0, the duals y = v are a Farkas ray."""
    rows = np.flatnonzero(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    free = np.full(len(rows), np.inf)
    curvature = sp.diags_array(np.concatenate([np.zeros(problem.columns), np.ones(len(rows))]), format="csc")
    widened = _with_slacks(problem, rows, np.ones(len(rows)), -free, 0.0)
    return replace(widened, Q=canonical(curvature) if len(rows) else None)


def elastic_problem(problem: Problem) -> Problem:
    """Minimise the total violation of the rows. If it is not 0, the duals are a Farkas ray."""
    short, over = (
        np.flatnonzero(np.isfinite(problem.row_lower)),
        np.flatnonzero(np.isfinite(problem.row_upper)),
    )
    signs = np.concatenate([np.ones(len(short)), -np.ones(len(over))])
    return _with_slacks(problem, np.concatenate([short, over]), signs, np.zeros(len(signs)), 1.0)


def ray_problem(problem: Problem) -> Problem:
    """Minimise c'd over the recession cone, with Qd = 0 and |d| <= 1. A negative optimum is a ray."""
    row_lower, row_upper = recession(problem.row_lower), recession(problem.row_upper)
    matrix = problem.A
    if problem.Q is not None:
        matrix = canonical(sp.vstack([matrix, problem.Q]))
        row_lower, row_upper = (np.append(side, np.zeros(problem.columns)) for side in (row_lower, row_upper))
    lower, upper = np.where(np.isinf(problem.lower), -1.0, 0.0), np.where(np.isinf(problem.upper), 1.0, 0.0)
    return Problem(problem.c, matrix, row_lower, row_upper, lower, upper)


def _with_slacks(problem: Problem, rows: np.ndarray, signs: Vector, lower: Vector, cost: float) -> Problem:
    count = len(rows)
    slacks = sp.csc_array((signs, rows, np.arange(count + 1)), shape=(problem.rows, count))
    return Problem(
        np.concatenate([np.zeros(problem.columns), np.full(count, cost)]),
        canonical(sp.hstack([problem.A, slacks], format="csc")),
        problem.row_lower,
        problem.row_upper,
        np.concatenate([problem.lower, lower]),
        np.concatenate([problem.upper, np.full(count, np.inf)]),
    )
