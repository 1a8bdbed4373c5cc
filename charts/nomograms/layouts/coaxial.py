"""Coaxial charts, for a relation that chains: output = g(…g(g(x₁, x₂), x₃)…, xₙ).

The inputs met so far act through one number. It is measured as the place on their diagonal (where
they all rise together in their effect) that gives the same output. That needs no formula, and draws
a product of powers as straight lines.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pilecharts.charts.nomograms.forms.relation import Relation
from pilecharts.charts.nomograms.layouts.geometry import (
    DECIMALS,
    DOWN,
    LEFT,
    OVERRUN,
    RIGHT,
    UP,
    Coaxial,
    Facing,
    Frame,
    Place,
    Quadrant,
    make_scale,
)
from pilecharts.sweeps.basics.values import Floats

_DIAGONAL = np.linspace(-1, 1, 801)
_VERTICES = np.linspace(-1, 1, 81)
_CURVE_GAP = 1.2
"""mm between curves, at the edge where they are labelled."""
_NARROWEST_FAMILY = 3.2
_GUTTER, _EDGE = 4.0, 17.0


@dataclass(frozen=True)
class _Group:
    """Some inputs, merged into one number from -1 to 1."""

    relation: Relation
    members: tuple[int, ...]
    others: Floats
    """Coordinates at which to hold the other inputs."""
    levels: Floats
    """Along the diagonal."""

    def merged(self, coordinates: Floats) -> Floats:
        held = np.where(np.isin(range(len(self.others)), self.members), coordinates, self.others)
        return np.interp(self.relation.level(held), self.levels, _DIAGONAL)


def _senses(relation: Relation) -> Floats:
    """For each input, 1 if the output rises with it, and -1 if it falls."""
    return np.where(relation.table.slopes.mean(axis=0) < 0, -1.0, 1.0)


def _on_diagonal(relation: Relation, members: Sequence[int], merged: Floats, others: Floats) -> Floats:
    is_member = np.isin(range(len(relation.inputs)), members)
    return np.where(is_member, merged[..., None] * _senses(relation), others)


def _group(relation: Relation, members: tuple[int, ...]) -> _Group | None:
    """None if the output does not rise along the diagonal. A cap may flatten it at some `others` only."""
    for share in (0.0, -1.0, 1.0):
        others = share * _senses(relation)
        levels = relation.level(_on_diagonal(relation, members, _DIAGONAL, others))
        if (np.diff(levels) > 1e-12).all():
            return _Group(relation, members, others, levels)
    return None


@dataclass(frozen=True)
class Chain:
    order: tuple[int, ...]
    groups: tuple[_Group, ...]
    """Of the first two inputs, the first three, and so on to all but the last."""
    misfit: float
    method = "coaxial"


def find_chain(relation: Relation, tolerance: float) -> list[Chain]:
    """The order of the inputs that chains best, if any does; among equals, the one whose families are widest."""
    coordinates, level = relation.table.coordinates[:300], relation.table.level[:300]
    effects = np.abs(relation.table.slopes).mean(axis=0)

    @cache
    def merging(members: tuple[int, ...]) -> tuple[_Group | None, float]:
        if (group := _group(relation, members)) is None:
            return None, np.inf
        stand_ins = _on_diagonal(relation, members, group.merged(coordinates), coordinates)
        return group, float(np.abs(relation.level(stand_ins) - level).max()) * relation.output.weight

    def merit(chain: Chain) -> tuple[float, float]:
        ordered = effects[list(chain.order)]
        return max(chain.misfit, tolerance / 20), -round(float((ordered / np.cumsum(ordered))[1:].min()), 6)

    chains = []
    for order in itertools.permutations(range(len(effects))):
        groups, misfits = zip(*(merging(tuple(sorted(order[:k]))) for k in range(2, len(order))), strict=True)
        if all(groups):
            chains.append(Chain(order, groups, sum(misfits)))
    return sorted(chains, key=merit)[:1]


def _plan(frame: Frame, count: int) -> tuple[list[tuple[Frame, Facing]], Facing, Facing]:
    """Each quadrant with the edge that bears its labels; then the edges of the first and last scales."""
    room = frame.inset(_EDGE, _EDGE if count == 4 else OVERRUN + 2, _EDGE, _EDGE)
    (width, height), gutter = room.size, _EDGE + 3 if count == 4 else 3 * _GUTTER
    upper, lower = room.inset(0, (height + gutter) / 2, 0, 0), room.inset(0, 0, 0, (height + gutter) / 2)
    if count == 2:
        return [(upper, UP), (lower, RIGHT)], LEFT, LEFT
    half = (width + 2 * _GUTTER) / 2
    quadrants = [
        (upper.inset(0, 0, half, 0), LEFT),
        (upper.inset(half, 0, 0, 0), UP),
        (lower.inset(half, 0, 0, 0), RIGHT),
        (lower.inset(0, 0, half, 0), UP),
    ]
    return quadrants[:count], UP, DOWN if count == 4 else LEFT


def _across(frame: Frame, axis: int, share: Floats) -> Floats:
    return frame.low[axis] + (share + 1) / 2 * frame.size[axis]


def _on_edge(frame: Frame, edge: Facing, share: Floats) -> Floats:
    shares = [np.full(len(share), side) if side else share for side in edge]
    return np.column_stack([_across(frame, axis, shares[axis]) for axis in (0, 1)])


def coaxial_chart(relation: Relation, chain: Chain, frame: Frame) -> Coaxial | None:
    """None if the curves of a family cross, or lie too close to label."""
    plan, first_edge, last_edge = _plan(frame, len(chain.order) - 1)
    # The last quadrant keeps a margin, for the answer's scale to run on to round numbers.
    filled = 1 - 2 * OVERRUN / plan[-1][0].size[0 if last_edge == DOWN else 1]

    def merged(stage: int, entries: Floats, curves: Floats) -> Floats:
        """What leaves a quadrant, as (curve, entry)."""
        others = np.zeros((len(curves), 1, len(chain.order)))
        others[:, 0, chain.order[stage + 1]] = curves
        coordinates = _on_diagonal(relation, chain.order[: stage + 1], entries, others)
        if stage < len(chain.groups):
            return chain.groups[stage].merged(coordinates)
        return filled * relation.level(coordinates)

    # Each axis runs whichever way brings its family's wider end to the labels.
    flips = []
    for stage, (_, edge) in enumerate(plan):
        narrow, wide = np.ptp(merged(stage, np.array([-1.0, 1.0]), np.array([-1.0, 1.0])), axis=0)
        flips.append(sum(edge) * (1 if wide >= 0.9 * narrow else -1))
    flips.append(1)

    sense = flips[0] * _senses(relation)[chain.order[0]]
    span = relation.inputs[chain.order[0]]
    first = make_scale(span, lambda along: _on_edge(plan[0][0], first_edge, sense * along), first_edge)
    quadrants = []
    for stage, (box, edge) in enumerate(plan):
        span, axis = relation.inputs[chain.order[stage + 1]], 0 if edge[0] else 1
        ends = flips[stage + 1] * merged(stage, np.array([flips[stage] * sum(edge)]), _DIAGONAL)[:, 0]
        scale = make_scale(span, _tabulated(box, edge, ends), edge, gap=_CURVE_GAP)
        shares = flips[stage + 1] * merged(stage, flips[stage] * _VERTICES, span.coordinate(scale.values))
        exits = _across(box, 1 - axis, shares).round(DECIMALS)
        apart = np.diff(exits, axis=0) * np.sign(ends[-1] - ends[0])
        if apart.min() < -0.01 or np.ptp(scale.points[[0, -1], 1 - axis]) < _NARROWEST_FAMILY:
            return None
        quadrants.append(Quadrant(scale, box, axis, _across(box, axis, _VERTICES).round(DECIMALS), exits))
    last, spare = plan[-1][0], chain.misfit / relation.output.weight
    answer = make_scale(relation.output, lambda at: _on_edge(last, last_edge, filled * at), last_edge, spare)
    return Coaxial(first, quadrants, answer)


def _tabulated(frame: Frame, edge: Facing, shares: Floats) -> Place:
    return lambda along: _on_edge(frame, edge, np.interp(along, _DIAGONAL, shares))
