"""The run that a new solve replaces is kept, for one generation, in a folder inside its own."""

import os
import shutil
from pathlib import Path

import recovery
from hybrid.base.errors import InputError
from hybrid.formats.solutions.listing import LISTING_FILE
from hybrid.run.events import LOG_FILE
from recovery.reading import FILE_NAMES
from recovery.system import sync_path

REPLACED_FOLDER = "replaced"


def set_aside(folder: Path) -> Path:
    """Give the run a second home. It stays whole in its first, so a kill meanwhile loses nothing."""
    kept = folder / REPLACED_FOLDER
    _refuse_to_lose(kept)
    with recovery.Store(kept):
        for name in LISTING_FILE, LOG_FILE, *FILE_NAMES:
            (kept / name).unlink(missing_ok=True)
        for name in *FILE_NAMES, LOG_FILE, LISTING_FILE:
            if (folder / name).is_file():
                _duplicate(folder / name, kept / name)
        sync_path(kept)
    return kept


def _refuse_to_lose(kept: Path) -> None:
    """What the user has since made of the folder is not a generation to drop."""
    if not os.path.lexists(kept):
        return
    is_ours = (
        kept.is_dir() and not kept.is_symlink() and ((kept / "lock").exists() or not any(kept.iterdir()))
    )
    if is_ours and recovery.holds_run(kept):
        try:
            is_ours = not recovery.read(kept, ["summary"]).sections["summary"]["revision"]
        except recovery.CorruptError:
            return  # a copy that was cut short
    if not is_ours:
        raise InputError(
            f"{kept} holds work of its own, so the run in {kept.parent} cannot be kept there; "
            "move it, choose another folder with --run, or give --overwrite"
        )


def _duplicate(source: Path, target: Path) -> None:
    """A link costs nothing, and no writer of a run writes through one."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
        sync_path(target)
