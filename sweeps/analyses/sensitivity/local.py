"""One input at a time, about a base case: elasticities and tornado swings.

The inputs that they move are constants, axes of the grid, or properties of a profile's layers.
"""

import math
from dataclasses import replace

import numpy as np

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase, check_size
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import (
    FACTOR,
    Results,
    Sensitivity,
    SensitivityMethod,
    Statistic,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.models.levels import LEVELS

STEP = 1e-5
"""The relative step of the differences. Truncation and rounding errors are then each about 1e-10."""
_SHARES_OF_SWING = np.linspace(0, 1, 9)
_BASE = Statistic("", "{}", along=None, wording="itself")


class LocalMethod(SensitivityMethod):
    """A method that moves the inputs in `factors`. The default is the uncertain inputs, if there are any."""

    def __init__(self, base: BaseCase) -> None:
        named = base.settings.factors
        if named is None:
            named = list(base.uncertain) or _given_numbers(base.grid)
        with located(f"{TABLE}: factors"):
            if not named:
                raise InputError("there is nothing to vary; name at least one numeric input")
            super().__init__({entry.name: entry for entry in map(base.grid.model.input, named)})
            self.spans = {name: _span(base.grid, entry) for name, entry in self.factors.items()}
            check_size(len(self.factors))

    def base_values(self, evaluator: Evaluator) -> dict[str, Floats]:
        """Each factor's value at each of the evaluator's points."""
        kernel, values = evaluator.base_kernel or evaluator.kernel, dict(evaluator.inputs)
        for name in self.factors:
            if name not in values:
                values[name] = np.full(evaluator.size, _fixed_value(kernel, name))
        return values

    def checked(self, job: Sensitivity) -> Sensitivity:
        """The job, unless stating a defaulted or assumed factor changes its base case."""
        grid = job.grid
        unstated = [name for name in self.factors if name not in grid.given]
        for part in grid.parts(grid.whole) if unstated else ():
            corner = replace(part, axes=tuple(axis.take(slice(-1, None)) for axis in part.axes))
            as_given, varied = Evaluator.of(corner, grid.outputs).at({}), job.evaluator(corner)
            as_moved = varied.at(self.base_values(varied))
            if not all(
                np.allclose(as_moved[name], as_given[name], 1e-9, equal_nan=True) for name in as_given
            ):
                raise InputError(
                    f"{TABLE}: factors: stating {', '.join(unstated)} changes what else the model assumes; "
                    "give the assumed values under [inputs] or in the profile"
                )
        return job


def _given_numbers(grid: Grid) -> list[str]:
    """Every numeric input that is given and used, but z and the levels."""
    used = {name for kernel in grid.bound_kernels.values() for name in kernel.uses}
    names = (name for name in grid.inputs if name in grid.given - {"z", *LEVELS})
    return [
        name for name in names if not grid.inputs[name].words and (name in used or name.startswith("layer"))
    ]


def _span(grid: Grid, entry: Input) -> tuple[float, float]:
    """An input's least and greatest base value over the grid."""
    if entry.words:
        raise InputError(f"{entry.name} is a choice of words; to compare them, list them under [inputs]")
    on_axes = [axis.inputs[entry.name] for axis in grid.axes if entry.name in axis.inputs]
    fixed = [_fixed_value(kernel, entry.name) for kernel in grid.bound_kernels.values()]
    values = on_axes[0] if on_axes else np.array(fixed)
    if not np.isfinite(values).all():
        raise InputError(f"{entry.name} has no value in this study to vary about; give it one under [inputs]")
    return float(values.min()), float(values.max())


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


class Elasticity(LocalMethod):
    """∂ln y/∂ln x, by central differences; by a one-sided difference at an input's limit."""

    name, keys = "elasticity", ("factors",)
    statistics = (_BASE, Statistic("elasticity", "ε", ratio=True))

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base)
        if discrete := [
            entry for entry in map(base.grid.model.output, base.grid.outputs) if entry.is_discrete
        ]:
            kind = " or ".join(discrete[0].words or ("yes", "no"))
            raise InputError(
                f"{discrete[0].name} is {kind}, so it has no elasticity; leave it out of `outputs`"
            )
        self.runs, self.ranges = 2 * len(self.factors) + 1, {}
        for name, span in self.spans.items():
            ends = np.outer(span, [1 - STEP, 1, 1 + STEP])
            ends = ends[self.factors[name].allows(ends)]
            self.ranges[name] = ends.min(), ends.max()

    def job(self, base: BaseCase) -> Sensitivity:
        try:
            varied = base.grid_over(self.ranges)
        except InputError:
            # A pile that reaches the very bottom of its profile can only be shortened.
            ground = base.grid.model.ground
            if ground and ground.length in self.ranges:
                self.ranges[ground.length] = self.ranges[ground.length][0], self.spans[ground.length][1]
            varied = base.grid_over(self.ranges)
        return self.checked(Sensitivity(base.grid, varied.bound_kernels, self, base.uncertain))

    def _allows(self, name: str, values: Floats) -> Flags:
        return self.factors[name].allows(values) & (values <= self.ranges[name][1])

    def analyse(self, evaluator: Evaluator) -> Results:
        inputs = self.base_values(evaluator)
        base = evaluator.at(inputs)
        slopes = {output: np.empty((2, len(self.factors), evaluator.size)) for output in base}
        for place, name in enumerate(self.factors):
            for side, step in enumerate((-STEP, STEP)):
                moved = inputs[name] * (1 + step)
                allowed = self._allows(name, moved)
                changed = {name: np.where(allowed, moved, inputs[name])}
                for output, values in evaluator.at(inputs | changed, counted=False).items():
                    slopes[output][side, place] = np.where(
                        allowed, (values / base[output] - 1) / step, np.nan
                    )
        for output, (down, up) in slopes.items():
            central = np.where(np.isnan(down), up, np.where(np.isnan(up), down, (down + up) / 2))
            # An output that changes sign within one step is 0 apart from rounding.
            zero = (base[output] == 0) | (np.minimum(abs(down), abs(up)) > 1 / STEP).any(axis=0)
            one_slope = np.isfinite(central) & ~(abs(up - down) > 0.02 * abs(central) + 2e-3)
            kink = ~one_slope & ~zero & np.isfinite(base[output])
            Finding.ZERO_OUTPUT.note(evaluator, output, zero)
            Finding.KINK.note(evaluator, output, kink.T, self.factors)
            yield output, [base[output], np.where(zero | kink, np.nan, central).T]


