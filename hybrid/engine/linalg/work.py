"""The model of work behind every choice of form, order, supernode and task.

The unit is one floating-point operation of a large matrix product; the other constants say how many of
those fit in the time of something slower. They are fixed, so no choice depends on a clock.
"""

SOLVES_PER_FACTORIZATION = 6

SCATTER = 30.0  # adding one number at an indirect address
FACTOR_ROW = 300.0  # finding and starting the update that one row of a panel causes
FACTOR_PANEL = 600.0
FACTOR_ENTRY = 200.0  # clearing, scaling and packing a stored entry

SOLVE_ENTRY = 25.0  # both passes over a stored entry
SOLVE_ROW = 40.0
SOLVE_PANEL = 300.0

TASK = 1e6  # the least that is worth handing to a thread that is awake
TEAM = 3e7  # the least in an iteration that is worth a further thread

# For the kernels that price a supernode's stored entries, itself, its rows and the numbers it scatters.
FACTOR_COSTS = {"entry": FACTOR_ENTRY, "panel": FACTOR_PANEL, "row": FACTOR_ROW, "scatter": SCATTER}
SOLVE_COSTS = {"entry": SOLVE_ENTRY, "panel": SOLVE_PANEL, "row": SOLVE_ROW, "scatter": 0.0}
ITERATION_COSTS = {
    key: FACTOR_COSTS[key] + SOLVES_PER_FACTORIZATION * SOLVE_COSTS[key] for key in SOLVE_COSTS
}


def leaf_work(count: float, entries: float, squares: float) -> tuple[float, float]:
    """What leaves add to a factorization and to a solve, given the sums of their lengths and squares."""
    return FACTOR_ROW * entries + SCATTER / 2 * squares, (SOLVE_ROW + SOLVE_ENTRY) * (entries + 2 * count)


def iteration_work(factorizing: float, solving: float) -> float:
    return factorizing + SOLVES_PER_FACTORIZATION * solving


def greedy_search(nodes: float, entries: float) -> float:
    """The work of finding and judging an order by minimum degree or fill, on a graph of this size."""
    return 2e7 + 2e4 * nodes + 5e3 * entries


def dissection_search(nodes: float, entries: float) -> float:
    return 3e8 + 2e5 * nodes + 7e3 * entries
