"""Lists in braces, which choose members of a family: {flour,oil}, {7..12} and {2020..2050..5}."""

import re
from collections.abc import Iterator

LIST = re.compile(r"\{(?=[^{}]*?(?:,|\.\.))[^{}]*+\}")
# A comma in brackets belongs to its item, as in {make[a,b],ship[c]}.
_COMMA = re.compile(r",(?![^\[\]()]*+[\])])")
_NUMBERS = re.compile(r"([0-9]{1,18})\.\.([0-9]{1,18})(?:\.\.([1-9][0-9]{0,17}))?")
_LETTERS = re.compile(r"[a-z]\.\.[a-z]|[A-Z]\.\.[A-Z]")
# A range with a step is matched as the list of its numbers, and is no range if they are more than this.
MOST_STEPS = 10_000


def items_of(braces: str) -> list[str]:
    return [item.strip() for item in _COMMA.split(braces[1:-1])]


def members_of(braces: str) -> Iterator[str]:
    """The items, with each range written out."""
    for item in items_of(braces):
        yield from _members(item)


def expression_of(items: list[str], before: str, after: str) -> str:
    """A regular expression for any of the items, between these two characters of a glob.

    A number is matched whole, so that *{7..9} does not match 17. A range takes any leading zeros, unless it
    is only a part of a number, as in 20{01..12}.
    """
    is_part = any(sign.isdigit() or sign in ("{", "}", "?") for sign in (before, after))
    start, end = "(?<![0-9])" * (before == "*"), "(?![0-9])" * (after == "*")
    choices = []
    for item in items:
        if numbers := _range(item):
            choices.append(start + "0*" * (not is_part) + _numbers(*numbers, is_part) + end)
        elif item.isdigit():
            choices.append(start + item + end)
        else:
            escaped = "|".join(map(re.escape, _members(item)))
            choices.append(re.sub(r"(\\\*)+", ".*?", escaped).replace(r"\?", "."))
    return "|".join(choices)


def _range(item: str) -> tuple[range, int] | None:
    """Its numbers, and the width that zeros fill them to."""
    if not (found := _NUMBERS.fullmatch(item)):
        return None
    first, last, step = int(found[1]), int(found[2]), int(found[3] or 1)
    numbers = range(first, last + 1, step) if first <= last else range(first, last - 1, -step)
    width = max((len(end) for end in found.group(1, 2) if end[0] == "0"), default=1)
    return (numbers, width) if step == 1 or len(numbers) <= MOST_STEPS else None


def _members(item: str) -> Iterator[str]:
    if found := _range(item):
        yield from (str(number).zfill(found[1]) for number in found[0])
    elif _LETTERS.fullmatch(item):
        first, last = sorted(map(ord, item[::3]))
        yield from map(chr, range(first, last + 1))
    else:
        yield item


def _numbers(numbers: range, width: int, is_padded: bool) -> str:
    width = width if is_padded else 1
    if abs(numbers.step) > 1:
        return f"(?:{'|'.join(str(number).zfill(width) for number in numbers)})"
    low, high = sorted((numbers[0], numbers[-1]))
    choices = []
    while low <= high:
        digits = max(width, len(str(low)))
        # As many of the last digits as possible may be any: 1200 to 1299 is 12 and two more.
        free = max(count for count in range(digits) if low % 10**count == 0 and low + 10**count <= high + 1)
        choices.append(str(low).zfill(digits)[: digits - free] + "[0-9]" * free)
        low += 10**free
    return f"(?:{'|'.join(choices)})"
