"""A sweep's progress on standard error: a bar on a terminal, and elsewhere a line for each scenario."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

from hybrid.base.errors import printable
from hybrid.formats.sweep_results import ScenarioResult


def tell_notices(notices: Iterable[str]) -> None:
    with suppress(OSError):
        for notice in notices:
            print(f"notice: {printable(notice)}", file=sys.stderr, flush=True)


@contextmanager
def progress_of(total: int, shown: bool) -> Iterator[Callable[[ScenarioResult, bool], None]]:
    """Gives a function to call with each finished row, and whether this call did the work."""
    if not (shown and sys.stderr.isatty()):
        done = count(1)

        def tell(row: ScenarioResult, fresh: bool) -> None:
            line = f"{next(done)}/{total} {row.scenario}: {row.status}"
            if shown and fresh:
                with suppress(OSError):
                    print(printable(line), file=sys.stderr, flush=True)

        yield tell
        return

    columns = "scenarios", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), refresh_per_second=4, redirect_stdout=False) as bar:
        task = bar.add_task("", total=total)
        earlier = count(1)
        # What an earlier call did must not count towards the speed.
        yield lambda row, fresh: bar.advance(task) if fresh else bar.reset(task, completed=next(earlier))
