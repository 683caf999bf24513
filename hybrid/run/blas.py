"""One BLAS thread during a solve: the kernels share out the work, in an order that keeps the bits."""

import os
import threading
from functools import cache
from typing import Any

_VARIABLES = "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_lock = threading.Lock()
_restored: list[tuple[Any, int]] = []
_solves = 0
_has_one_for_good = False


def keep_to_one_thread() -> None:
    """For a process of Hybrid's own, before it loads NumPy: no pool is started, and none need be found."""
    global _has_one_for_good
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))
    _has_one_for_good = True


def hold() -> None:
    """The setting belongs to the process, so the last of several concurrent solves restores it."""
    global _solves
    with _lock:
        _solves += 1
        if _solves == 1 and not _has_one_for_good:
            for library in _libraries():
                if (threads := library.get_num_threads()) != 1:
                    _restored.append((library, threads))
                    library.set_num_threads(1)


def release() -> None:
    global _solves
    with _lock:
        _solves -= 1
        while _solves == 0 and _restored:
            library, threads = _restored.pop()
            library.set_num_threads(threads)


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    from hybrid.linalg.blas import routines

    routines()  # it must be loaded to be found
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)
