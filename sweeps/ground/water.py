"""A hole's water table, from the levels that its file holds."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import WATER, Notes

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


class Water(NamedTuple):
    """What a file records of the water in one hole."""

    levels: Sequence[float] = ()
    """Depths in m, negative above the ground."""
    source: Message = Message("ground.water-with-sounding")
    assumed: bool = False
    is_dry: bool = False
    """Whether the log records that there was no water."""


def stated_water(*levels: float | None) -> Water:
    """The record of the levels that are stated with a sounding, less those that are missing."""
    return Water([level for level in levels if level is not None and not is_no_reading(level)])


def under_water(*depths: float) -> Water:
    """The record of ground that lies under this much water, in m."""
    return Water([-depth for depth in depths], Message("ground.water-over-ground", depth=max(depths)))


def with_water(hole: Hole, water: Water) -> Hole:
    """The hole with the shallowest of the levels. Its warnings must include any water that is not read."""
    notes, collar, bottom = Notes(), hole.ground_level, hole.layers[-1].bottom
    below_datum = -collar if collar is not None and collar < LOW_GROUND else 0.0
    if below_datum and not (water.levels or water.is_dry):
        water = Water([0.0], Message("ground.water-by-ground-level", depth=below_datum), assumed=True)
        notes.add("ground.assumed-under-water", WATER, depth=below_datum)
    if not water.levels:
        code = "ground.recorded-dry" if water.is_dry else "ground.no-water-table"
        if any(entry.subject == WATER for entry in hole.diagnostics):
            code = "ground.water-unread"
        notes.add(code, WATER)
        return replace(hole, water_reason=WITHOUT_WATER[code]).with_warnings(*notes)
    level, most = min(water.levels), max(water.levels)
    if below_datum and level > 2:
        notes.add("ground.water-far-below-datum", WATER, depth=below_datum, level=level)
    # Water cannot be seen below the bottom of a hole, so such a level is often an elevation.
    if level > bottom and collar is not None and 0 <= (depth := round(collar - most, 6)) <= bottom:
        notes.add(
            "ground.water-taken-as-elevation", WATER, level=most, bottom=bottom, collar=collar, depth=depth
        )
        water = Water([depth], Message("ground.water-as-elevation", level=most), assumed=True)
    elif level > bottom:
        notes.add("ground.water-below-hole", WATER, level=level, bottom=bottom)
    elif level < 0:
        notes.add("ground.water-above-ground", WATER, level=level)
    elif level < most:
        notes.add("ground.water-levels-differ", WATER, least=level, most=most)
    table = max(0.0, min(water.levels))
    hole = replace(hole, water_table=table, water_reason=water.source, water_assumed=water.assumed)
    return hole.with_warnings(*notes)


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
