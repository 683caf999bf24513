"""A sweep's folder: its own copy of the base, and a job for each scenario."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.formats.streams.files import write_bytes
from hybrid.region.region import Region
from hybrid.region.sections import sections_of
from hybrid.run import folders
from hybrid.service.jobs.execution import SWEEP_BASE
from hybrid.service.jobs.file_kinds import EDITS_SUFFIX
from hybrid.service.jobs.job import ANSWERS, Job, Ticket, job_in
from hybrid.service.jobs.records import Record, read_mark, write_mark
from recovery import system
from specs import TABLE, Effect

SCENARIOS = "scenarios"
TABLE_FILES = "results.csv", "results.json"


def refuse_foreign(folder: Path, overwrite: bool) -> None:
    if read_mark(folder, "sweep") is None and not overwrite:
        for pattern in SWEEP_BASE, *TABLE_FILES, f"{SCENARIOS}/*.run", f"{SCENARIOS}/*.job":
            if path := next(folder.glob(pattern), None):
                raise InputError(f"{path} is not a sweep's own; choose another folder, or give --overwrite")


def adopt_base(folder: Path, run: Path, base: Region, options: Record, cold: bool, overwrite: bool) -> None:
    """Keep a copy of the base, so that the original may change, and need not be on a shared file system.

    A folder serves one base and one set of the options that decide an answer.
    """
    deciding = {
        name: value for name, value in options.items() if TABLE[name].effect in (Effect.SETUP, Effect.STEP)
    }
    mark, copy = read_mark(folder, "sweep"), folder / SWEEP_BASE
    if mark is not None and mark.get("options") is not None and not overwrite:
        if not folders.is_same_solve(folders.read_region(copy), base):
            other = "of another base"
        elif (mark["options"], mark.get("cold")) != (deciding, cold):
            other = "with other options"
        else:
            return
        raise InputError(f"{folder} holds a sweep {other}; choose another folder, or give --overwrite")
    is_own = copy.exists() and run.exists() and (copy.samefile(run) or copy.samefile(run.absolute().parent))
    if is_own and folders.read_region(copy).summary.revision != base.summary.revision:
        raise InputError(
            f"{copy} is this sweep's own base; to sweep another revision of it, choose another folder"
        )
    sections = sections_of(base)
    write_mark(folder, "sweep", options=None)
    for name in TABLE_FILES:
        (folder / name).unlink(missing_ok=True)
    for job in map(Job, (folder / SCENARIOS).glob("*.job")):
        _discard(job)
    (folder / SCENARIOS).mkdir(exist_ok=True)
    if not is_own:
        shutil.rmtree(copy, ignore_errors=True)
        with recovery.Store(copy) as store:
            store.write(sections)
    write_mark(folder, "sweep", options=deciding, cold=cold)


def prepared(folder: Path, name: str, cards: bytes, blank: Ticket) -> tuple[Job, Ticket]:
    """The scenario's job, with as much of an earlier call's work as still holds, and its ticket."""
    job = job_in(folder / SCENARIOS, name)
    assert blank.scenario is not None
    wishes: Record = blank.scenario | {"digest": hashlib.sha256(cards).hexdigest()}
    ticket = replace(blank, input=f"{name}{EDITS_SUFFIX}", scenario=wishes)
    old = _earlier_ticket(job)
    if old is None or (old.scenario or {}).get("digest") != wishes["digest"]:
        _discard(job)
        job.files.mkdir(parents=True)
        write_bytes(job.files / ticket.input, cards)
        system.sync_path(job.files)
    elif (outcome := job.outcome()) is not None:
        if _still_holds(job, outcome["status"], old, ticket):
            return job, old
        job.reopen()
        # A run that was kept on request stays.
        wishes["keep_run"] |= job.run.is_dir() and bool((old.scenario or {}).get("keep_run"))
    return job, ticket


def _earlier_ticket(job: Job) -> Ticket | None:
    try:
        return job.ticket()
    except InputError:
        return None


def _still_holds(job: Job, status: str, old: Ticket, new: Ticket) -> bool:
    """An answer stands unless more is wanted of it; anything else, unless the limits have changed."""
    assert old.scenario is not None and new.scenario is not None
    if status not in ANSWERS:
        return (old.options, old.memory_limit) == (new.options, new.memory_limit)
    has_run = old.scenario.get("keep_run") and job.run.is_dir()
    return old.scenario.get("select") == new.scenario["select"] and bool(
        has_run or not new.scenario["keep_run"]
    )


def _discard(job: Job) -> None:
    """The ticket goes first, so that what a kill leaves of the rest is not believed."""
    if job.is_running():
        raise StorageError(f"{job.folder} is locked by a worker of an earlier sweep; wait for it to stop")
    (job.folder / "job.json").unlink(missing_ok=True)
    for folder in job.run, job.folder:
        if folder.exists():
            shutil.rmtree(folder)
