"""The BOUNDS section, integer markers and special ordered sets: what an MPS file says of its columns."""

import numpy as np

from hybrid.base.arrays import Mask, Vector
from hybrid.formats.choices import default_bounds
from hybrid.formats.messages import Messages, listing, shown
from hybrid.formats.mps.checks import Declared, first_faults, without_repeats
from hybrid.formats.mps.deck import Deck, SectionCards
from hybrid.formats.streams.text import number_in
from hybrid.model.details import SpecialOrderedSet
from specs import Options

_VALUE = np.nan
# What each type makes the lower and the upper bound; None leaves it alone.
_TYPES: dict[str, tuple[float | None, float | None]] = {
    "UP": (None, _VALUE),
    "LO": (_VALUE, None),
    "FX": (_VALUE, _VALUE),
    "FR": (-np.inf, np.inf),
    "MI": (-np.inf, None),
    "PL": (None, np.inf),
    "BV": (0.0, 1.0),
    "LI": (_VALUE, None),
    "UI": (None, _VALUE),
}


def type_name(code: int) -> str:
    return int(code).to_bytes(2, "little").rstrip(b"\0").decode()


def _code_of(kind: str) -> int:
    return int.from_bytes(kind.encode(), "little")


def sides_set(cards: SectionCards) -> list[Mask]:
    """Which cards set a lower bound, and which an upper one."""
    return [
        np.isin(cards.codes, [_code_of(kind) for kind, bounds in _TYPES.items() if bounds[side] is not None])
        for side in range(2)
    ]


def column_bounds(
    deck: Deck, cards: SectionCards, columns: Declared, options: Options
) -> tuple[Vector, Vector, Mask]:
    """Each column's lower bound, upper bound and integer mark."""
    count, messages = deck.columns.count, deck.messages
    cards = _without_repeats(cards, columns, options)
    given = np.full((2, len(cards)), np.nan)
    integer = _marked(deck)
    for code in np.flatnonzero(np.bincount(cards.codes)).tolist():
        kind, chosen = type_name(code), cards.codes == code
        if kind not in _TYPES:
            _refuse_type(kind, cards.lines[first_faults(chosen, messages)].tolist(), messages)
            continue
        for side, bound in enumerate(_TYPES[kind]):
            if bound is not None:
                given[side, chosen] = cards.values[chosen] if bound is _VALUE else bound
        if kind in ("BV", "LI", "UI"):
            integer[cards.names[chosen]] = True
    for at in first_faults((given[0] == np.inf) | (given[1] == -np.inf), messages):
        name = columns.name(cards.names[at])
        messages.fault(
            cards.lines[at], f"no value of {name} meets a bound of {cards.values[at]}; check its sign"
        )
    _narrow_binaries(cards, given, count)
    lower, upper = (_last_stated(cards, side, count, columns) for side in given)
    _apply_conventions(lower, upper, integer, columns, options)
    default_lower, default_upper = default_bounds(options)
    return (
        np.where(np.isnan(lower), default_lower, lower),
        np.where(np.isnan(upper), default_upper, upper),
        integer,
    )


def _without_repeats(cards: SectionCards, columns: Declared, options: Options) -> SectionCards:
    """Cards of different types act in turn, but solvers differ on which of two of one type stands."""
    return without_repeats(
        cards,
        cards.names.astype(np.int64) << 16 | cards.codes,
        lambda at: f"the {type_name(cards.codes[at])} bound of {columns.name(cards.names[at])}",
        options.accept,
        columns.messages,
    )[0]


def _narrow_binaries(cards: SectionCards, given: Vector, count: int) -> None:
    """BV keeps a narrower bound from before it: Gurobi and Xpress write a fixed binary as FX and then BV."""
    binary = np.flatnonzero(cards.codes == _code_of("BV"))
    if not len(binary):
        return
    for side, narrower in zip(given, (np.fmax, np.fmin), strict=True):
        others = np.where(cards.codes == _code_of("BV"), np.nan, side)
        side[binary] = narrower(side[binary], _last_of(cards, others, count)[cards.names[binary]])


