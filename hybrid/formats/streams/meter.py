"""A progress bar on a terminal, for a file that takes a while to read."""

import sys
import time
from pathlib import Path
from typing import Any

from hybrid.base.errors import printable

DELAY = 0.5  # seconds, before a bar appears
# Set by the commands that have no other progress to show, and so no option `verbose` to ask for it.
is_always_wanted = False


class Meter:
    def __init__(self, label: str, size: int | None, verbose: bool) -> None:
        self._label, self._size = label, size
        self._is_wanted = (verbose or is_always_wanted) and sys.stderr is not None and sys.stderr.isatty()
        self._began = time.monotonic()
        self._bar: Any = None

    def show(self, position: int) -> None:
        """It goes back if the file has to be read again."""
        if self._bar is None and self._is_wanted and time.monotonic() - self._began >= DELAY:
            self._bar = _bar()
            self._bar.add_task(
                printable(f"reading {Path(self._label).name}"), total=self._size, completed=position
            )
            self._bar.start()
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=position)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()


def _bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeRemainingColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    )
