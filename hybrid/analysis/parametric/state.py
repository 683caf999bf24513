"""The state of a parametric analysis."""

from dataclasses import dataclass, field

from hybrid.analysis.parametric.pieces import Pieces, Tangent
from hybrid.analysis.parametric.pivoting import PivotingState
from hybrid.base.arrays import require
from hybrid.base.status import Status
from hybrid.engine.problem.problem import Problem
from hybrid.engine.state import SolveState


@dataclass(eq=False)
class Probe:
    """A solve at one value of the parameter."""

    t: float
    solve: SolveState
    method: str = "auto"
    retries: int = 0  # of solves that settled nothing


@dataclass(eq=False)
class ParametricState:
    """Rays and crossed bounds have given `status_beyond` to all but `low` to `high`.

    Between those, the first optimum that is found begins the `pieces`. If instead the problem is unbounded
    under moving bounds, it is so wherever it is feasible, and `unbounded_at` is where that was found.
    """

    low: float
    high: float
    status_beyond: Status
    pieces: Pieces | None = None
    unbounded_at: float | None = None
    is_mirrored: bool = False  # everything has -t for t, while the lower side is followed
    status: Status | None = None  # once it has ended
    # The work under way.
    probe: Probe | None = None
    position: PivotingState | None = None
    ahead: list[Tangent] = field(default_factory=list)  # beyond the pieces, the nearest last
    rays: int = 0  # that were met before the first optimum
    failures: int = 0  # of the pivots, since they last made a piece

    @property
    def reached(self) -> float | None:
        """The highest value that is known not to have `status_beyond`."""
        return self.unbounded_at if self.pieces is None else self.pieces.last.t

    def mirrored(self) -> "ParametricState":
        """What is known, with -t for t."""
        pieces = None if self.pieces is None else self.pieces.mirrored()
        unbounded_at = None if self.unbounded_at is None else -self.unbounded_at
        return ParametricState(
            -self.high, -self.low, self.status_beyond, pieces, unbounded_at, not self.is_mirrored, self.status
        )

    def validate(self, problem: Problem) -> None:
        solve = None if self.probe is None else self.probe.solve
        for part in solve, self.pieces, *self.ahead, self.position:
            if part is not None:
                part.validate(problem)
        require(self.status or self.probe or self.pieces, "there is nothing to go on from")