def _refuse_type(kind: str, lines: list[int], messages: Messages) -> None:
    text = f"the bound type {kind} is unknown; use one of {', '.join(_TYPES)}"
    if kind in ("SC", "SI"):
        text = f"{kind} makes a column semi-continuous, which Hybrid does not take; UP with no LO relaxes it"
    for line in lines:
        messages.fault(line, text)


def _marked(deck: Deck) -> Mask:
    integer = np.zeros(deck.columns.count, bool)
    if deck.markers:
        cards = deck.cards("COLUMNS")
        lines, opens = zip((0, False), *deck.markers, strict=True)
        integer[cards.owners[np.array(opens)[np.searchsorted(lines, cards.lines) - 1]]] = True
    return integer


def _last_of(cards: SectionCards, given: Vector, count: int) -> Vector:
    """One side of each column's bounds, from the last card that sets it; NaN where none does."""
    stated = np.flatnonzero(~np.isnan(given))
    last = np.full(count, -1)
    np.maximum.at(last, cards.names[stated], stated)
    bounds: Vector = np.append(given, np.nan)[last]
    return bounds


def _last_stated(cards: SectionCards, given: Vector, count: int, columns: Declared) -> Vector:
    bounds = _last_of(cards, given, count)
    overridden = np.flatnonzero(np.isfinite(given) & (bounds[cards.names] != given))
    if len(overridden):
        names = listing(map(columns.name, cards.names[overridden]), len(overridden))
        columns.messages.notice(
            f"a bound of {names} is set again, and the later stands", cards.lines[overridden[0]]
        )
    return bounds


def _apply_conventions(
    lower: Vector, upper: Vector, integer: Mask, columns: Declared, options: Options
) -> None:
    freed = np.flatnonzero(np.isnan(lower) & (upper < 0) & (options.default_lower == 0))
    binary = np.flatnonzero(integer & np.isnan(lower) & np.isnan(upper) & (options.default_upper is None))
    lower[freed], upper[binary] = -np.inf, 1.0
    for changed, text in (
        (
            freed,
            "a negative upper bound with no lower bound stated, so there is no lower bound; LO states one",
        ),
        (binary, "marked integer with no bound stated, so the upper bound is 1; PL removes it"),
    ):
        if len(changed):
            columns.messages.notice(f"{listing(map(columns.name, changed), len(changed))}: {text}")


def special_ordered_sets(deck: Deck, columns: Declared) -> tuple[SpecialOrderedSet, ...]:
    """Cards `S1|S2 [SOS] [name] [priority]`, each followed by its `[name] column weight` cards."""
    sets: list[tuple[str, int, float, dict[str, float]]] = []
    for line, text in deck.set_cards:
        words = text.split()
        member = words[-1].rsplit(":", 1) if len(words) == 1 or ":" in words[-1] else words[-2:]
        weight = number_in(member[-1]) if len(member) == 2 and len(words) <= 3 else None
        is_member = weight is not None and deck.columns.index(member[0]) >= 0
        # A member's card begins with its column or its set, either of which may be named S1.
        may_be_member = is_member and sets and (len(words) < 3 or words[0] == sets[-1][0])
        if words[0].upper() in ("S1", "S2") and not may_be_member:
            rest = words[2:] if words[1:2] == ["SOS"] else words[1:]
            priority = number_in(rest[1]) if len(rest) > 1 else None
            sets.append((rest[0] if rest else f"sos{len(sets) + 1}", int(words[0][1]), priority or 0.0, {}))
        elif weight is None or not sets:
            card = shown(" ".join(words))
            deck.messages.fault(
                line, f"'{card}' is not an SOS card; write S1 or S2 and a name, then: column weight"
            )
        elif not is_member:
            columns.refuse(member[0], line)
        elif sets[-1][3].setdefault(member[0], weight) != weight:
            deck.messages.fault(line, f"{shown(member[0])} has a second weight in its set; keep one")
        if deck.messages.full:
            break
    return tuple(
        SpecialOrderedSet(name, kind, tuple(members), tuple(members.values()), priority)
        for name, kind, priority, members in sets
        if members
    )
