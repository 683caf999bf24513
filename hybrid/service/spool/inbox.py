"""Taking what has been copied into the inbox, once the copying is over."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from hybrid.base.errors import InputError
from hybrid.service.jobs.file_kinds import is_edits, is_specification, looks_unfinished, stated_base
from hybrid.service.jobs.job import FAILED, Job, Ticket, checked_name, name_for, numbered
from hybrid.service.jobs.permissions import folder_mode, mode_of, restrict, restrict_contents
from hybrid.service.jobs.records import is_machine_fault
from hybrid.service.spool.intake import SpoolLayout, copy_in
from recovery import system

# What looks unfinished must stand still this many times as long as what looks whole.
PATIENCE = 15
_TEMPORARY = ".part", ".partial", ".filepart", ".crdownload", ".tmp", ".swp", "~"
_ARRIVED = "arrived"
_ABANDONED = 24 * 3600.0

Stamp = tuple[tuple[str, int, int, int], ...]


def entries_of(inbox: Path) -> list[Path]:
    """Without the names that programs use for a file that they are still writing."""
    return sorted(
        path
        for path in inbox.glob("*")
        if not path.name.startswith(".") and not path.name.endswith(_TEMPORARY)
    )


def arrivals(layout: SpoolLayout) -> list[Path]:
    """What is on its way to becoming a job, in the order of that way, so that nothing moves unseen."""
    entries = entries_of(layout.inbox)
    for draft in layout.staging.glob("inbox-*"):
        with suppress(OSError):
            entries += [*draft.glob(f"{_ARRIVED}/*"), *draft.glob("files/*")][:1]
    return entries


def arrival_named(layout: SpoolLayout, name: str) -> Path | None:
    return next((entry for entry in arrivals(layout) if name_for(entry) == name), None)


def base_of(source: Path, given: str | None = None) -> str | None:
    """The job that a file forks, or None for a model. A file that needs more to be a job is refused."""
    if is_specification(source) and not source.is_dir():
        raise InputError(
            f"{source.name}: a specification is no job by itself; send a folder with it and its files"
        )
    base = given if given is not None else stated_base(source)
    if base is None and is_edits(source) and not source.is_dir():
        raise InputError(
            f"{source.name}: an edit file must name the job it forks; begin it with the line `* base: JOB`, "
            "or submit it with --base JOB"
        )
    return None if base is None else checked_name(base)


class Inbox:
    def __init__(self, layout: SpoolLayout, settle: float) -> None:
        self._layout, self._settle = layout, settle
        # For each entry, what it was last like, since when, and how long it must stay so.
        self._watched: dict[Path, tuple[Stamp, float, float]] = {}
        self._refused: dict[Path, Stamp] = {}
        self._has_drafts = False

    def is_empty(self) -> bool:
        return not (self._watched or self._has_drafts)

    def take_settled(self) -> list[tuple[str, str]]:
        """Accept what has settled. Returns the entries that could not be moved, each with the cause."""
        watched, refusals = {}, []
        for entry in entries_of(self._layout.inbox):
            stamp, moment = _stamp(entry), time.monotonic()
            if self._refused.get(entry) == stamp:
                continue
            old, since, wait = self._watched.get(entry, (None, moment, self._settle))
            if stamp != old or (moment - since >= wait and _is_being_written(stamp)):
                since, wait = moment, self._settle
            elif wait == self._settle and moment - since >= wait and _looks_unfinished(entry):
                wait *= PATIENCE
            elif moment - since >= wait and _stamp(entry) == stamp:
                if cause := self._move(entry, stamp):
                    self._refused[entry] = stamp
                    refusals.append((entry.name, cause))
                continue
            watched[entry] = stamp, since, wait
        self._watched, self._has_drafts = watched, True
        self._finish_drafts()
        self._has_drafts = False
        return refusals

    def _move(self, entry: Path, stamp: Stamp) -> str | None:
        paths = (Path(path) for path, *_ in stamp if not os.path.islink(path))  # noqa: PTH114
        draft = self._layout.draft("inbox", folder_mode(paths, self._layout.jobs))
        (draft.folder / _ARRIVED).mkdir()
        system.sync_path(draft.folder)
        system.sync_path(self._layout.staging)
        try:
            _make_movable(entry)
            entry.rename(draft.folder / _ARRIVED / entry.name)
        except OSError as error:
            return None if isinstance(error, FileNotFoundError) else error.strerror
        return None

    def _finish_drafts(self) -> None:
        """Those of a server that was killed too. Every step can be taken again."""
        for draft in map(Job, sorted(self._layout.staging.glob("inbox-*"), key=_arrival_order)):
            if not (draft.folder / "job.json").exists():
                arrived = list(draft.folder.glob(f"{_ARRIVED}/*"))
                if not arrived:
                    shutil.rmtree(draft.folder)
                    continue
                _prepare(draft, arrived[0])
            source = draft.files / draft.ticket().input
            draft.obey_halt()
            if not draft.has_ended():
                shutil.rmtree(draft.folder / _ARRIVED, ignore_errors=True)
            self._layout.accept(draft, numbered(name_for(source)))

    def remove_abandoned(self) -> None:
        """The drafts of submitters that were killed, and so were never told that their job was accepted."""
        for draft in self._layout.staging.glob("submit-*"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED:
                    shutil.rmtree(draft)


def _prepare(draft: Job, arrived: Path) -> None:
    """What cannot be a job is accepted as one that has failed, and is kept as it came."""
    shutil.rmtree(draft.files, ignore_errors=True)
    draft.files.mkdir()
    draft.reopen()
    base = None
    try:
        copy_in(arrived, draft.files / arrived.name)
        base = base_of(draft.files / arrived.name)
    except (InputError, OSError) as error:
        if is_machine_fault(error):
            raise
        draft.order_halt(FAILED, str(error))
    restrict(draft.files, mode_of(draft.folder))
    restrict_contents(draft.files)
    draft.write_ticket(Ticket(arrived.name, base))


def _make_movable(entry: Path) -> None:
    """A folder must be writable to be moved, and a copy of a read-only one is not."""
    if entry.is_dir() and not os.access(entry, os.W_OK) and hasattr(os, "fchmod"):
        with suppress(OSError):
            descriptor = system.open_unfollowed(entry)
            try:
                os.fchmod(descriptor, 0o700)
            finally:
                os.close(descriptor)


def _arrival_order(draft: Path) -> list[str]:
    return [path.name for path in draft.glob(f"{_ARRIVED}/*")]


def _stamp(entry: Path) -> Stamp:
    """The size and times of everything in an entry. Links are not followed."""
    paths = [str(entry)]
    if not entry.is_symlink():
        for folder, folders, files in os.walk(entry):
            paths += [f"{folder}{os.sep}{name}" for name in (*folders, *files)]
            if folder.count(os.sep) > len(entry.parts) + 50:
                break
    stamp = []
    for path in sorted(paths):
        with suppress(OSError):
            status = os.lstat(path)
            stamp.append((path, status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    return tuple(stamp)


def _is_being_written(stamp: Stamp) -> bool:
    paths = (Path(path) for path, *_ in stamp)
    return any(path.is_file() and system.is_open_for_writing(path) for path in paths)


def _looks_unfinished(entry: Path) -> bool:
    try:
        return not entry.is_symlink() and looks_unfinished(entry)
    except OSError:
        return False
