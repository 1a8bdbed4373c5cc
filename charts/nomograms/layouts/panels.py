"""Divide a sheet among a plan's parts to minimise the slip error, and join them into one chart."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from string import ascii_uppercase
from typing import Any

import numpy as np

from pilecharts.charts.nomograms.forms.curves import Curves, straight
from pilecharts.charts.nomograms.forms.plans import Plan, PlanPart
from pilecharts.charts.nomograms.forms.relation import Relation
from pilecharts.charts.nomograms.forms.separation import SumFit
from pilecharts.charts.nomograms.forms.transfers import TRANSFER, Named, Product
from pilecharts.charts.nomograms.layouts.geometry import (
    Alignment,
    Frame,
    GraduatedScale,
    Net,
    PartFrame,
    Placement,
    Ruling,
)
from pilecharts.charts.nomograms.layouts.measure import SLIP
from pilecharts.charts.nomograms.layouts.parallel import least_width, place_sum, slip_by_height
from pilecharts.charts.nomograms.layouts.projected import place_curves, place_grid
from pilecharts.sweeps.basics.values import Floats

_LEAST_HEIGHT, _HEADINGS = 62.0, 18.0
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
            partition for frame in frames[: 1 if is_small else None] for partition in _partitions(plan, frame)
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
        others = sum(other.slips for other in placed) - placed[k].slips
        if (
            isinstance(fit := part.fits[0], SumFit)
            and part.steps > 1
            and np.ptp(others) > 0.3 * placed[k].slip
        ):
            again = place_sum(fit, panels[k], tolerance, may_tilt, others)
            if again and (again.slips + others).max() < 0.95 * (placed[k].slips + others).max():
                placed = [*placed[:k], again, *placed[k + 1 :]]
    return placed


def _total(plan: Plan, slips: Sequence[Any]) -> float:
    """The worst sum over the parts; but only one of a capped output's answers is used at a time."""
    totals: list[Any] = [0.0]
    for part, slip in zip(plan.parts, slips, strict=True):
        totals[-1] = totals[-1] + slip
        totals += [0.0] if plan.choice and part.table.output.name in plan.choice.of else []
    worst = [float(np.max(total)) for total in totals]
    return 0.7 * max(worst) + 0.3 * sum(worst)


def _place(part: PlanPart, frame: Frame, tolerance: float, may_tilt: bool) -> Placement | None:
    placed = []
    for fit in part.fits:
        if isinstance(fit, SumFit):
            placement = place_sum(fit, frame, tolerance, may_tilt)
            if may_tilt and _has_uneven_slip(fit):
                tilted = place_curves(straight(fit), frame)
                placed.append((_TILT_COSTS * tilted.slip + 5 * fit.misfit, tilted))
        else:
            placement = place_curves(fit, frame) if isinstance(fit, Curves) else place_grid(fit, frame)
        placed += [(placement.slip + 5 * fit.misfit, placement)] if placement else []
    return min(placed, key=lambda entry: entry[0])[1] if placed else None


def _has_uneven_slip(part: SumFit) -> bool:
    """Whether three scales' slips cost far more at one end, as those of a plain sum do where it is small."""
    weights = part.table.weights / part.result.series.deriv()(part.table.level)
    return len(part.terms) == 2 and weights.max() > 2.5 * np.median(weights)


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
        if len(rows) * _LEAST_HEIGHT > height or any(widths[row].sum() > 1.03 * width for row in rows):
            continue
        # A row's error is its cost over its height, so the sum is least for heights ∝ √cost.
        shares = _divided(height - len(rows) * _HEADINGS, np.sqrt([slip_costs[row].sum() for row in rows]))
        tops = frame.top - np.cumsum([0, *(shares + _HEADINGS)])
        panels = [
            Frame(left, bottom, right, top)
            for row, (top, bottom) in zip(rows, itertools.pairwise(tops), strict=True)
            for left, right in itertools.pairwise(
                frame.left + width * np.cumsum([0, *widths[row]]) / widths[row].sum()
            )
        ]
        across, up = np.transpose([panel.for_scales().size for panel in panels])
        steepness = np.hypot(1, 0.15 * up * np.sqrt([part.steps for part in plan.parts]) / across)
        yield _Partition(frame, panels, _total(plan, list(slip_costs / up * steepness)))


def _divided(length: float, claims: Floats) -> Floats:
    """In proportion to the claims, as far as the least height allows."""
    least = _LEAST_HEIGHT - _HEADINGS
    over = np.maximum(length * claims / claims.sum() - least, 1e-9)
    return least + over * (length - least * len(claims)) / over.sum()


def _joined(
    plan: Plan, placed: Sequence[Placement], frames: Sequence[Frame], relation: Relation
) -> Alignment:
    """One chart, in which every scale, turning line and net has a key of its own."""
    pieces = [placement.draw() for placement in placed]
    taken = {relation.output_name, *(span.name for span in relation.inputs)}

    def fresh(stem: str, first: str = "1") -> str:
        names = (f"{stem}{number}" for number in itertools.chain([first], itertools.count(2)))
        taken.add(name := next(name for name in names if name not in taken))
        return name

    meanings = {transfer.name: transfer.meaning for transfer in plan.transfers}
    read = [part.table.output.name for part in plan.parts]
    named = {name: meaning.name for name, meaning in meanings.items() if isinstance(meaning, Named)}
    taken.update(named.values())
    names = {name: named.get(name) or fresh(TRANSFER, "") for name in read if name in meanings}
    scales: dict[str, GraduatedScale] = {}
    turning_lines: dict[str, Floats] = {}
    nets: dict[str, Net] = {}
    steps: list[Ruling] = []
    panels = []
    for letter, piece, frame in zip(ascii_uppercase, pieces, frames, strict=False):
        keys = {}
        for old, scale in piece.scales.items():
            variable = names.get(old, old)
            earlier = sum(other.variable == variable for other in scales.values())
            keys[old] = f"{variable}#{earlier + 1}" if earlier else variable
            scales[keys[old]] = replace(scale, variable=variable)
        for old, ends in piece.turning_lines.items():
            turning_lines[keys.setdefault(old, fresh("R"))] = ends
        for old, net in piece.nets.items():
            nets[keys.setdefault(old, fresh("net"))] = Net(
                (keys[net.scales[0]], keys[net.scales[1]]), net.points
            )
        panels.append(PartFrame(letter, frame, range(len(steps), len(steps) + len(piece.steps))))
        steps += [Ruling(keys[s.start], s.stop and keys[s.stop], keys[s.result]) for s in piece.steps]
    transfers = {
        name: replace(meaning, powers={names.get(old, old): power for old, power in meaning.powers.items()})
        if isinstance(meaning := meanings[working], Product)
        else meaning
        for working, name in names.items()
    }
    parts = tuple(panels) if len(panels) > 1 else ()
    return Alignment(
        plan.method,
        scales,
        tuple(steps),
        turning_lines,
        nets,
        transfers,
        parts,
        plan.choice,
        relation.output_name,
    )
