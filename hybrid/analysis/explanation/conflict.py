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

from hybrid.analysis.explanation.solving import Solver
from hybrid.arrays import Codes, Vector, canonical, largest
from hybrid.methods.protocol import Start
from hybrid.methods.simplex import Simplex
from hybrid.presolve.scaling import scale
from hybrid.problem import Claim, Problem
from hybrid.status import Status
from hybrid.verification import CHECK_TOLERANCE, row_ray_error
from specs import Options

LOWER, UPPER = 1, 2
# Beside a proof's largest weight, one below NOISE is rounding. One above CERTAIN is not, and a basic proof
# needs every such member, since its members less any one are linearly independent.
NOISE, CERTAIN = 1e-13, 1e-6
# Up to this many nonzeros the whole model is searched for a small set; beyond, only the run's own proof.
WHOLE_SEARCH = 200_000
MOST_ROUNDS = 12
# A set of so few rows is taken in at a glance, and no smaller one is sought.
FEW_ROWS = 2


@dataclass(frozen=True)
class Conflict:
    """`sides` has LOWER or UPPER, both if they cross, for each member among the columns and then the rows."""

    sides: Codes
    irreducible: bool


def find_conflict(problem: Problem, ray: Vector, solver: Solver) -> Conflict:
    """`ray` proves the problem infeasible, unless its limits cross."""
    if (evident := _evident(problem)) is not None:
        return Conflict(evident, irreducible=True)
    scaling = scale(replace(problem, Q=None), Options())
    problem = scaling.apply(replace(problem, c=np.zeros(problem.columns), Q=None))
    ray = ray / scaling.rows
    best = None
    for sides in _candidates(problem, ray, solver):
        found = _proved(problem, sides, solver)
        if found is not None and (best is None or found.burden() < best.burden()):
            best = found
        if best is not None and np.count_nonzero(best.sides[problem.columns :]) <= FEW_ROWS:
            break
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
    weights = np.append(-(problem.A.T @ ray), ray)
    weights[np.isinf(np.where(weights > 0, *limits_of(problem)))] = 0.0
    return weights / largest(np.abs(weights))


def _support(problem: Problem, ray: Vector) -> Codes:
    return _sides(_weights(problem, ray))


def _sides(weights: Vector) -> Codes:
    return (LOWER * (weights > NOISE) + UPPER * (weights < -NOISE)).astype(np.uint8)


def _candidates(problem: Problem, ray: Vector, solver: Solver) -> Iterator[Codes]:
    """Infeasible sets, from which the simplex may draw different irreducible ones."""
    known = _support(problem, ray)
    lower, upper = limits_of(problem)
    every = (LOWER * np.isfinite(lower) + UPPER * np.isfinite(upper)).astype(np.uint8)
    if problem.A.nnz <= WHOLE_SEARCH:
        yield known
        yield from _light_vertices(
            problem, every, min(MOST_ROUNDS, WHOLE_SEARCH // (1 + problem.A.nnz)), solver
        )
        yield every
    elif problem.A[np.flatnonzero(known[problem.columns :])].nnz <= WHOLE_SEARCH:
        yield known
    else:
        yield from _light_vertices(problem, every, 1, solver)


def _light_vertices(problem: Problem, sides: Codes, rounds: int, solver: Solver) -> Iterator[Codes]:
    """Proofs of least weight, under changing prices of the weights.

    Odd rounds make the last proof's heavy members cheap, which draws the next to fewer members. Later even
    rounds draw prices at random, to look elsewhere.
    """
    lower, upper = limits_of(problem)
    below, above = np.flatnonzero(sides & LOWER), np.flatnonzero(sides & UPPER)
    lines, signs = np.append(below, above), np.append(np.ones(len(below)), -np.ones(len(above)))
    vectors = sp.hstack([sp.eye_array(problem.columns), problem.A.T], format="csc")[:, lines]
    limits = sp.csc_array(np.append(lower[below], upper[above])[None, :])
    matrix = canonical(sp.vstack([vectors, limits]).multiply(signs[None, :]))
    target = np.append(np.zeros(problem.columns), 1.0)
    prices, random = np.ones(len(lines)), np.random.default_rng(0)
    for number in range(rounds):
        if solver.expired:
            return
        result = solver.vertex(Problem(prices, matrix, target, target, 0 * prices, np.inf * prices))
        ray = np.bincount(lines, signs * result.x, len(sides))[problem.columns :].astype(np.float64)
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

    def burden(self) -> tuple[bool, int]:
        """Small sets are best, but a proof that rests on minute weights is hard for anyone to confirm."""
        members = self.weights[self.sides > 0]
        return bool(members.min() < CERTAIN), len(members)


def _proved(problem: Problem, sides: Codes, solver: Solver) -> _Proved | None:
    """The set, cut down to the members that the simplex's proof uses."""
    proved = None
    while True:
        part = _Part(problem, sides)
        claim = part.solve(solver)
        if claim is None or claim.status is not Status.INFEASIBLE or claim.ray is None:
            return proved
        weights = part.weights(claim.ray)
        proved = _Proved(sides, np.abs(weights), claim)
        sides = sides & _sides(weights)
        if np.array_equal(sides, proved.sides):
            return proved


def _filtered(problem: Problem, best: _Proved, solver: Solver) -> Conflict:
    """The deletion filter. A member is tried only if its weight leaves doubt that it is needed."""
    tried, irreducible = np.zeros(len(best.sides), bool), True
    part = _Part(problem, best.sides)
    while len(doubtful := np.flatnonzero((best.sides > 0) & (best.weights < CERTAIN) & ~tried)):
        line = doubtful[np.argmin(best.weights[doubtful])]
        tried[line] = True
        trial = part.solve(solver, without=line, start=best.claim)
        if trial is None:
            return Conflict(best.sides, irreducible=False)
        if trial.status is Status.OPTIMAL:
            continue
        smaller = _proved(problem, np.where(np.arange(len(tried)) == line, 0, best.sides), solver)
        if smaller is None:
            afresh = part.solve(solver, without=line)
            irreducible &= afresh is not None and afresh.status is Status.OPTIMAL
        else:
            best, part = smaller, _Part(problem, smaller.sides)
    return Conflict(best.sides, irreducible)


class _Part:
    """The problem of a set's members alone: their rows, and the columns that they touch."""

    def __init__(self, whole: Problem, sides: Codes) -> None:
        rows = np.flatnonzero(sides[whole.columns :])
        matrix = canonical(whole.A[rows])
        touched = (np.diff(matrix.indptr) > 0) | (sides[: whole.columns] > 0)
        columns = np.flatnonzero(touched)
        self._sides, self._matrix = sides, canonical(matrix[:, columns])
        self._lines = np.append(columns, whole.columns + rows)
        lower, upper = limits_of(whole)
        self._lower = np.where(sides & LOWER, lower, -np.inf)[self._lines]
        self._upper = np.where(sides & UPPER, upper, np.inf)[self._lines]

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

    def solve(self, solver: Solver, without: int = -1, start: Claim | None = None) -> Claim | None:
        """None if time ran out, or there is no column to solve for."""
        if solver.expired or not self._matrix.shape[1]:
            return None
        warm = None if start is None else Start(start.point, basis=start.basis)
        simplex = Simplex.begin(self.problem(without), Options(), warm)
        while (claim := simplex.step()[1]) is None and not solver.expired:
            pass
        return claim

    def weights(self, ray: Vector) -> Vector:
        """The proof's weights, by the lines of the whole problem."""
        weights = np.zeros(len(self._sides))
        weights[self._lines] = _weights(self.problem(), ray)
        return weights
