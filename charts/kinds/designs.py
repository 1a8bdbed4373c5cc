"""The kind `designs`: for a study with [optimise], which designs pass, and which check governs the others."""

import math
from dataclasses import replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes, notes, selection, soil
from pilecharts.charts.drawing.answers import design_table
from pilecharts.charts.drawing.axes import FramedSpec
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.kinds import marks
from pilecharts.charts.kinds.levels import is_level
from pilecharts.sweeps.analyses.optimise.shortlist import (
    LENGTHS,
    OBJECTIVE,
    PASSES,
    SETTINGS,
    Index,
    Optimum,
    governing_name,
)
from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError

_MOST_SIZES, _MOST_MARKERS, _MOST_ROWS, _MOST_CHARTS = 12, 36, 5, 4


def check(spec: FramedSpec, dataset: xr.Dataset, overlays: Overlays) -> Optimum:
    if SETTINGS not in dataset.attrs:
        raise InputError("a chart of designs needs a study with [optimise]; add that")
    if spec.panels:
        raise InputError("a chart of designs has no panels; give a chart for each, with select")
    optimum = Optimum(selection.select(dataset, spec.select))
    for dimension in optimum.kept:
        raise selection.unselected(optimum.dataset, dimension, "`over` or `for_all` of [optimise]")
    if not optimum.over:
        raise InputError("select leaves only one design; keep more")
    return optimum


