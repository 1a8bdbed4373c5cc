"""From a log's laboratory and field tests to its layers' values."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean
from typing import NamedTuple

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.hole import Layer, layer_at
from pilecharts.sweeps.ground.messages import Notes, joined, shortened
from pilecharts.sweeps.ground.properties import PROPERTIES

PRESSUREMETER = "pressuremeter"
ROUGH = ("hand-penetrometer", PRESSUREMETER)
"""These give a layer's strength only where it has no triaxial, vane or unconfined test."""
WIDE = 3.0
"""The ratio of the greatest test to the least at which a layer's mean is questioned."""
HARDEST_CLAY, STRONGEST_SOIL = 500.0, 1000.0
"""Undrained strengths in kPa. A soil's is questioned above the first, and not taken from tests above the second."""
_PLAUSIBLE = {"c": (0.5, 5000), "gamma": (8, 35), "E0": (50, 2e8), "q_unconfined": (1, 5e5)}
_MOST_IN_SOIL = {"c": STRONGEST_SOIL, "q_unconfined": 2 * STRONGEST_SOIL, "gamma": 26.0, "E0": 2e6}
_VOIDS = (999.0, 9999.0, 999.9, 999.99)


class Measurement(NamedTuple):
    """One test's result for the property `name`, at `depth` in m."""

    depth: float
    name: str
    value: float
    """In the property's unit."""
    test: str
    """Such as "triaxial"."""


def with_measured(layer: Layer, name: str, value: float, tests: Message) -> Layer:
    """The layer with a measured property, and the tests behind it."""
    return replace(
        layer,
        properties={**layer.properties, name: value},
        sources={**layer.sources, name: tests},
        fallbacks={other: pair for other, pair in layer.fallbacks.items() if other != name},
    )


def name_of_test(test: str) -> Message:
    """A kind of test, such as "triaxial", as it is written in a sentence."""
    return Message(f"ground.test-{test}")


def with_measurements(layers: Sequence[Layer], tests: Iterable[Measurement]) -> tuple[list[Layer], Notes]:
    """The layers, each with the mean of the tests in it, and a warning on each test that is not used."""
    layers, notes = list(layers), Notes()
    placed = [(layer_at(layers, test.depth), test) for test in sorted(tests)]
    for index, test in placed:
        if test.name == "q_unconfined" and not _why_unused(test, replace(layers[index], soil="rock")):
            layers[index] = as_rock_if_strong(layers[index], index + 1, test.value, notes)
    found: dict[tuple[int, str], list[Measurement]] = defaultdict(list)
    unused: dict[tuple[str, str], list[Measurement]] = defaultdict(list)
    for index, test in placed:
        if why := _why_unused(test, layers[index]):
            unused[test.name, why].append(test)
            continue
        found[index, test.name].append(test)
        if test.name == "q_unconfined" and layers[index].soil != "rock":
            found[index, "c"].append(test._replace(name="c", value=test.value / 2))
    for (index, name), each in found.items():
        each = [test for test in each if test.test not in ROUGH] or each
        values, layer = [test.value for test in each], layers[index]
        mean, thickness = float(f"{fmean(values):.4g}"), layer.bottom - layer.top
        layers[index] = with_measured(layer, name, mean, _source(each))
        note = partial(notes.add, subject=name, below=layer.top, number=index + 1)
        if name == "c" and len(values) == 1 and values[0] > 200 and thickness > 5:
            note("ground.one-strong-test", value=mean, thickness=round(thickness, 2))
        if max(values) > WIDE * min(values):
            note("ground.tests-scatter", name=name, spread=_spread(each))
    for (name, code), each in unused.items():
        depths = shortened(dict.fromkeys(f"{test.depth:g}" for test in each), 6)
        meaning = Message(f"ground.measured-{name}")
        notes.add(code, name, each[0].depth, name=meaning, depths=depths, spread=_spread(each))
    return layers, notes


def as_rock_if_strong(layer: Layer, number: int, strength: float, notes: Notes) -> Layer:
    """A layer of unknown class is rock if its unconfined strength, in kPa, is beyond any clay's."""
    if layer.soil != "unknown" or strength <= 2 * HARDEST_CLAY:
        return layer
    text = layer.description[:60]
    notes.add("ground.rock-by-strength", "soil", layer.top, number=number, text=text, value=strength)
    return replace(layer, soil="rock")


def _why_unused(test: Measurement, layer: Layer) -> str:
    """The code of the warning, if this test cannot be used."""
    low, high = _PLAUSIBLE[test.name]
    if not low <= test.value <= high or test.value in _VOIDS:
        return "ground.tests-implausible"
    # About 700 N is usual. Older Japanese logs give the modulus in kgf/cm², and so show about 7 N.
    if test.name == "E0" and test.value < 50 * float(layer.properties.get("N", 0)):
        return "ground.tests-implausible"
    if not 0 <= test.depth <= layer.bottom + 0.2:
        return "ground.tests-outside-layers"
    if test.name in ("c", "q_unconfined") and layer.soil in ("sand", "gravel"):
        return "ground.tests-in-coarse-soil"
    if layer.soil != "rock" and test.value > _MOST_IN_SOIL[test.name]:
        return "ground.tests-of-rock"
    return ""


def _spread(tests: Sequence[Measurement]) -> Message | str:
    values, unit = [float(f"{test.value:.3g}") for test in tests], PROPERTIES[tests[0].name].unit
    low, high = min(values), max(values)
    return Message("ground.range", low=low, high=high, unit=unit) if low < high else f"{low:.9g} {unit}"


def _source(tests: Sequence[Measurement]) -> Message:
    if len(tests) == 1:
        return Message("ground.one-test", test=name_of_test(tests[0].test))
    counts = Counter(test.test for test in tests)
    kinds = [
        Message("ground.tests-of-a-kind", number=n, test=name_of_test(kind)) for kind, n in counts.items()
    ]
    return Message("ground.mean-of-tests", tests=joined("ground.and", kinds), spread=_spread(tests))
