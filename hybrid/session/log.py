"""The log of a run: its events as JSON lines in its folder, by way of the host program's processors."""

import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from hybrid.base.events import Event, EventLog, log_processors
from hybrid.session.events import Observer
from hybrid.session.summary import storage_errors

LOG_FILE = "log.jsonl"
# Events that come within this many seconds are written together.
WRITE_INTERVAL = 0.02
# Importing structlog takes as long as a small solve, so events wait for some steps or a long phase.
STEPS_BEFORE_IMPORT = 3


class Log(Observer):
    """The file is opened by the first event. With no folder, only the host's processors hear of them."""

    def __init__(self, folder: Path | None, mode: int = 0o666) -> None:
        self._path, self._mode = folder and folder.absolute() / LOG_FILE, mode
        self._log: EventLog | None = None
        self._lock = threading.RLock()
        self._last_write = time.monotonic()
        self._steps_to_wait = 0 if "structlog" in sys.modules or log_processors else STEPS_BEFORE_IMPORT

    def observe(self, event: Event) -> None:
        kind = event["event"]
        self._steps_to_wait -= STEPS_BEFORE_IMPORT if kind in ("phase", "end") else kind == "iteration"
        with self._lock:
            self._log = self._log or self._opened()
            self._log.add(event)
        # A long set-up may follow these, and somebody may be following the log.
        is_urgent = kind in ("begin", "stage", "phase") or log_processors
        if is_urgent or time.monotonic() - self._last_write >= WRITE_INTERVAL:
            with storage_errors():
                self._flush()

    def written(self, region: object, is_periodic: bool) -> None:
        with suppress(OSError):
            self._flush()

    def close(self) -> None:
        with self._lock:
            log, self._log = self._log, None
            if log is not None:
                log.close()

    def _opened(self) -> EventLog:
        with storage_errors():
            if self._path is not None:
                self._path.touch(self._mode)
            return EventLog(self._path)

    def _flush(self) -> None:
        with self._lock:
            if self._log is not None and self._steps_to_wait <= 0:
                self._last_write = time.monotonic()
                self._log.flush()
