"""Zarr stores that resume after being killed.

The store is built under another name, and without its root metadata, so that nothing opens it early.
An unwritten chunk would read as NaN, so a journal records each finished block, with its files' sizes.
Each variable is a folder, so one whose name would not make its own folder on Windows or macOS gets a trailing _.
"""

import hashlib
import json
import math
import shutil
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import fields
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.kernels.compiler.sources import source_digest
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.threads import PROCESS_SETTINGS
from pilecharts.sweeps.files.ownership import folded
from pilecharts.sweeps.files.writing import is_windows_device, write_text
from pilecharts.sweeps.grids.counts import Counts, counts_as_data, counts_from_data
from pilecharts.sweeps.grids.dataset import signed
from pilecharts.sweeps.grids.grid import Region, region_shape, regions
from pilecharts.sweeps.grids.job import GridJob, Job, Progress, no_progress, run_regions
from pilecharts.sweeps.storage.netcdf import (
    chunk_shape,
    computed_for_storage,
    narrowed,
    stored_type,
    with_storage_warning,
)
from pilecharts.sweeps.storage.opening import ORDER, TRUE_NAME, UNFINISHED, require_zarr
from pilecharts.sweeps.storage.settings import Storage

_ROOT, _JOURNAL = "zarr.json", "journal.jsonl"


def unfinished(path: Path) -> Path:
    """Where the store at `path` is built."""
    return Path(f"{path.absolute()}{UNFINISHED}")


