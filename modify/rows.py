"""A row's two sides, as its type, right-hand side and range state them."""

import math
from typing import Any

from modify.changes import ChangeKind, ChangeRecorder
from modify.errors import EditError, quoted
from modify.program import AT_LEAST, AT_MOST, EQUAL, FREE, Program
from modify.values import Overlay

INF = math.inf


def sides(kind: int, rhs: float, width: float) -> tuple[float, float]:
    """The bounds that MPS gives a row. A width of 0 is no range."""
    if kind == FREE:
        return -INF, INF
    if kind == AT_MOST:
        return (rhs - width if width else -INF), rhs
    return rhs, (rhs + width if width or kind == EQUAL else INF)


def row_type(text: object) -> int:
    if not isinstance(text, str) or text.upper() not in ("N", "L", "G", "E"):
        raise EditError(f"a row's type cannot be {quoted(text)}; give N, L, G or E")
    return ord(text.upper())


class WorkingRows:
    def __init__(self, program: Program[Any, Any], log: ChangeRecorder) -> None:
        self.types, self.rhs = Overlay(program.row_types), Overlay(program.rhs)
        self.lower, self.upper = Overlay(program.row_lower), Overlay(program.row_upper)
        self._log = log

    def append(self, row: int, kind: int, rhs: float = 0.0) -> None:
        self.types[row], self.rhs[row] = kind, rhs
        self.lower[row], self.upper[row] = sides(kind, rhs, 0.0)

    def width(self, row: int) -> float:
        width: float = self.upper[row] - self.lower[row]
        return 0.0 if width == INF else width

    def set_rhs(self, row: int, name: str, rhs: float) -> None:
        kind, old, lower, upper = self.types[row], self.rhs[row], self.lower[row], self.upper[row]
        ranged = upper - lower < INF
        if math.isinf(rhs) and (ranged or kind != (AT_MOST if rhs > 0 else AT_LEAST)):
            raise EditError(f"the right-hand side of {quoted(name)} cannot be {rhs}; to free it, make it N")
        self._log.add(ChangeKind.RHS, name, old, rhs)
        if rhs == old:
            return
        self.rhs[row] = rhs
        if not ranged:
            self.lower[row], self.upper[row] = sides(kind, rhs, 0.0)
            return
        width, stated_at_upper = upper - lower, old == upper
        other = rhs - width if stated_at_upper else rhs + width
        self.lower[row], self.upper[row] = (other, rhs) if stated_at_upper else (rhs, other)
        if width:
            self._log.add(ChangeKind.OTHER_SIDE, name, lower if stated_at_upper else upper, other)

    def check_change_of_range(self, row: int, name: str, width: float) -> None:
        """A range of 0 stands for none, and an E row's lies above, so not every change can be stated."""
        if self.types[row] != EQUAL and width and not self.width(row):
            raise EditError(f"{quoted(name)} has no range to add to; give a number")
        if self.types[row] != EQUAL and self.width(row) and not width:
            raise EditError(f"the range of {quoted(name)} comes to 0; give 0 to remove it, or make the row E")
        if self.types[row] == EQUAL and self.lower[row] < self.rhs[row]:
            raise EditError(f"the range of {quoted(name)} lies below its right-hand side; first make it L")

    def set_range(self, row: int, name: str, width: float) -> None:
        kind, rhs = self.types[row], self.rhs[row]
        if width < 0:
            raise EditError(f"the range of {quoted(name)} is negative; give its size, or 0 to remove it")
        if width and (kind == FREE or math.isinf(rhs)):
            raise EditError(
                f"{quoted(name)} has no side to range from; first make it L, G or E with a finite RHS"
            )
        if kind == EQUAL and width and self.lower[row] < rhs:
            self._log.warnings.append(
                f"the range of the E row {quoted(name)} lay below its right-hand side and now lies above it; "
                "to keep it below, first make the row L"
            )
        self._log.add(ChangeKind.RANGE, name, self.width(row), width)
        self.lower[row], self.upper[row] = sides(kind, rhs, width)
        if kind == EQUAL and width == INF:
            self.types[row] = AT_LEAST

    def set_type(self, row: int, name: str, kind: int) -> None:
        """L and G keep a range; E and N have none."""
        old, old_width = self.types[row], self.width(row)
        if math.isinf(self.rhs[row]) and kind not in (old, FREE):
            raise EditError(f"{quoted(name)} has an infinite right-hand side; first give it a finite one")
        self._log.add(ChangeKind.ROW_TYPE, name, old, kind)
        self.types[row] = kind
        if kind == old != EQUAL:
            return
        if math.isinf(self.rhs[row]):
            self.rhs[row] = 0.0
        width = old_width if kind in (AT_MOST, AT_LEAST) else 0.0
        if width != old_width:
            self._log.add(ChangeKind.RANGE, name, old_width, width)
        self.lower[row], self.upper[row] = sides(kind, self.rhs[row], width)

    def state(self, row: int, name: str, kind: int, rhs: float, other: float | None) -> None:
        """Both sides are taken as they are given, since a range added to one need not give the other."""
        lower, upper = sides(kind, rhs, 0.0)
        if other is not None and kind == FREE:
            raise EditError(f"{quoted(name)} is to be an N row, which has no other side; make it L, G or E")
        if other is not None:
            is_below = kind == AT_MOST or (kind == EQUAL and other < rhs)
            lower, upper = (other, rhs) if is_below else (rhs, other)
        if lower == INF or upper == -INF or (kind == FREE and math.isinf(rhs)):
            raise EditError(f"no value can meet that infinite side of {quoted(name)}; change its sign")
        old_width, old_other = self.width(row), self.other_side(row)
        self._log.add(ChangeKind.ROW_TYPE, name, self.types[row], kind)
        self._log.add(ChangeKind.RHS, name, self.rhs[row], rhs)
        self.types[row], self.rhs[row], self.lower[row], self.upper[row] = kind, rhs, lower, upper
        if old_width != self.width(row):
            self._log.add(ChangeKind.RANGE, name, old_width, self.width(row))
        if old_width and self.width(row) and old_other != self.other_side(row):
            self._log.add(ChangeKind.OTHER_SIDE, name, old_other, self.other_side(row))

    def other_side(self, row: int) -> float:
        side: float = self.lower[row] if self.rhs[row] == self.upper[row] else self.upper[row]
        return side

    def set_bounds(self, row: int, name: str, lower: float, upper: float) -> None:
        """Recorded as the changes of right-hand side, type and range that it amounts to."""
        if (lower, upper) == (self.lower[row], self.upper[row]):
            return
        old, old_rhs, old_width = self.types[row], self.rhs[row], self.width(row)
        kind = type_for(lower, upper, prefer_lower=old == AT_LEAST or old_rhs == lower)
        rhs = old_rhs if kind == FREE else upper if kind == AT_MOST else lower
        self.types[row], self.rhs[row], self.lower[row], self.upper[row] = kind, rhs, lower, upper
        for what, before, after in (
            (ChangeKind.RHS, old_rhs, rhs),
            (ChangeKind.ROW_TYPE, old, kind),
            (ChangeKind.RANGE, old_width, self.width(row)),
        ):
            if before != after:
                self._log.add(what, name, before, after)


def type_for(lower: float, upper: float, prefer_lower: bool = False) -> int:
    if lower == upper:
        return EQUAL
    if lower > -INF and (upper == INF or prefer_lower):
        return AT_LEAST
    return AT_MOST if upper < INF else FREE
