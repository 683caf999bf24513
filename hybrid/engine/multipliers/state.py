"""Everything that decides the multiplier method's later iterates."""

import math
from dataclasses import dataclass

from hybrid.base.arrays import Vector, require, require_length
from hybrid.engine.linalg.analysis import Analysis
from hybrid.engine.problem.problem import Claim, Point, Problem
from hybrid.engine.rays import Ray


@dataclass(eq=False)
class NewtonIterate:
    """The dual iterate, measured from the centre."""

    multipliers: Vector
    anchor: Vector  # the move at which the coupled part of Q is linearised
    unclipped: Vector  # the move of each column, then of each slack, before it is cut back to its bounds
    poor_directions: int = 0  # that left much of their Newton system unsolved

    def validate(self, problem: Problem) -> None:
        require_length(problem.rows, multipliers=self.multipliers)
        require_length(problem.columns, anchor=self.anchor)
        require_length(problem.columns + problem.rows, unclipped=self.unclipped)


@dataclass(eq=False)
class ConjugateIterate:
    """The primal iterate, measured from the centre. Its products are running sums, so they are state."""

    move: Vector
    activity: Vector  # A move
    hessian_product: Vector  # Q move
    gradient: Vector
    direction: Vector

    def validate(self, problem: Problem) -> None:
        require_length(problem.rows, activity=self.activity)
        require_length(
            problem.columns,
            move=self.move,
            hessian_product=self.hessian_product,
            gradient=self.gradient,
            direction=self.direction,
        )


@dataclass(eq=False)
class HalpernIterate:
    """It may lie outside its bounds. It has a centre of its own, so that the subproblem can wait."""

    x: Vector
    y: Vector
    x_centre: Vector
    y_centre: Vector
    weight: float  # the root of penalty over proximal step
    error_before: float  # the best of conjugate gradients
    next_restart_test: int
    iterations: int = 0
    since_restart: int = 0
    # Of the fixed point equation: at the centre, and at the last test for a restart.
    first_residual: float = math.inf
    last_residual: float = math.inf
    # The error when it last halved, and the iterations until then.
    reference_error: float = math.inf
    reference_iterations: int = 0

    def validate(self, problem: Problem) -> None:
        require_length(problem.columns, x=self.x, x_centre=self.x_centre)
        require_length(problem.rows, y=self.y, y_centre=self.y_centre)
        require(problem.Q is None and problem.A.nnz, "the Halpern iteration does not suit the problem")
        require(0 < self.weight < math.inf, "a parameter of the multiplier method is out of range")
        require(
            0 <= self.since_restart <= self.iterations < self.next_restart_test, "a count is out of range"
        )


@dataclass(frozen=True)
class Parameters:
    """What the schedule sets for one minimisation."""

    penalty: float
    proximal_step: float
    inner_tolerance: float
    ceiling: float = math.inf  # on the stiffness, since a minimisation failed


@dataclass(eq=False)
class MultiplierState:
    # The centre of the present subproblem.
    x: Vector
    y: Vector
    parameters: Parameters
    best: Point
    best_error: float = math.inf
    newton: NewtonIterate | None = None
    conjugate: ConjugateIterate | None = None
    analysis: Analysis | None = None
    inner_iterations: int = 0  # of the present minimisation
    updates: int = 0
    # Updates since the error of the point or of a ray last fell well below the reference.
    stalled: int = 0
    reference_error: float = math.inf
    ray: Ray | None = None  # the best so far
    # The errors at which to claim. Each falls below that of a claim that failed on the user's model.
    target: float = math.inf
    ray_target: float = 1e-8
    claimed_error: float = math.inf
    gave_up: bool = False
    diverged: bool = False  # the last claim was a ray, so the centre is no place to restart from
    iterations: int = 0  # of all minimisations
    halpern: HalpernIterate | None = None  # during its turn
    has_tried_halpern: bool = False

    def validate(self, problem: Problem) -> None:
        require_length(problem.columns, x=self.x)
        require_length(problem.rows, y=self.y)
        self.best.validate(problem)
        if self.ray is not None:
            Claim(self.ray.status, self.best, self.ray.direction).validate(problem)
        sizes = self.parameters.penalty, self.parameters.proximal_step
        sound = all(0 < size < math.inf for size in sizes) and self.parameters.ceiling > 0
        require(sound, "a parameter of the multiplier method is out of range")
        counts = self.iterations, self.inner_iterations, self.updates, self.stalled
        require(min(counts) >= 0, "a count is negative")
        iterate = self.conjugate if self.analysis is None else self.newton
        require(iterate is not None or self.inner_iterations == 0, "the inner iterate is missing")
        if iterate is not None:
            iterate.validate(problem)
        if self.halpern is not None:
            self.halpern.validate(problem)
        if self.analysis is not None:
            self.analysis.validate(problem.A, problem.Q)
