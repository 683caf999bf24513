"""One stage of a solve: a problem, presolved and scaled, and a method at work on it."""

import importlib
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from hybrid.base import pulse
from hybrid.base.arrays import require
from hybrid.base.status import Status
from hybrid.base.trees import from_tree, to_tree
from hybrid.linalg.threads import thread_count
from hybrid.methods.budget import hot_start_budget, is_barrier_dear
from hybrid.methods.protocol import Method, Progress
from hybrid.presolve import Presolved, presolve
from hybrid.presolve.scaling import Scaling, balanced, scale
from hybrid.problem.problem import Basis, Claim, Point, Problem, origin
from hybrid.problem.start import Start
from hybrid.region.plan import Plan, Purpose, Setup
from hybrid.solving import warm_start
from hybrid.solving.planning import wants_nearest
from hybrid.solving.settings import NUMERICAL, differences
from specs import Effect, Options

if TYPE_CHECKING:
    from hybrid.linalg.forecast import Forecast

LONG_POINT = 50_000
# Imported on first use: a run pays only for the methods it needs.
METHODS = {
    "ipm": ("hybrid.methods.ipm", "InteriorPoint"),
    "alm": ("hybrid.methods.alm", "Multipliers"),
    "simplex": ("hybrid.methods.simplex", "Simplex"),
    "crossover": ("hybrid.methods.simplex", "Crossover"),
    "contest": ("hybrid.methods.contest", "Contest"),
}


@cache
def method_class(name: str) -> type[Method]:
    require(name in METHODS, f"there is no method {name!r}")
    module, attribute = METHODS[name]
    found: type[Method] = getattr(importlib.import_module(module), attribute)
    return found


@dataclass(eq=False)
class Stage:
    """Everything that comes out is in terms of `problem`. There is no method if presolve left no work."""

    problem: Problem
    options: Options
    setup: Setup
    scaled: Problem
    method: Method | None
    _entry_range: tuple[float, float] | None = None

    @classmethod
    def begin(
        cls,
        problem: Problem,
        options: Options,
        plan: Plan,
        start: Start | None,
        previous: "Stage | None" = None,
    ) -> Self:
        """`previous` is the same method's stage from before an edit, of which much may still hold."""
        if previous is not None and differences(previous.options, options, *NUMERICAL, Effect.PACE):
            previous = None
        presolved = _presolved(problem, options, previous) if plan.presolve else None
        reduced = problem if presolved is None else presolved.problem
        scaling, scaled = _scaled(reduced, presolved, options, plan, start, previous)
        stage = cls(problem, options, Setup(plan, presolved, scaling), scaled, None)
        if previous is not None and scaled.A is previous.scaled.A:
            stage._entry_range = previous._entry_range
        if stage._needs_method():
            start = None if start is None else warm_start.lowered(start, presolved, scaling, stage._threads())
            if plan.budgeted and start is not None:
                start = _with_budget(start, scaled)
            stage.method = stage._begin_method(start, previous)
        return stage

    @classmethod
    def resume(cls, problem: Problem, options: Options, setup: Setup, state: Any) -> Self:
        """Raises `InconsistentError` before any kernel sees a part that does not fit."""
        reduced = problem
        if setup.presolved is not None:
            reduced = setup.presolved.problem
            reduced.validate()
            setup.presolved.validate(problem)
        setup.scaling.validate(reduced)
        stage = cls(problem, options, setup, setup.scaling.apply(reduced), None)
        if stage._needs_method():
            kind = method_class("contest" if setup.is_contest else setup.plan.method)
            # The tree stays the region's; the method may write into its own copy.
            restored = from_tree(kind.State, to_tree(state, copy=True))
            restored.validate(stage.scaled)
            stage.method = kind(stage.scaled, options, restored)
        return stage

    def _begin_method(self, start: Start | None, previous: "Stage | None") -> Method:
        plan, options, problem = self.setup.plan, self.options, self.scaled
        earlier: Any = previous and previous.method
        if previous is not None and previous.setup.is_contest:
            earlier = earlier.barrier
        self.setup.is_contest = plan.lean
        method: Any = method_class("contest" if plan.lean else plan.method).begin(
            problem, options, start, earlier
        )
        is_open = options.method == "auto" and plan.purpose is Purpose.OPTIMUM and not wants_nearest(options)
        if is_open and plan.method == "ipm" and is_barrier_dear(method.state.analysis.work, problem):
            from hybrid.methods.contest import Contest

            self.setup.is_contest = True
            return Contest.around(method, problem, options, start)
        begun: Method = method
        return begun

    def forecast(self) -> "Forecast | None":
        """Of the method's factor, if it has one."""
        method = getattr(self.method, "barrier", self.method)
        system = getattr(method, "system", None)
        return system and system.forecast

    def state_tree(self) -> Any:
        return None if self.method is None else to_tree(self.method.state, copy=True)

    def step(self, allowance: int | None) -> tuple[Progress | None, Claim | None]:
        presolved = self.setup.presolved
        if presolved is not None and presolved.claim is not None:
            return None, presolved.claim
        if self.method is None:
            return None, self._restored_claim(_claim_without_columns(self.scaled))
        self.method.iteration_allowance = allowance
        progress, claim = self.method.step()
        if progress.worst_row is not None and presolved is not None:
            progress.worst_row = presolved.rows.item(progress.worst_row)
        return progress, None if claim is None else self._restored_claim(claim)

    def persist(self, gently: bool) -> bool:
        return self.method is not None and self.method.persist(gently)

    def point(self) -> Point:
        return origin(self.problem) if self.method is None else self._restored(self.method.point())

    def handover(self, is_last: bool = False) -> Start | None:
        """With `is_last` the method is let go first, since its memory is most of the run's."""
        if self.method is None:
            return None
        setup = self.setup
        key = warm_start.scaling_key(setup.plan.presolve)
        self._entry_range = self._entry_range or warm_start.entry_range(self.scaled.A)
        start = warm_start.with_scaling(self.method.handover(), key, setup.scaling, self._entry_range)
        self.method = None if is_last else self.method
        start.figures.pop("work_budget", None)
        with pulse.heard_by(None):  # this cannot be begun again, so it must not be called off
            return warm_start.raised(start, self.problem, setup.presolved, setup.scaling, self._threads())

    def _threads(self) -> int:
        """For taking several points through presolve."""
        return thread_count(self.options) if self.problem.rows + self.problem.columns > LONG_POINT else 1

    def _needs_method(self) -> bool:
        presolved = self.setup.presolved
        return self.scaled.columns > 0 and (presolved is None or presolved.claim is None)

    def _restored(self, point: Point) -> Point:
        point = self.setup.scaling.restore(point)
        return point if self.setup.presolved is None else self.setup.presolved.restore(point)

    def _restored_claim(self, claim: Claim) -> Claim:
        presolved, scaling, ray = self.setup.presolved, self.setup.scaling, claim.ray
        if ray is not None:
            by_row = claim.status is Status.INFEASIBLE
            ray = ray * (scaling.rows if by_row else scaling.columns)
            if presolved is not None:
                ray = presolved.restore_row_ray(ray) if by_row else presolved.restore_column_ray(ray)
        return Claim(
            claim.status, self._restored(claim.point), ray, claim.basis if presolved is None else None
        )


