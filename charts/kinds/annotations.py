"""What a panel of curves carries besides: points, bands, hatching, marked extremes and crossings, a table."""

import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import LARGEST
from pilecharts.charts.drawing.picture import Area, Curve, Panel, Point
from pilecharts.charts.drawing.selection import Place
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording, number
from pilecharts.charts.kinds import marks
from pilecharts.charts.kinds.families import Member, Scale
from pilecharts.charts.kinds.series import Series, Spec
from pilecharts.sweeps.analyses.statistic_formulas import COUNTED_BY
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.units import pretty, to_number

_MOST_LABELLED_MARKS, _MOST_COUNT_MARKS = 6, 12

Spots = list[tuple[float, float]]
"""Points on curves, as pairs of base and value."""


def check(spec: Spec, main: Series, places: list[Place], frames: int, x: Scale, y: Scale) -> None:
    """Raise InputError if the points, marks, table or envelope cannot go on this chart."""
    given_points(spec, main.data, places[0], x, y)
    position = main.data[main.position]
    is_input = position.name in main.data.coords or "formula" in position.attrs
    if (spec.mark or spec.table or spec.envelope) and (not is_input or selection.is_words(position)):
        raise InputError(
            "mark, table and envelope need a numeric input, or a formula, along the curves; change x, or leave "
            "them out"
        )
    if spec.envelope and (main.band or main.has_percentiles):
        raise InputError("envelope goes with plain curves; select one percentile, or leave band out")
    if spec.table and len(places) * frames > 1:
        raise InputError("a table goes with a single panel; leave out table or panels")
    with located("table"):
        for value in spec.table:
            selection.positions(position, value)


def _position(value: object, scale: Scale, wording: Wording) -> float:
    if not scale.words:
        return to_number(value, scale.attrs["units"]) * wording.scale(scale.attrs)
    if value not in scale.words:
        raise unknown("word", value, scale.words)
    return scale.words.index(str(value))


def given_points(spec: Spec, data: xr.Dataset, place: Place, x: Scale, y: Scale) -> list[Point]:
    """The chart's `points` that belong on this panel."""
    points = []
    for index, entry in enumerate(spec.points, 1):
        if entry.source:
            continue
        with located(f"points {index}"):
            xs = [_position(value, x, spec.wording) for value in entry.x]
            ys = [_position(value, y, spec.wording) for value in entry.y]
            if len(xs) == len(ys) == 2:
                raise InputError("only one of x and y can be a range; give each point its own table")
            chosen = selection.select(data, entry.select)
        if all(selection.matches(chosen[name], value).size for name, value in place.items()):
            label = spec.wording.say(entry.label, entry.label_ja)
            points.append(Point(xs, ys, label, filled=entry.marker == "filled"))
    return points


def annotate(
    spec: Spec, panel: Panel, family: list[Member], ruled: list[Curve], x: Scale, y: Scale
) -> list[str]:
    """Add to the panel what its curves call for, and return the sentences that explain it."""
    for member in family:
        transposed = member.series.base == "y"
        for band in member.bands:
            limits = (panel.x if transposed else panel.y).limits
            low, high = (np.broadcast_to(edge.clip(*limits), member.base.shape) for edge in band)
            panel.areas.append(Area(marks.outline(member.base, low, high, transposed), member.curve.colour))
    own = [member for member in family if member.series.main]
    # Another method's result in the same ground must not be hatched over.
    other_methods = [m for m in family if not m.series.main and m.curve.joined and "profile" in m.data.attrs]
    key = list(_undefined(spec.wording, panel, own, other_methods))
    for kind in spec.mark:
        found = _crossings(panel, family, ruled) if kind == "crossings" else _extremes(own, kind)
        key += _mark(spec.wording, panel, kind, found, own[0].series.base == "y", (x, y))
    return key + _mark_counts(spec.wording, panel, family)


def _undefined(wording: Wording, panel: Panel, family: list[Member], others: list[Member]) -> Iterator[str]:
    """Hatch where neither the family nor the `others` have a curve, and put a cross where one alone stops."""
    base, transposed = family[0].base, family[0].series.base == "y"
    comparable = [one for one in family if one.base.shape == base.shape]
    missing = np.array([np.isnan(one.value) | ~np.isfinite(one.base) for one in comparable])
    are_alike = family[0].curve.joined and all(np.array_equal(one.base, base) for one in family)
    everywhere = np.asarray(missing.all(0)) & are_alike
    for other in others:
        everywhere &= np.isnan(np.interp(base, other.base, other.value, left=np.nan, right=np.nan))
    across, along = (panel.x, panel.y) if transposed else (panel.y, panel.x)
    for run in marks.runs(everywhere):
        if along.words:
            ends = base[[run.start, run.stop - 1]] + [-0.5, 0.5]
        else:  # Out to the last computed point, since the true edge lies somewhere before it.
            ends = base[[max(run.start - 1, 0), min(run.stop, len(base) - 1)]]
        low, high = (np.full(2, limit) for limit in across.limits)
        panel.areas.append(Area(marks.outline(ends, low, high, transposed), hatched=True))
        yield wording.text("hatched")
    for member, gaps in zip(family, missing & ~everywhere, strict=False):
        if gaps.all() or (gaps.any() and not member.curve.joined):
            yield wording.text("no-result-for", name=member.curve.label or wording.text("some-cases"))
            continue
        for index in np.flatnonzero(marks.widened(gaps) & ~gaps & np.isfinite(member.value))[:20]:
            panel.points.append(Point([member.curve.x[index]], [member.curve.y[index]], marker="x"))
            yield wording.text("no-result-beyond")


