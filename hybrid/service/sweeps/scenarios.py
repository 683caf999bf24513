"""A sweep's folder: its own copy of the base, and a job for each scenario."""

import hashlib
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.formats.streams.files import Location, is_standard_stream, read_bytes, write_bytes
from hybrid.model.editing import as_cards
from hybrid.model.model import Model
from hybrid.region.region import Region
from hybrid.region.summary import snapshot_of
from hybrid.run import folders
from hybrid.service.jobs.execution import SWEEP_BASE
from hybrid.service.jobs.file_kinds import EDITS_SUFFIX, is_edits
from hybrid.service.jobs.job import ANSWERS, Job, Ticket, fitted, job_in, name_for, numbered
from hybrid.service.jobs.records import Record, read_mark, write_mark
from recovery import system
from specs import TABLE, Effect, Options

Edits = Location | Iterable[Location] | Mapping[str, Any]
SCENARIOS = "scenarios"
TABLE_FILES = "results.csv", "results.json"


@dataclass(frozen=True)
class Scenario:
    """`source` is an edit file, or the cards or edit objects themselves. `label` names it in the table."""

    name: str
    label: str
    source: Any

    @property
    def file(self) -> str | None:
        return str(self.source) if isinstance(self.source, Path) else None

    def cards(self, model: Model, options: Options) -> bytes:
        if isinstance(self.source, Path):
            return read_bytes(self.source, options)
        text = self.source if isinstance(self.source, str) else as_cards(model, self.source)
        return text.encode(errors="replace")


def scenarios_of(edits: Edits) -> list[Scenario]:
    """Names that would meet on a file system that ignores case are numbered too."""
    wanted: list[tuple[str, str | None, Any]]
    if isinstance(edits, Mapping):
        wanted = [
            (fitted(str(label)), str(label), Path(source) if isinstance(source, os.PathLike) else source)
            for label, source in edits.items()
        ]
    else:
        given = edits if isinstance(edits, Iterable) and not isinstance(edits, str) else [edits]
        wanted = [(name_for(file), None, file) for file in _files(given)]
    if not wanted:
        raise InputError(f"there are no scenarios; give edit files, or a folder of *{EDITS_SUFFIX} files")
    taken: set[str] = set()
    scenarios = []
    for stem, label, source in wanted:
        name = next(name for name in numbered(stem) if name.casefold() not in taken)
        taken.add(name.casefold())
        scenarios.append(Scenario(name, name if label is None else label, source))
    return scenarios


def _files(edits: Iterable[Any]) -> Iterator[Path]:
    for given in edits:
        if is_standard_stream(given) or "\n" in str(given):
            raise InputError("a scenario is an edit file; from Python, give cards in a dictionary by name")
        path = Path(given)
        if os.path.isdir(path):  # noqa: PTH112
            files = (file for file in path.iterdir() if is_edits(file) and file.name[0] != ".")
            yield from sorted(files, key=_natural_order)
        else:
            yield path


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
    sections = snapshot_of(run)[0].sections
    write_mark(folder, "sweep", options=None)
    for name in TABLE_FILES:
        (folder / name).unlink(missing_ok=True)
    for job in map(Job, (folder / SCENARIOS).glob("*.job")):
        _discard(job)
    (folder / SCENARIOS).mkdir(exist_ok=True)
    if not (copy.exists() and run.exists() and (copy.samefile(run) or copy.samefile(run.absolute().parent))):
        shutil.rmtree(copy, ignore_errors=True)
        with recovery.Store(copy) as store:
            store.write(sections)
    write_mark(folder, "sweep", options=deciding, cold=cold)


def prepared(folder: Path, scenario: Scenario, cards: bytes, blank: Ticket) -> tuple[Job, Ticket]:
    """The scenario's job, with as much of an earlier call's work as still holds."""
    job = job_in(folder / SCENARIOS, scenario.name)
    assert blank.scenario is not None
    wishes: Record = blank.scenario | {"digest": hashlib.sha256(cards).hexdigest()}
    ticket = replace(blank, input=f"{scenario.name}{EDITS_SUFFIX}", scenario=wishes)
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
    if old is None or replace(old, submitted=ticket.submitted) != ticket:
        job.write_ticket(ticket)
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


def _natural_order(file: Path) -> tuple[list[str | float], str]:
    """water-300 before water-1000, and rate-0.25 before rate-0.5."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", file.name)
    return [float(part) if place % 2 else part for place, part in enumerate(parts)], file.name
