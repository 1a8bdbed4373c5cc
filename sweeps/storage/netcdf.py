"""Writing a dataset as netCDF, a block at a time where it can stream."""

import errno
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostic_attrs, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.netcdf_access import NETCDF_LOCK, plain_path
from pilecharts.sweeps.files.writing import is_windows_device, replacing
from pilecharts.sweeps.grids.counts import Counts, Event
from pilecharts.sweeps.grids.dataset import in_order, signed
from pilecharts.sweeps.grids.grid import Region, block_shape, regions
from pilecharts.sweeps.grids.job import Arrays, GridJob, Job, Progress, no_progress, run_regions
from pilecharts.sweeps.storage.settings import Storage

_PAST_FLOAT32 = Event("past float32")


def stored_type(dtype: Any, storage: Storage) -> Any:
    """The type in which values of `dtype` are stored."""
    return np.dtype(storage.dtype if np.dtype(dtype) == np.float64 else dtype)


def stored_size(skeleton: xr.Dataset, storage: Storage) -> int:
    """Bytes on disk before any compression, less the few kB of metadata."""
    data = sum(v.size * stored_type(v.dtype, storage).itemsize for v in skeleton.data_vars.values())
    return int(data + sum(coordinate.nbytes for coordinate in skeleton.coords.values()))


def check_overlay_names(skeleton: xr.Dataset, overlays: Iterable[str], storage: Storage) -> None:
    """Refuse an overlay whose name would clash with a variable's, as a netCDF group or a Zarr folder."""
    fold = str.lower if storage.format == "zarr" else str
    taken = {fold(str(name)): name for name in (*skeleton.variables, *skeleton.dims)}
    for name in overlays:
        if fold(name) in taken:
            raise InputError(
                f"[overlays.{name}]: the dataset already holds {taken[fold(name)]}; rename the overlay"
            )
        if storage.format == "zarr" and (is_windows_device(name) or fold(name.rstrip("_")) in taken):
            raise InputError(
                f"[overlays.{name}]: a Zarr store cannot have this name as a folder; rename the overlay"
            )
        taken[fold(name)] = name


def chunk_shape(job: GridJob, storage: Storage) -> tuple[int, ...]:
    return block_shape(job.grid.shape, storage.chunk or max(job.block_cases * 2 // len(job.variables), 1000))


def narrowed(arrays: Arrays, counts: Counts, storage: Storage) -> tuple[Arrays, Counts]:
    """The arrays in their stored type, counting the values that it cannot hold."""
    stored = {}
    for name, values in arrays.items():
        with np.errstate(over="ignore"):
            stored[name] = values.astype(stored_type(values.dtype, storage), copy=False)
        if stored[name].dtype != values.dtype and (infinite := np.isinf(stored[name])).any():
            counts[_PAST_FLOAT32] += int(np.count_nonzero(infinite & np.isfinite(values)))
    return stored, counts


def with_storage_warning(diagnostics: list[Diagnostic], counts: Counts) -> dict[str, str]:
    """A dataset's attributes for these warnings, and for the values that `narrowed` counted."""
    if count := counts[_PAST_FLOAT32]:
        diagnostics = [
            *diagnostics,
            Diagnostic("grids.past-float32", count=count, severity=Severity.UNDEFINED),
        ]
    return diagnostic_attrs(in_order(diagnostics))


def computed_for_storage(job: Job, storage: Storage, progress: Progress) -> xr.Dataset:
    """The whole result in memory, in its stored type."""
    dataset = signed(job.compute(progress))
    arrays, counts = narrowed({str(n): v.values for n, v in dataset.data_vars.items()}, Counter(), storage)
    return dataset.copy(data=arrays).assign_attrs(with_storage_warning(diagnostics_of(dataset.attrs), counts))


def save_netcdf(dataset: xr.Dataset, path: Path, compress: bool = False, group: str | None = None) -> None:
    """Write a dataset. Text is stored as characters: with netCDF strings, opening a file twice can crash."""
    encoding: dict[Any, dict[str, Any]] = {}
    for name, variable in dataset.variables.items():
        if variable.dtype.kind in "UO":
            encoding[name] = {"dtype": "S1"}
        elif name in dataset.coords:
            encoding[name] = {"_FillValue": None}
        else:
            encoding[name] = {"zlib": compress and bool(variable.dims)}
    with plain_path(path) as plain, NETCDF_LOCK:
        dataset.to_netcdf(plain, mode="a" if group else "w", group=group, engine="netcdf4", encoding=encoding)


def write_netcdf(
    path: Path,
    job: Job,
    attrs: Mapping[str, Any],
    overlays: Mapping[str, Job],
    storage: Storage,
    progress: Progress = no_progress,
) -> None:
    """Compute and store. A grid job is streamed, so it need not fit in memory. Overlays become groups."""
    with replacing(path) as partial, plain_path(partial) as scratch:
        try:
            if isinstance(job, GridJob) and job.streams:
                _stream(scratch, job, attrs, storage, progress)
            else:
                dataset = computed_for_storage(job, storage, progress).assign_attrs(attrs)
                save_netcdf(dataset, scratch, storage.compress)
            for name, overlay in overlays.items():
                save_netcdf(overlay.compute(progress), scratch, group=name)
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            # The library does not pass on the system's reason.
            raise OSError(errno.EIO, f"writing failed, perhaps on a full disk ({error})", str(path)) from None


def _stream(path: Path, job: GridJob, attrs: Mapping[str, Any], storage: Storage, progress: Progress) -> None:
    import netCDF4

    skeleton = signed(job.skeleton()).assign_attrs(attrs)
    # The warnings are written once, at the end. Replacing an attribute can crash the library.
    for name in with_storage_warning([], Counter()):
        del skeleton.attrs[name]
    save_netcdf(skeleton.drop_vars(job.variables), path)
    chunks = chunk_shape(job, storage)
    layout: dict[str, Any] = {"contiguous": True}
    if storage.compress:
        layout = {"compression": "zlib", "complevel": 1, "shuffle": True, "chunksizes": chunks}
    with NETCDF_LOCK:
        file = netCDF4.Dataset(path, "a")

    def store(region: Region, arrays: Arrays) -> None:
        with NETCDF_LOCK:
            # After an interrupt, blocks that were under way still arrive.
            for name, values in arrays.items() if file.isopen() else ():
                file[name][region] = values

    try:
        with NETCDF_LOCK:
            file.set_fill_off()
            for name, variable in job.variables.items():
                dtype = stored_type(variable.dtype, storage)
                created = file.createVariable(name, dtype, job.grid.dims, fill_value=False, **layout)
                created.setncatts(skeleton[name].attrs)
                created.set_auto_maskandscale(False)
                if storage.compress:
                    created.set_var_chunk_cache(size=math.prod(chunks) * dtype.itemsize)
        blocks = regions(job.grid.shape, chunks)
        counts = run_regions(
            job, lambda region: narrowed(*job.block(region), storage), blocks, store, progress
        )
        with NETCDF_LOCK:
            file.setncatts(with_storage_warning(job.notes(counts), counts))
    finally:
        with NETCDF_LOCK:
            file.close()
