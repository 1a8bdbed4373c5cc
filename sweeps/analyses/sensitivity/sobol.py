"""Sobol indices: the share of an output's variance that each uncertain input explains."""

import numpy as np
from scipy import stats

from pilecharts.sweeps.analyses.sensitivity.base_case import BaseCase
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import Results, Statistic
from pilecharts.sweeps.analyses.sensitivity.sampling import (
    BATCHES,
    SampledMethod,
    half_width,
    is_long_tailed,
    unit_samples,
)
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags

_TIE = 0.02


class Sobol(SampledMethod):
    name, keys = "sobol", ("samples",)
    statistics = (
        *Statistic("first_order", "S_1", ratio=True).with_interval(),
        *Statistic("total_order", "S_T", ratio=True).with_interval(),
    )

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base, matrices=len(base.uncertain) + 2)
        if len(self.factors) < 2:
            raise InputError("Sobol indices compare inputs; give a distribution to at least two")
        shares = unit_samples(2 * len(self.factors), self.samples, self.seed)
        first, second = map(self.draw, np.split(shares, 2))
        self.matrices = [first, second, *(first | {name: second[name]} for name in self.factors)]
        self.runs = self.samples * len(self.matrices)

    def analyse(self, evaluator: Evaluator) -> Results:
        results = [evaluator.sampled(samples) for samples in self.matrices]
        for output in evaluator.outputs:
            values = np.stack([result.pop(output) for result in results])
            usable = _standardise(values, evaluator, output)
            indices, halves = np.where(usable[:, None], _indices_with_intervals(values), np.nan)
            self.note_ranking(evaluator, output, indices[1], halves[1], _TIE)
            long_tailed = usable & is_long_tailed(np.hstack([values[0], values[1]]))
            Finding.ROUGH_INTERVALS.note(evaluator, output, long_tailed)
            pairs = zip(indices, halves, strict=True)
            yield output, [index + side * half for index, half in pairs for side in (0, -1, 1)]


def _standardise(values: Floats, evaluator: Evaluator, output: str) -> Flags:
    """Scale and centre (matrix, point, sample) in place, and say which points have indices.

    SciPy gives 0 for an index that is undefined or overflows, which would read as "does not matter".
    """
    size = np.maximum(values.max(axis=(0, 2)), -values.min(axis=(0, 2)))
    complete = np.isfinite(size)
    values[:, ~complete] = 0
    values /= np.where(complete & (size > 0), size, 1)[:, None]
    values -= values[:2].mean(axis=(0, 2))[:, None]
    varies = np.ptp(values[:2], axis=(0, 2)) > 1e-12
    Finding.INCOMPLETE.note(evaluator, output, ~complete)
    Finding.NO_VARIANCE.note(evaluator, output, complete & ~varies)
    return varies


def _indices(values: Floats) -> Floats:
    """(first or total, point, factor), by Saltelli's and Jansen's estimators."""
    result = stats.sobol_indices(
        func={"f_A": values[0], "f_B": values[1], "f_AB": values[2:]}, n=values.shape[-1]
    )
    return np.reshape([result.first_order, result.total_order], (2, values.shape[1], -1))


def _indices_with_intervals(values: Floats) -> Floats:
    """The indices from all samples, and their intervals' half-widths by a jackknife over the batches."""
    matrices, points, _ = values.shape
    batches = values.reshape(matrices, points * BATCHES, -1)
    variance = batches[:2].var(axis=(0, 2)).reshape(points, 1, BATCHES)
    explained = _indices(batches).reshape(2, points, BATCHES, -1).swapaxes(2, 3) * variance
    without_each = (explained.sum(-1, keepdims=True) - explained) / np.maximum(
        variance.sum(-1, keepdims=True) - variance, 1e-100
    )
    return np.array([_indices(values), half_width((BATCHES - 1) * without_each)])
