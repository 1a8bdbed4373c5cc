"""The kind `residuals`: the error of a fit against each input, which shows what the fit misses."""

import math

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes
from pilecharts.charts.drawing.analysis_notes import fit_notes
from pilecharts.charts.drawing.kind import ChartKeys, framed_kind
from pilecharts.charts.drawing.notes import Note
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture
from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.spec import Names, Overlays
from pilecharts.charts.kinds import panels
from pilecharts.charts.kinds.defaults import arranged
from pilecharts.charts.kinds.pooled import Pool, PooledSpec
from pilecharts.sweeps.analyses.fitting.report import fit_in, varying_inputs
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.measured import CASE_NAME, LOWER_BOUND

ERROR = "fit_error"
_MOST_PANELS, _MOST_NAMED = 9, 12


class Spec(PooledSpec):
    x: Names = Field(default_factory=list, max_length=_MOST_PANELS)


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


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> list[Pool]:
    """Returns the points of each panel."""
    if not (fit := fit_in(dataset)) or ERROR not in dataset:
        raise InputError('residuals are those of a [fit]; for any other variable, use kind = "scatter"')
    if spec.panels:
        raise InputError("residuals have a panel for each input; use `by` or `select` in place of `panels`")
    if spec.y_scale == "log":
        raise InputError("errors have both signs, so they have no log scale; leave out y_scale")
    data = panels.selected(spec, dataset)
    inputs = [name for name in varying_inputs(fit, data) if not is_words(data[name]) and data[name].size > 1]
    return [
        Pool(spec, dataset, name, ERROR) for name in spec.x or [*inputs[: _MOST_PANELS - 1], fit["output"]]
    ]


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    pools = check(spec, dataset, overlays)
    data = pools[0].data
    errors = axes.shown_values(spec, data, ERROR)
    size = 1.15 * np.abs(errors).max(initial=1e-9)
    # An equation that keeps to one side needs only that half of the frame.
    span = size * np.array([-1 if (errors < 0).any() else -0.05, 1 if (errors > 0).any() else 0.05])
    y = axes.make_axis(spec, "y", [attrs_of(data, ERROR)], [span], False, auto="linear")
    result = Picture(spec.heading(data), [], panels.columns(spec, data, len(pools)))
    for pool in pools:
        x = _input_axis(spec, pool)
        panel = Panel(x, y, curves=[Curve(np.array(x.limits), np.zeros(2), colour=-1, width=0.9)])
        pool.add_markers(panel, {})
        if CASE_NAME in pool.data.coords:
            pool.add_names(panel, {}, CASE_NAME, _MOST_NAMED)
        result.panels.append(panel)
    worst = max(pools, key=lambda pool: pool.left_out)
    # Cases that were not fitted have no error, so they are not missing from the chart.
    worst.left_out -= np.isnan(worst.values(ERROR, {})).sum()
    key = worst.report(result)
    findings = fit_notes(dataset, spec.wording, panels.selected(spec, dataset))
    return Note(spec, key, [("", data)], findings).add_to(result)


def _input_axis(spec: Spec, pool: Pool) -> Axis:
    """With room for the markers at the ends of the range to stand clear of the frame."""
    values = axes.shown_values(spec, pool.data, pool.x)
    ends = low, high = (values.min(), values.max()) if values.size else (1, 1)
    usual = "log" if 0 < 20 * low < high else "linear"
    room = np.array([-0.04, 0.04])
    if (usual if spec.x_scale == "auto" else spec.x_scale) == "log" and low > 0:
        reach = ends * np.exp(room * math.log(high / low))
    else:
        reach = ends + room * (high - low)
    return axes.make_axis(spec, "x", [attrs_of(pool.data, pool.x)], [reach], False, auto=usual)


KIND = framed_kind(Spec, check, picture, default)
