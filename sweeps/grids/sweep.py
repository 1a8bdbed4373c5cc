"""A model's outputs over a grid."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import verbatim
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.bound_kernel import MOST_UNROLLED
from pilecharts.sweeps.grids.counts import CASES, count_diagnostics
from pilecharts.sweeps.grids.dataset import Notes
from pilecharts.sweeps.grids.grid import Part, flatten
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.schedule import open_client, thread_count
from pilecharts.sweeps.models.declaration import Model

TUNED_FROM = 300_000
"""Cases from which a loop compiled for this very grid repays its compilation."""
_SHORTEST_RUN = 512


@dataclass(frozen=True)
class Sweep(GridJob):
    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        return {name: Variable(self.grid.model.output(name).attrs) for name in self.grid.outputs}

    @property
    def cases_in_place(self) -> int:
        """Fewer and longer, since starting a block costs the cheapest equations a fifth of their time."""
        if self.cases <= 4_000_000 or open_client():
            return self.block_cases
        return max(self.block_cases, min(self.cases // (4 * thread_count()), 2**21))

    @cached_property
    def _whole_rows(self) -> dict[int, dict[str, Floats]]:
        """The inner run's inputs, by the axis where it starts: most blocks share them."""
        return {}

    def fill_part(self, part: Part, out: Arrays) -> Counter[str]:
        order = _order(part)
        if order == sorted(order):
            return self._run(part, out, in_order=True)
        turned = replace(part, axes=tuple(part.axes[position] for position in order))
        found = {name: np.empty_like(values) for name, values in out.items()}
        counts = self._run(turned, found, in_order=False)
        for name, values in out.items():
            values.reshape(part.shape).transpose(order)[...] = found[name].reshape(turned.shape)
        return counts

    def _run(self, part: Part, out: Arrays, in_order: bool) -> Counter[str]:
        shape = part.shape
        split = _split(shape)
        # An input on several axes must lie wholly within the run, or wholly outside it.
        while {name for axis in part.axes[:split] for name in axis.spread} & {
            name for axis in part.axes[split:] for name in axis.spread
        }:
            split -= 1
        columns = flatten(part.axes[:split])
        runs_whole_axes = in_order and shape[split:] == self.grid.shape[split:]
        rows = self._whole_rows.get(split) if runs_whole_axes else None
        if rows is None:
            rows = flatten(part.axes[split:])
            if runs_whole_axes:
                self._whole_rows[split] = rows
        outer, inner = math.prod(shape[:split]), math.prod(shape[split:])
        return part.bound_kernel.run(outer, inner, rows, columns, out, tuned=self.cases >= TUNED_FROM)

    def notes(self, counts: Counter[str] | None) -> Notes:
        known = Notes(self.grid.warnings)
        return (
            known
            if counts is None
            else known + count_notes(self.grid.model, self.grid.outputs, counts, self.cases)
        )


def _order(part: Part) -> list[int]:
    """The order in which to run through the axes. On a long log, lengths and depths go last, and share their sums."""
    ground, table, positions = (
        part.bound_kernel.model.ground,
        part.bound_kernel.table,
        list(range(len(part.axes))),
    )
    if not (ground and ground.sums and table and len(table.values) > MOST_UNROLLED):
        return positions
    return sorted(positions, key=lambda k: bool(part.axes[k].columns.keys() & {ground.length, "z"}))


def _split(shape: Sequence[int]) -> int:
    """Where the inner run starts: the fewest last axes that make it long enough to vectorise well."""
    run = 1
    for position in reversed(range(len(shape))):
        # A run of modest length beats one whose inputs no longer fit in cache.
        if run >= _SHORTEST_RUN or (run >= 96 and run * shape[position] > 100_000):
            return position + 1
        run *= shape[position]
    return 0


def share(count: int, total: int, what: str = "cases") -> str:
    """A prefix that says how many cases a note concerns; nothing where there is only one."""
    return f"{count:,} of {total:,} {what}: " if total > 1 else ""


def count_notes(
    model: Model, outputs: Sequence[str], counts: Counter[str], total: int, what: str = "cases"
) -> Notes:
    return Notes(
        count_diagnostics(model, outputs, counts, total, verbatim(what) if what != "cases" else CASES)
    )


def evaluate(
    model: str | Model, inputs: Mapping[str, Any], outputs: Sequence[str] | None = None
) -> tuple[dict[str, Floats], Notes]:
    """Outputs as plain arrays. NumPy arrays among the inputs are broadcast together, not crossed."""
    arrays = {name: value for name, value in inputs.items() if isinstance(value, np.ndarray)}
    shape = np.broadcast_shapes(*(value.shape for value in arrays.values()))
    columns = {name: OnAxis("case", np.broadcast_to(value, shape).ravel()) for name, value in arrays.items()}
    job = Sweep(make_grid(model, {**inputs, **columns}, outputs))
    values, counts = job.arrays()
    return {name: value.reshape(shape) for name, value in values.items()}, job.notes(counts)
