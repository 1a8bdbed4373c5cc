"""A nomogram as it is drawn, in mm from the sheet's lower left corner, and how it is read.

Reading uses nothing but what is on the paper: ticks and curves, with straight lines between them.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.plans import Choice
from pilecharts.charts.nomograms.forms.relation import ValueRange
from pilecharts.charts.nomograms.forms.rounding import roundest
from pilecharts.charts.nomograms.forms.transfers import Meaning, is_transfer
from pilecharts.charts.nomograms.layouts.ticks import TICK_GAP, graduate
from pilecharts.sweeps.basics.values import Floats

DECIMALS = 4
LEFT, RIGHT, UP, DOWN = (-1.0, 0.0), (1.0, 0.0), (0.0, 1.0), (0.0, -1.0)
OVERRUN = 4.0
"""mm: how far a scale that is read may run past its last answer, to end on a round number."""
_POINTER = np.array([3.0, 0.0])

Place = Callable[[Floats], Floats]
"""From a variable's coordinates to points on the sheet."""
Slips = Mapping[int, tuple[float, float]]
"""For some steps, how far each end of the line lies to one side of its mark, in mm."""


@dataclass(frozen=True)
class Frame:
    left: float
    bottom: float
    right: float
    top: float

    @property
    def low(self) -> Floats:
        return np.array([self.left, self.bottom])

    @property
    def size(self) -> Floats:
        return np.array([self.right - self.left, self.top - self.bottom])

    def inset(self, left: float, bottom: float, right: float, top: float) -> "Frame":
        return Frame(self.left + left, self.bottom + bottom, self.right - right, self.top - top)

    def for_scales(self) -> "Frame":
        """The area for upright scales, after leaving room for their labels and headings."""
        return self.inset(15, OVERRUN + 2, 15, OVERRUN + 8)


@dataclass(frozen=True)
class GraduatedScale:
    variable: str
    values: Floats
    points: Floats
    ranks: Floats
    facing: tuple[float, float]
    """Roughly the direction in which the ticks point."""

    @cached_property
    def stands(self) -> bool:
        """Whether it is straight, and upright or nearly so."""
        (across, up), (x, y) = self.points[-1] - self.points[0], (self.points - self.points[0]).T
        return bool(abs(across) < 0.25 * abs(up) and np.abs(x - y * across / up).max() < 3 * 10.0**-DECIMALS)

    def at(self, values: Floats) -> Floats:
        """The points for these values; NaN off the scale."""
        columns = [np.interp(values, self.values, column, np.nan, np.nan) for column in self.points.T]
        return np.stack(columns, axis=-1)

    def count(self, values: Floats) -> Floats:
        """The ticks up to each value, with a fraction between two of them; NaN off the scale."""
        return np.interp(values, self.values, np.arange(len(self.values)), np.nan, np.nan)

    def value_at(self, position: Floats, axis: int) -> Floats:
        """The value at a position along x (0) or y (1), on a straight scale."""
        order = np.argsort(self.points[:, axis])
        return np.interp(position, self.points[order, axis], self.values[order], np.nan, np.nan)

    def crossed(self, start: Floats, stop: Floats) -> Floats:
        """The value under each ruler; NaN where it misses the scale or crosses it twice."""
        if self.stands:
            return self.value_at(_on_line(start, stop, self.points)[:, 1], 1)
        normal = _normal(start, stop)
        offset = (normal * start).sum(axis=1)
        above = np.einsum("rk,tk->rt", normal, self.points) > offset[:, None]
        changes = above[:, 1:] != above[:, :-1]
        index = changes.argmax(axis=1)
        before, after = ((normal * self.points[k]).sum(axis=1) - offset for k in (index, index + 1))
        read = self.values[index] + np.diff(self.values)[index] * before / (before - after)
        return np.where(np.count_nonzero(changes, axis=1) == 1, read, np.nan)


