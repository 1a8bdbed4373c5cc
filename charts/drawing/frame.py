"""Drawing a frame: its box, its grid, and ticks that have room."""

import math
from functools import partial
from typing import Any

import numpy as np
from matplotlib import rcParams, ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pilecharts.charts.drawing.axes import ROUND_STEPS, SIDES, Side
from pilecharts.charts.drawing.picture import Axis
from pilecharts.charts.drawing.style import MAJOR_GRID, MINOR_GRID, Style
from pilecharts.charts.drawing.words import lettering, text
from pilecharts.charts.drawing.words.wording import number


def ticks(axis: Axis, length: float, side: Side) -> tuple[ticker.Locator, ticker.Locator, ticker.Formatter]:
    """The major and minor locators and the formatter, for an axis `length` points long."""
    if axis.words:
        size = lettering.current().label
        room = 0.9 * length / len(axis.words) if side == "x" else row_label_width()
        names = ["\n".join(text.wrap(word, size, room)) for word in axis.words]
        return ticker.FixedLocator(range(len(names))), ticker.NullLocator(), ticker.FixedFormatter(names)
    low, high = axis.limits
    powers = max(abs(low), abs(high)) > 1e6 or (low if axis.log else max(abs(low), abs(high))) < 1e-4
    formatter = ticker.FuncFormatter(lambda value, _: number(_denoised(value, axis), 10, powers))
    for major, minor in _log_locators(axis, length) if axis.log else _linear_locators():
        if _have_room(axis, major, formatter, length, side):
            return major, minor, formatter
    return major, minor, formatter


def row_label_width() -> float:
    """The room for a word on the y axis, in points."""
    return 15 * lettering.current().label


def tick_labels(axis: Axis, length: float, side: Side) -> list[str]:
    major, _, formatter = ticks(axis, length, side)
    return formatter.format_ticks(list(_within(axis, major)))


def _denoised(value: float, axis: Axis) -> float:
    return 0.0 if not axis.log and abs(value) < 1e-9 * (axis.limits[1] - axis.limits[0]) else value


def _within(axis: Axis, locator: ticker.Locator) -> np.ndarray:
    low, high = axis.limits
    values = np.asarray(locator.tick_values(low, high))
    slack = 1e-9 * (np.abs(values) if axis.log else high - low)
    return values[(values >= low - slack) & (values <= high + slack)]


def _linear_locators() -> list[tuple[ticker.Locator, ticker.Locator]]:
    return [(ticker.MaxNLocator(bins, steps=ROUND_STEPS), _Subdivisions()) for bins in (11, 8, 6, 4, 3, 2)]


class _Subdivisions(ticker.Locator):
    """Minor ticks at round values: fifths of a step of 1 or 5, and quarters of a step of 2.

    AutoMinorLocator does the same, but not on a log scale, where less than a decade has even steps too.
    """

    def __call__(self) -> Any:
        assert self.axis
        major = np.asarray(self.axis.get_majorticklocs())  # type: ignore[union-attr]
        if major.size < 2:
            return []
        parts = 4 if f"{major[1] - major[0]:.0e}".startswith("2") else 5
        return np.linspace(major[0], major[-1], parts * (major.size - 1) + 1)


def _log_locators(axis: Axis, length: float) -> list[tuple[ticker.Locator, ticker.Locator]]:
    first, last = (math.log10(end) for end in axis.limits)
    decades = np.arange(math.floor(first), math.ceil(last) + 1)

    def at(multiples: Any, stride: int = 1) -> ticker.Locator:
        values = np.outer(10.0 ** decades[decades % stride == 0], multiples)
        return ticker.FixedLocator(values.ravel().tolist())

    decade = length / (last - first)
    fine = [*np.arange(1, 2, 0.1), *np.arange(2, 5, 0.2), *np.arange(5, 10, 0.5)]
    minor = at(fine if decade > 200 else range(1, 10) if decade > 22 else [1, 2, 5] if decade > 12 else [1])
    majors = [at(range(1, 10)), at([1, 2, 3, 5]), at([1, 2, 5])] if last - first < 4.1 else []
    majors += [at([1], stride) for stride in (1, 2, 5, 10, 20, 50)]
    return _linear_locators() if last - first < 0.6 else [(major, minor) for major in majors]


