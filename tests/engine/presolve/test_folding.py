"""Symmetric models are folded, and come back whole."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

import hybrid
from hybrid.base.arrays import InconsistentError
from hybrid.base.matrix import canonical
from hybrid.engine.presolve import folding, presolve
from hybrid.engine.problem.problem import Point, Problem
from hybrid.engine.problem.verification import residuals
from hybrid.model.model import problem_of
from specs import Options
from tests.oracle import oracle, random_problem
from tests.support import bits, model_of

COPIES = 6


@pytest.fixture(autouse=True)
def at_any_size(monkeypatch):
    monkeypatch.setattr(folding, "LEAST_ENTRIES", 0)


def ring(seed):
    """Copies of one problem in a ring, each of whose rows also has entries in the next copy's columns."""
    random, part = np.random.default_rng(seed), random_problem(seed, 10, 14)
    own, passed = part.A.scipy, part.A.scipy.multiply(random.random(part.A.shape) < 0.4)
    A = sp.kron(np.eye(COPIES), own - passed / 2) + sp.kron(np.roll(np.eye(COPIES), 1, axis=0), passed / 2)
    rows, columns = random.permutation(A.shape[0]), random.permutation(A.shape[1])
    by_row = (np.tile(side, COPIES)[rows] for side in (part.row_lower, part.row_upper))
    c, lower, upper = (np.tile(vector, COPIES)[columns] for vector in (part.c, part.lower, part.upper))
    return Problem(c, canonical(A.tocsr()[rows][:, columns]), *by_row, lower, upper)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("shaken", [False, True])
def test_a_folded_model_has_the_answer_of_the_whole(seed, shaken):
    problem = ring(seed)
    if shaken:  # many of these have no optimum
        problem = replace(
            problem, c=-problem.c, row_lower=problem.row_lower + 3, row_upper=problem.row_upper + 3
        )
    status, objective = oracle(problem)
    result = hybrid.solve(model_of(problem))
    assert result.status == status
    if status == "optimal":
        assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6)


def test_an_optimum_folds_to_an_optimum():
    problem = ring(3)
    presolved, whole = presolve(problem, Options()), hybrid.solve(model_of(problem), presolve=False)
    assert presolved.counts["folding"] and presolved.problem.columns <= 14
    folded = presolved.reduce(Point(whole.x, whole.duals, whole.reduced_costs))
    assert residuals(presolved.problem, folded).worst < 1e-6


def transport(size=12):
    """Equal plants and markets around a circle. Any one of its equations follows from the others."""
    ones, steps = np.ones((1, size)), np.arange(size)
    A = sp.vstack([sp.kron(np.eye(size), ones), sp.kron(ones, np.eye(size))])
    costs, sides = (1.0 + (steps[:, None] - steps) % size).ravel(), np.full(2 * size, 3.0)
    return Problem(costs, canonical(A), sides, sides, np.zeros(size**2), np.ones(size**2))


def test_dropping_a_dependent_equation_does_not_hide_the_symmetry():
    problem = transport()
    assert presolve(problem, Options(presolve_folding=False)).counts["dependent_equations"] == 1
    presolved = presolve(problem, Options())
    assert presolved.problem.rows <= 1 and presolved.problem.columns <= 12
    result = hybrid.solve(model_of(problem))
    assert result.objective == pytest.approx(12 * (1 + 2 + 3))
    folded = presolved.reduce(Point(result.x, result.duals, result.reduced_costs))
    assert residuals(problem, presolved.restore(folded)).worst < 1e-6


@pytest.mark.parametrize("seed", range(25))
def test_no_reduction_leaves_more_than_one_copy_of_a_ring(seed):
    presolved = presolve(ring(seed), Options())
    assert presolved.problem.rows <= 10 and presolved.problem.columns <= 14


def test_one_different_number_keeps_its_neighbours_apart():
    problem = ring(3)
    problem.c[np.argmax(problem.A.heights())] += 1e-9
    assert presolve(problem, Options(presolve_level=5)).folding is None


@pytest.mark.parametrize("settings", [{"presolve_folding": False}, {"method": "simplex"}])
def test_folding_can_be_left_out(settings):
    assert presolve(ring(3), Options(**settings)).folding is None


def test_a_folded_run_resumes_and_takes_an_edit_that_breaks_its_symmetry(tmp_path):
    model = model_of(ring(3))
    assert hybrid.solve(model, run=tmp_path, iteration_limit=2).status == "stopped"
    run = hybrid.Run.open(tmp_path)
    assert bits(run.resume()) == bits(hybrid.solve(model))
    edited = run.modify(f"COLUMNS\n {model.column_names[0]} objective 7")
    assert edited.objective == pytest.approx(oracle(problem_of(edited.model))[1], rel=1e-6)


def test_a_damaged_folding_is_refused():
    problem = ring(3)
    presolved = presolve(problem, Options())
    presolved.folding.columns.numbers[0] = problem.columns
    with pytest.raises(InconsistentError):
        presolved.validate(problem)
