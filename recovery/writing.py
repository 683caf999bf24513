"""Writing one secure file, so that it is either valid and new, or not the newest."""

import os
import stat
from collections.abc import Iterable, Sequence
from contextlib import suppress
from io import FileIO
from pathlib import Path

from recovery import container, system
from recovery.access import checksum
from recovery.container import HEADER_LENGTH, Extent, FileHeader, end_of
from recovery.placement import Slice, WritePlan
from recovery.reading import FileLayout

_WORTH_A_CALL = 1 << 16  # shorter blocks are copied together


def write_in_place(
    path: Path, header: FileHeader, plan: WritePlan, held: FileLayout, mode: int
) -> FileLayout:
    """`held` is what the file validly holds. Its permissions are narrowed to `mode`."""
    with FileIO(path, "r+") as file:
        if (present := stat.S_IMODE(os.fstat(file.fileno()).st_mode)) & 0o066 & ~mode:
            path.chmod(present & (mode | 0o700))
        old_header = file.read(HEADER_LENGTH)
        try:
            return _fill(file.fileno(), header, plan, held)
        except OSError:
            # A file that did not reach the disk must not pass for the newest.
            with suppress(OSError):
                system.write_at(file.fileno(), old_header, 0)
            raise


def write_anew(
    path: Path, header: FileHeader, plan: WritePlan, mode: int, like: Sequence[os.stat_result]
) -> FileLayout:
    """The file gets its name once it is whole. `like` are the files whose group and permissions it takes."""
    unfinished = unfinished_name(path)
    try:
        unfinished.unlink(missing_ok=True)
        first_mode = 0o600 if like else mode | 0o600
        with FileIO(unfinished, "x", opener=lambda name, flags: os.open(name, flags, first_mode)) as file:
            if like:
                _share(unfinished, mode, like[0].st_gid)
            layout = _fill(file.fileno(), header, plan, None)
        system.replace(unfinished, path)
        unfinished = path
        system.sync_path(path.parent)
    except BaseException:
        with suppress(OSError):
            unfinished.unlink()
        raise
    return layout


def unfinished_name(path: Path) -> Path:
    return path.with_name(path.name + ".new")


def is_ours_alone(path: Path) -> bool:
    """False for a link, which is somebody's backup or another run, and for a missing or read-only file."""
    try:
        status = path.lstat()
    except FileNotFoundError:
        return False
    return stat.S_ISREG(status.st_mode) and status.st_nlink == 1 and os.access(path, os.R_OK | os.W_OK)


def _share(path: Path, mode: int, group: int) -> None:
    if path.stat().st_gid != group:
        try:
            os.chown(path, -1, group)
        except OSError:  # another group gets no more than everybody
            mode &= ~0o070 | (mode & 0o007) << 3
    with suppress(OSError):  # a mount may have no permissions
        path.chmod(mode | 0o600)


def _fill(descriptor: int, header: FileHeader, plan: WritePlan, held: FileLayout | None) -> FileLayout:
    layout, space = plan.place(held)
    table = layout.table
    _write_together(descriptor, plan.writes(table))
    if held is None:  # all of it is on the disk before anyone reads it
        for name, segments in layout.segments.items():
            table.streams[name] = table.streams[name]._replace(settled=segments.blocks)
    packed = container.pack_table(table)
    offset = space.take(len(packed))
    system.write_at(descriptor, packed, offset)
    protected = held.table.segment_extents() if held else []
    end = end_of([Extent(offset, len(packed)), *table.extents(), *protected])
    if os.fstat(descriptor).st_size > end:
        os.ftruncate(descriptor, end)
    header = header._replace(table_offset=offset, table_length=len(packed), table_checksum=checksum([packed]))
    system.write_at(descriptor, container.pack_header(header), 0)
    system.sync(descriptor)
    return layout


def _write_together(descriptor: int, writes: Iterable[tuple[int, Slice]]) -> None:
    """Neighbours share a call, because after each call this thread must take the GIL back from the solve."""
    batch: list[Slice] = []
    start = end = 0
    for offset, new in writes:
        length = new.stop - new.start
        if len(batch) == 1 and offset == end and new.piece is batch[0].piece and new.start == batch[0].stop:
            batch[0] = batch[0]._replace(stop=new.stop)
        elif batch and offset == end and length < _WORTH_A_CALL and end - start < _WORTH_A_CALL:
            batch.append(new)
        else:
            _write_batch(descriptor, batch, start)
            batch, start = [new], offset
        end = offset + length
    _write_batch(descriptor, batch, start)


def _write_batch(descriptor: int, batch: list[Slice], offset: int) -> None:
    views = [piece[start:stop] for piece, start, stop in batch]
    if views:
        system.write_at(descriptor, views[0] if len(views) == 1 else b"".join(views), offset)
