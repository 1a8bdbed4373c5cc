"""A kind of chart, as one object. Each is listed in `kinds/registry.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import xarray as xr
from matplotlib.figure import Figure

from pilecharts.charts.drawing import sheet
from pilecharts.charts.drawing.picture import Picture
from pilecharts.charts.drawing.spec import ChartSpec, Drawing, Overlays

ChartKeys = dict[str, Any]
"""One chart's keys, as in a study's [[charts]]."""
SpecT = TypeVar("SpecT", bound=ChartSpec)


@dataclass(frozen=True)
class ChartKind(Generic[SpecT]):
    keys: type[SpecT]
    check: Callable[[SpecT, xr.Dataset, Overlays], object]
    """Raises InputError if the chart cannot be drawn. The datasets hold placeholders, not results."""
    draw: Callable[[SpecT, xr.Dataset, Overlays, Figure], Drawing]
    """Sizes and fills an empty Figure. It is called inside `styled`."""
    default: Callable[[xr.Dataset], list[ChartKeys] | None] = lambda _: None
    """The charts for a dataset whose study asks for none; or None, to leave it to another kind."""
    picture: Callable[[SpecT, xr.Dataset, Overlays], Picture] | None = None
    """Builds its panels without drawing them, for a figure or a user's Axes. None if it needs a sheet."""


def framed_kind(
    keys: type[SpecT],
    check: Callable[[SpecT, xr.Dataset, Overlays], object],
    picture: Callable[[SpecT, xr.Dataset, Overlays], Picture],
    default: Callable[[xr.Dataset], list[ChartKeys] | None] = lambda _: None,
) -> ChartKind[SpecT]:
    """A kind made of framed panels, from the function that builds its Picture."""

    def draw(spec: SpecT, dataset: xr.Dataset, overlays: Overlays, figure: Figure) -> Drawing:
        return sheet.draw_sheet(picture(spec, dataset, overlays), spec, figure)

    return ChartKind(keys, check, draw, default, picture)
