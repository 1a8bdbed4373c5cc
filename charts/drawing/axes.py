"""A framed chart's keys, and axes that can be read with a pencil: their names, scales and round limits."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
import xarray as xr
from matplotlib import ticker
from pydantic import BeforeValidator, Field

from pilecharts.charts.drawing.picture import Axis
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import ChartSpec, Names, Phrase, Values
from pilecharts.charts.drawing.style import POINTS_PER_MM, Style
from pilecharts.charts.drawing.words.wording import Attrs, identifier_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import lower_case
from pilecharts.sweeps.basics.units import pretty, to_number

Side = Literal["x", "y"]
SIDES: tuple[Side, Side] = ("x", "y")
MOST_PANELS = 16
# Matplotlib's own arithmetic overflows on an axis that goes much further.
LARGEST = 1e100
ROUND_STEPS = [1, 2, 5, 10]
_LEAST_PROBABILITY = 1e-9


class FramedSpec(ChartSpec):
    """The keys of a chart that has an x and a y axis."""

    panels: Names = Field(default_factory=list, max_length=2)
    x_scale: Literal["auto", "linear", "log"] = "auto"
    y_scale: Literal["auto", "linear", "log"] = "auto"
    x_limits: Values | None = Field(None, min_length=2, max_length=2)
    y_limits: Values | None = Field(None, min_length=2, max_length=2)
    x_label: Phrase = ""
    y_label: Phrase = ""
    x_label_ja: Phrase = ""
    y_label_ja: Phrase = ""
    width: Any = None
    height: Any = None
    font_size: Any = None
    grid: Annotated[bool | Literal["major"] | None, BeforeValidator(lower_case)] = None
    legend: Annotated[bool | Literal["auto"], BeforeValidator(lower_case)] = "auto"

    def _altered_style(self) -> Style:
        style, changes = super()._altered_style(), dict[str, Any]()
        for key in ("width", "height"):
            if getattr(self, key) is not None:
                changes[key] = size_on_paper(key, getattr(self, key), "mm", 25, 1200) * POINTS_PER_MM
        if self.font_size is not None:
            size = size_on_paper("font_size", self.font_size, "pt", 4, 36)
            changes["lettering"] = style.lettering.at_size(size)
        if changes or self.note is False:
            changes["to_publish"] = True
        if self.note is not None:
            changes |= {"note": bool(self.note), "note_asked": True}
        if self.grid is not None:
            changes["grid"] = {True: "fine", False: "none", "major": "major"}[self.grid]
        return replace(style, legend=None if self.legend == "auto" else self.legend, **changes)


def size_on_paper(key: str, given: Any, unit: str, least: float, most: float) -> float:
    """A size on paper in `unit`, mm or pt, which is also the unit of a bare number."""
    with located(key):
        in_points = re.fullmatch(r"(?i)(.*\d) *(pts?|points?) *", str(given))
        if in_points or (unit == "pt" and re.fullmatch(r"[-+\d., ]+", str(given))):
            mm = to_number(in_points[1] if in_points else given, "1") / POINTS_PER_MM
        else:
            mm = to_number(given, "mm")
        size = round(mm * POINTS_PER_MM if unit == "pt" else mm, 9)
        if not least <= size <= most:
            raise InputError(
                f"give {least} to {most} {unit}, not {size:g} {unit}; a bare number is in {unit}"
            )
    return size


def make_axis(
    spec: FramedSpec,
    side: Side,
    shown: Sequence[Attrs],
    curves: list[np.ndarray],
    swept: bool,
    others: Sequence[np.ndarray] = (),
    auto: str = "",
) -> Axis:
    """The axis for the quantities `shown`, given each curve's values in display units.

    `swept` says that the axis is an input's, and so ends where the input does. `others` are further values
    to keep in view, which do not affect the choice between linear and log scales. `auto` makes that choice, as
    "linear" or "log", unless the chart's own keys do.
    """
    wording, attrs = spec.wording, shown[0]
    axis = Axis(_label(spec, side, shown), wording.unit(attrs))
    curves = [values[np.abs(values) <= LARGEST] for values in curves]
    values = np.concatenate([[], *curves])
    scale, given = getattr(spec, f"{side}_scale"), given_limits(spec, side, attrs)
    probabilities = is_probability(attrs) and not swept and (values > 0).any()
    if scale != "auto":
        axis.log = scale == "log"
    elif not (given and given[0] <= 0):
        axis.log = (
            auto == "log" if auto else bool(probabilities or _spans_decades(values, curves, swept, given))
        )
    if probabilities and axis.log and values.max() > 1000 * _LEAST_PROBABILITY:
        values = values[values > 0].clip(_LEAST_PROBABILITY)
    more = np.concatenate([[], *others])
    more = more[np.abs(more) <= LARGEST]
    # The axis of an input ends with the input, unless something else lies beyond.
    swept = swept and bool(
        ((more >= values.min(initial=np.inf)) & (more <= values.max(initial=-np.inf))).all()
    )
    values = np.r_[values, more]
    axis.limits = given or _limits(values[values > 0] if axis.log else values, axis.log, swept)
    return axis


def shown_values(spec: ChartSpec, data: xr.Dataset, name: str) -> np.ndarray:
    """All the values of a variable that can be drawn, in display units."""
    values = data[name].values.ravel() * spec.wording.scale(attrs_of(data, name))
    return values[np.abs(values) <= LARGEST]


def one_per_cell(across: np.ndarray, up: np.ndarray, cells: float) -> np.ndarray:
    """The index of the first point in each occupied cell of the frame, so that no outlier is lost.

    The points are given as shares of the frame, which has this many `cells` along a side.
    """
    column, row = np.nan_to_num(np.array([across, up]) * cells + 1).clip(0, cells + 2).astype(int)
    occupant = np.full((int(cells) + 3,) * 2, len(across))
    np.minimum.at(occupant, (column, row), np.arange(len(across)))
    return np.sort(occupant[occupant < len(across)])


def is_probability(attrs: Attrs) -> bool:
    return attrs.get("units", "1") == "1" and "probability" in identifier_of(attrs).lower().split("_")


def word_axis(spec: FramedSpec, side: Side, attrs: Attrs, words: list[str]) -> Axis:
    """An axis with these words at 0, 1, 2 and so on."""
    if getattr(spec, f"{side}_scale") == "log" or getattr(spec, f"{side}_limits"):
        raise InputError(f"{side} is an axis of words, which has no scale or limits; pick words with select")
    return Axis(
        _label(spec, side, [attrs]),
        limits=(-0.5, len(words) - 0.5),
        words=list(map(spec.wording.word, words)),
    )


def given_limits(spec: FramedSpec, side: Side, attrs: Attrs) -> tuple[float, float] | None:
    """The chart's `x_limits` or `y_limits` in display units, or None if it gives none."""
    if (limits := getattr(spec, f"{side}_limits")) is None:
        return None
    with located(f"{side}_limits"):
        low, high = (to_number(end, attrs["units"]) * spec.wording.scale(attrs) for end in limits)
        if not -LARGEST <= low < high <= LARGEST:
            raise InputError("give the lower limit first, and then a higher one")
        if low <= 0 and getattr(spec, f"{side}_scale") == "log":
            raise InputError("a log axis cannot reach zero; give limits above it")
    return low, high


