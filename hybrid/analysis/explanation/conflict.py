"""An irreducible infeasible set of row limits and bounds.

Rows and columns are both "lines" here, columns first. A proof has a weight for each line, positive where it
uses the lower limit and negative where the upper: (-A'y, y) for a Farkas ray y. The irreducible sets are the
supports of the vertices of the polyhedron of proofs (Gleeson and Ryan), so a light vertex is sought first.
A deletion filter on the simplex then removes what rounding left in.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from hybrid.analysis.explanation.sifting import FREE_COLUMNS_PER_ROW, is_wide, sampled_claim, sifted
from hybrid.analysis.explanation.solving import SideSolver
from hybrid.base.arrays import Codes, Vector, largest
from hybrid.base.matrix import canonical
from hybrid.base.status import Status
from hybrid.engine.presolve.scaling import scale
from hybrid.engine.problem.auxiliary import elastic_problem
from hybrid.engine.problem.problem import Basis, BasisStatus, Claim, Problem
from hybrid.engine.problem.verification import CHECK_TOLERANCE, rightly_signed, row_ray_error, support
from specs import Options

LOWER, UPPER = 1, 2
# Beside a proof's largest weight, one below NOISE is rounding. One above CERTAIN is not, and a basic proof
# needs every such member, since its members less any one are linearly independent.
NOISE, CERTAIN = 1e-13, 1e-6
# Without a member lighter than this, the rest hold only at points so far out that no check can be trusted.
DISCERNIBLE = 1e-9
# The search for a small set takes as many rounds as have this many nonzeros in all.
SEARCH_NONZEROS, MOST_ROUNDS = 200_000, 12
# A set with more nonzeros is left to the barrier to cut down, unless it may be irreducible as it is.
SIMPLEX_NONZEROS = 20_000
# A set of so few rows is taken in at a glance, and no smaller one is sought.
FEW_ROWS = 2


@dataclass(frozen=True)
class Conflict:
    """`sides` has LOWER or UPPER, both if they cross, for each member among the columns and then the rows.

    `faint` counts the members too light to be shown needed. `slight` is a set that misses by less than the
    tolerance of a solve.
    """

    sides: Codes
    irreducible: bool
    faint: int = 0
    slight: bool = False


def find_conflict(problem: Problem, ray: Vector, solver: SideSolver) -> Conflict:
    """`ray` proves the problem infeasible, unless its limits cross."""
    if (evident := _evident(problem)) is not None:
        return Conflict(evident, irreducible=True)
    scaling = scale(replace(problem, Q=None), Options())
    problem = scaling.apply(replace(problem, c=np.zeros(problem.columns), Q=None))
    ray = ray / scaling.rows
    best = None
    for sides in _candidates(problem, ray, solver):
        found = _proved(problem, sides, solver)
        if found is not None and (best is None or found.rank() < best.rank()):
            best = found
        if best is not None and np.count_nonzero(best.sides[problem.columns :]) <= FEW_ROWS:
            break
    best = best or _proved(problem, _support(problem, ray), solver)
    if best is None:
        return Conflict(_support(problem, ray), irreducible=False)
    return _filtered(problem, best, solver)


def limits_of(problem: Problem) -> tuple[Vector, Vector]:
    return np.append(problem.lower, problem.row_lower), np.append(problem.upper, problem.row_upper)


def _evident(problem: Problem) -> Codes | None:
    """A line whose limits cross, or an empty row that excludes 0."""
    lower, upper = limits_of(problem)
    empty = np.append(
        np.zeros(problem.columns, bool), np.bincount(problem.A.indices, minlength=problem.rows) == 0
    )
    for faulty, side in (
        (empty & (lower > CHECK_TOLERANCE), LOWER),
        (empty & (upper < -CHECK_TOLERANCE), UPPER),
        (lower > upper, LOWER | UPPER),
    ):
        if faulty.any():
            sides = np.zeros(len(lower), np.uint8)
            sides[np.argmax(faulty)] = side
            return sides
    return None


def _weights(problem: Problem, ray: Vector) -> Vector:
    weights = rightly_signed(np.append(-(problem.A.T @ ray), ray), *limits_of(problem))
    return weights / largest(np.abs(weights))


def _support(problem: Problem, ray: Vector) -> Codes:
    return _sides(_weights(problem, ray))


def _sides(weights: Vector) -> Codes:
    return (LOWER * (weights > NOISE) + UPPER * (weights < -NOISE)).astype(np.uint8)


def _candidates(problem: Problem, ray: Vector, solver: SideSolver) -> Iterator[Codes]:
    """Infeasible sets, from which the simplex may draw different irreducible ones; the quickest first."""
    known = _support(problem, ray)
    rounds = min(MOST_ROUNDS, SEARCH_NONZEROS // (1 + problem.A.nnz))
    rows = problem.A.entries_where(known[problem.columns :][problem.A.indices] > 0)
    # A ray of presolve or the simplex is often a vertex, which has at most one member more than columns.
    if rows.nnz <= SIMPLEX_NONZEROS or np.count_nonzero(known) <= np.count_nonzero(rows.heights()) + 1:
        yield known
    elif is_wide(problem):
        yield _most_violated(problem, ray, solver)
    else:
        rounds = max(rounds, 1)
    if rounds:
        yield from _light_vertices(problem, ray, rounds, solver)
    if problem.A.nnz <= SIMPLEX_NONZEROS:
        lower, upper = limits_of(problem)
        yield (LOWER * np.isfinite(lower) + UPPER * np.isfinite(upper)).astype(np.uint8)


def _most_violated(problem: Problem, ray: Vector, solver: SideSolver) -> Codes:
    """The proof in the duals of least total violation. A lightest one would take a row for each column."""
    elastic = elastic_problem(problem)
    status, _, duals = sifted(elastic, np.arange(elastic.columns) >= problem.columns, solver)
    is_proof = status is Status.OPTIMAL and row_ray_error(problem, duals) <= CHECK_TOLERANCE
    return _support(problem, duals if is_proof else ray)


def _light_vertices(problem: Problem, ray: Vector, rounds: int, solver: SideSolver) -> Iterator[Codes]:
    """Proofs of least weight, under changing prices of the weights.

    Odd rounds make the last proof's heavy members cheap, which draws the next to fewer members. Later even
    rounds draw prices at random, to look elsewhere.
    """
    lower, upper = limits_of(problem)
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    lines, signs = np.append(below, above), np.append(np.ones(len(below)), -np.ones(len(above)))
    vectors = sp.hstack([sp.eye_array(problem.columns), problem.A.scipy.T], format="csc")[:, lines]
    limits = sp.csc_array(np.append(lower[below], upper[above])[None, :])
    matrix = canonical(sp.vstack([vectors, limits]).multiply(signs[None, :]))
    # Earning as much as the known proof keeps the weights near 1, clear of the tolerances.
    target = np.append(np.zeros(problem.columns), support(_weights(problem, ray), lower, upper)[0])
    prices, random = np.ones(len(lines)), np.random.default_rng(0)
    for number in range(rounds):
        if solver.expired:
            return
        result = solver.vertex(Problem(prices, matrix, target, target, 0 * prices, np.inf * prices))
        ray = np.bincount(lines, signs * result.x, len(lower))[problem.columns :].astype(np.float64)
        if result.status is not Status.OPTIMAL or row_ray_error(problem, ray) > CHECK_TOLERANCE:
            return
        yield _support(problem, ray)
        if number % 2:
            prices = np.exp(2 * random.normal(size=len(lines)))
        else:
            prices = prices / (result.x / result.x.max() + 0.01)


class _Proved(NamedTuple):
    """A set that the simplex found infeasible, and the size of each line's weight in that proof."""

    sides: Codes
    weights: Vector
    claim: Claim
    exact: bool  # otherwise it leans a little on a dropped limit, and huge points may slip past it
    miss: float  # by how much the heaviest member would have to move

    def rank(self) -> tuple[bool, bool, int]:
        """Small sets are best, but a proof that rests on minute weights is hard for anyone to confirm."""
        members = self.weights[self.sides > 0]
        return not self.exact, bool(members.min() < CERTAIN), len(members)


