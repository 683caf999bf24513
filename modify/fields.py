"""The fields of a card: words, quoted names and numbers."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from modify.errors import EditError, quoted

_FIELD = re.compile(r'"((?:[^"]|"")+)"(?!\S)|(\S+)')
_FORTRAN_AND_TYPOGRAPHY = str.maketrans("dD\u2212\u2013\u2012\u2011\u2010", "ee-----")


def split(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or inner.replace('""', '"') for inner, bare in _FIELD.findall(line)]


def before_comment(line: str, is_name: Callable[[str], bool]) -> str:
    """A word that begins with # begins a comment, unless it is a name or in quotes."""
    words = (word for word in _FIELD.finditer(line) if word[2] and word[2][0] == "#")
    return line[: next((word.start() for word in words if not is_name(word[2])), None)]


def field_of(name: str) -> str:
    """The name as `split` will read it back."""
    if name.split() == [name] and name[0] not in '"#':
        return name
    return '"' + name.replace('"', '""') + '"'


def number(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.translate(_FORTRAN_AND_TYPOGRAPHY))
        except ValueError:
            value = math.nan
    if value != value or "_" in word:
        advice = "use a decimal point and no thousands separator" if "," in word else "give one here"
        raise EditError(f"{quoted(word)} is not a number; {advice}")
    return value


def is_relative(word: str) -> bool:
    return word.startswith("*") or word.endswith("%")


@lru_cache(maxsize=64)
def factor(word: str) -> tuple[float, float]:
    """What *F or a signed percentage multiplies by, as a fraction, so that +10% of 50 is 55 exactly."""
    if word.startswith("*"):
        fraction = number(word[1:].strip()), 1.0
    elif word.translate(_FORTRAN_AND_TYPOGRAPHY)[0] in "+-":
        fraction = 100 + number(word[:-1].strip()), 100.0
    else:
        share = number(word[:-1].strip())
        advice = f"write +{share:g}% for so much more, or *{share / 100:g} for that share"
        raise EditError(f"{quoted(word)} is ambiguous; {advice}")
    if math.isinf(fraction[0]):
        raise EditError(f"{quoted(word)} is not a finite change; give a value")
    return fraction


def value(word: str) -> float | str:
    """A number, or the text of a relative change."""
    if is_relative(word):
        factor(word)
        return word
    return number(word)
