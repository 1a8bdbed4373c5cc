"""The loop that runs any kernel over a block of cases.

A block is outer × inner cases. Each input varies along one of the two: a row has a value for each
inner case, and a column one for each outer case. The loop is emitted as LLVM IR, because the number
of inputs and outputs differs by kernel, and because Numba cannot say that arrays do not overlap.

A *tuned* loop is compiled for one choice of rows and outputs. LLVM then drops the other outputs,
hoists what depends on columns alone, and vectorises the rest. The *general* loop of a kernel reads
that choice at run time, so small studies share one compilation. Both give the same bits.
"""

import hashlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, cast

import numba
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from pilecharts.kernels.compiler import numba_internals as codegen
from pilecharts.kernels.compiler.few_cases import run_soonest
from pilecharts.kernels.compiler.interpreting import is_built_in
from pilecharts.kernels.compiler.jit import cached
from pilecharts.kernels.compiler.layer_table import CachedLayers, Workspace, set_layer_inputs
from pilecharts.kernels.compiler.sources import source_digest

_VECTOR = types.float64[::1]
_MATRIX = types.float64[:, ::1]
_INTEGERS = types.int64[::1]
_DOUBLE = ir.DoubleType()
_ZERO, _ONE = ir.IntType(64)(0), ir.IntType(64)(1)

Cell = float | str | None
"""A cell of a table: a constant to compile in, "varies" for the next of the extra inputs, or None to read it."""


@dataclass(frozen=True)
class Layout:
    """What one compiled loop does."""

    kernel: Any
    inputs: int
    layers_position: int | None
    """Where the table of layers goes among the kernel's parameters, if it takes one."""
    outputs: tuple[int, ...]
    """Positions in the kernel's result: these are stored."""
    conditions: tuple[int, ...]
    """Positions in the kernel's result: these are counted where true."""
    rows: tuple[bool, ...] | None
    """Which inputs are rows, or None for the general loop."""
    fixed: tuple[tuple[int, float], ...] = ()
    """(input, value) for each input that is compiled in as a constant."""
    cells: tuple[tuple[Cell, ...], ...] = ()
    """If given, the kernel gets the table of layers as a tuple of rows, which lets it vectorise."""
    cached: bool = False
    """Whether the table comes with a workspace, as a CachedLayers."""


_layouts: dict[str, Layout] = {}
_compiling = threading.Lock()


def block_loop(layout: Layout) -> Callable[..., None]:
    """The compiled loop(outer, inner, inputs, outputs, steps, totals, layers, slots, patches).

    `steps` has, for each input, 1 if it is a row, then for each output, 1 if it is wanted (else its
    array needs one element). `totals` is added to: each condition's count, then each output's sum,
    which is the cheapest way to notice a value that is not finite. Before each case,
    `set_layer_inputs` copies `patches` into the cells of `layers` that `slots` names. No length is checked here.
    """
    with _compiling:
        loop = _compile(layout)
    return partial(run_soonest, layout, loop) if layout.rows is None and is_built_in(layout.kernel) else loop


@cache
def _compile(layout: Layout) -> Callable[..., None]:
    function = layout.kernel.py_func
    module = function.__module__ or ""
    # A kernel that is made at run time brings a digest of what it is made from, if one can be had.
    digest = vars(function).get("digest")
    if digest is None and module.startswith("pilecharts.kernels."):
        digest = source_digest(module)
    identity = (module, function.__name__, digest) if digest else id(layout.kernel)
    choice = [value for name, value in vars(layout).items() if name != "kernel"]
    key = hashlib.sha256(repr((identity, choice, _environment())).encode()).hexdigest()[:20]
    _layouts[key] = layout

    def loop(outer: int, inner: int, *arrays: Any) -> None:
        emit_block(key, outer, inner, arrays)

    # A name of its own gives the loop its own cache file. A shared one would go stale when a kernel
    # changed, and processes that wrote to it at once could swap their entries.
    loop.__qualname__ = f"{function.__name__}_{key}"
    return cached(loop) if digest else numba.njit(nogil=True)(loop)


@cache
def _environment() -> tuple[str, ...]:
    """What all compiled code depends on."""
    return source_digest(__name__), numba.__version__, binding.get_host_cpu_features().flatten()


def _table_type(layout: Layout, read_only: bool) -> Any:
    if layout.cells:
        return types.UniTuple(types.UniTuple(types.float64, len(layout.cells[0])), len(layout.cells))
    table = types.Array(types.float64, 2, "C", readonly=read_only)
    workspace = types.NamedTuple((types.float64[:, :, ::1], _MATRIX), Workspace)
    return types.NamedTuple((table, workspace), CachedLayers) if layout.cached else table


def kernel_signature(layout: Layout) -> Any:
    """Compile the kernel for floats, raising Numba's error if it cannot be."""
    arguments: list[Any] = [types.float64] * layout.inputs
    if layout.layers_position is not None:
        # A built-in kernel that wrote to its table would not compile.
        arguments.insert(layout.layers_position, _table_type(layout, is_built_in(layout.kernel)))
    return codegen.compile_for(layout.kernel, tuple(arguments))


@intrinsic(prefer_literal=True)
def _emit_block(typing: Any, key: Any, outer: Any, inner: Any, arrays: Any) -> Any:
    if not isinstance(key, types.StringLiteral):
        return None
    layout = _layouts[key.literal_value]
    compiled = kernel_signature(layout)

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        _BlockEmitter(context, builder, layout, compiled, operands[3]).emit(operands[1], operands[2])

    return types.void(key, types.int64, types.int64, arrays), generate


emit_block: Any = _emit_block


