"""A lookup's data in long form, whatever layout it came in."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Quantity, with_unit
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats

MOST_VALUES = 100_000
"""Numba cannot cache a loop that has a constant array of more than a megabyte."""
MOST_INPUTS = 12


def _merged(values: Floats) -> Floats:
    """The values, with those that differ only by rounding error, as 0.1 + 0.2 and 0.3 do, made equal."""
    levels = np.unique(values)
    levels = levels[np.append(True, np.diff(levels) > 1e-12 * np.abs(levels[1:]))]
    return levels[np.searchsorted(levels, values, side="right") - 1]


def amount(value: float, entry: Quantity) -> str:
    """A stored value as text, in the unit in which its column is shown."""
    unit = entry.display or entry.unit
    return with_unit(value * factor(entry.unit, unit), unit)


@dataclass(frozen=True, eq=False)
class Rows:
    columns: tuple[Quantity, ...]
    """The inputs, and last the output."""
    values: Floats
    """A row for each point, in stored units."""

    @property
    def inputs(self) -> tuple[Quantity, ...]:
        return self.columns[:-1]

    @property
    def output(self) -> Quantity:
        return self.columns[-1]

    @cached_property
    def levels(self) -> list[Floats]:
        """The distinct values of each input, in increasing order."""
        return [np.unique(column) for column in self.values.T[:-1]]

    @property
    def spans(self) -> list[dict[str, Any]]:
        """Each input's name and the ends of its values, as text for a message."""
        return [
            {"input": entry.name, "low": amount(levels[0], entry), "high": amount(levels[-1], entry)}
            for entry, levels in zip(self.inputs, self.levels, strict=True)
        ]

    def describe(self, point: Sequence[float]) -> str:
        """A point as text, such as "phi = 30°, n = 2"."""
        pairs = zip(self.inputs, point, strict=False)
        return ", ".join(f"{entry.name} = {amount(value, entry)}" for entry, value in pairs)

    def distinct(self, numbers: Sequence[int] = ()) -> "Rows":
        """Each point once, in sorted order. `numbers` are the rows' numbers in their file, for an error."""
        points, outputs = np.column_stack(list(map(_merged, self.values.T[:-1]))), self.values[:, -1]
        unique, first, inverse = np.unique(points, axis=0, return_index=True, return_inverse=True)
        earlier = first[inverse.ravel()]
        for row in np.flatnonzero(~np.isclose(outputs, outputs[earlier], rtol=1e-9, atol=0))[:1]:
            which = f"rows {numbers[earlier[row]]} and {numbers[row]}" if len(numbers) else "two entries"
            both = " and ".join(amount(outputs[k], self.output) for k in (earlier[row], row))
            raise InputError(
                f"{which} are duplicates that disagree: at {self.describe(points[row])}, "
                f"{self.output.name} is {both}; keep one, or add the input in which they differ"
            )
        found = Rows(self.columns, np.column_stack([unique, outputs[first]]))
        for entry, levels in zip(self.inputs, found.levels, strict=True):
            if len(levels) < 2:
                raise InputError(f"{entry.name} has only one value; give at least two, or leave it out")
        return found

    def working(self, log: Collection[str]) -> "Rows":
        """In the scales that are interpolated: angles in radians, and logarithms of the columns in `log`."""
        values = self.values.copy()
        for entry, column in zip(self.columns, values.T, strict=True):
            if entry.name in log and column.min() <= 0:
                raise InputError(
                    f"`log`: {entry.name} has the value {amount(column.min(), entry)}, which has no "
                    "logarithm; take it out of `log`, or delete that row"
                )
            column *= math.pi / 180 if entry.unit == "degree" else 1
            column[:] = np.log(column) if entry.name in log else column
        return replace(self, values=values)
