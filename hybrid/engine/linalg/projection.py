"""From a vector that is nearly in a cone to one that is in it but for rounding."""

import numpy as np

from hybrid.base.arrays import Mask, Vector, largest
from hybrid.base.matrix import Matrix
from hybrid.engine.linalg.analysis import analyse
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.problem._kernels import times
from hybrid.engine.problem.cones import Cone
from specs import Options

# Shares of the largest entry, below which the others may be noise.
CUTOFFS = 0.0, 1e-15, 1e-12, 1e-9
MOST_PROJECTIONS = 30  # a safeguard
# An entry of which a projection leaves less than this share is zero.
CANCELLED = 1e-4
# For dependent rows: a diagonal near the rounding of unit rows, whose effect so many refinements remove.
REGULARIZATION = 1e-14
REFINEMENTS = 4


def into_cone(cone: Cone, given: Vector) -> Vector:
    """A member of the cone near the given vector, or zero if none is found.

    First the least entries are dropped. If that is not enough, the vector is projected onto the subspace
    where its zeros stay and every row broken so far is an equation, until no row is broken. Of a vector that
    only looked like a member, nothing is left.
    """
    v = np.clip(given, cone.lower, cone.upper)
    for cutoff in CUTOFFS:
        trimmed = np.where(np.abs(v) > cutoff * largest(np.abs(v)), v, 0.0)
        if not cone.broken_rows(trimmed).any():
            return trimmed
    held = cone.row_lower == cone.row_upper
    for _ in range(MOST_PROJECTIONS):
        broken = cone.broken_rows(v)
        if not broken.any():
            return v
        held |= broken
        moved = np.clip(v + _least_change(cone.M, v, held), cone.lower, cone.upper)
        v = np.where(np.abs(moved) > CANCELLED * np.abs(v), moved, 0.0)
    return np.zeros_like(v)


def _least_change(M: Matrix, v: Vector, held: Mask) -> Vector:
    """The u of least norm, and zero where v is, with M (v + u) = 0 in the held rows."""
    sizes = times(M, np.sign(v))[1]
    rows, columns = np.flatnonzero(held & (sizes > 0)).astype(np.int32), np.flatnonzero(v).astype(np.int32)
    part = M.part(rows, columns)
    part = part.with_values(part.data / sizes[rows][part.indices])
    change = np.zeros_like(v)
    change[columns] = _least_norm_solution(part, -(part @ v[columns]))
    return change


def _least_norm_solution(B: Matrix, right: Vector) -> Vector:
    rows, columns = B.shape
    try:
        system = NewtonSystem(B, None, analyse(B, None, Options()), threads=1)
        system.update(np.ones(columns), np.full(rows, REGULARIZATION))
    except MemoryError:
        from scipy.sparse.linalg import lsqr  # slow to import, and seldom needed

        return np.asarray(lsqr(B.scipy, right, atol=1e-10, btol=1e-10)[0])
    solution = np.zeros(columns)
    for _ in range(REFINEMENTS):
        solution += system.solve(np.zeros(columns), right - B @ solution)[0]
    return solution
