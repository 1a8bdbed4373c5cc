"""Cone soundings from the Dutch key register of the subsurface (BRO), under any root element."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.hole import Hole, Holes
from pilecharts.sweeps.ground.readers.parsing import column_of_numbers, log_number, optional_number, parse_xml
from pilecharts.sweeps.ground.readers.placement import with_placement
from pilecharts.sweeps.ground.readers.sounding import RawReadings, check_readings, sounding_hole
from pilecharts.sweeps.ground.water import stated_water

SURVEY = "conePenetrometerSurvey"
_GEOGRAPHIC = ("4258", "4326")
VOID = -999999
# Every record has the same 25 fields, whichever were measured.
_FIELDS = 25
_PLACES = {"length": 0, "depth": 1, "q_c": 3, "q_t": 4, "f_s": 18, "u_2": 22}
_UNITS = {name: "m" if place < 2 else "MPa" for name, place in _PLACES.items()}


def is_bro(text: str) -> bool:
    return bool(re.search(rf"[<:]{SURVEY}[\s>]", text))


def read_bro(text: str, fallback_name: str) -> Holes:
    root, holes = parse_xml(text), Holes()
    for owner in [each for each in root.iter() if each.find(f"{{*}}{SURVEY}") is not None] or [root]:
        name = owner.findtext("{*}broId") or owner.findtext("{*}objectIdAccountableParty")
        holes.add(plain(name) or fallback_name, _hole, owner)
    return holes


def _hole(name: str, owner: Element) -> Hole:
    def number(tag: str) -> float | None:
        value = log_number(owner.findtext(f".//{{*}}{tag}"), tag)
        return None if value == VOID else value

    # A dissipation test has `values` too, so the path matters.
    result = owner.find(".//{*}cptResult")
    if result is None or not (text := (result.findtext("{*}values") or "").strip()):
        raise InputError("the sounding has no readings (cptResult); download it again with its data")
    encoding = result.find(".//{*}TextEncoding")
    marks = {} if encoding is None else encoding.attrib
    after, between = marks.get("blockSeparator") or ";", marks.get("tokenSeparator") or ","
    check_readings(text.count(after) - 1)
    point = marks.get("decimalSeparator") or "."
    rows = [block.split(between) for block in text.split(after) if block.strip()]
    for place, row in enumerate(rows, 1):
        if len(row) != _FIELDS:
            raise InputError(f"reading {place} has {len(row)} values, not {_FIELDS}; download the file again")
    columns = {}
    for quantity, place in _PLACES.items():
        values, words = column_of_numbers(row[place].replace(point, ".") for row in rows)
        if words:
            raise InputError(f"a value of {quantity} is not a number; download the file again")
        columns[quantity] = np.where(values == VOID, np.nan, values)
    readings = RawReadings(columns, _UNITS, number("coneSurfaceQuotient"), number("predrilledDepth") or 0.0)
    is_on_bed = "waterbodem" in (owner.findtext(".//{*}localVerticalReferencePoint") or "")
    water = stated_water(0.0 if is_on_bed else number("groundwaterLevel"))
    return sounding_hole(_with_location(Hole(name, ()), owner), readings, water)


def _with_location(hole: Hole, owner: Element) -> Hole:
    level = optional_number(owner.findtext(".//{*}deliveredVerticalPosition/{*}offset"))
    point = owner.find(".//{*}deliveredLocation//*[@srsName]")
    if point is None:
        return with_placement(hole, ground_level=level)
    code = point.get("srsName", "").rpartition(":")[2]
    names = ("latitude", "longitude") if code in _GEOGRAPHIC else ("easting", "northing")
    position = dict(zip(names, map(optional_number, "".join(point.itertext()).split()), strict=False))
    return with_placement(hole, f"EPSG:{code}", ground_level=level, **position)
