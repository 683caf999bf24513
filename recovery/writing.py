"""Writing one secure file, so that it is either valid and new, or not the newest."""

import os
import stat
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

from recovery import codec, container, system
from recovery.access import checksum
from recovery.container import HEADER_LENGTH, Extent, Header, Table
from recovery.errors import DamageError
from recovery.ledger import LEDGER, Ledger, Place, missing

_BATCH = 1 << 20


class Section(NamedTuple):
    tree: Any
    extent: Extent


class Contents(NamedTuple):
    """What a file is to hold. `earlier` has trees already encoded; `copies`, files that may hold records."""

    sequence: int
    trees: Mapping[str, Any]
    earlier: Mapping[str, Section]
    copies: Sequence[Path]
    readable: Callable[[], None] | None = None  # for a reader who cannot wait for the sync


def write_file(path: Path, contents: Contents, held: Table | None) -> tuple[dict[str, Section], Table]:
    """Write and sync the file. `held` is what it validly holds."""
    if _is_ours_alone(path):
        with FileIO(path, "r+") as file:
            place, lacking = _reusable_part(file, held, contents)
            file.seek(0)
            old_header = file.read(HEADER_LENGTH).ljust(HEADER_LENGTH, b"\0")
            try:
                return _fill(file.fileno(), contents, place, lacking, held.extents if held else {})
            except OSError:
                # A file that did not reach the disk must not pass for the newest.
                with suppress(OSError):
                    system.write_at(file.fileno(), old_header, 0)
                raise
    # A new file gets its name once it is whole, so that a kill in a run's first write leaves no damage.
    unfinished, unnamed = path.with_name(path.name + ".new"), contents._replace(readable=None)
    try:
        unfinished.unlink(missing_ok=True)
        with FileIO(unfinished, "x") as file:
            everything = missing(file, Place(), contents.trees.get(LEDGER, Ledger()))
            written = _fill(file.fileno(), unnamed, *everything, {})
        system.replace(unfinished, path)
        unfinished = path
        system.sync_path(path.parent)
    except BaseException:
        with suppress(OSError):
            unfinished.unlink()
        raise
    if contents.readable is not None:
        contents.readable()
    return written


def _is_ours_alone(path: Path) -> bool:
    """False for a link, which is somebody's backup or another run, and for a missing or read-only file."""
    try:
        status = path.lstat()
    except FileNotFoundError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_nlink == 1 and os.access(path, os.R_OK | os.W_OK)


def _reusable_part(file: FileIO, held: Table | None, contents: Contents) -> tuple[Place, Iterable[Ledger]]:
    """The part of the file's ledger that stays, and the records to follow it."""
    place, lacking = missing(file, held.ledger if held else Place(), contents.trees.get(LEDGER, Ledger()))
    with suppress(DamageError):
        header = container.read_header(file)
        if header.settled > place.end:
            # Readers take settled records on trust, so the old header must stop vouching for these first.
            system.write_at(file.fileno(), container.pack_header(header._replace(settled=place.end)), 0)
            system.sync(file.fileno())
    return place, lacking


def _fill(
    descriptor: int, contents: Contents, settled: Place, lacking: Iterable[Ledger], held: Mapping[str, Extent]
) -> tuple[dict[str, Section], Table]:
    place = _append_records(descriptor, settled, lacking, contents.copies)
    sections, end, earlier = {}, place.end, contents.earlier
    for name, tree in contents.trees.items():
        if name == LEDGER:
            continue
        offset = codec.aligned(end)
        same = name in earlier and earlier[name].tree is tree
        if same and held.get(name) == earlier[name].extent._replace(offset=offset):
            extent = held[name]
        else:
            extent = _write_section(descriptor, offset, tree, held.get(name), contents.readable is not None)
        sections[name], end = Section(tree, extent), offset + extent.length
    table = Table({name: section.extent for name, section in sections.items()}, place)
    packed = container.pack_table(table)
    system.write_at(descriptor, packed, end)
    if os.fstat(descriptor).st_size > end + len(packed):
        os.ftruncate(descriptor, end + len(packed))
    header = Header(contents.sequence, end, len(packed), checksum([packed]), settled.end, container.VERSION)
    system.write_at(descriptor, container.pack_header(header), 0)
    if contents.readable is not None:
        contents.readable()
    system.sync(descriptor)
    return sections, table


def _append_records(
    descriptor: int, place: Place, lacking: Iterable[Ledger], copies: Sequence[Path]
) -> Place:
    """Short records are written together."""
    batch: list[bytes | memoryview] = []
    offset = place.end
    for ledger in lacking:
        pieces, place = ledger.record(copies).framed(place)
        ledger.place = place
        batch += pieces
        if place.end - offset >= _BATCH:
            system.write_at(descriptor, b"".join(batch), offset)
            batch, offset = [], place.end
    if batch:
        system.write_at(descriptor, b"".join(batch), offset)
    return place


def _write_section(descriptor: int, offset: int, tree: Any, held: Extent | None, is_awaited: bool) -> Extent:
    # The checksum is always of the bytes about to be written: it costs a tenth of writing them.
    encoded = codec.encode(tree)
    extent = Extent(offset, encoded.tree_length, encoded.length, checksum(encoded.pieces))
    if extent != held:
        for piece in encoded.pieces:
            (system.write_cached if is_awaited else system.write_at)(descriptor, piece, offset)
            offset += len(piece)
    return extent
