"""Cone soundings in the Dutch Geotechnical Exchange Format, GEF-CPT-Report."""

import re
from collections import defaultdict

import numpy as np

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.hole import Hole, Holes
from pilecharts.sweeps.ground.messages import FILE, WATER, Notes
from pilecharts.sweeps.ground.readers.parsing import (
    column_of_numbers,
    log_number,
    optional_number,
    stated_unit,
)
from pilecharts.sweeps.ground.readers.placement import with_placement
from pilecharts.sweeps.ground.readers.sounding import RawReadings, check_readings, sounding_hole
from pilecharts.sweeps.ground.water import Water, is_no_reading, is_void_mark, under_water

_QUANTITIES = {"1": "length", "2": "q_c", "3": "f_s", "6": "u_2", "11": "depth", "13": "q_t"}
_SAYS_DEPTH = re.compile(r"(?i)maaiveld|\bmv\b|diepte|depth|surface|below ground|to ground level")
_SAYS_LEVEL = re.compile(r"(?i)\b(?:NAP|TAW|datum|ZID)\b")
_GRIDS = {"31000": "EPSG:28992"}
_AREA_RATIO, _PREDRILLED, _WATER, _WATER_DEPTH = "3", "13", "14", "15"

_Header = dict[str, list[str]]
"""The text after each occurrence of a keyword."""


def is_gef(text: str) -> bool:
    return bool(re.search(r"(?im)^\W*# *(?:GEFID|COLUMNINFO) *=", text[:20_000]))


def read_gef(text: str, fallback_name: str) -> Holes:
    end = re.search(r"(?im)^[ \t]*# *EOH\b.*$", text)
    if not end:
        raise InputError("the GEF header has no end (#EOH=); the file is cut short, so export it again")
    header: _Header = defaultdict(list)
    for keyword, value in re.findall(r"(?m)^[ \t]*# *(\w+)[ \t]*=(.*)$", text[: end.start()]):
        header[keyword.upper()].append(value)
    kind = " ".join(header["REPORTCODE"] + header["PROCEDURECODE"]).upper()
    if other := re.search(r"GEF-(BORE|DISS|SIEVE)", kind):
        raise InputError(f"this is a {other[0]} report; of GEF, only cone soundings (GEF-CPT) are read")
    places, units = _columns(header)
    notes = Notes()
    rows = _rows(text[end.end() :], header, notes)
    voids = {fields[0]: fields[1] for fields in map(_fields, header["COLUMNVOID"])}
    columns = {name: _column(rows, place, voids.get(str(place + 1)), name) for name, place in places.items()}
    stated = {fields[0]: fields for fields in map(_fields, header["MEASUREMENTVAR"])}
    ratio, predrilled, level, overhead = (
        _variable(stated.get(key), notes) for key in (_AREA_RATIO, _PREDRILLED, _WATER, _WATER_DEPTH)
    )
    grid, height = _fields(_first(header, "XYID")), _fields(_first(header, "ZID"))
    x, y, ground = map(optional_number, (*grid[1:3], height[1]))
    hole = Hole(plain(_first(header, "TESTID")) or fallback_name, ())
    hole = with_placement(hole, _GRIDS.get(grid[0], ""), ground_level=ground, easting=x, northing=y)
    water = Water()
    if overhead and 0 < overhead < 900:
        water = under_water(overhead)
    elif level is not None and not is_no_reading(level):
        water = _water(level, " ".join(stated[_WATER][3:]), ground, notes)
    readings = RawReadings(columns, units, ratio, abs(predrilled or 0.0), notes)
    return Holes({hole.id: sounding_hole(hole, readings, water)})


