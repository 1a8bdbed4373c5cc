"""From series to the curves and bands of one panel, in display units."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import notes
from pilecharts.charts.drawing.picture import Curve
from pilecharts.charts.drawing.selection import Place, attrs_of, dimension_of, in_panel, is_words
from pilecharts.charts.drawing.style import MARKER_GLYPHS
from pilecharts.charts.drawing.words.wording import Attrs, Wording, number
from pilecharts.charts.kinds.levels import is_level
from pilecharts.charts.kinds.marks import least_onward, widened
from pilecharts.charts.kinds.series import PERCENTILE, Series, Spec
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import factor

MOST_CURVES = 40
NAMED = ("hole", "case_name", "section_name")
"""The inputs whose values are names, which need no symbol before them."""
_MOST_MARKED = 7

Band = tuple[np.ndarray, np.ndarray]


@dataclass
class Member:
    """One curve of a series, with the edges of any bands about it."""

    series: Series
    curve: Curve
    bands: list[Band]
    data: xr.Dataset
    """The slice that it draws."""
    peaks: Curve | None = None
    """Where `curve` is an envelope, the values themselves."""

    @property
    def base(self) -> np.ndarray:
        return self.curve.x if self.series.base == "x" else self.curve.y

    @property
    def value(self) -> np.ndarray:
        return self.curve.y if self.series.base == "x" else self.curve.x


@dataclass
class Scale:
    """What one side of a panel is measured in: a unit, or a list of words."""

    attrs: Attrs
    unit: str
    words: list[str]

    @classmethod
    def of(cls, data: xr.Dataset, name: str, wording: Wording) -> "Scale":
        attrs = attrs_of(data, name)
        words = list(dict.fromkeys(map(str, data[name].values.ravel()))) if is_words(data[name]) else []
        if len(words) > MOST_CURVES:
            raise InputError(
                f"{name} has {len(words)} words, and an axis holds {MOST_CURVES}; pick some with select"
            )
        return cls(attrs, wording.unit(attrs), words)

    def place(self, array: xr.DataArray) -> np.ndarray:
        """The array's positions on this axis: its values in the display unit, or its words' indices."""
        values = np.atleast_1d(array.values)
        if self.words:
            places = {word: place for place, word in enumerate(self.words)}
            return np.array([places.get(word, np.nan) for word in values.flat], float).reshape(values.shape)
        with np.errstate(over="ignore"):
            return values.astype(float) * factor(array.attrs.get("units", "1"), self.unit)


def members(spec: Spec, group: list[Series], panel: Place, x: Scale, y: Scale) -> Iterator[Member]:
    """The curves that the series of `group` put on a panel."""
    markers = itertools.count()
    for rank, series in enumerate(group):
        if (data := in_panel(series.data, panel)) is None:
            continue
        names, measure = _names(series, group, spec.wording), y if series.base == "x" else x
        for place, (index, part) in enumerate(series.parts(data, MOST_CURVES)):
            one, bands = _with_bands(series, part, measure)
            xs, ys = np.broadcast_arrays(x.place(one[series.x]), y.place(one[series.y]))
            if not series.main and ((xs == xs[0]).all() or (ys == ys[0]).all()):
                # A level line that went back over itself would lose its dashes.
                xs, ys = np.sort(xs), np.sort(ys)
            curve = Curve(xs, ys, *_labels(series, one, names, spec.wording))
            curve.colour, curve.dash = (place if series.by else rank), rank
            if len(index) > 1 and len(group) == 1:
                curve.colour, curve.dash = next(iter(index.values())), list(index.values())[-1]
            elif len(group) == 1 and series.by and is_words(data[series.by[0]]):
                curve.dash = place  # Words have no order, so their curves may cross or coincide.
            curve.dash = curve.dash if series.line is None else series.line
            curve.joined = series.along is not None and not _holds_cases(series)
            curve.marker = next(markers) if not curve.joined else curve.dash
            if grouped := [rank for name, rank in index.items() if name not in data.dims]:
                curve.keyed, curve.joined = spec.legend is not False, False
                curve.marker = grouped[0] if len(index) == len(group) == 1 else curve.marker
            if not curve.joined and curve.label and len(xs) > 1:
                glyph = MARKER_GLYPHS[curve.marker % len(MARKER_GLYPHS)]
                curve.label, curve.short = f"{glyph} {curve.label}", f"{glyph} {curve.short}"
            # Straight lines between few points could be taken for computed values.
            curve.marked = bool(x.words or y.words) or (series.main and len(curve.x) <= _MOST_MARKED)
            member = Member(series, curve, bands, one)
            yield _enveloped(member) if spec.envelope and curve.joined else member


def _enveloped(member: Member) -> Member:
    series, curve = member.series, member.curve
    deeper = -member.base if is_level(series.data, series.position) else member.base
    side, least = "y" if series.base == "x" else "x", least_onward(deeper, member.value)
    # Drawn only beside the peaks, since it would fill the gaps between the envelope's dashes.
    is_peak = widened(member.value > least)
    peaks = Curve(curve.x, curve.y, colour=curve.colour, dash=curve.dash, width=0.4)
    setattr(peaks, side, np.where(is_peak, member.value, np.nan))
    setattr(curve, side, least)
    return replace(member, curve=replace(curve, width=1.5), peaks=peaks if is_peak.any() else None)


def _holds_cases(series: Series) -> bool:
    """Whether the points are separate cases, so that a line between two would mean nothing."""
    if series.along in (series.x, series.y):
        return series.along == "case"
    inputs = [e for e in series.data.coords.values() if series.along in e.dims and "symbol" in e.attrs]
    return series.along == "case" or sum(entry.name != series.along for entry in inputs) > 1


def _with_bands(series: Series, data: xr.Dataset, measure: Scale) -> tuple[xr.Dataset, list[Band]]:
    """The slice at the middle percentile; and the pairs about it from the outside in, then any band of outputs."""
    bands = []
    if series.has_percentiles and PERCENTILE in data.dims:
        data = data.sortby(PERCENTILE)
        edges = [measure.place(edge) for edge in data[series.value].transpose(PERCENTILE, ...)]
        bands = [(edges[k], edges[-1 - k]) for k in range(len(edges) // 2)]
        data = data.isel({PERCENTILE: _middle(data[PERCENTILE].values)})
    if series.band:
        first, *second = (measure.place(data[name]) for name in series.band)
        bands.append((first, second[0] if second else np.zeros_like(first)))
    return data, bands


def _middle(percentiles: np.ndarray) -> int:
    return int(np.argmin(np.abs(percentiles - 50)))


def percentile_key(series: Series, wording: Wording) -> str:
    held = np.sort(series.data[PERCENTILE].values)
    spans = ", ".join(f"{number(held[k])}–{number(held[-1 - k])}" for k in range(len(held) // 2))
    return wording.text("percentile-bands", middle=number(held[_middle(held)]), spans=spans)


def _names(series: Series, group: list[Series], wording: Wording) -> tuple[str, str]:
    """What tells this series from the others on its panel: in full, and briefly."""
    siblings = [other for other in group if other.label == series.label and other.value != series.value]
    if not siblings and (series.label or series.by or len(group) == 1):
        return series.label, series.label
    attrs, others = series.attrs, [one.attrs for one in siblings]
    symbol = wording.symbol(attrs)
    same_model = [other for other in others if other.get("member") == attrs.get("member")]
    if any(wording.symbol(other) == symbol for other in same_model):
        symbol = wording.name(attrs)
    full = symbol if series.by else wording.meaning(attrs)
    if "member" in attrs and len(same_model) < len(others):
        method = _method(series.data, attrs, others, wording)
        alike = all(wording.symbol(other) == symbol for other in others)
        full, symbol = (name if alike else f"{name}, {symbol}" for name in (method, attrs["member"]))
    return ", ".join(filter(None, [series.label, full])), ", ".join(filter(None, [series.label, symbol]))


def _method(data: xr.Dataset, attrs: Attrs, others: list[Attrs], wording: Wording) -> str:
    """What tells one model of a study from the others: its method, or else the study's name for it."""
    member = attrs["member"]
    if not any(other.get("model") == attrs["model"] and other["member"] != member for other in others):
        return wording.method(attrs)
    words = [
        wording.setting(attrs_of(data, str(name)), entry.item())
        for name, entry in data.coords.items()
        if not entry.dims and is_words(entry) and notes.member_of(data, str(name)) == member
    ]
    return f"{member}: {', '.join(words)}" if words else member


def _labels(series: Series, data: xr.Dataset, names: tuple[str, str], wording: Wording) -> tuple[str, str]:
    full, short = [names[0]], [names[1]]
    for key in series.by:
        name = f"{key}_name" if f"{key}_name" in data.coords else key
        attrs, value = attrs_of(data, name), data[name].values.item(0)
        digits = distinguishing_digits(series.data, name)
        amount = wording.amount(attrs, value, digits)
        full.append(amount if name in NAMED or "symbols" in attrs else wording.setting(attrs, value, digits))
        short.append(amount)
    return ", ".join(filter(None, full)), ", ".join(filter(None, short))


def distinguishing_digits(data: xr.Dataset, name: str) -> int:
    """Enough digits to tell the input's values apart."""
    if is_words(data[name]) or not dimension_of(data, name):
        return 4
    values = np.unique(data[name].values)
    return next((n for n in range(4, 12) if len({f"{value:.{n}g}" for value in values}) == len(values)), 12)
