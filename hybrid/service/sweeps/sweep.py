"""Scenario sweeps: many edits of one base, each a warm fork, ending in one table."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from hybrid.base import interrupts
from hybrid.base.errors import StorageError
from hybrid.formats.streams.files import Location, is_standard_stream
from hybrid.region.summary import storage_errors
from hybrid.remote.addresses import as_path
from hybrid.run import folders
from hybrid.service.jobs.executors import open_executor
from hybrid.service.jobs.job import Ticket
from hybrid.service.jobs.limits import byte_count, cores, stored_options
from hybrid.service.jobs.records import Record
from hybrid.service.sweeps import results
from hybrid.service.sweeps.campaign import Campaign
from hybrid.service.sweeps.folder import adopt_base, refuse_foreign
from hybrid.service.sweeps.progress import progress_of, tell_notices
from hybrid.service.sweeps.scenarios import Edits, scenarios_of
from hybrid.solving.settings import chosen, for_saved_run
from recovery import locks


def sweep(
    run: Location,
    edits: Edits = (),
    *,
    out: Location,
    vary: str | Iterable[str] | None = (),
    sheet: str | None = None,
    revision: int | None = None,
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

    `edits` are edit files, folders of them, scenario tables (CSV, .xlsx or a DataFrame), or a dictionary from
    a scenario's name to its cards or edit objects. `vary` is a ladder such as "RHS water=500:700:21", and
    several make a grid. Called again with the same `out`, it does only what is left. Limits are each
    scenario's own.
    """
    for path in run, out:
        is_standard_stream(path)
    folder, stored, verbose = Path(out), stored_options(options), chosen(options).verbose
    if stored.get("nearest"):
        stored["nearest"] = str(Path(stored["nearest"]).absolute())
    wishes = {"select": _texts(select), "cold": bool(cold), "keep_run": bool(keep_runs)}
    blank = Ticket("", None, stored, byte_count(memory_limit), wishes)
    base = folders.read_region(as_path(run), revision)
    for_saved_run(base.options, stored)
    notices: list[str] = []
    scenarios = scenarios_of(
        edits, _texts(() if vary is None else vary), sheet, base.model, chosen(stored), notices
    )
    tell_notices(notices if verbose else ())
    with interrupts.Deferral(secured=True), storage_errors(), ExitStack() as resources:
        refuse_foreign(folder, overwrite)
        # Fewer scenarios than cores get more threads each.
        usual_jobs = max(1, min(len(scenarios), cores() // (stored.get("threads") or 1)))
        executor = open_executor(jobs, scheduler, usual_jobs)
        resources.callback(executor.close)
        resources.enter_context(_locked(folder))
        adopt_base(folder, as_path(run), base, stored, bool(cold), overwrite)
        with progress_of(len(scenarios), verbose) as advance:
            rows = Campaign(folder, base, blank, scenarios, advance).run(executor)
        results.write(folder, rows, notices)
    return rows


def _texts(given: str | Iterable[str]) -> list[str]:
    return (
        list(map(str, given)) if isinstance(given, Iterable) and not isinstance(given, str) else [str(given)]
    )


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
