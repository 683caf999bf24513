"""The lines of a text, one at a time, at no cost in memory and next to none for those that say nothing."""

import re
from collections.abc import Iterator
from functools import cache


def filled_lines(text: str, comment: str = "") -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. So are those passed over that begin as `comment`.

    `comment` is a regular expression, matched where a line's first word begins.
    """
    passed_over, number, counted, end = _idle(comment).match, 1, 0, 0
    while (first := passed_over(text, end).end()) < len(text):  # type: ignore[union-attr]
        start, end = text.rfind("\n", end, first) + 1, text.find("\n", first)
        end = len(text) if end < 0 else end
        number, counted = number + text.count("\n", counted, start), start
        yield number, text[start:end]


@cache
def _idle(comment: str) -> re.Pattern[str]:
    blanks = r"\n*+\s*+"
    return re.compile(f"{blanks}(?:(?:{comment})[^\\n]*+{blanks})*+" if comment else blanks, re.MULTILINE)
