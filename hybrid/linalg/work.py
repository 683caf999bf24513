"""The model of work behind every choice of form, order, supernode and task.

The unit is one floating-point operation of a large matrix product; the other constants say how many of
those fit in the time of something slower. They are fixed, so no choice depends on a clock.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Vector

SOLVES_PER_FACTORIZATION = 6

SCATTER = 30.0  # adding one number at an indirect address
FACTOR_ROW = 300.0  # finding and starting the update that one row of a panel causes
FACTOR_PANEL = 600.0
FACTOR_ENTRY = 200.0  # clearing, scaling and packing a stored entry

SOLVE_ENTRY = 25.0  # both passes over a stored entry
SOLVE_ROW = 40.0
SOLVE_PANEL = 300.0

TASK = 2e6  # the least that is worth handing to a thread that is awake
TEAM = 2e7  # the least that is worth waking threads for

# What a factorization and its solves spend on each stored entry, panel, row and scattered number.
ITERATION_COSTS = {
    "entry": FACTOR_ENTRY + SOLVES_PER_FACTORIZATION * SOLVE_ENTRY,
    "panel": FACTOR_PANEL + SOLVES_PER_FACTORIZATION * SOLVE_PANEL,
    "row": FACTOR_ROW + SOLVES_PER_FACTORIZATION * SOLVE_ROW,
    "scatter": SCATTER,
}


def block_entries(width: NDArray[Any], below: NDArray[Any]) -> Vector:
    """The entries on and below the diagonal of blocks `width` wide with `below` rows under the triangle."""
    return np.asarray(width * (below + (width + 1.0) / 2))


def block_flops(width: NDArray[Any], below: NDArray[Any]) -> Vector:
    """The arithmetic of factorizing each block and forming its updates."""
    return np.asarray(width * (below * (below + 1.0 * width) + width / 3 * width))


def factor_work(width: NDArray[Any], below: NDArray[Any]) -> Vector:
    overhead = FACTOR_PANEL + below * (FACTOR_ROW + SCATTER / 2 * below)
    return np.asarray(block_flops(width, below) + FACTOR_ENTRY * block_entries(width, below) + overhead)


def solve_work(width: NDArray[Any], below: NDArray[Any]) -> Vector:
    return np.asarray(SOLVE_PANEL + SOLVE_ROW * below + SOLVE_ENTRY * block_entries(width, below))


def leaf_work(lengths: NDArray[Any]) -> tuple[float, float]:
    """The work that leaves of these lengths add to a factorization, and to a solve."""
    entries = float(lengths.sum())
    products = float(np.square(lengths, dtype=np.float64).sum()) / 2
    return FACTOR_ROW * entries + SCATTER * products, (SOLVE_ROW + SOLVE_ENTRY) * (entries + 2 * len(lengths))


def iteration_work(factorizing: float, solving: float) -> float:
    return factorizing + SOLVES_PER_FACTORIZATION * solving


def greedy_search(nodes: float, entries: float) -> float:
    """The work of finding and judging an order by minimum degree or fill, on a graph of this size."""
    return 2e7 + 2e4 * nodes + 5e3 * entries


def dissection_search(nodes: float, entries: float) -> float:
    return 3e8 + 2e5 * nodes + 7e3 * entries
