"""Choosing the kind of nomogram that meets the tolerance, or refusing with a remedy that has been tried."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pilecharts.charts.nomograms.forms.caps import capped
from pilecharts.charts.nomograms.forms.nesting import PlanSearch, Region
from pilecharts.charts.nomograms.forms.plans import Plan, ruled_once, summed, summed_twice
from pilecharts.charts.nomograms.forms.relation import Relation, Undefined, ValueRange, scatter
from pilecharts.charts.nomograms.layouts.coaxial import Chain, coaxial_chart, find_chain
from pilecharts.charts.nomograms.layouts.geometry import Frame, Nomogram
from pilecharts.charts.nomograms.layouts.measure import Accuracy, measure
from pilecharts.charts.nomograms.layouts.panels import sheets
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import Floats

INPUT_COUNTS = {"auto": (2, 6), "fitted": (2, 2), "parallel": (2, 6), "grid": (3, 6), "coaxial": (3, 5)}
_SHRINKING = (0.8, 0.6, 0.45, 0.3, 0.15)
_GOOD = 0.01
"""Further layouts are tried until one has this geometric error, even if the tolerance is larger."""
_WORTH_OFFERING = 0.05
_CURVES = 'draw a curve chart (kind = "curves")'

Form = Plan | Chain


@dataclass(frozen=True)
class Design:
    nomogram: Nomogram
    accuracy: Accuracy
    frame: Frame
    form: Form

    def meets(self, tolerance: float) -> bool:
        return not self.accuracy.misses and self.accuracy.geometric <= tolerance


@dataclass(frozen=True)
class Requirements:
    """What a sheet must meet."""

    method: str
    tolerance: float
    frames: Sequence[Frame]
    """The paper upright, then on its side."""
    is_legible: Callable[[Nomogram, Frame], bool]


def design(relation: Relation, asked: Requirements, larger: Sequence[Frame] = ()) -> Design:
    """A nomogram that meets the requirements.

    Otherwise raises InputError, naming what does work: narrower ranges, the `larger` frames of A3,
    or a looser tolerance.
    """

    def works(spans: tuple[ValueRange, ...], trial: Requirements = asked) -> bool:
        try:
            found = _best(replace(relation, inputs=spans), trial, thorough=False)
        except InputError:
            return False
        return bool(found and found.meets(trial.tolerance))

    try:
        best = _best(relation, asked, thorough=True)
    except Undefined as error:
        spans = _defined_part(relation)
        options = [spans, *_narrower(replace(relation, inputs=spans), None)] if spans else []
        raise Undefined(
            f"{error}, and a ruler would hide that. {_remedy(relation, options, works, [])}"
        ) from None
    if best and best.meets(asked.tolerance):
        return best
    others = ['use paper = "A3"'] if larger and works(relation.inputs, replace(asked, frames=larger)) else []
    if best:
        # The search for its worst ruler may have stopped at the first that failed.
        best = replace(best, accuracy=measure(best.nomogram, relation))
        least = best.accuracy.geometric
        if least <= _WORTH_OFFERING and works(relation.inputs, replace(asked, tolerance=least)):
            others.append(f'accept that error with tolerance = "{100 * least:g}%"')
    options = list(_narrower(relation, best.accuracy.worst if best else None))
    raise InputError(
        f"{_shortfall(relation, best, asked.method, asked.tolerance)}. {_remedy(relation, options, works, others)}"
    )


def redesign(found: Design, relation: Relation, asked: Requirements) -> Design | None:
    """The same form in other frames, if it still meets the tolerance."""
    return _most_readable(_drawn([found.form], relation, asked), asked.tolerance)


def _best(relation: Relation, asked: Requirements, thorough: bool) -> Design | None:
    """The simplest exact form that meets the tolerance, or else the design of least error.

    Unless `thorough`, forms whose misfit already exceeds the tolerance are not measured.
    """
    for span, slopes in zip(relation.inputs, relation.table.slopes.T, strict=True):
        if np.abs(slopes).max() < 1e-9:
            raise InputError(
                f"{span.name} has no effect on {relation.output_name} over these ranges; "
                "give it one value, and leave it out of the chart's inputs"
            )
    designs: list[Design] = []
    tolerance = asked.tolerance

    def attempt(forms: Sequence[Form]) -> Design | None:
        designs.extend(_drawn(forms, relation, asked))
        return _most_readable(designs, tolerance)

    inexact = []
    for forms in _forms(relation, asked.method, tolerance):
        inexact += [form for form in forms if form.misfit > tolerance / 5]
        if found := attempt([form for form in forms if form.misfit <= tolerance / 5]):
            return found
    for form in sorted(inexact, key=lambda form: form.misfit):
        if (form.misfit < 1.5 * tolerance or (thorough and not designs)) and (found := attempt([form])):
            return found
    return min(designs, key=lambda found: found.accuracy.geometric, default=None)


def _drawn(forms: Sequence[Form], relation: Relation, asked: Requirements) -> Iterator[Design]:
    """The forms' legible sheets, least expected reading error first, until one is good enough."""
    tolerance, upright = asked.tolerance, asked.frames[0]
    plans = [form for form in forms if isinstance(form, Plan)]
    layouts: list[tuple[Callable[[], Nomogram | None], Frame, Form]] = [
        *sheets(plans, relation, asked.frames, tolerance, may_tilt=asked.method != "parallel"),
        *((partial(coaxial_chart, relation, f, upright), upright, f) for f in forms if isinstance(f, Chain)),
    ]
    hopeless: list[Form] = []
    for draw, frame, form in layouts:
        if any(form is other for other in hopeless) or not (nomogram := draw()):
            continue
        found = Design(nomogram, measure(nomogram, relation, 1.5 * tolerance), frame, form)
        if found.meets(tolerance) and not asked.is_legible(nomogram, frame):
            continue
        yield found
        if found.meets(min(tolerance, _GOOD)):
            return
        # Another layout has other ticks, but the same misfit.
        if (
            found.accuracy.geometric > (2 if form.misfit > tolerance / 5 else 5) * tolerance
            or form.misfit > tolerance
        ):
            hopeless.append(form)


