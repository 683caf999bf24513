"""Reading edits from MPS-like cards. docs/edits.md describes the language."""

import math
import re
from collections.abc import Callable, Iterator
from itertools import repeat
from typing import Any

from modify import edits, fields
from modify.errors import MAX_ERRORS, EditError, quoted
from modify.script import Block, Script
from modify.values import Fixing
from texts import spelling
from texts.globs import is_glob
from texts.lines import filled_lines

_NEW_ROW_BOUNDS = {"N": (-math.inf, math.inf), "L": (-math.inf, 0.0), "G": (0.0, math.inf), "E": (0.0, 0.0)}
_BOUNDS_WITHOUT_VALUE = {"FR": (-math.inf, math.inf), "MI": (-math.inf, None), "PL": (None, math.inf)}
_SWITCHES = ("PRINT", "NOPRINT", "ENDATA")
_ONE_VALUE_SECTIONS = ("NAME", "OBJSENSE", "OBJNAME")
_SENSES = {"MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"}
_LAYOUTS = {
    "NAME": "name",
    "OBJSENSE": "MAX or MIN",
    "OBJNAME": "row",
    "ADD": "ROW name N|L|G|E, or COLUMN name",
    "DELETE": "ROW name, or COLUMN name",
    "ROWS": "N|L|G|E row",
    "COLUMNS": "column row value [row value]",
    "RHS": "[set] row value [row value]",
    "RANGES": "[set] row value [row value]",
    "BOUNDS": "UP|LO|FX [set] column value, or FR|MI|PL [set] column",
    "QUADOBJ": "column column value [column value]",
}
# In column 1: a * with more after it, a c alone, or a #.
_COMMENT = r"^\*[^\S\n]*+\S|^[cC](?!\S)|^#"
# Cards without quotes or comments. So many characters of them are worth reading at once.
_PLAIN_CARDS = re.compile(r'^(?:[ \t][^\n#"]*+\n)++', re.MULTILINE)
LONG_RUN = 2000
_PLAIN_WIDTHS = {"RHS": 2, "COLUMNS": 3, "BOUNDS": 3}


def parse(
    text: str,
    source: str = "edits",
    max_errors: int = MAX_ERRORS,
    is_name: Callable[[str], bool] = lambda word: False,
) -> Script:
    """The edits in a text of cards. Its faults are in the script, and `apply` raises them.

    `is_name` tells the model's own names that begin with # from comments.
    """
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\n") if "\x1a" in text else text
    return _Reader(Script(source), is_name).read(text, max_errors)


