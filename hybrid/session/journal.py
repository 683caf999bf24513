"""The journal: an entry for each revision that was left, with what it takes to describe it and return to it.

Entries are the records of two streams of the secure files. Each is encoded when it is first secured and
decoded when it is asked for, so an edit costs the same however many came before it.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, Self

from hybrid.base.arrays import InconsistentError, Vector, require
from hybrid.base.trees import from_tree, to_tree
from hybrid.engine.problem.problem import Claim
from hybrid.engine.problem.start import Start
from hybrid.engine.state import validate_parts
from hybrid.session.history import History
from hybrid.session.origin import Origin
from hybrid.session.reversal import Reversal
from hybrid.session.summary import Summary, inconsistent, storage_errors
from modify import Changes
from recovery import Stream

# The entries of each stream keep their solutions up to this many rows and columns in all. Beyond that only
# the revision that was last left has one, and the others are solved again when they are needed.
KEPT_SOLUTION_SIZE = 10_000_000
LONG_TEXT = 1 << 16
# The first bytes of the edits' digest, and the revision that they made.
_RELATIVE = struct.Struct("<12sI")
_DIGITS = 24  # those bytes in hexadecimal


@dataclass(frozen=True)
class Cards:
    """Edits as written, and the revision that they first made. Objects of plain values have no text."""

    source: str
    text: str
    revision: int = 0
    packed: bytes = b""  # stands in for a long text

    @classmethod
    def for_journal(cls, source: str, text: str, revision: int) -> Self:
        if len(text) < LONG_TEXT:
            return cls(source, text, revision)
        return cls(source, "", revision, zlib.compress(text.encode(errors="replace"), 1))

    def whole_text(self) -> str:
        return zlib.decompress(self.packed).decode() if self.packed else self.text


@dataclass(eq=False)
class Entry:
    """A step between a revision and the next, and the revision at one end of it as that was left.

    That is the earlier one among the entries that lead to the current revision, and the later one among those
    that were undone. `reversal` gives its model from that at the other end.
    """

    source: str
    digest: str  # of the text of the cards; empty for edit objects
    changes: Changes
    reversal: Reversal
    summary: Summary
    options: dict[str, Any]
    reference: Vector | None
    answer: Claim | None
    history: History = field(default_factory=History)
    origin: Origin = field(default_factory=Origin)
    start: Start | None = None  # of an undone revision that was unfinished
    content_digest: str = ""  # of what the edits say, however they were written
    cards: list[Cards] | None = None  # an earlier release kept none; an update has those that it replayed
    is_update: bool = False
    relative_digests: tuple[str, ...] = ()  # of relative edits, and of each relative file among several
    again: bool = False  # the edits were given as a repetition on purpose
    cold: bool = False


@dataclass(eq=False)
class KeptPoints:
    """What is kept of the revision that was last left, and of no older one."""

    answer: Claim | None = None  # unless the entry has it
    start: Start | None = None
    optimum: Claim | None = None  # of a revision that was stopped on its way to a vertex or a nearest point


@dataclass(eq=False)
class Undone:
    """What goes with the stream of undone revisions."""

    variants: dict[str, int] = field(default_factory=dict)  # how many revisions have had each number
    solution_size: int = 0
    remains: KeptPoints = field(default_factory=KeptPoints)
    remains_of: tuple[int, ...] = ()  # a number and a variant
    digests: str = ""  # the first digits of each one's `content_digest`, which spare a search in vain

    def may_hold(self, digest: str) -> bool:
        return digest[:_DIGITS] in self.digests


@dataclass(eq=False)
class JournalHead:
    """All of the journal that is not in its streams."""

    length: int = 0  # the stream's older records are pruned, though not yet removed
    solution_size: int = 0
    remains: KeptPoints = field(default_factory=KeptPoints)
    # These outlast pruning: the fingerprint of revision 0, and a `_RELATIVE` for each relative digest.
    first_model: str = ""
    relative: bytes = b""
    undone: Undone = field(default_factory=Undone)


_EMPTY, _EMPTY_HEAD = Stream(), JournalHead()


class Journal:
    """Never changed once made. `summary` is that of the revision which the newest entry led to."""

    __slots__ = ("_newest", "_path", "_summary", "entries", "head", "undone")

    def __init__(
        self,
        entries: Stream = _EMPTY,
        undone: Stream = _EMPTY,
        head: JournalHead = _EMPTY_HEAD,
        summary: Summary | None = None,
        path: Path | None = None,
    ) -> None:
        self.entries, self.undone, self.head = entries, undone, head
        self._summary, self._path = summary, path
        self._newest: Entry | None = None

    def __len__(self) -> int:
        return self.head.length

    def __reversed__(self) -> Iterator[Entry]:
        later, remains = self._summary, self.head.remains
        with storage_errors():
            for record in islice(reversed(self.entries), len(self)):
                yield (entry := self._decoded(record, remains, later))
                later, remains = entry.summary, KeptPoints()

    @property
    def newest(self) -> Entry:
        if self._newest is None:
            with storage_errors():
                self._newest = self._decoded(self.entries.last(), self.head.remains, self._summary)
        return self._newest

    @property
    def last_answer(self) -> Claim | None:
        """Of the revision before the newest entry, if it is known."""
        return self.newest.answer or self.head.remains.answer

    def relative_revisions(self, digest: str) -> list[int]:
        """The revisions that were made by relative edits of this digest."""
        wanted, packed = bytes.fromhex(digest[:_DIGITS]), self.head.relative
        return (
            [made for own, made in _RELATIVE.iter_unpack(packed) if own == wanted] if wanted in packed else []
        )

    def next_variant(self, number: int) -> int:
        return self.head.undone.variants.get(str(number), 0)

    def appended(self, entry: Entry, remains: KeptPoints, first_model: str = "") -> "Journal":
        """With one more entry. The journal takes over the entry and the remains."""
        old = self.head
        size, relative = old.solution_size + _solution_size(entry), old.relative
        for digest in entry.relative_digests:
            relative += _RELATIVE.pack(bytes.fromhex(digest[:_DIGITS]), entry.summary.revision + 1)
        if size > KEPT_SOLUTION_SIZE:
            remains.answer, entry.answer, size = entry.answer, None, old.solution_size
        head = JournalHead(
            old.length + 1, size, remains, first_model or old.first_model, relative, old.undone
        )
        return Journal(self.entries.appended(entry, to_tree), self.undone, head, path=self._path)

    def without_newest(self) -> "Journal":
        entry, old = self.newest, self.head
        relative = old.relative[: len(old.relative) - _RELATIVE.size * len(entry.relative_digests)]
        size = max(0, old.solution_size - _solution_size(entry))
        head = JournalHead(old.length - 1, size, KeptPoints(), old.first_model, relative, old.undone)
        with storage_errors():
            return Journal(self.entries.before(), self.undone, head, entry.summary, self._path)

    def with_undone(self, entry: Entry, remains: KeptPoints, is_latest: bool) -> "Journal":
        """With one more undone revision. Of several that are undone at once, the latest keeps its remains."""
        old, number, variant = self.head.undone, entry.summary.revision, entry.origin.variant
        entry.start = remains.start if entry.answer is None else None
        size = old.solution_size + _solution_size(entry)
        if size > KEPT_SOLUTION_SIZE:
            remains.answer, entry.answer, entry.start, size = entry.answer, None, None, old.solution_size
        variants = old.variants | {str(number): max(self.next_variant(number), variant + 1)}
        kept = (remains, (number, variant)) if is_latest else (old.remains, old.remains_of)
        digests = old.digests + ("" if old.may_hold(entry.content_digest) else entry.content_digest[:_DIGITS])
        head = JournalHead(**vars(self.head) | {"undone": Undone(variants, size, *kept, digests)})  # type: ignore[arg-type]
        return Journal(self.entries, self.undone.appended(entry, to_tree), head, self._summary, self._path)

    def without_undone(self) -> "Journal":
        """For a fork. The variants stay counted, since the revisions that lead to it have theirs."""
        head = replace(self.head, undone=Undone(self.head.undone.variants))
        return Journal(self.entries, _EMPTY, head, self._summary, self._path)

    def undone_entries(self) -> Iterator[Entry]:
        """The last to be undone first. `validate_undone` checks one before it is used."""
        with storage_errors():
            for record in reversed(self.undone):
                yield self._decoded(record, None, None)

    def remains_of(self, undone: Entry) -> KeptPoints:
        kept = self.head.undone
        if kept.remains_of != (undone.summary.revision, undone.origin.variant):
            return KeptPoints(undone.answer, undone.start)
        try:
            validate_parts(undone.summary, *vars(kept.remains).values())
        except InconsistentError as error:
            raise inconsistent(self._path, error) from None
        return KeptPoints(undone.answer or kept.remains.answer, kept.remains.start, kept.remains.optimum)

    def pruned(self, kept: int | None, at_once: bool = False) -> "Journal":
        """With so many entries at most in each stream, which is compacted `at_once` or when doubled."""
        if kept is None or (self.entries.length <= kept and self.undone.length <= kept):
            return self
        old, most = self.head, kept if at_once else 2 * kept
        entries, size = _compacted(self.entries, old.solution_size, kept, most)
        undone, undone_size = _compacted(self.undone, old.undone.solution_size, kept, most)
        beside = old.undone
        if undone is not self.undone:
            beside = replace(beside, solution_size=undone_size) if kept else Undone(beside.variants)
        remains = old.remains if kept else KeptPoints()
        head = JournalHead(min(kept, old.length), size, remains, old.first_model, old.relative, beside)
        return Journal(entries, undone, head, self._summary, self._path)

    def validate(self) -> None:
        """What can be told without an entry. Each of those is checked as it is decoded."""
        assert self._summary is not None
        most = min(self.entries.length, self._summary.revision)
        require(0 <= self.head.length <= most, "the journal does not fit the revision")
        require(len(self.head.relative) % _RELATIVE.size == 0, "the journal's digests are cut short")

    def _decoded(self, record: Any, remains: KeptPoints | None, later: Summary | None) -> Entry:
        if isinstance(record, Entry):
            return record
        try:
            entry = from_tree(Entry, record)
            if remains is not None:
                validate_entry(entry, remains, later)
        except InconsistentError as error:
            raise inconsistent(self._path, error) from None
        return entry


def validate_entry(entry: Entry, remains: KeptPoints, later: Summary | None) -> None:
    """Against the summary of the revision that it led to."""
    assert later is not None
    _validate(entry, later, later.revision - 1)
    validate_parts(entry.summary, *vars(remains).values())


def validate_undone(entry: Entry, parent: Summary) -> None:
    _validate(entry, parent, parent.revision + 1)


def _validate(entry: Entry, other: Summary, number: int) -> None:
    reversal, own = entry.reversal, entry.summary
    reversal.validate(other.rows, other.columns)
    stated, found = (
        (own.revision, own.rows, own.columns),
        (number, reversal.rows.old_count, reversal.columns.old_count),
    )
    require(stated == found, "the journal does not fit the revision")
    entry.history.validate()
    validate_parts(own, entry.reference, entry.answer, entry.start)


def _compacted(stream: Stream, solution_size: int, kept: int, most: int) -> tuple[Stream, int]:
    if stream.length <= most:
        return stream, solution_size
    with storage_errors():
        return stream.newest(kept), solution_size * kept // stream.length


def _solution_size(entry: Entry) -> int:
    """A start has a point and the barrier's earlier iterates."""
    points = (entry.answer is not None) + (0 if entry.start is None else 1 + len(entry.start.earlier))
    return points * (entry.summary.rows + entry.summary.columns)
