"""The solution files of HiGHS, in each of its styles. Two of those are the styles of GLPK's glpsol."""

import re
from collections.abc import Callable
from itertools import islice

from hybrid.formats.solutions.entries import Entries, Lines, failure_in, lines_from
from hybrid.formats.streams.text import number_in

_TABLE_DIGITS = 6
_BLOCK = re.compile(r"#\s*(Columns|Rows)\s+(-?)(\d{1,12})(\s+sparse)?")
_TABLE_LINE = re.compile(r"\s*(\d+)\s+(?:[A-Z]{2}\s+)?\S+\s+\S+(.*)")
_GLPSOL_FAILURES = {"i": "infeasible", "n": "infeasible", "u": "undefined"}
_GLPSOL_MARKS = "*", "B", "NL", "NU", "NF", "NS"


def read_highs(text: str, label: str) -> Entries | None:
    """None if the text is in none of the styles."""
    for beginning, read in _STYLES:
        if lines := lines_from(beginning, text):
            entries = Entries(label)
            if status := re.search(r"Model\s++status\s*+:?\s*+(.*)", text):
                entries.failure = failure_in(status[1])
            read(lines, entries)
            if not (entries.values or entries.omits_zeros):
                raise entries.emptiness()
            return entries
    return None


def _raw(lines: Lines, entries: Entries) -> None:
    """Counted blocks of `name value`; if sparse, of `name value index`. Of improving solutions, the last."""
    is_dual, follows_block, previous = False, False, ""
    for number, line in lines:
        words = " ".join(line.split())
        if block := _BLOCK.fullmatch(line):
            _raw_block(lines, entries, number, block, is_dual)
        elif words.startswith("# Basis"):
            return
        elif follows_block and not words.startswith(("#", "Objective ")):
            raise entries.damage(number, "the block above has more lines than it states")
        elif previous == "# Primal solution values":
            entries.failure = entries.failure or failure_in(words)
        is_dual |= words.startswith("# Dual solution")
        follows_block, previous = block is not None, words


def _raw_block(lines: Lines, entries: Entries, first: int, block: re.Match[str], is_dual: bool) -> None:
    count, is_sparse = int(block[3]), bool(block[2] or block[4])
    part: dict[str, float] = {}
    for number, line in islice(lines, count):
        fields = line.rsplit(None, 2 if is_sparse else 1)
        if len(fields) < 2 + is_sparse or _BLOCK.fullmatch(line) or line.startswith("# "):
            raise entries.damage(number, f"a name and a value should stand here, as line {first} states")
        entries.enter(part, number, fields[0], fields[1])
    if len(part) < count:
        raise entries.damage(first, f"{count} values are stated and {len(part)} follow")
    if block[1] == "Columns" and not is_dual:
        entries.values, entries.omits_zeros = part, is_sparse or not count
    elif block[1] == "Columns":
        entries.reduced_costs = part
    elif is_dual:
        entries.duals = part


def _old_raw(lines: Lines, entries: Entries) -> None:
    """The numbers of columns and rows, three flags, and a line for each column that begins with its value."""
    first, heading = next(lines)
    count, entries.is_nameless = int(heading.split()[0]), True
    flags = [line for _, line in islice(lines, 4)]
    if not (flags and flags[0].startswith("T")):
        return
    for number, line in lines:
        if line == "Rows":
            break
        entries.enter(entries.values, number, str(len(entries.values)), line.split()[0])
    _require_count(entries, first, count)


def _pretty(lines: Lines, entries: Entries) -> None:
    """Tables of index, status, limits, primal, dual, type and name. All but index and limits may be blank."""
    entries.digits, title, headings, count = _TABLE_DIGITS, "", [""], 0
    for number, line in lines:
        if line in ("Columns", "Rows"):
            title, headings, count = line, next(lines, (0, ""))[1].split(), 0
        elif re.match(r"Model\s+status", line):
            break
        elif (found := _TABLE_LINE.fullmatch(line)) and found[1] == str(count):
            _pretty_line(entries, number, title, headings, found)
            count += 1
        else:
            raise entries.damage(number, f"the line with index {count} should stand here")
    if title != "Rows":
        raise entries.damage(0, "the table of rows is missing")


