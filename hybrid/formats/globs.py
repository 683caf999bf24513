"""Patterns that pick names."""

import fnmatch
import re
from collections.abc import Callable, Sequence


def matcher(patterns: Sequence[str]) -> Callable[[str], object]:
    """Shell patterns. Brackets also match themselves, since names such as flow[a,b] are common."""
    readings = [reading for pattern in patterns for reading in (pattern, pattern.replace("[", "[[]"))]
    return re.compile("|".join(map(fnmatch.translate, readings))).match
