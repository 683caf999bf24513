"""The cones in which rays lie, and a test of membership that no choice of units can deceive.

An error that is small beside a ray's largest entry proves nothing. With x[0] <= 1 and x[t+1] <= 3 x[t], the
direction 3^t breaks only the first row, by 3^-T of its last entry, and yet the model is bounded. So each
row's error is judged against that row's own terms, |M||v|. If it is at most e times those, v is an exact ray
of a matrix whose entries each differ from M's by at most e of themselves (Oettli and Prager).
"""

from dataclasses import dataclass

import numpy as np

from hybrid.base.arrays import Mask, Vector
from hybrid.base.matrix import Matrix
from hybrid.engine.problem._kernels import times
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import ROUNDING, recession, violation


@dataclass(frozen=True, eq=False)
class Cone:
    """The v with row_lower <= Mv <= row_upper and lower <= v <= upper. Each bound is 0 or infinite."""

    M: Matrix
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector

    def broken_rows(self, v: Vector) -> Mask:
        values, sizes = times(self.M, v)
        return ~(violation(values, self.row_lower, self.row_upper) <= ROUNDING * sizes)


def recession_cone(problem: Problem) -> Cone:
    """The directions d that no row or bound stops, with Qd = 0."""
    matrix, row_lower, row_upper = problem.A, recession(problem.row_lower), recession(problem.row_upper)
    if problem.Q is not None:
        matrix = matrix.transposed().beside(problem.Q).transposed()
        row_lower, row_upper = (np.append(side, np.zeros(problem.columns)) for side in (row_lower, row_upper))
    return Cone(matrix, row_lower, row_upper, recession(problem.lower), recession(problem.upper))


def farkas_cone(problem: Problem) -> Cone:
    """The row weights y such that y and -A'y have the signs that finite bounds allow."""
    return Cone(
        -problem.A.transposed(),
        *_dual_bounds(problem.lower, problem.upper),
        *_dual_bounds(problem.row_lower, problem.row_upper),
    )


def _dual_bounds(lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
    return np.where(np.isfinite(upper), -np.inf, 0.0), np.where(np.isfinite(lower), np.inf, 0.0)
