"""Charts of one ruling, on curved scales or across a net, in the projection with the least reading error.

Any projection keeps rulers straight, so it is free to stretch the part of a scale where a slip costs most.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.curves import Curves
from pilecharts.charts.nomograms.forms.nets import NetFit
from pilecharts.charts.nomograms.forms.relation import Samples, ValueRange
from pilecharts.charts.nomograms.layouts.geometry import (
    DECIMALS,
    LEFT,
    RIGHT,
    Frame,
    GraduatedScale,
    Net,
    Place,
    Ruling,
    make_scale,
)
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.search import Placement, best_layout, critical_cases
from pilecharts.sweeps.basics.values import Floats

_CLEARANCE, _LABEL_ROOM = 30.0, 17.0
"""mm between scales, if it can be had; and what their labels need."""
_CURVE_GAP = 1.3
"""mm between a net's curves, over most of their length."""
_ALONG = np.linspace(-1, 1, 15)
_NUDGE = 1e-4


class _View:
    """The projection of three outlines that fills the frame best."""

    def __init__(
        self, table: Samples, outlines: Sequence[Floats], ends: Sequence[Floats], answer: Place, frame: Frame
    ) -> None:
        """`ends` has the two points that a ruler joins, in each case of the table."""
        self.frame, self._outlines = frame.for_scales(), outlines
        self._rulers = [*ends, answer(table.level), answer(table.level + _NUDGE)]
        self._weights = _NUDGE * table.weights
        self._cases = critical_cases(table.coordinates, table.weights)
        bounds = [(-0.92, 0.92)] * 2 + [(-1.5, 1.5), (-0.5, 0.5)]
        with np.errstate(all="ignore"):
            self._choice = best_layout(self._cost, bounds, 60, 12)
            self.slips = np.nan_to_num(SLIP * self._slips(self._choice, slice(None))[0], nan=1e3, posinf=1e3)

    def seen(self, points: Floats) -> Floats:
        return self._on_sheet([points.reshape(-1, 2)], self._choice)[0][0].reshape(points.shape)

    def place(self, scale: Place) -> Place:
        return lambda along: self.seen(scale(along))

    def _on_sheet(self, groups: Sequence[Floats], choices: Floats) -> list[Floats]:
        """Each group of points as (candidate, point, x and y)."""
        tilt_x, tilt_y, shear_y, shear_x = choices[:, :, None]

        def project(points: Floats) -> Floats:
            x, y = points.T
            depth = np.maximum(1 + tilt_x * x + tilt_y * (1 - np.abs(tilt_x)) * y, 1e-3)
            return np.stack([(x + shear_x * y) / depth, (y + shear_y * x) / depth], axis=-1)

        outline = project(np.vstack(self._outlines))
        low, size = outline.min(axis=1, keepdims=True), np.ptp(outline, axis=1, keepdims=True)
        return [self.frame.low + (project(points) - low) / size * self.frame.size for points in groups]

    def _slips(self, choices: Floats, cases: Any) -> Floats:
        """The error of a slip of 1 mm, as (candidate, case)."""
        rulers = self._on_sheet([points[cases] for points in self._rulers], choices)
        start, stop, answer, further = (points @ [1, 1j] for points in rulers)
        share = ((answer - start) / (stop - start)).real
        across = ((further - answer) / (stop - start)).imag * np.abs(stop - start)
        return self._weights[cases] * (np.abs(share) + np.abs(1 - share)) / np.abs(across)

    def _cost(self, choices: Floats) -> Floats:
        scales = [points @ [1, 1j] for points in self._on_sheet(self._outlines, choices)]
        nearest = np.array(
            [np.abs(scales[k][:, :, None] - scales[k - 1][:, None]).min(axis=(1, 2)) for k in range(3)]
        )
        crowding = 2 * (np.maximum(1 - nearest / _CLEARANCE, 0) ** 2).sum(axis=0)
        crowding += 2 * np.maximum(1 - nearest / _LABEL_ROOM, 0).sum(axis=0)
        slips = self._slips(choices, self._cases)
        penalty = np.log(slips.max(axis=1) + slips.mean(axis=1)) - 0.3 * sum(np.log(_size(s)) for s in scales)
        return np.nan_to_num(penalty + crowding + 0.1 * (choices**2).sum(axis=0), nan=1e9, posinf=1e9)


