"""Writing the edits between two models as cards."""

import math
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import Any

from modify import edits
from modify.errors import EditError, quoted
from modify.fields import field_of, in_quotes
from modify.rows import type_for
from modify.sections import LONG_SECTION

# A heading, and the cards under it.
Section = tuple[str, list[str]]


def as_cards(given: Iterable[edits.Edit], objective: str | None) -> str:
    """An edit file for edits as `hybrid.edits.edits_between` gives them: lists of names, and plain numbers.

    `objective` is the name by which cards reach the costs, if they can.
    """
    lines: list[str] = []
    last, count = "", 0
    for edit in given:
        for heading, cards in _sections(edit, objective):
            if heading != last or count >= LONG_SECTION:
                lines.append(last := heading)
            lines += cards
            count = len(cards)
    text = "\n".join([*lines, "ENDATA", ""])
    if "\r" in text:
        card = next(line for line in lines if "\r" in line)
        raise EditError(f"no card can hold the line break in {quoted(card.strip())}; change that name")
    return text


def _sections(edit: edits.Edit, objective: str | None) -> Iterator[Section]:
    match edit:
        case edits.Name(name):
            yield f"NAME {_new_name(name) if name else in_quotes(name)}", []
        case edits.Objective(sense=sense, offset=offset, name=name):
            if sense is not None:
                yield f"OBJSENSE {sense.upper()}", []
            if name is not None:
                yield "RENAME", [f" OBJECTIVE {_new_name(name)}"]
            if offset is not None:
                yield "RHS", [f" {_objective(objective)} {_number(0.0 - offset)}"]
        case edits.OrderedSet(str(name), None):
            yield "DELETE", [f" SET {_new_name(name)}"]
        case edits.OrderedSet(str(name), dict(weights), int(kind), float(priority)):
            yield "SOS", [f" S{kind} SOS {_new_name(name)} {_number(priority)}"]
            yield "SOS", _cards(_names(weights), _numbers(list(weights.values())))
        case _:
            yield _section_of_lists(edit, objective, *edits.listed(edit))


def _section_of_lists(edit: edits.Edit, objective: str | None, names: list[str], *rest: Any) -> Section:
    match edit:
        case edits.DeleteRow() | edits.DeleteColumn():
            return "DELETE", _cards("ROW" if isinstance(edit, edits.DeleteRow) else "COLUMN", _names(names))
        case edits.AddRow():
            return "ADD", _cards("ROW", map(_new_name, names), map(chr, map(type_for, *rest[:2])))
        case edits.AddColumn():
            return "ADD", _cards("COLUMN", map(_new_name, names))
        case edits.Cost():
            return "COLUMNS", _cards(_names(names), _objective(objective), _numbers(rest[0]))
        case edits.Coefficient():
            return "COLUMNS", _cards(_names(rest[0]), _names(names), _numbers(rest[1]))
        case edits.Quadratic():
            return "QUADOBJ", _cards(_names(names), _names(rest[0]), _numbers(rest[1]))
        case edits.Rhs():
            return "RHS", _cards(_names(names), _numbers(rest[0]))
        case edits.StatedRow():
            cards = zip(_cards(rest[0], _names(names), _numbers(rest[1])), rest[2], strict=True)
            return "ROWS", [card if other is None else f"{card} TO {_number(other)}" for card, other in cards]
        case edits.Integer():
            return "INTEGER" if rest[0] else "CONTINUOUS", _cards(_names(names))
    lower, upper = rest
    if lower == -math.inf or upper == math.inf:
        return "BOUNDS", _cards("PL" if lower is None else "MI", _names(names))
    return "BOUNDS", _cards("UP" if lower is None else "LO", _names(names), _numbers(lower or upper))


def _cards(*fields: Iterable[str]) -> list[str]:
    """A single word stands on every card."""
    columns = (repeat(field) if isinstance(field, str) else field for field in ("", *fields))
    return list(map(" ".join, zip(*columns, strict=False)))


def _names(names: Iterable[str]) -> Iterable[str]:
    """Most models have no name that needs quotes."""
    text = "".join(names)
    return names if text.isprintable() and not any(sign in text for sign in ' "#') else map(field_of, names)


def _new_name(name: str) -> str:
    return in_quotes(name) if isinstance(name, edits.Literal) else field_of(name)


def _objective(name: str | None) -> str:
    if name is None:
        raise EditError("cards cannot change an objective that has no name of its own; give it one")
    return field_of(name)


def _numbers(values: list[float]) -> Iterable[str]:
    texts = {value: _number(value) for value in set(values)}
    return map(texts.__getitem__, values)


def _number(value: float) -> str:
    """The shortest text that is read as this very number."""
    return repr(value + 0.0).removesuffix(".0")
