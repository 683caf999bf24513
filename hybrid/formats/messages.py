"""What a reader has to say about a file: faults, gathered up to a limit, and notices."""

import re
from collections.abc import Iterable
from itertools import islice

from hybrid.base.errors import InputError

_LISTED = 3


class Messages:
    def __init__(self, label: str, max_errors: int, notices: Iterable[str] = ()) -> None:
        self.label, self.max_errors = label, max_errors
        self.notices = list(notices)
        self.faults: list[tuple[int, str]] = []

    @property
    def full(self) -> bool:
        return len(self.faults) >= self.max_errors

    def notice(self, text: str, line: int = 0) -> None:
        if (notice := f"{self._place(line)}: {text}") not in self.notices[-1:]:
            self.notices.append(notice)

    def fault(self, line: int, text: str, earlier: int = 0) -> None:
        """Record a fault of a line, of two lines together, or with line 0 of the whole file."""
        self.faults.append((int(line), f"{self._place(line, earlier)}: {text}"))

    def refusal(self, line: int, text: str) -> InputError:
        """The error for a fault after which reading cannot go on."""
        self.fault(line, text)
        return self._error()

    def raise_faults(self) -> None:
        if self.faults:
            raise self._error()

    def _error(self) -> InputError:
        ordered = sorted(dict.fromkeys(self.faults), key=lambda fault: (fault[0] == 0, fault[0]))
        lines = [message for _, message in ordered[: self.max_errors]]
        if self.full:
            lines[-1] += f" (reading stops at error {len(lines)}; max_errors raises that limit)"
        return InputError(lines)

    def _place(self, line: int, earlier: int = 0) -> str:
        if earlier and earlier != line:
            return f"{self.label}, lines {earlier} and {line}"
        return f"{self.label}, line {line}" if line else self.label


def shown(text: str) -> str:
    """A piece of the user's file, cut to fit a message."""
    return text if len(text) <= 80 else f"{text[:77]}..."


def listing(names: Iterable[str], count: int) -> str:
    """The first few of `count` names."""
    first = ", ".join(map(shown, islice(names, _LISTED)))
    return f"{first} and {count - _LISTED:,} more" if count > _LISTED else first


def why_not_a_number(word: str) -> str:
    if re.fullmatch(r"[-+]?\d[\d.]{0,40},[\d,.]{1,40}([eEdD][-+]?\d+)?|[-+]?,\d+", word):
        return f"{word} has a decimal comma or a thousands separator; write it with a decimal point alone"
    return f"{shown(word)} is not a number; give a value such as -1.5 or 2e3"
