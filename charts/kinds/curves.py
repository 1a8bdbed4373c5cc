"""The kinds `curves` and `depth`: families of labelled curves, with whatever is marked on them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes, notes, selection, soil
from pilecharts.charts.drawing.axes import SIDES, Side
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.picture import Axis, Panel, Picture
from pilecharts.charts.drawing.selection import Place, attrs_of, in_panel, is_words
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.drawing.words.wording import converts
from pilecharts.charts.kinds import annotations, panels
from pilecharts.charts.kinds.compared import references, scan
from pilecharts.charts.kinds.compared.comparison import RESIDUALS, Comparison
from pilecharts.charts.kinds.defaults import default_curves
from pilecharts.charts.kinds.families import MOST_CURVES, Member, Scale, members, percentile_key
from pilecharts.charts.kinds.levels import counts_of, is_level, mark_counts
from pilecharts.charts.kinds.marked_case import mark_on_curves
from pilecharts.charts.kinds.series import Series, chosen, plan, summarised
from pilecharts.charts.kinds.series import Spec as SeriesSpec
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.levels import TOE

_DEPTHS_IN_GROUND = ("z", "L")
_MOST_BOLD_CURVES = 10
_MOST_LEVELLED = 8


class Spec(SeriesSpec, scan.ScannedSpec):
    @property
    def further_files(self) -> list[str]:
        return [self.name + RESIDUALS] if any(entry.source for entry in self.points) else []


def _planned(
    spec: Spec, dataset: xr.Dataset, overlays: Overlays
) -> tuple[list[Series], list[Place], Comparison]:
    """The chart's series, its panels, and what it is compared with."""
    series = plan(spec, dataset, overlays)
    groups = _groups(spec, series)
    places = panels.places(spec, series[0].data, len(groups))
    for group in groups:
        _count_curves(group)
    comparison = Comparison(spec, chosen(spec, dataset, overlays), groups)
    annotations.check(spec, series[0], places, len(groups), *comparison.scales[0].values())
    return series, places, comparison


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    _, places, comparison = _planned(spec, dataset, overlays)
    summarised(spec, dataset, overlays)
    frames = []
    for frame, (group, scales) in enumerate(zip(comparison.groups, comparison.scales, strict=True)):
        comparison.lines(frame, places[0])
        x, y = (_axis(spec, side, group, scale, []) for side, scale in scales.items())
        frames += [Panel(x, y)] * len(places)
    scan.underlay(spec, frames, *(scale.attrs for scale in comparison.scales[0].values()))


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    series, places, comparison = _planned(spec, dataset, overlays)
    groups, result = comparison.groups, Picture(spec.heading(dataset), [])
    key = [line for group in groups for line in _key(spec, group)]
    by_group = [list(_panels(spec, comparison, frame, places, result, key)) for frame in range(len(groups))]
    result.panels = [panel for row in zip(*by_group, strict=True) for panel in row]
    key += scan.lay_under(spec, result.panels, *(scale.attrs for scale in comparison.scales[0].values()))
    result.columns = len(groups) if len(groups) > 1 else panels.columns(spec, series[0].data, len(places))
    if series[0].y == TOE:
        _add_holes_at_their_levels(spec, series, places, by_group[-1], result)
    elif spec.kind == "depth" and series[0].y in _DEPTHS_IN_GROUND:
        _add_soil(series, places, by_group[-1], soil.MOST_COLUMNS)
    drawn = [(one.label or spec.wording.meaning(attrs_of(one.data, one.value)), one.data) for one in series]
    result.notes = notes.sheet_notes(
        spec, key, drawn, summarised(spec, dataset, overlays), comparison.report(result)
    )
    result.assumed = soil.assumed_line(soil.holes_of(series[0].data), spec.wording)
    return result


