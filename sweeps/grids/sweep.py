"""A model's outputs over a grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.bound_kernel import Block
from pilecharts.sweeps.grids.counts import Counts, count_diagnostics
from pilecharts.sweeps.grids.dataset import in_order
from pilecharts.sweeps.grids.grid import Part, flatten
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.schedule import open_client, thread_count
from pilecharts.sweeps.models.declaration import Model

TUNED_FROM = 300_000
"""The number of cases from which a loop compiled for this very grid repays its compilation."""
_SHORTEST_RUN = 512


@dataclass(frozen=True)
class Sweep(GridJob):
    """The job that evaluates a model at every case of a grid."""

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        return {name: Variable(self.grid.model.output(name).attrs) for name in self.grid.outputs}

    @property
    def calls(self) -> int:
        """Axes that do not reach an uncompiled function add no calls of it."""
        names = {name for kernel in self.grid.bound_kernels.values() for name in kernel.uncompiled or ()}
        return math.prod(len(axis) for axis in self.grid.axes if axis.inputs.keys() & {*names, "hole"})

    @property
    def cases_in_place(self) -> int:
        """Blocks are larger here, because starting one costs the cheapest equations a fifth of their time."""
        if self.cases <= 4_000_000 or open_client():
            return self.block_cases
        return max(self.block_cases, min(self.cases // (4 * thread_count()), 2**21))

    @cached_property
    def _whole_rows(self) -> dict[int, dict[str, Floats]]:
        """The inner run's inputs, by the axis where it starts: most blocks share them."""
        return {}

    def fill_part(self, part: Part, out: Arrays) -> Counts:
        innermost = part.bound_kernel.innermost
        order = sorted(range(len(part.axes)), key=lambda k: bool(part.axes[k].columns.keys() & innermost))
        if order == sorted(order):
            return self._run(part, out, same_order=True)
        transposed = replace(part, axes=tuple(part.axes[position] for position in order))
        found = {name: np.empty_like(values) for name, values in out.items()}
        counts = self._run(transposed, found, same_order=False)
        for name, values in out.items():
            values.reshape(part.shape).transpose(order)[...] = found[name].reshape(transposed.shape)
        return counts

    def _run(self, part: Part, out: Arrays, same_order: bool) -> Counts:
        shape = part.shape
        split = _split(shape)
        # An input on several axes must lie wholly within the run, or wholly outside it.
        while {name for axis in part.axes[:split] for name in axis.spread} & {
            name for axis in part.axes[split:] for name in axis.spread
        }:
            split -= 1
        columns = flatten(part.axes[:split])
        runs_whole_axes = same_order and shape[split:] == self.grid.shape[split:]
        rows = self._whole_rows.get(split) if runs_whole_axes else None
        if rows is None:
            rows = flatten(part.axes[split:])
            if runs_whole_axes:
                self._whole_rows[split] = rows
        block = Block(math.prod(shape[:split]), math.prod(shape[split:]), rows, columns)
        return part.bound_kernel.run(block, out, tuned=self.cases >= TUNED_FROM)

    def notes(self, counts: Counts) -> list[Diagnostic]:
        grid = self.grid
        return [*grid.warnings, *count_diagnostics(grid.model, grid.outputs, counts, self.cases)]


def _split(shape: Sequence[int]) -> int:
    """Where the inner run starts: the fewest last axes that make it long enough to vectorise well."""
    run = 1
    for position in reversed(range(len(shape))):
        # A run of modest length beats one whose inputs no longer fit in cache.
        if run >= _SHORTEST_RUN or (run >= 96 and run * shape[position] > 100_000):
            return position + 1
        run *= shape[position]
    return 0


def evaluate(
    model: str | Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None = None
) -> tuple[dict[str, Floats], list[Diagnostic]]:
    """The outputs as plain arrays, and the warnings. Arrays among the inputs are broadcast together."""
    arrays = {name: value for name, value in inputs.items() if isinstance(value, np.ndarray)}
    shape = np.broadcast_shapes(*(value.shape for value in arrays.values()))
    columns = {name: OnAxis("case", np.broadcast_to(value, shape).ravel()) for name, value in arrays.items()}
    job = Sweep(make_grid(model, {**inputs, **columns}, outputs))
    values, counts = job.arrays()
    return {name: value.reshape(shape) for name, value in values.items()}, in_order(job.notes(counts))
