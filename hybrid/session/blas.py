"""One BLAS thread during a solve: the kernels share out the work, in an order that keeps the bits."""

import os
import threading
from functools import cache
from typing import Any

_VARIABLES = "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_has_one_for_good = False


def keep_to_one_thread() -> None:
    """For a process of Hybrid's own, before it loads NumPy: no pool is started, and none need be found."""
    global _has_one_for_good
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))
    _has_one_for_good = True


class _OneThread:
    """The setting belongs to the process, so the last of several concurrent solves restores it."""

    def __init__(self) -> None:
        self._lock, self._solves = threading.Lock(), 0
        self._restored: list[tuple[Any, int]] = []

    def __enter__(self) -> None:
        with self._lock:
            self._solves += 1
            if self._solves == 1 and not _has_one_for_good:
                for library in _libraries():
                    if (threads := library.get_num_threads()) != 1:
                        self._restored.append((library, threads))
                        library.set_num_threads(1)

    def __exit__(self, *exception: object) -> None:
        with self._lock:
            self._solves -= 1
            while self._solves == 0 and self._restored:
                library, threads = self._restored.pop()
                library.set_num_threads(threads)


ONE_THREAD = _OneThread()


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    from hybrid.engine.linalg.blas import routines

    routines()  # it must be loaded to be found
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)
