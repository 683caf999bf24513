"""Small problems that are hard on a barrier, and a loop that steps one to its claim."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.barrier import InteriorPoint
from hybrid.engine.problem import verification
from hybrid.engine.problem.problem import Problem
from specs import Options
from tests.oracle import random_problem


def finish(method):
    """The method's claim, and the log of its steps."""
    log = []
    while True:
        progress, claim = method.step()
        log.append(progress)
        if claim is not None:
            return claim, log


def solve(problem, start=None, **options):
    method = InteriorPoint.begin(problem, Options().updated(options), start)
    return (method, *finish(method))


def iterations(log):
    return sum(progress.iterations for progress in log)


def shaken(problem, seed):
    """Other costs and row bounds, which often leave no optimum."""
    random = np.random.default_rng(seed)
    shift = random.integers(-3, 4, problem.rows) * (random.random(problem.rows) < 0.3)
    c = problem.c + random.integers(-3, 4, problem.columns) * (random.random(problem.columns) < 0.3)
    return replace(problem, c=c, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)


def rank_deficient(problem, seed):
    """The same optimum, with sums of the equations as further rows."""
    equations = problem.row_lower == problem.row_upper
    weights = np.random.default_rng(seed).integers(-2, 3, (3, problem.rows)) * equations
    sides = weights @ np.where(equations, problem.row_lower, 0.0)
    return replace(
        problem,
        A=canonical(np.vstack([problem.A.scipy.toarray(), weights @ problem.A.scipy.toarray()])),
        row_lower=np.concatenate([problem.row_lower, sides]),
        row_upper=np.concatenate([problem.row_upper, sides]),
    )


def rescaled(problem, seed, decades=2):
    """The same problem in other units."""
    random = np.random.default_rng(seed)
    rows, columns = (10 ** random.uniform(-decades, decades, size) for size in problem.A.shape)
    R, C = sp.diags_array(rows), sp.diags_array(columns)
    return Problem(
        problem.c * columns,
        canonical(R @ problem.A.scipy @ C),
        problem.row_lower * rows,
        problem.row_upper * rows,
        problem.lower / columns,
        problem.upper / columns,
        None if problem.Q is None else canonical(C @ problem.Q.scipy @ C),
        problem.offset,
    )


def of_random_shape(seed):
    random = np.random.default_rng(seed)
    rows, columns = int(random.integers(0, 16)), int(random.integers(1, 20))
    return random_problem(seed, rows, columns, quadratic=seed % 3 == 0, density=random.uniform(0.1, 0.7))


def small(c, A, row_lower, row_upper, lower, upper, Q=None):
    c, *bounds = (np.array(vector, float) for vector in (c, row_lower, row_upper, lower, upper))
    return Problem(c, canonical(A), *bounds, None if Q is None else canonical(Q))


def assert_optimal(problem, claim):
    assert claim.status is Status.OPTIMAL
    assert verification.residuals(problem, claim.point).worst <= 1e-6


def production_plan(seed, rows=60, columns=150):
    """A bounded, feasible packing problem whose optimum is not degenerate."""
    random = np.random.default_rng(seed)
    A = random.uniform(0.1, 1, (rows, columns)) * (random.random((rows, columns)) < 0.08)
    capacities, limits = random.uniform(5, 10, rows), random.uniform(1, 20, columns)
    return small(
        -random.uniform(1, 3, columns), A, np.full(rows, -np.inf), capacities, np.zeros(columns), limits
    )
