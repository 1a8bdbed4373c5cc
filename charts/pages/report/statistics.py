"""The sheet's part for [reduce]: the values that are reduced, their statistics, and the formulas on those."""

from collections.abc import Iterator
from dataclasses import replace

from pilecharts.charts.pages.report.document import Block, SectionHeading, Text, ValueTable
from pilecharts.charts.pages.report.formulas import formula_block
from pilecharts.charts.pages.report.lookups import lookup_blocks
from pilecharts.charts.pages.report.method import results_table
from pilecharts.charts.pages.report.notation import Notation
from pilecharts.sweeps.studies.report_scope import Scope


def statistics_blocks(scope: Scope, notation: Notation) -> Iterator[Block]:
    for each in scope.statistics:
        here = replace(notation, known=each.known)
        title = here.say("statistics", axes=each.over)
        yield SectionHeading(f"{title}: {here.place(each.place)}" if each.place else title)
        if each.rows:
            units = {name: here.shown_unit(name) for name in each.rows[0][1]}
            heads: list[Text] = [
                [here.say("case-heading")],
                *(here.heading(*column) for column in units.items()),
            ]
            rows = [
                [
                    [here.place(place)],
                    *([here.cell(name, values[name], unit)] for name, unit in units.items()),
                ]
                for place, values in each.rows
            ]
            yield ValueTable(heads, rows, "l" + "r" * len(units))
        computed = {formula.name for formula in each.formulas}
        yield from results_table([name for name in each.known if name not in computed], here, "statistic")
        for formula in each.formulas:
            yield from lookup_blocks(formula, here)
            yield formula_block(formula, here, scope.tests, is_check=formula.name in scope.checks)
