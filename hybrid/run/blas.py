"""One BLAS thread during a solve: the kernels share out the work, in an order that keeps the bits."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_solves = 0


@cache
def _libraries() -> Any:
    import scipy.linalg.cython_blas  # noqa: F401 (it must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """The setting belongs to the process, so the last of several concurrent solves restores it."""
    global _solves
    with _lock:
        if _solves == 0:
            _limit.enter_context(_libraries().limit(limits=1))
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if _solves == 0:
                _limit.close()
