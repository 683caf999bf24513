"""Rays read from an iteration that runs off, and the guards that keep growth from passing for a proof.

The error of a candidate says whether it is worth the work of making it a certificate. An error e rules out
only the points smaller than 1/e, and a model with large data has larger ones. So the flaws must also be
small beside the ray's own entries, and the error beside the present point, weighted by `margin`.
"""

from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.status import Status
from hybrid.engine.linalg.certificates import certificate
from hybrid.engine.problem.problem import Claim, Point, Problem
from hybrid.engine.problem.verification import (
    column_ray_error,
    open_ended,
    rightly_signed,
    row_ray_error,
    support,
)


@dataclass(frozen=True, eq=False)
class Ray:
    status: Status
    direction: Vector
    error: float

    def claim(self, problem: Problem, point: Point) -> Claim | None:
        """None unless the ray can be made a certificate."""
        ray = certificate(problem, self.status, self.direction)
        return None if ray is None else Claim(self.status, point, ray)


def row_ray(problem: Problem, candidate: Vector, x: Vector, margin: float) -> Ray:
    ray = _unit(rightly_signed(candidate, problem.row_lower, problem.row_upper))
    error = row_ray_error(problem, ray)
    if error < np.inf:
        _, flaws = support(-(problem.A.T @ ray), problem.lower, problem.upper)
        error = _guarded(error, largest(flaws), x, margin)
    return Ray(Status.INFEASIBLE, ray, error)


def column_ray(problem: Problem, candidate: Vector, y: Vector, margin: float) -> Ray:
    ray = _unit(open_ended(candidate, problem.lower, problem.upper))
    error = column_ray_error(problem, ray)
    if error < np.inf:
        error = _guarded(error, -error * float(problem.c @ ray), y, margin)
    return Ray(Status.UNBOUNDED, ray, error)


def _guarded(error: float, flaw: float, point: Vector, margin: float) -> float:
    return max(error, flaw, margin * error * largest(np.abs(point)))


def _unit(ray: Vector) -> Vector:
    size = largest(np.abs(ray))
    return ray / size if 0 < size < np.inf else np.zeros_like(ray)
