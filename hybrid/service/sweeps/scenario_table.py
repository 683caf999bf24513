"""A scenario table: a row is a scenario, and a column a thing to change. docs/sweeps.md has the rules."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hybrid.base.errors import InputError
from hybrid.formats.messages import shown
from hybrid.formats.streams.tables import CellError, is_total
from hybrid.model.model import Model
from hybrid.service.sweeps import headings
from hybrid.service.sweeps.headings import NAME_HEADING, NOTE_HEADING, Heading, Settings
from hybrid.service.sweeps.sheets import Cells, Row
from modify import fields
from specs import Options

_NOTE_ROW = re.compile(r"\*.*|\W+|[^:]+: .*|.* .* .*\.")
# A number up to the first, where the present values are larger by the second, may be meant as a change.
_LARGEST_SHARE, _OUT_OF_SCALE = 2, 20


def settings_in(cells: Cells, model: Model, options: Options, notices: list[str]) -> dict[str, Settings]:
    """By the name of each scenario. Raises `InputError` with every faulty cell, up to `max_errors`."""
    reader = _Reader(cells, model)
    scenarios = reader.read()
    if reader.faults:
        raise InputError([message for *_, message in sorted(reader.faults)[: options.max_errors]])
    if not scenarios:
        raise InputError(f"{cells.label}: has no scenarios below its headings; give a row for each")
    notices += [*cells.notices, *dict.fromkeys(reader.notices)]
    return scenarios


def label_of(settings: Settings) -> str:
    return ", ".join(f"{heading}={value}" for heading, value in settings.items())


class _Reader:
    def __init__(self, cells: Cells, model: Model) -> None:
        self._cells, self._model = cells, model
        self.faults: list[tuple[int, int, str]] = []
        self.notices: list[str] = []
        self._top, titles = cells.headings
        width = max(len(row) for _, row in (cells.headings, *cells.rows))
        self._titles = titles + [""] * (width - len(titles))
        self._rows = [(number, row + [""] * (width - len(row))) for number, row in cells.rows]
        self._columns = {at: found for at, title in enumerate(titles) if (found := Heading.of(title))}
        self._names_at = self._column_of_names()

    def read(self) -> dict[str, Settings]:
        self._rows = list(self._scenario_rows())
        self._check_headings()
        used = (row[at] for _, row in self._rows for at in self._columns)
        mark = headings.mark_of(used, self._cells.usual_mark)
        columns = {heading: self._values(at, mark) for at, heading in self._columns.items()}
        scenarios: dict[str, Settings] = {}
        for number, row in self._rows:
            settings = {heading: values[number] for heading, values in columns.items() if number in values}
            name = label_of(settings) if self._names_at is None else str(row[self._names_at])
            with self._cell(number, self._names_at or 0):
                self._check_name(name, name in scenarios)
                scenarios[name] = settings
        return scenarios

    def _place(self, number: int, at: int) -> str:
        title = self._titles[at]
        return self._cells.place(number, at) + (f" ({shown(title)})" if title else "")

    @contextmanager
    def _cell(self, number: int, at: int) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            self.faults.append((number, at, f"{self._place(number, at)}: {error}"))

    def _column_of_names(self) -> int | None:
        """The first that is filled, unless it only counts the rows, as pandas writes one."""
        for at, title in enumerate(self._titles):
            if NAME_HEADING.fullmatch(title):
                return at
        before = [
            at
            for at in range(min(self._columns))
            if not NOTE_HEADING.fullmatch(self._titles[at]) and not headings.is_misspelt(self._titles[at])
        ]
        filled = [at for at in before if self._titles[at] or any(row[at] for _, row in self._rows)]
        return next((at for at in filled if not self._is_counter(at)), filled[-1] if filled else None)

    def _is_counter(self, at: int) -> bool:
        is_untitled = not self._titles[at] or self._titles[at].startswith("Unnamed: ")
        return is_untitled and all(row[at].isdigit() or not row[at] for _, row in self._rows)

    def _is_label(self, at: int) -> bool:
        counts = at < min(self._names_at or 0, *self._columns) and self._is_counter(at)
        return counts or at == self._names_at or bool(NOTE_HEADING.fullmatch(self._titles[at]))

    def _scenario_rows(self) -> Iterator[Row]:
        """Without the comments, any repeated headings, and the notes under the table."""
        changing = [number for number, row in self._rows if any(row[at] for at in self._columns)]
        for number, row in self._rows:
            first = next(filter(None, row), "")
            name = "" if self._names_at is None else row[self._names_at]
            if row == self._titles:
                continue
            if re.match(r"#(?!\d)", first) and first in (name, row[0]) and 0 not in self._columns:
                self.notices.append(f"{self._place(number, row.index(first))}: begins with #, so is left out")
            elif any(row[at] for at in self._columns) or (name and number < max(changing, default=0)):
                yield number, row
            elif name and not _NOTE_ROW.fullmatch(name):
                self.notices.append(f"{self._place(number, row.index(name))}: this scenario changes nothing")
                yield number, row
            else:
                self.notices.append(f"{self._place(number, row.index(first))}: is taken for a note")

    def _check_headings(self) -> None:
        for at, title in enumerate(self._titles):
            with self._cell(self._top, at):
                if at in self._columns:
                    if list(self._columns.values()).index(self._columns[at]) < list(self._columns).index(at):
                        raise CellError("an earlier column has the same heading; delete one of the two")
                elif self._is_label(at):
                    continue
                elif title:
                    raise CellError(f"is not a heading; {headings.advice_on(title)}")
                else:
                    self._check_untitled(at)

    def _check_untitled(self, at: int) -> None:
        for number, row in self._rows:
            with self._cell(number, at):
                if re.match(r"[-+*]? ?[.,]?\d", row[at]):
                    raise CellError(f"{shown(row[at])} has no heading; give the column one, or # for notes")

    def _check_name(self, name: str, is_taken: bool) -> None:
        if not name and self._names_at is not None:
            raise CellError("the scenario has no name; give it one, or delete the row")
        if is_total([name]):
            raise CellError(
                f"{name} could be a sum of the rows; delete it, or give the scenario another name"
            )
        if is_taken and name:
            raise CellError(f"an earlier scenario is called {shown(name)} too; give each its own name")

    def _values(self, at: int, mark: str) -> dict[int, str]:
        """A column's filled cells, by row."""
        values = {}
        for number, row in self._rows:
            if row[at]:
                with self._cell(number, at):
                    values[number] = headings.value_of(row[at], mark)
        among_signed = headings.shows_signs(list(values.values()))
        unsigned = [number for number, value in values.items() if headings.is_unsigned(value)]
        for number in unsigned:
            with self._cell(number, at):
                values[number] = headings.signed(values.pop(number), among_signed)
        rises = [number for number in unsigned if number in values and float(values[number][:-1])]
        if rises and not among_signed:
            rise = values[rises[0]]
            self.notices.append(f"{self._place(rises[0], at)}: {rise[1:]} is read as a rise, {rise}")
        self._try(at, values)
        return values

    def _try(self, at: int, values: dict[int, str]) -> None:
        """The names, and one cell of each kind, so that a slip stops the sweep and not each scenario."""
        heading, faults, size = self._columns[at], len(self.faults), 0.0
        kinds = {fields.is_relative(value): number for number, value in reversed(values.items())}
        for number in sorted(kinds.values()):
            with self._cell(number, at):
                trial = heading.tried(self._model, values[number])
                self.notices += [f"{self._cells.label}: {notice}" for notice in trial.notices]
                size = trial.least_size
        if len(self.faults) > faults or not kinds:
            # If any value would fail, the fault is the heading's.
            with self._cell(self._top, at):
                found, self.faults[faults:] = self.faults[faults:], []
                heading.tried(self._model, "1")
                self.faults += found
        self._check_scale(at, values, size)

    def _check_scale(self, at: int, values: dict[int, str], size: float) -> None:
        """A cell that has lost its format as a percentage holds 0.2, which would pass for a value."""
        plain = {
            number: fields.number(value) for number, value in values.items() if not fields.is_relative(value)
        }
        has_percentages = any(value.endswith("%") for value in values.values())
        small = [
            number for number, x in plain.items() if 0 < abs(x) <= min(_LARGEST_SHARE, size / _OUT_OF_SCALE)
        ]
        zeros = [number for number, x in plain.items() if x == 0]
        for number in small if has_percentages else ():
            with self._cell(number, at):
                raise CellError(
                    f"{values[number]} stands among percentages, and is far from the present value; "
                    f"write {100 * plain[number]:+.12g}%, or give the new value as a factor, *F"
                )
        doubted = zeros if has_percentages else small if len(small) + len(zeros) == len(plain) else []
        added = [number for number in plain if headings.looks_added(values[number])]
        for number in sorted({*doubted[:1], *added[:1]}):
            self.notices.append(f"{self._place(number, at)}: {headings.taken_as_value(values[number])}")
