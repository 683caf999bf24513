"""The runs that a folder held before others replaced them. None is ever dropped.

The last one is `RUN/replaced`. Those before it are `RUN/earlier/FINGERPRINT-N`, after their first model.
"""

import os
import shutil
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path

import recovery
from hybrid.base.errors import InputError
from hybrid.formats.solutions.listing import LISTING_FILE
from hybrid.session.log import LOG_FILE
from recovery.reading import FILE_NAMES
from recovery.system import sync_path

LAST_FOLDER, EARLIER_FOLDER = "replaced", "earlier"
_UNFINISHED_FOLDER = "replaced.new"
_DIGITS = 16


def candidates(folder: Path, fingerprint: str) -> Iterator[Path]:
    """The kept runs that may have begun with this model, the latest first."""
    earlier = (folder / EARLIER_FOLDER).glob(f"{fingerprint[:_DIGITS]}-*")
    latest_first = sorted(earlier, key=lambda path: (len(path.name), path.name), reverse=True)
    return (path for path in (folder / LAST_FOLDER, *latest_first) if _is_idle_run(path))


def set_aside(folder: Path, fingerprint_of: Callable[[Path], str]) -> dict[Path, Path]:
    """Give the folder's run a second home. It stays whole in its first, so a kill meanwhile loses nothing.

    Returns where each run went: the folder's, and the one that was last replaced.
    """
    last, unfinished = folder / LAST_FOLDER, folder / _UNFINISHED_FOLDER
    moves = {folder: last}
    if os.path.lexists(last):
        if not _is_idle_run(last):
            raise InputError(
                f"{last} is in use or is no run, so the run in {folder} cannot be kept there; "
                "move it, choose another folder with --run, or give --overwrite"
            )
        moves[last] = _moved_among_earlier(last, fingerprint_of(last))
    shutil.rmtree(unfinished, ignore_errors=True)
    unfinished.mkdir()
    for name in *FILE_NAMES, LOG_FILE, LISTING_FILE:
        if (folder / name).is_file():
            duplicate(folder / name, unfinished / name)
    sync_path(unfinished)
    unfinished.rename(last)
    sync_path(folder)
    return moves


def remove(kept: Path) -> None:
    """Of a run that is back in its folder. Files that the user has put beside it stay."""
    for name in *FILE_NAMES, LOG_FILE, LISTING_FILE, "lock":
        (kept / name).unlink(missing_ok=True)
    if any(kept.iterdir()):
        _moved_among_earlier(kept, "files")
    else:
        kept.rmdir()


def duplicate(source: Path, target: Path) -> None:
    """A link costs nothing, and no writer of a run writes through one."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy(source, target)
        sync_path(target)


def _moved_among_earlier(run: Path, fingerprint: str) -> Path:
    earlier = run.parent / EARLIER_FOLDER if run.name == LAST_FOLDER else run.parent
    earlier.mkdir(exist_ok=True)
    names = (earlier / f"{fingerprint[:_DIGITS]}-{number}" for number in count(1))
    target = run.rename(next(path for path in names if not os.path.lexists(path)))
    sync_path(earlier)
    return target


def _is_idle_run(path: Path) -> bool:
    return (
        path.is_dir() and not path.is_symlink() and recovery.holds_run(path) and not recovery.is_locked(path)
    )
