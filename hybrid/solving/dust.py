"""An optimum without dust: values exactly on their bounds, and no price on what does not bind."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.problem.problem import Point, Problem

# A relative distance from a bound that needs no price to explain it.
ROUNDING = 1e-11


def swept(problem: Problem, point: Point, activities: Vector) -> Point:
    """Of a distance to a bound and the price on it, the smaller becomes zero. The check has yet to pass."""
    x, z = _complementary(point.x, point.z, problem.lower, problem.upper)
    return Point(x, _complementary(activities, point.y, problem.row_lower, problem.row_upper)[1], z)


def _complementary(values: Vector, prices: Vector, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    above, below = values - lower, upper - values
    is_lower = above <= below
    distances = np.minimum(above, below) / (1 + np.abs(values))
    leanings = np.where(is_lower, prices, -prices)
    binds = (distances <= np.maximum(leanings, ROUNDING)) | (lower == upper)
    is_priced = binds & ((leanings > 0) | (lower == upper))
    return np.where(binds, np.where(is_lower, lower, upper), values), np.where(is_priced, prices, 0.0)
