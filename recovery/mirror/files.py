"""Taking a secure file apart into an index and blocks, and putting it together again."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from io import FileIO
from itertools import accumulate
from pathlib import Path

from recovery import container, reading
from recovery.access import digest, filled, opened
from recovery.container import LARGEST_BLOCK, Block, Header
from recovery.errors import DamageError
from recovery.mirror.indexes import Index, Piece, Span
from recovery.mirror.labels import Label
from recovery.segments import Copies, Row, Segments

# The shortest blocks, up to so many bytes in all, go into the index, which saves a request for each.
INLINE_BYTES = 1 << 14

# Each block with a function that reads it.
_Blocks = dict[Block, Callable[[], memoryview]]


def split(
    path: Path, sequence: int, label: Label, is_held: Callable[[str], bool]
) -> tuple[Index, dict[str, memoryview]]:
    """The index of that write of a secure file, and by digest the blocks that the store does not hold.

    Like any reader it takes no lock, and raises `DamageError` if the writer overtakes it.
    """
    with opened(path) as file:
        header = reading.read_header(file)
        if header.sequence != sequence:
            raise DamageError("has been written again")
        if header.version < container.VERSION:  # such a file is never written in place
            whole = filled(file, 0, memoryview(bytearray(os.fstat(file.fileno()).st_size)))
            blocks, framing = _in_memory(0, whole), {}
        else:
            blocks = _blocks(file, header, path)
            table = container.read_table_bytes(file, header)
            framing = _in_memory(0, container.pack_header(header)) | _in_memory(header.table_offset, table)
        state = digest(b"".join(block.digest for block in blocks)).hex()
        blocks |= framing
        inline, pieces, lacking = _shortest(blocks), dict[Block, Piece](), {}
        # The last sections change most often, so they are read before the writer can come back to them.
        for block, read in reversed(blocks.items()):
            name = block.digest.hex()
            pieces[block] = bytes(read()) if block in inline else name
            if block not in inline and not is_held(name):
                lacking[name] = read()
    return Index(label, state, _spans(pieces)), lacking


def join(path: Path, index: Index, blocks: Iterator[bytes], mode: int) -> None:
    """Write the secure file of an index, given its blocks in order."""
    path.unlink(missing_ok=True)
    path.touch(mode, exist_ok=False)
    with path.open("r+b") as file:
        for offset, pieces in index.spans:
            file.seek(offset)
            file.writelines(next(blocks) if isinstance(piece, str) else piece for piece in pieces)


def _blocks(file: FileIO, header: Header, path: Path) -> _Blocks:
    table, blocks = container.read_table(file, header), _Blocks()
    for name, entry in table.streams.items():
        copies = Copies.of([path, *map(path.with_name, reading.FILE_NAMES)], name, entry)
        for row in Segments.read(file, entry, copies)[0].rows():
            blocks[row.block_in(entry)] = partial(_segment_block, copies, row)
    return blocks | {block: partial(container.read_block, file, block) for block in table.blocks()}


def _segment_block(copies: Copies, row: Row) -> memoryview:
    if (data := copies.read(row)) is None:
        raise DamageError(f"is damaged at record {row.records} of its journal")
    return data


def _in_memory(offset: int, data: bytes | memoryview) -> _Blocks:
    view = memoryview(data)
    parts = {start: view[start : start + LARGEST_BLOCK] for start in range(0, len(data), LARGEST_BLOCK)}
    return {Block(digest(part), len(part), offset + start): part.toreadonly for start, part in parts.items()}


def _shortest(blocks: _Blocks) -> set[Block]:
    ordered = sorted(blocks, key=lambda block: block.length)
    totals = accumulate(block.length for block in ordered)
    return {block for block, total in zip(ordered, totals, strict=True) if total <= INLINE_BYTES}


def _spans(pieces: dict[Block, Piece]) -> list[Span]:
    spans, end = [], -1
    for block in sorted(pieces, key=lambda block: block.offset):
        if block.offset != end:
            spans.append(Span(block.offset, []))
        spans[-1].pieces.append(pieces[block])
        end = block.offset + block.length
    return spans
