"""Whether a job's run is still the job's. It is an ordinary run, so its user may have edited or replaced it.

As a rule only the run's summary is decoded, which needs no NumPy.
"""

from enum import Enum, auto
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

import recovery
from hybrid.base.errors import InputError, StorageError
from hybrid.base.json_values import finite
from hybrid.service.jobs.job import ANSWERS, Job
from hybrid.service.jobs.records import Record
from hybrid.session.summary import REPLAY_FILE, replay_position
from recovery import reading

if TYPE_CHECKING:
    from hybrid.model.model import Model


class RunState(Enum):
    OWN = auto()
    UNKNOWN = auto()  # no attempt has come to its end, so only reading the job's input can tell
    LOST = auto()  # it is missing, or has fallen back to before its answer
    CHANGED = auto()  # edited, replaced, replayed or unreadable; it is neither believed nor deleted


def bind_run(job: Job, model: "Model") -> None:
    """Record what the job's worker has left in the run, whose model this is."""
    if found := _contents(job):
        job.write_binding(
            job.binding() | found | {"fingerprint": _fingerprint(model), "writes": _writes(job)}
        )


def has_withdrawn_answer(job: Job) -> bool:
    """Whether the first release gave the job an answer that fails the check. One that passes is bound."""
    if "model" in job.binding() or _answer_in(job.outcome() or {}) is None:
        return False
    if run_state(job) is not RunState.OWN:
        return False
    from hybrid.session.stored import read_last

    region = read_last(job.run)
    if region.is_finished:
        bind_run(job, region.model)
    return not region.is_finished


def bind_base(job: Job, base: Job, fingerprint: str) -> None:
    """The first time, record the model that a job forks. Its base's name may pass to another job later."""
    binding = job.binding()
    if "base" not in binding:
        job.write_binding(binding | {"base": fingerprint})
    elif binding["base"] != fingerprint:
        raise InputError(f"it forked another job called {base.name}, which is gone; submit the edits again")


def leave_run(job: Job) -> None:
    """Give the job a new run folder. The present one stays as it is."""
    number = next(number for number in count(2) if not job.numbered_run(number).exists())
    job.write_binding(
        {key: value for key, value in job.binding().items() if key == "base"} | {"number": number}
    )


def leave_if_changed(job: Job) -> None:
    if run_state(job) is RunState.CHANGED:
        leave_run(job)


def run_state(job: Job) -> RunState:
    if not recovery.holds_run(job.run):
        return RunState.LOST
    found, bound = _contents(job), job.binding()
    if found is None or _has_served_other_solves(job.run, found["revision"]):
        return RunState.CHANGED
    if "model" not in bound:
        answer = _answer_in(job.outcome() or {})
        if answer is None:
            return RunState.UNKNOWN
        return RunState.OWN if answer == found["answer"] else RunState.CHANGED
    has_answer = bound.get("answer") in (None, found["answer"])
    if bound.get("revision") != found["revision"] or not (has_answer or found["answer"] is None):
        return RunState.CHANGED
    if bound["model"] != found["model"] and not _holds_model(job.run, bound.get("fingerprint")):
        return RunState.CHANGED
    return RunState.OWN if has_answer else RunState.LOST


def was_edited(job: Job) -> bool:
    """For a list of many jobs: a run is read only if it has been written to or replayed, or is not bound."""
    is_untouched = job.binding().get("writes") == _writes(job) and not (job.run / REPLAY_FILE).exists()
    return not is_untouched and run_state(job) is RunState.CHANGED


def _has_served_other_solves(run: Path, revision: int) -> bool:
    """In a replay, readers see an earlier revision. A run that was replaced here is its user's work."""
    return replay_position(run, revision) is not None or recovery.holds_run(run / "replaced")


def _holds_model(run: Path, fingerprint: object) -> bool:
    """The checksum of a model's section changes with the format in which the run was last written."""
    from hybrid.session.stored import read_last

    try:
        return _fingerprint(read_last(run).model) == fingerprint
    except (InputError, StorageError):
        return False


def _fingerprint(model: "Model") -> str:
    from hybrid.model.fingerprint import fingerprint

    return fingerprint(model)


def _writes(job: Job) -> int:
    run = job.run
    return max(reading.stamp_of(run / name).sequence for name in reading.FILE_NAMES)


def _contents(job: Job) -> Record | None:
    """None if the run cannot be read."""
    try:
        snapshot = recovery.read(job.run, ["summary"])
        summary = snapshot.sections["summary"]
        model = f"{snapshot.checksums['model']:016x}"
        return {"model": model, "revision": summary["revision"], "answer": _answer_in(summary)}
    except (recovery.RecoveryError, LookupError, TypeError):
        return None


def _answer_in(figures: Record) -> list[object] | None:
    """Of an outcome, or of a run's summary."""
    if "status" not in figures or figures["status"] not in ANSWERS:
        return None
    return [finite(figures.get("objective")), figures.get("iterations")]
