"""The solution file of CBC and Clp: a status line, then the index, name, value and price of each nonzero."""

import re

from hybrid.formats.solutions.entries import Entries, failure_in, lines_from

DIGITS = 8
CSV_HEADINGS = ["name", "solution"]  # with `printingOptions csv`
_STATUS = r"(?:Optimal|Infeasible|Integer|Unbounded|Stopped|Status)\b.{0,80}-\s++objective\s++value"
# Two stars mark a value outside its limits.
_LINE = re.compile(r"(?:\*\*\s*+)?(\d{1,12})\s++(.+)")


def read_cbc(text: str, label: str) -> Entries | None:
    """With `printingOptions all` the rows come first, and the index starts again at the columns."""
    if (lines := lines_from(_STATUS, text)) is None:
        return None
    entries = Entries(label, omits_zeros=True, digits=DIGITS, failure=failure_in(next(lines)[1]))
    sections: list[list[tuple[int, list[str]]]] = [[]]
    previous = -1
    for number, line in lines:
        found = _LINE.fullmatch(line)
        if found is None or len(fields := found[2].rsplit(None, 2)) < 3:
            raise entries.damage(number, "an index, a name, a value and a price should stand here")
        if int(found[1]) <= previous:
            if len(sections) == 2 or sections[0][-1][1][0] == fields[0]:
                raise entries.damage(number, "the index is out of order")
            sections.append([])
        sections[-1].append((number, fields))
        previous = int(found[1])
    for number, (name, value, price) in sections.pop():
        entries.enter(entries.values, number, name, value)
        entries.enter(entries.reduced_costs, number, name, price)
    for number, (name, _, price) in sections[0] if sections else ():
        entries.enter(entries.duals, number, name, price)
    return entries
