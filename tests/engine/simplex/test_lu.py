"""The LU has no Python face but its factorization, so its solves are reached through a tableau."""

import numpy as np
import pytest
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.engine.problem.problem import Problem
from hybrid.engine.simplex._kernels import factorize
from hybrid.engine.simplex.form import BASIC, LOWER, ComputationalForm
from hybrid.engine.simplex.major_iterations import MajorIterations
from hybrid.engine.simplex.state import SimplexState
from specs import Options
from tests.engine.simplex.support import packing_problem


def form_of(matrix):
    rows, columns = matrix.shape
    random = np.random.default_rng(0)
    sides, free = random.normal(size=rows), np.full(columns, np.inf)
    return ComputationalForm.of(
        Problem(random.normal(size=columns), canonical(matrix), sides, sides, -free, free)
    )


def shuffled(matrix):
    random = np.random.default_rng(1)
    return sp.csr_array(matrix)[random.permutation(matrix.shape[0])][:, random.permutation(matrix.shape[1])]


def sparse(size, density):
    return sp.random_array((size, size), density=density, rng=0) + sp.eye_array(size)


def with_long_columns(size):
    band = sp.diags_array([1.0, 3.0, 1.0], offsets=[-1, 0, 1], shape=(size, size - 3))
    return sp.hstack([band, np.random.default_rng(0).normal(size=(size, 3))])


MATRICES = {
    "diagonal": sp.diags_array(np.arange(1.0, 70)),
    "triangular": sp.tril(sparse(200, 0.02)),
    "nucleus between triangles": sp.block_array(
        [
            [sp.triu(sparse(50, 0.1)), sparse(50, 0.1), sparse(50, 0.1)],
            [None, sparse(50, 0.08), sparse(50, 0.1)],
            [None, None, sp.triu(sparse(50, 0.1))],
        ]
    ),
    "filling in": sparse(300, 0.02),
    "dense": np.random.default_rng(0).normal(size=(43, 43)),
    "long columns": with_long_columns(600),
    "tempting small pivots": sp.diags_array([1.0, 1e-9, 1.0], offsets=[-1, 0, 1], shape=(100, 100)),
}


def assert_solves(form, tableau, status):
    tableau.attach(form.cost, form.lower, form.upper, status)
    tableau.place_nonbasics()
    tableau.compute_values(1)
    tableau.compute_reduced_costs(1)
    problem, point = form.problem, form.point(tableau.values, tableau.reduced_costs)
    assert problem.A @ point.x == pytest.approx(tableau.values[problem.columns :], abs=1e-8)
    assert problem.A.T @ point.y + point.z == pytest.approx(problem.c, abs=1e-8)


def all_columns(form):
    return np.repeat([BASIC, LOWER], [form.problem.columns, form.problem.rows]).astype(np.uint8)


@pytest.mark.parametrize("name", MATRICES)
def test_solves_both_ways(name):
    form = form_of(shuffled(MATRICES[name]))
    tableau, status = form.tableau(), all_columns(form)
    assert factorize(tableau.factors, status, 0.1)
    assert_solves(form, tableau, status)


@pytest.mark.parametrize(
    ("rows", "columns", "rank"), [(40, 40, 31), (60, 25, 20), (25, 70, 25), (30, 70, 12)]
)
@pytest.mark.parametrize("density", [0.05, 1])
def test_repairs_a_singular_basis_and_keeps_its_rank(rows, columns, rank, density):
    random = np.random.default_rng(2)
    left, right = (
        np.eye(size, rank) + random.normal(size=(size, rank)) * (random.random((size, rank)) < density)
        for size in (rows, columns)
    )
    form = form_of(shuffled(left @ right.T))
    tableau, status = form.tableau(), all_columns(form)
    assert not factorize(tableau.factors, status, 0.1)
    assert (np.sum(status[:columns] == BASIC), np.sum(status == BASIC)) == (rank, rows)
    assert_solves(form, tableau, status)


@pytest.mark.parametrize("pivots", [1, 7, 60])
def test_updated_factors_solve_the_new_basis(pivots):
    form = ComputationalForm.of(packing_problem(0, 400, 600, 0.005))
    major, state = (
        MajorIterations(form, Options(), form.tableau()),
        SimplexState.at(form, form.slack_statuses()),
    )
    for _ in range(2):
        major.iterate(state, 10**6)
    major.iterate(state, pivots)
    assert major.tableau.factors.updates >= min(pivots, 20)
    assert_solves(form, major.tableau, state.status)
