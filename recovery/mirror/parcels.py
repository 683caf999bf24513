"""Cutting a secure file into an index and blocks, and putting it together again."""

from collections.abc import Callable, Iterable, Iterator
from io import FileIO
from itertools import islice
from pathlib import Path

from recovery import codec, container, ledger, reading
from recovery.access import checksum, filled, opened
from recovery.container import Extent, Header, Table
from recovery.errors import DamageError
from recovery.ledger import Ledger, Place
from recovery.mirror.indexes import LARGEST_BLOCK, Index, Part, Piece, Stretch, block_name, pack_block
from recovery.mirror.labels import Label

# Small enough that an edit sends little, and that a slow store is seen to make progress.
BLOCK = LARGEST_BLOCK
_WORTH_A_REQUEST = 1 << 16

# Is given each block, with its name, as soon as it is packed.
Sink = Callable[[str, bytes], None]


def cut_up(path: Path, sequence: int, label: Label, earlier: Index | None, sink: Sink) -> Index:
    """That write of a secure file, verified. What the earlier index has already is not even read.

    Like any reader it takes no lock, and raises `DamageError` if the writer overtakes it.
    """
    known = {part[:3]: part for part in earlier.sections.values()} if earlier else {}
    with opened(path) as file:
        header = container.read_header(file)
        if header.sequence != sequence:
            raise DamageError("has been written again")
        table = container.read_table(file, header)
        # The last sections change most often, so they are read before the writer can come back to them.
        parts = {
            name: known.get(extent[1:]) or _part(file, extent, sink)
            for name, extent in reversed(table.extents.items())
        }
    records = Ledger(table.ledger, [path, *(path.with_name(name) for name in reading.FILE_NAMES)])
    stretches = _stretches(records, earlier.ledger if earlier else [], sink)
    return Index(label, stretches, dict(reversed(parts.items())))


def _part(file: FileIO, extent: Extent, sink: Sink) -> Part:
    data = filled(file, extent.offset, memoryview(bytearray(extent.length)))
    if checksum([data]) != extent.checksum:
        raise DamageError("fails a checksum")
    return Part(extent.tree_length, extent.length, extent.checksum, _cut(data, sink))


def _stretches(records: Ledger, earlier: list[Stretch], sink: Sink) -> list[Stretch]:
    """A stretch that has filled a block stays as it is for as long as the ledger begins with it."""
    kept, start = {Place(): 0}, Place()
    for count, (end, _) in enumerate(earlier, 1):
        if end.end - start.end >= BLOCK or end == records.place:
            kept[end] = count
        start = end
    lacking = []
    while records.place not in kept:
        lacking.append(records)
        records = records.before()
    assert records.place is not None
    stretches, place, data = earlier[: kept[records.place]], records.place, bytearray()
    for record in reversed(lacking):
        pieces, place = record.record().framed(place)
        data += b"".join(pieces)
        if len(data) >= BLOCK or record is lacking[0]:
            stretches.append(Stretch(place, _cut(memoryview(data), sink)))
            data = bytearray()
    return stretches


def _cut(data: memoryview, sink: Sink) -> list[Piece]:
    pieces: list[Piece] = []
    for start in range(0, len(data), BLOCK):
        block = data[start : start + BLOCK]
        if len(block) < _WORTH_A_REQUEST:
            pieces.append(bytes(block))
        else:
            pieces.append(name := block_name(packed := pack_block(block)))
            sink(name, packed)
    return pieces


def assemble(path: Path, index: Index, contents: Iterator[bytes], required: Iterable[str]) -> None:
    """Write the secure file of an index, given the bytes of its pieces in order. Raises `DamageError`."""
    if not index.sections.keys() >= set(required):
        raise DamageError("lacks a section")
    path.unlink(missing_ok=True)
    extents, place = {}, index.ledger[-1].end if index.ledger else Place()
    with path.open("xb") as file:
        file.seek(ledger.START)
        file.writelines(_next(contents, (piece for stretch in index.ledger for piece in stretch.pieces)))
        for name, part in index.sections.items():
            extents[name] = Extent(file.seek(codec.aligned(file.tell())), *part[:3])
            file.writelines(_next(contents, part.pieces))
        table = container.pack_table(Table(extents, place))
        # Nothing is settled, so the reader below verifies every record.
        header = Header(1, file.tell(), len(table), checksum([table]), 0, container.VERSION)
        file.write(table)
        file.seek(0)
        file.write(container.pack_header(header))
    reading.load(path, ())


def _next(contents: Iterator[bytes], pieces: Iterable[Piece]) -> Iterator[bytes]:
    return islice(contents, sum(1 for _ in pieces))
