"""Everything that we use of Numba beyond its documented interface.

No other module imports from `numba.core` or `numba.np`, or touches a private attribute of Numba.
tests/kernels/test_numba_internals.py checks each name used here, to identify what a new release changed.
"""

import operator
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numba
from numba import types
from numba.core import (
    analysis,
    caching,
    compiler,
    compiler_machinery,
    ir,
    ir_utils,
    serialize,
    untyped_passes,
)
from numba.core.cgutils import alloca_once_value as alloca_once_value
from numba.core.cgutils import for_range as for_range
from numba.core.cgutils import pack_array as pack_array
from numba.core.cgutils import unpack_tuple as unpack_tuple
from numba.core.registry import CPUDispatcher
from numba.core.typing.templates import builtin_registry
from numba.np.arrayobj import populate_array

NO_REFERENCE_COUNTS = {"_nrt": False}
"""Compiler option: arrays are not reference-counted, so the function cannot allocate any."""


class InlinedFunction(CPUDispatcher):
    """A compiled function whose Python entry point is built on first use, which saves a fifth of compile time."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={**options, "nopython": True})
        self.entry_options: Any = options | {"no_cpython_wrapper": False}

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._entry(*args, **kwargs)

    @cached_property
    def _entry(self) -> Any:
        return numba.njit(**self.entry_options)(self.py_func)


def compile_for(function: Any, arguments: tuple[types.Type, ...]) -> Any:
    """Compile a jitted function for these argument types. The result has a `signature`."""
    function.compile(arguments)
    return function.overloads[arguments]


def is_overloaded(function: Callable[..., Any]) -> bool:
    """Whether `numba.extending.overload` has registered an implementation of this function."""
    return any(known is function for known, _ in builtin_registry.globals)


def intrinsic_name(value: object) -> str | None:
    """The name of a function under `numba.extending.intrinsic`, or None for anything else."""
    return getattr(value, "_name", None) if hasattr(value, "_defn") else None


# Code generation, for use inside intrinsics.


def array_fields(context: Any, builder: Any, kind: types.Array, value: Any) -> Any:
    """An array's `data` pointer and its number of elements, `nitems`."""
    return context.make_array(kind)(context, builder, value)


def matrix_at(context: Any, builder: Any, data: Any, rows: int, columns: int) -> Any:
    """A C-ordered float64 matrix over memory that it does not own."""
    integer = context.get_value_type(types.intp)
    array = context.make_array(types.float64[:, ::1])(context, builder)
    shape = pack_array(builder, [integer(rows), integer(columns)])
    strides = pack_array(builder, [integer(8 * columns), integer(8)])
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=integer(8), meminfo=None)
    return array._getvalue()


def call_compiled(context: Any, builder: Any, compiled: Any, arguments: list[Any]) -> Any:
    """Emit a call to a result of `compile_for`, and link its code."""
    context.add_linking_libs([compiled.library])
    return context.call_internal(builder, compiled.fndesc, compiled.signature, arguments)


# The disk cache.


class _Checksummed(caching.CompileResultCacheImpl):
    """Adds a checksum, because corrupt machine code could crash the interpreter or give wrong numbers."""

    def reduce(self, compiled: Any) -> Any:
        data = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, context: Any, payload: Any) -> Any:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("corrupt cache")
        return super().rebuild(context, pickle.loads(data))


class TolerantCache(caching.FunctionCache):
    """Disk cache for compiled loops. Recompiles if it is corrupt or read-only."""

    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling corrupt bytes can raise anything
            with suppress(OSError):
                self.flush()  # so that the next save repairs it
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def enable_cache(function: Any) -> None:
    """Give a jitted function a TolerantCache, if any cache folder is writable."""
    with suppress(RuntimeError, OSError):
        function._cache = TolerantCache(function.py_func)


# Compiler passes that give users' functions Python's semantics.


def python_pipeline(check_set: Callable[[bool], None], power: Callable[..., float] | None = None) -> type:
    """A `pipeline_class` for `numba.njit`.

    Before each use of a variable that may be unset, it calls `check_set` with whether the variable is set.
    If `power` is given, it replaces `**`, except where the exponent is a literal whole number from 0 up.
    """

    class Pipeline(compiler.CompilerBase):
        def define_pipelines(self) -> list[Any]:
            self.state.pilecharts_functions = check_set, power
            manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            manager.add_pass_after(_PythonSemantics, untyped_passes.IRProcessing)
            manager.finalize()
            return [manager]

    return Pipeline


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _PythonSemantics(compiler_machinery.FunctionPass):
    _name = "pilecharts_python_semantics"

    def __init__(self) -> None:  # abstract in the base class
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        check_set, power = state.pilecharts_functions
        if power:
            _replace_powers(state.func_ir, power)
        _check_unset_variables(state.func_ir, check_set)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        return True


def _replace_powers(function: Any, power: Callable[..., float]) -> None:
    for block in function.blocks.values():
        body: list[Any] = []
        for statement in block.body:
            value = getattr(statement, "value", None)
            if isinstance(value, ir.Expr) and value._kws.get("fn") in (operator.pow, operator.ipow):
                exponent = ir_utils.guard(ir_utils.find_const, function, value.rhs)
                if not (isinstance(exponent, int) and exponent >= 0):
                    statement.value = _call(power, [value.lhs, value.rhs], block, body, value.loc)
            body.append(statement)
        block.body = body


def _check_unset_variables(function: Any, check_set: Callable[[bool], None]) -> None:
    """Give a flag to each variable that some path leaves unset, and check it at each use."""
    blocks, graph = function.blocks, analysis.compute_cfg_from_blocks(function.blocks)
    first = graph.entry_point()
    scope = blocks[first].scope
    unset = _live_on_entry(blocks, graph)[first]
    flags = {name: scope.redefine(f"$is_set_{name}", function.loc) for name in sorted(unset)}

    def flag(name: str, state: bool, loc: ir.Loc) -> ir.Assign:
        return ir.Assign(ir.Const(state, loc, use_literal_type=False), flags[name], loc)

    for label, block in blocks.items():
        body: list[Any] = [flag(name, False, block.loc) for name in flags if label == first]
        for statement in block.body:
            is_assignment, loc = isinstance(statement, ir.Assign), statement.loc
            for name in sorted(flags.keys() & {variable.name for variable in _read_by(statement)}):
                check = _call(check_set, [flags[name]], block, body, loc)
                body.append(ir.Assign(check, scope.redefine("$checked", loc), loc))
            body.append(statement)
            if is_assignment and statement.target.name in flags:
                body.append(flag(statement.target.name, True, loc))
        block.body = body


def _call(function: Any, arguments: list[ir.Var], block: ir.Block, before: list[Any], loc: ir.Loc) -> ir.Expr:
    callee = block.scope.redefine("$callee", loc)
    before.append(ir.Assign(ir.Global(function.__name__, function, loc), callee, loc))
    return ir.Expr.call(callee, arguments, (), loc)


def _live_on_entry(blocks: Any, graph: Any) -> dict[int, set[str]]:
    """For each block, the variables that some path from its start reads before setting."""
    found = analysis.compute_use_defs(blocks)
    live, before = {label: set(found.usemap[label]) for label in blocks}, -1
    while before < (before := sum(map(len, live.values()))):
        for label in blocks:
            for following, _ in graph.successors(label):
                live[label] |= live[following] - found.defmap[label]
    return live


def _read_by(statement: Any) -> list[ir.Var]:
    reader = statement.value if isinstance(statement, ir.Assign) else statement
    if isinstance(reader, ir.Var):
        return [reader]
    return reader.list_vars() if isinstance(reader, ir.Inst) else []
