"""Deciding which blocks of a secure file stay where they are, and where the others go."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

from recovery import codec, streams
from recovery.access import digest
from recovery.container import (
    HEADER_LENGTH,
    LARGEST_BLOCK,
    Block,
    Extent,
    Section,
    StreamEntry,
    TableOfContents,
    end_of,
)
from recovery.reading import FileLayout
from recovery.segments import SegmentBlock
from recovery.streams import Stream

# A block that is long enough to bypass the page cache has whole pages to itself.
_PAGE, _LONG_BLOCK = 4096, 1 << 17
# A stream that needs a new extent takes this share of its size besides, so that it has few extents.
_ROOM = 1 / 8


class Slice(NamedTuple):
    """Bytes to be written. Neighbouring slices of one piece can be written together without a copy."""

    piece: memoryview
    start: int
    stop: int


class Space:
    """The gaps between the extents in use, of which the first that fits is taken."""

    def __init__(self, used: Iterable[Extent]) -> None:
        self._gaps, end = [], HEADER_LENGTH
        for offset, length in [*sorted(used), (sys.maxsize, 0)]:
            if offset > end:
                self._gaps.append((end, offset))
            end = max(end, offset + length)

    def take(self, length: int, alignment: int = 1) -> int:
        for number, (start, end) in enumerate(self._gaps):
            offset = start + -start % alignment
            if offset + length <= end:
                before, _, after = pairwise([start, offset, offset + length, end])
                self._gaps[number : number + 1] = [gap for gap in (before, after) if gap[0] < gap[1]]
                return offset
        raise OverflowError("no file is that long")


class WritePlan:
    """One write. `place` decides where everything goes, and `writes` then gives what the file lacks."""

    def __init__(
        self, values: Mapping[str, Any], known: Mapping[str, Section], slices: dict[bytes, Slice]
    ) -> None:
        """`known` has the blocks of trees that need not be encoded unless the file lacks one.

        `slices` has the bytes of the blocks that are encoded, by their digests, and is added to.
        """
        self._values, self._slices = values, slices
        self._packed = {name: value.packed() for name, value in values.items() if isinstance(value, Stream)}
        self._sections = {
            name: known.get(name) or self._encoded(name) for name in values if name not in self._packed
        }
        self._stream_blocks = {
            name: [self._block(memoryview(data)) for data in (*packed.segments.pages, packed.tail)]
            for name, packed in self._packed.items()
        }
        self._new_blocks: list[Block] = []
        blocks = [block for section in self._sections.values() for block in section.blocks]
        blocks += [block for own in self._stream_blocks.values() for block in own]
        # About what a file without gaps would take.
        self._size = _PAGE + sum(_footprint(block).length for block in blocks)
        self._size += sum(packed.segments.size for packed in self._packed.values())

    def can_build_on(self, held: FileLayout) -> bool:
        """Segments never move within a file, so one that they keep over half empty is written anew."""
        return end_of(held.table.segment_extents()) <= 2 * self._size

    def place(self, held: FileLayout | None) -> tuple[FileLayout, Space]:
        """The file's layout after this write, and what is still free."""
        old = held.table if held else TableOfContents({}, {})
        # Where over half of the file would be waste, the blocks at its end move down.
        limit = self._size if end_of(old.extents()) > 2 * self._size else sys.maxsize
        table = TableOfContents(
            {name: self._kept_section(name, old.sections.get(name), limit) for name in self._sections},
            {
                name: StreamEntry(_kept(blocks, old.streams.get(name), limit), [])
                for name, blocks in self._stream_blocks.items()
            },
        )
        # Readers take settled segments on trust, so those under the old header must outlive this write.
        used = [*old.segment_extents(), *(_footprint(block) for block in table.blocks() if block.offset)]
        used += [
            Extent(sum(entry.extents[-1]), entry.room) for entry in old.streams.values() if entry.extents
        ]
        space = Space(used)
        for name, entry in table.streams.items():
            table.streams[name] = self._placed_segments(name, entry, held, space)
        self._place_blocks(table, space)
        return FileLayout(table, {name: packed.segments for name, packed in self._packed.items()}), space

    def writes(self, table: TableOfContents) -> Iterator[tuple[int, Slice]]:
        for name, entry in table.streams.items():
            for row in self._packed[name].segments.rows(entry.settled):
                data = self._segment_block(name, row)
                yield entry.offset_of(row.position), Slice(data, 0, len(data))
        for block in sorted(self._new_blocks, key=lambda block: block.offset):
            yield block.offset, self._slices[block.digest]

    def _encoded(self, name: str) -> Section:
        """Each large array is a piece, so its blocks do not depend on what stands before it."""
        encoded = codec.encode(self._values[name])
        blocks = [
            self._block(piece, start)
            for piece in encoded.pieces
            for start in range(0, len(piece), LARGEST_BLOCK)
        ]
        return Section(encoded.tree_length, blocks)

    def _block(self, piece: memoryview, start: int = 0) -> Block:
        data = piece[start : start + LARGEST_BLOCK]
        block = Block(digest(data), len(data))
        self._slices[block.digest] = Slice(piece, start, start + len(data))
        return block

    def _kept_section(self, name: str, old: Section | None, limit: int) -> Section:
        section = self._sections[name]
        blocks = _kept(section.blocks, old, limit)
        if not all(block.offset or block.digest in self._slices for block in blocks):
            section = self._encoded(name)
            blocks = _kept(section.blocks, old, limit)
        return Section(section.tree_length, blocks)

    def _placed_segments(
        self, name: str, entry: StreamEntry, held: FileLayout | None, space: Space
    ) -> StreamEntry:
        """The segments that the file shares with the stream stay, and the others are written together."""
        segments, extents, room, shared = self._packed[name].segments, [], 0, 0
        if held and name in held.segments:
            shared, old = segments.shared_with(held.segments[name]), held.table.streams[name]
            extents = _first_bytes(old.extents, segments.prefix(shared).size)
            room = old.room if extents and extents == old.extents else 0
        lacking = segments.size - segments.prefix(shared).size
        if lacking > room:
            room = int(_ROOM * segments.size) if held else 0
            extents.append(Extent(space.take(lacking + room), lacking))
        elif lacking:
            room -= lacking
            extents[-1] = Extent(extents[-1].offset, extents[-1].length + lacking)
        return StreamEntry(entry.blocks, extents, room, shared)

    def _place_blocks(self, table: TableOfContents, space: Space) -> None:
        """The long ones go first, so that the short ones lie together."""
        lists = [section.blocks for section in table.sections.values()]
        lists += [entry.blocks for entry in table.streams.values()]
        for is_long in True, False:
            for blocks in lists:
                for number, block in enumerate(blocks):
                    if block.length and not block.offset and (block.length >= _LONG_BLOCK) == is_long:
                        offset = space.take(_footprint(block).length, _PAGE if is_long else 1)
                        blocks[number] = block._replace(offset=offset)
                        self._new_blocks.append(blocks[number])

    def _segment_block(self, name: str, row: SegmentBlock) -> memoryview:
        """A copy from a file costs less than encoding its records again."""
        packed = self._packed[name]
        data = packed.blocks.get(row.digest) or packed.segments.copies.read(row)
        if data is None:
            packed.blocks.update(self._values[name].packed(again=True).blocks)
            data = packed.blocks.get(row.digest)
        if data is None:
            raise streams.unreadable((path for path, _ in packed.segments.copies), row.records)
        return data


def _footprint(block: Block) -> Extent:
    return Extent(block.offset, block.length + (-block.length % _PAGE if block.length >= _LONG_BLOCK else 0))


def _kept(blocks: list[Block], old: Section | StreamEntry | None, limit: int) -> list[Block]:
    """Each at the offset where the file has it, if that is within the limit, and otherwise at 0."""
    offsets = defaultdict(list)
    for block in reversed(old.blocks if old else []):
        if block.offset + block.length <= limit:
            offsets[block.digest].append(block.offset)
    return [Block(key, length, offsets[key].pop() if offsets[key] else 0) for key, length, _ in blocks]


def _first_bytes(extents: list[Extent], count: int) -> list[Extent]:
    first = []
    for offset, length in extents:
        if count > 0:
            first.append(Extent(offset, min(length, count)))
        count -= length
    return first
