"""Designing a nomogram, or else refusing with remedies that have each been tried."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pilecharts.charts.nomograms.forms.relation import Relation, Undefined, ValueRange, scatter
from pilecharts.charts.nomograms.forms.rounding import roundest
from pilecharts.charts.nomograms.layouts.design import Design, Requirements, best_design
from pilecharts.charts.nomograms.layouts.geometry import Frame
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import Floats

LOOSEST = 0.25
"""The largest tolerance that a chart may have."""
_SHRINKING = (0.8, 0.6, 0.45, 0.3, 0.15)
_LAYER_MARGINS = ((0, 0), (0, 0.3), (0.3, 0), (0.3, 0.3))
"""Shares of a layer's thickness to leave out at each end, where the next layer affects the tip."""
_MOST_LAYERS = 6
_CURVES = 'draw a curve chart (kind = "curves")'

Ranges = tuple[ValueRange, ...]


@dataclass(frozen=True)
class Alternatives:
    """What else may be tried before a nomogram is refused."""

    papers: Mapping[str, Sequence[Frame]] = field(default_factory=dict)
    """The frames of each larger paper, the smallest first."""
    layers: Mapping[str, ValueRange] = field(default_factory=dict)
    """By a layer's name, the values of the pile's length or toe level that put the tip in it."""
    advice: str = ""


def design(asked: Requirements, alternatives: Alternatives) -> Design:
    """A nomogram that meets the requirements.

    Otherwise raises InputError, naming what does work: a sheet for each bearing layer, narrower ranges,
    larger paper, or a larger tolerance.
    """
    relation = asked.relation
    try:
        found = best_design(asked, thorough=True)
    except Undefined as error:
        spans = _defined_part(relation)
        options = [spans, *_narrower(replace(relation, inputs=spans), None)] if spans else []
        remedy = _remedy(asked, alternatives, options, [])
        raise Undefined(f"{error}, and a ruler would hide that. {remedy}") from None
    if found and found.meets(asked.tolerance):
        return found
    others = []
    for paper, frames in alternatives.papers.items():
        if _drawable(replace(asked, frames=frames)):
            others.append(f'use paper = "{paper}"')
            break
    tolerance, closest = _closest(asked)
    if closest:
        others.append(f'accept that error with tolerance = "{100 * tolerance:g}%"')
    worst = closest or found
    options = list(_narrower(relation, worst.accuracy.worst if worst else None))
    raise InputError(f"{_shortfall(asked, closest)}. {_remedy(asked, alternatives, options, others)}")


def _drawable(asked: Requirements, spans: Iterable[ValueRange] = ()) -> Design | None:
    """A design that meets the requirements, with these ranges in place of the inputs' own."""
    if changed := {span.name: span for span in spans}:
        inputs = tuple(changed.get(span.name, span) for span in asked.relation.inputs)
        asked = replace(asked, relation=replace(asked.relation, inputs=inputs))
    try:
        found = best_design(asked, thorough=False)
    except InputError:
        return None
    return found if found and found.meets(asked.tolerance) else None


def _closest(asked: Requirements) -> tuple[float, Design | None]:
    """The least tolerance that was found to give a sheet, and that sheet."""
    best = None
    for tolerance in (0.02, 0.05, LOOSEST):
        if tolerance > asked.tolerance and (best := _drawable(replace(asked, tolerance=tolerance))):
            break
    # The forms that are searched depend on the tolerance, so the sheet's own error must be tried too.
    while best and asked.tolerance < (error := best.accuracy.geometric) < tolerance:
        if not (found := _drawable(replace(asked, tolerance=error))):
            break
        tolerance, best = error, found
    return tolerance, best


def _shortfall(asked: Requirements, closest: Design | None) -> str:
    relation, kind = asked.relation, "nomogram" if asked.method == "auto" else f"{asked.method} nomogram"
    subject = relation.output_name
    if relation.groups:
        subject += f" that carries {', '.join(relation.groups)}"
    lead = f"no {kind} of {subject} meets the tolerance of {100 * asked.tolerance:g}% over these ranges"
    if closest is None:
        return (
            f"{lead}, nor would a larger tolerance help: the equation has no such form, or its scales would "
            "fold back, cross or crowd each other on this paper"
        )
    worst = ", ".join(
        f"{span.name} = {_amount(value, span, 3)}"
        for span, value in zip(relation.inputs, closest.accuracy.worst, strict=True)
    )
    return (
        f"{lead}: the best that can be drawn ({closest.nomogram.method}) has a measured error of "
        f"{100 * closest.accuracy.geometric:g}%, at {worst}"
    )


def _amount(value: float, span: ValueRange, digits: int = 12) -> str:
    return f"{float(f'{value:.{digits}g}'):.12g} {pretty(span.unit)}".strip().replace(" °", "°")


