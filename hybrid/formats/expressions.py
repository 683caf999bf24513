"""Linear expressions as text, for the formats that write a model as algebra."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from hybrid.base.arrays import Vector
from hybrid.formats.fitting import number, numbers
from hybrid.model.model import Model

_LINE_WIDTH = 100


def signed(value: float, spell: Callable[[float], str] = number) -> str:
    return f"{'-' if value < 0 else '+'} {spell(abs(value))}"


def terms(values: Vector, names: list[str], spell: Callable[[float], str] = number) -> list[str]:
    coefficients = numbers(values, lambda value: signed(value, spell).removesuffix(" 1"))
    return [f"{coefficient} {name}" for coefficient, name in zip(coefficients, names, strict=True)]


def row_terms(model: Model, columns: list[str], spell: Callable[[float], str] = number) -> list[list[str]]:
    """The terms of each row. An empty row gets a term of zero, since most readers need one."""
    matrix = sp.csr_array(model.A)
    every = terms(matrix.data, np.array(columns, dtype=object)[matrix.indices].tolist(), spell)
    starts, nothing = matrix.indptr.tolist(), [f"0 {columns[0]}" if columns else "0"]
    return [every[starts[row] : starts[row + 1]] or nothing for row in range(matrix.shape[0])]


def wrapped(pieces: list[str]) -> str:
    """The pieces on indented lines of a readable length."""
    whole = " ".join(pieces)
    if len(whole) <= _LINE_WIDTH:
        return f" {whole}"
    count = max(1, _LINE_WIDTH // (max(map(len, pieces)) + 1))
    return " " + "\n   ".join(" ".join(pieces[at : at + count]) for at in range(0, len(pieces), count))
