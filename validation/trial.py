"""What each set of load tests gives, and the assumptions that the sets share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import pilecharts
from pilecharts.sweeps.analyses.scoring import statistics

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
    return pilecharts.calc(model, inputs)["outputs"]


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


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table in Markdown."""
    first, *others = (f"| {' | '.join(map(str, cells))} |\n" for cells in (header, *rows))
    return first + "|---" * len(header) + "|\n" + "".join(others)


def summary(ratios: np.ndarray) -> list[str]:
    """The median, mean, CoV and range of the ratios, for a table. One test has only a median."""
    count, *figures = statistics(ratios).values()
    cells = [*(f"{value:.2f}" for value in figures), f"{np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}"]
    return cells if count > 1 else [cells[0], "", "", ""]
