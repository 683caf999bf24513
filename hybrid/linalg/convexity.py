"""Whether a quadratic objective is convex."""

import numpy as np

from hybrid.base.arrays import Matrix, canonical

# With its diagonal scaled to ones, a convex Q may have eigenvalues this far below zero: rounding in forming
# a singular Q, and in writing it to a file, leaves that much.
ROUNDING = 1e-7


def nonconvex_column(Q: Matrix) -> int | None:
    """A column in a direction of negative curvature of the symmetric Q, or None if there is none.

    The answer does not change when the variables or the objective are rescaled.
    """
    diagonal = Q.diagonal()
    lengths = np.diff(Q.indptr)
    uncurved = np.flatnonzero((diagonal <= 0) & (lengths > 0))
    if len(uncurved):
        return int(uncurved[np.argmin(diagonal[uncurved])])
    # Diagonal dominance, as given or after scaling, settles most cases without a factorization.
    columns = np.repeat(np.arange(len(diagonal)), lengths)
    if (np.bincount(columns, np.abs(Q.data), len(diagonal)) <= (2 + ROUNDING) * diagonal).all():
        return None
    roots = np.sqrt(diagonal)
    scaled = Q.copy()
    scaled.data = np.where(Q.indices == columns, 0.0, Q.data / roots[Q.indices] / roots[columns])
    if np.bincount(columns, np.abs(scaled.data)).max() <= 1 + ROUNDING:
        return None
    strongest = np.argmax(np.abs(scaled.data))
    if abs(scaled.data[strongest]) > 1 + ROUNDING:
        return int(columns[strongest])
    return _first_bad_pivot(canonical(scaled))


def _first_bad_pivot(off_diagonal: Matrix) -> int | None:
    """Cholesky's method fails first at a column that takes part in a direction of negative curvature."""
    from hybrid.linalg.cholesky.ldl import Factor
    from hybrid.linalg.ordering.search import Core

    coupled = np.flatnonzero(np.diff(off_diagonal.indptr)).astype(np.int32)
    order = Core(off_diagonal, coupled, coupled[:0]).order("amf")
    factor = Factor(off_diagonal, order.tree.core, tolerance=0.0, threads=1)
    failed = factor.factorize(np.full(off_diagonal.shape[0], 1 + ROUNDING))
    return int(failed[0]) if len(failed) else None
