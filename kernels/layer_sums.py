"""Sums down the layers, such as the shaft friction above a depth.

With a workspace, the sums at each layer's top are kept from case to case, so a long log costs little more than
a short one. A layer's term is computed again only if the inputs, its row or the values carried into it change.
Without one, every layer is summed, which vectorises over a tuple of rows. Both give the same bits.

A sum is defined by `step(carried, row, inputs, depth)`. It returns the term for the part of the layer above
`depth`, and the three values (such as the effective stress) to carry below that part. `inputs` is a tuple of all
the other floats on which the step and `start`, the values carried into the first layer, depend. A kernel with
several sums numbers them with `which`, and its model's `Ground.sums` says how many there are.
"""

import math
from typing import Any

from pilecharts.kernels.compiler.elementary import reinterpret
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import CARRIED, COMPUTED, KEY, LAST, OWN, TOTAL, VALID, split
from pilecharts.kernels.compiler.unrolling import fold, row_of
from pilecharts.kernels.layers import BOTTOM, TOP, Layers, Row, index_at

Carried = tuple[float, float, float]
Summed = tuple[float, Carried]
NOTHING: Carried = (0.0, 0.0, 0.0)


@kernel
def _add_layer(above: Summed, row: Row, arguments: Any) -> Summed:
    inputs, depth, step = arguments
    term, carried = step(above[1], row, inputs, depth)
    return above[0] + term, carried


@kernel
def _stored(sums: Any, index: int) -> Carried:
    return sums[index, CARRIED], sums[index, CARRIED + 1], sums[index, CARRIED + 2]


@kernel
def _sum_above(
    step: Any, start: Carried, table: Any, workspace: Any, inputs: Any, index: int, which: int
) -> Summed:
    summed = (0.0, start)
    if workspace is None:
        for k in range(index):
            row = row_of(table, k)
            summed = _add_layer(summed, row, (inputs, row[BOTTOM], step))
        return summed
    if index == 0:
        return summed
    sums, state, same = workspace.sums[which], workspace.states[which], True
    for k in range(len(inputs)):
        same &= reinterpret(state[KEY + k]) == reinterpret(inputs[k])
    valid = min(int(state[VALID]), index) if same else 0
    total, carried = (sums[valid, TOTAL], _stored(sums, valid)) if valid else summed
    if valid == index:
        return total, carried
    computed = int(state[COMPUTED]) if same else 0
    for k in range(valid, index):
        if k >= computed or math.isnan(sums[k, OWN]):
            sums[k, OWN], carried = step(carried, table[k], inputs, table[k, BOTTOM])
            if k + 1 < computed and carried != _stored(sums, k + 1):
                sums[k + 1, OWN] = math.nan
            sums[k + 1, CARRIED], sums[k + 1, CARRIED + 1], sums[k + 1, CARRIED + 2] = carried
        else:
            carried = _stored(sums, k + 1)
        sums[k + 1, TOTAL] = total = total + sums[k, OWN]
    state[VALID], state[COMPUTED] = index, max(computed, index)
    for k in range(len(inputs)):
        state[KEY + k] = inputs[k]
    return total, carried


@kernel
def _locate(table: Any, workspace: Any, depth: float, which: int) -> int:
    if workspace is None:
        return index_at(table, depth)
    if depth <= table[0, BOTTOM]:
        return 0
    index = int(workspace.states[which, LAST])
    if not table[index, TOP] < depth <= table[index, BOTTOM]:
        workspace.states[which, LAST] = index = index_at(table, depth)
    return index


@kernel
def locate(layers: Layers, depth: float) -> int:
    """`index_at`, which first tries the layer of the previous case."""
    table, workspace = split(layers)
    return _locate(table, workspace, depth, 0)


@kernel
def _sum_to(
    step: Any, start: Carried, table: Any, workspace: Any, inputs: Any, depth: float, which: int
) -> Any:
    if workspace is None:
        return fold(_add_layer, (0.0, start), table, (inputs, depth, step))
    index = _locate(table, workspace, depth, which)
    above = _sum_above(step, start, table, workspace, inputs, index, which)
    return _add_layer(above, table[index], (inputs, depth, step))


@kernel
def _sum_past(
    step: Any, start: Carried, above: Summed, table: Any, workspace: Any, inputs: Any, index: int
) -> Summed:
    if workspace is None:
        row = row_of(table, index)
        return _add_layer(above, row, (inputs, row[BOTTOM], step))
    return _sum_above(step, start, table, workspace, inputs, index + 1, 0)


@kernel
def sum_to(step: Any, start: Carried, layers: Layers, inputs: Any, depth: float, which: int) -> Summed:
    """The sum down to a depth (m), and the values carried to there. A layer below the depth must change neither."""
    table, workspace = split(layers)
    return _sum_to(step, start, table, workspace, inputs, depth, which)


@kernel
def sum_above(step: Any, start: Carried, layers: Layers, inputs: Any, index: int, which: int) -> Summed:
    """The sum over the layers above row `index`, and the values carried to its top."""
    table, workspace = split(layers)
    return _sum_above(step, start, table, workspace, inputs, index, which)


@kernel
def sum_past(step: Any, start: Carried, above: Summed, layers: Layers, inputs: Any, index: int) -> Summed:
    """`sum_above` of sum 0 for row `index + 1`, given that for row `index`: one step of a walk down the table."""
    table, workspace = split(layers)
    return _sum_past(step, start, above, table, workspace, inputs, index)
