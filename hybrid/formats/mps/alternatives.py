"""The choice among the sets of an RHS, RANGES or BOUNDS section."""

import numpy as np

from hybrid.base.arrays import Indices
from hybrid.formats.messages import listing, shown
from hybrid.formats.mps.bounds import sides_set
from hybrid.formats.mps.deck import Deck, SectionCards

# The bound set in which MINOS and SNOPT take first values.
STARTING_POINT = "INITIAL"


def chosen_set(
    deck: Deck, section: str, wanted: str | None, preferred: str | None = None
) -> tuple[SectionCards, str]:
    """The cards and name of one set of a section. A card with no set name is in the set above it."""
    cards, option = deck.cards(section), f"{section.lower()}_set"
    named = np.flatnonzero(cards.owners >= 0)
    owners = cards.owners[named]
    names = list(map(deck.sets.name, dict.fromkeys(owners[np.diff(owners, prepend=-1) != 0].tolist())))
    if wanted and wanted not in names:
        present = f"it has {listing(names, len(names))}" if names else f"leave the option {option} out"
        deck.messages.fault(0, f"there is no {section} set {shown(wanted)}; {present}")
        return cards[:0], ""
    if section == "BOUNDS" and STARTING_POINT in names and wanted != STARTING_POINT:
        names.remove(STARTING_POINT)
        _leave_out_start(deck, cards, is_alone=not names and named[0] == 0)
        if not names:
            return cards[: named[0]], ""
    elif len(names) <= 1:
        return cards, "".join(names)
    owners = owners[np.maximum(np.searchsorted(named, np.arange(len(cards)), side="right") - 1, 0)]
    name = wanted or (preferred if preferred and preferred in names else names[0])
    others = [other for other in names if other != name]
    if others and not wanted:
        if name != preferred:
            _refuse_unrelated(deck, section, cards, owners, name, others)
        deck.messages.notice(
            f"the {section} set {shown(name)} is taken, not {listing(others, len(others))}; "
            f"the option {option} chooses"
        )
    return cards[owners == deck.sets.index(name)], name


def _leave_out_start(deck: Deck, cards: SectionCards, is_alone: bool) -> None:
    way_out = f"bounds_set={STARTING_POINT} takes it as bounds"
    if is_alone:
        deck.messages.fault(
            cards.lines[0],
            f"the only BOUNDS set is {STARTING_POINT}, which is a starting point to MINOS and bounds to "
            f"other solvers; the option {way_out}, and otherwise delete it",
        )
    deck.messages.notice(f"the BOUNDS set {STARTING_POINT} is a starting point, so it is left out; {way_out}")


def _refuse_unrelated(
    deck: Deck, section: str, cards: SectionCards, owners: Indices, name: str, others: list[str]
) -> None:
    """An alternative gives another value to something. A set that does not is likely a misspelt name."""
    is_chosen, competes = owners == deck.sets.index(name), np.zeros(len(cards), bool)
    for side in sides_set(cards) if section == "BOUNDS" else [np.ones(len(cards), bool)]:
        competes |= side & np.isin(cards.names, cards.names[side & is_chosen])
    alternatives = set(np.unique(owners[competes]).tolist())
    unrelated = [other for other in others if deck.sets.index(other) not in alternatives]
    for other in unrelated[: deck.messages.max_errors]:
        deck.messages.fault(
            cards.lines[np.argmax(owners == deck.sets.index(other))],
            f"the {section} set {shown(other)} sets nothing that {shown(name)} does, so it is no alternative "
            f"to it; give both one name, or choose one with the option {section.lower()}_set",
        )
