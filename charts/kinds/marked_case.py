"""Marking one case on a chart, for the calculation sheet that carries the chart."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.picture import Panel, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.kinds.families import Member

_ATTRIBUTE = "marked_case"
_HEAVY = 2.6


def with_marked_case(dataset: xr.Dataset, case: Mapping[str, Any]) -> xr.Dataset:
    """The dataset, set to be drawn with this case marked. `case` has a value for some of its dimensions."""
    return dataset.assign_attrs({_ATTRIBUTE: json.dumps(case)})


def _position(data: xr.Dataset) -> dict[str, int] | None:
    """Where the marked case lies in a slice. None if there is none, or the slice is of other cases."""
    case = json.loads(data.attrs.get(_ATTRIBUTE, "{}"))
    found = {
        dim: np.flatnonzero(np.atleast_1d(data[dim]) == v) for dim, v in case.items() if dim in data.coords
    }
    if not found or not all(places.size for places in found.values()):
        return None
    return {dim: int(places[0]) for dim, places in found.items() if dim in data.dims}


def mark_on_curves(panel: Panel, family: Sequence[Member], wording: Wording) -> list[str]:
    """Mark the case on each curve that runs through it, or thicken a curve that is all of it. Returns the key."""
    found = [
        (member, at) for member in family if member.series.main and (at := _position(member.data)) is not None
    ]
    marks = []
    for member, at in found:
        if member.series.along in at:
            index, peaks = at[member.series.along], member.peaks
            # An envelope's own values are drawn apart only where they stand above it.
            curve = peaks if peaks and np.isfinite(peaks.x[index] + peaks.y[index]) else member.curve
            marks.append((float(curve.x[index]), float(curve.y[index])))
        elif len(found) < len(family):
            member.curve.width = _HEAVY
    if marks:
        return _mark(panel, marks, wording)
    return [wording.text("sheet.heavy-line")] if 0 < len(found) < len(family) else []


def mark_at_values(panel: Panel, data: xr.Dataset, x: str, y: str, wording: Wording) -> list[str]:
    """Mark the case in a panel's slice of the data. Returns the key."""
    if (at := _position(data)) is None or (one := data.isel(at))[x].size * one[y].size > 1:
        return []
    across, up = (one[name].item() * wording.scale(attrs_of(data, name)) for name in (x, y))
    return _mark(panel, [(across, up)], wording)


def _mark(panel: Panel, places: Sequence[tuple[float, float]], wording: Wording) -> list[str]:
    places = [place for place in places if np.isfinite(place).all()]
    label = wording.text("sheet.this-sheet") if len(places) == 1 else ""
    panel.points += [Point([x], [y], label, marker="D", filled=False) for x, y in places]
    return [wording.text("sheet.diamond")] if places else []