@contextmanager
def writing_alone(path: Path) -> Iterator[Path]:
    """Lock the store, and yield the folder in which to build it. The caller renames that folder when done."""
    require_zarr()
    import filelock

    work = unfinished(path)
    work.parent.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(work.with_name(f".{work.name}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"another run is writing {work}; wait for it, or choose another folder") from None
    try:
        yield work
        with suppress(OSError):
            (path / _JOURNAL).unlink()
    finally:
        lock.release()


def build_zarr(
    work: Path,
    job: Job,
    attrs: Mapping[str, Any],
    overlays: Mapping[str, Job],
    storage: Storage,
    progress: Progress = no_progress,
) -> int:
    """Compute and store, and return how many cases an earlier, unfinished run had done."""
    zarr, resumed = require_zarr(), 0
    if isinstance(job, GridJob) and job.streams:
        resumed, final_attrs = _stream(work, job, attrs, storage, progress)
    else:
        shutil.rmtree(work, ignore_errors=True)
        dataset = computed_for_storage(job, storage, progress)
        _write(_portable(dataset), work, None)
        final_attrs = dataset.attrs | dict(attrs)
    for name, overlay in overlays.items():
        _write(_portable(overlay.compute(progress)), work, name)
    zarr.open_group(work, mode="a", use_consolidated=False).attrs.update(final_attrs)
    for stray in work.rglob("*.partial"):
        stray.unlink()
    with PROCESS_SETTINGS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata|Object at")  # the object is the journal
        zarr.consolidate_metadata(work)
    return resumed


def bytes_done(path: Path) -> int:
    """The bytes that an unfinished store already holds, which need no further disk space."""
    return sum(file.stat().st_size for file in Path(f"{path}{UNFINISHED}").rglob("*") if file.is_file())


def _folder_names(dataset: xr.Dataset) -> dict[str, str]:
    names: dict[str, str] = {}
    taken, wanted = set(), {folded(str(name)) for name in dataset.variables}
    for name in map(str, (*dataset.data_vars, *dataset.coords)):
        folder = name
        while (
            folded(folder) in taken
            or is_windows_device(folder)
            or (folder != name and folded(folder) in wanted)
        ):
            folder += "_"
        names[name] = folder
        taken.add(folded(folder))
    return names


def _portable(dataset: xr.Dataset) -> xr.Dataset:
    changed = {name: folder for name, folder in _folder_names(dataset).items() if folder != name}
    dataset = dataset.rename(changed).copy()
    for name, folder in changed.items():
        dataset.variables[folder].attrs[TRUE_NAME] = name
    return dataset.assign_attrs({ORDER: list(dataset.variables)})


def _write(dataset: xr.Dataset, work: Path, group: str | None) -> None:
    # Fixed-width strings are not in the Zarr 3 specification; variable-length ones are.
    words = {
        name: value.astype(object) for name, value in dataset.variables.items() if value.dtype.kind == "U"
    }
    dataset = dataset.assign_coords({name: words.pop(name) for name in dataset.coords if name in words})
    dataset.assign(words).to_zarr(work, mode="w", group=group, zarr_format=3, consolidated=False)


class _BlockWriter:
    """Computes a block and writes its chunks, wherever it runs: aligned chunks need no lock."""

    def __init__(self, work: Path, job: GridJob, storage: Storage, skeleton: xr.Dataset) -> None:
        self.work, self.job, self.storage, self.chunks = work, job, storage, chunk_shape(job, storage)
        self.folders = {
            name: work / folder for name, folder in _folder_names(skeleton).items() if name in job.variables
        }

    @cached_property
    def arrays(self) -> dict[str, Any]:
        zarr = require_zarr()
        with PROCESS_SETTINGS, zarr.config.set({"array.write_empty_chunks": True}):
            return {name: zarr.open_array(folder, mode="r+") for name, folder in self.folders.items()}

    def key(self, region: Region) -> str:
        return "/".join(str(span.start // step) for span, step in zip(region, self.chunks, strict=True))

    def sizes(self, region: Region) -> list[int] | None:
        with suppress(FileNotFoundError):
            return [(folder / "c" / self.key(region)).stat().st_size for folder in self.folders.values()]
        return None

    def __call__(self, region: Region) -> tuple[Any, Counts]:
        if not (self.work / _JOURNAL).exists():
            raise InputError(f"a worker cannot see {self.work}; write to a folder that all workers share")
        values, counts = narrowed(*self.job.block(region), self.storage)
        for name, array in self.arrays.items():
            # Zarr would read back a damaged chunk at the array's edge, to merge with it.
            (self.folders[name] / "c" / self.key(region)).unlink(missing_ok=True)
            array[region] = values[name]
        record = {"block": self.key(region), "sizes": self.sizes(region), "counts": counts_as_data(counts)}
        return record, counts


def _stream(
    work: Path, job: GridJob, attrs: Mapping[str, Any], storage: Storage, progress: Progress
) -> tuple[int, dict[str, Any]]:
    skeleton = signed(job.skeleton()).assign_attrs(attrs)
    writer = _BlockWriter(work, job, storage, skeleton)
    fingerprint = _fingerprint(job, skeleton, storage)
    records = _read_journal(work, fingerprint)
    if records is None:
        records = {}
        _create(writer, _portable(skeleton))
    (work / _ROOT).unlink(missing_ok=True)

    counts: Counts = Counter()
    missing, done, resumed = [], [], 0
    for region in regions(job.grid.shape, writer.chunks):
        record = records.get(writer.key(region))
        if record and record["sizes"] == writer.sizes(region):
            counts.update(counts_from_data(record["counts"]))
            done.append(record)
            resumed += math.prod(region_shape(region))
        else:
            missing.append(region)
    write_text(work / _JOURNAL, "".join(json.dumps(line) + "\n" for line in (fingerprint, *done)))
    progress(resumed)

    def record_block(region: Region, record: Any) -> None:
        with (work / _JOURNAL).open("a") as journal:
            journal.write(json.dumps(record, default=int) + "\n")

    counts += run_regions(job, writer, missing, record_block, progress)
    return resumed, _portable(skeleton).attrs | with_storage_warning(job.notes(counts), counts)


def _create(writer: _BlockWriter, skeleton: xr.Dataset) -> None:
    zarr, work = require_zarr(), writer.work
    # The journal goes first, so that a half-deleted store is never resumed.
    (work / _JOURNAL).unlink(missing_ok=True)
    shutil.rmtree(work, ignore_errors=True)
    _write(skeleton.drop_vars(list(skeleton.data_vars)), work, None)
    (work / _ROOT).unlink()
    others = " ".join(str(name) for name in skeleton.coords if name not in skeleton.dims)
    for name, variable in skeleton.data_vars.items():
        dtype = stored_type(variable.dtype, writer.storage)
        zarr.create_array(
            work / str(name),
            shape=variable.shape,
            chunks=writer.chunks,
            dtype=dtype,
            fill_value=math.nan if dtype.kind == "f" else -1,
            compressors=zarr.codecs.BloscCodec(cname="zstd", clevel=1) if writer.storage.compress else None,
            dimension_names=variable.dims,
            attributes={**variable.attrs, "coordinates": others},
        )


def _read_journal(work: Path, fingerprint: str) -> dict[str, Any] | None:
    """The finished blocks' records, or None if there is no unfinished store of the same study."""
    try:
        first, *lines = (work / _JOURNAL).read_text(errors="replace").split("\n")
    except OSError:
        return None
    if first != json.dumps(fingerprint):
        return None
    records = {}
    for line in lines:
        with suppress(ValueError):  # a line cut short by the kill
            record = json.loads(line)
            records[record["block"]] = record
    return records


def _fingerprint(job: GridJob, skeleton: xr.Dataset, storage: Storage) -> str:
    """A digest of all that the store depends on. The attributes have the study, the versions and the files read."""
    settings = [getattr(job, entry.name) for entry in fields(job) if entry.name != "grid"]
    described = (
        source_digest(),
        skeleton.attrs,
        list(job.variables),
        settings,
        storage,
        chunk_shape(job, storage),
    )
    digest = hashlib.sha256(repr(described).encode())
    for name, coordinate in skeleton.coords.items():
        digest.update(str(name).encode() + coordinate.values.tobytes())
    for kernel in job.grid.bound_kernels.values():
        digest.update(kernel.fingerprint())
    return digest.hexdigest()
