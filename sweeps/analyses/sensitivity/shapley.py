"""Shapley effects: shares of an output's variance that add up to 1, whether or not the inputs are correlated.

An input's share is the variance that knowing it removes, averaged over every order of learning the inputs.
The variance left once a set is known is half the mean square change when the others are drawn again, given that set.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.sensitivity.base_case import BaseCase
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import BLOCK_VALUES, Results, Statistic
from pilecharts.sweeps.analyses.sensitivity.sampling import (
    BATCHES,
    SampledMethod,
    half_width,
    is_long_tailed,
    read_correlation,
    unit_samples,
)
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator

MOST_FOR_EVERY_SET = 7
"""The most inputs for which every subset is tried. With more, each sample takes one random order."""
_TIE = 0.02

Redraw = tuple[Floats, Floats]
"""The change in the scores, as (input, sample), and the weight of the remaining variance for each input."""


class Shapley(SampledMethod):
    name, keys = "shapley", ("samples", "correlation")
    statistics = Statistic("shapley", "Sh", ratio=True).with_interval()

    def __init__(self, base: BaseCase) -> None:
        super().__init__(base, copies=4)
        if (count := len(self.factors)) < 2:
            raise InputError("Shapley effects compare inputs; give a distribution to at least two")
        self.settings["correlation"], root = read_correlation(base, self.factors)
        self.correlation, self.every_set = root @ root, count <= MOST_FOR_EVERY_SET
        # Four times as many, to make up for the scatter between orders.
        drawn = self.samples if self.every_set else 4 * self.samples
        normals = special.ndtri(unit_samples(2 * count, drawn, self.seed))
        first, second = (root @ half for half in np.split(normals, 2))
        self.scores, self.change = first, second - first
        self.bounds = np.minimum(first, second).min(axis=1), np.maximum(first, second).max(axis=1)
        self.draw(special.ndtr(np.transpose(self.bounds)))  # to check the extremes, and to set `ranges`
        self.runs = drawn * (2**count if self.every_set else count + 1)

    def points_in_a_block(self, outputs: int) -> int:
        """One step is held at a time, and the points of a block share the work of drawing it."""
        return 2 * BLOCK_VALUES // (self.scores.shape[1] * outputs)

    def _sets(self) -> Iterator[Redraw]:
        """One redraw for every proper subset of the inputs."""
        count, matrix = len(self.factors), self.correlation
        for flags in itertools.product((False, True), repeat=count):
            known, size = np.array(flags), sum(flags)
            if size < count:
                gain = matrix[:, known] @ np.linalg.pinv(matrix[np.ix_(known, known)], 1e-10, hermitian=True)
                lost = -1 / math.comb(count - 1, size - 1) if size else 0
                credit = np.where(known, lost, 1 / math.comb(count - 1, size)) / count
                yield self.change - gain @ self.change[known], credit[:, None]

    def _orders(self) -> Iterator[Redraw]:
        """One redraw for each position in random orders of the inputs."""
        count, samples = self.change.shape
        orders = min(samples, max(2 ** int(math.log2(2**22 / count**2)), BATCHES))
        order = np.random.default_rng(self.seed).random((orders, count)).argsort(axis=1)
        matrix, each = np.tile(self.correlation, (orders, 1, 1)), np.arange(orders)
        change, last = self.change.reshape(count, orders, -1), np.zeros((count, orders))
        for learnt in order.T:
            this = (np.arange(count)[:, None] == learnt).astype(float)
            yield change.reshape(count, samples), np.repeat(this - last, samples // orders, axis=1)
            column, left = matrix[each, learnt], matrix[each, learnt, learnt]
            gain = column / np.where(left > 1e-10, left, np.inf)[:, None]
            change, last = change - gain.T[:, :, None] * change[learnt, each], this
            matrix -= gain[:, :, None] * column[:, None, :]

    def _run(self, evaluator: Evaluator, scores: Floats) -> dict[str, Floats]:
        rows = zip(self.uncertain.items(), scores, *self.bounds, strict=True)
        return evaluator.sampled(
            {name: one.at_score(row.clip(low, high)) for (name, one), row, low, high in rows}
        )

    def analyse(self, evaluator: Evaluator) -> Results:
        base = self._run(evaluator, self.scores)
        sizes = {name: abs(values).max(axis=1, keepdims=True).clip(1e-300) for name, values in base.items()}
        sums = {output: np.zeros((evaluator.size, len(self.factors), BATCHES)) for output in base}
        for change, credit in self._sets() if self.every_set else self._orders():
            for output, values in self._run(evaluator, self.scores + change).items():
                relative = (values - base[output]) / sizes[output]
                squares = relative.reshape(evaluator.size, BATCHES, -1) ** 2
                if self.every_set:
                    sums[output] += credit * squares.sum(axis=-1)[:, None]
                else:
                    weights = credit.reshape(len(credit), BATCHES, -1)
                    sums[output] += np.einsum("pbn,fbn->pfb", squares, weights)
        for output, by_batch in sums.items():
            effects = by_batch.sum(axis=-1)
            total = effects.sum(axis=1, keepdims=True)
            complete = np.isfinite(total[:, 0])
            varies = complete & (total[:, 0] > 1e-24 * self.scores.shape[1])
            Finding.INCOMPLETE.note(evaluator, output, ~complete)
            Finding.NO_VARIANCE.note(evaluator, output, complete & ~varies)
            share = np.where(varies[:, None], effects / total, np.nan)
            errors = by_batch - share[..., None] * by_batch.sum(axis=1, keepdims=True)
            half = half_width(errors) * BATCHES / total
            self.note_ranking(evaluator, output, share, half, _TIE)
            scaled = base[output] / sizes[output]
            long_tailed = varies & is_long_tailed(scaled - scaled.mean(axis=1, keepdims=True))
            Finding.ROUGH_INTERVALS.note(evaluator, output, long_tailed)
            yield output, [share, share - half, share + half]
