"""Patterns that pick names."""

import fnmatch
import re
from collections.abc import Callable, Sequence


def matcher(patterns: Sequence[str]) -> Callable[[str], object]:
    """Shell patterns. Brackets also match themselves, since names such as flow[a,b] are common."""
    return re.compile("|".join(reading for pattern in patterns for reading in readings(pattern))).match


def readings(pattern: str) -> list[str]:
    """As regular expressions: with any brackets taken as they stand, and then as a set of characters."""
    return list(map(fnmatch.translate, dict.fromkeys((pattern.replace("[", "[[]"), pattern))))


def is_glob(name: object) -> bool:
    """Brackets alone make none, or a misspelt x[12] would stand for x1 and x2."""
    return isinstance(name, str) and ("*" in name or "?" in name)
