"""A solve is a sequence of stages. A plan says what one stage is for, and a set-up how it was prepared."""

from dataclasses import dataclass
from enum import StrEnum

from hybrid.base.arrays import Vector, require, require_length
from hybrid.base.status import Status
from hybrid.presolve import Presolved
from hybrid.presolve.scaling import Scaling
from hybrid.problem.problem import Claim, Point, Problem


class Purpose(StrEnum):
    OPTIMUM = "optimum"  # the model itself
    VERTEX = "vertex"  # the model itself, from its optimum to a basis
    NEAREST = "nearest"  # the optimal point nearest a reference
    LEAST_SQUARES = "least-squares"  # the point of least Euclidean violation
    ELASTIC = "elastic"  # the point of least total violation: a feasible point, or a proof of none
    RAY = "ray"  # the steepest direction that no bound stops


@dataclass(frozen=True)
class Plan:
    purpose: Purpose
    method: str
    presolve: bool
    warm: bool
    budgeted: bool = False  # a hot simplex that gives way to the barrier when it grows dear
    attempt: int = 0
    lean: bool = False  # by methods that need no Newton system
    rescaled: bool = False  # by Curtis and Reid's method, run to convergence


@dataclass(eq=False)
class Setup:
    plan: Plan
    presolved: Presolved | None
    scaling: Scaling
    is_contest: bool = False  # the plan's method has rivals


@dataclass(eq=False)
class Evidence:
    """What the stages so far have shown about the user's problem."""

    tried: tuple[Plan, ...] = ()
    optimum: Claim | None = None  # checked; later stages may move it to a vertex or towards a reference
    is_nearest: bool = False
    may_be_unbounded: bool = (
        False  # the optimum leaves a tiny gain on a column that nothing is known to limit
    )
    is_overdue: bool = False  # a time limit has called off the next phase once, and may not again
    is_folded: bool = False  # was the problem of the stage that found the optimum
    is_short_of_memory: bool = False  # for a Newton system
    row_ray: Vector | None = None  # checked
    column_ray: Vector | None = None  # checked, but it proves nothing until a feasible point is known
    feasible: Vector | None = None
    least_violation: Vector | None = None
    best: Point | None = None  # the nearest to optimal among the points that failed the check
    # Within the current stage: what it would conclude from a claim that only just passed the check.
    provisional: Claim | None = None
    doubts: int = 0

    def validate(self, problem: Problem) -> None:
        for part in self.optimum, self.best:
            if part is not None:
                part.validate(problem)
        require(self.optimum is None or self.optimum.status is Status.OPTIMAL, "the optimum is not one")
        if self.provisional is not None:
            self.provisional.validate(problem)
        by_column = self.column_ray, self.feasible, self.least_violation
        for vector, length in (
            (self.row_ray, problem.rows),
            *((vector, problem.columns) for vector in by_column),
        ):
            if vector is not None:
                require_length(length, evidence=vector)
