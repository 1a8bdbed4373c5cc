"""Reference lines: a demand or a limit, ruled across the chart."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import SIDES, Side
from pilecharts.charts.drawing.picture import Curve, Panel
from pilecharts.charts.drawing.selection import attrs_of, dimension_of, in_panel
from pilecharts.charts.drawing.spec import Keys, Phrase, as_list
from pilecharts.charts.drawing.words.wording import Attrs, Wording, converts
from pilecharts.charts.kinds.families import MOST_CURVES, Scale
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor, to_number

DASH = 4


class Reference(Keys):
    value: Any = None
    x: Any = None
    y: Any = None
    label: Phrase = ""
    label_ja: Phrase = ""

    @property
    def given(self) -> Any:
        return next(side for side in (self.value, self.x, self.y) if side is not None)


def entries(given: Any) -> list[Reference]:
    """From a value, a name, a table, or a list of those."""
    found = [Reference.read(one if isinstance(one, Mapping) else {"value": one}) for one in as_list(given)]
    if any(sum(side is not None for side in (one.value, one.x, one.y)) != 1 for one in found):
        raise InputError('give each line one of x, y and value, as in { y = "2500 kN", label = "demand" }')
    return found


def is_name(given: Any) -> bool:
    return isinstance(given, str) and given.strip()[:1].isalpha()


def labelled(entry: Reference, attrs: Attrs, value: float, wording: Wording) -> str:
    """`value` is in the stored unit."""
    label = wording.say(entry.label, entry.label_ja)
    if label or not attrs["symbol"]:
        return ", ".join(filter(None, [label, wording.amount(attrs, value, 5)]))
    return wording.setting(attrs, value, 5)


def sides_on(
    frame: int, entry: Reference, dataset: xr.Dataset, frames: list[dict[Side, Scale]], usual: Side
) -> list[Side]:
    """The side of this frame on which the line is measured, if it belongs there. `usual` has the outputs."""
    given = entry.given
    other: Side = "x" if usual == "y" else "y"
    sides: list[Side] = [usual, other] if entry.value is not None else ["x" if entry.y is None else "y"]
    unit = attrs_of(dataset, selection.find(dataset, given))["units"] if is_name(given) else None

    def fits(scale: Scale) -> bool:
        try:
            return not scale.words and (
                converts(unit, scale.unit) if unit else to_number(given, scale.unit) is not None
            )
        except InputError:
            return False

    for side in sides:
        if found := [index for index, scales in enumerate(frames) if fits(scales[side])]:
            return [side] if frame in (found if side == other else found[:1]) else []
    shown = " or ".join(dict.fromkeys(frame[side].unit for side in sides for frame in frames))
    raise InputError(f"{given} does not fit the chart's axes; give a name, or a value in a unit like {shown}")


def curves(
    entry: Reference, side: Side, dataset: xr.Dataset, drawn: xr.Dataset, across: str, place: dict[str, object],
    scales: dict[Side, Scale], wording: Wording,
) -> Iterator[Curve]:  # fmt: skip
    """The entry's lines on one panel. A level one has NaN for its ends until `stretch` knows the frame."""
    given = entry.given
    scale, other = scales[side], scales["x" if side == "y" else "y"]

    def curve(along: np.ndarray, values: np.ndarray, label: str) -> Curve:
        x, y = (along, values) if side == "y" else (values, along)
        return Curve(x, y, label, label, colour=-1, dash=DASH, width=0.9)

    if not is_name(given):
        value = to_number(given, scale.attrs["units"])
        shown = np.full(2, value * wording.scale(scale.attrs))
        label = labelled(entry, {**scale.attrs, "symbol": "", "long_name": ""}, value, wording)
        yield curve(np.full(2, np.nan), shown, label)
        return
    name = selection.find(dataset, given)
    used = [*map(str, drawn.dims), dimension_of(dataset, name)]
    data = in_panel(selection.keep(dataset, [name, across], used), place)
    assert data is not None
    if not selection.has_results(dataset):
        return
    attrs, label = attrs_of(data, name), wording.say(entry.label, entry.label_ja)
    attrs |= {"symbol": wording.meaning(attrs), "display_units": scale.unit}
    values, along = xr.broadcast(data[name], data[across])
    runs = [dimension for dimension in values.dims if data[across].dims == (dimension,)] or list(
        values.dims[-1:]
    )
    values, along = (array.transpose(..., *runs) for array in (values, along))
    length = values.shape[-1] if runs else 1
    rows = np.unique(
        np.hstack([scale.place(values).reshape(-1, length), other.place(along).reshape(-1, length)]), axis=0
    )
    levels = [row[0] for row in rows if np.allclose(row[:length], row[0], rtol=1e-12, atol=0)]
    if len(rows) > MOST_CURVES:
        raise InputError(f"{name} would make {len(rows)} lines; select fewer of its values")
    if len(levels) < len(rows):
        for row in rows:
            order = np.argsort(row[length:], kind="stable")
            yield curve(row[length:][order], row[:length][order], label or attrs["symbol"])
        return
    for level in sorted(set(levels)):
        stored = level * factor(scale.unit, attrs["units"])
        yield curve(np.full(2, np.nan), np.full(2, level), labelled(entry, attrs, stored, wording))


def plain_lines(given: Any, data: xr.Dataset, x: str, y: str, wording: Wording) -> list[Curve]:
    """The reference lines of a chart that takes only plain values of x or y."""
    scales = {side: Scale.of(data, name, wording) for side, name in zip(SIDES, (x, y), strict=True)}
    with located("reference"):
        found = entries(given)
        if any(entry.value is not None or is_name(entry.given) for entry in found):
            raise InputError("here, give a value of x or y, as { y = 20 }; for a contour of z, use levels")
        return [
            line
            for entry in found
            for side in sides_on(0, entry, data, [scales], "y")
            for line in curves(entry, side, data, data, x, {}, scales, wording)
        ]


def stretch(curve: Curve, panel: Panel) -> Curve:
    """A level line, from one side of the frame to the other."""
    for side, axis in (("x", panel.x), ("y", panel.y)):
        if np.isnan(getattr(curve, side)).all():
            curve = replace(curve, **{side: np.array(axis.limits)})  # type: ignore[arg-type]
    return curve
