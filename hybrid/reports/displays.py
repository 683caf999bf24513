"""A model by rows and by columns, a line at a time."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import scipy.sparse as sp

from hybrid.analysis.statistics import spreads, summary
from hybrid.model.model import Model, problem_of
from hybrid.reports.selection import selection
from texts.globs import matcher

LINE_WIDTH = 100
INDENT = " " * 10
Record = dict[str, Any]


def display(model: Model, by_rows: bool, by_columns: bool, patterns: Sequence[str] = ()) -> Iterator[str]:
    yield from summary_lines(summary(model))
    yield ""
    yield from spread_lines(spreads(problem_of(model)))
    if by_rows:
        yield from ("", "rows")
        objective = _objective_record(model, patterns)
        if objective is not None:
            yield from _objective_lines(objective)
        for record in row_records(model, selection(model.row_names, patterns)):
            yield from row_lines(record)
        yield from _bounds_section(model, patterns)
    if by_columns:
        yield from ("", "columns")
        for record in column_records(model, selection(model.column_names, patterns)):
            yield from _column_lines(record)


def as_json(model: Model, by_rows: bool, by_columns: bool, patterns: Sequence[str]) -> Record:
    tree: Record = {"summary": summary(model), "statistics": spreads(problem_of(model))}
    if by_rows:
        tree["objective"] = _objective_record(model, patterns)
        tree["rows"] = list(row_records(model, selection(model.row_names, patterns)))
    if by_columns:
        tree["columns"] = list(column_records(model, selection(model.column_names, patterns)))
    return tree


def summary_lines(facts: Mapping[str, Any]) -> Iterator[str]:
    types = ", ".join(f"{count} {letter}" for letter, count in facts["row_types"].items() if count)
    integers = f" ({facts['integer_columns']} integer)" if facts["integer_columns"] else ""
    fields = {
        "name": facts["name"],
        "objective": f"{facts['objective']} ({facts['sense']}), {facts['costs']} costs",
        "sets": ", ".join(f"{kind} {name}" for kind, name in facts["sets"].items() if name),
        "rows": f"{facts['rows']} ({types})" if types else "0",
        "columns": f"{facts['columns']}{integers}",
        "matrix elements": f"{facts['nonzeros']} (density {100 * facts['density']:.3g}%)",
        "quadratic elements": facts["quadratic_nonzeros"],
        "right-hand sides": str(facts["right_hand_sides"]),
        "ranges": str(facts["ranges"]),
        "bounds": str(facts["bounds"]),
    }
    yield "summary"
    yield from (f"  {name:<20}{value}" for name, value in fields.items() if value)


def spread_lines(statistics: Mapping[str, Mapping[str, float]], title: str = "statistics") -> Iterator[str]:
    keys = "smallest", "largest", "mean", "deviation"
    yield f"{title:<22}{'count':>9}" + "".join(f"{key:>12}" for key in keys)
    for name, spread in statistics.items():
        yield f"  {name:<20}{spread['count']:>9}" + "".join(f"{spread[key]:>12.5g}" for key in keys)


def row_records(model: Model, chosen: Iterable[int] | None) -> Iterator[Record]:
    matrix, details = model.A.tocsr(), model.details
    for row in range(matrix.shape[0]) if chosen is None else map(int, chosen):
        lower, upper = float(model.row_lower[row]), float(model.row_upper[row])
        yield {
            "number": row + 1,
            "name": model.row_names[row],
            "type": chr(details.row_types[row]),
            "rhs": float(details.rhs[row]),
            "range": upper - lower if math.isfinite(upper - lower) and lower != upper else None,
            "lower": lower,
            "upper": upper,
            "coefficients": _entries(matrix, row, model.column_names.listed),
        }


def column_records(model: Model, chosen: Iterable[int] | None) -> Iterator[Record]:
    for column in range(len(model.c)) if chosen is None else map(int, chosen):
        yield {
            "number": column + 1,
            "name": model.column_names[column],
            "lower": float(model.lower[column]),
            "upper": float(model.upper[column]),
            "integer": bool(model.integer[column]),
            "objective": {model.objective_name: float(model.c[column])} if model.c[column] else {},
            "coefficients": _entries(model.A, column, model.row_names.listed),
            "quadratic": {} if model.Q is None else _entries(model.Q, column, model.column_names.listed),
        }


def row_lines(row: Record) -> Iterator[str]:
    relation = {"N": "free", "L": "<=", "G": ">=", "E": "="}[row["type"]]
    side = "" if row["type"] == "N" else f"  rhs {_number(row['rhs'])}"
    if row["range"] is not None:
        side += f"  range {_number(row['range'])}  [{_number(row['lower'])}, {_number(row['upper'])}]"
    yield f"{row['number']:>8}  {row['name']}  {row['type']} ({relation}){side}"
    yield from _wrapped(_terms(row["coefficients"]))


def _entries(matrix: Any, index: int, names: list[str]) -> dict[str, float]:
    span = slice(matrix.indptr[index], matrix.indptr[index + 1])
    return {
        names[other]: value
        for other, value in zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)
    }


def _objective_record(model: Model, patterns: Sequence[str]) -> Record | None:
    if patterns and not matcher(patterns)(model.objective_name):
        return None
    names = model.column_names.listed
    products = []
    if model.Q is not None:
        triangle = sp.triu(model.Q, format="csr").tocoo()
        for row, column, value in zip(triangle.row, triangle.col, triangle.data.tolist(), strict=True):
            products.append([names[row], names[column], value / 2 if row == column else value])
    return {
        "name": model.objective_name,
        "sense": model.sense,
        "constant": model.offset,
        "coefficients": {name: cost for name, cost in zip(names, model.c.tolist(), strict=True) if cost},
        "products": products,
    }


def _objective_lines(objective: Record) -> Iterator[str]:
    constant = f"  constant {_number(objective['constant'])}" if objective["constant"] else ""
    yield f"{'':>8}  {objective['name']}  N (objective, {objective['sense']}){constant}"
    products = {
        f"{left}^2" if left == right else f"{left}*{right}": value
        for left, right, value in objective["products"]
    }
    yield from _wrapped([*_terms(objective["coefficients"]), *_terms(products)])


def _column_lines(column: Record) -> Iterator[str]:
    bounds = f"lower bound {_number(column['lower'])}  upper bound {_number(column['upper'])}"
    yield f"{column['number']:>8}  {column['name']}  {bounds}{'  integer' if column['integer'] else ''}"
    yield from _wrapped([*_terms(column["objective"]), *_terms(column["coefficients"])])
    if column["quadratic"]:
        yield from _wrapped(["Q:", *_terms(column["quadratic"])])


def _bounds_section(model: Model, patterns: Sequence[str]) -> Iterator[str]:
    """The bounds other than [0, none): of every column, or of those in the selected rows."""
    stated = (model.lower != 0) | (model.upper != math.inf)
    rows = selection(model.row_names, patterns)
    if rows is not None:
        stated &= abs(model.A[rows, :]).sum(axis=0) > 0
    if stated.any():
        yield from ("", "bounds")
    for column in stated.nonzero()[0].tolist():
        name, lower, upper = model.column_names[column], model.lower[column], model.upper[column]
        if lower == upper:
            yield f"{INDENT}{name} = {_number(lower)}"
        else:
            left = "" if lower == -math.inf else f"{_number(lower)} <= "
            right = f" <= {_number(upper)}" if upper < math.inf else "" if left else " free"
            yield f"{INDENT}{left}{name}{right}"


def _number(value: float) -> str:
    return "none" if math.isinf(value) else f"{value + 0.0:.12g}"


def _terms(coefficients: Mapping[str, float]) -> list[str]:
    return [f"{value:+.12g} {name}" for name, value in coefficients.items()]


def _wrapped(terms: list[str]) -> Iterator[str]:
    line: list[str] = []
    width = len(INDENT)
    for term in terms:
        if line and width + len(term) + 2 > LINE_WIDTH:
            yield INDENT + "  " + "  ".join(line)
            line, width = [], len(INDENT)
        line.append(term)
        width += len(term) + 2
    yield INDENT + "  " + ("  ".join(line) or "(no coefficients)")
