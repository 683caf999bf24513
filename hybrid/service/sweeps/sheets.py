"""The cells of a scenario table, from a CSV file, a workbook or a DataFrame, with the place of each."""

import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import modify
from hybrid.base.errors import InputError
from hybrid.formats.messages import shown
from hybrid.formats.streams.files import uncompressed_name
from hybrid.formats.streams.tables import Table, cell_name
from hybrid.formats.streams.text import plain_characters, read_text
from hybrid.formats.streams.workbooks import Numeral, Sheet, is_workbook, sheets_of
from hybrid.service.sweeps.headings import FORMS, KEYWORDS, NAME_HEADING, NOTE_HEADING, Heading, is_misspelt
from specs import Options

_SUFFIXES = ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"
_LAYOUT = f"write a row of headings, such as scenario,RHS water: after the first, each is {FORMS}"
Row = tuple[int, list[str]]


@dataclass
class Cells:
    """`place` words a row's number and a column. `usual_mark` is the decimal mark if no cell shows one."""

    label: str
    headings: Row
    rows: list[Row]
    place: Callable[[int, int], str]
    usual_mark: str = "."
    notices: list[str] = field(default_factory=list)


def is_frame(given: object) -> bool:
    """Of pandas or Polars, told without importing either."""
    return hasattr(given, "columns") and hasattr(given, "dtypes")


def is_table(path: Path, options: Options) -> bool:
    """Sound cards are an edit file by any name. A spreadsheet saves "Unicode text" as .txt."""
    suffix = uncompressed_name(path).suffix.lower()
    is_named_so = suffix in _SUFFIXES
    if not (is_named_so or suffix == ".txt") or not path.is_file() or is_workbook(path):
        return is_named_so
    try:
        text = read_text(path, options)
    except InputError:
        return is_named_so
    if _table_in(text) is None and not is_named_so:
        return False
    script = modify.parse(text)
    return bool(script.faults) or not script.blocks  # rows that begin with # pass for comments


def cells_of_file(path: Path, sheet: str | None, options: Options) -> Cells:
    if is_workbook(path):
        return _cells_of_workbook(path, sheet, options)
    notices: list[str] = []
    table = _table_in(read_text(path, options, notices))
    if table is None:
        raise InputError(f"{path}: has no headings; {_LAYOUT}")
    try:
        rows = list(_whole_rows(table))
    except ValueError as error:
        raise InputError(f"{path}, {error}") from None

    def place(row: int, column: int) -> str:
        return f"{path}, line {row}, cell {cell_name(row, column)}"

    return Cells(
        str(path), (table.line, table.headings), rows, place, "." * (table.separator == ","), notices
    )


def cells_of_frame(frame: Any) -> Cells:
    """The index, if it is not the row numbers, names the scenarios unless a column does."""
    levels = map(_text_of, getattr(getattr(frame, "index", None), "names", ()))
    if changing := [at for at, title in enumerate(levels) if Heading.of(title) or is_misspelt(title)]:
        frame = frame.reset_index(changing, allow_duplicates=True)
    headings = [_text_of(heading) for heading in frame.columns]
    rows = [list(map(_text_of, row)) for row in zip(*(column for column in _columns_of(frame)), strict=True)]
    index = list(getattr(frame, "index", range(len(rows))))
    if index != list(range(len(rows))) and not _has_names(headings):
        headings.insert(0, "scenario")
        for row, key in zip(rows, index, strict=True):
            row.insert(0, ", ".join(map(str, key)) if isinstance(key, tuple) else _text_of(key))
    if not any(map(Heading.of, headings)):
        raise InputError(f"the DataFrame has no column that changes anything; call each {FORMS}")

    def place(row: int, column: int) -> str:
        return f"the DataFrame, row {shown(str(index[row]))}" if row >= 0 else "the DataFrame's columns"

    return Cells("the DataFrame", (-1, headings), [row for row in enumerate(rows) if any(row[1])], place)


