"""The barrier by itself, with neither presolve nor scaling to help it."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.problem import verification
from hybrid.engine.problem.problem import Problem
from tests.engine.barrier.hard_problems import (
    assert_optimal,
    iterations,
    of_random_shape,
    rank_deficient,
    rescaled,
    shaken,
    small,
    solve,
)
from tests.oracle import oracle, random_problem

INF = np.inf


def with_far_bounds(problem, seed):
    far = 10.0 ** (8 + seed % 11)
    return replace(problem, lower=np.maximum(problem.lower, -far), upper=np.minimum(problem.upper, far))


@pytest.mark.parametrize(
    "disguise", [lambda problem, seed: problem, rank_deficient, rescaled, with_far_bounds]
)
def test_random_problems_agree_with_highs(disguise):
    for seed in range(45):
        problem = of_random_shape(seed)
        disguised = disguise(problem, seed)
        _, claim, log = solve(disguised)
        assert_optimal(disguised, claim)
        assert iterations(log) <= 30
        status, objective = oracle(problem)
        if status is Status.OPTIMAL:
            assert disguised.objective(claim.point.x) == pytest.approx(objective, rel=1e-6, abs=1e-6)


def test_every_claim_comes_with_its_proof():
    seen = set()
    for seed in range(150):
        problem = shaken(
            rank_deficient(of_random_shape(seed), seed) if seed % 4 == 0 else of_random_shape(seed), seed
        )
        _, claim, _ = solve(problem)
        seen.add(claim.status)
        if claim.status is Status.INFEASIBLE:
            assert verification.row_ray_error(problem, claim.ray) <= 1e-8
        elif claim.status is Status.UNBOUNDED:
            assert verification.column_ray_error(problem, claim.ray) <= 1e-8
        else:
            assert_optimal(problem, claim)
    assert seen == {Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED}


@pytest.mark.parametrize(
    ("problem", "objective"),
    [
        (small([1], [[1]], [1e12], [INF], [-INF], [INF]), 1e12),
        (small([1, 1], [[1, 1]], [1e13], [1e13], [0, 0], [INF, INF]), 1e13),
        (small([-1e12], [[1]], [-INF], [1], [0], [INF]), -1e12),
    ],
)
def test_a_huge_solution_is_no_ray(problem, objective):
    _, claim, _ = solve(problem)
    assert_optimal(problem, claim)
    assert problem.objective(claim.point.x) == pytest.approx(objective)


@pytest.mark.parametrize(
    ("problem", "x"),
    [
        (small([1, -1], np.zeros((0, 2)), [], [], [2, -INF], [INF, 3]), [2, 3]),
        (small([1, 1], [[1, 1]], [-INF], [INF], [2, 3], [2, 3]), [2, 3]),
        (small([1, 1], [[1, 1], [1, -1]], [3, 1], [3, 1], [-INF, -INF], [INF, INF]), [2, 1]),
        (small([0, 0], [[1, 1]], [4], [4], [-INF, -INF], [INF, INF], np.eye(2)), [2, 2]),
        (small([0, 0], [[0, 0]], [-1], [1], [1, -INF], [1, INF], [[2, 1], [1, 2]]), [1, -0.5]),
        (small([1, 0], [[1, 1]], [1], [1 + 1e-9], [0, 0], [5, 0.25]), [0.75, 0.25]),
    ],
    ids=["no rows", "all fixed", "no bounds", "least norm", "fixed in Q", "narrow range"],
)
def test_bare_shapes(problem, x):
    _, claim, _ = solve(problem)
    assert_optimal(problem, claim)
    assert claim.point.x == pytest.approx(x, abs=1e-6)


def test_an_unbounded_optimal_face_does_not_carry_the_iterate_off():
    problem = random_problem(3, rows=30, columns=50)
    free = np.flatnonzero(np.isinf(problem.lower) & np.isinf(problem.upper))[:5]
    split = replace(
        problem,
        c=np.concatenate([problem.c, problem.c[free], -problem.c[free]]),
        A=canonical(sp.hstack([problem.A.scipy, problem.A.scipy[:, free], -problem.A.scipy[:, free]])),
        lower=np.concatenate([problem.lower, np.zeros(10)]),
        upper=np.concatenate([problem.upper, np.full(10, INF)]),
    )
    _, claim, _ = solve(split, tolerance=1e-11)
    assert_optimal(split, claim)
    assert np.abs(claim.point.x).max() < 1e5


def test_duals_far_larger_than_the_start_do_not_jam_it():
    """Fitting a convex sequence to a concave one needs duals that grow as the square of its length."""
    n = 1500
    second_differences = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    free = np.full(n, INF)
    data = np.sin(np.linspace(0, 3, n))
    problem = Problem(
        -data,
        canonical(second_differences),
        np.zeros(n - 2),
        free[2:],
        -free,
        free,
        canonical(sp.eye_array(n)),
    )
    _, claim, log = solve(problem)
    assert_optimal(problem, claim)
    assert iterations(log) <= 35


@pytest.mark.parametrize("size", [1e-300, 1e150, 1e300])
def test_data_at_the_limits_of_floating_point_end_in_a_claim(size):
    problem = random_problem(1)
    problem = replace(problem, c=problem.c * size, A=problem.A.with_values(problem.A.data * size))
    method, claim, _ = solve(problem)
    claim.validate(problem)
    method.state.validate(problem)


@pytest.mark.parametrize(("name", "most"), [("netlib/greenbea", 50), ("netlib/pilot4", 25), ("qp/yao", 35)])
def test_public_models_without_presolve(shared, name, most):
    (path,) = (shared / "data").glob(f"{name}.*")
    result = hybrid.solve(path, method="ipm", presolve=False)
    assert result.status == "optimal"
    assert result.iterations <= most
