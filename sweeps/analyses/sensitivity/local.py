"""One input at a time, about a base case: elasticities and tornado swings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase, SensitivityStudy, check_size
from pilecharts.sweeps.analyses.sensitivity.factors import Factor, check_same_base, choose_factors
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.job import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.method import (
    FACTOR,
    SensitivityMethod,
    Statistic,
    factor_coordinate,
)
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags

STEP = 1e-5
"""The relative step of the differences. Truncation and rounding errors are then each about 1e-10."""
_SHARES_OF_SWING = np.linspace(0, 1, 9)

_BASE = Statistic("", "{}", None, wording="itself")
_ELASTICITY = Statistic("elasticity", "ε", ratio=True)
_SWING = (Statistic("at_low", "{} at low"), Statistic("at_high", "{} at high"), Statistic("swing", "Δ{}"))


def plan_elasticity(study: SensitivityStudy) -> Sensitivity:
    base = study.base_case()
    grid, factors = base.grid, _factors(base)
    if discrete := [entry for entry in map(grid.model.output, grid.outputs) if entry.is_discrete]:
        kind = " or ".join(discrete[0].words or ("yes", "no"))
        raise InputError(f"{discrete[0].name} is {kind}, so it has no elasticity; leave it out of `outputs`")
    method = Elasticity(factors, {})
    try:
        varied = base.grid_over(method.ranges)
    except InputError:
        # A pile that reaches the very bottom of its profile can only be shortened.
        length = grid.model.ground.length if grid.model.ground else None
        method = Elasticity(factors, {f.name: f.span[1] for f in factors if f.name == length})
        varied = base.grid_over(method.ranges)
    return check_same_base(Sensitivity(grid, varied.bound_kernels, method, base.uncertain), factors)


def plan_tornado(study: SensitivityStudy) -> Sensitivity:
    base = study.base_case()
    factors = _factors(base)
    with located(TABLE):
        tornado = _tornado(base, factors)
    with located("at an end of the tornado's ranges"):
        job = base.job(tornado, keeps_assumptions=True)
    return check_same_base(job, factors)


def _factors(base: BaseCase) -> list[Factor]:
    with located(f"{TABLE}: factors"):
        factors = choose_factors(base.grid, base.settings.factors, base.uncertain)
        check_size(len(factors))
    return factors


def _tornado(base: BaseCase, factors: Sequence[Factor]) -> "Tornado":
    settings = base.settings
    distributions = {f.name: base.uncertain[f.name] for f in factors if f.name in base.uncertain}
    all_uniform = all(distribution.kind == "uniform" for distribution in distributions.values())
    levels = settings.levels("[0, 100]", [0.0, 100.0] if all_uniform else [5.0, 95.0])
    if len(levels) != 2:
        raise InputError("percentiles: a tornado takes the low and the high one, such as [5, 95]")
    if settings.percentiles is not None and not distributions:
        raise InputError("`percentiles` needs factors with distributions; add some, or use `change`")
    if settings.change is not None and len(distributions) == len(factors):
        raise InputError(
            "`change` moves factors that have no distribution; list some in `factors`, or leave it out"
        )
    with located("change"):
        change = to_number(0.1 if settings.change is None else settings.change, "1")
        if not 0 < change < 1:
            raise InputError('give a share between 0 and 1; write ten per cent as 0.1 or "10%"')
    swings = []
    for factor in factors:
        if factor.name not in distributions:
            swings.append(Swing(factor, (1 - change, 1 + change), relative=True))
            continue
        low, high = map(float, distributions[factor.name].quantile(np.array(levels) / 100))
        if not math.isfinite(high - low):
            raise InputError(f"{factor.name} has no least or greatest value; use percentiles such as [5, 95]")
        swings.append(Swing(factor, (low, high), relative=False))
    return Tornado(swings, levels)


def _base_values(factors: Sequence[Factor], evaluator: Evaluator) -> dict[str, Floats]:
    return {factor.name: factor.base(evaluator) for factor in factors}


class Elasticity(SensitivityMethod):
    """∂ln y/∂ln x, by central differences; by a one-sided difference at an input's limit."""

    name = "elasticity"

    def __init__(self, factors: Sequence[Factor], ceilings: Mapping[str, float]) -> None:
        self.factors, self.ceilings = factors, ceilings
        self.runs = 2 * len(factors) + 1
        ranges = {}
        for factor in factors:
            ends = np.outer(factor.span, [1 - STEP, 1, 1 + STEP])
            ends = ends[self._allows(factor.entry, ends)]
            ranges[factor.name] = ends.min(), ends.max()
        self.ranges = ranges
        self.coords = factor_coordinate([factor.name for factor in factors])
        self.settings = {}

    def _allows(self, entry: Input, values: Floats) -> Flags:
        return entry.allows(values) & (values <= self.ceilings.get(entry.name, math.inf))

    def statistics(self, output: str) -> Sequence[Statistic]:
        return _BASE, _ELASTICITY

    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
        inputs = _base_values(self.factors, evaluator)
        base = evaluator.at(inputs)
        slopes = {output: np.empty((2, len(self.factors), evaluator.size)) for output in base}
        for place, factor in enumerate(self.factors):
            for side, step in enumerate((-STEP, STEP)):
                moved = inputs[factor.name] * (1 + step)
                allowed = self._allows(factor.entry, moved)
                changed = {factor.name: np.where(allowed, moved, inputs[factor.name])}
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
            Finding.KINK.note(evaluator, output, kink.T, [factor.name for factor in self.factors])
            yield output, [base[output], np.where(zero | kink, np.nan, central).T]


