"""Importance sampling about the design points, repeated with more and better-placed samples until it is precise.

Samples are drawn from a mixture of normals: one on each design point, a looser one for a curved limit state, and a
wide one about the medians, which bounds every weight and finds what the search missed.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability.design_points import DesignPoint, DesignPoints
from pilecharts.sweeps.analyses.reliability.form import length
from pilecharts.sweeps.analyses.reliability.limit_state import LimitState
from pilecharts.sweeps.analyses.sensitivity.sampling import BATCHES, CONFIDENCE, half_width, unit_samples
from pilecharts.sweeps.basics.values import Floats

SLOTS = 32
"""Equal runs of each batch, which are shared out among the mixture's components."""
FEWEST_SAMPLES = SLOTS * BATCHES
ROUNDS = (1, 2, 8, 32)
"""Multiples of the samples asked for."""
AIM, TRUSTED = 0.025, 0.05
"""Half-widths of the interval, relative to the rarer outcome's probability."""
NEGLIGIBLE = 0.01
_MOST_VALUES = 2**23
_EXTREME_INDEX = 8.0
"""Beyond this index, ten times the relative error is accepted: it moves the index no more than at 1."""


class Normals:
    """Standard normal samples as (factor, slot, batch, sample), shared by every grid point."""

    def __init__(self, dimensions: int, samples: int, seed: int) -> None:
        self.dimensions, self.samples, self.seed = dimensions, samples, seed
        self._drawn: dict[float, Floats] = {}

    def __call__(self, multiple: float) -> Floats:
        if multiple not in self._drawn:
            most = max(2 ** int(math.log2(_MOST_VALUES / self.dimensions)), self.samples)
            count = min(max(int(self.samples * multiple), FEWEST_SAMPLES), most)
            shares = unit_samples(self.dimensions, count, 1024 * self.seed + int(16 * multiple))
            normals = special.ndtri(shares).reshape(self.dimensions, BATCHES, SLOTS, -1)
            self._drawn[multiple] = np.ascontiguousarray(normals.swapaxes(1, 2))
        return self._drawn[multiple]


@dataclass(frozen=True)
class _Component:
    centre: Floats
    spread: float
    share: float
    fewest_slots: int = 1


@dataclass(frozen=True)
class Estimate:
    """A probability and its 95% limits, as reliability indices, which stay precise near both 0 and 1."""

    index: float
    low: float
    high: float
    error: float = math.inf
    """The relative error in the probability of the rarer outcome."""
    undefined: bool = False
    """Whether the model gives no value often enough to matter. The limits then cover both readings."""
    heaviest: Floats | None = None
    """The sample that weighs most; of those with no value, if they matter."""
    adapted: Sequence[_Component] = field(default=(), repr=False)

    def is_within(self, error: float) -> bool:
        return self.error <= error * (10 if abs(self.index) > _EXTREME_INDEX else 1)

    def is_clear_of(self, target: float) -> bool:
        return not self.low - 0.3 < target < self.high + 0.3 and (self.error < 0.5 or self.index == math.inf)


def _components(
    found: Sequence[DesignPoint], dimensions: int, adapted: Sequence[_Component] = ()
) -> list[_Component]:
    origin = np.zeros(dimensions)
    nearest = found[0].index if found else 0.0
    components = list(adapted) or [
        _Component(origin, math.sqrt(1 + (nearest**2 + 4) / dimensions), 0.0, 3),
        _Component(found[0].u, math.sqrt(1 + 3 / math.sqrt(dimensions + 2)), 0.0, 3)
        if nearest > 1
        else _Component(origin, 1.0, 0.3, 4),
    ]
    for one in found:
        share = math.exp(special.log_ndtr(-one.index) - special.log_ndtr(-nearest))
        # The design point of an isolated region overstates its probability, so unlikely ones are kept too.
        is_included = any(other.centre is one.u and other.spread == 1 for other in components)
        if share > 1e-9 and not is_included:
            components.append(_Component(one.u, 1.0, max(share, 0.1) if adapted else share))
    return components


