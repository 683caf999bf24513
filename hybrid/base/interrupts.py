"""Signals ask a run to stop between two steps. They are held until it is secured, and then passed on."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, Self

from hybrid.base.status import EXIT_CODES, Status


def _available(*names: str) -> tuple[int, ...]:
    return tuple(getattr(signal, name) for name in names if hasattr(signal, name))


CTRL_C = _available("SIGINT")
# Batch schedulers end a job with these, or warn that they are about to.
_BATCH_SIGNALS = _available("SIGTERM", "SIGUSR1", "SIGUSR2", "SIGXCPU")
STOP_SIGNALS = CTRL_C + _BATCH_SIGNALS
# These end a Python program at once, with no clean-up. Ctrl-C raises an exception instead.
_FATAL_SIGNALS = _BATCH_SIGNALS + _available("SIGHUP")

# Signal handlers belong to the process, so these do too. None: nobody is holding signals.
_received: list[int] | None = None
_last_actions: list[Callable[[], None]] = []
_received_at_start: list[int] = []
_handlers_at_start: dict[int, Any] = {}


def stop_requested() -> bool:
    """Only the main thread's solve answers to signals; one in another thread is its caller's to stop."""
    return bool(_received) and _in_main_thread()


class Deferral:
    """Holds signals from `hold` until it is left. Then the caller's own handler gets the first of them.

    A command's is `absorbing`: it holds ignored signals too, and passes none on.
    """

    def __init__(self, absorbing: bool = False) -> None:
        self._absorbing = absorbing
        self._previous: list[tuple[int, Any]] | None = None

    def hold(self, numbers: Iterable[int]) -> Self:
        global _received
        if _received is None and _in_main_thread():
            _received, self._previous = [], []
            for number in numbers:
                if self._absorbing or signal.getsignal(number) not in (signal.SIG_IGN, None):
                    self._previous.append((number, signal.signal(number, self._note)))
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        global _received
        if self._previous is not None:
            for number, handler in self._previous:
                signal.signal(number, handler)
            got, _received, self._previous = _received, None, None
            if got and kind is None and not self._absorbing:
                signal.raise_signal(got[0])

    def _note(self, number: int, frame: FrameType | None) -> None:
        assert _received is not None
        if not self._absorbing and number == signal.SIGINT and number in _received:
            raise KeyboardInterrupt
        _received.append(number)


def held(has_folder: bool) -> Deferral:
    """For a call on a run folder. In memory there is nothing to secure, and the driver holds Ctrl-C alone."""
    return Deferral().hold(STOP_SIGNALS) if has_folder else Deferral()


class _AfterLastActions:
    """A handler that runs the last actions, and then does what the handler before it did."""

    def __init__(self, previous: Any) -> None:
        self.previous = previous

    def __call__(self, number: int, frame: FrameType | None) -> None:
        # Within a call the actions could wait for a lock that this very thread holds.
        for action in list(_last_actions) if _received is None else ():
            action()
        if callable(self.previous):
            self.previous(number, frame)
        elif _received is not None:
            _received.append(number)
        else:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)


def before_stopping(action: Callable[[], None]) -> bool:
    """Have the action run before a signal ends the process. False if this thread cannot arrange that."""
    for number in _FATAL_SIGNALS:
        handler = signal.getsignal(number)
        if not isinstance(handler, _AfterLastActions) and handler is not signal.SIG_IGN:
            if handler is None or _received is not None or not _in_main_thread():
                return False
            signal.signal(number, _AfterLastActions(handler))
    if action not in _last_actions:
        _last_actions.append(action)
    return True


def forget(action: Callable[[], None]) -> None:
    """With the last action, the handlers go too where that can be done."""
    if action in _last_actions:
        _last_actions.remove(action)
        for number in _FATAL_SIGNALS if not _last_actions and _in_main_thread() else ():
            if isinstance(handler := signal.getsignal(number), _AfterLastActions):
                signal.signal(number, handler.previous)


@contextmanager
def held_from_start() -> Iterator[None]:
    """For a command's whole process. A signal waits for `absorbed`, unless `release` lets it through."""
    for number in STOP_SIGNALS:
        _handlers_at_start[number] = signal.signal(number, lambda got, frame: _received_at_start.append(got))
    try:
        yield
    finally:
        # The interpreter removes its handlers as it exits, and a late signal would replace the exit code.
        for number in _handlers_at_start:
            signal.signal(number, signal.SIG_IGN)


def release() -> None:
    """For a command that has nothing to secure: signals act as usual, also one that has been held."""
    while _handlers_at_start:
        signal.signal(*_handlers_at_start.popitem())
    while _received_at_start:
        signal.raise_signal(_received_at_start.pop(0))


@contextmanager
def absorbed() -> Iterator[None]:
    """For a command: a signal only stops the run, and a second Ctrl-C ends the process at once."""
    if _received is not None or not _in_main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    watcher = threading.Thread(
        target=_leave_on_second_interrupt, name="hybrid-interrupts", args=(reader,), daemon=True
    )
    watcher.start()
    previous = signal.set_wakeup_fd(writer.fileno())
    try:
        with Deferral(absorbing=True).hold(STOP_SIGNALS):
            while _received_at_start:
                signal.raise_signal(_received_at_start.pop(0))
            yield
    finally:
        signal.set_wakeup_fd(previous)
        writer.close()
        watcher.join()


def _leave_on_second_interrupt(reader: socket.socket) -> None:
    """Python's handlers wait for a kernel to return; the wake-up descriptor hears of a signal at once."""
    interrupts = 0
    with reader:
        while numbers := reader.recv(64):
            interrupts += numbers.count(signal.SIGINT)
            if interrupts >= 2:
                os.write(2, b"\x1b[?25h" * os.isatty(2) + b"\nInterrupted twice; what was secured is kept.\n")
                os._exit(EXIT_CODES[Status.STOPPED])


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


if hasattr(os, "register_at_fork"):  # a child has none of the threads that the actions wait for
    os.register_at_fork(after_in_child=_last_actions.clear)
