"""Dimensional analysis of a formula, which also rewrites it as arithmetic on stored numbers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.arithmetic import constant
from pilecharts.sweeps.models.formulas.dimensions import ANGLE, PURE, Dimension, as_fraction
from pilecharts.sweeps.models.formulas.functions import FUNCTIONS, UnitRule
from pilecharts.sweeps.models.formulas.parser import as_read, fault
from pilecharts.sweeps.models.formulas.tree import (
    Binary,
    Call,
    Comparison,
    Conditional,
    Name,
    Node,
    Number,
    Pi,
    Unary,
    walk,
)  # fmt: skip

_HIGHEST_POWER = 100


@dataclass(frozen=True)
class Term:
    """An analysed expression: what to compute, and its dimension."""

    tree: Node
    """In stored units, so an angle is in degrees. Its names are those of variables."""
    dimension: Dimension | None
    """None for a literal 0, which fits any."""
    yes_no: bool = False

    def times(self, scale: float) -> Node:
        return self.tree if scale == 1 else Binary("*", self.tree, Number(scale))

    @property
    def in_radians(self) -> "Term":
        return Term(self.times(math.pi / 180), PURE) if self.dimension == ANGLE else self

    @property
    def in_degrees(self) -> "Term":
        return Term(self.times(180 / math.pi), ANGLE) if self.dimension == PURE else self


def _has_pi(node: Node) -> bool:
    return any(isinstance(part, Pi) for part in walk(node))


def _is_over_pi(node: Node) -> bool:
    return any(
        isinstance(part, Binary) and part.operator == "/" and _has_pi(part.right) for part in walk(node)
    )


@dataclass
class UnitAnalysis:
    """Analyses the formula `text`. `look_up` gives the Term for each name in it."""

    text: str
    look_up: Callable[[Name], Term]
    cautions: list[Diagnostic] = field(default_factory=list)
    radians: set[str] = field(default_factory=set)
    """The variables that are pure numbers and are taken as angles."""

    def quote(self, node: Node) -> str:
        text = as_read(self.text)[slice(*node.span)]
        return f"`{text if len(text) <= 40 else text[:39] + '…'}`"

    def fault(self, node: Node, problem: str) -> InputError:
        return fault(self.text, node.span, problem)

    def warn(self, code: str, node: Node, **values: Any) -> None:
        quote = self.quote(node)
        self.cautions.append(Diagnostic(code, severity=Severity.UNSAFE, quote=quote, **values))

    def term(self, node: Node) -> Term:
        match node:
            case Name():
                return self.look_up(node)
            case Number(0):
                return Term(node, None)
            case Unary("-", operand):
                inner = self.term(operand)
                return Term(Unary("-", inner.tree), inner.dimension)
            case Unary(_, operand):
                return Term(Comparison(("==",), (self.test(operand), Number(0.0))), PURE, yes_no=True)
            case Binary("and" | "or" as word, left, right):
                return Term(Binary(word, self.test(left), self.test(right)), PURE, yes_no=True)
            case Binary("+" | "-" as sign, left, right):
                a, b = self.alike(node, (left, right), "added" if sign == "+" else "subtracted")
                return Term(Binary(sign, a.tree, b.tree), a.dimension)
            case Binary("**", left, right):
                return self.power(left, right)
            case Binary(sign, left, right):
                return self.product(node, sign, self.term(left), self.term(right))
            case Comparison(signs, operands):
                terms = self.alike(node, operands, "compared")
                trees, unit = tuple(term.tree for term in terms), (terms[0].dimension or PURE).unit
                return Term(Comparison(signs, trees, unit=unit, span=node.span), PURE, yes_no=True)
            case Conditional(test, then, otherwise):
                a, b = self.alike(node, (then, otherwise), "alternatives")
                return Term(Conditional(self.test(test), a.tree, b.tree), a.dimension, a.yes_no and b.yes_no)
            case Call():
                return self.call(node)
        return Term(node, PURE)

    def test(self, node: Node) -> Node:
        term = self.term(node)
        if term.dimension not in (PURE, None):
            raise self.fault(
                node, f"{self.quote(node)} is {term.dimension}, not yes or no; compare it with >"
            )
        return term.tree

    def alike(self, whole: Node, nodes: Sequence[Node], verb: str) -> list[Term]:
        """The terms of `nodes`, which must all have one dimension."""
        terms = [self.term(node) for node in nodes]
        if any(term.dimension == ANGLE for term in terms):
            for node, term in zip(nodes, terms, strict=True):
                self.note_radians(node, term)
            # pi/2 - phi is an angle still, but 1 - k*phi is a number.
            numbers = [term.tree for term in terms if term.dimension == PURE]
            stays = all(constant(tree) is not None and _has_pi(tree) for tree in numbers)
            terms = [term.in_degrees if stays else term.in_radians for term in terms]
        known = [(node, term.dimension) for node, term in zip(nodes, terms, strict=True) if term.dimension]
        for node, dimension in known:
            if dimension != known[0][1]:
                is_bare = PURE in (dimension, known[0][1])
                hint = '; give a value that has a unit as an input, such as "10 m"' if is_bare else ""
                raise self.fault(
                    whole,
                    f"the units differ: {self.quote(known[0][0])} is {known[0][1]} and {self.quote(node)} is "
                    f"{dimension}, so they cannot be {verb}{hint}",
                )
        return [replace(term, dimension=known[0][1] if known else None) for term in terms]

    def note_radians(self, node: Node, term: Term) -> None:
        """Notice a pure number that stands for an angle, and was probably meant in degrees."""
        if term.dimension != PURE or _has_pi(node):
            return
        match node:
            case _ if abs(value := constant(node) or 0.0) > 2 * math.pi:
                self.warn("formulas.number-as-radians", node, value=value)
            case Name() if isinstance(term.tree, Name):
                self.radians.add(term.tree.name)
            case Binary("+" | "-", left, right):
                self.note_radians(left, self.term(left))
                self.note_radians(right, self.term(right))
            case Binary("/", left, Number(divisor)) if 1 <= divisor <= 4:
                self.note_radians(left, self.term(left))

    def product(self, node: Node, sign: str, a: Term, b: Term) -> Term:
        dimensions = (a.dimension, b.dimension)
        if dimensions == (ANGLE, PURE) or (dimensions == (PURE, ANGLE) and sign == "*"):
            other = (b if a.dimension == ANGLE else a).tree
            if constant(other) in ((90, 180, 360) if sign == "/" else (math.pi / 180,)):
                self.warn("formulas.angle-converted-twice", node)
            # A share of an angle is an angle, but an angle over pi is a number.
            if not (_has_pi(other) if sign == "/" else _is_over_pi(other)):
                return Term(Binary(sign, a.tree, b.tree), ANGLE)
        if (sign, *dimensions) != ("/", ANGLE, ANGLE):
            a, b = a.in_radians, b.in_radians
        found = a.dimension and b.dimension and a.dimension * b.dimension ** (1 if sign == "*" else -1)
        return Term(Binary(sign, a.tree, b.tree), found)

    def pure(self, node: Node, role: str) -> Term:
        term = self.term(node)
        if term.dimension and not term.dimension.is_number:
            raise self.fault(
                node,
                f"{role} must be a pure number, but {self.quote(node)} is {term.dimension}; "
                "divide it by an input in that unit",
            )
        return term

    def power(self, left: Node, right: Node) -> Term:
        base, exponent = self.term(left).in_radians, self.pure(right, "an exponent").in_radians
        value, dimension = constant(exponent.tree), base.dimension or PURE
        if dimension != PURE:
            if value is None:
                raise self.fault(
                    right,
                    f"{self.quote(left)} is {dimension}, so its exponent must be written as a number; "
                    "or divide it by an input in that unit",
                )
            dimension **= as_fraction(value)
            if max(abs(dimension.force), abs(dimension.length)) > _HIGHEST_POWER:
                raise self.fault(right, f"this raises a unit past the power of {_HIGHEST_POWER}")
        return Term(Binary("**", base.tree, exponent.tree if value is None else Number(value)), dimension)

    def call(self, node: Call) -> Term:
        function, first = node.function, node.arguments[0]
        rule = FUNCTIONS[function].units
        if rule is UnitRule.SAME:
            terms = self.alike(node, node.arguments, "compared")
            return Term(Call(function, tuple(term.tree for term in terms)), terms[0].dimension)
        if rule is UnitRule.ROOT:
            inner = self.term(first).in_radians
            dimension = inner.dimension and inner.dimension ** as_fraction(0.5)
            return Term(Call(function, (inner.tree,)), dimension)
        inner = self.pure(first, f"the argument of {function}")
        if rule is UnitRule.OF_ANGLE:
            self.note_radians(first, inner)
        result = Term(Call(function, (inner.in_radians.tree,)), PURE)
        return result.in_degrees if rule is UnitRule.TO_ANGLE else result
