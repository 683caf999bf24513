"""Whether a job's run is still the job's. It is an ordinary run, so its user may have edited or replaced it.

Only the run's summary is decoded, which needs no NumPy.
"""

from enum import Enum, auto
from itertools import count

import recovery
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
        job.write_binding(job.binding() | found)


def leave_run(job: Job) -> None:
    """Give the job a new run folder. The present one stays as it is."""
    job.write_binding({"number": next(n for n in count(2) if not job.numbered_run(n).exists())})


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


def _contents(job: Job) -> Record | None:
    """None if the run cannot be read."""
    try:
        snapshot, table = reading.read_with_table(job.run, ["summary"])
        summary = snapshot.sections["summary"]
        model = f"{table.extents['model'].checksum:016x}"
        return {"model": model, "revision": summary["revision"], "answer": _answer_in(summary)}
    except (recovery.RecoveryError, LookupError, TypeError):
        return None


def _answer_in(figures: Record) -> list[object] | None:
    """Of an outcome, or of a run's summary."""
    if "status" not in figures or figures["status"] not in ANSWERS:
        return None
    return [finite(figures.get("objective")), figures.get("iterations")]