def _groups(spec: Spec, series: list[Series]) -> list[list[Series]]:
    """The series that can share a frame: those in one unit, unless the chart's outputs are to stand `apart`."""

    def fits(one: Series, other: Series) -> bool:
        return all(
            _comparable(one.data[getattr(one, side)], other.data[getattr(other, side)]) for side in SIDES
        )

    def units(one: Series) -> list[str]:
        return [spec.wording.unit(attrs_of(one.data, name)) for name in (one.x, one.y)]

    groups: list[list[Series]] = []
    for one in series:
        compatible = [group for group in groups if fits(one, group[0])]
        alike = [group for group in compatible if units(one) == units(group[0])]
        if spec.apart:
            alike = [group for group in alike if group[0].value == one.value]
        if alike or (compatible and not one.main):
            (alike or compatible)[0].append(one)
        elif one.main:
            groups.append([one])
        else:
            raise InputError(
                f"lines: {one.y} against {one.x} is not in the units of the chart's axes; change x or y"
            )
        for edge in one.band:
            if not _comparable(one.data[edge], one.data[one.value]):
                raise InputError(f"band: {edge} is not in the units of {one.value}; name outputs that are")
    return groups


def _comparable(one: xr.DataArray, other: xr.DataArray) -> bool:
    return is_words(one) == is_words(other) and converts(
        one.attrs.get("units", "1"), other.attrs.get("units", "1")
    )


def _count_curves(group: list[Series]) -> None:
    count = sum(len(one.parts(one.data, MOST_CURVES)) for one in group)
    if count > MOST_CURVES:
        raise InputError(
            f"a panel would have {count} curves, and holds {MOST_CURVES}; use panels, or select fewer"
        )


def _axis(
    spec: Spec,
    side: Side,
    group: list[Series],
    scale: Scale,
    values: list[np.ndarray],
    others: Sequence[np.ndarray] = (),
) -> Axis:
    first = group[0]
    if scale.words:
        return axes.word_axis(spec, side, scale.attrs, scale.words)
    # Limits and labels that the user gave are for the first output, and mean nothing in another's units.
    if side != first.base and first.value != _first_output(spec, first):
        spec = spec.model_copy(update={f"{side}_limits": None, f"{side}_label": "", f"{side}_label_ja": ""})
    shown = [attrs_of(one.data, getattr(one, side)) for one in group if one.main]
    name = getattr(first, side)
    stands_for_input = name in first.data.coords or (
        side == first.base and "formula" in first.data[name].attrs
    )
    swept = stands_for_input and selection.rests_on(first.data, name) == [first.along] != ["case"]
    axis = axes.make_axis(spec, side, shown, values, swept, others)
    return replace(axis, downward=spec.kind == "depth" and side == "y" and not is_level(first.data, name))


def _first_output(spec: Spec, series: Series) -> str:
    listed = max(spec.x, spec.y, key=len)
    try:
        return selection.find(series.data, listed[0]) if len(listed) > 1 else series.value
    except InputError:
        return ""


def _panels(
    spec: Spec, comparison: Comparison, index: int, places: list[Place], result: Picture, key: list[str]
) -> Iterator[Panel]:
    """The panels of one group of series, which share their axes."""
    group, first = comparison.groups[index], index == 0
    x, y = comparison.scales[index].values()
    families = [list(members(spec, group, place, x, y)) for place in places]
    points = [annotations.given_points(spec, group[0].data, place, x, y) if first else [] for place in places]
    ruled = [comparison.lines(index, place) for place in places]
    compared = [given.curve for place in places for given in comparison.series(index, place)]
    frame = []
    for side, scale in zip(SIDES, (x, y), strict=True):
        values = [_in_view(spec, member, side, x, y) for member in itertools.chain(*families)]
        values += [np.array(getattr(point, side)) for point in itertools.chain(*points)]
        others = [getattr(curve, side) for curve in itertools.chain(compared, *ruled)]
        frame.append(_axis(spec, side, group, scale, values, [*others, scan.values(spec, side, scale.attrs)]))
    for place, family, given, lines in zip(places, families, points, ruled, strict=True):
        title = panels.title(spec, group[0].data, place)
        panel = Panel(frame[0], frame[1], title, [member.curve for member in family], given)
        for curve in panel.curves if len(family) > _MOST_BOLD_CURVES else []:
            curve.width = 0.7
        lines = [references.stretch(line, panel) for line in lines]
        panel.curves += [*lines, *(member.peaks for member in family if member.peaks)]
        key += annotations.annotate(spec, panel, family, lines, x, y)
        counted = [
            (member.curve, member.data[count])
            for member in family
            for count in counts_of(member.data, member.series.value)
            if member.curve.joined
        ]
        key += mark_counts(panel, counted, group[0].base == "y", spec.wording)
        key += mark_on_curves(panel, family, spec.wording)
        comparison.add(index, place, panel, family)
        result.warnings += annotations.unseen(panel, family)
        if spec.table:
            result.table = annotations.table(spec, family, x, y)
        yield panel


