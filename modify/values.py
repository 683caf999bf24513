"""Single values of edits, checked; and vectors that take them one at a time."""

import math
import numbers
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modify.errors import EditError, quoted
from modify.program import INFINITE


def extended(value: object, what: str) -> float:
    """A number, which from 1e30 on is infinite."""
    if type(value) is float and -INFINITE < value < INFINITE:
        return value
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value:
        raise EditError(f"{what} cannot be {quoted(value)}; give a number")
    return float(number) if abs(number) < INFINITE else math.inf if number > 0 else -math.inf


def finite(value: object, what: str) -> float:
    number = extended(value, what)
    if math.isinf(number):
        raise EditError(f"{what} cannot be infinite; give a number below 1e30 in size")
    return number


def bounds(lower: object, upper: object, old_lower: float, old_upper: float) -> tuple[float, float]:
    """The new bounds, where None keeps the old one."""
    low = old_lower if lower is None else extended(lower, "a lower bound")
    high = old_upper if upper is None else extended(upper, "an upper bound")
    if low == math.inf or high == -math.inf:
        side = "a lower bound of +infinity" if low == math.inf else "an upper bound of -infinity"
        raise EditError(f"no value can meet {side}; change its sign to remove the bound")
    return low, high


def growable(vector: NDArray[Any]) -> "array[Any]":
    """A copy that is much quicker than numpy's to read, set and append to one entry at a time."""
    return array("d" if vector.dtype == np.float64 else "B", vector.tobytes())


def settled(written: "array[Any]", original: NDArray[Any], kept: NDArray[np.bool_]) -> NDArray[Any]:
    """The entries that are kept: the original array itself, if nothing changed."""
    vector = np.frombuffer(written, original.dtype)[kept]
    return original if np.array_equal(vector, original) else vector
