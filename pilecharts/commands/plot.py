"""`pilecharts plot`."""

import argparse
from dataclasses import asdict, replace

from pilecharts.charts.plotting import chart_files, check_charts, default_charts, write_charts
from pilecharts.console import print_written
from pilecharts.runner import Appearance, entry_of, open_results, page_names, write_pages
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.machine_limits import check_disk
from pilecharts.sweeps.files.writing import staging
from pilecharts.sweeps.storage.opening import open_dataset
from pilecharts.sweeps.studies.study import parse_study, read_study


def main(arguments: argparse.Namespace) -> None:
    path, folder = arguments.dataset, arguments.output
    appearance, pages = Appearance.of(arguments), page_names(arguments.explorer)
    with open_dataset(path) as dataset, located(path):
        model = dataset.attrs["model"]
        stored = parse_study(dataset.attrs.get("study") or f"model = '{model}'")
    study = read_study(arguments.study, model) if arguments.study else stored
    check_disk(folder, 0)
    with open_results(path, stored.overlays) as (dataset, overlays), located(arguments.study or path):
        if study.title:
            dataset = dataset.assign_attrs(title=study.title, title_ja=study.title_ja)
        charts = study.charts or default_charts(dataset)
        if not charts:
            raise InputError(
                "there is no chart to draw; add [[charts]] to a study, and name it after the dataset"
            )
        check_charts(charts, dataset, overlays)
        with staging(folder, [*chart_files(charts), *pages]) as stage:
            written = write_charts(charts, dataset, overlays, stage, **asdict(appearance))
            beside = [file for file in sorted(folder.glob("*.*")) if file.stem == path.stem]
            data = [file for file in beside if file.suffix in (".nc", ".zarr", ".csv", ".xlsx")]
            entry = entry_of(dataset, overlays, written, data, study.warnings, appearance.wording)
            write_pages(pages, entry, dataset, stage, appearance.wording)
    print_written(folder, replace(entry, files=()).moved_to(folder))