def make_scale(
    span: ValueRange,
    place: Place,
    facing: tuple[float, float],
    spare: float | None = None,
    gap: float = TICK_GAP,
    spacing: Place | None = None,
) -> GraduatedScale:
    """Graduate a scale. An answer's scale is extended by `spare`, in its coordinate, and to a round number.

    Ticks are at least `gap` mm apart, measured along the scale itself or along `spacing`.
    """
    if spare is None and is_transfer(span.name):
        spare = 0.0
    if spare is not None:
        ends = []
        for end in (-1.0, 1.0):
            per_mm = 1e-3 / max(math.dist(*place(np.array([end, end * 1.001]))), 1e-3)
            least = min(spare + min(0.8 * per_mm, 0.02), (OVERRUN - 1) * per_mm)
            most = min(OVERRUN * per_mm, 2 * least + 0.08)
            ends.append(roundest(*sorted(span.value(end * (1 + np.array([least, most]))))))
        shown = replace(span, low=ends[0], high=ends[1])
    else:
        shown = span
    along = np.linspace(span.coordinate(shown.low), span.coordinate(shown.high), 2001)
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff((spacing or place)(along), axis=0), axis=1)))
    values, ranks = graduate(
        shown.low, shown.high, lambda values: np.interp(span.coordinate(values), along, lengths), gap
    )
    return GraduatedScale(span.name, values, place(span.coordinate(values)).round(DECIMALS), ranks, facing)


def _normal(start: Floats, stop: Floats) -> Floats:
    along = stop - start
    return along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]


def _on_line(start: Floats, stop: Floats, line: Floats) -> Floats:
    """Where each ruler crosses a straight line."""
    normal, along = _normal(start, stop), line[-1] - line[0]
    return line[0] + np.outer((normal * (start - line[0])).sum(axis=1) / (normal @ along), along)


@dataclass(frozen=True)
class RulerReading:
    values: dict[str, Floats]
    """The inputs, and every variable read."""
    lines: list[Floats]
    """For each step, the points along its line: an array of (point, case, x and y)."""


@dataclass(frozen=True)
class Net:
    """Two families of curves, one for each tick of two scales, which lie along its edges."""

    scales: tuple[str, str]
    points: Floats
    """Where the curves cross: an array of (first scale's tick, second scale's tick, x and y)."""

    def at(self, first: Floats, second: Floats) -> Floats:
        """The points at these places, which count the curves and have a fraction between two of them."""
        (row, up), (column, along) = map(_split, (first, second), self.points.shape)
        near, far = (
            (1 - along[:, None]) * self.points[r, column] + along[:, None] * self.points[r, column + 1]
            for r in (row, row + 1)
        )
        return near + up[:, None] * (far - near)


@dataclass(frozen=True)
class Ruling:
    """Lay a ruler from `start` to `stop`, and mark or read where it crosses `result`.

    With no `stop`, `result` is graduated on the other side of the same line as `start`.
    """

    start: str
    stop: str | None
    result: str


@dataclass(frozen=True)
class PartFrame:
    name: str
    frame: Frame
    steps: range


