"""The charts that a sensitivity study gets when it asks for none."""

from typing import Any

import xarray as xr

from pilecharts.charts.drawing.analysis_notes import sensitivity_of
from pilecharts.charts.drawing.kind import ChartKeys
from pilecharts.charts.kinds import defaults
from pilecharts.charts.kinds.sensitivity.slices import FACTOR, METHODS

_MOST_OUTPUTS, _MOST_CURVES, _MOST_PANELS = 4, 10, 4


def default(dataset: xr.Dataset) -> list[ChartKeys] | None:
    """The method's own chart, and curves along the grid if there is one. None for any other study."""
    settings = sensitivity_of(dataset)
    if not settings:
        return None
    method = settings["method"]
    if method == "reliability":
        return _reliability(dataset, settings)
    leading = METHODS[method].statistics[0] if method in METHODS else "percentile"
    outputs = [name for name in settings["outputs"] if f"{name}_{leading}" in dataset]
    outputs.sort(key=lambda name: name not in defaults.MAIN_OUTPUTS)
    charts_of = _uncertainty if method == "percentiles" else _ranked
    return [chart for output in outputs[:_MOST_OUTPUTS] for chart in charts_of(dataset, output)]


def _reliability(dataset: xr.Dataset, settings: dict[str, Any]) -> list[ChartKeys]:
    """The size that was solved for, or else the index and the probability; and what matters at the design point."""
    output = settings["output"]
    solved = [str(name) for name, entry in dataset.data_vars.items() if "solved_for" in entry.attrs]
    if solved or not settings["samples"]:
        charts = _along_grid(dataset, solved[0] if solved else f"{output}_form_index")
    else:
        charts = _with_interval(dataset, f"{output}_reliability_index", scale="linear")
        charts += _with_interval(dataset, f"{output}_probability_{settings['failure']}", scale="log")
    if f"{output}_importance" in dataset:
        charts.append(_ranked(dataset, output)[-1])
    return charts


def _uncertainty(dataset: xr.Dataset, output: str) -> list[ChartKeys]:
    band, probability = f"{output}_percentile", f"{output}_probability_below"
    charts = _along_grid(dataset, band)
    if not charts and dataset.sizes.get("percentile", 0) > 1:
        keys = {"name": band, "x": band, "y": "percentile", "y_limits": [0, 100]}
        charts = [keys | {"select": _middle(dataset[band])}]
    if probability in dataset:
        least = 10.0 ** -len(str(sensitivity_of(dataset)["samples"] // 10))
        charts += _with_interval(dataset, probability, scale="log", limits=[least, 1])
    return charts


def _along_grid(dataset: xr.Dataset, variable: str, **value_axis: Any) -> list[ChartKeys]:
    """The usual chart of one variable. `value_axis` may give the `scale` and `limits` of its own axis."""
    charts = defaults.default_curves(dataset[[variable]])
    for chart in charts:
        side = "x" if chart["kind"] == "depth" else "y"
        chart |= {"name": variable} | {f"{side}_{key}": value for key, value in value_axis.items()}
    return charts


def _with_interval(dataset: xr.Dataset, variable: str, **value_axis: Any) -> list[ChartKeys]:
    band = [f"{variable}_low", f"{variable}_high"]
    return [chart | {"band": band} for chart in _along_grid(dataset, variable, **value_axis)]


def _middle(array: xr.DataArray, but: str = "") -> dict[str, Any]:
    """A selection of the grid's middle point."""
    grid = [str(name) for name in array.dims if name not in (FACTOR, "percentile", but)]
    return {name: array[name][array.sizes[name] // 2].item() for name in grid}


def _ranked(dataset: xr.Dataset, output: str) -> list[ChartKeys]:
    """Curves of the leading statistic if the grid is too large for panels; and the method's own chart."""
    method = sensitivity_of(dataset)["method"]
    variable = f"{output}_{METHODS[method].statistics[0]}"
    array = dataset[variable]
    bars = {"name": f"{output}_{method}_ranking", "kind": method, "output": output, "select": _middle(array)}
    axes = [str(name) for name, size in array.sizes.items() if name != FACTOR and size > 1]
    few = [name for name in axes if array.sizes[name] <= _MOST_PANELS]
    if few:
        bars |= {"panels": few[0], "select": _middle(array, but=few[0])}
    if few == axes or array.sizes.get(FACTOR, _MOST_CURVES + 1) > _MOST_CURVES:
        return [bars]
    scale = {"scale": "linear"} if METHODS[method].linear else {}
    curves = _along_grid(dataset.isel({FACTOR: 0}), variable, **scale)
    for chart in curves:
        # The factors take the curves, so the axis that had them takes the panels.
        by, panels = chart.get("by"), chart.pop("panels", None)
        chart["by"] = FACTOR
        if by:
            kept = chart["select"].get(by) or array[by].values.tolist()
            kept = kept if len(kept) <= _MOST_PANELS else [kept[0], kept[len(kept) // 2], kept[-1]]
            chart["panels"], chart["select"][by] = by, kept
        if panels:
            chart["select"][panels] = _middle(array)[panels]
    return [*curves, bars]
