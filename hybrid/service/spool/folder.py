"""A spool in a folder, as its clients see it. They need no server."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.base.errors import InputError, StorageError
from hybrid.formats.streams.files import Location
from hybrid.service.jobs.binding import was_edited
from hybrid.service.jobs.job import (
    BEGAN,
    CANCELLED,
    FIGURES,
    UNREADABLE,
    Job,
    checked_name,
    job_in,
    jobs_in,
    name_for,
)
from hybrid.service.jobs.records import Record
from hybrid.service.spool.amendments import unmark_if_lost
from hybrid.service.spool.inbox import arrival_named, arrivals
from hybrid.service.spool.intake import SpoolLayout
from hybrid.service.spool.submission import SubmitOptions, accept_all
from hybrid.session.log import LOG_FILE
from hybrid.session.summary import storage_errors
from recovery import locks

if TYPE_CHECKING:
    from hybrid.model.model import Model

_KEYS = (
    "name",
    "status",
    "reason",
    *FIGURES,
    "notices",
    "run",
    "base",
    "submitted",
    "ended",
    "deaths",
    "worker",
    "silent",
)
_LONGEST_PAUSE = 0.25


class FolderSpool:
    def __init__(self, path: Path) -> None:
        self.path = path

    def submit(self, sources: "Sequence[Model | Location]", asked: SubmitOptions) -> list[str]:
        return accept_all(self.path, sources, asked)

    def jobs(self) -> list[Record]:
        layout = _existing(self)
        with storage_errors():
            arriving = [_arriving(entry) for entry in arrivals(layout)]
            accepted = [_record(job) for job in jobs_in(layout.jobs)]
        return sorted(accepted, key=lambda job: (job["submitted"] or "", job["name"])) + arriving

    def job(self, name: str) -> Record:
        layout = _existing(self)
        job = job_in(layout.jobs, checked_name(name))
        with storage_errors():
            entry = None if job.folder.is_dir() else arrival_named(layout, name)
            if job.folder.is_dir():
                return _record(job)
        if entry is None:
            raise InputError(f"{self.path} has no job {name}; `hybrid jobs` lists them")
        return _arriving(entry)

    def wait(self, name: str, timeout: float | None) -> Record:
        began, job = time.monotonic(), job_in(SpoolLayout(self.path).jobs, self.job(name)["name"])
        while not _is_over(job):
            waited = time.monotonic() - began
            if timeout is not None and waited >= timeout:
                raise TimeoutError(f"the job {name} is still {self.job(name)['status']} after {timeout:g} s")
            if not job.folder.is_dir():
                self.job(name)
            time.sleep(min(_LONGEST_PAUSE, 0.005 + waited / 10))
        return self.job(name)

    def cancel(self, name: str) -> Record:
        if self.job(name)["status"] == "arriving":
            raise InputError(
                f"{name} has not been accepted yet; delete it from {SpoolLayout(self.path).inbox}"
            )
        job = job_in(SpoolLayout(self.path).jobs, name)
        with storage_errors():
            while not job.has_ended():
                job.halt(CANCELLED, "it was cancelled")
                time.sleep(0 if job.has_ended() else _LONGEST_PAUSE / 5)
        return self.job(name)

    def is_served(self) -> bool:
        return locks.is_held(SpoolLayout(self.path).lock)


def _existing(spool: FolderSpool) -> SpoolLayout:
    layout = SpoolLayout(spool.path)
    with storage_errors():
        if not (layout.exists() or layout.inbox.is_dir()):
            raise InputError(f"{spool.path} is not a spool; `hybrid submit` or `hybrid serve` makes one")
    return layout


def _blank(name: str, status: str) -> Record:
    return dict.fromkeys(_KEYS) | {"name": name, "status": status, "notices": [], "deaths": 0}


def _arriving(entry: Path) -> Record:
    return _blank(name_for(entry), "arriving")


def _silence(job: Job) -> float | None:
    """Seconds since a running job began, or last wrote to its log."""
    signs = []
    for path in job.folder / "attempts.jsonl", job.run / LOG_FILE:
        with suppress(OSError):
            signs.append(path.stat().st_mtime)
    return round(max(0.0, time.time() - max(signs)), 1) if signs else None


def _is_over(job: Job) -> bool:
    """Whether there is nothing to wait for."""
    try:
        return job.has_ended()
    except OSError:
        return True


def _record(job: Job) -> Record:
    unmark_if_lost(job)
    try:
        return _read_record(job)
    except (OSError, StorageError) as error:
        reason = f"{job.folder} cannot be read ({getattr(error, 'strerror', None) or error})"
        return _blank(job.name, UNREADABLE) | {"reason": reason}


def _read_record(job: Job) -> Record:
    record = _blank(job.name, "queued")
    with suppress(InputError):
        ticket = job.ticket()
        record |= {"base": ticket.base, "submitted": ticket.submitted}
    running = job.is_running()
    facts, is_edited = job.outcome(), not running and was_edited(job)
    if facts is None:
        progress = {} if is_edited else job.progress()
        facts = {key: value for key, value in progress.items() if key in FIGURES}
        if running:
            workers = [{key: line.get(key) for key in ("host", "pid")} for line in job.noted(BEGAN)]
            facts |= {"status": "running", "worker": workers[-1] if workers else None}
            facts["silent"] = _silence(job)
        elif record["base"] is not None and not _is_over(job.sibling(record["base"])):
            facts |= {"status": "waiting", "reason": f"it waits for the job {record['base']}"}
    run = job.run
    record |= {"deaths": len(job.noted("died")), "run": str(run) if run.is_dir() else None}
    if is_edited:
        record["run"] = None
        facts["notices"] = [
            *facts.get("notices", []),
            f"{run.name} has been edited, and is not the job's run",
        ]
    return record | {key: value for key, value in facts.items() if key in _KEYS}
