"""Finding, from a model's values alone, groups of inputs that act through one number.

Inputs form such a group if the ratios of the slopes along them depend on none of the other inputs. Any
that they do depend on are shared: they enter both the group's part of the sheet and a later one.
A group's value is a function of fewer inputs, and is decomposed in the same way.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pilecharts.charts.nomograms.forms.relation import STEP, Flags, Relation, Samples, ValueRange, gradient
from pilecharts.charts.nomograms.forms.rounding import simple_fractions
from pilecharts.charts.nomograms.forms.transfers import Held, Meaning, Product, Total, transfer_name
from pilecharts.sweeps.basics.values import Floats

_PROBES, _NUDGE = 40, 0.02
_SAME = 2e-5
"""Slopes whose ratios or values agree so nearly are taken to agree exactly."""

Function = Callable[[Floats], Floats]
"""A function of the coordinates of all the relation's inputs."""


@dataclass(frozen=True)
class Region:
    """The cases that a plan must serve: the whole box, or the part of it on one side of a cap."""

    relation: Relation
    points: Floats
    spans: tuple[ValueRange, ...]
    holds: Callable[[Floats], Flags] | None = None
    """Whether each of some other points is in the region; None if all are."""

    def value(self, place: int) -> Function:
        return lambda points: self.relation.inputs[place].value(points[..., place])

    @cached_property
    def probes(self) -> Floats:
        """Cases at which to compare slopes: those furthest from the box's faces, where slopes may vanish."""
        points = 0.999 * self.points[np.argsort(np.abs(self.points).max(axis=1), kind="stable")]
        if self.holds:
            # Those whose nudges stay on this side of the cap come first.
            nudged = points[:, None] - np.copysign(2 * _NUDGE, points[:, None]) * np.eye(points.shape[1])
            stays = self.holds(nudged.reshape(-1, points.shape[1])).reshape(len(points), -1).all(axis=1)
            points = points[np.argsort(np.logical_not(stays), kind="stable")]
        return points[:_PROBES]


@dataclass(frozen=True, eq=False)
class InputGroup:
    """An input, or a function of some."""

    region: Region
    name: str
    members: tuple[int, ...]
    function: Function
    meaning: Meaning = None
    own: tuple[int, ...] = ()
    """The members that act through this variable alone."""

    @cached_property
    def values(self) -> Floats:
        return self.function(self.region.points)

    @cached_property
    def span(self) -> ValueRange:
        known = {span.name: span for span in self.region.spans}
        low, high = float(self.values.min()), float(self.values.max())
        return known.get(self.name) or ValueRange(self.name, low, high, meaning=self.meaning)

    @cached_property
    def slopes(self) -> Floats:
        return gradient(lambda points: self.span.coordinate(self.function(points)), self.region.points)

    @cached_property
    def per_unit(self) -> Floats:
        """The slopes at the probes, for a unit of each input."""
        return self.region.relation.per_unit(self.function, self.region.probes)

    @cached_property
    def _growth(self) -> Floats:
        """At [probe, k, i], the factor by which a nudge to input k changes the slope for a unit of input i."""
        probes = self.region.probes[:, None]
        nudged = probes - np.copysign(_NUDGE, probes) * np.eye(probes.shape[-1])
        with np.errstate(all="ignore"):
            return self.region.relation.per_unit(self.function, nudged) / self.per_unit[:, None]

    @cached_property
    def turned_by(self) -> Flags:
        """At [i, j, k], whether input k changes the ratio of the slopes along i and j."""
        with np.errstate(all="ignore"):
            return np.moveaxis(_often(self._growth[..., :, None] - self._growth[..., None, :]), 0, -1)

    @cached_property
    def is_linear_in(self) -> Flags:
        return ~_often(self._growth - 1).diagonal()


def _often(changes: Floats) -> Flags:
    """Whether a change occurs at many probes. A few may cross a cap, and those are ignored."""
    return (np.abs(changes) > _SAME).mean(axis=0) > 0.3


