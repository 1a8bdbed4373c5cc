"""The forms in which a kernel receives its table of layers, and the workspace that may come with it.

A caller passes a 2-D array or a tuple of rows. The loop over cases may pass `CachedLayers` instead, so that
`layer_sums.py` can reuse sums between cases. Kernels only read the table.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from pilecharts.kernels.compiler.jit import KERNEL_OPTIONS, kernel

TOTAL, CARRIED, OWN = 0, 1, 4
"""Columns of `Workspace.sums`: the sum at a layer's top, three values carried to there, and the layer's term."""
VALID, COMPUTED, LAST, KEY = range(4)
"""Columns of `Workspace.states`: the number of layers that are summed, the number whose terms have been
computed, the layer that was last looked up, and from KEY on the inputs for which all this holds."""
LONGEST_KEY = 64


class Workspace(NamedTuple):
    """Memory that lasts for a block of cases. The first axis of both arrays runs over a kernel's sums."""

    sums: Any
    states: Any


class CachedLayers(NamedTuple):
    table: Any
    workspace: Workspace


def with_workspace(table: Any, sums: int) -> CachedLayers:
    """The table, with an empty workspace for that many sums."""
    return CachedLayers(
        table, Workspace(np.zeros((sums, len(table) + 1, OWN + 1)), np.zeros((sums, KEY + LONGEST_KEY)))
    )


def split(layers: Any) -> tuple[Any, Any]:
    """The table and its workspace, which is None unless `layers` is a CachedLayers."""
    return (layers.table, layers.workspace) if isinstance(layers, CachedLayers) else (layers, None)


def is_cached(kind: Any) -> bool:
    """Whether this Numba type is that of a CachedLayers."""
    return getattr(kind, "instance_class", None) is CachedLayers


@overload(split, strict=False, jit_options=KERNEL_OPTIONS)
def _compiled_split(layers: Any) -> Any:
    if is_cached(layers):
        return lambda layers: (layers.table, layers.workspace)
    return lambda layers: (layers, None)


def check_columns(layers: Any, names: str) -> None:
    """Raise ValueError unless the table has a row, and at least these columns. `names` is a constant: "top, bottom"."""
    _checker(names)(split(layers)[0], names)


def _checker(names: str) -> Any:
    count, message = names.count(",") + 1, f"layers needs a row for each layer, with the columns {names}"

    def check(layers: Any, names: Any) -> None:
        if len(layers) == 0 or len(layers[0]) < count:
            raise ValueError(message)

    return check


@overload(check_columns, strict=False, prefer_literal=True, jit_options=KERNEL_OPTIONS)
def _compiled_check_columns(layers: Any, names: Any) -> Any:
    if not isinstance(names, types.StringLiteral):
        return None
    return (lambda layers, names: None) if is_cached(layers) else _checker(names.literal_value)


@kernel
def _forget_layer(workspace: Any, index: int) -> None:
    if workspace is not None:
        for which in range(len(workspace.states)):
            workspace.sums[which, index, OWN] = math.nan
            workspace.states[which, VALID] = min(workspace.states[which, VALID], index)


@kernel
def set_layer_inputs(layers: Any, slots: Any, values: Any, case: int) -> None:
    """Write one case's layer inputs into the block's own copy of the table. Only the loop over cases calls this.

    `slots` has three integers for each cell: its row, its column, and the row of `values` that fills it.
    """
    table, workspace = split(layers)
    for at in range(0, len(slots), 3):
        index, column, value = slots[at], slots[at + 1], values[slots[at + 2], case]
        if table[index, column] != value:
            table[index, column] = value
            _forget_layer(workspace, index)
