"""A family of rows or of columns, and the indices that tell its members apart."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from os.path import commonprefix
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hybrid.model.names import Names

Positions = NDArray[Any]
Item = TypeVar("Item", bound=Hashable)
# Punctuation always separates indices. Joiners do so only in a family without commas in brackets.
PUNCTUATION, JOINERS = "[](){},#'\"", "_-.: "
MOST_INDICES = 10
_BLOCK = re.compile(rb".{0,50000}\n|.*?\n", re.DOTALL)
_DIGIT, _PERIOD = re.compile(rb"\d"), re.compile(rb"([hmqtwy][a-z]*)?\d", re.IGNORECASE)


class Index(NamedTuple):
    """Member i has `words[codes[i]]`. The words of an index that may be time are in their order."""

    codes: Positions
    words: NDArray[np.object_]
    may_be_time: bool
    is_serial: bool = False  # it is the family's only index


@dataclass(frozen=True, eq=False)
class Family:
    """`members` are positions in `names`. All begin with `stem`, which is None if structure grouped them.

    The lines that are then left over make a last family, which `is_rest`.
    """

    names: Names
    members: Positions
    stem: str | None
    is_rest: bool = False

    def __len__(self) -> int:
        return len(self.members)

    @property
    def name(self) -> str:
        """A glob such as `make[*`; for a family by structure, `like r12`, after its first member."""
        first = self.names.peek(self.members[0])
        if len(self) == 1:
            return first
        return "others" if self.is_rest else f"like {first}" if self.stem is None else f"{self.stem}*"

    @cached_property
    def indices(self) -> list[Index]:
        """Those that vary. If the names give none, the place in the family is the only one."""
        fields = [] if self.stem is None else _fields(self.names.at(self.members).packed, self.stem)
        indices = [_index(*field, is_last=field is fields[-1]) for field in fields]
        indices = [index for index in indices if len(index.words) > 1]
        # A serial number beside the real indices, as linopy writes, would leave no member a peer.
        shared = [index for index in indices if len(index.words) < len(self)]
        if len(shared) > 1 and math.prod(len(index.words) for index in shared) >= len(self):
            return shared
        only = next((index for index in indices if len(index.words) == len(self)), None)
        codes, words = only[:2] if only else (np.arange(len(self)), np.empty(0, object))
        return [Index(codes, words, may_be_time=True, is_serial=True)]

    @property
    def is_grid(self) -> bool:
        return len(self.indices) > 1

    def name_with(self, codes: Sequence[int]) -> str:
        """The name that a member with these indices would have, modelled on the one most like it."""
        agreements = sum(index.codes == code for index, code in zip(self.indices, codes, strict=True))
        nearest = int(np.argmax(agreements))
        name, start = self.names.peek(self.members[nearest]), len(self.stem or "")
        for index, code in zip(self.indices, codes, strict=True):
            old, new = (index.words[at].decode(errors="replace") for at in (index.codes[nearest], code))
            if found := re.compile(rf"(?<![^\W_]){re.escape(old)}(?![^\W_])").search(name, start):
                name, start = name[: found.start()] + new + name[found.end() :], found.start() + len(new)
        return name


class Families(Sequence[Family]):
    """The families of one list of names. Line i is member `places[i]` of family `numbers[i]`."""

    def __init__(self, names: Names, numbers: Positions, stems: Sequence[str] | None, rest: int = -1) -> None:
        self.names, self.numbers, self.stems, self.rest = names, numbers, stems, rest

    @cached_property
    def sizes(self) -> Positions:
        return np.bincount(self.numbers)

    @cached_property
    def places(self) -> Positions:
        places = np.empty(len(self.numbers), np.intp)
        for family in self._families:
            places[family.members] = np.arange(len(family))
        return places

    @cached_property
    def _families(self) -> list[Family]:
        return [
            Family(
                self.names, members, None if self.stems is None else self.stems[number], number == self.rest
            )
            for number, members in enumerate(grouped(self.numbers))
        ]

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, number: Any) -> Any:
        return self._families[number]


def grouped(keys: Positions) -> list[Positions]:
    """The positions that have each key, in rising order of both."""
    if not len(keys):
        return []
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max())), kind="stable")  # short keys sort faster
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def numbered(items: Sequence[Item]) -> tuple[Positions, list[Item]]:
    """The number of each item among the distinct ones, and those, in order of appearance."""
    numbers: dict[Item, int] = defaultdict(count().__next__)
    return np.fromiter(map(numbers.__getitem__, items), np.intp, len(items)), list(numbers)


def glob_of(names: Iterable[str]) -> str:
    """A pattern for some names, with `*` for each index in which they differ."""
    listed = list(dict.fromkeys(names))
    has_commas = "," in listed[0] and any(bracket in listed[0] for bracket in "[({")
    # GLPK quotes only the words that need it, so a quote belongs to its word.
    marks = (PUNCTUATION + JOINERS * (not has_commas)).replace("'", "").replace('"', "")
    separator = re.compile(f"([{re.escape(marks)}]+)")
    parts = [separator.split(name) for name in listed]
    if len(parts[0]) > 1 and len(set(map(len, parts))) == 1:
        return "".join(words[0] if len(set(words)) == 1 else "*" for words in zip(*parts, strict=True))
    return listed[0] if len(listed) == 1 else f"{commonprefix(listed)}*"  # noqa: RUF071 (these are no paths)


def _fields(packed: bytes, stem: str) -> list[tuple[Positions, list[bytes]]]:
    """Each index's words, `numbered`. If their count varies, all but the last make one index."""
    text = (b"\n" + packed).replace(b"\n" + stem.encode(), b"\n")[1:]
    has_commas = b"," in text and stem.endswith(tuple("[({"))
    separators = (PUNCTUATION + JOINERS * (not has_commas)).encode()
    text = text.replace(b" ", b"_").translate(bytes.maketrans(separators, b" " * len(separators)))
    if (fields := _regular_fields(text)) is not None:
        return fields
    halves = [line.strip().rpartition(b" ") for line in text.split(b"\n")[:-1]]
    return [numbered([half[place] for half in halves]) for place in (0, 2)]


def _regular_fields(text: bytes) -> list[tuple[Positions, list[bytes]]] | None:
    """Of lines that all have as many words. A block at a time, since words take far more room than text."""
    width = len(text.partition(b"\n")[0].split())
    if width > MOST_INDICES:
        return None
    fields = [(defaultdict[bytes, int](count().__next__), list[Positions]()) for _ in range(width)]
    for block in _BLOCK.finditer(text):
        words, lines = block[0].replace(b"\n", b" , ").split(), block[0].count(b"\n")
        if words[width :: width + 1] != [b","] * lines:
            return None
        for place, (numbers, codes) in enumerate(fields):
            codes.append(np.fromiter(map(numbers.__getitem__, words[place :: width + 1]), np.intp, lines))
    return [(np.concatenate(codes), list(numbers)) for numbers, codes in fields]


def _index(codes: Positions, distinct: list[bytes], is_last: bool) -> Index:
    words = np.array([word.strip(b"_") for word in distinct], object)
    if not all(map(_DIGIT.search, distinct)):
        return Index(codes, words, is_last)
    order = np.lexsort((words.astype(bytes), np.fromiter(map(len, words), np.intp)))  # so that 9 precedes 10
    return Index(np.argsort(order)[codes], words[order], is_last or bool(_PERIOD.match(words[0])))
