"""The journal: one entry an edit, with what it takes to describe it and to undo it.

Entries are the records of a stream of the secure files. Each is encoded when it is first secured and decoded
when it is asked for, so an edit costs the same however many came before it.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hybrid.base.arrays import InconsistentError, Vector, require
from hybrid.base.trees import from_tree, to_tree
from hybrid.engine.problem.problem import Claim
from hybrid.engine.problem.start import Start
from hybrid.engine.state import validate_parts
from hybrid.session.history import History
from hybrid.session.reversal import Reversal
from hybrid.session.summary import Summary, inconsistent, storage_errors
from modify import Changes
from recovery import Stream

# Entries keep their solutions up to this many rows and columns in all. Beyond that only the newest has
# one, and the others are solved again on undo.
KEPT_SOLUTION_SIZE = 10_000_000
# The first bytes of the edits' digest, and the revision that they made.
_RELATIVE = struct.Struct("<12sI")


@dataclass(eq=False)
class Entry:
    """What made a revision. The fields after `reversal` describe the revision before, as it was left."""

    source: str
    digest: str  # of the text of the cards; empty for edit objects
    changes: Changes
    reversal: Reversal
    summary: Summary
    options: dict[str, Any]
    reference: Vector | None
    answer: Claim | None
    history: History = field(default_factory=History)
    content_digest: str = ""  # of what the edits say, however they were written
    again: bool = False  # they were given as a repetition on purpose


@dataclass(eq=False)
class Remains:
    """What is kept of the revision before the newest entry, and of no older one."""

    answer: Claim | None = None  # unless the entry has it
    start: Start | None = None
    optimum: Claim | None = None  # of a revision that was stopped on its way to a vertex or a nearest point


@dataclass(eq=False)
class Tip:
    """All of the journal that is not in its stream."""

    length: int = 0  # the stream's older records are pruned, though not yet removed
    solution_size: int = 0
    remains: Remains = field(default_factory=Remains)
    # These outlast pruning: the fingerprint of revision 0, and a `_RELATIVE` for each relative revision.
    first_model: str = ""
    relative: bytes = b""


class Journal:
    """Never changed once made. `summary` is that of the revision which the newest entry made."""

    __slots__ = ("_newest", "_path", "_summary", "entries", "tip")

    def __init__(
        self,
        entries: Stream | None = None,
        tip: Tip | None = None,
        summary: Summary | None = None,
        path: Path | None = None,
    ) -> None:
        self.entries, self.tip = entries or Stream(), tip or Tip()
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
                record = self.entries.last()
            self._newest = record if isinstance(record, Entry) else self._decoded(record)
        return self._newest

    @property
    def last_answer(self) -> Claim | None:
        """Of the revision before the newest entry, if it is known."""
        return self.newest.answer or self.tip.remains.answer

    def relative_revision(self, digest: str) -> int | None:
        """The last revision that was made by relative edits of this digest."""
        offset = self.tip.relative.rfind(bytes.fromhex(digest)[:12])
        is_found = offset >= 0 and offset % _RELATIVE.size == 0
        return int(_RELATIVE.unpack_from(self.tip.relative, offset)[1]) if is_found else None

    def appended(
        self, entry: Entry, remains: Remains, is_relative: bool = False, first: str = ""
    ) -> "Journal":
        """With one more entry. The journal takes over the entry and the remains."""
        size, relative = self.tip.solution_size + _solution_size(entry), self.tip.relative
        if is_relative:
            relative += _RELATIVE.pack(bytes.fromhex(entry.content_digest), entry.summary.revision + 1)
        if size > KEPT_SOLUTION_SIZE:
            remains.answer, entry.answer, size = entry.answer, None, self.tip.solution_size
        tip = Tip(self.tip.length + 1, size, remains, first or self.tip.first_model, relative)
        return Journal(self.entries.appended(entry, to_tree), tip, path=self._path)

    def without_newest(self) -> "Journal":
        entry, relative = self.newest, self.tip.relative
        if relative and _RELATIVE.unpack(relative[-_RELATIVE.size :])[1] > entry.summary.revision:
            relative = relative[: -_RELATIVE.size]
        size = max(0, self.tip.solution_size - _solution_size(entry))
        tip = Tip(self.tip.length - 1, size, Remains(), self.tip.first_model, relative)
        with storage_errors():
            return Journal(self.entries.before(), tip, entry.summary, self._path)

    def pruned(self, kept: int | None, at_once: bool = False) -> "Journal":
        """With at most so many entries. Unless `at_once`, the stream is compacted once it has doubled."""
        if kept is None or self.entries.length <= kept:
            return self
        entries, tip = self.entries, replace(self.tip, length=min(kept, self.tip.length))
        if tip.length == 0:
            return Journal(None, replace(tip, solution_size=0, remains=Remains()), path=self._path)
        if at_once or entries.length > 2 * kept:
            with storage_errors():
                entries = entries.newest(tip.length)
            tip.solution_size = tip.solution_size * entries.length // self.entries.length
        return Journal(entries, tip, self._summary, self._path)

    def validate(self) -> None:
        """What can be told without an entry. Each of those is checked as it is decoded."""
        assert self._summary is not None
        most = min(self.entries.length, self._summary.revision)
        require(0 <= self.tip.length <= most, "the journal does not fit the revision")
        require(len(self.tip.relative) % _RELATIVE.size == 0, "the journal's digests are cut short")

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
    validate_parts(before, entry.reference, entry.answer, remains.answer, remains.start, remains.optimum)


def _solution_size(entry: Entry) -> int:
    return 0 if entry.answer is None else entry.summary.rows + entry.summary.columns
