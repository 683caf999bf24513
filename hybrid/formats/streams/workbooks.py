"""The sheets of an .xlsx workbook as rows of text, with openpyxl."""

import datetime
import re
import warnings
import zipfile
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from hybrid.base.errors import InputError
from hybrid.formats.streams.limits import allowed_size, too_dense
from hybrid.formats.streams.text import plain_characters
from specs import Options

_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
# In a number format: text in quotes, an escaped or padding character, a colour or a condition.
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')
# Typed as text, and with letters: x1.2, 1e3 and inf.
_LETTERED_NUMBER = re.compile(r"[-+*x' ]*([\d.,]+(e[-+]?\d+)? ?%?|inf(inity)?)", re.IGNORECASE)


class Numeral(str):
    """The text of a cell that holds a number, so that its decimal mark is beyond doubt."""


class Unreadable(str):
    """The text of a cell that has no value to take, with the `cause`."""

    cause: str


@dataclass
class Sheet:
    """`rows` are those that are not empty, with their numbers. Hidden columns are counted from 0."""

    name: str
    rows: list[tuple[int, list[str]]]
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def is_workbook(path: Path) -> bool:
    """By its first bytes, since such a file is often given another suffix."""
    try:
        with path.open("rb") as file:
            return file.read(4) in (b"PK\x03\x04", _OLD_OR_ENCRYPTED)
    except OSError:
        return False


def sheets_of(path: Path, options: Options) -> list[Sheet]:
    try:
        import openpyxl
    except ImportError:
        raise InputError(
            f"{path}: a workbook needs openpyxl; pip install 'hybrid-lp[excel]', or save the sheet as CSV"
        ) from None
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that would be lost in saving
            allowed = allowed_size(options.max_file_size, path.stat().st_size)
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > allowed:
                raise too_dense(str(path), allowed, options.max_file_size)
            values, formulas = (
                openpyxl.load_workbook(file, data_only=results, keep_links=False) for results in (True, False)
            )
        return list(map(_sheet, values.worksheets, formulas.worksheets))
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged workbook fails in openpyxl in ways of every kind
        raise InputError(
            f"{path}: is damaged, has a password, or is not an .xlsx workbook; save it as .xlsx or as CSV"
        ) from None


def _sheet(values: Any, formulas: Any) -> Sheet:
    texts: dict[int, dict[int, str]] = {}
    # The public iterators would make every cell up to the last one that was ever formatted.
    for (row, column), cell in sorted(values._cells.items()):
        if text := _text(cell, formulas._cells.get((row, column))):
            texts.setdefault(row, {})[column - 1] = text
    for span in values.merged_cells.ranges:
        if text := texts.get(span.min_row, {}).get(span.min_col - 1, ""):
            _spread(text, span, texts)
    rows = [(row, [cells.get(at, "") for at in range(max(cells) + 1)]) for row, cells in texts.items()]
    hidden = [group for group in values.column_dimensions.values() if group.hidden]
    return Sheet(
        values.title,
        rows,
        values.sheet_state != "visible",
        {row for row, dimension in values.row_dimensions.items() if dimension.hidden},
        {at for group in hidden for at in range(group.min - 1, group.max)},
    )


def _spread(text: str, span: Any, texts: dict[int, dict[int, str]]) -> None:
    """A merged number is seen in every cell that it covers. Merged words are a title, and stand once."""
    if isinstance(text, Numeral) or _LETTERED_NUMBER.fullmatch(text) or not any(map(str.isalpha, text)):
        for row in range(span.min_row, span.max_row + 1):
            if row in texts:
                texts[row].update(dict.fromkeys(range(span.min_col - 1, span.max_col), text))


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula whose saved result is the empty text has the type of a text.
        if source is not None and source.data_type == "f" and cell.data_type == "n":
            cause = "is a formula without a saved result; open the workbook in a spreadsheet and save it"
            return _unreadable(str(source.value), cause)
        return ""
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        cause = "is a date or a time; format the cell as a number, and type it again"
        return _unreadable(str(value).removesuffix(" 00:00:00"), cause)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return plain_characters(str(value)).replace("\r", "").replace("\n", " ").strip()
    return _numeral(value, cell.number_format or "")


def _numeral(value: float, number_format: str) -> Numeral:
    """A percentage is given as it is shown, and so is its plus sign."""
    positive = number_format.partition(";")[0]
    if "%" not in positive:
        return Numeral(repr(value))
    is_scaled = "%" in _LITERAL.sub("", positive)
    percent = (Decimal(f"{value:.15g}") * (100 if is_scaled else 1)).normalize()
    return Numeral(f"{percent:+f}%" if "+" in positive else f"{percent:f}%")


def _unreadable(text: str, cause: str) -> Unreadable:
    cell = Unreadable(text)
    cell.cause = cause
    return cell
