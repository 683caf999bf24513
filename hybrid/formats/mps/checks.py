"""Faults that show only when cards are compared: undeclared names, repeats, and the choice of a set."""

from collections.abc import Callable
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Indices, Mask
from hybrid.formats._kernels import NameTable
from hybrid.formats.messages import Messages, listing, shown
from hybrid.formats.mps.deck import SectionCards
from hybrid.formats.unlisted import slips
from hybrid.model.names import Names
from specs.texts.spelling import advice


class Declared:
    """The rows or the columns: which numbered names were declared, and their order."""

    def __init__(self, kind: str, table: NameTable, declared: Indices, messages: Messages) -> None:
        self.kind, self.table, self.messages = kind, table, messages
        self.is_declared = np.zeros(table.count, bool)
        self.is_declared[declared] = True
        self.complete = bool(self.is_declared.all())

    @cached_property
    def names(self) -> list[str]:
        listed = Names(self.table.packed()).listed
        return [listed[index] for index in np.flatnonzero(self.is_declared)]

    def name(self, index: Any) -> str:
        return shown(self.table.name(index))

    def known(self, cards: SectionCards, used: Indices | None = None) -> SectionCards:
        """The cards whose names are declared; the others are faults."""
        used = cards.names if used is None else used
        if self.complete:
            return cards
        for at in first_faults(~self.is_declared[used], self.messages):
            self.refuse(self.table.name(used[at]), cards.lines[at])
        return cards[self.is_declared[used]]

    def admit(self, cards: SectionCards, accept: bool, *stated: NDArray[Any]) -> None:
        """Take the names of these cards as declared, for writers leave out a column that has no element."""
        new = cards[~self.is_declared[cards.names]]
        if not len(new):
            return
        lines = dict(zip(new.names[::-1].tolist(), new.lines[::-1].tolist(), strict=True))
        found = () if accept else slips(Names(self.table.packed()), self.is_declared, *stated)
        for column, fault in islice((slip for slip in found if slip[0] in lines), self.messages.max_errors):
            self.messages.fault(lines[column], fault)
        names = listing(map(self.name, sorted(lines)), len(lines))
        self.messages.notice(f"{names}: not in COLUMNS, so taken as an empty column", new.lines[0])
        self.is_declared[new.names] = True

    def refuse(self, name: str, line: int) -> None:
        hint = advice(name, self.names, f"add it to {self.kind.upper()}S")
        self.messages.fault(line, f"{self.kind} {shown(name)} is not declared; {hint}")


def first_faults(faulty: Mask, messages: Messages) -> list[int]:
    """The positions at fault, as many as could be reported."""
    return list(np.flatnonzero(faulty)[: messages.max_errors].tolist())


def repeats(keys: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The positions whose key comes again, and where it next does, in order of the latter."""
    if (keys[1:] > keys[:-1]).all():
        return np.empty(0, np.intp), np.empty(0, np.intp)
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    by_place = same[np.argsort(order[same + 1])]
    return order[by_place], order[by_place + 1]


def without_repeats(
    cards: SectionCards,
    keys: NDArray[Any],
    describe: Callable[[int], str],
    accept: bool,
    messages: Messages,
    spellings: NDArray[Any] | None = None,
) -> tuple[SectionCards, SectionCards]:
    """The last card of each key, and those it overrides, which are faults unless they are equal or accepted.

    Cards of one key with different `spellings` are not equal, whatever their values.
    """
    earlier, later = repeats(keys)
    if not len(earlier):
        return cards, cards[:0]
    differs = cards.values[earlier] != cards.values[later]
    if spellings is not None:
        differs |= spellings[earlier] != spellings[later]
    for at in () if accept else first_faults(differs, messages):
        messages.fault(
            cards.lines[later[at]],
            f"both set {describe(later[at])}; remove one, or set the option accept to let the later stand",
            cards.lines[earlier[at]],
        )
    what = listing(map(describe, later), len(later))
    outcome = "the later value stands" if differs.any() else "with the same value, which counts once"
    messages.notice(f"{what}: given more than once, and {outcome}", cards.lines[later[0]])
    return cards[np.delete(np.arange(len(cards)), earlier)], cards[earlier]
