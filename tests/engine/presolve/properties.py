"""What must hold of any presolve, checked on one seeded problem. Each check returns the counts."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.presolve import presolve
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import column_ray_error, has_crossed_bounds, residuals, row_ray_error
from tests.engine.presolve.problems import INF, badly_scaled, disturbed, solvable, solve


def check_optimum(seed, options, quadratic=False):
    """Optima map to optima in both directions, and there and back changes nothing."""
    problem, known = solvable(seed, quadratic)
    result = presolve(problem, options)
    result.validate(problem)
    assert result.claim is None
    assert not has_crossed_bounds(result.problem)
    forward = result.reduce(known)
    assert residuals(result.problem, forward).worst < 1e-9
    assert result.problem.objective(forward.x) == pytest.approx(problem.objective(known.x), abs=1e-8)
    _, vertex = solve(result.problem)
    for point in (forward, vertex):
        # HiGHS's QP solver fails on a few of these.
        if residuals(result.problem, point).worst < 1e-9:
            restored = result.restore(point)
            assert residuals(problem, restored).worst < 1e-7
            assert np.allclose(result.reduce(restored).x, point.x)
            assert residuals(result.problem, result.reduce(restored)).worst < 1e-7
    return result.counts


def check_badly_scaled(seed, options, quadratic=False):
    plain, known = solvable(seed, quadratic)
    problem = badly_scaled(plain, seed)
    result = presolve(problem, options)
    assert result.claim is None
    _, point = solve(result.problem)
    if residuals(result.problem, point).worst < 1e-11:
        restored = result.restore(point)
        assert residuals(problem, restored).worst < 1e-6
        assert problem.objective(restored.x) == pytest.approx(plain.objective(known.x), rel=1e-6, abs=1e-6)
    return result.counts


def check_status(seed, options, quadratic=False):
    """A problem with no optimum keeps a proof of that, which holds on the original."""
    problem = disturbed(seed, quadratic)
    result = presolve(problem, options)
    result.validate(problem)
    if result.claim is not None:
        error = row_ray_error if result.claim.status is Status.INFEASIBLE else column_ray_error
        assert error(problem, result.claim.ray) < 1e-9
    elif (ray := _row_ray(result.problem)) is not None:
        assert row_ray_error(problem, result.restore_row_ray(ray)) < 1e-7
    elif (ray := _column_ray(result.problem)) is not None:
        assert column_ray_error(problem, result.restore_column_ray(ray)) < 1e-7
    else:
        _, point = solve(result.problem)
        if not quadratic or residuals(result.problem, point).worst < 1e-9:
            assert residuals(problem, result.restore(point)).worst < 1e-7
    return result.counts


def _row_ray(problem):
    """The duals of the least violation, if that is not zero."""
    identity, elastic = sp.eye_array(problem.rows), np.ones(2 * problem.rows)
    _, point = solve(
        Problem(
            np.concatenate([np.zeros(problem.columns), elastic]),
            canonical(sp.hstack([problem.A.scipy, identity, -identity])),
            problem.row_lower,
            problem.row_upper,
            np.concatenate([problem.lower, 0 * elastic]),
            np.concatenate([problem.upper, INF * elastic]),
        )
    )
    return point.y if point.x[problem.columns :].sum() > 1e-6 else None


def _column_ray(problem):
    """The best direction of recession within a box, if it gains anything."""
    flat = np.zeros(0 if problem.Q is None else problem.columns)
    cone = replace(
        problem,
        A=problem.A if problem.Q is None else canonical(sp.vstack([problem.A.scipy, problem.Q.scipy])),
        row_lower=np.concatenate([np.where(np.isinf(problem.row_lower), -INF, 0), flat]),
        row_upper=np.concatenate([np.where(np.isinf(problem.row_upper), INF, 0), flat]),
        lower=-1.0 * np.isinf(problem.lower),
        upper=1.0 * np.isinf(problem.upper),
        Q=None,
    )
    _, point = solve(cone)
    return point.x if problem.c @ point.x < -1e-6 else None
