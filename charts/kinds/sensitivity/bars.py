"""The kinds that rank the factors as rows of bars, the greatest at the top."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from pilecharts.charts.drawing import axes
from pilecharts.charts.drawing.frame import row_label_width, size_in_points
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.picture import Axis, Panel, Picture
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.drawing.words import lettering, text
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.kinds.sensitivity.defaults import default
from pilecharts.charts.kinds.sensitivity.slices import FACTOR, METHODS, Ranking, Slices, Spec
from pilecharts.sweeps.basics.errors import InputError

_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.4}


@dataclass
class _Bar:
    row: int
    end: float
    shaded: bool
    label: str
    interval: tuple[float, float] | None = None
    lane: int = 0
    """-1 or 1 for the upper or lower half of the row."""


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Slices:
    unused = sorted(key for key in spec.model_fields_set if key.startswith("y_"))
    if unused or spec.x_scale == "log":
        raise InputError(f"{unused[0] if unused else 'a log x_scale'} does not apply to bars; leave it out")
    found = Slices(spec, dataset)
    for attrs in found.outputs.values():
        axes.given_limits(spec, "x", _measure(spec, attrs))
    return found


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    found, wording = check(spec, dataset, overlays), spec.wording
    rankings, most = found.rankings, 12 if found.count == 1 else 7
    drawn = [_panel(found, ranking, most) for ranking in rankings]
    # Ratios compare across an output's panels. A tornado is about its own base case, which may differ tenfold.
    for place, panel in enumerate(drawn) if spec.kind != "tornado" else ():
        ends = [
            end for one in drawn[place % len(found.outputs) :: len(found.outputs)] for end in one.x.limits
        ]
        panel.x.limits = min(ends), max(ends)
    key = [_explanation(found)]
    if found.count > 1:
        shown = dict.fromkeys(name for ranking in rankings for name in ranking.factors[:most])
        uncertain = [name for name in dataset.coords if "distribution" in dataset.variables[name].attrs]
        if certain := [name for name in shown if name not in uncertain]:
            names = ", ".join(wording.meaning(found.factors[name]) for name in certain)
            key.append(wording.text("factors", text=names))
    if (more := len(rankings[0].factors) - most) > 0:
        key.append(wording.text("factors-left-out", count=more))
    values = [ranking.values[name][:most] for ranking in rankings for name in found.method.bars]
    return found.picture(drawn, key, bool(np.isnan(np.concatenate(values)).any()))


def _explanation(found: Slices) -> str:
    kind, settings, wording = found.spec.kind, found.settings, found.spec.wording
    if percentiles := settings.get("characteristic_percentiles"):
        symbols = {name: wording.symbol(found.factors[name]) for name in percentiles}
        levels = [f"{symbols[name]} {number(at)}%" for name, at in percentiles.items()]
        return wording.text("reliability-percentile-key", levels=", ".join(levels))
    said = wording.text(f"{kind}-key")
    if kind == "tornado" and settings["ends"] and settings["percentiles"] != [0, 100]:
        low, high = map(number, settings["percentiles"])
        said += wording.text("tornado-percentiles", low=low, high=high)
    return said


def _measure(spec: Spec, output: dict[str, str]) -> dict[str, str]:
    """The attributes of what the bars measure."""
    name = spec.wording.meaning(output)
    if spec.kind == "tornado":
        return output
    return {"units": "1", "long_name": spec.wording.text(f"{spec.kind}-axis", name=name)}


def _bars(kind: str, row: int, ranking: Ranking) -> list[_Bar]:
    """The bars of one factor."""
    method, values = METHODS[kind], {name: column[row] for name, column in ranking.values.items()}
    if kind == "tornado":
        return _swing_bars(row, values["at_low"], values["at_high"], ranking.base)
    bars = []
    for lane, name in zip((-1, 1) if method.bars[1:] else (0,), method.bars, strict=True):
        end = values[name]
        label = _decimals(end, method.decimals) if method.decimals else number(round(end, 4), 3)
        interval = (values[f"{name}_low"], values[f"{name}_high"]) if f"{name}_low" in values else None
        bars.append(_Bar(row, end, lane >= 0, label, interval, lane))
    return bars


def _panel(found: Slices, ranking: Ranking, most: int) -> Panel:
    spec, output, factors = found.spec, found.outputs[ranking.output], ranking.factors[:most]
    origin = ranking.base if spec.kind == "tornado" else 0.0
    bars = [bar for row in range(len(factors)) for bar in _bars(spec.kind, row, ranking)]
    rows = [_row_label(found, name) for name in factors]
    if spec.kind == "reliability":
        rows = [f"{label}\n{_at_design_point(found, ranking, row)}".strip() for row, label in enumerate(rows)]
    title = ranking.title
    if not found.method.decimals and np.isfinite(ranking.base):
        base = spec.wording.setting(output, ranking.base / spec.wording.scale(output))
        title = ", ".join(filter(None, [title, spec.wording.text("base-case", text=base)]))
        title = title if ranking.title else title[0].upper() + title[1:]
    # The plain names only reserve the margin; _draw_bars writes them with their subscripts.
    y = Axis("", limits=(-0.5, len(rows) - 0.5), words=[text.plain(row) for row in rows])
    length = min(420 if found.count == 1 else 220, 0.55 * spec.look.width or np.inf)
    x = _x_axis(spec, _measure(spec, output), origin, bars, length)
    return Panel(x, y, title, paint=partial(_draw_bars, spec, rows, origin, bars))


def _at_design_point(found: Slices, ranking: Ranking, row: int) -> str:
    value, factor = (ranking.values[key][row] for key in ("design_point", "partial_factor"))
    amount = found.spec.wording.amount(found.factors[ranking.factors[row]], value, 3)
    return "" if np.isnan(value) else amount + (f", ×{_decimals(factor, 2)}" if np.isfinite(factor) else "")


def _decimals(value: float, places: int) -> str:
    return f"{round(value, places) + 0.0:.{places}f}".replace("-", "−")


def _swing_bars(row: int, low: float, high: float, base: float) -> list[_Bar]:
    """Side by side, or one above the other where they would cover each other."""
    apart = (low - base) * (high - base) < 0
    if low == high == base:
        return [_Bar(row, low, False, number(low))]
    upper, lower = (0, 0) if apart else (-1, 1)
    return [_Bar(row, low, False, number(low), lane=upper), _Bar(row, high, True, number(high), lane=lower)]


def _row_label(found: Slices, name: str) -> str:
    attrs, wording = found.factors[name], found.spec.wording
    label = wording.meaning(attrs)
    room = (row_label_width() - 2) * (1 if found.spec.kind in ("tornado", "reliability") else 1.7)
    is_narrow = 0 < found.spec.look.width < 3 * row_label_width()
    if found.count > 1 or is_narrow or text.width(label, lettering.current().label) > room:
        label = wording.symbol(attrs)
    if found.spec.kind != "tornado":
        return label
    if ends := found.settings["ends"].get(name):
        return f"{label}\n{wording.span(attrs, ends[0], ends[1])}"
    ranges = dict(zip(np.ravel(found.data[FACTOR]), np.ravel(found.data["factor_range"]), strict=True))
    return f"{label}\n{ranges[name]}"


def _tip(bar: _Bar, origin: float) -> tuple[float, int]:
    """Where the bar's label starts, and which way it runs."""
    if bar.interval:
        return max(bar.interval[1], origin), 1
    return bar.end, -1 if bar.end < origin else 1


