"""`pilecharts run`."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, Any

from pilecharts.console import print_rows, print_warnings, print_written, progress_bar
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.errors import InputError, located, missing_extra
from pilecharts.sweeps.basics.machine_limits import describe_size
from pilecharts.sweeps.studies.study import read_study

if TYPE_CHECKING:
    import xarray as xr

    from pilecharts.charts.drawing.words.wording import Wording

_MOST_OUTPUTS, _MOST_VALUES = 12, 20_000_000


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        return Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address") from None


def _print_ranges(dataset: "xr.Dataset", wording: "Wording") -> None:
    """Print each output's value or range, unless there are too many values to read."""
    outputs = [each for each in dataset.data_vars.values() if each.dtype.kind == "f"][:_MOST_OUTPUTS]
    if sum(output.size for output in outputs) > _MOST_VALUES:
        return
    rows = []
    for output in outputs:
        values, shown = output.values, "NaN"
        known = values[values == values]
        if known.size:
            ends = dict.fromkeys(wording.amount(output.attrs, end) for end in (known.min(), known.max()))
            shown = " to ".join(ends).replace("\u00a0", " ")
        if 0 < known.size < values.size:
            shown += f" (NaN in {values.size - known.size:,} of {values.size:,})"
        rows.append((str(output.name), shown, output.attrs.get("long_name", output.name)))
    print_rows(rows)


def main(arguments: argparse.Namespace) -> None:
    path, folder = arguments.study, arguments.output
    study = read_study(path)
    # A mistake in the file is reported before these slow imports.
    from pilecharts.runner import Appearance, Run, page_names
    from pilecharts.sweeps.grids.job import GridJob
    from pilecharts.sweeps.storage.opening import open_stored

    appearance = Appearance.of(arguments)
    with located(path):
        run = Run(study, path.stem, arguments.table or (), page_names(arguments.explorer))
        size = describe_size(run.size) + (" before compression" if study.storage.compress else "")
        summary = f"{run.cases:,} cases, {size} on disk"
        if isinstance(run.job, GridJob) and run.job.grid.is_uncompiled:
            summary += f", about {run.job.calls:,} calls of Python"
        if arguments.dry_run:
            print(summary)
            print_warnings(in_units([*run.warnings, *study.warnings], appearance.wording.unit))
            try:
                run.check_room(folder)
            except InputError as error:
                print_warnings([str(error)])
            return
        with _cluster(arguments.scheduler), progress_bar(run.cases) as progress:
            entry = run.write(folder, appearance, progress)
    if entry.scores:
        print(*entry.scores, sep="\n")
        print_rows(entry.shortlist)
    else:
        with open_stored(entry.files[0]) as dataset:
            _print_ranges(dataset, appearance.wording)
    print(summary)
    print_written(folder, entry)
