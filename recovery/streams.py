"""Streams: lists of records that grow at their end, and of which a write stores only what is new.

Records are gathered into segments. A segment is sealed by the record that brings it to `SEGMENT` bytes, so
equal streams have equal segments, whenever they were written. The records after the last one are the tail.
"""

import struct
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from recovery import codec
from recovery.errors import CorruptError, DamageError
from recovery.segments import Segments, StreamCopies

SEGMENT = 1 << 15
_HEAD = struct.Struct("<QQ")  # of a record: the length of its tree, and its whole length
_STORED = object()  # in place of the value of a record that was read from a file


class Packed(NamedTuple):
    """A stream as it is written."""

    segments: Segments
    tail: bytes
    blocks: dict[bytes, memoryview]  # by digest, those that were encoded for this


class Stream:
    """An immutable list. Its records lie in memory, or in the secure files until they are asked for.

    It is a linked list of streams, each one record longer than the one before. `reversed` gives the records
    from the newest to the oldest, as `last` would, without keeping them in memory.
    """

    __slots__ = ("_before", "_load", "_record", "_segments", "_to_tree", "_value", "length")

    def __init__(self) -> None:
        self.length = 0
        self._before: Stream | None = None
        self._value: Any = _STORED
        self._to_tree: Callable[[Any], Any] | None = None
        self._record: bytes | None = None  # the last record, encoded
        self._segments: Segments | None = Segments((), StreamCopies())  # if that record is known to seal one
        self._load: Callable[[], Stream] | None = None  # gives the same stream with that record in memory

    def appended(self, value: Any, to_tree: Callable[[Any], Any] | None = None) -> "Stream":
        """With one more record, which `to_tree` makes of the value if it is ever written."""
        longer = Stream()
        longer.length, longer._before, longer._value, longer._to_tree = self.length + 1, self, value, to_tree
        longer._segments = None
        return longer

    def last(self) -> Any:
        """The value that was appended, or the tree of a record that was read from a file."""
        if self._value is not _STORED:
            return self._value
        self.before()
        return _decoded(self._encoded())

    def before(self) -> "Stream":
        """Without the last record."""
        if self._before is None:
            loaded = self._loaded()
            self._record, self._before = loaded._record, loaded._before
        assert self._before is not None
        return self._before

    def __reversed__(self) -> Iterator[Any]:
        return (stream.last() for stream in self._prefixes())

    def newest(self, count: int) -> "Stream":
        """A stream of the last records alone, which needs no file."""
        result = Stream()
        for stream in reversed(list(islice(self._prefixes(), count))):
            result = result.appended(stream._value, stream._to_tree)
            result._record = stream._record
        return result

    def packed(self, again: bool = False) -> Packed:
        """Encode the records after the last sealed segment or, with `again`, all that are in memory."""
        unsealed, stream = [], self
        while stream._segments is None or (again and stream._before is not None):
            unsealed.append(stream)
            stream = stream.before()
        segments, size = stream._segments, 0
        tail: list[Stream] = []
        blocks: dict[bytes, memoryview] = {}
        for stream in reversed(unsealed):
            tail.append(stream)
            size += len(stream._encoded())
            if size >= SEGMENT:
                segments = stream._segments = segments.extended(_joined(tail), stream.length, blocks)
                for sealed in tail:
                    if sealed._value is not _STORED:
                        sealed._record = None  # or memory would hold each record twice
                tail, size = [], 0
        return Packed(segments, _joined(tail), blocks)

    def _encoded(self) -> bytes:
        if (record := self._record) is None:
            encoded = codec.encode(self._value if self._to_tree is None else self._to_tree(self._value))
            record = self._record = record_of(encoded.tree_length, encoded.pieces)
        return record

    def _loaded(self) -> "Stream":
        if self._load is None:
            raise IndexError("the stream is empty")
        return self._load()

    def _prefixes(self) -> Iterator["Stream"]:
        """From the longest to the shortest, each with its last record in memory."""
        stream = self
        while stream.length:
            stream = stream._loaded() if stream._before is None else stream
            yield stream
            stream = stream.before()


def record_of(tree_length: int, pieces: list[memoryview]) -> bytes:
    return b"".join([_HEAD.pack(tree_length, sum(map(len, pieces))), *pieces])


def lazy(length: int, load: Callable[[], Stream], segments: Segments | None = None) -> Stream:
    """A stream that `load` gives when a record is asked for."""
    stream = Stream()
    if length:
        stream.length, stream._load, stream._segments = length, load, segments
    return stream


def with_records(stream: Stream, records: Iterable[bytes]) -> Stream:
    for record in records:
        stream = stream.appended(_STORED)
        stream._record = record
    return stream


def stored(segments: Segments, tail: bytes) -> Stream:
    """A stream of a secure file. Raises `DamageError`."""
    sealed = lazy(segments.records, partial(_with_last_segment, segments), segments)
    return with_records(sealed, _split(tail))


def unreadable(files: Iterable[Path], record: int) -> CorruptError:
    return CorruptError(
        f"{' and '.join(map(str, files))}: record {record} of the journal is damaged, or the run was "
        "changed meanwhile; try again, restore a copy, or drop the history with keep_revisions=0"
    )


def _with_last_segment(segments: Segments) -> Stream:
    try:
        earlier = segments.without_last()
        blocks = [segments.copies.read(row) for row in segments.rows(earlier.blocks)]
        if all(blocks):
            stream = stored(earlier, b"".join(filter(None, blocks)))
            if stream.length == segments.records:
                return stream
    except DamageError:
        pass
    raise unreadable((path for path, _ in segments.copies), segments.records)


def _joined(streams: list[Stream]) -> bytes:
    return b"".join([stream._encoded() for stream in streams])


def _split(records: bytes) -> Iterator[bytes]:
    start = 0
    while start + _HEAD.size <= len(records):
        end = start + _HEAD.size + _HEAD.unpack_from(records, start)[1]
        yield records[start:end]
        start = end
    if start != len(records):
        raise DamageError("has an inconsistent stream")


def _decoded(record: bytes) -> Any:
    """From a copy, since arrays are views of it and must be aligned."""
    tree_length, length = _HEAD.unpack_from(record)
    copy = codec.allocate(tree_length, length)
    copy[:] = memoryview(record)[_HEAD.size :]
    try:
        return codec.decode(copy, tree_length)
    except DamageError as damage:
        raise CorruptError(f"the journal {damage}; restore a copy of the run") from None
