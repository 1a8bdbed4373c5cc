"""Choosing the form and the layout of a nomogram that meets the tolerance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from pilecharts.charts.nomograms.forms.caps import capped
from pilecharts.charts.nomograms.forms.groups import dimensionless_plans, named_plans
from pilecharts.charts.nomograms.forms.nesting import Region
from pilecharts.charts.nomograms.forms.plans import Plan, PlanSearch, ruled_once, summed, summed_twice
from pilecharts.charts.nomograms.forms.relation import Relation
from pilecharts.charts.nomograms.layouts.coaxial import Chain, coaxial_chart, find_chain
from pilecharts.charts.nomograms.layouts.geometry import Frame, Nomogram
from pilecharts.charts.nomograms.layouts.measure import Accuracy, measure
from pilecharts.charts.nomograms.layouts.panels import sheets
from pilecharts.sweeps.basics.errors import InputError

INPUT_COUNTS = {"auto": (2, 6), "fitted": (2, 2), "parallel": (2, 6), "grid": (3, 6), "coaxial": (3, 5)}
_GOOD = 0.01
"""Further layouts are tried until one has this geometric error, even if the tolerance is larger."""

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

    relation: Relation
    method: str
    tolerance: float
    frames: Sequence[Frame]
    """The paper upright, then on its side."""
    is_legible: Callable[[Nomogram, Frame], bool]


def redesign(found: Design, asked: Requirements) -> Design | None:
    """The same form in other frames, if it still meets the tolerance."""
    return _most_readable(_drawn([found.form], asked), asked.tolerance)


def best_design(asked: Requirements, thorough: bool) -> Design | None:
    """The simplest exact form that meets the tolerance, or else the design of least error.

    Unless `thorough`, forms whose misfit already exceeds the tolerance are not measured.
    """
    relation, tolerance = asked.relation, asked.tolerance
    for span, slopes in zip(relation.inputs, relation.table.slopes.T, strict=True):
        if np.abs(slopes).max() < 1e-9:
            raise InputError(
                f"{span.name} has no effect on {relation.output_name} over these ranges; "
                "give it one value, and leave it out of the chart's inputs"
            )
    designs: list[Design] = []

    def attempt(forms: Sequence[Form]) -> Design | None:
        designs.extend(_drawn(forms, asked))
        return _most_readable(designs, tolerance)

    inexact = []
    for forms in _forms(relation, asked.method, tolerance):
        forms = [form for form in forms if asked.method in ("auto", form.method)]
        inexact += [form for form in forms if form.misfit > tolerance / 5]
        if found := attempt([form for form in forms if form.misfit <= tolerance / 5]):
            return found
    for form in sorted(inexact, key=lambda form: form.misfit):
        if (form.misfit < 1.5 * tolerance or (thorough and not designs)) and (found := attempt([form])):
            return found
    return min(designs, key=lambda found: found.accuracy.geometric, default=None)


def _drawn(forms: Sequence[Form], asked: Requirements) -> Iterator[Design]:
    """The forms' legible sheets, least expected reading error first, until one is good enough."""
    relation, tolerance, upright = asked.relation, asked.tolerance, asked.frames[0]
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
        excess = 2 if form.misfit > tolerance / 5 else 5
        if found.accuracy.geometric > excess * tolerance or form.misfit > tolerance:
            hopeless.append(form)


def _most_readable(designs: Iterable[Design], tolerance: float) -> Design | None:
    """Of the designs that meet the tolerance, the one with the least error when read by hand."""
    meeting = (one for one in designs if one.meets(tolerance))
    return min(meeting, key=lambda one: 3 * one.accuracy.geometric + one.accuracy.every_slip, default=None)


def _forms(relation: Relation, method: str, tolerance: float) -> Iterator[Sequence[Form]]:
    """Forms that compete with each other come together, and the easiest to read come first."""
    table, count, only_sums = relation.table, len(relation.inputs), method == "parallel"
    whole = Region(relation, table.coordinates, relation.inputs)
    search = partial(PlanSearch, tolerance, only_sums)  # Each has its own allowance of fits.
    if relation.groups:
        yield named_plans(whole, search())
        return
    if method != "coaxial":
        yield summed(table)
        once = [] if only_sums else ruled_once(table, tolerance)
        if count == 2:
            yield once
            once = []
        if method != "fitted":
            twice, one_group = summed_twice(table, tolerance), dimensionless_plans(whole, search(), 1)
            if short := [plan for plan in one_group if len(plan.parts) == 2]:
                yield [*once, *short]
            rivals = [plan for plan in (*once, *twice[:1]) if method in ("auto", plan.method)]
            yield [*rivals, *search().grouped(whole, rivals)]
            # The best arrangement of two sums may have a scale that is too squeezed to graduate.
            yield [plan for plan in twice[1:] if plan.misfit <= tolerance / 5]
            longer = [plan for plan in one_group if len(plan.parts) > 2]
            yield [*longer, *dimensionless_plans(whole, search(), 2)]
        yield capped(relation, tolerance, only_sums)
    least, most = INPUT_COUNTS["coaxial"]
    if method in ("auto", "coaxial") and least <= count <= most:
        yield find_chain(relation, tolerance)