@dataclass(frozen=True)
class Alignment:
    """A chart read with a ruler. A variable's second scale has the key `name#2`."""

    method: str
    scales: Mapping[str, GraduatedScale]
    steps: tuple[Ruling, ...]
    turning_lines: Mapping[str, Floats] = field(default_factory=dict)
    """The two ends of each straight, ungraduated line."""
    nets: Mapping[str, Net] = field(default_factory=dict)
    transfers: Mapping[str, Meaning] = field(default_factory=dict)
    panels: tuple[PartFrame, ...] = ()
    """The parts of a chart that has several."""
    choice: Choice | None = None
    output: str = ""

    def read(self, inputs: Mapping[str, Floats], slips: Slips | None = None) -> RulerReading:
        values, lines = dict(inputs), []
        marks: dict[str, Floats] = {}

        def point(key: str) -> Floats:
            if key in self.nets:
                edges = (self.scales[edge] for edge in self.nets[key].scales)
                return self.nets[key].at(*(edge.count(values[edge.variable]) for edge in edges))
            return marks[key] if key in marks else self.scales[key].at(values[self.scales[key].variable])

        for number, step in enumerate(self.steps):
            start = point(step.start)
            stop = point(step.stop) if step.stop else start + _POINTER
            start = start if step.stop else start - _POINTER
            if slips and number in slips:
                start, stop = np.stack([start, stop]) + np.multiply.outer(slips[number], _normal(start, stop))
            if step.result in self.turning_lines:
                marks[step.result] = _on_line(start, stop, self.turning_lines[step.result])
            else:
                values[self.scales[step.result].variable] = self.scales[step.result].crossed(start, stop)
            lines.append(np.stack([start, point(step.result), stop]))
        if self.choice:
            values[self.output] = self.choice.among(values)[0]
        return RulerReading(values, lines)


@dataclass(frozen=True)
class Placement:
    """A part's layout in its panel, whose ticks are worked out only if it is chosen."""

    slips: Floats
    """The error that a slip at every step is expected to cost, in each case of the part's table."""
    draw: Callable[[], Alignment]

    @property
    def slip(self) -> float:
        return float(self.slips.max())


@dataclass(frozen=True)
class Quadrant:
    """A family of curves. A line comes in at a position along `axis` (0 is x), and turns at a curve."""

    variable: str
    frame: Frame
    axis: int
    entries: Floats
    """Rising positions along `axis`, at which every curve has a vertex."""
    exits: Floats
    """The vertices' other coordinate, with a row for each tick of the variable's scale."""

    @property
    def curves(self) -> Floats:
        pairs = np.stack(np.broadcast_arrays(self.entries, self.exits), axis=-1)
        return pairs[..., ::-1] if self.axis else pairs

    def turn(self, entry: Floats, curve: Floats) -> Floats:
        """Where the line leaves. `curve` counts the curves, and has a fraction between two of them."""
        column = np.interp(entry, self.entries, np.arange(len(self.entries)))
        (row, up), (left, along) = _split(curve, len(self.exits)), _split(column, len(self.entries))
        near, far = (
            (1 - along) * self.exits[r, left] + along * self.exits[r, left + 1] for r in (row, row + 1)
        )
        return near + up * (far - near)


def _split(position: Floats, count: int) -> tuple[Any, Floats]:
    whole = np.minimum(np.nan_to_num(position).astype(int), count - 2)
    return whole, position - whole


@dataclass(frozen=True)
class Coaxial:
    """A chart read along lines that turn at right angles. A family's scale marks the ends of its curves."""

    scales: Mapping[str, GraduatedScale]
    first: str
    quadrants: tuple[Quadrant, ...]
    output: str
    method: str = "coaxial"
    choice: None = None

    def read(self, inputs: Mapping[str, Floats], slips: Slips | None = None) -> RulerReading:
        aside, lines = {step: ends[-1] for step, ends in (slips or {}).items()}, []
        point = self.scales[self.first].at(inputs[self.first])
        for number, quadrant in enumerate(self.quadrants):
            ticks, turned = self.scales[quadrant.variable].values, point.copy()
            curve = np.interp(inputs[quadrant.variable], ticks, np.arange(len(ticks)))
            turned[:, 1 - quadrant.axis] = quadrant.turn(
                point[:, quadrant.axis] + aside.get(number, 0), curve
            )
            lines.append(np.stack([point, turned]))
            point = turned
        axis, scale = 1 - self.quadrants[-1].axis, self.scales[self.output]
        answer = scale.value_at(point[:, axis] + aside.get(len(lines), 0), axis)
        return RulerReading({**inputs, self.output: answer}, [*lines, np.stack([point, scale.at(answer)])])


Nomogram = Alignment | Coaxial
