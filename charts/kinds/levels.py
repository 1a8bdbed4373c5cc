"""Which variables are levels, whose axes run upward where those of depths run downward."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

import xarray as xr

from pilecharts.charts.drawing.formula_notes import formulas_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.parser import parse_formula
from pilecharts.sweeps.models.formulas.tree import Binary, Call, Name, Node, Unary
from pilecharts.sweeps.models.levels import LEVELS

_DEPTH = re.compile(r"(?:\w+[._])?(?:L|z)")


def is_level(dataset: xr.Dataset, name: str) -> bool:
    """Whether a variable falls as the pile goes deeper: a level, or a study's own, as in L = "GL - toe"."""
    if name in LEVELS or dataset[name].attrs.get("units") != "m" or _DEPTH.fullmatch(name):
        return name in LEVELS
    trees = {}
    for key, formula in formulas_of(dataset).items():
        with suppress(InputError):
            trees[key] = parse_formula(formula)
    if name in trees and any(sign < 0 and _DEPTH.fullmatch(other) for other, sign in _signs(trees[name], {})):
        return True
    return any((name, -1) in _signs(tree, trees) for key, tree in trees.items() if _DEPTH.fullmatch(key))


def _signs(node: Node, formulas: Mapping[str, Node], sign: int = 1) -> Iterator[tuple[str, int]]:
    """The names that are added or subtracted in a formula, each with its sign."""
    match node:
        case Name(name):
            yield name, sign
            if name in formulas:
                yield from _signs(formulas[name], {k: v for k, v in formulas.items() if k != name}, sign)
        case Unary("-", operand):
            yield from _signs(operand, formulas, -sign)
        case Binary("+" | "-" as operator, left, right):
            yield from _signs(left, formulas, sign)
            yield from _signs(right, formulas, sign if operator == "+" else -sign)
        case Call("min" | "max", arguments):
            for argument in arguments:
                yield from _signs(argument, formulas, sign)
