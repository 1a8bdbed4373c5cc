"""The plots against depth on a log sheet: N, and a cone's q_c, f_s and I_c."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from pilecharts.charts.drawing.style import MAJOR_GRID, MINOR_GRID, NOTE_SIZE
from pilecharts.charts.drawing.words import text
from pilecharts.sweeps.ground.cone import BOUNDS
from pilecharts.sweeps.ground.cone_layers import longest_step
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.properties import PROPERTIES


def symbol(name: str) -> str:
    return text.symbol(PROPERTIES[name].symbol or name)


def plots_of(hole: Hole) -> list[tuple[Callable[[Axes, Hole], None], float]]:
    """What is drawn against depth, each with its width."""
    if not hole.cpt:
        return [(_draw_blows, 170.0)]
    return [
        (_draw_tip, 150.0),
        (_draw_sleeve, 85.0),
        (_draw_index, 110.0),
        *[(_draw_blows, 110.0)] * bool(hole.spt),
    ]


def frame(plot: Axes, hole: Hole, deepest: float, is_first: bool) -> None:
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
            plot.annotate(
                "▽", (0.94, hole.water_table), xycoords=("axes fraction", "data"), ha="center", va="baseline"
            )


def _draw_bars(plot: Axes, hole: Hole, name: str, scale: float = 1.0) -> None:
    for layer in hole.layers:
        if name in layer.properties:
            dashes = (0, (1.5, 1)) if name in layer.assumptions else "-"
            plot.plot([float(layer.properties[name]) * scale] * 2, [layer.top, layer.bottom], color="black",
                      lw=1.6, ls=dashes, solid_capstyle="butt", clip_on=False)  # fmt: skip


def _draw_trace(plot: Axes, hole: Hole, name: str, unit: str = "", scale: float = 1.0) -> None:
    """One of the cone's channels, broken at the gaps between pushes."""
    assert hole.cpt
    depth, values = hole.cpt.depth, getattr(hole.cpt, name) * scale
    text.write(plot.xaxis.label, symbol(name) + f" ({unit})" * bool(unit))
    if not np.isfinite(values).any():
        plot.set_xticks([])
        text.write(
            plot.text(0.5, 0.5, "", transform=plot.transAxes, ha="center", size=NOTE_SIZE), "not measured"
        )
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
    values = [test.N or 0.0 for test in hole.spt] + [
        float(each.properties.get("N", 0)) for each in hole.layers
    ]
    plot.set_xlim(0, 10 * (max(50, *values) // 10 + 1))
    text.write(plot.xaxis.label, "SPT N (blows for 300 mm)")
    _draw_bars(plot, hole, "N")
    for refusal, marker, face in ((False, "o", "white"), (True, ">", "black")):
        tests = [test for test in hole.spt if test.N is not None and test.refusal == refusal]
        if tests:
            blows, depths = [test.N or 0.0 for test in tests], [test.depth + test.drive for test in tests]
            plot.plot(blows, depths, marker, ms=4, mfc=face, mec="black", mew=0.8, clip_on=False, zorder=4)
