"""What a nomogram is to show: one output over a box of inputs, all in the units printed on the sheet."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from pilecharts.charts.nomograms.forms.rounding import roundest
from pilecharts.charts.nomograms.forms.transfers import Meaning
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats

Flags = NDArray[np.bool_]
Function = Callable[[Floats], Floats]

_SAMPLES = 1200
STEP = 2e-4
"""The finite-difference step, in normalised coordinates."""


class Undefined(InputError):
    """The model has no finite value somewhere in the box."""


@dataclass(frozen=True)
class ValueRange:
    """A variable's range. Its normalised coordinate runs from -1 to 1, logarithmically unless it includes 0."""

    name: str
    low: float
    high: float
    unit: str = "1"
    meaning: Meaning = field(default=None, compare=False)
    """What the variable stands for, if it is carried from one part of the sheet to another."""

    @property
    def logarithmic(self) -> bool:
        return self.low > 0 or self.high < 0

    def _stretched(self, value: Any) -> Any:
        return np.sign(self.low) * np.log(np.abs(value)) if self.logarithmic else value

    @cached_property
    def middle(self) -> float:
        return float(self._stretched(self.high) + self._stretched(self.low)) / 2

    @cached_property
    def half(self) -> float:
        return float(self._stretched(self.high) - self._stretched(self.low)) / 2

    @property
    def largest(self) -> float:
        return max(abs(self.low), abs(self.high))

    @property
    def weight(self) -> float:
        """The relative error that corresponds to one unit of the coordinate."""
        return self.half if self.logarithmic else self.half / self.largest

    def coordinate(self, value: Any) -> Floats:
        return (self._stretched(np.asarray(value, dtype=float)) - self.middle) / self.half

    def value(self, coordinate: Any) -> Floats:
        stretched = self.middle + self.half * np.asarray(coordinate, dtype=float)
        return np.sign(self.low) * np.exp(np.sign(self.low) * stretched) if self.logarithmic else stretched

    def part(self, start: float, stop: float) -> "ValueRange":
        """The span between two coordinates, rounded inward."""
        slack = 0.06 * (stop - start)
        low = self.low if start <= -1 else roundest(*self.value([start, start + slack]))
        high = self.high if stop >= 1 else roundest(*self.value([stop, stop - slack]))
        return replace(self, low=low, high=high)

    def error(self, read: Floats, true: Floats) -> Floats:
        """The error relative to the true value or, if the range includes 0, to the largest value."""
        return np.abs(read - true) / (np.abs(true) if self.logarithmic else self.largest)


def scatter(count: int, inputs: int, seed: int = 0) -> Floats:
    """Coordinates in the box: every corner, then random points, many of them on faces and edges."""
    random = np.random.default_rng(seed)
    reach = random.choice([1.0, 1.3, 2.5], (count, 1))
    corners = list(itertools.product((-1.0, 1.0), repeat=inputs))
    return np.vstack([corners, (reach * random.uniform(-1, 1, (count, inputs))).clip(-1, 1)])


def gradient(function: Function, coordinates: Floats) -> Floats:
    """The slope along each coordinate by central differences, taken just inside the box."""
    steps = STEP * np.eye(coordinates.shape[-1])
    centres = (1 - STEP) * coordinates[..., None, :]
    above, below = function(np.stack([centres + steps, centres - steps]))
    return (above - below) / (2 * STEP)


@dataclass(frozen=True)
class Samples:
    """Sampled values of an output against its inputs: one row per case, in normalised coordinates."""

    inputs: tuple[ValueRange, ...]
    output: ValueRange
    coordinates: Floats
    level: Floats
    """The output's coordinate."""
    slopes: Floats
    """The slope of the level along each input."""
    weights: Floats
    """The relative error in the sheet's answer that corresponds to one unit of the level."""

    def misfit(self, residuals: Floats) -> float:
        return float(np.abs(residuals * self.weights).max())


@dataclass(frozen=True)
class Fit:
    """One form of equation, fitted to some samples."""

    method: ClassVar[str]
    table: Samples
    residuals: Floats
    """In units of the level."""

    @property
    def misfit(self) -> float:
        return self.table.misfit(self.residuals)

    @property
    def spare(self) -> float:
        """How far past its ends the output's scale may be read, in its coordinate."""
        return float(np.abs(self.residuals).max())


@dataclass(frozen=True)
class Relation:
    inputs: tuple[ValueRange, ...]
    output_name: str
    function: Function
    """Takes one row of input values per case, and returns the output."""
    why_undefined: str = ""
    output_unit: str = "1"
    groups: Mapping[str, Function] = field(default_factory=dict)
    """The formulas that the sheet must carry from one part to the next, as functions like `function`."""
    scaled_output: str = ""
    """The one of `groups` that is computed from the output, if any."""

    def values(self, coordinates: Floats) -> Floats:
        columns = [s.value(coordinates[..., k]).clip(s.low, s.high) for k, s in enumerate(self.inputs)]
        return np.stack(columns, axis=-1)

    def exact(self, values: Floats) -> Floats:
        found = self.function(values.reshape(-1, len(self.inputs))).reshape(values.shape[:-1])
        if not np.isfinite(found).all():
            reason = f" ({self.why_undefined})" if self.why_undefined else ""
            raise Undefined(f"{self.output_name} has no value over part of these ranges{reason}")
        return found

    def at(self, coordinates: Floats) -> Floats:
        return self.exact(self.values(coordinates))

    def per_unit(self, function: Function, coordinates: Floats) -> Floats:
        """As `gradient`, but for a unit of each input rather than of its coordinate."""
        centres, slopes = (1 - STEP) * coordinates, gradient(function, coordinates)
        return slopes * 2 * STEP / (self.values(centres + STEP) - self.values(centres - STEP))

    def level(self, coordinates: Floats) -> Floats:
        """The output's coordinate at the inputs' coordinates."""
        return self.output.coordinate(self.at(coordinates))

    @cached_property
    def output(self) -> ValueRange:
        found = self.at(scatter(8 * _SAMPLES, len(self.inputs), seed=1))
        low, high = float(found.min()), float(found.max())
        if high - low <= 1e-9 * abs(high):
            raise InputError(f"{self.output_name} is the same all over these ranges; choose other inputs")
        return ValueRange(self.output_name, low, high)

    @cached_property
    def table(self) -> Samples:
        coordinates = scatter(_SAMPLES, len(self.inputs))
        level, slopes = self.level(coordinates), gradient(self.level, coordinates)
        weights = np.full(len(level), self.output.weight)
        return Samples(self.inputs, self.output, coordinates, level, slopes, weights)
