"""Jobs: checked studies, as the code that runs and stores them sees them."""

import math
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.grids.counts import Counts
from pilecharts.sweeps.grids.dataset import make_dataset
from pilecharts.sweeps.grids.grid import Grid, Part, Region, block_shape, region_shape, regions
from pilecharts.sweeps.grids.schedule import open_client, run_blocks

if TYPE_CHECKING:
    import xarray as xr

Progress = Callable[[int], None]
"""Called with the number of cases just finished."""
Arrays = dict[str, Any]


def no_progress(cases: int) -> None:
    """The default Progress, which does nothing."""


class Job(ABC):
    """A checked study. Building one is quick and refuses bad input; nothing is computed until asked."""

    @property
    @abstractmethod
    def cases(self) -> int:
        """The total of the calls to Progress."""

    @abstractmethod
    def skeleton(self) -> "xr.Dataset":
        """The result's coordinates and attributes, with placeholder values that take no memory."""

    @abstractmethod
    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        """The result, in memory."""

    def lazy(self) -> "xr.Dataset":
        """The result on Dask."""
        raise InputError("this analysis is computed at once; leave out lazy=True")


@dataclass(frozen=True)
class Variable:
    """One variable of a GridJob's result."""

    attrs: Mapping[str, Any]
    dtype: str = "float64"
    blank: float = math.nan
    """Its value where an input is NaN."""
    dims: Mapping[str, int] = field(default_factory=dict)
    """The dimensions that it has after the grid's, with their lengths."""

    def shape(self, points: tuple[int, ...]) -> tuple[int, ...]:
        """Its shape over a block of grid points."""
        return (*points, *self.dims.values())


