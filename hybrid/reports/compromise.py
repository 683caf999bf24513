"""A multi-criteria solution: as lines for people, as JSON, and its curve as CSV."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from typing import Any

from hybrid.analysis.criteria import Compromise
from hybrid.formats.solutions.writing import csv_text
from hybrid.reports.cells import table_lines

ARRAYS = "payoff", "utopia", "nadir", "values", "achievements", "curve"


def as_json(found: Compromise) -> dict[str, Any]:
    arrays = {name: getattr(found, name) for name in ARRAYS}
    lists = {name: None if array is None else array.tolist() for name, array in arrays.items()}
    return {"criteria": [vars(criterion) for criterion in found.criteria], **lists}


def compromise_lines(found: Compromise) -> Iterator[str]:
    if found.payoff is None or found.utopia is None or found.nadir is None:
        return
    criteria = found.criteria
    titles = [f"{criterion.name} ({criterion.sense})" for criterion in criteria]
    lines = [_cells(f"best {item.name}", line) for item, line in zip(criteria, found.payoff, strict=True)]
    lines += [_cells("utopia", found.utopia), _cells("nadir", found.nadir)]
    count = len(lines)
    lines.append(_cells("aspiration", (criterion.aspiration for criterion in criteria)))
    lines.append(_cells("reservation", (criterion.reservation for criterion in criteria)))
    if found.values is not None and found.achievements is not None:
        lines += [_cells("solution", found.values), _cells("achievement", found.achievements.round(4))]
    heading, *table = table_lines([["", *titles], *lines], right=True)
    yield from ("payoff table", heading, *table[:count], "")
    yield "reference point" if found.values is None else "reference point, and the Pareto-optimal solution"
    yield from (heading, *table[count:], "")
    if found.curve is not None:
        rows = [_cells(str(number), point) for number, point in enumerate(found.curve, 1)]
        yield from ("trade-off curve", *table_lines([["", *titles], *rows], right=True), "")


def curve_csv(found: Compromise) -> str:
    assert found.curve is not None
    text = io.StringIO()
    header = [csv_text(criterion.name) for criterion in found.criteria]
    csv.writer(text, lineterminator="\n").writerows([header, *found.curve.tolist()])
    return text.getvalue()


def _cells(title: str, values: Iterable[float | None]) -> list[str]:
    return [title, *map(_figure, values)]


def _figure(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    return "unbounded" if math.isinf(value) else f"{value if abs(value) > 1e-9 else 0:.7g}"
