"""A study's formulas and checks with the numbers put in, and the lookups that they read."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pilecharts.charts.drawing.words.typesetting import DIGITS, Expression, Math, Typesetter, pieces, row
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.pages.report.document import Equation
from pilecharts.charts.pages.report.notation import EQUALS, Notation, capitalised, with_unit
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.checks import utilisation
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup


def outcome(value: float, notation: Notation) -> str:
    return notation.say("undecided" if math.isnan(value) else "passed" if value else "failed")


def utilisation_text(ratio: float) -> str:
    """To three decimals, or a dash for NaN. One above 1 is never printed as 1.000."""
    if not ratio < 1000:
        return number(ratio, 3)
    return f"{max(ratio, 1.001) if ratio > 1 else ratio:.3f}".replace("-", "−")


def formula_blocks(
    formula: Formula, notation: Notation, tests: Mapping[str, Formula], is_check: bool = False
) -> Iterator[Equation]:
    """Each lookup that has a value, and then the formula in symbols and in numbers.

    It ends with its value or, for a check, its utilisation and verdict. `tests` are all the formulas that give
    yes or no.
    """
    assert formula.term is not None
    analysed = list(tree.walk(formula.term.tree))
    for node in dict.fromkeys(reversed(analysed)):
        if isinstance(node, tree.Call) and isinstance(node.own, Lookup):
            yield from _lookup(node, node.own, notation)
    name, right = formula.name, _renamed(formula.tree, formula.names)
    label = notation.meaning(name)
    system = notation.system_for(tree.Name(name), right)
    # A formula that is given a unit has numbers that are right as they stand in SI.
    system = system or ("si" if "unit" in formula.keys else notation.wording.units)
    cited = "; ".join(filter(None, ["" if label == name else name, notation.units_remark(system)]))
    label = capitalised(label) if formula.quantity.meaning else label
    if name not in tests:
        yield Equation(label, notation.worked(name, right, system, system), cited)
        return
    forms = [
        notation.symbolic(right),
        notation.numeric(right, system),
        _with_units(right, analysed, notation),
    ]
    is_plain = isinstance(right, tree.Comparison) and not any(side.children for side in right.operands)
    lines = [pieces(form) for form in dict.fromkeys(map(row, forms[::2] if is_plain else forms))]
    if is_check and not math.isnan(ratio := float(utilisation(name, tests, notation.known))):
        lines[-1].append(("word", notation.say("with-utilisation", value=utilisation_text(ratio))))
    value = notation.known[name]
    yield Equation(label, lines, cited, outcome(value, notation) if is_check else notation.cell(name, value))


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


def _with_amounts(node: tree.Node, notation: Notation) -> Math:
    """Typeset a tree that has amounts, such as "20 kN", in place of its names."""
    return Typesetter(lambda words: Expression(("word", words)), notation.wording.lang, numbers=True)(node)


def _with_units(check: tree.Node, analysed: Sequence[tree.Node], notation: Notation) -> Math:
    """A check with each side of its comparisons worked out. Its `analysed` nodes have their units."""
    comparisons = {node.span: node for node in analysed if isinstance(node, tree.Comparison)}

    def worked_out(node: tree.Node) -> tree.Node:
        if isinstance(node, tree.Name):
            return tree.Name(notation.amount(node.name))
        if not isinstance(node, tree.Comparison):
            return node.mapped(worked_out)
        values, unit = compared(comparisons[node.span].operands, comparisons[node.span].unit, notation)
        return tree.Comparison(node.operators, tuple(tree.Name(with_unit(value, unit)) for value in values))

    return _with_amounts(worked_out(check), notation)


def _lookup(call: tree.Call, lookup: Lookup, notation: Notation) -> Iterator[Equation]:
    """The table's rows around the point and then the value there, so that a checker can repeat the interpolation."""
    wording, columns = notation.wording, lookup.rows.columns

    def reading(values: Sequence[float]) -> Math:
        """Such as N_q(30°, 20) = 24, from values in stored units."""
        *point, result = (wording.amount(q.attrs, x, DIGITS) for q, x in zip(columns, values, strict=True))
        called = tree.Call(call.function, tuple(map(tree.Name, point)), call.own)
        return row(_with_amounts(called, notation), EQUALS, ("word", result))

    found = [calculate(node, notation.known) for node in (*call.arguments, call)]
    if math.isnan(found[-1]):
        return
    found = [math.degrees(x) if q.unit == "degree" else x for q, x in zip(columns, found, strict=True)]
    lines = [pieces(reading(found))]
    around = [
        part for each in lookup.rows_around(found[:-1]) for part in (reading(each), ("word", ";\u2003"))
    ]
    if around:
        lines.insert(0, [("word", wording.text("formulas.table-has") + "\u2002"), *around[:-1]])
    label = wording.text("formulas.lookup", name=lookup.name)
    yield Equation(label, lines, lookup.description.text(wording.lang))
