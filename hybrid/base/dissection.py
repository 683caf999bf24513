"""Nested dissection by METIS, kept away from the process's signals.

While METIS runs it takes over SIGTERM for the whole process, and answers it with a long jump: the signal is
lost if it reaches METIS's thread, and any other thread crashes. So METIS runs in a child that is deaf to
signals. A forked one shares the graph and starts at once. Where a fork is not safe, it is a new interpreter.
"""

import gc
import mmap
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen, TimeoutExpired
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

from hybrid.base import heartbeat, metis, threads
from hybrid.base.arrays import Indices

_MOST_DESCRIPTORS = 1 << 12


@cache
def has_metis() -> bool:
    """pymetis has no wheel for some systems."""
    try:
        return find_spec("pymetis") is not None
    except ImportError:
        return False


def dissect(starts: NDArray[np.int64], neighbours: Indices, seed: int) -> Indices:
    """The nodes of the graph in their order of elimination."""
    nodes = len(starts) - 1
    if len(neighbours) == 0:
        return np.arange(nodes, dtype=np.int32)
    order: Indices | None = None
    # Windows has neither forks nor a SIGTERM.
    if hasattr(os, "fork") and hasattr(signal, "pthread_sigmask"):
        with suppress(OSError):
            order = (_forked if threads.may_fork() else _spawned)(starts, neighbours, seed)
    try:
        return metis.nested_dissection(starts, neighbours, seed) if order is None else order
    except RuntimeError as error:
        raise MemoryError("nested dissection ran out of memory; try ordering=amf") from error


@contextmanager
def _signals_blocked() -> Iterator[None]:
    """A child inherits this. METIS reports a lack of memory to itself by SIGABRT."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals() - {signal.SIGABRT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _spawned(starts: NDArray[np.int64], neighbours: Indices, seed: int) -> Indices | None:
    if not Path(sys.executable or "").name.startswith("python"):  # embedded in another program
        return None
    nodes = len(starts) - 1
    command = sys.executable, "-P", metis.__file__, str(nodes), str(seed)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with TemporaryFile() as graph, _signals_blocked():
        graph.writelines((starts.astype(np.int64).tobytes(), neighbours.tobytes()))
        graph.seek(0)
        child = Popen(command, stdin=graph, stdout=PIPE, stderr=DEVNULL, env=environment)
    with child:
        try:
            order = None
            while order is None:
                heartbeat.beat("ordering")
                with suppress(TimeoutExpired):
                    order, _ = child.communicate(timeout=heartbeat.INTERVAL)
        finally:
            child.kill()
    return np.frombuffer(order, np.int32).copy() if len(order) == 4 * nodes else None


def _forked(starts: NDArray[np.int64], neighbours: Indices, seed: int) -> Indices | None:
    import_module("pymetis")  # once, and not in each child
    # The last entry says that the others are written.
    shared = np.frombuffer(mmap.mmap(-1, 4 * len(starts)), np.int32)
    with _signals_blocked():
        child = os.fork()
        if child == 0:
            try:
                gc.disable()  # the parent's objects are not to be finalized twice
                os.closerange(0, _MOST_DESCRIPTORS)  # nor its pipes kept open if it is killed
                shared[:-1] = metis.nested_dissection(starts, neighbours, seed)
                shared[-1] = 1
            finally:
                os._exit(0)
    _await(child)
    return shared[:-1].copy() if shared[-1] else None


def _await(child: int) -> None:
    waited = 0.0
    try:
        while os.waitpid(child, os.WNOHANG)[0] == 0:
            pause = min(0.0005 + waited / 100, heartbeat.INTERVAL)
            time.sleep(pause)
            waited += pause
            heartbeat.beat("ordering")
    except ChildProcessError:
        pass  # the program ignores SIGCHLD, so the child has ended and is gone
    except BaseException:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        raise
