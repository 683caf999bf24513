"""The iteration history of a revision, for plots and reports."""

from dataclasses import dataclass, field

import numpy as np

from hybrid.base.arrays import Vector, require

COLUMNS = ("revision", "iteration", "objective", "dual_objective", "primal_residual", "dual_residual", "gap")
# Thinning at this length keeps the history a small part of every secure write.
MOST_LINES = 2048


@dataclass(frozen=True)
class Mark:
    """Something that happened between two iterations: "resume", "revision" or "stage"."""

    kind: str
    revision: int
    iteration: int


@dataclass(eq=False)
class History:
    values: Vector = field(default_factory=lambda: np.empty(0))  # line after line of COLUMNS
    marks: list[Mark] = field(default_factory=list)

    def table(self) -> Vector:
        return self.values.reshape(-1, len(COLUMNS))

    def add(self, *line: float) -> None:
        if len(self.values) >= MOST_LINES * len(COLUMNS):
            self._thin()
        self.values = np.concatenate((self.values, line))

    def copy(self) -> "History":
        return History(self.values, list(self.marks))

    def of_revision(self, revision: int) -> "History":
        table = self.table()
        marks = [mark for mark in self.marks if mark.revision == revision and mark.kind != "revision"]
        return History(table[table[:, 0] == revision].ravel(), marks)

    def validate(self) -> None:
        require(len(self.values) % len(COLUMNS) == 0, "the history has a broken line")

    def _thin(self) -> None:
        """Drop every other line where lines are densest, so that old iterations stay on the plot."""
        table = self.table()
        pairs = np.arange(1, len(table) - 1, 2)
        spans = table[pairs + 1, 1] - table[pairs - 1, 1]
        self.values = np.delete(table, pairs[spans <= np.median(spans)], axis=0).ravel()


def joined(histories: list[History], first_revision: int) -> History:
    """The histories of successive revisions as one."""
    marks = []
    for revision, history in enumerate(histories, first_revision):
        marks += [Mark("revision", revision, 0)] * (revision > first_revision) + history.marks
    return History(np.concatenate([history.values for history in histories]), marks)
