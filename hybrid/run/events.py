"""What the driver tells: JSON lines in the run folder, and a table for people."""

import json
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from hybrid.base.json_values import finite
from hybrid.region.summary import storage_errors

LOG_FILE = "log.jsonl"
# Every step is told until there have been this many; after that, a few a second.
UNTHINNED_STEPS = 300
STEP_INTERVAL = 0.25
WRITE_INTERVAL = 0.02

_encode = json.JSONEncoder(default=repr).encode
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
    """Lines that come in quick succession are written together. A kill loses those, or part of one."""

    def __init__(self, folder: Path) -> None:
        self._file = (folder / LOG_FILE).open("a+b", buffering=0)
        self._lines: list[str] = []
        self._lock = threading.Lock()
        self._last_write = time.monotonic()
        if self._file.tell():
            self._file.seek(-1, 2)
            if self._file.read(1) != b"\n":
                self._lines.append("")

    def msg(self, event: dict[str, Any]) -> None:
        stamp = datetime.now(UTC).isoformat(timespec="microseconds").replace("+00:00", "Z")
        with self._lock:
            self._lines.append(_encode(finite(event) | {"time": stamp}))
        # A long set-up may follow these, and somebody may be following the log.
        if (
            event["event"] in ("begin", "stage", "phase")
            or time.monotonic() - self._last_write >= WRITE_INTERVAL
        ):
            with storage_errors():
                self.flush()

    def flush(self) -> None:
        with self._lock:
            lines, self._lines, self._last_write = self._lines, [], time.monotonic()
            self._file.write("".join(f"{line}\n" for line in lines).encode())

    def close(self) -> None:
        # By now the run is secured, or failing for a reason of its own.
        with self._file, suppress(OSError):
            self.flush()