def whole_output(region: Region, name: str = "") -> tuple[InputGroup, Floats]:
    """The output, under another name if one is given; and the error that a unit of its level is in each case."""
    relation = region.relation
    whole = InputGroup(region, name or relation.output_name, (), relation.at, Held({}))
    members = np.flatnonzero(np.abs(whole.slopes).max(axis=0) > 1e-8)
    sizes = np.abs(whole.values) if relation.output.logarithmic else relation.output.largest
    stretch = np.abs(whole.values) if whole.span.logarithmic else np.ones_like(whole.values)
    return replace(whole, members=tuple(members.tolist())), whole.span.half * stretch / sizes


def sampled(variable: InputGroup, groups: Sequence[InputGroup], weights: Floats) -> Samples:
    """A variable against the groups' numbers and the inputs that still have an effect beside them."""
    region, left = variable.region, variable.slopes
    columns = []
    for group in groups:
        own = group.slopes[:, group.own]
        slope = (left[:, group.own] * own).sum(axis=1) / ((own**2).sum(axis=1) + 1e-300)
        columns.append((group, slope))
        left = left - slope[:, None] * group.slopes
    for place in sorted(set(variable.members).difference(*(group.own for group in groups))):
        if np.quantile(np.abs(left[:, place]), 0.9) > 1e-3 * np.abs(variable.slopes[:, place]).mean():
            entry = InputGroup(region, region.spans[place].name, (place,), region.value(place))
            columns.append((entry, left[:, place] / entry.slopes[:, place]))
    return Samples(
        tuple(entry.span for entry, _ in columns),
        variable.span,
        np.column_stack([entry.span.coordinate(entry.values) for entry, _ in columns]),
        variable.span.coordinate(variable.values),
        np.column_stack([slope for _, slope in columns]),
        weights,
    )


def group_choices(variable: InputGroup) -> list[tuple[InputGroup, ...]]:
    """The sets of a variable's groups that can be used together, the simplest first."""
    groups = list(_groups(variable))
    sets = (
        chosen
        for count in (1, 2, 3)
        for chosen in itertools.combinations(groups, count)
        if not any(set(one.own) & set(other.members) for one, other in itertools.permutations(chosen, 2))
    )

    def complexity(chosen: tuple[InputGroup, ...]) -> tuple[int, int]:
        shared = sum(len(group.members) - len(group.own) for group in chosen)
        return len(chosen) + shared, sum(len(group.own) for group in chosen)

    return sorted(sets, key=complexity)


def _groups(variable: InputGroup) -> Iterator[InputGroup]:
    members = variable.members
    owners: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for size in range(len(members) - 1, 1, -1):
        for own in itertools.combinations(members, size):
            turned = np.asarray(variable.turned_by[np.ix_(own, own)].any(axis=(0, 1)))
            owners.setdefault(tuple(k for k in members if k in own or turned[k]), []).append(own)
    owners.pop(members, None)
    for needed, (largest, *smaller) in sorted(owners.items(), key=lambda entry: (len(entry[0]), entry[0])):
        ways: list[tuple[tuple[int, ...], GroupMeasure]]
        # Of groups that need the same inputs, the largest shares the fewest.
        if needed == largest and (exact := _total(variable, largest) or _product(variable, largest)):
            ways = [(largest, exact)]
        else:
            plain, held = _per_slope(variable, largest, needed), _held(variable, needed)
            if held and not plain and needed != largest:
                # Of a(φ)·x + b(φ)·y + c(φ)·z, x + y·b/a and a function of φ: a net for φ and z then takes it.
                plain = _per_slope(replace(variable, function=held[0], members=needed), largest, needed)
            ways = [(largest, plain), (largest, held)]
            # But x·(a + b·x) spans more decades than a + b·x, and may be worth entering x twice to avoid.
            ways += [(own, _per_slope(variable, own[::-1], needed)) for own in smaller if needed == largest]
        for number, (own, way) in enumerate(ways):
            if way:
                name = transfer_name(variable.name, f"{own}{number}")
                yield InputGroup(variable.region, name, needed, *way, own)


