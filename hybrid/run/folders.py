"""Opening a saved run, to read it or to go on with it, and claiming a folder for a new one."""

import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

import recovery
from hybrid.base import interrupts
from hybrid.base.arrays import InconsistentError
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.base.trees import to_tree
from hybrid.formats import read_model
from hybrid.formats.solutions.listing import LISTING_FILE
from hybrid.formats.streams.files import uncompressed_name
from hybrid.model.fingerprint import fingerprint
from hybrid.model.model import Model
from hybrid.region.region import Region
from hybrid.region.sections import region_of
from hybrid.region.summary import inconsistent, is_run, snapshot_of, storage_errors
from hybrid.remote.addresses import is_url
from hybrid.run import replaced, revisions
from hybrid.run.driver import Driver, Solving
from hybrid.run.events import LOG_FILE
from hybrid.solving.course import course_of
from hybrid.solving.option_changes import is_same_reference
from hybrid.solving.settings import NUMERICAL, chosen, differences, refuse_reading_options
from recovery.mirror.receipts import mirrors_of
from specs import Effect, Options

if TYPE_CHECKING:
    from hybrid.run.mirrors import Mirror
    from recovery.mirror.client import Mirror as Link

LOCK_FILE = "lock"
_ACTING_AFTERWARDS = "listing_zero", "keep_revisions"


def default_folder(model: Path) -> Path:
    """STEM.run in the working directory."""
    return Path(f"{'stdin' if str(model) == '-' else Path(uncompressed_name(model)).stem}.run")


def model_at(path: Path, options: Options) -> Model:
    """The model of a file, or of a run with its edits applied."""
    if not is_run(path):
        return read_model(path, options)
    refuse_reading_options(Options(), options, "a run's model has been read; read the file to change it")
    return read_region(path).model


def read_region(path: Path, revision: int | None = None) -> Region:
    """A run folder or one secure file, for reading or forking. It waits for nobody and writes nothing.

    An earlier revision whose solution was not kept is solved again, warm and in memory.
    """
    snapshot, running = snapshot_of(path)
    region = region_in(snapshot, path, running)
    if revision is None or (past := revisions.earlier(region, revision)) is region:
        return region
    if past.answer is None and past.summary.status not in (Status.STOPPED, Status.RUNNING):
        past.warnings = [
            *past.warnings,
            f"the solution of revision {revision} was not kept, and is found anew",
        ]
        with Solving(None):
            Driver(course_of(past), None, None, time.monotonic()).run()
    elif past.answer is None:
        past.summary.status = Status.STOPPED
    return past


def is_complete(region: Region) -> bool:
    """Whether the region is finished, and its folder has all there is to say of it."""
    listed = region.path is not None and (region.path / LISTING_FILE).exists()
    return region.answer is not None and region.is_secured and listed


@contextmanager
def mirrored(
    path: Path | None, settings: Options | Mapping[str, object], link: "Link | None" = None
) -> Iterator["Mirror | None"]:
    """The mirror that the settings ask for, if any. Only then is its code loaded."""
    options = settings if isinstance(settings, Options) else chosen(settings)
    if options.mirror is None:
        yield None
        return
    if path is None:
        raise InputError("option mirror copies a run's secure files, and there is no run folder; give run")
    _refuse_url(path)
    from hybrid.run import mirrors
    from recovery.mirror import client

    with storage_errors():
        link = link or client.Mirror(options.mirror, path, options.mirror_patience, interrupts.stop_requested)
    with closing(link):
        yield mirrors.Mirror(link)


@contextmanager
def writable(path: Path, mirror: "Mirror | None" = None) -> Iterator[tuple[Region, recovery.Store]]:
    """A run folder under the writer's lock. A mirror fills one that is empty, or behind it."""
    _refuse_url(path)
    if mirror is not None and not (path.is_file() or recovery.holds_run(path)):
        with storage_errors():
            if (place := path.resolve()).is_dir():  # or absent/../old would seem not to exist
                _refuse_foreign_folder(place, mirror)
        with _locked(path) as store:
            yield _installed(mirror.fetch(None, False), store), store
        return
    if not (path.is_dir() and recovery.holds_run(path)):
        snapshot_of(path, [])
        raise InputError(
            f"{path} is a single secure file, which can be read or forked but not written; "
            "to go on with it, put it in a folder as secure.a"
        )
    with storage_errors():
        store = recovery.Store(path)
    with store:
        yield _newest(_saved(store, mirror), store, mirror), store


