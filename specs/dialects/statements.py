"""What the classic dialects share: a table of statements, and the reading of one file by it."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from specs.option import SpecError, Value
from specs.options import TABLE
from specs.specification import Place, Specification

MAX_FAULTS = 50


def number(text: str) -> float:
    """Fortran's D exponent included."""
    try:
        value = float(text.lower().replace("d", "e"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in text:
        raise SpecError(f"{text[:60]!r} is not a number" + ("; use a decimal point" if "," in text else ""))
    return value


def non_negative(text: str) -> float:
    if number(text) < 0:
        raise SpecError(f"{text} is negative; give 0 or more")
    return number(text)


def coded(meanings: dict[int, Any]) -> Callable[[str], Any]:
    """A converter for a number that stands for a choice."""

    def convert(text: str) -> Any:
        if number(text) not in meanings:
            raise SpecError(f"{text} is not one of {', '.join(map(str, meanings))}")
        return meanings[int(number(text))]

    return convert


def unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


@dataclass(frozen=True)
class Statement:
    """It gives a value to `target`: an option, or something that its dialect interprets at the end.

    A statement with no target has no counterpart here. One with a `fixed` value takes no argument.
    """

    keyword: str
    target: str = ""
    convert: Callable[[str], Any] = number
    fixed: Value = None
    # For the documentation, where the target alone does not say it.
    meaning: str = ""
    # The options that the dialect derives from the value.
    feeds: tuple[str, ...] = ()
    # Values that the original allows beyond the option's range are moved to its nearest end.
    clamped: bool = False

    @property
    def options(self) -> tuple[str, ...]:
        return (self.target,) if self.target in TABLE else self.feeds


def without_counterpart(keywords: str) -> Iterator[Statement]:
    return map(Statement, keywords.split())


class SpecificationDraft:
    """What has been read of one file. A later statement replaces an earlier one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.settings: dict[str, Value] = {}
        self.values: dict[str, Any] = {}
        self.notices: list[str] = []
        self.unused: list[str] = []
        self._faults: list[str] = []
        self._line = 0

    @contextmanager
    def at(self, line: int) -> Iterator[None]:
        """Note a fault against this line, and go on."""
        self._line = line
        try:
            yield
        except SpecError as error:
            self._faults += map(self._located, error.args)
            if len(self._faults) >= MAX_FAULTS:
                self.raise_faults()

    def notice(self, text: str) -> None:
        self.notices.append(self._located(text))

    def take(self, statement: Statement, argument: str) -> None:
        try:
            self._store(statement, self._value(statement, argument))
        except SpecError as error:
            raise SpecError(f"{statement.keyword}: {error}") from None

    def place(self, text: str) -> Place:
        if not text or "\0" in text:
            raise SpecError(f"{text!r} is not a path; name a file")
        return self.path.parent / text

    def raise_faults(self) -> None:
        if self._faults:
            raise SpecError(*self._faults)
        self._line = 0

    def specification(self, dialect: str, **parts: Any) -> Specification:
        self.raise_faults()
        if self.unused:
            self.notice(f"accepted, but with no effect here: {', '.join(dict.fromkeys(self.unused))}")
        return Specification(self.path, dialect, self.settings, notices=tuple(self.notices), **parts)

    def _located(self, message: str) -> str:
        return f"{self.path}, line {self._line}: {message}" if self._line else f"{self.path}: {message}"

    def _value(self, statement: Statement, argument: str) -> Any:
        if statement.fixed is None:
            if not argument:
                raise SpecError("needs a value; give it on the same line")
            return statement.convert(argument)
        if argument:
            raise SpecError(f"takes no value, but {argument[:60]!r} follows; give one statement a line")
        return statement.fixed

    def _store(self, statement: Statement, value: Any) -> None:
        if not statement.target:
            self.unused.append(statement.keyword)
        elif statement.target not in TABLE:
            self.values[statement.target] = value
        else:
            option = TABLE[statement.target]
            if statement.clamped and value != (nearest := min(max(value, option.minimum), option.maximum)):
                self.notice(
                    f"{statement.keyword} is taken as {nearest:g}, the nearest that {option.name} allows"
                )
                value = nearest
            self.settings[option.name] = option.parse(value)