def _proved(problem: Problem, sides: Codes, solver: SideSolver) -> _Proved | None:
    """The set, cut down to the members that the simplex's proof uses."""
    proved = None
    while True:
        part = _Part(problem, sides)
        claim = part.solve(solver)
        if claim is None or claim.status is not Status.INFEASIBLE or claim.ray is None:
            return proved
        weights, exact = part.weights(claim.ray), part.is_exact(claim.ray)
        if proved is not None and proved.exact and not exact:
            return proved
        proved = _Proved(sides, np.abs(weights), claim, exact, support(weights, *limits_of(problem))[0])
        sides = sides & _sides(weights)
        if np.array_equal(sides, proved.sides):
            return proved


def _filtered(problem: Problem, best: _Proved, solver: SideSolver) -> Conflict:
    """The deletion filter. A member is tried only if its weight leaves doubt that it is needed."""
    tried, irreducible = np.zeros(len(best.sides), bool), True
    part = _Part(problem, best.sides)
    while len(doubtful := np.flatnonzero((best.sides > 0) & (best.weights < CERTAIN) & ~tried)):
        line = doubtful[np.argmin(best.weights[doubtful])]
        tried[line] = True
        trial = part.solve(solver, without=line, basis=best.claim.basis)
        if trial is None:
            return Conflict(best.sides, irreducible=False)
        if trial.status is Status.OPTIMAL:
            continue
        smaller = _proved(problem, np.where(np.arange(len(tried)) == line, 0, best.sides), solver)
        if smaller is None or (best.exact and not smaller.exact):
            afresh = part.solve(solver, without=line)
            irreducible &= afresh is not None and afresh.status is Status.OPTIMAL
        else:
            best, part = smaller, _Part(problem, smaller.sides)
    faint = int(np.count_nonzero(best.weights[best.sides > 0] < DISCERNIBLE))
    irreducible = irreducible and part.may_be_irreducible and not faint
    return Conflict(best.sides, irreducible, faint, slight=best.miss < CHECK_TOLERANCE)


