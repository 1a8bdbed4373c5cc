"""A hole's water table, from the levels that its file holds."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import WATER, warning

GAMMA_W = 9.80665


def with_water(hole: Hole, levels: Sequence[float], source: Message) -> Hole:
    """The hole with the shallowest of `levels`, in m, which come from `source`."""
    if not levels:
        return hole.with_warnings(warning("ground.no-water-table", WATER))
    level, most, bottom, assumed = min(levels), max(levels), hole.layers[-1].bottom, False
    collar = hole.ground_level
    # Water cannot be seen below the bottom of a hole, so such a level is often an elevation.
    if level > bottom and collar is not None and 0 <= (depth := round(collar - most, 6)) <= bottom:
        hole = hole.with_warnings(
            warning(
                "ground.water-taken-as-elevation",
                WATER,
                level=most,
                bottom=bottom,
                collar=collar,
                depth=depth,
            )
        )
        level, source, assumed = depth, Message("ground.water-as-elevation", level=most), True
    elif level > bottom:
        hole = hole.with_warnings(warning("ground.water-below-hole", WATER, level=level, bottom=bottom))
    elif level < 0:
        hole = hole.with_warnings(warning("ground.water-above-ground", WATER, level=level))
    elif level < most:
        hole = hole.with_warnings(warning("ground.water-levels-differ", WATER, least=level, most=most))
    return replace(hole, water_table=max(0.0, level), water_reason=source, water_assumed=assumed)


def water_origin(hole: Hole) -> str:
    """Whether the water table was "measured", "assumed" or "given", or the ground is taken as "dry"."""
    if hole.water_table is None:
        return "dry"
    return "assumed" if hole.water_assumed else "measured" if hole.water_reason else "given"


def is_void_mark(value: float) -> bool:
    """Whether a level or coordinate is one of the marks for a missing value, such as -99.99 and 9999."""
    return bool(re.fullmatch(r"-9\.99+|-99(\.9+)?|-?9{3,}(\.9+)?|-32768", f"{value:.9g}"))


def is_no_reading(level: float) -> bool:
    """Whether a water level in m is missing, or a mark that says so."""
    return not abs(level) < 900 or level in (99.9, 99.99) or is_void_mark(level)
