"""Solve, resume, modify and undo: what the Python interface and the commands both call."""

import hashlib
import importlib
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import recovery
from hybrid.base import interrupts
from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats.solutions.listing import LISTING_FILE
from hybrid.model.editing import edited
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.region.history import Mark
from hybrid.region.region import Region
from hybrid.region.sections import saved_options
from hybrid.run import folders, given_points, revisions
from hybrid.run.blas import single_threaded_blas
from hybrid.run.driver import Callback, Driver
from hybrid.run.results import course_of, result_of
from hybrid.solving import option_changes
from hybrid.solving.admission import admit
from hybrid.solving.course import Course
from hybrid.solving.settings import for_saved_run
from hybrid.solving.stage import method_class
from specs import Options

Edits = str | Iterable[Any]


@dataclass(frozen=True)
class Call:
    """What a call asks for besides options. Its time limit counts from `began`."""

    folder: Path | None = None
    overwrite: bool = False
    callback: Callback | None = None
    nearest: given_points.Source | None = None  # stands in for the path that the option names
    own_start: bool = False  # the start is not the user's, so how well it fits is not worth a notice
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


def solve(model: Model, options: Options, call: Call, start: given_points.Source | None = None) -> Outcome:
    model = with_sense(model, options)
    with _solving(call.folder):
        region = revisions.new_region(model, options)
        region.summary.notices += [*model.details.notices, *admit(model, options)]
        region.reference = _reference(region, options, call)
        if start is not None:
            region.start, notices = given_points.start_from(start, model, options)
            region.summary.notices += [] if call.own_start else notices
            revisions.accept_start(region)
        return _drive_new(region, call)


def resume(path: Path, settings: Mapping[str, object], call: Call) -> Outcome:
    with _solving(path), folders.writable(path) as (region, store):
        options = for_saved_run(region.options, settings)
        if options.sense in (None, region.model.sense):
            return _go_on(region, settings, store, call)
        revision = _revision(region, f"OBJSENSE {options.sense}", "a change of sense", settings, call, False)
        return _drive(revision, store, call)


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
        return fork(folders.read_region(path), edits, settings, call, cold, source)
    with _solving(path), folders.writable(path) as (base, store):
        # A requeued job gives the same cards again, and means the revision they already made.
        repeated = base.answer is None and base.journal and base.journal[-1].digest == _digest(edits) != ""
        if repeated and for_saved_run(base.options, settings).sense in (None, base.model.sense):
            return _go_on(base, settings, store, call)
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
    with _solving(path), folders.writable(path) as (undone, store):
        region = revisions.reverted(undone)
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
    if options.sense not in (None, change.model.sense):
        change, source = (
            replace(change, model=with_sense(change.model, options)),
            f"{source}, as {options.sense}",
        )
    convex = change.model.sense == base.model.sense and change.model.Q is base.model.Q
    notices = [*change.warnings, *admit(change.model, options, convex)]
    region = revisions.revised(base, change, source, _digest(edits), options, cold)
    region.path, region.echo = base.path, change.echo
    region.summary.notices[:0] = notices
    if "nearest" in settings:
        region.reference = _reference(region, options, call)
    return region


def _digest(edits: Edits) -> str:
    return hashlib.sha256(edits.encode(errors="replace")).hexdigest() if isinstance(edits, str) else ""


def _reference(region: Region, options: Options, call: Call) -> Vector | None:
    if options.nearest is None:
        return None
    reference, notices = given_points.reference_from(call.nearest or options.nearest, region.model, options)
    region.summary.notices += [notice for notice in notices if notice not in region.summary.notices]
    return reference


def _drive_new(region: Region, call: Call) -> Outcome:
    if call.folder is None:
        return _drive(region, None, call)
    with folders.claimed(call.folder, region, call.overwrite) as (found, store):
        if found is region:
            return _drive(region, store, call)
        return _go_on_under(found, region.options, region.reference, store, call)


def _go_on(region: Region, settings: Mapping[str, object], store: recovery.Store, call: Call) -> Outcome:
    options = replace(for_saved_run(region.options, settings), sense=None)
    admit(region.model, options, convex=True)
    reference = _reference(region, options, call) if "nearest" in settings else region.reference
    return _go_on_under(region, options, reference, store, call)


def _go_on_under(
    region: Region, options: Options, reference: Vector | None, store: recovery.Store, call: Call
) -> Outcome:
    as_saved, course = saved_options(options) == saved_options(region.options), course_of(region)
    changed = option_changes.adopt(course, options, reference)
    if region.answer is None:
        region.summary.resumed_from = region.summary.iterations
        region.history.marks.append(Mark("resume", region.summary.revision, region.summary.iterations))
    elif as_saved and (store.folder / LISTING_FILE).exists():
        return Outcome(region, result_of(region), driven=False)
    return _drive(region, store, call, None if changed else course)


def _load_code(course: Course, logged: bool) -> None:
    """Import what the solve is going to need, so that its time is not mistaken for solving."""
    if logged or course.region.options.verbose:
        importlib.import_module("structlog")
    plan = None if course.region.answer else course.next_plan()
    if plan is not None:
        method_class(plan.method)
        if plan.presolve:
            importlib.import_module("hybrid.presolve.reduction")


def _drive(
    region: Region, store: recovery.Store | None, call: Call, resumed: Course | None = None
) -> Outcome:
    course = resumed or course_of(region)
    _load_code(course, logged=store is not None)
    Driver(course, store, call.callback, call.began, is_new=resumed is None).run()
    return Outcome(region, result_of(region, course))
