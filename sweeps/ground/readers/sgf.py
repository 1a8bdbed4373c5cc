"""Cone soundings in the data format of the Swedish Geotechnical Society (SGF), as used in the Nordic countries.

A line `$` starts a test's header and a line `#` its readings. Every other line is a list of `code=value`.
"""

import re

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.hole import Hole, Holes
from pilecharts.sweeps.ground.messages import FILE, Notes, shortened, warning
from pilecharts.sweeps.ground.readers.parsing import column_of_numbers, optional_number
from pilecharts.sweeps.ground.readers.placement import with_placement
from pilecharts.sweeps.ground.readers.sounding import RawReadings, check_readings, sounding_hole
from pilecharts.sweeps.ground.water import stated_water, under_water

CONE_METHODS = ("7", "107A", "107B")
_UNITS = {"depth": "m", "q_c": "MPa", "f_s": "kPa", "u_2": "kPa"}
_Fields = dict[str, str]


def is_sgf(text: str) -> bool:
    """Whether the text has a test's header: a line `$`, and then codes with their values."""
    return bool(re.search(r'(?m)^[ \t"]*\$[\s,;"]*^[ \t"]*[A-Za-z]\w* ?=', text[:20_000]))


def read_sgf(text: str, fallback_name: str) -> Holes:
    """The file's cone soundings. Its other tests are named in a warning."""
    soundings, others = [], []
    for block in re.split(r'(?m)^[ \t"]*#?\$[ \t,;"]*$', text)[1:]:
        head, *parts = re.split(r'(?m)^[ \t"]*#[ \t,;"]*$', block)
        header = _fields(",".join(line for line in head.splitlines() if "=" in line))
        if header.get("HM", "").upper().lstrip("0") in CONE_METHODS:
            soundings.append((header, "\n".join(parts)))
        elif header:
            others.append(header.get("HM", "none")[:10])
    methods = shortened(dict.fromkeys(others), 6)
    if not soundings:
        raise InputError(
            f"this SGF file has tests of method (HM) {methods}; only cone soundings (7, 107A, 107B) are read"
        )
    notes = [warning("ground.sgf-methods-unread", FILE, methods=methods)] if others else []
    holes = Holes()
    for header, data in soundings:
        holes.add(header.get("HK", fallback_name), _hole, header, data, Notes(notes))
    return holes


def _fields(line: str) -> _Fields:
    """The first value of each code. A comma that no code follows is a decimal mark, or part of a text."""
    found: _Fields = {}
    for field in re.split(r'[,;][\s",;]*(?=[A-Za-z]\w* ?=|%)|\t+(?=D=)', line):
        code, _, value = field.partition("=")
        found.setdefault(code.strip(' \t"').upper(), plain(value).strip(' ,;"'))
    return {code: value for code, value in found.items() if value}


def _number(fields: _Fields, *codes: str) -> float | None:
    text = next((fields[code] for code in codes if code in fields), "")
    return optional_number(text.replace(",", "."))


def _hole(name: str, header: _Fields, data: str, notes: Notes) -> Hole:
    check_readings(data.count("\n") - 2)
    rows = [row for row in map(_fields, data.splitlines()) if "D" in row]
    # One maker writes Q and F for QC and FS. Beside QC, F is a flag and not the sleeve friction.
    tip, sleeve = ("QC", "FS") if any("QC" in row for row in rows) else ("Q", "F")
    sleeve = "FS" if any("FS" in row for row in rows) else sleeve
    codes = {"depth": "D", "q_c": tip, "f_s": sleeve, "u_2": "U"}
    columns = {key: column_of_numbers(row.get(code, "") for row in rows)[0] for key, code in codes.items()}
    readings = RawReadings(columns, _UNITS, _number(header, "IE", "MA"), _number(header, "HO") or 0.0, notes)
    # Nordic surveyors measure x to the north.
    north, east, height = (_number(header, code) for code in ("HX", "HY", "HZ"))
    if north and east and east > max(north, 1e6):
        north, east = east, north
    level = height if height or north else None
    hole = with_placement(Hole(name, ()), ground_level=level, easting=east, northing=north)
    overhead = _number(header, "HP") or 0.0
    water = under_water(overhead) if overhead > 0 else stated_water(_number(header, "HG"))
    return sounding_hole(hole, readings, water)
