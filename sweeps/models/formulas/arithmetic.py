"""Evaluate a formula in plain Python, independently of the compiled kernels."""

import itertools
import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from pilecharts.sweeps.models.formulas import tree

_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "**": math.pow,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "==": operator.eq, "!=": operator.ne,
    "and": lambda a, b: bool(a and b), "or": lambda a, b: bool(a or b),
}  # fmt: skip


def calculate(node: tree.Node, values: Mapping[str, float]) -> float:
    """The formula's value for these `values`, with angles in radians. NaN where it is undefined."""
    try:
        return float(_value(node, values))
    except (ArithmeticError, ValueError):
        return math.nan


def constant(node: tree.Node) -> float | None:
    """The finite value of arithmetic on numbers alone, or None for any other expression."""
    if all(isinstance(part, tree.Number | tree.Pi | tree.Unary | tree.Binary) for part in tree.walk(node)):
        return value if math.isfinite(value := calculate(node, {})) else None
    return None


def _value(node: tree.Node, values: Mapping[str, float]) -> float:
    match node:
        case tree.Number(value, unit):
            return math.radians(value) if unit == "degree" else value
        case tree.Pi():
            return math.pi
        case tree.Name(name):
            if math.isnan(values[name]):
                raise ValueError
            return values[name]
        case tree.Conditional(test, then, otherwise):
            return _value(then if _value(test, values) else otherwise, values)
    parts = [_value(child, values) for child in node.children]
    match node:
        case tree.Unary(sign):
            return -parts[0] if sign == "-" else not parts[0]
        case tree.Binary(sign):
            return _OPERATORS[sign](*parts)
        case tree.Comparison(signs):
            return all(_OPERATORS[s](*pair) for s, pair in zip(signs, itertools.pairwise(parts), strict=True))
    assert isinstance(node, tree.Call)
    return node.definition.python(*parts)
