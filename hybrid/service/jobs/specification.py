"""A job that is a folder: finding its specification, and holding every path in it to that folder."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, chdir, redirect_stdout, suppress
from dataclasses import replace
from pathlib import Path

import recovery
from hybrid import classic
from hybrid.base.errors import InputError
from hybrid.base.status import Status
from hybrid.formats.streams.files import locate
from hybrid.formats.streams.text import read_text
from hybrid.model.result import Result
from hybrid.service.jobs.file_kinds import SPECIFICATION_SUFFIXES, is_model, is_specification
from hybrid.service.jobs.job import Job
from hybrid.service.jobs.records import Record
from hybrid.session.reading import read_region
from hybrid.session.settings import chosen
from hybrid.session.summary import read_status
from specs import SpecError, Specification, parse_specification
from specs.specification import INPUTS, STREAM

OUTPUT_FILE = "output.txt"


def specification_of(job: Job, folder: Path, settings: Record) -> tuple[Specification, list[str]]:
    """The folder's specification, with the job's run as its own, and notices."""
    files = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    named, models = list(filter(is_specification, files)), list(filter(is_model, files))
    if not named and len(models) == 1:
        return Specification(folder, "toml", files={"model": models[0], "run": job.run}), []
    if len(named) != 1:
        found = f"{len(named)} specifications" if named else f"{len(models)} models and no specification"
        endings = ", ".join(SPECIFICATION_SUFFIXES)
        raise InputError(f"{folder.name}: holds {found}; give it one file whose name ends in {endings}")
    options = chosen(settings)
    try:
        stated = parse_specification(read_text(named[0], options), named[0])
    except SpecError as error:
        raise InputError(error.args) from None
    # First as it is written, so that nothing outside is so much as looked for.
    places = {**stated.default_files, **stated.files}
    _confine(replace(stated, files=places), folder)
    # An earlier attempt may have written a model of its own.
    models = [path for path in models if path != places.get("mps")]
    is_implied = len(models) == 1 and not _names_a_model(stated)
    with chdir(folder):
        settled = classic.read_specification(
            named[0], options, run=job.run, model=models[0] if is_implied else None
        )
    _confine(
        replace(settled, files={role: settled.files[role] for role in settled.files.keys() - {"run"}}), folder
    )
    notices = [f"the specification's run folder is replaced by {job.run.name}"] * ("run" in stated.files)
    return settled, [*settled.notices, *notices]


def _names_a_model(stated: Specification) -> bool:
    default = stated.default_files.get("model")
    return bool({"model", "recovery"} & stated.files.keys()) or (
        default is not None and Path(locate(default)).is_file()
    )


def _confine(specification: Specification, folder: Path) -> None:
    """The folder is the server's own copy, and has no links."""
    reads, writes = classic.paths_of(specification)
    files, name = specification.files, specification.path.name
    _refuse_outside([*reads, *writes], folder, name)
    if streamed := [role for role in INPUTS if files.get(role) == STREAM]:
        raise InputError(f"{name}: a job has no standard input; put the {streamed[0]} in a file")
    source = Path(files.get("recovery") or files.get("model", folder))
    if "criteria" in files and "nearest" not in specification.settings and recovery.holds_run(source):
        # Only here is the path that a saved run remembers read again.
        remembered = read_region(source).options.nearest
        _refuse_outside([Path(remembered)] if remembered else [], folder, name)


def _refuse_outside(paths: Iterable[Path], folder: Path, name: str) -> None:
    home = Path(os.path.realpath(folder))
    # The folder itself is outside too, since a model's name may be completed by a suffix.
    outside = [path for path in paths if home not in Path(os.path.realpath(path)).parents]
    if outside:
        raise InputError(
            f"{name}: {str(path).removeprefix(f'{folder}{os.sep}')} is outside the job's folder; "
            "a job may read and write only there"
            for path in outside
        )


def has_later_revision(job: Job, specification: Specification, settings: Record) -> bool:
    """Whether the job's run has been edited beyond what the specification makes of its source."""
    files, progress, last = specification.files, job.progress(), 0
    if not progress or "criteria" in files:
        return False
    if "recovery" in files:
        is_edited = "edits" in files or not {"objective", "sense"}.isdisjoint(
            [*specification.settings, *settings]
        )
        last = read_status(files["recovery"])["revision"] + is_edited
    return bool(progress["revision"] > last)


def spent(job: Job, specification: Specification) -> Record:
    """The seconds and iterations of earlier attempts, without those that a recovered run came with."""
    progress = job.progress()
    if progress and "recovery" in specification.files:
        with suppress(InputError):
            source = read_status(specification.files["recovery"])
            if source["revision"] == progress["revision"]:
                seconds = sum(progress["seconds"].values()) - sum(source["seconds"].values())
                return {
                    "seconds": {"all": seconds},
                    "iterations": progress["iterations"] - source["iterations"],
                }
    return progress


def perform(job: Job, specification: Specification, settings: Record) -> tuple[Result, Status, list[str]]:
    files = dict(specification.files)
    if "recovery" in files and "criteria" not in files and recovery.holds_run(job.run):
        # An earlier attempt has made the fork, with its edits.
        files["recovery"] = job.run
        files.pop("edits", None)
    with ExitStack() as resources:
        if STREAM in files.values():
            resources.enter_context(
                redirect_stdout(
                    resources.enter_context((job.folder / OUTPUT_FILE).open("w", encoding="utf-8"))
                )
            )
        performed = classic.perform(replace(specification, files=files), settings)
    result, compromise = performed.outcome.result, performed.compromise
    return result, result.status if compromise is None else compromise.status, list(performed.notices)
