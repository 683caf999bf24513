"""Reading an LPP file: a name, an objective, and numbered constraints and bounds, spaced in any way."""

import re
from functools import lru_cache
from itertools import islice
from typing import Any

import numpy as np

from hybrid.formats._kernels import Fault, LppParser, are_surely_distinct
from hybrid.formats.choices import model_infinity
from hybrid.formats.lpp.arithmetic import ExpressionError, evaluate
from hybrid.formats.messages import Messages, shown
from hybrid.formats.statements import Statements, sparse
from hybrid.formats.streams.text import Text, plain_relations
from hybrid.formats.unlisted import slips
from hybrid.model.details import Details
from hybrid.model.model import Model
from hybrid.model.names import Names
from specs import Options

_TITLE = re.compile(rb"(?:(?!\bobjective\s*:)[^\n%])*", re.IGNORECASE)
_MARKERS = "'objective:', 'constraints:' or 'bounds:'"
_GROUPS = "objective", "constraints", "bounds"


def read(text: Text, messages: Messages, options: Options) -> Model:
    return Model(**_LppReader(plain_relations(b"".join(text)), messages, options).parts())


class _LppReader:
    def __init__(self, text: bytes, messages: Messages, options: Options) -> None:
        self.text, self.messages, self.options = text, messages, options
        value_of = lru_cache(maxsize=4096)(lambda braces: evaluate(braces[1:-1], options.max_nesting))

        def evaluated(braces: str, line: int) -> float:
            try:
                return value_of(braces)
            except ExpressionError as error:
                raise Fault(line, f"in {shown(braces)}: {error}") from None

        self.parser = LppParser(text, evaluated)
        self.name, self.sense, self.offset = "", "min", 0.0
        self.groups: list[str] = []

    def parts(self) -> dict[str, Any]:
        """The arguments of `Model`."""
        self._read_groups()
        parser, columns = self.parser, self._columns()
        statements = Statements(parser, columns, self.messages, self.options)
        rows, costs = statements.row_names(), parser.costs.array()
        c = np.bincount(costs["second"], costs["value"], len(columns))
        matrix = sparse(parser.elements.array(), len(rows), len(columns))
        if not all(np.isfinite(part).all() for part in (c, matrix.data, self.offset)):
            self.messages.fault(0, "terms add up to an infinite coefficient; scale the model")
        row_lower, row_upper = statements.row_bounds(rows)
        stated = statements.stated_bounds()
        lower, upper = statements.with_defaults(*stated)
        is_used = matrix.heights() > 0
        is_used[costs["second"]] = True
        found = () if self.options.accept else slips(columns, is_used, lower, upper)
        for column, fault in islice(found, self.messages.max_errors):
            self.messages.fault(statements.line_of_bound(column), fault)
        self.messages.raise_faults()
        if len(bare := np.flatnonzero(np.isnan(stated).all(axis=0))):
            taken = (
                f"at least {self.options.default_lower:g}" if self.options.default_lower else "non-negative"
            )
            self.messages.notice(
                f"{statements.named(bare)}: no bound line, so taken as {taken}; 'x > {{-Inf}}' frees x"
            )
        return {
            "c": c,
            "A": matrix,
            "row_lower": row_lower,
            "row_upper": row_upper,
            "lower": lower,
            "upper": upper,
            "offset": self.offset,
            "sense": self.sense,
            "name": self.name,
            "row_names": rows,
            "column_names": columns,
            "details": Details(infinity=model_infinity(self.options)),
        }

    def _read_groups(self) -> None:
        parser = self.parser
        while not parser.finished and not self.messages.full:
            group = "".join(self.groups[-1:])
            try:
                if parser.at_marker:
                    self._take_marker()
                elif group in ("constraints", "bounds"):
                    parser.read_statements(group == "bounds")
                else:
                    raise Fault(parser.line, f"{shown(parser.word())} stands where {_MARKERS} should")
            except Fault as fault:
                self.messages.fault(*fault.args)
                parser.skip_statement(self.groups[-1:] in (["constraints"], ["bounds"]))
        for group in () if self.messages.full else _GROUPS:
            if group not in self.groups:
                self.messages.fault(
                    0, f"there is no '{group}:', so the file may be cut short; if not, add that line"
                )
        self.messages.raise_faults()

    def _take_marker(self) -> None:
        parser = self.parser
        marker, line = parser.word().rstrip(":").strip().lower(), parser.line
        if marker == "name" and (title := _TITLE.match(self.text, parser.position)):
            self.name = title[0].decode().strip()
            parser.skip(len(title[0]))
            return
        parser.skip()
        if marker in self.groups:
            raise Fault(line, f"'{marker}:' comes a second time; keep one")
        self.groups.append(marker)
        if marker == "objective":
            if not re.fullmatch("m(in|ax)(imi[sz]e)?", parser.word().lower()):
                raise Fault(line, "the objective must begin with min or max")
            self.sense = parser.word()[:3].lower()
            parser.skip()
            self.offset = parser.read_objective()

    def _columns(self) -> Names:
        """Letter case does not count, and a variable keeps the spelling it first had."""
        parser, names = self.parser, Names(self.parser.columns.packed())
        for name in () if names.packed.isascii() else names:
            if not re.fullmatch(r"[^\W\d]\w*", name):
                line = self.text.count(b"\n", 0, self.text.find(name.encode())) + 1
                raise self.messages.refusal(line, f"{shown(name)} is no name; use letters, digits and _")
        if are_surely_distinct(names.packed.decode().casefold().encode(), len(names)):
            return names
        numbers: dict[str, int] = {}
        merged = np.array([numbers.setdefault(name.casefold(), len(numbers)) for name in names], np.int32)
        for used in (
            parser.costs.array()["second"],
            parser.elements.array()["second"],
            parser.bounds.array()["first"],
        ):
            used[:] = merged[used]
        return Names.of(names[first] for first in np.unique(merged, return_index=True)[1].tolist())
