"""What passes between a dispatcher and a worker. Everything else about a job is in its folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from hybrid.service.jobs.job import Job

# The argument of a worker that is started before there is a task, and loads the solver meanwhile.
AHEAD = "--ahead"


@dataclass(frozen=True)
class Task:
    """One attempt at a job. The executor fills in `threads`, the most that it may compute on."""

    folder: str
    time_limit: float | None = None
    memory_limit: int | None = None
    threads: int = 1
    attempt: str = field(default_factory=lambda: os.urandom(8).hex())

    @property
    def job(self) -> Job:
        return Job(Path(self.folder))


class AttemptState(StrEnum):
    STARTED = "started"  # a worker has it; one of the others follows
    ENDED = "ended"  # the job has its outcome
    INTERRUPTED = "interrupted"  # by a signal, and secured
    DIED = "died"  # its worker did
    POSTPONED = "postponed"  # the machine failed, through no fault of the job


@dataclass(frozen=True)
class Reply:
    state: AttemptState
    reason: str = ""


ReplyCallback = Callable[[Reply], None]
