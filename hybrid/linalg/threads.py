"""The threads that the kernels compute on."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from specs import Options

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

_VARIABLES = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"
# A quota of processor time and its period, in version 2 and in version 1 of Linux's control groups.
_CONTROL_GROUPS = Path("/sys/fs/cgroup")
_QUOTA_FILES = ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")
_MEMBERSHIP = Path("/proc/self/cgroup")


def thread_count(options: Options) -> int:
    """The `threads` option, or else the cores that the system, the scheduler and the user allow."""
    if options.threads is not None:
        return options.threads
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    stated = (os.environ.get(name, "").partition(",")[0].strip() for name in _VARIABLES)
    return min([cores, *_quotas(), *(int(text) or cores for text in stated if text.isdecimal())])


@cache
def _quotas() -> list[int]:
    """In whole cores, of this process's control groups and of those above them."""
    groups = {_CONTROL_GROUPS, _CONTROL_GROUPS / "cpu"}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                groups.update(_CONTROL_GROUPS / controllers / above for above in (group, *group.parents))
    quotas = []
    for group, names in product(groups, _QUOTA_FILES):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0:
                quotas.append(-(-quota // period))
    return quotas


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

    def _call_helpers(self, work: Callable[[int], None], members: int) -> "list[Future[None]]":
        calls: list[Future[None]] = []
        if members > 1:
            from concurrent.futures import ThreadPoolExecutor

            if self._helpers is None or self._process != os.getpid():  # threads do not survive a fork
                self._helpers = ThreadPoolExecutor(self.size - 1, "hybrid-linalg")
                self._process = os.getpid()
            with suppress(RuntimeError):  # no more threads are to be had, or the main thread has ended
                calls.extend(self._helpers.submit(work, member) for member in range(1, members))
        return calls
