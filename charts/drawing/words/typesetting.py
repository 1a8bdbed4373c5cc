"""Convert a formula's syntax tree to typeset mathematics.

The kinds of node: letter, word, number and sign, each with its text; space; row; fraction; power; index; root;
fence, with its two brackets; and integral, with its limits.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from pilecharts.charts.drawing.words.text import SUBSCRIPT, in_greek
from pilecharts.charts.drawing.words.wording import number
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS

Math = tuple[Any, ...]
"""A node of typeset mathematics: its kind, then its children."""
DIGITS = 5
_CHOICE, _OR, _AND, _COMPARISON, _SUM, _PRODUCT, _FRACTION, _POWER, ATOM = range(9)
_SIGNS = {"-": "−", "<=": "≤", ">=": "≥", "!=": "≠", "==": "="}
_SPACE: Math = ("space",)
_SHORT = 24
"""A run of up to this many characters is not broken across lines."""


class Expression(NamedTuple):
    """Typeset mathematics with its precedence, which decides whether it needs brackets."""

    math: Math
    precedence: int = ATOM


def row(*parts: Math) -> Math:
    return ("row", *(inner for part in parts for inner in (part[1:] if part[0] == "row" else [part])))


def symbol(declared: str, owner: str = "") -> Expression:
    """A declared symbol, such as σ′_v or Y/h. `owner` joins its subscript."""
    parts: list[Math] = []
    for place, piece in enumerate(SUBSCRIPT.split(declared)):
        if place % 2:
            parts[-1] = ("index", parts[-1], ("word", piece))
            continue
        for run in re.findall(r"[A-Za-z]\w{2,}|[A-Za-zα-ω][′*]?|[^A-Za-zα-ω]+", piece):
            is_letter = re.fullmatch("[A-Za-zα-ω][′*]?", run)
            parts.append(("letter", run[0]) if is_letter else ("word", run.replace(" ", "\u00a0")))
            if is_letter and run[1:]:
                parts[-1] = row(parts[-1], ("word", run[1:]))
    if owner and parts[-1][0] == "index":
        parts[-1] = ("index", parts[-1][1], ("word", f"{parts[-1][2][1]},{owner}"))
    elif owner:
        parts = [("index", row(*parts), ("word", owner))]
    compound = re.search("[/ −+Σ]", declared)
    return Expression(row(*parts), _SUM if compound else _POWER if re.search("[′*]", declared) else ATOM)


def numeral(value: float, suffix: str = "", digits: int = DIGITS) -> Expression:
    text = number(value, digits)
    if not re.search("10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]", text):
        return Expression(("number", text + suffix), _SUM if value < 0 else _POWER if suffix else ATOM)
    exponent = f"{value:.{digits - 1}e}".partition("e")[2]
    power = ("power", ("number", "10"), ("number", number(int(exponent))))
    before, after = ([("number", part)] if part else [] for part in (text.rpartition("10")[0], suffix))
    return Expression(row(*before, power, *after), _SUM)


class Typesetter:
    """Typesets a tree. `leaf` typesets a name: as its symbol, or, if `numbers` is set, as its value."""

    def __init__(self, leaf: Callable[[str], Expression], lang: str, numbers: bool = False) -> None:
        self.leaf, self.lang, self.numbers = leaf, lang, numbers

    def __call__(self, node: tree.Node, loosest: int = _CHOICE) -> Math:
        math, precedence = self._set(node)
        return math if precedence >= loosest else ("fence", "(", math, ")")

    def _word(self, word: str) -> Math:
        return row(_SPACE, _SPACE, ("word", Message(f"sheet.{word}").text(self.lang)), _SPACE, _SPACE)

    def _set(self, node: tree.Node) -> Expression:
        match node:
            case tree.Number(written=(value, unit)):
                shown = "°" if unit in ("deg", "°") else pretty(re.sub(r"\^(?=[234]\b(?!\.))", "", unit))
                if shown in ("", "°", "%"):
                    return numeral(value, shown, digits=12)
                return Expression(row(numeral(value, digits=12).math, _SPACE, ("word", shown)), _PRODUCT)
            case tree.Number(value):
                return numeral(value, digits=12)
            case tree.Pi():
                return Expression(("letter", "π"))
            case tree.Name(name):
                return self.leaf(name)
            case tree.Unary("-", operand):
                return Expression(row(("number", "−"), self(operand, _PRODUCT)), _SUM)
            case tree.Unary(_, operand):
                return Expression(row(self._word("not"), self(operand, _POWER)), _COMPARISON)
            case tree.Comparison(signs, (first, *others)):
                pairs = zip(signs, others, strict=True)
                rest = [row(("sign", _SIGNS.get(sign, sign)), self(other, _SUM)) for sign, other in pairs]
                return Expression(row(self(first, _SUM), *rest), _COMPARISON)
            case tree.Conditional(test, then, otherwise):
                chosen = (self(then, _OR), self._word("if"), self(test, _OR), ("sign", ","))
                return Expression(row(*chosen, self._word("otherwise"), self(otherwise)), _CHOICE)
            case tree.Binary():
                return self._binary(node)
        assert isinstance(node, tree.Call)
        return self._call(node)

    def _binary(self, node: tree.Binary) -> Expression:
        sign, left, right = node.operator, node.left, node.right
        if sign in ("and", "or"):
            precedence = _AND if sign == "and" else _OR
            return Expression(row(self(left, _AND), self._word(sign), self(right, _AND)), precedence)
        if sign == "/":
            return Expression(("fraction", self(left), self(right)), _FRACTION)
        if sign == "**":
            return Expression(("power", self(left, ATOM), self._exponent(right)), _POWER)
        if sign != "*":
            return Expression(
                row(self(left, _SUM), ("sign", _SIGNS.get(sign, sign)), self(right, _PRODUCT)), _SUM
            )
        first, second = self(left, _PRODUCT), self(right, _PRODUCT)
        side_by_side = not self.numbers and _edge(first, -1) != "word" and _edge(second, 1) == "letter"
        return Expression(row(first, _SPACE if side_by_side else ("sign", "×"), second), _PRODUCT)

    def _exponent(self, node: tree.Node) -> Math:
        if isinstance(node, tree.Binary) and node.operator == "/":
            return row(
                self(node.left, _SUM + isinstance(node.left, tree.Binary)),
                ("word", "/"),
                self(node.right, _POWER),
            )
        return self(node)

    def _call(self, node: tree.Call) -> Expression:
        function, arguments = node.function, node.arguments
        first, d, z = self(arguments[0]), ("word", "d"), ("letter", "z")
        if function == "integral":
            limits = ("integral", self(arguments[1]), self(arguments[2]))
            return Expression(row(limits, self(arguments[0], _PRODUCT), _SPACE, d, z), _PRODUCT)
        if function == "derivative":
            if (order := self(arguments[1])) != ("number", "1"):
                d, z = ("power", d, order), ("power", z, order)  # type: ignore[assignment]
            return Expression(
                ("fraction", row(d, self(arguments[0], _POWER)), row(("word", "d"), z)), _FRACTION
            )
        # A lookup has no row, and is set by its name.
        definition = FUNCTIONS.get(function)
        if definition and definition.brackets:
            opening, closing = definition.brackets
            if opening == "√":
                return Expression(("root", first), _POWER)
            return Expression(("fence", opening, first, closing))
        word, _, subscript = ((definition.label or function) if definition else in_greek(function)).partition(
            "_"
        )
        name = ("index", ("word", word), ("word", subscript)) if subscript else ("word", word)
        listed = [part for argument in arguments for part in (("sign", ","), self(argument))]
        return Expression(row(name, ("fence", "(", row(*listed[1:]), ")")), _POWER)


def _edge(math: Math, end: int) -> str:
    """The kind of node at one end. A number or a word there needs a × between factors."""
    kind = math[0]
    if kind == "row" and end > 0 and math[1][0] == "word" and len(math) > 2 and math[2][0] == "fence":
        return "letter"
    if kind in ("row", "power", "index"):
        return _edge(math[end if kind == "row" else 1], end)
    if kind == "word":
        return "word" if len(math[1]) > 2 else "letter"
    return kind if kind in ("number", "fraction") else "letter"


def _width(math: Math | str) -> int:
    if isinstance(math, str):
        return len(math)
    widths = [_width(part) for part in math[1:]]
    return max(widths) if math[0] == "fraction" else sum(widths) + (math[0] == "sign")


def pieces(math: Math) -> list[Math]:
    """Split after signs and words, where a line may wrap."""
    found: list[list[Math]] = [[]]
    for part in _opened(math):
        found[-1].append(part)
        if part[0] == "sign" or (part == _SPACE and found[-1][-2:-1] == [_SPACE]):
            found.append([])
    joined: list[Math] = []
    for piece in (row(*parts) for parts in found if parts):
        if joined and _width(joined[-1]) + _width(piece) <= _SHORT:
            piece = row(joined.pop(), piece)
        joined.append(piece)
    return joined


def _opened(math: Math) -> list[Math]:
    if math[0] == "row":
        return [inner for part in math[1:] for inner in _opened(part)]
    if math[0] == "fence" and _width(math) > 2 * _SHORT:
        return [("word", math[1]), *_opened(math[2]), ("word", math[3])]
    return [math]
