"""Divide a sheet among a plan's parts to minimise the slip error, and join them into one chart."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from string import ascii_uppercase
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.curves import Curves, straight
from pilecharts.charts.nomograms.forms.nets import NetFit
from pilecharts.charts.nomograms.forms.plans import Plan, PlanPart
from pilecharts.charts.nomograms.forms.relation import Relation
from pilecharts.charts.nomograms.forms.separation import SumFit
from pilecharts.charts.nomograms.forms.transfers import Meaning, Named, Product, is_transfer
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Frame, Part
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.parallel import least_width, place_sum, slip_by_height
from pilecharts.charts.nomograms.layouts.projected import place_curves, place_grid
from pilecharts.charts.nomograms.layouts.search import Placement
from pilecharts.sweeps.basics.values import Floats

LEAST_HEIGHT, _HEADINGS = 62.0, 18.0
"""mm: the least height of a part, and how much of its height goes to headings."""
_WIDTHS = {"fitted": 85.0, "grid": 110.0}
_MOST_PLANS, _MOST_PARTITIONS = 5, 3
_TILT_COSTS = 1.5
"""Upright scales are simpler, so a tilted chart is used only if its error is smaller by this factor."""
_MISFIT_COUNTS = 3
"""The weight of misfit, which is always present, relative to a slip at every step, which is rare."""


@dataclass(frozen=True)
class _Partition:
    frame: Frame
    panels: list[Frame]
    slip: float
    """An estimate of the slip error, used to choose which partitions to lay out in full."""


def sheets(
    plans: Sequence[Plan], relation: Relation, frames: Sequence[Frame], tolerance: float, may_tilt: bool
) -> Iterator[tuple[Callable[[], Alignment], Frame, Plan]]:
    """The plans laid out in the frames, in order of expected error times the effort of reading."""
    found = []
    place = cache(partial(_place, tolerance=tolerance, may_tilt=may_tilt))
    for plan in sorted(plans, key=lambda plan: plan.effort)[:_MOST_PLANS]:
        # Three scales are easiest to use upright.
        is_small = len(plan.parts) == 1 and plan.method != "grid" and len(relation.inputs) <= 3
        partitions = [
            one for frame in (frames[:1] if is_small else frames) for one in _partitions(plan, frame)
        ]
        for partition in sorted(partitions, key=lambda partition: partition.slip)[:_MOST_PARTITIONS]:
            placed = list(filter(None, itertools.takewhile(bool, map(place, plan.parts, partition.panels))))
            if len(placed) == len(plan.parts):
                error = _total(plan, [part.slips for part in placed]) + _MISFIT_COUNTS * plan.misfit
                found.append((error * plan.effort, plan, partition, placed))

    def draw(plan: Plan, placed: list[Placement], panels: Sequence[Frame]) -> Alignment:
        return _joined(plan, _rebalanced(plan, placed, panels, tolerance, may_tilt), panels, relation)

    for _, plan, partition, placed in sorted(found, key=lambda entry: entry[0]):
        yield partial(draw, plan, placed, partition.panels), partition.frame, plan


def _rebalanced(
    plan: Plan, placed: list[Placement], panels: Sequence[Frame], tolerance: float, may_tilt: bool
) -> list[Placement]:
    """The long sums laid out again, to read best in the cases where the other parts read worst."""
    for k, part in enumerate(() if plan.choice else plan.parts):
        fit, own = part.fits[0], placed[k].slips
        others = sum(other.slips for other in placed) - own
        if isinstance(fit, SumFit) and part.steps > 1 and np.ptp(others) > 0.3 * own.max():
            again = place_sum(fit, panels[k], tolerance, may_tilt, others)
            if again and (again.slips + others).max() < 0.95 * (own + others).max():
                placed = [*placed[:k], again, *placed[k + 1 :]]
    return placed


def _total(plan: Plan, slips: Sequence[Any]) -> float:
    """The worst sum over the parts; but only one of a capped output's answers is used at a time."""
    totals: list[Any] = [0.0]
    for part, slip in zip(plan.parts, slips, strict=True):
        totals[-1] = totals[-1] + slip
        if plan.choice and part.table.output.name in plan.choice.of:
            totals.append(0.0)
    worst = [float(np.max(total)) for total in totals]
    return 0.7 * max(worst) + 0.3 * sum(worst)


