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

    def __init__(self, store: recovery.Store, every: int | None, iteration: int) -> None:
        self.writes = 0
        self._store = store
        self._every = every
        self._writer = ThreadPoolExecutor(1, thread_name_prefix="hybrid-secure")
        self._pending: Future[None] | None = None
        self._last_time = time.monotonic()
        self._last_iteration = iteration
        self._cost = (
            0.0  # of the last periodic write; the others include the model, and say little of the next
        )

    def is_due(self, iteration: int) -> bool:
        """Also raises the error of a write that failed meanwhile."""
        if self._pending is not None and self._pending.done():
            self.wait()
        if self._every is not None:
            return iteration - self._last_iteration >= self._every
        interval = max(SHORTEST_INTERVAL, self._cost / TIME_SHARE)
        return self._pending is None and time.monotonic() - self._last_time >= interval

    def iterations_until_due(self, iteration: int) -> int | None:
        return None if self._every is None else max(1, self._last_iteration + self._every - iteration)

    def write(
        self, sections: dict[str, Any], iteration: int, files: int, beside: bool, copying: float | None
    ) -> None:
        """Write one file or both. `copying` is what the sections of a periodic write took to make."""
        self.wait()
        self._last_time, self._last_iteration = time.monotonic(), iteration
        self.writes += files
        if beside:
            self._pending = self._writer.submit(self._write, sections, files, copying)
        else:
            self._write(sections, files, copying)

    def wait(self) -> None:
        pending, self._pending = self._pending, None
        if pending is not None:
            pending.result()

    def close(self) -> None:
        self._writer.shutdown()

    def _write(self, sections: dict[str, Any], files: int, copying: float | None) -> None:
        began = time.thread_time()
        with storage_errors():
            for _ in range(files):
                self._store.write(sections)
        if copying is not None:
            self._cost = copying + time.thread_time() - began
