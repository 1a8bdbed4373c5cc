"""Scratch arrays on the stack, for kernels, which cannot allocate."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from pilecharts.kernels.compiler.numba_internals import matrix_at


@intrinsic(prefer_literal=True)
def _on_stack(typing: Any, rows: Any, columns: Any) -> Any:
    """A matrix of constant shape, not cleared, that lasts until the calling function returns."""
    if not (isinstance(rows, types.IntegerLiteral) and isinstance(columns, types.IntegerLiteral)):
        return None
    matrix, height, width = types.float64[:, ::1], rows.literal_value, columns.literal_value

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        with builder.goto_entry_block():
            data = builder.alloca(context.get_value_type(types.float64), size=height * width)
        data.align = 32
        return matrix_at(context, builder, data, height, width)

    return matrix(rows, columns), generate


on_stack: Any = _on_stack
