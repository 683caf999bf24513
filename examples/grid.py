"""Writes a capacity-expansion model of any size: a ring of towns with wind, sun, gas, batteries and lines.

usage: python examples/grid.py FILE [TOWNS] [HOURS] [SEED]
"""

import sys

import numpy as np
import scipy.sparse as sp

import hybrid

# A year's cost of a MW of wind, sun, gas and line, and of a MWh of battery.
CAPACITY_COSTS = {"wind": 110_000, "sun": 45_000, "gas": 50_000, "line": 20_000, "battery": 14_000}
HOURLY = "green", "burn", "flow", "charge", "discharge", "level"
FUEL_COST = 65.0
EFFICIENCY = 0.94


def grid_model(towns=8, hours=2000, seed=0):
    random = np.random.default_rng(seed)
    clock, size = np.arange(hours), towns * hours
    sun = np.clip(np.sin(2 * np.pi * (clock - 6) / 24), 0, None) * random.uniform(0.3, 1, (towns, hours))
    gusts = np.cumsum(random.normal(0, 0.12, (towns, hours)), axis=1)
    wind = 0.4 + 0.38 * np.sin(gusts + random.uniform(0, 6, (towns, 1)))
    demand = random.uniform(200, 900, (towns, 1)) * (1 + 0.25 * np.sin(2 * np.pi * (clock - 9) / 24))

    same = sp.identity(size)
    built = sp.kron(sp.identity(towns), np.ones((hours, 1)))
    neighbour = sp.kron(np.roll(np.eye(towns), 1, axis=0), sp.identity(hours))
    hour_before = sp.kron(sp.identity(towns), sp.eye(hours, k=-1) + sp.eye(hours, k=hours - 1))
    wind, sun = (sp.diags(share.ravel().round(3)) @ built for share in (wind, sun))
    supply = {"green": same, "burn": same, "flow": neighbour - same, "charge": -same, "discharge": same}
    storage = {"level": same - hour_before, "charge": -EFFICIENCY * same, "discharge": same / EFFICIENCY}
    blocks = {  # each family of rows: its terms, and its lower and upper limit
        "demand": (supply, demand.ravel().round(1), demand.ravel().round(1)),
        "storage": (storage, 0, 0),
        "weather": ({"green": same, "wind": -wind, "sun": -sun}, -np.inf, 0),
        "plant": ({"burn": same, "gas": -built}, -np.inf, 0),
        "east": ({"flow": same, "line": -built}, -np.inf, 0),
        "west": ({"flow": same, "line": built}, 0, np.inf),
        "room": ({"level": same, "battery": -built}, -np.inf, 0),
    }
    emissions = {"burn": np.full((1, size), 0.36)}
    families = [*CAPACITY_COSTS, *HOURLY]
    rows = [*(terms for terms, _, _ in blocks.values()), emissions]
    places = [f"{town}_{hour}" for town in range(towns) for hour in range(hours)]
    capacity_costs = np.repeat(list(CAPACITY_COSTS.values()), towns) * hours / 8760
    floors = np.repeat([-np.inf if family == "flow" else 0.0 for family in HOURLY], size)
    return hybrid.Model(
        c=np.concatenate([capacity_costs, *(np.full(size, FUEL_COST * (name == "burn")) for name in HOURLY)]),
        A=sp.bmat([[terms.get(family) for family in families] for terms in rows]),
        row_lower=np.concatenate([*(np.broadcast_to(low, size) for _, low, _ in blocks.values()), [-np.inf]]),
        row_upper=np.concatenate(
            [*(np.broadcast_to(up, size) for _, _, up in blocks.values()), [0.03 * demand.sum()]]
        ),
        lower=np.concatenate([np.zeros(len(capacity_costs)), floors]),
        name="grid",
        objective_name="cost",
        row_names=[*(f"{family}_{place}" for family in blocks for place in places), "emitted"],
        column_names=[
            *(f"{family}_{town}" for family in CAPACITY_COSTS for town in range(towns)),
            *(f"{family}_{place}" for family in HOURLY for place in places),
        ],
    )


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 5:
        sys.exit(__doc__)
    model = grid_model(*map(int, sys.argv[2:]))
    hybrid.write(model, sys.argv[1])
    print(model)
