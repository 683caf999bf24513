"""Whether a quadratic objective is convex, but for negative curvature that is rounding or cannot matter."""

from collections import deque

import numpy as np

from hybrid.base.arrays import Mask, Vector
from hybrid.base.matrix import Matrix, canonical
from hybrid.engine.linalg.semidefinite import indefinite_column
from hybrid.engine.problem.problem import Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE, implied_bounds

# The relative error of an entry that was computed, and kept with all its digits.
COMPUTED = 1e-12
# An entry with fewer significant digits is exact, and one with more was not rounded to be written.
FEWEST_DIGITS, MOST_DIGITS = 7, 12
# Where terms cancel, as in a projection or a conditional covariance, whole rows are noise, whatever their
# diagonal. It is this share of the largest entry that they are coupled to, or of any.
COUPLED_NOISE = 1e-12
NOISE = 1e-14
# The methods can bear eigenvalues this far below zero, with Q's diagonal scaled to ones; and a column without
# curvature that is coupled to another by this share of the other's diagonal.
LEAST_EIGENVALUE = 1e-7
WEAK_COUPLING = 1e-8


def nonconvex_column(Q: Matrix) -> int | None:
    """A column along which Q curves downwards by more than the rounding of its entries, or None."""
    if indefinite_column(Q, (1 + COMPUTED) * Q.diagonal()) is None:
        return None
    column = _strongly_concave_column(Q)
    return indefinite_column(*_with_rounding(Q)) if column is None else column


def is_harmless(problem: Problem) -> bool:
    """Whether Q's negative curvature cannot move the objective by the promised gap.

    If Q + diag(s) is semidefinite, no feasible point is better than a stationary one by more than
    sum(s[j] w[j]^2) / 2, where w[j] is the width of column j's stated or implied bounds.
    """
    Q = problem.Q
    assert Q is not None
    if _strongly_concave_column(Q) is not None:
        return False
    lower, upper = deque(implied_bounds(problem), maxlen=1)[0]
    widths = np.maximum(upper - lower, 1e-50)
    is_counted = (Q.heights() > 0) & (widths < np.inf)
    shifts = is_counted * 2 * CHECK_TOLERANCE / _most_moving(problem, is_counted, lower, widths) / widths**2
    cleaned, diagonal = _with_rounding(Q)
    if indefinite_column(cleaned, diagonal + shifts) is None:
        return True
    reduced = _on_equations(problem, cleaned)
    return indefinite_column(reduced, (1 + COMPUTED) * reduced.diagonal() + shifts) is None


def _most_moving(problem: Problem, columns: Mask, lower: Vector, widths: Vector) -> float:
    """A bound on sum((d[j] / w[j])^2) over these columns, for d between two feasible points.

    It is their number, unless a budget row, sum(a[j] (x[j] - lower[j])) <= room with a > 0, lets few of them
    leave their lower bounds at once.
    """
    A, count = problem.A, max(int(columns.sum()), 1)
    owners, rows = A.entry_columns(), problem.rows
    room = problem.row_upper - np.bincount(
        A.indices, np.where(A.data > 0, A.data * lower[owners], -np.inf), rows
    )
    counted, least = columns[owners], np.full(rows, np.inf)
    np.minimum.at(least, A.indices[counted], np.abs(A.data * widths[owners])[counted])
    with np.errstate(invalid="ignore"):
        bounds = 2 * room / least + count - np.bincount(A.indices, counted, rows)
    return max(float(np.fmin.reduce(bounds, initial=count)), 1.0)


def _on_equations(problem: Problem, Q: Matrix) -> Matrix:
    """Z'QZ, where Z expresses each column without curvature by an equation with no other such column."""
    import scipy.sparse as sp  # it takes longer to import than a small solve takes

    is_flat = (Q.diagonal() == 0) & (Q.heights() > 0)
    equations = problem.A.scipy.tocsr()[problem.row_lower == problem.row_upper]
    equations = equations[np.diff(equations[:, is_flat].indptr) == 1]
    pivots = equations[:, is_flat]
    places, firsts = np.unique(pivots.indices, return_index=True)
    entries = 1 / pivots.data[firsts], (np.flatnonzero(is_flat)[places], firsts)
    Z = sp.eye_array(problem.columns) - sp.csr_array(entries, shape=equations.shape[::-1]) @ equations
    Z = Z @ sp.diags_array(np.isin(np.arange(problem.columns), entries[1][0], invert=True).astype(float))
    reduced = Z.T @ Q.scipy @ Z
    return canonical((reduced + reduced.T) / 2)


def _with_rounding(Q: Matrix) -> tuple[Matrix, Vector]:
    """Q without its rows of noise, and its diagonal d raised by what the rounding of the rest could take.

    Errors of at most E[i, j] are outweighed by adding sum(E[i, j] sqrt(d[j] / d[i])) to d[j] (Gershgorin).
    """
    errors, columns = _rounding_errors(Q.data), Q.entry_columns()
    is_meant = (errors == 0) | (np.abs(Q.data) > _coupled_sizes(Q)[columns] * COUPLED_NOISE)
    is_real = np.bincount(columns, is_meant, Q.shape[0]) > 0
    kept = is_real[columns] & is_real[Q.indices]
    Q, errors = Q.entries_where(kept), np.maximum(errors, COMPUTED * np.abs(Q.data))[kept]
    roots = np.sqrt(np.maximum(Q.diagonal(), 0.0))
    shares = np.divide(errors, roots[Q.indices], out=np.zeros(Q.nnz), where=roots[Q.indices] > 0)
    return Q, Q.diagonal() + roots * np.bincount(Q.entry_columns(), shares, Q.shape[0])


def _rounding_errors(values: Vector) -> Vector:
    """Half a unit in each value's last place, as a decimal or in single precision; 0 for a short decimal."""
    sizes = np.abs(values)
    with np.errstate(all="ignore"):
        single, leading = sizes.astype(np.float32), 10 ** np.floor(np.log10(sizes))
        errors: Vector = np.where(single == sizes, np.spacing(single) / 2, COMPUTED * sizes)
        for digits in range(MOST_DIGITS, FEWEST_DIGITS - 2, -1):
            unit = leading / 10 ** (digits - 1)
            fits = np.abs(np.round(sizes / unit) * unit - sizes) <= 1e-15 * sizes
            errors[fits] = unit[fits] / 2 if digits >= FEWEST_DIGITS else 0.0
    return errors


def _strongly_concave_column(Q: Matrix) -> int | None:
    """One along which Q curves downwards by more than the methods can bear, whatever the bounds."""
    diagonal, coupled = Q.diagonal(), _coupled_sizes(Q)
    noise = np.maximum(COUPLED_NOISE * coupled, NOISE * coupled.max())
    pairs = diagonal[Q.indices], diagonal[Q.entry_columns()]
    is_weak = (np.abs(Q.data) <= WEAK_COUPLING * np.maximum(*pairs)) & (
        np.minimum(*pairs) <= noise[Q.indices]
    )
    return indefinite_column(Q.entries_where(~is_weak), (1 + LEAST_EIGENVALUE) * (diagonal + noise))


def _coupled_sizes(Q: Matrix) -> Vector:
    """For each column, the largest entry of its connected block."""
    from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed

    count, block = connected_components(Q.scipy, directed=False)
    largest = np.zeros(count)
    np.maximum.at(largest, block[Q.indices], np.abs(Q.data))
    sizes: Vector = largest[block]
    return sizes
