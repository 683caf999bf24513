"""Reading an LP file: its sections, and the model that their statements make."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hybrid.base.arrays import Mask, Vector
from hybrid.base.errors import InputError
from hybrid.base.matrix import Matrix
from hybrid.formats._kernels import Fault, Parser, pieces_of
from hybrid.formats.choices import default_bounds, model_infinity
from hybrid.formats.fitting import unused_name
from hybrid.formats.lp.keywords import SECTIONS, SENSES
from hybrid.formats.lp.spacing import AmbiguityError, Words, is_spaced
from hybrid.formats.messages import Messages, listing, shown, why_not_a_number
from hybrid.formats.streams.blocks import Blocks, StreamError
from hybrid.formats.streams.text import Text, number_in, plain_relations
from hybrid.model.details import Details, SpecialOrderedSet
from hybrid.model.model import Model
from hybrid.model.names import Names
from specs import Options
from texts.spelling import advice

_TITLE = re.compile(rb"^\\(?:\* Problem: (.*) \*\\| ?Problem name: (.*))$", re.MULTILINE)
_GLPK_CONSTANT = re.compile(rb"\\\* constant term = (\S+) \*\\")
_SET_HEADING = re.compile(r"(?:([^\s:]+)\s*:\s*)?S([12])\s*::", re.IGNORECASE)
# Parentheses are legal in names, so 3 (x + y) would give the columns "(x" and "y)".
_GROUP = re.compile(rb"\n(\((?:[^)\n]*(?=\n)|[^)\n]*[-+*^].*))")
_SET_MEMBERS = re.compile(r"(?:\S+?\s*:\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:\s+|$))++")
_ATTRIBUTES = re.compile(
    r"(?:(\S+?)\s*:)?((?:\s*(?:Priority|Weight|AbsTol|RelTol)\s*=\s*\S+)+)\s*", re.IGNORECASE
)


def read(text: Text, messages: Messages, options: Options) -> Model:
    """The parser's records and tables are let go before the model is made, which copies its parts."""
    return Model(**_chosen_reader(text, messages).parts(options))


def _chosen_reader(text: Text, messages: Messages) -> "_Reader":
    """Operators need no blanks; where a word could be several, a reading with whole words competes."""
    chosen = tight = _Reader(text, messages, spaced=False)
    if tight.parser.glued and (spaced := _Reader(text, messages, spaced=True)).is_sound:
        words = Words.of(spaced.parser)
        try:
            if is_spaced(words, spaced.parser, tight.parser if tight.is_sound else None):
                chosen, names = spaced, words.all()
                whole = (
                    f"{listing(names, len(names))}: read as whole names, since blanks set the operators apart"
                )
                spaced.messages.notice(whole, _line_of(text, names[0]))
        except AmbiguityError as error:
            raise messages.refusal(_line_of(text, error.word), str(error)) from None
    messages.notices, messages.faults = chosen.messages.notices, chosen.messages.faults
    messages.raise_faults()
    chosen.messages = messages
    return chosen


def _line_of(text: Text, word: str) -> int:
    return _first_lines(text, [rb"(?<![^\s+\-\[])" + re.escape(word.encode()) + rb"(?![^\s^\]])"])[0]


def _first_lines(text: Text, patterns: list[bytes]) -> list[int]:
    """Where each is first found, or 0, in one pass."""
    lines = dict.fromkeys(patterns, 0)
    for first, given in text.numbered():
        block = plain_relations(given)
        for pattern in lines:
            if not lines[pattern] and (found := re.search(pattern, block)):
                lines[pattern] = first + block.count(b"\n", 0, found.start())
        if all(lines.values()):
            break
    return [lines[pattern] for pattern in patterns]


class _ConstantComment:
    """GLPK writes the objective's constant only as a comment, which the parser passes over."""

    word, line = "", 0

    def sought_in(self, text: Text) -> Blocks:
        """The blocks for the parser."""
        for first, block in text.numbered():
            if not self.line and b"\\" in block and (found := _GLPK_CONSTANT.search(block)):
                self.word, self.line = found[1].decode(), first + block.count(b"\n", 0, found.start())
            yield plain_relations(block)


