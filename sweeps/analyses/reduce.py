"""[reduce]: statistics over chosen axes, without ever holding the grid.

The reduced axes are moved last, so each cell of the result owns one unbroken run of cases. Tasks
and tiles follow from the grid's shape alone, and their sums are added in order, so the result has
the same bits on any number of threads or workers.
"""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from pilecharts.kernels.compiler import folding
from pilecharts.sweeps.analyses.labels import labels, labels_like
from pilecharts.sweeps.analyses.statistic_formulas import (
    COUNTED_BY,
    StatisticFormulas,
    read_statistic_formulas,
    statistics_named,
    with_own_inputs,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity, diagnostic_attrs
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys, as_list, lower_case
from pilecharts.sweeps.basics.machine_limits import check_memory
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import Counts
from pilecharts.sweeps.grids.dataset import in_order, labelled, make_dataset
from pilecharts.sweeps.grids.grid import Region, block_shape, region_shape, regions
from pilecharts.sweeps.grids.job import GridJob, Job, Progress, no_progress, run_regions
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.levels import GROUND

if TYPE_CHECKING:
    import xarray as xr

# A tile stays in cache between being computed and being accumulated.
_TILE = 2**20
_LARGEST_TASK = 2**25
_MOST_CELLS_A_TASK = 2**17

_Variables = Iterator[tuple[str, Any, dict[str, Any]]]
Statistic = Literal["min", "max", "mean", "argmin", "argmax", "count"]

_USUAL: list[Statistic] = ["min", "max", "mean"]


class _ReduceKeys(Keys):
    over: Annotated[list[str], BeforeValidator(as_list)]
    stats: Annotated[list[Statistic], BeforeValidator(lower_case), BeforeValidator(as_list)] = _USUAL
    above: Any = None
    below: Any = None
    missing: Annotated[Literal["skip", "nan"], BeforeValidator(lower_case)] = "skip"
    formulas: dict[str, Any] = {}


def plan_reduction(
    job: GridJob, table: Mapping[str, Any], inputs: Mapping[str, Any] | None = None
) -> "Reduction":
    """Check a [reduce] table, and return the job that takes its statistics of `job`.

    `inputs` are those that only its formulas use.
    """
    keys, model = _ReduceKeys.read(table), job.grid.model
    formulas = read_statistic_formulas(table, model)
    further = statistics_named(formulas, model, job.variables) if formulas else {}
    job = with_outputs(replace(job, grid=with_own_inputs(job.grid, inputs or {})), list(further))
    grid = job.grid
    over = {resolve("axis", name, grid.dims) for name in keys.over}
    if not over:
        raise InputError(f"`over` is empty; name one or more of the axes: {', '.join(grid.dims)}")
    if not (keys.stats or formulas) and keys.above is None and keys.below is None:
        raise InputError("`stats` is empty; name one or more, such as min and max")
    names = tuple(name for name, variable in job.variables.items() if variable.dtype == "float64")
    thresholds = {}
    for side, given in (("above", keys.above), ("below", keys.below)):
        with located(side):
            if given is not None and not isinstance(given, Mapping):
                if len(names) > 1:
                    raise InputError(f"say which output it is for: {side} = {{ {names[0]} = ... }}")
                given = {names[0]: given}
            for key, value in (given or {}).items():
                name = resolve("output", key, names)
                thresholds[name, side] = to_number(value, job.variables[name].attrs["units"])
    axes = tuple(sorted(grid.axes, key=lambda axis: axis.name in over))
    reordered = replace(job, grid=replace(grid, axes=axes))
    stats = {name: tuple(dict.fromkeys((*keys.stats, *further.get(name, ())))) for name in names}
    reduction = Reduction(reordered, len(axes) - len(over), names, stats, thresholds, keys.missing == "skip")
    if formulas is None:
        return reduction
    return replace(reduction, after=StatisticFormulas.bind(formulas, reduction.skeleton(), grid))


def with_outputs(job: GridJob, names: Sequence[str]) -> GridJob:
    """The job, giving these outputs of its model too."""
    more = [name for name in dict.fromkeys(names) if name not in job.variables]
    for name, kernel in itertools.product(more, job.grid.bound_kernels.values()):
        if reason := kernel.lacks(name):
            raise InputError(f"the output {name} {reason}")
    return replace(job, grid=replace(job.grid, outputs=(*job.grid.outputs, *more)))


@dataclass(frozen=True)
class Reduction(Job):
    job: GridJob
    kept: int
    """How many of the job's first axes stay in the result."""
    names: tuple[str, ...]
    stats: Mapping[str, tuple[str, ...]]
    """By output. "same" is the output itself, which must not vary along the reduced axes."""
    thresholds: Mapping[tuple[str, str], float]
    skips_missing: bool = True
    after: StatisticFormulas | None = None

    @property
    def formulas(self) -> Composed | None:
        """The formulas of the statistics."""
        return self.after.model if self.after else None

    def __post_init__(self) -> None:
        check_memory(self.cells, 128 * len(self.names))

    @property
    def cases(self) -> int:
        return self.job.cases

    @property
    def cells(self) -> int:
        return math.prod(self.job.grid.shape[: self.kept])

    @property
    def run(self) -> int:
        """The cases that go into each cell."""
        return self.cases // self.cells

    def skeleton(self) -> "xr.Dataset":
        state = np.broadcast_to(np.zeros((8, 1)), (8, self.cells))
        return self._dataset(dict.fromkeys(self.names, state), self.job.notes(Counter()), computed=False)

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        states = {name: folding.new_state(self.cells) for name in self.names}
        shape = self.job.grid.shape
        size = min(max(self.cases // 64, self.job.block_cases), _LARGEST_TASK, self.run * _MOST_CELLS_A_TASK)
        waiting: dict[int, tuple[int, dict[str, Floats]]] = {}
        merged = 0

        def store(region: Region, partial: dict[str, Floats]) -> None:
            """Merge the regions in the grid's order, whatever order they come in."""
            nonlocal merged
            waiting[self._start(region)] = (math.prod(region_shape(region)), partial)
            while merged in waiting:
                (length, partial), cell = waiting.pop(merged), merged // self.run
                for name, state in partial.items():
                    folding.merge(states[name][:, cell : cell + state.shape[1]], state)
                merged += length

        tasks = regions(shape, block_shape(shape, size))
        notes = self.job.notes(run_regions(self.job, self._reduce_region, tasks, store, progress))
        for name, state in states.items():
            notes += self._gaps(name, state[folding.COUNT])
        return self._dataset(states, notes)

    def _start(self, region: Region) -> int:
        """The position of the region's first case in the flattened grid."""
        return int(np.ravel_multi_index([span.start for span in region], self.job.grid.shape))

    def _reduce_region(self, region: Region) -> tuple[dict[str, Floats], Counts]:
        shape, first_cell, run = region_shape(region), self._start(region) // self.run, self.run
        states = {name: folding.new_state(max(math.prod(shape) // run, 1)) for name in self.names}
        tile_shape = block_shape(shape, _TILE // len(self.names))
        buffers = self.job.empty((math.prod(tile_shape),), self.names)
        locate = any(stat in ("argmin", "argmax") for stats in self.stats.values() for stat in stats)
        counts: Counts = Counter()
        for within in regions(shape, tile_shape):
            tile = tuple(
                slice(r.start + w.start, r.start + w.stop) for r, w in zip(region, within, strict=True)
            )
            size = math.prod(region_shape(tile))
            out = {name: buffer[:size].reshape(region_shape(tile)) for name, buffer in buffers.items()}
            counts += self.job.fill(tile, out)
            cell, offset = divmod(self._start(tile), run)
            for name, values in out.items():
                above, below = (self.thresholds.get((name, side), math.nan) for side in ("above", "below"))
                rows = values.reshape(-1, min(size, run))
                folding.fold(rows, cell - first_cell, offset, states[name], above, below, locate)
        return states, counts

    def _dataset(
        self, states: Mapping[str, Floats], notes: list[Diagnostic], computed: bool = True
    ) -> "xr.Dataset":
        grid = self.job.grid
        dims, shape, over = grid.dims[: self.kept], grid.shape[: self.kept], grid.dims[self.kept :]
        variables = {
            name: (dims, values.reshape(shape), attrs | {"identifier": name})
            for output, state in states.items()
            for name, values, attrs in self._statistics(output, state)
        }
        kept_inputs = {*grid.constants, *(name for axis in grid.axes[: self.kept] for name in axis.inputs)}
        if taken := variables.keys() & kept_inputs:
            raise InputError(f"the input {min(taken)} has the name of a statistic; rename it")
        ranges = [
            Message("analyses.reduced-axis", name=name, size=len(axis), values=_span(grid.inputs[name], each))
            for axis in grid.axes[self.kept :]
            for name, each in axis.inputs.items()
            if name != GROUND or "hole" not in axis.columns
        ]
        dataset = make_dataset(grid, variables, notes, without=over)
        if self.after:
            notes += self.after.add_to(dataset, dict(zip(dims, shape, strict=True)), computed)
        return dataset.assign_attrs(
            diagnostic_attrs(in_order(notes)),
            reduced="\n".join(line.text() for line in ranges),
            reduced_data=json.dumps([line.as_data() for line in ranges], ensure_ascii=False),
        )

    def _statistics(self, output: str, state: Floats) -> _Variables:
        attrs, count = dict(self.job.variables[output].attrs), state[folding.COUNT]
        stats, partial = self.stats[output], (count > 0) & (count < self.run)
        if partial.any() and self.skips_missing:
            # A chart marks where the count changes, so it is kept whether or not it was asked for.
            stats, attrs[COUNTED_BY] = tuple(dict.fromkeys((*stats, "count"))), f"{output}_count"
        elif partial.any():
            state = np.where(partial, np.nan, state)
        defined = np.where(count > 0, count, np.nan)
        for stat in stats:
            if stat == "same":
                if (state[folding.MIN] < state[folding.MAX]).any():
                    raise InputError(
                        f"[reduce.formulas]: {output} varies along an axis that is reduced; "
                        f"name a statistic of it, such as {output}_min or {output}_max"
                    )
                yield output, np.where(partial, np.nan, state[folding.MIN]), attrs
            elif stat == "count":
                whole = {"complete": self.run, "counts": "hole" if self._counts_holes else "case"}
                yield f"{output}_count", count.copy(), labels("reduced-count", "n", attrs) | whole
            elif stat in ("argmin", "argmax"):
                yield from self._inputs_at(output, stat.removeprefix("arg"), _row(state, stat))
            else:
                values = state[folding.SUM] / defined if stat == "mean" else _row(state, stat).copy()
                yield f"{output}_{stat}", values, attrs | labels_like(f"reduced-{stat}", stat, attrs)
        for (name, side), threshold in self.thresholds.items():
            if name == output:
                text = f"share of cases with {attrs['symbol']} {side} {with_unit(threshold, attrs['units'])}"
                share = _row(state, side) / defined
                yield f"{output}_share_{side}", share, _plain(text, "s") | {"threshold": threshold}

    @property
    def _counts_holes(self) -> bool:
        return self.job.grid.dims[self.kept :] == ("hole",)

    def _gaps(self, name: str, count: Floats) -> Iterator[Diagnostic]:
        """Warnings about the cases that have no value of this output."""
        partial = count[(count > 0) & (count < self.run)]
        cells: dict[str, Any] = {"count": partial.size, "cells": self.cells}
        if not self.skips_missing:
            if partial.size:
                yield Diagnostic("site.statistics-are-nan", name, severity=Severity.UNDEFINED, **cells)
        elif partial.size and self._counts_holes:
            cells |= {"fewest": int(partial.min()), "total": self.run}
            yield Diagnostic("site.fewer-holes", name, severity=Severity.UNSAFE, **cells)
        elif missing := self.cases - int(count.sum()):
            code = "analyses.statistics-skip-cases"
            yield Diagnostic(code, name, count=missing, severity=Severity.UNDEFINED, total=self.cases)

    def _inputs_at(self, output: str, extreme: str, positions: Floats) -> _Variables:
        grid, missing = self.job.grid, np.isnan(positions)
        indices = np.unravel_index(np.nan_to_num(positions).astype(np.int64), grid.shape[self.kept :])
        where = "at the " + labels(f"reduced-{extreme}", "", self.job.variables[output].attrs)["long_name"]
        for axis, index in zip(grid.axes[self.kept :], indices, strict=True):
            for name, values in axis.columns.items():
                entry = grid.inputs[name]
                attrs = entry.attrs | {"long_name": f"{entry.meaning} {where}"}
                picked = np.where(missing, "" if entry.words else np.nan, labelled(entry, values[index]))
                yield f"{name}_at_{output}_{extreme}", picked, attrs
            if axis.name not in axis.columns and (axis.spread or axis.name in grid.labels):
                label = grid.labels.get(axis.name)
                names = np.arange(1, len(axis) + 1) if label is None else label.values
                names = names if names.dtype.kind in "fiu" else names.astype(object).astype(str)
                picked = np.where(missing, "" if names.dtype.kind == "U" else np.nan, names[index])
                attrs = _plain(f"{axis.name} {where}", axis.name) | ({} if label is None else label.attrs)
                yield f"{axis.name}_at_{output}_{extreme}", picked, attrs


def _row(state: Floats, statistic: str) -> Floats:
    return state[getattr(folding, statistic.upper())]


def _plain(meaning: str, symbol: str) -> dict[str, Any]:
    return {"units": "1", "long_name": meaning, "symbol": symbol}


def _span(entry: Input, values: Floats) -> Message | list[str]:
    if entry.words:
        return labelled(entry, np.unique(values)).tolist()
    return Message("analyses.range", low=values.min(), high=with_unit(values.max(), entry.unit))
