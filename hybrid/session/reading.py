"""Reading a run, which takes no lock and writes nothing; and what a call on one has come to."""

import os
import time
from dataclasses import replace
from pathlib import Path

from hybrid.base import blas
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats import read_model
from hybrid.formats.streams.files import uncompressed_name
from hybrid.model.details import Source
from hybrid.model.model import Model
from hybrid.model.result import Result
from hybrid.remote.addresses import as_path, is_url
from hybrid.session import undo
from hybrid.session.driver import SessionDriver
from hybrid.session.events import Events
from hybrid.session.origin import RevisionName
from hybrid.session.region import Region
from hybrid.session.results import result_of
from hybrid.session.settings import refuse_reading_options
from hybrid.session.stored import read_last
from hybrid.session.summary import is_run, replay_notice, replay_position
from specs import Options


def default_folder(model: Path) -> Path:
    """STEM.run in the working directory."""
    return Path(f"{'stdin' if str(model) == '-' else Path(uncompressed_name(model)).stem}.run")


def read_region(source: object, name: RevisionName | None = None) -> Region:
    """A revision of a run: by default the last, or the one at which a replay stands. Nothing is solved."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} has no revisions; give a run, or leave the revision out")
    path = as_path(source)
    if name is not None and not is_run(path) and path.is_file():
        raise InputError(f"{path} is not a run, and so has no revisions; leave the revision out")
    last = read_last(path)
    if name is None and (name := replay_position(path, last.revision)) is not None:
        last.warnings += (replay_notice(path, name, last.revision),)
    return last if name is None else undo.revision_at(last, name)


def with_solution(region: Region) -> Region:
    """An earlier revision whose solution the journal did not keep is solved again, warm and in memory."""
    if region.is_finished or region.summary.status in (Status.STOPPED, Status.RUNNING):
        return region
    notice = f"the solution of revision {region.revision} was not kept, and is found anew"
    region = replace(region, warnings=(*region.warnings, notice))
    with blas.ONE_THREAD:
        SessionDriver(region, time.monotonic(), Events()).run()
    return region


def read_result(source: object, name: RevisionName | None = None) -> Result:
    return result_of(with_solution(read_region(source, name)))


def model_at(path: Path, options: Options, name: RevisionName | None = None) -> Model:
    """The model of a file, or of a run with its edits applied."""
    if name is None and not is_run(path):
        return read_model(path, options)
    refuse_reading_options(Options(), options, "a run's model has been read; read the file to change it")
    model = read_region(path, name).model
    return replace(
        model, details=replace(model.details, source=Source(path if is_url(path) else path.absolute()))
    )
