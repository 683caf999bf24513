"""Whether a job's run is still the job's. It is an ordinary run, so its user may have edited or replaced it.

Only the run's summary is decoded, which needs no NumPy.
"""

from enum import Enum, auto
from itertools import count

import recovery
from hybrid.base.errors import InputError
from hybrid.base.json_values import finite
from hybrid.service.jobs.job import ANSWERS, Job
from hybrid.service.jobs.records import Record
from recovery import reading


class RunState(Enum):
    OWN = auto()
    UNKNOWN = auto()  # no attempt has come to its end, so only reading the job's input can tell
    LOST = auto()  # it is missing, or has fallen back to before its answer
    CHANGED = auto()  # edited, replaced or unreadable; it is neither believed nor deleted


def bind_run(job: Job) -> None:
    """Record what the job's worker has left in the run."""
    if found := _contents(job):
        job.write_binding(job.binding() | found | {"writes": _writes(job)})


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
    if found is None:
        return RunState.CHANGED
    if "model" not in bound:
        answer = _answer_in(job.outcome() or {})
        if answer is None:
            return RunState.UNKNOWN
        return RunState.OWN if answer == found["answer"] else RunState.CHANGED
    if (bound["model"], bound.get("revision")) != (found["model"], found["revision"]):
        return RunState.CHANGED
    if bound.get("answer") in (None, found["answer"]):
        return RunState.OWN
    return RunState.LOST if found["answer"] is None else RunState.CHANGED


def was_edited(job: Job) -> bool:
    """For a list of many jobs: a run is read only if its headers show that it has been written to."""
    return job.binding().get("writes") not in (None, _writes(job)) and run_state(job) is RunState.CHANGED


def _writes(job: Job) -> int:
    run = job.run
    return max(reading.glance(run / name).sequence for name in reading.FILE_NAMES)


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
