"""Parallel-scale charts: each sum of a separated formula as straight scales and turning lines.

They stand upright, unless a slip costs far more at one end. Seen in perspective, that end is then stretched.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.separation import SumFit, SumTerm
from pilecharts.charts.nomograms.layouts.geometry import (
    DECIMALS,
    LEFT,
    RIGHT,
    Frame,
    GraduatedScale,
    Place,
    Ruling,
    TurningLine,
    make_scale,
)
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.search import Placement, best_layout, critical_cases
from pilecharts.sweeps.basics.values import Floats

_LABEL_ROOM, _LINE_ROOM = 19.0, 9.0
"""mm needed to the left of a graduated scale, and of a turning line, with its neighbour's name."""
_WIDEST_TICKS = 3.3
"""mm: the gap to expect where a scale changes its step."""
_MOST_TILT, _TILT_COSTS = 0.35, 0.1
"""Upright scales are simpler, so tilted ones are used only if their error is a tenth smaller."""


def least_width(terms: int) -> float:
    return 30 + terms * _LABEL_ROOM + max(terms - 2, 0) * _LINE_ROOM


@dataclass(frozen=True)
class _OrderedSum:
    """A sum's terms in the order of ruling, and some cases by which to judge a layout."""

    terms: tuple[SumTerm, ...]
    result: SumTerm
    offsets: Floats
    """The offset from its middle of each term and then each partial sum, as (line, case)."""
    weights: Floats
    """The relative error in the sheet's answer that corresponds to one unit of the sum, in each case."""
    relief: Floats
    """In each case, the other parts' largest slip error less their slip error in that case."""

    @classmethod
    def of(cls, part: SumFit, others: Floats | float = 0.0) -> "_OrderedSum":
        # The turning lines grow as they go, so the short terms come first.
        order = sorted(range(len(part.terms)), key=lambda k: round(abs(part.terms[k].rise), 6))
        offsets = [part.terms[k](part.table.coordinates[:, k]) - part.terms[k].middle for k in order]
        rows = np.vstack([offsets, np.cumsum(offsets, axis=0)[1:]])
        relief = np.max(others) - others + np.zeros_like(part.residuals)
        return cls(tuple(part.terms[k] for k in order), part.result, rows, part.weights, relief)

    def in_cases(self, cases: Any) -> "_OrderedSum":
        return replace(
            self, offsets=self.offsets[:, cases], weights=self.weights[cases], relief=self.relief[cases]
        )


def slip_by_height(part: SumFit) -> float:
    """Roughly the error of a slip at every step, times the scales' length in mm."""
    rises = np.cumsum(sorted(abs(term.rise) for term in part.terms))[1:-1]
    return SLIP * float(part.weights.max() * (rises.sum() + part.result.rise))


def place_sum(
    part: SumFit, frame: Frame, tolerance: float, may_tilt: bool, others: Floats | float = 0.0
) -> Placement | None:
    """None if the scales do not fit side by side. `others` is the error of the other parts' slips in each case."""
    room, chain = frame.for_scales(), _OrderedSum.of(part, others)
    width, height = room.size
    if len(chain.terms) == 1:
        return Placement(SLIP * chain.weights * part.result.rise / height, partial(_side_by_side, part, room))
    cases = critical_cases(part.table.coordinates, chain.weights, -chain.relief)
    if (best := _arrange(chain.in_cases(cases), width, height, tolerance, may_tilt)) is None:
        return None
    lines = _lines(chain, best[0], width, height, best[1])
    return Placement(lines.slips[0], partial(_rulings, chain, lines, room, part.spare))


def _side_by_side(part: SumFit, room: Frame) -> list[Ruling]:
    (term,), result, (x, y) = part.terms, part.result, room.low + room.size / 2
    modulus = room.size[1] / max(abs(term.rise), result.rise)
    given = make_scale(term.span, _upright(term, x, y, modulus), LEFT)
    place = _upright(result, x, y + modulus * (result.middle - term.middle), modulus)
    return [Ruling(given, None, make_scale(result.span, place, RIGHT, part.spare))]


