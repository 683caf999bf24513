"""The arithmetic between the braces of an LPP file, with MATLAB's precedence.

sum = product {(+|-) product}        product = signed {(*|/) signed}
signed = {+|-} power                 power = atom {^ {+|-} atom}
atom = number | constant | function(sum {, sum}) | (sum)
"""

import math
import re
from collections.abc import Callable

from hybrid.formats.messages import shown
from hybrid.formats.streams.text import number_in
from specs.texts.spelling import advice

_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[ed][-+]?\d+)?|\w+|\S", re.ASCII)
_CONSTANTS = {"pi": math.pi, "e": math.e, "eps": 2.0**-52}
_FROM_MATH = (
    "sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh exp log log2 log10 sqrt floor ceil"
)
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in (*_FROM_MATH.split(), "hypot", "gamma", "erf")},
    "log": lambda value: math.log(value),
    "abs": abs,
    "min": min,
    "max": max,
    "power": math.pow,
    "fix": math.trunc,
    "rem": math.fmod,
    "mod": lambda value, divisor: value % divisor,
    "sign": lambda value: (value > 0) - (value < 0),
    "round": lambda value: math.copysign(math.floor(abs(value) + 0.5), value),
}


class ExpressionError(Exception):
    pass


def evaluate(text: str, max_nesting: int) -> float:
    expression = _Expression(text, max_nesting)
    try:
        value = expression.sum()
    except (ArithmeticError, ValueError):
        value = math.nan
    else:
        expression.expect("")
    if math.isnan(value):
        raise ExpressionError("it has no real value; check its divisions and the arguments of its functions")
    return value


class _Expression:
    def __init__(self, text: str, max_nesting: int) -> None:
        elementwise = re.sub(r"\.(?=[*/^])", "", text.lower())
        self.tokens = ["", *reversed(_TOKEN.findall(elementwise))]
        self.depth, self.max_nesting = 0, max_nesting

    def take(self, *symbols: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in symbols else ""

    def expect(self, symbol: str) -> None:
        if self.tokens[-1] != symbol:
            raise ExpressionError(
                f"{shown(self.tokens[-1]) or 'it ends'} where {symbol or 'an operator'} should be"
            )
        self.take(*filter(None, [symbol]))

    def sum(self) -> float:
        value = self.product()
        while operator := self.take("+", "-"):
            value += self.product() if operator == "+" else -self.product()
        return value

    def product(self) -> float:
        value = self.sign() * self.power()
        while operator := self.take("*", "/"):
            operand = self.sign() * self.power()
            value = value * operand if operator == "*" else value / operand
        return value

    def sign(self) -> float:
        sign = 1.0
        while operator := self.take("+", "-"):
            sign = sign if operator == "+" else -sign
        return sign

    def power(self) -> float:
        value = self.atom()
        while self.take("^"):
            value = math.pow(value, self.sign() * self.atom())
        return value

    def atom(self) -> float:
        word = self.tokens[-1]
        if word == "(":
            return self.call("(", lambda value: value)
        if not word:
            raise ExpressionError("it ends where a number should be")
        self.tokens.pop()
        if word in _FUNCTIONS:
            return self.call(word, _FUNCTIONS[word])
        value = _CONSTANTS.get(word, number_in(word))
        if value is None:
            hint = advice(word, [*_FUNCTIONS, *_CONSTANTS], "braces hold only arithmetic on numbers")
            raise ExpressionError(f"{shown(word)} is not a number or a known function; {hint}")
        return value

    def call(self, name: str, function: Callable[..., float]) -> float:
        self.expect("(")
        self.depth += 1
        if self.depth > self.max_nesting:
            raise ExpressionError(
                f"it is nested more than {self.max_nesting} deep; if rightly so, raise max_nesting"
            )
        arguments = [self.sum()]
        while self.take(","):
            arguments.append(self.sum())
        self.expect(")")
        self.depth -= 1
        try:
            return float(function(*arguments))
        except TypeError:
            raise ExpressionError(
                f"{name} cannot take {len(arguments)} arguments; a decimal needs a point"
            ) from None