class _Reader:
    def __init__(self, script: Script, is_name: Callable[[str], bool]) -> None:
        self.script = script
        self.added: set[str] = set()
        self.is_name: Callable[[str], bool] = lambda word: word in self.added or is_name(word)
        self.line = 0
        self.end = 0  # the line that ended the file
        self.echo = True
        self.section = ""
        self.read_card: Callable[[list[str]], None] = self._outside_sections
        # The line of an OBJSENSE or OBJNAME that has no value yet.
        self.waiting = 0
        # Neighbouring cards of one kind become one bulk edit.
        self.batches: list[tuple[type[edits.Edit], bool, list[int], list[tuple[Any, ...]]]] = []

    def read(self, text: str, max_errors: int) -> Script:
        script = self.script
        for number, line in self._lines(text):
            self.line = number
            words = self._words(line) if "#" in line else fields.split(line)
            if not words:
                continue
            is_card = line[0].isspace()
            is_end = not is_card and len(words) == 1 and words[0].upper() in ("*", "ENDATA")
            if self.end and not is_end:
                ignored = f"this card and any after it are ignored, because line {self.end} ends the file"
                script.warnings.append(script.at(self.line, ignored))
                break
            if self.echo:
                script.echo.append(line.rstrip())
            try:
                if is_card:
                    self.read_card(words)
                elif is_end:
                    self.end = self.end or self.line
                else:
                    self._heading(words)
            except EditError as error:
                script.faults.append((self.line, self._explained(error, words, is_card)))
                if len(script.faults) >= max_errors:
                    break
        return self._finished()

    def _lines(self, text: str) -> Iterator[tuple[int, str]]:
        """Those to be read one by one, with their numbers. Long runs of like cards are read on the way."""
        start = before = 0
        for run in _PLAIN_CARDS.finditer(text) if len(text) >= LONG_RUN else ():
            if len(run[0]) >= LONG_RUN:
                for number, line in filled_lines(text[start : run.start()], _COMMENT):
                    yield before + number, line
                start, before = run.start(), before + text.count("\n", start, run.start())
                if self._read_run(lines := run[0].split("\n")[:-1], before + 1):
                    start, before = run.end(), before + len(lines)
        for number, line in filled_lines(text[start:], _COMMENT):
            yield before + number, line

    def _read_run(self, lines: list[str], first: int) -> bool:
        """Whether all were cards with one good value and no set name, and so have been read."""
        widths = set(map(len, map(str.split, lines)))
        if (
            self.end
            or widths != {_PLAIN_WIDTHS.get(self.section)}
            or self.read_card != self._section_reader()
        ):
            return False
        words, width = " ".join(lines).split(), widths.pop()
        leading, names, stated = words[::width], words[width - 2 :: width], words[width - 1 :: width]
        try:
            values = list(map({word: fields.value(word) for word in set(stated)}.get, stated))
        except EditError:
            return False
        kind: type[edits.Edit]
        arguments: tuple[Any, ...]
        if self.section != "BOUNDS":
            kind, arguments = (edits.Rhs, (values,)) if width == 2 else (edits.Coefficient, (leading, values))
        elif set(leading) in ({"UP"}, {"LO"}):
            kind, arguments = edits.Bounds, (values, repeat(None))[:: 1 if leading[0] == "LO" else -1]
        else:
            return False
        numbers, entries = self._batch(kind)
        numbers += range(first, first + len(lines))
        entries += zip(names, *arguments, strict=False)
        self.script.echo += map(str.rstrip, lines if self.echo else ())
        return True

    def _section_reader(self) -> Callable[[list[str]], None]:
        reader: Callable[[list[str]], None] = getattr(self, f"_{self.section.lower()}")
        return reader

    def _words(self, line: str) -> list[str]:
        """Where a name is being given, any word may be that name."""
        words, is_card = fields.split(line), line[0].isspace()
        if (self.section if is_card else words[0].upper()) == "NAME" and words[0][0] != "#":
            return words
        if is_card and self.section == "ADD" and words[0].upper() in ("ROW", "COLUMN"):
            self.added.update(words[1:2])
        return fields.split(fields.before_comment(line, self.is_name))

    def _finished(self) -> Script:
        self._close_section()
        for kind, echo, lines, rows in self.batches:
            arguments = zip(kind.__annotations__, map(list, zip(*rows, strict=True)), strict=False)
            self.script.blocks.append(Block(kind(**dict(arguments)), lines, echo))
        return self.script

    def _explained(self, error: EditError, words: list[str], is_card: bool) -> str:
        if is_card and words[0].upper() in (*_LAYOUTS, *_SWITCHES) and len(words) <= 2:
            return f"{error} (if {words[0]} is meant as a keyword, start it in column 1)"
        return str(error)

    def _emit(self, kind: type[edits.Edit], *arguments: Any) -> None:
        numbers, entries = self._batch(kind)
        numbers.append(self.line)
        entries.append(arguments)

    def _batch(self, kind: type[edits.Edit]) -> tuple[list[int], list[tuple[Any, ...]]]:
        batches = self.batches
        if not batches or batches[-1][0] is not kind or batches[-1][1] != self.echo:
            batches.append((kind, self.echo, [], []))
        return batches[-1][2:]

    def _heading(self, words: list[str]) -> None:
        keyword, rest = words[0].upper(), words[1:]
        if keyword in ("PRINT", "NOPRINT") and not rest:
            self.echo = keyword == "PRINT"
        elif self.section == "OBJSENSE" and keyword in _SENSES:
            self.read_card(words)
        elif keyword in _LAYOUTS:
            self._close_section()
            self.section = keyword
            self.read_card = self._section_reader()
            self.waiting = self.line if keyword in ("OBJSENSE", "OBJNAME") else 0
            if rest and keyword not in _ONE_VALUE_SECTIONS:
                raise EditError(f"{keyword} stands alone on its line; start a card with a blank")
            if rest:
                self.read_card(rest)
        else:
            if not rest:
                # The cards of a section we do not know would only give misleading errors.
                self.read_card = lambda words: None
            advice = spelling.advice(keyword, [*_LAYOUTS, *_SWITCHES], f"use one of {', '.join(_LAYOUTS)}")
            if rest:
                advice = "start a card with a blank, and a comment with #"
            raise EditError(f"{quoted(' '.join(words))} is not a section; {advice}")

    def _close_section(self) -> None:
        if self.waiting:
            self.script.faults.append((self.waiting, f"{self.section} has no value; give {self._layout}"))
        self.waiting = 0

    @property
    def _layout(self) -> str:
        return _LAYOUTS[self.section]

    def _misshapen(self, words: list[str]) -> EditError:
        return EditError(f"{quoted(' '.join(words))} is not a card of {self.section}; write {self._layout}")

    def _outside_sections(self, words: list[str]) -> None:
        self.read_card = lambda words: None
        raise EditError("this card is in no section; put a section name above it, such as COLUMNS or RHS")

    def _name(self, words: list[str]) -> None:
        self._emit(edits.Name, " ".join(words))
        self.read_card = self._outside_sections

    def _objsense(self, words: list[str]) -> None:
        self.waiting = 0
        if len(words) != 1 or words[0].upper() not in _SENSES:
            raise self._misshapen(words)
        self._emit(edits.Objective, None, words[0])

    def _objname(self, words: list[str]) -> None:
        self.waiting = 0
        if len(words) != 1:
            raise self._misshapen(words)
        self._emit(edits.Objective, words[0], None)

    def _add(self, words: list[str]) -> None:
        what = words[0].upper()
        if what == "ROW" and len(words) == 3 and words[2].upper() in _NEW_ROW_BOUNDS:
            self._emit(edits.AddRow, words[1], *_NEW_ROW_BOUNDS[words[2].upper()])
        elif what == "COLUMN" and len(words) == 2:
            self._emit(edits.AddColumn, words[1])
        else:
            raise self._misshapen(words)

    def _delete(self, words: list[str]) -> None:
        what = words[0].upper()
        if len(words) != 2 or what not in ("ROW", "COLUMN"):
            raise self._misshapen(words)
        self._emit(edits.DeleteRow if what == "ROW" else edits.DeleteColumn, words[1])

    def _rows(self, words: list[str]) -> None:
        if len(words) != 2 or words[0].upper() not in _NEW_ROW_BOUNDS:
            raise self._misshapen(words)
        self._emit(edits.RowType, words[1], words[0])

    def _columns(self, words: list[str]) -> None:
        for row, value in self._pairs(words, 1):
            self._emit(edits.Coefficient, row, words[0], value)

    def _quadobj(self, words: list[str]) -> None:
        for other, value in self._pairs(words, 1):
            self._emit(edits.Quadratic, words[0], other, value)

    def _rhs(self, words: list[str]) -> None:
        pairs = self._pairs(words, len(words) % 2)
        if len(words) % 2:
            self._set_name(words[0], words[1])
        for row, value in pairs:
            self._emit(edits.Rhs if self.section == "RHS" else edits.Range, row, value)

    _ranges = _rhs

    def _pairs(self, words: list[str], first: int) -> list[tuple[str, float | str]]:
        count = len(words) - first
        if count == 2:
            return [(words[first], fields.value(words[first + 1]))]
        if count < 2 or count % 2:
            raise self._misshapen(words)
        return [(words[at], fields.value(words[at + 1])) for at in range(first, len(words), 2)]

    def _bounds(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind in ("UP", "LO", "FX") and len(words) in (3, 4):
            names, value = words[1:-1], fields.value(words[-1])
            stated = Fixing(value) if kind == "FX" and isinstance(value, str) else value
            bounds: tuple[Any, Any] = (None if kind == "UP" else stated, None if kind == "LO" else stated)
        elif kind in _BOUNDS_WITHOUT_VALUE and 2 <= len(words) <= 4:
            names, bounds = words[1:3], _BOUNDS_WITHOUT_VALUE[kind]
            if len(words) == 4:
                fields.number(words[3])  # MPS allows a value here, and ignores it.
        else:
            raise self._misshapen(words)
        if len(names) == 2:
            self._set_name(*names)
        self._emit(edits.Bounds, names[-1], *bounds)

    def _set_name(self, name: str, subject: str) -> None:
        if subject == "*" and not self.is_name(subject) and (is_glob(name) or self.is_name(name)):
            raise EditError(
                f"the * after {quoted(name)} would mean every name; to multiply, write *F as one word"
            )
        if name[0] in "*#!":
            raise EditError(f"{quoted(name)} looks like a comment mark; start a comment with #")
        known = self.script.sets.setdefault(self.section, {})
        if len(known) == 1 and name not in known:
            warning = f"{quoted(name)} is a second {self.section} set; the cards of every set are applied"
            self.script.warnings.append(self.script.at(self.line, warning))
        known.setdefault(name, self.line)
