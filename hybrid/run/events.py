"""What the driver tells: JSON lines in the run folder, and a table for people."""

import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from hybrid.base.json_values import finite
from hybrid.region.summary import storage_errors

LOG_FILE = "log.jsonl"
# Every step is told until there have been this many; after that, a few a second.
UNTHINNED_STEPS = 300
STEP_INTERVAL = 0.25
WRITE_INTERVAL = 0.02


class Events:
    """Loggers of its own, so that the caller's logging configuration is neither read nor changed."""

    def __init__(self, folder: Path | None, verbose: bool, resources: ExitStack) -> None:
        self._loggers: list[Any] = []
        self._steps = 0
        self._last_step = 0.0
        if folder is not None:
            with storage_errors():
                self._loggers.append(_json_logger(resources.enter_context(_LogFile(folder / LOG_FILE))))
        if verbose:
            from hybrid.run.console import Console

            console = resources.enter_context(Console())
            self._loggers.append(_logger(console, [lambda logger, level, event: ((event,), {})]))

    def tell(self, event: str, **fields: Any) -> None:
        with storage_errors():
            for logger in self._loggers:
                logger.msg(event, **fields)

    def wants_step(self, important: bool) -> bool:
        if not self._loggers:
            return False
        self._steps += 1
        now = time.monotonic()
        if important or self._steps <= UNTHINNED_STEPS or now - self._last_step >= STEP_INTERVAL:
            self._last_step = now
            return True
        return False


class _LogFile:
    """Lines that come in quick succession are written together. A kill loses those, or part of one."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("a+b", buffering=0)
        self._lines: list[str] = []
        self._last_write = time.monotonic()
        if self._file.tell():
            self._file.seek(-1, 2)
            if self._file.read(1) != b"\n":
                self._lines.append("")

    def __enter__(self) -> "_LogFile":
        return self

    def __exit__(self, *exception: object) -> None:
        # By now the run is secured, or failing for a reason of its own.
        with self._file, suppress(OSError):
            self._write()

    def msg(self, line: str) -> None:
        self._lines.append(line)
        if time.monotonic() - self._last_write >= WRITE_INTERVAL:
            self._write()

    def _write(self) -> None:
        lines, self._lines, self._last_write = self._lines, [], time.monotonic()
        self._file.write("".join(f"{line}\n" for line in lines).encode())


def _json_logger(file: _LogFile) -> Any:
    from structlog.processors import JSONRenderer, TimeStamper

    return _logger(
        file, [lambda logger, level, event: finite(event), TimeStamper("iso", key="time"), JSONRenderer()]
    )


def _logger(sink: Any, processors: list[Any]) -> Any:
    import structlog

    return structlog.BoundLogger(sink, processors, {})
