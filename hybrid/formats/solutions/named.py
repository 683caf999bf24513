"""Solutions by name: written as JSON and CSV, and read from those and from other solvers' files."""

import csv
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from hybrid.base.arrays import Vector
from hybrid.base.errors import InputError, printable
from hybrid.formats import dit
from hybrid.formats.solutions.listing import COLUMNS_TITLE, ROWS_TITLE, Extras, Selection
from hybrid.formats.streams.files import Location, label_of, read_bytes
from hybrid.formats.streams.tables import CellError, Table, is_total
from hybrid.formats.streams.text import plain_text
from hybrid.model.names import Names
from hybrid.model.result import BASIS_WORDS, Result
from hybrid.problem.problem import Basis
from specs import Options
from texts.lines import filled_lines

if TYPE_CHECKING:
    from hybrid.formats.solutions.entries import Entries

LISTED_DIGITS = 9
Parts = dict[str, dict[str, list[Any]]]
# In CSV, rows and columns share the fields `value` and `dual`.
SHARED_FIELDS = {"activity": "value", "reduced_cost": "dual"}
_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]")  # noqa: RUF001 (spreadsheets take the wide forms too)
_LISTED = re.compile(r"\s*\d+  (.*\S)\s+(?:bs|ll|ul|fr|eq|\*\*)((?:\s+\S+){6,7})\s*")


@dataclass(frozen=True, eq=False)
class NamedSolution:
    """Duals and reduced costs are in the user's sense, and 0 where the file has none."""

    column_names: Names
    values: Vector
    reduced_costs: Vector
    row_names: Names
    duals: Vector
    basis: Basis | None
    omits_zeros: bool = False
    is_nameless: bool = False  # the names are only placeholders, and the order is all there is to go by
    is_infeasible: bool = False  # by the file's own account
    digits: int = 17  # to which the values are rounded


def solution_parts(
    result: Result, rows: Selection = None, columns: Selection = None, extras: Extras | None = None
) -> Parts:
    """The `columns` and `rows` of the JSON solution, as parallel lists."""
    from hybrid.model.figures import figures_of

    model, by_column, by_row = result.model, figures_of(result, "columns"), figures_of(result, "rows")
    if extras is not None:
        by_row, by_column = by_row | extras[0], by_column | extras[1]
    return {
        "columns": selected({"name": model.column_names.listed, **by_column}, columns),
        "rows": selected({"name": model.row_names.listed, **by_row}, rows),
    }


def selected(fields: dict[str, Any], chosen: Selection) -> dict[str, list[Any]]:
    """Parallel lists of the chosen entries; a number that JSON cannot hold becomes None."""
    lists = {}
    for key, values in fields.items():
        if isinstance(values, np.ndarray):
            values = values if chosen is None else values[chosen]
            is_finite = np.isfinite(values)
            lists[key] = (values if is_finite.all() else np.where(is_finite, values, np.array(None))).tolist()
        elif values is not None:
            lists[key] = values if chosen is None else [values[index] for index in chosen]
    return lists


def csv_text(name: str) -> str:
    """A spreadsheet takes a leading apostrophe as "this is text", and never as a formula."""
    name = printable(name)
    return "'" + name if _FORMULA.match(name) else name


def csv_rows(parts: Parts) -> Iterator[list[Any]]:
    keys = (SHARED_FIELDS.get(key, key) for part in parts.values() for key in part)
    fields = list(dict.fromkeys(keys))
    yield ["kind", *fields]
    for kind, part in parts.items():
        renamed = {SHARED_FIELDS.get(key, key): values for key, values in part.items()}
        renamed["name"] = list(map(csv_text, part["name"]))
        blank = [None] * len(part["name"])
        for line in zip(*(renamed.get(field, blank) for field in fields), strict=True):
            yield [kind[:-1], *line]


def read_solution(path: Location, options: Options, notices: list[str] | None = None) -> NamedSolution:
    """What `hybrid solution` prints, the solution in a .dit file, or a solution file of HiGHS or Gurobi."""
    data, label = read_bytes(path, options), label_of(path)
    text = None if data.startswith(dit.MAGIC) else plain_text(data, label, options, notices).decode()
    try:
        return _solution(_dit_parts(data, label, options)) if text is None else _solution_in(text, label)
    except InputError as error:
        if error.messages[0].startswith(label):
            raise
        cause = str(error)
    except KeyError as error:
        cause = f"it lacks the field {error}"
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError, csv.Error) as error:
        cause = str(error)
    raise InputError(f"{label}: not a solution ({cause}); write one with `hybrid solution --format json`")


