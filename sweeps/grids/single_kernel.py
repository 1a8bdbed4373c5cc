"""One kernel of a model, with its constants and its table of layers."""

import math
import os
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.compiled_call import MOST_UNROLLED, CompiledCall
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent
from pilecharts.sweeps.ground.near_tip import TipGround
from pilecharts.sweeps.models.declaration import Choices, Kernel, KernelModel, parameters
from pilecharts.sweeps.models.kernel_layers import LayerTable
from pilecharts.sweeps.models.python_function import PythonFunction
from pilecharts.sweeps.models.registry import is_built_in


@dataclass(frozen=True)
class SingleKernel:
    """The `BoundKernel` of a model that is not composed."""

    model: KernelModel
    choices: Choices
    constants: Mapping[str, float]
    table: LayerTable | None = None
    tip: TipGround | None = None
    """The ground for the model's checks."""
    _calls: dict[tuple[Any, ...], CompiledCall] = field(default_factory=dict, init=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave out compiled code, which a worker loads from its own cache."""
        return SingleKernel, (self.model, self.choices, self.constants, self.table, self.tip)

    @cached_property
    def function(self) -> Kernel:
        return self.model.kernel(self.choices)

    @property
    def tables(self) -> tuple[LayerTable, ...]:
        return (self.table,) if self.table else ()

    @property
    def uses(self) -> tuple[str, ...]:
        names = parameters(self.function) + (self.model.checks.inputs if self.model.checks else ())
        if not (self.table and self.model.ground):
            return names
        idle = self.model.ground.superseded(self.table.values)
        return tuple(name for name in (*names, *self.table.slots) if name not in idle)

    @property
    def depths(self) -> Mapping[str, tuple[LayerTable, ...]]:
        ground = self.model.ground
        return {ground.length: self.tables, "z": self.tables} if ground and self.table else {}

    @property
    def innermost(self) -> tuple[str, ...]:
        """On a long log, cases that differ only in length or depth share their sums down the layers."""
        ground = self.model.ground
        if ground and ground.sums and self.table and len(self.table.values) > MOST_UNROLLED:
            return ground.length, "z"
        return ()

    @property
    def uncompiled(self) -> frozenset[str] | None:
        return frozenset(self.uses) if isinstance(self.function, PythonFunction) else None

    def lacks(self, output: str, remedy: str = "leave the output out") -> str:
        if needs := [need for need in self.model.output(output).needs if need not in self.choices.given]:
            return f"needs {' and '.join(needs)}; add that input, or {remedy}"
        if output not in self.model.fields(self.function):
            return f"is not given by the method that these inputs choose; see `pilecharts models {self.model.name}`"
        return ""

    def fingerprint(self) -> bytes:
        found = repr(sorted(self.constants.items())).encode() + (
            self.table.values.tobytes() if self.table else b""
        )
        if is_built_in(self.model):
            return found
        digest = vars(getattr(self.function, "py_func", self.function)).get("digest")
        # A function with no digest cannot be compared with an earlier one, so it must never match.
        return found + (digest.encode() if digest else os.urandom(16))

    def run(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        for arrays, length in ((block.rows, block.inner), (block.columns, block.outer), (out, block.size)):
            if any(array.shape != (length,) for array in arrays.values()):
                raise ValueError("an array does not fit the block")
        table, ground = self.table, self.model.ground
        counts = self._compute(block, out, tuned) if not table or table.covered else Counter()
        if table and ground and table.covered < math.inf:
            too_deep = self._value(block, ground.length) > table.covered * (1 + 1e-12)
            too_deep = np.broadcast_to(too_deep, (block.outer, block.inner)).ravel()
            for values in out.values():
                values[too_deep] = np.nan
            counts[Event(KernelEvent.NO_RESULT, message=table.why_not)] += int(too_deep.sum())
        if self.model.checks:
            shaped = {name: values.reshape(block.outer, block.inner) for name, values in out.items()}
            for found in self.model.checks(partial(self._value, block), shaped, self.tip):
                detail = "" if found.depth is None else repr(found.depth)
                count = np.count_nonzero(found.cases) if found.cases.dtype == bool else found.cases.sum()
                counts[Event(KernelEvent.FINDING, "", found.diagnostic, detail)] += int(count)
        return +counts

    def _value(self, block: Block, name: str) -> Floats:
        """An input in a shape that broadcasts to the block's, or NaN if it has no value."""
        varies = name in block.rows or name in block.columns
        return block.varying(name) if varies else np.full(1, self.constants.get(name, math.nan))

    def _compute(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        if isinstance(self.function, PythonFunction):
            from pilecharts.sweeps.grids.python_session import run_python

            return run_python(self.model, self.function, self.constants, self.table, block, out)
        key = (tuple(block.rows), tuple(block.columns), tuple(out), tuned)
        if key not in self._calls:
            self._calls[key] = CompiledCall(
                self.model, self.choices, self.constants, self.table, block, tuple(out), tuned
            )
        return self._calls[key].run(block, out)
