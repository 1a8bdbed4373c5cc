"""The holes of an AGS 3 or AGS4 file: layers, tests, water and soundings."""

import math
from collections import defaultdict
from dataclasses import replace

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.ground.cone_layers import with_sounding
from pilecharts.sweeps.ground.hole import Hole, Layer, Spt
from pilecharts.sweeps.ground.layers import (
    Holes,
    check_count,
    hole_or_error,
    logged_hole,
)
from pilecharts.sweeps.ground.messages import FILE, LEVEL, shortened, warning
from pilecharts.sweeps.ground.readers import ags_cone, ags_tests, ags_water
from pilecharts.sweeps.ground.readers.ags_layers import Codes, read_layers
from pilecharts.sweeps.ground.readers.ags_spt import read_spt
from pilecharts.sweeps.ground.readers.ags_syntax import ESSENTIAL, AgsRow, Groups, group_names, read_groups
from pilecharts.sweeps.ground.readers.placement import degrees, with_placement
from pilecharts.sweeps.ground.readers.sounding import clean_readings

_WANTED = ("ABBR", "LOCA", "HORN", *ESSENTIAL, *ags_water.GROUPS, *ags_cone.GROUPS, *ags_tests.GROUPS)
_UNREAD_TESTS = {
    "DPRB": "dynamic probing", "DCPT": "dynamic cone", "DMTT": "dilatometer", "PLTT": "plate load",
    "RPLT": "point load", "CONS": "consolidation", "ISTA": "seismic velocity", "WGPT": "wireline log",
}  # fmt: skip
"""The groups of tests that bear on a pile's design, and are not read."""


def read_ags(text: str) -> Holes:
    """Every hole in the text of an AGS file that has layers, SPTs or cone readings."""
    groups, notes = read_groups(text, _WANTED)
    codes = {
        (row.text("ABBR_HDNG"), row.text("ABBR_CODE")): row.text("ABBR_DESC")
        for row in groups.pop("ABBR", [])
    }
    if not any(groups[name] for name in ("GEOL", *ags_cone.READINGS)):
        raise InputError(
            "; ".join([*map(str, notes), "the file has no GEOL rows and no cone readings, so no layers"])
            + "; ask for the file with the geology"
        )
    by_hole: dict[str, Groups] = defaultdict(lambda: defaultdict(list))
    makes_holes = ("GEOL", "ISPT", *ags_cone.READINGS)
    for group in dict.fromkeys((*makes_holes, *groups)):
        names: dict[str, str] = {}
        for row in groups[group]:
            raw = row.raw("LOCA_ID")
            name = names.get(raw) or names.setdefault(raw, row.text("LOCA_ID"))
            if group in makes_holes or name in by_hole:
                by_hole[name][group].append(row)
    if unread := [name for name in group_names(text) if name in _UNREAD_TESTS]:
        notes.append(
            warning(
                "ground.groups-unread", FILE, groups=[f"{name} ({_UNREAD_TESTS[name]})" for name in unread]
            )
        )
    if bare := [name for row in groups["LOCA"] if (name := row.text("LOCA_ID")) not in by_hole]:
        notes.append(warning("ground.locations-without-layers", FILE, names=shortened(bare, 6)))
    return {name: hole_or_error(_hole, name, rows, codes, list(notes)) for name, rows in by_hole.items()}


def _hole(name: str, groups: Groups, codes: Codes, notes: list[Diagnostic]) -> Hole:
    check_count(len(groups["GEOL"]))
    check_count(len(groups["ISPT"]), "SPTs")
    for row in (row for group in ESSENTIAL for row in groups[group]):
        if row.fault:
            raise InputError(f"line {row.line}: {row.fault}")
    cpt = None
    try:
        if readings := ags_cone.cone_readings(groups, notes):
            cpt = clean_readings(readings)
            notes += readings.notes
    except InputError as error:
        if not groups["GEOL"]:
            raise
        notes.append(warning("ground.sounding-unread", error=str(error)))
    if not (groups["GEOL"] or cpt):
        raise InputError(f"it has {len(groups['ISPT'])} SPTs but no GEOL rows; add its layers")
    layers = read_layers(groups["GEOL"], codes, notes)
    tests, measurements = _spts(groups["ISPT"], notes), list(ags_tests.measurements(groups, notes))
    length = max([float(cpt.depth[-1]) if cpt else 0.0, *(layer.bottom for layer in layers)])
    notes += _inclination(groups, length)
    if cpt is None:
        hole = logged_hole(name, layers, tests, notes, measurements)
        return ags_water.with_ags_water(_with_location(hole, groups["LOCA"]), groups)
    # The water decides the classes, and the classes decide which tests a layer can use.
    wet = ags_water.with_ags_water(_with_location(Hole(name, (Layer(0.0, length),)), groups["LOCA"]), groups)
    sounded = with_sounding(replace(wet, layers=tuple(layers)), cpt)
    hole = logged_hole(
        name, sounded.layers, tests, [*notes, *sounded.diagnostics], measurements, has_cone=True
    )
    return replace(sounded, layers=hole.layers, spt=hole.spt, diagnostics=hole.diagnostics, logged=True)


def _inclination(groups: Groups, length: float) -> list[Diagnostic]:
    """A warning if the hole is not vertical. Loggers write 0 for an angle that they leave blank."""
    angles = [row.optional("HORN_INCL") for row in groups["HORN"]]
    angles += [row.optional("LOCA_INCL") for row in groups["LOCA"]]
    angle = min((abs(angle) for angle in angles if angle), default=90.0)
    if angle > 180:
        return [warning("ground.inclination-impossible", FILE, angle=angle)]
    depth = round(length * math.sin(math.radians(angle)), 1)
    return (
        [warning("ground.inclined-ags", angle=angle, length=length, depth=depth)]
        if abs(angle - 90) > 5
        else []
    )


def _with_location(hole: Hole, rows: list[AgsRow]) -> Hole:
    """The national grid and datum are preferred to the site's own."""
    if not rows:
        return hole
    row, level = rows[0], rows[0].optional("LOCA_GL", "m")
    if level is None and (level := row.optional("LOCA_LOCZ", "m") or None):
        hole = hole.with_warnings(warning("ground.level-is-local", LEVEL))
    grid, system = [row.optional(f"LOCA_NAT{axis}", "m") for axis in "EN"], row.text("LOCA_GREF")
    if not any(grid):
        grid = [row.optional(f"LOCA_LOC{axis}", "m") for axis in "XY"]
        system = row.text("LOCA_LREF") or "local grid" if any(grid) else row.text("LOCA_LLZ")
    latitude, longitude = (degrees(*row.text(heading).split(":")) for heading in ("LOCA_LAT", "LOCA_LON"))
    values = {
        LEVEL: level,
        "easting": grid[0],
        "northing": grid[1],
        "latitude": latitude,
        "longitude": longitude,
    }
    return with_placement(hole, values, system)


def _spts(rows: list[AgsRow], notes: list[Diagnostic]) -> list[Spt]:
    tests = []
    for row in rows:
        with located(f"line {row.line}"):
            depth = row.number("ISPT_TOP", "m")
            if depth is None:
                notes.append(warning("ground.spt-line-without-depth", "N", line=row.line))
            else:
                tests.append(read_spt(row, depth))
    return tests
