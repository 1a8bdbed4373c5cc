"""The table of a force that is summed down the pile."""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pilecharts.charts.drawing.words.typesetting import Math, row
from pilecharts.charts.pages.report.document import Block, Paragraph, Text, ValueTable
from pilecharts.charts.pages.report.notation import EQUALS, Notation
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.steps import parsed
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.basics.quantities import Quantity

_FORCE = Quantity("force", "kN", symbol="ΔR")
_SPAN = Quantity("span", "m", symbol="Δz")
_COLUMNS_BESIDE_SUM, _COLUMNS_ALONE = 7, 9
"""How many columns of intermediate values fit beside the sum, and in a table of their own."""
_Column = tuple[Text, list[str]]


def sum_table(
    summed: WorkedSum, case: Case, notation: Notation, letters: Mapping[str, str], given: Collection[str]
) -> Iterator[Block]:
    """A row for each segment, and the total. `letters` has the label of each equation, by its text.

    What has been `given` a value earlier has no column, unless it takes another here.
    """
    segments, declared, say = summed.segments, summed.declared, notation.say
    force = replace(notation.quantities[declared.total], symbol="ΔS") if declared.total else _FORCE
    notation = replace(notation, quantities={**notation.quantities, "force": force, "span": _SPAN})

    def column(name: str, values: Sequence[Any], sign: Math | None = None, unit: str = "") -> _Column:
        unit = unit or notation.working_unit(name)
        # Under a millionth of the column's largest value is rounding error.
        least = 1e-6 * max((abs(value) for value in values if isinstance(value, float)), default=0)
        values = [0.0 if isinstance(value, float) and abs(value) < least else value for value in values]
        cells = ["" if value is None else notation.cell(name, value, unit) for value in values]
        return notation.heading(name, unit, sign), cells

    def subscripted(name: str, word: str) -> Math:
        return row(notation.symbol(name).math, ("word", f"\u00a0{word}"))

    layers = [
        str(p.layer)
        if (soil := p.middle["soil"]) == "unknown"
        else f"{p.layer} {notation.wording.word(soil)}"
        for p in segments
    ]
    words: list[_Column] = [([say("layer")], layers)]
    if summed.is_reproduced and len({tuple(p.lines) for p in segments}) > 1:
        words.append(
            ([say("by-equations")], [",".join(letters[line.text] for line in p.lines) for p in segments])
        )
    columns = [
        column("span", [segment.top for segment in segments], ("word", say("top"))),
        column("span", [segment.bottom for segment in segments], ("word", say("bottom"))),
    ]
    working = []
    for name in varying(summed, case) if summed.is_reproduced else ():
        if name in given and all(p.middle.get(name) == notation.known.get(name) for p in segments):
            continue
        used = [any(name in line.names for line in segment.lines) for segment in segments]
        working.append(
            column(name, [p.middle[name] if yes else None for p, yes in zip(segments, used, strict=True)])
        )
    if len(working) <= _COLUMNS_BESIDE_SUM:
        columns += working
    else:
        for start in range(0, len(working), _COLUMNS_ALONE):
            some = working[start : start + _COLUMNS_ALONE]
            rows = [
                cells for cells in _rows([words[0], *columns, *some]) if any(cell for (cell,) in cells[3:])
            ]
            yield ValueTable(
                [head for head, _ in (words[0], *columns, *some)], rows, "l" + "r" * (2 + len(some))
            )
    rates = [segment.middle[declared.rate] for segment in segments]
    is_uniform = all(
        math.isclose(rate, segment.mean, rel_tol=1e-5) for rate, segment in zip(rates, segments, strict=True)
    )
    mean = notation.symbol(declared.rate).math if is_uniform else subscripted(declared.rate, say("mean"))
    if summed.is_reproduced and not is_uniform:
        columns.append(column(declared.rate, rates))
    forces = [segment.force for segment in segments]
    columns += [column(declared.rate, [segment.mean for segment in segments], mean), column("force", forces)]
    total: list[Text] = [
        [say("total")],
        *[[]] * (len(words + columns) - 2),
        column("force", [sum(forces)])[1],
    ]
    if not declared.total:
        columns.append(column("force", list(itertools.accumulate(forces)), ("word", "ΣΔR")))
    starts = [[[say("at-head" if k == 0 else "at-ground")]] for k in range(len(summed.starts))]
    for cells_above, known in zip(starts, summed.starts, strict=True):
        cells_above += [[""] for _ in range(len(words + columns) - 1)]
        cells_above[len(words) + 1] = column("span", [known["z"]])[1]
    for name in declared.carried:
        values = [known[name] for known in (*summed.starts, *(p.at_bottom for p in segments))]
        head, cells = column(name, values, subscripted(name, say("at-bottom")), notation.shown_unit(name))
        columns.append((head, cells[len(starts) :]))
        for cells_above, cell in zip(starts, cells, strict=False):
            cells_above.append([cell])
    heads, rows = [head for head, _ in words + columns], [*starts, *_rows(words + columns)]
    yield ValueTable(
        heads, rows, "l" * len(words) + "r" * len(columns), [*total, *[[]] * (len(heads) - len(total))]
    )

    width = [notation.symbolic(parsed(declared.over)), ("sign", "×")] if declared.over else []
    rule = row(
        notation.symbol("force").math, EQUALS, *width, mean, ("sign", "×"), notation.symbol("span").math
    )
    if declared.total:
        total_sign, value = notation.symbol(declared.total).math, notation.answers(declared.total, None)
        yield Paragraph([rule, say("separator"), row(total_sign, EQUALS, ("word", "ΣΔS"), *value)])
        return
    phrase = "sum-at-mid-depth" if is_uniform else "sum-of-exact-means"
    yield Paragraph(
        notation.sentence(phrase if summed.is_reproduced else "sum-of-readings", rule=[rule]), quiet=True
    )


def _rows(columns: Sequence[_Column]) -> list[list[list[str]]]:
    return [[[cell] for cell in cells] for cells in zip(*(cells for _, cells in columns), strict=True)]


def varying(summed: WorkedSum, case: Case) -> list[str]:
    """The quantities in the equations that vary with depth, in the order in which they are computed."""
    names = [name for line in summed.lines for name in (*line.names[1:], line.gives)]
    local = {
        name
        for segment in summed.segments
        for name in names
        if segment.middle.get(name) != case.known.get(name)
    }
    return [name for name in dict.fromkeys(names) if name in local and name != summed.declared.rate]
