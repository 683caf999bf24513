"""Reading an LP file: its sections, and the model that their statements make."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from hybrid.base.arrays import Mask, Matrix, Vector
from hybrid.formats._kernels import Fault, Parser
from hybrid.formats.choices import default_bounds
from hybrid.formats.fitting import unused_name
from hybrid.formats.lp.keywords import SECTIONS, SENSES
from hybrid.formats.messages import Messages, listing, shown
from hybrid.formats.streams.text import number_in, plain_relations
from hybrid.model.details import Details, SpecialOrderedSet
from hybrid.model.model import INFINITE_BOUND, Model
from hybrid.model.names import Names
from specs import Options
from suggestions import advice

_TITLE = re.compile(rb"^\\(?:\* Problem: (.*) \*\\| ?Problem name: (.*))$", re.MULTILINE)
_GLPK_CONSTANT = re.compile(rb"\\\* constant term = (\S+) \*\\")
_SET_HEADING = re.compile(r"(?:([^\s:]+)\s*:\s*)?S([12])\s*::", re.IGNORECASE)
# Parentheses are legal in names, so 3 (x + y) would give the columns "(x" and "y)".
_GROUP = re.compile(rb"\n(\((?:[^)\n]*(?=\n)|[^)\n]*[-+*^].*))")


def read(text: bytes, messages: Messages, options: Options) -> Model:
    reader = _Reader(plain_relations(text), messages)
    reader.read_sections()
    return reader.model(options)


class _Reader:
    def __init__(self, text: bytes, messages: Messages) -> None:
        self.text, self.messages = text, messages
        self.parser = Parser(text)
        self.sense, self.objective_name = "min", "objective"
        self.listed: dict[str, list[int]] = {"integers": [], "binaries": []}
        self.sets: list[tuple[str, int, dict[str, float]]] = []
        self.used_columns = 0

    def read_sections(self) -> None:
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
        self._attempt(self._read_objective, labelled=True, again=parser.read_constraints)
        section = ""
        while section != "end" and not messages.full:
            if parser.finished:
                raise messages.refusal(
                    0, "there is no End, so the file may be cut short; if not, add that line"
                )
            section = self._take_heading(section)
            self._read_section(section)
        self._refuse_groups()
        messages.raise_faults()

    def _refuse_groups(self) -> None:
        for group in _GROUP.findall(b"\n" + self.parser.columns.packed())[: self.messages.max_errors]:
            line = self.text.count(b"\n", 0, self.text.find(group)) + 1
            self.messages.fault(
                line, f"{shown(group.decode())} opens a group, which the LP format lacks; multiply it out"
            )

    def _read_objective(self) -> None:
        self.objective_name = self.parser.read_objective() or self.objective_name
        self.used_columns = self.parser.columns.count

    def _take_heading(self, previous: str) -> str:
        parser = self.parser
        word, line = parser.word(), parser.line
        words = parser.rest_of_line().lower().split()
        spellings = {" ".join(words[:2]): 2, words[0]: 3 if "-" in words[0] else 1, word.lower(): 1}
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
            self._attempt(parser.read_constraints, labelled=True)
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

    def _read_sets(self) -> None:
        """Statements `name: S1:: column:weight ...`, which may go on over several lines."""
        parser = self.parser
        while not parser.at_heading():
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

    def model(self, options: Options) -> Model:
        parser = self.parser
        columns, row_names = Names(parser.columns.packed()), self._row_names()
        costs, size = parser.costs.array(), parser.columns.count
        c = np.bincount(costs["second"], costs["value"], size)
        matrix = _sparse(parser.elements.array(), len(row_names), size)
        products = _sparse(parser.products.array(), size, size)
        hessian = products + products.T
        offset = parser.offset + self._constant_in_comment()
        if not all(np.isfinite(part).all() for part in (c, matrix.data, hessian.data, offset)):
            self.messages.fault(0, "terms add up to an infinite coefficient; scale the model")
        row_lower, row_upper = self._sides(parser.sides.array(), row_names, "row")
        lower, upper, integer = self._column_bounds(columns, options)
        self.messages.raise_faults()
        sets = (
            SpecialOrderedSet(name, kind, tuple(held), tuple(held.values())) for name, kind, held in self.sets
        )
        title = _TITLE.search(self.text[:2000])
        return Model(
            c,
            matrix,
            np.fmax(row_lower, -np.inf),
            np.fmin(row_upper, np.inf),
            lower,
            upper,
            hessian,
            offset=offset,
            sense=self.sense,
            name=(title[1] or title[2] or b"").decode(errors="replace").strip() if title else "",
            objective_name=self.objective_name,
            row_names=row_names,
            column_names=columns,
            integer=integer,
            details=Details(special_ordered_sets=tuple(sets)),
        )

    def _row_names(self) -> Names:
        rows, labels = self.parser.rows.array(), Names(self.parser.labels.packed())
        if len(rows) == len(labels):
            return labels
        lines: dict[str, int] = {}
        for position, (label, line, _) in enumerate(rows.tolist(), 1):
            name = labels[label] if label >= 0 else unused_name(f"c{position}", labels)
            if name in lines and not self.messages.full:
                self.messages.fault(line, f"both name a constraint {shown(name)}; rename one", lines[name])
            lines[name] = line
        self.messages.raise_faults()
        return Names.of(lines)

    def _sides(self, records: NDArray[Any], names: Names, kind: str) -> tuple[Vector, Vector]:
        """The last lower and upper bound stated for each row or column; NaN where there is none."""
        sides = np.full((2, len(names)), np.nan)
        for side, outward in zip(sides, (-1, 1), strict=True):
            stated = records[records["second"] != outward]
            last = np.full(len(names), -1)
            np.maximum.at(last, stated["first"], np.arange(len(stated)))
            side[:] = np.append(np.nan_to_num(stated["value"], nan=-outward * np.inf), np.nan)[last]
            for index in np.flatnonzero(outward * side <= -INFINITE_BOUND)[
                : self.messages.max_errors
            ].tolist():
                line = self.parser.rows.array()["second"][index] if kind == "row" else 0
                self.messages.fault(
                    line,
                    f"{kind} {shown(names[index])} has an infinite bound that no value meets; check its sign",
                )
        return sides[0], sides[1]

    def _column_bounds(self, columns: Names, options: Options) -> tuple[Vector, Vector, Mask]:
        lower, upper = self._sides(self.parser.bounds.array(), columns, "column")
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
        """GLPK writes the objective's constant only as a comment."""
        comment = _GLPK_CONSTANT.search(self.text)
        constant = comment and number_in(comment[1].decode())
        if not comment or not constant:
            return 0.0
        line = self.text.count(b"\n", 0, comment.start()) + 1
        self.messages.notice(f"{constant:g} is added to the objective, as this comment says", line)
        return constant


def _sparse(records: NDArray[Any], rows: int, columns: int) -> Matrix:
    """Terms of one column in one expression add up."""
    places = records["first"], records["second"]
    return sp.coo_array((records["value"], places), shape=(rows, columns)).tocsc()
