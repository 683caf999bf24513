"""Files that modelling tools and other solvers write, and their reading of ours."""

import numpy as np
import pytest

import hybrid
from tests.formats.models import INF, plan

pytestmark = pytest.mark.filterwarnings("ignore")
suffixes = pytest.mark.parametrize("suffix", ["lp", "mps"])


def optimum(path):
    result = hybrid.solve(path, relax=True)
    assert result.status == "optimal"
    return pytest.approx(result.objective, abs=1e-5)


def awkward(**changes):
    """Every kind of row and bound, and names that readers trip over."""
    stated = {
        "c": [1, -2, 1, 0.1, -1, 0],
        "A": [[1, 1, 0, 0, 0, 0], [1, 0, -1, 0, 1, 0], [0, 1, 1, 1, 0, 0], [0] * 6, [1, 2, 3, 0, 0, 0]],
        "row_lower": [-3, -INF, 1, -1, -INF],
        "row_upper": [4.5, 8, 1, INF, INF],
        "lower": [-INF, -INF, -2, 0.25, 0, 0],
        "upper": [INF, -1, INF, 0.25, INF, 3],
        "offset": 1.5,
        "row_names": ["1st", "end", "RHS", "empty", "a:b"],
        "column_names": ["inflow", "x[1,2]", "free", "e5", "n", "BND"],
        "integer": [0, 0, 0, 0, 1, 0],
    }
    return hybrid.Model(**(stated | changes))


def quiet_highs(path):
    highs = pytest.importorskip("highspy").Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("solve_relaxation", True)
    assert "Error" not in str(highs.readModel(str(path)))
    return highs


@suffixes
@pytest.mark.parametrize("model", [plan(), plan(Q=[[-2, 0.5], [0.5, -1]]), awkward()])
def test_highs_both_ways(tmp_path, suffix, model):
    hybrid.write(model, tmp_path / f"ours.{suffix}")
    highs = quiet_highs(tmp_path / f"ours.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == optimum(model)
    for written in tmp_path / "theirs.lp", tmp_path / "theirs.mps":
        if suffix == "lp" or written.suffix == ".mps":  # HiGHS does not repair names for the LP format
            highs.writeModel(str(written))
            assert highs.getObjectiveValue() == optimum(written)


@suffixes
def test_glpk_both_ways(tmp_path, suffix):
    glpk = pytest.importorskip("swiglpk")
    glpk.glp_term_out(glpk.GLP_OFF)
    model, problem, path = awkward(offset=0), glpk.glp_create_prob(), tmp_path / f"model.{suffix}"
    hybrid.write(model, path)
    form = () if suffix == "lp" else (glpk.GLP_MPS_FILE,)
    assert getattr(glpk, f"glp_read_{suffix}")(problem, *form, None, str(path)) == 0
    glpk.glp_set_row_bnds(problem, 1, glpk.GLP_DB, -2, 4)
    glpk.glp_set_obj_coef(problem, 0, 7 if suffix == "lp" else 0)
    glpk.glp_simplex(problem, None)
    assert getattr(glpk, f"glp_write_{suffix}")(problem, *form, None, str(path)) == 0
    assert glpk.glp_get_obj_val(problem) == optimum(path)
    assert hybrid.read(path).integer.sum() == 1


@suffixes
def test_pulp(tmp_path, suffix):
    pulp = pytest.importorskip("pulp")
    problem = pulp.LpProblem("plan", pulp.LpMaximize)
    tables, chairs = problem.add_variable("tables", 0, cat="Integer"), problem.add_variable("chairs", -1, 30)
    spare, shift = problem.add_variable("spare"), problem.add_variable("shift", cat="Binary")
    problem += 12.5 * tables + 4 * chairs + 10 * shift
    problem += 3 * tables + 1.5 * chairs <= 60, "labour"
    problem += tables - 0.25 * chairs == 0
    problem += tables + spare == -1
    getattr(problem, f"write{suffix.upper()}")(str(path := tmp_path / f"plan.{suffix}"))
    assert optimum(path) == hybrid.solve(plan()).objective
    assert hybrid.read(path).integer.sum() == 2


@suffixes
@pytest.mark.parametrize("quadratic", [False, True])
def test_pyomo(tmp_path, suffix, quadratic):
    pyomo = pytest.importorskip("pyomo.environ")
    model = pyomo.ConcreteModel()
    model.make = pyomo.Var(["big tables", "chairs"], bounds=(-1, 30))
    tables, chairs = model.make.values()
    curve = -(tables**2) + 0.5 * tables * chairs - 0.5 * chairs**2 if quadratic else 0
    model.profit = pyomo.Objective(expr=12.5 * tables + 4 * chairs + 10 + curve, sense=pyomo.maximize)
    model.labour = pyomo.Constraint(expr=3 * tables + 1.5 * chairs <= 60)
    model.demand = pyomo.Constraint(expr=(2, tables, 9))
    model.balance = pyomo.Constraint(expr=tables == 0.25 * chairs)
    model.write(str(path := tmp_path / f"plan.{suffix}"), io_options={"symbolic_solver_labels": True})
    assert optimum(path) == hybrid.solve(plan(Q=quadratic * np.array([[-2, 0.5], [0.5, -1]]))).objective


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("explicit", [False, True])
def test_linopy(tmp_path, quadratic, explicit):
    linopy = pytest.importorskip("linopy")
    model = linopy.Model()
    tables = model.add_variables(2, 9, coords={"site": ["north-east 06:00"]}, name="tables")
    chairs = model.add_variables(name="chairs")
    model.add_constraints(3 * tables + 1.5 * chairs <= 60)
    model.add_constraints(tables - 0.25 * chairs == 0)
    profit = 12.5 * tables + 4 * chairs
    model.add_objective(
        -1 * tables * tables + 0.5 * tables * chairs - 0.5 * chairs * chairs + profit
        if quadratic
        else profit,
        sense="max",
    )
    model.to_file(path := tmp_path / "plan.lp", progress=False, explicit_coordinate_names=explicit)
    assert (
        optimum(path)
        == hybrid.solve(plan(Q=quadratic * np.array([[-2, 0.5], [0.5, -1]]), offset=0)).objective
    )
