"""The threads that the kernels compute on."""

import os
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from specs import Options


def thread_count(options: Options) -> int:
    """The `threads` option, or else the number of cores this process may run on."""
    if options.threads is not None:
        return options.threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Team:
    """The calling thread and helpers, which start when first needed and end with the team."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._helpers: ThreadPoolExecutor | None = None
        self._process = 0

    def run(self, work: Callable[[int], None], members: int) -> None:
        """Call `work(member)` at once on up to this many members.

        They must draw their tasks from one queue, since any helper may fail to start in time.
        """
        calls = self._call_helpers(work, min(members, self.size))
        try:
            work(0)
        finally:
            for call in calls:
                if not call.cancel():
                    call.result()

    def _call_helpers(self, work: Callable[[int], None], members: int) -> list[Future[None]]:
        calls: list[Future[None]] = []
        if members > 1:
            if self._helpers is None or self._process != os.getpid():  # threads do not survive a fork
                self._helpers = ThreadPoolExecutor(self.size - 1, "hybrid-linalg")
                self._process = os.getpid()
            with suppress(RuntimeError):  # no more threads are to be had, or the main thread has ended
                calls.extend(self._helpers.submit(work, member) for member in range(1, members))
        return calls
