"""The kind `contours`: lines of equal output over two inputs."""

import math
from collections.abc import Iterator

import contourpy
import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.path import Path
from pydantic import Field

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.axes import LARGEST
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Area, Axis, Curve, Picture
from pilecharts.charts.drawing.selection import attrs_of, dimension_of
from pilecharts.charts.drawing.spec import Overlays, Values
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.kinds import panels
from pilecharts.charts.kinds.compared import references, scan
from pilecharts.charts.kinds.defaults import spread
from pilecharts.charts.kinds.families import MOST_CURVES
from pilecharts.charts.kinds.marked_case import mark_at_values
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import to_number

# More values along a side than this are finer than the printed line.
_MOST_VALUES = 600
_ROUNDNESS = (1, 2, 5, 3, 4, 1.5, 7, 6, 8, 2.5, 9, 1.2, 3.5)
_MOST_LEVELS, _FEWEST_LEVELS = 16, 6
# In font sizes: the width of a panel that each contour needs for its label.
_ROOM_PER_LEVEL = 4


class Spec(scan.ScannedSpec):
    reference: Values = Field(default_factory=list, max_length=20)
    x: str
    y: str
    z: str = ""
    levels: Values = Field(default_factory=list, max_length=MOST_CURVES)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    """On placeholders it only checks the keys, and its panels stay empty."""
    data, x, y, z, span = _slice(spec, dataset)
    wording, attrs = spec.wording, attrs_of(data, z)
    ruled = references.plain_lines(spec.reference, data, x, y, wording)
    x_axis, y_axis = _axis(spec, "x", data, x, ruled), _axis(spec, "y", data, y, ruled)
    result = panels.blank_picture(spec, data, x_axis, y_axis)
    scanned = scan.lay_under(spec, result.panels, attrs_of(data, x), attrs_of(data, y))
    with located("levels"):
        levels = sorted({to_number(level, attrs["units"]) * wording.scale(attrs) for level in spec.levels})
    if not selection.has_results(data):
        return result

    def mesh(part: xr.Dataset) -> list[np.ndarray]:
        """The values of x, y and z in display units, with the dimensions that span the sheet last."""
        shown = [part[n].clip(-LARGEST, LARGEST) * wording.scale(attrs_of(part, n)) for n in (x, y, z)]
        return [array.transpose(..., *span).values for array in xr.broadcast(*shown)]

    xs, ys, zs = mesh(data)
    in_view = zs[
        (xs == xs.clip(*x_axis.limits)) & (ys == ys.clip(*y_axis.limits)) & (abs(zs) < 1e-6 * LARGEST)
    ]
    room = spec.look.width / result.columns / spec.look.lettering.label / _ROOM_PER_LEVEL
    most = int(np.clip(room, _FEWEST_LEVELS, _MOST_LEVELS)) if room else _MOST_LEVELS
    levels = levels or (axes.is_probability(attrs) and _decades(in_view)) or _round_levels(in_view, most)
    key = [wording.text("contours", text=wording.axis(attrs))]
    for place, panel in zip(panels.places(spec, data), result.panels, strict=True):
        xs, ys, surface = mesh(part := selection.select(data, place))
        surface = np.where(np.isnan(xs + ys), np.nan, surface)
        if _folds(xs, ys):
            raise InputError(
                f"{x} and {y} do not fix {' and '.join(span)}, so a place on the chart has several values of {z}; "
                "narrow the ranges, or choose other axes"
            )
        for rank, level, line in _lines(xs, ys, surface, levels):
            label, shade = (
                wording.setting(attrs, level / wording.scale(attrs), 8),
                rank / max(len(levels) - 1, 1),
            )
            panel.curves.append(
                Curve(line[:, 0], line[:, 1], label, number(level, 8), width=1.0, shade=shade)
            )
        if (np.isnan(surface) & np.isfinite(xs + ys)).any():
            panel.areas.append(Area(_undefined(xs, ys, surface), hatched=True))
            key.append(wording.text("hatched"))
        if not panel.curves:
            where = panel.title or Message("charts.the-chart")
            result.warnings.append(Diagnostic("charts.no-contour", z, panel=where))
        panel.curves += [references.stretch(line, panel) for line in ruled]
        key += mark_at_values(panel, part, x, y, wording)
    return Note(spec, key + scanned, [("", data)]).add_to(result)


def _slice(spec: Spec, dataset: xr.Dataset) -> tuple[xr.Dataset, str, str, str, list[str]]:
    """The data; the names of x, y and z; and the two dimensions that span the sheet, y's first."""
    dataset = panels.selected(spec, dataset)
    with located("panels"):
        split = [dimension_of(dataset, selection.find_input(dataset, name)) for name in spec.panels]
    x, across = _axis_variable(dataset, "x", spec.x, split)
    y, up = _axis_variable(dataset, "y", spec.y, split)
    outputs = [str(name) for name in dataset.data_vars if name not in (x, y)]
    with located("z"):
        z = selection.find(dataset, spec.z) if spec.z else outputs[0] if len(outputs) == 1 else ""
        if z not in outputs:
            raise InputError(f"set it to the output to contour, one of: {', '.join(outputs)}")
    span = list(dict.fromkeys([*up, *across]))
    if x == y or not up or not across or len(span) < 2:
        raise InputError("x, y and panels must be different inputs, or follow from different ones")
    if len(span) > 2:
        raise selection.unselected(dataset, [name for name in span if name not in (x, y)][-1])
    thinned = {}
    for name in span:
        if name == "case" or selection.is_words(dataset[name]):
            raise InputError(f'contours need a range of numbers for {name}; sweep it, or use kind = "curves"')
        order = np.argsort(dataset[name].values)
        thinned[name] = order[spread(len(order), _MOST_VALUES)]
    return selection.keep(dataset.isel(thinned), [x, y, z], [*span, *split]), x, y, z, span


