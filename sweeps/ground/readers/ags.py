"""The holes of an AGS 3 or AGS4 file: layers, tests, water and soundings."""

import re
from collections import defaultdict
from dataclasses import replace
from functools import partial

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.ground.classify import classify, may_be_fill
from pilecharts.sweeps.ground.cone_layers import with_sounding
from pilecharts.sweeps.ground.hole import Hole, Layer, Spt
from pilecharts.sweeps.ground.layers import (
    TOLERANCE,
    Holes,
    check_count,
    hole_or_error,
    logged_hole,
)
from pilecharts.sweeps.ground.messages import LEVEL, WATER, soil_name, warning
from pilecharts.sweeps.ground.readers import ags_cone, ags_tests
from pilecharts.sweeps.ground.readers.ags_spt import read_spt
from pilecharts.sweeps.ground.readers.ags_syntax import ESSENTIAL, AgsRow, Groups, read_groups
from pilecharts.sweeps.ground.readers.placement import degrees, with_placement
from pilecharts.sweeps.ground.readers.sounding import clean_readings
from pilecharts.sweeps.ground.water import is_no_reading, with_water

_MONITORED = ("MOND_RDNG", "MONR_WDEP", "POBS_DEP")
_WANTED = ("ABBR", "LOCA", "MOND", "MONR", "POBS", *ESSENTIAL, *ags_cone.GROUPS, *ags_tests.GROUPS)
# The standard legend codes go by hundreds.
_LEGEND = dict(
    zip("12345678", ("fill", "clay", "silt", "sand", "gravel", "organic", "gravel", "rock"), strict=True)
)

_Codes = dict[tuple[str, str], str]
"""The meaning of each abbreviation, by heading and code."""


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
    return {name: hole_or_error(_hole, name, rows, codes, list(notes)) for name, rows in by_hole.items()}


def _hole(name: str, groups: Groups, codes: _Codes, notes: list[Diagnostic]) -> Hole:
    check_count(len(groups["GEOL"]))
    check_count(len(groups["ISPT"]), "SPTs")
    for row in (row for group in ESSENTIAL for row in groups[group]):
        if row.fault:
            raise InputError(f"line {row.line}: {row.fault}")
    cpt = None
    try:
        if readings := ags_cone.cone_readings(groups):
            cpt = clean_readings(readings)
            notes += readings.notes
    except InputError as error:
        if not groups["GEOL"]:
            raise
        notes.append(warning("ground.sounding-unread", error=str(error)))
    if not (groups["GEOL"] or cpt):
        raise InputError(f"it has {len(groups['ISPT'])} SPTs but no GEOL rows; add its layers")
    layers = _layers(groups["GEOL"], codes, notes)
    tests, measurements = _spts(groups["ISPT"], notes), list(ags_tests.measurements(groups, notes))
    levels, source = _water(groups, notes)
    if cpt is None:
        hole = logged_hole(name, layers, tests, notes, measurements)
        return with_water(_with_location(hole, groups["LOCA"]), levels, source)
    # The water decides the classes, and the classes decide which tests a layer can use.
    extent = Hole(name, (Layer(0.0, max([float(cpt.depth[-1]), *(layer.bottom for layer in layers)])),))
    wet = with_water(_with_location(extent, groups["LOCA"]), levels, source)
    sounded = with_sounding(replace(wet, layers=tuple(layers)), cpt)
    hole = logged_hole(
        name, sounded.layers, tests, [*notes, *sounded.diagnostics], measurements, has_cone=True
    )
    return replace(sounded, layers=hole.layers, spt=hole.spt, diagnostics=hole.diagnostics, logged=True)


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


