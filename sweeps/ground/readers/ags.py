"""The holes of an AGS 3 or AGS4 file, with their locations and layers. Tests and water have their own modules."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.classify import classify, may_be_fill
from pilecharts.sweeps.ground.cone_layers import with_sounding
from pilecharts.sweeps.ground.hole import Hole, Holes, Layer
from pilecharts.sweeps.ground.layers import TOLERANCE, check_count, logged_hole
from pilecharts.sweeps.ground.messages import FILE, LEVEL, Notes, shortened, soil_name, warning
from pilecharts.sweeps.ground.readers import ags_tests, ags_water
from pilecharts.sweeps.ground.readers.ags_penetration import READINGS, read_sounding, read_spts
from pilecharts.sweeps.ground.readers.ags_syntax import ESSENTIAL, AgsRow, Groups, check_rows, read_groups
from pilecharts.sweeps.ground.readers.parsing import degrees
from pilecharts.sweeps.ground.readers.placement import with_placement

SLIGHT_OVERLAP = 0.3
"""Layers of different classes may overlap by this much, in m. More is a fault of the log."""
_WANTED = (
    "ABBR",
    "LOCA",
    "HORN",
    "CPTG",
    "SCPG",
    *READINGS,
    *ESSENTIAL,
    *ags_water.GROUPS,
    *ags_tests.GROUPS,
)
_UNREAD_TESTS = {
    "DPRB": "dynamic probing", "DCPT": "dynamic cone", "DMTT": "dilatometer", "PLTT": "plate load",
    "RPLT": "point load", "CONS": "consolidation", "ISTA": "seismic velocity", "WGPT": "wireline log",
}  # fmt: skip
"""The groups of tests that bear on a pile's design, and are not read."""
_LEGEND = ("fill", "clay", "silt", "sand", "gravel", "organic", "gravel", "rock")
"""The class of the standard legend codes, by hundreds from 100."""

Codes = dict[tuple[str, str], str]
"""The meaning of each abbreviation, by heading and code."""


def read_ags(text: str) -> Holes:
    """Every hole in the text of an AGS file that has layers, SPTs or cone readings."""
    groups, notes = read_groups(text, _WANTED)
    codes = {(row.text("ABBR_HDNG"), row.text("ABBR_CODE")): row.text("ABBR_DESC") for row in groups["ABBR"]}
    if not any(groups[name] for name in ("GEOL", *READINGS)):
        problem = "the file has no GEOL rows and no cone readings, so no layers"
        raise InputError("; ".join([*map(str, notes), problem, "ask for the file with the geology"]))
    by_hole: dict[str, Groups] = defaultdict(lambda: defaultdict(list))
    makes_holes, name_of = ("GEOL", "ISPT", *READINGS), cache(plain)
    for group in dict.fromkeys((*makes_holes, *groups)):
        for row in groups[group]:
            name = name_of(row.raw("LOCA_ID"))
            if group in makes_holes or name in by_hole:
                by_hole[name][group].append(row)
    if unread := [f"{name} ({_UNREAD_TESTS[name]})" for name in groups if name in _UNREAD_TESTS]:
        notes.add("ground.groups-unread", FILE, groups=unread)
    if bare := [name for row in groups["LOCA"] if (name := row.text("LOCA_ID")) not in by_hole]:
        notes.add("ground.locations-without-layers", FILE, names=shortened(bare, 6))
    holes = Holes()
    for name, rows in by_hole.items():
        holes.add(name, _hole, rows, codes, Notes(notes))
    return holes


def _hole(name: str, groups: Groups, codes: Codes, notes: Notes) -> Hole:
    check_count(len(groups["GEOL"]))
    check_count(len(groups["ISPT"]), "SPTs")
    check_rows(row for group in ESSENTIAL for row in groups[group])
    cpt = None
    try:
        cpt = read_sounding(groups, notes)
    except InputError as error:
        if not groups["GEOL"]:
            raise
        notes.add("ground.sounding-unread", error=str(error))
    if not (groups["GEOL"] or cpt):
        raise InputError(f"it has {len(groups['ISPT'])} SPTs but no GEOL rows; add its layers")
    layers = _layers(groups["GEOL"], codes, notes)
    tests, measurements = read_spts(groups["ISPT"], notes), ags_tests.measurements(groups, notes)
    length = max([float(cpt.depth[-1]) if cpt else 0.0, *(layer.bottom for layer in layers)])
    _check_inclination(groups, length, notes)
    if cpt is None:
        hole = logged_hole(name, layers, tests, notes, measurements)
        return ags_water.with_ags_water(_with_location(hole, groups["LOCA"]), groups)
    # The water decides the classes, and the classes decide which tests a layer can use.
    wet = ags_water.with_ags_water(_with_location(Hole(name, (Layer(0.0, length),)), groups["LOCA"]), groups)
    sounded = with_sounding(replace(wet, layers=tuple(layers)), cpt)
    notes += sounded.diagnostics
    hole = logged_hole(name, sounded.layers, tests, notes, measurements, has_cone=True)
    return replace(sounded, layers=hole.layers, spt=hole.spt, diagnostics=hole.diagnostics, logged=True)


def _check_inclination(groups: Groups, length: float, notes: Notes) -> None:
    """Warn if the hole is not vertical. Loggers write 0 for an angle that they leave blank."""
    angles = [row.optional(f"{group}_INCL") for group in ("HORN", "LOCA") for row in groups[group]]
    angle = min((abs(angle) for angle in angles if angle), default=90.0)
    if angle > 180:
        notes.add("ground.inclination-impossible", FILE, angle=angle)
    elif abs(angle - 90) > 5:
        depth = round(length * math.sin(math.radians(angle)), 1)
        notes.add("ground.inclined-ags", angle=angle, length=length, depth=depth)


