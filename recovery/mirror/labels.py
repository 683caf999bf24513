"""What a state is a state of, and what follows from that for the one that a mirror holds."""

from enum import StrEnum
from typing import NamedTuple


class Label(NamedTuple):
    """The writer of a run makes these. Two states of one `solve` lie on one path, and differ in progress."""

    model: str
    solve: str
    revision: int
    is_finished: bool
    iteration: int
    first_model: str = ""

    @property
    def place(self) -> str:
        return f"iteration {self.iteration}" + f" of revision {self.revision}" * bool(self.revision)

    def is_ahead_of(self, other: "Label") -> bool:
        progress = (self.is_finished, self.iteration), (other.is_finished, other.iteration)
        return self.solve == other.solve and progress[0] > progress[1]


class Standing(StrEnum):
    """Of a mirror, to a run that wants it. A later one outranks an earlier."""

    FREE = "free"  # nothing is lost by writing to it
    AHEAD = "ahead"  # it holds more of this very solve
    OTHER_SOLVE = "other solve"  # of the same model, under other options or at another revision
    OTHER_MODEL = "other model"


def standing(held: Label, opened: Label | None, now: Label | None) -> Standing:
    """Of a state that came from elsewhere, to a run as it was opened and as it is now.

    A folder that holds no run yet has no label, and takes whatever there is.
    """
    if opened is None:
        return Standing.AHEAD
    if held.is_ahead_of(now or opened):
        return Standing.AHEAD
    if any(own and held.solve == own.solve and not held.is_ahead_of(own) for own in (opened, now)):
        return Standing.FREE
    return Standing.OTHER_SOLVE if held.model == opened.model else Standing.OTHER_MODEL
