"""A basis of the presolved problem comes back as one of the stated problem."""

from dataclasses import replace

import numpy as np
import pytest

import hybrid
from hybrid.engine import budget, strategy
from hybrid.engine.presolve import folding, presolve
from hybrid.engine.presolve.schedule import REDUCTIONS
from hybrid.engine.problem.problem import BasisStatus
from hybrid.engine.problem.start import Start
from hybrid.engine.solve import Solve
from specs import Options
from tests.engine.presolve.problems import only, problem_of, solvable
from tests.engine.presolve.test_folding import transport
from tests.oracle import random_problem
from tests.support import bits, model_of

SEEDS = range(40)
# At a degenerate vertex these can leave a price on a basic variable, or a nonbasic one between its bounds.
MAY_NEED_A_PIVOT = "bound_tightening", "duplicate_rows", "sparsify"


def finished(problem, options, start=None):
    solve = Solve.begin(problem, options, start)
    while solve.answer is None:
        solve.step()
    return solve


def is_optimal_basis(problem, basis, point):
    """The basis is regular, has no price on its members, and leaves out nothing that is between bounds."""
    basic = np.concatenate([basis.columns, basis.rows]) == BasisStatus.BASIC
    matrix = np.hstack([problem.A.scipy.toarray(), -np.eye(problem.rows)])[:, basic]
    values = np.concatenate([point.x, problem.A @ point.x])
    lower = np.concatenate([problem.lower, problem.row_lower])
    upper = np.concatenate([problem.upper, problem.row_upper])
    is_free = np.isinf(lower) & np.isinf(upper)
    distances = np.where(is_free, np.abs(values), np.minimum(values - lower, upper - values))
    return bool(
        basic.sum() == problem.rows == np.linalg.matrix_rank(matrix)
        and (np.abs(np.concatenate([point.z, point.y])[basic]) < 1e-7).all()
        and (distances[~basic] < 1e-7).all()
    )


@pytest.mark.parametrize("name", sorted(REDUCTIONS.keys() - {"folding"}))
def test_a_restored_basis_has_the_right_size_and_is_nearly_always_optimal(name):
    optimal = []
    for problem, _ in map(solvable, SEEDS):
        presolved = presolve(problem, only(name))
        if presolved.counts:
            vertex = finished(presolved.problem, Options(method="simplex", presolve=False)).answer
            basis = presolved.restore_basis(vertex.point, vertex.basis, problem)
            assert (np.concatenate([basis.columns, basis.rows]) == BasisStatus.BASIC).sum() == problem.rows
            optimal.append(is_optimal_basis(problem, basis, presolved.restore(vertex.point)))
    assert np.mean(optimal) >= (0.7 if name in MAY_NEED_A_PIVOT else 1)


@pytest.mark.parametrize("method", ["simplex", "auto"])
def test_the_answer_has_an_optimal_basis_and_verifying_it_takes_few_pivots(method, monkeypatch):
    monkeypatch.setattr(strategy, "PRESOLVED_BASIS_ROWS", 0)
    pivots = 0
    for problem, _ in map(solvable, SEEDS):
        solve = finished(problem, Options(method=method, vertex=True))
        assert is_optimal_basis(problem, solve.answer.basis, solve.answer.point)
        pivots += solve.state.counts[-1].iterations
    assert pivots <= len(SEEDS) / 2


def test_an_optimal_basis_goes_forward_to_one_that_needs_few_pivots():
    options, hot, cold = Options(method="simplex", presolve=False), 0, 0
    for problem in (random_problem(seed, 30, 40) for seed in range(15)):
        vertex, presolved = finished(problem, options).answer, presolve(problem, Options())
        start = Start(
            presolved.reduce(vertex.point), basis=presolved.reduce_basis(vertex.point, vertex.basis)
        )
        hot += finished(presolved.problem, options, start).iterations
        cold += finished(presolved.problem, options).iterations
    assert hot < cold / 20


@pytest.mark.parametrize("shift", [0.0, 3.0])
def test_a_hot_start_that_uses_up_its_budget_goes_on_with_presolve(shift, monkeypatch):
    monkeypatch.setattr(strategy, "PRESOLVED_BASIS_ROWS", 0)
    monkeypatch.setattr(budget, "LEAST_BUDGET", 0.0)
    monkeypatch.setattr(budget, "SHARE_OF_COLD_SOLVE", 0.0)
    options, second_stages = Options(method="simplex"), 0
    for seed in range(15):
        problem = random_problem(seed, 30, 40)
        factors = np.random.default_rng(seed).uniform(0.5, 1.5, problem.columns)
        edited = replace(
            problem, c=problem.c * factors, lower=problem.lower + shift, upper=problem.upper + shift
        )
        solve = finished(edited, options, finished(problem, options).state.start)
        cold = finished(edited, replace(options, presolve=False)).answer
        assert solve.answer.status == cold.status and solve.state.start.basis is not None
        if cold.status == "optimal":
            assert edited.c @ solve.answer.point.x == pytest.approx(edited.c @ cold.point.x)
            assert is_optimal_basis(edited, solve.answer.basis, solve.answer.point)
        second_stages += len(solve.state.counts) > 1
    assert second_stages >= 10


def test_a_search_that_presolve_settles_leaves_no_basis_of_its_own_problem():
    problem = problem_of([1, 0], [[1, 1]], [(1, 3)], [(0, 2), (0, 2)])
    solve = Solve.begin(problem, Options(least_norm=True, feasibility_check=True), None)
    while solve.answer is None:
        solve.step()
        solve.state.validate(problem)
    assert solve.answer.point.x == pytest.approx([0, 1], abs=1e-6)


def test_a_folded_model_gets_a_vertex_of_the_whole(monkeypatch):
    monkeypatch.setattr(strategy, "PRESOLVED_BASIS_ROWS", 0)
    monkeypatch.setattr(folding, "LEAST_ENTRIES", 0)
    solve = finished(problem := transport(), Options(vertex=True))
    assert is_optimal_basis(problem, solve.answer.basis, solve.answer.point)
    assert [count.purpose for count in solve.state.counts] == ["optimum", "vertex", "vertex"]
    assert solve.state.counts[-1].iterations == 0


def test_a_run_that_stops_in_a_presolved_crossover_resumes_to_the_same_bits(tmp_path, monkeypatch):
    monkeypatch.setattr(strategy, "PRESOLVED_BASIS_ROWS", 0)
    monkeypatch.setattr(folding, "LEAST_ENTRIES", 10**6)
    model = model_of(transport())
    whole, barrier = hybrid.solve(model, vertex=True), hybrid.solve(model).iterations
    assert whole.iterations > barrier + 2
    for limit in barrier, barrier + 1:
        folder = tmp_path / str(limit)
        assert hybrid.solve(model, run=folder, vertex=True, iteration_limit=limit).status == "stopped"
        assert bits(hybrid.Run.open(folder).resume()) == bits(whole)
