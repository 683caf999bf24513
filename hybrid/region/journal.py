"""The journal: one entry an edit, with what it takes to describe it and to undo it."""

from dataclasses import dataclass, replace
from typing import Any

from hybrid.base.arrays import Vector
from hybrid.problem.problem import Claim
from hybrid.problem.start import Start
from hybrid.region.reversal import Reversal
from hybrid.region.summary import Summary
from modify import Changes

# Older solutions beyond this many rows and columns in all are dropped, and solved again on undo.
KEPT_SOLUTION_SIZE = 2_000_000


@dataclass(frozen=True, eq=False)
class Entry:
    """Entry k made revision k + 1. The fields after `reversal` describe revision k as it was left."""

    source: str
    digest: str  # of the cards; empty for edit objects
    changes: Changes
    reversal: Reversal
    summary: Summary
    options: dict[str, Any]
    reference: Vector | None
    answer: Claim | None
    start: Start | None
    optimum: Claim | None  # of a revision that was stopped on its way to a vertex or a nearest point


def appended(journal: tuple[Entry, ...], entry: Entry) -> tuple[Entry, ...]:
    """The journal with one more entry. Only the newest keeps what a warm restart needs."""
    entries = [entry]
    room = KEPT_SOLUTION_SIZE
    for older in reversed(journal):
        room -= older.summary.rows + older.summary.columns
        entries.append(replace(older, start=None, optimum=None, answer=older.answer if room >= 0 else None))
    return tuple(reversed(entries))
