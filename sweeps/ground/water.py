"""A hole's water table, from the levels that its file holds."""

import re
from collections.abc import Sequence
from dataclasses import replace

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import WATER, warning

GAMMA_W = 9.80665
LOW_GROUND = -1.0
"""Ground below this level, in m, is likely to be under water."""
DRY_WORDS = re.compile(
    r"(?i)\b(?:dry|damp|nil|none)\b|not (?:encountered|met|found|observed)|droog|水位?(?:無|なし)"
)
WITHOUT_WATER = {
    "ground.no-water-table": None,
    "ground.recorded-dry": Message("ground.dry-as-recorded"),
    "ground.water-unread": Message("ground.dry-as-unread"),
}
"""The warnings that the ground is taken as dry, each with its short form unless the log is silent on water."""


def with_water(
    hole: Hole, levels: Sequence[float], source: Message, assumed: bool = False, is_dry: bool = False
) -> Hole:
    """The hole with the shallowest of `levels`, in m, which come from `source`.

    `is_dry` says that the log records no water in the hole. Its warnings must include any water that is not read.
    """
    collar = hole.ground_level
    below_datum = -collar if collar is not None and collar < LOW_GROUND else 0.0
    if below_datum and not (levels or is_dry):
        levels, source, assumed = [0.0], Message("ground.water-by-ground-level", depth=below_datum), True
        hole = hole.with_warnings(warning("ground.assumed-under-water", WATER, depth=below_datum))
    if not levels:
        code = "ground.recorded-dry" if is_dry else "ground.no-water-table"
        if any(entry.subject == WATER for entry in hole.diagnostics):
            code = "ground.water-unread"
        return replace(hole, water_reason=WITHOUT_WATER[code]).with_warnings(warning(code, WATER))
    level, most, bottom = min(levels), max(levels), hole.layers[-1].bottom
    if below_datum and level > 2:
        hole = hole.with_warnings(
            warning("ground.water-far-below-datum", WATER, depth=below_datum, level=level)
        )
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