@dataclass(frozen=True)
class GridJob(Job):
    """A job with results at each point of a grid. Any region of the grid can be computed on its own."""

    grid: Grid

    @property
    @abstractmethod
    def variables(self) -> Mapping[str, Variable]: ...

    @abstractmethod
    def fill_part(self, part: Part, out: Arrays) -> Counts:
        """Fill flat arrays for some or all of the `variables`, and count the conditions that occurred."""

    @abstractmethod
    def notes(self, counts: Counts) -> list[Diagnostic]:
        """The warnings, given the whole grid's counts. Empty counts give those that are known beforehand."""

    @property
    def runs(self) -> int:
        """The cases that each grid point counts as, in progress reports."""
        return 1

    @property
    def cases(self) -> int:
        return self.grid.size * self.runs

    @property
    def calls(self) -> int:
        """About how many times it evaluates the model."""
        return self.cases

    @property
    def bytes_per_point(self) -> int:
        return sum(np.dtype(v.dtype).itemsize * math.prod(v.dims.values()) for v in self.variables.values())

    @property
    def streams(self) -> bool:
        """Whether storage may write it block by block, as arrays with the grid's dimensions."""
        return bool(self.grid.axes) and self.runs == 1 and not any(v.dims for v in self.variables.values())

    @property
    def block_cases(self) -> int:
        """Grid points in a block: few enough to keep all cores busy, and enough to hide Dask's overhead."""
        return min(max(self.cases // 32, 20_000), 2**21)

    @property
    def cases_in_place(self) -> int:
        """The same, for blocks that write straight into a result in memory."""
        return self.block_cases

    def empty(self, shape: tuple[int, ...], names: Iterable[str] | None = None) -> Arrays:
        chosen = {name: self.variables[name] for name in names or self.variables}
        return {name: np.empty(variable.shape(shape), variable.dtype) for name, variable in chosen.items()}

    def fill(self, region: Region, out: Arrays) -> Counts:
        """Fill contiguous arrays of the region's shape."""
        counts: Counts = Counter()
        parts = self.grid.parts(region)
        if self.grid.blanks and (blank := self.grid.blank(region)).any():
            # A case with a NaN input is not run, so that no warning counts it.
            parts = (part.without(blank) for part in parts)
            for name, values in out.items():
                values[blank] = self.variables[name].blank
        for part in parts:
            if 0 in part.shape:
                continue
            target = out if part.place is None else self.empty(part.shape, out)
            counts += self.fill_part(part, {name: values.reshape(-1) for name, values in target.items()})
            if part.place is not None:
                for name, values in target.items():
                    out[name][part.place] = values
        return counts

    def block(self, region: Region) -> tuple[Arrays, Counts]:
        out = self.empty(region_shape(region))
        return out, self.fill(region, out)

    def dataset(self, arrays: Arrays, counts: Counts) -> "xr.Dataset":
        variables = {
            name: ((*self.grid.dims, *v.dims), arrays[name], dict(v.attrs))
            for name, v in self.variables.items()
        }
        return make_dataset(self.grid, variables, self.notes(counts))

    def skeleton(self) -> "xr.Dataset":
        arrays = {
            name: np.broadcast_to(np.ones((), variable.dtype), variable.shape(self.grid.shape))
            for name, variable in self.variables.items()
        }
        return self.dataset(arrays, Counter())

    def arrays(self, progress: Progress = no_progress) -> tuple[Arrays, Counts]:
        """Every variable over the whole grid, and the counts."""
        check_memory(self.grid.size, self.bytes_per_point)
        arrays = self.empty(self.grid.shape)

        def in_place(region: Region) -> tuple[Arrays, Counts]:
            return {}, self.fill(region, {name: values[(*region, ...)] for name, values in arrays.items()})

        def store(region: Region, block: Arrays) -> None:
            for name, values in block.items():
                arrays[name][region] = values

        blocks = regions(self.grid.shape, block_shape(self.grid.shape, self.cases_in_place))
        compute = self.block if open_client() else in_place
        return arrays, run_regions(self, compute, blocks, store, lambda points: progress(points * self.runs))

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        return self.dataset(*self.arrays(progress))

    def lazy(self) -> "xr.Dataset":
        """The result on Dask. Each output is an array of its own, so asking for one computes only that."""
        import dask.array

        if self.grid.is_uncompiled:  # Each output would repeat every call.
            return self.compute().chunk()
        shape = self.grid.shape
        block = block_shape(shape, max(2**22, self.cases // 100_000))
        chunks = dask.array.core.normalize_chunks(block, shape)

        def values(name: str, block_id: tuple[int, ...] = ()) -> Any:
            places = zip(block_id, block, shape, strict=True)
            region = tuple(slice(k * step, min((k + 1) * step, length)) for k, step, length in places)
            out = self.empty(region_shape(region), [name])
            self.fill(region, out)
            return out[name]

        arrays = {}
        for name, variable in self.variables.items():
            meta = np.empty((0,) * len(shape), variable.dtype)
            arrays[name] = dask.array.map_blocks(values, name, chunks=chunks, dtype=meta.dtype, meta=meta)
        return self.dataset(arrays, Counter())


def run_regions(
    job: GridJob,
    compute: Callable[[Region], tuple[Any, Counts]],
    blocks: Iterable[Region],
    store: Callable[[Region, Any], None],
    progress: Progress,
) -> Counts:
    """Compute and store each region, and add up the counts. `store` runs on one thread at a time."""
    total: Counts = Counter()
    lock, finished = threading.Lock(), list[int]()
    report = finished.append if job.grid.is_uncompiled else progress

    def keep(region: Region, result: tuple[Any, Counts]) -> None:
        with lock:
            store(region, result[0])
            total.update(result[1])
            report(math.prod(region_shape(region)))

    if not job.grid.is_uncompiled:
        run_blocks(compute, blocks, keep)
        return total
    from pilecharts.sweeps.grids.python_session import python_session

    # The regions run here, in turn. The session spreads the calls over workers, and shows its own progress.
    with python_session(job.calls) as (_, remarks):
        for region in blocks:
            keep(region, compute(region))
    progress(sum(finished))
    return total + remarks
