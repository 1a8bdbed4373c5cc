"""Morris screening: the effect of moving one input at a time, from many starting points."""

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.base_case import BaseCase
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import Results, Statistic
from pilecharts.sweeps.analyses.sensitivity.sampling import BATCHES, SampledMethod, half_width, unit_samples
from pilecharts.sweeps.grids.evaluator import Evaluator

_TIE = 0.05
"""The width of interval within which two factors are tied, as a share of the largest effect."""


class Morris(SampledMethod):
    """Each step is half of an input's distribution, up or down, so every point visited is a fair sample.

    This is Morris's design with its levels made continuous, which also suits unbounded distributions.
    """

    name, keys, default_samples = "morris", ("samples",), 512
    statistics = (
        *Statistic("mu_star", "μ*").with_interval(),
        Statistic("mean_effect", "mean effect"),
        Statistic("sigma", "σ"),
    )

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base, matrices=len(base.uncertain) + 1)
        shares = unit_samples(len(self.factors), self.samples, self.seed)
        start, end = self.draw(shares), self.draw((shares + 0.5) % 1)
        self.trajectory = [start]
        for name in self.factors:
            self.trajectory.append(self.trajectory[-1] | {name: end[name]})
        # Steps are in standard deviations, so that a linear input has the same effect everywhere.
        self.steps = np.array([(end[name] - start[name]) / self.uncertain[name].moments()[1] for name in end])
        self.runs = self.samples * len(self.trajectory)

    def analyse(self, evaluator: Evaluator) -> Results:
        results = [evaluator.sampled(samples) for samples in self.trajectory]
        for output in evaluator.outputs:
            values = np.stack([result.pop(output) for result in results], axis=1)
            complete = np.asarray(np.isfinite(values).all(axis=(1, 2)))
            values[~complete] = np.nan
            Finding.INCOMPLETE.note(evaluator, output, ~complete)
            effects = np.diff(values, axis=1) / self.steps
            by_batch = np.abs(effects).reshape(*effects.shape[:2], BATCHES, -1).mean(axis=-1)
            size, half = by_batch.mean(axis=-1), half_width(by_batch)
            self.note_ranking(evaluator, output, size, half, _TIE * size.max(axis=1)[:, None])
            yield output, [size, size - half, size + half, effects.mean(-1), effects.std(-1, ddof=1)]
