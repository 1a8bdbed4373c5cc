"""The inputs that a local method moves: constants, axes of the grid, or properties of a profile's layers."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.job import Sensitivity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.evaluator import Evaluator
from pilecharts.sweeps.grids.grid import Grid, Part
from pilecharts.sweeps.models.levels import LEVELS


@dataclass(frozen=True)
class Factor:
    entry: Input
    span: tuple[float, float]
    """Its least and greatest base value over the grid."""

    @property
    def name(self) -> str:
        return self.entry.name

    def base(self, evaluator: Evaluator) -> Floats:
        """Its value at each of the evaluator's points."""
        if self.name in evaluator.inputs:
            return evaluator.inputs[self.name]
        return np.full(evaluator.size, _fixed_value(evaluator.base_kernel or evaluator.kernel, self.name))


def _fixed_value(bound_kernel: BoundKernel, name: str) -> float:
    """The input's value in the bound kernel or its profile, or NaN if it has none."""
    if name in bound_kernel.constants:
        return bound_kernel.constants[name]
    properties = {
        f"layer{number}_{key}": value
        for table in bound_kernel.tables[:1]
        for number, layer in enumerate(table.hole.layers, 1)
        for key, value in layer.properties.items()
        if not isinstance(value, str)
    }
    return properties.get(name, np.nan)


def choose_factors(grid: Grid, named: Sequence[str] | None, uncertain: Collection[str]) -> list[Factor]:
    """The named inputs. The default is the uncertain inputs, or else every given number but z and the levels."""
    if named is None:
        used = {name for bound_kernel in grid.bound_kernels.values() for name in bound_kernel.uses}
        named = list(uncertain) or [
            name
            for name, entry in grid.inputs.items()
            if name in grid.given
            and not entry.words
            and name not in ("z", *LEVELS)
            and (name in used or name.startswith("layer"))
        ]
    entries = {entry.name: entry for entry in (grid.model.input(name) for name in named)}
    if not entries:
        raise InputError("there is nothing to vary; name at least one numeric input")
    return [_factor(grid, entry) for entry in entries.values()]


def _factor(grid: Grid, entry: Input) -> Factor:
    if entry.words:
        raise InputError(f"{entry.name} is a choice of words; to compare them, list them under [inputs]")
    on_axes = [axis.inputs[entry.name] for axis in grid.axes if entry.name in axis.inputs]
    fixed = [_fixed_value(kernel, entry.name) for kernel in grid.bound_kernels.values()]
    values = on_axes[0] if on_axes else np.array(fixed)
    if not np.isfinite(values).all():
        raise InputError(f"{entry.name} has no value in this study to vary about; give it one under [inputs]")
    return Factor(entry, (float(values.min()), float(values.max())))


def check_same_base(job: Sensitivity, factors: Sequence[Factor]) -> Sensitivity:
    """The job, unless stating a defaulted or assumed factor changes its base case."""
    grid = job.grid
    unstated = [factor for factor in factors if factor.name not in grid.given]
    for part in grid.parts(grid.whole) if unstated else ():
        corner = Part(part.bound_kernel, tuple(axis.take(slice(-1, None)) for axis in part.axes), None)
        as_given, varied = Evaluator.of(corner, grid.outputs).at({}), job.evaluator(corner)
        as_moved = varied.at({factor.name: factor.base(varied) for factor in factors})
        if not all(np.allclose(as_moved[name], as_given[name], 1e-9, equal_nan=True) for name in as_given):
            raise InputError(
                f"[sensitivity]: factors: stating {', '.join(factor.name for factor in unstated)} changes "
                "what else the model assumes; give the assumed values under [inputs] or in the profile"
            )
    return job
