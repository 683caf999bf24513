"""Scripts that solve several models with one `run`, killed on the way and run again from the top."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import hybrid
import hybrid.adapters.linopy
from tests.adapters.test_tools import (
    COSTS,
    A,
    Case,
    through_cvxpy,
    through_linopy,
    through_pulp,
    through_pyomo,
)

LEVELS = 1.4, 1.6, 1.5, 1.6, 1.45


class KilledError(BaseException):
    pass


def rolling_horizon(**options):
    import pypsa

    random, grid = np.random.default_rng(0), pypsa.Network(snapshots=range(18))
    grid.add("Bus", "town")
    grid.add("Load", "town", bus="town", p_set=random.uniform(60, 140, 18))
    grid.add("Generator", "gas", bus="town", p_nom=200, marginal_cost=random.uniform(20, 70, 18))
    storage = {"p_nom": 30, "max_hours": 4, "state_of_charge_initial": 50, "efficiency_store": 0.9}
    grid.add("StorageUnit", "battery", bus="town", **storage)
    settings = {"solver_name": "hybrid", "solver_options": options, "include_objective_constant": False}
    grid.optimize.optimize_with_rolling_horizon(horizon=8, overlap=2, log_to_console=False, **settings)
    return [grid.storage_units_t.state_of_charge.to_numpy(), grid.buses_t.marginal_price.to_numpy()]


def one_pyomo_model(**options):
    import pyomo.environ as pyomo

    import hybrid.adapters.pyomo  # noqa: F401
    from tests.adapters.test_solving_again import pyomo_model

    model, solver, points = pyomo_model(), pyomo.SolverFactory("hybrid", options=options), []
    for level in LEVELS:
        model.most.store_values(level)
        solver.solve(model)
        points.append([variable.value for variable in model.x.values()])
    return points


def one_cvxpy_problem(**options):
    import cvxpy

    from hybrid.adapters.cvxpy import Hybrid

    x, limit, points = cvxpy.Variable(12, bounds=[0, 1]), cvxpy.Parameter(), []
    problem = cvxpy.Problem(cvxpy.Minimize(COSTS @ x), [A @ x <= limit])
    for limit.value in LEVELS:
        problem.solve(solver=Hybrid(), **options)
        points.append(x.value)
    return points


def linprog(**options):
    return [hybrid.linprog(COSTS, A, np.full(8, level), bounds=(0, 1), options=options).x for level in LEVELS]


def new_models(tool):
    def script(**options):
        return [tool(Case(b=np.full(8, level)), True, **options)[1] for level in LEVELS]

    return pytest.param(script, id=tool.__name__)


def counted(script, folder, fatal=None, kill=None):
    """What the script gives, and how many steps it takes."""
    steps = itertools.count(1)

    def step(iteration):
        if next(steps) == fatal:
            kill()

    return np.array(script(run=folder, secure_every=1, callback=step)), next(steps) - 1


def kill_by_exception(script, fatal):
    def kill():
        raise KilledError

    with pytest.raises(KilledError):
        counted(script, "killed", fatal, kill)


def kill_a_process(script, fatal):
    code = (
        f"import os, sys; sys.path.insert(0, {str(Path(__file__).parents[2])!r})\n"
        "from tests.adapters.test_running_again import *\n"
        f"counted({script.__name__}, 'killed', {fatal}, lambda: os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 9


@pytest.mark.parametrize(
    "script",
    [
        rolling_horizon,
        one_pyomo_model,
        one_cvxpy_problem,
        linprog,
        *map(new_models, (through_cvxpy, through_linopy, through_pulp, through_pyomo)),
    ],
)
def test_finished_solves_come_back_and_the_end_is_that_of_an_undisturbed_script(here, script):
    expected, total = counted(script, "undisturbed")
    fatal = total * 2 // 3
    (kill_a_process if script is rolling_horizon else kill_by_exception)(script, fatal)
    found, rest = counted(script, "killed")
    assert np.array_equal(found, expected) and 0 < rest <= total - fatal + 2
    found, rest = counted(script, "killed")
    assert np.array_equal(found, expected) and rest == 0
