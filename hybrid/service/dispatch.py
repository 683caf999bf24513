"""Handing jobs to an executor, and counting the workers that they kill."""

import queue
from contextlib import suppress

from hybrid.errors import HybridError
from hybrid.service.executors import Executor
from hybrid.service.job import SET_ASIDE, Job, Ticket
from hybrid.service.limits import least
from hybrid.service.tasks import Fate, Report, Task

DEATHS_ALLOWED = 3


class Dispatcher:
    """The limits given here cap each job's own."""

    def __init__(
        self, executor: Executor, time_limit: float | None = None, memory_limit: int | None = None
    ) -> None:
        self._executor = executor
        self._time_limit, self._memory_limit = time_limit, memory_limit
        self._reports: queue.SimpleQueue[tuple[Job, Report] | None] = queue.SimpleQueue()
        self.running: set[str] = set()

    def has_room(self) -> bool:
        return len(self.running) < self._executor.slots()

    def start(self, job: Job, ticket: Ticket) -> None:
        own = ticket.options.get("time_limit")
        task = Task(
            str(job.folder.absolute()),
            least(self._time_limit, own if isinstance(own, int | float) else None),
            least(self._memory_limit, ticket.memory_limit),
        )
        self._executor.start(task, lambda report: self._reports.put((job, report)))
        self.running.add(job.name)

    def wake(self) -> None:
        """Cut `next_report` short, from any thread."""
        self._reports.put(None)

    def next_report(self, timeout: float) -> tuple[Job, Report] | None:
        """A job that has not ended by then is to be started again."""
        try:
            found = self._reports.get(timeout=timeout)
        except queue.Empty:
            return None
        if found is None:
            return None
        job, report = found
        self.running.remove(job.name)
        job.refresh()
        if report.fate is Fate.DIED and not job.has_ended():
            # On a full disk the death goes uncounted, and may well not be the job's fault.
            with suppress(HybridError, OSError):
                job.note("died", reason=report.reason)
                if len(deaths := job.noted("died")) >= DEATHS_ALLOWED:
                    causes = ", ".join(str(death.get("reason")) for death in deaths)
                    job.halt(SET_ASIDE, f"its worker died {len(deaths)} times ({causes})")
        return found

    def last_reports(self) -> list[tuple[Job, Report]]:
        """Those that have come and not been taken, as after the executor is closed."""
        return list(filter(None, (self.next_report(0) for _ in range(self._reports.qsize()))))
