"""A ray with few columns in it."""

import numpy as np
import scipy.sparse as sp

from hybrid.analysis.explanation.solving import SideSolver
from hybrid.base.arrays import Vector, largest
from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.problem.auxiliary import ray_problem
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE, column_ray_error

NOISE = 1e-12


def sparse_ray(problem: Problem, ray: Vector, solver: SideSolver) -> Vector:
    """The barrier's ray mixes every way out; the shortest ray of unit gain follows a single one.

    The result's largest entry has size 1.
    """
    cone = ray_problem(problem)
    rising, falling = np.flatnonzero(cone.upper), np.flatnonzero(cone.lower)
    columns, signs = np.append(rising, falling), np.append(np.ones(len(rising)), -np.ones(len(falling)))
    gain = problem.c / largest(np.abs(problem.c))
    matrix = sp.vstack([cone.A.scipy, sp.csc_array(gain[None, :])], format="csc")[:, columns]
    sides = np.append(cone.row_lower, -np.inf), np.append(cone.row_upper, -1.0)
    ones = np.abs(signs)
    if not solver.expired:
        result = solver.vertex(
            Problem(ones, canonical(matrix.multiply(signs[None, :])), *sides, 0 * ones, np.inf * ones)
        )
        shortest = np.bincount(columns, signs * result.x, problem.columns).astype(np.float64)
        if result.status is Status.OPTIMAL and column_ray_error(problem, shortest) <= CHECK_TOLERANCE:
            ray = shortest
    ray = ray / largest(np.abs(ray))
    return np.where(np.abs(ray) > NOISE, ray, 0.0)
