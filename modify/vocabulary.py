"""The names of the model that cards are meant for, and whether a text is a whole model instead of cards."""

import re
from collections.abc import Collection
from dataclasses import dataclass

_HEADING = re.compile(
    r"^(NAME|ROWS|COLUMNS|RHS|RANGES|BOUNDS|QUADOBJ|ADD|DELETE|ENDATA)\b", re.MULTILINE | re.IGNORECASE
)
_ROW_CARD = re.compile(r"^[ \t]+([NLGE])[ \t]+(\S+)", re.MULTILINE | re.IGNORECASE)
_LP_HEADING = re.compile(r"^(subject to|such that|s\.t\.|st)[ \t]*$", re.MULTILINE | re.IGNORECASE)


@dataclass(frozen=True)
class Vocabulary:
    """`sets` are the names of the RHS, RANGES and BOUNDS sets that the model was read with.

    `added` are the names that earlier files of the same edit bring.
    """

    rows: Collection[str] = ()
    columns: Collection[str] = ()
    objective: str = ""
    sets: Collection[str] = ()
    added: Collection[str] = ()

    def __contains__(self, word: str) -> bool:
        return word == self.objective or word in self.rows or word in self.columns or word in self.added


def sign_of_a_model(text: str, names: Vocabulary) -> str | None:
    """What shows that the text is a model file. Applied as cards, it would give a mixture of two models."""
    if _LP_HEADING.search(text):
        return "it is in the LP format"
    headings = list(_HEADING.finditer(text))
    sections = [heading[1].upper() for heading in headings]
    first = int(sections[:1] == ["NAME"])
    if sections[first : first + 2] != ["ROWS", "COLUMNS"]:
        return None
    columns = headings[first + 1].start()
    declared = _ROW_CARD.findall(text, headings[first].end(), columns)
    free = [name for kind, name in declared if kind in "Nn"]
    if names.objective in free or (free and free[0] not in names and f"{free[0]} " in text[columns:]):
        return "its ROWS section declares an objective"
    if first and sections[-1] == "ENDATA" and 2 * len(declared) > len(names.rows) + 2 * bool(free):
        return "it has NAME, then ROWS with most of the rows, then COLUMNS"
    return None