def _rulings(chain: _OrderedSum, lines: "_Lines", room: Frame, spare: float) -> list[Ruling]:
    x, y, moduli, lengths = lines.x[:, 0], lines.y[:, 0], lines.moduli[:, 0], lines.lengths[:, 0]
    seen = partial(_in_perspective, tilt=lines.tilt[0], room=room)

    def scale(k: int, term: SumTerm, spare: float | None = None) -> GraduatedScale:
        upright, facing = _upright(term, x[k], y[k], moduli[k]), RIGHT if x[k] == x.max() else LEFT
        return make_scale(term.span, lambda along: seen(upright(along)), facing, spare)

    scales = [scale(k, term) for k, term in enumerate(chain.terms)]
    start: GraduatedScale | TurningLine = scales[0]
    steps = []
    for k, stop in enumerate(scales[1:-1], len(scales)):
        ends = np.array([x[k], y[k]]) + np.outer([-1, 1], [0, lengths[k] / 2 + 1])
        steps.append(Ruling(start, stop, TurningLine(seen(ends).round(DECIMALS))))
        start = steps[-1].result
    return [*steps, Ruling(start, scales[-1], scale(-1, chain.result, spare))]


def _upright(term: SumTerm, x: float, y: float, modulus: float) -> Place:
    return lambda along: np.column_stack([np.full(len(along), x), y + modulus * (term(along) - term.middle)])


def _in_perspective(points: Floats, tilt: float, room: Frame) -> Floats:
    """With the top stretched for a positive tilt. Heights are from the middle, and the room's ends stay in place."""
    (x, y), (width, height) = points.T, room.size
    seen = np.column_stack([(x - width / 2) * (1 - abs(tilt)), y - tilt * height / 2])
    return room.low + room.size / 2 + seen / (1 - 2 * tilt * y / height)[:, None]


@dataclass(frozen=True)
class _Lines:
    """A row for each term's scale and then each step's result; a column for each candidate layout."""

    x: Floats
    y: Floats
    """The height of the line's middle above the middle of the frame."""
    moduli: Floats
    """mm for a unit of the sum; negative where the line runs downward."""
    lengths: Floats
    tilt: Floats
    slips: Floats
    """The error if every ruler slips, with a row for each candidate and a column for each case."""

    def spare_room(self) -> Floats:
        """For each gap between neighbours, its width over what it needs."""
        terms = (len(self.x) + 1) // 2
        needs = np.array([_LABEL_ROOM] * terms + [_LINE_ROOM] * (terms - 2) + [_LABEL_ROOM])
        order = np.argsort(self.x, axis=0)
        needed = needs[order[1:]]
        # The last scale has its labels on the right, though its heading still needs room.
        needed[-1] = np.minimum(needed[-1], _LINE_ROOM + 5)
        return np.diff(np.take_along_axis(self.x, order, axis=0), axis=0) * self.narrowing / needed

    @property
    def narrowing(self) -> Floats:
        """The width at the narrow end, over that at the other."""
        return (1 - np.abs(self.tilt)) / (1 + np.abs(self.tilt))

    def reach(self) -> Floats:
        return (np.abs(self.y) + self.lengths / 2).max(axis=0)


