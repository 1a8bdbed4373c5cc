"""Parse a formula into a syntax tree. Only this grammar is accepted, and the text is never executed."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.dimensions import stored_unit
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS, Function
from pilecharts.sweeps.models.formulas.tree import Node

LONGEST = 2000
"""Characters."""
DEEPEST = 100
"""Brackets or operations, one inside another."""

KEYWORDS = ("and", "or", "not", "if", "else", "pi", "π")
NAME = r"[^\W\d]\w*"

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_IF, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 10)
_BINDING = {"if": _IF, "or": _OR, "and": _AND, "+": _SUM, "-": _SUM, "*": _PRODUCT, "/": _PRODUCT}
_BINDING |= {"**": _POWER} | dict.fromkeys(_COMPARISONS, _COMPARE)
_SPELLINGS = {"^": "**", "×": "*", "·": "*", "⋅": "*", "÷": "/", "−": "-", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"≦": "<=", "≧": ">=", "π": "pi"}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME}(?:\.{NAME})*)|(?P<sign>\*\*|//|<<|>>|[<>=!:]=|\S)"
)
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_PYTHON_KEYWORDS = (
    "import", "from", "lambda", "for", "while", "def", "class", "return", "yield", "await", "del", "in", "is",
    "with", "assert", "raise", "global",
)  # fmt: skip
_REFUSED = {
    ".": "attribute access is not allowed",
    "[": "indexing and lists are not allowed; group with ( ), and put a unit after a number, as in x * 1 [kPa]",
    "{": "sets and tables are not allowed; group with ( )",
    "'": "text is not allowed; a formula works on numbers",
    '"': "text is not allowed; a formula works on numbers",
    "=": "assignment is not allowed; give the right-hand side alone, or compare with ==",
    ":=": "assignment is not allowed",
    ";": "';' is not allowed; give each formula its own name",
    ",": "a comma goes only between a function's arguments; write numbers like 2500.5",
    "&": "'&' is not allowed; write `and`",
    "|": "'|' is not allowed; write `or`, or abs( )",
    "!": "'!' is not allowed; write `not`",
    "°": "a unit goes in square brackets; write 45° as 45 [deg]",
    ")": "this bracket was never opened",
}
_ARGUMENTS = {1: "one argument", 2: "two arguments", 3: "three arguments", None: "two or more arguments"}
_OTHER_NAMES = {"ln": "log", "arctan": "atan", "arcsin": "asin", "arccos": "acos", "pow": "a ** b"}
_OTHER_NAMES |= {"minimum": "min", "maximum": "max", "where": "a if test else b", "cot": "1 / tan"}
_OTHER_NAMES |= {"ceiling": "ceil", "int": "floor", "arctan2": "atan2", "clamp": "clip"}
_OTHER_NAMES |= dict.fromkeys(("radians", "degrees"), "the angle as it is, with its unit")


def as_read(text: str) -> str:
    """The normalised text, to which spans refer: on one line, with plain letters, and D^2 for D²."""
    text = _SUPERSCRIPTS.sub(lambda match: f"^{match[0]}", text)
    return " ".join(unicodedata.normalize("NFKC", text).split())


def fault(text: str, span: tuple[int, int], problem: str) -> InputError:
    """An error that quotes the formula, and marks the place in it."""
    text, (start, end) = as_read(text), span
    before = text[:start] if start <= 50 else f"…{text[start - 40 : start]}"
    marked = text[start:end] if end - start <= 70 else f"{text[start : start + 60]}…"
    after = text[end:] if len(text) - end <= 30 else f"{text[end : end + 20]}…"
    width = [sum(1 + (unicodedata.east_asian_width(c) == "W") for c in part) for part in (before, marked)]
    quoted = "".join(c if c.isprintable() else "?" for c in before + marked + after)
    return InputError(
        f"{problem} (column {start + 1})\n    {quoted}\n    {' ' * width[0]}{'^' * max(width[1], 1)}"
    )


def parse_formula(text: str, functions: Collection[str] = (), advice: str = "") -> Node:
    """The tree of a formula.

    `functions` are allowed besides FUNCTIONS: a mapping of Functions, such as a study's lookups, or else
    bare names that take any number of arguments. `advice` is added to the error for any other function.
    """
    if len(text) > LONGEST:
        raise InputError(f"it has {len(text):,} characters, past the limit of {LONGEST:,}; split it in two")
    if not text.strip():
        raise InputError('the formula is empty; write one, such as "capacity / 2.5"')
    parser = _Parser(as_read(text), functions, advice)
    root = parser.expression()
    parser.expect("")
    level = [root]
    for _ in range(DEEPEST):
        level = [child for node in level for child in node.children]
    if level:
        raise parser.too_deep(level[0].span)
    return root


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    span: tuple[int, int]


class _Parser:
    """Precedence climbing, with Python's precedence."""

    def __init__(self, text: str, functions: Collection[str], advice: str) -> None:
        self.text, self.functions, self.advice = text, functions, advice
        self.depth = self.end = 0
        tokens = [
            _Token("sign" if m[0] in KEYWORDS else str(m.lastgroup), _SPELLINGS.get(m[0], m[0]), m.span())
            for m in _TOKEN.finditer(text)
        ]
        self.pending = [_Token("sign", "", (len(text), len(text))), *reversed(tokens)]

    @property
    def next(self) -> _Token:
        return self.pending[-1]

    def take(self) -> _Token:
        self.end = self.next.span[1]
        return self.pending.pop()

    def too_deep(self, span: tuple[int, int]) -> InputError:
        return fault(self.text, span, f"it is nested past the limit of {DEEPEST} deep; split it in two")

    def expect(self, wanted: str) -> None:
        token = self.next
        if token.text == wanted:
            self.take()
        elif not token.text or (wanted == "else" and token.text in ")," and token.kind == "sign"):
            hint = "; write `a if test else b`" if wanted == "else" else ""
            raise fault(self.text, token.span, f"'{wanted}' is missing{hint}")
        elif token.text not in _PYTHON_KEYWORDS and (token.kind != "sign" or token.text in ("(", "pi")):
            hint = "write * for a product, and a unit in square brackets, as in 10 [m]"
            raise fault(self.text, token.span, f"an operator is missing before '{token.text}'; {hint}")
        else:
            raise self.refusal(token)

    def refusal(self, token: _Token) -> InputError:
        problem = _REFUSED.get(token.text, f"{token.text!r} is not allowed here")
        if token.text == "." and len(self.pending) > 2:
            problem = f"attribute access (.{self.pending[-2].text}) is not allowed"
        return fault(self.text, token.span, problem if token.text else "the formula ends too soon")

    def expression(self, loosest: int = _IF) -> Node:
        start = self.next.span[0]
        self.depth += 1
        if self.depth > DEEPEST:
            raise self.too_deep(self.next.span)
        node = self.operand(loosest)
        while (binding := _BINDING.get(self.next.text, 0)) >= loosest:
            node = replace(self.operation(node, binding), span=(start, self.end))
        self.depth -= 1
        return node

    def operation(self, left: Node, binding: int) -> Node:
        if binding == _COMPARE:
            operators, operands = [], [left]
            while self.next.text in _COMPARISONS:
                operators.append(self.take().text)
                operands.append(self.expression(_SUM))
            return tree.Comparison(tuple(operators), tuple(operands))
        operator = self.take().text
        if binding == _IF:
            test = self.expression(_OR)
            self.expect("else")
            return tree.Conditional(test, left, self.expression())
        return tree.Binary(operator, left, self.expression(_SIGN if binding == _POWER else binding + 1))

    def operand(self, loosest: int) -> Node:
        can_open = self.next.text in ("(", "-", "+", "pi") or (self.next.text == "not" and loosest <= _NOT)
        if self.next.kind == "sign" and not can_open:
            raise self.refusal(self.next)
        token = self.take()
        if token.kind == "number":
            return self.number(token)
        if token.kind == "name":
            return self.call(token) if self.next.text == "(" else self.name(token)
        if token.text == "pi":
            return tree.Pi(span=token.span)
        if token.text == "(":
            inner = self.expression()
            self.expect(")")
            return inner
        inner = self.expression(_NOT if token.text == "not" else _SIGN)
        return inner if token.text == "+" else tree.Unary(token.text, inner, span=(token.span[0], self.end))

    def number(self, token: _Token) -> Node:
        if not math.isfinite(float(token.text)):
            raise fault(self.text, token.span, "this number is too large")
        if self.next.text != "[":
            return tree.Number(float(token.text), span=token.span)
        opening = self.take()
        while self.next.text not in ("]", ""):
            self.take()
        written = self.text[opening.span[1] : self.next.span[0]].strip()
        self.expect("]")
        span = (token.span[0], self.end)
        if self.next.text == "**":
            problem = "a power after a unit is ambiguous; write it like 2 [m2], or like (2 [m])^2"
            raise fault(self.text, span, problem)
        try:
            unit = stored_unit(written)
            value = to_number(float(token.text), unit, written)
        except InputError as error:
            raise fault(self.text, span, str(error)) from None
        return tree.Number(value, unit, (float(token.text), written), span=span)

    def name(self, token: _Token) -> Node:
        # On its own, `lambda` is a Greek letter like any other.
        if token.text in _PYTHON_KEYWORDS and (self.next.kind != "sign" or self.next.text == ":"):
            raise fault(self.text, token.span, f"'{token.text}' is not allowed; a formula is not Python")
        parts = token.text.split(".")
        if len(parts) > 3 or any(part.startswith("_") for part in parts):
            what = f"attribute access ({token.text})" if parts[1:] else f"the name {token.text}"
            raise fault(self.text, token.span, f"{what} is not allowed")
        return tree.Name(token.text, span=token.span)

    def call(self, token: _Token) -> Node:
        function = token.text
        if function not in FUNCTIONS and function not in self.functions:
            plain = function.rpartition(".")[2].lower()
            meant = plain if plain in FUNCTIONS else _OTHER_NAMES.get(plain)
            known = ", ".join([*self.functions, *FUNCTIONS])
            hint = f"write {meant}" if meant else f"write * for a product, or use {known}{self.advice}"
            raise fault(self.text, token.span, f"the function {function} is not allowed; {hint}")
        self.take()
        arguments = [self.expression()]
        while self.next.text == ",":
            self.take()
            arguments.append(self.expression())
        self.expect(")")
        span = (token.span[0], self.end)
        own = self.functions.get(function) if isinstance(self.functions, Mapping) else None
        definition: Function | None = own or FUNCTIONS.get(function)
        if definition and not definition.accepts(len(arguments)):
            wanted = _ARGUMENTS.get(definition.arity, f"{definition.arity} arguments")
            raise fault(self.text, span, f"{function} takes {wanted}")
        return tree.Call(function, tuple(arguments), own, span=span)
