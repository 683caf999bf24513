"""Every call that only Unix has. A port to another system replaces this module."""

import contextlib
import errno
import fcntl
import mmap
import os
import signal
import threading
import time
from pathlib import Path
from typing import Any

# For `subprocess.Popen`: the child does not hear the terminal's Ctrl-C.
DETACHED: dict[str, Any] = {"start_new_session": True}
# Asks a child to stop. Not SIGTERM, which METIS traps while it runs.
STOP_SIGNAL = signal.SIGUSR1
_PATIENCE_WITH_PROBES = 30.0
_BLOCK = 4096
_WORTH_BYPASSING = 1 << 17
_buffers = threading.local()
_held: set["Lock"] = set()


class Lock:
    """An exclusive lock on a file, which dies with its process. Raises `BlockingIOError` if it is taken."""

    def __init__(self, path: Path) -> None:
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        try:
            _lock_exclusively(self._descriptor)
        except BaseException:
            os.close(self._descriptor)
            raise
        _held.add(self)

    def release(self) -> None:
        if self in _held:
            _held.remove(self)
            # Closing alone would leave it held by a child that is between its fork and its exec.
            with contextlib.suppress(OSError):
                fcntl.flock(self._descriptor, fcntl.LOCK_UN)
            os.close(self._descriptor)


def _lock_exclusively(descriptor: int) -> None:
    deadline = time.monotonic() + _PATIENCE_WITH_PROBES
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise
        # A shared lock is refused only by a real holder. If it is granted, we met a passing probe.
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        time.sleep(0.001)


def is_held(path: Path) -> bool:
    """Whether a `Lock` is held on the file. Creates nothing, and never makes a `Lock` fail."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    except OSError:
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        fcntl.flock(descriptor, fcntl.LOCK_UN)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def _disown_locks() -> None:
    """In a forked child, which would otherwise keep its parent's locks alive."""
    while _held:
        os.close(_held.pop()._descriptor)


os.register_at_fork(after_in_child=_disown_locks)


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    """Write all of the data, without the GIL. The whole blocks of a long piece bypass the page cache."""
    remaining = memoryview(data)
    if len(remaining) >= _WORTH_BYPASSING and hasattr(os, "O_DIRECT"):
        head = -offset % _BLOCK
        write_at(descriptor, remaining[:head], offset)
        done = head + _write_uncached(descriptor, remaining[head:], offset + head)
        remaining, offset = remaining[done:], offset + done
    while remaining:
        written = os.pwrite(descriptor, remaining[: 1 << 30], offset)
        remaining, offset = remaining[written:], offset + written


def _write_uncached(descriptor: int, data: memoryview, offset: int) -> int:
    """How much could be written that way. Filling the cache costs the solve up to 15 times the CPU."""
    done, whole_blocks = 0, len(data) - len(data) % _BLOCK
    flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
    if not hasattr(_buffers, "aligned"):
        _buffers.aligned = memoryview(mmap.mmap(-1, 1 << 20, flags=mmap.MAP_PRIVATE))
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_DIRECT)
        while done < whole_blocks:
            piece = _buffers.aligned[: whole_blocks - done]
            piece[:] = data[done : done + len(piece)]
            done += os.pwrite(descriptor, piece, offset + done)
    except OSError as error:
        if error.errno != errno.EINVAL:  # which is how a file system declines
            raise
    finally:
        fcntl.fcntl(descriptor, fcntl.F_SETFL, flags)
    return done


def sync(descriptor: int) -> None:
    """Return once the file is on the medium."""
    # On macOS, fsync stops at the drive's cache.
    if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
        with contextlib.suppress(OSError):
            fcntl.fcntl(descriptor, full_sync)
            return
    os.fsync(descriptor)


def sync_path(path: Path) -> None:
    """Sync a file, or a folder's list of names, as far as the file system lets us."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except PermissionError:
        return
    try:
        sync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):
            raise
    finally:
        os.close(descriptor)


def open_unfollowed(name: str | Path, folder: int | None = None) -> int:
    """A descriptor to read a file or folder, which fails with ELOOP on a link and never waits for a pipe.

    `name` is relative to the open `folder`, so that no link can be slipped into the path meanwhile.
    """
    return os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=folder)


def is_open_for_writing(path: Path) -> bool:
    """Whether a process of this machine has the file open to write. False where that cannot be told.

    Linux refuses a read lease on such a file. It tells only the file's owner, or a holder of CAP_LEASE.
    """
    if not hasattr(fcntl, "F_SETLEASE"):
        return False
    try:
        descriptor = open_unfollowed(path)
    except OSError:
        return False
    try:
        # A writer that comes during the lease has us signalled, by default fatally. This one is ignored.
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    finally:
        os.close(descriptor)
    return False


def exit_cause(code: int) -> str:
    """How a child process ended, from its return code."""
    if code >= 0:
        return f"exit code {code}"
    return next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
