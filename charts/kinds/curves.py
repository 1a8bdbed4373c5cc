"""The kinds `curves` and `depth`: families of labelled curves, with whatever is marked on them."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes, selection, soil
from pilecharts.charts.drawing.axes import Side
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Axis, Panel, Picture
from pilecharts.charts.drawing.selection import Place, attrs_of, in_panel, is_words
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.drawing.words.wording import converts
from pilecharts.charts.kinds import annotations, marks, panels
from pilecharts.charts.kinds.compared import references, scan
from pilecharts.charts.kinds.compared.comparison import RESIDUALS, Comparison
from pilecharts.charts.kinds.defaults import default_curves
from pilecharts.charts.kinds.families import MOST_CURVES, Member, Scale, members, percentile_key
from pilecharts.charts.kinds.levels import is_level
from pilecharts.charts.kinds.marked_case import mark_on_curves
from pilecharts.charts.kinds.series import Series, chosen, plan, summary_notes
from pilecharts.charts.kinds.series import Spec as SeriesSpec
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.levels import TOE

_DEPTHS_IN_GROUND = ("z", "L")
_MOST_BOLD_CURVES = 10
_MOST_LEVELLED = 8


class Spec(SeriesSpec, scan.ScannedSpec):
    shared_axes: bool = True

    @property
    def further_files(self) -> list[str]:
        return [self.name + RESIDUALS] if any(entry.source for entry in self.points) else []


class _Chart:
    """A chart whose keys have been checked. Each group of series has a frame of its own in every panel."""

    def __init__(self, spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
        self.spec, self.series = spec, plan(spec, dataset, overlays)
        self.main, self.groups = self.series[0], _groups(spec, self.series)
        self.places = panels.places(spec, self.main.data, len(self.groups))
        for group in self.groups:
            if (count := sum(len(one.parts(one.data, MOST_CURVES)) for one in group)) > MOST_CURVES:
                raise InputError(
                    f"a panel would have {count} curves, and holds {MOST_CURVES}; use panels, or select fewer"
                )
        data = chosen(spec, dataset, overlays)
        self.comparison = Comparison(spec, data, self.groups)
        self.x, self.y = self.comparison.scales[0].values()
        annotations.check(spec, self.main, self.places, len(self.groups), self.x, self.y)
        self.summary = summary_notes(spec, data)

    def picture(self) -> Picture:
        spec, count = self.spec, len(self.groups)
        columns = count if count > 1 else panels.columns(spec, self.main.data, len(self.places))
        result = Picture(spec.heading(self.main.data), [], columns)
        key = [line for group in self.groups for line in _key(spec, group)]
        sharing = [self.places] if spec.shared_axes else [[place] for place in self.places]
        by_frame = [
            [panel for places in sharing for panel in self._panels(frame, places, result, key)]
            for frame in range(count)
        ]
        result.panels = [panel for row in zip(*by_frame, strict=True) for panel in row]
        key += scan.lay_under(spec, result.panels, self.x.attrs, self.y.attrs)
        if self.main.y == TOE:
            self._add_holes_at_their_levels(by_frame[-1], result)
        elif spec.kind == "depth" and self.main.y in _DEPTHS_IN_GROUND:
            self._add_soil(by_frame[-1], soil.MOST_COLUMNS)
        drawn = [(one.label or spec.wording.meaning(one.attrs), one.data) for one in self.series]
        return Note(spec, key, drawn, self.summary + self.comparison.report(result)).add_to(result)

    def axis(self, frame: int, side: Side, values: list[np.ndarray], others: list[np.ndarray]) -> Axis:
        """One side of a frame, given the values of its curves and `others` to keep in view."""
        spec, scale, first = self.spec, self.comparison.scales[frame][side], self.groups[frame][0]
        if scale.words:
            return axes.word_axis(spec, side, scale.attrs, scale.words)
        # Limits and labels that the user gave are for the first frame, and mean nothing in another's units.
        if (name := getattr(first, side)) != getattr(self.main, side):
            spec = spec.model_copy(
                update={f"{side}_limits": None, f"{side}_label": "", f"{side}_label_ja": ""}
            )
        shown = [attrs_of(one.data, getattr(one, side)) for one in self.groups[frame] if one.main]
        is_input = name in first.data.coords or (side == first.base and "formula" in scale.attrs)
        swept = is_input and selection.rests_on(first.data, name) == [first.along] != ["case"]
        axis = axes.make_axis(spec, side, shown, values, swept, others)
        return replace(axis, downward=spec.kind == "depth" and side == "y" and not is_level(first.data, name))

    def _panels(self, frame: int, places: list[Place], result: Picture, key: list[str]) -> Iterator[Panel]:
        """Panels of one frame that share their axes. It adds to the result's warnings and table, and the key."""
        spec, comparison, group = self.spec, self.comparison, self.groups[frame]
        x, y = comparison.scales[frame].values()
        families = [list(members(spec, group, place, x, y)) for place in places]
        for member in itertools.chain(*families):
            if _has_many_lines(group) and not member.series.main:
                member.peaks = None
        points = [[] if frame else annotations.given_points(spec, group[0].data, at, x, y) for at in places]
        ruled = [comparison.lines(frame, place) for place in places]
        compared = [given.curve for place in places for given in comparison.series(frame, place)]

        def axis(side: Side, scale: Scale) -> Axis:
            values = [_in_view(spec, member, side, x, y) for member in itertools.chain(*families)]
            values += [np.array(getattr(point, side)) for point in itertools.chain(*points)]
            others = [getattr(curve, side) for curve in itertools.chain(compared, *ruled)]
            return self.axis(frame, side, values, [*others, scan.values(spec, side, scale.attrs)])

        x_axis, y_axis = axis("x", x), axis("y", y)
        for place, family, given, lines in zip(places, families, points, ruled, strict=True):
            title = panels.title(spec, group[0].data, place)
            panel = Panel(x_axis, y_axis, title, [member.curve for member in family], given)
            for curve in panel.curves if len(family) > _MOST_BOLD_CURVES else []:
                curve.width = 0.7
            lines = [references.stretch(line, panel) for line in lines]
            panel.curves += [*lines, *(member.peaks for member in family if member.peaks)]
            key += annotations.annotate(spec, panel, family, lines, x, y)
            key += mark_on_curves(panel, family, spec.wording)
            comparison.add(frame, place, panel, family)
            result.warnings += annotations.unseen(panel, family)
            if spec.table:
                result.table = annotations.table(spec, family, x, y)
            yield panel

    def _add_holes_at_their_levels(self, beside: list[Panel], result: Picture) -> None:
        """Draw the holes beside a chart against toe level, and extend that axis up to the highest ground."""
        self._add_soil(beside, _MOST_LEVELLED)
        if (count := len(soil.holes_of(self.main.data))) > _MOST_LEVELLED and not beside[0].holes:
            result.warnings.append(Diagnostic("site.too-many-holes", count=count, most=_MOST_LEVELLED))
        for panel in beside:
            panel.holes = [hole for hole in panel.holes if hole.ground_level is not None]
        levels = [hole.ground_level or 0.0 for panel in beside for hole in panel.holes]
        for panel in result.panels if levels and not self.spec.y_limits else ():
            (low, high), top = panel.y.limits, max(levels) * self.spec.wording.scale(self.y.attrs)
            panel.y = replace(panel.y, limits=(low, max(high, top + 0.015 * (top - low))))

    def _add_soil(self, beside: list[Panel], most: int) -> None:
        for place, panel in zip(self.places, beside, strict=True):
            slices = [data for one in self.series if (data := in_panel(one.data, place)) is not None]
            holes = soil.distinct([hole for data in slices for hole in soil.holes_of(data)], ("N",))
            if len(holes) <= most and not panel.y.log:
                panel.holes = holes


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    chart, blanks = _Chart(spec, dataset, overlays), []
    for frame in range(len(chart.groups)):
        chart.comparison.lines(frame, chart.places[0])
        blanks += [Panel(chart.axis(frame, "x", [], []), chart.axis(frame, "y", [], []))] * len(chart.places)
    scan.underlay(spec, blanks, chart.x.attrs, chart.y.attrs)