def picture(spec: FramedSpec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    optimum, wording = check(spec, dataset, overlays), spec.wording
    data = optimum.dataset
    up = max(optimum.over, key=lambda dim: (dim in LENGTHS, optimum.columns([dim]) == [dim], data.sizes[dim]))
    across = [dim for dim in optimum.over if dim != up]
    ranking = optimum.ranked(most=_MOST_SIZES, each_size=True)
    sizes, total = _sizes(optimum, across, [design.index for design in ranking])
    y, levels = _upright_axis(spec, optimum, up)
    names = [_name(spec, optimum, size) for size in sizes]
    panel = Panel(axes.word_axis(spec, "x", _heading(spec, optimum, across), names), y)
    passes, checks = (
        np.array([data.variables[name].isel(size).values for size in sizes])
        for name in (PASSES, governing_name("check"))
    )
    order = np.argsort(levels)
    _draw_verdicts(
        spec, panel, levels[order], passes[:, order], checks[:, order], optimum.settings["names"]["check"]
    )
    best = ranking[0]
    column = sizes.index({dim: best.index[dim] for dim in across})
    label = _text(spec, "best" if best.passes else "nearest")
    panel.points.append(Point([column], [levels[best.index[up]]], label, marker="D", filled=False))
    key = [_text(spec, "designs-key")]
    if total > len(sizes):
        key.append(_text(spec, "some-sizes", shown=len(sizes), total=total))
    shown = data[[OBJECTIVE]].rename({OBJECTIVE: f"{optimum.settings['minimise']}_min"})
    return Picture(
        spec.heading(dataset),
        [panel],
        notes=notes.sheet_notes(spec, key, [("", shown)]),
        table=design_table(optimum, ranking[:_MOST_ROWS], wording, symbols=True),
        assumed=soil.assumed_line(soil.holes_of(shown), wording),
    )


def _text(spec: FramedSpec, name: str, **values: object) -> str:
    return Message(f"site.{name}", **values).text(spec.wording.lang)


def _sizes(optimum: Optimum, across: list[str], ranked: list[Index]) -> tuple[list[Index], int]:
    """The positions that get a column, in the study's order, and how many there are in all. The best go first."""
    shape = [optimum.dataset.sizes[dim] for dim in across]
    chosen = dict.fromkeys(tuple(index[dim] for dim in across) for index in ranked)
    for index in np.ndindex(*shape):
        if len(chosen) >= _MOST_SIZES:
            break
        chosen[index] = None
    return [dict(zip(across, one, strict=True)) for one in sorted(list(chosen)[:_MOST_SIZES])], math.prod(
        shape
    )


def _shown_columns(optimum: Optimum, dims: Index | list[str]) -> list[str]:
    """A table's rows go by their names, if they have any."""
    along = [optimum.columns([dim]) for dim in dims]
    return [name for names in along for name in (names[:1] if names[0].endswith("_name") else names[:3])]


def _name(spec: FramedSpec, optimum: Optimum, index: Index) -> str:
    def shown(name: str) -> str:
        value, attrs = optimum.value(name, index), attrs_of(optimum.dataset, name)
        return value if isinstance(value, str) else f"{value * spec.wording.scale(attrs):.4g}"

    return " × ".join(map(shown, _shown_columns(optimum, index))) or " "


def _heading(spec: FramedSpec, optimum: Optimum, dims: list[str]) -> dict[str, str]:
    """The attributes of an axis whose words are positions on these dimensions."""
    labels = [spec.wording.axis(attrs_of(optimum.dataset, name)) for name in _shown_columns(optimum, dims)]
    label = " × ".join(labels) or " "
    return {"long_name": label, "symbol": label, "units": "1"}


def _upright_axis(spec: FramedSpec, optimum: Optimum, dim: str) -> tuple[Axis, np.ndarray]:
    """The y axis, and the place on it of each design along `dim`."""
    data = optimum.dataset
    if optimum.columns([dim]) != [dim] or selection.is_words(data[dim]):
        words = [_name(spec, optimum, {dim: index}) for index in range(data.sizes[dim])]
        return axes.word_axis(spec, "y", _heading(spec, optimum, [dim]), words), np.arange(
            len(words), dtype=float
        )
    attrs = attrs_of(data, dim)
    values = data[dim].values * spec.wording.scale(attrs)
    axis = axes.make_axis(spec, "y", [attrs], [values], swept=True)
    if not spec.y_limits and not axis.log:
        margin = 0.03 * np.ptp(axis.limits)
        axis.limits = axis.limits[0] - margin, axis.limits[1] + margin
    axis.downward = dim in LENGTHS and not is_level(data, dim)
    return axis, values


def _draw_verdicts(
    spec: FramedSpec, panel: Panel, y: np.ndarray, passes: np.ndarray, checks: np.ndarray, names: list[str]
) -> None:
    """A bar where designs pass, and a marker of the governing check where they fail. The arrays are (size, y)."""
    bars = [
        (np.array([column, column, np.nan]), np.array([y[run.start], y[run.stop - 1], np.nan]))
        for column, row in enumerate(passes)
        for run in marks.runs(row == 1)
    ]
    if bars:
        xs, ys = np.concatenate(bars, axis=1)
        label = _text(spec, "passes")
        panel.curves.append(
            Curve(xs, ys, label, colour=2, width=4.0, keyed=True, marked=True, marker=1, size=4.0)
        )
    # Markers are thinned out, except that every run of one verdict keeps at least one.
    verdicts = np.where(np.isnan(passes), 0, np.where(passes == 1, -1, checks))
    kept = np.zeros(passes.shape, bool)
    stride = math.ceil(len(y) / _MOST_MARKERS)
    for column, row in enumerate(verdicts):
        for run in (run for verdict in np.unique(row) for run in marks.runs(row == verdict)):
            steps = np.arange(run.start, run.stop)
            inner = steps[
                (steps % stride == 0) & (steps >= run.start + stride // 2) & (steps < run.stop - stride // 2)
            ]
            kept[column, inner if inner.size else steps[len(steps) // 2]] = True
    for rank, verdict in enumerate(np.unique(verdicts[verdicts >= 0])):
        columns, rows = np.nonzero(kept & (verdicts == verdict))
        label = _text(spec, "fails", check=names[int(verdict) - 1]) if verdict else _text(spec, "no-result")
        curve = Curve(columns.astype(float), y[rows], label, colour=rank + 3 if verdict else -1, marker=rank)
        panel.curves.append(replace(curve, joined=False, filled=False, keyed=True))


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """One chart, or one for each of the first few places that have their own answer."""
    if SETTINGS not in dataset.attrs:
        return None
    charts: list[ChartKeys] = []
    for place in Optimum(dataset).places():
        select = {dim: dataset[dim].values[index].item() for dim, index in place.items()}
        charts.append(
            {
                "name": f"designs-{len(charts) + 1}" if place else "designs",
                "kind": "designs",
                "select": select,
            }
        )
        if len(charts) == _MOST_CHARTS:
            break
    return charts


KIND = framed_kind(FramedSpec, check, picture, default)
