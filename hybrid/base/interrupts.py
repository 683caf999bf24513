"""Signals ask a run to stop between two steps. They are held until it is secured, and then passed on."""

import _signal  # type: ignore[import-not-found]  # without the enums, which triple the cost of a call
import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from hybrid.base.status import EXIT_CODES, Status

# SIGUSR1 is a batch scheduler's warning that the job is about to end.
STOP_SIGNALS = tuple(
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGUSR1") if hasattr(signal, name)
)

# Signal handlers belong to the process, so this does too. None: nobody is holding signals.
_received: list[int] | None = None


def stop_requested() -> bool:
    """Only the main thread's solve answers to signals; one in another thread is its caller's to stop."""
    return bool(_received) and _in_main_thread()


class Deferral:
    """For a library call: afterwards the caller's own handler gets the signal, as if it had just come.

    With nothing to secure, only Ctrl-C is held. A loop of small solves enters this for each.
    """

    def __init__(self, secured: bool, impatient: bool = True) -> None:
        self._numbers = STOP_SIGNALS if secured else STOP_SIGNALS[:1]
        self._impatient = impatient
        self._previous: list[tuple[int, Any]] | None = None

    def __enter__(self) -> None:
        global _received
        if _received is None and _in_main_thread():
            _received, self._previous = [], []
            for number in self._numbers:
                if not self._impatient or _signal.getsignal(number) not in (_signal.SIG_IGN, None):
                    self._previous.append((number, _signal.signal(number, self._hold)))

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        global _received
        if self._previous is not None:
            for number, handler in self._previous:
                _signal.signal(number, handler)
            got, _received, self._previous = _received, None, None
            if got and kind is None and self._impatient:
                signal.raise_signal(got[0])

    def _hold(self, number: int, frame: FrameType | None) -> None:
        assert _received is not None
        if self._impatient and number == signal.SIGINT and number in _received:
            raise KeyboardInterrupt
        _received.append(number)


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
        with Deferral(secured=True, impatient=False):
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