def _most_readable(designs: Iterable[Design], tolerance: float) -> Design | None:
    """Of the designs that meet the tolerance, the one with the least error when read by hand."""
    meeting = (found for found in designs if found.meets(tolerance))
    return min(
        meeting, key=lambda found: 3 * found.accuracy.geometric + found.accuracy.every_slip, default=None
    )


def _forms(relation: Relation, method: str, tolerance: float) -> Iterator[Sequence[Form]]:
    """Forms that compete with each other come together, and the easiest to read come first."""
    table, count, only_sums = relation.table, len(relation.inputs), method == "parallel"

    def wanted(*plans: Plan) -> list[Plan]:
        return [plan for plan in plans if method in ("auto", plan.method)]

    if method != "coaxial":
        yield wanted(*summed(table))
        once = [] if only_sums else wanted(*ruled_once(table, tolerance))
        if count == 2:
            yield once
        if method != "fitted":
            rivals = [*(once if count > 2 else []), *summed_twice(table, tolerance)]
            whole = Region(relation, table.coordinates, relation.inputs)
            yield wanted(*rivals, *PlanSearch(tolerance, only_sums).grouped(whole, wanted(*rivals)))
        yield wanted(*capped(relation, tolerance, only_sums))
    least, most = INPUT_COUNTS["coaxial"]
    if (
        method in ("auto", "coaxial")
        and least <= count <= most
        and (chain := find_chain(relation, tolerance))
    ):
        yield [chain]


def _shortfall(relation: Relation, best: Design | None, method: str, tolerance: float) -> str:
    kind = "nomogram" if method == "auto" else f"{method} nomogram"
    lead = (
        f"no {kind} of {relation.output_name} meets the tolerance of {100 * tolerance:g}% over these ranges"
    )
    if best is None:
        return (
            f"{lead}: the equation has no such form, or its scales would fold back, cross or crowd each other"
        )
    worst = ", ".join(
        f"{span.name} = {_amount(value, span, 3)}"
        for span, value in zip(relation.inputs, best.accuracy.worst, strict=True)
    )
    missing = ", and some rulers give no single answer" if best.accuracy.misses else ""
    return (
        f"{lead}: the best ({best.nomogram.method}) has a measured error of "
        f"{100 * best.accuracy.geometric:g}%, at {worst}{missing}"
    )


def _amount(value: float, span: ValueRange, digits: int = 12) -> str:
    return f"{float(f'{value:.{digits}g}'):.12g} {pretty(span.unit)}".strip().replace(" °", "°")


def _remedy(
    relation: Relation,
    options: Sequence[tuple[ValueRange, ...]],
    works: Callable[[tuple[ValueRange, ...]], bool],
    others: list[str],
) -> str:
    spans = next(filter(works, options), None)
    if spans is None:
        return f"No narrower ranges that were tried will do; {', or '.join([*others, _CURVES])}"
    changed = ", ".join(
        f"{span.name} from {span.low:.12g} to {_amount(span.high, span)}"
        for span, before in zip(spans, relation.inputs, strict=True)
        if span != before
    )
    return f"These narrower ranges meet the tolerance: {changed}. Or {', or '.join([*others, _CURVES])}"


def _narrower(relation: Relation, worst: Floats | None) -> Iterator[tuple[ValueRange, ...]]:
    """Ever smaller boxes: away from the worst ruler, about the middle, and at the output's low end, under any cap."""
    spans = relation.inputs
    anchors = [np.zeros(len(spans))]
    if worst is not None:
        away = -np.array([span.coordinate(value) for span, value in zip(spans, worst, strict=True)]).round()
        anchors = [away, *anchors, -np.sign(relation.table.slopes.mean(axis=0))]
    for share in _SHRINKING:
        yield from dict.fromkeys(
            tuple(
                span.part(round(centre - share, 9), round(centre + share, 9))
                for span, centre in zip(spans, anchor * (1 - share), strict=True)
            )
            for anchor in anchors
        )


def _defined_part(relation: Relation) -> tuple[ValueRange, ...]:
    """A large box where the output has a value, found by trimming the face with the most gaps. Empty if none."""
    count = len(relation.inputs)
    ends = np.array([[-1.0, 1.0]] * count)
    for _ in range(40 * count):
        points = scatter(2000, count)
        gaps = ~np.isfinite(
            relation.function(relation.values(ends.mean(axis=1) + points * np.ptp(ends, axis=1) / 2))
        )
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
