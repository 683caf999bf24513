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
from modify.vocabulary import Vocabulary, sign_of_a_model
from specs.texts import spelling
from specs.texts.globs import is_glob
from specs.texts.lines import filled_lines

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
_SECTIONS_WITH_SETS = ("RHS", "RANGES", "BOUNDS")
# In column 1. So is a c alone, unless the line could be a card.
_COMMENT = r"^[*#]|^[cC](?!\S)(?![^\n]*[\d%.][^\S\n]*$)"
# Cards without quotes or comments. So many characters of them are worth reading at once.
_PLAIN_CARDS = re.compile(r'^(?:[ \t][^\n#"]*+\n)++', re.MULTILINE)
LONG_RUN = 2000
_PLAIN_WIDTHS = {"RHS": 2, "COLUMNS": 3, "BOUNDS": 3}


def parse(
    text: str,
    source: str = "edits",
    max_errors: int = MAX_ERRORS,
    names: Vocabulary | None = None,
) -> Script:
    """The edits in a text of cards. Its faults are in the script, and `apply` raises them.

    The model's `names` tell its rows and columns from comments, globs and the names of sets.
    """
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a\n") if "\x1a" in text else text
    if not text.strip():  # as a script that failed leaves it
        return Script(source, faults=[(0, "is empty; give the cards, or ENDATA alone to change nothing")])
    if names is not None and (sign := sign_of_a_model(text, names)):
        advice = "solve it as a model of its own, or give only the cards that change something"
        return Script(source, faults=[(0, f"is a whole model and not an edit file, since {sign}; {advice}")])
    return _Reader(Script(source), names or Vocabulary()).read(text, max_errors)


