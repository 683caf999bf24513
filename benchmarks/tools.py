"""A changed model solved again through Pyomo and linopy, beside those tools' persistent HiGHS.

    python -m benchmarks.tools [--size 100] [--changes 10]

The model is a transport problem of size x size routes, and a change is of one demand. Times are milliseconds
of processor time for the tool's whole call: of the first solve, and the median of the later ones.
"""

import argparse
import logging
import time
from collections.abc import Callable
from statistics import median

import linopy
import numpy as np
import pyomo.environ as pyomo
import xarray
from pyomo.contrib.solver.solvers.highs import Highs

import hybrid.adapters.linopy
import hybrid.adapters.pyomo
from hybrid.base.arrays import Vector

SUPPLY = 1.5
# Takes the demands, and gives the least cost.
Solve = Callable[[Vector], float]


def through_pyomo(costs: Vector, is_ours: bool) -> Solve:
    model, towns = pyomo.ConcreteModel(), range(len(costs))
    model.sent = sent = pyomo.Var(towns, towns, bounds=(0, 1))
    model.demand = pyomo.Param(towns, initialize=1.0, mutable=True)
    model.leaving = pyomo.Constraint(towns, rule=lambda _, i: sum(sent[i, :]) <= SUPPLY)
    model.arriving = pyomo.Constraint(towns, rule=lambda _, j: sum(sent[:, j]) >= model.demand[j])
    model.cost = pyomo.Objective(expr=sum(costs[route] * sent[route] for route in sent))
    solver = hybrid.adapters.pyomo.Hybrid(solver_options={"vertex": True}) if is_ours else Highs()

    def solve(demands: Vector) -> float:
        model.demand.store_values(dict(enumerate(demands)))
        return float(solver.solve(model).incumbent_objective)

    return solve


def through_linopy(costs: Vector, is_ours: bool) -> Solve:
    model, towns = linopy.Model(), np.arange(len(costs))
    prices = xarray.DataArray(costs, {"source": towns, "sink": towns})
    sent = model.add_variables(0 * prices, 1)
    model.add_constraints(sent.sum("sink") <= SUPPLY)
    arriving = model.add_constraints(sent.sum("source") >= 1)
    model.add_objective((prices * sent).sum())
    name, options = ("hybrid", {"vertex": True}) if is_ours else ("highs", {"output_flag": False})
    solver = linopy.solvers.Solver.from_name(name, io_api="direct", options=options, track_updates=True)

    def solve(demands: Vector) -> float:
        arriving.update(rhs=xarray.DataArray(demands.copy(), {"sink": towns}))
        solver.solve(model, assign=True)
        return float(model.objective.value or 0)

    return solve


def timed(solve: Solve, size: int, changes: int) -> tuple[list[float], list[float]]:
    """The two times, and every objective."""
    demands, times, objectives = np.ones(size), [], []
    for change in range(changes + 1):
        demands[change % size] += 0.3
        began = time.process_time()
        objectives.append(solve(demands))
        times.append(1000 * (time.process_time() - began))
    return [times[0], median(times[1:])], objectives


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--changes", type=int, default=10)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    costs = np.random.default_rng(0).uniform(1, 9, (arguments.size, arguments.size))
    print(f"{'':8}", *(f"{title:>8}" for title in ("first", "again", "HiGHS", "again", "ratio")))
    for name, tool in ("Pyomo", through_pyomo), ("linopy", through_linopy):
        (ours, found), (theirs, expected) = (
            timed(tool(costs, is_ours), arguments.size, arguments.changes) for is_ours in (True, False)
        )
        np.testing.assert_allclose(found, expected, rtol=1e-7)
        print(f"{name:8}", *(f"{value:8.2f}" for value in (*ours, *theirs, ours[1] / theirs[1])))


if __name__ == "__main__":
    main()
