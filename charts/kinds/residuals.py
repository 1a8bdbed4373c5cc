"""The kind `residuals`: the error of a fit against each input, which shows what the fit misses."""

import math

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, notes, selection
from pilecharts.charts.drawing.fit_notes import fit_notes
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.picture import Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.spec import Names, Overlays
from pilecharts.charts.kinds.defaults import arranged
from pilecharts.charts.kinds.pooled import Pool, PooledSpec
from pilecharts.sweeps.analyses.fitting.report import fit_in, varying_inputs
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.measured import CASE_NAME, LOWER_BOUND

ERROR = "fit_error"
_MOST_PANELS, _MOST_NAMED = 9, 12


class Spec(axes.FramedSpec):
    x: Names = Field(default_factory=list, max_length=_MOST_PANELS)
    by: Names = Field(default_factory=list, max_length=1)


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """For a fit: its parity chart, and its residuals."""
    if not (fit := fit_in(dataset)) or ERROR not in dataset:
        return None
    sizes = {name: dataset.sizes[name] for name in fit["per"] if dataset.sizes.get(name, 1) > 1}
    keys = arranged(dataset, sizes, most_curves=4, most_panels=0)
    if LOWER_BOUND in dataset.coords and not sizes:
        keys["by"] = LOWER_BOUND
    is_scored = fit["target"] == f"measured_{fit['output']}"
    pair = {"output": fit["output"]} if is_scored else {"x": fit["output"], "y": fit["target"]}
    ratios: ChartKeys = {} if fit["target"] in dataset.coords else {"ratios": []}
    return [
        {"name": f"{fit['output']}_parity", "kind": "parity", **pair, **ratios, **keys},
        {"name": f"{fit['output']}_residuals", "kind": "residuals", **keys},
    ]


def _pools(spec: Spec, dataset: xr.Dataset, overlays: Overlays | None = None) -> list[Pool]:
    """The points of each panel."""
    if not (fit := fit_in(dataset)) or ERROR not in dataset:
        raise InputError('residuals are those of a [fit]; for any other variable, use kind = "scatter"')
    if spec.panels:
        raise InputError("residuals have a panel for each input; use `by` or `select` in place of `panels`")
    data = selection.select(dataset, spec.select)
    inputs = [name for name in varying_inputs(fit, data) if not is_words(data[name]) and data[name].size > 1]
    pooled = PooledSpec.model_construct(**{**dict(spec), "x": ""})
    return [
        Pool.of(pooled, dataset, name, ERROR)
        for name in spec.x or [*inputs[: _MOST_PANELS - 1], fit["output"]]
    ]


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    pools, wording = _pools(spec, dataset), spec.wording
    attrs = attrs_of(pools[0].data, ERROR)
    errors = pools[0].data[ERROR].values * wording.scale(attrs)
    errors = errors[np.isfinite(errors)]
    size = 1.15 * np.abs(errors).max(initial=1e-9)
    # An equation that keeps to one side needs only that half of the frame.
    span = np.array(
        [-size if (errors < 0).any() else -0.05 * size, size if (errors > 0).any() else 0.05 * size]
    )
    y = axes.make_axis(spec.model_copy(update={"y_scale": "linear"}), "y", [attrs], [span], False)
    result = Picture(spec.heading(dataset), [], 2 if len(pools) == 4 else min(len(pools), 3))
    for pool in pools:
        own = attrs_of(pool.data, pool.x)
        values = pool.data[pool.x].values.ravel() * wording.scale(own)
        values = values[np.isfinite(values)]
        low, high = (values.min(), values.max()) if values.size else (1, 1)
        scale = spec.x_scale if spec.x_scale != "auto" else "log" if 0 < 20 * low < high else "linear"
        # Markers at the ends of the range should stand clear of the frame.
        room = np.array([-0.04, 0.04]) * (math.log(high / low) if scale == "log" and low > 0 else high - low)
        ends = np.array([low, high]) * np.exp(room) if scale == "log" else np.array([low, high]) + room
        x = axes.make_axis(spec.model_copy(update={"x_scale": scale}), "x", [own], [ends], False)
        panel = Panel(x, y, curves=[Curve(np.array(x.limits), np.zeros(2), colour=-1, width=0.9)])
        pool.add_markers(panel, {})
        if CASE_NAME in pool.data.coords and len(names := pool.cases({}, None, CASE_NAME)[2]) <= _MOST_NAMED:
            spots = zip(*pool.points({}, x, y), names, strict=True)
            panel.points += [
                Point([at], [error], str(name), marker="") for at, error, name in spots if np.isfinite(error)
            ]
        result.panels.append(panel)
    shown = selection.select(dataset, spec.select)
    key = [wording.text("thinned")] if pools[0].thinned else []
    result.notes = notes.sheet_notes(
        spec, key, [("", pools[0].data)], findings=fit_notes(dataset, wording, shown)
    )
    return result


KIND = framed_kind(Spec, _pools, picture, default)
