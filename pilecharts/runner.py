"""Running a study into a folder: its dataset, tables, charts and pages."""

import argparse
import itertools
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.answers import SHORTLIST
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.page import EXPLORER, write_explorer
from pilecharts.charts.pages.index import INDEX, Entry, has_sheet, write_index
from pilecharts.charts.pages.tables import write_table
from pilecharts.charts.plotting import WrittenChart, chart_files, check_charts, default_charts, write_charts
from pilecharts.process import mapper
from pilecharts.sweeps.analyses.optimise.shortlist import Optimum
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.machine_limits import check_disk
from pilecharts.sweeps.files.writing import check_folder, scratch_in, staging
from pilecharts.sweeps.grids.job import Progress, no_progress
from pilecharts.sweeps.storage.export import table_size
from pilecharts.sweeps.storage.netcdf import check_overlay_names, stored_size, write_netcdf
from pilecharts.sweeps.storage.opening import open_stored, require_zarr
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import Study

# A dataset that took this long, or has this many cases, is kept even if the rest of its run then fails.
_COSTLY_SECONDS, _COSTLY = 60, 10**8


@dataclass(frozen=True)
class Appearance:
    """The units, language and style that overrule those of every chart."""

    units: str | None = None
    lang: str | None = None
    style: str | None = None

    @classmethod
    def of(cls, arguments: argparse.Namespace) -> "Appearance":
        return cls(arguments.units, arguments.lang, arguments.style)

    @property
    def wording(self) -> Wording:
        """For pages and tables."""
        return Wording(self.units or "si", self.lang or "en")


def page_names(explorer: bool) -> list[str]:
    return [INDEX, EXPLORER] if explorer else [INDEX]


class Run:
    """A study that has passed every check that can be made before computing.

    Its files are named after `stem`. `tables` (csv, xlsx) are written besides those that the study asks for.
    """

    def __init__(
        self, study: Study, stem: str, tables: Sequence[str] = (), pages: Sequence[str] = ()
    ) -> None:
        self.study, self.pages = study, pages
        self.job, self.overlays = plan_study(study)
        self.cases = self.job.cases + sum(overlay.cases for overlay in self.overlays.values())
        self.is_zarr = study.storage.format == "zarr"
        if self.is_zarr:
            require_zarr()
        skeleton = self.job.skeleton().assign_attrs(study.attrs)
        others = {name: overlay.skeleton() for name, overlay in self.overlays.items()}
        check_overlay_names(skeleton, others, study.storage)
        check_charts(study.charts, skeleton, others)
        self.warnings = diagnostics_of(skeleton.attrs)

        kinds = dict.fromkeys((*study.storage.tables, *tables))
        self.size = sum(
            stored_size(dataset, study.storage) + sum(table_size(dataset, kind) for kind in kinds)
            for dataset in (skeleton, *others.values())
        )
        """Bytes on disk, before any compression."""
        self.dataset = f"{stem}.zarr" if self.is_zarr else f"{stem}.nc"
        # By each file's name, the overlay that it shows. The main calculation has no name.
        parts = {"": study.main, **study.overlays}
        self.tables = {_dotted(stem, name, kind): name for kind in kinds for name in parts}
        self.shortlists = {
            _dotted(name, SHORTLIST): name for name in parts if parts[name].optimise is not None
        }
        charts = chart_files(study.charts or default_charts(skeleton))
        self.names = [self.dataset, *self.tables, *self.shortlists, *charts, *pages]
        """The files that `write` is expected to make."""

    def check_room(self, folder: Path) -> None:
        """Refuse at once if the disk is too small, or if a file that would be written may not be replaced."""
        needed = self.size
        if self.is_zarr:
            from pilecharts.sweeps.storage.zarr_store import bytes_done

            needed -= bytes_done(folder / self.dataset)
        check_disk(folder, needed)
        check_folder(folder, self.names)

    def write(
        self, folder: Path, appearance: Appearance | None = None, progress: Progress = no_progress
    ) -> Entry:
        """Write everything, and let it replace earlier results only once it is all there.

        The entry's first file is the dataset.
        """
        self.check_room(folder)
        path, start, appearance = folder / self.dataset, time.monotonic(), appearance or Appearance()
        with self._computed(path, progress) as (data, remarks):
            costly = self.cases >= _COSTLY or time.monotonic() - start > _COSTLY_SECONDS or bool(remarks)
            with _kept_if(costly, data, path), staging(folder, built_elsewhere={path.name: data}) as stage:
                charts = self._draw(data, stage, appearance)
                with open_results(data, self.overlays) as (dataset, overlays):
                    tables = self._write_tables({"": dataset, **overlays}, stage, appearance.wording)
                    remarks += self.study.warnings
                    entry = entry_of(dataset, overlays, charts, [path, *tables], remarks, appearance.wording)
                    write_pages(self.pages, entry, dataset, stage, appearance.wording)
        return entry.moved_to(folder)

    @contextmanager
    def _computed(self, path: Path, progress: Progress) -> Iterator[tuple[Path, list[Diagnostic]]]:
        """Build the dataset apart from the other files, so that it can outlive their failure.

        Yields where it is, and a note if an interrupted run was resumed.
        """
        contents = (self.job, self.study.attrs, self.overlays, self.study.storage, progress)
        with scratch_in(path.parent) as scratch:
            if not self.is_zarr:
                write_netcdf(scratch / path.name, *contents)
                yield scratch / path.name, []
                return
            from pilecharts.sweeps.storage.zarr_store import build_zarr, writing_alone

            with writing_alone(path) as work:
                count = build_zarr(work, *contents)
                note = Diagnostic(
                    "analyses.resumed", count=count, severity=Severity.NOTE, total=self.job.cases
                )
                yield work, [note] if count else []

    def _draw(self, data: Path, stage: Path, appearance: Appearance) -> list[WrittenChart]:
        """Write the charts, or else the default ones, in parallel where that is quicker."""
        charts = self.study.charts
        draw = partial(_draw_some, charts, data, list(self.overlays), stage, appearance)
        # A spawned process lacks the user's own models, and a forked one lacks the threads that read a Zarr store.
        with mapper(0 if self.is_zarr else len(charts), may_spawn=False) as each:
            parts = [slice(None)] if each is map else [slice(k, k + 1) for k in range(len(charts))]
            return [chart for written in each(draw, parts) for chart in written]

    def _write_tables(self, results: Mapping[str, xr.Dataset], stage: Path, wording: Wording) -> list[Path]:
        rounding: dict[str, Any] = {
            "digits": self.study.storage.digits,
            "units": wording.units,
            "lang": wording.lang,
        }
        for name, part in self.tables.items():
            write_table(results[part], stage / name, **(rounding if name.endswith((".tex", ".md")) else {}))
        for name, part in self.shortlists.items():
            write_table(Optimum(results[part]).table(), stage / name)
        return [stage / name for name in (*self.tables, *self.shortlists)]


