"""Patterns that pick names."""

import fnmatch
import re
from collections.abc import Callable, Sequence


def matcher(patterns: Sequence[str]) -> Callable[[str], object]:
    """Shell patterns. Brackets also match themselves, since names such as flow[a,b] are common."""
    return re.compile("|".join(reading for pattern in patterns for reading in readings(pattern))).match


def readings(pattern: str) -> list[str]:
    """As regular expressions: with any brackets taken as they stand, and then as a set of characters."""
    # fnmatch would search the rest of the pattern again for each bracket that is never closed.
    head, bracket, tail = pattern.rpartition("]")
    ways = pattern.replace("[", "[[]"), head + bracket + tail.replace("[", "[[]")
    return list(map(fnmatch.translate, dict.fromkeys(ways)))


def literal_pieces(pattern: str, has_sets: bool) -> list[str]:
    """The texts that every matching name holds, where a newline stands for the name's beginning or end."""
    wildcards = r"[*?]|\[!?+.[^]]*+]" if has_sets else r"[*?]"
    return [piece for piece in re.split(wildcards, f"\n{pattern}\n") if piece.strip("\n")]


def is_glob(name: object) -> bool:
    """Brackets alone make none, or a misspelt x[12] would stand for x1 and x2."""
    return isinstance(name, str) and ("*" in name or "?" in name)
