"""What is made from a file is no more open than that file."""

import os
import stat
from pathlib import Path

PRIVATE, OPEN = 0o600, 0o666


def mode_after(source: Path, target: Path) -> int:
    """The mode, before the umask, for a file at `target` that holds what the file `source` holds.

    A folder that keeps others from the source counts too, unless the target lies inside it as well.
    """
    source, target = source.resolve(), target.resolve()
    try:
        own = source.stat()
        shared = {target, *target.parents}
        folders = [folder.stat() for folder in source.parents if folder not in shared]
        group = _group_of_new_files(target)
    except OSError:
        return PRIVATE
    # A folder lets through those who may search it, so its x bits stand in for r bits.
    guards = [(own.st_mode, own.st_gid), *((folder.st_mode << 2, folder.st_gid) for folder in folders)]
    if all(mode & stat.S_IROTH for mode, _ in guards):
        return OPEN
    is_for_group = all(mode & (stat.S_IRGRP if gid == group else stat.S_IROTH) for mode, gid in guards)
    return 0o660 if is_for_group else PRIVATE


def _group_of_new_files(target: Path) -> int:
    folder = next(path for path in (target, *target.parents) if path.is_dir()).stat()
    return folder.st_gid if folder.st_mode & stat.S_ISGID or not hasattr(os, "getegid") else os.getegid()