def _solution_in(text: str, label: str) -> NamedSolution:
    """The content decides the form, since every solver calls its files .sol."""
    from hybrid.formats.solutions import gurobi, highs

    if re.match(r"\s*+\{", text):
        tree = json.loads(text)
        if not tree.keys() & {"SolutionInfo", "Vars"}:
            return _solution(tree, is_infeasible=tree.get("status") == "infeasible")
        return _of_entries(gurobi.read_json(tree, label))
    if f"\n{COLUMNS_TITLE}" in text:
        is_infeasible = re.search(r"(?m)^status\s+infeasible", text[:10_000]) is not None
        return _solution(_listing_parts(text), is_infeasible=is_infeasible, digits=LISTED_DIGITS)
    if entries := highs.read_highs(text, label):
        return _of_entries(entries)
    if table := Table.found(text, lambda cells: {"name", "value"} <= {cell.lower() for cell in cells}):
        return _solution(_csv_parts(table))
    if entries := gurobi.read_pairs(text, label):
        return _of_entries(entries)
    raise ValueError(
        "it is neither JSON, a listing, CSV with the fields name and value, nor of HiGHS or Gurobi"
    )


def _of_entries(entries: "Entries") -> NamedSolution:
    traits = "omits_zeros", "is_nameless", "is_infeasible", "digits"
    return _solution(entries.parts(), **{trait: getattr(entries, trait) for trait in traits})


def _dit_parts(data: bytes, label: str, options: Options) -> Parts:
    from hybrid.formats.dit.solutions import solution_in

    stored = solution_in(data, label, options)
    if stored is None:
        raise ValueError("this .dit file holds none")
    costs = [stored.reduced_costs.get(name, 0.0) for name in stored.x]
    return {
        "columns": {"name": list(stored.x), "value": list(stored.x.values()), "reduced_cost": costs},
        "rows": {"name": list(stored.duals), "dual": list(stored.duals.values())},
    }


def _csv_parts(table: Table) -> Parts:
    parts: Parts = {"columns": {"name": [], "value": []}, "rows": {}}
    keys = [heading.lower() for heading in table.headings]
    for key in ("kind", "name", "value", "dual", "basis"):
        if keys.count(key) > 1:
            raise ValueError(f"line {table.line}: two columns are headed {key}")
    table.numeric = tuple(at for at, key in enumerate(keys) if key in ("value", "dual"))
    for number, cells in table.rows():
        try:
            kind, fields = _csv_line(table, dict(zip(keys, cells, strict=False)))
            table.check_width(cells)
        except CellError as error:
            name = cells[keys.index("name")]
            if is_total([name] if name else cells):
                continue
            raise ValueError(f"line {number}: {error}") from None
        for key, value in fields.items():
            parts[kind].setdefault(key, []).append(value)
    return parts


def _csv_line(table: Table, line: dict[str, str]) -> tuple[str, dict[str, Any]]:
    kind, name = line.get("kind", "column").lower(), line["name"]
    if kind not in ("column", "row") or not name:
        raise CellError(f"the kind is {line['kind']!r}, not column or row" if name else "there is no name")
    numbers = map(table.number, (line["value"], line.get("dual") or "0"))
    name = name[1:] if name[:1] == "'" and _FORMULA.match(name) else name
    fields = "name", "value", "dual" if kind == "row" else "reduced_cost", "basis"
    return f"{kind}s", dict(zip(fields, (name, *numbers, line.get("basis", "").lower()), strict=True))


def _listing_parts(text: str) -> Parts:
    rows, _, columns = text.partition(f"\n{ROWS_TITLE}")[2].partition(f"\n{COLUMNS_TITLE}")
    parts = {}
    for kind, section, dual in (
        ("rows", rows, "dual"),
        ("columns", columns.partition("\nsection")[0], "reduced_cost"),
    ):
        matches = (_LISTED.fullmatch(line) for _, line in filled_lines(section))
        lines = [(match[1], match[2].split()) for match in matches if match]
        parts[kind] = {
            "name": [name for name, _ in lines],
            "value": [fields[0] for _, fields in lines],
            dual: [fields[4] for _, fields in lines],
        }
    return parts


def _solution(parts: Parts, **traits: Any) -> NamedSolution:
    columns, rows = parts["columns"], parts.get("rows", {})
    column_names, row_names = Names.of(columns["name"]), Names.of(rows.get("name", []))
    basis = None
    statuses = columns.get("basis", []), rows.get("basis", [])
    if tuple(map(len, statuses)) == (len(column_names), len(row_names)) and all(map(all, statuses)):
        if not {*statuses[0], *statuses[1]} <= {*BASIS_WORDS}:
            raise ValueError(f"a basis status is none of {', '.join(BASIS_WORDS)}")
        basis = Basis(*(np.array(list(map(BASIS_WORDS.index, words)), np.uint8) for words in statuses))
    values = _numbers(columns["value"], len(column_names))
    costs = _numbers(columns.get("reduced_cost"), len(column_names))
    return NamedSolution(
        column_names, values, costs, row_names, _numbers(rows.get("dual"), len(row_names)), basis, **traits
    )


def _numbers(values: list[Any] | None, count: int) -> Vector:
    numbers = np.zeros(count) if values is None else np.array(values, dtype=float)
    if numbers.shape != (count,) or not np.isfinite(numbers).all():
        raise ValueError("it needs one finite number for each name")
    return numbers
