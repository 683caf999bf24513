"""A start between the optima of several variants of one model."""

from collections.abc import Sequence
from dataclasses import replace

from hybrid.base.arrays import Vector
from hybrid.problem.problem import Point
from hybrid.problem.start import Start


def blend(starts: Sequence[Start], weights: Sequence[float]) -> Start:
    """The weighted mean of the points, with the basis and the hints of the first.

    The primal and dual constraints are linear in the point, the costs and the limits together. So where a
    model's costs and limits are this mean of the others', the mean of their optima is primal and dual
    feasible. Only a gap is left, which falls with the square of the distance between them.
    """
    if len(starts) == 1:
        return starts[0]
    shares = [weight / sum(weights) for weight in weights]

    def mean(vectors: Sequence[Vector]) -> Vector:
        total = shares[0] * vectors[0]
        for share, vector in zip(shares[1:], vectors[1:], strict=True):
            total += share * vector
        return total

    def mean_point(points: Sequence[Point]) -> Point:
        return Point(*map(mean, zip(*((point.x, point.y, point.z) for point in points), strict=True)))

    # A solve that began near its end has only the later iterates.
    latest_first = zip(*(reversed(start.earlier) for start in starts), strict=False)
    earlier = tuple(map(mean_point, latest_first))[::-1] or starts[0].earlier
    return replace(starts[0], point=mean_point([start.point for start in starts]), earlier=earlier)
