"""Linear interpolation on a grid. A family of curves is put on one grid, which changes none of its values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.formulas.functions import SourceLines
from pilecharts.sweeps.models.formulas.lookups.rows import MOST_VALUES, Rows

MOST_GRID_INPUTS = 6
"""Each input doubles the corners of a cell."""
_MOST_UNROLLED = 16
"""Up to this many knots, computing every interval in vector lanes is faster than searching for one."""


def grid_size(rows: Rows) -> int:
    """The number of combinations of the inputs' values."""
    return math.prod(map(len, rows.levels))


def on_grid(rows: Rows) -> Floats:
    """The output at each combination of the inputs' values, and NaN where there is no row."""
    values = np.full([len(levels) for levels in rows.levels], np.nan)
    values[tuple(map(np.searchsorted, rows.levels, rows.values.T))] = rows.values[:, -1]
    return values


def inner_gaps(values: Floats) -> np.ndarray:
    """Where a value is missing between two others, along any axis."""
    present, gaps = ~np.isnan(values), np.zeros(values.shape, bool)
    for axis in range(values.ndim):
        before = present.cumsum(axis)
        gaps |= ~present & (before > 0) & (before < present.sum(axis, keepdims=True))
    return gaps


def is_family(rows: Rows, along: int) -> bool:
    """Whether every combination of the other inputs has a curve of several points along this one."""
    others = np.delete(rows.values[:, :-1], along, axis=1)
    counts = np.unique(others, axis=0, return_counts=True)[1]
    return len(counts) * len(rows.levels[along]) == grid_size(rows) and counts.min() >= 2


@dataclass(frozen=True, eq=False)
class LinearTable:
    knots: Sequence[Floats]
    values: Floats
    """NaN where the table has no value."""
    held: Floats | None = None
    """1 where a value is that of its curve's end, and otherwise 0. None if there is no such value."""

    @classmethod
    def of(cls, rows: Rows, along: int | None = None, hold: bool = False) -> "LinearTable":
        """With `along`, gaps along that input are bridged, and with `hold` each curve keeps its end values."""
        if grid_size(rows) > MOST_VALUES:
            raise InputError(
                f"on one grid these curves have {grid_size(rows):,} values, past the limit of {MOST_VALUES:,}; "
                "use fewer points on each"
            )
        values = on_grid(rows)
        if along is None:
            return cls(rows.levels, values)
        x, held = rows.levels[along], np.zeros(values.shape)
        curves, marks = np.moveaxis(values, along, -1), np.moveaxis(held, along, -1)
        for index in np.ndindex(curves.shape[:-1]):
            if (known := ~np.isnan(curves[index])).any():
                marks[index] = (x < x[known][0]) | (x > x[known][-1])
                curves[index] = np.interp(x, x[known], curves[index][known])
        if hold and held.any():
            return cls(rows.levels, values, held)
        return cls(rows.levels, np.where(held, np.nan, values))

    @cached_property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values).any())

    def __call__(self, point: Sequence[float]) -> float:
        """The value at a point within the knots, in plain Python."""
        values = self.values
        for knots, x in zip(self.knots, point, strict=True):
            k = min(int(np.searchsorted(knots, x, side="right")), len(knots) - 1)
            share = (x - knots[k - 1]) / (knots[k] - knots[k - 1])
            a, b = values[k - 1], values[k]
            values = a if share < 1e-9 else b if share > 1 - 1e-9 else a + share * (b - a)
        return float(values)

    def write(self, lines: SourceLines, point: Sequence[str], values: Floats | None = None) -> str:
        """Write the source that interpolates `values`, or else the table's own, and return its variable."""
        if len(point) == 1 and values is None:
            return _write_curve(lines, self.knots[0], self.values, point[0])
        values = np.ascontiguousarray(self.values if values is None else values)
        strides = [step // 8 for step in values.strides]
        # The last knot starts an interval like any other. What lies beyond it gets a share of 0.
        array = lines.constant(np.concatenate([values.ravel(), np.zeros(sum(strides))]))
        places = [_place(lines, knots, x) for knots, x in zip(self.knots, point, strict=True)]
        offsets = (f"{index} * {step}" for (index, _), step in zip(places, strides, strict=True))
        first = lines.assign(" + ".join(offsets))
        blend = "between_or_at" if self.has_gaps else "between"

        def corner(axis: int, offset: int) -> str:
            if axis == len(places):
                return lines.assign(f"item({array}, {first} + {offset})")
            a, b = corner(axis + 1, offset), corner(axis + 1, offset + strides[axis])
            return lines.assign(f"{blend}({a}, {b}, {places[axis][1]})")

        return corner(0, 0)


def _write_curve(lines: SourceLines, knots: Floats, values: Floats, x: str) -> str:
    """The same for one input, from each interval's slope."""
    slopes = np.append(np.diff(values) / np.diff(knots), 0.0)
    if len(knots) > _MOST_UNROLLED:
        # The curve is continuous, so the knot in a bucket serves the points on both sides of it.
        index = _search(lines, knots, x, nearest=True)
        knot, value = (lines.assign(f"item({lines.constant(array)}, {index})") for array in (knots, values))
        slope = f"item({lines.constant(np.append(0.0, slopes))}, {index} + ({x} >= {knot}))"
        return lines.assign(f"fma({x} - {knot}, {slope}, {value})")
    result = "nan"
    for knot, slope, start in np.column_stack([knots, slopes, values]).tolist():
        line = lines.assign(f"fma({x} - ({knot!r}), {slope!r}, {start!r})")
        result = lines.assign(f"{line} if {x} >= {knot!r} else {result}")
    return result


def _place(lines: SourceLines, knots: Floats, x: str) -> tuple[str, str]:
    """The variables of the index of the interval of x, and of the share of it that lies before x."""
    index = _search(lines, knots, x)
    offset = f"({x} - item({lines.constant(knots)}, {index}))"
    inverse_widths = lines.constant(np.append(1 / np.diff(knots), 0.0))
    return index, lines.assign(f"{offset} * item({inverse_widths}, {index})")


def _search(lines: SourceLines, knots: Floats, x: str, nearest: bool = False) -> str:
    """Write the search for the last knot that is not above x. With `nearest`, the one after it will also do.

    Equal buckets narrow it down, so that binary search needs one step, or with `nearest` usually none.
    """
    low, span = float(knots[0]), float(knots[-1] - knots[0])
    scale = min(1.01 / float(np.diff(knots).min()), (MOST_VALUES - 1) / span, 256 * len(knots) / span)
    counts = np.bincount(((knots - low) * scale).astype(int))
    # The candidates in a bucket are its own knots and, unless they will do, the knot before it.
    candidates = np.maximum(counts, 1) if nearest else counts + 1
    starts = np.maximum(counts.cumsum() - candidates, 0).astype(np.int32)
    index = lines.assign(f"item({lines.constant(starts)}, bucket(({x} - ({low!r})) * {scale!r}))")
    steps = [2**power for power in reversed(range(int(candidates.max() - 1).bit_length()))]
    for step in steps:
        padded = lines.constant(np.concatenate([knots, np.full(steps[0], np.inf)]))
        index = lines.assign(f"advance({padded}, {index}, {step}, {x})")
    return index
