"""Scenario sweeps: many edits of one base, each a warm fork, ending in one table."""

import shutil
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hybrid.base import interrupts
from hybrid.base.errors import InputError, StorageError
from hybrid.formats.streams.files import Location, is_standard_stream
from hybrid.region.region import Region
from hybrid.region.summary import storage_errors
from hybrid.remote.addresses import as_path
from hybrid.run import folders
from hybrid.service.jobs.dispatcher import Dispatcher
from hybrid.service.jobs.executors import Executor, open_executor
from hybrid.service.jobs.job import FAILED, Job, Ticket
from hybrid.service.jobs.limits import byte_count, cores, stored_options
from hybrid.service.jobs.records import Record
from hybrid.service.jobs.tasks import Fate, Reply
from hybrid.service.sweeps import table
from hybrid.service.sweeps.progress import progress_of
from hybrid.service.sweeps.scenarios import (
    Edits,
    Scenario,
    adopt_base,
    prepared,
    refuse_foreign,
    scenarios_of,
)
from hybrid.solving.settings import chosen, for_saved_run
from recovery import locks

_TICK = 0.1
_POSTPONEMENTS = 3


def sweep(
    run: Location,
    edits: Edits,
    *,
    out: Location,
    select: str | Iterable[str] = (),
    jobs: int | None = None,
    scheduler: str | None = None,
    keep_runs: bool = False,
    memory_limit: int | str | None = None,
    cold: bool = False,
    overwrite: bool = False,
    **options: Any,
) -> list[Record]:
    """Solve each scenario as a fork of `run`, in parallel, and return the rows of the table written to `out`.

    `edits` are edit files or folders of them, or a dictionary from a scenario's name to its cards or edit
    objects. Called again with the same `out`, it does only what is left. Limits are each scenario's own.
    """
    for path in run, out:
        is_standard_stream(path)
    folder, scenarios, stored = Path(out), scenarios_of(edits), stored_options(options)
    patterns = [select] if isinstance(select, str) else list(map(str, select))
    if stored.get("nearest"):
        stored["nearest"] = str(Path(stored["nearest"]).absolute())
    wishes = {"select": patterns, "cold": bool(cold), "keep_run": bool(keep_runs)}
    blank = Ticket("", None, stored, byte_count(memory_limit), wishes)
    base = folders.read_region(as_path(run))
    for_saved_run(base.options, stored)
    with interrupts.Deferral(secured=True), storage_errors(), ExitStack() as resources:
        refuse_foreign(folder, overwrite)
        # Fewer scenarios than cores get more threads each.
        usual_jobs = max(1, min(len(scenarios), cores() // (stored.get("threads") or 1)))
        executor = open_executor(jobs, scheduler, usual_jobs)
        resources.callback(executor.close)
        resources.enter_context(_locked(folder))
        adopt_base(folder, as_path(run), base, stored, bool(cold), overwrite)
        with progress_of(len(scenarios), chosen(options).verbose) as advance:
            rows = _Sweep(folder, base, blank, advance).run(scenarios, executor)
        table.write(folder, rows)
    return rows


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = locks.Lock(folder / "sweep.lock")
    except BlockingIOError:
        raise StorageError(f"{folder} is locked by another sweep; wait for it to end") from None
    try:
        yield
    finally:
        lock.release()


@dataclass
class _Sweep:
    folder: Path
    base: Region
    blank: Ticket
    advance: Callable[[Record, bool], None]
    postponed: Counter[str] = field(default_factory=Counter)

    def run(self, scenarios: Sequence[Scenario], executor: Executor) -> list[Record]:
        """A scenario that a signal left unfinished is `stopped`."""
        rows = {scenario.name: table.row_of(scenario, table.UNFINISHED, None) for scenario in scenarios}
        named = {scenario.name: scenario for scenario in scenarios}
        left = dict(self._left(scenarios, rows))
        waiting, dispatcher = deque(left), Dispatcher(executor)
        try:
            while left and not interrupts.stop_requested():
                while waiting and dispatcher.has_room():
                    dispatcher.start(*left[waiting.popleft()])
                if found := dispatcher.next_reply(_TICK):
                    job, reply = found
                    if job.has_ended():
                        rows[job.name] = self._row(named[job.name], left.pop(job.name)[0], True)
                    else:
                        self._bear(job, reply)
                        waiting.appendleft(job.name)
        finally:
            executor.close()
        for job, _ in left.values():
            if job.has_ended():
                rows[job.name] = self._row(named[job.name], job, True)
        return list(rows.values())

    def _bear(self, job: Job, reply: Reply) -> None:
        """A failure of the machine may be a passing one. If not, it ends the sweep, and no scenario."""
        if reply.fate is Fate.POSTPONED:
            self.postponed[job.name] += 1
            if self.postponed[job.name] == _POSTPONEMENTS:
                raise StorageError(f"{job.name}: {reply.reason}; the same sweep again does what is left")
            time.sleep(5 * _TICK)

    def _left(
        self, scenarios: Sequence[Scenario], rows: dict[str, Record]
    ) -> Iterator[tuple[str, tuple[Job, Ticket]]]:
        """The jobs still to do. The others get their rows."""
        options = chosen(self.blank.options)
        for scenario in scenarios:
            try:
                cards = scenario.cards(self.base.model, options)
            except InputError as error:
                rows[scenario.name] = table.row_of(scenario, {"status": FAILED, "reason": str(error)}, None)
                self.advance(rows[scenario.name], True)
                continue
            job, ticket = prepared(self.folder, scenario, cards, self.blank)
            if job.has_ended():
                rows[scenario.name] = self._row(scenario, job, False)
            else:
                yield scenario.name, (job, ticket)

    def _row(self, scenario: Scenario, job: Job, fresh: bool) -> Record:
        if not (job.ticket().scenario or {}).get("keep_run"):
            shutil.rmtree(job.run, ignore_errors=True)
        row = table.row_of(scenario, job.outcome() or {}, job.run if job.run.is_dir() else None)
        self.advance(row, fresh)
        return row