def _in_view(spec: Spec, member: Member, side: Side, x: Scale, y: Scale) -> np.ndarray:
    """The member's values on this side, over the stretch of the other side that is shown."""
    if side == member.series.base:
        return member.base
    peaks = [getattr(member.peaks, side)] if member.peaks else []
    values = np.array([member.value, *peaks, *(edge for band in member.bands for edge in band)])
    base = member.series.base
    if limits := axes.given_limits(spec, base, (x if base == "x" else y).attrs):
        inside = (member.base >= limits[0]) & (member.base <= limits[1])
        values = values[:, np.convolve(np.pad(inside, 1), [1, 1, 1], "valid") > 0]
    return values.ravel()


def _key(spec: Spec, group: list[Series]) -> Iterator[str]:
    """Sentences that say what the labels and the shading mean."""
    wording = spec.wording
    if by := dict.fromkeys(wording.meaning(attrs_of(one.data, name)) for one in group for name in one.by):
        yield wording.text("curves-by", text=", ".join(by))
    if spec.envelope:
        along = wording.meaning(attrs_of(group[0].data, getattr(group[0], group[0].base)))
        falls = is_level(group[0].data, getattr(group[0], group[0].base))
        yield Message("site.envelope").text(wording.lang) if falls else wording.text("envelope", along=along)
    for one in group:
        attrs = attrs_of(one.data, one.value)
        outputs = {other.value for other in group if other.label == one.label}
        if len(outputs) > 1 and "member" in attrs:
            yield wording.text(
                "sentence", text=f"{attrs['member']}: {wording.title(attrs) or attrs['model']}"
            )
        symbols = {wording.symbol(attrs_of(other.data, other.value)) for other in group}
        if (
            len(outputs) > 1
            and len(symbols) > 1
            and wording.name(attrs) not in (wording.symbol(attrs), attrs["symbol"])
        ):
            yield wording.text("sentence", text=f"{wording.symbol(attrs)}: {wording.name(attrs)}")
        if one.has_percentiles and "percentile" not in spec.panels:
            yield percentile_key(one, wording)
        if len(one.band) == 2:
            low, high = (wording.meaning(attrs_of(one.data, edge)) for edge in one.band)
            yield wording.text("shaded", low=low, high=high)


def _add_holes_at_their_levels(
    spec: Spec, series: list[Series], places: list[Place], beside: list[Panel], result: Picture
) -> None:
    """Draw the holes beside a chart against toe level, and extend that axis up to the highest ground."""
    _add_soil(series, places, beside, _MOST_LEVELLED)
    if (count := len(soil.holes_of(series[0].data))) > _MOST_LEVELLED and not beside[0].holes:
        result.warnings.append(Diagnostic("site.too-many-holes", count=count, most=_MOST_LEVELLED))
    for panel in beside:
        panel.holes = [hole for hole in panel.holes if hole.ground_level is not None]
    levels = [hole.ground_level or 0.0 for panel in beside for hole in panel.holes]
    for panel in result.panels if levels and not spec.y_limits else ():
        low, high = panel.y.limits
        top = max(levels) * spec.wording.scale(attrs_of(series[0].data, TOE))
        panel.y = replace(panel.y, limits=(low, max(high, top + 0.015 * (top - low))))


def _add_soil(series: list[Series], places: list[Place], beside: list[Panel], most: int) -> None:
    for place, panel in zip(places, beside, strict=True):
        slices = [data for one in series if (data := in_panel(one.data, place)) is not None]
        holes = [hole for data in slices for hole in soil.holes_of(data)]
        distinct = soil.distinct(holes, ("N",))
        if len(distinct) <= most and not panel.y.log:
            panel.holes = distinct


KIND = framed_kind(Spec, check, picture, default_curves)
