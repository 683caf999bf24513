from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from hybrid.engine.presolve import presolve
from hybrid.engine.presolve.schedule import REDUCTIONS
from hybrid.engine.problem.problem import Point
from hybrid.engine.problem.verification import residuals
from specs import Options
from tests.engine.presolve.problems import only, solvable, solve
from tests.engine.presolve.properties import check_badly_scaled, check_optimum, check_status

CHECKS = (check_optimum, check_badly_scaled, check_status)


@pytest.mark.parametrize(
    "name", [name for name in REDUCTIONS if name != "folding"]
)  # it has a file of its own
def test_each_reduction_alone(name):
    fired = Counter()
    for seed in range(60):
        for check in CHECKS:
            fired.update(check(seed, only(name), quadratic=seed % 4 == 0))
    assert set(fired) == {name}


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("check", CHECKS)
def test_all_reductions_together(check, quadratic):
    fired = Counter()
    for seed in range(100, 300):
        fired.update(check(seed, Options(), quadratic))
    assert len(fired) >= len(REDUCTIONS) - 2


def test_breaking_ties_finds_more_and_keeps_an_optimum():
    plain, ties = only("dominated_columns"), only("dominated_columns", presolve_bits=2047)
    gained = 0
    for seed in range(300):
        problem, _ = solvable(seed)
        result = presolve(problem, ties)
        gained += presolve(problem, plain).problem.columns - result.problem.columns
        assert residuals(problem, result.restore(solve(result.problem)[1])).worst < 1e-8
    assert gained > 0


@pytest.mark.parametrize("quadratic", [False, True])
def test_an_iterate_far_from_optimal_comes_back_the_same(quadratic):
    for seed in range(300):
        problem, _ = solvable(seed, quadratic)
        result = presolve(problem, Options())
        reduced, random = result.problem, np.random.default_rng(seed)
        point = Point(
            np.clip(random.normal(size=reduced.columns), reduced.lower, reduced.upper),
            _signed(random, reduced.row_lower, reduced.row_upper),
            _signed(random, reduced.lower, reduced.upper),
        )
        restored = result.restore(point)
        again = result.reduce(restored)
        assert np.allclose(np.r_[again.x, again.y, again.z], np.r_[point.x, point.y, point.z])


def test_restoring_keeps_the_objective_and_dual_feasibility_away_from_the_optimum():
    for seed in range(200):
        problem, _ = solvable(seed)
        result = presolve(problem, Options())
        reduced = result.problem
        status, primal = solve(replace(reduced, c=np.zeros(reduced.columns)))
        _, dual = solve(replace(reduced, **_homogeneous_bounds(reduced)))
        restored = result.restore(Point(primal.x, dual.y, dual.z))
        errors = residuals(problem, restored)
        assert max(errors.primal, errors.dual) < 1e-8, (seed, status)
        assert problem.objective(restored.x) == pytest.approx(reduced.objective(primal.x), abs=1e-8)


def test_a_vertex_of_a_bounded_problem_stays_a_vertex():
    for seed in range(200):
        problem, _ = solvable(seed)
        problem = replace(problem, lower=np.maximum(problem.lower, -20), upper=np.minimum(problem.upper, 20))
        result = presolve(problem, Options())
        x = result.restore(solve(result.problem)[1]).x
        normals = np.vstack([problem.A.scipy.toarray(), np.eye(problem.columns)])
        lower, upper = np.r_[problem.row_lower, problem.lower], np.r_[problem.row_upper, problem.upper]
        active = np.isclose(normals @ x, lower) | np.isclose(normals @ x, upper)
        assert np.linalg.matrix_rank(normals[active]) == problem.columns, seed


def _signed(random, lower, upper):
    return np.isfinite(lower) * random.random(len(lower)) - np.isfinite(upper) * random.random(len(lower))


def _homogeneous_bounds(problem):
    names = ("row_lower", "row_upper", "lower", "upper")
    return {name: np.where(np.isinf(getattr(problem, name)), getattr(problem, name), 0.0) for name in names}
