"""The curves that a study gets when it asks for no chart."""

from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.kind import ChartKeys
from pilecharts.charts.drawing.selection import DEPTH, is_constant, is_words
from pilecharts.charts.kinds.series import PERCENTILE
from pilecharts.sweeps.models.levels import TOE

MAIN_OUTPUTS = ("capacity", "safety_factor", "deflection", "max_force", "tip_pressure")
_MOST_CURVES, _MOST_PANELS, _MOST_PROFILES = 8, 4, 4
_MOST_VALUES = 100_000
_MOST_WORDS, _MOST_NUMBERED_CASES = 40, 2000


def default_curves(dataset: xr.Dataset) -> list[ChartKeys]:
    """The leading output along the longest axis, and what varies with depth down the pile."""
    sizes = {str(name): size for name, size in dataset.sizes.items() if size > 1 and name != PERCENTILE}
    outputs = [str(name) for name, entry in dataset.data_vars.items() if sizes.keys() <= set(entry.dims)]
    if not sizes or not outputs or not sizes.keys() <= set(dataset.coords):
        return []
    charts = []
    if DEPTH in sizes:
        del sizes[DEPTH]
        profiles = [name for name in outputs if _varies_with_depth(dataset[name])]
        outputs = [name for name in outputs if name not in profiles]
        if profiles:
            keys = arranged(dataset, sizes, most_curves=4, most_panels=0)
            charts.append({"name": "depth", "kind": "depth", "x": profiles[:_MOST_PROFILES], **keys})
    if sizes and outputs:
        x = max(sizes, key=lambda name: (not is_words(dataset[name]), sizes[name]))
        y = next((name for name in MAIN_OUTPUTS if name in outputs), outputs[0])
        count = sizes.pop(x)
        if count > (_MOST_WORDS if is_words(dataset[x]) else _MOST_NUMBERED_CASES):
            x = _leading_column(dataset[y], x)
        if count <= 10 * _MOST_VALUES and not (is_words(dataset[x]) and count > _MOST_WORDS):
            keys = arranged(dataset, sizes, _MOST_CURVES, _MOST_PANELS)
            sides = {"kind": "depth", "x": y, "y": x} if x == TOE else {"kind": "curves", "x": x, "y": y}
            charts.insert(0, {"name": y, **sides, **keys})
    return charts


def _leading_column(output: xr.DataArray, axis: str) -> str:
    """Of the inputs in a long table of cases, the one whose order the output follows best; or else the axis."""
    inputs = {
        str(name): entry for name, entry in output.coords.items() if name != axis and entry.dims == (axis,)
    }
    columns = [name for name, entry in inputs.items() if "symbol" in entry.attrs and not is_words(entry)]
    if not columns or (axis != "case" and "symbol" in output[axis].attrs):
        return axis
    sample = output.isel({name: size // 2 for name, size in output.sizes.items() if name != axis})
    table = sample.to_dataframe().sample(min(sample.size, 5000), random_state=0)[[*columns, output.name]]
    return str(table.corr("spearman")[output.name][columns].abs().fillna(0).idxmax())


def _varies_with_depth(output: xr.DataArray) -> bool:
    sample = output.isel({name: spread(size, 3) for name, size in output.sizes.items() if name != DEPTH})
    return not is_constant(sample, DEPTH)


def spread(size: int, most: int) -> list[int]:
    """At most `most` evenly spaced indices below `size`, with both ends."""
    return sorted({round(place) for place in np.linspace(0, size - 1, min(size, most))})


def arranged(
    dataset: xr.Dataset, sizes: dict[str, int], most_curves: int, most_panels: int
) -> dict[str, Any]:
    """Curves by the longest of these axes, panels by the next, and the middle value of the rest."""
    keys: dict[str, Any] = {"select": {}}
    roles = [("by", most_curves), ("panels", most_panels)]
    for name in sorted(sizes, key=lambda name: -sizes[name]):
        role, most = roles.pop(0) if roles else ("", 0)
        values = dataset[name].values
        if most:
            keys[role] = name
        if sizes[name] > most:
            keys["select"][name] = values[spread(sizes[name], most) if most else [sizes[name] // 2]].tolist()
    return keys