@contextmanager
def _locked(path: Path) -> Iterator[recovery.Store]:
    """A refusal leaves no new folder behind."""
    is_new = not path.resolve().exists()
    with storage_errors():
        store = recovery.Store(path)
    with store:
        try:
            yield store
        except BaseException:
            if is_new and {entry.name for entry in path.iterdir()} <= {LOCK_FILE, "secure.fetched"}:
                shutil.rmtree(path, ignore_errors=True)
            raise


def _installed(snapshot: recovery.Snapshot | None, store: recovery.Store) -> Region:
    assert snapshot is not None
    with storage_errors():
        store.begin_run(snapshot.identity)
        for _ in range(2):
            store.write(snapshot.sections)
    return _saved(store, None)


def _newest(saved: Region, store: recovery.Store, mirror: "Mirror | None") -> Region:
    """The folder's region, or the mirror's if that is further on in the same solve."""
    if mirror is None:
        urls = mirrors_of(store.folder)
        saved.warnings += [
            f"the mirror {url} is not kept up by this call; give --mirror again" for url in urls
        ]
    elif fetched := mirror.fetch(saved, False):
        return _installed(fetched, store)
    return saved


@contextmanager
def claimed(
    path: Path | None, region: Region, overwrite: bool, mirror: "Mirror | None" = None
) -> Iterator[tuple[Region, recovery.Store | None]]:
    """A folder for a new region, if one is named. Where it or the mirror holds the same solve, that."""
    if path is None:
        yield region, None
        return
    _refuse_url(path)
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, and a run is a folder; choose another name for the run")
    occupied = path.is_dir() and recovery.holds_run(path)
    with storage_errors():
        if not (occupied or overwrite) and path.is_dir():
            _refuse_foreign_folder(path, mirror)
    with _locked(path) as store:
        is_kept = recovery.holds_run(path) and not overwrite
        saved = _saved(store, mirror, "; to start afresh, give --overwrite") if is_kept else None
        if saved is not None and _stands_for(saved, region):
            yield _taken_up(_newest(saved, store, mirror), region), store
            return
        kept = None if saved is None else _kept_run(path, region)
        if saved is not None and kept is None:
            _refuse_to_replace(saved, region, path)
        fetched = mirror.fetch(region, True, overwrite) if mirror else None
        if occupied and interrupts.stop_requested():
            raise KeyboardInterrupt  # while there is still nothing to secure, and something to lose
        with storage_errors():
            store.begin_run()
            if saved is not None:
                moves = replaced.set_aside(path, _first_fingerprint)
                region.summary.notices.append(f"the run that {path} held is kept in {moves[path]}")
            (path / LOG_FILE).unlink(missing_ok=True)
            if kept is not None and kept.path is not None and not fetched:
                yield _taken_up(_brought_back(moves.get(kept.path, kept.path), store), region), store
                return
        region.path, region.is_secured = path, False
        if fetched:
            region = _taken_up(_installed(fetched, store), region)
        yield region, store


def _kept_run(path: Path, new: Region) -> Region | None:
    for folder in replaced.candidates(path, fingerprint(new.model)):
        with suppress(InputError):
            if _stands_for(kept := read_region(folder), new):
                return kept
    return None


def _first_fingerprint(path: Path) -> str:
    try:
        region = read_region(path)
        return fingerprint(revisions.earlier(region, region.summary.revision - len(region.journal)).model)
    except InputError:
        return "damaged"


def _brought_back(kept: Path, store: recovery.Store) -> Region:
    snapshot = recovery.read(kept)
    store.begin_run(snapshot.identity, snapshot.mode)
    (store.folder / LISTING_FILE).unlink(missing_ok=True)
    for _ in range(2):
        store.write(snapshot.sections)
    for name in LOG_FILE, LISTING_FILE:
        if (kept / name).is_file():
            replaced.duplicate(kept / name, store.folder / name)
    shutil.rmtree(kept)
    return _saved(store, None)


def _refuse_url(path: Path) -> None:
    if is_url(path):
        raise InputError(
            f"{path} is on a server, where it can be read or forked but not written; fork it here with "
            "`hybrid modify --run NEW`, or there with `hybrid submit URL EDITS --base JOB`. A job that has "
            "stopped goes on when its model is sent again, or from the dashboard"
        )


