"""Sifting: a linear program with far more columns than rows, solved on a working set of them.

The other columns are held at a bound, and join the set if their reduced costs show a gain.
"""

import numpy as np

from hybrid.analysis.explanation.solving import SideSolver
from hybrid.base.arrays import Mask, Vector, largest
from hybrid.base.status import Status
from hybrid.engine.problem.problem import Claim, Problem, origin

# A round adds so many columns for each row. Sifting pays where the problem has ten times as many.
COLUMNS_PER_ROW = 5
# Where a basis takes nearly any free column, a random sample needs more to reach every row.
FREE_COLUMNS_PER_ROW = 10
ROUNDS = 20
LEAST_GAIN = 1e-9


def is_wide(problem: Problem) -> bool:
    return 0 < 10 * COLUMNS_PER_ROW * problem.rows < problem.columns


def sifted(problem: Problem, first: Mask, solver: SideSolver) -> tuple[Status, Vector, Vector]:
    """The status, a basic solution and its duals. The columns of `first` should make it feasible."""
    count, working = COLUMNS_PER_ROW * problem.rows, first.copy()
    random, held = np.random.default_rng(0), origin(problem).x
    for _ in range(ROUNDS if is_wide(problem) and working.any() else 0):
        columns, x = np.flatnonzero(working), np.where(working, 0.0, held)
        activities = problem.A @ x
        rows = problem.row_lower - activities, problem.row_upper - activities
        bounds = problem.lower[columns], problem.upper[columns]
        result = solver.vertex(Problem(problem.c[columns], problem.A.of_columns(columns), *rows, *bounds))
        x[columns] = result.x
        if result.status is Status.STOPPED:
            return result.status, x, result.duals
        if result.status is not Status.OPTIMAL:
            break
        costs = problem.point(x, result.duals).z
        gains = np.maximum(-costs * (held < problem.upper), costs * (held > problem.lower))
        entering = np.flatnonzero((gains > LEAST_GAIN) & ~working)
        if not len(entering):
            return result.status, x, result.duals
        # Equal gains are common, and in their own order they would all be in the same few rows.
        ranks = -gains[entering] * random.uniform(1, 2, len(entering))
        working[entering[np.argpartition(ranks, min(count, len(ranks) - 1))[:count]]] = True
    result = solver.vertex(problem)
    return result.status, result.x, result.duals


def sampled_claim(problem: Problem, is_free: Mask, noise: float, solver: SideSolver) -> Claim | None:
    """Whether a problem is feasible, from a sample of its free columns, which mostly spans what all do.

    Those that would break the proof of infeasibility by more than `noise`, relative to their terms, join it.
    """
    working, entering = ~is_free, np.flatnonzero(is_free)
    random, sizes = np.random.default_rng(0), abs(problem.A).T @ np.ones(problem.rows)
    while True:
        working[random.permutation(entering)[: FREE_COLUMNS_PER_ROW * problem.rows]] = True
        columns = np.flatnonzero(working)
        limits = problem.row_lower, problem.row_upper, problem.lower[columns], problem.upper[columns]
        part = Problem(problem.c[columns], problem.A.of_columns(columns), *limits)
        if (claim := solver.simplex(part)) is None:
            return None
        if claim.status is Status.INFEASIBLE and claim.ray is not None:
            breaks = np.abs(problem.A.T @ claim.ray) > noise * largest(np.abs(claim.ray)) * sizes
            if len(entering := np.flatnonzero(breaks & ~working)):
                continue
        return Claim(claim.status, origin(problem), claim.ray)
