"""Writing one secure file, so that it is either valid and new, or not the newest."""

import os
import stat
from collections.abc import Mapping
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

from recovery import codec, container, system
from recovery.container import HEADER_LENGTH, Extent, Header


class Section(NamedTuple):
    tree: Any
    extent: Extent


def write_file(
    path: Path,
    sequence: int,
    trees: Mapping[str, Any],
    earlier: Mapping[str, Section],
    held: Mapping[str, Extent],
) -> dict[str, Section]:
    """Write and sync the file. `earlier` has trees already encoded; `held`, what the file validly holds."""
    if _is_ours_alone(path):
        with FileIO(path, "r+") as file:
            old_header = file.read(HEADER_LENGTH).ljust(HEADER_LENGTH, b"\0")
            try:
                return _fill(file.fileno(), sequence, trees, earlier, held)
            except OSError:
                # A file that did not reach the disk must not pass for the newest.
                with suppress(OSError):
                    system.write_at(file.fileno(), old_header, 0)
                raise
    # A new file gets its name once it is whole, so that a kill in a run's first write leaves no damage.
    unfinished = path.with_name(path.name + ".new")
    try:
        unfinished.unlink(missing_ok=True)
        with FileIO(unfinished, "x") as file:
            sections = _fill(file.fileno(), sequence, trees, earlier, {})
        unfinished = unfinished.replace(path)
        system.sync_path(path.parent)
    except BaseException:
        with suppress(OSError):
            unfinished.unlink()
        raise
    return sections


def _is_ours_alone(path: Path) -> bool:
    """False for a link, which is somebody's backup or another run, and for a missing or read-only file."""
    try:
        status = path.lstat()
    except FileNotFoundError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_nlink == 1 and os.access(path, os.R_OK | os.W_OK)


def _fill(
    descriptor: int,
    sequence: int,
    trees: Mapping[str, Any],
    earlier: Mapping[str, Section],
    held: Mapping[str, Extent],
) -> dict[str, Section]:
    sections, end = {}, HEADER_LENGTH
    for name, tree in trees.items():
        offset = codec.aligned(end)
        same = name in earlier and earlier[name].tree is tree
        if same and held.get(name) == earlier[name].extent._replace(offset=offset):
            extent = held[name]
        else:
            extent = _write_section(descriptor, offset, tree, held.get(name))
        sections[name], end = Section(tree, extent), offset + extent.length
    table = container.pack_table({name: section.extent for name, section in sections.items()})
    system.write_at(descriptor, table, end)
    if os.fstat(descriptor).st_size > end + len(table):
        os.ftruncate(descriptor, end + len(table))
    header = Header(sequence, end, len(table), container.checksum([table]))
    system.write_at(descriptor, container.pack_header(header), 0)
    system.sync(descriptor)
    return sections


def _write_section(descriptor: int, offset: int, tree: Any, held: Extent | None) -> Extent:
    # The checksum is always of the bytes about to be written: it costs a tenth of writing them.
    encoded = codec.encode(tree)
    extent = Extent(offset, encoded.tree_length, encoded.length, container.checksum(encoded.pieces))
    if extent != held:
        for piece in encoded.pieces:
            system.write_at(descriptor, piece, offset)
            offset += len(piece)
    return extent
