"""The table of a force that is summed down the pile."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pilecharts.charts.drawing.words.typesetting import Math, row
from pilecharts.charts.pages.report.document import Block, Column, Paragraph, ValueTable, split_tables
from pilecharts.charts.pages.report.notation import EQUALS, Notation
from pilecharts.sweeps.analyses.worked.steps import parsed
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.basics.quantities import Quantity

_FORCE = Quantity("force", "kN", symbol="ΔR")
_SPAN = Quantity("span", "m", symbol="Δz")
_COLUMNS_BESIDE_SUM, _COLUMNS_ALONE = 7, 9
"""How many columns of intermediate values fit beside the sum, and in a table of their own."""
_TIMES: Math = ("sign", "×")


def sum_table(
    summed: WorkedSum, notation: Notation, letters: Mapping[str, str], given: Collection[str]
) -> Iterator[Block]:
    """A row for each segment, and the total. `letters` has the label of each equation, by its text.

    What has been `given` a value earlier has no column, unless it takes another here.
    """
    segments, starts, declared, say = summed.segments, summed.starts, summed.declared, notation.say
    force = replace(notation.quantities[declared.total], symbol="ΔS") if declared.total else _FORCE
    notation = replace(notation, quantities={**notation.quantities, "force": force, "span": _SPAN})

    def column(name: str, values: Sequence[Any], sign: Math | None = None, unit: str = "") -> Column:
        # Under a millionth of the column's largest value is rounding error.
        least = 1e-6 * max((abs(value) for value in values if isinstance(value, float)), default=0)
        values = [0.0 if isinstance(value, float) and abs(value) < least else value for value in values]
        return notation.column(name, values, sign, unit or notation.working_unit(name))

    def subscripted(name: str, word: str) -> Math:
        return row(notation.symbol(name).math, ("word", f"\u00a0{say(word)}"))

    names = [say("at-head"), say("at-ground")][: len(starts)]
    for segment in segments:
        soil = segment.middle["soil"]
        names.append(str(segment.layer) + ("" if soil == "unknown" else f" {notation.wording.word(soil)}"))
    at_bottoms = [*starts, *(segment.at_bottom for segment in segments)]
    layers = Column(say("layer"), names, "l", total=say("total"))
    tops = column("span", [segment.top for segment in segments], ("word", say("top")))
    bottoms = column("span", [known["z"] for known in at_bottoms], ("word", say("bottom")))
    columns = [layers, tops, bottoms]
    if summed.is_reproduced and len({tuple(segment.lines) for segment in segments}) > 1:
        cells = [",".join(letters[line.text] for line in segment.lines) for segment in segments]
        columns.insert(1, Column(say("by-equations"), cells, "l"))

    working = [
        column(name, [segment.middle[name] if segment.uses(name) else None for segment in segments])
        for name in (summed.varying if summed.is_reproduced else ())
        if name not in given or any(each.middle.get(name) != notation.known.get(name) for each in segments)
    ]
    if len(working) <= _COLUMNS_BESIDE_SUM:
        columns += working
    else:
        for table in split_tables([layers, tops, bottoms], working, _COLUMNS_ALONE):
            yield replace(table, rows=[cells for cells in table.rows if any(cells[3:])], total=())

    rate, forces = declared.rate, [segment.force for segment in segments]
    is_uniform = all(math.isclose(each.middle[rate], each.mean, rel_tol=1e-5) for each in segments)
    mean = notation.symbol(rate).math if is_uniform else subscripted(rate, "mean")
    if summed.is_reproduced and not is_uniform:
        columns.append(column(rate, [segment.middle[rate] for segment in segments]))
    columns.append(column(rate, [segment.mean for segment in segments], mean))
    total = notation.cell("force", sum(forces), notation.working_unit("force"))
    columns.append(replace(column("force", forces), total=total))
    if not declared.total:
        columns.append(column("force", list(itertools.accumulate(forces)), ("word", "ΣΔR")))
    for name in declared.carried:
        values = [known[name] for known in at_bottoms]
        columns.append(column(name, values, subscripted(name, "at-bottom"), notation.shown_unit(name)))
    yield ValueTable.of(*columns)

    width = [notation.symbolic(parsed(declared.over)), _TIMES] if declared.over else []
    rule = row(notation.symbol("force").math, EQUALS, *width, mean, _TIMES, notation.symbol("span").math)
    if declared.total:
        total_sign, value = notation.symbol(declared.total).math, notation.answers(declared.total, None)
        yield Paragraph([rule, say("separator"), row(total_sign, EQUALS, ("word", "ΣΔS"), *value)])
    elif not summed.is_reproduced:
        yield Paragraph(notation.sentence("sum-of-readings", rule=[rule]), quiet=True)
    else:
        phrase = "sum-at-mid-depth" if is_uniform else "sum-of-exact-means"
        yield Paragraph(notation.sentence(phrase, rule=[rule]), quiet=True)