class _Part:
    """The problem of a set's members alone: their rows, and the columns that they touch."""

    def __init__(self, whole: Problem, sides: Codes) -> None:
        rows = np.flatnonzero(sides[whole.columns :])
        matrix = canonical(whole.A.scipy[rows])
        touched = (np.diff(matrix.indptr) > 0) | (sides[: whole.columns] > 0)
        columns = np.flatnonzero(touched)
        self._sides, self._matrix = sides, canonical(matrix.scipy[:, columns])
        self._lines = np.append(columns, whole.columns + rows)
        lower, upper = limits_of(whole)
        self._lower = np.where(sides & LOWER, lower, -np.inf)[self._lines]
        self._upper = np.where(sides & UPPER, upper, np.inf)[self._lines]
        self.may_be_irreducible = bool(np.count_nonzero(sides) <= len(columns) + 1)

    def problem(self, without: int = -1) -> Problem:
        dropped, columns = self._lines == without, self._matrix.shape[1]
        lower, upper = np.where(dropped, -np.inf, self._lower), np.where(dropped, np.inf, self._upper)
        return Problem(
            np.zeros(columns),
            self._matrix,
            lower[columns:],
            upper[columns:],
            lower[:columns],
            upper[:columns],
        )

    def solve(self, solver: SideSolver, without: int = -1, basis: Basis | None = None) -> Claim | None:
        """None if time ran out, or there is no column to solve for."""
        if solver.expired or not self._matrix.shape[1]:
            return None
        problem = self.problem(without)
        is_free = np.isinf(problem.lower) & np.isinf(problem.upper)
        if np.count_nonzero(is_free) > 2 * FREE_COLUMNS_PER_ROW * problem.rows:
            return sampled_claim(problem, is_free, NOISE, solver)
        if basis is None and self.may_be_irreducible and problem.A.nnz > SIMPLEX_NONZEROS:
            basis = self._tight_basis()
        return solver.simplex(problem, basis)

    def _tight_basis(self) -> Basis:
        """Every member at its limit. For an irreducible set, that is one member away from the proof."""
        statuses = np.array(
            [BasisStatus.BASIC, BasisStatus.LOWER, BasisStatus.UPPER, BasisStatus.BASIC], np.uint8
        )
        return Basis(*np.split(statuses[self._sides[self._lines]], [self._matrix.shape[1]]))

    def is_exact(self, ray: Vector) -> bool:
        weights = np.append(-(self._matrix.T @ ray), ray)
        return largest(support(weights, self._lower, self._upper)[1]) <= NOISE * largest(np.abs(weights))

    def weights(self, ray: Vector) -> Vector:
        """The proof's weights, by the lines of the whole problem."""
        weights = np.zeros(len(self._sides))
        weights[self._lines] = _weights(self.problem(), ray)
        return weights
