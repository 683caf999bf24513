"""Making a model fit a format that cannot hold all of it, and saying what was changed."""

import re
from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace

import numpy as np

from hybrid.base.arrays import Mask, Vector
from hybrid.formats.messages import Messages, listing
from hybrid.formats.streams.text import plain_characters
from hybrid.model.details import SpecialOrderedSet
from hybrid.model.model import Model


@dataclass(frozen=True)
class NameRule:
    """What a format accepts as a name: `repair` leaves such a name alone, and makes one of any other."""

    repair: Callable[[str], str]
    longest: int | None = None
    ignores_case: bool = False

    def fit(self, names: Iterable[str], kind: str, messages: Messages) -> list[str]:
        """Valid and distinct names. Those that were so already are kept."""
        given = list(names)
        fitted = [self.repair(name)[: self.longest] for name in given]
        key = str.casefold if self.ignores_case else str
        taken: dict[str, int] = {}
        for index, name in enumerate(given):
            if name == fitted[index]:
                taken.setdefault(key(name), index)
        changed = [index for index, name in enumerate(given) if taken.get(key(name)) != index]
        serial = 0
        for index in changed:
            stem = fitted[index]
            while key(fitted[index]) in taken:
                serial += 1
                ending = f"_{serial}"
                fitted[index] = stem[: self.longest and self.longest - len(ending)] + ending
            taken[key(fitted[index])] = index
        if changed:
            examples = listing((f"{given[index]} -> {fitted[index]}" for index in changed), len(changed))
            messages.notice(f"{kind} names that the format cannot hold are changed: {examples}")
        return fitted


def one_line(text: str) -> str:
    """The text as a reader would give it back: plain characters, and no control character."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return re.sub(r"[^\S ]|[\x00-\x1f\x7f-\x9f\ud800-\udfff]", "_", plain_characters(text)).strip()


def title_of(model: Model, messages: Messages) -> str:
    title = one_line(model.name)
    if title != model.name:
        messages.notice(f"the model's name is changed to {title}")
    return title


def unused_name(stem: str, taken: Container[str]) -> str:
    serial, name = 1, stem
    while name in taken:
        serial += 1
        name = f"{stem}_{serial}"
    return name


def number(value: float) -> str:
    """The shortest text that reads back as the same value."""
    return repr(float(value) + 0.0).removesuffix(".0")


def numbers(values: Vector, spell: Callable[[float], str] = number) -> list[str]:
    distinct, places = np.unique(values, return_inverse=True)
    spelled = np.array([spell(value) for value in distinct.tolist()], dtype=object)
    return list(spelled[places].tolist())


def present_sets(model: Model) -> list[SpecialOrderedSet]:
    """The special ordered sets, without the columns that edits have deleted."""
    sets = []
    for whole in model.details.special_ordered_sets:
        members = zip(whole.columns, whole.weights, strict=True)
        kept = {column: weight for column, weight in members if column in model.column_names}
        if kept:
            sets.append(replace(whole, columns=tuple(kept), weights=tuple(kept.values())))
    return sets


def with_rows_split(model: Model, split: Mask, why: str, messages: Messages) -> Model:
    """The model with each chosen row keeping its lower side, and its upper side as a new last row."""
    import scipy.sparse as sp  # which reading a model does without

    rows = np.flatnonzero(split)
    if not len(rows):
        return model
    names = [model.row_names[row] for row in rows.tolist()]
    taken = dict.fromkeys(model.row_names)
    for name in names:
        taken[unused_name(f"{name}_upper", taken)] = None
    messages.notice(f"{why}, so each of these rows is written as two: {listing(names, len(names))}")
    free_rhs = np.append(model.details.rhs, np.zeros(len(rows)))
    types = np.append(model.details.row_types, np.zeros(len(rows), np.uint8))
    return replace(
        model,
        A=sp.vstack([model.A, model.A[rows]]),
        row_lower=np.append(model.row_lower, np.full(len(rows), -np.inf)),
        row_upper=np.append(np.where(split, np.inf, model.row_upper), model.row_upper[rows]),
        row_names=list(taken),  # type: ignore[arg-type]
        details=replace(model.details, row_types=types, rhs=free_rhs),
    )


def two_sided(model: Model) -> Mask:
    finite = np.isfinite(model.row_lower) & np.isfinite(model.row_upper)
    return np.asarray(finite & (model.row_lower != model.row_upper))


def require_plain_lp(model: Model, format: str, messages: Messages) -> None:
    held = {
        "a quadratic objective": model.Q is not None,
        "integer columns": model.integer.any(),
        "special ordered sets": bool(present_sets(model)),
    }
    for what in filter(held.get, held):
        messages.fault(0, f"the {format} format cannot hold {what}; write .mps, .lp or .dit")
    messages.raise_faults()


def note_extras(model: Model, messages: Messages, *, holds_constants: bool = False) -> None:
    """Say what is left out of the things that few formats have a place for."""
    details = model.details
    free = np.isinf(model.row_lower) & np.isinf(model.row_upper)
    held = {
        "the constants of the other N rows": not holds_constants and details.rhs[free].any(),
        "row and column attributes": details.row_attributes or details.column_attributes,
        "specification lines": details.specification,
        "user data": details.blobs,
    }
    if lost := list(filter(held.get, held)):
        messages.notice(f"left out, since the format has no place for them (.dit has): {', '.join(lost)}")
