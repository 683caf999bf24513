"""Tables as spreadsheets save them: any separator, a title above the headings, and decimal commas."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from hybrid.formats.messages import shown
from hybrid.formats.streams.text import number_in
from texts.lines import filled_lines

SEPARATORS = ",;\t"
# A title, notes and empty rows may stand above the headings, but not without end.
_LINES_ABOVE = 100
_EMPTY_ROW = r'[,;\t" ]*+$'
_TOTAL = re.compile(r"(grand\s+)?(totals?|sum|summe|gesamt|somme|suma|totale?)\b\W*", re.IGNORECASE)
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+*]?\s*[\d .,']*?([.,])\d+([eE][-+]?\d+)?\s*%?")


class CellError(ValueError):
    """What is wrong with a cell or a row, without its place."""


@dataclass
class Table:
    """`line` is that of the headings. Only the columns of `numeric`, if any, show the decimal mark."""

    text: str
    separator: str
    headings: list[str]
    line: int
    numeric: tuple[int, ...] = ()
    width: int = 0  # of the line of headings, with any empty cells at its end
    _mark: str | None = None

    @classmethod
    def found(cls, text: str, are_headings: Callable[[list[str]], bool]) -> "Table | None":
        for number, line in islice(filled_lines(text, _EMPTY_ROW), _LINES_ABOVE):
            for separator in sorted(SEPARATORS, key=line.count, reverse=True):
                cells = _cells(line, separator)
                if len(cells) > 1 and are_headings(cells):
                    width = len(cells)
                    while not cells[-1]:
                        cells.pop()
                    return cls(text, separator, cells, number, width=width)
        return None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row below the headings that is not empty, with the line on which it begins."""
        lines = (found for found in filled_lines(self.text, _EMPTY_ROW) if found[0] > self.line)
        for number, line in lines:
            is_broken = _is_open(line, self.separator)
            while _is_open(line, self.separator) and (following := next(lines, None)):
                line += f" {following[1]}"  # a note with a line break in it
            if is_broken and line.count('"') % 2:
                raise ValueError(f"line {number}: a quotation mark is never closed; close or delete it")
            cells = _cells(line, self.separator)
            yield number, cells + [""] * (len(self.headings) - len(cells))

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
    """As `Table.plain`, for numbers that people type: without a known mark, 1.200 is refused like 1,200."""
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


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _is_open(line: str, separator: str) -> bool:
    """Whether the line ends inside a quoted cell."""
    if line.count('"') % 2 == 0 or len(line) > 10_000:
        return False
    return len(_cells(f"{line}{separator}.", separator)) == len(_cells(line, separator))
