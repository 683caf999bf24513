"""What the driver asks of a method, and what it hands one."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from hybrid.problem.problem import Claim, Point, Problem
from hybrid.problem.start import Start
from specs import Options


@dataclass
class Progress:
    """One line of the iteration log. Objectives are those of the method's problem, offset included."""

    iterations: int  # made by this step
    objective: float
    dual_objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    figures: dict[str, float] = field(default_factory=dict)  # the method's own, such as mu or the penalty
    worst_row: int | None = None  # shown by its name
    note: str = ""  # a decision the user should hear of
    method: str = ""  # that made the step, if it was one of several


class Method(Protocol):
    """A method does no I/O, reads no clock and prints nothing.

    `state` is a dataclass that `hybrid.base.trees` can store, with `validate(problem)` raising
    `InconsistentError` for anything that a kernel could not safely be given. Everything else on the object
    is a cache: after any step, `type(method)(problem, options, copy of state)` continues to the same bits.

    The problem may have no rows, free rows, and free, fixed or empty columns. It has at least one column,
    and no crossed bounds.
    """

    State: ClassVar[type[Any]]
    # Set by the driver under an iteration limit: a step that batches iterations makes no more than this.
    iteration_allowance: int | None

    @property
    def state(self) -> Any: ...

    def __init__(self, problem: Problem, options: Options, state: Any) -> None: ...

    @classmethod
    def begin(
        cls, problem: Problem, options: Options, start: Start | None, previous: Self | None = None
    ) -> Self:
        """The method before its first step, cold or warm.

        `previous` is the one that last solved this model, before its edits. Its caches may be taken over.
        """

    def step(self) -> tuple[Progress, Claim | None]:
        """Advance by an amount of work that a kill may cost: an iteration, or a batch of cheap ones."""

    def persist(self, gently: bool = False) -> bool:
        """The last claim failed on the user's model: prepare to do better, or return False.

        With `gently` it passed, narrowly, and is worth one more step.
        """

    def point(self) -> Point:
        """The best point so far."""

    def handover(self) -> Start:
        """What a later solve of this problem, or an edited one, can start from."""


def has_same_system(problem: Problem, earlier: Problem) -> bool:
    """Whether the earlier problem's Newton system, with its order and symbolic factor, suits this one."""
    return (
        problem.A is earlier.A
        and problem.Q is earlier.Q
        and np.array_equal(problem.row_lower == problem.row_upper, earlier.row_lower == earlier.row_upper)
        and np.array_equal(problem.upper - problem.lower == np.inf, earlier.upper - earlier.lower == np.inf)
        and np.array_equal(problem.lower == -np.inf, earlier.lower == -np.inf)
    )
