"""The formulas that are design checks, and how near each is to its limit."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.tree import (
    Binary,
    Call,
    Comparison,
    Conditional,
    Name,
    Node,
    Number,
    Unary,
    names_in,
)

_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
Values = Mapping[str, Any]
"""Numbers, or arrays that broadcast together, by variable, in stored units."""


def checks_of(formulas: Iterable[Formula]) -> dict[str, Formula]:
    """Every formula that gives yes or no, by name. `formulas` are analysed, and in the order of evaluation.

    One that is also used as a condition elsewhere still counts, since nothing shows that it is not a check.
    """
    checks: dict[str, Formula] = {}
    for formula in formulas:
        assert formula.term is not None
        if formula.quantity.yes_no or _is_logical(formula.term.tree, checks):
            checks[formula.name] = formula
    return checks


def _is_logical(node: Node, checks: Mapping[str, Formula]) -> bool:
    """Whether it is a test, or a test written as arithmetic, such as `a * b` or `1 if a else 0`."""
    match node:
        case Comparison() | Binary("and" | "or"):
            return True
        case Name(name):
            return name in checks
        case Binary("*") | Call("min" | "max"):
            return all(_is_logical(child, checks) for child in node.children)
        case Conditional(_, then, otherwise):
            return all(
                side in (Number(0), Number(1)) or _is_logical(side, checks) for side in (then, otherwise)
            )
    return False


@dataclass(frozen=True)
class Limit:
    """One inequality of a check, as `demand <= limit`. Both sides are in `unit`."""

    demand: Node
    limit: Node
    unit: str

    def ratio(self, values: Values) -> Floats:
        """Demand over limit. NaN where that says nothing: against a literal 0, or a negative limit."""
        demand, limit = _evaluate(self.demand, values), _evaluate(self.limit, values)
        has_ratio = (limit >= 0) & (Number(0) not in (self.demand, self.limit))
        return np.where(has_ratio, demand / limit, np.nan)


def utilisation(name: str, checks: Mapping[str, Formula], values: Values) -> Floats:
    """Demand over limit for the check `name`: the greatest across `and`, and the least across `or`.

    `values` has the check's own result, and each of `variables_of(checks)`. The utilisation is at most 1
    where the check passes, and at least 1 where it fails. It is NaN where no ratio decides the check.
    """
    result = np.asarray(values[name], float)
    with np.errstate(all="ignore"):
        ratio = _ratio(Name(name), checks, values)
    return np.where(((result == 1) & (ratio <= 1)) | ((result == 0) & (ratio >= 1)), ratio, np.nan)


def criticality(name: str, checks: Mapping[str, Formula], values: Values) -> Floats:
    """A number that is greatest in the case that governs, and is above 1 exactly where the check is not passed."""
    passes, ratio = np.asarray(values[name], float) == 1, utilisation(name, checks, values)
    failing = np.where(np.isnan(ratio), np.inf, np.fmax(ratio, np.nextafter(1, 2)))
    return np.where(passes, np.where(np.isnan(ratio), -np.inf, ratio), failing)


def governing_limit(name: str, checks: Mapping[str, Formula], values: Values) -> Limit | None:
    """For one case, the inequality that gives the check its utilisation, or else its only inequality."""
    limits, ratio = _limits(Name(name), checks), utilisation(name, checks, values)
    with np.errstate(all="ignore"):
        return next((limit for limit in limits if len(limits) == 1 or limit.ratio(values) == ratio), None)


def variables_of(checks: Mapping[str, Formula]) -> list[str]:
    """The checks, and the inputs and outputs that they name."""
    return list(
        dict.fromkeys(name for check in checks.values() for name in (check.name, *check.names.values()))
    )


def _parts(node: Node, checks: Mapping[str, Formula]) -> list[Node | Limit]:
    """The tests or inequalities that a test is made of. Empty for `==` and `not`, which have no ratio."""
    match node:
        case Name(name) if name in checks and (term := checks[name].term):
            return [term.tree]
        case Binary("and" | "or" | "*") | Call("min" | "max"):
            return list(node.children)
        case Conditional(test, Number(1), Number(0)):
            return [test]
        case Conditional(_, then, otherwise):
            return [then, otherwise]
        case Comparison(signs, operands):
            pairs = zip(signs, itertools.pairwise(operands), strict=True)
            ordered = [pair if sign[0] == "<" else pair[::-1] for sign, pair in pairs if sign[0] in "<>"]
            return [Limit(demand, limit, node.unit) for demand, limit in ordered]
    return []


def _limits(node: Node | Limit, checks: Mapping[str, Formula]) -> list[Limit]:
    if isinstance(node, Limit):
        return [node]
    return [limit for part in _parts(node, checks) for limit in _limits(part, checks)]


def _ratio(node: Node | Limit, checks: Mapping[str, Formula], values: Values) -> Floats:
    if isinstance(node, Limit):
        return node.ratio(values)
    ratios = [_ratio(part, checks, values) for part in _parts(node, checks)] or [np.array(np.nan)]
    match node:
        case Conditional(test) if len(ratios) == 2:
            return np.where(_evaluate(test, values) != 0, *ratios)
        case Binary("or") | Call("max"):
            return np.fmin.reduce(np.broadcast_arrays(*ratios))
    return np.fmax.reduce(np.broadcast_arrays(*ratios))


def _evaluate(node: Node, values: Values) -> Floats:
    """As `calculate`, over arrays. The usual arithmetic is vectorised, and the rest goes case by case."""
    match node:
        case Name(name):
            return np.asarray(values[name], float)
        case Binary(sign, left, right) if sign in _ARITHMETIC:
            return _ARITHMETIC[sign](_evaluate(left, values), _evaluate(right, values))
        case Unary("-", operand):
            return -_evaluate(operand, values)
        case Call("abs", (operand,)):
            return np.abs(_evaluate(operand, values))
    if not (names := list({part.name: None for part in names_in(node)})):
        return np.array(calculate(node, {}))
    each = np.vectorize(lambda *numbers: calculate(node, dict(zip(names, numbers, strict=True))), [float])
    return each(*(np.asarray(values[name], float) for name in names))