class _Mixture:
    """The components, each with a whole number of the slots."""

    def __init__(self, components: Sequence[_Component]) -> None:
        self.components = [*components[:2], *sorted(components[2:], key=lambda one: -one.share)[:20]]
        fewest = np.array([one.fewest_slots for one in self.components])
        shares = np.array([one.share for one in self.components]) + 1e-12
        ends = np.round(np.cumsum(shares) / shares.sum() * (SLOTS - fewest.sum())).astype(int)
        self.slots = fewest + np.diff(ends, prepend=0)

    def draw(self, normals: Floats) -> Floats:
        """Each component is reflected so that the first and most even coordinate runs across the limit state."""
        u, end = np.empty(normals.shape), 0
        for one, slots in zip(self.components, self.slots.tolist(), strict=True):
            span, end = slice(end, end + slots), end + slots
            mirror = one.centre / max(float(length(one.centre)), 1e-300)
            mirror[0] -= 1
            turn = np.eye(len(u)) - 2 * np.outer(mirror, mirror) / max(float(mirror @ mirror), 1e-20)
            drawn = (one.spread * turn) @ normals[:, span].reshape(len(u), -1) + one.centre[:, None]
            u[:, span] = drawn.reshape(len(u), slots, BATCHES, -1)
        return u.reshape(len(u), -1)

    def log_weights(self, u: Floats) -> tuple[Floats, Floats]:
        """Each sample's log weight, and the share of its density that each component supplies."""
        centres = np.array([one.centre for one in self.components])
        spreads = np.array([[one.spread] for one in self.components])
        squares = np.einsum("ij,ij->j", u, u)
        densities = (2 * centres @ u - squares - length(centres.T)[:, None] ** 2) / (2 * spreads**2)
        densities += np.log(self.slots[:, None] / SLOTS) - len(u) * np.log(spreads)
        top = densities.max(axis=0)
        densities = np.exp(densities - top)
        total = densities.sum(axis=0)
        return -squares / 2 - top - np.log(total), densities / total


def _sample(state: LimitState, point: int, components: Sequence[_Component], normals: Floats) -> Estimate:
    mixture = _Mixture(components)
    u = mixture.draw(normals)
    margin, count = state.margin(u, point), u.shape[1]
    missing, sign = np.isnan(margin), -1 if state.medians_fail[point] else 1
    rare = missing | ((margin < 0) == (sign > 0))
    log_weights, supplied = mixture.log_weights(u[:, rare])
    if np.exp(log_weights).sum() > 0.6 * count:  # the medians mislead: the other outcome is the rarer
        rare, sign = missing | ~rare, -sign
        log_weights, supplied = mixture.log_weights(u[:, rare])
    if not rare.any():
        # With no design point, the second component is plain Monte Carlo, which bounds the probability.
        greatest = -math.log((1 - CONFIDENCE) / 2) / (count * mixture.slots[1] / SLOTS)
        bound = -float(special.ndtri(greatest)) if len(components) == 2 else 0.0
        low, high = sorted((sign * bound, sign * math.inf))
        return Estimate(sign * math.inf, low, high)

    picked, missing = np.flatnonzero(rare), missing[rare]
    weights, batch = np.exp(log_weights - log_weights.max()), picked // normals.shape[-1] % BATCHES
    total, unknown = weights.sum(), weights[missing].sum()
    known = weights[~missing].sum()
    halves = [
        half_width(np.bincount(batch, kept, BATCHES).astype(float)) * BATCHES
        for kept in (weights * ~missing, weights)
    ]
    # Batches may agree by chance, and so no interval is narrower than its heaviest sample.
    least, most = max(halves[0], weights[~missing].max(initial=0)), max(halves[1], 1.0)
    logs = np.log([known, max(known - least, 0), total + most]) + log_weights.max() - math.log(count)
    index, *limits = (-sign * special.ndtri_exp(np.minimum(logs, 0))).tolist()
    undefined = bool(unknown > NEGLIGIBLE * total)
    heaviest = u[:, picked[(weights * missing if undefined else weights).argmax()]]
    shares = supplied @ weights / total
    adapted = [replace(one, share=share) for one, share in zip(mixture.components, shares, strict=True)]
    leading = weights * supplied[shares.argmax()]
    adapted += [_Component(u[:, picked] @ leading / leading.sum(), 1.0, 0.3), _Component(heaviest, 1.0, 0.05)]
    return Estimate(
        math.nan if undefined else index, min(limits), max(limits), most / total, undefined, heaviest, adapted
    )


def estimate(search: DesignPoints, normals: Normals, targets: Floats | None = None) -> list[Estimate]:
    """The estimate at each grid point. An index that is clearly on one side of its target is not refined."""
    state, results = search.state, dict[int, Estimate]()

    def sample(point: int, multiple: float, adapted: Sequence[_Component] = ()) -> Estimate:
        components = _components(search.found[point], state.dimensions, adapted)
        return _sample(state, point, components, normals(multiple))

    def is_settled(point: int) -> bool:
        return results[point].is_within(AIM) or (results[point].heaviest is None and not search.found[point])

    active = list(range(state.size))
    if targets is not None:
        results = {point: sample(point, 1 / 8) for point in active}
        active = [point for point in active if not results[point].is_clear_of(targets[point])]
    results |= {point: sample(point, ROUNDS[0]) for point in active}

    rarity = {point: min(abs(results[point].low), abs(results[point].high)) for point in active}
    isolated = {
        point: index for point, index in rarity.items() if search.nearest(point) + 0.6 < index < math.inf
    }
    search.search_again(isolated)
    for multiple in ROUNDS[1:]:
        active = [
            point
            for point in active
            if not is_settled(point) or (point in isolated and multiple == ROUNDS[1])
        ]
        starts = {point: results[point].heaviest for point in active}
        search.walk_from({point: u[:, None] for point, u in starts.items() if u is not None})
        results |= {point: sample(point, multiple, results[point].adapted) for point in active}
    return [results[point] for point in range(state.size)]
