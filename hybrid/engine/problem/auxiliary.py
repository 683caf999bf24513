"""Problems that ask something about another problem. Its columns come first in each, and its rows too."""

from dataclasses import replace

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.matrix import Matrix
from hybrid.engine.problem.cones import recession_cone
from hybrid.engine.problem.problem import Problem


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
    cone = recession_cone(problem)
    return Problem(
        problem.c, cone.M, cone.row_lower, cone.row_upper, np.sign(cone.lower), np.sign(cone.upper)
    )


def unit_gain_problem(problem: Problem) -> Problem:
    """Find d in the recession cone with c'd <= -max|c|: a ray, however little it gains beside its length."""
    cone, count = recession_cone(problem), problem.columns
    costly = np.flatnonzero(problem.c)
    gain = Matrix.of_entries(problem.c[costly] / largest(np.abs(problem.c)), costly, 0 * costly, (count, 1))
    sides = np.append(cone.row_lower, -np.inf), np.append(cone.row_upper, -1.0)
    return Problem(
        np.zeros(count), cone.M.transposed().beside(gain).transposed(), *sides, cone.lower, cone.upper
    )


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
