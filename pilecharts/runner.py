"""Running a study into a folder: its dataset, tables, charts and page."""

import itertools
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.answers import SHORTLIST
from pilecharts.charts.pages.explorer.page import NAME as EXPLORER
from pilecharts.charts.pages.explorer.page import write_explorer
from pilecharts.charts.pages.index import Entry, write_index
from pilecharts.charts.pages.sheet_link import has_sheet
from pilecharts.charts.pages.tables import write_table
from pilecharts.charts.plotting import WrittenChart, chart_files, check_charts, default_charts, write_charts
from pilecharts.process import mapper
from pilecharts.sweeps.analyses.optimise.shortlist import Optimum
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.machine_limits import check_disk
from pilecharts.sweeps.files.writing import check_folder, scratch_in, staging
from pilecharts.sweeps.grids.job import Job, Progress, no_progress
from pilecharts.sweeps.storage.export import table_size
from pilecharts.sweeps.storage.netcdf import check_overlay_names, stored_size, write_netcdf
from pilecharts.sweeps.storage.opening import open_stored, require_zarr
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import Study

# A dataset that took this long, or has this many cases, is kept even if the rest of its run then fails.
_COSTLY_SECONDS, _COSTLY = 60, 10**8


@dataclass(frozen=True)
class Run:
    """A study that has passed every check that can be made before computing."""

    study: Study
    job: Job
    overlays: Mapping[str, Job]
    tables: tuple[str, ...]
    size: int
    """Bytes on disk, before any compression."""
    warnings: list[Diagnostic]
    chart_files: list[str]

    @property
    def cases(self) -> int:
        return self.job.cases + sum(overlay.cases for overlay in self.overlays.values())

    def dataset_name(self, stem: str) -> str:
        return f"{stem}.{'zarr' if self.study.storage.format == 'zarr' else 'nc'}"

    def table_names(self, stem: str) -> dict[str, str | None]:
        """Each table's file, and the overlay that it shows."""
        stems = {stem: None, **{f"{stem}.{name}": name for name in self.overlays}}
        return {f"{each}.{kind}": overlay for kind in self.tables for each, overlay in stems.items()}

    @property
    def shortlists(self) -> dict[str, str | None]:
        """Each file of ranked designs, and the overlay that it is for."""
        parts = [(None, self.study.main), *self.study.overlays.items()]
        return {
            f"{name}.{SHORTLIST}" if name else SHORTLIST: name
            for name, part in parts
            if part.optimise is not None
        }

    def names(self, stem: str, index: bool = True, explorer: bool = True) -> list[str]:
        """The files that `write` is expected to make."""
        pages = page_names(explorer) if index else []
        return [self.dataset_name(stem), *self.table_names(stem), *self.shortlists, *self.chart_files, *pages]

    def check_room(self, stem: str, folder: Path, index: bool = True, explorer: bool = True) -> None:
        """Refuse at once if the disk is too small, or if a file that would be written may not be replaced."""
        needed = self.size
        if self.study.storage.format == "zarr":
            from pilecharts.sweeps.storage.zarr_store import bytes_done

            needed -= bytes_done(folder / f"{stem}.zarr")
        check_disk(folder, needed)
        check_folder(folder, self.names(stem, index, explorer))

    def write(
        self,
        stem: str,
        folder: Path,
        progress: Progress = no_progress,
        index: bool = True,
        explorer: bool = True,
        **appearance: Any,
    ) -> Entry:
        """Write everything, and let it replace earlier results only once it is all there.

        `appearance` is units, lang and style, which overrule the charts' own.
        """
        self.check_room(stem, folder, index, explorer)
        path, start, remarks = folder / self.dataset_name(stem), time.monotonic(), []
        with self._workplace(path) as data:
            arguments = (data, self.job, self.study.attrs, self.overlays, self.study.storage, progress)
            if self.study.storage.format == "netcdf":
                write_netcdf(*arguments)
            else:
                from pilecharts.sweeps.storage.zarr_store import build_zarr

                if resumed := build_zarr(*arguments):
                    remarks = [
                        Diagnostic(
                            "analyses.resumed", count=resumed, severity=Severity.NOTE, total=self.job.cases
                        )
                    ]
            costly = self.cases >= _COSTLY or time.monotonic() - start > _COSTLY_SECONDS or bool(remarks)
            with (
                _kept_if(costly, data, path),
                staging(folder, built_elsewhere={path.name: data}) as stage,
                ExitStack() as opened,
            ):
                charts = draw_stored(self.study.charts, data, list(self.overlays), stage, appearance)
                dataset, overlays = opened.enter_context(open_results(data, self.overlays))
                tables = self.table_names(stem)
                rounding = {key: appearance[key] for key in ("units", "lang") if appearance.get(key)}
                rounding["digits"] = self.study.storage.digits
                for name, overlay in tables.items():
                    is_rounded = name.endswith((".tex", ".md"))
                    write_table(
                        overlays[overlay] if overlay else dataset,
                        stage / name,
                        **rounding if is_rounded else {},
                    )
                for name, overlay in self.shortlists.items():
                    write_table(Optimum(overlays[overlay] if overlay else dataset).table(), stage / name)
                files = [path, *(stage / name for name in (*tables, *self.shortlists))]
                entry = Entry.of(dataset, charts, files, appearance.get("units") or "si")
                others = [
                    warning.within(name)
                    for name, overlay in overlays.items()
                    for warning in diagnostics_of(overlay.attrs)
                ]
                entry = replace(entry, warnings=[*entry.warnings, *others, *remarks, *self.study.warnings])
                if index:
                    write_pages(entry, dataset, stage, explorer, appearance)
        return moved(entry, folder)

    @contextmanager
    def _workplace(self, path: Path) -> Iterator[Path]:
        """Where the dataset is built: apart from the other files, so that it can outlive their failure."""
        with scratch_in(path.parent) as scratch:
            if self.study.storage.format == "netcdf":
                yield scratch / path.name
            else:
                from pilecharts.sweeps.storage.zarr_store import writing_alone

                with writing_alone(path) as work:
                    yield work


