"""The optimal point nearest a reference point, as a strictly convex QP over the optimal set.

Given any one optimum (x*, y*, z*) of a convex problem, the optimal set is the feasible x with Qx = Qx*
that stay on every bound that y* or z* prices. No strict complementarity is needed. The difficulty is
that of telling small duals from noise: to believe noise shuts out optimal points, and nobody would know,
while to miss a true dual lets in worse points, which the final check sees. So the first attempt believes
least, and later ones more.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from hybrid.base.arrays import Mask, Vector, largest
from hybrid.base.matrix import Matrix, canonical
from hybrid.engine.problem.problem import Point, Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE

# What is left of |reference|^2 / 2 in the objective at distance zero. The relative gap is measured
# against the objective, and would otherwise drown in the rounding of terms that cancel.
OBJECTIVE_FLOOR = 1e-4


@dataclass(frozen=True)
class _Attempt:
    """A bound is held if its relative dual exceeds both `noise` times the optimum's own dual error and
    its relative distance from x*, which is how a barrier's iterate shows where it is heading."""

    noise: float
    exact: bool = False  # held at the bound itself, not at x*'s value, which is safe but a little off
    budgeted: bool = False  # one more row limits what the other duals may cost


_ATTEMPTS = (
    _Attempt(noise=10.0, exact=True),
    _Attempt(noise=10.0),
    _Attempt(noise=1.0),
    _Attempt(noise=1.0, budgeted=True),
)


@dataclass(frozen=True, eq=False)
class _Side:
    """The rows or the columns at the optimum. Distances are relative to `sizes`."""

    values: Vector
    lower: Vector
    upper: Vector
    duals: Vector
    relative_duals: Vector
    sizes: Vector

    @property
    def priced_bound(self) -> Vector:
        return np.where(self.duals > 0, self.lower, self.upper)

    @property
    def distances(self) -> Vector:
        distances: Vector = np.abs(self.values - self.priced_bound) / self.sizes
        return distances

    def held(self, noise: float, attempt: _Attempt) -> Mask:
        is_significant = self.relative_duals > np.maximum(attempt.noise * noise, self.distances)
        held: Mask = is_significant | (self.lower == self.upper)
        return held

    def bounds(self, held: Mask, exact: bool) -> tuple[Vector, Vector]:
        if exact:
            return np.where(held, self.priced_bound, self.lower), np.where(
                held, self.priced_bound, self.upper
            )
        lower, upper = np.minimum(self.lower, self.values), np.maximum(self.upper, self.values)
        return np.where(held, self.values, lower), np.where(held, self.values, upper)

    def unheld_duals(self, held: Mask) -> Vector:
        return np.where(held | np.isinf(self.priced_bound), 0.0, self.duals)


def nearest_problem(problem: Problem, optimum: Point, reference: Vector, attempt: int) -> Problem | None:
    """Minimise |x - reference|^2 / 2 over the optimal set; None when there is no such attempt.

    A column whose reference is NaN may take any optimal value. The rows of `problem` come first.
    """
    # Qx* is known only roughly, so it may contradict the exact bounds.
    attempts = [way for way in _ATTEMPTS if problem.Q is None or not way.exact]
    if attempt >= len(attempts):
        return None
    way = attempts[attempt]
    x = np.clip(optimum.x, problem.lower, problem.upper)
    rows, columns = _sides(problem, problem.point(x, optimum.y))
    noise = _noise(rows, columns)
    held_rows, held_columns = rows.held(noise, way), columns.held(noise, way)
    blocks = [(problem.A, *rows.bounds(held_rows, way.exact))]
    if problem.Q is not None:
        entries = np.diff(problem.Q.indptr)
        held_columns |= (entries == 1) & (problem.Q.diagonal() != 0)
        coupled = canonical(problem.Q.scipy[:, entries > 1].T)
        blocks.append((coupled, coupled @ x, coupled @ x))
    if way.budgeted:
        prices = problem.A.T @ rows.unheld_duals(held_rows) + columns.unheld_duals(held_columns)
        blocks.append(_budget(problem, x, prices))
    matrices, row_lower, row_upper = zip(*blocks, strict=True)
    wanted = ~np.isnan(reference)
    target = np.where(wanted, reference, 0.0)
    return Problem(
        -target,
        canonical(sp.vstack([matrix.scipy for matrix in matrices], format="csc")),
        np.concatenate(row_lower),
        np.concatenate(row_upper),
        *columns.bounds(held_columns, way.exact),
        canonical(sp.diags_array(wanted.astype(np.float64))) if wanted.any() else None,
        (1 + OBJECTIVE_FLOOR) * float(target @ target) / 2,
    )


def _sides(problem: Problem, point: Point) -> tuple[_Side, _Side]:
    """A dual is measured by its largest share in a column's dual equation."""
    magnitudes = abs(problem.A)
    terms = np.abs(problem.c) + magnitudes.T @ np.abs(point.y)
    if problem.Q is not None:
        terms += abs(problem.Q) @ np.abs(point.x)
    terms += min(1.0, largest(np.abs(problem.gradient(point.x)))) or 1.0
    shares = np.zeros(problem.rows)
    np.maximum.at(shares, magnitudes.indices, magnitudes.data / np.repeat(terms, np.diff(magnitudes.indptr)))
    sizes = np.abs(point.x)
    row_bounds = problem.row_lower, problem.row_upper
    rows = _Side(problem.A @ point.x, *row_bounds, point.y, np.abs(point.y) * shares, 1 + magnitudes @ sizes)
    return rows, _Side(point.x, problem.lower, problem.upper, point.z, np.abs(point.z) / terms, 1 + sizes)


def _noise(*sides: _Side) -> float:
    """The largest dual of a bound that is far away, and so should be zero."""
    seen = max(largest(side.relative_duals[side.distances > 0.1]) for side in sides)
    return min(max(seen, 1e-12), 1e-9)


def _budget(problem: Problem, x: Vector, prices: Vector) -> tuple[Matrix, Vector, Vector]:
    """The row that keeps the duality gap well inside the final check, whichever bounds were let go."""
    objective = problem.objective(x)
    allowed = CHECK_TOLERANCE / 4 * (1 + min(abs(objective), abs(objective - problem.offset)))
    row = canonical(prices[np.newaxis, :] / allowed)
    return row, np.array([-np.inf]), row @ x + 1
