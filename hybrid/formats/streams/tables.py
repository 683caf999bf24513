"""Tables as spreadsheets save them: any separator, a title above the headings, and decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

from hybrid.formats.messages import shown
from hybrid.formats.streams.text import number_in
from specs.texts.lines import filled_lines

SEPARATORS = ",;\t"
# A title, notes and empty rows may stand above the headings, but not without end.
_LINES_ABOVE = 100
_EMPTY_ROW = r'(?:[,;\t ]|"")*+$'
_ONE_CELL = re.compile(r'[^,;\t]*|"[^"]*"')
_TOTAL = re.compile(r"(grand\s+)?(totals?|sum|summe|gesamt|somme|suma|totale?)\b\W*", re.IGNORECASE)
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+*]?\s*[\d .,']*?([.,])\d+([eE][-+]?\d+)?\s*%?")
# A row's number, and its filled cells in order, by column.
Row = tuple[int, dict[int, str]]


class CellError(ValueError):
    """What is wrong with a cell or a row, without its place."""


@dataclass
class TextTable:
    """`line` is that of the headings. Only the columns of `numeric`, if any, show the decimal mark."""

    text: str
    separator: str
    headings: list[str]
    line: int
    numeric: tuple[int, ...] = ()
    width: int = 0  # of the line of headings, with any empty cells at its end
    is_typed: bool = False  # by a person, who may write 1.200 for 1200 between semicolons
    _mark: str | None = None

    @classmethod
    def found(cls, text: str, are_headings: Callable[[list[str]], bool]) -> "TextTable | None":
        lines = list(islice(filled_lines(text, _EMPTY_ROW), _LINES_ABOVE))
        for at, (number, line) in enumerate(lines):
            for separator in sorted(SEPARATORS, key=line.count, reverse=True):
                readings = _records(
                    chain(lines[at:], islice(filled_lines(text, _EMPTY_ROW), len(lines), None)), separator
                )
                try:
                    cells = next(readings)[1]
                except ValueError:
                    continue
                if any(cells) and (len(cells) > 1 or _ONE_CELL.fullmatch(line)) and are_headings(cells):
                    width = len(cells)
                    while not cells[-1]:
                        cells.pop()
                    return cls(text, separator, cells, number, width=width)
        return None

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the headings that is not empty, with the line on which it begins."""
        lines = (found for found in filled_lines(self.text, _EMPTY_ROW) if found[0] >= self.line)
        return (record for record in islice(_records(lines, self.separator), 1, None) if any(record[1]))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The records, with a cell for every heading."""
        width = len(self.headings)
        return ((number, cells + [""] * (width - len(cells))) for number, cells in self.records())

    def check_width(self, cells: list[str]) -> None:
        if any(number_in(cell) is not None for cell in cells[len(self.headings) :]):
            raise CellError("there are more cells than headings; is a comma used as the decimal mark?")

    def number(self, cell: str) -> float:
        value = number_in(self.plain(cell))
        if value is None:
            raise CellError(f"{shown(cell)!r} is not a number; write one such as 1250.5")
        return value

    def plain(self, cell: str) -> str:
        """A number's text with a decimal point and no separators. 1,234 is read as the others show."""
        if not any(mark in cell for mark in ",. '") or (self.separator == "," and "," not in cell):
            return cell
        mark = self._decimal_mark()
        # Semicolons part the cells where commas are decimal marks.
        if not mark and _EITHER.fullmatch(cell) and "," in cell and self.separator != ";":
            raise CellError(f"{cell} could have a decimal comma or a thousands separator; use neither")
        if self.is_typed and self.separator == ";" and "," not in cell:
            return certain_number(cell, mark)
        return _with_point(cell, mark)

    def _decimal_mark(self) -> str:
        if self._mark is None:
            rows = ([row[at] for at in self.numeric] or row for _, row in self.rows())
            self._mark = decimal_mark(cell for row in rows for cell in row)
        return self._mark


def decimal_mark(cells: Iterable[str]) -> str:
    """That of the first number which can be read in only one way; empty if there is none."""
    numbers = (_DECIMAL.fullmatch(cell) for cell in cells if not _EITHER.fullmatch(cell))
    return next((match[1] for match in numbers if match and match[0].count(match[1]) == 1), "")


def certain_number(cell: str, mark: str) -> str:
    """As `TextTable.plain`, for typed numbers: without a known mark, 1.200 is refused, as 1,200."""
    if not mark and _EITHER.fullmatch(cell):
        whole = re.sub("[.,]", "", cell)
        raise CellError(
            f"{cell} could have a decimal mark or a thousands separator; write {cell}0 or {whole}"
        )
    return _with_point(cell, mark)


def _with_point(cell: str, mark: str) -> str:
    mark = mark or ("," if "," in cell else ".")
    if _GROUPED[mark].fullmatch(cell):
        return re.sub(r"[^-+\d" + mark + "]", "", cell).replace(",", ".")
    if ("." if mark == "," else ",") in cell:
        raise CellError(f"{shown(cell)} has another decimal mark than the rest of the table; use one")
    return cell.replace(",", ".")


def cell_name(row: int, column: int) -> str:
    """As a spreadsheet calls it: C5 for row 5 and column 2, counted from 0."""
    letters = ""
    while column >= 0:
        column, letter = divmod(column, 26)
        letters, column = chr(ord("A") + letter) + letters, column - 1
    return f"{letters}{row}"


def is_total(cells: list[str]) -> bool:
    """Whether a row is labelled as the sum of the others."""
    return any(_TOTAL.fullmatch(cell) for cell in cells)


def _records(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[tuple[int, list[str]]]:
    """A line break in a quoted cell is a blank. Raises `ValueError`, with the line, for what is no row."""
    taken: list[tuple[int, str]] = []

    def fed() -> Iterator[str]:
        for line in lines:
            taken.append(line)
            yield line[1] + "\n"
        if taken:
            raise ValueError(_unclosed(taken[0][0]))

    try:
        for cells in csv.reader(fed(), delimiter=separator, skipinitialspace=True):
            if len(taken) > 1:
                _check_line_breaks(taken, cells, separator)
                cells[:] = [" ".join(part.strip(" ") for part in cell.split("\n")) for cell in cells]
            yield taken[0][0], ["" if cell.isspace() else cell.strip(" \t") for cell in cells]
            taken.clear()
    except csv.Error:
        raise ValueError(
            f"line {taken[0][0]}: a cell has more than {csv.field_size_limit():,} characters; "
            "shorten it, or close its quotation mark"
        ) from None


def _check_line_breaks(lines: list[tuple[int, str]], cells: list[str], separator: str) -> None:
    """Two stray quotation marks, such as ditto marks, would make one cell of the rows between them."""
    ends_well = re.compile(f'(?:[^"]|"")*+("\\s*({separator}|$)|$)').match
    is_ditto = any(cell.startswith("\n") and separator in cell for cell in cells)
    if is_ditto or not all(ends_well(line) for _, line in lines[1:]):
        raise ValueError(_unclosed(lines[0][0]))


def _unclosed(line: int) -> str:
    return f"line {line}: a quotation mark is never closed; close or delete it"
