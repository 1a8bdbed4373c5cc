"""Dimensional analysis of a formula, which also rewrites it as arithmetic on stored numbers."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.units import guesses_at
from pilecharts.sweeps.models.formulas.arithmetic import constant
from pilecharts.sweeps.models.formulas.dimensions import ANGLE, PURE, Dimension, as_fraction, dimension_of
from pilecharts.sweeps.models.formulas.functions import UnitRule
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
)

_HIGHEST_POWER = 100

Summand = str | tuple[str, float]
"""A variable's name, or a constant's text and value."""


@dataclass(frozen=True)
class Term:
    tree: Node
    """In stored units, so an angle is in degrees. Its names are those of variables."""
    dimension: Dimension | None
    """None for a literal 0, which fits any."""
    yes_no: bool = False
    angle_power: Fraction | int = 0
    """The power of the angles that went into it as radians. At 1, a pure number is an angle in radians."""
    bare: tuple[Summand, ...] = ()
    """The unitless variables and constants of which it is a plain sum. In an angle, they may be degrees."""
    per_cent: bool = False
    """Whether its variable is stored as a number of per cent. In a formula, 60 [%] is 0.6."""

    @classmethod
    def of(cls, name: str, quantity: Quantity) -> "Term":
        """The term for a variable."""
        dimension, is_radians = dimension_of(quantity.unit), getattr(quantity, "radians", False)
        bare = (name,) if dimension == PURE and not is_radians else ()
        yes_no = getattr(quantity, "yes_no", False)
        return cls(Name(name), dimension, yes_no, int(is_radians), bare, quantity.unit == "%")

    def times(self, scale: float) -> Node:
        return self.tree if scale == 1 else Binary("*", self.tree, Number(scale))

    @property
    def in_radians(self) -> "Term":
        return Term(self.times(math.pi / 180), PURE, angle_power=1) if self.dimension == ANGLE else self

    @property
    def in_degrees(self) -> "Term":
        return Term(self.times(180 / math.pi), ANGLE) if self.dimension == PURE else self

    def expressed_as(self, wanted: Dimension) -> "Term":
        """An angle in radians if a pure number is wanted, and radians as an angle if that is wanted."""
        if wanted == PURE:
            return self.in_radians
        return self.in_degrees if wanted == ANGLE and self.angle_power == 1 else self


def _has_pi(node: Node) -> bool:
    return any(isinstance(part, Pi) for part in walk(node))


def _is_over_pi(node: Node) -> bool:
    return any(
        isinstance(part, Binary) and part.operator == "/" and _has_pi(part.right) for part in walk(node)
    )


def _is_typed_pi(value: float) -> bool:
    """Whether a number is π/4, π/2, π, 3π/2 or 2π, typed as a decimal."""
    return any(math.isclose(abs(value), share * math.pi, rel_tol=0.005) for share in (0.25, 0.5, 1, 1.5, 2))


def _converts_angle(sign: str, number: float | None) -> bool:
    """Whether multiplying or dividing an angle by this number seems meant to change its unit."""
    if not number:
        return False
    is_degree = any(math.isclose(abs(number), (math.pi / 180) ** power, rel_tol=0.03) for power in (1, -1))
    return is_degree or (sign == "/" and number in (90, 180, 360))


def _is_empirical(node: Node) -> bool:
    """Whether it is a step that a plain ratio does not have: a function such as sqrt, or adding a constant."""
    if isinstance(node, Call):
        return node.definition.units is not UnitRule.SAME
    return isinstance(node, Binary) and node.operator in ("+", "-") and any(map(constant, node.children))


def _bare_in_product(sign: str, a: Term, b: Term) -> tuple[Summand, ...]:
    """A moderate factor leaves degrees as degrees, as in 2/3 * phi. One with π, or a small one, converts."""
    for kept, factor in ((a, b), (b, a)) if sign == "*" else ((a, b),):
        if (value := constant(factor.tree)) is not None:
            return kept.bare if not _has_pi(factor.tree) and 0.1 <= abs(value) <= 10 else ()
    both = (*a.bare, *b.bare) if sign == "*" and a.bare and b.bare else ()
    return tuple(part for part in both if isinstance(part, str))


def _merged(terms: Sequence[Term], tree: Node) -> Term:
    """The term for a sum of terms of one dimension, or for a choice among them."""
    bare = tuple(dict.fromkeys(part for term in terms for part in term.bare))
    power = next((term.angle_power for term in terms if term.angle_power), 0)
    return Term(tree, terms[0].dimension, angle_power=power, bare=bare)


@dataclass
class UnitAnalysis:
    """Analyses the formula `text`. `look_up` gives the Term for each name in it."""

    text: str
    look_up: Callable[[Name], Term]
    cautions: list[Diagnostic] = field(default_factory=list)
    radians: set[str] = field(default_factory=set)
    """The variables that are pure numbers and are taken as angles."""
    has_dimensions: bool = False
    """Whether a quantity with a unit has been seen."""

    def quote(self, node: Node) -> str:
        text = as_read(self.text)[slice(*node.span)]
        return f"`{text if len(text) <= 40 else text[:39] + '…'}`"

    def fault(self, node: Node, problem: str) -> InputError:
        return fault(self.text, node.span, problem)

    def warn(self, code: str, quote: str, **values: Any) -> None:
        self.cautions.append(Diagnostic(code, severity=Severity.UNSAFE, quote=quote, **values))

    def term(self, node: Node) -> Term:
        term = self._term(node)
        self.has_dimensions |= bool(term.dimension and not term.dimension.is_number)
        if term.dimension == PURE and (value := constant(term.tree)) is not None:
            is_plain = not term.angle_power and not _has_pi(node)
            return replace(term, bare=((self.quote(node), value),) if is_plain else ())
        return term

    def _term(self, node: Node) -> Term:
        match node:
            case Name():
                return self.variable(node)
            case Number(value, unit, written) if unit:
                self.cautions += guesses_at(written[1]) if written else ()
                return Term(Number(value), dimension_of(unit))
            case Number(0):
                return Term(node, None)
            case Unary("-", operand):
                inner = self.term(operand)
                return replace(inner, tree=Unary("-", inner.tree), yes_no=False)
            case Unary(_, operand):
                return Term(Comparison(("==",), (self.test(operand), Number(0.0))), PURE, yes_no=True)
            case Binary("and" | "or" as word, left, right):
                return Term(Binary(word, self.test(left), self.test(right)), PURE, yes_no=True)
            case Binary("+" | "-" as sign, left, right):
                a, b = self.alike(node, (left, right), "added" if sign == "+" else "subtracted")
                return _merged((a, b), Binary(sign, a.tree, b.tree))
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
                chosen = _merged((a, b), Conditional(self.test(test), a.tree, b.tree))
                return replace(chosen, yes_no=a.yes_no and b.yes_no)
            case Call():
                return self.call(node)
        return Term(node, PURE)

    def variable(self, node: Name) -> Term:
        """A variable in per cent becomes a fraction. Beside it, a bare 60 or 0.6 could mean either."""
        term = self.look_up(node)
        if not term.per_cent:
            return term
        if not re.search(r"\[ *(%|percent) *]", as_read(self.text)):
            problem = (
                f"{node.name} is in per cent; divide it by a value in that unit, such as 60 [%] or 1 [%]"
            )
            raise self.fault(node, problem)
        return Term(Binary("/", term.tree, Number(100.0)), PURE)

    def test(self, node: Node) -> Node:
        term = self.term(node)
        if term.dimension not in (PURE, None):
            problem = f"{self.quote(node)} is {term.dimension}, not yes or no; compare it with >"
            raise self.fault(node, problem)
        return term.tree

    def alike(self, whole: Node, nodes: Sequence[Node], verb: str) -> list[Term]:
        """The terms of `nodes`, which must all have one dimension."""
        terms = [self.term(node) for node in nodes]
        if any(term.dimension == ANGLE for term in terms):
            self.question_beside_angle(whole, terms)
            # pi/2 - phi is an angle still, but 1 - k*phi is a number.
            numbers = [term.tree for term in terms if term.dimension == PURE]
            stays = all(constant(tree) is not None and _has_pi(tree) for tree in numbers)
            terms = [term.in_degrees if stays else term.in_radians for term in terms]
        known = [(node, term.dimension) for node, term in zip(nodes, terms, strict=True) if term.dimension]
        for node, dimension in known:
            if dimension != known[0][1]:
                is_bare = PURE in (dimension, known[0][1])
                hint = '; give a number its unit as in 10 [m], and an input as in "10 m"' if is_bare else ""
                raise self.fault(
                    whole,
                    f"the units differ: {self.quote(known[0][0])} is {known[0][1]} and {self.quote(node)} is "
                    f"{dimension}, so they cannot be {verb}{hint}",
                )
        return [replace(term, dimension=known[0][1] if known else None) for term in terms]

    def note_radians(self, term: Term) -> None:
        """For the argument of sin, cos or tan. Its pure numbers are doubtful only if they are large."""
        for part in term.bare if term.dimension == PURE else ():
            if isinstance(part, str):
                self.radians.add(part)
            elif abs(part[1]) > math.pi / 2 and not _is_typed_pi(part[1]):
                self.warn("formulas.number-as-radians", part[0], value=part[1])

    def question_beside_angle(self, whole: Node, terms: Sequence[Term]) -> None:
        """For a sum or a comparison with an angle in it. A pure number of any size may be meant in degrees."""
        is_scaled = any(isinstance(part, Binary) and part.operator == "*" for part in whole.children)
        for part in (part for term in terms if term.dimension == PURE for part in term.bare):
            if isinstance(part, str):
                self.cautions.append(Diagnostic("grids.angle-in-radians", part, severity=Severity.UNSAFE))
            elif is_scaled and 0 < abs(part[1]) <= 1 and not _is_typed_pi(part[1]):  # as in 1 - 0.01 * phi
                self.warn("formulas.empirical-angle", self.quote(whole))
            elif part[1] and not _is_typed_pi(part[1]):
                self.warn("formulas.number-as-radians", part[0], value=part[1])

    def question_empirical_angle(self, node: Node, term: Term) -> None:
        """For an exponent, a base or the like. A correlation such as exp(0.17 * phi) takes its angle in degrees."""
        is_angle = term.dimension == ANGLE or (term.dimension == PURE and term.angle_power == 1)
        if is_angle and [type(part) for part in walk(node) if isinstance(part, Name | Call | Pi)] == [Name]:
            is_stated = any(isinstance(part, Number) and part.unit for part in walk(node))
            if not is_stated:
                self.warn("formulas.empirical-angle", self.quote(node))

    def question_ratio_as_degrees(self, node: Node, term: Term) -> None:
        """For a result labelled as degrees. A plain ratio, such as y / L, is more likely a slope in radians."""
        is_empirical = any(map(_is_empirical, walk(term.tree)))
        if term.dimension == PURE and not term.angle_power and self.has_dimensions and not is_empirical:
            self.warn("formulas.ratio-as-degrees", self.quote(node))

    def product(self, node: Node, sign: str, a: Term, b: Term) -> Term:
        dimensions = (a.dimension, b.dimension)
        if dimensions == (ANGLE, PURE) or (dimensions == (PURE, ANGLE) and sign == "*"):
            other = (b if a.dimension == ANGLE else a).tree
            if _converts_angle(sign, constant(other)):
                self.warn("formulas.angle-converted-twice", self.quote(node))
            # A share of an angle is an angle, but an angle over pi is a number.
            if not (_has_pi(other) if sign == "/" else _is_over_pi(other)):
                return Term(Binary(sign, a.tree, b.tree), ANGLE)
        if (sign, *dimensions) != ("/", ANGLE, ANGLE):
            a, b = a.in_radians, b.in_radians
        found = a.dimension and b.dimension and a.dimension * b.dimension ** (1 if sign == "*" else -1)
        power = a.angle_power + (b.angle_power if sign == "*" else -b.angle_power)
        bare = _bare_in_product(sign, a, b) if dimensions == (PURE, PURE) else ()
        return Term(Binary(sign, a.tree, b.tree), found, angle_power=power, bare=bare)

    def pure(self, node: Node, role: str) -> Term:
        term = self.term(node)
        if term.dimension and not term.dimension.is_number:
            raise self.fault(
                node,
                f"{role} must be a pure number, but {self.quote(node)} is {term.dimension}; "
                f"divide it by a value in that unit, such as 1 [{term.dimension.unit}]",
            )
        return term

    def power(self, left: Node, right: Node) -> Term:
        base, exponent = self.term(left).in_radians, self.pure(right, "an exponent").in_radians
        self.question_empirical_angle(left, base)
        self.question_empirical_angle(right, exponent)
        value, dimension = constant(exponent.tree), base.dimension or PURE
        if dimension != PURE:
            if value is None:
                raise self.fault(
                    right,
                    f"{self.quote(left)} is {dimension}, so its exponent must be written as a number; "
                    f"or divide it by 1 [{dimension.unit}]",
                )
            dimension **= as_fraction(value)
            if max(abs(dimension.force), abs(dimension.length), abs(dimension.time)) > _HIGHEST_POWER:
                raise self.fault(right, f"this raises a unit past the power of {_HIGHEST_POWER}")
        tree = Binary("**", base.tree, exponent.tree if value is None else Number(value))
        return Term(tree, dimension, angle_power=base.angle_power * as_fraction(value or 0))

    def call(self, node: Call) -> Term:
        first, rule = node.arguments[0], node.definition.units

        def called(*terms: Term) -> Call:
            return replace(node, arguments=tuple(term.tree for term in terms))

        if rule is UnitRule.DECLARED:
            *parameters, output = node.definition.declared
            terms = [self.argument(node, *pair) for pair in zip(node.arguments, parameters, strict=True)]
            gives = dimension_of(output.unit)
            return Term(called(*terms), PURE).in_degrees if gives == ANGLE else Term(called(*terms), gives)
        if rule in (UnitRule.SAME, UnitRule.RATIO_TO_ANGLE):
            terms = self.alike(node, node.arguments, "compared")
            if rule is UnitRule.SAME:
                return _merged(terms, called(*terms))
            return Term(called(*terms), PURE).in_degrees
        if rule is UnitRule.ROOT:
            inner, half = self.term(first).in_radians, as_fraction(0.5)
            self.question_empirical_angle(first, inner)
            dimension = inner.dimension and inner.dimension**half
            return Term(called(inner), dimension, angle_power=inner.angle_power * half)
        inner = self.pure(first, f"the argument of {node.function}")
        if rule is UnitRule.ROUNDING and inner.dimension == ANGLE:
            raise self.fault(first, f"{self.quote(first)} is an angle; to round it, divide it by 1 [deg]")
        if rule is UnitRule.OF_ANGLE:
            self.note_radians(inner)
        else:
            self.question_empirical_angle(first, inner)
        result = Term(called(inner.in_radians), PURE)
        return result.in_degrees if rule is UnitRule.TO_ANGLE else result

    def argument(self, call: Call, node: Node, parameter: Quantity) -> Term:
        """An argument in the dimension that the function declares for it. An angle is passed in radians."""
        term, wanted = self.term(node), dimension_of(parameter.unit)
        is_radians = term.dimension == PURE and term.angle_power == 1
        if term.dimension in (wanted, None) or (wanted == ANGLE and is_radians):
            return term.in_radians
        if wanted == PURE and term.dimension:
            hint = f'give that column of the table its unit, as in "{parameter.name} [{term.dimension.unit}]"'
        else:
            hint = "give the argument its unit, or check the order of the arguments"
        raise self.fault(
            node,
            f"{call.function} takes {parameter.name}, which is {wanted}, but {self.quote(node)} is "
            f"{term.dimension}; {hint}",
        )
