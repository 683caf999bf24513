"""Names that a format can hold, made a block of names at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import compress, islice
from operator import ne

import numpy as np

from hybrid.formats._kernels import are_surely_distinct
from hybrid.formats.messages import Messages, listing
from hybrid.formats.streams.blocks import BLOCK
from hybrid.formats.streams.text import plain_characters
from hybrid.formats.strings import Strings, blocks, joined
from hybrid.model.names import Names

_CONTROLS = {code: "_" for code in (*range(32), 127) if code != ord("\n")}


@dataclass(frozen=True)
class NameRule:
    """`repair` takes plain names, each between two newlines, and changes those that the format bars."""

    repair: Callable[[str], str]
    longest: int | None = None
    ignores_case: bool = False

    def fit(self, names: Names, kind: str, messages: Messages) -> Strings:
        """Valid and distinct names. Those that were so already are kept."""
        fitted = b"".join(
            self._repaired(block.decode(errors="replace")).encode() for block in _blocks(names.packed)
        )
        if not are_surely_distinct(
            fitted.decode().casefold().encode() if self.ignores_case else fitted, len(names)
        ):
            fitted = Names.of(self._numbered(names.listed, Names(fitted).listed)).packed
        if fitted == names.packed:
            return Strings.split(names.packed)
        result = Strings.split(fitted)
        examples, count = _changes(Strings.split(names.packed), result)
        messages.notice(f"{kind} names that the format cannot hold are changed: {listing(examples, count)}")
        return result

    def fitted(self, name: str) -> str:
        return self._repaired(packed(name).packed.decode())[:-1]

    def _repaired(self, names: str) -> str:
        names = self.repair(_plain_lines("\n" + names))
        if self.longest and np.max(Strings.split(names.encode()).lengths) > self.longest:
            names = _plain_lines(re.sub(rf"(\n.{{{self.longest}}}).+", r"\1", names))
        return names[1:]

    def _numbered(self, given: list[str], fitted: list[str]) -> list[str]:
        key = str.casefold if self.ignores_case else str
        taken: dict[str, int] = {}
        for index, name in enumerate(given):
            if name == fitted[index]:
                taken.setdefault(key(name), index)
        serial = 0
        for index in [index for index, name in enumerate(given) if taken.get(key(name)) != index]:
            stem = fitted[index]
            while key(fitted[index]) in taken:
                serial += 1
                ending = f"_{serial}"
                fitted[index] = stem[: self.longest and self.longest - len(ending)] + ending
            taken[key(fitted[index])] = index
        return fitted


def packed(*names: str, after: Names | None = None) -> Names:
    """For `NameRule.fit`, so they need be neither distinct nor valid."""
    text = "".join(name.replace("\n", "\r") + "\n" for name in names).encode(errors="replace")
    return Names(after.packed + text if after else text)


def one_line(text: str) -> str:
    """The text as a reader would give it back: plain characters, and no control character."""
    return _plain_characters(text.replace("\n", "_")).strip()


def _plain_characters(text: str) -> str:
    if not text.isascii():
        text = plain_characters(re.sub("[\x80-\x9f\u2028\u2029\ud800-\udfff]", "_", text))
    return text.translate(_CONTROLS)


def _plain_lines(names: str) -> str:
    names = _plain_characters(names)
    if " " in names:
        names = "\n".join(map(str.strip, names.split("\n")))
    return re.sub("\n(?=\n)", "\n_", names) if "\n\n" in names else names


def _blocks(packed: bytes) -> Iterator[bytes]:
    start = 0
    while start < len(packed):
        stop = packed.find(b"\n", start + BLOCK) + 1 or len(packed)
        yield packed[start:stop]
        start = stop


def _changes(given: Strings, fitted: Strings) -> tuple[list[str], int]:
    """Examples of the names that differ, and their number."""
    examples: list[str] = []
    count = 0
    for block in blocks(len(given)):
        old, new = (
            joined(names[block], b"\n").text.decode(errors="replace").split("\n") for names in (given, fitted)
        )
        differs = list(map(ne, old, new))
        count += sum(differs)
        examples += map(" -> ".join, islice(compress(zip(old, new, strict=True), differs), 3))
    return examples, count
