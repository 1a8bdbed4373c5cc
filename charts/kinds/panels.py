"""Dividing a chart into panels."""

import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import MOST_PANELS, FramedSpec
from pilecharts.charts.drawing.picture import Axis, Panel, Picture
from pilecharts.charts.drawing.selection import Place, attrs_of, find_input
from pilecharts.charts.kinds.families import NAMED, distinguishing_digits


def selected(spec: FramedSpec, dataset: xr.Dataset) -> xr.Dataset:
    """The part of the dataset that the chart selects, in the chart's own symbols."""
    return selection.narrowed(selection.renamed(dataset, spec.naming_attrs), spec.select, spec.panels)


def places(spec: FramedSpec, data: xr.Dataset, frames: int = 1) -> list[Place]:
    """The values of the `panels` inputs in each panel, where each takes `frames` frames."""
    return selection.distinct(data, spec.panels, max(1, MOST_PANELS // frames), "panels")


def blank_picture(spec: FramedSpec, data: xr.Dataset, x: Axis, y: Axis) -> Picture:
    """A picture with an empty panel for each of the `places`."""
    blanks = [Panel(x, y, title(spec, data, place)) for place in places(spec, data)]
    return Picture(spec.heading(data), blanks, columns(spec, data, len(blanks)))


def title(spec: FramedSpec, data: xr.Dataset, place: Place) -> str:
    """A panel's heading, in which a row of a table goes by its name if it has one."""
    parts = []
    for name, value in place.items():
        if f"{name}_name" in data.coords:
            name, value = f"{name}_name", selection.select(data, {name: value})[f"{name}_name"].item()
        digits = distinguishing_digits(data, name)
        parts.append(
            str(value) if name in NAMED else spec.wording.setting(attrs_of(data, name), value, digits)
        )
    return ", ".join(parts)


def columns(spec: FramedSpec, data: xr.Dataset, count: int) -> int:
    """Panels in a row: the second input's values, or as square a block as there can be."""
    if len(spec.panels) == 2 and 1 < (across := data[find_input(data, spec.panels[1])].size) <= 4:
        return across
    return 2 if count == 4 else min(count, 3) if count <= 9 else 4