def _water(value: float, label: str, ground: float | None, notes: Notes) -> Water:
    """GEF specifies a level on the datum of #ZID. Some producers give a depth instead, of either sign."""
    if _SAYS_DEPTH.search(label):
        return Water([abs(value)])
    if ground is None or is_void_mark(ground):
        if is_doubtful := bool(value < 0 or _SAYS_LEVEL.search(label)):
            notes.add("ground.gef-water-without-datum", WATER, value=value, depth=abs(value))
        return Water([abs(value)], assumed=is_doubtful)
    depth = round(ground - value, 6)
    if _SAYS_LEVEL.search(label):
        return Water([depth])
    # Ground far below the datum may well be under water.
    if depth < 0 < value and ground > -2:
        notes.add("ground.gef-water-as-depth", WATER, value=value, ground=ground)
        return Water([value], assumed=True)
    notes.add("ground.gef-water-as-level", WATER, value=value, ground=ground, depth=max(depth, 0.0))
    return Water([depth], assumed=True)


def _first(header: _Header, keyword: str) -> str:
    return header[keyword][0].strip() if header[keyword] else ""


def _fields(value: str) -> list[str]:
    return [*(field.strip() for field in value.split(",")), "", ""]


def _columns(header: _Header) -> tuple[dict[str, int], dict[str, str]]:
    """Each wanted quantity's place in a row, and its unit. A column's own name may hold commas."""
    places, units = {}, {}
    for fields in map(_fields, header["COLUMNINFO"]):
        quantity = next((field for field in fields[3:] if field.isdecimal()), "").lstrip("0")
        name = _QUANTITIES.get(quantity)
        if name and name not in places:
            if not fields[0].isdecimal() or not int(fields[0]):
                raise InputError(f"#COLUMNINFO: '{fields[0][:20]}' is not a column's number; mend it")
            places[name], units[name] = int(fields[0]) - 1, stated_unit(fields[1])
    if not (places.keys() & {"length", "depth"} and places.keys() & {"q_c", "q_t"}):
        raise InputError("no #COLUMNINFO gives the depth (quantity 1 or 11) and q_c (quantity 2); add them")
    return places, units


def _rows(data: str, header: _Header, notes: Notes) -> list[list[str]]:
    between = _first(header, "COLUMNSEPARATOR")
    data = data.replace(_first(header, "RECORDSEPARATOR") or "!", "\n")
    lines = [line for line in data.split("\n") if line.strip(f" \t{between}") and not line.startswith("#")]
    check_readings(len(lines))
    if lines and (not between or between not in lines[0]):
        between = ";" if ";" in lines[0] else ""
    rows = [(line if "," in between else line.replace(",", ".")).split(between or None) for line in lines]
    if len(rows) > 2 and len(rows[-1]) < min(map(len, rows[:-1])) - 1:
        rows.pop()
    last_scan = _first(header, "LASTSCAN")
    promised = int(last_scan) if last_scan.isdecimal() else len(rows)
    if len(rows) < promised:
        notes.add("ground.gef-cut-short", promised=promised, number=len(rows))
    elif len(rows) > promised:
        notes.add("ground.gef-count-differs", FILE, promised=promised, number=len(rows))
    # With spaces between them, a missing value would shift the rest into the wrong columns.
    width = len(header["COLUMNINFO"])
    for number, row in enumerate(rows, 1):
        if len(row) < width:
            raise InputError(f"reading {number} has {len(row)} values for {width} columns; mend or delete it")
    return rows


def _column(rows: list[list[str]], place: int, void: str | None, name: str) -> Floats:
    values, words = column_of_numbers(row[place] if place < len(row) else "" for row in rows)
    for index, word in words.items():
        if word.strip("-"):
            raise InputError(f"reading {index + 1}: {name} '{word}' is not a number; mend the log")
    mark = log_number(void, "#COLUMNVOID")
    return values if mark is None else np.where(values == mark, np.nan, values)


def _variable(fields: list[str] | None, notes: Notes) -> float | None:
    if fields is None:
        return None
    value = optional_number(fields[1])
    if value is None and fields[1].strip("-"):
        subject = WATER if fields[0] == _WATER else ""
        notes.add("ground.gef-variable-unread", subject, number=fields[0], text=fields[1][:20])
    return value and value * (factor(fields[2], "m") if fields[2] in ("cm", "mm") else 1)
