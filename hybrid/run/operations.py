"""Solve, resume, modify and undo: each gets a region, and drives it. Every way in calls these."""

import os
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.problem.start import Start
from hybrid.region.region import Region
from hybrid.region.summary import is_run
from hybrid.remote.addresses import as_path
from hybrid.run import folders, given_points, revisions
from hybrid.run.driver import Callback, Driver
from hybrid.run.driver import Solving as Solving
from hybrid.run.events import Events
from hybrid.run.results import result_of
from hybrid.run.revisions import Edits
from hybrid.run.revisions import with_sense as with_sense
from hybrid.run.scratch import ScratchSecurer
from hybrid.run.securer import Securer
from hybrid.solving.course import course_of
from hybrid.solving.settings import for_saved_run, refuse_reading_options
from hybrid.solving.standing_optimum import accept_start
from recovery import Store
from specs import Options

if TYPE_CHECKING:
    from hybrid.run.mirrors import Mirror
    from recovery.mirror.client import Mirror as Link

Settings = Mapping[str, object]


@dataclass
class Call:
    """What a call asks for besides options. Its time limit counts from `began`."""

    folder: Path | None = None
    overwrite: bool = False
    callback: Callback | None = None
    nearest: given_points.Source | None = None  # stands in for the path that the option names
    own_start: bool = False  # the start is not the user's, so how well it fits is not worth a notice
    scratch: bool = False  # the folder is thrown away once there is an answer
    # For a fork: a start that may suit the edited model better than the base's.
    better_start: Callable[[Region], Start | None] | None = None
    notices: tuple[str, ...] = ()  # from reading the edits
    link: "Link | None" = None  # to the mirror, if it was started while the model was read
    began: float = field(default_factory=time.monotonic)


@dataclass(frozen=True)
class Outcome:
    region: Region
    result: Result
    driven: bool = True  # False if the run was finished already, so that nothing was done or told


def solve(model: Model, options: Options, call: Call, start: given_points.Source | None = None) -> Outcome:
    with Solving(call.folder), folders.mirrored(call.folder, options, call.link) as mirror:
        new = first_region(model, options, call, start)
        with folders.claimed(call.folder, new, call.overwrite, mirror) as (region, store):
            return _drive(region, store, mirror, call)


def resume(path: Path, settings: Settings, call: Call) -> Outcome:
    return _in_place(path, settings, call, lambda saved: resumed_region(saved, settings, call))


def modify(
    path: Path,
    edits: Edits,
    settings: Settings,
    call: Call,
    cold: bool = False,
    source: str = "edits",
    revision: int | None = None,
) -> Outcome:
    """In place, unless `call.folder` names another folder. Only a fork may be of an earlier `revision`."""
    if _is_fork(path, call.folder):
        return fork(folders.read_region(path, revision), edits, settings, call, cold, source)
    if revision is not None:
        raise InputError(
            f"only a fork can begin at a revision; give --run NEW, or first `hybrid undo --to {revision}`"
        )
    return _in_place(
        path, settings, call, lambda saved: modified_region(saved, edits, settings, call, cold, source)
    )


def fork(
    base: Region, edits: Edits, settings: Settings, call: Call, cold: bool = False, source: str = "edits"
) -> Outcome:
    """An edited copy of a region, solved in `call.folder` or in memory. One base serves many forks."""
    with Solving(call.folder), folders.mirrored(call.folder, settings) as mirror:
        new = next_region(base, edits, settings, call, cold, source)
        new.path = None
        if call.better_start and new.evidence.optimum is None and (start := call.better_start(new)):
            new.start = start
            accept_start(new)
        with folders.claimed(call.folder, new, call.overwrite, mirror) as (region, store):
            return _drive(region, store, mirror, call)


def undo(path: Path, call: Call, to: int | None = None, settings: Settings | None = None) -> Outcome:
    """The earlier revision comes back with its own options, so `settings` say only where the mirror is."""
    return _in_place(path, settings or {}, call, lambda saved: undone_region(saved, to))


