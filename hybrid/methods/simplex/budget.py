"""How much work a hot simplex may spend before the barrier takes over."""

from collections.abc import Mapping

from hybrid.problem import Problem

# The barrier counts operations of a dense matrix product, and the simplex entries of sparse vectors.
FLOPS_PER_ENTRY = 30.0
# With the warm barrier after it, a simplex that fails should still cost about as much as a cold solve.
SHARE_OF_COLD_SOLVE = 0.5
# Without a record of the barrier, a solve that it would make light work of.
TYPICAL_ITERATIONS = 40
ENTRIES_PER_NONZERO = 100.0
# Less than this is over before the barrier has been set up.
LEAST_BUDGET = 3e7


def hot_start_budget(figures: Mapping[str, float], problem: Problem) -> float:
    """The budget, in the simplex's count of work, from the figures of the solve before the edit."""
    size = problem.A.nnz + problem.rows + problem.columns
    iterations = figures.get("ipm.cold_iterations", TYPICAL_ITERATIONS)
    factor = figures.get("ipm.factor_flops", 0.0) / FLOPS_PER_ENTRY + 10 * figures.get(
        "ipm.factor_entries", 0.0
    )
    return max(SHARE_OF_COLD_SOLVE * iterations * (factor + ENTRIES_PER_NONZERO * size), LEAST_BUDGET)
