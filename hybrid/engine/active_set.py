"""A primal-dual active-set method, after Hintermüller, Ito and Kunisch, for a QP that has had a small edit.

An iteration holds the active columns and rows on their bounds, sets the duals of the others to zero, and
solves the equations that remain. Then each violated bound becomes active, and each whose dual has the wrong
sign is released. If there is neither, the point is optimal. That takes few iterations near an optimum, but it
may never happen, so the method gives up early and another takes over.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from hybrid.base.arrays import Mask, Vector, largest, require, require_length
from hybrid.base.status import Status
from hybrid.base.threads import thread_count
from hybrid.engine.linalg.analysis import Analysis, analyse
from hybrid.engine.linalg.newton import NewtonSystem
from hybrid.engine.method import Progress
from hybrid.engine.problem.problem import Claim, Point, Problem
from hybrid.engine.problem.start import Start
from hybrid.engine.problem.verification import measure, tolerances
from specs import Options

# The diagonal of an unknown that is held, and the proximal term of the others, which refinement removes.
HELD, REGULARIZATION = 1e30, 1e-9
# The share of the tolerance below which a residual, a violation or a dual counts as zero.
NEGLIGIBLE = 0.1
# Equations that are not met after so many solves have no solution, as happens at a degenerate vertex.
MOST_SOLVES = 3
# The method gives up after so many iterations, or so many that change no fewer bounds than an earlier one.
MOST_ITERATIONS, PATIENCE = 8, 3


@dataclass(eq=False)
class ActiveSetState:
    """Vectors run over the columns and then the rows, as those of the Newton system do."""

    analysis: Analysis
    unknowns: Vector  # x and y
    is_at_lower: Mask
    is_at_upper: Mask
    iterations: int = 0
    fewest_changes: float = np.inf
    setbacks: int = 0

    def validate(self, problem: Problem) -> None:
        size = problem.columns + problem.rows
        require_length(size, unknowns=self.unknowns, lower=self.is_at_lower, upper=self.is_at_upper)
        require(not (self.is_at_lower & self.is_at_upper).any(), "both bounds are active")
        self.analysis.validate(problem.A, problem.Q)


class EqualitySystem:
    """The optimality conditions of one A and Q, in which any of the unknowns can be held at its value."""

    def __init__(self, problem: Problem, analysis: Analysis, threads: int) -> None:
        self._system = NewtonSystem(problem.A, problem.Q, analysis, threads)
        self._columns, self._units = problem.columns, np.ones(problem.columns + problem.rows)
        self._exact_diagonal = np.concatenate((-self._system.curvature, np.zeros(problem.rows)))
        self._system.diagonal[:] = self._exact_diagonal
        self._system.allocated()
        self._factorized = b""  # which unknowns the factor leaves free
        self.is_row = np.arange(len(self._units)) >= problem.columns

    def residual(self, right: Vector, unknowns: Vector) -> Vector:
        """For right = (c, b), that is (c + Qx - A'y, b - Ax). The next call overwrites it."""
        self._system.measure(right, unknowns, self._units)
        return self._system.left

    def solve(self, right: Vector, unknowns: Vector, is_free: Mask, tolerance: float) -> bool:
        """Move the free unknowns, in place, to meet their equations. Returns whether they do."""
        for solves in range(MOST_SOLVES + 1):
            step = self.residual(right, unknowns) * is_free
            if (is_met := largest(np.abs(step)) <= tolerance) or solves == MOST_SOLVES:
                break
            self._factorize(is_free)
            self._system.solve_in_place(step)
            unknowns += step * is_free
        return is_met

    def _factorize(self, is_free: Mask) -> None:
        """The Newton system is left with the exact diagonal, by which it measures residuals."""
        if (key := is_free.tobytes()) != self._factorized:
            diagonal, self._factorized = np.where(is_free, REGULARIZATION, HELD), b""
            try:
                self._system.update(diagonal[: self._columns], diagonal[self._columns :])
            finally:
                self._system.diagonal[:] = self._exact_diagonal
            self._factorized = key


class ActiveSet:
    State: ClassVar[type[Any]] = ActiveSetState
    iteration_allowance: int | None = None  # a step makes one iteration

    def __init__(
        self, problem: Problem, options: Options, state: ActiveSetState, system: EqualitySystem | None = None
    ) -> None:
        self.problem, self.state, self._wanted = problem, state, tolerances(options)
        self._equations = system or EqualitySystem(problem, state.analysis, thread_count(options))
        self._lower = np.concatenate((problem.lower, problem.row_lower))
        self._upper = np.concatenate((problem.upper, problem.row_upper))
        self._is_fixed = self._lower == self._upper
        self._costs = np.concatenate((problem.c, np.zeros(problem.rows)))
        self._zero = NEGLIGIBLE * min(self._wanted)

    @classmethod
    def begin(
        cls, problem: Problem, options: Options, start: Start | None, previous: Self | None = None
    ) -> Self:
        assert start is not None
        if previous is not None and problem.A is previous.problem.A and problem.Q is previous.problem.Q:
            analysis, system = previous.state.analysis, previous._equations
        else:
            analysis, system = (
                analyse(problem.A, problem.Q, options, np.ones(problem.columns, np.bool_)),
                None,
            )
        unknowns = np.concatenate((start.point.x, start.point.y))
        none = np.zeros(len(unknowns), np.bool_)
        method = cls(problem, options, ActiveSetState(analysis, unknowns, none, none), system)
        method._guess_active_set(np.concatenate((start.point.z, start.point.y)))
        return method

    def step(self) -> tuple[Progress, Claim | None]:
        state, is_solved = self.state, self._solve_equations()
        values, duals = self._values_and_duals()
        found = measure(self.problem, self._point(duals))
        changes = self._update_active_set(values, duals)
        state.iterations += 1
        state.setbacks += changes >= state.fewest_changes
        state.fewest_changes = min(state.fewest_changes, float(changes))

        errors, claim = found.residuals, None
        if all(error <= most for error, most in zip(errors, self._wanted, strict=True)):
            claim = Claim(Status.OPTIMAL, found.point)
        elif not (is_solved and changes) or state.setbacks >= PATIENCE or state.iterations >= MOST_ITERATIONS:
            claim = Claim(Status.INACCURATE, found.point)
        objectives = found.objective + found.offset, found.dual_objective + found.offset
        return Progress(1, *objectives, *errors, {"changes": float(changes)}), claim

    def persist(self, gently: bool = False) -> bool:
        return False

    def point(self) -> Point:
        return self._point(self._values_and_duals()[1])

    def handover(self) -> Start:
        return Start(self.point())

    def _guess_active_set(self, duals: Vector) -> None:
        """A bound is taken for active if its dual is larger than its slack."""
        shifted = self._values_and_duals()[0] - duals
        self.state.is_at_lower = (shifted < self._lower) | self._is_fixed
        self.state.is_at_upper = (shifted > self._upper) & ~self._is_fixed

    def _solve_equations(self) -> bool:
        """An active column's x is held on its bound, and an inactive row's y at zero."""
        state, is_row = self.state, self._equations.is_row
        is_free = (state.is_at_lower | state.is_at_upper) == is_row
        bounds = np.where(state.is_at_lower, self._lower, np.where(state.is_at_upper, self._upper, 0.0))
        unknowns = np.where(is_free, state.unknowns, bounds)
        is_solved = self._equations.solve(
            np.where(is_row, bounds, self._costs), unknowns, is_free, self._zero
        )
        state.unknowns = unknowns
        return is_solved

    def _update_active_set(self, values: Vector, duals: Vector) -> int:
        """Returns how many bounds were added or released."""
        state, zero = self.state, self._zero
        at_lower, at_upper = state.is_at_lower, state.is_at_upper
        state.is_at_lower = np.where(at_lower, duals >= -zero, values < self._lower - zero) | self._is_fixed
        state.is_at_upper = (
            np.where(at_upper, duals <= zero, values > self._upper + zero) & ~state.is_at_lower
        )
        return int(np.count_nonzero((at_lower != state.is_at_lower) | (at_upper != state.is_at_upper)))

    def _values_and_duals(self) -> tuple[Vector, Vector]:
        """(x, Ax) and (z, y)."""
        unknowns, is_row = self.state.unknowns, self._equations.is_row
        residual = self._equations.residual(self._costs, unknowns)
        return np.where(is_row, -residual, unknowns), np.where(is_row, unknowns, residual)

    def _point(self, duals: Vector) -> Point:
        problem, unknowns = self.problem, self.state.unknowns
        x = unknowns[: problem.columns]
        is_held = (x == problem.lower) | (x == problem.upper)
        return Point(x, unknowns[problem.columns :], duals[: problem.columns] * is_held)
