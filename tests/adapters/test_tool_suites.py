"""The modelling tools' own tests, as their wheels ship them, with Hybrid as the solver."""

import highspy
import pytest
from cvxpy.tests import solver_test_helpers as cvxpy_suite
from pyomo.contrib.solver.tests.solvers import test_solvers as pyomo_suite
from pyomo.core import Objective, value
from pyomo.solvers.tests.models import base as pyomo_models
from scipy.optimize.tests import test_linprog as scipy_suite

import hybrid
from hybrid.adapters import cvxpy, pyomo

pytestmark = pytest.mark.usefixtures("here")


def cases(suite, left_out, ending=""):
    names = [name for name in dir(suite) if name.startswith("test") and name.endswith(ending)]
    return [name for name in names if not any(word in name for word in left_out)]


# These need integers, or HiGHS itself: its lack of callbacks, its count of pivots, or a direct call.
SCIPY_LEFT_OUT = ["integrality", "test_callback", "test_maxiter", "20336"]


@pytest.mark.parametrize("name", cases(scipy_suite.LinprogHiGHSTests, SCIPY_LEFT_OUT))
@pytest.mark.parametrize("method", ["highs-ds", "highs-ipm"])
def test_scipy(method, name, monkeypatch):
    monkeypatch.setattr(scipy_suite, "linprog", hybrid.linprog)
    suite = scipy_suite.LinprogHiGHSTests()
    suite.method, suite.options = method, {}
    test = getattr(suite, name)
    rows = [mark.args[1] for mark in getattr(test, "pytestmark", []) if mark.name == "parametrize"]
    for arguments in [[each] for each in rows[0]] if rows else [[]]:
        test(*arguments)


CVXPY_SUITES = (
    cvxpy_suite.StandardTestLPs,
    cvxpy_suite.StandardTestQPs,
    cvxpy_suite.StandardTestInfeasibleProblems,
)


@pytest.mark.parametrize(
    "test",
    [
        getattr(suite, name)
        for suite in CVXPY_SUITES
        for name in cases(suite, ["_mi_", "cone", "soc", "lp_7"])
    ],
)
def test_cvxpy(test):
    test(solver=cvxpy.Hybrid())


PYOMO_LEFT_OUT = ["integers", "gdp", "node_limit"]


@pytest.mark.parametrize("name", cases(pyomo_suite.TestSolvers, PYOMO_LEFT_OUT, "_highs"))
def test_pyomo(name):
    test = getattr(pyomo_suite.TestSolvers, name).place_as
    test(*(pyomo_suite.TestSolvers(), "hybrid", pyomo.Hybrid, False)[: test.__code__.co_argcount])


# The models on which Pyomo tests every solver of its classic interface.
PYOMO_MODELS = [
    model
    for model in map(pyomo_models.all_models, pyomo_models.all_models())
    if model.capabilities <= {"linear", "quadratic_objective"}
]


@pytest.mark.parametrize("kind", PYOMO_MODELS, ids=lambda kind: kind.__name__)
def test_pyomo_models(kind):
    """The wheel lacks their answers, so HiGHS solves the file that Pyomo writes."""
    case, highs = kind(), highspy.Highs()
    case.generate_model(["dual", "rc"])
    case.model.write("model.lp")
    highs.silent()
    highs.readModel("model.lp")
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    _, results = case.solve("hybrid", "python", {}, {}, False, status == "optimal")
    assert results.solver.termination_condition == status
    if status == "optimal":
        (goal,) = case.model.component_data_objects(Objective, active=True)
        assert value(goal) == pytest.approx(highs.getObjectiveValue(), abs=1e-6)
