"""Groups of inputs that are known beforehand: dimensionless ones, found from the units, and those the user names.

If the output is a power of some inputs times a function of the groups, the groups give the scaled output,
such as H/(c·D²), and a last part multiplies it back.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pilecharts.charts.nomograms.forms.nesting import InputGroup, Region, sampled, whole_output
from pilecharts.charts.nomograms.forms.plans import Plan, PlanSearch
from pilecharts.charts.nomograms.forms.relation import Samples, gradient
from pilecharts.charts.nomograms.forms.rounding import simple_fractions
from pilecharts.charts.nomograms.forms.transfers import Named, Product, transfer_name
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.models.formulas.dimensions import dimension_of, stored_unit

_MOST_CHOICES = 4
_CONSTANT = 1e-4
"""An exponent that varies by less than this between cases is taken to be constant."""


def dimensionless_plans(region: Region, search: PlanSearch, count: int) -> list[Plan]:
    """Plans on `count` dimensionless groups. There are none unless the units give exactly that many."""
    choices = [groups for groups in _dimensionless_groups(region) if len(groups) == count]
    whole, weights = whole_output(region)
    # A constant with dimensions, such as a fixed length, makes further groups that the inputs do not show.
    if not choices or _scaled_output(whole, sampled(whole, choices[0], weights), choices[0]) is None:
        return []
    return [plan for groups in choices[:_MOST_CHOICES] for plan in _plans(region, search, groups)]


def named_plans(region: Region, search: PlanSearch) -> list[Plan]:
    """Plans that carry every group that the user named."""
    relation = region.relation
    named = {name: _named_group(region, name) for name in relation.groups}
    scaled = named.pop(relation.scaled_output, None)
    groups, plans = list(named.values()), []
    # Each group takes the place of one input that no other group has.
    candidates = [
        [k for k in group.members if not any(k in other.members for other in groups if other is not group)]
        for group in groups
    ]
    if not all(candidates):
        raise InputError("groups: each needs an input of its own, which no other group has; leave one out")
    if scaled:
        scaled = replace(scaled, own=_through_output(scaled, whole_output(region)[0]))
    for replaced in itertools.islice(itertools.product(*candidates), _MOST_CHOICES):
        chosen = [replace(group, own=(k,)) for group, k in zip(groups, replaced, strict=True)]
        plans += _plans(region, search, chosen, scaled and replace(scaled, own=scaled.own or replaced))
        if plans and scaled:
            break
    return plans


def _through_output(scaled: InputGroup, whole: InputGroup) -> tuple[int, ...]:
    """The inputs that act on a scaled output only through the output: their ratio does not depend on them."""
    slopes = gradient(
        lambda points: np.log(np.abs(scaled.function(points) / whole.function(points))), whole.region.probes
    )
    return tuple(k for k in whole.members if np.abs(slopes[:, k]).max() < _CONSTANT)


def _named_group(region: Region, name: str) -> InputGroup:
    relation = region.relation

    def function(points: Floats) -> Floats:
        values = relation.values(points)
        return relation.groups[name](values.reshape(-1, values.shape[-1])).reshape(values.shape[:-1])

    group = InputGroup(region, transfer_name(name, "named"), (), function, Named(name))
    if not np.isfinite(group.values).all():
        raise InputError(f"groups: {name} has no value over part of these ranges")
    if np.ptp(group.values) <= 1e-9 * np.abs(group.values).max():
        raise InputError(f"groups: {name} is the same all over these ranges; leave it out")
    return replace(group, members=tuple(np.flatnonzero(np.abs(group.slopes).max(axis=0) > 1e-8).tolist()))


def _plans(
    region: Region, search: PlanSearch, groups: Sequence[InputGroup], scaled: InputGroup | None = None
) -> list[Plan]:
    whole, weights = whole_output(region)
    direct = sampled(whole, groups, weights)
    if scaled is None and (plans := search.joined(search.one_part(direct), groups, direct)):
        return plans
    if (scaled := scaled or _scaled_output(whole, direct, groups)) is None:
        return []
    outer = sampled(whole, [scaled], weights)
    inner = sampled(scaled, groups, outer.weights * np.abs(outer.slopes[:, 0]))
    firsts = search.joined(search.one_part(inner), groups, inner)
    return [first + last for first in firsts for last in search.one_part(outer)]


def _scaled_output(whole: InputGroup, samples: Samples, groups: Sequence[InputGroup]) -> InputGroup | None:
    """The output divided by the powers of the inputs that act beside the groups; None if there is no such form."""
    region, powers = whole.region, {whole.name: 1.0}
    for span, slopes in list(zip(samples.inputs, samples.slopes.T, strict=True))[len(groups) :]:
        exponents = slopes * samples.output.half / span.half
        if span.low > 0 and samples.output.low > 0 and np.ptp(exponents) < _CONSTANT:
            powers[span.name] = -simple_fractions([np.median(exponents)], 100).item()
        elif _dimensions([span.unit]).any():
            return None
    own = tuple(k for group in groups for k in group.own)
    return replace(_product(region, powers, own), members=whole.members)


def _dimensionless_groups(region: Region) -> Iterator[list[InputGroup]]:
    """Buckingham's groups, for each choice of the repeating inputs. Those with whole powers come first."""
    spans = region.spans
    dimensions = _dimensions([span.unit for span in spans])
    dimensional = np.flatnonzero(dimensions.any(axis=1)).tolist()
    rank = int(np.linalg.matrix_rank(dimensions))
    choices = []
    for repeating in itertools.combinations([k for k in dimensional if spans[k].low > 0], rank):
        if not repeating or np.linalg.matrix_rank(basis := dimensions[list(repeating)].T) < rank:
            continue
        groups = {}
        for own in (k for k in dimensional if k not in repeating):
            found = simple_fractions(np.linalg.lstsq(basis, -dimensions[own], rcond=None)[0], 100).tolist()
            powers = {spans[own].name: 1.0}
            powers |= {spans[k].name: power for k, power in zip(repeating, found, strict=True) if power}
            # By custom the numerator is the shorter side, as in M/(c·D³).
            is_top_heavy = sum(np.sign(power) for power in powers.values()) > 0 and spans[own].low > 0
            groups[own] = {name: -power if is_top_heavy else power for name, power in powers.items()}
        choices.append(groups)
    choices.sort(key=lambda groups: sum(power % 1 != 0 for one in groups.values() for power in one.values()))
    for groups in choices:
        yield [_product(region, powers, (own,)) for own, powers in groups.items()]