def _extremes(family: list[Member], kind: str) -> Spots:
    sign = 1 if kind == "minima" else -1
    found = [marks.lowest_point(member.base, sign * member.value) for member in family]
    return [(at, sign * value) for at, value in filter(None, found)]


def _crossings(panel: Panel, family: list[Member], ruled: list[Curve]) -> Spots:
    """With the reference lines, or else with each other. Found on the paper's own scales, as they are drawn."""
    order = 1 if family[0].series.base == "x" else -1
    logs = [panel.x.log, panel.y.log][::order]

    def paths(curves: list[Curve]) -> list[np.ndarray]:
        rows = [np.column_stack([curve.x, curve.y][::order]) for curve in curves if curve.joined]
        rows = [part for path in rows for part in marks.rising_parts(path)]
        return [np.where(logs, np.log(path), path) for path in rows]

    with np.errstate(all="ignore"):
        own, lines = paths([member.curve for member in family]), paths(ruled)
        pairs = itertools.product(own, lines) if lines else itertools.combinations(own, 2)
        found = [point for pair in pairs for point in marks.crossings(*pair)]
        return [tuple(np.where(logs, np.exp(point), point)) for point in found]


def _mark(
    wording: Wording, panel: Panel, kind: str, found: Spots, transposed: bool, scales: tuple[Scale, Scale]
) -> list[str]:
    spots = np.array(found).reshape(-1, 2)[:, :: -1 if transposed else 1]
    if kind != "crossings" and len(spots) > 2:
        name = wording.text(kind)
        panel.curves.append(Curve(spots[:, 0], spots[:, 1], name, colour=-1, dash=1, width=1.0))
        return [wording.text("extremes-joined", name=name)]
    for spot in spots:
        readings = [
            wording.setting(scale.attrs, value / wording.scale(scale.attrs), 3)
            for scale, value in zip(scales, spot, strict=True)
        ]
        # A crossing is read for its place; an extreme for its value too.
        label = readings[transposed] if kind == "crossings" else ", ".join(readings)
        label = label if len(spots) <= _MOST_LABELLED_MARKS else ""
        panel.points.append(Point([spot[0]], [spot[1]], label, filled=False))
    return []


def _mark_counts(wording: Wording, panel: Panel, family: list[Member]) -> list[str]:
    """Mark where the count of cases behind a statistic changes. Changes that all curves share are ruled across."""
    counted = [one for one in family if one.curve.joined and one.series.attrs.get(COUNTED_BY) in one.data]
    changes = [_count_changes(wording, member) for member in counted]
    if not any(changes):
        return []
    are_shared = all(found == changes[0] for found in changes) and len(changes[0]) <= _MOST_COUNT_MARKS
    for at, label, _ in changes[0] if are_shared else ():
        if family[0].series.base == "y":
            x, y = np.array(panel.x.limits), np.full(2, at)
        else:
            x, y = np.full(2, at), np.array(panel.y.limits)
        panel.curves.append(Curve(x, y, label, colour=-1, dash=3, width=1.0))
    for member, found in zip(counted, changes, strict=True):
        for _, label, index in found[:_MOST_COUNT_MARKS]:
            spot = [member.curve.x[index]], [member.curve.y[index]]
            panel.points.append(Point(*spot, "" if are_shared else label, marker="s", filled=False))
    return [wording.text("site.count-marks")]


def _count_changes(wording: Wording, member: Member) -> list[tuple[float, str, int]]:
    """The base, the label and the index of each point that has fewer cases behind it than its neighbour."""
    count = member.data[member.series.attrs[COUNTED_BY]]
    values, total = np.broadcast_to(count.values, member.base.shape), count.attrs["complete"]
    steps = np.flatnonzero((np.diff(values) != 0) & (values[1:] * values[:-1] > 0))
    fewer = np.where(values[steps] < values[steps + 1], steps, steps + 1)
    if not steps.size and 0 < values.max() < total:
        fewer = np.flatnonzero(values)[:1]
    code = f"site.{count.attrs['counts']}s-counted"
    return [(member.base[k], wording.text(code, part=int(values[k]), total=total), k) for k in fewer]


def unseen(panel: Panel, family: list[Member]) -> Iterator[Diagnostic]:
    """Warnings of values that no limits could have shown."""
    for axis, side in ((panel.x, "x"), (panel.y, "y")):
        values = np.concatenate([getattr(member.curve, side) for member in family])
        if (np.abs(values) > LARGEST).any():
            yield Diagnostic("charts.too-large", axis=text.plain(axis.label))
        if axis.log and (values < 0).any():
            yield Diagnostic("charts.negative-on-log", axis=text.plain(axis.label), side=side)


def table(spec: Spec, family: list[Member], x: Scale, y: Scale) -> list[list[str]]:
    """The chart's own curves at the values in `table`: a row a value, a column a curve."""
    family = [member for member in family if member.series.main]
    series, wording = family[0].series, spec.wording
    base, value = (x, y) if series.base == "x" else (y, x)
    unit = pretty(base.unit)
    heading = wording.symbol(base.attrs) + (f" ({unit})" if unit else "")
    rows = [[heading, *(member.curve.label or wording.symbol(value.attrs) for member in family)]]
    indices = [selection.positions(series.data[series.position], entry)[0] for entry in spec.table]
    values = np.array([member.value[indices] for member in family]).T
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)

    def cell(value: float) -> str:
        if not (0.1 <= largest < 1e6 and np.isfinite(value)):
            return number(value)
        return f"{value:.{max(0, 4 - int(np.log10(largest)))}f}".replace("-", "−")

    return rows + [
        [number(at), *map(cell, row)] for at, row in zip(family[0].base[indices], values, strict=True)
    ]
