"""What every kind of study is, to the code that runs and stores it."""

import math
import threading
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.grids.dataset import Notes, make_dataset
from pilecharts.sweeps.grids.grid import Grid, Part, Region, block_shape, region_shape, regions
from pilecharts.sweeps.grids.schedule import open_client, run_blocks

if TYPE_CHECKING:
    import xarray as xr

Progress = Callable[[int], None]
"""Called with the number of cases just finished."""
Arrays = dict[str, Any]


def no_progress(cases: int) -> None:
    """The Progress of a caller who does not watch."""


class Job(ABC):
    """A checked study. Building one is quick and refuses bad input; nothing is computed until asked."""

    @property
    @abstractmethod
    def cases(self) -> int:
        """What the calls to Progress add up to."""

    @abstractmethod
    def skeleton(self) -> "xr.Dataset":
        """The result's coordinates and attributes, with placeholder values that take no memory."""

    @abstractmethod
    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        """The result, in memory."""


@dataclass(frozen=True)
class Variable:
    attrs: Mapping[str, Any]
    dtype: str = "float64"
    blank: float = math.nan
    """Its value where an input is NaN."""


@dataclass(frozen=True)
class GridJob(Job):
    """A job with a value for each case of a grid. Any region can be computed alone, so it can stream."""

    grid: Grid

    @property
    @abstractmethod
    def variables(self) -> Mapping[str, Variable]: ...

    @abstractmethod
    def fill_part(self, part: Part, out: Arrays) -> Counter[str]:
        """Fill flat arrays, one for each of some or all `variables`, and count what happened."""

    @abstractmethod
    def notes(self, counts: Counter[str] | None) -> Notes:
        """The warnings, given the whole grid's counts; or, given None, those known beforehand."""

    @property
    def cases(self) -> int:
        return self.grid.size

    @property
    def block_cases(self) -> int:
        """Enough blocks to keep every core busy to the end, each long enough to hide Dask's overhead."""
        return min(max(self.cases // 32, 20_000), 2**21)

    @property
    def cases_in_place(self) -> int:
        """The same, for blocks that write straight into a result in memory."""
        return self.block_cases

    def empty(self, shape: tuple[int, ...], names: Iterable[str] | None = None) -> Arrays:
        return {name: np.empty(shape, self.variables[name].dtype) for name in names or self.variables}

    def fill(self, region: Region, out: Arrays) -> Counter[str]:
        """Fill contiguous arrays of the region's shape."""
        counts: Counter[str] = Counter()
        for part in self.grid.parts(region):
            target = out if part.place is None else self.empty(part.shape, out)
            counts += self.fill_part(part, {name: values.reshape(-1) for name, values in target.items()})
            if part.place is not None:
                for name, values in target.items():
                    out[name][part.place] = values
        if self.grid.blanks:
            blank = self.grid.blank(region)
            for name, values in out.items():
                values[blank] = self.variables[name].blank
        return counts

    def block(self, region: Region) -> tuple[Arrays, Counter[str]]:
        out = self.empty(region_shape(region))
        return out, self.fill(region, out)

    def dataset(self, arrays: Arrays, counts: Counter[str] | None) -> "xr.Dataset":
        variables = {
            name: (self.grid.dims, arrays[name], dict(v.attrs)) for name, v in self.variables.items()
        }
        return make_dataset(self.grid, variables, self.notes(counts))

    def skeleton(self) -> "xr.Dataset":
        shape = self.grid.shape
        return self.dataset(
            {n: np.broadcast_to(np.ones((), v.dtype), shape) for n, v in self.variables.items()}, None
        )

    def arrays(self, progress: Progress = no_progress) -> tuple[Arrays, Counter[str]]:
        check_memory(
            self.cases, sum(np.dtype(variable.dtype).itemsize for variable in self.variables.values())
        )
        arrays = self.empty(self.grid.shape)

        def in_place(region: Region) -> tuple[Arrays, Counter[str]]:
            return {}, self.fill(region, {name: values[(*region, ...)] for name, values in arrays.items()})

        def store(region: Region, block: Arrays) -> None:
            for name, values in block.items():
                arrays[name][region] = values

        blocks = regions(self.grid.shape, block_shape(self.grid.shape, self.cases_in_place))
        return arrays, run_regions(self.block if open_client() else in_place, blocks, store, progress)

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        return self.dataset(*self.arrays(progress))

    def lazy(self) -> "xr.Dataset":
        """The result on Dask. Each output is an array of its own, so asking for one computes only that."""
        import dask.array

        shape = self.grid.shape
        block = block_shape(shape, max(2**22, self.cases // 100_000))
        chunks = dask.array.core.normalize_chunks(block, shape)

        def array(name: str, dtype: str) -> Any:
            def values(block_id: tuple[int, ...] = ()) -> Any:
                region = tuple(
                    slice(k * step, min((k + 1) * step, length))
                    for k, step, length in zip(block_id, block, shape, strict=True)
                )
                out = self.empty(region_shape(region), [name])
                self.fill(region, out)
                return out[name]

            meta = np.empty((0,) * len(shape), dtype)
            return dask.array.map_blocks(values, chunks=chunks, dtype=dtype, meta=meta)

        return self.dataset({name: array(name, v.dtype) for name, v in self.variables.items()}, None)


def run_regions(
    compute: Callable[[Region], tuple[Any, Counter[str]]],
    blocks: Iterable[Region],
    store: Callable[[Region, Any], None],
    progress: Progress,
) -> Counter[str]:
    """Compute and store each region, and add up the counts. `store` runs on one thread at a time."""
    total: Counter[str] = Counter()
    lock = threading.Lock()

    def keep(region: Region, result: tuple[Any, Counter[str]]) -> None:
        with lock:
            store(region, result[0])
            total.update(result[1])
            progress(math.prod(region_shape(region)))

    run_blocks(compute, blocks, keep)
    return total
