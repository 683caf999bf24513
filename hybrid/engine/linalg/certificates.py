"""Rays made into proofs. Presolve, the methods and the check all ask here, so they agree on what is one."""

import numpy as np

from hybrid.base.arrays import Vector, largest
from hybrid.base.status import Status
from hybrid.engine.linalg.projection import into_cone
from hybrid.engine.problem.cones import farkas_cone, recession_cone
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE, column_ray_error, row_ray_error


def certificate(problem: Problem, status: Status, candidate: Vector) -> Vector | None:
    """A ray near the candidate that proves the problem INFEASIBLE, or UNBOUNDED if it is feasible.

    It lies in its cone but for the rounding of each row's own terms, and gains more than rounding could.
    """
    if not np.isfinite(candidate).all():
        return None
    ray = normalised(candidate)
    if status is Status.INFEASIBLE:
        if row_ray_error(problem, ray) == 0:
            return ray
        ray = normalised(into_cone(farkas_cone(problem), ray))
        return ray if row_ray_error(problem, ray) <= CHECK_TOLERANCE / 2 else None
    ray = normalised(into_cone(recession_cone(problem), ray))
    # With tiny costs even rounding is large beside the gain, so that is also judged by its own terms.
    gains_clearly = -(problem.c @ ray) > CHECK_TOLERANCE * (np.abs(problem.c) @ np.abs(ray))
    return ray if gains_clearly or column_ray_error(problem, ray) <= CHECK_TOLERANCE / 2 else None


def normalised(ray: Vector) -> Vector:
    """Scaled by a power of two, which cannot spoil a proof that rests on exact cancellation."""
    scaled: Vector = np.ldexp(ray, 1 - np.frexp(largest(np.abs(ray)))[1])
    return scaled
