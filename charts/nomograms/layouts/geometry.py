"""A nomogram as it is drawn, in mm from the sheet's lower left corner, and how it is read.

Reading uses nothing but what is on the paper: ticks and curves, with straight lines between them.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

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

Facing = tuple[float, float]
Place = Callable[[Floats], Floats]
"""From a variable's coordinates to points on the sheet."""
Cases = Mapping[str, Floats]
"""The values of some variables, by name."""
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

    @property
    def outline(self) -> Floats:
        return self.low + self.size * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])

    def inset(self, left: float, bottom: float, right: float, top: float) -> "Frame":
        return Frame(self.left + left, self.bottom + bottom, self.right - right, self.top - top)

    def for_scales(self) -> "Frame":
        """The area for upright scales, after leaving room for their labels and headings."""
        return self.inset(15, OVERRUN + 2, 15, OVERRUN + 8)


@dataclass(eq=False)
class GraduatedScale:
    variable: str
    values: Floats
    points: Floats
    ranks: Floats
    facing: Facing
    """Roughly the direction in which the ticks point."""

    @cached_property
    def stands(self) -> bool:
        """Whether it is straight, and upright or nearly so."""
        (across, up), (x, y) = self.points[-1] - self.points[0], (self.points - self.points[0]).T
        return bool(abs(across) < 0.25 * abs(up) and np.abs(x - y * across / up).max() < 3 * 10.0**-DECIMALS)

    def at(self, cases: Cases) -> Floats:
        """The point for each case; NaN off the scale."""
        values = cases[self.variable]
        return np.column_stack([np.interp(values, self.values, xy, np.nan, np.nan) for xy in self.points.T])

    def count(self, cases: Cases) -> Floats:
        """The ticks up to each case, with a fraction between two of them; NaN off the scale."""
        return np.interp(cases[self.variable], self.values, np.arange(len(self.values)), np.nan, np.nan)

    def value_at(self, position: Floats, axis: int) -> Floats:
        """The value at a position along x (0) or y (1), on a straight scale."""
        order = np.argsort(self.points[:, axis])
        return np.interp(position, self.points[order, axis], self.values[order], np.nan, np.nan)

    def crossed(self, start: Floats, stop: Floats) -> Floats:
        """The value under each ruler; NaN where it misses the scale or crosses it twice."""
        if self.stands:
            return self.value_at(_on_line(start, stop, self.points)[:, 1], 1)
        normal = normals(stop - start)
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
    facing: Facing,
    spare: float | None = None,
    gap: float = TICK_GAP,
    spacing: Place | None = None,
) -> GraduatedScale:
    """Graduate a scale. An answer's scale is extended by `spare`, in its coordinate, and to a round number.

    Ticks are at least `gap` mm apart, measured along the scale itself or along `spacing`.
    """
    low, high = span.low, span.high
    if spare is not None or is_transfer(span.name):
        low, high = (_round_end(span, place, end, spare or 0.0) for end in (-1.0, 1.0))
    along = np.linspace(span.coordinate(low), span.coordinate(high), 2001)
    lengths = lengths_along((spacing or place)(along))
    values, ranks = graduate(low, high, lambda at: np.interp(span.coordinate(at), along, lengths), gap)
    return GraduatedScale(span.name, values, place(span.coordinate(values)).round(DECIMALS), ranks, facing)


def _round_end(span: ValueRange, place: Place, end: float, spare: float) -> float:
    """A round value a little past one end of a scale, whose coordinate is -1 or 1."""
    per_mm = 1e-3 / max(math.dist(*place(np.array([end, end * 1.001]))), 1e-3)
    least = min(spare + min(0.8 * per_mm, 0.02), (OVERRUN - 1) * per_mm)
    most = min(OVERRUN * per_mm, 2 * least + 0.08)
    return roundest(*sorted(span.value(end * (1 + np.array([least, most])))))


