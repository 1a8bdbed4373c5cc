"""Charts of one ruling, on curved scales or across a net, in the projection with the least reading error.

Any projection keeps rulers straight, so it is free to stretch the part of a scale where a slip costs most.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.curves import Curves
from pilecharts.charts.nomograms.forms.nets import NetFit
from pilecharts.charts.nomograms.forms.relation import Samples
from pilecharts.charts.nomograms.layouts.geometry import (
    DECIMALS,
    LEFT,
    RIGHT,
    Alignment,
    Frame,
    GraduatedScale,
    Net,
    Place,
    Placement,
    Ruling,
    make_scale,
)
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.search import best_layout, critical_cases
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
        self,
        table: Samples,
        outlines: Sequence[Floats],
        ends: Callable[[Floats], list[Floats]],
        answer: Place,
        frame: Frame,
    ) -> None:
        """`ends` gives the two points that a ruler joins, from the coordinates of the table's inputs."""
        self.frame, self._outlines = frame.for_scales(), outlines
        self._rulers = [*ends(table.coordinates), *(answer(table.level + at) for at in (0, _NUDGE))]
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
    table = curves.table
    view = _View(
        table,
        [curves.at(k, _ALONG) for k in range(3)],
        lambda coordinates: [curves.at(k, coordinates[:, k]) for k in range(2)],
        partial(curves.at, 2),
        frame,
    )

    def draw() -> Alignment:
        places = [view.place(partial(curves.at, k)) for k in range(3)]
        first, second, answer = (float(place(_ALONG)[:, 0].mean()) for place in places)
        facings = (LEFT, RIGHT, LEFT if answer - first > second - answer else RIGHT)
        spares = (None, None, 1.5 * float(np.abs(curves.residuals).max()))
        scales = {
            span.name: make_scale(span, places[k], facings[k], spares[k])
            for k, span in enumerate((*table.inputs, table.output))
        }
        return Alignment("fitted", scales, (Ruling(*scales),))

    return Placement(view.slips, draw)


def place_grid(grid: NetFit, frame: Frame) -> Placement:
    table, (x, u, v), ends = grid.table, grid.order, np.ones(len(_ALONG[::2]))
    around = np.concatenate([_ALONG[::2], ends, -_ALONG[::2], -ends])
    view = _View(
        table,
        [grid.at(-1, _ALONG), grid.net(around, np.roll(around, len(ends))), grid.at(1, _ALONG)],
        lambda at: [grid.at(-1, at[:, x]), grid.net(at[:, u], at[:, v])],
        partial(grid.at, 1),
        frame,
    )

    def draw() -> Alignment:
        spare = 1.5 * float(np.abs(grid.residuals).max()) + 0.002
        entry = make_scale(table.inputs[x], view.place(partial(grid.at, -1)), LEFT)
        answer = make_scale(
            table.output, view.place(partial(grid.at, 1)), LEFT if grid.horizon else RIGHT, spare
        )
        scales_at = np.vstack([entry.points, answer.points]) @ [1, 1j]
        first = _edge(table, u, scales_at, lambda own, other: view.seen(grid.net(own, other)))
        second = _edge(table, v, scales_at, lambda own, other: view.seen(grid.net(other, own)))
        ticks = table.inputs[u].coordinate(first.values)[:, None], table.inputs[v].coordinate(second.values)
        net = Net((first.variable, second.variable), view.seen(grid.net(*ticks)).round(DECIMALS))
        scales = {scale.variable: scale for scale in (entry, first, second, answer)}
        return Alignment(
            "grid", scales, (Ruling(entry.variable, "#net", answer.variable),), nets={"#net": net}
        )

    return Placement(view.slips, draw)


def _edge(
    table: Samples, place: int, scales_at: Any, net: Callable[[Floats, Floats], Floats]
) -> GraduatedScale:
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
        table.inputs[place],
        lambda at: net(at, np.full(len(at), side)),
        (float(outward.real.mean()), float(outward.imag.mean())),
        gap=_CURVE_GAP,
        spacing=lambda at: np.interp(at, along, distances)[:, None] + 1e-3 * at[:, None],
    )
