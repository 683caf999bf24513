"""The journal: one entry an edit, with what it takes to describe it and to undo it.

Entries are the records of the secure files' ledger. Each is encoded when it is first secured and decoded
when it is asked for, so an edit costs the same however many came before it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hybrid.base.arrays import InconsistentError, Vector, require, require_length
from hybrid.base.trees import from_tree, to_tree
from hybrid.problem.problem import Claim, Shape
from hybrid.problem.start import Start
from hybrid.region.history import History
from hybrid.region.reversal import Reversal
from hybrid.region.summary import Summary, inconsistent, storage_errors
from modify import Changes
from recovery import Stream

# Entries keep their solutions up to this many rows and columns in all. Beyond that only the newest has
# one, and the others are solved again on undo.
KEPT_SOLUTION_SIZE = 10_000_000


@dataclass(eq=False)
class Entry:
    """What made a revision. The fields after `reversal` describe the revision before, as it was left."""

    source: str
    digest: str  # of the cards; empty for edit objects
    changes: Changes
    reversal: Reversal
    summary: Summary
    options: dict[str, Any]
    reference: Vector | None
    answer: Claim | None
    history: History = field(default_factory=History)


@dataclass(eq=False)
class Remains:
    """What is kept of the revision before the newest entry, and of no older one."""

    answer: Claim | None = None  # unless the entry has it
    start: Start | None = None
    optimum: Claim | None = None  # of a revision that was stopped on its way to a vertex or a nearest point


@dataclass(eq=False)
class Tip:
    """All of the journal that is not in the ledger."""

    length: int = 0  # the ledger's older records are pruned, though not yet removed
    solution_size: int = 0
    remains: Remains = field(default_factory=Remains)


class Journal:
    """Never changed once made. `summary` is that of the revision which the newest entry made."""

    __slots__ = ("_newest", "_path", "_summary", "ledger", "tip")

    def __init__(
        self,
        ledger: Stream | None = None,
        tip: Tip | None = None,
        summary: Summary | None = None,
        path: Path | None = None,
    ) -> None:
        self.ledger, self.tip = ledger or Stream(), tip or Tip()
        self._summary, self._path = summary, path
        self._newest: Entry | None = None

    def __len__(self) -> int:
        return self.tip.length

    def __reversed__(self) -> Iterator[Entry]:
        journal = self
        while journal:
            yield journal.newest
            journal = journal.without_newest()

    @property
    def newest(self) -> Entry:
        if self._newest is None:
            with storage_errors():
                record = self.ledger.last()
            self._newest = record if isinstance(record, Entry) else self._decoded(record)
        return self._newest

    @property
    def last_answer(self) -> Claim | None:
        """Of the revision before the newest entry, if it is known."""
        return self.newest.answer or self.tip.remains.answer

    def appended(self, entry: Entry, start: Start | None, optimum: Claim | None) -> "Journal":
        """With one more entry, which the journal takes over."""
        remains, size = Remains(None, start, optimum), self.tip.solution_size + _solution_size(entry)
        if size > KEPT_SOLUTION_SIZE:
            remains.answer, entry.answer, size = entry.answer, None, self.tip.solution_size
        tip = Tip(self.tip.length + 1, size, remains)
        return Journal(self.ledger.appended(entry, to_tree), tip, path=self._path)

    def without_newest(self) -> "Journal":
        entry = self.newest
        tip = Tip(self.tip.length - 1, max(0, self.tip.solution_size - _solution_size(entry)))
        with storage_errors():
            return Journal(self.ledger.before(), tip, entry.summary, self._path)

    def pruned(self, kept: int | None, at_once: bool = False) -> "Journal":
        """With at most so many entries. Unless `at_once`, the ledger is renewed only when it has doubled."""
        if kept is None or self.ledger.length <= kept:
            return self
        ledger, tip = self.ledger, replace(self.tip, length=min(kept, self.tip.length))
        if tip.length == 0:
            return Journal(path=self._path)
        if at_once or ledger.length > 2 * kept:
            with storage_errors():
                ledger = ledger.newest(tip.length)
            tip.solution_size = tip.solution_size * ledger.length // self.ledger.length
        return Journal(ledger, tip, self._summary, self._path)

    def validate(self) -> None:
        """What can be told without an entry. Each of those is checked as it is decoded."""
        assert self._summary is not None
        most = min(self.ledger.length, self._summary.revision)
        require(0 <= self.tip.length <= most, "the journal does not fit the revision")

    def _decoded(self, tree: Any) -> Entry:
        try:
            entry = from_tree(Entry, tree)
            validate_entry(entry, self.tip.remains, self._summary)
        except InconsistentError as error:
            raise inconsistent(self._path, error) from None
        return entry


def validate_entry(entry: Entry, remains: Remains, made: Summary | None) -> None:
    """Against the summary of the revision that the entry made."""
    reversal, before = entry.reversal, entry.summary
    assert made is not None
    reversal.validate(made.rows, made.columns)
    stated = before.revision, before.rows, before.columns
    require(
        stated == (made.revision - 1, reversal.rows.old_count, reversal.columns.old_count),
        "the journal does not fit the revision",
    )
    entry.history.validate()
    validate_solution(before, entry.reference, entry.answer, remains.answer, remains.start, remains.optimum)


def validate_solution(shape: Shape, reference: Vector | None, *parts: Claim | Start | None) -> None:
    if reference is not None:
        require_length(shape.columns, reference=reference)
    for part in parts:
        if part is not None:
            part.validate(shape)


def _solution_size(entry: Entry) -> int:
    return 0 if entry.answer is None else entry.summary.rows + entry.summary.columns
