"""Run a block of cases through a function that is not compiled."""

import hashlib
from collections import Counter
from collections.abc import Mapping

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent, count_not_finite
from pilecharts.sweeps.grids.python_session import Batch, python_session
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.kernel_layers import LayerTable
from pilecharts.sweeps.models.python_function import Cases, PythonFunction


def run_python(
    model: Model,
    function: PythonFunction,
    constants: Mapping[str, float],
    table: LayerTable | None,
    block: Block,
    out: Arrays,
) -> Counts:
    """Like `BoundKernel.run`. Cases that have the same arguments share one call."""
    varying = {*block.rows, *block.columns}
    names = [*function.inputs, *(name for name in (table.slots if table else ()) if name in varying)]
    values: Floats = np.empty((block.outer, block.inner, len(names)))
    for column, name in enumerate(names):
        values[..., column] = block.varying(name) if name in varying else constants[name]
    values = values.reshape(block.size, len(names))
    # A search tries NaN for a case that it has given up.
    wanted = np.flatnonzero(~np.isnan(values[:, [name in varying for name in names]]).any(axis=1))
    values, which = (values[wanted], slice(None)) if function.vectorised else _distinct(values[wanted])

    def cases(positions: np.ndarray) -> Cases:
        chosen = values[positions]
        layers = [_to_the_tip(table, dict(zip(names, row, strict=True))) for row in chosen] if table else None
        return Cases(chosen[:, : len(function.inputs)], layers)

    key = hashlib.sha256(values.tobytes() + (table.values.tobytes() if table else b"")).hexdigest()[:32]
    with python_session() as (session, counts):
        results, failed = session.compute(Batch(function, key, len(values), cases))
    for name, array in out.items():
        array[:] = np.nan
        array[wanted] = results[which, function.outputs.index(name)]
    raised = Diagnostic("grids.python-raised", model=function.name)
    counts += Counter({Event(KernelEvent.NO_RESULT, message=raised): int(failed[which].sum())})
    return counts + count_not_finite(model, out, counts)


def _distinct(values: Floats) -> tuple[Floats, np.ndarray]:
    """The distinct rows in the order in which they first occur, and the place of each row among them."""
    rows = np.ascontiguousarray(values).view(f"V{values.itemsize * values.shape[1]}").ravel()
    _, first, which = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(first)
    return values[first[order]], np.argsort(order)[which]


def _to_the_tip(table: LayerTable, case: Mapping[str, float]) -> Floats:
    layers = table.for_case(case)
    layers = layers[: max(int(np.searchsorted(layers[:, 0], case["L"])), 1)]
    layers[-1, 1] = case["L"]
    return layers
