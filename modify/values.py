"""Single values of edits, checked; and vectors that take them one at a time."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from modify import fields
from modify.errors import EditError, quoted

# No coefficient may be this large, whatever counts as an infinite bound.
LARGEST = 1e30
_FEW = 30  # entries, which a loop sets sooner than NumPy


@dataclass(frozen=True)
class Fixing:
    """The relative value of an FX card, which only a fixed column has one value to be relative to."""

    text: str


def extended(value: object, what: str, present: float = math.nan, infinity: float = LARGEST) -> float:
    """A number, or a change relative to the present one. From `infinity` on it is infinite."""
    if type(value) is float and -infinity < value < infinity:
        return value
    number: Any = value
    if isinstance(value, str) and fields.is_relative(value):
        number = _changed(present, value, what)
    elif isinstance(value, str):
        changes = "'+15%', '-15%', '*1.15', '+=15' or '-=15'"
        raise EditError(f"{what} cannot be the text {quoted(value)}; give a number, or a change: {changes}")
    elif isinstance(value, bool) or not isinstance(value, int | numbers.Real) or value != value:
        raise EditError(f"{what} cannot be {quoted(value)}; give a number")
    return float(number) if abs(number) < infinity else math.inf if number > 0 else -math.inf


def finite(value: object, what: str, present: float = math.nan) -> float:
    number = extended(value, what, present)
    if math.isinf(number):
        raise EditError(f"{what} cannot be infinite; give a number below 1e30 in size")
    return number


def bounds(
    lower: object, upper: object, old_lower: float, old_upper: float, infinity: float
) -> tuple[float, float]:
    """The new bounds, where None keeps the old one."""
    if isinstance(lower, Fixing):
        if old_lower != old_upper:
            raise EditError(
                f"FX {lower.text} needs a column that is fixed already; use LO and UP, or a value"
            )
        lower = upper = lower.text
    low = old_lower if lower is None else extended(lower, "a lower bound", old_lower, infinity)
    high = old_upper if upper is None else extended(upper, "an upper bound", old_upper, infinity)
    if low == math.inf or high == -math.inf:
        side = "a lower bound of +infinity" if low == math.inf else "an upper bound of -infinity"
        raise EditError(f"no value can meet {side}; change its sign to remove the bound")
    return low, high


def _changed(present: float, change: str, what: str) -> float:
    """An absent bound stays absent."""
    numerator, denominator, addend = fields.relative(change)
    if present != present or (math.isinf(present) and numerator <= 0):
        raise EditError(f"{what} has no present value for {quoted(change)} to change; give a number")
    return present if math.isinf(present) else present * numerator / denominator + addend


def entry(value: object, what: str, present: float) -> float:
    """A matrix's new entry. An absent one can be added to, but a multiple of it is a slip."""
    return finite(value, what, present if present or fields.is_addition(value) else math.nan)


def overlaid(original: NDArray[Any], changed: dict[int, Any], places: NDArray[np.intp]) -> NDArray[Any]:
    """The original's entries at these places, or what they were changed to, as any past its end was."""
    found = original.take(places, mode="clip") if len(original) else np.zeros(len(places), original.dtype)
    if changed:
        found[:] = list(map(changed.get, places.tolist(), found.tolist()))
    return found


class Overlay(dict[int, Any]):
    """A vector under edit. It holds the entries that were set, and reads the others from the original."""

    __slots__ = ("_original",)

    def __init__(self, original: NDArray[Any]) -> None:
        self._original = original

    def __missing__(self, slot: int) -> Any:
        return self._original.item(slot)

    def at(self, slots: NDArray[np.intp]) -> NDArray[Any]:
        return overlaid(self._original, self, slots)

    def put(self, slots: NDArray[np.intp], values: NDArray[Any]) -> None:
        self.update(zip(slots.tolist(), values.tolist(), strict=True))

    def settled(self, slots: int, kept: NDArray[np.bool_] | None) -> NDArray[Any]:
        """The entries that are kept: the original array itself, if nothing changed."""
        vector = original = self._original
        if slots > len(original):
            vector = np.empty(slots, original.dtype)
            vector[: len(original)] = original
        elif self and any(value != original.item(slot) for slot, value in self.items()):
            vector = original.copy()
        if vector is not original and len(self) > _FEW:
            vector[np.fromiter(self, np.intp, len(self))] = list(self.values())
        elif vector is not original:
            for slot, value in self.items():
                vector[slot] = value
        return vector if kept is None else vector[kept]
