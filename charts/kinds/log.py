"""A log sheet: N or the cone's readings against depth, the soil column, and each layer's values."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from pilecharts.charts.drawing.soil import SOIL_LOOKS
from pilecharts.charts.drawing.style import LABEL_SIZE, MAJOR_GRID, MINOR_GRID, NOTE_SIZE, TITLE_SIZE
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import number
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.ground.cone import BOUNDS
from pilecharts.sweeps.ground.cone_layers import longest_step
from pilecharts.sweeps.ground.editable import assumptions, columns, sources
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.properties import PROPERTIES

MAX_ROWS = 150
"""Past this many layers, the table beside the column is left out."""

# In points.
_LEFT, _GAP, _COLUMN, _LEADER, _RIGHT = 46.0, 6.0, 24.0, 22.0, 12.0
_ROW, _NOTE_LINE, _HEAD, _DESCRIPTION = 11.5, 10.0, 44.0, 160.0
_BETWEEN = 14.0
_MOST_LINES, _MOST_WARNINGS = 5, 12


def draw_log(hole: Hole) -> Figure:
    """The log of a completed hole. Call it inside `styled`."""
    table = _table(hole) if len(hole.layers) <= MAX_ROWS else []
    widths = [min(max(text.width(cell, LABEL_SIZE) for cell in cells), _DESCRIPTION) + 7 for cells in table]
    plots = [(_draw_tip, 150.0), (_draw_sleeve, 85.0), (_draw_index, 110.0)] if hole.cpt else []
    if hole.spt or not hole.cpt:
        plots.append((_draw_blows, 110.0 if hole.cpt else 170.0))
    left = _LEFT + sum(wide + _BETWEEN for _, wide in plots) - _BETWEEN + _GAP
    table_left = left + _COLUMN + _LEADER
    width = max(table_left + sum(widths) + _RIGHT, 420.0)
    notes = [line for note in _notes(hole) for line in text.wrap(note, NOTE_SIZE, width - 2 * _RIGHT)]
    level_text = "" if hole.ground_level is None else f", ground level {_level(hole, 0)} m"
    title = text.wrap(f"Hole {hole.id[:200]}{level_text}", TITLE_SIZE, width - 2 * _RIGHT)
    tall = max(400.0, 1.15 * _ROW * min(len(hole.layers), MAX_ROWS))
    foot = _NOTE_LINE * len(notes) + 24
    height = foot + tall + _HEAD + 14 * len(title) + 6

    figure = Figure(figsize=(width / 72, height / 72))
    page = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
    page.set_axis_off()
    deepest = max([hole.layers[-1].bottom, *(test.depth + 0.45 for test in hole.spt)])
    start = _LEFT
    for draw, wide in plots:
        plot = figure.add_axes((start / width, foot / height, wide / width, tall / height))
        _frame(plot, hole, deepest, is_first=start == _LEFT)
        draw(plot, hole)
        start += wide + _BETWEEN

    def level(depth: float) -> float:
        return foot + tall * (1 - depth / deepest)

    for layer in hole.layers:
        box = partial(Rectangle, (left, level(layer.bottom)), _COLUMN, level(layer.top) - level(layer.bottom))
        page.add_patch(box(fill=False, hatch=SOIL_LOOKS[layer.soil][0], ec="0.45", lw=0))
        page.add_patch(box(fill=False, lw=1.1))
    if table:
        middles = [level((layer.top + layer.bottom) / 2) for layer in hole.layers]
        rows = _spread(middles, foot + _ROW / 2, foot + tall - _ROW / 2)
        leader = [left + _COLUMN, table_left - 4, table_left - 1]
        for middle, row in zip(middles, rows, strict=True):
            page.plot(leader, [middle, row, row], color="black", lw=0.4)
        edges = np.array([foot + tall, *((upper + lower) / 2 for upper, lower in pairwise(rows)), foot])
        table[-1][1:] = map(_fitted, table[-1][1:], 2 * np.minimum(edges[:-1] - rows, rows - edges[1:]))
        _draw_table(page, table, widths, table_left, [foot + tall + 13, *rows])
    _put(page, _RIGHT, height - 8, "\n".join(title), size=TITLE_SIZE, va="top")
    for place, line in enumerate(notes):
        _put(page, _RIGHT, foot - 16 - _NOTE_LINE * place, line, size=NOTE_SIZE, va="center_baseline")
    return figure


def _put(ax: Axes, x: float, y: float, words: str, **look: Any) -> None:
    text.write(ax.text(x, y, "", **look), words)


def _symbol(name: str) -> str:
    return text.symbol(PROPERTIES[name].symbol or name)


def _table(hole: Hole) -> list[list[str]]:
    """The columns, each a heading and then a cell a layer."""
    layers = hole.layers
    table = [
        ["Layer\n", *map(str, range(1, len(layers) + 1))],
        ["Bottom\n(m)", *(f"{layer.bottom:.2f}" for layer in layers)],
    ]
    if hole.ground_level is not None:
        table.append(["Level\n(m)", *(_level(hole, layer.bottom) for layer in layers)])
    table.append(["Class\n", *(layer.soil for layer in layers)])
    for name in columns([hole]):
        unit = pretty(PROPERTIES[name].unit)
        cells = [f"{_symbol(name)}\n{f'({unit})' if unit else ''}"]
        for layer in layers:
            value = layer.properties.get(name, "")
            cell = value if isinstance(value, str) else number(value, 3)
            cells.append(f"{cell}*" if name in layer.assumptions else cell)
        table.append(cells)
    if any(layer.description not in ("", layer.soil) for layer in layers):
        table.append(["Description\n", *(layer.description[:300] for layer in layers)])
    return table


def _level(hole: Hole, depth: float) -> str:
    return f"{(hole.ground_level or 0.0) - depth:+.2f}".replace("-", "−")


def _fitted(description: str, room: float) -> str:
    """The description in as many lines as `room` points hold."""
    lines = text.wrap(description, LABEL_SIZE, _DESCRIPTION)
    most = min(max(1, int(room / _NOTE_LINE)), _MOST_LINES)
    return "\n".join(lines[:most]) + ("…" if len(lines) > most else "")


def _draw_table(page: Axes, table: list[list[str]], widths: list[float], x: float, rows: list[float]) -> None:
    for cells, width in zip(table, widths, strict=True):
        for cell, y in zip(cells, rows, strict=True):
            lines = cell.split("\n")
            for place, words in enumerate(lines):
                if words:
                    drop = _NOTE_LINE * (place - (len(lines) - 1) / 2)
                    _put(page, x, y - drop, words, size=LABEL_SIZE, va="center_baseline")
        x += width


def _spread(wanted: Sequence[float], lowest: float, highest: float) -> list[float]:
    """Falling heights as near to `wanted` as can be while a row apart."""
    # Less each row's share of the spacing, the heights need only fall: pool the neighbours that do not.
    pools: list[list[float]] = []
    for place, height in enumerate(wanted):
        pools.append([height + place * _ROW])
        while len(pools) > 1 and sum(pools[-2]) / len(pools[-2]) < sum(pools[-1]) / len(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    floor = lowest + (len(wanted) - 1) * _ROW
    levels = [min(max(sum(pool) / len(pool), floor), highest) for pool in pools for _ in pool]
    return [level - place * _ROW for place, level in enumerate(levels)]


def _notes(hole: Hole) -> list[str]:
    key = ["○ SPT"] if hole.spt else []
    if any(test.refusal for test in hole.spt):
        key.append("▶ refusal")
    means = [name for name, is_drawn in (("N", hole.spt or not hole.cpt), ("q_c", hole.cpt)) if is_drawn]
    key.append(f"bars: the layer's {' and '.join(map(_symbol, means))} (dotted where assumed)")
    if hole.cpt:
        key.append("7 to 2: Robertson's zones, from gravelly sand to organic soil")
    if hole.water_table is not None:
        key.append(f"▽ water at {hole.water_table:g} m")
    notes = ["    ".join(key)]
    if hole.position:
        known = {name: value for name, value in asdict(hole.position).items() if isinstance(value, float)}
        parts = [f"{name} {at:.10g}{'°' if name.endswith('tude') else ' m'}" for name, at in known.items()]
        notes.append(f"Position: {', '.join(filter(None, [*parts, hole.position.coordinate_system[:60]]))}.")
    if len(hole.layers) > MAX_ROWS:
        notes.append(f"The values of {len(hole.layers)} layers do not fit here: see the CSV.")
    elif lines := assumptions(hole, _symbol):
        notes.append(f"* Assumed, not measured. {'. '.join(lines)}.")
    if len(hole.layers) <= MAX_ROWS and (lines := sources(hole, _symbol)):
        notes.append(f"Measured. {'. '.join(lines[:40])}{'…' if lines[40:] else '.'}")
    notes += [f"Note: {warning[:300]}." for warning in hole.warnings[:_MOST_WARNINGS]]
    if more := len(hole.warnings[_MOST_WARNINGS:]):
        notes.append(f"The page lists {more} more notes.")
    return notes


def _frame(plot: Axes, hole: Hole, deepest: float, is_first: bool) -> None:
    plot.set_ylim(deepest, 0)
    plot.xaxis.tick_top()
    plot.xaxis.set_label_position("top")
    plot.tick_params(labelleft=is_first)
    if is_first:
        text.write(plot.yaxis.label, "Depth (m)")
    for axis, bins in ((plot.xaxis, 7 if is_first else 3), (plot.yaxis, 12)):
        axis.set_major_locator(MaxNLocator(bins, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(AutoMinorLocator())
    plot.grid(which="major", **MAJOR_GRID)
    plot.grid(which="minor", **MINOR_GRID)
    if hole.water_table is not None and hole.water_table <= deepest:
        plot.axhline(hole.water_table, color="black", lw=0.8, ls=(0, (6, 2)))
        if is_first:
            plot.text(0.94, hole.water_table, "▽", transform=plot.get_yaxis_transform(), ha="center")


def _draw_bars(plot: Axes, hole: Hole, name: str, scale: float = 1.0) -> None:
    for layer in hole.layers:
        if name in layer.properties:
            dashes = (0, (1.5, 1)) if name in layer.assumptions else "-"
            bar = [float(layer.properties[name]) * scale] * 2, [layer.top, layer.bottom]
            plot.plot(*bar, color="black", lw=1.6, ls=dashes, solid_capstyle="butt", clip_on=False)


def _draw_trace(plot: Axes, hole: Hole, name: str, unit: str = "", scale: float = 1.0) -> None:
    """One of the cone's channels, broken at the gaps between pushes."""
    assert hole.cpt
    depth, values = hole.cpt.depth, getattr(hole.cpt, name) * scale
    text.write(plot.xaxis.label, f"{_symbol(name)} ({unit})" if unit else _symbol(name))
    if not np.isfinite(values).any():
        plot.set_xticks([])
        _put(plot, 0.5, 0.5, "not measured", transform=plot.transAxes, ha="center", size=NOTE_SIZE)
        return
    gaps = np.flatnonzero(np.diff(depth) > longest_step(depth)) + 1
    plot.plot(np.insert(values, gaps, np.nan), np.insert(depth, gaps, np.nan), color="black", lw=0.55)
    plot.set_xlim(0, 1.05 * np.nanmax(values) if np.nanmax(values) > 0 else 1)


