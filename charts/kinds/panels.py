"""Dividing a chart into panels."""

import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import MOST_PANELS, FramedSpec
from pilecharts.charts.drawing.selection import attrs_of, find_input
from pilecharts.charts.kinds.families import NAMED, distinguishing_digits


def places(spec: FramedSpec, data: xr.Dataset, frames: int = 1) -> list[dict[str, object]]:
    """The values of the `panels` inputs in each panel, where each takes `frames` frames."""
    return selection.distinct(data, spec.panels, max(1, MOST_PANELS // frames), "panels")


def title(spec: FramedSpec, data: xr.Dataset, place: dict[str, object]) -> str:
    place = dict(_by_name(data, name, value) for name, value in place.items())
    return ", ".join(
        str(value)
        if name in NAMED
        else spec.wording.setting(attrs_of(data, name), value, distinguishing_digits(data, name))
        for name, value in place.items()
    )


def _by_name(data: xr.Dataset, name: str, value: object) -> tuple[str, object]:
    """A row of a table by its name, if it has one."""
    if f"{name}_name" not in data.coords:
        return name, value
    return f"{name}_name", selection.select(data, {name: value})[f"{name}_name"].item()


def columns(spec: FramedSpec, data: xr.Dataset, count: int) -> int:
    """Panels in a row: the second input's values, or as square a block as there can be."""
    if len(spec.panels) == 2 and 1 < (across := data[find_input(data, spec.panels[1])].size) <= 4:
        return across
    return 2 if count == 4 else min(count, 3) if count <= 9 else 4
