"""Run a block of cases through a kernel's compiled loop."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent, count_not_finite
from pilecharts.sweeps.models.declaration import Choices, Ground, KernelModel, parameters
from pilecharts.sweeps.models.kernel_layers import LayerTable
from pilecharts.sweeps.models.own_equation import OwnEquation

MOST_UNROLLED = 6
"""The most layers that are unrolled into a tuned loop. Each one adds to the time of compilation."""

_NO_TABLE = np.empty((0, 0))
_NO_SLOTS = np.empty(0, dtype=np.int64)


class CompiledCall:
    """A compiled loop, and the order of its arguments. `kernels/compiler/loops.py` describes them."""

    def __init__(
        self,
        model: KernelModel,
        choices: Choices,
        constants: Mapping[str, float],
        table: LayerTable | None,
        block: Block,
        wanted: tuple[str, ...],
        tuned: bool,
    ) -> None:
        """For blocks in which the same inputs vary as in `block`. A tuned loop computes only what is `wanted`."""
        from pilecharts.kernels.compiler.loops import Layout, block_loop

        self.model, self.constants, self.table = model, constants, table
        self.kernel = kernel = model.kernel(choices)
        names, results, ground = parameters(kernel), model.fields(kernel), model.ground
        self.outputs = wanted if tuned else tuple(one.name for one in model.outputs if one.name in results)
        self.conditions = tuple(
            entry.name
            for entry in model.conditions
            if entry.name in results and (not tuned or any(map(entry.concerns, wanted)))
        )
        inputs, varying = tuple(name for name in names if name != "layers"), {*block.rows, *block.columns}
        cells: tuple[tuple[Any, ...], ...] = ()
        layer_inputs: tuple[str, ...] = ()
        is_short = table and len(table.values) <= MOST_UNROLLED and not table.dependent
        if tuned and is_short and table and ground and kernel in ground.unrolled:
            cells, layer_inputs = _unrolled_cells(table, ground, varying)
        self.inputs = inputs + layer_inputs
        is_row = tuple(name in block.rows for name in self.inputs)
        left_out = set(inputs) - choices.given - varying
        self.layout = Layout(
            kernel=kernel,
            inputs=len(inputs),
            layers_position=names.index("layers") if "layers" in names else None,
            outputs=tuple(map(results.index, self.outputs)),
            conditions=tuple(map(results.index, self.conditions)),
            rows=is_row if tuned else None,
            fixed=tuple((k, constants[name]) for k, name in enumerate(inputs) if tuned and name in left_out),
            cells=cells,
            cached=bool("layers" in names and ground and ground.sums and not cells),
        )
        self.steps = np.array([*is_row, *(name in wanted for name in self.outputs)], dtype=np.int64)
        self.loop = block_loop(self.layout)

    def run(self, block: Block, out: Arrays) -> Counts:
        """Fill `out`, and count the conditions that hold and the values that are not finite."""
        varying = {**block.rows, **block.columns}
        inputs = tuple(
            varying[name] if name in varying else np.full(block.outer, self.constants[name])
            for name in self.inputs
        )
        stored = tuple(out[name] if name in out else np.empty(1) for name in self.outputs)
        totals = np.zeros(len(self.conditions) + len(stored))
        run = partial(
            self.loop, block.outer, block.inner, inputs, stored, self.steps, totals, *self._layers(block)
        )
        counts: Counts = Counter()
        if isinstance(self.model.kernel, OwnEquation):
            found = {self.model.fields(self.kernel).index(name): values for name, values in out.items()}
            remarks = self.model.kernel.run_checked(run, partial(self._case, block), block.size, found)
            counts.update(Event(KernelEvent.REMARK, message=remark) for remark in remarks)
        else:
            run()
        sums = dict(zip(self.conditions + self.outputs, totals.tolist(), strict=True))
        counts.update({Event(KernelEvent.CONDITION, n): int(sums[n]) for n in self.conditions if sums[n]})
        if suspect := {name: values for name, values in out.items() if not math.isfinite(sums[name])}:
            counts += count_not_finite(self.model, suspect, counts)
        return counts

    def _case(self, block: Block, number: int) -> dict[str, Any]:
        """The kernel's arguments for one case of a block."""
        values: dict[str, Any] = {name: float(value) for name, value in self.constants.items()}
        values |= {name: float(row[number % block.inner]) for name, row in block.rows.items()}
        values |= {name: float(column[number // block.inner]) for name, column in block.columns.items()}
        if self.table:
            values["layers"] = self.table.for_case(values)
        return {name: values[name] for name in parameters(self.kernel)}

    def _layers(self, block: Block) -> tuple[Any, Any, Any]:
        """The block's own copy of the table, and the slots and values that `set_layer_inputs` takes."""
        from pilecharts.kernels.compiler.layer_table import with_workspace

        if self.table is None or self.model.ground is None:
            return _NO_TABLE, _NO_SLOTS, _NO_TABLE
        varying = {
            name: block.varying(name) for name in (*block.rows, *block.columns) if name not in self.inputs
        }
        found, table = self.table.patches(varying), self.table.values.copy()
        patches = np.empty((len(found), block.outer, block.inner))
        slots: list[int] = []
        for position, (cells, values) in enumerate(found):
            patches[position] = values
            for cell in cells:
                slots += [*divmod(cell, table.shape[1]), position]
        layers = with_workspace(table, self.model.ground.sums) if self.layout.cached else table
        return layers, np.array(slots, dtype=np.int64), patches.reshape(len(found), block.size)


def _unrolled_cells(
    table: LayerTable, ground: Ground, varying: set[str]
) -> tuple[tuple[tuple[Any, ...], ...], tuple[str, ...]]:
    """A Layout's `cells`, and the layer inputs that they take.

    Only blanks, zeros and codes are compiled in, so that similar profiles share a loop.
    """
    names = dict(
        sorted((slot, name) for name, slots in table.slots.items() if name in varying for slot in slots)
    )
    width = table.values.shape[1]

    def cell(slot: int, value: float) -> float | str | None:
        if slot in names:
            return "varies"
        if math.isnan(value):
            return math.nan
        is_code = slot % width >= 2 + len(ground.properties) and value.is_integer()
        return value if is_code or value == 0 else None

    rows = enumerate(table.values.tolist())
    cells = tuple(tuple(cell(index * width + k, value) for k, value in enumerate(row)) for index, row in rows)
    return cells, tuple(names.values())