def _remedy(asked: Requirements, alternatives: Alternatives, options: list[Ranges], others: list[str]) -> str:
    last = ", or ".join([*others, _CURVES])
    layers, has_sheet = _by_layer(asked, alternatives.layers)
    lead = layers + alternatives.advice
    if has_sheet:
        return f"{lead}Or {last}"
    spans = next((spans for spans in options if _drawable(asked, spans)), None)
    if spans is None:
        return f"{lead}No narrower ranges that were tried will do; {last}"
    narrowed = (span for span in spans if span not in asked.relation.inputs)
    changed = ", ".join(f"{one.name} from {one.low:.12g} to {_amount(one.high, one)}" for one in narrowed)
    return f"{lead}These narrower ranges meet the tolerance: {changed}; set them with `ranges`. Or {last}"


def _by_layer(asked: Requirements, layers: Mapping[str, ValueRange]) -> tuple[str, bool]:
    """Sentences that name the layer boundaries and offer a sheet for each layer; and whether any has one."""
    if len(layers) < 2:
        return "", False
    first, *rest = sorted(layers.values(), key=lambda span: span.low)
    boundaries = ", ".join(_amount(span.low, span, 4) for span in rest)
    text = f"The tip crosses layer boundaries at {first.name} = {boundaries}, where the result has a step or a kink. "
    thickest = sorted(layers, key=lambda name: layers[name].low - layers[name].high)[:_MOST_LAYERS]
    offers, refused = [], []
    for name in (name for name in layers if name in thickest):
        if found := _within_layer(asked, layers[name]):
            ends = ", ".join(f'"{end:.12g} {found.unit}"' for end in (found.low, found.high))
            offers.append(f"in {name}, ranges = {{ {found.name} = [{ends}] }}")
        else:
            refused.append(name)
    if offers:
        text += f"Draw a chart for each bearing layer. These meet the tolerance: {'; '.join(offers)}. "
    if refused:
        text += f"No sheet was found for a tip in {', '.join(refused)}. "
    if len(layers) > _MOST_LAYERS:
        text += f"Only the {_MOST_LAYERS} thickest layers were tried. "
    return text, bool(offers)


def _within_layer(asked: Requirements, layer: ValueRange) -> ValueRange | None:
    """The longest range of those tried inside a layer that gives a sheet."""
    (whole,) = (span for span in asked.relation.inputs if span.name == layer.name)
    thickness = layer.high - layer.low
    slack = 0.04 * thickness
    for lower, upper in _LAYER_MARGINS:
        # On a boundary itself the tip may count as being in either layer.
        low, high = layer.low + (lower + 0.004) * thickness, layer.high - (upper + 0.004) * thickness
        low = whole.low if layer.low == whole.low and not lower else roundest(low, low + slack)
        high = whole.high if layer.high == whole.high and not upper else roundest(high, high - slack)
        if _drawable(asked, [span := replace(layer, low=low, high=high)]):
            return span
    return None


def _narrower(relation: Relation, worst: Floats | None) -> Iterator[Ranges]:
    """Ever smaller boxes: away from the worst ruler, about the middle, and at the output's low end, under any cap."""
    spans = relation.inputs
    anchors = [np.zeros(len(spans))]
    if worst is not None:
        away = -np.array([span.coordinate(value) for span, value in zip(spans, worst, strict=True)]).round()
        anchors = [away, *anchors, -np.sign(relation.table.slopes.mean(axis=0))]
    for share in _SHRINKING:
        boxes = []
        for centres in (anchor * (1 - share) for anchor in anchors):
            starts, stops = (centres - share).round(9), (centres + share).round(9)
            boxes.append(tuple(map(ValueRange.part, spans, starts, stops)))
        yield from dict.fromkeys(boxes)


def _defined_part(relation: Relation) -> Ranges:
    """A large box where the output has a value, found by trimming the face with the most gaps. Empty if none."""
    count = len(relation.inputs)
    ends = np.array([[-1.0, 1.0]] * count)
    points = scatter(2000, count)
    for _ in range(40 * count):
        inside = ends.mean(axis=1) + points * np.ptp(ends, axis=1) / 2
        gaps = ~np.isfinite(relation.function(relation.values(inside)))
        if not gaps.any():
            return tuple(span.part(*pair) for span, pair in zip(relation.inputs, ends, strict=True))
        if gaps.all():
            break
        # Trim the face towards which the undefined points lie, relative to the defined ones.
        lean = points[gaps].mean(axis=0) - points[~gaps].mean(axis=0)
        # An undefined corner is near several faces. It is thinnest along the input that causes it.
        axis = int(np.argmax(np.abs(lean) / (points[gaps].std(axis=0) + 0.05)))
        ends[axis, int(lean[axis] > 0)] -= math.copysign(0.06 * np.ptp(ends[axis]), lean[axis])
    return ()