def _lines(part: _OrderedSum, choices: Floats, width: float, height: float, magnified: bool) -> _Lines:
    """The lines that follow from each term's place and length, and from the tilt, which is the last choice.

    Each result lies between its two scales; or, for the last if `magnified`, beyond them, where it is longer.
    """
    rises, count = np.array([abs(term.rise) for term in part.terms]), len(part.terms)
    x, lengths = list(choices[:count]), list(height * choices[count:-1] / choices[count:-1].max(axis=0))
    moduli = [length / rise for length, rise in zip(lengths, rises, strict=True)]
    moduli[-1] = -moduli[-1] if magnified else moduli[-1]
    starts, shares = [0, *range(count, 2 * count - 2)], []
    for k, start in enumerate(starts, 1):
        shares.append(moduli[start] / (moduli[start] + moduli[k] + 1e-12))
        x.append(x[start] + shares[-1] * (x[k] - x[start]))
        moduli.append(shares[-1] * moduli[k])
        lengths.append(abs(moduli[-1]) * (rises[: k + 1].sum() if k < count - 1 else part.result.rise))
    places = (x - np.min(x, axis=0)) / (np.ptp(x, axis=0) + 1e-12)
    places = width * np.where(places[0] > places[1], 1 - places, places)
    upward = np.array(moduli) * np.sign(moduli[-1])

    # Where terms share an input, the sums that occur are off centre. The last term's scale makes up for it.
    y = np.zeros_like(places)
    off_centre = upward[-1] * (part.result.middle - sum(term.middle for term in part.terms))
    play = (height - lengths[count - 1]) / 2
    y[count - 1] = np.clip(-off_centre / shares[-1], -play, play)
    y[-1] = off_centre + shares[-1] * y[count - 1]

    tilt, slips = choices[-1], np.zeros((choices.shape[1], len(part.weights)))
    ones, rate, spread = np.ones(len(part.weights)), 2 * tilt / height, (1 + np.abs(tilt))[:, None]
    for k, (first, share) in enumerate(zip(starts, shares, strict=True), 1):
        offsets, result = np.array([part.offsets[first], part.offsets[k], ones]), count + k - 1
        start = np.array([upward[first], 0 * tilt, y[first]])
        climb = np.array([-upward[first], upward[k], y[k] - y[first]])
        slope = climb / (places[k] - places[first] + 1e-9)
        leverage = (abs(share) + abs(1 - share)) / abs(upward[result]) / (1 - tilt**2)
        steepness = slope.T @ offsets
        if not tilt.any():
            slips += np.sqrt(1 + steepness**2) * leverage[:, None]
            continue
        # In perspective, the ruler's normal and the depth of its crossing decide what a slip is worth.
        centre, crossing = start + slope * (width / 2 - places[first]), start + share * climb
        normal = np.sqrt((spread * steepness) ** 2 + (1 - (rate * centre).T @ offsets) ** 2)
        slips += normal * np.abs(1 - (rate * crossing).T @ offsets) * leverage[:, None]
    return _Lines(places, y, upward, np.array(lengths), tilt, SLIP * part.weights * slips)


def _arrange(
    part: _OrderedSum, width: float, height: float, tolerance: float, may_tilt: bool
) -> tuple[Floats, bool] | None:
    """The choices for `_lines` that leave room for labels, and with which the result reads most closely."""
    whole = float(np.median(part.weights)) * part.result.rise
    count = len(part.terms)

    def cost(lines: _Lines) -> Floats:
        room = lines.spare_room()
        crowding = 10 * np.maximum(1.05 - room, 0).sum(axis=0) + 0.05 * np.maximum(1.6 - room, 0).sum(axis=0)
        too_tall = 40 * np.maximum(2 * lines.reach() / height - 1, 0)
        too_short = 0.5 * np.maximum(0.5 - lines.lengths / height, 0).sum(axis=0)
        # Straight interpolation between ticks. It is always there, and the tolerance applies to it.
        between = (_WIDEST_TICKS * whole / (lines.lengths[-1] * lines.narrowing)) ** 2 / 8
        interpolation = 2 * between + 20 * np.maximum(between - 0.6 * tolerance, 0)
        slip = 0.85 * (lines.slips - part.relief).max(axis=1) + 0.15 * lines.slips.mean(axis=1)
        penalty = np.log(slip + interpolation) + _TILT_COSTS * (lines.tilt != 0)
        return np.nan_to_num(penalty + crowding + too_tall + too_short, nan=1e9)

    def search(magnified: bool, tilt: float) -> Iterator[tuple[float, Floats, bool]]:
        bounds = [(0.0, 1.0)] * count + [(0.12, 1.0)] * count + [(-tilt, tilt)]
        best = best_layout(
            lambda tried: cost(_lines(part, tried, width, height, magnified)), bounds, 40 * count**2, 20
        )
        lines = _lines(part, best, width, height, magnified)
        if lines.spare_room().min() >= 0.95 and lines.reach()[0] <= height / 2 + 0.5:
            yield float(cost(lines)[0]), best, magnified

    with np.errstate(all="ignore"):
        found = list(search(False, 0.0))
        if part.result.rise < 0.95 * sum(abs(term.rise) for term in part.terms):
            found += search(True, 0.0)
        if may_tilt and count > 2 and (part.weights.max() > 2.5 * part.weights.min() or part.relief.any()):
            found += search(False, _MOST_TILT)
    return min(found, key=lambda entry: entry[0])[1:] if found else None