class _Reader:
    """It reads the sections at once, and keeps its faults to itself."""

    def __init__(self, text: Text, messages: Messages, spaced: bool) -> None:
        self.text, self.messages = text, Messages(messages.label, messages.max_errors, messages.notices)
        self.comment = _ConstantComment()
        self.parser, self.weight = Parser(self.comment.sought_in(text), spaced), 1.0
        self.sense, self.objective_name = "min", "objective"
        self.listed: dict[str, list[int]] = {"integers": [], "binaries": []}
        self.sets: list[tuple[str, int, dict[str, float]]] = []
        self.used_columns = 0
        try:
            self._read_sections()
        except StreamError:
            raise
        except InputError:
            pass
        self.is_sound = not self.messages.faults

    def _read_sections(self) -> None:
        parser, messages = self.parser, self.messages
        if parser.word().lower() not in SENSES:
            hint = advice(parser.word(), list(SENSES), "an LP file in the CPLEX format does")
            raise messages.refusal(parser.line, f"the model must begin with Minimize or Maximize; {hint}")
        self.sense = SENSES[parser.word().lower()]
        parser.skip()
        if parser.word() == ":":
            raise messages.refusal(
                parser.line, "this looks like lp_solve's format; have that write CPLEX LP or MPS"
            )
        self._attempt(self._read_objective, labelled=True, again=self._read_constraints)
        section = ""
        while section != "end" and not messages.full:
            if parser.finished:
                raise messages.refusal(
                    0, "there is no End, so the file may be cut short; if not, add that line"
                )
            section = self._take_heading(section)
            self._read_section(section)
        self._refuse_groups()

    def _refuse_groups(self) -> None:
        groups = _GROUP.findall(b"\n" + self.parser.columns.packed())
        # Those most like groups come first, since only so many are looked at.
        groups.sort(key=lambda group: b")" in group and not self._joins_columns(group))
        del groups[self.messages.max_errors :]
        for group, line in zip(groups, _first_lines(self.text, list(map(re.escape, groups))), strict=True):
            if b")" in group and not self._joins_columns(group):
                self.messages.notice(f"{shown(group.decode())} is read as a name, not as a group", line)
            else:
                text = f"{shown(group.decode())} opens a group, which the LP format lacks; multiply it out"
                self.messages.fault(line, text)

    def _joins_columns(self, group: bytes) -> bool:
        names = [name for term in re.split(rb"[()]", group) for name in pieces_of(term)]
        return b"," not in group and any(self.parser.columns.index(name) >= 0 for name in names)

    def _read_objective(self) -> None:
        parser = self.parser
        several = parser.rest_of_line().lower().split()[:1] in (["multi-objective"], ["multi-objectives"])
        if several:
            parser.skip_line()
            self._take_attributes()
        try:
            self.objective_name = parser.read_objective() or self.objective_name
        except Fault:
            if several and ":" in parser.rest_of_line():
                second = "a second objective begins; keep one, or make them N rows for `hybrid multi`"
                raise self.messages.refusal(parser.line, second) from None
            raise
        self.used_columns = parser.columns.count

    def _take_attributes(self) -> None:
        """Of a lone objective's priority, weight and tolerances, only the weight has an effect."""
        parser = self.parser
        if stated := _ATTRIBUTES.fullmatch(parser.rest_of_line()):
            self.objective_name = stated[1] or self.objective_name
            if weight := re.search(r"weight\s*=\s*(\S+)", stated[2], re.IGNORECASE):
                value = number_in(weight[1])
                if value is None or np.isinf(value):
                    raise Fault(parser.line, why_not_a_number(weight[1]))
                self.weight = value
            if self.weight != 1:
                self.messages.notice(
                    f"the objective is multiplied by its weight, {self.weight:g}", parser.line
                )
            parser.skip_line()

    def _take_heading(self, previous: str) -> str:
        parser = self.parser
        word, line = parser.word(), parser.line
        words = parser.rest_of_line().lower().split()
        spellings = {" ".join(words[:2]): 2, words[0]: 3, word.lower(): 1}
        heading = next((spelling for spelling in spellings if spelling in SECTIONS), None)
        if heading is None:
            raise self.messages.refusal(
                line, f"the heading that {word} begins is incomplete; keep it on one line"
            )
        parser.skip(1 if heading == word.lower() else spellings[heading])
        if previous in self.listed and parser.columns.index(word) >= 0 and not parser.finished:
            self.messages.fault(
                line, f"{word} could be a heading or the column; indent it, or rename the column"
            )
        if SECTIONS[heading] == "constraints" and previous not in ("", "constraints"):
            self.messages.fault(
                line, f"constraints follow a heading of {previous}; put them after the objective"
            )
        return SECTIONS[heading]

    def _read_section(self, section: str) -> None:
        parser = self.parser
        if section == "constraints":
            self._attempt(self._read_constraints, labelled=True)
            self.used_columns = parser.columns.count
        elif section == "bounds":
            self._attempt(parser.read_bounds)
        elif section in self.listed:
            self._attempt(lambda: self.listed[section].extend(parser.read_names()))
        elif section == "sets":
            self._attempt(self._read_sets)
        elif section == "end":
            if not parser.finished:
                self.messages.fault(
                    parser.line, "more follows End; make it a comment, or move End to the end"
                )
        elif not parser.at_heading():
            self.messages.fault(
                parser.line, f"this states {section}, which Hybrid does not take; remove the section"
            )
            while not parser.at_heading():
                parser.skip_line()

    def _attempt(
        self, read: Callable[[], None], labelled: bool = False, again: Callable[[], None] | None = None
    ) -> None:
        """Read a section, going on after each fault with the next statement."""
        while not self.messages.full:
            start = self.parser.line
            try:
                return read()
            except Fault as fault:
                self.messages.fault(*fault.args)
                self.parser.skip_statement(start, labelled)
                read = again or read
        return None

    def _read_constraints(self) -> None:
        parser = self.parser
        parser.read_constraints()
        while parser.at_set():
            self._read_sets(lambda: parser.at_set() or self._at_members())
            parser.read_constraints()

    def _at_members(self) -> bool:
        """A constraint may begin `c: 3` too, but its label is no column."""
        text = self.parser.rest_of_line()
        return (
            bool(_SET_MEMBERS.fullmatch(text)) and self.parser.columns.index(text.split(":")[0].strip()) >= 0
        )

    def _read_sets(self, goes_on: Callable[[], bool] = lambda: True) -> None:
        """Statements `name: S1:: column:weight ...`, which may go on over several lines."""
        parser = self.parser
        while not parser.at_heading() and goes_on():
            text = parser.rest_of_line()
            if heading := _SET_HEADING.match(text):
                self.sets.append((heading[1] or f"sos{len(self.sets) + 1}", int(heading[2]), {}))
                text = text[heading.end() :]
            for member in ":".join(part.strip() for part in text.split(":")).split():
                column, _, written = member.rpartition(":")
                weight = number_in(written)
                if not self.sets or not column or weight is None:
                    raise Fault(parser.line, f"{shown(member)} does not fit a set; write: name: S1:: x:1 y:2")
                parser.columns.add(column)
                self.sets[-1][2][column] = weight
            parser.skip_line()

    def parts(self, options: Options) -> dict[str, Any]:
        """The arguments of `Model`."""
        parser = self.parser
        columns, row_names = Names(parser.columns.packed()), self._row_names()
        costs, size = parser.costs.array(), parser.columns.count
        c = self.weight * np.bincount(costs["second"], costs["value"], size)
        matrix = _sparse(parser.elements.array(), len(row_names), size)
        hessian = _hessian(parser.products.array(), size, self.weight)
        offset = self.weight * parser.offset + self._constant_in_comment()
        infinity = model_infinity(options)
        if not all(np.isfinite(part).all() for part in (c, matrix.data, hessian.data, offset)):
            self.messages.fault(0, "terms add up to an infinite coefficient; scale the model")
        row_lower, row_upper = self._sides(parser.sides.array(), row_names, "row", infinity)
        lower, upper, integer = self._column_bounds(columns, options)
        self.messages.raise_faults()
        sets = (
            SpecialOrderedSet(name, kind, tuple(held), tuple(held.values())) for name, kind, held in self.sets
        )
        title = _TITLE.search(plain_relations(self.text.head(3000))[:2000])
        return {
            "c": c,
            "A": matrix,
            "row_lower": np.fmax(row_lower, -np.inf),
            "row_upper": np.fmin(row_upper, np.inf),
            "lower": lower,
            "upper": upper,
            "Q": hessian,
            "offset": offset,
            "sense": self.sense,
            "name": (title[1] or title[2] or b"").decode(errors="replace").strip() if title else "",
            "objective_name": self.objective_name,
            "row_names": row_names,
            "column_names": columns,
            "integer": integer,
            "details": Details(special_ordered_sets=tuple(sets), infinity=infinity),
        }

    def _row_names(self) -> Names:
        rows, labels = self.parser.rows.array(), Names(self.parser.labels.packed())
        if len(rows) == len(labels):
            return labels
        names: dict[str, None] = {}
        uses: Counter[str] = Counter()
        repeated: dict[str, int] = {}
        for position, (label, line, _) in enumerate(rows.tolist(), 1):
            stem = name = labels[label] if label >= 0 else unused_name(f"c{position}", labels)
            while name in names or (name != stem and name in labels):
                repeated.setdefault(stem, line)
                uses[stem] += 1
                name = f"{stem}_{uses[stem] + 1}"
            names[name] = None
        for stem, line in islice(repeated.items(), 1):
            numbered = f"a label that is used again gets a number, as in {shown(stem)}_2"
            self.messages.notice(f"{listing(repeated, len(repeated))}: {numbered}", line)
        return Names.of(names)

    def _sides(
        self, records: NDArray[Any], names: Names, kind: str, infinity: float
    ) -> tuple[Vector, Vector]:
        """The last lower and upper bound stated for each row or column; NaN where there is none."""
        sides = np.full((2, len(names)), np.nan)
        for side, outward in zip(sides, (-1, 1), strict=True):
            stated = np.flatnonzero(records["second"] != outward)
            last = np.full(len(names), -1)
            np.maximum.at(last, records["first"][stated], stated)
            values = records["value"][last[last >= 0]]
            side[last >= 0] = np.where(np.isnan(values), -outward * np.inf, values)
            for index in np.flatnonzero(outward * side <= -infinity)[: self.messages.max_errors].tolist():
                line = self.parser.rows.array()["second"][index] if kind == "row" else 0
                self.messages.fault(
                    line,
                    f"{kind} {shown(names[index])} has an infinite bound that no value meets; check its sign",
                )
        return sides[0], sides[1]

    def _column_bounds(self, columns: Names, options: Options) -> tuple[Vector, Vector, Mask]:
        lower, upper = self._sides(self.parser.bounds.array(), columns, "column", model_infinity(options))
        binaries, integer = self.listed["binaries"], np.zeros(len(columns), bool)
        integer[binaries + self.listed["integers"]] = True
        lower[binaries], upper[binaries] = np.fmax(lower[binaries], 0), np.fmin(upper[binaries], 1)
        default_lower, default_upper = default_bounds(options)
        for noted, text in (
            (
                np.flatnonzero(np.isnan(lower) & (upper < default_lower)),
                f"the upper bound is below the default lower bound of {default_lower:g}; state another",
            ),
            (
                np.arange(self.used_columns, len(columns)),
                "in neither the objective nor a constraint; check the spelling",
            ),
        ):
            if len(noted):
                self.messages.notice(
                    f"{listing(map(self.parser.columns.name, noted.tolist()), len(noted))}: {text}"
                )
        return (
            np.where(np.isnan(lower), default_lower, lower),
            np.where(np.isnan(upper), default_upper, upper),
            integer,
        )

    def _constant_in_comment(self) -> float:
        constant, line = number_in(self.comment.word), self.comment.line
        if not constant:
            return 0.0
        self.messages.notice(f"{constant:g} is added to the objective, as this comment says", line)
        return constant


def _sparse(records: NDArray[Any], rows: int, columns: int) -> Matrix:
    """Terms of one column in one expression add up."""
    return Matrix.of_entries(records["value"], records["first"], records["second"], (rows, columns))


def _hessian(products: NDArray[Any], size: int, weight: float) -> Matrix:
    """P + P', where each element is summed in one order, so that it is symmetric to the last bit."""
    half = _sparse(products, size, size)
    rows, columns = half.indices, half.entry_columns()
    values = weight * np.append(half.data, half.data)
    return Matrix.of_entries(values, np.append(rows, columns), np.append(columns, rows), (size, size))
