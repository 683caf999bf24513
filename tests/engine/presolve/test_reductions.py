from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.presolve import presolve
from hybrid.engine.presolve._kernels import Workspace
from hybrid.engine.presolve.schedule import ReductionSchedule
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import column_ray_error, residuals, row_ray_error
from specs import Options
from tests.engine.presolve.problems import INF, only, problem_of, solve

FREE, POSITIVE = (-INF, INF), (0, INF)


def reduced(problem, options):
    """The presolve, once the optimum of what it leaves has been checked on the original."""
    result = presolve(problem, options)
    assert result.claim is None
    assert residuals(problem, result.restore(solve(result.problem)[1])).worst < 1e-8
    return result.problem


def shape(problem, options):
    return reduced(problem, options).A.shape


def test_a_singleton_row_gets_the_dual_of_the_bound_it_gave():
    problem = problem_of([3], [[-2]], [(-INF, -4)])
    result = presolve(problem, Options())
    point = result.restore(solve(result.problem)[1])
    assert (point.x, point.y, point.z) == ([2], [-1.5], [0])


def test_a_free_column_that_can_meet_its_rows_comes_back_on_the_tightest():
    problem = problem_of([0, 1], [[1, 1], [2, 1]], [(-5, INF), (-6, INF)], [FREE, POSITIVE])
    result = presolve(problem, only("dual_fixing"))
    assert list(result.restore(solve(result.problem)[1]).x) == [-3, 0]


def test_a_split_free_variable_is_one_free_column():
    problem = problem_of([1, -1, 1], [[1, -1, 1], [2, -2, -1]], [(-3, INF), (-9, INF)])
    left = reduced(problem, only("duplicate_columns"))
    assert (left.columns, left.lower[0], left.upper[0]) == (2, *FREE)


def test_opposite_inequalities_become_an_equation():
    problem = problem_of([1, 2], [[1, 1], [-3, -3]], [(2, INF), (-6, INF)])
    left = reduced(problem, only("duplicate_rows"))
    assert left.rows == 1
    assert left.row_lower == left.row_upper


def test_a_separable_quadratic_column_settles_at_its_own_minimum():
    problem = problem_of([-4, -4], [], [], [(0, 9), (0, 1)], Q=np.diag([2.0, 2.0]))
    assert reduced(problem, Options()).offset == -7


def test_quadratic_columns_are_not_combined():
    problem = problem_of([1, 1], [[1, 1]], [(2, 2)], Q=np.diag([1.0, 3.0]))
    assert shape(problem, Options()) == (1, 2)


def test_tightened_bounds_are_not_left_behind():
    problem = problem_of([-1, -1, -1], [[1, 2, 0], [0, 1, 2], [2, 0, 1]], [(-INF, 4)] * 3)
    assert (reduced(problem, Options()).upper == INF).all()


def test_tightening_finds_a_row_that_only_a_chain_makes_forcing():
    problem = problem_of(
        [1] * 4, [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0]], [(-INF, 1), (-INF, 2), (3, INF)]
    )
    assert shape(problem, only("forcing_rows")) == (3, 4)
    assert shape(problem, only("forcing_rows", "bound_tightening")) == (0, 0)


def test_tightening_finds_a_hidden_free_column():
    A = [[1, -1, 0, 0, 0], [0, 1, -1, -1, 0], [1, 0, 0, 0, -1]]
    bounds = [POSITIVE, FREE, (1, 2), (1, 2), FREE]
    problem = problem_of([1, 0, 0, 0, 1], A, [(0, INF), (0, INF), (0, 0)], bounds)
    assert 0 not in presolve(problem, only("bound_tightening")).columns
    assert shape(problem, only("bound_tightening")) == (2, 4)


def test_bounds_that_only_imply_each_other_are_not_both_dropped():
    """x >= 1 + 2y and y >= 1 + 2x hold at (-1, -1), and nowhere within the bounds."""
    problem = problem_of([0, 0], [[1, -2], [-2, 1]], [(1, 1), (1, 1)])
    result = presolve(problem, only("bound_tightening"))
    assert result.claim is not None or solve(result.problem)[0] is Status.INFEASIBLE


def test_a_small_pivot_is_refused():
    A = [[1e-5, 1, 1, 0], [1, 0, 1, 1]]
    problem = problem_of([0, 1, 1, 1], A, [(1, 1), (1, 5)], [FREE, (0, 1), (0, 1), (0, 1)])
    options = only("aggregation")
    assert shape(problem, options) == (2, 4)
    assert shape(problem, replace(options, presolve_pivot=1e-6)) == (1, 3)


def test_aggregation_keeps_to_its_limit_on_fill():
    A = np.zeros((5, 9))
    A[:, 0], A[0, 1:5], A[range(1, 5), range(5, 9)] = 1, 1, 1
    problem = problem_of([1] * 9, A, [(1, 1)] + [(0, 2)] * 4, [FREE] + [(0, 1)] * 8)
    assert shape(problem, only("aggregation", presolve_fill=6)) == (5, 9)
    assert reduced(problem, only("aggregation", presolve_fill=7)).A.nnz == problem.A.nnz + 7


