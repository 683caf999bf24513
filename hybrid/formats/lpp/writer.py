"""Writing an LPP file."""

import math
import re
from collections.abc import Iterator

from hybrid.formats import fitting
from hybrid.formats.expressions import row_terms, signed, terms, wrapped
from hybrid.formats.fitting import NameRule
from hybrid.formats.messages import Messages
from hybrid.model.model import Model


def _repair(name: str) -> str:
    name = re.sub(r"\W", "_", fitting.one_line(name))
    return f"v_{name}" if not name[:1].isalpha() or name.lower() == "inf" else name


_NAMES = NameRule(_repair, ignores_case=True)


def write(model: Model, messages: Messages) -> bytes:
    fitting.require_plain_lp(model, "LPP", messages)
    if model.row_names != [str(row + 1) for row in range(len(model.row_names))]:
        messages.notice("the LPP format numbers its constraints, so the row names are left out")
    model = fitting.with_rows_split(model, fitting.two_sided(model), "the LPP format has no ranges", messages)
    columns = _NAMES.fit(model.column_names, "column", messages)
    objective = terms(model.c, columns, _number)
    if model.offset or not columns:
        objective.append(signed(model.offset, _number))
    title = re.sub("[%:]", "_", fitting.one_line(model.name))
    if title != model.name:
        messages.notice(f"the model's name is changed to {title}")
    lines = [f"NAME: {title}".rstrip(), "objective:", wrapped([model.sense, *objective])]
    lines += ["constraints:", *_constraints(model, columns), "bounds:", *_bounds(model, columns)]
    fitting.note_extras(model, messages)
    return "\n".join([*lines, ""]).encode()


def _number(value: float) -> str:
    """Anything with a letter in it goes in braces, where it cannot be taken for a variable."""
    text = fitting.number(value).replace("inf", "Inf")
    return f"{{{text}}}" if "e" in text or "Inf" in text else text


def _constraints(model: Model, columns: list[str]) -> Iterator[str]:
    rows = zip(
        row_terms(model, columns, _number), model.row_lower.tolist(), model.row_upper.tolist(), strict=True
    )
    for label, (pieces, lower, upper) in enumerate(rows, 1):
        relation, side = (">", lower) if upper == math.inf else ("=" if lower == upper else "<", upper)
        yield wrapped([f"{label})", *pieces, f"{relation} {_number(side)}"])


def _bounds(model: Model, columns: list[str]) -> Iterator[str]:
    """Every variable gets a line, since the format leaves one without open to two readings."""
    bounds = zip(columns, model.lower.tolist(), model.upper.tolist(), strict=True)
    for label, (name, lower, upper) in enumerate(bounds, 1):
        if upper == math.inf:
            yield f" {label}) {name} > {_number(lower)}"
        else:
            yield f" {label}) {_number(lower)} < {name} < {_number(upper)}"
