"""Reading an expression into a tree. Nothing is calculated here, and the work is bounded by the text's length."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Annotated, Literal, NoReturn, TypeAlias

from pydantic import BeforeValidator, WithJsonSchema

import blockflow as bf

MOST_CHARACTERS = 2000
MOST_DEPTH = 100
KEYWORDS = ("and", "or", "not")
NEGATE = "unary -"
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_SPELLINGS = {"**": "^", "&&": "and", "||": "or", "~=": "!=", "~": "!", "−": "-"}
_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 4), "+": 5, "-": 5, "*": 6, "/": 6, "^": 8}
_NOT, _SIGN = 3, 7
_TOKEN = re.compile(
    r"""\s*(?:
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
        (?:\s*(?!(?:and|or|not)\b)(?P<unit>(?:[%°]|[^\W\d_])[^\W\d_]*(?:/s\b(?:\^[0-9])?)?))?
    | (?P<name>[^\W\d]\w*)
    | (?P<text>"[^"]*"|'[^']*')
    | (?P<symbol>\*\*|&&|\|\||[<>=!~]=|\S)
    )""",
    re.VERBOSE,
)
_HINTS = {
    "=": "Compare with ==.",
    "%": "Use mod(a, b).",
    "&": "Use and.",
    "|": "Use or.",
    "if": "Use where(condition, a, b).",
    "?": "Use where(condition, a, b).",
    "$": "Give the param a name under `constants`, and use that.",
    ",": "A number takes a decimal point.",
}


def _as_text(value: object) -> object:
    return str(value).lower() if isinstance(value, bool | int | float) else value


Formula: TypeAlias = Annotated[
    str, BeforeValidator(_as_text), WithJsonSchema({"type": ["string", "number", "boolean"], "format": "expression"})
]


@dataclass(frozen=True, eq=False)
class Node:
    """`word` is a number's unit, a name, a quoted text, or the operator or function of a call."""

    kind: Literal["number", "name", "text", "call"]
    word: str
    operands: tuple[Node, ...] = ()
    number: Fraction = Fraction(0)
    channel: str | int | None = None
    depth: int = 0


def parse(text: str) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise bf.GraphError(f"it is longer than {MOST_CHARACTERS:,} characters", "Split it over several blocks.")
    return _Parser(text).whole()


class _Parser:
    """Precedence climbing."""

    def __init__(self, text: str) -> None:
        self._tokens = list(_TOKEN.finditer(text.rstrip()))
        self._at = self._nesting = 0

    def whole(self) -> Node:
        tree = self._expression(0)
        if self._at < len(self._tokens):
            self._refuse("an operator")
        return tree

    def _peek(self) -> str:
        word = self._tokens[self._at][0].strip() if self._at < len(self._tokens) else ""
        return _SPELLINGS.get(word, word)

    def _take(self, word: str) -> bool:
        found = self._peek() == word
        self._at += found
        return found

    def _group(self, kind: str) -> str:
        return (self._tokens[self._at][kind] or "") if self._at < len(self._tokens) else ""

    def _refuse(self, wanted: str) -> NoReturn:
        if not self._peek():
            raise bf.GraphError(f"expected {wanted}, but it ends", "Inside { } or [ ], put an expression in quotes.")
        token = self._tokens[self._at]
        word = token[0].strip()
        where = token.end() - len(word) + 1
        raise bf.GraphError(f"expected {wanted} at character {where}, found {word!r:.40}", _HINTS.get(word, ""))

    def _close(self, bracket: str) -> None:
        if not self._take(bracket):
            self._refuse(bracket)

    def _expression(self, least: int) -> Node:
        self._nesting += 1
        _limit(self._nesting)
        left, compared = self._operand(), None
        while (binding := _BINDING.get(operator := self._peek(), 0)) > least:
            self._at += 1
            right = self._expression(_SIGN if operator == "^" else binding)
            if operator in COMPARISONS and compared:  # a < b < c
                left = _call("and", left, _call(operator, compared, right))
            else:
                left = _call(operator, left, right)
            compared = right if operator in COMPARISONS else None
        self._nesting -= 1
        return left

    def _operand(self) -> Node:
        for word, operator, binding in (("not", "not", _NOT), ("!", "not", _SIGN), ("-", NEGATE, _SIGN)):
            if self._take(word):
                return _call(operator, self._expression(binding))
        if self._take("+"):
            return self._expression(_SIGN)
        if self._take("("):
            inner = self._expression(0)
            self._close(")")
            return inner
        number, unit, name, text = map(self._group, ("number", "unit", "name", "text"))
        if not (number or name or text) or name in KEYWORDS:
            self._refuse("a number or a name")
        self._at += 1
        if number:
            if re.search(r"[eE][-+]?[0-9]{4}", number) or not math.isfinite(float(number)):
                raise bf.GraphError(f"the number {number:.40} is out of range", "Keep it between 1e-308 and 1e308.")
            return Node("number", bf.Signal(1, 1, unit).unit, number=Fraction(number))
        return self._named(name) if name else Node("text", text[1:-1])

    def _named(self, name: str) -> Node:
        if self._take("("):
            operands = [self._expression(0)]
            while self._take(","):
                operands.append(self._expression(0))
            self._close(")")
            return _call(name, *operands)
        channel: str | int | None = None
        if self._take("."):
            if not (channel := self._group("name")):
                self._refuse("a channel's name")
            self._at += 1
        elif self._take("["):
            number, text = self._peek(), self._group("text")
            if not (text or re.fullmatch(r"[0-9]{1,9}", number)):
                self._refuse("a channel's number, or its name in quotes")
            channel = text[1:-1] if text else int(number)
            self._at += 1
            self._close("]")
        return Node("name", name, channel=channel)


def _call(word: str, *operands: Node) -> Node:
    depth = 1 + max(each.depth for each in operands)
    _limit(depth)
    return Node("call", word, operands, depth=depth)


def _limit(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise bf.GraphError(f"it is more than {MOST_DEPTH} operations deep", "Split it over several blocks.")