def _pretty_line(entries: Entries, line: int, title: str, headings: list[str], found: re.Match[str]) -> None:
    words, is_named = found[2].split(), "Name" in headings
    figures = words[: len(words) - is_named - ("Type" in headings)]
    # A name may have blanks, so no more than a second number is taken for the dual.
    figures = figures[: 2 if len(figures) > 1 and number_in(figures[1]) is not None else 1]
    name = " ".join(words[len(figures) + ("Type" in headings) :]) if is_named else found[1]
    if title == "Columns":
        entries.is_nameless = not is_named
    parts = (entries.values, entries.reduced_costs) if title == "Columns" else (None, entries.duals)
    for part, word in zip(parts, figures, strict=False):
        if part is not None:
            entries.enter(part, line, name, word)


def _glpsol_raw(lines: Lines, entries: Entries) -> None:
    """`s KIND rows columns status ...`, then `j number value` or `j number [status] value dual`."""
    first, heading = next(lines)
    _, kind, _, count, status, *_ = heading.split()
    entries.is_nameless, entries.failure = True, _GLPSOL_FAILURES.get(status, "")
    for number, line in lines:
        words = line.split()
        if words[0] == "j":
            if len(words) not in ((3,) if kind == "mip" else (4, 5)) or words[1] != str(
                len(entries.values) + 1
            ):
                raise entries.damage(
                    number, f"the line of column {len(entries.values) + 1} should stand here"
                )
            entries.enter(entries.values, number, words[1], words[-1 if kind == "mip" else -2])
    if entries.values:
        _require_count(entries, first, int(count))


def _glpsol_pretty(lines: Lines, entries: Entries) -> None:
    """A table of number, name, mark and activity, in which a long name has a line to itself."""
    entries.digits, first, count = _TABLE_DIGITS, 0, 0
    for number, line in lines:
        if stated := re.match(r"Columns:\s+(\d{1,12})", line):
            first, count = number, int(stated[1])
        elif line.startswith("Status:"):
            entries.failure = failure_in(line.replace("EMPTY", "INFEASIBLE"))
        elif re.match(r"No\.\s+Column\s+name", line):
            break
    else:
        return
    next(lines, None)
    for number, line in islice(lines, count):
        words = line.split()
        words += next(lines, (0, ""))[1].split() if len(words) == 2 else []
        figures = [word for word in words[2:4] if word not in _GLPSOL_MARKS]
        if words[0] != str(len(entries.values) + 1) or not figures:
            raise entries.damage(number, f"the line of column {len(entries.values) + 1} should stand here")
        entries.enter(entries.values, number, words[1], figures[0])
    _require_count(entries, first, count)


def _require_count(entries: Entries, line: int, count: int) -> None:
    if len(entries.values) != count:
        raise entries.damage(line, f"{count} columns are stated and {len(entries.values)} follow")


_STYLES: tuple[tuple[str, Callable[[Lines, Entries], None]], ...] = (
    (r"(?:#\s*+Primal\s++solution\s++values|#[ \t]*+Columns[ \t]++-?\d++(?:[ \t]++sparse)?[ \t]*+$)", _raw),
    (r"\d{1,12}[ \t]++\d++[ \t]++:[ \t]++Number\s++of\s++columns", _old_raw),
    (r"Columns\s++Index\s++Status", _pretty),
    (r"s[ \t]++(?:mip|bas|ipt)[ \t]++\d++[ \t]++\d{1,12}[ \t]++[a-z]\b", _glpsol_raw),
    (r"Problem:.*+\s++Rows:", _glpsol_pretty),
)
