"""Taking a secure file apart into an index and blocks, and putting it together again."""

from collections.abc import Callable, Iterator
from functools import partial
from io import FileIO
from itertools import accumulate
from pathlib import Path
from typing import Any

from recovery import container, reading
from recovery.access import digest, opened
from recovery.container import LARGEST_BLOCK, Block, FileHeader
from recovery.errors import DamageError
from recovery.mirror.indexes import MirrorIndex, Span
from recovery.mirror.rules import Label
from recovery.segments import Segments, StreamCopies

# The shortest blocks, up to so many bytes in all, go into the index, which saves a request for each.
INLINE_BYTES = 1 << 14


def split(
    path: Path, sequence: int, label: Label, is_held: Callable[[str], bool]
) -> tuple[MirrorIndex, dict[str, memoryview]]:
    """The index of that write of a secure file, and by digest the blocks that the store does not hold.

    Like any reader it takes no lock, and raises `DamageError` if the writer overtakes it.
    """
    with opened(path) as file:
        header = reading.read_header(file)
        if header.sequence != sequence:
            raise DamageError("has been written again")
        contents, framing, segments = _blocks(file, header, path)
        shortest = sorted(contents + framing, key=lambda block: block.length)
        totals = accumulate(block.length for block in shortest)
        inline = {block for block, total in zip(shortest, totals, strict=True) if total <= INLINE_BYTES}
        wanted = [block for block in contents + framing if block in inline or not is_held(block.digest.hex())]
        # The last sections change most often, so they are read before the writer can come back to them.
        data = {
            block: (segments[block]() if block in segments else None) or container.read_block(file, block)
            for block in reversed(wanted)
        }
    spans, end = [], -1
    for block in sorted(shortest, key=lambda block: block.offset):
        spans += [Span(block.offset, [])] if block.offset != end else []
        spans[-1].pieces.append(bytes(data.pop(block)) if block in inline else block.digest.hex())
        end = block.offset + block.length
    state = digest(b"".join(block.digest for block in contents)).hex()
    return MirrorIndex(label, state, spans), {block.digest.hex(): part for block, part in data.items()}


def join(path: Path, index: MirrorIndex, blocks: Iterator[bytes]) -> None:
    """Write the secure file of an index, given its blocks in order."""
    path.unlink(missing_ok=True)
    path.touch(0o600, exist_ok=False)
    with path.open("r+b") as file:
        for offset, pieces in index.spans:
            file.seek(offset)
            file.writelines(next(blocks) if isinstance(piece, str) else piece for piece in pieces)


def _blocks(
    file: FileIO, header: FileHeader, path: Path
) -> tuple[list[Block], list[Block], dict[Block, Any]]:
    """Those of the state; of the header and the table; and for a segment's, a reader of either file."""
    if header.version < container.VERSION:  # which is taken as it is
        file.seek(0)
        return _cut(memoryview(file.readall()), 0), [], {}
    table, segments = container.read_table(file, header), {}
    for name, entry in table.streams.items():
        copies = StreamCopies.of([path, *map(path.with_name, reading.FILE_NAMES)], name, entry)
        for row in Segments.read(file, entry, copies)[0].rows():
            segments[row.block_in(entry)] = partial(copies.read, row)
    framing = _cut(container.pack_header(header), 0)
    framing += _cut(container.read_table_bytes(file, header), header.table_offset)
    return [*segments, *(block for block in table.blocks() if block.length)], framing, segments


def _cut(data: bytes | memoryview, offset: int) -> list[Block]:
    parts = {start: data[start : start + LARGEST_BLOCK] for start in range(0, len(data), LARGEST_BLOCK)}
    return [Block(digest(part), len(part), offset + start) for start, part in parts.items()]
