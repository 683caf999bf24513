"""Driving the multiplier method by hand, with no presolve or scaling to hide its faults."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.multipliers import Multipliers
from hybrid.engine.problem import verification
from hybrid.engine.problem.problem import Claim, Problem
from specs import Options

INNER = ("newton", "cg")


@dataclass
class Solved:
    method: Multipliers
    claim: Claim
    log: list

    @property
    def iterations(self):
        return sum(progress.iterations for progress in self.log)

    def figures(self, name):
        return [progress.figures[name] for progress in self.log]


def begun(problem, start=None, **options):
    return Multipliers.begin(problem, Options().updated(options), start)


def finished(method):
    log = []
    for _ in range(20_000):
        progress, claim = method.step()
        log.append(progress)
        if claim is not None:
            return Solved(method, claim, log)
    raise AssertionError("the method does not end")


def solved(problem, start=None, **options):
    return finished(begun(problem, start, **options))


def assert_proved(problem, claim, tolerance=1e-8):
    claim.validate(problem)
    if claim.status is Status.INFEASIBLE:
        assert verification.row_ray_error(problem, claim.ray) <= 1e-6
    elif claim.status is Status.UNBOUNDED:
        assert verification.column_ray_error(problem, claim.ray) <= 1e-6
    else:
        assert claim.status is Status.OPTIMAL
        assert verification.residuals(problem, claim.point).worst <= tolerance


def small(c, A, row_lower, row_upper, lower, upper, Q=None):
    matrix = canonical(np.reshape(A, (len(row_lower), len(c))))
    vectors = (np.array(vector, float) for vector in (row_lower, row_upper, lower, upper))
    return Problem(np.array(c, float), matrix, *vectors, None if Q is None else canonical(np.array(Q)))


def planning_problem(seed, rows=60, columns=150):
    """A sparse LP in general position, which takes some dozens of Newton iterations."""
    random = np.random.default_rng(seed)
    matrix = sp.random_array((rows, columns), density=0.08, rng=random, data_sampler=random.standard_normal)
    activity = matrix @ random.uniform(0, 5, columns)
    row_upper = activity + random.choice([0, 3, np.inf], rows)
    cost = matrix.T @ random.uniform(0, 2, rows) + random.uniform(-0.3, 2, columns)
    return Problem(cost, canonical(matrix), activity, row_upper, np.zeros(columns), np.full(columns, 20.0))


def disturbed(problem, seed):
    """Other costs and row bounds, under which there may be no optimum."""
    random = np.random.default_rng(seed)
    shift = random.integers(-4, 5, problem.rows) * (random.random(problem.rows) < 0.3)
    cost = problem.c + random.integers(-6, 7, problem.columns) * (random.random(problem.columns) < 0.3)
    return replace(problem, c=cost, row_lower=problem.row_lower + shift, row_upper=problem.row_upper + shift)
