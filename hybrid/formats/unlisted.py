"""Columns that only a bound or an integer mark names: unused ones, which writers leave so, or slips."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Mask
from hybrid.formats.messages import shown
from hybrid.model.names import Names

_DIGITS = b"0123456789"
_NOT_DIGITS = bytes(set(range(256)) - set(_DIGITS + b"\n"))
# Among shorter names, such as x and y, one letter is the whole difference. Longer ones are not typed.
_FEWEST_LETTERS, _LONGEST = 3, 100


def slips(names: Names, is_listed: Mask, *stated: NDArray[Any]) -> Iterator[tuple[int, str]]:
    """Each unlisted column that is a near miss of a listed one, and the fault to report.

    A near miss has the same digits, and differs in letter case or by one slip among its other characters.
    `stated` holds each column's bounds and marks. Where the two agree in those, a slip changes nothing.
    """
    if is_listed.all():
        return
    stems = names.packed.translate(None, _DIGITS).decode(errors="replace").lower().split("\n")
    listed, unlisted = np.flatnonzero(is_listed).tolist(), np.flatnonzero(~is_listed).tolist()
    near = _near_stems({stems[at] for at in unlisted}, {stems[at] for at in listed})
    if not near:
        return
    digits, wanted = names.packed.translate(None, _NOT_DIGITS).split(b"\n"), set().union(*near.values())
    columns = {(stems[at], digits[at]): at for at in listed if stems[at] in wanted}
    for at in unlisted:
        meant = (columns.get((stem, digits[at])) for stem in near.get(stems[at], ()))
        for other in (other for other in meant if other is not None):
            name, known = names.peek(at), names.peek(other)
            is_near = _is_one_slip(name.lower(), known.lower())
            if is_near and any(values[at] != values[other] for values in stated):
                fault = (
                    f"{shown(name)} is in neither the objective nor a constraint; "
                    f"did you mean {shown(known)}? If it is a column of its own, set the option accept"
                )
                yield at, fault
                break


def _near_stems(unlisted: set[str], listed: Iterable[str]) -> dict[str, list[str]]:
    """Two words that are one slip apart are alike once each has lost a character, or none."""
    shortened = defaultdict(list)
    for stem in unlisted:
        for short in _shortenings(stem):
            shortened[short].append(stem)
    near = defaultdict(list)
    for known in sorted(listed):
        for stem in {stem for short in _shortenings(known) for stem in shortened.get(short, ())}:
            near[stem].append(known)
    return near


def _shortenings(stem: str) -> set[str]:
    return {stem, *(stem[:at] + stem[at + 1 :] for at in range(len(stem) if len(stem) <= _LONGEST else 0))}


def _is_one_slip(first: str, second: str) -> bool:
    """Whether they are equal, or a character is added, left out, changed or swapped with the next."""
    if max(sum(map(str.isalpha, word)) for word in (first, second)) < _FEWEST_LETTERS:
        return first == second
    for _ in range(2):  # their common beginning goes, and then their common end
        common = sum(takewhile(bool, map(str.__eq__, first, second)))
        first, second = first[common:][::-1], second[common:][::-1]
    return max(len(first), len(second)) <= 1 or (len(first) == 2 and first == second[::-1])