def _label(spec: FramedSpec, side: Side, shown: Sequence[Attrs]) -> str:
    wording = spec.wording
    name = wording.say(getattr(spec, f"{side}_label"), getattr(spec, f"{side}_label_ja"))
    symbols = list(dict.fromkeys(wording.symbol(attrs) for attrs in shown))
    if not name and len(symbols) == 1:
        return wording.axis(shown[0])
    unit = pretty(wording.unit(shown[0]))
    return (name or ", ".join(symbols)) + (f" ({unit})" if unit else "")


def _spans_decades(
    values: np.ndarray, curves: list[np.ndarray], swept: bool, limits: tuple[float, float] | None
) -> bool:
    if limits:
        return limits[1] >= 100 * limits[0]
    positive = values[values > 0]
    if positive.size < 3 or values.min() < 0:
        return False
    if swept:
        steps = np.diff(np.log(np.unique(positive)))
        return bool(
            values.min() > 0 and steps.size > 1 and steps.sum() > 2.9 and steps.max() < 2 * steps.min()
        )
    # On linear paper, half of what is drawn, or the whole of a curve, would lie in the lowest thirtieth.
    lowest = min((curve.max() for curve in curves if curve.size > 2 and curve.min() > 0), default=math.inf)
    return bool(
        positive.max() > 30 * min(float(np.median(positive)), lowest) and positive.size > 0.8 * values.size
    )


def _limits(values: np.ndarray, log: bool, swept: bool) -> tuple[float, float]:
    if not values.size:
        return (1.0, 10.0) if log else (0.0, 1.0)
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-9 * abs(high):
        return _limits(np.array([0.5 * low, 1.5 * low] if low else [-1.0, 1.0]), log, False)
    if log:
        low = max(low, 1 / LARGEST)
        if swept:
            return low, high
        steps = (1, 2, 5, 10) if high < 1000 * low else (1, 10)
        bottom, top = (10.0 ** math.floor(math.log10(end)) for end in (low, high))
        return (
            bottom * max((step for step in steps if step * bottom <= low), default=1),
            top * min((step for step in steps if step * top >= high), default=10),
        )
    if swept:
        return (0.0 if 0 < low <= 0.06 * high else low), high
    span = high - low
    # Rounding noise about zero must not cost a whole division.
    low = 0.0 if -1e-9 * span <= low < 0.3 * high else low - 0.01 * span
    high = 0.0 if 0.3 * low < high <= 1e-9 * span else high + 0.01 * span
    ticks = ticker.MaxNLocator(9, steps=ROUND_STEPS).tick_values(low, high)
    return float(ticks[0]), float(ticks[-1])
