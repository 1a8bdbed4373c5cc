"""Seeded quasi-random samples, their correlation, and checks on the precision of the results.

Samples come in batches, each an independently scrambled Sobol' sequence. Points within a batch are
not independent, so a bootstrap over points would misjudge the error. The batches are
independent, so confidence intervals come from them.
"""

import itertools
from collections.abc import Collection

import numpy as np
from scipy import special, stats

from pilecharts.sweeps.analyses.sensitivity.base_case import TABLE, BaseCase, check_size
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
from pilecharts.sweeps.analyses.sensitivity.method import SensitivityMethod
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags

BATCHES = 16
CONFIDENCE = 0.95
FEWEST_EFFECTIVE = 100
"""The effective number of samples that estimates a variance to about 10%."""
_BITS = 30


class SampledMethod(SensitivityMethod):
    """A method that runs the model on the same samples of the uncertain inputs at every grid point."""

    default_samples = 16384

    def __init__(self, base: BaseCase, matrices: int = 1, copies: int = 1) -> None:
        """It will hold `copies` of `matrices` sets of results at once."""
        super().__init__({name: one.entry for name, one in base.uncertain.items()})
        self.uncertain, self.ranges = base.uncertain, {}
        self.samples, self.seed = base.settings.sample_count, base.settings.seed
        self.settings = {"samples": self.samples, "seed": self.seed}
        count = len(self.factors)
        with located(TABLE):
            if not count:
                raise InputError(
                    f"{self.name} needs uncertain inputs, such as mu = {{ distribution = "
                    '"uniform", from = 0.2, to = 0.3 }; add some, or use method = "elasticity" or "tornado"'
                )
            check_size(count, copies * self.samples * max(matrices * len(base.grid.outputs), 2 * count))

    def draw(self, shares: Floats) -> dict[str, Floats]:
        """Each input's quantiles, at its row of the cumulative probabilities `shares`. Widens `ranges` to them."""
        drawn = {}
        for (name, distribution), row in zip(self.uncertain.items(), shares, strict=True):
            drawn[name] = values = distribution.quantile(row)
            with located(name):
                distribution.check_possible(values)
            ends = [float(values.min()), float(values.max()), *self.ranges.get(name, ())]
            self.ranges[name] = min(ends), max(ends)
        return drawn

    def note_ranking(
        self, evaluator: Evaluator, output: str, value: Floats, half: Floats, tie: float | Floats
    ) -> None:
        """Note the factors whose intervals overlap. Where both are narrower than `tie`, the factors are tied."""
        one, other = np.triu_indices(len(self.factors), 1)
        overlap = np.abs(value[:, one] - value[:, other]) < half[:, one] + half[:, other]
        wide = 2 * np.maximum(half[:, one], half[:, other]) > tie
        pairs = itertools.combinations(self.factors, 2)
        names = [Message("analyses.pair", first=first, second=second) for first, second in pairs]
        Finding.UNRANKED.note(evaluator, output, overlap & wide, names)


def unit_samples(dimensions: int, count: int, seed: int) -> Floats:
    """Points strictly inside the unit cube, as (dimension, sample), batch after batch."""
    batches = [
        stats.qmc.Sobol(dimensions, bits=_BITS, rng=stream).random(count // BATCHES)
        for stream in np.random.default_rng(seed).spawn(BATCHES)
    ]
    # The middle of each point's cell, since the corner may be 0, where a normal is infinite.
    return np.ascontiguousarray(np.concatenate(batches).T) + 0.5 ** (_BITS + 1)


def half_width(by_batch: Floats) -> Floats:
    """Half the confidence interval of the mean of independent estimates, which lie along the last axis."""
    student = special.stdtrit(BATCHES - 1, (1 + CONFIDENCE) / 2)
    return student * by_batch.std(axis=-1, ddof=1) / np.sqrt(BATCHES)


def is_long_tailed(deviations: Floats) -> Flags:
    """For each row of deviations from its mean, whether a few of them dominate the variance."""
    squares = deviations * deviations
    return squares.sum(axis=1) ** 2 < FEWEST_EFFECTIVE * np.einsum("ij,ij->i", squares, squares)


def read_correlation(base: BaseCase, factors: Collection[str]) -> tuple[list[tuple[str, str, float]], Floats]:
    """The study's rank correlations, as (factor, factor, coefficient), and their Gaussian copula.

    The copula is the symmetric matrix that turns independent normal scores into correlated ones.
    """
    listed, names, matrix = base.settings.correlation, list(factors), np.eye(len(factors))
    pairs: list[tuple[str, str, float]] = []
    with located(f"{TABLE}: correlation"):
        for item in [listed] if listed and isinstance(listed[0], str) else listed:
            if not isinstance(item, list | tuple) or len(item) != 3:
                raise InputError('write it as pairs with their coefficient: [["c", "phi", -0.5]]')
            first, second = (base.factor_named(str(spelling), names) for spelling in item[:2])
            if first == second or any({first, second} == set(pair[:2]) for pair in pairs):
                raise InputError(f"{first} and {second}: list each pair of different inputs once")
            if abs(rank := to_number(item[2], "1")) > 1:
                raise InputError(f"{first} and {second}: give a coefficient from -1 to 1, not {rank:g}")
            pairs.append((first, second, rank))
            row, column = names.index(first), names.index(second)
            matrix[row, column] = matrix[column, row] = 2 * np.sin(np.pi * rank / 6)
        sizes, directions = np.linalg.eigh(matrix)
        if sizes.min() < -1e-12:
            raise InputError(
                "these correlations contradict one another (a pair that is not listed counts as 0); "
                "weaken them, or add the missing pairs"
            )
    return pairs, directions * np.sqrt(sizes.clip(0)) @ directions.T
