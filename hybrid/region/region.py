"""Everything a run knows."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybrid.base.arrays import Vector, require, require_length
from hybrid.model.model import Model, problem_of
from hybrid.problem.problem import Claim
from hybrid.problem.start import Start
from hybrid.region.history import History
from hybrid.region.journal import Entry
from hybrid.region.plan import Evidence, Setup
from hybrid.region.summary import Summary
from specs import Options


@dataclass(eq=False)
class Region:
    """Points and rays here are in the user's rows and columns, as of `problem_of(model)`.

    Only `history`, `summary` and `state` change in place. The rest is replaced whole, which is how the
    secure files know what they need not write again.
    """

    model: Model
    options: Options
    journal: tuple[Entry, ...] = ()
    start: Start | None = None  # what the next stage restarts from
    reference: Vector | None = None  # the point named by the option `nearest`
    evidence: Evidence = field(default_factory=Evidence)
    answer: Claim | None = None  # set when the revision is finished
    setup: Setup | None = None  # of the stage under way
    state: Any = None  # a tree of its method's state, as last secured
    history: History = field(default_factory=History)
    summary: Summary = field(default_factory=Summary)
    # Not stored: where it lives, what opening and editing it gave to say, and its unchanged parts' trees.
    path: Path | None = None
    warnings: list[str] = field(default_factory=list)
    echo: tuple[str, ...] = ()
    stored: dict[str, tuple[tuple[Any, ...], Any]] = field(default_factory=dict)

    def validate(self) -> None:
        """Everything but the stage under way, which checks its own set-up and state."""
        problem = problem_of(self.model)
        self.evidence.validate(problem)
        self.history.validate()
        require(self.summary.revision == len(self.journal), "the journal does not fit the revision")
        _validate_solution(problem.rows, problem.columns, self.reference, self.answer, self.start)
        rows, columns = problem.rows, problem.columns
        for entry in reversed(self.journal):
            entry.reversal.validate(rows, columns)
            rows, columns = entry.reversal.rows.old_count, entry.reversal.columns.old_count
            _validate_solution(rows, columns, entry.reference, entry.answer, entry.start, entry.optimum)


@dataclass(frozen=True)
class _Size:
    rows: int
    columns: int


def _validate_solution(
    rows: int, columns: int, reference: Vector | None, *parts: Claim | Start | None
) -> None:
    if reference is not None:
        require_length(columns, reference=reference)
    for part in parts:
        if part is not None:
            part.validate(_Size(rows, columns))
