"""Access to a table of layers that lets the loop over cases vectorise when the table is a tuple of rows."""

import operator
from typing import Any, cast

from numba import types
from numba.extending import intrinsic, overload

from pilecharts.kernels.compiler.jit import KERNEL_OPTIONS
from pilecharts.kernels.compiler.layer_table import is_cached
from pilecharts.kernels.compiler.numba_internals import pack_array, unpack_tuple


def fold(step: Any, state: Any, layers: Any, fixed: Any) -> Any:
    """state = step(state, row, fixed) for each layer. Over a tuple it is unrolled, as vectorising needs."""
    for row in layers:
        state = step(state, row, fixed)
    return state


@overload(fold, strict=False, jit_options=KERNEL_OPTIONS)
def _compiled_fold(step: Any, state: Any, layers: Any, fixed: Any) -> Any:
    if not isinstance(layers, types.BaseTuple):
        return fold
    if cast(Any, layers).count == 1:
        return lambda step, state, layers, fixed: step(state, layers[0], fixed)
    return lambda step, state, layers, fixed: fold(step, step(state, layers[0], fixed), layers[1:], fixed)


@intrinsic
def _row_of(typing: Any, layers: Any, index: Any) -> Any:
    """layers[index]. A tuple's row is selected cell by cell, since indexing it would stop vectorising."""
    table = layers[0] if is_cached(layers) else layers
    signature = typing.resolve_function_type(operator.getitem, (table, index), {})

    def generate(context: Any, builder: Any, _: Any, operands: Any) -> Any:
        if is_cached(layers):
            operands = (builder.extract_value(operands[0], 0), operands[1])
        if not isinstance(table, types.BaseTuple):
            return context.get_function(operator.getitem, signature)(builder, operands)
        found, *rest = (unpack_tuple(builder, row) for row in unpack_tuple(builder, operands[0]))
        for position, row in enumerate(rest, 1):
            chosen = builder.icmp_signed("==", operands[1], operands[1].type(position))
            found = [builder.select(chosen, new, old) for new, old in zip(row, found, strict=True)]
        return pack_array(builder, found)

    return signature.return_type(layers, signature.args[1]), generate


row_of: Any = _row_of