def _stands_for(saved: Region, new: Region) -> bool:
    same_revision = saved.answer is None or saved.summary.revision == new.summary.revision
    return same_revision and is_same_solve(saved, new)


def _taken_up(saved: Region, new: Region) -> Region:
    """A finished run is left as it is: how this call would have paced a solve no longer matters."""
    options = new.options
    if saved.answer is not None:
        paced = differences(saved.options, options, Effect.PACE, Effect.READ, Effect.STEP)
        as_saved = {name: getattr(saved.options, name) for name in paced if name not in _ACTING_AFTERWARDS}
        options = replace(options, **as_saved)
    return revisions.continued(saved, options, new.reference)


def region_in(
    snapshot: recovery.Snapshot, path: Path, running: bool, mirror: "Mirror | None" = None
) -> Region:
    try:
        region = region_of(snapshot, path)
    except InconsistentError as error:
        if not is_url(path) and (way_back := _way_back(path, mirror)):
            raise InputError(f"{snapshot.path}: the saved run is inconsistent ({error}){way_back}") from None
        raise inconsistent(snapshot.path, error) from None
    if region.answer is None:
        region.summary.status = Status.RUNNING if running else Status.STOPPED
    if snapshot.fallback and not running:
        region.warnings.append(snapshot.fallback)
    return region


def _saved(store: recovery.Store, mirror: "Mirror | None", advice: str = "") -> Region:
    """The advice is for damaged files that have no mirror, which starting afresh would destroy."""
    with storage_errors():
        try:
            snapshot = store.read()
        except recovery.CorruptError as error:
            raise InputError(f"{error}{_way_back(store.folder, mirror) or advice}") from None
    return region_in(snapshot, store.folder, running=False, mirror=mirror)


def _way_back(path: Path, mirror: "Mirror | None") -> str:
    urls = mirrors_of(path) or ([] if mirror is None else [mirror.url])
    return f"; if the mirror holds this run: hybrid resume NEW_FOLDER --mirror {urls[-1]}" if urls else ""


def _refuse_foreign_folder(path: Path, mirror: "Mirror | None") -> None:
    """A folder with a lock file is that of a run killed before its first write."""
    if not (path / LOCK_FILE).is_file() and any(not entry.name.startswith(".") for entry in path.iterdir()):
        advice = ", or give --overwrite" * (mirror is None)  # which would discard the mirror's run too
        raise InputError(f"{path} holds other files and no run; choose another folder{advice}")


def _refuse_to_replace(saved: Region, new: Region, path: Path) -> None:
    """Only a finished run that was not edited is replaced, and only by another such."""
    if saved.answer is None:
        changed = _other_options(saved, new)
        other = (
            f"with other options ({', '.join(changed)})"
            if _is_same_model(saved.model, new.model)
            else "of another model"
        )
        held = f"an unfinished run {other}; go on with `hybrid resume`"
    elif saved.summary.revision:
        held = "an edited run; keep it"
    elif new.summary.revision:
        held = "another run; keep it"
    else:
        return
    raise InputError(f"{path} holds {held}, choose another folder with --run, or give --overwrite")


def is_same_solve(saved: Region, new: Region) -> bool:
    return not _other_options(saved, new) and _is_same_model(saved.model, new.model)


def _other_options(saved: Region, new: Region) -> list[str]:
    """`nearest` counts by the point it names."""
    changed = [name for name in differences(saved.options, new.options, *NUMERICAL) if name != "nearest"]
    return changed if is_same_reference(saved.reference, new.reference) else [*changed, "nearest"]


def _is_same_model(saved: Model, new: Model) -> bool:
    trees = to_tree(saved), to_tree(new)
    for tree, model in zip(trees, (saved, new), strict=True):
        # Notices quote the file's path, which a requeued job may spell differently.
        tree["details"] = to_tree(replace(model.details, notices=(), infinity=0.0))
    return _is_equal(*trees)


def _is_equal(left: Any, right: Any) -> bool:
    if isinstance(left, dict) and isinstance(right, dict):
        return left.keys() == right.keys() and all(_is_equal(left[key], right[key]) for key in left)
    if isinstance(left, list) and isinstance(right, list):
        return len(left) == len(right) and all(map(_is_equal, left, right))
    if isinstance(left, np.ndarray) or isinstance(right, np.ndarray):
        return bool(np.array_equal(left, right))
    return bool(left == right)
