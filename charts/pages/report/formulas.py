"""A study's formulas with the numbers put in, and its checks."""

import math
from collections.abc import Mapping

from pilecharts.charts.drawing.words.typesetting import DIGITS, Math, pieces, row
from pilecharts.charts.pages.report.document import Equation
from pilecharts.charts.pages.report.method import capitalised
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.formula import Formula


def outcome(value: float, notation: Notation) -> str:
    return notation.say("undecided" if math.isnan(value) else "passed" if value else "failed")


def formula_block(formula: Formula, notation: Notation, is_check: bool) -> Equation:
    """The formula in symbols and in numbers, with its value or, for a check, its verdict."""
    name, right = formula.name, _renamed(formula.tree, formula.names)
    entry = formula.quantity
    label = capitalised(notation.meaning(name)) if entry.meaning else name
    system = notation.system_for(tree.Name(name), right)
    # A formula that is given a unit has numbers that are right as they stand in SI.
    numbers = system or ("si" if "unit" in formula.keys else notation.wording.units)
    remarks = [
        name if label != name else "",
        notation.units_remark(numbers) if "unit" in formula.keys else "",
    ]
    cited = "; ".join(filter(None, remarks))
    if not entry.yes_no:
        return Equation(label, notation.worked(name, right, numbers, numbers), cited)
    value = notation.known[name]
    verdict = outcome(value, notation) if is_check else notation.cell(name, value, "1")
    forms = [notation.symbolic(right), notation.numeric(right, numbers), _reduced(right, notation, numbers)]
    lines = [pieces(form) for form in {row(form): None for form in forms}]
    return Equation(label, lines, cited, verdict)


def _renamed(node: tree.Node, names: Mapping[str, str]) -> tree.Node:
    if isinstance(node, tree.Name):
        return tree.Name(names[node.name])
    return node.mapped(lambda child: _renamed(child, names))


def _reduced(node: tree.Node, notation: Notation, system: str) -> Math:
    """A check with each side of its comparisons worked out."""
    numbers = notation.numbers(system)

    def reduced(part: tree.Node) -> tree.Node:
        if not isinstance(part, tree.Comparison):
            return part.mapped(reduced)
        is_plain = not any(side.children for side in part.operands)
        return part if is_plain else part.mapped(lambda side: _number(calculate(side, numbers)))

    return notation.numeric(reduced(node), system)


def _number(value: float) -> tree.Number:
    return tree.Number(float(f"{value:.{DIGITS}g}"))
