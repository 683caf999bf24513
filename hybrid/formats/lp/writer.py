"""Writing an LP file that keeps to what every reader of the format takes."""

import math
import re
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from hybrid.formats import fitting
from hybrid.formats.expressions import row_terms, signed, terms, wrapped
from hybrid.formats.fitting import NameRule, number, one_line
from hybrid.formats.lp.keywords import FIRST_WORDS, SENSES
from hybrid.formats.messages import Messages
from hybrid.model.details import LARGEST_INFINITY
from hybrid.model.model import Model

_PLAIN = re.compile(r"[A-Za-z_][\w(),.#]*", re.ASCII)
_FORBIDDEN = re.compile(r"[\s+\-*/^<>=:\\\u2264\u2265]")
# Some readers take any word that begins like a number, "inflow" included, for one; "(" looks like a group.
_MISLEADING = re.compile(r"[\d.;(]|inf|nan|$", re.IGNORECASE)
_RESERVED = FIRST_WORDS - {"delayed", "model"} | {*SENSES, "free"}


def _repair(name: str) -> str:
    if not _PLAIN.fullmatch(name):
        name = _FORBIDDEN.sub("_", one_line(name)).replace("[", "(").replace("]", ")")
    return f"_{name}" if _MISLEADING.match(name) or name.lower() in _RESERVED else name


_NAMES = NameRule(_repair, longest=255)


def write(model: Model, messages: Messages) -> bytes:
    model = fitting.with_rows_split(model, fitting.two_sided(model), "the LP format has no ranges", messages)
    *rows, objective = _NAMES.fit([*model.row_names, model.objective_name], "row", messages)
    columns = _NAMES.fit(model.column_names, "column", messages)
    title = fitting.title_of(model, messages)
    lines = [f"\\Problem name: {title}"] if title else []
    lines += [
        "Maximize" if model.sense == "max" else "Minimize",
        _objective(model, objective, columns, messages),
    ]
    lines += ["Subject To", *_constraints(model, rows, columns)]
    sections = {
        "Bounds": list(_bounds(model, columns)),
        "Generals": [f" {columns[column]}" for column in np.flatnonzero(model.integer)],
        "SOS": list(_sets(model, columns, messages)),
    }
    for heading, statements in sections.items():
        lines += [heading, *statements] if statements else []
    fitting.note_extras(model, messages)
    return "\n".join([*lines, "End", ""]).encode()


def _objective(model: Model, name: str, columns: list[str], messages: Messages) -> str:
    """Every column appears here, even at no cost, so that a reader numbers them as they were."""
    pieces = [f"{name}:", *terms(model.c, columns)]
    if model.Q is not None:
        triangle = sp.tril(model.Q, format="csc").tocoo()
        pairs = zip(triangle.col.tolist(), triangle.row.tolist(), strict=True)
        products = [f"{columns[j]} ^ 2" if i == j else f"{columns[j]} * {columns[i]}" for j, i in pairs]
        if abs(triangle.data).max() > np.finfo(float).max / 2:
            raise messages.refusal(
                0, "a quadratic coefficient is too large for the LP format; write .mps or .dit"
            )
        pieces += [
            "+ [",
            *terms(np.where(triangle.row == triangle.col, 1, 2) * triangle.data, products),
            "] / 2",
        ]
    return wrapped([*pieces, signed(model.offset)] if model.offset else pieces)


def _constraints(model: Model, rows: list[str], columns: list[str]) -> Iterator[str]:
    sides = model.row_lower.tolist(), model.row_upper.tolist()
    for name, pieces, lower, upper in zip(rows, row_terms(model, columns), *sides, strict=True):
        if upper < math.inf:
            side = f"{'=' if lower == upper else '<='} {number(upper)}"
        else:
            side = f">= {number(max(lower, -LARGEST_INFINITY))}"
        yield wrapped([f"{name}:", *pieces, side])


def _bounds(model: Model, columns: list[str]) -> Iterator[str]:
    for name, lower, upper in zip(columns, model.lower.tolist(), model.upper.tolist(), strict=True):
        if lower == upper:
            yield f" {name} = {number(lower)}"
        elif upper < math.inf:
            yield f" {number(lower)} <= {name} <= {number(upper)}"
        elif lower != 0:
            yield f" {name} free" if lower == -math.inf else f" {name} >= {number(lower)}"


def _sets(model: Model, columns: list[str], messages: Messages) -> Iterator[str]:
    sets, positions = fitting.present_sets(model), model.column_names
    if any(members.priority for members in sets):
        messages.notice("the priorities of the special ordered sets are left out; .mps and .dit hold them")
    for name, members in zip(_NAMES.fit((one.name for one in sets), "set", messages), sets, strict=True):
        weighted = zip(members.columns, members.weights, strict=True)
        pieces = [f"{columns[positions.positions[column]]}:{number(weight)}" for column, weight in weighted]
        yield wrapped([f"{name}: S{members.kind}::", *pieces])
