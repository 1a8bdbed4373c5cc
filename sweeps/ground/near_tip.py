"""The ground near a pile's tip: its single SPTs, and how far below it much weaker ground lies."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.assume import COHESION_PER_BLOW, Soils
from pilecharts.sweeps.ground.hole import Hole, Spt
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.spt import tests_by_layer

WEAK_WITHIN, LOGGED_TO = 4.0, 3.0
"""In diameters below the tip: how far weak ground is looked for, and how far the log should reach."""
COHESIVE = ("clay", "silt", "organic")
_PER_BLOW, _PER_COHESION, _PER_CONE, _PER_UNCONFINED = 200.0, 9.0, 0.5, 2.5
_NOISE = 150.0
"""In kPa. A smaller drop in bearing is within the scatter of tests in soft ground."""
_BLOWS_OF_CLASS = {"very loose": 2, "loose": 7, "medium dense": 20, "very dense": 60, "dense": 40}
_UNTESTED = {"sand": (2000, math.inf), "gravel": (2000, math.inf), "rock": (5000, math.inf),
             "clay": (0, 900), "silt": (0, 900), "organic": (0, 200)}  # fmt: skip
"""The least and greatest bearing (kPa) that is likely where nothing is known but the class."""


class Slice(NamedTuple):
    """The part of a layer that is nearer to one of its SPTs than to the others; or a whole layer without."""

    top: float
    bottom: float
    layer: int
    test: Spt | None

    @property
    def N(self) -> float:
        return self.test.N if self.test and self.test.N is not None else math.nan


def slices(reader: LayerReader) -> list[Slice]:
    """A layer, cut halfway between its SPTs. It stays whole if its N is not the mean of those tests."""
    layer, tests = reader.layer, dict[float, Spt]()
    if "N" in layer.sources and "N" not in reader.overrides:
        own = tests_by_layer(reader.hole.layers, reader.hole.spt)[reader.index]
        # Of two tests at one depth, the lower result is kept.
        for test in sorted(own, key=lambda test: -(test.N or 0)):
            tests[round(test.depth + test.drive, 6)] = test
    if not tests:
        return [Slice(layer.top, layer.bottom, reader.index, None)]
    depths = sorted(tests)
    cuts = [layer.top, *(min(round((a + b) / 2, 6), layer.bottom) for a, b in pairwise(depths)), layer.bottom]
    spans = zip(pairwise(cuts), depths, strict=True)
    return [Slice(top, bottom, reader.index, tests[depth]) for (top, bottom), depth in spans if top < bottom]


def as_tested(reader: LayerReader, N: float) -> LayerReader:
    """A reader of the same layer with one test's N in place of the mean, for the values that are assumed from N."""
    layers = list(reader.hole.layers)
    layers[reader.index] = replace(reader.layer, properties={**reader.layer.properties, "N": N})
    hole = replace(reader.hole, layers=tuple(layers))
    return LayerReader(hole, reader.index, reader.soils, reader.overrides)


def cohesion_from_test(reader: LayerReader, N: float) -> float:
    """The strength (kPa) that one test gives, if the layer's c was assumed from its mean N. Otherwise NaN."""
    if "c" not in reader.assumed or math.isnan(N):
        return math.nan
    c = as_tested(reader, N).require("c")
    return math.nan if c == replace(reader, used={}, assumed={}).require("c") else c


def warn_of_weaker_tests(reader: LayerReader, cause: str) -> None:
    """Warn if a single SPT gives less than the layer's c, which a tip takes because of the property `cause`."""
    mean = replace(reader, used={}, assumed={}).find("c")
    if mean and any(cohesion_from_test(reader, piece.N) < mean for piece in slices(reader)):
        reader.warn("layers.weak-test-unused", "c", cause=cause)


def _bearing(reader: LayerReader, N: float) -> tuple[float, float]:
    """A rough unit base resistance (kPa), only for comparing soils: under a tip, and as ground below one.

    A strength that rises with depth is taken at the layer's bottom for the first, and at its top for the second.
    """
    layer = reader.layer

    def stated(name: str) -> float:
        return float(reader.find(name) or 0.0) if reader.is_stated(name) else 0.0

    def rising(name: str, factor: float) -> tuple[float, float]:
        top = stated(name)
        return factor * (top + stated(f"{name}_gradient") * (layer.bottom - layer.top)), factor * top

    is_cohesive = layer.soil in COHESIVE or (layer.soil == "unknown" and stated("c") > 0)
    if is_cohesive and stated("c"):
        return rising("c", _PER_COHESION)
    if stated("q_c"):
        return rising("q_c", _PER_CONE)
    if given := stated("q_tip") or (layer.soil == "rock" and _PER_UNCONFINED * stated("q_unconfined")):
        return given, given
    if math.isnan(N) and reader.is_stated("api_class"):
        name = str(reader.word("api_class"))
        N = next((blows for words, blows in _BLOWS_OF_CLASS.items() if name.startswith(words)), math.nan)
    if math.isnan(N) and (found := reader.find("N")) is not None:
        reason = reader.assumed.get("N")
        N = math.nan if reason and reason.code in ("ground.N-weakest", "ground.N-not-from-cone") else found
    if math.isnan(N):
        return _UNTESTED.get(layer.soil, (0.0, math.inf))
    value = N * (_PER_COHESION * COHESION_PER_BLOW if is_cohesive else _PER_BLOW)
    return value, value


@dataclass(frozen=True)
class TipGround:
    """What lies below each depth at which a tip may stand."""

    hole: Hole
    slices: tuple[Slice, ...]
    bottoms: Floats
    weak_tops: Floats
    """For a tip in each slice, the depth (m) of the first much weaker ground below, or infinity."""

    def weak_top(self, length: Floats) -> Floats:
        """The depth (m) of the first ground with under half the bearing of that at the depth `length`."""
        return self.weak_tops[np.searchsorted(self.bottoms[:-1], length)]


def tip_ground(
    hole: Hole, soils: Soils | None, inputs: Callable[[int], Mapping[str, float | Floats]], deepest: float
) -> TipGround:
    """The ground down to the depth `deepest` (m). `inputs` gives the layer inputs of the layer with an index.

    Of an input's values, the greatest is taken under a tip and the least below one, so that no case is missed.
    """
    pieces, bearings = [], []
    for index, layer in enumerate(hole.layers):
        if layer.top < deepest:
            given = inputs(index).items()
            high = LayerReader(hole, index, soils, {name: float(np.max(values)) for name, values in given})
            low = LayerReader(hole, index, soils, {name: float(np.min(values)) for name, values in given})
            for piece in slices(low):
                pieces.append(piece)
                bearings.append((_bearing(high, piece.N)[0], _bearing(low, piece.N)[1]))
    at_tip, below = np.array(bearings).T
    weak_tops = np.full(len(pieces), math.inf)
    for k, bearing in enumerate(at_tip):
        if (weaker := np.flatnonzero(2 * below[k + 1 :] + _NOISE < bearing)).size:
            weak_tops[k] = pieces[k + 1 + weaker[0]].top
    return TipGround(hole, tuple(pieces), np.array([piece.bottom for piece in pieces]), weak_tops)
