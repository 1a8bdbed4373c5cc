"""A study's charts, redrawn for the case of a calculation sheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.spec import as_list
from pilecharts.charts.kinds.marked_case import with_marked_case
from pilecharts.charts.plotting import default_charts
from pilecharts.sweeps.studies.report_scope import Scope


def case_charts(scope: Scope, dataset: xr.Dataset) -> tuple[list[Any], xr.Dataset]:
    """The charts' keys, with the sheet's own values selected in place of any others; and the data, marked."""
    fixed = {
        dim: found[0]
        for dim, found in scope.cases.positions.items()
        if dim in dataset.dims and len(found) == 1
    }
    charts = [_at_case(keys, dataset, fixed) for keys in scope.cases.study.charts or default_charts(dataset)]
    marks = {dim: dataset[dim].values[index].item() for dim, index in fixed.items() if dataset.sizes[dim] > 1}
    return charts, with_marked_case(dataset, marks)


def _at_case(keys: Any, dataset: xr.Dataset, positions: Mapping[str, int]) -> Any:
    """A chart's keys, or those of each chart in a figure, with `select` changed to include the case."""
    if not isinstance(keys, Mapping) or "overlay" in keys:
        return keys
    changed = dict(keys)
    for key, given in keys.items():
        if key.lower() == "charts":
            changed[key] = [_at_case(part, dataset, positions) for part in as_list(given)]
        elif key.lower() == "select":
            changed[key] = dict(_choice(dataset, positions, *choice) for choice in given.items())
    return changed


def _choice(dataset: xr.Dataset, positions: Mapping[str, int], spelling: str, wanted: Any) -> tuple[str, Any]:
    """One value gives way to the case's own. A list gains it."""
    name = selection.find(dataset, spelling)
    if name in dataset.data_vars:
        own = np.unique(dataset[name].isel(positions, missing_dims="ignore")).tolist()
        listed = as_list(wanted) if len(as_list(wanted)) > 1 else []
        return spelling, [*listed, *own] if len(own) == 1 else wanted
    if (axis := selection.dimension_of(dataset, name) or "") not in positions:
        return spelling, wanted
    # By the axis, since several rows of a table may share the value of one column.
    kept = {place for value in as_list(wanted) for place in selection.positions(dataset[name], value)}
    return axis, dataset[axis].values[sorted({*(kept if len(kept) > 1 else ()), positions[axis]})].tolist()
