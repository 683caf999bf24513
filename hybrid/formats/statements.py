"""From the records of an LP or LPP file's statements to the rows and columns of a model."""

from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Mask, Vector
from hybrid.base.matrix import Matrix
from hybrid.formats._kernels import LppParser, Parser
from hybrid.formats.choices import default_bounds, model_infinity
from hybrid.formats.fitting import unused_name
from hybrid.formats.messages import Messages, listing, shown
from hybrid.formats.mps.checks import first_faults, repeats
from hybrid.model.names import Names
from specs import Options


def sparse(records: NDArray[Any], rows: int, columns: int) -> Matrix:
    """Terms of one column in one expression add up."""
    return Matrix.of_entries(records["value"], records["first"], records["second"], (rows, columns))


class Statements:
    def __init__(
        self, parser: Parser | LppParser, columns: Names, messages: Messages, options: Options
    ) -> None:
        self.parser, self.columns, self.messages, self.options = parser, columns, messages, options

    def row_names(self) -> Names:
        rows, labels = self.parser.rows.array(), Names(self.parser.labels.packed())
        if np.array_equal(rows["first"], np.arange(len(labels))):
            return labels
        names: dict[str, None] = {}
        uses: Counter[str] = Counter()
        repeated: dict[str, int] = {}
        for position, (label, line, _) in enumerate(rows.tolist(), 1):
            stem = name = labels[label] if label >= 0 else unused_name(f"c{position}", labels)
            while name in names or (name != stem and name in labels):
                repeated.setdefault(stem, line)
                uses[stem] += 1
                name = f"{stem}_{uses[stem] + 1}"
            names[name] = None
        for stem, line in islice(repeated.items(), 1):
            numbered = f"a label that is used again gets a number, as in {shown(stem)}_2"
            self.messages.notice(f"{listing(repeated, len(repeated))}: {numbered}", line)
        return Names.of(names)

    def row_bounds(self, names: Names) -> tuple[Vector, Vector]:
        lower, upper = _last_stated(self.parser.sides.array(), len(names))
        for row in first_faults(self._is_unmet(lower, upper), self.messages):
            self.messages.fault(self.parser.rows.array()["second"][row], _unmet("row", names[row]))
        return np.fmax(lower, -np.inf), np.fmin(upper, np.inf)

    def stated_bounds(self) -> tuple[Vector, Vector]:
        """Of the columns; NaN where there is none."""
        records = self.parser.bounds.array()
        if not self.options.accept:
            self._refuse_repeats(records)
        lower, upper = _last_stated(records, len(self.columns))
        for column in first_faults(self._is_unmet(lower, upper), self.messages):
            self.messages.fault(self.line_of_bound(column), _unmet("column", self.columns[column]))
        return lower, upper

    def with_defaults(self, lower: Vector, upper: Vector) -> tuple[Vector, Vector]:
        default_lower, default_upper = default_bounds(self.options)
        if len(low := np.flatnonzero(np.isnan(lower) & (upper < default_lower))):
            self.messages.notice(
                f"{self.named(low)}: the upper bound is below the default lower bound of {default_lower:g}; "
                "state another"
            )
        return np.where(np.isnan(lower), default_lower, lower), np.where(
            np.isnan(upper), default_upper, upper
        )

    def named(self, columns: NDArray[np.intp]) -> str:
        return listing(map(self.columns.peek, columns), len(columns))

    def line_of_bound(self, column: int) -> int:
        """The line of a column's first bound, or 0."""
        places = np.flatnonzero(self.parser.bounds.array()["first"] == column)
        return self._line_of(places[0]) if len(places) else 0

    def _line_of(self, record: int) -> int:
        lines = self.parser.bound_lines.array()
        return int(lines["second"][np.searchsorted(lines["first"], record, side="right") - 1])

    def _is_unmet(self, lower: Vector, upper: Vector) -> Mask:
        infinity = model_infinity(self.options)
        return (lower >= infinity) | (upper <= -infinity)

    def _refuse_repeats(self, records: NDArray[Any]) -> None:
        """Of x <= 4 and x <= 9, solvers take the later, and a reader expects both to hold."""
        values = records["value"]
        earlier, later = repeats(3 * records["first"].astype(np.int64) - records["second"])
        for at in first_faults(
            np.isfinite(values[earlier]) & (values[earlier] != values[later]), self.messages
        ):
            column, relation, _ = records[later[at]].tolist()
            self.messages.fault(
                self._line_of(later[at]),
                f"both set the {('upper bound', 'value', 'lower bound')[relation + 1]} of "
                f"{shown(self.columns[column])}; remove one, or set the option accept to let the later stand",
                self._line_of(earlier[at]),
            )


def _last_stated(records: NDArray[Any], count: int) -> tuple[Vector, Vector]:
    """The last lower and upper bound stated for each row or column; NaN where there is none."""
    sides = np.full((2, count), np.nan)
    for side, outward in zip(sides, (-1, 1), strict=True):
        stated = np.flatnonzero(records["second"] != outward)
        last = np.full(count, -1)
        np.maximum.at(last, records["first"][stated], stated)
        values = records["value"][last[last >= 0]]
        side[last >= 0] = np.where(np.isnan(values), -outward * np.inf, values)
    return sides[0], sides[1]


def _unmet(kind: str, name: str) -> str:
    return f"{kind} {shown(name)} has an infinite bound that no value meets; check its sign"
