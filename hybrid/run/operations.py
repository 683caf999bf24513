"""Solve, resume, modify and undo: what the Python interface and the commands both call."""

import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import recovery
from hybrid import interrupts
from hybrid.editing import edited
from hybrid.errors import InputError
from hybrid.formats.listing import LISTING_FILE
from hybrid.model import Model
from hybrid.region.history import Mark
from hybrid.region.plan import Findings
from hybrid.region.region import Region
from hybrid.result import Result
from hybrid.run import opening, revising, starting
from hybrid.run.admission import admit
from hybrid.run.blas import single_threaded_blas
from hybrid.run.course import Course
from hybrid.run.driver import Callback, Driver
from hybrid.run.results import course_of, result_of
from hybrid.run.settings import NUMERICAL, differences, for_saved_run
from hybrid.status import Status
from specs import Effect, Options

Edits = str | Iterable[Any]
# Options that pick among the optima, and so need no new search for one.
REFINING = {"vertex", "least_norm", "nearest", "relax"}


@dataclass(frozen=True)
class Call:
    """What a call asks for besides options. Its time limit counts from `began`."""

    folder: Path | None = None
    overwrite: bool = False
    callback: Callback | None = None
    nearest: starting.Source | None = None  # stands in for the path that the option names
    began: float = field(default_factory=time.monotonic)


@dataclass(frozen=True)
class Outcome:
    region: Region
    result: Result
    driven: bool = True  # False if the run was finished already, so that nothing was done or told


def with_sense(model: Model, options: Options) -> Model:
    if options.sense is None or options.sense == model.sense:
        return model
    return replace(model, sense=options.sense, details=replace(model.details, sense_stated=True))


def solve(model: Model, options: Options, call: Call, start: starting.Source | None = None) -> Outcome:
    model = with_sense(model, options)
    with _solving(call.folder):
        region = revising.new_region(model, options)
        region.summary.notices += [*model.details.notices, *admit(model, options)]
        _load_reference(region, call)
        if start is not None:
            region.start, notices = starting.start_from(start, model, options)
            region.summary.notices += notices
            revising.accept_start(region)
        return _drive_new(region, call)


def resume(path: Path, settings: Mapping[str, object], call: Call) -> Outcome:
    with _solving(path), opening.writable(path) as (region, store):
        options = for_saved_run(region.options, settings)
        if options.sense not in (None, region.model.sense):
            return _drive(
                _revision(region, f"OBJSENSE {options.sense}", "a change of sense", settings, call, False),
                store,
                call,
            )
        return _go_on(region, replace(options, sense=None), store, call, "nearest" in settings)


def modify(
    path: Path,
    edits: Edits,
    settings: Mapping[str, object],
    call: Call,
    cold: bool = False,
    source: str = "edits",
) -> Outcome:
    """In place, unless `call.folder` names another folder."""
    if call.folder is not None and not (
        call.folder.exists() and path.exists() and call.folder.samefile(path)
    ):
        if call.folder.exists() and path.is_file() and call.folder.samefile(path.parent):
            raise InputError(f"{call.folder} is the folder of {path.name}; give the fork another name")
        return fork(opening.read_region(path), edits, settings, call, cold, source)
    with _solving(path), opening.writable(path) as (base, store):
        return _drive(_revision(base, edits, source, settings, call, cold), store, call)


def fork(
    base: Region,
    edits: Edits,
    settings: Mapping[str, object],
    call: Call,
    cold: bool = False,
    source: str = "edits",
) -> Outcome:
    """An edited copy of a region, solved in `call.folder` or in memory. One base serves many forks."""
    with _solving(call.folder):
        region = _revision(base, edits, source, settings, call, cold)
        region.path = None
        return _drive_new(region, call)


def undo(path: Path, call: Call) -> Outcome:
    with _solving(path), opening.writable(path) as (undone, store):
        region = revising.reverted(undone)
        if region.summary.status in (Status.STOPPED, Status.RUNNING):
            region.options = replace(region.options, time_limit=0.0)
        return _drive(region, store, call)


@contextmanager
def _solving(folder: Path | None) -> Iterator[None]:
    with interrupts.deferred(secured=folder is not None), single_threaded_blas():
        yield


def _revision(
    base: Region, edits: Edits, source: str, settings: Mapping[str, object], call: Call, cold: bool
) -> Region:
    options = for_saved_run(base.options, settings)
    change = edited(base.model, edits, source, options.max_errors)
    change = replace(change, model=with_sense(change.model, options))
    convex = change.model.sense == base.model.sense and change.model.Q is base.model.Q
    notices = [*change.warnings, *admit(change.model, options, convex)]
    region = revising.revised(base, change, source, options, cold)
    region.path, region.echo = base.path, change.echo
    region.summary.notices[:0] = notices
    if "nearest" in settings:
        _load_reference(region, call)
    return region


def _load_reference(region: Region, call: Call) -> None:
    region.reference = None
    if region.options.nearest is not None:
        source = call.nearest or region.options.nearest
        region.reference, notices = starting.reference_from(source, region.model, region.options)
        region.summary.notices += notices


def _drive_new(region: Region, call: Call) -> Outcome:
    if call.folder is None:
        return _drive(region, None, call)
    with opening.claimed(call.folder, region, call.overwrite) as (found, store):
        if found is region:
            return _drive(region, store, call)
        return _go_on(found, region.options, store, call, new_reference=False)


def _go_on(
    region: Region, options: Options, store: recovery.Store, call: Call, new_reference: bool
) -> Outcome:
    """Resume under options that may differ from the saved ones."""
    changed = set(differences(region.options, options, *NUMERICAL)) | (
        {"nearest"} if new_reference else set()
    )
    if changed:
        admit(region.model, options, convex=True)
    course = course_of(region)
    # Only a method's own step options can change beneath it.
    if changed & (REFINING - {"relax"}) and region.findings.optimum is not None:
        course.abandon_stage()
        region.findings = Findings(optimum=region.findings.optimum)
    if differences(region.options, options, Effect.SETUP) or (changed and region.answer is not None):
        _reopen(course, changed)
    region.options = options
    if "nearest" in changed:
        _load_reference(region, call)
    if region.answer is not None and region.path is not None and (region.path / LISTING_FILE).exists():
        return Outcome(region, result_of(region), driven=False)
    if region.answer is None:
        region.summary.resumed_from = region.summary.iterations
        region.history.marks.append(Mark("resume", region.summary.revision, region.summary.iterations))
    return _drive(region, store, call, None if changed else course)


def _reopen(course: Course, changed: set[str]) -> None:
    """Start the revision's stages again, warm from wherever it had got to."""
    region = course.region
    course.abandon_stage()
    answer = region.answer or region.findings.optimum
    if changed <= REFINING and answer is not None and answer.status is not Status.OPTIMAL:
        return
    region.answer, region.findings = None, Findings(optimum=answer if changed <= REFINING else None)
    if region.start is not None and any(name.startswith("scaling") for name in changed):
        figures = {key: value for key, value in region.start.figures.items() if not key.startswith("scaling")}
        region.start = replace(region.start, figures=figures)


def _drive(
    region: Region, store: recovery.Store | None, call: Call, resumed: Course | None = None
) -> Outcome:
    course = resumed or course_of(region)
    Driver(course, store, call.callback, call.began).run(secure_first=resumed is None)
    return Outcome(region, result_of(region, course))