def _size(outlines: Floats) -> Floats:
    """The length of each scale, or the area of each net."""
    if outlines[0, 0] == outlines[0, -1]:
        return np.abs((outlines[:, :-1].conj() * outlines[:, 1:]).imag.sum(axis=1))
    return np.abs(np.diff(outlines)).sum(axis=1)


def place_curves(curves: Curves, frame: Frame) -> Placement:
    table, outlines = curves.table, [curves.at(k, _ALONG) for k in range(3)]
    ends = [curves.at(k, table.coordinates[:, k]) for k in range(2)]
    view = _View(table, outlines, ends, partial(curves.at, 2), frame)

    def draw() -> list[Ruling]:
        first, second, answer = (view.place(partial(curves.at, k)) for k in range(3))
        left, right, middle = (view.seen(outline)[:, 0].mean() for outline in outlines)
        start, stop = make_scale(table.inputs[0], first, LEFT), make_scale(table.inputs[1], second, RIGHT)
        facing = LEFT if middle - left > right - middle else RIGHT
        return [Ruling(start, stop, make_scale(table.output, answer, facing, 1.5 * curves.spare))]

    return Placement(view.slips, draw)


def place_grid(grid: NetFit, frame: Frame) -> Placement:
    table, (x, u, v), ones = grid.table, grid.order, np.ones(len(_ALONG[::2]))
    around, cases = np.concatenate([_ALONG[::2], ones, -_ALONG[::2], -ones]), table.coordinates.T
    outlines = [grid.at(-1, _ALONG), grid.net(around, np.roll(around, len(ones))), grid.at(1, _ALONG)]
    ends = [grid.at(-1, cases[x]), grid.net(cases[u], cases[v])]
    view = _View(table, outlines, ends, partial(grid.at, 1), frame)

    def draw() -> list[Ruling]:
        entry = make_scale(table.inputs[x], view.place(partial(grid.at, -1)), LEFT)
        facing, spare = LEFT if grid.horizon else RIGHT, 1.5 * grid.spare + 0.002
        answer = make_scale(table.output, view.place(partial(grid.at, 1)), facing, spare)
        scales_at = np.vstack([entry.points, answer.points]) @ [1, 1j]
        first = _edge(table.inputs[u], scales_at, lambda own, other: view.seen(grid.net(own, other)))
        second = _edge(table.inputs[v], scales_at, lambda own, other: view.seen(grid.net(other, own)))
        ticks = table.inputs[u].coordinate(first.values)[:, None], table.inputs[v].coordinate(second.values)
        return [Ruling(entry, Net((first, second), view.seen(grid.net(*ticks)).round(DECIMALS)), answer)]

    return Placement(view.slips, draw)


def _edge(span: ValueRange, scales_at: Any, net: Callable[[Floats, Floats], Floats]) -> GraduatedScale:
    """The scale that labels a family of curves, at the ends that lie further apart and clear of the scales."""
    along = np.linspace(-1, 1, 201)
    points = net(along[:, None], _ALONG) @ [1, 1j]
    heading = np.gradient(points, axis=1)
    apart = np.abs((np.diff(points, axis=0) * (heading.conj() / np.abs(heading))[1:]).imag)
    lengths = np.abs(np.diff(points[:, [0, -1]], axis=0))
    ends = heading[::10, [0, -1]] * [-1, 1]
    numbers = points[::10, [0, -1]] + 7 * ends / np.abs(ends)
    clear = (np.abs(numbers[..., None] - scales_at).min(axis=2) > 7).mean(axis=0)
    merits = np.log(lengths + 1e-9).mean(axis=0) + 4 * clear
    side = -1 if merits[0] > merits[1] else 1
    end = 0 if side < 0 else -1
    # Curves may crowd at one end of a fan, where it matters little which is taken.
    usual = np.minimum(np.median(apart, axis=1), lengths[:, end])
    distances = np.append(0, np.cumsum(usual))
    outward = side * heading[:, end] / np.abs(heading[:, end])
    return make_scale(
        span,
        lambda at: net(at, np.full(len(at), side)),
        (float(outward.real.mean()), float(outward.imag.mean())),
        gap=_CURVE_GAP,
        spacing=lambda at: np.interp(at, along, distances)[:, None] + 1e-3 * at[:, None],
    )
