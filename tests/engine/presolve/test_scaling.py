from dataclasses import replace

import numpy as np
import pytest

from hybrid.base.arrays import InconsistentError
from hybrid.base.matrix import canonical
from hybrid.base.trees import from_tree, to_tree
from hybrid.engine.presolve.scaling import Scaling, scale
from hybrid.engine.problem.verification import residuals
from specs import TABLE, Options
from tests.engine.presolve.problems import INF, badly_scaled, problem_of, solvable
from tests.oracle import random_problem

METHODS = TABLE["scaling"].choices


def spread(problem):
    return np.log2(np.abs(problem.A.data)).std()


def scaled(problem, **settings):
    return scale(problem, Options(**settings)).apply(problem)


@pytest.mark.parametrize("method", METHODS)
def test_an_optimum_stays_one_and_no_digit_is_lost(method):
    for seed in range(30):
        problem, point = solvable(seed, quadratic=seed % 2)
        scaling = from_tree(Scaling, to_tree(scale(problem, Options(scaling=method))))
        scaling.validate(problem)
        there = scaling.reduce(point)
        assert residuals(scaling.apply(problem), there).worst == 0
        assert scaling.apply(problem).objective(there.x) == problem.objective(point.x)
        back = scaling.restore(there)
        assert np.array_equal(np.r_[back.x, back.y, back.z], np.r_[point.x, point.y, point.z])


@pytest.mark.parametrize("method", METHODS[2:])
def test_bad_units_are_undone(method):
    problem = badly_scaled(random_problem(1, 30, 40), 1, decades=4)
    assert spread(problem) > 8
    assert spread(scaled(problem, scaling=method)) < 1.2


@pytest.mark.parametrize("method", METHODS[1:4])
def test_equilibration_brings_each_columns_largest_entry_near_one(method):
    largest = (
        abs(scaled(badly_scaled(random_problem(2, 30, 40), 2), scaling=method).A).scipy.toarray().max(axis=0)
    )
    assert (np.abs(np.log2(largest)) <= 0.5).all()


@pytest.mark.parametrize("method", ["geometric", "curtis-reid"])
def test_passes_and_tolerance_bound_the_effort(method):
    problem = badly_scaled(random_problem(3, 60, 60, density=0.05), 3, decades=4)
    thorough = spread(scaled(problem, scaling=method, scaling_passes=50, scaling_tolerance=0))
    assert thorough < spread(scaled(problem, scaling=method, scaling_passes=1))
    assert thorough < spread(scaled(problem, scaling=method, scaling_passes=50, scaling_tolerance=1))


def test_q_scales_columns_that_a_says_nothing_about_whatever_the_objectives_units():
    problem = problem_of([1, 1], [], [], Q=np.diag([1e8, 1e-4]))
    first, second = scaled(problem).Q.diagonal()
    assert 0.2 < first / second < 5
    in_cents = replace(problem, Q=canonical(problem.Q.scipy * 4096))
    assert np.array_equal(scale(in_cents, Options()).columns, scale(problem, Options()).columns)


@pytest.mark.parametrize("method", METHODS)
def test_empty_and_extreme_matrices(method):
    for problem in (
        problem_of([], [], []),
        problem_of([1, 1], [[0, 0]], [(0, 1)]),
        problem_of([1, 1], [[1e-300, 1], [1, 1e300]], [(0, INF)] * 2),
    ):
        scaling = scale(problem, Options(scaling=method))
        scaling.validate(problem)
        entries = scaling.apply(problem).A.data
        assert np.isfinite(entries).all() and np.count_nonzero(entries) == np.count_nonzero(problem.A.data)


@pytest.mark.parametrize("factor", [0, -1, 3, INF, np.nan])
def test_a_factor_that_is_no_power_of_two_is_refused(factor):
    with pytest.raises(InconsistentError):
        Scaling(np.ones(0), np.array([factor], float)).validate(problem_of([1], [], []))