def _has_names(headings: list[str]) -> bool:
    leading = takewhile(lambda title: not Heading.of(title), headings)
    return any(map(NAME_HEADING.fullmatch, headings)) or not all(map(NOTE_HEADING.fullmatch, leading))


def _columns_of(frame: Any) -> Iterator[Any]:
    """Each as an array of its own type, so that a float32 is not lengthened to 0.10000000149."""
    if not hasattr(frame, "iloc"):
        return (column.to_list() for column in frame.get_columns())
    columns = (frame.iloc[:, at] for at in range(len(frame.columns)))
    return (
        [None if missing else value for value, missing in zip(column.array, column.isna(), strict=True)]
        for column in columns
    )


def _text_of(value: Any) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Numeral(str(value).removesuffix(".0") if "/" not in str(value) else float(value))
    return " ".join(plain_characters(str(value)).splitlines()).strip()


def _are_headings(cells: list[str], in_capitals: bool) -> bool:
    """The first cell does not count, or a title such as "Cost cases" would."""
    later = [cell for cell in cells if cell][1:]
    return any(Heading.of(cell) and (not in_capitals or cell.startswith(KEYWORDS)) for cell in later)


def _table_in(text: str) -> Table | None:
    return Table.found(text, lambda cells: _are_headings(cells, True)) or Table.found(
        text, lambda cells: _are_headings(cells, False)
    )


def _whole_rows(table: Table) -> Iterator[Row]:
    """Between commas, 1,5 is two cells, and moves those after it to other columns."""
    for line, cells in table.rows():
        is_split = any(left[-1:].isdigit() and right[:1].isdigit() for left, right in pairwise(cells[1:]))
        if table.separator == "," and len(cells) > table.width and is_split:
            raise ValueError(
                f"line {line}: has more cells than the headings; if a number has a comma in it, "
                "write it with a decimal point alone, or else delete the last cells"
            )
        yield line, cells


def _cells_of_workbook(path: Path, wanted: str | None, options: Options) -> Cells:
    sheet, at = _chosen_sheet(path, sheets_of(path, options), wanted)
    label, headings, rows = f"{path}, sheet {shown(sheet.name)}", sheet.rows[at], sheet.rows[at + 1 :]
    cells = Cells(label, headings, rows, lambda row, column: f"{label}, cell {cell_name(row, column)}")
    hidden = [
        *((row, 0) for row, _ in rows if row in sheet.hidden_rows),
        *((headings[0], at) for at, text in enumerate(headings[1]) if text and at in sheet.hidden_columns),
    ]
    if hidden:
        cells.notices.append(f"{cells.place(*hidden[0])}: is hidden; hidden rows and columns are read too")
    return cells


def _chosen_sheet(path: Path, sheets: list[Sheet], wanted: str | None) -> tuple[Sheet, int]:
    """With the place of the headings among its rows."""
    named = [sheet for sheet in sheets if wanted is None or sheet.name.casefold() == wanted.casefold()]
    if not named:
        raise InputError(f"{path}: has no sheet {wanted!r}; give one of {_names(sheets)}")
    tables = [(sheet, at) for sheet in named if (at := _place_of_headings(sheet)) is not None]
    tables = [table for table in tables if not table[0].is_hidden] or tables
    if not tables:
        raise InputError(f"{path}: has no headings in {_names(named)}; {_LAYOUT}")
    if len(tables) > 1:
        names = _names([sheet for sheet, _ in tables])
        raise InputError(f"{path}: has scenarios in the sheets {names}; choose one with --sheet")
    return tables[0]


def _place_of_headings(sheet: Sheet) -> int | None:
    places = (
        at
        for in_capitals in (True, False)
        for at, (_, cells) in enumerate(sheet.rows)
        if _are_headings(cells, in_capitals)
    )
    return next(places, None)


def _names(sheets: list[Sheet]) -> str:
    return ", ".join(repr(sheet.name) for sheet in sheets)
