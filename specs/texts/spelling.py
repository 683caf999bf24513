"""The name that a misspelt one was probably meant to be, found without comparing it to a million others."""

import re
import string
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice

_POOL = 300
_LONGEST = 300
_ALPHABET = string.ascii_lowercase + string.digits + "_.-,()[]"


def closest(name: str, known: Iterable[str]) -> str | None:
    return Suggester(known).closest(name)


def advice(name: str, known: Iterable[str], otherwise: str) -> str:
    """A suggestion for a misspelt name, or the given advice when none is close."""
    match = closest(name, known)
    return (
        otherwise if match is None else f"did you mean {match if len(match) <= 80 else match[:77] + '...'}?"
    )


class Suggester:
    """For several questions about the same names."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_folded = {name.lower(): name for name in names}

    @cached_property
    def _text(self) -> str:
        return "\n" + "\n".join(self._by_folded)

    def closest(self, name: str) -> str | None:
        folded = name.lower()[:_LONGEST]
        if folded in self._by_folded:
            return self._by_folded[folded]
        one_slip = [variant for variant in _one_slip_from(folded) if variant in self._by_folded]
        pool = one_slip or self._beginning_alike(folded)
        import difflib  # only a mistake needs it

        close = difflib.get_close_matches(folded, pool, n=1, cutoff=0.5 if one_slip else 0.6)
        return self._by_folded[close[0]] if close else None

    def _beginning_alike(self, name: str) -> list[str]:
        if len(self._by_folded) <= _POOL:
            return list(self._by_folded)
        for length in len(name) * 3 // 4, len(name) // 2, len(name) // 4:
            start = self._text.find("\n" + name[:length])
            if start >= 0:
                pattern = re.compile(f"\n({re.escape(name[:length])}.*)")
                return [match[1] for match in islice(pattern.finditer(self._text, start), _POOL)]
        return []


def _one_slip_from(name: str) -> Iterator[str]:
    for at in range(len(name) + 1):
        head, tail = name[:at], name[at:]
        yield head + tail[1:]
        yield head + tail[1:2] + tail[:1] + tail[2:]
        for letter in _ALPHABET:
            yield head + letter + tail
            yield head + letter + tail[1:]
