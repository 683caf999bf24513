"""Who may see a job. Its folder is no more open than its input, and what it makes no more than its folder."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hybrid.base.permissions import mode_after

OWNER, GROUP, EVERYBODY = 0o700, 0o770, 0o777
_NOT_THE_OWNER = 0o077


def folder_mode(sources: Iterable[Path], target: Path) -> int:
    """The widest mode for a folder at `target` that holds what these files hold."""
    mode = EVERYBODY
    for source in sources:
        mode &= mode_after(source, target) | 0o111
    return mode & ~0o111 | (mode & 0o444) >> 2


def mode_of(path: Path) -> int:
    return stat.S_IMODE(path.stat().st_mode)


def restrict(path: Path, mode: int) -> None:
    """Take from the group and from others what `mode` does not give them."""
    present = mode_of(path)
    if excess := present & ~mode & _NOT_THE_OWNER:
        path.chmod(present & ~excess)


def restrict_contents(folder: Path) -> None:
    """To the folder's own mode. It must hold no links."""
    mode = mode_of(folder)
    for path in folder.rglob("*"):
        restrict(path, mode)


@contextmanager
def creating_within(mode: int) -> Iterator[None]:
    """Narrows the umask, which all threads share, so this is for a process of Hybrid's own."""
    usual = os.umask(_NOT_THE_OWNER)
    os.umask(usual | ~mode & _NOT_THE_OWNER)
    try:
        yield
    finally:
        os.umask(usual)
