"""The search for a good layout on the sheet."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.layouts.geometry import Ruling
from pilecharts.sweeps.basics.values import Floats


@dataclass(frozen=True)
class Placement:
    """A part's layout in its panel, whose ticks are worked out only if it is chosen."""

    slips: Floats
    """The error that a slip at every step is expected to cost, in each case of the part's table."""
    draw: Callable[[], list[Ruling]]


def critical_cases(coordinates: Floats, weights: Floats, *concerns: Floats) -> Any:
    """A few cases by which to judge a layout: the corners, the most sensitive, and some others."""
    corners = np.array(list(itertools.product((-1, 1), repeat=coordinates.shape[1])))
    reach = corners @ coordinates.T + 0.01 * weights / weights.max()
    sensitive = np.argsort([weights, *concerns], kind="stable")[:, -3:].ravel()
    return np.unique([*reach.argmax(axis=1), *sensitive, *range(len(weights))[-10:]])


def best_layout(
    cost: Callable[[Floats], Floats], bounds: Sequence[tuple[float, float]], candidates: int, rounds: int
) -> Floats:
    """The parameters of least cost, by a seeded evolutionary search. `cost` gets one column per candidate.

    SciPy's differential evolution does as well, but steps through its candidates in Python, ten times slower.
    """
    random = np.random.default_rng(0)
    low, high = np.array(bounds).T[:, :, None]
    tried = random.uniform(low, high, (len(bounds), 4 * candidates))
    for stride in np.geomspace(0.3, 0.004, rounds):
        best = tried[:, np.argsort(cost(tried), kind="stable")[: candidates // 20]]
        parents = np.tile(best, 20)
        moves = random.normal(0, stride, parents.shape) * (random.random(parents.shape) < 0.5)
        tried = np.hstack([best, (parents + moves * (high - low)).clip(low, high)])
    return tried[:, [cost(tried).argmin()]]
