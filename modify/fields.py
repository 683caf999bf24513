"""The fields of a card: words, quoted names and numbers."""

import math
import re

from modify.errors import EditError, quoted

_FIELD = re.compile(r'"((?:[^"]|"")+)"(?!\S)|(\S+)')
_FORTRAN_AND_TYPOGRAPHY = str.maketrans("dD\u2212\u2013\u2012\u2011\u2010", "ee-----")


def split(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [bare or inner.replace('""', '"') for inner, bare in _FIELD.findall(line)]


def field_of(name: str) -> str:
    """The name as `split` will read it back."""
    if name.split() == [name] and not name.startswith('"'):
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