def _product(region: Region, powers: Mapping[str, float], own: tuple[int, ...]) -> InputGroup:
    """A product of powers of the inputs and the output. If it is dimensionless, the sheet's units cancel in it."""
    relation = region.relation
    places = {span.name: k for k, span in enumerate(relation.inputs)}
    known = {span.name: span.unit for span in relation.inputs}
    units = [known.get(name, relation.output_unit) for name in powers]
    exponents = np.array(list(powers.values()))
    is_dimensionless = np.allclose(exponents @ _dimensions(units), 0)
    to_stored = np.array([factor(unit, stored_unit(unit)) if is_dimensionless else 1.0 for unit in units])

    def function(points: Floats) -> Floats:
        values = relation.values(points)
        columns = [values[..., places[name]] if name in places else relation.exact(values) for name in powers]
        return np.prod((np.stack(columns, axis=-1) * to_stored) ** exponents, axis=-1)

    members = tuple(sorted(places[name] for name in powers if name in places))
    name = transfer_name(relation.output_name, f"product of {powers}")
    return InputGroup(region, name, members, function, Product(0, powers, is_dimensionless), own)


def _dimensions(units: Sequence[str]) -> Floats:
    """The powers of the base dimensions, one row per unit. An angle counts as a pure number."""
    found = map(dimension_of, units)
    return np.array([(entry.force, entry.length, entry.time) for entry in found], dtype=float)
