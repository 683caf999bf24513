"""The function minimised between two multiplier updates, and what is asked of a minimiser."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.engine.problem.problem import Problem

ENTRIES_PER_BATCH = 20_000_000  # that a step of the method touches; it changes no result


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The augmented Lagrangian around a centre (x, y), as a function of the move d from x:

        gradient'd + d'Qd/2 + sum(d^2 / steps)/2 + sum(penalties * outside(Ad - y/penalties)^2)/2

    over lower <= d <= upper, where outside() is the distance to [row_lower, row_upper]. All bounds are
    measured from the centre, so a large penalty multiplies small numbers and not their rounding errors.
    """

    x: Vector
    y: Vector
    penalties: Vector
    steps: Vector
    gradient: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector

    @classmethod
    def around(cls, problem: Problem, x: Vector, y: Vector, penalties: Vector, steps: Vector) -> "Subproblem":
        activity = problem.A @ x
        bounds = (
            problem.lower - x,
            problem.upper - x,
            problem.row_lower - activity,
            problem.row_upper - activity,
        )
        return cls(x, y, penalties, steps, problem.gradient(x), *bounds)

    def moved(self, problem: Problem, move: Vector) -> Vector:
        """The x after a move, exactly on each bound that the move reaches."""
        x = np.clip(self.x + move, problem.lower, problem.upper)
        return np.where(move <= self.lower, problem.lower, np.where(move >= self.upper, problem.upper, x))


@dataclass(frozen=True)
class Accuracy:
    """A minimisation is done when its error is within `relative` of the distance from the centre, both
    in the subproblem's own metric, or when the norm of its gradient is within `absolute`."""

    relative: float
    absolute: float = 0.0
    euclidean: bool = False


@dataclass(frozen=True, eq=False)
class Estimate:
    """Where a minimiser stands after some iterations, with the multipliers that an update would give."""

    x: Vector
    y: Vector
    iterations: int
    done: bool
    failed: bool  # rounding has taken over, and a gentler subproblem is needed
    gradient_max: float
    gradient_norm: float
    step_length: float


@dataclass(frozen=True)
class Effort:
    """Iterations of one minimisation: trivially few, the number to aim for, and too many.

    The stiffness grows by (target / iterations) ** power at an update, within the two limits.
    """

    slight: int
    target: int
    limit: int
    power: float
    least_growth: float
    most_growth: float


class Minimiser(Protocol):
    """It keeps its iterate in the method's state. How its iterations are batched changes no bit."""

    effort: Effort
    batch: int  # iterations that take some hundredths of a second

    def restart(self, subproblem: Subproblem) -> None:
        """Put the iterate at the centre of a new subproblem."""

    def advance(self, subproblem: Subproblem, accuracy: Accuracy, limit: int) -> Estimate:
        """Make from one to `limit` iterations."""

    def fallback_centre(self, subproblem: Subproblem, estimate: Estimate) -> tuple[Vector, Vector]:
        """The centre to go on from when a minimisation is given up."""


def batch_of(problem: Problem) -> int:
    """Iterations of conjugate gradients that take some hundredths of a second."""
    entries = problem.A.nnz + (0 if problem.Q is None else problem.Q.nnz)
    return 1 + ENTRIES_PER_BATCH // (2 * entries + 10 * (problem.rows + problem.columns))
