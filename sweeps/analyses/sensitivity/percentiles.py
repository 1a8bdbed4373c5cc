"""Monte Carlo: an output's percentiles, mean and spread, and its probability of falling below a demand."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.sensitivity.base_case import DEMAND, TABLE, BaseCase, demand_on
from pilecharts.sweeps.analyses.sensitivity.distributions import is_distribution, read_distribution
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import Results, Statistic
from pilecharts.sweeps.analyses.sensitivity.sampling import (
    CONFIDENCE,
    SampledMethod,
    is_long_tailed,
    read_correlation,
    unit_samples,
)
from pilecharts.sweeps.analyses.sensitivity.settings import MOST_LEVELS
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices

PERCENTILE = "percentile"
_FEWEST_IN_TAIL = 10
_BAND = [5.0, 50.0, 95.0]
_WHOLE_CURVE = [1.0, 2.0, 5.0, *map(float, range(10, 100, 10)), 95.0, 98.0, 99.0]


class Percentiles(SampledMethod):
    name = "percentiles"
    keys = ("samples", "percentiles", "correlation", "demand", "output", "skip_undefined")
    statistics = (
        Statistic("percentile", "{}", PERCENTILE, wording="itself"),
        Statistic("mean", "mean {}", along=None),
        Statistic("sd", "sd {}", along=None),
    )
    compared: str | None = None
    """The output that the demand is on."""

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base)
        self.settings["correlation"], root = read_correlation(base, self.factors)
        # The last row is the demand's, drawn always, so that adding a demand moves no percentile.
        shares = unit_samples(len(self.factors) + 1, self.samples, self.seed)
        with located(TABLE):
            levels = base.settings.levels("(0, 100)", _BAND if base.grid.size > 1 else _WHOLE_CURVE)
            self.coords = {PERCENTILE: (PERCENTILE, np.array(levels), labels(PERCENTILE, PERCENTILE))}
            if base.settings.demand is not None:
                self._read_demand(base, shares[-1])
            elif base.settings.output:
                raise InputError(
                    "`output` names what is compared with `demand`; add the demand, or leave it out"
                )
        if self.settings["correlation"]:
            shares[:-1] = special.ndtr(root @ special.ndtri(shares[:-1])).clip(1e-16, 1 - 1e-16)
        self.drawn, self.runs = self.draw(shares[:-1]), self.samples
        self.shares, self.skip_undefined = np.array(levels) / 100, base.settings.skip_undefined
        self.warnings = [
            Diagnostic(
                "analyses.thin-tail", severity=Severity.UNSAFE, fewest=_FEWEST_IN_TAIL, percentile=level
            )
            for level in levels
            if min(level, 100 - level) / 100 * self.samples < _FEWEST_IN_TAIL
        ]

    def _read_demand(self, base: BaseCase, shares: Floats) -> None:
        """A demand that has a distribution is sampled at the cumulative probabilities `shares`."""
        output = base.grid.model.output(base.settings.compared_output(base.grid.outputs))
        if output.name not in base.grid.outputs:
            raise InputError(f"the demand is on {output.name}; add it to `outputs`")
        self.compared, entry, given = output.name, demand_on(output), base.settings.demand
        with located(DEMAND):
            if is_distribution(given):
                distribution = read_distribution(entry, given)
                self.thresholds: list[Any] = [distribution.quantile(shares)]
                self.coords[DEMAND] = distribution.coordinate(sampled=True)
            else:
                values = parse(entry, given)
                if np.size(values) > MOST_LEVELS:
                    raise InputError(f"give at most {MOST_LEVELS} values")
                self.thresholds = np.ravel(values).tolist()
                self.coords[DEMAND] = (DEMAND if np.ndim(values) else (), values, entry.attrs)

    def statistics_of(self, output: str) -> Sequence[Statistic]:
        statistics = list(self.statistics)
        if self.skip_undefined:
            statistics.append(Statistic("skipped", "skipped", along=None, ratio=True))
        if output == self.compared:
            along = self.coords[DEMAND][0] or None
            statistics += Statistic("probability_below", "P_f", along, True, "below-demand").with_interval()
        return statistics

    def analyse(self, evaluator: Evaluator) -> Results:
        for output, values in evaluator.sampled(self.drawn).items():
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
        if output != self.compared:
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
