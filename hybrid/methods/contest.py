"""Where the barrier is dear, the simplex and the multiplier method without factors get a share of the work.

The shares are counted, never timed, so the same method wins on any machine and after any kill. The two rivals
work side by side, and then the barrier has every thread.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from hybrid.base import pulse
from hybrid.base.arrays import require
from hybrid.base.status import Status
from hybrid.linalg.threads import side_by_side, thread_count
from hybrid.methods import alm, simplex
from hybrid.methods.alm.state import State as MultiplierState
from hybrid.methods.budget import DEAR_ENTRY
from hybrid.methods.ipm import InteriorPoint
from hybrid.methods.ipm.state import BarrierState
from hybrid.methods.protocol import Method, Progress
from hybrid.methods.simplex.state import Phase, SimplexState
from hybrid.problem.problem import Claim, Point, Problem
from hybrid.problem.start import Start
from hybrid.problem.verification import residuals
from specs import Options

# Each rival may spend this share of what the barrier has, and at once that of so many of its iterations.
SHARES = {"simplex": 0.05, "alm": 0.03}
FIRST_ITERATIONS = 16
# A rival has earned a larger share when it is near its end: the simplex once its basis is feasible, and the
# multiplier method once its error is this small and far below the barrier's.
GOOD_ERROR = 1e-4
LEAD = 100.0
EARNED_SHARE = 0.25
# Entries that a rival touches in one step of the contest.
SLICE = 1e8
# Without the barrier, the simplex has so many slices, and then this share of the multiplier method's work.
HEAD_START = 5
ALONE_SHARE = 0.1
NAMES = {"ipm": "the barrier", "simplex": "the simplex", "alm": "the multiplier method"}


@dataclass(eq=False)
class ContestState:
    """A method that has left has no state."""

    barrier: BarrierState | None
    simplex: SimplexState | None
    multipliers: MultiplierState | None
    spent: dict[str, float] = field(default_factory=dict)  # by the rivals, in entries
    barrier_steps: int = 0
    leader: str = ""  # the method that has made a claim, and goes on alone
    is_handed_on: bool = False

    def validate(self, problem: Problem) -> None:
        present = {name: own for name, own in self.by_name().items() if own is not None}
        require(present and self.leader in ("", *present), "the contest has no method to go on with")
        require(self.multipliers is None or self.multipliers.analysis is None, "a rival has a factor")
        require(self.simplex is None or problem.Q is None, "the simplex has a quadratic program")
        for own in present.values():
            own.validate(problem)

    def by_name(self) -> dict[str, Any]:
        return {"ipm": self.barrier, "simplex": self.simplex, "alm": self.multipliers}


class Contest:
    """A step is an iteration of the barrier or a slice of its rivals' work, and counts as one iteration."""

    State: ClassVar[type[Any]] = ContestState
    iteration_allowance: int | None = None

    def __init__(
        self, problem: Problem, options: Options, state: ContestState, methods: dict[str, Any] | None = None
    ) -> None:
        self._problem, self._options, self._state = problem, options, state
        kinds: dict[str, Any] = {"ipm": InteriorPoint, "simplex": simplex.Simplex, "alm": alm.Multipliers}
        self._methods: dict[str, Any] = methods or {
            name: kinds[name](problem, _without_factors(options), own)
            for name, own in state.by_name().items()
            if own
        }
        if "simplex" in self._methods:
            self._methods["simplex"].step_work = SLICE / 10

    @classmethod
    def begin(
        cls, problem: Problem, options: Options, start: Start | None, previous: Self | None = None
    ) -> Self:
        """Without the barrier, for a problem whose factor does not fit."""
        return cls.around(None, problem, options, start)

    @classmethod
    def around(
        cls, barrier: InteriorPoint | None, problem: Problem, options: Options, start: Start | None
    ) -> Self:
        methods: dict[str, Any] = {} if barrier is None else {"ipm": barrier}
        if problem.Q is None:
            methods["simplex"] = simplex.Simplex.begin(problem, options, None)
        methods["alm"] = alm.Multipliers.begin(problem, _without_factors(options), start)
        return cls(problem, options, ContestState(None, None, None), methods)

    @property
    def state(self) -> Any:
        """A method may replace its own state."""
        state = self._state
        state.barrier, state.simplex, state.multipliers = (
            self._methods[name].state if name in self._methods else None for name in NAMES
        )
        return state

    @property
    def barrier(self) -> InteriorPoint | None:
        return self._methods.get("ipm")

    def step(self) -> tuple[Progress, Claim | None]:
        due = self._due()
        # The rivals' turns are short, and cannot be taken back.
        with pulse.heard_by(pulse.listener.get() if due == ["ipm"] else None):
            outcomes = side_by_side([partial(self._turn, name) for name in due], thread_count(self._options))
        for name, (progress, claim) in zip(due, outcomes, strict=True):
            if claim is not None and (
                claim.status is not Status.INACCURATE or name == "ipm" or not self._leave(name)
            ):
                if name != "ipm" and not self._state.leader:
                    progress.note = f"{NAMES[name]} has got there first"
                self._state.leader = name
                return progress, claim
        return min((progress for progress, _ in outcomes), key=lambda line: line.method != "alm"), None

    def persist(self, gently: bool = False) -> bool:
        leader = self._state.leader
        return self._methods[leader].persist(gently) or (
            not gently and leader != "ipm" and self._leave(leader)
        )

    def point(self) -> Point:
        return self._ahead().point()

    def handover(self) -> Start:
        ahead, barrier = self._ahead(), self.barrier
        if barrier is None or ahead is barrier:
            return ahead.handover()
        start, order = ahead.handover(), barrier.handover()
        order.figures.pop("ipm.cold_iterations", None)
        return replace(
            start,
            by_row=start.by_row | order.by_row,
            by_column=start.by_column | order.by_column,
            figures=start.figures | {"ipm.work": order.figures["ipm.work"]},
        )

    def _due(self) -> list[str]:
        state, barrier = self._state, self.barrier
        if state.leader:
            return [state.leader]
        rivals = [name for name in self._methods if name != "ipm"]
        if barrier is None:
            pace = ALONE_SHARE * state.spent.get("alm", 0.0) + HEAD_START * SLICE
            is_ahead = (
                len(rivals) > 1
                and state.spent.get("simplex", 0.0) > pace
                and not self._is_near_its_end("simplex")
            )
            return ["alm"] if is_ahead else rivals
        return [name for name in rivals if self._owed(name) > 0] or ["ipm"]

    def _owed(self, name: str) -> float:
        """The entries that a rival may spend now. A little is not worth a turn."""
        if self.barrier is None or self._state.leader:
            return SLICE
        iteration = self.barrier.state.analysis.work / DEAR_ENTRY
        share = EARNED_SHARE if self._is_near_its_end(name) else SHARES[name]
        owed = share * iteration * max(FIRST_ITERATIONS, self._state.barrier_steps) - self._state.spent.get(
            name, 0.0
        )
        return min(owed, SLICE) if owed >= min(SLICE, 4 * SHARES[name] * iteration) else 0.0

    def _is_near_its_end(self, name: str) -> bool:
        if name == "alm":
            return self._has_good_point()
        state = self._methods[name].state
        return bool(state.pivots and state.phase in (Phase.REVIEW, Phase.PRIMAL))

    def _has_good_point(self) -> bool:
        if "alm" not in self._methods or self.barrier is None:
            return False
        error: float = self._methods["alm"].state.best_error
        return error <= min(GOOD_ERROR, self.barrier.state.best_error / LEAD)

    def _turn(self, name: str) -> tuple[Progress, Claim | None]:
        with np.errstate(all="ignore"):
            progress, claim = self._barrier_turn() if name == "ipm" else self._rival_turn(name)
        progress.method = name
        return progress, claim

    def _barrier_turn(self) -> tuple[Progress, Claim | None]:
        barrier, state = self._methods["ipm"], self._state
        if not state.is_handed_on and self._has_good_point():
            state.is_handed_on = True
            barrier.restart_from(
                Start(self._methods["alm"].point()), "the barrier goes on from the multiplier method's point"
            )
        outcome: tuple[Progress, Claim | None] = barrier.step()
        state.barrier_steps += 1
        return outcome

    def _rival_turn(self, name: str) -> tuple[Progress, Claim | None]:
        method, spent = self._methods[name], self._state.spent
        size = self._problem.rows + self._problem.columns
        product = 2 * self._problem.A.nnz + (self._problem.Q.nnz if self._problem.Q else 0) + 10 * size
        goal, note = spent.get(name, 0.0) + self._owed(name), ""
        while True:
            before = method.state.work if name == "simplex" else 0.0
            progress, claim = method.step()
            # Every step ends with a look at the whole point.
            own = method.state.work - before + product if name == "simplex" else method.step_cost * product
            spent[name] = spent.get(name, 0.0) + own
            note = (progress.note or note) if name == "alm" else progress.note
            if claim is not None or spent[name] >= goal:
                return replace(progress, iterations=1, note=note), claim

    def _leave(self, name: str) -> bool:
        """False for the last, which stays."""
        if len(self._methods) == 1:
            return False
        del self._methods[name]
        self._state.leader = ""
        return True

    def _ahead(self) -> Method:
        if self._state.leader:
            leader: Method = self._methods[self._state.leader]
            return leader
        # The simplex has nothing to show until it ends.
        methods: list[Method] = [own for name, own in self._methods.items() if name != "simplex"] or [
            self._methods["simplex"]
        ]
        return min(methods, key=lambda method: residuals(self._problem, method.point()).worst)


def _without_factors(options: Options) -> Options:
    return replace(options, inner="cg")
