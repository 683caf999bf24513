"""The MPS basis file, which says how a basis differs from that of all rows.

XL column row    the column is basic, and the row's activity is at its lower bound
XU column row    the same, at its upper bound
UL column        the column is at its upper bound
LL column        the column is at its lower bound, as are all that no card names
"""

import re
from collections.abc import Iterator

import numpy as np

from hybrid.base.arrays import Codes, Vector
from hybrid.base.errors import InputError
from hybrid.engine.problem.problem import Basis, BasisStatus
from hybrid.formats.messages import Messages, shown
from hybrid.formats.streams.files import Location, label_of, write_bytes
from hybrid.formats.streams.text import number_in, read_text
from hybrid.model.model import Model
from hybrid.model.names import Names
from specs import Options
from specs.texts.lines import filled_lines
from specs.texts.spelling import advice

BASIC, LOWER, UPPER, ZERO = BasisStatus
_EXCHANGES = {"XL": LOWER, "XU": UPPER}
_BOUND_CODES = {"LL": LOWER, "UL": UPPER}
_NAME_WIDTH = 8


def read_basis(
    path: Location, model: Model, options: Options | None = None, notices: list[str] | None = None
) -> Basis:
    """The basis in a file. A status that names a bound which the model lacks becomes one that it has."""
    options = options or Options()
    reader = _BasisReader(model, Messages(label_of(path), options.max_errors))
    for number, card in _cards(read_text(path, options, notices), reader.messages):
        reader.read(number, card)
        if reader.messages.full:
            break
    reader.messages.raise_faults()
    return Basis(
        _at_existing_bounds(reader.columns, model.lower, model.upper),
        _at_existing_bounds(reader.rows, model.row_lower, model.row_upper),
    )


def write_basis(path: Location, model: Model, basis: Basis) -> None:
    columns, rows = np.flatnonzero(basis.columns == BASIC), np.flatnonzero(basis.rows != BASIC)
    if (len(basis.rows), len(basis.columns)) != model.A.shape or len(columns) != len(rows):
        raise InputError(
            f"{label_of(path)}: the statuses are not a basis of this model; solve it with --vertex"
        )
    column_names, row_names = model.column_names.listed, model.row_names.listed
    lines = [f"NAME          {' '.join(model.name.split())}".rstrip()]
    for column, row in zip(columns, rows, strict=True):
        code = "XU" if basis.rows[row] == UPPER else "XL"
        lines.append(f" {code} {column_names[column]:<{_NAME_WIDTH}}  {row_names[row]}")
    lines += [f" UL {column_names[column]}" for column in np.flatnonzero(basis.columns == UPPER)]
    write_bytes(path, "\n".join([*lines, "ENDATA", ""]).encode())


def _cards(text: str, messages: Messages) -> Iterator[tuple[int, str]]:
    """The numbered lines between NAME and ENDATA."""
    lines = [(number, line.strip()) for number, line in filled_lines(text, r"^\*")]
    keywords = [line.split()[0].upper() for _, line in lines]
    if keywords[:1] != ["NAME"]:
        raise messages.refusal(lines[0][0] if lines else 0, "a basis file begins with NAME; check the path")
    if "ENDATA" not in keywords:
        raise messages.refusal(
            0, "ENDATA is missing, so the file may be cut short; if it is whole, add that line"
        )
    end = keywords.index("ENDATA")
    yield from lines[1:end]
    if lines[end + 1 :]:
        messages.fault(lines[end + 1][0], "more follows ENDATA; delete one or the other")


class _BasisReader:
    def __init__(self, model: Model, messages: Messages) -> None:
        self.model, self.messages = model, messages
        self.columns = np.full(len(model.c), LOWER, np.uint8)
        self.rows = np.full(len(model.row_lower), BASIC, np.uint8)
        self._named_on: dict[tuple[str, str], int] = {}

    def read(self, number: int, card: str) -> None:
        code, fields = card.split()[0].upper(), card[2:].strip()
        if code in _BOUND_CODES and fields:
            self._set(number, "column", self._column_in(fields), _BOUND_CODES[code])
        elif code in _EXCHANGES and len(fields.split()) > 1:
            column, row = self._pair_in(number, fields)
            self._set(number, "column", column, BASIC)
            self._set(number, "row", row, _EXCHANGES[code])
        else:
            self.messages.fault(
                number,
                f"{shown(card)} is not a basis card; give XL or XU with a column and a row, "
                "or LL or UL with a column",
            )

    def _column_in(self, fields: str) -> str:
        """Clp follows the name with a placeholder for the row."""
        return _name_in(re.sub(r"\s+_dummy_(\s|$)", " ", fields).strip(), self.model.column_names)

    def _pair_in(self, number: int, fields: str) -> tuple[str, str]:
        """Names may hold blanks, so the card is cut where that gives two known ones: at the widest gap."""
        columns, rows = self.model.column_names, self.model.row_names
        cuts = [
            (len(gap.group()), fields[: gap.start()], _name_in(fields[gap.end() :], rows))
            for gap in re.finditer(r"\s+", fields)
        ]
        known = sorted((cut for cut in cuts if cut[1] in columns and cut[2] in rows), reverse=True)
        if len(known) > 1 and known[0][0] == known[1][0]:
            self.messages.fault(number, "the names can be read in two ways; put more blanks between them")
        return (known or [cut for cut in cuts if cut[1] in columns or cut[2] in rows] or cuts)[0][1:]

    def _set(self, number: int, kind: str, name: str, status: BasisStatus) -> None:
        by_row = kind == "row"
        names, statuses = (
            (self.model.row_names, self.rows) if by_row else (self.model.column_names, self.columns)
        )
        if name not in names:
            remedy = advice(name, names, "check that the basis is of this model")
            self.messages.fault(number, f"there is no {kind} {shown(name)}; {remedy}")
        elif (earlier := self._named_on.setdefault((kind, name), number)) != number:
            self.messages.fault(
                number, f"{kind} {shown(name)} is named twice; keep one of the cards", earlier
            )
        else:
            statuses[names.positions[name]] = status


def _name_in(text: str, names: Names) -> str:
    """The text without the value that some writers put after the last name."""
    words = text.rsplit(None, 1)
    return words[0] if text not in names and len(words) == 2 and number_in(words[1]) is not None else text


def _at_existing_bounds(statuses: Codes, lower: Vector, upper: Vector) -> Codes:
    nonbasic = statuses != BASIC
    statuses[nonbasic & np.isinf(upper)] = LOWER
    statuses[nonbasic & np.isinf(lower)] = UPPER
    statuses[nonbasic & np.isinf(lower) & np.isinf(upper)] = ZERO
    return statuses
