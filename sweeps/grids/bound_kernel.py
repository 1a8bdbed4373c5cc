"""One kernel of a model, with its table of layers, ready to run over blocks of cases."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.against_python import run_and_compare
from pilecharts.sweeps.models.declaration import Choices, Kernel, Model, parameters
from pilecharts.sweeps.models.kernel_layers import LayerTable
from pilecharts.sweeps.models.own_equation import OwnEquation

NOT_FINITE = "not finite: "
"""With an output's name, the key that counts its non-finite values where no condition explains them."""
NOT_COVERED = "not covered: "
"""With the reason, the key that counts the piles that reach a layer which the method does not cover."""
REMARK = "remark: "
"""With a warning that comes from a sample of the cases, so that its count means nothing."""

MOST_UNROLLED = 6
"""Layers. Compiling takes longer with each."""

_NO_TABLE = np.empty((0, 0))
_NO_SLOTS = np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class BoundKernel:
    model: Model
    choices: Choices
    constants: Mapping[str, float]
    """A value for each parameter of the kernel that does not vary."""
    table: LayerTable | None = None
    _calls: dict[Any, "_Call"] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return BoundKernel, (self.model, self.choices, self.constants, self.table)

    @cached_property
    def kernel(self) -> Kernel:
        return self.model.kernel(self.choices)

    @property
    def parts(self) -> tuple["BoundKernel", ...]:
        """Those that have a kernel: itself, or a composition's members and formulas."""
        return (self,)

    @property
    def tables(self) -> tuple[LayerTable, ...]:
        return (self.table,) if self.table else ()

    @property
    def uses(self) -> tuple[str, ...]:
        """The inputs that reach the equations."""
        if not (self.table and self.model.ground):
            return self._parameters
        idle = self.model.ground.superseded(self.table.values)
        return tuple(name for name in (*self._parameters, *self.table.slots) if name not in idle)

    def lacks(self, output: str) -> str:
        """Why it cannot give this output; nothing if it can."""
        if needs := [need for need in self.model.output(output).needs if need not in self.choices.given]:
            return f"needs {' and '.join(needs)}; add that input, or leave the output out"
        if output not in self.model.fields(self.kernel):
            return f"is not given by the method that these inputs choose; see `pilecharts models {self.model.name}`"
        return ""

    def run(
        self,
        outer: int,
        inner: int,
        rows: Mapping[str, Floats],
        columns: Mapping[str, Floats],
        out: Mapping[str, Floats],
        tuned: bool,
    ) -> Counter[str]:
        """Fill `out` with outer × inner cases, and count the conditions that hold.

        Rows have `inner` values and columns `outer`. All arrays are contiguous and one-dimensional.
        A tuned loop is many times faster, but takes a few tenths of a second to compile at first use.
        """
        for arrays, length in ((rows, inner), (columns, outer), (out, outer * inner)):
            if any(array.shape != (length,) for array in arrays.values()):
                raise ValueError("an array does not fit the block")
        if self.table is None or self.table.covered == math.inf:
            return self._compute(outer, inner, rows, columns, out, tuned)
        counts = self._compute(outer, inner, rows, columns, out, tuned) if self.table.covered else Counter()
        assert self.model.ground is not None
        name = self.model.ground.length
        pile = columns[name][:, None] if name in columns else rows.get(name, self.constants.get(name))
        beyond = np.broadcast_to(np.asarray(pile) > self.table.covered * (1 + 1e-12), (outer, inner))
        for values in out.values():
            values[beyond.ravel()] = np.nan
        return counts + Counter({NOT_COVERED + str(self.table.why_not): int(np.count_nonzero(beyond))})

    def _compute(
        self,
        outer: int,
        inner: int,
        rows: Mapping[str, Floats],
        columns: Mapping[str, Floats],
        out: Mapping[str, Floats],
        tuned: bool,
    ) -> Counter[str]:
        key = (tuple(rows), tuple(columns), tuple(out), tuned)
        call = self._calls.get(key) or self._calls.setdefault(key, _plan(self, *key))
        varying = {**rows, **columns}
        inputs = tuple(
            varying[name] if name in varying else np.full(outer, self.constants[name]) for name in call.inputs
        )
        stored = tuple(out[name] if name in out else np.empty(1) for name in call.outputs)
        totals = np.zeros(len(call.conditions) + len(stored))
        patched = [name for name in varying if name not in call.inputs]
        layers = self._layers(outer, inner, rows, columns, patched, call.cached)
        run = partial(call.loop, outer, inner, inputs, stored, call.steps, totals, *layers)
        remarks: Collection[str] = ()
        if isinstance(self.model.kernel, OwnEquation):
            found = {self.model.fields(self.kernel).index(name): values for name, values in out.items()}
            case_at = partial(self._case, inner, rows, columns)
            remarks = run_and_compare(run, self.model.kernel, case_at, outer * inner, found)
        else:
            run()

        sums = dict(zip(call.conditions + call.outputs, totals.tolist(), strict=True))
        counts = Counter({name: int(sums[name]) for name in call.conditions if sums[name]})
        counts.update(REMARK + text for text in remarks)
        for name, values in out.items():
            if not math.isfinite(sums[name]):
                explained = sum(
                    counts[entry.name] for entry in self.model.conditions if entry.undefines(name)
                )
                counts[NOT_FINITE + name] += max(
                    values.size - int(np.count_nonzero(np.isfinite(values))) - explained, 0
                )
        return counts

    def _case(
        self, inner: int, rows: Mapping[str, Floats], columns: Mapping[str, Floats], number: int
    ) -> dict[str, Any]:
        """The kernel's arguments for one case of a block."""
        values: dict[str, Any] = {name: float(value) for name, value in self.constants.items()}
        values |= {name: float(row[number % inner]) for name, row in rows.items()}
        values |= {name: float(column[number // inner]) for name, column in columns.items()}
        if self.table:
            values["layers"] = self.table.values.copy()
            for name, slot in self.table.slots.items():
                values["layers"].flat[list(slot)] = values[name]
        return {name: values[name] for name in self._parameters}

    @cached_property
    def _parameters(self) -> tuple[str, ...]:
        return parameters(self.kernel)

    def _layers(
        self,
        outer: int,
        inner: int,
        rows: Mapping[str, Floats],
        columns: Mapping[str, Floats],
        patched: list[str],
        cached: bool,
    ) -> tuple[Any, Any, Any]:
        """The block's own copy of the table, and the slots and values that `set_layer_inputs` takes."""
        from pilecharts.kernels.compiler.layer_table import with_workspace

        if self.table is None or self.model.ground is None:
            return _NO_TABLE, _NO_SLOTS, _NO_TABLE
        names, table = [name for name in self.table.slots if name in patched], self.table.values.copy()
        patches = np.empty((len(names), outer, inner))
        slots: list[int] = []
        for position, name in enumerate(names):
            patches[position] = rows[name] if name in rows else columns[name][:, None]
            for cell in self.table.slots[name]:
                slots += [*divmod(cell, table.shape[1]), position]
        layers = with_workspace(table, self.model.ground.sums) if cached else table
        return layers, np.array(slots, dtype=np.int64), patches.reshape(len(names), outer * inner)


@dataclass(frozen=True)
class _Call:
    loop: Callable[..., None]
    inputs: tuple[str, ...]
    outputs: tuple[str, ...]
    conditions: tuple[str, ...]
    steps: Any
    cached: bool


def _plan(
    bound_kernel: BoundKernel,
    rows: tuple[str, ...],
    columns: tuple[str, ...],
    wanted: tuple[str, ...],
    tuned: bool,
) -> _Call:
    from pilecharts.kernels.compiler.loops import Layout, block_loop

    model, names, results = (
        bound_kernel.model,
        parameters(bound_kernel.kernel),
        bound_kernel.model.fields(bound_kernel.kernel),
    )
    inputs = tuple(name for name in names if name != "layers")
    outputs = wanted if tuned else tuple(entry.name for entry in model.outputs if entry.name in results)
    conditions = tuple(
        entry.name
        for entry in model.conditions
        if entry.name in results and (not tuned or any(map(entry.concerns, wanted)))
    )
    cells, extra = _short_table(bound_kernel, {*rows, *columns}) if tuned else ((), ())
    is_row = tuple(name in rows for name in inputs + extra)
    left_out = {name for name in inputs if name not in (*bound_kernel.choices.given, *rows, *columns)}
    layout = Layout(
        kernel=bound_kernel.kernel,
        inputs=len(inputs),
        layers_position=names.index("layers") if "layers" in names else None,
        outputs=tuple(map(results.index, outputs)),
        conditions=tuple(map(results.index, conditions)),
        rows=is_row if tuned else None,
        fixed=tuple(
            (k, bound_kernel.constants[name]) for k, name in enumerate(inputs) if tuned and name in left_out
        ),
        cells=cells,
        cached=bool("layers" in names and model.ground and model.ground.sums and not cells),
    )
    steps = np.array([*is_row, *(name in wanted for name in outputs)], dtype=np.int64)
    return _Call(block_loop(layout), inputs + extra, outputs, conditions, steps, layout.cached)


def _short_table(
    bound_kernel: BoundKernel, varying: set[str]
) -> tuple[tuple[tuple[Any, ...], ...], tuple[str, ...]]:
    """A Layout's cells, and the layer inputs that they take; nothing where the table stays an array.

    Only blanks and codes are compiled in, so that profiles alike in kind share a loop.
    """
    table, ground = bound_kernel.table, bound_kernel.model.ground
    if not (
        table and ground and bound_kernel.kernel in ground.unrolled and len(table.values) <= MOST_UNROLLED
    ):
        return (), ()
    names = dict(
        sorted((cell, name) for name, cells in table.slots.items() if name in varying for cell in cells)
    )

    def cell(slot: int, value: float) -> float | str | None:
        if slot in names:
            return "varies"
        if math.isnan(value):
            return math.nan
        is_code = slot % width >= 2 + len(ground.properties) and value.is_integer()
        return value if is_code or value == 0 else None

    width = table.values.shape[1]
    rows = enumerate(table.values.tolist())
    cells = tuple(tuple(cell(index * width + k, value) for k, value in enumerate(row)) for index, row in rows)
    return cells, tuple(names.values())
