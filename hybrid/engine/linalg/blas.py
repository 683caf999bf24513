"""SciPy's BLAS, loaded when a factor is first large enough to need it."""

import importlib
import importlib.machinery
import importlib.util
import sys
from functools import cache
from typing import Any

_MODULE = "scipy.linalg.cython_blas"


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
