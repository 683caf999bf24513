from dataclasses import replace

import numpy as np
import piqp
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.status import Status
from hybrid.engine.nearest import nearest_problem
from hybrid.engine.problem.problem import Point
from hybrid.model.model import problem_of
from tests.engine.multipliers.stepping import small, solved
from tests.oracle import highs_of, random_problem
from tests.support import model_of

INF = np.inf


def independent_nearest(problem, reference):
    """PIQP's nearest point of those with the same c'x and Qx as HiGHS's optimum; no dual is consulted."""
    highs = highs_of(problem)
    highs.setOptionValue("qp_regularization_value", 1e-12)
    highs.run()
    x = np.array(highs.getSolution().col_value)
    Q = sp.csc_array((0, problem.columns)) if problem.Q is None else problem.Q.scipy
    slack = 0.0 if problem.Q is None else 1e-8
    rows = sp.csc_matrix(sp.vstack([problem.A.scipy, Q, problem.c[np.newaxis, :]]))
    lower = np.concatenate([problem.row_lower, Q @ x - slack, [-INF]])
    upper = np.concatenate([problem.row_upper, Q @ x + slack, [problem.c @ x + 1e-9]])
    bounded = np.isfinite(lower) | np.isfinite(upper)
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-11
    sides = sp.csc_matrix(rows[bounded]), lower[bounded], upper[bounded]
    solver.setup(
        sp.identity(len(x), format="csc"), -reference, None, None, *sides, problem.lower, problem.upper
    )
    solver.solve()
    return solver.result.x


def with_many_optima(seed, quadratic):
    return random_problem(seed, rows=6, columns=18, quadratic=quadratic)


@pytest.mark.parametrize("options", [{"method": "alm"}, {"method": "alm", "inner": "cg"}, {"method": "ipm"}])
@pytest.mark.parametrize("quadratic", [False, True])
def test_the_least_norm_point_agrees_with_an_independent_solve(options, quadratic):
    differing = 0
    for seed in range(8):
        problem = with_many_optima(seed, quadratic)
        result = hybrid.solve(model_of(problem), least_norm=True, **options)
        assert (result.status, result.notices) == (Status.OPTIMAL, ())
        assert result.x == pytest.approx(independent_nearest(problem, np.zeros(18)), abs=2e-3)
        differing += not np.allclose(result.x, hybrid.solve(model_of(problem), **options).x, atol=1e-2)
    assert differing >= 3


@pytest.mark.parametrize("quadratic", [False, True])
def test_the_point_nearest_a_reference_agrees_with_an_independent_solve(quadratic):
    for seed in range(12):
        problem = with_many_optima(seed, quadratic)
        reference = np.random.default_rng(seed).normal(0, 5, 18)
        nearest = nearest_problem(problem, solved(problem).claim.point, reference, 0)
        assert solved(nearest).claim.point.x == pytest.approx(
            independent_nearest(problem, reference), abs=1e-4
        )


def test_a_column_with_no_reference_gives_way():
    problem = small([1, 1, 1], [1, 1, 1], [10], [INF], [0] * 3, [INF] * 3)
    nearest = nearest_problem(problem, solved(problem).claim.point, np.array([1, np.nan, 2]), 0)
    assert solved(nearest).claim.point.x == pytest.approx([1, 7, 2])


def test_a_dual_that_is_noise_holds_no_bound():
    problem = small([1, 1], [1, 1], [2], [INF], [0, 0], [INF, INF])
    optimum = problem.point(np.array([2.0, 0.0]), np.array([1 - 1e-8]))
    assert solved(nearest_problem(problem, optimum, np.zeros(2), 0)).claim.point.x == pytest.approx([1, 1])


def test_later_attempts_believe_a_tiny_true_dual_and_then_end():
    problem = small([0, 5e-12, 1], [], [], [], [0] * 3, [INF] * 3)
    optimum, reference = Point(np.zeros(3), np.zeros(0), problem.c), np.full(3, 1e6)
    attempts = [nearest_problem(problem, optimum, reference, attempt) for attempt in range(5)]
    assert attempts.pop() is None
    assert [solved(nearest).claim.point.x[1] for nearest in attempts] == pytest.approx([1e6, 1e6, 0, 0])


def test_the_last_attempt_limits_what_the_bounds_it_lets_go_may_cost():
    problem = small([1e-13, 1], [], [], [], [0, 0], [INF, INF])
    nearest = nearest_problem(problem, Point(np.zeros(2), np.zeros(0), problem.c), np.array([1e9, 0]), 3)
    assert 1e-7 < problem.objective(solved(nearest).claim.point.x) < 1e-6


def test_a_scenario_differs_from_its_base_only_where_it_must():
    problem = small([1, 1, 1, 1], [[1, 1, 0, 0], [0, 0, 1, 1]], [4, 6], [INF] * 2, [0] * 4, [INF] * 4)
    base = hybrid.solve(model_of(replace(problem, upper=np.array([1, INF, 0, INF]))), least_norm=True)
    scenario = model_of(replace(problem, row_lower=np.array([6.0, 6.0])))
    assert base.x == pytest.approx([1, 3, 0, 6], abs=1e-6)
    assert hybrid.solve(scenario, method="alm", nearest=base).x == pytest.approx([2, 4, 0, 6], abs=1e-6)


@pytest.mark.parametrize("name", ["afiro", "adlittle", "sctap1"])
def test_public_models_with_many_optima(shared, name):
    model = hybrid.read(shared / "data" / "netlib" / f"{name}.mps.gz")
    result = hybrid.solve(model, method="alm", least_norm=True)
    expected = independent_nearest(problem_of(model), np.zeros(len(result.x)))
    assert np.linalg.norm(result.x - expected) <= 1e-5 * np.linalg.norm(expected)


def test_a_slightly_costlier_column_is_no_tie():
    problem = small([1, 1 + 2e-8, 1], [[1, 1, 1]], [2], [2], [0, 0, 0], [INF, INF, INF])
    result = hybrid.solve(model_of(problem), least_norm=True, presolve=False)
    assert result.x == pytest.approx([1, 0, 1], abs=1e-6)
