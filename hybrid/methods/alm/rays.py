"""Proofs of infeasibility and unboundedness, read from the change between two centres.

When there is no optimum the changes of a proximal point method converge, and not to zero: those of the
multipliers to a row ray, those of the values to a column ray. Multipliers that have grown far beyond the
costs are a row ray themselves.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.arrays import Vector, largest
from hybrid.problem import Problem
from hybrid.status import Status
from hybrid.verification import column_ray_error, open_ended, rightly_signed, row_ray_error, support

# A ray must also hold for points this many times larger than the present one.
MARGIN = 1e-4


@dataclass(frozen=True, eq=False)
class Ray:
    status: Status
    direction: Vector
    error: float


def best_ray(problem: Problem, x: Vector, y: Vector, dx: Vector, dy: Vector) -> Ray:
    rays = _row_ray(problem, x, dy), _row_ray(problem, x, y), _column_ray(problem, y, dx)
    return min(rays, key=lambda ray: ray.error)


def _row_ray(problem: Problem, x: Vector, dy: Vector) -> Ray:
    ray = _unit(rightly_signed(dy, problem.row_lower, problem.row_upper))
    error = row_ray_error(problem, ray)
    if error < np.inf:
        _, flaws = support(-(problem.A.T @ ray), problem.lower, problem.upper)
        error = _guarded(error, largest(flaws), x)
    return Ray(Status.INFEASIBLE, ray, error)


def _column_ray(problem: Problem, y: Vector, dx: Vector) -> Ray:
    ray = _unit(open_ended(dx, problem.lower, problem.upper))
    error = column_ray_error(problem, ray)
    if error < np.inf:
        error = _guarded(error, -error * float(problem.c @ ray), y)
    return Ray(Status.UNBOUNDED, ray, error)


def _guarded(error: float, flaw: float, point: Vector) -> float:
    """An error e only rules out points smaller than 1/e, and a model with large data has larger ones.

    So the flaw must be small against the ray itself as well, and the error against the present point.
    """
    return max(error, flaw, MARGIN * error * largest(np.abs(point)))


def _unit(ray: Vector) -> Vector:
    size = largest(np.abs(ray))
    return ray / size if 0 < size < np.inf else np.zeros_like(ray)
