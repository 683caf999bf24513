"""The ledger: records at the front of a secure file, which are appended and never written again.

Each record ends in a frame that leads to the one before, so the newest are reached without the others. A
chain of checksums names a whole ledger: two with the same `Place` hold the same bytes at the same offsets.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

from recovery import codec
from recovery.access import checksum, filled, opened
from recovery.errors import CorruptError, DamageError

# The name under which a ledger stands among the sections.
LEDGER = "ledger"
START = 64
# Tree length, length and checksum of the record; the chain before it.
_FRAME = struct.Struct("<QQQQ")


class Place(NamedTuple):
    """The end of a ledger of so many records."""

    records: int = 0
    end: int = START
    chain: int = 0


class Record(NamedTuple):
    data: memoryview
    tree_length: int

    def framed(self, before: Place) -> tuple[list[bytes | memoryview], Place]:
        """The bytes that follow `before`, and the place where they end."""
        frame = _FRAME.pack(self.tree_length, len(self.data), checksum([self.data]), before.chain)
        size = _size(len(self.data))
        ending = bytes(size - len(self.data) - len(frame)) + frame
        return [self.data, ending], Place(before.records + 1, before.end + size, checksum([frame]))


class Ledger:
    """An immutable list that grows at its end. Its records lie in memory, or in files until asked for."""

    __slots__ = ("_before", "_files", "_source", "_to_tree", "length", "place")

    def __init__(self, place: Place | None = None, files: Sequence[Path] = ()) -> None:
        self.place: Place | None = place or Place()  # None until it has been written
        self.length = place.records if place else 0
        self._files = files
        self._before: Ledger | None = None
        self._source: Any = None
        self._to_tree: Callable[[Any], Any] | None = None

    def appended(self, value: Any, to_tree: Callable[[Any], Any] | None = None) -> "Ledger":
        """With one more record, which `to_tree` makes of the value if it is ever written."""
        longer = Ledger.__new__(Ledger)
        longer.place, longer.length, longer._files = None, self.length + 1, ()
        longer._before, longer._source, longer._to_tree = self, value, to_tree
        return longer

    def last(self) -> Any:
        """The value that was appended, or for a stored record its tree."""
        if self._source is not None and not isinstance(self._source, Record):
            return self._source
        record = self.record()
        copy = codec.allocate(record.tree_length, len(record.data))
        copy[:] = record.data
        try:
            return codec.decode(copy, record.tree_length)
        except DamageError as damage:
            raise CorruptError(f"the journal {damage}; restore a copy of the run") from None

    def before(self) -> "Ledger":
        """Without the last record."""
        if self._before is None:
            self._before = Ledger(self._read(place_before, self._files), self._files)
        return self._before

    def newest(self, count: int) -> "Ledger":
        """A ledger of the last records alone, which needs no file."""
        kept, ledger = [], self
        for _ in range(min(count, self.length)):
            kept.append((ledger.record() if ledger._source is None else ledger._source, ledger._to_tree))
            ledger = ledger.before()
        result = Ledger()
        for source, to_tree in reversed(kept):
            result = result.appended(source, to_tree)
        return result

    def record(self, copies: Sequence[Path] = ()) -> Record:
        """The last record's bytes. `copies` are files that may hold them, which saves encoding them twice."""
        if self._source is None:
            return self._read(read_record, [*self._files, *copies])  # type: ignore[no-any-return]
        if isinstance(self._source, Record):
            return self._source
        if self.place is not None and copies:
            with suppress(CorruptError):
                return self._read(read_record, copies)  # type: ignore[no-any-return]
        encoded = codec.encode(self._source if self._to_tree is None else self._to_tree(self._source))
        return Record(memoryview(b"".join(encoded.pieces)), encoded.tree_length)

    def _read(self, reader: Callable[[FileIO, Place], Any], files: Iterable[Path]) -> Any:
        assert self.place is not None
        for path in files:
            with suppress(DamageError), opened(path) as file:
                return reader(file, self.place)
        raise CorruptError(
            f"{' and '.join(map(str, self._files))}: record {self.length} of the journal is damaged, or the "
            "run was changed meanwhile; try again, restore a copy, or drop the history with keep_revisions=0"
        )


def place_before(file: FileIO, place: Place) -> Place:
    _, length, _, chain = _frame(file, place)
    return Place(place.records - 1, place.end - _size(length), chain)


def read_record(file: FileIO, place: Place) -> Record:
    tree_length, length, expected, _ = _frame(file, place)
    data = filled(file, place.end - _size(length), memoryview(bytearray(length)))
    if checksum([data]) != expected:
        raise DamageError(f"fails the checksum of record {place.records} of its journal")
    return Record(data, tree_length)


def verify(file: FileIO, place: Place, settled: int) -> None:
    """The records that end beyond the offset `settled`."""
    while place.records and place.end > settled:
        read_record(file, place)
        place = place_before(file, place)


def missing(file: FileIO, held: Place, wanted: Ledger) -> tuple[Place, Iterator[Ledger]]:
    """What a file that ends at `held` shares with a ledger, and the records to write after that."""
    lacking = []
    while wanted.length and wanted.place != held:
        if held.records > wanted.length:
            try:
                held = place_before(file, held)
            except DamageError:
                held = Place()
        else:
            lacking.append(wanted)
            wanted = wanted.before()
    return held if wanted.length else Place(), reversed(lacking)


def _size(length: int) -> int:
    return codec.aligned(length + _FRAME.size)


def _frame(file: FileIO, place: Place) -> tuple[int, int, int, int]:
    data = filled(file, max(0, place.end - _FRAME.size), memoryview(bytearray(_FRAME.size)))
    tree_length, length, _, chain = frame = _FRAME.unpack(data)
    start = place.end - _size(length)
    fits = start > START if place.records > 1 else (start, chain) == (START, 0)
    if checksum([data]) != place.chain or not (fits and 0 < tree_length <= length):
        raise DamageError(f"has a damaged frame at record {place.records} of its journal")
    return frame
