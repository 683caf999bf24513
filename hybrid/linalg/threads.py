"""The threads that the kernels compute on."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from specs import Options

T = TypeVar("T")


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

    def run(self, work: Callable[[int], T], members: int) -> list[T]:
        """The results of `work(member)`, called at once on up to this many members.

        The members must draw their tasks from one queue: a helper that has not started by the time the
        caller finds the queue empty is not waited for, and has no result.
        """
        members = min(members, self.size)
        if members <= 1:
            return [work(0)]
        if self._helpers is None or self._process != os.getpid():  # threads do not survive a fork
            self._helpers = ThreadPoolExecutor(self.size - 1, "hybrid-linalg")
            self._process = os.getpid()
        calls = [self._helpers.submit(work, member) for member in range(1, members)]
        try:
            own = work(0)
        finally:
            others = [call.result() for call in calls if not call.cancel()]
        return [own, *others]
