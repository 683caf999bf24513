"""Everything a run knows."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from hybrid.base.arrays import Vector, require
from hybrid.model.model import Model, problem_of
from hybrid.problem.problem import Claim, Problem
from hybrid.problem.start import Start
from hybrid.region.history import History, joined
from hybrid.region.journal import Journal, validate_solution
from hybrid.region.plan import Evidence, Setup
from hybrid.region.summary import Summary
from modify import Changes
from specs import Options


@dataclass(eq=False)
class Region:
    """One revision of a run. Points and rays are in the user's rows and columns, as of `problem`.

    Only `history`, `summary` and `state` change in place. The rest is replaced whole, which is how the
    secure files know what they need not write again.
    """

    model: Model
    options: Options
    journal: Journal = Journal()  # noqa: RUF009 (neither of these is ever changed)
    start: Start | None = None  # what the next stage restarts from
    reference: Vector | None = None  # the point named by the option `nearest`
    evidence: Evidence = Evidence()  # noqa: RUF009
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
    is_secured: bool = False  # the files hold this revision under these options
    last_changes: Changes | None = None  # of the edit that made it, which a journal of no entries lacks

    @property
    def changes(self) -> Changes | None:
        return self.journal.newest.changes if self.journal else self.last_changes

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.model)

    def copy(self) -> "Region":
        """One that later steps of this region do not change."""
        twin = replace(self, summary=self.summary.copy(), history=self.history.copy())
        twin.problem = self.problem
        return twin

    def recent_history(self, revisions: int = 50) -> History:
        """The iterations of the latest revisions, one after the other."""
        earlier = [entry.history for entry in islice(reversed(self.journal), revisions - 1)]
        return joined([*reversed(earlier), self.history], self.summary.revision - len(earlier))

    def validate(self) -> None:
        """Everything but the stage under way, which checks its own set-up and state."""
        problem, summary = self.problem, self.summary
        require(
            (summary.rows, summary.columns) == (problem.rows, problem.columns), "the summary does not fit"
        )
        self.evidence.validate(problem)
        self.history.validate()
        self.journal.validate()
        validate_solution(problem, self.reference, self.answer, self.start)
