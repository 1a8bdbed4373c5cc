"""A study's formulas with the numbers put in, and its checks."""

import math
from collections.abc import Mapping

from pilecharts.charts.drawing.words.typesetting import DIGITS, Expression, Math, Typesetter, pieces, row
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.pages.report.document import Equation
from pilecharts.charts.pages.report.notation import Notation, capitalised, with_unit
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.checks import utilisation
from pilecharts.sweeps.models.formulas.formula import Formula


def outcome(value: float, notation: Notation) -> str:
    return notation.say("undecided" if math.isnan(value) else "passed" if value else "failed")


def utilisation_text(ratio: float) -> str:
    """To three decimals. One above 1 is never printed as 1.000."""
    if not ratio < 1000:
        return number(ratio, 3)
    return f"{max(ratio, 1.001) if ratio > 1 else ratio:.3f}".replace("-", "−")


def formula_block(
    formula: Formula, notation: Notation, tests: Mapping[str, Formula], is_check: bool = False
) -> Equation:
    """The formula in symbols and in numbers, with its value or, for a check, its utilisation and verdict.

    `tests` are all the formulas that give yes or no.
    """
    name, right = formula.name, _renamed(formula.tree, formula.names)
    label = notation.meaning(name)
    system = notation.system_for(tree.Name(name), right)
    # A formula that is given a unit has numbers that are right as they stand in SI.
    system = system or ("si" if "unit" in formula.keys else notation.wording.units)
    cited = "; ".join(filter(None, ["" if label == name else name, notation.units_remark(system)]))
    label = capitalised(label) if formula.quantity.meaning else label
    if name not in tests:
        return Equation(label, notation.worked(name, right, system, system), cited)
    value = notation.known[name]
    forms = [notation.symbolic(right), notation.numeric(right, system), _with_units(formula, notation)]
    is_plain = isinstance(right, tree.Comparison) and not any(side.children for side in right.operands)
    lines = [pieces(form) for form in dict.fromkeys(map(row, forms[::2] if is_plain else forms))]
    if not is_check:
        return Equation(label, lines, cited, notation.cell(name, value, "1"))
    if not math.isnan(ratio := float(utilisation(name, tests, notation.known))):
        lines[-1].append(("word", notation.say("with-utilisation", value=utilisation_text(ratio))))
    return Equation(label, lines, cited, outcome(value, notation))


def compared(sides: tuple[tree.Node, ...], stored_unit: str, notation: Notation) -> tuple[list[str], str]:
    """The values of the sides of an analysed comparison, and their unit.

    They have enough digits to be told apart, in the unit in which the sheet shows the quantities compared.
    """
    named = (node.name for side in sides for node in tree.names_in(side))
    like = next((name for name in named if notation.quantities[name].unit == stored_unit), None)
    unit = notation.shown_unit(like) if like else notation.wording.unit({"units": stored_unit})
    values = [calculate(side, notation.known) * factor(stored_unit, unit) for side in sides]
    distinct = len({number(value, 17) for value in values})
    digits = next(n for n in range(DIGITS, 18) if len({number(value, n) for value in values}) == distinct)
    return [number(value, digits) for value in values], unit


def _renamed(node: tree.Node, names: Mapping[str, str]) -> tree.Node:
    if isinstance(node, tree.Name):
        return tree.Name(names[node.name])
    return node.mapped(lambda child: _renamed(child, names))


def _with_units(formula: Formula, notation: Notation) -> Math:
    """A check with each side of its comparisons worked out, and given its unit."""
    assert formula.term is not None
    analysed = {node.span: node for node in tree.walk(formula.term.tree) if isinstance(node, tree.Comparison)}

    def worked_out(node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Name):
            return tree.Name(notation.amount(node.name))
        if not isinstance(node, tree.Comparison):
            return node.mapped(worked_out)
        values, unit = compared(analysed[node.span].operands, analysed[node.span].unit, notation)
        return tree.Comparison(node.operators, tuple(tree.Name(with_unit(value, unit)) for value in values))

    typeset = Typesetter(lambda words: Expression(("word", words)), notation.wording.lang, numbers=True)
    return typeset(worked_out(_renamed(formula.tree, formula.names)))
