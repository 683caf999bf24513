"""When to secure, and doing it beside the solve."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import recovery
from hybrid.region.summary import storage_errors

SHORTEST_INTERVAL = 1.0  # seconds
# Securing may take this share of the run's time, counting both threads: half of what is promised.
TIME_SHARE = 0.01


class Securer:
    """Writes in a thread of its own, one write at a time, so that the solve does not wait for the disk.

    The clock decides when to write, and never what is computed.
    """

    def __init__(self, store: recovery.Store, every: int | None) -> None:
        self._store = store
        self._every = every
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="hybrid-secure")
        self._pending: Future[float] | None = None
        self._last_time = time.monotonic()
        self._last_iteration = 0
        self._copy_seconds = 0.0
        self._write_seconds = 0.0

    def is_due(self, iteration: int) -> bool:
        """Also raises the error of a write that failed meanwhile."""
        if self._pending is not None and self._pending.done():
            self.wait()
        if self._every is not None:
            return iteration - self._last_iteration >= self._every
        interval = max(SHORTEST_INTERVAL, (self._copy_seconds + self._write_seconds) / TIME_SHARE)
        return self._pending is None and time.monotonic() - self._last_time >= interval

    def iterations_until_due(self, iteration: int) -> int | None:
        return None if self._every is None else max(1, self._last_iteration + self._every - iteration)

    def write(self, sections: dict[str, Any], iteration: int, copy_seconds: float, periodic: bool) -> None:
        self.wait()
        self._last_time, self._last_iteration, self._copy_seconds = time.monotonic(), iteration, copy_seconds
        self._pending = self._writer.submit(self._timed_write, sections, periodic)

    def wait(self) -> None:
        pending, self._pending = self._pending, None
        if pending is not None:
            with storage_errors():
                self._write_seconds = pending.result()

    def close(self) -> None:
        self._writer.shutdown()

    def _timed_write(self, sections: dict[str, Any], periodic: bool) -> float:
        began = time.thread_time()
        self._store.write(sections)
        # A write after a set-up includes the model, and says little about the cost of the next.
        return time.thread_time() - began if periodic else 0.0
