"""Nested dissection by METIS, kept away from the process's signals.

While METIS runs it takes over SIGTERM for the whole process, and answers it with a long jump: the signal is
lost if it reaches METIS's thread, and any other thread crashes. So METIS runs in a forked child, which shares
the graph and is deaf to signals.
"""

import gc
import mmap
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import find_spec

import numpy as np

from hybrid.base.arrays import Indices
from hybrid.linalg.cholesky.layout import Offsets

_MOST_DESCRIPTORS = 1 << 12


@cache
def has_metis() -> bool:
    """pymetis has no wheel for some systems."""
    try:
        return find_spec("pymetis") is not None
    except ImportError:
        return False


def dissect(starts: Offsets, neighbours: Indices, seed: int) -> Indices:
    """The nodes of the graph in their order of elimination."""
    import pymetis

    nodes = len(starts) - 1
    if len(neighbours) == 0:
        return np.arange(nodes, dtype=np.int32)
    # The last entry says that the others are written.
    shared = np.frombuffer(mmap.mmap(-1, 4 * (nodes + 1)), np.int32)

    def search() -> None:
        index = pymetis.zero_copy_dtype()
        graph = pymetis.CSRAdjacency(starts.astype(index, copy=False), neighbours.astype(index))
        with suppress(RuntimeError):
            shared[:-1] = pymetis.nested_dissection(graph, options=pymetis.Options(seed=seed))[0]
            shared[-1] = 1

    _apart(search)
    if not shared[-1]:
        raise MemoryError("nested dissection ran out of memory; try ordering=amf")
    return shared[:-1].copy()


def _apart(work: Callable[[], None]) -> None:
    """Do the work in a child, or here if there can be none. Windows has neither forks nor a SIGTERM."""
    if not (hasattr(os, "fork") and hasattr(signal, "pthread_sigmask")):
        return work()
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals() - {signal.SIGABRT})
    try:
        child = os.fork()
        if child == 0:
            _work_and_exit(work)
    except OSError:
        return work()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    return _await(child)


def _work_and_exit(work: Callable[[], None]) -> None:
    try:
        gc.disable()  # the parent's objects are not to be finalized twice
        os.closerange(0, _MOST_DESCRIPTORS)  # nor its pipes kept open if it is killed
        work()
    finally:
        os._exit(0)


def _await(child: int) -> None:
    try:
        os.waitpid(child, 0)
    except ChildProcessError:
        pass  # the program ignores SIGCHLD, so the child has ended and is gone
    except BaseException:
        with suppress(OSError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
        raise
