"""What the driver tells: JSON lines in the run folder, and a table for people."""

import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hybrid.base.events import EventLog, log_processors
from hybrid.region.summary import storage_errors

LOG_FILE = "log.jsonl"
# Every step is told until there have been this many; after that, a few a second.
UNTHINNED_STEPS = 300
STEP_INTERVAL = 0.25
WRITE_INTERVAL = 0.02

Listener = Callable[[dict[str, Any]], None]


class Events:
    """The caller's logging configuration is neither read nor changed."""

    def __init__(self, listeners: list[Listener]) -> None:
        self.listeners = listeners
        self.last_told = 0.0
        self._steps = 0
        self._last_step = 0.0

    def tell(self, event: str, **fields: Any) -> None:
        self.last_told = time.monotonic()
        for listener in self.listeners:
            listener({**fields, "event": event})

    def wants_step(self, important: bool) -> bool:
        self._steps += 1
        now = time.monotonic()
        if important or self._steps <= UNTHINNED_STEPS or now - self._last_step >= STEP_INTERVAL:
            self._last_step = now
            return True
        return False


class LogFile:
    """Events that come in quick succession are written together.

    Importing structlog takes as long as a small solve, so the first events wait until an iteration is made.
    """

    def __init__(self, folder: Path | None) -> None:
        self._log = EventLog(folder and folder / LOG_FILE)
        self._lock = threading.Lock()
        self._last_write = time.monotonic()
        self._is_waiting = "structlog" not in sys.modules and not log_processors

    def msg(self, event: dict[str, Any]) -> None:
        with self._lock:
            self._log.add(event)
        kind = event["event"]
        self._is_waiting &= kind not in ("iteration", "phase")
        # A long set-up may follow these, and somebody may be following the log.
        is_urgent = kind in ("begin", "stage", "phase") or log_processors
        if not self._is_waiting and (is_urgent or time.monotonic() - self._last_write >= WRITE_INTERVAL):
            with storage_errors():
                self.flush()

    def flush(self) -> None:
        with self._lock:
            self._last_write = time.monotonic()
            self._log.flush()

    def close(self) -> None:
        with self._lock:
            self._log.close()
