"""What each set of load tests gives, and the assumptions that the sets share."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pilecharts

WATER_TABLE = 2.0
"""In m, where a set gives none."""


@dataclass(frozen=True)
class Comparison:
    """One model on one set of tests. A prediction is NaN where the model gives none."""

    model: str
    """For `axial`, followed by a space and the preset."""
    output: str
    data: str
    what: tuple[str, str]
    """What was measured, in English and in Japanese."""
    measured: Any
    predicted: Any


def calc(model: str, inputs: Mapping[str, Any]) -> dict[str, float]:
    """The outputs of one case, with NaN where the model gives none."""
    outputs = pilecharts.calc(model, inputs)["outputs"]
    return {name: math.nan if value is None else value for name, value in outputs.items()}


def solid_capacity(model: str, area: float, perimeter: float, inputs: Mapping[str, Any]) -> float:
    """Capacity in kN of a closed pile, as a round one of equal area with friction on the true perimeter."""
    D = diameter(area)
    found = calc(model, {"D_outer": D, **inputs})
    return found["capacity"] + found["shaft_capacity"] * max(perimeter / (math.pi * D) - 1, 0)


def diameter(area: float) -> float:
    return math.sqrt(4 * area / math.pi)


def sand_class(value: float, bounds: tuple[float, ...]) -> str:
    """`bounds` are where medium dense, dense and very dense begin."""
    return ("loose", "medium dense", "dense", "very dense")[sum(value >= bound for bound in bounds)] + " sand"
