"""Opening a stored dataset: netCDF or Zarr, of any format version."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.sweeps.basics.errors import InputError, located, missing_extra
from pilecharts.sweeps.basics.version import FORMAT_VERSION
from pilecharts.sweeps.files.netcdf_access import NETCDF_LOCK, open_netcdf
from pilecharts.sweeps.files.reads import check_unchanged, note_read, stamp
from pilecharts.sweeps.grids.dataset import OWNER, signed

UNFINISHED = ".unfinished"
"""Ends the name of a Zarr store that is still being written."""
TRUE_NAME = "true_name"
"""The attribute of a variable that a Zarr store holds under another name."""
ORDER = "variable_order"
"""The attribute that lists the variables of a Zarr store, which keeps no order itself."""
_READ_AT_ONCE = 16e6


def open_dataset(path: str | os.PathLike[str], overlay: str | None = None) -> xr.Dataset:
    """Open a stored result. Beyond 16 MB, values are read from disk only when they are used.

    If the file is later overwritten, reads return the original data or raise InputError.

    Args:
        path: A netCDF file or Zarr store from any release.
        overlay: The name of one of the study's overlays, to open that instead.

    Example:
        >>> pilecharts.run("examples/lgp30.toml", "results").close()
        >>> with pilecharts.open_dataset("results/lgp30.nc") as stored:
        ...     stored.attrs["model"]
        'plug'
    """
    path = Path(path)
    with located(path):
        if path.name.endswith(UNFINISHED) or (not path.exists() and Path(f"{path}{UNFINISHED}").exists()):
            raise InputError(
                "this run is unfinished; run its study again, into the same folder, to resume it"
            )
        if not path.exists():
            raise InputError("there is no such dataset; check the path")
    note_read(path)
    dataset = open_stored(path, overlay)
    # A file that the user saved again may hold derived variables, which must not be signed as ours.
    owners = {name: each.attrs.get(OWNER) for name, each in dataset.variables.items()}
    return (
        signed(dataset)
        if set(owners.values()) == {None} or list(owners) == list(owners.values())
        else dataset
    )


def open_stored(path: Path, overlay: str | None = None) -> xr.Dataset:
    """Open a dataset. A small one is loaded and closed, so that on Windows the next run can replace its file."""
    with located(path), NETCDF_LOCK:
        if path.is_dir():
            require_zarr()
        try:
            dataset = (_open_zarr if path.is_dir() else _open_netcdf)(path.absolute(), overlay)
            if dataset.nbytes <= _READ_AT_ONCE:
                dataset.load().close()
        except (OSError, ValueError, KeyError):
            raise InputError(
                "this is not a whole netCDF file or Zarr store; give one that `run` wrote"
            ) from None
        version = dataset.attrs.get("format_version")
        if not isinstance(version, int | np.integer) or version > FORMAT_VERSION:
            dataset.close()
            if version is None:
                raise InputError("this dataset is not from pilecharts; give one that `run` wrote")
            raise InputError(f"this dataset has the format version {version}; upgrade pilecharts to open it")
    words = {
        name: entry.variable.astype(object).astype(str)
        for name, entry in dataset.coords.items()
        if entry.dtype.kind in "OT"
    }
    dataset.coords.update(words)
    return dataset


def _reopen(path: Path, first_stamp: tuple[int, ...], mode: str) -> Any:
    check_unchanged(path, first_stamp)
    return open_netcdf(path)


def _open_netcdf(path: Path, group: str | None) -> xr.Dataset:
    # xarray opens a closed file again, by its name, whenever values are wanted.
    lock: Any = NETCDF_LOCK
    manager = xr.backends.CachingFileManager(_reopen, path, stamp(path), mode="r", lock=lock)
    store = xr.backends.NetCDF4DataStore(manager, group=group, mode="r", lock=lock)
    dataset = xr.open_dataset(store, engine="store", cache=False)
    dataset.encoding["source"] = str(path)
    return dataset


def _open_zarr(path: Path, group: str | None) -> xr.Dataset:
    from pilecharts.sweeps.storage.zarr_reading import UnchangedStore

    store: Any = UnchangedStore(path, read_only=True)
    dataset = xr.open_dataset(store, engine="zarr", group=group, cache=False)
    listed = [name for name in dataset.attrs.pop(ORDER, ()) if name in dataset.variables]
    dataset = dataset[list(dict.fromkeys([*listed, *dataset.variables]))]
    dataset.encoding["source"] = str(path)
    names = {name: v.attrs.pop(TRUE_NAME) for name, v in dataset.variables.items() if TRUE_NAME in v.attrs}
    return dataset.rename(names) if names else dataset


def require_zarr() -> Any:
    """The zarr module. Raises InputError if that extra is not installed."""
    try:
        import filelock  # noqa: F401
        import zarr
    except ImportError:
        raise missing_extra("Zarr", "zarr") from None
    return zarr
