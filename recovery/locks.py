"""Exclusive locks on files, which die with their process.

Where there is `flock` it is used directly: its shared locks let a reader probe without ever failing a
writer, and it costs no import. Elsewhere the locks are filelock's.
"""

import contextlib
import errno
import os
import time
import warnings
from pathlib import Path
from typing import Any

from recovery import system

_PATIENCE_WITH_PROBES = 30.0
# Without shared locks a probe cannot be told from a holder, except that it lets go at once.
_LONGEST_PROBE = 0.5
_held: set["Lock"] = set()


class Lock:
    """Raises `BlockingIOError` if the lock is taken."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT | system.NO_FOLLOW, 0o666)
        try:
            self._portable = None if system.fcntl else _acquired(path, _LONGEST_PROBE)
            if system.fcntl:
                _lock_exclusively(self._descriptor)
        except BaseException:
            os.close(self._descriptor)
            raise
        _held.add(self)

    def release(self) -> None:
        if self in _held:
            _held.remove(self)
            with contextlib.suppress(OSError):
                if self._portable is not None:
                    self._portable.release()
                else:  # closing alone would leave it held by a child that is between its fork and its exec
                    system.fcntl.flock(self._descriptor, system.fcntl.LOCK_UN)
            os.close(self._descriptor)


def is_held(path: Path) -> bool:
    """Whether a `Lock` is held on the file. Creates nothing, and never makes a `Lock` fail."""
    try:
        if system.fcntl:
            descriptor = os.open(path, os.O_RDONLY | system.NO_WAIT)
            try:
                _probe(descriptor)
            finally:
                os.close(descriptor)
        elif _portable_name(path).exists():
            _acquired(path, _LONGEST_PROBE / 10).release()
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _lock_exclusively(descriptor: int) -> None:
    deadline = time.monotonic() + _PATIENCE_WITH_PROBES
    while True:
        try:
            system.fcntl.flock(descriptor, system.fcntl.LOCK_EX | system.fcntl.LOCK_NB)
            return
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise
        _probe(descriptor)  # if that is granted, we met another's passing probe
        time.sleep(0.001)


def _probe(descriptor: int) -> None:
    """A shared lock is refused only by a real holder."""
    system.fcntl.flock(descriptor, system.fcntl.LOCK_SH | system.fcntl.LOCK_NB)
    system.fcntl.flock(descriptor, system.fcntl.LOCK_UN)


def _portable_name(path: Path) -> Path:
    """filelock makes and deletes its file, so it gets one of its own."""
    return path.with_name(f"{path.name}.held")


def _acquired(path: Path, patience: float) -> Any:
    with warnings.catch_warnings(action="ignore"):  # of the kind of lock that it falls back on
        import filelock
    lock = filelock.FileLock(_portable_name(path), thread_local=False)
    try:
        lock.acquire(patience, poll_interval=0.005)
    except filelock.Timeout:
        raise BlockingIOError(errno.EAGAIN, "the lock is taken") from None
    return lock


def _close_inherited_locks() -> None:
    """In a forked child, which would otherwise keep its parent's locks alive."""
    while _held:
        os.close(_held.pop()._descriptor)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_close_inherited_locks)
