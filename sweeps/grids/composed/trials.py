"""The range of a formula over a grid. A formula that supplies a pile's length decides how deep to read."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Block
from pilecharts.sweeps.grids.composed.bound_kernel import ComposedKernel, variables_needed
from pilecharts.sweeps.grids.grid import Axis

_MOST_TRIALS = 50_000


def trial_values(kernel: ComposedKernel, variable: str, axes: Sequence[Axis]) -> Floats:
    """A variable's values over the grid, or over a sample of a large grid."""
    rows = _trial_cases(axes, variables_needed(kernel.stages, [variable]) - kernel.constants.keys())
    found = np.empty(len(next(iter(rows.values()), [0])))
    kernel.run(Block(1, len(found), rows, {}), {variable: found}, tuned=False)
    return found


def _trial_cases(axes: Sequence[Axis], names: set[str]) -> dict[str, Floats]:
    groups = list(_independent_groups(axes, names))
    sizes = [len(next(iter(group.values()))) for group in groups]
    if math.prod(sizes) <= _MOST_TRIALS or len(groups) == 1:
        picks = list(np.indices(sizes).reshape(len(sizes), -1)) if sizes else []
    else:
        # Half of the picks are the ends of an axis, where the extremes mostly lie.
        random = np.random.default_rng(0)
        picks = [
            np.clip(random.integers(-size // 2, size + size // 2, _MOST_TRIALS), 0, size - 1)
            for size in sizes
        ]
    return {name: v[pick] for group, pick in zip(groups, picks, strict=True) for name, v in group.items()}


def _independent_groups(axes: Sequence[Axis], names: set[str]) -> Iterator[dict[str, Floats]]:
    """The values of the named inputs, in groups that vary together."""
    for axis in axes:
        yield from (
            {name: one.values}
            for name, one in axis.spread.items()
            if name in names and one.dims[0] == axis.name
        )
        columns = {name: values for name, values in axis.columns.items() if name in names}
        if len(axis) == 2:
            # Solving and sensitivity give only the two ends of the range of each input.
            yield from ({name: np.linspace(values[0], values[1], 9)} for name, values in columns.items())
        elif columns:
            yield columns
