"""The threads that Hybrid computes on, and whether it is safe to fork beside them."""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar
from weakref import WeakSet

from hybrid.base import blas, heartbeat, machine
from specs import Options

T = TypeVar("T")

# Those started here. They call BLAS only while it is held to one thread.
_own_threads: WeakSet[threading.Thread] = WeakSet()


def thread_count(options: Options) -> int:
    return machine.allowed_cores() if options.threads is None else options.threads


def start_daemon(name: str, target: Callable[..., object], *arguments: object) -> None:
    thread = threading.Thread(target=target, name=name, args=arguments, daemon=True)
    _own_threads.add(thread)
    thread.start()


def thread_pool(size: int, name: str) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, name, lambda: _own_threads.add(threading.current_thread()))


def may_fork() -> bool:
    """A fork stops OpenBLAS's pool of threads, and would hang any other thread that is waiting for them."""
    current = threading.current_thread()
    is_alone = all(thread is current or thread in _own_threads for thread in threading.enumerate())
    return is_alone or not blas.may_have_thread_pool()


def side_by_side(calls: Sequence[Callable[[], T]], threads: int) -> list[T]:
    """The calls' results. The first is made on this thread; if it is called off, so are the others."""
    if threads == 1 or len(calls) < 2:
        return [call() for call in calls]
    is_over = threading.Event()

    def listen(phase: str, share: float | None) -> None:
        if is_over.is_set():
            raise heartbeat.CancelledError

    def heard(call: Callable[[], T]) -> T:
        with heartbeat.listening(listen):
            return call()

    with thread_pool(threads - 1, "hybrid-linalg") as pool:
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
        waiting: deque[Future[T]] = deque()
        with thread_pool(threads, "hybrid-ahead") as pool:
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
