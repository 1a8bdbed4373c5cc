"""A study's charts, redrawn for the case of a calculation sheet."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.spec import Overlays, as_list
from pilecharts.charts.kinds.marked_case import with_marked_case
from pilecharts.charts.plotting import WrittenChart, default_charts, write_charts
from pilecharts.sweeps.studies.report_scope import Scope
from pilecharts.sweeps.studies.study import Study


def write_case_charts(
    study: Study,
    scope: Scope,
    dataset: xr.Dataset,
    overlays: Overlays,
    folder: Path,
    appearance: Mapping[str, Any],
) -> list[WrittenChart]:
    """Each chart selects the sheet's own values in place of any others, and marks the sheet's case."""
    fixed = {name: value for name, value in scope.fixed.items() if name in dataset.coords}
    charts = [_at_case(keys, dataset, fixed) for keys in study.charts or default_charts(dataset)]
    marked = {
        dim: found for dim, found in scope.cases.positions.items() if dim in dataset.dims and len(found) == 1
    }
    marks = {
        dim: dataset[dim].values[found[0]].item() for dim, found in marked.items() if dataset.sizes[dim] > 1
    }
    return write_charts(charts, with_marked_case(dataset, marks), overlays, folder, **appearance)


def _at_case(keys: Mapping[str, Any], dataset: xr.Dataset, fixed: Mapping[str, Any]) -> dict[str, Any]:
    key = next((key for key in keys if key.lower() == "select"), "select")
    select = {}
    for spelling, wanted in keys.get(key, {}).items():
        name = selection.find(dataset, spelling)
        axis = selection.dimension_of(dataset, name)
        if axis is None or axis not in fixed:
            select[spelling] = wanted
            continue
        # By the axis, since several rows of a table may share the value of one column.
        kept = {place for value in as_list(wanted) for place in selection.positions(dataset[name], value)}
        values = dataset[axis].values[sorted(kept)].tolist() if len(kept) > 1 else []
        select[axis] = values if fixed[axis] in values else [*values, fixed[axis]]
    return {**keys, key: select} if select else dict(keys)
