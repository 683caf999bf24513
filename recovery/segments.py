"""The sealed part of a stream: the list of its blocks, and the files from which they can be read."""

import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import NamedTuple, Self

from recovery import container
from recovery.access import digest, opened
from recovery.container import LARGEST_BLOCK, Block, StreamEntry
from recovery.errors import DamageError

_ROW = struct.Struct("<16sIQQ")
_ROWS_IN_PAGE = 256
_ATTEMPTS = 4


class SegmentBlock(NamedTuple):
    """A block of a segment. A segment has several only if a record is very long."""

    digest: bytes
    length: int
    position: int  # the bytes of all blocks before it
    records: int  # of the stream, up to the end of its segment

    def block_in(self, entry: StreamEntry) -> Block:
        return Block(self.digest, self.length, entry.offset_of(self.position))


class StreamCopies(dict[tuple[Path, str], StreamEntry | None]):
    """The files that held a stream, with its name and last known entry in each."""

    @classmethod
    def of(cls, files: Sequence[Path], name: str, entry: StreamEntry) -> Self:
        """The entry is that of the first file."""
        return cls({(file, name): entry if file == files[0] else None for file in files})

    def read(self, row: SegmentBlock) -> memoryview | None:
        """From any file that has the block intact. A writer may have moved it since the table was read."""
        for attempt in range(_ATTEMPTS):
            for (path, name), entry in self.copy().items():
                with suppress(DamageError, KeyError), opened(path) as file:
                    if entry is None or attempt:
                        table = container.read_table(file, container.read_header(file))
                        entry = self[path, name] = table.streams[name]
                    return container.read_block(file, row.block_in(entry))
        return None


class Segments(NamedTuple):
    """The rows are packed in pages, so that a long stream is read, compared and extended a page at a time."""

    pages: tuple[bytes, ...]
    copies: StreamCopies

    @classmethod
    def read(cls, file: FileIO, entry: StreamEntry, copies: StreamCopies) -> tuple[Self, bytes]:
        """With the stream's tail."""
        *pages, tail = (bytes(container.read_block(file, block)) for block in entry.blocks)
        segments = cls(tuple(pages), copies)
        is_paged = all(len(page) == _ROWS_IN_PAGE * _ROW.size for page in pages[:-1]) and all(
            0 < len(page) <= _ROWS_IN_PAGE * _ROW.size and len(page) % _ROW.size == 0 for page in pages[-1:]
        )
        if not is_paged or segments.size != sum(extent.length for extent in entry.extents):
            raise DamageError("has an inconsistent stream")
        return segments, tail

    def verify(self, file: FileIO, entry: StreamEntry) -> None:
        """The blocks that a write which was cut short may have left unwritten."""
        for row in self.rows(entry.settled):
            container.read_block(file, row.block_in(entry))

    @property
    def blocks(self) -> int:
        return (len(self.pages) - 1) * _ROWS_IN_PAGE + len(self.pages[-1]) // _ROW.size if self.pages else 0

    @property
    def size(self) -> int:
        last = self.row(self.blocks - 1)
        return last.position + last.length

    @property
    def records(self) -> int:
        return self.row(self.blocks - 1).records

    def row(self, number: int) -> SegmentBlock:
        """Before the first comes an empty one."""
        if number < 0:
            return SegmentBlock(b"", 0, 0, 0)
        page, line = divmod(number, _ROWS_IN_PAGE)
        row = SegmentBlock._make(_ROW.unpack_from(self.pages[page], line * _ROW.size))
        if not 0 < row.length <= LARGEST_BLOCK:
            raise DamageError("has an inconsistent stream")
        return row

    def rows(self, first: int = 0) -> Iterator[SegmentBlock]:
        return map(self.row, range(first, self.blocks))

    def prefix(self, blocks: int) -> "Segments":
        full, rest = divmod(blocks, _ROWS_IN_PAGE)
        last = (self.pages[full][: rest * _ROW.size],) if rest else ()
        return Segments(self.pages[:full] + last, self.copies)

    def without_last(self) -> "Segments":
        """Without the last segment."""
        blocks, records = self.blocks, self.records
        while blocks and self.row(blocks - 1).records == records:
            blocks -= 1
        return self.prefix(blocks)

    def extended(self, segment: bytes, records: int, blocks: dict[bytes, memoryview]) -> "Segments":
        """With one more segment, after which the stream has so many records. Adds its blocks to `blocks`."""
        pages, size = list(self.pages), self.size
        for start in range(0, len(segment), LARGEST_BLOCK):
            data = memoryview(segment)[start : start + LARGEST_BLOCK]
            row = SegmentBlock(digest(data), len(data), size + start, records)
            blocks[row.digest] = data
            if not pages or len(pages[-1]) == _ROWS_IN_PAGE * _ROW.size:
                pages.append(b"")
            pages[-1] += _ROW.pack(*row)
        # Streams that began empty have nothing in common but that, so each has copies of its own.
        return Segments(tuple(pages), self.copies if self.pages else StreamCopies())

    def shared_with(self, other: "Segments") -> int:
        """How many blocks both begin with."""
        shared, most = 0, min(self.blocks, other.blocks)
        for own, theirs in zip(self.pages, other.pages, strict=False):
            if not (own.startswith(theirs) or theirs.startswith(own)):
                break
            shared = min(most, shared + _ROWS_IN_PAGE)
        while shared < most and self.row(shared) == other.row(shared):
            shared += 1
        return shared
