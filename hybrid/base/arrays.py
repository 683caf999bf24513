"""The array types the engine passes around, and the checks that keep bad ones from the kernels."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]
Codes: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]


class InconsistentError(ValueError):
    """Stored arrays that do not fit each other."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise InconsistentError(what)


def require_length(length: int, **arrays: NDArray[Any]) -> None:
    for name, array in arrays.items():
        require(array.shape == (length,), f"{name} has shape {array.shape}, not ({length},)")


def require_indices(limit: int, **arrays: NDArray[Any]) -> None:
    for name, array in arrays.items():
        require(array.size == 0 or 0 <= array.min() <= array.max() < limit, f"{name} is out of range")


def largest(values: NDArray[Any]) -> float:
    """The largest entry; 0 of none, and infinity if any is not a number."""
    value = float(np.maximum.reduce(values, axis=None, initial=0.0))
    return math.inf if math.isnan(value) else value


def freeze(*arrays: NDArray[Any]) -> None:
    """Mark arrays that will never change, so that securing need not copy them."""
    for array in arrays:
        array.flags.writeable = False
