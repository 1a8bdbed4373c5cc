"""The charts that a sensitivity study gets when it asks for none."""

from typing import Any

import xarray as xr

from pilecharts.charts.drawing.kind import ChartKeys
from pilecharts.charts.drawing.uncertainty_notes import sensitivity_of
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
    charts = []
    for output in outputs[:_MOST_OUTPUTS]:
        charts += (
            _uncertainty(dataset, output) if method == "percentiles" else _ranked(dataset, output, method)
        )
    return charts


def _reliability(dataset: xr.Dataset, settings: dict[str, Any]) -> list[ChartKeys]:
    """The size that was solved for, or else the index and the probability; and what matters at the design point."""
    output = settings["output"]
    solved = [str(name) for name, entry in dataset.data_vars.items() if "solved_for" in entry.attrs]
    if solved or not settings["samples"]:
        charts = _along_grid(dataset, solved[0] if solved else f"{output}_form_index")
    else:
        scales = {
            f"{output}_reliability_index": "linear",
            f"{output}_probability_{settings['failure']}": "log",
        }
        charts = [
            chart | {"band": [f"{name}_low", f"{name}_high"], f"{_value_side(chart)}_scale": scale}
            for name, scale in scales.items()
            for chart in _along_grid(dataset, name)
        ]
    return (
        [*charts, _ranked(dataset, output, "reliability")[-1]]
        if f"{output}_importance" in dataset
        else charts
    )


def _uncertainty(dataset: xr.Dataset, output: str) -> list[ChartKeys]:
    band, probability = f"{output}_percentile", f"{output}_probability_below"
    charts = _along_grid(dataset, band)
    if not charts and dataset.sizes.get("percentile", 0) > 1:
        charts = [
            {
                "name": band,
                "x": band,
                "y": "percentile",
                "y_limits": [0, 100],
                "select": _middle(dataset[band]),
            }
        ]
    if probability in dataset:
        edges = [f"{probability}_low", f"{probability}_high"]
        least = 10.0 ** -len(str(sensitivity_of(dataset)["samples"] // 10))
        for chart in _along_grid(dataset, probability):
            side = _value_side(chart)
            charts.append(chart | {"band": edges, f"{side}_scale": "log", f"{side}_limits": [least, 1]})
    return charts


def _value_side(chart: ChartKeys) -> str:
    return "x" if chart["kind"] == "depth" else "y"


def _along_grid(dataset: xr.Dataset, variable: str) -> list[ChartKeys]:
    """The usual chart of one variable."""
    return [chart | {"name": variable} for chart in defaults.default_curves(dataset[[variable]])]


def _middle(array: xr.DataArray, but: str = "") -> dict[str, Any]:
    """A selection of the grid's middle point."""
    return {
        str(name): array[name][size // 2].item()
        for name, size in array.sizes.items()
        if name not in (FACTOR, "percentile", but)
    }


def _ranked(dataset: xr.Dataset, output: str, method: str) -> list[ChartKeys]:
    variable = f"{output}_{METHODS[method].statistics[0]}"
    array = dataset[variable]
    bars = {"name": f"{output}_{method}_ranking", "kind": method, "output": output, "select": _middle(array)}
    axes = [str(name) for name, size in array.sizes.items() if name != FACTOR and size > 1]
    few = [name for name in axes if array.sizes[name] <= _MOST_PANELS]
    if few:
        bars |= {"panels": few[0], "select": _middle(array, but=few[0])}
    if few == axes or array.sizes.get(FACTOR, _MOST_CURVES + 1) > _MOST_CURVES:
        return [bars]
    curves = _along_grid(dataset.isel({FACTOR: 0}), variable)
    for chart in curves:
        # The factors take the curves, so the axis that had them takes the panels.
        by, panels = chart.get("by"), chart.pop("panels", None)
        chart["by"] = FACTOR
        if METHODS[method].linear:
            chart[f"{_value_side(chart)}_scale"] = "linear"
        if by:
            kept = chart["select"].get(by) or array[by].values.tolist()
            chart["panels"], chart["select"][by] = (
                by,
                kept if len(kept) <= _MOST_PANELS else [kept[0], kept[len(kept) // 2], kept[-1]],
            )
        if panels:
            chart["select"][panels] = _middle(array)[panels]
    return [*curves, bars]