def stated_model(
    path: Path,
    settings: Options,
    revision: int | None = None,
    fix_integers: given_points.Values | None = None,
) -> Model:
    """The model of a file or a run, as the options and arguments of a call state it."""
    if revision is None:
        model = folders.model_at(path, settings)
    else:
        refuse_reading_options(Options(), settings, "a run's model has been read; read the file to change it")
        model = region_at(path, revision).model
    return given_points.with_integers_fixed(with_sense(model, settings), fix_integers, settings)


def region_at(source: object, revision: int | None, with_solution: bool = False) -> Region:
    """Only `with_solution` is a revision solved again if its solution was not kept."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} has no revisions; give a run, or leave the revision out")
    path = as_path(source)
    if not is_run(path) and path.is_file():
        raise InputError(f"{path} is not a run, and so has no revisions; leave the revision out")
    if with_solution or revision is None:
        return folders.read_region(path, revision)
    return revisions.earlier(folders.read_region(path), revision)


def first_region(model: Model, options: Options, call: Call, start: given_points.Source | None) -> Region:
    region = revisions.first(model, options)
    region.reference = _reference(region, options, call)
    if start is not None:
        region.start, notices = given_points.start_from(start, region, options)
        region.summary.notices += [] if call.own_start else notices
        accept_start(region)
    return region


def resumed_region(saved: Region, settings: Settings, call: Call) -> Region:
    options = for_saved_run(saved.options, settings)
    if options.sense not in (None, saved.model.sense):
        return next_region(saved, f"OBJSENSE {options.sense}", settings, call, False, "a change of sense")
    reference = _reference(saved, options, call) if "nearest" in settings else saved.reference
    return revisions.continued(saved, options, reference)


def modified_region(
    saved: Region, edits: Edits, settings: Settings, call: Call, cold: bool, source: str
) -> Region:
    if revisions.is_repeated(saved, edits, settings):
        return resumed_region(saved, settings, call)
    return next_region(saved, edits, settings, call, cold, source)


def undone_region(saved: Region, to: int | None) -> Region:
    """A revision that was left unfinished comes back unfinished."""
    region = revisions.earlier(saved, to)
    options = for_saved_run(region.options, {})
    unfinished = region.summary.status in (Status.STOPPED, Status.RUNNING)
    region.options = replace(options, time_limit=0.0) if unfinished else options
    return region


def next_region(
    base: Region, edits: Edits, settings: Settings, call: Call, cold: bool, source: str
) -> Region:
    region = revisions.modified(base, edits, source, settings, cold)
    region.summary.notices[:0] = call.notices
    if "nearest" in settings:
        region.reference = _reference(region, region.options, call)
    return region


def _reference(region: Region, options: Options, call: Call) -> Vector | None:
    if options.nearest is None:
        return None
    reference, notices = given_points.reference_from(call.nearest or options.nearest, region.model, options)
    region.summary.notices += [notice for notice in notices if notice not in region.summary.notices]
    return reference


def _is_fork(path: Path, folder: Path | None) -> bool:
    if folder is None or not (folder.exists() and path.exists()):
        return folder is not None
    if path.is_file() and folder.samefile(path.parent):
        raise InputError(f"{folder} is the folder of {path.name}; give the fork another name")
    return not folder.samefile(path)


def _in_place(path: Path, settings: Settings, call: Call, next_of: Callable[[Region], Region]) -> Outcome:
    with (
        Solving(path),
        folders.mirrored(path, settings) as mirror,
        folders.writable(path, mirror) as (saved, store),
    ):
        return _drive(next_of(saved), store, mirror, call)


def _drive(region: Region, store: Store | None, mirror: "Mirror | None", call: Call) -> Outcome:
    if store is None or mirror is None:
        return _driven(region, store, None, call)
    with closing(mirror):  # before the lock goes
        mirror.begin(store, region)
        return _driven(region, store, mirror, call)


def _driven(region: Region, store: Store | None, mirror: "Mirror | None", call: Call) -> Outcome:
    securer = None if store is None else (ScratchSecurer if call.scratch else Securer)(store, mirror)
    if securer is not None and folders.is_complete(region):
        securer.flush_mirror(region, Events([]))
        return Outcome(region, result_of(region), driven=False)
    try:
        return Outcome(region, Driver(course_of(region), securer, call.callback, call.began).run())
    finally:
        if securer is not None:
            securer.close()