def _place(part: PlanPart, frame: Frame, tolerance: float, may_tilt: bool) -> Placement | None:
    """The layout of least error, among those of the part's fits."""
    placed: list[tuple[float, Placement]] = []

    def add(placement: Placement | None, misfit: float, handicap: float = 1.0) -> None:
        if placement:
            placed.append((handicap * placement.slips.max() + 5 * misfit, placement))

    for fit in part.fits:
        if isinstance(fit, SumFit):
            # Three scales' slips may cost far more at one end, as those of a plain sum do where it is small.
            if may_tilt and len(fit.terms) == 2 and fit.weights.max() > 2.5 * np.median(fit.weights):
                add(place_curves(straight(fit), frame), fit.misfit, _TILT_COSTS)
            add(place_sum(fit, frame, tolerance, may_tilt), fit.misfit)
        elif isinstance(fit, Curves):
            add(place_curves(fit, frame), fit.misfit)
        elif isinstance(fit, NetFit):
            add(place_grid(fit, frame), fit.misfit)
    return min(placed, key=lambda entry: entry[0])[1] if placed else None


def _needs(part: PlanPart) -> tuple[float, float]:
    """The least width, and the error of its slips times its height."""
    if isinstance(fit := part.fits[0], SumFit):
        return least_width(len(fit.terms)), slip_by_height(fit)
    return _WIDTHS[part.method], 4 * SLIP * float(part.table.weights.max())


def _partitions(plan: Plan, frame: Frame) -> Iterator[_Partition]:
    """The parts in reading order, in rows of every length that fits."""
    widths, slip_costs = np.transpose([_needs(part) for part in plan.parts])
    (width, height), count = frame.size, len(plan.parts)
    for breaks in itertools.product((False, True), repeat=count - 1):
        rows = np.split(np.arange(count), np.flatnonzero(breaks) + 1)
        if len(rows) * LEAST_HEIGHT > height or any(widths[row].sum() > 1.03 * width for row in rows):
            continue
        # A row's error is its cost over its height, so the sum is least for heights ∝ √cost.
        shares = _divided(height - len(rows) * _HEADINGS, np.sqrt([slip_costs[row].sum() for row in rows]))
        tops = frame.top - np.cumsum([0, *(shares + _HEADINGS)])
        panels = []
        for row, (top, bottom) in zip(rows, itertools.pairwise(tops), strict=True):
            sides = frame.left + width * np.cumsum([0, *widths[row]]) / widths[row].sum()
            panels += [Frame(left, bottom, right, top) for left, right in itertools.pairwise(sides)]
        across, up = np.transpose([panel.for_scales().size for panel in panels])
        steepness = np.hypot(1, 0.15 * up * np.sqrt([part.steps for part in plan.parts]) / across)
        yield _Partition(frame, panels, _total(plan, list(slip_costs / up * steepness)))


def _divided(length: float, claims: Floats) -> Floats:
    """In proportion to the claims, as far as the least height allows."""
    least = LEAST_HEIGHT - _HEADINGS
    over = np.maximum(length * claims / claims.sum() - least, 1e-9)
    return least + over * (length - least * len(claims)) / over.sum()


def _joined(
    plan: Plan, placed: Sequence[Placement], frames: Sequence[Frame], relation: Relation
) -> Alignment:
    """One chart, in which the parts have letters and the carried values their final names."""
    taken = {relation.output_name, *(span.name for span in relation.inputs), *relation.groups}
    numbered = (f"transfer{number}" for number in itertools.chain([""], itertools.count(2)))
    free = (name for name in numbered if name not in taken)
    names: dict[str, str] = {}
    transfers: dict[str, Meaning] = {}
    for span in (part.table.output for part in plan.parts if is_transfer(part.table.output.name)):
        meaning = span.meaning
        if isinstance(meaning, Product):
            meaning = replace(meaning, powers={names.get(old, old): p for old, p in meaning.powers.items()})
        names[span.name] = meaning.name if isinstance(meaning, Named) else next(free)
        transfers[names[span.name]] = meaning
    parts = list(map(Part, ascii_uppercase, frames, [placement.draw() for placement in placed]))
    for scale in (scale for part in parts for scale in part.scales):
        scale.variable = names.get(scale.variable, scale.variable)
    return Alignment(plan.method, parts, relation.output_name, transfers, plan.choice)