def _presolved(problem: Problem, options: Options, previous: Stage | None) -> Presolved | None:
    earlier = previous and previous.setup.presolved
    presolved = earlier and previous and earlier.repriced(previous.problem, problem)
    presolved = presolved or presolve(problem, options)
    return None if presolved.problem is problem and presolved.claim is None else presolved


def _scaled(
    reduced: Problem,
    presolved: Presolved | None,
    options: Options,
    plan: Plan,
    start: Start | None,
    previous: Stage | None,
) -> tuple[Scaling, Problem]:
    if start is not None and previous is not None:
        setup = previous.setup
        earlier = previous.problem if setup.presolved is None else setup.presolved.problem
        if reduced.A is earlier.A and reduced.Q is earlier.Q:
            return setup.scaling, setup.scaling.apply(reduced, previous.scaled)
    key = warm_start.scaling_key(plan.presolve)
    reused = None if start is None else warm_start.reused_scaling(start, key, reduced, presolved)
    if reused is not None:
        return reused
    scaling = scale(reduced, options)
    if plan.rescaled:
        scaling = balanced(scaling, reduced)
    return scaling, scaling.apply(reduced)


def _with_budget(start: Start, problem: Problem) -> Start:
    figures = start.figures | {"work_budget": hot_start_budget(start.figures, problem)}
    return Start(start.point, start.earlier, start.basis, start.by_row, start.by_column, figures)


def _claim_without_columns(problem: Problem) -> Claim:
    """Every activity is 0, so the most violated row is a proof by itself."""
    shortfalls = np.maximum(problem.row_lower, -problem.row_upper)
    if not (shortfalls > 1e-9).any():
        basis = Basis(np.empty(0, np.uint8), np.zeros(problem.rows, np.uint8))
        return Claim(Status.OPTIMAL, origin(problem), basis=basis)
    row = int(np.argmax(shortfalls))
    ray = np.zeros(problem.rows)
    ray[row] = 1.0 if problem.row_lower[row] > 0 else -1.0
    return Claim(Status.INFEASIBLE, origin(problem), ray)
