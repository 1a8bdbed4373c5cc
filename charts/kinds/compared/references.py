"""Reference lines: a demand or a limit, ruled across the chart."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import SIDES, Side
from pilecharts.charts.drawing.picture import Curve, Panel
from pilecharts.charts.drawing.selection import Place, attrs_of, dimension_of, in_panel
from pilecharts.charts.drawing.spec import Keys, Phrase, as_list
from pilecharts.charts.drawing.words.wording import Wording, converts
from pilecharts.charts.kinds.families import MOST_CURVES, Scale
from pilecharts.charts.kinds.series import Series
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor, to_number

OTHER: dict[Side, Side] = {"x": "y", "y": "x"}
_DASH = 4
_LEVEL = np.full(2, np.nan)
"""The ends of a level line, until `stretch` knows the frame."""

Scales = dict[Side, Scale]


class Reference(Keys):
    value: Any = None
    x: Any = None
    y: Any = None
    label: Phrase = ""
    label_ja: Phrase = ""

    @property
    def given(self) -> Any:
        return next(side for side in (self.value, self.x, self.y) if side is not None)

    def axis(self, dataset: xr.Dataset, frames: list[Scales], usual: Side) -> tuple[Side, list[int]]:
        """The side on which the line is measured, and the frames that it goes in. `usual` has the outputs."""
        given = self.given
        sides = [side for side in SIDES if getattr(self, side) is not None] or [usual, OTHER[usual]]
        name = selection.find(dataset, given) if is_name(given) else ""
        if name and selection.is_words(dataset[name]):
            raise InputError(f"{name} is a word, and has no place on an axis; name a number")
        unit = name and attrs_of(dataset, name)["units"]

        def fits(scale: Scale) -> bool:
            try:
                is_like = converts(unit, scale.unit) if unit else to_number(given, scale.unit) is not None
            except InputError:
                return False
            return is_like and not scale.words

        for side in sides:
            if found := [index for index, scales in enumerate(frames) if fits(scales[side])]:
                return side, found[:1] if side == usual else found
        shown = " or ".join(dict.fromkeys(frame[side].unit for side in sides for frame in frames))
        raise InputError(
            f"{given} does not fit the chart's axes; give a name, or a value in a unit like {shown}"
        )

    def of_value(self, side: Side, scale: Scale, wording: Wording) -> Curve:
        """The line, if it is given as a value."""
        value = to_number(self.given, scale.attrs["units"])
        words = [wording.say(self.label, self.label_ja), wording.amount(scale.attrs, value, 5)]
        shown = np.full(2, value * wording.scale(scale.attrs))
        return _curve(side, _LEVEL, shown, ", ".join(filter(None, words)))

    def of_variable(
        self, side: Side, dataset: xr.Dataset, main: Series, place: Place, scales: Scales, wording: Wording
    ) -> Iterator[Curve]:
        """A level line for each of the variable's values or, if it changes along the other axis, its curves."""
        name, across, scale = selection.find(dataset, self.given), getattr(main, OTHER[side]), scales[side]
        used = [*map(str, main.data.dims), dimension_of(dataset, name)]
        data = in_panel(selection.keep(dataset, [name, across], used), place)
        assert data is not None
        if not selection.has_results(dataset):
            return
        attrs, label = attrs_of(data, name), wording.say(self.label, self.label_ja)
        attrs |= {"symbol": wording.meaning(attrs), "display_units": scale.unit}
        values, along = xr.broadcast(data[name], data[across])
        runs = data[across].dims if data[across].ndim == 1 else values.dims[-1:]
        values, along = (array.transpose(..., *runs) for array in (values, along))
        rows = np.stack([scale.place(values), scales[OTHER[side]].place(along)], axis=-2)
        rows = np.unique(rows.reshape(-1, *rows.shape[-2:]), axis=0)
        if len(rows) > MOST_CURVES:
            raise InputError(f"{name} would make {len(rows)} lines; select fewer of its values")
        if not np.allclose(rows[:, 0], rows[:, 0, :1], rtol=1e-12, atol=0):
            for heights, places in rows:
                order = np.argsort(places, kind="stable")
                yield _curve(side, places[order], heights[order], label or attrs["symbol"])
            return
        for level in np.unique(rows[:, 0, 0]):
            value = level * factor(scale.unit, attrs["units"])
            amount, setting = wording.amount(attrs, value, 5), wording.setting(attrs, value, 5)
            yield _curve(side, _LEVEL, np.full(2, level), f"{label}, {amount}" if label else setting)


def entries(given: Any) -> list[Reference]:
    """From a value, a name, a table, or a list of those."""
    found = [Reference.read(one if isinstance(one, Mapping) else {"value": one}) for one in as_list(given)]
    if any(sum(side is not None for side in (one.value, one.x, one.y)) != 1 for one in found):
        raise InputError('give each line one of x, y and value, as in { y = "2500 kN", label = "demand" }')
    return found


def is_name(given: Any) -> bool:
    return isinstance(given, str) and given.strip()[:1].isalpha()


def _curve(side: Side, along: np.ndarray, values: np.ndarray, label: str) -> Curve:
    x, y = (along, values) if side == "y" else (values, along)
    return Curve(x, y, label, label, colour=-1, dash=_DASH, width=0.9)


def plain_lines(given: Any, data: xr.Dataset, x: str, y: str, wording: Wording) -> list[Curve]:
    """The reference lines of a chart that takes only plain values of x or y."""
    scales = {side: Scale.of(data, name, wording) for side, name in zip(SIDES, (x, y), strict=True)}
    with located("reference"):
        found = entries(given)
        if any(entry.value is not None or is_name(entry.given) for entry in found):
            raise InputError("here, give a value of x or y, as { y = 20 }; for a contour of z, use levels")
        sides = [entry.axis(data, [scales], "y")[0] for entry in found]
        return [entry.of_value(side, scales[side], wording) for entry, side in zip(found, sides, strict=True)]


def stretch(curve: Curve, panel: Panel) -> Curve:
    """A level line, from one side of the frame to the other."""
    for side, axis in (("x", panel.x), ("y", panel.y)):
        if np.isnan(getattr(curve, side)).all():
            curve = replace(curve, **{side: np.array(axis.limits)})  # type: ignore[arg-type]
    return curve
