"""Writing an LPP file."""

import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.formats import fitting
from hybrid.formats.expressions import expression, expressions
from hybrid.formats.messages import Messages
from hybrid.formats.naming import NameRule, one_line
from hybrid.formats.strings import Strings, blocks, joined, repeated
from hybrid.model.model import Model, matrix_of

_RELATIONS = Strings.of([" < ", " = ", " > "])


def _repair(names: str) -> str:
    return re.sub(r"\n(?=[\d_]|inf\n)", "\nv_", re.sub(r"[^\w\n]", "_", names), flags=re.IGNORECASE)


_NAMES = NameRule(_repair, ignores_case=True)


def write(model: Model, messages: Messages) -> Iterator[bytes]:
    fitting.require_plain_lp(model, "LPP", messages)
    if model.row_names.packed != joined(_labels(slice(0, len(model.row_names))), b"\n").text:
        messages.notice("the LPP format numbers its constraints, so the row names are left out")
    model = fitting.with_rows_split(model, fitting.two_sided(model), "the LPP format has no ranges", messages)
    columns = _NAMES.fit(model.column_names, "column", messages)
    (size,) = fitting.listed(_numbers(np.array([abs(model.offset)])))
    constant = f" {'-' if model.offset < 0 else '+'} {size}" if model.offset else ""
    title = re.sub("[%:]", "_", one_line(model.name))
    if title != model.name:
        messages.notice(f"the model's name is changed to {title}")
    fitting.note_extras(model, messages)
    opening = f"NAME: {title}".rstrip() + f"\nobjective:\n {model.sense}"
    return chain(
        expression(model.c, columns, opening, f"{constant}\nconstraints:\n", _numbers),
        _constraints(model, columns),
        [b"bounds:\n"],
        _bounds(model, columns),
    )


def _numbers(values: Vector) -> Strings:
    """Anything with a letter in it goes in braces, where it cannot be taken for a variable."""
    spelled = fitting.numbers(values)
    letters = np.append(0, (np.frombuffer(spelled.text, np.uint8) >= ord("a")).cumsum())
    has_letter = letters[spelled.begins + spelled.lengths] > letters[spelled.begins]
    return joined(repeated(b"{", has_letter), spelled, repeated(b"}", has_letter))


def _labels(span: slice) -> Strings:
    return Strings.of_numbers(np.arange(span.start, span.stop) + 1)


def _constraints(model: Model, columns: Strings) -> Iterator[bytes]:
    def sides(span: slice) -> Strings:
        lower, upper = model.row_lower[span], model.row_upper[span]
        relations = _RELATIONS[np.where(upper < np.inf, lower == upper, 2)]
        return joined(relations, _numbers(np.where(upper < np.inf, upper, lower)), b"\n")

    transpose = matrix_of(model).transposed()
    return expressions(transpose, columns, lambda span: joined(b" ", _labels(span), b")"), sides, _numbers)


def _bounds(model: Model, columns: Strings) -> Iterator[bytes]:
    """Every variable gets a line, since LIPSOL's manual leaves one without open to two readings."""
    for block in blocks(len(columns)):
        lower, upper = model.lower[block], model.upper[block]
        has_upper = upper < np.inf
        before = joined(_numbers(lower), b" < ").where(has_upper)
        after = _RELATIONS[2 * ~has_upper], _numbers(np.where(has_upper, upper, lower))
        yield bytes(joined(b" ", _labels(block), b") ", before, columns[block], *after, b"\n").text)
