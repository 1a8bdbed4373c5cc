"""Seeded quasi-random samples, their correlation, and checks on the precision of the results.

Samples come in batches, each an independently scrambled Sobol' sequence. Points within a batch are
not independent, so a bootstrap over points would misjudge the error. The batches are
independent, so confidence intervals come from them.
"""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.analyses.sensitivity.findings import Finding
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

Pair = tuple[str, str, float]


def unit_samples(dimensions: int, count: int, seed: int) -> Floats:
    """Points strictly inside the unit cube, as (dimension, sample), batch after batch."""
    batches = [
        stats.qmc.Sobol(dimensions, bits=_BITS, rng=stream).random(count // BATCHES)
        for stream in np.random.default_rng(seed).spawn(BATCHES)
    ]
    # The middle of each point's cell, since the corner may be 0, where a normal is infinite.
    return np.ascontiguousarray(np.concatenate(batches).T) + 0.5 ** (_BITS + 1)


def draw(uncertain: Mapping[str, Distribution], shares: Floats) -> dict[str, Floats]:
    """Each input's quantiles, at its row of the cumulative probabilities `shares`."""
    drawn = {}
    for (name, distribution), row in zip(uncertain.items(), shares, strict=True):
        drawn[name] = distribution.quantile(row)
        with located(name):
            distribution.check_possible(drawn[name])
    return drawn


def half_width(by_batch: Floats) -> Floats:
    """Half the confidence interval of the mean of independent estimates, which lie along the last axis."""
    student = special.stdtrit(BATCHES - 1, (1 + CONFIDENCE) / 2)
    return student * by_batch.std(axis=-1, ddof=1) / np.sqrt(BATCHES)


def note_ranking(
    evaluator: Evaluator,
    output: str,
    factors: Sequence[str],
    value: Floats,
    half: Floats,
    tie: float | Floats,
) -> None:
    """Note the factors whose intervals overlap. Where both are narrower than `tie`, the factors are tied."""
    if pairs := list(itertools.combinations(range(len(factors)), 2)):
        one, other = np.array(pairs).T
        overlap = np.abs(value[:, one] - value[:, other]) < half[:, one] + half[:, other]
        wide = 2 * np.maximum(half[:, one], half[:, other]) > tie
        names = [Message("analyses.pair", first=factors[a], second=factors[b]) for a, b in pairs]
        Finding.UNRANKED.note(evaluator, output, overlap & wide, names)


def is_long_tailed(deviations: Floats) -> Flags:
    """For each row of deviations from its mean, whether a few of them dominate the variance."""
    squares = deviations * deviations
    return squares.sum(axis=1) ** 2 < FEWEST_EFFECTIVE * np.einsum("ij,ij->i", squares, squares)


def read_pairs(listed: Sequence[Any], find: Callable[[str], str]) -> list[Pair]:
    """The rank correlations of a study. `find` gives the uncertain input that a name spells."""
    pairs: dict[frozenset[str], Pair] = {}
    for item in [listed] if listed and isinstance(listed[0], str) else listed:
        if not isinstance(item, list | tuple) or len(item) != 3:
            raise InputError('write it as pairs with their coefficient: [["c", "phi", -0.5]]')
        first, second, coefficient = find(str(item[0])), find(str(item[1])), to_number(item[2], "1")
        if first == second or frozenset((first, second)) in pairs:
            raise InputError(f"{first} and {second}: list each pair of different inputs once")
        if abs(coefficient) > 1:
            raise InputError(f"{first} and {second}: give a coefficient from -1 to 1, not {coefficient:g}")
        pairs[frozenset((first, second))] = first, second, coefficient
    return list(pairs.values())


def correlated(shares: Floats, names: Sequence[str], pairs: Sequence[Pair]) -> Floats:
    """Uniform samples with these rank correlations, through a Gaussian copula."""
    if not pairs:
        return shares
    return special.ndtr(copula_root(names, pairs) @ special.ndtri(shares)).clip(1e-16, 1 - 1e-16)


def copula_root(names: Sequence[str], pairs: Sequence[Pair]) -> Floats:
    """The symmetric matrix that turns independent normal scores into ones with these rank correlations."""
    matrix = np.eye(len(names))
    for first, second, rank in pairs:
        row, column = names.index(first), names.index(second)
        matrix[row, column] = matrix[column, row] = 2 * np.sin(np.pi * rank / 6)
    sizes, directions = np.linalg.eigh(matrix)
    if sizes.min() < -1e-12:
        raise InputError(
            "these correlations contradict one another (a pair that is not listed counts as 0); "
            "weaken them, or add the missing pairs"
        )
    return directions * np.sqrt(sizes.clip(0)) @ directions.T