def _with_location(hole: Hole, rows: list[AgsRow]) -> Hole:
    """The national grid and datum are preferred to the site's own."""
    if not rows:
        return hole
    row, level = rows[0], rows[0].optional("LOCA_GL", "m")
    if level is None and (level := row.optional("LOCA_LOCZ", "m") or None):
        hole = hole.with_warnings(warning("ground.level-is-local", LEVEL))
    x, y, system = row.optional("LOCA_NATE", "m"), row.optional("LOCA_NATN", "m"), row.text("LOCA_GREF")
    if not (x or y):
        x, y = row.optional("LOCA_LOCX", "m"), row.optional("LOCA_LOCY", "m")
        system = (row.text("LOCA_LREF") or "local grid") if x or y else row.text("LOCA_LLZ")
    lat, lon = (degrees(*row.text(heading).split(":")) for heading in ("LOCA_LAT", "LOCA_LON"))
    return with_placement(
        hole, system, ground_level=level, easting=x, northing=y, latitude=lat, longitude=lon
    )


def _layers(rows: Sequence[AgsRow], codes: Codes, notes: Notes) -> list[Layer]:
    """The layers in these rows of GEOL, from the surface down. What is not logged is of unknown class."""
    logged = [_layer(row, top, bottom, codes, notes) for top, bottom, row in _spans(rows, notes)]
    known = [layer for layer in logged if layer.soil != "unknown"]
    layers: list[Layer] = []
    for layer in logged:
        above = layers[-1].bottom if layers else 0.0
        if layer.soil == "unknown" and any(_overlap(layer, other) > TOLERANCE for other in known):
            notes.add("ground.row-is-remark", FILE, text=layer.description[:40], top=layer.top)
            continue
        if layer.top > above + TOLERANCE:
            notes.add("ground.not-logged", "soil", above, top=above, bottom=layer.top)
            layers.append(Layer(above, layer.top))
        elif layer.top < above - TOLERANCE and layer.top <= layer.bottom and _can_start_lower(layer, layers):
            if layer.top < layer.bottom:
                bottom = min(above, layer.bottom)
                notes.add("ground.layers-overlap", "soil", layer.top, top=layer.top, bottom=bottom)
            if layer.bottom <= above + TOLERANCE:
                continue
            layer = replace(layer, top=above)
        layers.append(layer)
    return layers


def _overlap(layer: Layer, other: Layer) -> float:
    return min(layer.bottom, other.bottom) - max(layer.top, other.top)


def _can_start_lower(layer: Layer, above: Sequence[Layer]) -> bool:
    """Whether the layers above may keep the length that this one overlaps, as it changes little."""
    others = [other for other in above if other.soil != layer.soil or layer.soil == "unknown"]
    return sum(max(_overlap(layer, other), 0.0) for other in others) <= SLIGHT_OVERLAP + TOLERANCE


def _spans(rows: Sequence[AgsRow], notes: Notes) -> Iterator[tuple[float, float, AgsRow]]:
    """The top and bottom of each row that is a layer. One with no base ends where the next begins."""
    distinct = {}
    for row in rows:
        with located(f"line {row.line}"):
            top, base = row.number("GEOL_TOP", "m"), row.number("GEOL_BASE", "m")
            if top is not None:
                distinct[top, base, row.text("GEOL_DESC")] = row
            elif base is not None or row.text("GEOL_DESC"):
                raise InputError("GEOL_TOP is blank; give the layer's top")
    closed = [(top, base) for top, base, _ in distinct if base is not None]
    spans = []
    for (top, base, description), row in distinct.items():
        if base is None and any(upper <= top < lower for upper, lower in closed):
            notes.add("ground.row-is-remark", FILE, text=description[:40], top=top)
        else:
            spans.append((top, base, row))
    spans.sort(key=lambda span: (span[0], span[1] or 0))
    for index, (top, base, row) in enumerate(spans):
        if base is not None or index + 1 < len(spans):
            yield top, spans[index + 1][0] if base is None else base, row
        elif index:
            notes.add("ground.no-base", text=row.text("GEOL_DESC")[:40], top=top)
        else:
            raise InputError(f"layer 1 (line {row.line}): GEOL_BASE is blank; give the layer's base")


def _layer(row: AgsRow, top: float, bottom: float, codes: Codes, notes: Notes) -> Layer:
    """The description decides the class. A legend code only picks the hatching on a log."""
    description = row.text("GEOL_DESC")
    legend, *geology = (
        codes.get((heading, row.text(heading))) or row.text(heading)
        for heading in ("GEOL_LEG", "GEOL_GEOL", "GEOL_GEO2")
    )
    standard = _LEGEND[int(legend[0]) - 1] if re.fullmatch(r"[1-8]\d\d", legend) else legend
    soil, coded = classify(description, standard), classify(standard)
    doubt = partial(notes.add, subject="soil", below=top, top=top, bottom=bottom, soil=soil_name(soil))
    if soil != "fill" and not may_be_fill(description) and any(map(may_be_fill, geology)):
        # Made ground is often described as the soil that it consists of.
        if soil != "unknown":
            doubt("ground.fill-by-code")
        soil = "fill"
    elif coded not in (soil, "unknown") and "fill" in (soil, coded) and not may_be_fill(description):
        doubt("ground.legend-disagrees", legend=row.text("GEOL_LEG")[:20], coded=soil_name(coded))
    return Layer(top, bottom, soil, description or legend)
