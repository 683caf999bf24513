"""Proofs of infeasibility and unboundedness, drawn from an iterate and its direction.

Where there is no optimum, y or x runs off along a ray. Growth proves nothing, so each candidate must
pass the product's own test, and one more: that test is absolute, and a model whose solutions are all
huge has "rays" that pass it. So a ray's flaws must also be mere rounding beside its own entries.
"""

import numpy as np

from hybrid.arrays import Vector, largest
from hybrid.methods.ipm.directions import Direction
from hybrid.methods.ipm.evaluation import Evaluation
from hybrid.problem import Claim
from hybrid.status import Status
from hybrid.verification import column_ray_error, open_ended, rightly_signed, row_ray_error, support

RAY_TOLERANCE = 1e-8


def find_proof(at: Evaluation, direction: Direction, tightening: float) -> Claim | None:
    tolerance = RAY_TOLERANCE * tightening
    for candidate in (at.iterate.y, direction.y):
        if (ray := _row_ray(at, candidate, tolerance)) is not None:
            return Claim(Status.INFEASIBLE, at.point, ray)
    for candidate in (direction.x, at.iterate.x):
        if (ray := _column_ray(at, candidate, tolerance)) is not None:
            return Claim(Status.UNBOUNDED, at.point, ray)
    return None


def _row_ray(at: Evaluation, candidate: Vector, tolerance: float) -> Vector | None:
    problem = at.form.problem
    ray = _normalised(rightly_signed(candidate, problem.row_lower, problem.row_upper))
    error = row_ray_error(problem, ray)
    if error > tolerance:
        return None
    _, flaws = support(-(problem.A.T @ ray), problem.lower, problem.upper)
    return ray if largest(flaws) <= tolerance and error * largest(np.abs(at.iterate.x)) <= 1e-2 else None


def _column_ray(at: Evaluation, candidate: Vector, tolerance: float) -> Vector | None:
    problem = at.form.problem
    ray = _normalised(open_ended(candidate, problem.lower, problem.upper))
    error = column_ray_error(problem, ray)
    if error > tolerance:
        return None
    flaw = error * -float(problem.c @ ray)
    return ray if flaw <= tolerance and error * largest(np.abs(at.iterate.y)) <= 1e-2 else None


def _normalised(ray: Vector) -> Vector:
    return ray / (largest(np.abs(ray)) or 1.0)
