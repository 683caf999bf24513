"""Cutting stock by column generation: python examples/cutting_stock.py

Rolls of one width are cut into the narrower widths that were ordered. A column is a way to cut a roll, and
a row is the demand for a width. The duals price each width, and a knapsack finds the pattern worth most;
once none is worth more than the roll it uses, the relaxation is solved.
"""

import numpy as np

import hybrid
from hybrid.edits import AddColumn

ROLL = 1000
WIDTHS = 60


def random_order(count=WIDTHS):
    random = np.random.default_rng(0)
    return random.choice(np.arange(60, 480), count, replace=False), random.integers(10, 100, count)


def first_model(widths, demands):
    """A pattern for each width, of that width alone."""
    return hybrid.Model(np.ones(len(widths)), np.diag(ROLL // widths), row_lower=demands)


def best_pattern(widths, prices):
    """How many of each width, by position; None if no pattern is worth more than a roll."""
    worth, last = np.zeros(ROLL + 1), np.full(ROLL + 1, -1)
    for item in np.flatnonzero(prices > 1e-9):
        width = widths[item]
        for _ in range(ROLL // width):
            with_one_more = worth[:-width] + prices[item]
            last[width:][with_one_more > worth[width:]] = item
            np.maximum(worth[width:], with_one_more, out=worth[width:])
    if worth[ROLL] <= 1 + 1e-7:
        return None
    pattern, room = {}, ROLL
    while (item := int(last[room])) >= 0:
        pattern[item] = pattern.get(item, 0) + 1
        room -= widths[item]
    return pattern


def cut(widths, demands):
    with hybrid.Solver(first_model(widths, demands), vertex=True) as solver:
        result = solver.solve()
        while pattern := best_pattern(widths, result.duals):
            result = solver.modify([AddColumn(f"pattern{result.revision}", 1, coefficients=pattern)])
    return result


if __name__ == "__main__":
    final = cut(*random_order())
    print(f"{final.objective:.2f} rolls, in {np.count_nonzero(final.x)} of {len(final.x)} patterns")
