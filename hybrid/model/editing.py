"""Edits applied to a `Model`."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, replace

import modify
from hybrid.base.arrays import Indices
from hybrid.base.errors import InputError
from hybrid.model.details import SpecialOrderedSet
from hybrid.model.model import Model
from hybrid.model.names import Names
from modify import Changes, EditError, Program, Script
from modify.edits import Edit
from modify.errors import MAX_ERRORS
from modify.program import NamedSet

_IN_DETAILS = ("row_types", "rhs")


@dataclass(frozen=True, eq=False)
class Edited:
    """A model after edits. It shares with the old one every array, matrix and name list that did not change.

    An origin is the position a row or column had before, or -1 if it is new. `echo` has the cards that were
    read while PRINT was in force.
    """

    model: Model
    row_origin: Indices
    column_origin: Indices
    changes: Changes
    warnings: tuple[str, ...]
    echo: tuple[str, ...]


def edited(
    model: Model, edits: str | Edit | Iterable[Edit], source: str = "edits", max_errors: int = MAX_ERRORS
) -> Edited:
    """Apply the text of an edit file, or edit objects. `source` names them in messages."""
    try:
        script = (
            modify.parse(edits, source, max_errors) if isinstance(edits, str) else Script.of(edits, source)
        )
        outcome = modify.apply(_program(model), script, max_errors)
    except EditError as error:
        raise InputError(error.args) from None
    parts = dict(vars(outcome.program))
    stated = {name: parts.pop(name) for name in _IN_DETAILS}
    stated["special_ordered_sets"] = tuple(SpecialOrderedSet(*held) for held in parts.pop("ordered_sets"))
    stated["row_attributes"] = _surviving(
        model.details.row_attributes, parts["row_names"], outcome.row_origin
    )
    stated["column_attributes"] = _surviving(
        model.details.column_attributes, parts["column_names"], outcome.column_origin
    )
    sense_stated = model.details.sense_stated or "sense" in outcome.changes.counts()
    # Model's constructor would copy and check again what is known to be sound.
    result = copy.copy(model)
    vars(result).update(parts, details=replace(model.details, sense_stated=sense_stated, **stated))
    origins = outcome.row_origin, outcome.column_origin
    return Edited(result, *origins, outcome.changes, outcome.warnings, tuple(script.echo))


def as_cards(model: Model, edits: Edit | Iterable[Edit]) -> str:
    """The text of an edit file that does to the model what the edit objects do."""
    try:
        return modify.as_cards(_program(model), edited(model, edits).changes)
    except EditError as error:
        raise InputError(error.args) from None


def _surviving(attributes: dict[str, int], names: Names, origin: Indices) -> dict[str, int]:
    """A row or column added under the name of a deleted one is new, and has no attribute."""
    return {
        name: value
        for name, value in attributes.items()
        if name in names and origin[names.positions[name]] >= 0
    }


def _program(model: Model) -> Program[Names]:
    names = Program.__dataclass_fields__.keys() - {"ordered_sets"}
    parts = {name: getattr(model.details if name in _IN_DETAILS else model, name) for name in names}
    sets = tuple(NamedSet(**vars(held)) for held in model.details.special_ordered_sets)
    return Program(**parts, ordered_sets=sets)
