"""`pilecharts report`."""

import argparse
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.sheet import make_document
from pilecharts.charts.pages.report.writing import NAMES, write_document
from pilecharts.charts.plotting import check_charts, default_charts, write_charts
from pilecharts.commands.calc import read_pairs
from pilecharts.console import print_warnings
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.files.writing import staging
from pilecharts.sweeps.studies.chosen_case import check_has_cases, choose_case
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import read_study

MOST_CHARTED = 10**8
"""The most cases that are computed in memory to draw the charts."""


def main(arguments: argparse.Namespace) -> None:
    path, folder = arguments.study, arguments.output
    study = read_study(path)
    appearance = {"units": arguments.units, "lang": arguments.lang, "style": arguments.style}
    with located(path):
        job, overlays = plan_study(study)
        check_has_cases(job)
        skeleton = job.skeleton().assign_attrs(study.attrs)
        check_charts(study.charts, skeleton, {name: other.skeleton() for name, other in overlays.items()})
        values = _selected(skeleton, study.report.select, read_pairs(arguments.select or ()))
        chosen = choose_case(study, job, values)
        warnings = [*chosen.whole.result.diagnostics, *chosen.remarks]
        with staging(folder, NAMES) as stage, tempfile.TemporaryDirectory() as scratch:
            charts = []
            if job.cases + sum(other.cases for other in overlays.values()) > MOST_CHARTED:
                warnings.append(Diagnostic("sheet.too-many-to-chart", limit=MOST_CHARTED))
            else:
                dataset = job.compute().assign_attrs(study.attrs)
                others = {name: other.compute() for name, other in overlays.items()}
                keys = study.charts or default_charts(dataset)
                charts = write_charts(keys, dataset, others, Path(scratch, "charts"), **appearance)
            warnings += [w.within(c.name) for c in charts for w in c.warnings if w not in warnings]
            wording = Wording(arguments.units or "si", arguments.lang or "en")
            picked = [
                name for name, value in values.items() if value is not None and name in chosen.whole.known
            ]
            document = make_document(
                study, path.name, chosen, picked, charts, warnings, wording, Path(scratch)
            )
            write_document(document, stage)
    print(*(f"wrote {folder / name}" for name in NAMES), document.verdict, sep="\n")
    print_warnings(warnings)


def _selected(skeleton: xr.Dataset, *tables: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each input that varies. A later table overrules an earlier one."""
    with located("select"):
        choices = {
            selection.find_input(skeleton, key): value for table in tables for key, value in table.items()
        }
    one = selection.select(skeleton, choices)
    one = one.isel({name: 0 for name, size in one.sizes.items() if size == 1})
    if left := [str(name) for name in one.dims if name != selection.DEPTH]:
        example = " ".join(f"--select {name}={one[name].values[0]}" for name in left)
        raise InputError(
            f"a calculation sheet follows one case, and there are several values of {', '.join(left)}; "
            f"choose with {example}, or with `select` under [report]"
        )
    varying = [str(name) for name, entry in skeleton.coords.items() if entry.dims]
    return {name: None if one[name].dims else one[name].item() for name in varying}