def _water(groups: Groups, notes: list[Diagnostic]) -> tuple[list[float], Message]:
    """The levels to go by, and what they are. A standpipe has had time to settle, and a strike has not."""
    strikes = _levels(groups["WSTG"], "WSTG_DPTH", notes)
    depths = [row for row in groups["MOND"] if row.text("MOND_TYPE").upper() == "WDEP"]
    monitored = [
        level
        for heading in _MONITORED
        for level in _levels(depths if heading == "MOND_RDNG" else groups[heading[:4]], heading, notes)
    ]
    if monitored:
        if strikes and min(strikes) < min(monitored):
            notes.append(warning("ground.water-struck-higher", WATER, level=min(strikes)))
        return monitored, Message("ground.water-monitored", count=len(monitored))
    risen = _levels(groups["WSTD"] + groups["WSTG"], "WSTD_POST", notes)
    if strikes and risen and min(risen) < min(strikes):
        notes.append(warning("ground.water-rose", WATER, level=min(risen)))
    if strikes:
        return strikes, Message("ground.water-strike")
    stated = _levels(groups["SCPG"], "SCPG_WAT", notes) + _levels(groups["CPTG"], "CPTG_WAT", notes)
    return stated, Message("ground.water-with-sounding")


def _levels(rows: list[AgsRow], heading: str, notes: list[Diagnostic]) -> list[float]:
    levels = []
    for row in rows:
        try:
            level = row.number(heading, "" if heading == "MOND_RDNG" else "m")
            if level is not None and heading == "MOND_RDNG":
                unit = re.sub(r"(?i) ?b\.?g\.?l\.?$", "", row.text("MOND_UNIT")).lower()
                level *= factor(unit or "m", "m")
            if level is not None and is_no_reading(level):
                raise InputError("a void mark")
        except InputError:
            if not re.match(r"(?i)dry|nil|none|damp", row.text(heading)) and len(notes) < 30:
                notes.append(
                    warning("ground.water-left-out", WATER, line=row.line, text=row.text(heading)[:20])
                )
            continue
        levels += [] if level is None else [level]
    return levels


def _layers(rows: list[AgsRow], codes: _Codes, notes: list[Diagnostic]) -> list[Layer]:
    by_depth = {}
    for row in rows:
        with located(f"line {row.line}"):
            top, base = row.number("GEOL_TOP", "m"), row.number("GEOL_BASE", "m")
            if top is None:
                raise InputError("GEOL_TOP is blank; give the layer's top")
        by_depth[top, base, row.text("GEOL_DESC")] = row  # a row repeated whole counts once
    ordered = sorted(by_depth, key=lambda key: (key[0], key[1] or 0))
    layers: list[Layer] = []
    for index, (top, base, description) in enumerate(ordered):
        row = by_depth[top, base, description]
        if base is None and index + 1 == len(ordered):
            if not layers:
                raise InputError(f"layer 1 (line {row.line}): GEOL_BASE is blank; give the layer's base")
            notes.append(warning("ground.no-base", text=description[:40], top=top))
            break
        above = layers[-1].bottom if layers else 0.0
        if top > above + TOLERANCE:
            notes.append(warning("ground.not-logged", "soil", above, top=above, bottom=top))
            layers.append(Layer(above, top))
        bottom = ordered[index + 1][0] if base is None else base
        layers.append(_layer(row, top, bottom, codes, notes))
    return layers


def _layer(row: AgsRow, top: float, bottom: float, codes: _Codes, notes: list[Diagnostic]) -> Layer:
    """The description decides the class. A legend code only picks the hatching on a log."""
    description = row.text("GEOL_DESC")
    legend, *geology = (
        codes.get((heading, row.text(heading))) or row.text(heading)
        for heading in ("GEOL_LEG", "GEOL_GEOL", "GEOL_GEO2")
    )
    standard = _LEGEND[legend[0]] if re.fullmatch(r"[1-8]\d\d", legend) else legend
    soil, coded = classify(description, standard), classify(standard)
    doubt = partial(warning, subject="soil", below=top, top=top, bottom=bottom, soil=soil_name(soil))
    if soil != "fill" and not may_be_fill(description) and any(map(may_be_fill, geology)):
        # Made ground is often described as the soil that it consists of.
        if soil != "unknown":
            notes.append(doubt("ground.fill-by-code"))
        soil = "fill"
    elif coded not in (soil, "unknown") and "fill" in (soil, coded) and not may_be_fill(description):
        notes.append(
            doubt("ground.legend-disagrees", legend=row.text("GEOL_LEG")[:20], coded=soil_name(coded))
        )
    return Layer(top, bottom, soil, description or legend)
