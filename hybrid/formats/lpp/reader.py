"""Reading an LPP file: a name, an objective, and numbered constraints and bounds, spaced in any way."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from hybrid.formats.choices import default_bounds, model_infinity
from hybrid.formats.draft import Column, Draft, Row
from hybrid.formats.fitting import unused_name
from hybrid.formats.lpp.arithmetic import ExpressionError, evaluate
from hybrid.formats.messages import Messages, listing, shown, why_not_a_number
from hybrid.formats.streams.text import Text, plain_relations
from hybrid.model.model import Model
from specs import Options

_TOKEN = re.compile(
    r"""(?P<blank>(?:\s+|%.*)++)
    |(?P<title>name[^\S\n]*:(?:(?!\bobjective\s*:)[^\n%])*)
    |(?P<group>(?:objective|constraints|bounds)[^\S\n]*:)
    |(?P<label>[0-9]+[^\S\n]*\))
    |(?P<comma>[0-9]+,[0-9]+)
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)
    |(?P<braces>\{[^{}]*\})
    |(?P<name>[^\W\d]\w*)
    |(?P<relation>=[<>]|[<>=]=?)
    |(?P<sign>[-+])
    |(?P<other>.)""",
    re.VERBOSE | re.IGNORECASE,
)
_GROUPS = "objective", "constraints", "bounds"


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


class _FaultError(Exception):
    """`args` are the line and the text."""


@dataclass
class _Expression:
    terms: dict[str, float] = field(default_factory=dict)
    constant: float = 0.0


def read(text: Text, messages: Messages, options: Options) -> Model:
    return _Reader(messages, options).read(plain_relations(b"".join(text)).decode())


def _statements(text: str) -> Iterator[list[_Token]]:
    """The tokens, cut before each marker and each label."""
    statement: list[_Token] = []
    line = 1
    for match in _TOKEN.finditer(text):
        token = _Token(str(match.lastgroup), "" if match.lastgroup == "blank" else match[0], line)
        line += text.count("\n", *match.span())
        if token.kind in ("title", "group", "label") and statement:
            yield statement
            statement = []
        if token.kind != "blank":
            statement.append(token)
    if statement:
        yield statement


class _Reader:
    def __init__(self, messages: Messages, options: Options) -> None:
        self.messages, self.options = messages, options
        self.draft = Draft()
        self.draft._infinity = model_infinity(options)
        self.groups: list[str] = []
        self.spellings: dict[str, str] = {}
        self.bounded: set[str] = set()

    def read(self, text: str) -> Model:
        for statement in _statements(text):
            try:
                self._statement(*statement)
            except _FaultError as fault:
                self.messages.fault(*fault.args)
            if self.messages.full:
                self.messages.raise_faults()
        for group in _GROUPS:
            if group not in self.groups:
                self.messages.fault(
                    0, f"there is no '{group}:', so the file may be cut short; if not, add that line"
                )
        self.messages.raise_faults()
        columns, lower = self.draft.columns, self.options.default_lower
        if bare := [name for name in columns if name not in self.bounded]:
            taken = "non-negative" if lower == 0 else f"at least {lower:g}"
            self.messages.notice(
                f"{listing(bare, len(bare))}: no bound line, so taken as {taken}; 'x > {{-Inf}}' frees x"
            )
        return self.draft.model()

    def _statement(self, first: _Token, *rest: _Token) -> None:
        if first.kind == "title":
            self.draft.name = first.text.partition(":")[2].strip()
        elif first.kind == "group":
            group = first.text.rstrip(":").strip().lower()
            if group in self.groups:
                raise _FaultError(first.line, f"'{group}:' comes a second time; keep one")
            self.groups.append(group)
            if group == "objective":
                return self._objective(first.line, list(rest))
        elif first.kind == "label" and self.groups[-1:] == ["constraints"]:
            return self._constraint(first, *self._sides(first.line, rest))
        elif first.kind == "label" and self.groups[-1:] == ["bounds"]:
            return self._bound(first.line, *self._sides(first.line, rest))
        else:
            raise _unexpected(first, "'objective:', 'constraints:' or 'bounds:'")
        if rest:
            raise _unexpected(rest[0], "a marker, or a number and a parenthesis such as 1)")
        return None

    def _objective(self, line: int, tokens: list[_Token]) -> None:
        sense = tokens[0].text.lower() if tokens else ""
        if not re.fullmatch("m(in|ax)(imi[sz]e)?", sense):
            raise _FaultError(tokens[0].line if tokens else line, "the objective must begin with min or max")
        expression = self._expression(tokens[0].line, tokens[1:])
        self.draft.sense, self.draft.offset = sense[:3], _finite(expression.constant, line)
        for name, cost in expression.terms.items():
            self.draft.columns[name].cost = _finite(cost, line)

    def _constraint(self, label: _Token, sides: list[_Expression], relations: list[str]) -> None:
        if len(sides) == 2:
            terms = sides[0].terms
            for name, value in sides[1].terms.items():
                terms[name] = terms.get(name, 0.0) - value
            limits = [(relations[0], sides[1].constant - sides[0].constant)]
        else:
            terms, limits = _limits(label.line, sides, relations)
        row, name = Row(), unused_name(label.text.rstrip(")").strip(), self.draft.rows)
        _restrict(row, limits, label.line, self.draft._infinity)
        self.draft.rows[name] = row
        for column, value in terms.items():
            self.draft.columns[column].elements[name] = _finite(value, label.line)

    def _bound(self, line: int, sides: list[_Expression], relations: list[str]) -> None:
        terms, limits = _limits(line, sides, relations)
        if list(terms.values()) != [1.0]:
            raise _FaultError(
                line, "a bound has one variable, with no coefficient or sign; make it a constraint"
            )
        (name,) = terms
        self.bounded.add(name)
        _restrict(self.draft.columns[name], limits, line, self.draft._infinity)

    def _sides(self, line: int, tokens: tuple[_Token, ...]) -> tuple[list[_Expression], list[str]]:
        cuts = [at for at, token in enumerate(tokens) if token.kind == "relation"]
        parts = [list(tokens[start + 1 : stop]) for start, stop in pairwise([-1, *cuts, len(tokens)])]
        sides = [self._expression(line, part) for part in parts]
        if len(cuts) not in (1, 2):
            raise _FaultError(
                line,
                f"this has {len(cuts)} relations; give each statement one <, > or = and a number such as 1)",
            )
        return sides, [tokens[at].text.strip("=") or "=" for at in cuts]

    def _expression(self, line: int, tokens: list[_Token]) -> _Expression:
        expression = _Expression()
        stack = [_Token("end", "nothing", tokens[-1].line if tokens else line), *reversed(tokens)]
        while True:
            value = 1.0
            while stack[-1].kind == "sign":
                value *= -1 if stack.pop().text == "-" else 1
            has_number = stack[-1].kind in ("number", "braces") or stack[-1].text.lower() == "inf"
            if has_number:
                value *= self._value(stack.pop())
            if stack[-1].kind == "name":
                name = self._column(stack.pop().text)
                expression.terms[name] = expression.terms.get(name, 0.0) + value
            elif has_number:
                expression.constant += value
            else:
                raise _unexpected(stack[-1], "a number or a variable")
            if stack[-1].kind == "end":
                return expression
            if stack[-1].kind != "sign":
                raise _unexpected(stack[-1], "+, - or a relation")

    def _value(self, token: _Token) -> float:
        if token.kind != "braces":
            return float(token.text)
        try:
            return evaluate(token.text[1:-1], self.options.max_nesting)
        except ExpressionError as error:
            raise _FaultError(token.line, f"in {shown(token.text)}: {error}") from None

    def _column(self, spelling: str) -> str:
        """Letter case does not count, and a variable keeps the spelling it first had."""
        name = self.spellings.setdefault(spelling.casefold(), spelling)
        if name not in self.draft.columns:
            lower, upper = default_bounds(self.options)
            self.draft.columns[name] = Column(lower=lower, upper=upper)
        return name


def _limits(
    line: int, sides: list[_Expression], relations: list[str]
) -> tuple[dict[str, float], list[tuple[str, float]]]:
    """The terms of the one side that has variables, and how they relate to each number beside them."""
    varying = [at for at, side in enumerate(sides) if side.terms]
    if len(varying) != 1 or (
        len(sides) == 3 and (varying != [1] or relations not in (["<", "<"], [">", ">"]))
    ):
        raise _FaultError(
            line, "this needs the form 'x < 3' or '1 < x < 3', with numbers alone on the outside"
        )
    (at,) = varying
    limits = [(relations[at], sides[at + 1].constant - sides[at].constant)] if at < len(relations) else []
    if at:
        mirrored = {"<": ">", ">": "<", "=": "="}[relations[0]]
        limits.append((mirrored, sides[0].constant - sides[at].constant))
    return sides[at].terms, limits


def _restrict(item: Row | Column, limits: list[tuple[str, float]], line: int, infinity: float) -> None:
    for relation, value in limits:
        if relation != "<":
            item.lower = value
        if relation != ">":
            item.upper = value
    if not (item.lower < infinity and item.upper > -infinity):
        raise _FaultError(line, "no value meets this infinite bound; check its sign")


def _finite(value: float, line: int) -> float:
    if not math.isfinite(value):
        raise _FaultError(line, "a coefficient is infinite; only a bound can be")
    return value


def _unexpected(token: _Token, expected: str) -> _FaultError:
    if token.kind == "comma":
        return _FaultError(token.line, why_not_a_number(token.text))
    hint = "; * and / belong inside braces" if token.text in ("*", "/") else ""
    return _FaultError(token.line, f"{shown(token.text)} stands where {expected} should{hint}")
