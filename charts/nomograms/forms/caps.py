"""An output that is the lesser or the greater of several answers, found from its values alone.

Where one answer governs, some inputs have no effect, or the slopes are those of a plain product or sum.
Each answer is seen only where it governs, so its scales end there: nothing is extrapolated.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from pilecharts.charts.nomograms.forms.nesting import Region, whole_output
from pilecharts.charts.nomograms.forms.plans import Choice, Plan, PlanSearch
from pilecharts.charts.nomograms.forms.relation import STEP, Flags, Relation, ValueRange, gradient, scatter
from pilecharts.sweeps.basics.values import Floats

_MOST_ANSWERS, _MOST_PARTS = 3, 6
_SURVEY, _CASES, _PAIRS = 3000, 700, 200
_SAME = 2e-6
_CLEAR = 6 * STEP
"""How far a case must lie from a kink, for its slopes to be those of one answer."""

Sorter = Callable[[Floats], Floats]
"""Classifies points: it returns the same number wherever the same answer governs."""


def answer_name(output: str, number: int) -> str:
    return f"{output}@{number}"


def capped(relation: Relation, tolerance: float, parallel_only: bool) -> list[Plan]:
    survey = scatter(_SURVEY, len(relation.inputs), seed=4)
    tried = set()
    for sorter in _sorters(relation):
        sides = _clear_of_kinks(relation, sorter)
        found = sides(survey)
        kinds = np.unique(found[found >= 0])
        if 2 <= len(kinds) <= _MOST_ANSWERS and (key := (found == kinds[0]).tobytes()) not in tried:
            tried.add(key)
            if plans := _plans(relation, sides, survey, kinds, PlanSearch(tolerance, parallel_only)):
                return plans
    return []


def _sorters(relation: Relation) -> Iterator[Sorter]:
    count, per_unit = len(relation.inputs), partial(relation.per_unit, relation.at)

    def by_idle_inputs(points: Floats) -> Floats:
        slopes = gradient(relation.level, (1 - _CLEAR) * points)
        return (np.abs(slopes) < 1e-10) @ 2.0 ** np.arange(count)

    def elasticities(points: Floats) -> Floats:
        centres = (1 - STEP) * points
        with np.errstate(all="ignore"):
            return per_unit(points) * relation.values(centres) / relation.at(centres)[:, None]

    def by_constants(measure: Callable[[Floats], Floats]) -> Iterator[Sorter]:
        """Classify by whether all the slopes, or one of them, equal the values that many cases share."""
        rows = measure(np.random.default_rng(5).uniform(-1, 1, (400, count)))
        alike = np.isclose(rows[:, None], rows, _SAME, 1e-9)
        for columns in [list(range(count)), *([k] for k in range(count))]:
            shares = alike[..., columns].all(axis=2).mean(axis=1)
            if 0.02 < shares.max() < 1:
                yield partial(matches, measure, rows[shares.argmax()], columns)

    def matches(
        measure: Callable[[Floats], Floats], common: Floats, columns: list[int], points: Floats
    ) -> Floats:
        alike = np.isclose(measure((1 - _CLEAR) * points), common, 5 * _SAME, 1e-9)
        return np.asarray(alike[:, columns].all(axis=1), float)

    yield by_idle_inputs
    yield from by_constants(elasticities)
    yield from by_constants(per_unit)


def _clear_of_kinks(relation: Relation, sorter: Sorter) -> Sorter:
    """The same sorter, but giving -1 near a kink."""

    def sides(points: Floats) -> Floats:
        steps, centres = _CLEAR * np.eye(points.shape[1]), (1 - 2 * _CLEAR) * points[:, None]
        middle = relation.at(centres)
        up, down = relation.at(centres + steps) - middle, middle - relation.at(centres - steps)
        is_smooth = (np.abs(up - down) <= 0.05 * np.abs(up + down)).all(axis=1)
        # At a face of the box the output may vanish, and its slopes change fast with no kink.
        is_smooth |= np.abs(middle[:, 0]) < 0.01 * relation.output.largest * (not relation.output.logarithmic)
        return np.where(is_smooth, sorter(centres[:, 0]), -1)

    return sides


def _plans(
    relation: Relation, sides: Sorter, survey: Floats, kinds: Floats, search: PlanSearch
) -> list[Plan]:
    def inputs_that_act(region: Region) -> int:
        return int(np.count_nonzero(np.abs(gradient(relation.level, region.probes)).max(axis=0) > 1e-9))

    # The answer that depends on most inputs is the calculation proper, and is read first.
    regions = [_region(relation, sides, survey, kind) for kind in kinds]
    regions.sort(key=inputs_that_act, reverse=True)
    if any(len(region.points) < _CASES / 4 for region in regions) or not (take := _take(regions[0], survey)):
        return []
    answers: dict[str, list[Plan]] = {}
    limit = None
    for region in regions:
        values = relation.at(region.points)
        if np.ptp(values) <= 1e-9 * relation.output.largest:
            limit = float(values[0])
        else:
            name = answer_name(relation.output_name, len(answers) + 1)
            answers[name] = search.plans(*whole_output(region, name))[:2]
    choice = Choice(take, tuple(answers), limit)
    plans = (sum(chosen, Plan(())) for chosen in itertools.product(*answers.values()))
    return [Plan(plan.parts, choice) for plan in plans if 0 < len(plan.parts) <= _MOST_PARTS]


def _region(relation: Relation, sides: Sorter, survey: Floats, kind: float) -> Region:
    """Cases where one answer governs: inside, on its boundary, and where that cuts the box's edges."""

    def holds(points: Floats) -> Flags:
        return sides(points) == kind

    random, count = np.random.default_rng(0), len(relation.inputs)
    is_in = holds(survey)
    inside, outside = survey[is_in], survey[~is_in]
    for _ in range(6):
        if len(inside) < _CASES:
            tried = (random.choice(inside, _CASES) + random.normal(0, 0.15, (_CASES, count))).clip(-1, 1)
            inside = np.vstack([inside, tried[holds(tried)]])
    corners, is_in = survey[: 2**count], is_in[: 2**count]
    one, other = np.nonzero((corners[is_in][:, None] != corners[~is_in]).sum(axis=2) == 1)
    near = np.vstack([corners[is_in][one], random.choice(inside, _PAIRS)])
    far = np.vstack([corners[~is_in][other], random.choice(outside, _PAIRS)])
    near, _ = _bisected(lambda points: holds(points) & _agrees(relation, points), near, far, 12)
    points = np.vstack([inside[: _CASES // 4], near, inside[_CASES // 4 : _CASES]])
    # `sides` tests just inside the box, so a case on a face may still lie on the kink.
    points = points[_agrees(relation, points)]
    spans = tuple(_seen(span, column) for span, column in zip(relation.inputs, points.T, strict=True))
    return Region(relation, points, spans, holds)


def _bisected(
    holds: Callable[[Floats], Flags], near: Floats, far: Floats, steps: int
) -> tuple[Floats, Floats]:
    """Bring pairs of points together at a region's boundary. `near` stays inside it, and `far` outside."""
    for _ in range(steps):
        middle = (near + far) / 2
        is_in = holds(middle)[:, None]
        near, far = np.where(is_in, middle, near), np.where(is_in, far, middle)
    return near, far


def _agrees(relation: Relation, points: Floats) -> Flags:
    """Whether the slopes at each point are those of a point just inside the box."""
    here, there = (gradient(relation.level, at) for at in ((1 + STEP) * points, (1 - 2 * _CLEAR) * points))
    here = np.where(np.abs(points) > 1 - STEP, gradient(relation.level, points), here)
    same = np.abs(here - there) <= 0.05 * np.abs(there) + 0.02 * np.abs(there).max(axis=1, keepdims=True)
    return (same & ((np.abs(here) < 1e-10) | (np.abs(there) >= 1e-10))).all(axis=1)


def _seen(span: ValueRange, coordinates: Floats) -> ValueRange:
    """The part of an input's range over which an answer governs at all, with a little to spare."""
    start, stop = coordinates.min(), coordinates.max()
    spare = 0.08 * (stop - start)
    return span.part(start - spare, stop + spare)


def _take(region: Region, survey: Floats) -> str:
    """Whether, on leaving the region, the output falls below its tangent or rises above it."""
    relation, random = region.relation, np.random.default_rng(1)
    assert region.holds
    near = random.choice(region.points, _PAIRS)
    far = random.choice(survey[~region.holds(survey)], _PAIRS)
    near, far = _bisected(region.holds, near, far, 7)
    beyond = (3 * far - 2 * near).clip(-1, 1)
    turns = gradient(relation.level, beyond) - gradient(relation.level, near)
    bends = (turns * (beyond - near)).sum(axis=1)
    falling = np.abs(bends[bends < 0]).sum() / (np.abs(bends).sum() + 1e-300)
    return "lesser" if falling > 0.9 else "greater" if falling < 0.1 else ""
