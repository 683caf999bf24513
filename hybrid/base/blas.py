"""Finding SciPy's BLAS, and holding every BLAS to one thread during a solve.

The kernels share out the work themselves, in an order that keeps the bits.
"""

import importlib
import importlib.machinery
import importlib.util
import os
import sys
import threading
from functools import cache
from typing import Any

_VARIABLES = "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"
_MODULE = "scipy.linalg.cython_blas"
_has_one_for_good = False


@cache
def routines() -> dict[str, Any]:
    """The C functions by name, as capsules."""
    capsules: dict[str, Any] = (
        sys.modules.get(_MODULE) or _alone() or importlib.import_module(_MODULE)
    ).__pyx_capi__
    return capsules


def _alone() -> Any:
    """The module without its package, which takes ten times as long to import. None if that fails."""
    try:
        package = importlib.util.find_spec(_MODULE.rpartition(".")[0])
        found = package and importlib.machinery.PathFinder.find_spec(
            _MODULE, package.submodule_search_locations
        )
        if not (found and found.loader):
            return None
        module = importlib.util.module_from_spec(found)
        found.loader.exec_module(module)
    except ImportError:
        return None
    # Cython entered it there, and the package would not take it up as its own.
    sys.modules.pop(_MODULE, None)
    return module


def keep_to_one_thread() -> None:
    """For a process of Hybrid's own, before it loads NumPy: no pool is started, and none need be found."""
    global _has_one_for_good
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))
    _has_one_for_good = True


def may_have_thread_pool() -> bool:
    return not _has_one_for_good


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

    routines()  # it must be loaded to be found
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)
