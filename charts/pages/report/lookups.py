"""How each lookup in a formula was read, so that a checker can repeat the interpolation."""

import math
from collections.abc import Iterator, Sequence

from pilecharts.charts.drawing.words.typesetting import DIGITS, Expression, Math, Typesetter, pieces, row
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.pages.report.document import Equation
from pilecharts.charts.pages.report.notation import EQUALS, Notation, with_unit
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.models.formulas import tree
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.lookups.lookup import LookupFunction


def lookup_blocks(formula: Formula, notation: Notation) -> Iterator[Equation]:
    """A block for each call that has a value: the table's rows around the point, then the value there."""
    lang = notation.wording.lang
    calls = [
        node
        for node in tree.walk(formula.term.tree if formula.term else tree.Pi())
        if isinstance(node, tree.Call)
    ]
    for call in dict.fromkeys(reversed(calls)):
        if not isinstance(call.own, LookupFunction):
            continue
        lookup = call.own.table
        found = [calculate(node, notation.known) for node in (*call.arguments, call)]
        if math.isnan(found[-1]):
            continue
        columns = lookup.rows.columns
        found = [
            math.degrees(x) if entry.unit == "degree" else x for entry, x in zip(columns, found, strict=True)
        ]
        around = [_reading(call, columns, values, notation) for values in lookup.rows_around(found[:-1])]
        lines = [pieces(_reading(call, columns, found, notation))]
        if around:
            listed = [part for reading in around for part in (reading, ("word", ";\u2003"))]
            lines.insert(0, [("word", Message("formulas.table-has").text(lang) + "\u2002"), *listed[:-1]])
        label = Message("formulas.lookup", name=lookup.name).text(lang)
        yield Equation(label, lines, lookup.description.text(lang))


def _reading(
    call: tree.Call, columns: Sequence[Quantity], values: Sequence[float], notation: Notation
) -> Math:
    """Such as N_q(30°, 20) = 24. The values are in stored units."""
    texts = []
    for entry, value in zip(columns, values, strict=True):
        unit = notation.wording.unit(entry.attrs)
        texts.append(with_unit(number(value * factor(entry.unit, unit), DIGITS), unit))
    typeset = Typesetter(lambda text: Expression(("word", text)), notation.wording.lang, numbers=True)
    called = tree.Call(call.function, tuple(map(tree.Name, texts[:-1])), call.own)
    return row(typeset(called), EQUALS, ("word", texts[-1]))