def _x_axis(spec: Spec, attrs: dict[str, str], origin: float, bars: list[_Bar], length: float) -> Axis:
    """Wide enough for the figure at the tip of each bar, on an axis about `length` points long."""
    drawn = [bar for bar in bars if np.isfinite(bar.end + origin)]
    ends = [end for bar in drawn for end in (bar.end, *(bar.interval or ()))]
    reach = [origin, *ends] if drawn else [0.0, 1.0]
    if METHODS[spec.kind].decimals:
        reach.append(0.8)
    per_point = (np.ptp(reach) or abs(origin) or 1) / (0.62 * length)
    for bar in drawn:
        tip, way = _tip(bar, origin)
        reach.append(tip + way * (text.width(bar.label, lettering.current().label) + 6) * per_point)
    axis = axes.make_axis(spec, "x", [attrs], [np.array(reach)], False, auto="linear")
    return axis if spec.x_limits else replace(axis, limits=(min(reach), max(reach)))


def _draw_bars(spec: Spec, rows: list[str], origin: float, bars: list[_Bar], ax: Axes) -> None:
    names, font_size = METHODS[spec.kind].bars, lettering.current().label
    count, colour = len(rows), spec.look.colour(0)
    fills: dict[bool, Any] = {False: "white", True: to_rgba(colour, 0.4)}
    height = size_in_points(ax)[1]
    pitch = (height - (2.5 * font_size if names[1:] else 0)) / count
    thickness = min(0.8, 34 / pitch)
    ax.set_ylim(height / pitch - 0.5, -0.5)
    labels = [text.properties("\n".join(text.wrap(row, font_size, row_label_width()))) for row in rows]
    ax.set_yticks(range(count), [label["text"] for label in labels])
    for tick, properties in zip(ax.get_yticklabels(), labels, strict=True):
        tick.set(**properties)
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)
    left, right = ax.get_xlim()
    if np.isfinite(origin):
        ax.plot([origin] * 2, [-0.5, count - 0.5], color="black", linewidth=0.9, zorder=3)
    for bar in bars:
        size = thickness / 2 if bar.lane else thickness * 0.75
        middle = bar.row + bar.lane * size / 2
        tip, way = _tip(bar, origin)
        label = bar.label
        if np.isnan(bar.end + origin):
            label, way = spec.wording.text("no-result"), 1
            tip = origin if left <= origin < (left + right) / 2 else left
        else:
            length = bar.end - origin
            ax.barh(middle, length, size, origin, color=fills[bar.shaded], edgecolor="black", linewidth=0.7)
            if bar.interval:
                ax.plot(bar.interval, [middle] * 2, "|-", color="black", linewidth=0.9, markersize=5)
        note = ax.annotate("", (tip, middle), (4 * way, 0), textcoords="offset points", bbox=_BACKING)
        text.write(note, label).set(size=font_size, ha="left" if way > 0 else "right", va="center")
    if names[1:]:
        handles = [Patch(facecolor=fill, edgecolor="black", linewidth=0.7) for fill in fills.values()]
        words = [spec.wording.text(f"bar-{name}") for name in names]
        font = {"family": text.font_families(), "size": font_size}
        legend = ax.legend(handles, words, loc="lower right", ncols=2, prop=font)
        legend.get_frame().set(alpha=1, edgecolor="none")


KIND = framed_kind(Spec, check, picture, default)
