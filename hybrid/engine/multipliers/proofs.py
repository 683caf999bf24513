"""Proofs of infeasibility and unboundedness, read from the change between two centres.

When there is no optimum the changes of a proximal point method converge, and not to zero: those of the
multipliers to a row ray, those of the values to a column ray. Multipliers that have grown far beyond the
costs are a row ray themselves.
"""

from hybrid.base.arrays import Vector
from hybrid.engine.problem.problem import Problem
from hybrid.engine.rays import Ray, column_ray, row_ray

MARGIN = 1e-4


def best_ray(problem: Problem, x: Vector, y: Vector, dx: Vector, dy: Vector) -> Ray:
    rays = row_ray(problem, dy, x, MARGIN), row_ray(problem, y, x, MARGIN), column_ray(problem, dx, y, MARGIN)
    return min(rays, key=lambda ray: ray.error)
