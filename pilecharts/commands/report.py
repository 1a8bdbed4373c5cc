"""`pilecharts report`."""

import argparse
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

from pilecharts.charts.pages.index import SHEET, stage_link
from pilecharts.charts.pages.report.case_charts import case_charts
from pilecharts.charts.pages.report.document import Document
from pilecharts.charts.pages.report.selecting import select_scope
from pilecharts.charts.pages.report.sheet import make_document
from pilecharts.charts.pages.report.writing import PDF, can_write_pdf, write_html, write_pdf
from pilecharts.charts.plotting import check_charts, write_charts
from pilecharts.commands.calc import read_pairs
from pilecharts.console import print_warnings
from pilecharts.runner import Appearance
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import located
from pilecharts.sweeps.files.writing import staging
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import Study, read_study

MOST_CHARTED = 10**8
"""The most cases that are computed in memory to draw the charts."""


def write_report(
    study: Study, path: Path, folder: Path, select: Mapping[str, Any], appearance: Appearance
) -> tuple[Document, list[str], list[Diagnostic]]:
    """Write the sheet of the study read from `path`. Returns it, the names of its files, and its warnings."""
    wording = appearance.wording
    names = [SHEET, PDF] if can_write_pdf() else [SHEET]
    with located(path):
        job, overlays = plan_study(study)
        skeletons = {name: other.skeleton() for name, other in overlays.items()}
        check_charts(study.charts, job.skeleton().assign_attrs(study.attrs), skeletons)
        results = cache(lambda: job.compute().assign_attrs(study.attrs))
        with staging(folder, names) as stage, tempfile.TemporaryDirectory() as scratch:
            scope = select_scope(study, job, results, study.report.select, select)
            charts, warnings = [], in_units(scope.warnings, wording.unit)
            if job.cases + sum(other.cases for other in overlays.values()) > MOST_CHARTED:
                warnings.append(Diagnostic("sheet.too-many-to-chart", limit=MOST_CHARTED))
            else:
                others = {name: other.compute() for name, other in overlays.items()}
                keys, marked = case_charts(scope, results())
                charts = write_charts(keys, marked, others, Path(scratch, "charts"), **asdict(appearance))
            warnings += [w.within(c.name) for c in charts for w in c.warnings if w not in warnings]
            document = make_document(path.name, scope, charts, warnings, wording, Path(scratch))
            write_html(document, Path(scratch), stage)
            if PDF in names:
                warnings += write_pdf(document, Path(scratch), stage)
            else:
                warnings.append(Diagnostic("sheet.stale-pdf" if (folder / PDF).exists() else "sheet.no-pdf"))
            stage_link(folder, stage, study.text)
    return document, names, warnings


def main(arguments: argparse.Namespace) -> None:
    path, folder = arguments.study, arguments.output
    study, select = read_study(path), read_pairs(arguments.select or ())
    document, names, warnings = write_report(study, path, folder, select, Appearance.of(arguments))
    for name in names:
        print(f"wrote {folder / name}")
    print(*filter(None, [document.verdict, document.notice]), sep="\n")
    print_warnings(warnings)
