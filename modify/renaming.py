"""What the copies of rows and columns are called."""

import re
from collections.abc import Callable, Iterable
from itertools import takewhile
from operator import eq

from modify.errors import EditError, quoted
from modify.families import combinations
from specs.texts.globs import Pattern

_WORD_OR_SIGN = re.compile(r"[^\W_]+|.")
_BRACKET = re.compile(r"(?=[\[(])")


class Replacement:
    """One word for another, where it stands as a whole in a name: oil in make[Brno,oil,7] or in oil_limit.

    If the names list their indices with commas, it must be a whole index, so that palm_oil is another.
    """

    def __init__(self, old: str, new: str, names: Iterable[str]) -> None:
        self.old, self.new = old, new
        word = re.escape(old)
        self._in_stem = self._in_indices = re.compile(rf"(?<![^\W_]){word}(?![^\W_])")
        if any("," in name for name in names if old in name):
            self._in_indices = re.compile(rf"""(?:(?<=[\[(,\s'"])|(?<=,_)){word}(?=[\]),\s'"])""")

    def __call__(self, name: str) -> str | None:
        """None if the name does not hold the word."""
        if not self.old or self.old not in name:
            return None
        stem, *indices = _BRACKET.split(name, maxsplit=1)
        new = self.new.replace("\\", "\\\\")
        renamed = self._in_stem.sub(new, stem) + self._in_indices.sub(new, "".join(indices))
        return None if renamed == name else renamed


def difference(source: str, target: str) -> tuple[str, str]:
    """What remains of each without the words that both begin with and end with."""
    old, new = _WORD_OR_SIGN.findall(source), _WORD_OR_SIGN.findall(target)
    start = _common(old, new)
    end = _common(old[start:][::-1], new[start:][::-1])
    return "".join(old[start : len(old) - end]), "".join(new[start : len(new) - end])


def _common(first: list[str], second: list[str]) -> int:
    return len(list(takewhile(bool, map(eq, first, second))))


def targets(source: str, target: str) -> list[str]:
    """One for each member of the lists that the source does not have."""
    pattern, taken = Pattern(target), Pattern(source).choices
    own = [at for at, choice in enumerate(pattern.choices) if choice[0] == "{" and choice not in taken]
    chosen = (
        dict(zip(own, members, strict=True))
        for members in combinations(target, [pattern.choices[at] for at in own])
    )
    return [
        pattern.filled([words.get(at, choice) for at, choice in enumerate(pattern.choices)])
        for words in chosen
    ]


def by_glob(source: str, target: str, has_lists: bool) -> Callable[[str], str | None]:
    """Each wildcard or list of the target stands for what the same one matched in the source, in order."""
    old, new = Pattern(source, has_lists), Pattern(target, has_lists)
    free, places = list(old.choices), []
    for choice in new.choices:
        if choice not in free:
            raise EditError(
                f"{quoted(target)} has a {choice} that {quoted(source)} lacks; give both the same"
            )
        places.append(free.index(choice))
        free[places[-1]] = ""
    if "*" in free and "*" in new.choices:
        raise EditError(f"{quoted(source)} has a * that {quoted(target)} lacks; give both the same")
    match = re.compile(old.expression()).match

    def renamed(name: str) -> str | None:
        return new.filled([found[at + 1] for at in places]) if (found := match(name)) else None

    return renamed