def lengths_along(line: Floats) -> Floats:
    """The distance along a polyline to each of its points."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))


def normals(along: Floats) -> Floats:
    """Unit vectors to the left of these directions."""
    return along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]


def _on_line(start: Floats, stop: Floats, line: Floats) -> Floats:
    """Where each ruler crosses a straight line."""
    normal, along = normals(stop - start), line[-1] - line[0]
    return line[0] + np.outer((normal * (start - line[0])).sum(axis=1) / (normal @ along), along)


def _between(grid: Floats, rows: Floats, columns: Floats) -> Floats:
    """Bilinear interpolation in a grid, at fractional indices into its last two dimensions."""
    row = np.minimum(np.nan_to_num(rows).astype(int), grid.shape[-2] - 2)
    column = np.minimum(np.nan_to_num(columns).astype(int), grid.shape[-1] - 2)
    along = columns - column
    near = (1 - along) * grid[..., row, column] + along * grid[..., row, column + 1]
    far = (1 - along) * grid[..., row + 1, column] + along * grid[..., row + 1, column + 1]
    return near + (rows - row) * (far - near)


@dataclass(frozen=True)
class RulerReading:
    values: dict[str, Floats]
    """The inputs, and every variable read."""
    lines: list[Floats]
    """For each step, the points along its line: an array of (point, case, x and y)."""


@dataclass(frozen=True, eq=False)
class TurningLine:
    """A straight line with no ticks. One ruling makes a mark on it, and the next starts from that mark."""

    points: Floats


@dataclass(frozen=True, eq=False)
class Net:
    """Two families of curves, one for each tick of two scales, which lie along its edges."""

    edges: tuple[GraduatedScale, GraduatedScale]
    points: Floats
    """Where the curves cross: an array of (first scale's tick, second scale's tick, x and y)."""

    def at(self, cases: Cases) -> Floats:
        return _between(np.moveaxis(self.points, -1, 0), *(edge.count(cases) for edge in self.edges)).T


@dataclass(frozen=True)
class Ruling:
    """Lay a ruler from `start` to `stop`, and mark or read where it crosses `result`.

    With no `stop`, `result` is graduated on the other side of the same line as `start`.
    """

    start: GraduatedScale | TurningLine
    stop: GraduatedScale | Net | None
    result: GraduatedScale | TurningLine


@dataclass(frozen=True)
class Part:
    """The rulings that give one variable, in a frame of their own."""

    name: str
    frame: Frame
    steps: Sequence[Ruling]

    @cached_property
    def scales(self) -> list[GraduatedScale]:
        used: list[object] = []
        for step in self.steps:
            stops = step.stop.edges if isinstance(step.stop, Net) else [step.stop]
            used += [step.start, *stops, step.result]
        return [line for line in used if isinstance(line, GraduatedScale)]


@dataclass
class Alignment:
    """A chart read with a ruler."""

    method: str
    parts: list[Part]
    output: str
    transfers: Mapping[str, Meaning]
    choice: Choice | None

    def __post_init__(self) -> None:
        self.steps = [step for part in self.parts for step in part.steps]
        self.scales = [scale for part in self.parts for scale in part.scales]
        self.turning_lines = [step.result for step in self.steps if isinstance(step.result, TurningLine)]
        self.nets = [step.stop for step in self.steps if isinstance(step.stop, Net)]
        # A single part needs no frame or name of its own.
        self.framed_parts = self.parts if len(self.parts) > 1 else []

    def read(self, inputs: Cases, slips: Slips | None = None) -> RulerReading:
        values, lines = dict(inputs), list[Floats]()
        for number, step in enumerate(self.steps):
            start = lines[-1][1] if isinstance(step.start, TurningLine) else step.start.at(values)
            start, stop = (start, step.stop.at(values)) if step.stop else (start - _POINTER, start + _POINTER)
            if slips and number in slips:
                aside = normals(stop - start)
                start, stop = start + slips[number][0] * aside, stop + slips[number][1] * aside
            if isinstance(step.result, TurningLine):
                crossing = _on_line(start, stop, step.result.points)
            else:
                values[step.result.variable] = step.result.crossed(start, stop)
                crossing = step.result.at(values)
            lines.append(np.stack([start, crossing, stop]))
        if self.choice:
            values[self.output] = self.choice.among(values)[0]
        return RulerReading(values, lines)


@dataclass(frozen=True)
class Quadrant:
    """A family of curves. A line comes in at a position along `axis` (0 is x), and turns at a curve."""

    scale: GraduatedScale
    """It marks the ends of the curves."""
    frame: Frame
    axis: int
    entries: Floats
    """Rising positions along `axis`, at which every curve has a vertex."""
    exits: Floats
    """The vertices' other coordinate, with a row for each tick of the scale."""

    @property
    def curves(self) -> Floats:
        pairs = np.stack(np.broadcast_arrays(self.entries, self.exits), axis=-1)
        return pairs[..., ::-1] if self.axis else pairs

    def turn(self, entry: Floats, cases: Cases) -> Floats:
        """Where the line leaves, in each case."""
        columns = np.interp(entry, self.entries, np.arange(len(self.entries)))
        return _between(self.exits, self.scale.count(cases), columns)


@dataclass(frozen=True)
class Coaxial:
    """A chart read along lines that turn at right angles."""

    first: GraduatedScale
    quadrants: Sequence[Quadrant]
    answer: GraduatedScale
    method = "coaxial"
    choice = None

    @property
    def scales(self) -> list[GraduatedScale]:
        return [self.first, *(quadrant.scale for quadrant in self.quadrants), self.answer]

    @property
    def axes(self) -> list[int]:
        """For each step, the axis along which its line has a fixed position: 0 for a vertical line."""
        return [*(quadrant.axis for quadrant in self.quadrants), 1 - self.quadrants[-1].axis]

    def read(self, inputs: Cases, slips: Slips | None = None) -> RulerReading:
        aside, lines = {step: ends[-1] for step, ends in (slips or {}).items()}, []
        point = self.first.at(inputs)
        for number, quadrant in enumerate(self.quadrants):
            turned, entry = point.copy(), point[:, quadrant.axis] + aside.get(number, 0)
            turned[:, 1 - quadrant.axis] = quadrant.turn(entry, inputs)
            lines.append(np.stack([point, turned]))
            point = turned
        axis, values = self.axes[-1], dict(inputs)
        values[self.answer.variable] = self.answer.value_at(point[:, axis] + aside.get(len(lines), 0), axis)
        return RulerReading(values, [*lines, np.stack([point, self.answer.at(values)])])


Nomogram = Alignment | Coaxial
