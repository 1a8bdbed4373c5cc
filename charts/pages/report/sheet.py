"""The order of a sheet: title block, summary of checks, inputs, ground, calculation, charts and warnings."""

from collections.abc import Sequence
from pathlib import Path

from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.index import digest
from pilecharts.charts.pages.report.calculation import CalculationWriter
from pilecharts.charts.pages.report.document import Document, Illustration, Items, Paragraph, SectionHeading
from pilecharts.charts.pages.report.ground import ground_blocks
from pilecharts.charts.pages.report.inputs import input_blocks, load_notice
from pilecharts.charts.pages.report.summary import particulars, summary_blocks, verdict
from pilecharts.charts.plotting import WrittenChart
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.version import VERSION
from pilecharts.sweeps.studies.report_scope import Scope


def make_document(
    name: str,
    scope: Scope,
    charts: Sequence[WrittenChart],
    warnings: Sequence[Diagnostic],
    wording: Wording,
    pictures: Path,
) -> Document:
    """The whole sheet. `name` is the study's file, and its figures are drawn into the folder `pictures`."""
    calculation = CalculationWriter(scope, wording, pictures)
    notation, first, study = calculation.notation, scope.worked[0], scope.cases.study
    say, keys = notation.say, study.report
    blocks = [
        *summary_blocks(scope, notation),
        SectionHeading(say("inputs")),
        *input_blocks(scope.listed, notation),
        *ground_blocks(scope.worked, notation, pictures),
        *calculation.blocks(),
    ]
    if charts:
        blocks.append(SectionHeading(say("charts")))
        blocks += [Illustration(f"charts/{chart.name}", chart.title or chart.name) for chart in charts]
    blocks.append(SectionHeading(say("warnings")))
    blocks.append(
        Items([each.text(wording.lang) for each in warnings]) if warnings else Paragraph(say("none"))
    )

    title = wording.say(study.title, study.title_ja) or notation.title(first.whole.grid.model)
    return Document(
        title=title,
        lang=wording.lang,
        particulars=[(say("project"), keys.project), (say("study"), name), *particulars(scope, notation)],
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
    )