def test_sparsify_cancels_what_a_row_shares_with_an_equation():
    problem = problem_of([1, 2, 3, 1], [[1, 2, 3, 0], [2, 4, 6, 1]], [(6, 6), (13, INF)])
    assert reduced(problem, only("sparsify")).A.nnz == 4


def transport(supplies, demands):
    m, n = len(supplies), len(demands)
    A = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])
    return problem_of(np.arange(m * n) % 5, A, [(side, side) for side in [*supplies, *demands]])


def test_a_balanced_network_loses_one_equation():
    assert shape(transport([3, 4, 5], [2, 2, 4, 4]), only("dependent_equations")) == (6, 12)


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("empty_rows", problem_of([1], [[0]], [(1, 2)])),
        ("singleton_rows", problem_of([1], [[2]], [(-INF, -1)])),
        ("forcing_rows", problem_of([1, 1], [[1, 1]], [(3, INF)], [(0, 1)] * 2)),
        ("duplicate_rows", problem_of([1, 1], [[1, 2], [-2, -4]], [(3, INF), (-5, INF)])),
        ("doubleton_equations", problem_of([1, 1], [[1, 1]], [(-1, -1)])),
        ("dependent_equations", transport([3, 4, 5], [2, 2, 4, 5])),
        ("bound_tightening", problem_of([0] * 3, [[1, 1, 0], [0, 1, -1]], [(-INF, 1), (2, INF)])),
    ],
)
def test_proofs_of_infeasibility(name, problem):
    claim = presolve(problem, only(name)).claim
    assert claim.status is Status.INFEASIBLE
    assert row_ray_error(problem, claim.ray) < 1e-12


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("empty_columns", problem_of([-1, 1], [[0, 1]], [(1, 2)])),
        ("dual_fixing", problem_of([-1, 1], [[1, 1]], [(1, INF)])),
        ("duplicate_columns", problem_of([1, -3], [[1, -2], [2, -4]], [(1, 1), (0, 5)])),
    ],
)
def test_proofs_of_unboundedness(name, problem):
    claim = presolve(problem, only(name)).claim
    assert claim.status is Status.UNBOUNDED
    assert column_ray_error(problem, claim.ray) < 1e-12


def test_data_rounded_to_eight_digits_is_not_infeasible():
    problem = problem_of([1], [[3]], [(1, 1)], [(0, 0.33333333)])
    assert shape(problem, Options()) == (0, 0)
    assert presolve(problem, Options(presolve_tolerance=1e-12)).claim.status is Status.INFEASIBLE


def test_a_cost_that_cancels_but_for_rounding_is_no_ray():
    problem = problem_of([0.1 * 3, 0.3], [[1, 1]], [(1, 1)], [FREE, FREE])
    assert presolve(problem, Options()).claim is None


def test_overflow_leaves_the_problem_as_it_was():
    problem = problem_of([1e300, 1], [[1e300, 1]], [(0, INF)], [(1e300, 1e300), POSITIVE])
    assert presolve(problem, Options()).problem is problem


def test_a_huge_bound_does_not_blur_a_rows_activity():
    A = [[1, 1, 1], [1, 0, 0]]
    problem = problem_of([-1, -1, -1], A, [(-INF, 0.75), (-INF, 0.25)], [(0, 1e19), (0, 0.3), (0, 0.3)])
    assert shape(problem, only("singleton_rows", "redundant_rows")) == (1, 3)


def _sparse(A, row_lower, row_upper, c):
    rows, columns = A.shape
    sides = np.full(rows, row_lower, float), np.full(rows, row_upper, float)
    return Problem(np.full(columns, c, float), canonical(A), *sides, np.zeros(columns), np.full(columns, INF))


def chain(n):
    """Each column is fixed only once the one before it is."""
    return _sparse(sp.eye_array(n) - sp.eye_array(n, k=-1), 1, 1, 1)


def creeping_bound(n):
    """Each singleton row tightens a column that is in n other rows."""
    A = sp.block_array([[np.ones((n, 1)), None], [np.ones((n, 1)), sp.eye_array(n)]])
    return _sparse(A, -INF, np.r_[2 * n - np.arange(n), np.full(n, 3 * n)], -1)


def star(n):
    """Every doubleton equation has the same column in it, and one row holds all the others."""
    A = sp.block_array([[np.ones((n, 1)), -sp.eye_array(n)], [None, np.ones((1, n))]])
    return _sparse(A, np.r_[np.zeros(n), 1], np.r_[np.zeros(n), INF], 1)


def many_slacks(n):
    A = sp.block_array([[np.arange(1.0, n + 1)[None], np.ones((1, 2))], [None, np.array([[1.0, 2.0]])]])
    problem = _sparse(A, [10, 1], [20, INF], np.r_[np.zeros(n), 1, 1])
    return replace(problem, upper=np.r_[np.full(n, 1 / n**2), INF, INF])


@pytest.mark.parametrize("build", [chain, creeping_bound, star, many_slacks])
def test_awkward_shapes_are_solved_in_linear_work(build):
    problem = build(3000)
    space = Workspace(problem)
    ReductionSchedule(space, Options()).run()
    assert space.work < 40 * (problem.rows + problem.columns + problem.A.nnz)
    assert reduced(problem, Options()).columns <= 2
