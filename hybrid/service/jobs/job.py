"""A job is the folder NAME.job: what was asked, who tried it, and how it ended. Its run is NAME.run.

Whoever holds the job's lock may solve it or end it, and its outcome is written once.
"""

import os
import re
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats.streams.files import uncompressed_name, write_bytes
from hybrid.region.summary import read_status
from hybrid.service.jobs.records import (
    Record,
    append_record,
    damaged,
    last_records,
    now,
    read_record,
    write_record,
)
from recovery import locks

SUFFIX = ".job"
# A job ends with one of these, or with the status of its run.
FAILED, CANCELLED, SET_ASIDE = "failed", "cancelled", "set_aside"
ANSWERS = Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.INACCURATE
BEGAN = "began"
FIGURES = "objective", "method", "iterations", "resumed_from", "seconds"

_NAME = re.compile(r"\w[\w.+=,@-]*")
_LONGEST_NAME = 200  # bytes


def is_name(name: object) -> bool:
    return isinstance(name, str) and bool(_NAME.fullmatch(name)) and len(name.encode()) <= _LONGEST_NAME


def checked_name(name: str) -> str:
    if not is_name(name):
        raise InputError(
            f"{str(name)[:80]!r} cannot name a job; give up to {_LONGEST_NAME} letters, digits and _.+=,@-, "
            "with a letter or digit first"
        )
    return name


def name_for(source: Path) -> str:
    """A folder's name, or a file's stem."""
    return fitted(source.name if source.is_dir() else uncompressed_name(source).stem)


def fitted(text: str) -> str:
    """A name made of any text, and short enough to be numbered."""
    encoding = sys.getfilesystemencoding()  # in some locales a file's name cannot hold every letter
    fit = re.sub(r"[^\w.+=,@-]", "_", text.encode(encoding, "replace").decode(encoding)).lstrip(".+=,@-")
    return fit.encode()[: _LONGEST_NAME - 10].decode(errors="ignore") or "job"


def numbered(name: str) -> Iterator[str]:
    """plan, plan-2, plan-3, ..."""
    yield name
    yield from (f"{name}-{number}" for number in range(2, 10**9))


@dataclass(frozen=True)
class Ticket:
    """What a job asks for. `input` is the file or folder in its `files`, and `base` the job it forks."""

    input: str
    base: str | None = None
    options: Record = field(default_factory=dict)
    memory_limit: int | None = None
    scenario: Record | None = None  # in a sweep: digest, select, cold, keep_run
    submitted: str = field(default_factory=now)

    def is_sound(self) -> bool:
        return (
            isinstance(self.input, str)
            and self.input == Path(self.input).name != ".."
            and (self.base is None or is_name(self.base))
            and isinstance(self.options, dict)
            and isinstance(self.memory_limit, int | None)
            and isinstance(self.scenario, dict | None)
            and isinstance(self.submitted, str)
        )


class Job:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.name = folder.name.removesuffix(SUFFIX)
        self.run = folder.with_name(f"{self.name}.run")
        self.files = folder / "files"

    def sibling(self, name: str) -> "Job":
        return job_in(self.folder.parent, name)

    def ticket(self) -> Ticket:
        path = self.folder / "job.json"
        with suppress(TypeError):
            if (ticket := Ticket(**read_record(path) or {})).is_sound():
                return ticket
        raise damaged(path)

    def write_ticket(self, ticket: Ticket) -> None:
        write_record(self.folder / "job.json", asdict(ticket))

    @contextmanager
    def locked(self) -> Iterator[bool]:
        """Whether the lock was to be had."""
        try:
            lock = locks.Lock(self.folder / "lock")
        except BlockingIOError:
            yield False
            return
        try:
            self.refresh()
            yield True
        finally:
            lock.release()

    def refresh(self) -> None:
        """An NFS client remembers that a file was missing, until it opens the folder again."""
        with suppress(OSError):
            os.scandir(self.folder).close()

    def is_running(self) -> bool:
        return locks.is_held(self.folder / "lock")

    def note(self, event: str, **fields: Any) -> None:
        append_record(self.folder / "attempts.jsonl", {"event": event, **fields, "time": now()})

    def note_beginning(self, attempt: str) -> None:
        self.note(BEGAN, attempt=attempt, host=socket.gethostname(), pid=os.getpid())

    def noted(self, event: str) -> list[Record]:
        return [line for line in last_records(self.folder / "attempts.jsonl") if line.get("event") == event]

    def has_ended(self) -> bool:
        return (self.folder / "outcome.json").exists()

    def outcome(self) -> Record | None:
        """A damaged outcome fails this job alone."""
        path = self.folder / "outcome.json"
        with suppress(InputError):
            outcome = read_record(path)
            if outcome is None or isinstance(outcome.get("status"), str):
                return outcome
        return {"status": FAILED, "reason": str(damaged(path))}

    def end(self, status: str, reason: str | None = None, **fields: Any) -> None:
        """For the holder of the lock."""
        if reason is not None:
            write_bytes(self.folder / "reason.txt", f"{reason}\n".encode(errors="backslashreplace"))
        write_record(
            self.folder / "outcome.json", {"status": status, "reason": reason, **fields, "ended": now()}
        )

    def reopen(self) -> None:
        """Forget how the job ended. The outcome goes last, and until then no worker begins."""
        for name in "halt.json", "attempts.jsonl", "reason.txt", "outcome.json":
            (self.folder / name).unlink(missing_ok=True)

    def halt(self, status: str, reason: str) -> None:
        """End the job without an answer: now if nobody is solving it, or else when they have stopped."""
        if not (self.has_ended() or self.is_halted()):
            write_record(self.folder / "halt.json", {"status": status, "reason": reason})
        self.obey_halt()

    def obey_halt(self) -> None:
        """Unless somebody holds the lock, who will then do so."""
        if self.is_halted():
            with self.locked() as held:
                if held:
                    self.end_if_halted()

    def is_halted(self) -> bool:
        return (self.folder / "halt.json").exists()

    def end_if_halted(self) -> None:
        """For the holder of the lock."""
        if self.is_halted() and not self.has_ended():
            try:
                order = read_record(self.folder / "halt.json") or {}
            except InputError:
                order = {}
            figures = {key: value for key, value in self.progress().items() if key in FIGURES}
            self.end(order.get("status", CANCELLED), order.get("reason"), **figures | {"objective": None})

    def progress(self) -> Record:
        """The standing of its run; empty if there is none to read."""
        try:
            return read_status(self.run)
        except InputError:
            return {}


def job_in(folder: Path, name: str) -> Job:
    return Job(folder / f"{name}{SUFFIX}")


def jobs_in(folder: Path, lacking: str | None = None) -> list[Job]:
    """All, or those without the file `lacking`. Paths are text here, since a spool may hold very many."""
    names = os.listdir(folder) if folder.is_dir() else []  # noqa: PTH208
    if lacking is not None:
        names = [
            name
            for name in names
            if name.endswith(SUFFIX) and not os.access(f"{folder}/{name}/{lacking}", os.F_OK)
        ]
    return [
        Job(folder / name) for name in names if name.endswith(SUFFIX) and is_name(name.removesuffix(SUFFIX))
    ]
