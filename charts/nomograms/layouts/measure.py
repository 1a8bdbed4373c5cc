"""A nomogram's reading error, from virtual rulers laid across it as drawn and compared with the kernel."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from pilecharts.charts.nomograms.forms.relation import Relation, ValueRange, scatter
from pilecharts.charts.nomograms.forms.rounding import round_up
from pilecharts.charts.nomograms.layouts.geometry import Nomogram, RulerReading, Slips
from pilecharts.sweeps.basics.values import Floats

SLIP = 0.25
"""How far a ruler is assumed to miss its mark, in mm."""
_DENSE, _CLIMBERS, _TRIES = 12_000, 80, 60
_STRIDES = (8, 3, 1, 8, 3, 1, 0.5, 2, 0.5, 0.3, 0.1, 0.1, 0.03, 0.01)
"""Search steps, in ticks. The error has a peak between every two ticks, so long steps come first."""
_MARGIN = 1.03
"""A factor on the largest error found, for peaks that the search narrowly misses."""


@dataclass(frozen=True)
class Accuracy:
    """Relative errors, as `ValueRange.error` defines them."""

    geometric: float
    one_slip: float
    every_slip: float
    worst: Floats
    """The inputs of the worst ruler."""
    rulers: int
    misses: int
    """Rulers that give no answer, or two."""


def ticks_of(nomogram: Nomogram, span: ValueRange, rank: int = 0) -> Floats:
    """The values marked on any of an input's scales, to this rank or above."""
    scales = (scale for scale in nomogram.scales if scale.variable == span.name)
    return np.unique(np.concatenate([scale.values[scale.ranks >= rank] for scale in scales]))


def _read(nomogram: Nomogram, relation: Relation, values: Floats, slips: Slips | None = None) -> RulerReading:
    inputs = {span.name: column for span, column in zip(relation.inputs, values.T, strict=True)}
    with np.errstate(all="ignore"):
        return nomogram.read(inputs, slips)


def measure(nomogram: Nomogram, relation: Relation, hopeless: float = math.inf) -> Accuracy:
    """Lay rulers through every corner and all over the ranges, then search around the worst of them.

    The search stops early at an error above `hopeless`.
    """
    ticks = [ticks_of(nomogram, span) for span in relation.inputs]
    last = np.array([len(values) - 1 for values in ticks])
    rulers = misses = 0

    def values_at(places: Floats) -> Floats:
        return np.stack([np.interp(places[..., k], range(len(t)), t) for k, t in enumerate(ticks)], axis=-1)

    def errors_at(places: Floats) -> Floats:
        nonlocal rulers, misses
        values = values_at(places).reshape(-1, len(ticks))
        read = _read(nomogram, relation, values).values[relation.output_name]
        errors = relation.output.error(read, relation.exact(values))
        rulers, misses = rulers + errors.size, misses + int(np.isnan(errors).sum())
        return np.nan_to_num(errors).reshape(places.shape[:-1])

    dense = (scatter(_DENSE, len(ticks), seed=2) + 1) / 2 * last
    # Interpolation errs most halfway between ticks, and not at all on one.
    dense[-_DENSE // 2 :] = np.round(2 * dense[-_DENSE // 2 :]) / 2
    dense = np.unique(dense, axis=0)
    places = dense[np.argsort(-errors_at(dense), kind="stable")[: 3 * _CLIMBERS : 3]]
    random = np.random.default_rng(3)
    for stride in _STRIDES:
        shape = (len(places), _TRIES, len(ticks))
        moves = random.normal(0, stride, shape) * (random.random(shape) < 0.5)
        moves[:, 0] = 0
        moves[:, ::2] = moves[:, ::2].round() if stride >= 1 else moves[:, ::2]
        tried = (places[:, None] + moves).clip(0, last)
        errors = errors_at(tried)
        places = tried[np.arange(len(places)), errors.argmax(axis=1)]
        if errors.max() > hopeless:
            break
    worst = values_at(places[errors.max(axis=1).argmax()])
    slips = _slips(nomogram, relation)
    one_slip, every_slip = round_up(slips.max()), round_up(slips.sum(axis=0).max())
    return Accuracy(round_up(errors.max() * _MARGIN), one_slip, every_slip, worst, rulers, misses)


def _slips(nomogram: Nomogram, relation: Relation) -> Floats:
    """The largest error from a slip at either end of the ruler or both, as (step, case)."""
    values, choice = relation.values(relation.table.coordinates), nomogram.choice
    true = _read(nomogram, relation, values)

    def change(slips: Slips) -> Floats:
        read = _read(nomogram, relation, values, slips).values
        answer = choice.among(read, choice.among(true.values)[1])[0] if choice else read[relation.output_name]
        return relation.output.error(answer, true.values[relation.output_name])

    slips = list(itertools.product((-SLIP, SLIP), (-SLIP, SLIP)))
    changes = [np.fmax.reduce([change({step: slip}) for slip in slips]) for step in range(len(true.lines))]
    return np.nan_to_num(changes)
