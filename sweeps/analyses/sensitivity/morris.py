"""Morris screening: the effect of moving one input at a time, from many starting points."""

from collections.abc import Iterator, Sequence

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.base_case import BaseCase
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import (
    SensitivityMethod,
    Statistic,
    extremes,
    factor_coordinate,
)
from pilecharts.sweeps.analyses.sensitivity.sampling import (
    BATCHES,
    draw,
    half_width,
    note_ranking,
    unit_samples,
)
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator

_TIE = 0.05
"""The width of interval within which two factors are tied, as a share of the largest effect."""
_STATISTICS = (
    *Statistic("mu_star", "μ*").with_interval(),
    Statistic("mean_effect", "mean effect"),
    Statistic("sigma", "σ"),
)


class Morris(SensitivityMethod):
    """Each step is half of an input's distribution, up or down, so every point visited is a fair sample.

    This is Morris's design with its levels made continuous, which also suits unbounded distributions.
    """

    name = "morris"

    def __init__(self, base: BaseCase) -> None:
        uncertain, seed = base.uncertain, base.settings.seed
        samples = base.sample_count(matrices=len(uncertain) + 1)
        self.factors = list(uncertain)
        shares = unit_samples(len(uncertain), samples, seed)
        self.start, self.end = draw(uncertain, shares), draw(uncertain, (shares + 0.5) % 1)
        # Steps are in standard deviations, so that a linear input has the same effect everywhere.
        self.steps = np.array(
            [(self.end[name] - self.start[name]) / one.moments()[1] for name, one in uncertain.items()]
        )
        self.runs = samples * (len(uncertain) + 1)
        self.ranges = extremes(self.start, self.end)
        self.coords = factor_coordinate(self.factors)
        self.settings = {"samples": samples, "seed": seed}

    def statistics(self, output: str) -> Sequence[Statistic]:
        return _STATISTICS

    def trajectory(self) -> Iterator[dict[str, Floats]]:
        for moved in range(len(self.factors) + 1):
            yield self.start | {name: self.end[name] for name in self.factors[:moved]}

    def analyse(self, evaluator: Evaluator) -> Iterator[tuple[str, Sequence[Floats]]]:
        results = [evaluator.sampled(samples) for samples in self.trajectory()]
        for output in evaluator.outputs:
            values = np.stack([result.pop(output) for result in results], axis=1)
            complete = np.asarray(np.isfinite(values).all(axis=(1, 2)))
            values[~complete] = np.nan
            Finding.INCOMPLETE.note(evaluator, output, ~complete)
            effects = np.diff(values, axis=1) / self.steps
            by_batch = np.abs(effects).reshape(*effects.shape[:2], BATCHES, -1).mean(axis=-1)
            size, half = by_batch.mean(axis=-1), half_width(by_batch)
            note_ranking(evaluator, output, self.factors, size, half, _TIE * size.max(axis=1)[:, None])
            yield (
                output,
                [size, size - half, size + half, effects.mean(axis=-1), effects.std(axis=-1, ddof=1)],
            )
