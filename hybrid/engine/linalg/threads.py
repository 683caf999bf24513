"""The threads that the kernels compute on."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from itertools import product
from typing import TypeVar

from hybrid.base import heartbeat
from hybrid.base.machine import control_groups
from specs import Options

T = TypeVar("T")

_VARIABLES = "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK"
# A quota of processor time and its period, in version 2 and in version 1 of Linux's control groups.
_QUOTA_FILES = ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")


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
    quotas = []
    for group, names in product(control_groups("cpu"), _QUOTA_FILES):
        with suppress(OSError, ValueError):  # no such file, or "max"
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0:
                quotas.append(-(-quota // period))
    return quotas


def side_by_side(calls: Sequence[Callable[[], T]], threads: int) -> list[T]:
    """The calls' results. The first is made on this thread; if it is called off, so are the others."""
    if threads == 1 or len(calls) < 2:
        return [call() for call in calls]
    from concurrent.futures import ThreadPoolExecutor, wait

    is_over = threading.Event()

    def listen(phase: str, share: float | None) -> None:
        if is_over.is_set():
            raise heartbeat.CancelledError

    def heard(call: Callable[[], T]) -> T:
        with heartbeat.listening(listen):
            return call()

    with ThreadPoolExecutor(threads - 1, "hybrid-linalg") as pool:
        try:
            try:
                # The context holds NumPy's handling of errors.
                others = [pool.submit(copy_context().run, heard, call) for call in calls[1:]]
            except RuntimeError:  # no more threads are to be had, or the main thread has ended
                return [call() for call in calls]
            first = calls[0]()
            while wait(others, heartbeat.INTERVAL).not_done:
                heartbeat.beat("")
            return [first, *(other.result() for other in others)]
        finally:
            is_over.set()


def in_advance(calls: Sequence[Callable[[], T]], threads: int) -> Iterator[T]:
    """The calls' results in order. Other threads keep a few ready while the caller uses one."""
    done = 0
    if threads > 1 and len(calls) > threads:
        from concurrent.futures import Future, ThreadPoolExecutor

        waiting: deque[Future[T]] = deque()
        with ThreadPoolExecutor(threads, "hybrid-ahead") as pool:
            for call in calls:
                try:
                    waiting.append(pool.submit(call))
                except RuntimeError:  # as above
                    break
                if len(waiting) > 2 * threads:
                    yield waiting.popleft().result()
                done += 1
            yield from (future.result() for future in waiting)
    yield from (call() for call in calls[done:])