class _BlockEmitter:
    def __init__(self, context: Any, builder: Any, layout: Layout, compiled: Any, arrays: Any) -> None:
        self.context, self.builder, self.layout, self.compiled = context, builder, layout, compiled
        inputs, outputs, steps, totals, self.layers, *self.patching = codegen.unpack_tuple(builder, arrays)
        self.inputs = [self.array(_VECTOR, value).data for value in codegen.unpack_tuple(builder, inputs)]
        self.outputs = [self.array(_VECTOR, value).data for value in codegen.unpack_tuple(builder, outputs)]
        self.totals = self.array(_VECTOR, totals).data
        if layout.rows is None:
            data = self.array(_INTEGERS, steps).data
            self.steps = [self.load(data, _ONE.type(k)) for k in range(layout.inputs + len(layout.outputs))]
        else:
            self.steps = [_ONE if row else _ZERO for row in layout.rows] + [_ONE] * len(layout.outputs)
        self.tallies = [
            codegen.alloca_once_value(builder, _DOUBLE(0)) for _ in layout.conditions + layout.outputs
        ]
        domain = builder.module.add_metadata(["block"])
        self.scopes = [
            builder.module.add_metadata([f"array {k}", domain]) for k in range(len(self.outputs) + 1)
        ]

    def array(self, kind: Any, value: Any) -> Any:
        return codegen.array_fields(self.context, self.builder, kind, value)

    def load(self, data: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(data, [index], inbounds=True))

    def add_to(self, pointer: Any, amount: Any) -> None:
        self.builder.store(
            self.builder.fadd(self.builder.load(pointer), amount, flags=["reassoc", "nsz"]), pointer
        )

    def mark_no_alias(self, access: Any, scope: int) -> Any:
        """Tell LLVM that this access overlaps no other output. The inputs share the last scope."""
        others = [node for node in self.scopes if node is not self.scopes[scope]]
        access.set_metadata("alias.scope", self.builder.module.add_metadata([self.scopes[scope]]))
        access.set_metadata("noalias", self.builder.module.add_metadata(others))
        return access

    def emit(self, outer: Any, inner: Any) -> None:
        builder = self.builder
        with codegen.for_range(builder, outer) as run, codegen.for_range(builder, inner) as along:
            case = builder.add(builder.mul(run.index, inner), along.index)
            arguments = []
            for data, step in zip(self.inputs, self.steps, strict=False):
                index = builder.select(builder.icmp_signed("==", step, _ONE), along.index, run.index)
                arguments.append(self.mark_no_alias(self.load(data, index), -1))
            for position, value in self.layout.fixed:
                arguments[position] = _DOUBLE(value)
            if self.layout.cells:
                arguments, extra = arguments[: self.layout.inputs], arguments[self.layout.inputs :]
                arguments.insert(self.layout.layers_position or 0, self.table_as_tuple(iter(extra)))
            elif self.layout.layers_position is not None:
                self.patch_layers(case)
                arguments.insert(self.layout.layers_position, self.layers)
            self.store_results(codegen.call_compiled(self.context, builder, self.compiled, arguments), case)
            latch = builder.block
        if self.layout.rows is not None:
            self.interleave(latch.terminator)
        for position, tally in enumerate(self.tallies):
            self.add_to(builder.gep(self.totals, [_ONE.type(position)]), builder.load(tally))

    def table_as_tuple(self, extra: Iterator[Any]) -> Any:
        data, width = self.array(_MATRIX, self.layers).data, len(self.layout.cells[0])

        def value(cell: Cell, slot: int) -> Any:
            if cell is None:
                return self.mark_no_alias(self.load(data, _ONE.type(slot)), -1)
            return next(extra) if isinstance(cell, str) else _DOUBLE(cell)

        rows = [
            codegen.pack_array(self.builder, [value(cell, index * width + k) for k, cell in enumerate(row)])
            for index, row in enumerate(self.layout.cells)
        ]
        return codegen.pack_array(self.builder, rows)

    def patch_layers(self, case: Any) -> None:
        kinds = (_table_type(self.layout, read_only=False), _INTEGERS, _MATRIX, types.int64)
        compiled = codegen.compile_for(set_layer_inputs, kinds)
        codegen.call_compiled(self.context, self.builder, compiled, [self.layers, *self.patching, case])

    def field(self, result: Any, position: int, kind: Any) -> Any:
        returned = self.compiled.signature.return_type
        if isinstance(returned, types.BaseTuple):
            result, returned = self.builder.extract_value(result, position), cast(Any, returned)[position]
        return self.context.cast(self.builder, result, returned, kind)

    def store_results(self, result: Any, case: Any) -> None:
        builder, layout = self.builder, self.layout
        amounts = [
            builder.select(self.field(result, position, types.boolean), _DOUBLE(1), _DOUBLE(0))
            for position in layout.conditions
        ]
        for k, position in enumerate(layout.outputs):
            amounts.append(self.field(result, position, types.float64))
            target = builder.gep(
                self.outputs[k], [builder.mul(case, self.steps[len(self.inputs) + k])], inbounds=True
            )
            self.mark_no_alias(builder.store(amounts[-1], target), k)
        for tally, amount in zip(self.tallies, amounts, strict=True):
            self.add_to(tally, amount)

    def interleave(self, loop_end: Any) -> None:
        """Keep four vectors in flight: the kernels are long chains of dependent operations."""
        module = self.builder.module
        hint = module.add_metadata(["llvm.loop.interleave.count", ir.IntType(32)(4)])
        loop = module.add_metadata(["loop", hint])
        loop.operands = (loop, hint)  # LLVM wants a loop's node to begin with itself
        loop_end.set_metadata("llvm.loop", loop)