def _axis_variable(
    dataset: xr.Dataset, key: str, name: str, split: list[str | None]
) -> tuple[str, list[str]]:
    """The variable on one side, and the dimensions along which it varies within a panel."""
    with located(key):
        name = selection.find(dataset, name)
        dims = [each for each in selection.rests_on(dataset, name) if dataset.sizes[each] > 1]
        if not dims or selection.is_words(dataset[name]):
            raise InputError(f'contours need a range of numbers for {name}; sweep it, or use kind = "curves"')
    return name, [each for each in dims if each not in split]


def _axis(spec: Spec, side: axes.Side, data: xr.Dataset, name: str, ruled: list[Curve]) -> Axis:
    attrs, swept = attrs_of(data, name), len(selection.rests_on(data, name)) == 1
    others = [scan.values(spec, side, attrs), *(getattr(line, side) for line in ruled)]
    axis = axes.make_axis(spec, side, [attrs], [axes.shown_values(spec, data, name)], swept, others)
    axis.downward = side == "y" and name == selection.DEPTH
    return axis


def _folds(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether derived axes lay two parts of the grid on one place, or all of it on a line."""
    (x_down, x_across), (y_down, y_across) = np.gradient(x), np.gradient(y)
    area, scale = x_down * y_across - x_across * y_down, np.abs(x_down * y_across) + np.abs(x_across * y_down)
    return len(np.unique(np.sign(area[np.abs(area) > 1e-6 * scale]))) != 1


def _decades(probabilities: np.ndarray) -> list[float]:
    """A half and the powers of ten, for probabilities that span several."""
    low, high = probabilities[probabilities > 0].min(initial=1), probabilities.max(initial=0)
    levels = [level for level in (*(10.0**power for power in range(-8, 0)), 0.5, 0.9) if low < level < high]
    return levels if len(levels) > 2 else []


def _round_levels(values: np.ndarray, most: int) -> list[float]:
    """Round values that spread over the chart, however steeply the output rises at one edge."""
    if not values.size or np.ptp(values) <= 1e-9 * np.abs(values).max():
        return []
    if np.isin(values, (0, 1)).all():
        return [0.5]
    low, middle, high = np.percentile(values, [2, 50, 98])
    low, high = (low, high) if low < high else (values.min(), values.max())
    sign = 1 if middle > 0 else -1
    near, far = sorted((sign * low, sign * high))
    if near <= 0 or far < 4 * near or sign * middle - near > 0.3 * (far - near):
        bins = most - 2 if most == _MOST_LEVELS else most
        even = ticker.MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
        return [float(f"{level:.12g}") for level in even if values.min() < level < values.max()]
    decades = 10.0 ** np.arange(math.floor(math.log10(near)), math.ceil(math.log10(far)) + 1)
    multiples = _ROUNDNESS[: max(1, 4 * _MOST_LEVELS // len(decades) - 6)]
    levels = [level for level in np.outer(decades, multiples).ravel() if near <= level <= far]
    gap = 0.025 if most == _MOST_LEVELS else 0.55 / most
    return sorted(sign * level for level in _spaced(levels, np.sort(sign * values), gap))


def _spaced(levels: list[float], ordered: np.ndarray, gap: float) -> list[float]:
    """The roundest levels that leave the share `gap` of the chart between them."""
    shares = {float(f"{level:.12g}"): np.searchsorted(ordered, level) / ordered.size for level in levels}
    kept: list[float] = []
    for level in sorted(shares, key=lambda level: _ROUNDNESS.index(float(f"{level:.1e}"[:3]))):
        if all(abs(shares[level] - shares[other]) > gap for other in kept):
            kept.append(level)
    return kept


def _lines(
    x: np.ndarray, y: np.ndarray, surface: np.ndarray, levels: list[float]
) -> Iterator[tuple[int, float, np.ndarray]]:
    """Each level's contour, with NaN between its pieces."""
    finite = surface[np.isfinite(surface)]
    # Interpolating the logarithm is far closer where the output grows exponentially between grid points.
    between = "Log" if finite.size and 0 < 100 * finite.min() < finite.max() else "Linear"
    masked = np.ma.masked_invalid(surface)
    tracer = contourpy.contour_generator(x, y, masked, line_type="ChunkCombinedNan", z_interp=between)
    for rank, level in enumerate(levels):
        if (line := tracer.lines(level)[0][0]) is not None:
            yield rank, level, np.asarray(line)


def _undefined(x: np.ndarray, y: np.ndarray, surface: np.ndarray) -> Path:
    """Every cell that has a corner without a value."""
    gaps = np.ma.masked_where(np.isnan(x + y), np.isnan(surface).astype(float))
    tracer = contourpy.contour_generator(x, y, gaps, fill_type="ChunkCombinedCode")
    (points,), (codes,) = tracer.filled(0.001, 2)  # type: ignore[misc]
    return Path(np.empty((0, 2))) if points is None else Path(points, codes)


KIND = framed_kind(Spec, picture, picture)