@contextmanager
def _kept_if(costly: bool, data: Path, path: Path) -> Iterator[None]:
    """If the block fails, keep a costly dataset under a new name, so that earlier results are not replaced."""
    try:
        yield
    except BaseException as error:
        if not costly:
            shutil.rmtree(data, ignore_errors=True)
        elif isinstance(error, InputError | PermissionError | ChildProcessError) and data.exists():
            spare = (path.with_stem(f"{path.stem}-undrawn-{count}") for count in itertools.count(1))
            kept = data.rename(next(name for name in spare if not name.exists()))
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{cause}. The dataset is kept as {kept}; draw it with `pilecharts plot`"
            ) from None
        raise


def plan_run(study: Study, tables: Sequence[str] = ()) -> Run:
    """Check a study and its charts. `tables` (csv, xlsx) are written besides those that the study asks for."""
    job, overlays = plan_study(study)
    if study.storage.format == "zarr":
        require_zarr()
    skeleton = job.skeleton().assign_attrs(study.attrs)
    others = {name: overlay.skeleton() for name, overlay in overlays.items()}
    check_overlay_names(skeleton, others, study.storage)
    check_charts(study.charts, skeleton, others)
    kinds = tuple(dict.fromkeys((*study.storage.tables, *tables)))
    size = sum(
        stored_size(dataset, study.storage) + sum(table_size(dataset, kind) for kind in kinds)
        for dataset in (skeleton, *others.values())
    )
    files = chart_files(study.charts or default_charts(skeleton))
    return Run(study, job, overlays, kinds, size, diagnostics_of(skeleton.attrs), files)


def run_study(study: Study, stem: str, folder: Path, tables: Sequence[str] = (), **options: Any) -> Entry:
    """Check and write a study, with the options of `Run.write`. The entry's first file is the dataset."""
    return plan_run(study, tables).write(stem, folder, **options)


def draw_stored(
    charts: Sequence[Any], data: Path, overlays: Sequence[str], folder: Path, appearance: Mapping[str, Any]
) -> list[WrittenChart]:
    """Write the charts, or else the default ones, in parallel where that is quicker."""
    draw = partial(_draw, charts, data, overlays, folder, appearance)
    # A spawned process lacks the user's own models, and a forked one lacks the threads that read a Zarr store.
    with mapper(len(charts) if data.is_file() else 0, may_spawn=False) as each:
        parts = [slice(None)] if each is map else [slice(k, k + 1) for k in range(len(charts))]
        return [chart for written in each(draw, parts) for chart in written]


def _draw(
    charts: Sequence[Any],
    data: Path,
    overlays: Sequence[str],
    folder: Path,
    appearance: Mapping[str, Any],
    only: slice,
) -> list[WrittenChart]:
    with open_results(data, overlays) as (dataset, others):
        return write_charts(
            charts or default_charts(dataset), dataset, others, folder, **appearance, only=only
        )


def page_names(explorer: bool) -> list[str]:
    return ["index.html", EXPLORER] if explorer else ["index.html"]


def write_pages(
    entry: Entry, dataset: xr.Dataset, stage: Path, explorer: bool, appearance: Mapping[str, Any]
) -> None:
    units, lang = appearance.get("units") or "si", appearance.get("lang") or "en"
    if explorer:
        entry = replace(entry, explorer=write_explorer(dataset, entry, stage, units, lang).name)
    # A stage lies inside the folder that its files will move to.
    write_index(stage, entry.title, [replace(entry, has_sheet=has_sheet(stage.parent, entry.study))], lang)


@contextmanager
def open_results(path: Path, overlays: Iterable[str]) -> Iterator[tuple[xr.Dataset, dict[str, xr.Dataset]]]:
    with ExitStack() as stack:
        dataset = stack.enter_context(open_stored(path))
        yield dataset, {name: stack.enter_context(open_stored(path, name)) for name in overlays}


def moved(entry: Entry, folder: Path) -> Entry:
    """The entry, with its files where they will be once staging ends."""
    charts = [replace(chart, files=[folder / file.name for file in chart.files]) for chart in entry.charts]
    return replace(entry, charts=charts, files=[folder / file.name for file in entry.files])
