"""Running a method at every point of a grid, a block at a time."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.analyses.sensitivity.method import FACTOR, Method, Points, counterpart, finding_notes
from pilecharts.sweeps.analyses.solve import Status
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.dataset import Notes, make_dataset
from pilecharts.sweeps.grids.grid import Grid, Region, block_shape, region_shape, regions
from pilecharts.sweeps.grids.inputs import find_input
from pilecharts.sweeps.grids.job import Arrays, Job, Progress, no_progress, run_regions
from pilecharts.sweeps.grids.sweep import TUNED_FROM, count_notes

if TYPE_CHECKING:
    import xarray as xr

Layout = tuple[str | None, Mapping[str, Any], str]
"""Of a variable: the dimension that it adds to the grid's, its attributes, and its type."""


@dataclass(frozen=True)
class Sensitivity(Job):
    grid: Grid
    """The base case: uncertain inputs are constants at their medians."""
    bound_kernels: Mapping[tuple[float, ...], BoundKernel]
    """The grid's, but able to vary the factors, with layers as deep as a varied pile reaches."""
    method: Method
    uncertain: Mapping[str, Distribution]

    @property
    def runs(self) -> int:
        return self.method.runs

    @property
    def cases(self) -> int:
        return self.grid.size * self.runs

    @property
    def block_points(self) -> int:
        return self.method.points_in_a_block(len(self.grid.outputs))

    @cached_property
    def statistics(self) -> dict[str, Layout]:
        return {
            statistic.name(output): (
                statistic.along,
                statistic.attrs(self.grid.model.output(output)),
                "float64",
            )
            for output in self.grid.outputs
            for statistic in self.method.statistics(output)
        }

    @cached_property
    def variables(self) -> dict[str, Layout]:
        return self.statistics

    @cached_property
    def added_shapes(self) -> dict[str, tuple[int, ...]]:
        """Each variable's shape beyond the grid's."""
        coords = self.method.coords
        return {
            name: (len(coords[along][1]),) if along else () for name, (along, _, _) in self.variables.items()
        }

    def _empty(self, shape: tuple[int, ...]) -> Arrays:
        return {
            name: np.empty(shape + added, self.variables[name][2])
            for name, added in self.added_shapes.items()
        }

    def results(self, points: Points) -> Iterator[tuple[str, Floats]]:
        for output, results in self.method.analyse(points):
            for statistic, values in zip(self.method.statistics(output), results, strict=True):
                yield statistic.name(output), values

    def block(self, region: Region) -> tuple[Arrays, Counter[str]]:
        grid, arrays = self.grid, self._empty(region_shape(region))
        counts: Counter[str] = Counter()
        for part in grid.parts(region):
            points = Points(
                part, counterpart(grid, self.bound_kernels, part), grid.outputs, self.cases >= TUNED_FROM
            )
            # NaN and infinity are counted and reported, in plainer words than NumPy's.
            with np.errstate(all="ignore"):
                for name, values in self.results(points):
                    place = ... if part.place is None else part.place
                    arrays[name][place] = values.reshape(part.shape + self.added_shapes[name])
            counts += points.counts
        if grid.blanks:
            blank = grid.blank(region)
            for values in arrays.values():
                # The only whole numbers are a search's status.
                values[blank] = np.nan if values.dtype.kind == "f" else Status.NOT_APPLICABLE
        return arrays, counts

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        shape, runs = self.grid.shape, self.runs
        arrays = self._empty(shape)

        def store(region: Region, block: Arrays) -> None:
            for name, values in block.items():
                arrays[name][region] = values

        blocks = regions(shape, block_shape(shape, self.block_points))
        counts = run_regions(self.block, blocks, store, lambda points: progress(points * runs))
        return self._dataset(arrays, self.notes(counts))

    def notes(self, counts: Counter[str]) -> Notes:
        notes = count_notes(self.grid.model, self.grid.outputs, counts, counts["runs"], "runs of the model")
        return notes + finding_notes(counts, self.grid.outputs, self.grid.size)

    def skeleton(self) -> "xr.Dataset":
        shapes = self.added_shapes.items()
        return self._dataset(
            {name: np.broadcast_to(1.0, self.grid.shape + added) for name, added in shapes}, Notes()
        )

    def _dataset(self, arrays: Arrays, notes: Notes) -> "xr.Dataset":
        grid, method = self.grid, self.method
        variables = {
            name: ((*grid.dims, along) if along else grid.dims, arrays[name], dict(attrs))
            for name, (along, attrs, _) in self.variables.items()
        }
        dataset = make_dataset(grid, variables, notes + Notes((*method.warnings, *grid.warnings)))
        described = {name: one.coordinate("samples" in method.record) for name, one in self.uncertain.items()}
        record = json.dumps(self._record(), ensure_ascii=False)
        dataset = dataset.assign_coords({**described, **method.coords}).assign_attrs(sensitivity=record)
        if FACTOR in dataset.coords:
            symbols = {name: self._factor(name).attrs["symbol"] for name in method.reach}
            dataset[FACTOR].attrs["symbols"] = json.dumps(symbols, ensure_ascii=False)
        return dataset

    def _factor(self, name: str) -> Input:
        return self.uncertain[name].entry if name in self.uncertain else find_input(self.grid.model, name)

    def _record(self) -> dict[str, Any]:
        model = self.grid.model
        return {
            "method": self.method.name,
            **self.method.record,
            "factors": {name: self._factor(name).attrs for name in self.method.reach},
            "outputs": {name: model.output(name).attrs for name in self.grid.outputs},
        }
