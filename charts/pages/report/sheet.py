"""The order of a sheet: title block, summary of checks, inputs, ground, calculation, charts and warnings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.calculation import CalculationWriter, model_title
from pilecharts.charts.pages.report.document import (
    Block,
    Document,
    Illustration,
    Items,
    Paragraph,
    SectionHeading,
    Text,
)
from pilecharts.charts.pages.report.ground import ground_blocks
from pilecharts.charts.pages.report.inputs import input_blocks, load_notice
from pilecharts.charts.pages.report.notation import Notation, consistent_unit
from pilecharts.charts.pages.report.statistics import statistics_blocks
from pilecharts.charts.pages.report.summary import choice_blocks, summary_blocks, verdict
from pilecharts.charts.pages.sheet_link import digest
from pilecharts.charts.plotting import WrittenChart
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.version import VERSION
from pilecharts.sweeps.studies.report_scope import Scope
from pilecharts.sweeps.studies.selected_cases import DEPTH, LOAD_CASE
from pilecharts.sweeps.studies.study import Study

_TABLES = (LOAD_CASE, "section")


def make_document(
    study: Study,
    name: str,
    scope: Scope,
    charts: Sequence[WrittenChart],
    warnings: Sequence[Diagnostic],
    wording: Wording,
    pictures: Path,
) -> Document:
    """The whole sheet. `name` is the study's file, and its figures are drawn into the folder `pictures`."""
    calculation = CalculationWriter(scope, wording, pictures)
    notation, first, keys = calculation.notation, scope.worked[0], study.report
    say = notation.say
    blocks: list[Block] = list(summary_blocks(scope, notation))
    if scope.cases.size > len(scope.worked) and not scope.works_all:
        blocks.append(
            Paragraph([say("governing-only", count=len(scope.worked), cases=scope.cases.size)], quiet=True)
        )
    if scope.choice:
        blocks += choice_blocks(scope.choice, notation)
    blocks += [SectionHeading(say("inputs")), *input_blocks(scope.listed, notation)]
    blocks += ground_blocks(scope.worked, notation, pictures)
    blocks += calculation.blocks()
    blocks += statistics_blocks(scope, notation)
    if charts:
        blocks.append(SectionHeading(say("charts")))
        blocks += [Illustration(f"charts/{chart.name}", chart.title or chart.name) for chart in charts]
    blocks.append(SectionHeading(say("warnings")))
    lines = [[entry.text(wording.lang)] for entry in warnings]
    blocks.append(Items(lines) if lines else Paragraph([say("none")]))

    title = wording.say(study.title, study.title_ja) or model_title(first.whole.grid.model, wording)
    return Document(
        title=title,
        lang=wording.lang,
        particulars=[
            (say("project"), [keys.project]),
            (say("study"), [name]),
            *_particulars(scope, notation),
        ],
        signatures=[
            ["", say("name"), say("signature"), say("date")],
            [say("author"), keys.author, "", ""],
            [say("checker"), keys.checker, "", ""],
        ],
        verdict=verdict(scope, notation, len(warnings)),
        failed=scope.failed,
        notice=load_notice(first, notation),
        footer=f"{title[:90]} · pilecharts {VERSION}",
        study_digest=digest(study.text),
        blocks=blocks,
        pictures=pictures,
    )


def _particulars(scope: Scope, notation: Notation) -> list[tuple[str, Text]]:
    say, first = notation.say, scope.worked[0]
    units = ", ".join(pretty(consistent_unit(unit, notation.wording.units)) for unit in ("m", "kN", "kPa"))
    rows_of_tables = {
        dim: scope.fixed.get(f"{dim}_name", scope.fixed[dim]) for dim in _TABLES if dim in scope.fixed
    }
    labels = [notation.place(rows_of_tables)] if rows_of_tables else []
    inputs = [name for name in scope.fixed if name in notation.quantities and name not in _TABLES]
    settings = replace(notation, known=scope.fixed).settings(inputs)[:-1]
    rows: dict[str, Text] = {
        "case": [*(label + say("separator") for label in labels), *settings],
        "covers": [
            say("comma").join(_counted(axis, size, notation) for axis, size in scope.open_axes.items())
        ]
        if scope.open_axes
        else [],
        "methods": [", ".join(member.model.name for member in first.members) or say("formulas").lower()],
        "units": [say("units-in-equations", units=units)],
    }
    return [(say(key), value) for key, value in rows.items() if value]


def _counted(axis: str, size: int, notation: Notation) -> str:
    phrase = f"count-of-{axis}" if axis in (LOAD_CASE, "hole", DEPTH) else "values-of"
    return notation.say(phrase, count=size, axis=axis)
