"""Whether a quadratic objective is convex."""

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.matrix import Matrix

# With its diagonal scaled to ones, a convex Q may have eigenvalues this far below zero: rounding in forming
# a singular Q, and in writing it to a file, leaves that much.
ROUNDING = 1e-7
# Where terms cancel, as in a projection or a conditional covariance, whole rows are noise, whatever their
# diagonal. It is this share of the largest entry that they are coupled to, or of any.
COUPLED_NOISE = 1e-12
NOISE = 1e-14
# A column without curvature may be coupled to another by this share of the other's diagonal.
FAINT_COUPLING = 1e-8


def nonconvex_column(Q: Matrix, notices: list[str] | None = None) -> int | None:
    """A column along which the symmetric Q curves downwards by more than noise, or None if there is none."""
    if _bad_column(Q, Q.diagonal()) is None:
        return None
    column = _bad_column_beyond_noise(Q)
    if column is None and notices is not None:
        notices.append(
            "Q is taken to be semidefinite but for rounding; if its least entries are meant, it is not"
        )
    return column


def _bad_column_beyond_noise(Q: Matrix) -> int | None:
    diagonal, noise = Q.diagonal(), _noise(Q)
    pairs = diagonal[Q.indices], diagonal[Q.entry_columns()]
    is_faint = np.abs(Q.data) <= FAINT_COUPLING * np.maximum(*pairs)
    return _bad_column(
        Q.entries_where(~(is_faint & (np.minimum(*pairs) <= noise[Q.indices]))), diagonal + noise
    )


def _noise(Q: Matrix) -> Vector:
    from scipy.sparse.csgraph import connected_components

    count, block = connected_components(Q.scipy, directed=False)
    largest = np.zeros(count)
    np.maximum.at(largest, block[Q.indices], np.abs(Q.data))
    noise: Vector = np.maximum(COUPLED_NOISE * largest, NOISE * largest.max())[block]
    return noise


def _bad_column(Q: Matrix, diagonal: Vector) -> int | None:
    """Of Q with this diagonal. The answer does not change when the variables are rescaled."""
    uncurved = ((diagonal <= 0) & (Q.heights() > 0)).nonzero()[0]
    if len(uncurved):
        return int(uncurved[np.argmin(diagonal[uncurved])])
    if (outside := Q.off_diagonal()) is None:
        return None
    # Diagonal dominance, as given or after scaling, settles most cases without a factorization.
    columns = outside.entry_columns()
    if (np.bincount(columns, np.abs(outside.data), len(diagonal)) <= (1 + ROUNDING) * diagonal).all():
        return None
    roots = np.sqrt(diagonal)
    scaled = outside.with_values(outside.data / roots[outside.indices] / roots[columns])
    if np.bincount(columns, np.abs(scaled.data)).max() <= 1 + ROUNDING:
        return None
    strongest = np.argmax(np.abs(scaled.data))
    if abs(scaled.data[strongest]) > 1 + ROUNDING:
        return int(columns[strongest])
    return _first_bad_pivot(scaled)


def _first_bad_pivot(off_diagonal: Matrix) -> int | None:
    """Cholesky's method fails first at a column that takes part in a direction of negative curvature."""
    from hybrid.linalg._kernels import Team
    from hybrid.linalg.cholesky.ldl import Factor
    from hybrid.linalg.ordering.search import Core

    coupled = np.flatnonzero(off_diagonal.heights()).astype(np.int32)
    order = Core(off_diagonal, coupled, coupled[:0]).order("amf")
    assert order is not None
    factor = Factor(order.tree, tolerance=0.0, team=Team(1))
    factor.factorize(np.full(off_diagonal.shape[0], 1 + ROUNDING))
    failed = factor.replaced()
    return int(failed[0]) if len(failed) else None
