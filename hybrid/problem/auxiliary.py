"""Problems that ask something about another problem. Its columns come first in each, and its rows too."""

from dataclasses import replace

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix
from hybrid.problem.problem import Problem
from hybrid.problem.verification import recession


def least_squares_problem(problem: Problem) -> Problem:
    """Minimise |v|^2/2 with Ax + v within the row bounds. If v is not 0, the duals y = v are a Farkas ray."""
    rows = np.flatnonzero(np.isfinite(problem.row_lower) | np.isfinite(problem.row_upper))
    free = np.full(len(rows), np.inf)
    widened = _with_slacks(problem, rows, np.ones(len(rows)), -free, 0.0)
    slacks = np.arange(problem.columns, widened.columns)
    curvature = Matrix.of_entries(np.ones(len(rows)), slacks, slacks, (widened.columns,) * 2)
    return replace(widened, Q=curvature if len(rows) else None)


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
        matrix = matrix.transposed().beside(problem.Q).transposed()
        row_lower, row_upper = (np.append(side, np.zeros(problem.columns)) for side in (row_lower, row_upper))
    lower, upper = np.where(np.isinf(problem.lower), -1.0, 0.0), np.where(np.isinf(problem.upper), 1.0, 0.0)
    return Problem(problem.c, matrix, row_lower, row_upper, lower, upper)


def _with_slacks(problem: Problem, rows: np.ndarray, signs: Vector, lower: Vector, cost: float) -> Problem:
    count = len(rows)
    slacks = Matrix.of_entries(signs, rows, np.arange(count), (problem.rows, count))
    return Problem(
        np.concatenate([np.zeros(problem.columns), np.full(count, cost)]),
        problem.A.beside(slacks),
        problem.row_lower,
        problem.row_upper,
        np.concatenate([problem.lower, lower]),
        np.concatenate([problem.upper, np.full(count, np.inf)]),
    )
