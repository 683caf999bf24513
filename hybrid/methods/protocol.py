"""What the driver asks of a method, and what it hands one."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self

from hybrid.arrays import Vector, require_length
from hybrid.problem import Basis, Claim, Point, Problem, Shape
from specs import Options


@dataclass(frozen=True, eq=False)
class Start:
    """What one solve leaves for the next, so that it restarts warm.

    A method gives it in terms of its own problem. The driver carries it back to the user's model, through
    any edit, and down to the next method's problem; so every part is a hint that may fit badly.
    """

    # The last point. Its x may break bounds, and its z the dual equations.
    point: Point
    # Well-centred earlier iterates of the barrier, earliest first.
    earlier: tuple[Point, ...] = ()
    basis: Basis | None = None
    # Vectors with one entry a row or a column, which follow their rows and columns and are not rescaled.
    # A row or column that the giver did not have holds NaN.
    by_row: dict[str, Vector] = field(default_factory=dict)
    by_column: dict[str, Vector] = field(default_factory=dict)
    # Anything else worth remembering, such as a penalty or the work of a cold solve. Keys of all three
    # maps start with the giver's name; an entry stays until a later method gives one of the same key.
    figures: dict[str, float] = field(default_factory=dict)

    def validate(self, problem: Shape) -> None:
        for part in self.point, *self.earlier, self.basis:
            if part is not None:
                part.validate(problem)
        for vectors, length in (self.by_row, problem.rows), (self.by_column, problem.columns):
            for vector in vectors.values():
                require_length(length, hint=vector)


@dataclass(frozen=True)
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


class Method(Protocol):
    """A method does no I/O, reads no clock and prints nothing.

    `state` is a dataclass that `hybrid.trees` can store, with `validate(problem)` raising
    `InconsistentError` for anything that a kernel could not safely be given. Everything else on the object
    is a cache: after any step, `type(method)(problem, options, copy of state)` continues to the same bits.

    The problem may have no rows, free rows, and free, fixed or empty columns. It has at least one column,
    and no crossed bounds.
    """

    State: ClassVar[type[Any]]
    state: Any
    # Set by the driver under an iteration limit: a step that batches iterations makes no more than this.
    iteration_allowance: int | None

    def __init__(self, problem: Problem, options: Options, state: Any) -> None: ...

    @classmethod
    def begin(cls, problem: Problem, options: Options, start: Start | None) -> Self:
        """The method before its first step, cold or warm."""

    def step(self) -> tuple[Progress, Claim | None]:
        """Advance by an amount of work that a kill may cost: an iteration, or a batch of cheap ones."""

    def persist(self) -> bool:
        """The last claim failed on the user's model: prepare to do better, or return False."""

    def point(self) -> Point:
        """The best point so far."""

    def handover(self) -> Start:
        """What a later solve of this problem, or an edited one, can start from."""
