"""The kind `designs`: for a study with [optimise], which designs pass, and which check governs the others."""

import math
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.answers import design_table
from pilecharts.charts.drawing.axes import FramedSpec
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.kinds import marks
from pilecharts.charts.kinds.levels import is_level
from pilecharts.sweeps.analyses.optimise.cautions import cautions
from pilecharts.sweeps.analyses.optimise.shortlist import (
    LENGTHS,
    OBJECTIVE,
    PASSES,
    SETTINGS,
    Index,
    Optimum,
    governing_name,
)
from pilecharts.sweeps.basics.errors import InputError

_MOST_SIZES, _MOST_MARKERS, _MOST_ROWS, _MOST_CHARTS = 12, 36, 5, 4


def check(spec: FramedSpec, dataset: xr.Dataset, overlays: Overlays) -> Optimum:
    if SETTINGS not in dataset.attrs:
        raise InputError("a chart of designs needs a study with [optimise]; add that")
    if spec.panels:
        raise InputError("a chart of designs has no panels; give a chart for each, with select")
    optimum = Optimum(selection.select(selection.renamed(dataset, spec.naming_attrs), spec.select))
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
    sizes = _sizes(data, across, [design.index for design in ranking])
    y, levels = _upright_axis(spec, optimum, up)
    panel = Panel(_word_axis(spec, "x", optimum, sizes), y)
    order = np.argsort(levels)
    passes, checks = (
        np.array([data.variables[name].isel(size).values[order] for size in sizes])
        for name in (PASSES, governing_name("check"))
    )
    _draw_verdicts(spec, panel, levels[order], passes, checks, optimum.settings["names"]["check"])
    best = ranking[0]
    column = sizes.index({dim: best.index[dim] for dim in across})
    label = wording.text("site.best" if best.passes else "site.nearest")
    panel.points.append(Point([column], [levels[best.index[up]]], label, marker="D", filled=False))
    key = [wording.text("site.designs-key")]
    if (total := math.prod(data.sizes[dim] for dim in across)) > len(sizes):
        key.append(wording.text("site.some-sizes", shown=len(sizes), total=total))
    ends = [
        wording.text(
            "site.range-end", end=each.values["end"], name=wording.symbol(attrs_of(data, each.subject))
        )
        for each in cautions(optimum)
        if "end" in each.values
    ]
    if ends:
        key.append(wording.text("caution", text=wording.text("site.look-beyond", ends=ends)))
    shown = data[[OBJECTIVE]].rename({OBJECTIVE: f"{optimum.settings['minimise']}_min"})
    table = design_table(optimum, ranking[:_MOST_ROWS], wording, symbols=True)
    return Note(spec, key, [("", shown)]).add_to(Picture(spec.heading(dataset), [panel], table=table))


def _sizes(data: xr.Dataset, across: list[str], ranked: list[Index]) -> list[Index]:
    """The positions that get a column, in the study's order. If they are too many, the best are chosen."""
    best = (tuple(index[dim] for dim in across) for index in ranked)
    first = islice(np.ndindex(*(data.sizes[dim] for dim in across)), _MOST_SIZES)
    chosen = list(dict.fromkeys(chain(best, first)))[:_MOST_SIZES]
    return [dict(zip(across, one, strict=True)) for one in sorted(chosen)]


def _word_axis(spec: FramedSpec, side: axes.Side, optimum: Optimum, positions: list[Index]) -> Axis:
    """An axis of these positions on some dimensions. A table's rows go by their names, if they have any."""
    along = [optimum.columns([dim]) for dim in positions[0]]
    shown = [name for names in along for name in (names[:1] if names[0].endswith("_name") else names[:3])]
    attrs = {name: attrs_of(optimum.dataset, name) for name in shown}

    def word(name: str, index: Index) -> str:
        value = optimum.value(name, index)
        return value if isinstance(value, str) else f"{value * spec.wording.scale(attrs[name]):.4g}"

    words = [" × ".join(word(name, index) for name in shown) or " " for index in positions]
    label = " × ".join(map(spec.wording.axis, attrs.values())) or " "
    return axes.word_axis(spec, side, {"long_name": label, "symbol": label}, words)


def _upright_axis(spec: FramedSpec, optimum: Optimum, dim: str) -> tuple[Axis, np.ndarray]:
    """The y axis, and the place on it of each design along `dim`."""
    data = optimum.dataset
    if optimum.columns([dim]) != [dim] or selection.is_words(data[dim]):
        rows = range(data.sizes[dim])
        return _word_axis(spec, "y", optimum, [{dim: row} for row in rows]), np.array(rows, float)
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
        [(column, y[run.start]), (column, y[run.stop - 1]), (np.nan, np.nan)]
        for column, row in enumerate(passes)
        for run in marks.runs(row == 1)
    ]
    if bars:
        (xs, ys), label = np.concatenate(bars).T, spec.wording.text("site.passes")
        panel.curves.append(Curve(xs, ys, label, colour=2, width=4.0, keyed=True, marked=True, marker=1))
    # Markers are thinned out, except that every run of one verdict keeps at least one.
    verdicts = np.where(np.isnan(passes), 0, np.where(passes == 1, -1, checks))
    kept = np.zeros(passes.shape, bool)
    stride = math.ceil(len(y) / _MOST_MARKERS)
    for column, row in enumerate(verdicts):
        for run in (run for verdict in np.unique(row) for run in marks.runs(row == verdict)):
            steps = np.arange(run.start, run.stop)
            inner = np.arange(run.start + stride // 2, run.stop - stride // 2)
            inner = inner[inner % stride == 0]
            kept[column, inner if inner.size else steps[len(steps) // 2]] = True
    for rank, verdict in enumerate(np.unique(verdicts[verdicts >= 0])):
        columns, rows = np.nonzero(kept & (verdicts == verdict))
        label = spec.wording.text(
            "site.fails" if verdict else "site.no-result", check=names[int(verdict) - 1]
        )
        curve = Curve(columns.astype(float), y[rows], label, colour=rank + 3 if verdict else -1, marker=rank)
        panel.curves.append(replace(curve, joined=False, filled=False, keyed=True))


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """One chart, or one for each of the first few places that have their own answer."""
    if SETTINGS not in dataset.attrs:
        return None
    charts: list[ChartKeys] = []
    for count, place in enumerate(islice(Optimum(dataset).places(), _MOST_CHARTS), 1):
        select = {dim: dataset[dim].values[index].item() for dim, index in place.items()}
        charts.append(
            {"name": f"designs-{count}" if place else "designs", "kind": "designs", "select": select}
        )
    return charts


KIND = framed_kind(FramedSpec, check, picture, default)
