"""Reads Arena's expressions, such as ``12 + 30 * BETA(2, 5)``, by recursive descent.

sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}
factor  = ("+" | "-") factor | number | "(" sum ")" | name "(" [sum {"," sum}] ")"
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from speedpy.errors import ParameterError, suggest
from speedpy.native.generator import real
from speedpy.random.decimals import numeral
from speedpy.random.spelling import Word

T = TypeVar("T")

LONGEST = 1_000_000
DEEPEST = 32
MOST_OPERATORS = 1_000
_LONGEST_NUMBER = 1_000

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)"
    r"|(?P<name>[A-Za-z_][A-Za-z0-9_]*)|(?P<sign>\S)|(?P<end>\Z))"
)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def read(text: str, words: Mapping[str, Word], finish: Callable[[Any, str], T]) -> T:
    """``finish(value, label)`` of what the text comes to, where ``words`` build what it names."""
    if len(text) > LONGEST:
        raise ParameterError(
            f"An expression may have at most {LONGEST:,} characters, not {len(text):,}. "
            "Build a table that large in Python."
        )
    return _Parser(text, words).whole(finish)


class _Parser:
    def __init__(self, text: str, words: Mapping[str, Word]) -> None:
        self._text = text
        self._words = words
        self._operators = 0
        self._end = 0
        self._advance()

    def _advance(self) -> None:
        match = _TOKEN.match(self._text, self._end)
        assert match is not None and match.lastgroup is not None  # the pattern takes anything
        self._kind: str = match.lastgroup
        self._token: str = match[self._kind]
        self._start, self._end = match.span(self._kind)

    def _error(self, problem: str, at: int) -> ParameterError:
        first = max(0, at - 40)
        before = "..." * (first > 0) + self._text[first:at]
        after = self._text[at : at + 40] + "..." * (len(self._text) > at + 40)
        line = "".join(c if c.isprintable() else " " for c in before + after)
        return ParameterError(f"{problem}\n    {line}\n    {' ' * len(before)}^ column {at + 1}")

    def _expected(self, what: str) -> ParameterError:
        found = "the expression ends" if self._kind == "end" else f"found {self._token[:20]!r}"
        return self._error(f"Expected {what}, but {found}.", self._start)

    def _take(self, sign: str) -> bool:
        if found := self._token == sign:
            self._advance()
        return found

    def whole(self, finish: Callable[[Any, str], T]) -> T:
        value = self._sum(0)
        if self._kind != "end":
            raise self._expected("+, -, *, / or the end")
        try:
            return finish(value, "An expression")
        except ParameterError as error:
            raise self._error(str(error), 0) from None

    def _sum(self, depth: int) -> Any:
        return self._chain(("+", "-"), lambda: self._chain(("*", "/"), lambda: self._factor(depth)))

    def _chain(self, signs: tuple[str, str], operand: Callable[[], Any]) -> Any:
        value = operand()
        while self._token in signs:
            sign, at = self._token, self._start
            self._operators += 1
            if self._operators > MOST_OPERATORS:
                raise self._error(f"An expression may have {MOST_OPERATORS:,} operators.", at)
            self._advance()
            value = self._combine(value, sign, operand(), at)
        return value

    def _combine(self, left: Any, sign: str, right: Any, at: int) -> Any:
        try:
            value = _OPERATORS[sign](left, right)
        except TypeError:
            problem = "A distribution can be multiplied or divided only by a number."
        except ZeroDivisionError:
            problem = "This divides by 0."
        except ParameterError as error:
            problem = str(error)
        else:
            if not isinstance(value, int | float) or math.isfinite(real(value)):
                return value
            problem = "The result must be a finite number."
        raise self._error(problem, at)

    def _factor(self, depth: int) -> Any:
        if depth > DEEPEST:
            raise self._error(f"An expression may be nested {DEEPEST} deep.", self._start)
        if self._take("-"):
            return -self._factor(depth + 1)
        if self._take("+"):
            return self._factor(depth + 1)
        if self._take("("):
            value = self._sum(depth + 1)
            if not self._take(")"):
                raise self._expected("')'")
            return value
        if self._kind == "number":
            return self._number()
        if self._kind == "name":
            return self._call(depth)
        raise self._expected("a number or a distribution such as EXPO(5)")

    def _number(self) -> float:
        text = self._token
        exponent = text.lower().partition("e")[2]
        if len(text) > _LONGEST_NUMBER or len(exponent) > 4 or math.isinf(float(text)):
            problem = f"A number must be below 1e308, in at most {_LONGEST_NUMBER:,} characters."
            raise self._error(problem, self._start)
        self._advance()
        return int(text) if text.isdigit() else numeral(text)

    def _call(self, depth: int) -> Any:
        name, at = self._token[:40].upper(), self._start
        self._advance()
        if self._token == "=":
            raise self._error("Parameters go by position, in Arena's order, without names.", at)
        if name == "INF":
            return math.inf
        if name not in self._words:
            hint = suggest(name, self._words)
            raise self._error(f"There is no distribution {name}. {hint}", at)
        _, build, parameters = self._words[name]
        usage = f"{name}({', '.join(parameters)})"
        if not self._take("("):
            raise self._expected(f"'(', as in {usage}")
        arguments = [] if self._token == ")" else [self._sum(depth + 1)]
        while self._take(","):
            arguments.append(self._sum(depth + 1))
        if not self._take(")"):
            raise self._expected("',' or ')'")
        if problem := _miscount(len(arguments), parameters):
            raise self._error(f"{usage} {problem}", at)
        try:
            return build(*arguments)
        except ParameterError as error:
            raise self._error(f"In {usage}, {error}", at) from None


def _miscount(given: int, parameters: tuple[str, ...]) -> str | None:
    wanted = len(parameters)
    if parameters[-1] == "...":
        if given and given % (wanted - 1) == 0:
            return None
        return f"takes {'pairs of' if wanted == 3 else 'one or more'} parameters, not {given}."
    if given == wanted:
        return None
    hint = " Leave out Arena's stream number: sample() takes the stream." * (given == wanted + 1)
    return f"takes {wanted} parameter{'s' * (wanted > 1)}, not {given}.{hint}"
