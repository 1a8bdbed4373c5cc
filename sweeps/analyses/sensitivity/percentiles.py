"""Monte Carlo: an output's percentiles, mean and spread, and its probability of falling below a demand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase
from pilecharts.sweeps.analyses.sensitivity.distributions import (
    Distribution,
    is_distribution,
    read_distribution,
)
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import SensitivityMethod, Statistic, extremes
from pilecharts.sweeps.analyses.sensitivity.sampling import (
    CONFIDENCE,
    correlated,
    draw,
    is_long_tailed,
    unit_samples,
)
from pilecharts.sweeps.analyses.sensitivity.settings import MOST_LEVELS, Settings
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.grids.grid import Grid

DEMAND, PERCENTILE = "demand", "percentile"
_FEWEST_IN_TAIL = 10

_SUMMARY = (
    Statistic("percentile", "{}", PERCENTILE, wording="itself"),
    Statistic("mean", "mean {}", None),
    Statistic("sd", "sd {}", None),
)
_SKIPPED_SHARE = Statistic("skipped", "skipped", None, True)
_BAND = [5.0, 50.0, 95.0]
_WHOLE_CURVE = [1.0, 2.0, 5.0, *map(float, range(10, 100, 10)), 95.0, 98.0, 99.0]


@dataclass(frozen=True)
class Demand:
    output: str
    entry: Input
    value: float | Floats | Distribution


def _read_demand(settings: Settings, grid: Grid) -> Demand | None:
    if settings.demand is None:
        if settings.output:
            raise InputError("`output` names what is compared with `demand`; add the demand, or leave it out")
        return None
    if not settings.output and len(grid.outputs) > 1:
        raise InputError(f"say what the demand is on: set `output` to one of {', '.join(grid.outputs)}")
    output = grid.model.output(settings.output or grid.outputs[0])
    if output.name not in grid.outputs:
        raise InputError(f"the demand is on {output.name}; add it to `outputs`")
    entry = Input(DEMAND, output.unit, DEMAND, japanese="要求値", display=output.display)
    with located(DEMAND):
        value = (read_distribution if is_distribution(settings.demand) else parse)(entry, settings.demand)
        if isinstance(value, np.ndarray) and len(value) > MOST_LEVELS:
            raise InputError(f"give at most {MOST_LEVELS} values")
    return Demand(output.name, entry, value)


class Percentiles(SensitivityMethod):
    name = "percentiles"

    def __init__(self, base: BaseCase) -> None:
        settings, uncertain, seed = base.settings, base.uncertain, base.settings.seed
        samples, pairs = base.sample_count(), base.correlated_pairs()
        with located(TABLE):
            percentiles = settings.levels("(0, 100)", _BAND if base.grid.size > 1 else _WHOLE_CURVE)
            self.demand = demand = _read_demand(settings, base.grid)
        self.shares, self.skip_undefined = np.array(percentiles) / 100, settings.skip_undefined
        # The last row is the demand's, drawn always, so that adding a demand moves no percentile.
        shares = unit_samples(len(uncertain) + 1, samples, seed)
        with located("[sensitivity]: correlation"):
            tied = correlated(shares[:-1], list(uncertain), pairs)
        self.samples = draw(uncertain, tied)
        self.runs, self.ranges = samples, extremes(self.samples)
        self.settings = {"samples": samples, "seed": seed, "correlation": list(pairs)}
        attrs = labels(PERCENTILE, PERCENTILE)
        coords: dict[str, Any] = {PERCENTILE: (PERCENTILE, np.array(percentiles, dtype=float), attrs)}
        self.thresholds: list[Any] = []
        if demand and isinstance(demand.value, Distribution):
            self.thresholds = [demand.value.quantile(shares[-1])]
            coords[DEMAND] = demand.value.coordinate(sampled=True)
        elif demand and not isinstance(demand.value, Distribution):
            self.thresholds = np.ravel(demand.value).tolist()
            coords[DEMAND] = (DEMAND if np.ndim(demand.value) else (), demand.value, demand.entry.attrs)
        self.coords = coords
        self.warnings = [
            Diagnostic(
                "analyses.thin-tail", severity=Severity.UNSAFE, fewest=_FEWEST_IN_TAIL, percentile=percentile
            )
            for percentile in percentiles
            if min(percentile, 100 - percentile) / 100 * samples < _FEWEST_IN_TAIL
        ]

    def statistics(self, output: str) -> Sequence[Statistic]:
        statistics = [*_SUMMARY, _SKIPPED_SHARE] if self.skip_undefined else list(_SUMMARY)
        if self.demand and self.demand.output == output:
            along = DEMAND if isinstance(self.demand.value, np.ndarray) else None
            statistics += Statistic("probability_below", "P_f", along, True, "below-demand").with_interval()
        return statistics

    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
        for output, values in evaluator.sampled(self.samples).items():
            defined = np.isfinite(values)
            count = np.count_nonzero(defined, axis=1)
            usable = count > 1 if self.skip_undefined else count == self.runs
            some = usable if self.skip_undefined else count > 0
            Finding.NO_SAMPLES.note(evaluator, output, ~some)
            partial = Finding.SAMPLES_SKIPPED if self.skip_undefined else Finding.INCOMPLETE_PERCENTILES
            partial.note(evaluator, output, some & (count < self.runs))
            values[~defined] = np.nan
            values[~usable] = np.nan
            probability = self._probability(values, np.where(usable, count, np.nan), evaluator, output)
            values.sort(axis=1)
            skipped = [1 - count / self.runs] if self.skip_undefined else []
            percentiles = _percentiles(values, count, self.shares)
            yield output, [percentiles, *_moments(values, count, evaluator, output), *skipped, *probability]

    def _probability(self, values: Floats, count: Floats, evaluator: Evaluator, output: str) -> list[Floats]:
        """The probability below the demand, with a Clopper-Pearson interval, which is valid even for 0."""
        if not self.demand or self.demand.output != output:
            return []
        below = np.stack([np.count_nonzero(values < level, axis=1) for level in self.thresholds], axis=1)
        total, tail = count[:, None], (1 - CONFIDENCE) / 2
        Finding.FEW_FAILURES.note(evaluator, output, (below < _FEWEST_IN_TAIL).any(axis=1) & (count > 0))
        low = np.where(below == 0, 0 * total, special.betaincinv(below, total - below + 1, tail))
        high = np.where(below == total, 1.0, special.betaincinv(below + 1, total - below, 1 - tail))
        return [below / total, low, high]


def _percentiles(ordered: Floats, count: Indices, shares: Floats) -> Floats:
    """The percentiles of sorted rows. np.nanpercentile gives the same values, but many times more slowly."""
    place = (count[:, None] - 1).clip(0) * shares
    below, above = (
        np.take_along_axis(ordered, end(place).astype(int), axis=1) for end in (np.floor, np.ceil)
    )
    return below + (place % 1) * (above - below)


def _moments(ordered: Floats, count: Indices, evaluator: Evaluator, output: str) -> list[Floats]:
    """The mean and standard deviation of each sorted row, which is overwritten."""
    size = np.maximum(-ordered[:, 0], ordered[np.arange(len(count)), count - 1]).clip(1e-300)
    ordered /= size[:, None]  # so that no square overflows
    missing = np.isnan(ordered)
    ordered[missing] = 0
    mean = ordered.sum(axis=1) / count
    ordered -= mean[:, None]
    ordered[missing] = 0
    deviation = np.sqrt(np.einsum("ij,ij->i", ordered, ordered) / (count - 1))
    long_tailed = is_long_tailed(ordered) & (deviation > 1e-12)
    Finding.ROUGH_DEVIATION.note(evaluator, output, long_tailed)
    return [mean * size, deviation * size]
