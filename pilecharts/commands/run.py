"""`pilecharts run`."""

import argparse
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from pilecharts.console import print_results, print_warnings, print_written, progress_bar
from pilecharts.sweeps.basics.errors import InputError, located, missing_extra
from pilecharts.sweeps.basics.machine_limits import describe_size
from pilecharts.sweeps.studies.study import read_study


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client: AbstractContextManager[Any] = Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}); check the address") from None
    return client


def main(arguments: argparse.Namespace) -> None:
    path, folder = arguments.study, arguments.output
    study = read_study(path)
    from pilecharts.runner import plan_run
    from pilecharts.sweeps.grids.job import GridJob
    from pilecharts.sweeps.storage.opening import open_stored

    with located(path):
        run = plan_run(study, arguments.table or ())
        size = describe_size(run.size) + (" before compression" if study.storage.compress else "")
        summary = f"{run.cases:,} cases, {size} on disk"
        if isinstance(run.job, GridJob) and run.job.grid.is_uncompiled:
            summary += f", about {run.job.calls:,} calls of Python"
        if arguments.dry_run:
            print(summary)
            print_warnings(run.warnings)
            try:
                run.check_room(path.stem, folder)
            except InputError as error:
                print_warnings([str(error)])
            return
        appearance = {"units": arguments.units, "lang": arguments.lang, "style": arguments.style}
        with _cluster(arguments.scheduler), progress_bar(run.cases) as progress:
            entry = run.write(path.stem, folder, progress, explorer=arguments.explorer, **appearance)
    with open_stored(entry.files[0]) as dataset:
        print_results(entry, dataset, arguments.units or "si")
    print(f"{summary}\nwrote {folder / 'index.html'}")
    print_written(entry)
