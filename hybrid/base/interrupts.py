"""Signals ask a run to stop between two steps. They are held until it is secured, and then passed on."""

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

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


@contextmanager
def deferred(secured: bool) -> Iterator[None]:
    """For a library call: afterwards the caller's own handler gets the signal, as if it had just come.

    With nothing to secure, only Ctrl-C is held.
    """
    if _received is not None or not _in_main_thread():
        yield
        return
    wanted = STOP_SIGNALS if secured else (signal.SIGINT,)
    with _holding(
        [number for number in wanted if signal.getsignal(number) not in (signal.SIG_IGN, None)]
    ) as got:
        yield
    if got:
        signal.raise_signal(got[0])


@contextmanager
def absorbed() -> Iterator[None]:
    """For a command: a signal only stops the run, and a second Ctrl-C ends the process at once."""
    if _received is not None or not _in_main_thread():
        yield
        return
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    watcher = threading.Thread(target=_leave_on_second_interrupt, args=(reader,), daemon=True)
    watcher.start()
    previous = signal.set_wakeup_fd(writer.fileno())
    try:
        with _holding(list(STOP_SIGNALS), impatient=False):
            yield
    finally:
        signal.set_wakeup_fd(previous)
        writer.close()
        watcher.join()


@contextmanager
def _holding(numbers: list[int], impatient: bool = True) -> Iterator[list[int]]:
    global _received
    received: list[int] = []

    def hold(number: int, frame: FrameType | None) -> None:
        if impatient and number == signal.SIGINT and number in received:
            raise KeyboardInterrupt
        received.append(number)

    previous = {number: signal.signal(number, hold) for number in numbers}
    _received = received
    try:
        yield received
    finally:
        _received = None
        for number, handler in previous.items():
            signal.signal(number, handler)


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
