"""The calls that only Unix has, each with what takes its place elsewhere."""

import contextlib
import errno
import mmap
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

try:
    fcntl: Any = import_module("fcntl")
except ImportError:
    fcntl = None

NO_FOLLOW = getattr(os, "O_NOFOLLOW", 0)
NO_WAIT = getattr(os, "O_NONBLOCK", 0)
# For `subprocess.Popen`: the child does not hear the terminal's Ctrl-C. 0x200 is CREATE_NEW_PROCESS_GROUP.
DETACHED: dict[str, Any] = (
    {"creationflags": 0x200} if sys.platform == "win32" else {"start_new_session": True}
)
# Asks a child to stop. On Windows it ends the child, whose run goes on from what it secured last.
STOP_SIGNAL = getattr(signal, "SIGUSR1", signal.SIGTERM)
_BLOCK = 4096
_WORTH_BYPASSING = 1 << 17
# Seconds. A reader, a virus scanner or an indexer soon lets go; a spreadsheet does not.
_REPLACING_PAUSES = 0.01, 0.04, 0.15, 0.3, 0.5, 1.0, 1.0, 0.0
_buffers = threading.local()


class InUseError(OSError):
    """A file cannot be replaced, and neither its path nor the disk is at fault."""


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    """Write all of the data, without the GIL. The whole blocks of a long piece bypass the page cache."""
    remaining = memoryview(data)
    if len(remaining) >= _WORTH_BYPASSING and fcntl and hasattr(os, "O_DIRECT") and hasattr(os, "pwrite"):
        head = -offset % _BLOCK
        write_at(descriptor, remaining[:head], offset)
        done = head + _write_uncached(descriptor, remaining[head:], offset + head)
        remaining, offset = remaining[done:], offset + done
    write_cached(descriptor, remaining, offset)


def write_cached(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    remaining = memoryview(data)
    while remaining:
        written = getattr(os, "pwrite", _seek_and_write)(descriptor, remaining[: 1 << 30], offset)
        remaining, offset = remaining[written:], offset + written


def _seek_and_write(descriptor: int, data: memoryview, offset: int) -> int:
    position = os.lseek(descriptor, 0, os.SEEK_CUR)
    try:
        os.lseek(descriptor, offset, os.SEEK_SET)
        return os.write(descriptor, data)
    finally:
        os.lseek(descriptor, position, os.SEEK_SET)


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


def replace(source: Path, target: Path) -> None:
    """Rename over the target. Windows and its network shares refuse while a program has either open."""
    for pause in _REPLACING_PAUSES:
        try:
            source.replace(target)
            return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EBUSY):
                raise
        time.sleep(pause)
    raise InUseError(errno.EBUSY, "another program has it open, or it is write-protected", str(target))


def open_unfollowed(name: str | Path, folder: int | None = None) -> int:
    """A descriptor to read a file or folder, which fails with ELOOP on a link and never waits for a pipe.

    `name` is relative to the open `folder`, so that no link can be slipped into the path meanwhile.
    """
    return os.open(name, os.O_RDONLY | NO_FOLLOW | NO_WAIT | getattr(os, "O_BINARY", 0), dir_fd=folder)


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


@contextlib.contextmanager
def stop_signals_blocked() -> Iterator[None]:
    """A process that is started meanwhile inherits that, and so is deaf to them from its first moment."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    numbers = signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGXCPU
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def exit_cause(code: int) -> str:
    """How a child process ended, from its return code."""
    if code >= 0:
        return f"exit code {code}"
    return next((known.name for known in signal.Signals if known == -code), f"signal {-code}")
