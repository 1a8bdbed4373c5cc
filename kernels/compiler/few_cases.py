"""Run a small block of cases in Python, when that is quicker than compiling or loading its loop."""

import time
from collections import defaultdict
from typing import Any

import numpy as np

from pilecharts.kernels.compiler.interpreting import in_python
from pilecharts.kernels.compiler.layer_table import set_layer_inputs

MOST_INTERPRETED = 64
"""Cases in a block."""
_TIME_LIMIT = 0.5
"""Seconds that a process spends on interpreting one kernel."""
_interpreted_for: dict[Any, float] = defaultdict(float)


def run_soonest(layout: Any, loop: Any, outer: int, inner: int, *arrays: Any) -> None:
    """Run a block in Python or with `loop`, the general loop of `layout`. See `block_loop` for the arguments."""
    if loop.overloads or outer * inner > MOST_INTERPRETED or not _interpret(layout, outer, inner, *arrays):
        loop(outer, inner, *arrays)


def _interpret(layout: Any, outer: int, inner: int, *arrays: Any) -> bool:
    """Do what the compiled loop does. Returns False, with `totals` unchanged, if it cannot finish."""
    inputs, outputs, steps, totals, layers, slots, patches = arrays
    found = np.empty((outer * inner, len(totals)))
    for case, results in enumerate(found):
        if _interpreted_for[layout.kernel] > _TIME_LIMIT:
            return False
        start, (run, along) = time.thread_time(), divmod(case, inner)
        arguments = [
            float(values[along if step else run]) for values, step in zip(inputs, steps, strict=False)
        ]
        if layout.layers_position is not None:
            in_python(set_layer_inputs)(layers, slots, patches, case)
            arguments.insert(layout.layers_position, layers)
        with np.errstate(all="ignore"):
            try:
                returned = in_python(layout.kernel)(*arguments)
            except (ArithmeticError, ValueError, IndexError, OSError):  # such as int(nan), or no source
                return False
        results[:] = [returned[position] for position in layout.conditions + layout.outputs]
        _interpreted_for[layout.kernel] += time.thread_time() - start
    for stored, values in zip(outputs, found.T[len(layout.conditions) :], strict=True):
        stored[:] = values[: len(stored)]
    with np.errstate(all="ignore"):
        totals += found.sum(axis=0)
    return True
