"""How a job enters the spool: it is put together in `staging`, and one rename accepts it."""

import errno
import os
import shutil
import stat
from collections.abc import Iterable
from pathlib import Path

from hybrid.base.errors import InputError
from hybrid.service.jobs.job import Job, job_in
from hybrid.service.jobs.permissions import EVERYBODY
from hybrid.service.jobs.records import read_mark, write_mark
from recovery import system

_DEEPEST = 20


class SpoolLayout:
    """The folders of a spool."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.inbox, self.staging, self.jobs = path / "inbox", path / "staging", path / "jobs"
        self.lock, self.events = path / "server.lock", path / "events.jsonl"

    def exists(self) -> bool:
        return read_mark(self.path, "spool") is not None

    def create(self) -> None:
        marked = self.exists()
        for folder in self.inbox, self.staging, self.jobs:
            folder.mkdir(parents=True, exist_ok=True)
        if not marked:
            write_mark(self.path, "spool")

    def is_taken(self, name: str) -> bool:
        job = job_in(self.jobs, name)
        return os.path.lexists(job.folder) or os.path.lexists(job.run)

    def draft(self, origin: str, mode: int = EVERYBODY) -> Job:
        draft = Job(self.staging / f"{origin}-{os.urandom(8).hex()}")
        draft.folder.mkdir(mode, parents=True)
        draft.files.mkdir(mode)
        return draft

    def accept(self, draft: Job, names: Iterable[str]) -> Job:
        """Under the first of the names that is free. A rename never replaces a folder that has files."""
        for name in names:
            job = job_in(self.jobs, name)
            if not self.is_taken(name):
                try:
                    draft.folder.rename(job.folder)
                except OSError as error:
                    if error.errno in (errno.ENOTEMPTY, errno.EEXIST):
                        continue
                    raise
                system.sync_path(self.jobs)
                return job
        raise name_taken(self.path, name)


def name_taken(spool: Path, name: str) -> InputError:
    return InputError(f"{spool} already has a job {name}; choose another name")


def refuse_special(mode: int, shown: Path) -> None:
    if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
        kind = "a link" if stat.S_ISLNK(mode) else "neither a file nor a folder"
        raise InputError(f"{shown}: is {kind}, which a job may not hold; put a copy in its place")


def copy_in(source: Path, target: Path) -> None:
    """Copy a file or a folder, and sync it. Links and devices are refused.

    A job works on this copy, so that its sender cannot change what a checked path leads to.
    """
    _copy(source, None, target, Path(target.name))
    system.sync_path(target.parent)


def _copy(name: str | Path, folder: int | None, target: Path, shown: Path) -> None:
    try:
        mode = os.lstat(name, dir_fd=folder).st_mode
        refuse_special(mode, shown)
        # Windows cannot open a folder, so there the entries are reached by their paths.
        is_openable = stat.S_ISREG(mode) or os.open in os.supports_dir_fd
        descriptor = system.open_unfollowed(name, folder) if is_openable else None
    except OSError as error:
        raise InputError(f"{shown}: cannot be read ({error.strerror}); check its permissions") from None
    try:
        if descriptor is not None and stat.S_ISREG(mode):
            _copy_file(descriptor, target, shown)
            return
        if len(shown.parts) > _DEEPEST:
            raise InputError(f"{shown.parts[0]}: has folders more than {_DEEPEST} deep; flatten it")
        target.mkdir()
        for entry in sorted(os.listdir(name if descriptor is None else descriptor)):  # noqa: PTH208
            _copy(
                Path(name, entry) if descriptor is None else entry, descriptor, target / entry, shown / entry
            )
        system.sync_path(target)
    finally:
        if descriptor is not None:
            os.close(descriptor)


def _copy_file(descriptor: int, target: Path, shown: Path) -> None:
    if os.fstat(descriptor).st_size > shutil.disk_usage(target.parent).free:
        raise InputError(f"{shown}: is larger than the free space of the spool; make room, and send it again")
    with os.fdopen(descriptor, "rb", closefd=False) as source, target.open("xb") as file:
        shutil.copyfileobj(source, file, 2**20)
        file.flush()
        system.sync(file.fileno())