def _draw_tip(plot: Axes, hole: Hole) -> None:
    _draw_trace(plot, hole, "q_c", "MPa", 1e-3)
    _draw_bars(plot, hole, "q_c", 1e-3)


def _draw_sleeve(plot: Axes, hole: Hole) -> None:
    _draw_trace(plot, hole, "f_s", "kPa")


def _draw_index(plot: Axes, hole: Hole) -> None:
    _draw_trace(plot, hole, "I_c")
    plot.set(xlim=(1, 4), xticks=[1, 2, 3, 4])
    plot.xaxis.grid(False, which="both")
    for bound in BOUNDS:
        plot.axvline(bound, color="0.35", lw=0.5, ls=(0, (3, 1.5)))
    for zone, (low, high) in zip("765432", pairwise((1, *BOUNDS, 4)), strict=True):
        label = plot.annotate("", ((low + high) / 2, 0), (0, -2), ("data", "axes fraction"), "offset points",
                              ha="center", va="top", size=NOTE_SIZE)  # fmt: skip
        text.write(label, zone)


def _draw_blows(plot: Axes, hole: Hole) -> None:
    values = [test.N or 0.0 for test in hole.spt]
    values += [float(layer.properties.get("N", 0)) for layer in hole.layers]
    plot.set_xlim(0, 10 * (max(50, *values) // 10 + 1))
    text.write(plot.xaxis.label, "SPT N (blows for 300 mm)")
    _draw_bars(plot, hole, "N")
    for refusal, marker, face in ((False, "o", "white"), (True, ">", "black")):
        tests = [test for test in hole.spt if test.N is not None and test.refusal == refusal]
        if tests:
            blows, depths = [test.N or 0.0 for test in tests], [test.depth + test.drive for test in tests]
            plot.plot(blows, depths, marker, ms=4, mfc=face, mec="black", mew=0.8, clip_on=False, zorder=4)