class Tornado(LocalMethod):
    """The swing of each output as one factor at a time moves from its low value to its high value."""

    name, keys = "tornado", ("factors", "change", "percentiles")
    statistics = (
        _BASE,
        Statistic("at_low", "{} at low"),
        Statistic("at_high", "{} at high"),
        Statistic("swing", "Δ{}"),
    )

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base)
        self.ends: dict[str, tuple[float, float]] = {}
        """The low and high value of each uncertain factor. The others move by a share of their base value."""
        with located(TABLE):
            self.settings = {"percentiles": self._read_ends(base), "ends": self.ends}
            with located("change"):
                change = to_number(0.1 if base.settings.change is None else base.settings.change, "1")
                if not 0 < change < 1:
                    raise InputError('give a share between 0 and 1; write ten per cent as 0.1 or "10%"')
        self.multiples = 1 - change, 1 + change
        self.runs, self.ranges = len(_SHARES_OF_SWING) * len(self.factors) + 1, {}
        described = []
        for name, span in self.spans.items():
            if name in self.ends:
                ends = np.array(self.ends[name])
                described.append(" to ".join(with_unit(end, self.factors[name].unit) for end in ends))
            else:
                ends = np.outer(span, self.multiples)
                described.append(f"±{100 * change:.6g}%")
                if not any(span):
                    self.warnings.append(Diagnostic("analyses.zero-factor", name))
            self.ranges[name] = min(ends.min(), *span), max(ends.max(), *span)
        self.coords["factor_range"] = (FACTOR, np.array(described), labels("factor-range", "range"))

    def _read_ends(self, base: BaseCase) -> list[float]:
        """Fill `ends`, and return the two percentiles at which they lie."""
        settings = base.settings
        distributions = {name: base.uncertain[name] for name in self.factors if name in base.uncertain}
        all_uniform = all(distribution.kind == "uniform" for distribution in distributions.values())
        levels = settings.levels("[0, 100]", [0.0, 100.0] if all_uniform else [5.0, 95.0])
        if len(levels) != 2:
            raise InputError("percentiles: a tornado takes the low and the high one, such as [5, 95]")
        if settings.percentiles is not None and not distributions:
            raise InputError("`percentiles` needs factors with distributions; add some, or use `change`")
        if settings.change is not None and len(distributions) == len(self.factors):
            raise InputError(
                "`change` moves factors that have no distribution; list some in `factors`, or leave it out"
            )
        for name, distribution in distributions.items():
            low, high = distribution.quantile(np.array(levels) / 100).tolist()
            if not math.isfinite(high - low):
                raise InputError(f"{name} has no least or greatest value; use percentiles such as [5, 95]")
            self.ends[name] = low, high
        return levels

    def job(self, base: BaseCase) -> Sensitivity:
        """A varied soil property that the base case assumes is still reported as assumed."""
        with located("at an end of the tornado's ranges"):
            varied = base.grid_over(self.ranges)
        grid = replace(base.grid, warnings=base.warnings_of(base.grid, varied))
        return self.checked(Sensitivity(grid, varied.bound_kernels, self, base.uncertain))

    def analyse(self, evaluator: Evaluator) -> Results:
        inputs = self.base_values(evaluator)
        base = evaluator.at(inputs)
        paths = {name: np.empty((len(_SHARES_OF_SWING), len(self.factors), evaluator.size)) for name in base}
        for place, name in enumerate(self.factors):
            steps = np.interp(_SHARES_OF_SWING, (0, 1), self.ends.get(name, self.multiples))
            for stage, value in enumerate(steps):
                moved = value if name in self.ends else inputs[name] * value
                for output, values in evaluator.at(inputs | {name: moved}).items():
                    paths[output][stage, place] = values
        for output, path in paths.items():
            swing = abs(path[-1] - path[0])
            turns = np.ptp(path, axis=0) > 1.01 * swing + 1e-9 * abs(base[output])
            has_gap = np.isnan(path).any(axis=0) & ~np.isnan(swing)
            Finding.SWING_UNDERSTATED.note(evaluator, output, turns.T, self.factors)
            Finding.NO_VALUE_AT_END.note(evaluator, output, np.isnan(swing).T, self.factors)
            Finding.GAP_IN_RANGE.note(evaluator, output, has_gap.T, self.factors)
            yield output, [base[output], path[0].T, path[-1].T, swing.T]