GroupMeasure = tuple[Function, Meaning] | None
"""The function that gives a group's value and what it means; None if this way of measuring fails."""


def _constant_ratios(slopes: Floats) -> Floats | None:
    """Each column over the largest, if that is the same in every row; with most of them positive."""
    with np.errstate(all="ignore"):
        ratios = slopes / slopes[:, [np.abs(slopes).mean(axis=0).argmax()]]
    middle = np.median(ratios, axis=0)
    if not (np.abs(ratios - middle) < _SAME * np.abs(middle)).all():
        return None
    return middle * (-1 if (middle < 0).sum() > (middle > 0).sum() else 1)


def _total(variable: InputGroup, own: tuple[int, ...]) -> GroupMeasure:
    region = variable.region
    if (factors := _constant_ratios(variable.per_unit[:, own])) is None:
        return None
    factors = np.array([float(f"{factor:.6g}") for factor in factors])
    meaning = Total({region.spans[k].name: factor for k, factor in zip(own, factors.tolist(), strict=True)})
    return lambda points: region.relation.values(points)[..., own] @ factors, meaning


def _product(variable: InputGroup, own: tuple[int, ...]) -> GroupMeasure:
    region = variable.region
    values = region.relation.values((1 - STEP) * region.probes)[:, own]
    if (powers := _constant_ratios(variable.per_unit[:, own] * values)) is None:
        return None
    simple = simple_fractions(powers, 8)
    lows = np.array([region.relation.inputs[place].low for place in own])
    if np.abs(simple - powers).max() > 10 * _SAME or ((lows < 0) | (lows == 0) & (simple < 0)).any():
        return None
    size = math.log10(np.median((values**simple).prod(axis=1)))
    exponent = 0 if abs(size) < 3 else -round(size)
    meaning = Product(exponent, {region.spans[k].name: p for k, p in zip(own, simple.tolist(), strict=True)})
    return lambda at: 10.0**exponent * (region.relation.values(at)[..., own] ** simple).prod(axis=-1), meaning


def _per_slope(variable: InputGroup, own: tuple[int, ...], needed: tuple[int, ...]) -> GroupMeasure:
    """The variable divided by its slope along one input: for a·(x + b) this gives x + b."""
    region = variable.region

    def along(place: int) -> Function:
        step = STEP * (np.arange(len(region.spans)) == place)

        def function(points: Floats) -> Floats:
            pair = np.stack([points + step, points - step]).clip(-1, 1)
            (above, below), (high, low) = variable.function(pair), region.value(place)(pair)
            with np.errstate(all="ignore"):
                return below * (high - low) / (above - below) + region.value(place)(points) - low

        return function

    others = [place for place in variable.members if place not in needed]
    for place in own:
        if not variable.is_linear_in[place]:
            continue
        effects = np.abs(gradient(function := along(place), region.probes)).mean(axis=0)
        if (effects[others] < 1e-5 * effects.max()).all() and np.isfinite(function(region.points)).all():
            return function, None
    return None


def _held(variable: InputGroup, needed: tuple[int, ...]) -> GroupMeasure:
    """The variable with the other inputs held: where they add least to it, unless that hides the group."""
    region = variable.region
    others = [place for place in variable.members if place not in needed]
    is_held = np.isin(range(len(region.spans)), others)
    lowest = -np.copysign(1, variable.per_unit.mean(axis=0) * variable.values.mean())
    for ends in itertools.product((1, -1), repeat=len(others)):
        at = lowest.copy()
        at[others] *= ends
        if region.holds and not region.holds(np.where(is_held, at, region.points)).all():
            continue

        def function(points: Floats, at: Floats = at) -> Floats:
            return variable.function(np.where(is_held, at, points))

        slopes = region.relation.per_unit(function, region.probes)
        if (np.abs(slopes).mean(axis=0) > 1e-6 * np.abs(variable.per_unit).mean(axis=0))[list(needed)].all():
            values = {region.spans[k].name: float(region.relation.values(at)[k]) for k in others}
            known = variable.meaning
            return function, Held({**known.values, **values}) if isinstance(known, Held) else None
    return None
