"""The .slx solution file of Xpress.

Between NAME and ENDATA, a card has a letter, a name and a number: C for a column's value, R for its reduced
cost, S for a row's slack and D for its dual.
"""

import re

from hybrid.formats.messages import shown
from hybrid.formats.solutions.entries import Entries, lines_from


def read_xpress(text: str, label: str) -> Entries | None:
    """Of several solutions, the first. Where it has none, Xpress writes ENDATA alone."""
    entries = Entries(label)
    if re.fullmatch(r"\s*+ENDATA\s*+", text):
        raise entries.emptiness()
    if (lines := lines_from(r"(?i:NAME)(?=\s).*+\s++[CRSD][ \t]", text)) is None:
        return None
    parts = {"C": entries.values, "R": entries.reduced_costs, "S": {}, "D": entries.duals}
    next(lines)
    for number, line in lines:
        code = line.split(None, 1)[0].upper()
        if code in ("ENDATA", "NAME"):
            if not entries.values:
                raise entries.emptiness()
            return entries
        if code in parts:
            entries.enter_pair(parts[code], number, line[1:])
        elif not line.startswith("*"):
            raise entries.fault(
                number, f"{shown(line)!r} is not a card of a solution; begin with C, R, S or D"
            )
    raise entries.damage(0, "ENDATA is missing")
