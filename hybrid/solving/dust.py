"""An optimum without dust: values exactly on their bounds, and no price on what does not bind."""

from hybrid.base.arrays import Vector
from hybrid.problem._kernels import complementary
from hybrid.problem.problem import Point, Problem

# A relative distance from a bound that needs no price to explain it.
ROUNDING = 1e-11


def swept(problem: Problem, point: Point, activities: Vector) -> Point:
    """Of a distance to a bound and the price on it, the smaller becomes zero. The check has yet to pass."""
    x, z = complementary(point.x, point.z, problem.lower, problem.upper, ROUNDING)
    return Point(x, complementary(activities, point.y, problem.row_lower, problem.row_upper, ROUNDING)[1], z)
