"""--vary: a ladder of values for one heading, and the grid of several."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import product

from hybrid.base.errors import InputError
from hybrid.formats.messages import shown
from hybrid.formats.streams.tables import CellError
from hybrid.formats.streams.text import plain_characters
from hybrid.model.model import Model
from hybrid.service.sweeps.cells import doubtful_zeros, kind_of, value_of
from hybrid.service.sweeps.headings import FORMS, CellTrials, ColumnHeading, Settings
from modify import fields

MOST_SCENARIOS = 100_000
_LAYOUT = "write HEADING=FROM:TO:COUNT or HEADING=VALUE,VALUE,..., as in 'RHS water=500:700:21'"
# The = after the heading is the first that leaves no other but those of += and -=.
LADDER = re.compile(r"(.*?)=((?:\s*[-+]=)?[^=:,]*(?:[:,](?:\s*[-+]=)?[^=:,]*)*)")


def grid_of(ladders: Sequence[str], model: Model, notices: list[str], rows: int = 1) -> list[Settings]:
    """Every combination, the last ladder changing fastest. Each will be joined to so many rows of tables."""
    steps: dict[ColumnHeading, list[str]] = {}
    trials = CellTrials(model)
    for ladder in ladders:
        try:
            heading, values = _ladder(plain_characters(ladder))
            if heading in steps:
                raise CellError(f"{heading} is varied twice; give it once")
            for value in {kind_of(value): value for value in values}.values():
                notices += trials.tried(heading, value).notices
        except CellError as error:
            raise InputError(f"--vary {shown(ladder)!r}: {error}") from None
        steps[heading] = values
    if (count := rows * math.prod(map(len, steps.values()))) > MOST_SCENARIOS:
        raise InputError(
            f"--vary makes {count:,} scenarios; take fewer steps, for at most {MOST_SCENARIOS:,}"
        )
    return [dict(zip(steps, values, strict=True)) for values in product(*steps.values())]


def _ladder(text: str) -> tuple[ColumnHeading, list[str]]:
    title, stated = parts.groups() if (parts := LADDER.fullmatch(text)) else ("", "")
    if (heading := ColumnHeading.of(title)) is None:
        raise CellError(f"the heading is not one of {FORMS}" if title else _LAYOUT)
    if ":" not in stated:
        values = values_of(stated.split(","))
        if any(value[0] == "0" and value[1:2].isdigit() for value in values):
            raise CellError("commas part the values; write each with a decimal point and no separators")
    elif stated.count(":") == 2 and "," not in stated:
        *ends, count = stated.split(":")
        values = _steps(*values_of(ends), count=count.strip())
    else:
        raise CellError(_LAYOUT + ", with decimal points" * ("," in stated))
    if len(set(values)) < len(values):
        raise CellError("a value comes twice; give each once")
    return heading, values


def values_of(words: Sequence[str]) -> list[str]:
    values = [value_of(word.strip(), ".") for word in words]
    for _, fault in doubtful_zeros(dict(enumerate(values))):
        raise CellError(fault)
    return values


def _steps(first: str, last: str, *, count: str) -> list[str]:
    """Evenly spaced in decimals, so that a step is 0.3 and not 0.30000000000000004."""
    if not (count.isascii() and count.isdigit() and len(count) < 9 and 2 <= int(count) <= MOST_SCENARIOS):
        raise CellError(f"the number of steps cannot be {shown(count)!r}; give 2 to {MOST_SCENARIOS:,}")
    if (form := kind_of(first)) != kind_of(last):
        raise CellError(
            f"{first} and {last} are of two kinds; give two values, percentages, factors or additions"
        )
    low, high = (Decimal(repr(size_of(end))) for end in (first, last))
    if not (low.is_finite() and high.is_finite()):
        raise CellError("a ladder cannot have an infinite end; list the values instead")
    gaps = int(count) - 1
    sizes = (float(low + (high - low) * step / gaps) + 0.0 for step in range(gaps + 1))
    return [form.format(size).replace("+=-", "-=") for size in sizes]


def size_of(value: str) -> float:
    return fields.relative(value).addend if fields.is_addition(value) else fields.number(value.strip("*%"))