class _Reader:
    def __init__(self, script: Script, names: Vocabulary) -> None:
        self.script, self.names = script, names
        self.added: set[str] = set()
        # By section, kind of bound and name: the set that a card has given it a value in.
        self.sets: dict[tuple[str, ...], str] = {}
        self.line = 0
        self.end = 0  # the line that ended the file
        self.echo = True
        self.section = ""
        self.read_card: Callable[[list[str]], None] = self._outside_sections
        # The line of an OBJSENSE or OBJNAME that has no value yet.
        self.waiting = 0
        # Neighbouring cards of one kind become one bulk edit.
        self.batches: list[tuple[type[edits.Edit], bool, list[int], list[tuple[Any, ...]]]] = []

    def is_name(self, word: str) -> bool:
        return word in self.added or word in self.names

    def read(self, text: str, max_errors: int) -> Script:
        script = self.script
        for number, line in self._lines(text):
            self.line = number
            words = self._words(line)
            if not words or (line[0] in "cC" and len(words[0]) == 1 and not self._may_be_card(words)):
                continue
            is_card = line[0].isspace()
            is_end = len(words) == 1 and words[0].upper() == "ENDATA" and not is_card
            if self.end and not is_end:
                advice = "delete that ENDATA, or what follows it"
                script.faults.append((self.line, f"this comes after the ENDATA of line {self.end}; {advice}"))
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
            meanings = {word: fields.value(word) for word in set(stated)}
        except EditError:
            return False
        has_plus = any(word[0] == "+" and isinstance(value, float) for word, value in meanings.items())
        if has_plus and is_glob("".join(leading + names)):
            return False
        values = list(map(meanings.get, stated))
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
        words, is_card = self._split(line), line[0].isspace()
        if not words or ((self.section if is_card else words[0].upper()) == "NAME" and words[0][0] != "#"):
            return words
        if is_card and self.section == "ADD" and words[0].upper() in ("ROW", "COLUMN"):
            self.added.update(words[1:2])
        if "#" in line:
            words = self._split(fields.before_comment(line, self.is_name))
        return self._joined(words) if "%" in words or "+=" in words or "-=" in words else words

    def _split(self, line: str) -> list[str]:
        """In a guessed code page, what seems a no-break space may be a letter of a name."""
        if "\xa0" in line:
            words = re.findall(r"[^ \t]+", line)
            if any("\xa0" in word and self.is_name(word) for word in words):
                return words
        return fields.split(line)

    def _joined(self, words: list[str]) -> list[str]:
        """With -10 % and += 15 as one word each."""
        joined = words[:1]
        for word in words[1:]:
            sign = "%" if word == "%" else joined[-1]
            if sign in ("%", "+=", "-=") and not self.is_name(sign):
                joined[-1] += word
            else:
                joined.append(word)
        return joined

    def _may_be_card(self, words: list[str]) -> bool:
        """Of a line that begins as a comment does, with a c, where that is also a name in the model."""
        count = {"RHS": 1, "RANGES": 1, "COLUMNS": 2, "QUADOBJ": 2}.get(self.section, 0)
        if not count or len(words) not in (count + 1, count + 3) or not all(map(self.is_name, words[:count])):
            return False
        return words[count].lstrip("+-*=.")[:1].isdigit()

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
            if len(rest) == 1 and keyword in _SECTIONS_WITH_SETS:
                self._check_set_name(rest[0])
            elif rest and keyword not in _ONE_VALUE_SECTIONS:
                raise EditError(f"{keyword} stands alone on its line; start a card with a blank")
            elif rest:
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
        has_set = len(words) % 2
        if has_set and len(words) > 1:
            self._check_set_name(words[0], words[1])
        for row, value in self._pairs(words, has_set):
            if has_set:
                self._claim(words[0], row)
            self._emit(edits.Rhs if self.section == "RHS" else edits.Range, row, value)

    _ranges = _rhs

    def _pairs(self, words: list[str], first: int) -> list[tuple[str, float | str]]:
        count = len(words) - first
        if count == 2:
            return [(words[first], self._value(words[first + 1], words[0], words[first]))]
        if count < 2 or count % 2:
            raise self._misshapen(words)
        places = range(first, len(words), 2)
        return [(words[at], self._value(words[at + 1], *words[:first], words[at])) for at in places]

    def _value(self, word: str, *subjects: str) -> float | str:
        if word[0] == "+" and any(is_glob(name) and not self.is_name(name) for name in subjects):
            fields.refuse_plus(word, " for a family")
        return fields.value(word)

    def _bounds(self, words: list[str]) -> None:
        kind = words[0].upper()
        if kind in ("UP", "LO", "FX") and len(words) in (3, 4):
            names, value = words[1:-1], self._value(words[-1], words[-2])
            stated = Fixing(value) if kind == "FX" and isinstance(value, str) else value
            bounds: tuple[Any, Any] = (None if kind == "UP" else stated, None if kind == "LO" else stated)
        elif kind in _BOUNDS_WITHOUT_VALUE and 2 <= len(words) <= 4:
            names, bounds = words[1:3], _BOUNDS_WITHOUT_VALUE[kind]
            if len(words) == 4:
                fields.number(words[3])  # MPS allows a value here, and ignores it.
        else:
            raise self._misshapen(words)
        if len(names) == 2:
            self._check_set_name(*names)
            self._claim(*names, kind)
        self._emit(edits.Bounds, names[-1], *bounds)

    def _check_set_name(self, name: str, subject: str = "") -> None:
        """A word in its place selects nothing, so one that seems meant to is refused."""
        is_family = is_glob(name) and name not in self.names.sets
        is_taken = self.is_name(name) and name not in self.names.sets
        if subject == "*" and not self.is_name(subject) and (is_family or is_taken):
            raise EditError(
                f"the * after {quoted(name)} would mean every name; to multiply, write *F as one word"
            )
        if name in ("*", "#", "!") or (name[0] in "*#!" and not is_taken and not is_glob(name[1:])):
            raise EditError(f"{quoted(name)} is no name of a set; start a comment with #")
        if is_family or is_taken:
            what = "a glob" if is_family else "a name in the model"
            raise EditError(
                f"{quoted(name)} is {what}, but stands where a set's name would; "
                f"write {self._layout}, with a card for each name and a value as one word"
            )

    def _claim(self, set_name: str, *subject: str) -> None:
        """In MPS, two sets that give a value to the same thing are alternatives."""
        if (other := self.sets.setdefault((self.section, *subject), set_name)) != set_name:
            raise EditError(
                f"the sets {quoted(other)} and {quoted(set_name)} both change {quoted(subject[0])}; "
                "keep the cards of one"
            )
