"""What a column of a scenario table changes, and what its cells say."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hybrid.base.errors import InputError
from hybrid.formats.messages import shown
from hybrid.formats.streams.tables import CellError, certain_number, decimal_mark
from hybrid.formats.streams.text import number_in
from hybrid.formats.streams.workbooks import Numeral, Unreadable
from hybrid.model.editing import edited
from hybrid.model.model import Model
from modify import fields
from texts import spelling

_CARDS = {
    "RHS": "RHS\n {0} {value}",
    "COST": "COLUMNS\n {0} {objective} {value}",
    "UP": "BOUNDS\n UP {0} {value}",
    "LO": "BOUNDS\n LO {0} {value}",
    "FX": "BOUNDS\n FX {0} {value}",
    "COEF": "COLUMNS\n {1} {0} {value}",
}
KEYWORDS = tuple(_CARDS)
FORMS = "RHS row, COST column, UP column, LO column, FX column or COEF row column"
NOTE_HEADING = re.compile(r"#.*|(note|comment|remark|description|source)s?", re.IGNORECASE)
NAME_HEADING = re.compile(r"(scenario|case|name)s?", re.IGNORECASE)
# Up to this, a percentage without a sign is a rise. Beyond, it may as well be a share of the present value.
_LARGEST_PLAIN_RISE = 50
_FACTOR = re.compile("[*x\N{MULTIPLICATION SIGN}] ?(.+)")
# In a factor or a percentage, a comma that may part thousands.
_DOUBTFUL_COMMA = re.compile(r"[-+* ]*[1-9]\d{0,2},\d{3} ?%?")
# And a point that does, since nobody gives three decimals that are all 0.
_DOUBTFUL_POINT = re.compile(r"[-+* ]*[1-9]\d{0,2}\.000 ?%?")
# Full-width forms, and the Swiss thousands separator as a word processor sets it.
_PLAIN = {code + 0xFEE0: code for code in range(0x21, 0x7F)} | {0x2019: ord("'")}
_SOURCE = "cards"


@dataclass(frozen=True)
class Heading:
    keyword: str
    names: tuple[str, ...]

    @classmethod
    def of(cls, text: str) -> "Heading | None":
        """None unless it begins with a keyword and goes on."""
        words = text.split(maxsplit=1)
        if len(words) < 2 or words[0].upper() not in _CARDS:
            return None
        keyword, names = words[0].upper(), fields.split(words[1])
        return cls(keyword, tuple(names) if keyword == "COEF" or len(names) == 1 else (words[1].strip(),))

    def __str__(self) -> str:
        is_plain = self.keyword != "COEF" and '"' not in self.names[0]
        return " ".join([self.keyword, *(self.names if is_plain else map(fields.field_of, self.names))])

    def card(self, model: Model, value: str) -> str:
        objective = fields.field_of(model.objective_name)
        return _CARDS[self.keyword].format(
            *map(fields.field_of, self.names), objective=objective, value=value
        )

    def tried(self, model: Model, value: str) -> "Trial":
        """This change, made alone. Raises `CellError` if it cannot be."""
        if self.keyword == "COEF" and len(self.names) != 2:
            raise CellError("COEF takes a row and a column; put a name with blanks in double quotes")
        if self.keyword == "COST" and (not model.objective_name or model.objective_name in model.row_names):
            raise CellError("the objective has no name of its own, which COST needs; give it one")
        try:
            change = edited(model, self.card(model, value), _SOURCE)
        except InputError as error:
            raise CellError(_unplaced(error.messages[0])) from None
        old = change.changes.old
        sizes = np.abs(old[np.isfinite(old) & (old != 0)])
        return Trial(list(map(_unplaced, change.warnings)), float(sizes.min()) if len(sizes) else 0.0)


def is_misspelt(title: str) -> bool:
    """Whether a title that is no heading seems meant as one."""
    first, rest = _parted(title)
    return bool(rest) and len(first) <= 5 and _keyword_near(first) is not None


def advice_on(title: str) -> str:
    first, rest = _parted(title)
    if rest and (keyword := _keyword_near(first)):
        return f"did you mean {keyword} {shown(rest)}?"
    return f"write {FORMS}, or begin it with # if the column holds notes"


def _parted(title: str) -> tuple[str, str]:
    first, *rest = re.sub(rf"^({'|'.join(KEYWORDS)})[_:.]", r"\1 ", title).split(maxsplit=1) or [""]
    return first, "".join(rest)


def _keyword_near(word: str) -> str | None:
    return spelling.closest(word, KEYWORDS) if word.lower() not in ("case", "no", "no.") else None


class Trial(NamedTuple):
    notices: list[str]
    least_size: float  # among the present values that are neither 0 nor absent; else 0


# What one scenario changes: each value as a card has it.
Settings = Mapping[Heading, str]


def cards_of(model: Model, settings: Settings) -> str:
    return "\n".join([*(heading.card(model, value) for heading, value in settings.items()), "ENDATA", ""])


def mark_of(cells: Iterable[str], usual: str) -> str:
    """The decimal mark that the cells show. A spreadsheet leaves *1.05 as typed, so that shows none."""
    typed = (cell for cell in cells if not isinstance(cell, Numeral) and not _DOUBTFUL_COMMA.fullmatch(cell))
    return decimal_mark(cell for cell in typed if "," in cell or not fields.is_relative(cell)) or usual


def value_of(cell: str, mark: str) -> str:
    """A number, *F or a percentage, with a decimal point and without blanks."""
    if isinstance(cell, Unreadable):
        raise CellError(f"{shown(cell)} {cell.cause}")
    if isinstance(cell, Numeral):
        return str(cell)
    # An apostrophe keeps a spreadsheet from taking +20% for a formula, and some save it.
    text = re.sub(r"^([-+]) ", r"\1", cell.translate(_PLAIN).removeprefix("'"))
    if factor := _FACTOR.fullmatch(text):
        form, digits = "*{}", factor[1].replace(",", ".")
    elif text.endswith("%"):
        form, digits = "{}%", text[:-1].rstrip().replace(",", ".")
    else:
        form, digits = "{}", text if re.search(r"[^-+\d., 'eE]", text) else certain_number(text, mark)
    doubtful, sign = (_DOUBTFUL_COMMA, "comma") if mark == "." else (_DOUBTFUL_POINT, "point")
    if form != "{}" and mark and doubtful.fullmatch(factor[1] if factor else text):
        readings = digits.replace(".000", ""), digits.replace(".", "")
        either = " or ".join(map(form.format, readings))
        raise CellError(f"{shown(cell)} could have a decimal {sign} or a thousands separator; write {either}")
    number = number_in(digits)
    if number is None or (math.isinf(number) and form != "{}"):
        raise CellError(
            f"{shown(cell)!r} is not a number; write a value such as 1250.5, a change such as +20% or *1.2, "
            "or nothing to leave it as it is"
        )
    return form.format(digits)


def looks_added(value: str) -> bool:
    """Such as +50, which is the value 50 and may be meant as 50 more."""
    return value[0] == "+" and not fields.is_relative(value) and 0 < fields.number(value) < 1e30


def taken_as_value(value: str) -> str:
    return (
        f"{value} is read as the new value, in place of the present one; "
        "for a change, write a percentage or *F"
    )


def is_unsigned(value: str) -> bool:
    return value.endswith("%") and value[0] not in "+-"


def shows_signs(column: Sequence[str]) -> bool:
    return any(value.endswith("%") and not is_unsigned(value) for value in column)


def signed(value: str, among_signed: bool) -> str:
    """A spreadsheet drops the plus of +20%, so it is put back unless a share could be meant."""
    if not is_unsigned(value):
        return value
    if (percent := fields.number(value[:-1])) > _LARGEST_PLAIN_RISE and not among_signed:
        raise CellError(
            f"{value} could be so much more, or that share of the present value; "
            f"write *{1 + percent / 100:.12g} for the one, or *{percent / 100:.12g} for the other"
        )
    return f"+{value}"


def _unplaced(message: str) -> str:
    return re.sub(rf"^{_SOURCE}(, line \d+)?: ", "", message)
