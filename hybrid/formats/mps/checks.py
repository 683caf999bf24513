"""Faults that show only when cards are compared: undeclared names, repeats, and the choice of a set."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Indices, Mask
from hybrid.formats._kernels import NameTable
from hybrid.formats.messages import Messages, listing, shown
from hybrid.formats.mps.deck import Cards, Deck
from hybrid.model.names import Names
from texts.spelling import advice

# The bound set in which MINOS and SNOPT take first values.
STARTING_POINT = "INITIAL"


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

    def known(self, cards: Cards, used: Indices | None = None) -> Cards:
        """The cards whose names are declared; the others are faults."""
        used = cards.names if used is None else used
        if self.complete:
            return cards
        for at in first_faults(~self.is_declared[used], self.messages):
            self.refuse(self.table.name(used[at]), cards.lines[at])
        return cards[self.is_declared[used]]

    def admit(self, cards: Cards) -> None:
        """Take the names of these cards as declared, for writers leave out a column that has no element."""
        new = cards[~self.is_declared[cards.names]]
        if len(new):
            first, distinct = self.table.name(new.names[0]), dict.fromkeys(new.names.tolist())
            hint = advice(first, self.names, "check the spelling")
            names = listing(map(self.name, distinct), len(distinct))
            self.messages.notice(
                f"{names}: not in COLUMNS, so taken as an empty column; {hint}", new.lines[0]
            )
            self.is_declared[new.names] = True

    def refuse(self, name: str, line: int) -> None:
        hint = advice(name, self.names, f"add it to {self.kind.upper()}S")
        self.messages.fault(line, f"{self.kind} {shown(name)} is not declared; {hint}")


def first_faults(faulty: Mask, messages: Messages) -> list[int]:
    """The positions at fault, as many as could be reported."""
    return list(np.flatnonzero(faulty)[: messages.max_errors].tolist())


def repeats(keys: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The positions whose key comes again, and where it next does, in order of the latter."""
    order = np.argsort(keys, kind="stable")
    same = np.flatnonzero(keys[order[1:]] == keys[order[:-1]])
    by_place = same[np.argsort(order[same + 1])]
    return order[by_place], order[by_place + 1]


def without_repeats(
    cards: Cards, keys: NDArray[Any], describe: Callable[[int], str], accept: bool, messages: Messages
) -> tuple[Cards, Cards]:
    """The last card of each key, and those it overrides, which are faults unless accepted."""
    earlier, later = repeats(keys)
    if not len(earlier):
        return cards, cards[:0]
    if accept:
        what = listing(map(describe, later), len(later))
        messages.notice(f"{what}: given more than once, and the later value stands", cards.lines[later[0]])
    else:
        for first, second in zip(earlier[: messages.max_errors], later, strict=False):
            messages.fault(
                cards.lines[second],
                f"both set {describe(second)}; remove one, or set the option accept to let the later stand",
                cards.lines[first],
            )
    return cards[np.delete(np.arange(len(cards)), earlier)], cards[earlier]


def chosen_set(
    deck: Deck, section: str, wanted: str | None, preferred: str | None = None
) -> tuple[Cards, str]:
    """The cards and name of one set of a section. A card with no set name is in the set above it."""
    cards, option = deck.cards(section), f"{section.lower()}_set"
    named = np.flatnonzero(cards.owners >= 0)
    owners = cards.owners[named]
    names = [
        deck.sets.name(index) for index in dict.fromkeys(owners[np.diff(owners, prepend=-1) != 0].tolist())
    ]
    if wanted and wanted not in names:
        present = f"it has {listing(names, len(names))}" if names else f"leave the option {option} out"
        deck.messages.fault(0, f"there is no {section} set {shown(wanted)}; {present}")
        return cards[:0], ""
    if section == "BOUNDS" and STARTING_POINT in names and wanted != STARTING_POINT:
        names.remove(STARTING_POINT)
        deck.messages.notice(
            f"the BOUNDS set {STARTING_POINT} is a starting point, so it is left out; "
            f"{option}={STARTING_POINT} takes it as bounds"
        )
        if not names:
            return cards[: named[0]], ""
    elif len(names) <= 1:
        return cards, "".join(names)
    name = wanted or (preferred if preferred and preferred in names else names[0])
    if not wanted and len(names) > 1:
        others = listing((other for other in names if other != name), len(names) - 1)
        deck.messages.notice(
            f"the {section} set {shown(name)} is taken, not {others}; the option {option} chooses"
        )
    above = np.maximum(np.searchsorted(named, np.arange(len(cards)), side="right") - 1, 0)
    return cards[owners[above] == deck.sets.index(name)], name