@dataclass(frozen=True)
class Swing:
    """A factor's low and high values: absolute, or as multiples of its base value."""

    factor: Factor
    ends: tuple[float, float]
    relative: bool

    def __str__(self) -> str:
        if self.relative:
            return f"±{100 * (self.ends[1] - 1):.6g}%"
        return " to ".join(with_unit(end, self.factor.entry.unit) for end in self.ends)


class Tornado(SensitivityMethod):
    """The swing of each output as one factor at a time moves from its low value to its high value."""

    name = "tornado"

    def __init__(self, swings: Sequence[Swing], percentiles: Sequence[float]) -> None:
        self.swings, self.names = swings, [swing.factor.name for swing in swings]
        self.runs = len(_SHARES_OF_SWING) * len(swings) + 1
        ranges = {}
        for swing in swings:
            ends = np.outer(swing.factor.span, swing.ends) if swing.relative else np.array(swing.ends)
            ranges[swing.factor.name] = (
                min(ends.min(), *swing.factor.span),
                max(ends.max(), *swing.factor.span),
            )
        self.ranges = ranges
        described = (FACTOR, np.array(list(map(str, swings))), labels("factor-range", "range"))
        self.coords = {**factor_coordinate(self.names), "factor_range": described}
        self.settings = {
            "percentiles": list(percentiles),
            "ends": {swing.factor.name: swing.ends for swing in swings if not swing.relative},
        }
        self.warnings = [
            Diagnostic("analyses.zero-factor", swing.factor.name)
            for swing in swings
            if swing.relative and not any(swing.factor.span)
        ]

    def statistics(self, output: str) -> Sequence[Statistic]:
        return _BASE, *_SWING

    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
        inputs = _base_values([swing.factor for swing in self.swings], evaluator)
        base = evaluator.at(inputs)
        paths = {
            output: np.empty((len(_SHARES_OF_SWING), len(self.swings), evaluator.size)) for output in base
        }
        for place, (name, swing) in enumerate(zip(self.names, self.swings, strict=True)):
            for stage, value in enumerate(np.interp(_SHARES_OF_SWING, (0, 1), swing.ends)):
                moved = inputs[name] * value if swing.relative else np.full(evaluator.size, value)
                for output, values in evaluator.at(inputs | {name: moved}).items():
                    paths[output][stage, place] = values
        for output, path in paths.items():
            swing_size = abs(path[-1] - path[0])
            turns = np.ptp(path, axis=0) > 1.01 * swing_size + 1e-9 * abs(base[output])
            Finding.SWING_UNDERSTATED.note(evaluator, output, turns.T, self.names)
            Finding.NO_VALUE_AT_END.note(evaluator, output, np.isnan(swing_size).T, self.names)
            Finding.GAP_IN_RANGE.note(
                evaluator, output, (np.isnan(path).any(axis=0) & ~np.isnan(swing_size)).T, self.names
            )
            yield output, [base[output], path[0].T, path[-1].T, swing_size.T]