def _have_room(
    axis: Axis, major: ticker.Locator, formatter: ticker.Formatter, length: float, side: Side
) -> bool:
    if (values := _within(axis, major)).size < 2:
        return True
    scaled = np.log if axis.log else np.asarray
    gap = np.diff(scaled(values)).min() * length / np.ptp(scaled(axis.limits))
    size = lettering.current().label
    widest = max(text.width(label, size) for label in formatter.format_ticks(list(values)))
    return bool(gap >= max(widest + size if side == "x" else 0, size * (1.625 if axis.log else 2.75)))


def size_in_points(ax: Axes) -> np.ndarray:
    """The width and height of the frame."""
    return np.array([ax.bbox.width, ax.bbox.height]) * 72 / ax.figure.dpi


class _FineGrid(Artist):
    """The minor grid lines of one side, as one path. As Matplotlib's ticks they took a third of a chart's time."""

    zorder = 0.4

    def __init__(self, ax: Axes, side: Side, locator: ticker.Locator) -> None:
        super().__init__()
        self._ax, self._side, self._locator = ax, side, locator
        locator.set_axis(ax.xaxis if side == "x" else ax.yaxis)
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        ax, upright = self._ax, self._side == "x"
        low, high = sorted(ax.get_xlim() if upright else ax.get_ylim())
        at = np.array([value for value in self._locator() if low < value < high])
        along, across = np.repeat(at, 3), np.tile([0, 1, np.nan], len(at))
        line = Line2D(along, across, **MINOR_GRID) if upright else Line2D(across, along, **MINOR_GRID)
        line.set(figure=ax.figure, solid_capstyle="butt")
        line.set_transform(ax.get_xaxis_transform() if upright else ax.get_yaxis_transform())
        line.draw(renderer)


def _tick_text(formatter: ticker.Formatter, letters: lettering.Lettering, value: float, place: int) -> str:
    """Matplotlib may ask for it long after the chart was made, so the chart's lettering is set again."""
    with lettering.lettered(letters):
        return text.properties(formatter(value, place))["text"]


def frame(ax: Axes, x: Axis, y: Axis, style: Style) -> None:
    """Box, grid, ticks and labels, for the size that the Axes now has."""
    for earlier in [artist for artist in ax.artists if isinstance(artist, _FineGrid)]:
        earlier.remove()
    for side, axis, length in zip(SIDES, (x, y), size_in_points(ax), strict=True):
        limits = axis.limits[::-1] if axis.downward else axis.limits
        ax.set(**{f"{side}scale": "log" if axis.log else "linear", f"{side}lim": limits})
        target = ax.xaxis if side == "x" else ax.yaxis
        major, minor, formatter = ticks(axis, length, side)
        target.set_major_locator(major)
        # Without the fine grid, minor ticks do its work.
        ticked = style.grid != "fine" and (axis.log or not style.inherited or rcParams["xtick.minor.visible"])
        target.set_minor_locator(minor if ticked else ticker.NullLocator())
        target.set_minor_formatter(ticker.NullFormatter())
        if style.grid == "fine":
            ax.add_artist(_FineGrid(ax, side, minor))
        target.set_major_formatter(partial(_tick_text, formatter, style.lettering))
        text.write_label(target.label, "\n".join(label_lines(axis, length)), style.lettering.axis)
        families = text.font_families("−×" + "".join(axis.words))
        target.set_tick_params(labelsize=style.lettering.label, labelfontfamily=families)
        for word, label in zip(axis.words, target.get_ticklabels() if axis.words else [], strict=False):
            if "$" in word:
                label.set_parse_math(text.properties(word)["parse_math"])
    if not style.inherited:
        boxed: dict[str, Any] = {"top": True, "right": True} if style.grid == "none" else {}
        ax.tick_params(which="both", direction="in", pad=style.tick_pad, **boxed)
        ax.tick_params(width=0.8 * style.weight)
        ax.tick_params(which="minor", width=0.55 * style.weight)
        ax.set_axisbelow(True)
    if style.grid == "none":
        ax.grid(False, which="both")
    else:
        ax.grid(True, which="major", **({} if style.inherited else MAJOR_GRID))


def label_lines(axis: Axis, length: float) -> list[str]:
    return text.wrap(axis.label, lettering.current().axis, length)
