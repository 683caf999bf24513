"""Writing MPS: one element to a card, in the fixed columns as far as names and numbers fit them."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import scipy.sparse as sp

from hybrid.base.arrays import Mask, Vector
from hybrid.formats import fitting
from hybrid.formats.fitting import NameRule, number, numbers, one_line
from hybrid.formats.messages import Messages, listing
from hybrid.formats.mps.alternatives import STARTING_POINT
from hybrid.model.details import AT_LEAST, AT_MOST, EQUAL, FREE_ROW
from hybrid.model.model import Model

_NAME_WIDTH, _NUMBER_WIDTH = 8, 12
_FREE_NAMES = NameRule(lambda name: one_line(name).replace(" ", "_") or "_")
_FIXED_NAMES = NameRule(
    lambda name: one_line(re.sub(r"^\* ", "*_", one_line(name))[:_NAME_WIDTH]) or "_",
    _NAME_WIDTH,
)


def write(model: Model, messages: Messages) -> bytes:
    """Free MPS; or fixed, when that alone keeps the blanks in names and loses nothing else."""
    if b" " in model.row_names.packed or b" " in model.column_names.packed or " " in model.objective_name:
        trial = Messages(messages.label, messages.max_errors)
        writer = _Writer(model, trial, fixed=True)
        text = writer.text()
        if writer.is_faithful:
            messages.notices += trial.notices
            return text
    return _Writer(model, messages, fixed=False).text()


def write_fixed(model: Model, messages: Messages) -> bytes:
    return _Writer(model, messages, fixed=True).text()


@dataclass(frozen=True)
class _Rows:
    """Types, right-hand sides and ranges (NaN for none) from which a reader computes the row bounds."""

    types: list[str]
    rhs: Vector
    ranges: Vector


class _Writer:
    def __init__(self, model: Model, messages: Messages, fixed: bool) -> None:
        with np.errstate(over="ignore"):
            unfit = fitting.two_sided(model) & ~(
                abs(model.row_upper - model.row_lower) < model.details.infinity
            )
        unfit |= model.row_lower > model.row_upper
        self.model = model = fitting.with_rows_split(model, unfit, "no range gives their bounds", messages)
        self.messages, self.fixed, self.rounded = messages, fixed, 0
        self.rule = _FIXED_NAMES if fixed else _FREE_NAMES
        said = len(messages.notices)
        # The objective is the last row here, and is put in its place when ROWS is written.
        self.rows = self.rule.fit([*model.row_names, model.objective_name], "row", messages)
        self.columns = self.rule.fit(model.column_names, "column", messages)
        self.renamed = len(messages.notices) > said
        self.padded_rows = [name.ljust(_NAME_WIDTH) for name in self.rows]
        self.padded_columns = [name.ljust(_NAME_WIDTH) for name in self.columns]

    @property
    def is_faithful(self) -> bool:
        return not self.renamed and not self.rounded

    def text(self) -> bytes:
        model, details = self.model, self.model.details
        stated = _stated_rows(model, self.messages)
        rhs = np.append(stated.rhs, -model.offset)
        sections = {
            "RANGES": self._row_cards(details.ranges_set, "RNG", stated.ranges, ~np.isnan(stated.ranges)),
            "BOUNDS": list(self._bounds()),
            "SOS": list(self._sets()),
            "QUADOBJ": []
            if model.Q is None
            else self._elements(sp.tril(model.Q, format="csc"), self.padded_columns),
        }
        lines = [*self._heading(), "ROWS", *self._declarations(stated.types), "COLUMNS", *self._columns()]
        lines += ["RHS", *self._row_cards(details.rhs_set, "RHS", rhs, rhs != 0)]
        for keyword, cards in sections.items():
            lines += [keyword, *cards] if cards else []
        if self.rounded:
            self.messages.notice(
                f"numbers too long for a fixed field are rounded to {_NUMBER_WIDTH} characters"
            )
        fitting.note_extras(model, self.messages, holds_constants=True)
        return "\n".join([*lines, "ENDATA", ""]).encode()

    def _heading(self) -> list[str]:
        """Not every reader knows OBJSENSE, so a stated minimisation is put in a comment, as PuLP does."""
        title = f"NAME          {fitting.title_of(self.model, self.messages)}".rstrip()
        if self.model.sense == "max":
            return [title, "OBJSENSE", "    MAX"]
        return ["*SENSE:Minimize", title] if self.model.details.sense_stated else [title]

    def _declarations(self, types: list[str]) -> list[str]:
        """The objective stands where its author put it, but always before any other N row."""
        cards = [f" {kind}  {name}" for kind, name in zip(types, self.rows, strict=False)]
        after = self.model.details.objective_after
        place = self.model.row_names.positions.get(after, -1) + 1 if after else 0
        cards.insert(min(place, [*types, "N"].index("N")), f" N  {self.rows[-1]}")
        return cards

    def _columns(self) -> list[str]:
        model = self.model
        # A column exists only through its cards, so an empty one states a cost of zero.
        costed = np.flatnonzero((model.c != 0) | (np.diff(model.A.indptr) == 0))
        costs = sp.csc_array((model.c[costed], (np.zeros_like(costed), costed)), shape=(1, len(model.c)))
        matrix = sp.csc_array(sp.vstack([costs, model.A], format="csc"))
        cards = self._elements(matrix, [self.padded_rows[-1], *self.padded_rows[:-1]])
        lines, column = [], 0
        for is_integer, run in groupby(model.integer.tolist()):
            first, column = column, column + len(list(run))
            part = cards[matrix.indptr[first] : matrix.indptr[column]]
            lines += [_marker("INTORG"), *part, _marker("INTEND")] if is_integer else part
        return lines

    def _elements(self, matrix: sp.csc_array, rows: list[str]) -> list[str]:
        owners = np.repeat(np.array(self.padded_columns, dtype=object), np.diff(matrix.indptr)).tolist()
        elements = zip(owners, matrix.indices.tolist(), numbers(matrix.data, self._number), strict=True)
        return [f"    {column}  {rows[row]}  {value}" for column, row, value in elements]

    def _row_cards(self, stated: str, default: str, values: Vector, chosen: Mask) -> list[str]:
        name = self._set_name(stated, default, self.rows)
        cards = zip(np.flatnonzero(chosen).tolist(), numbers(values[chosen], self._number), strict=True)
        return [f"    {name}  {self.padded_rows[row]}  {value}" for row, value in cards]

    def _set_name(self, stated: str, default: str, members: list[str]) -> str:
        """Some readers take a set that is named like a row or column for that row or column."""
        name = self.rule.repair(stated or default)
        return (fitting.unused_name(default, set(members)) if name in members else name).ljust(_NAME_WIDTH)

    def _bounds(self) -> Iterator[str]:
        model = self.model
        stated_set = model.details.bounds_set
        name = self._set_name(stated_set * (stated_set != STARTING_POINT), "BND", self.columns)
        stated = np.flatnonzero((model.lower != 0) | (model.upper != np.inf) | model.integer)
        bounds = (array[stated].tolist() for array in (model.lower, model.upper, model.integer))
        for column, lower, upper, is_integer in zip(stated.tolist(), *bounds, strict=True):
            for kind, value in _bound_cards(lower, upper, is_integer):
                field = "" if value is None else self._number(value)
                yield f" {kind} {name}  {self.padded_columns[column]}  {field}".rstrip()

    def _sets(self) -> Iterator[str]:
        sets = fitting.present_sets(self.model)
        names = NameRule(lambda name: _FREE_NAMES.repair(name).replace(":", "_"), self.rule.longest)
        for name, members in zip(
            names.fit((one.name for one in sets), "set", self.messages), sets, strict=True
        ):
            yield f" S{members.kind} SOS       {name:{_NAME_WIDTH}}  {self._number(members.priority)}"
            for column, weight in zip(members.columns, members.weights, strict=True):
                padded = self.padded_columns[self.model.column_names.positions[column]]
                yield f"    {name:{_NAME_WIDTH}}  {padded}  {self._number(weight)}"

    def _number(self, value: float) -> str:
        text = number(value)
        if not self.fixed or len(text) <= _NUMBER_WIDTH:
            return text
        text = _within_field(value)
        self.rounded += float(text) != value
        return text


def _marker(kind: str) -> str:
    return f"    MARKER    'MARKER'                 '{kind}'"


def _bound_cards(lower: float, upper: float, is_integer: bool) -> list[tuple[str, float | None]]:
    """Cards that leave nothing to the conventions on which readers differ."""
    if lower == upper:
        return [("FX", lower)]
    if lower == -math.inf:
        return [("FR", None)] if upper == math.inf else [("MI", None), ("UP", upper)]
    cards: list[tuple[str, float | None]] = [("LO", lower)] if lower != 0 or upper < 0 else []
    if upper < math.inf:
        return [*cards, ("UP", upper)]
    return [*cards, ("PL", None)] if is_integer else cards


def _within_field(value: float) -> str:
    """The most precise spelling that fits a fixed field."""
    for precision in range(_NUMBER_WIDTH, 0, -1):
        mantissa, exponent = f"{abs(value):.{precision - 1}e}".split("e")
        digits = mantissa.replace(".", "").rstrip("0")
        plain = np.format_float_positional(float(f"{mantissa}e{exponent}"), trim="-").removeprefix("0")
        text = "-" * (value < 0) + min(plain, f"{digits}e{int(exponent) - len(digits) + 1}", key=len)
        if len(text) <= _NUMBER_WIDTH and math.isfinite(float(text)):
            break
    return text


def _stated_rows(model: Model, messages: Messages) -> _Rows:
    types, rhs = model.details.row_types.copy(), model.details.rhs.copy()
    ranges, inexact = np.full(len(rhs), np.nan), []
    types[(model.row_lower == model.row_upper) & (types != FREE_ROW)] = EQUAL
    for row in np.flatnonzero(fitting.two_sided(model)).tolist():
        lower, upper = float(model.row_lower[row]), float(model.row_upper[row])
        start, end = (lower, upper) if rhs[row] == lower else (upper, lower)
        step = _exact_step(start, end)
        if step is None and (step := _exact_step(end, start)) is not None:
            types[row], rhs[row] = AT_LEAST if step > 0 else AT_MOST, end
        if step is None:
            step = end - start
            inexact.append(model.row_names[row])
        ranges[row] = step if types[row] == EQUAL else abs(step)
    if inexact:
        messages.notice(
            f"no range gives both bounds to the last bit, so one is rounded: {listing(inexact, len(inexact))}"
        )
    return _Rows(list(types.tobytes().decode()), rhs, ranges)


def _exact_step(start: float, end: float) -> float | None:
    """A short number whose sum with `start` rounds to `end`, if there is one."""
    step = end - start
    short = (float(f"{step:.{precision}g}") for precision in (6, 9, 12, 15))
    candidates = *short, step, math.nextafter(step, math.inf), math.nextafter(step, -math.inf)
    return next((candidate for candidate in candidates if start + candidate == end), None)