def _groups(spec: Spec, series: list[Series]) -> list[list[Series]]:
    """The series that can share a frame: those in one unit, unless the chart's outputs are to stand `apart`."""

    def fits(one: Series, other: Series) -> bool:
        return _comparable(one.data[one.x], other.data[other.x]) and _comparable(
            one.data[one.y], other.data[other.y]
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
    units = (array.attrs.get("units", "1") for array in (one, other))
    return is_words(one) == is_words(other) and converts(*units)


def _has_many_lines(group: list[Series]) -> bool:
    """Whether thin lines beside the envelopes of all the chart's `lines` would be a tangle."""
    return sum(not one.main for one in group) > 1


def _in_view(spec: Spec, member: Member, side: Side, x: Scale, y: Scale) -> np.ndarray:
    """The member's values on this side, over the stretch of the other side that is shown."""
    if side == member.series.base:
        return member.base
    peaks = [getattr(member.peaks, side)] if member.peaks else []
    values = np.array([member.value, *peaks, *(edge for band in member.bands for edge in band)])
    base = member.series.base
    if limits := axes.given_limits(spec, base, (x if base == "x" else y).attrs):
        inside = (member.base >= limits[0]) & (member.base <= limits[1])
        values = values[:, marks.widened(inside)]
    return values.ravel()


def _key(spec: Spec, group: list[Series]) -> Iterator[str]:
    """Sentences that say what the labels and the shading mean."""
    wording = spec.wording
    if by := dict.fromkeys(wording.meaning(attrs_of(one.data, name)) for one in group for name in one.by):
        yield wording.text("curves-by", text=", ".join(by))
    if spec.envelope:
        data, name = group[0].data, group[0].position
        code = "site.envelope" if is_level(data, name) else "envelope"
        yield wording.text(code, along=wording.meaning(attrs_of(data, name)))
        if _has_many_lines(group):
            yield wording.text("thin-line-only-for", name=group[0].label or wording.meaning(group[0].attrs))
    has_symbols = len({wording.symbol(one.attrs) for one in group}) > 1
    for one in group:
        attrs = one.attrs
        if any(other.label == one.label and other.value != one.value for other in group):
            if "member" in attrs:
                yield wording.text(
                    "sentence", text=f"{attrs['member']}: {wording.title(attrs) or attrs['model']}"
                )
            if has_symbols and wording.name(attrs) not in (wording.symbol(attrs), attrs["symbol"]):
                yield wording.text("sentence", text=f"{wording.symbol(attrs)}: {wording.name(attrs)}")
        if one.has_percentiles and "percentile" not in spec.panels:
            yield percentile_key(one, wording)
        if len(one.band) == 2:
            low, high = (wording.meaning(attrs_of(one.data, edge)) for edge in one.band)
            yield wording.text("shaded", low=low, high=high)


KIND = framed_kind(Spec, check, lambda *arguments: _Chart(*arguments).picture(), default_curves)
