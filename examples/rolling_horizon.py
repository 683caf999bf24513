"""A rolling horizon: python examples/rolling_horizon.py

A battery trades against a price that is known a day ahead. Each hour it plans the next 24, carries out the
first, and moves the window on: new prices, and a new charge to start from.
"""

import numpy as np

import hybrid
from hybrid.edits import Cost, Rhs

WINDOW, POWER, CAPACITY, EFFICIENCY = 24, 2.0, 8.0, 0.9


def random_prices(hours=168):
    daily = 50 - 20 * np.cos(np.arange(hours + WINDOW) * np.pi / 12)
    return daily + np.random.default_rng(0).normal(0, 6, len(daily))


def window_model(prices, charge=0.0):
    """The columns are what is bought, sold and stored in each hour; a row is an hour's balance."""
    hours, same = len(prices), np.eye(len(prices))
    carried = np.append(charge, np.zeros(hours - 1))
    return hybrid.Model(
        np.concatenate([-prices, prices, np.zeros(hours)]),
        np.hstack([-EFFICIENCY * same, same, same - np.eye(hours, k=-1)]),
        carried,
        carried,
        upper=np.repeat([POWER, POWER, CAPACITY], hours),
        sense="max",
        row_names=[f"balance{hour}" for hour in range(hours)],
        column_names=[f"{kind}{hour}" for kind in ("buy", "sell", "stored") for hour in range(hours)],
    )


def plans(prices):
    """The plan made in each hour."""
    with hybrid.Solver(window_model(prices[:WINDOW]), vertex=True, keep_revisions=0) as solver:
        plan = solver.solve()
        yield plan
        for hour in range(1, len(prices) - WINDOW):
            ahead = prices[hour : hour + WINDOW]
            plan = solver.modify(
                [Cost(range(2 * WINDOW), np.append(-ahead, ahead)), Rhs("balance0", plan.value("stored0"))]
            )
            yield plan


if __name__ == "__main__":
    week = random_prices()
    sold = [plan.value("sell0") - plan.value("buy0") for plan in plans(week)]
    print(f"earned {week[: len(sold)] @ sold:.2f} in {len(sold)} hours")
