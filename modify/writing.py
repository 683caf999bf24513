"""Writing changes as the cards that make them."""

import math
from typing import Any

from modify.changes import Change, Changes
from modify.errors import EditError, quoted
from modify.fields import field_of
from modify.program import Program

_CARDS = {
    "cost": ("COLUMNS", "{0} {objective} {new}"),
    "coefficient": ("COLUMNS", "{1} {0} {new}"),
    "quadratic": ("QUADOBJ", "{0} {1} {new}"),
    "lower": ("BOUNDS", "LO {0} {new}"),
    "upper": ("BOUNDS", "UP {0} {new}"),
    "rhs": ("RHS", "{0} {new}"),
    "offset": ("RHS", "{objective} {new}"),
    "range": ("RANGES", "{0} {new}"),
    "row_type": ("ROWS", "{new} {0}"),
    "add_row": ("ADD", "ROW {0} {new}"),
    "add_column": ("ADD", "COLUMN {0}"),
    "delete_row": ("DELETE", "ROW {0}"),
    "delete_column": ("DELETE", "COLUMN {0}"),
}
_HEADINGS = {"name": "NAME", "sense": "OBJSENSE", "objective": "OBJNAME"}


def as_cards(program: Program[Any, Any], changes: Changes) -> str:
    """An edit file that makes the changes to the program they were recorded on."""
    lines, section, objective = [], "", program.objective_name
    for change in changes:
        if change.kind == "other_side":
            continue
        hidden = objective == program.objective_name and objective in program.row_names.positions
        if (hidden or not objective) and change.kind in ("cost", "offset"):
            raise EditError("cards cannot change an objective that has no name of its own; give it one")
        if change.kind in _HEADINGS:
            section = _HEADINGS[change.kind]
            lines.append(f"{section} {_field(change)}")
            objective = str(change.new) if change.kind == "objective" else objective
            continue
        heading, card = _card(change, objective)
        if heading != section:
            lines.append(section := heading)
        lines.append(f" {card}")
    return "\n".join([*lines, "ENDATA", ""])


def _card(change: Change, objective: str) -> tuple[str, str]:
    crossed = change.kind == "range" and float(change.new or 0) < 0
    if crossed or change.kind not in _CARDS:
        raise EditError(f"no card can make the change {quoted(str(change))}; apply it from Python")
    section, layout = _CARDS[change.kind]
    if section == "BOUNDS" and change.new in (math.inf, -math.inf):
        layout = "MI {0}" if change.kind == "lower" else "PL {0}"
    return section, layout.format(
        *map(field_of, change.names), objective=field_of(objective), new=_field(change)
    )


def _field(change: Change) -> str:
    if not isinstance(change.new, float):
        return field_of(str(change.new).upper() if change.kind == "sense" else str(change.new))
    return repr(0.0 - change.new if change.kind == "offset" else change.new).removesuffix(".0")