def _dotted(*parts: str) -> str:
    return ".".join(filter(None, parts))


def _draw_some(
    charts: Sequence[Any], data: Path, overlays: list[str], folder: Path, appearance: Appearance, only: slice
) -> list[WrittenChart]:
    with open_results(data, overlays) as (dataset, others):
        charts = charts or default_charts(dataset)
        return write_charts(charts, dataset, others, folder, **asdict(appearance), only=only)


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


def entry_of(
    dataset: xr.Dataset,
    overlays: Mapping[str, xr.Dataset],
    charts: Sequence[WrittenChart],
    files: Sequence[Path],
    remarks: Sequence[Diagnostic],
    wording: Wording,
) -> Entry:
    """The dataset's entry, whose warnings are followed by those of the overlays and then by the `remarks`."""
    entry = Entry.of(dataset, charts, files, wording.units)
    others = [each.within(name) for name in overlays for each in diagnostics_of(overlays[name].attrs)]
    return replace(entry, warnings=[*entry.warnings, *in_units(others, wording.unit), *remarks])


def write_pages(
    names: Sequence[str], entry: Entry, dataset: xr.Dataset, stage: Path, wording: Wording
) -> None:
    """Write those of the index and the explorer that are named."""
    if EXPLORER in names:
        write_explorer(dataset, entry, stage, wording)
        entry = replace(entry, explorer=EXPLORER)
    if INDEX in names:
        # A stage lies inside the folder that its files will move to.
        entry = replace(entry, has_sheet=has_sheet(stage.parent, entry.study))
        write_index(stage, entry.title, [entry], wording.lang)


@contextmanager
def open_results(path: Path, overlays: Iterable[str]) -> Iterator[tuple[xr.Dataset, dict[str, xr.Dataset]]]:
    with ExitStack() as stack:
        dataset = stack.enter_context(open_stored(path))
        yield dataset, {name: stack.enter_context(open_stored(path, name)) for name in overlays}
