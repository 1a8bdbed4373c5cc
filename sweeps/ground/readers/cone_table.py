"""Cone soundings in CSV or XLSX: a row a reading."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layers import Holes, free_id, hole_or_error, ignored_columns
from pilecharts.sweeps.ground.messages import FILE, WATER, warning
from pilecharts.sweeps.ground.properties import HEADINGS, heading_key, recognise
from pilecharts.sweeps.ground.readers import placement
from pilecharts.sweeps.ground.readers.header_lines import read_header_lines
from pilecharts.sweeps.ground.readers.layer_columns import rows_by_hole
from pilecharts.sweeps.ground.readers.sounding import (
    MAX_READINGS,
    RawReadings,
    restarts,
    sounding_hole,
    stated_unit,
)
from pilecharts.sweeps.ground.water import is_no_reading

CLOSEST_LAYERS = 0.26
"""m. Rows that name a soil are layers, unless they are closer together than this."""

_NAMES = {heading_key(text): name for name, texts in HEADINGS["readings"].items() for text in (name, *texts)}
_OF_LAYERS = ("top", "bottom", "thickness")
_OF_SOILS = ("soil", "soil_name", "description", "symbol", "gamma")
_MAY_BE_CONE = re.compile(r"(?i)q[ _]?[ct]|con[eu]|tip|spitzen|_res|コーン|先端|ｑ")
_IN_FEET = re.compile(r"(?i)depth[ _,]*[(\[]?(?:ft|feet)[)\]]?")


def _recognise(heading: str) -> str | None:
    if heading in ("Qt", "Qtn"):  # the normalised resistance
        return None
    if _IN_FEET.fullmatch(heading):  # ConeTec gives the depth twice, in m and in ft
        return "feet"
    if name := _NAMES.get(heading_key(heading)):
        return name
    halves = re.fullmatch(r"(.+?)[ ,]+\(?([^ ]+?)\)?|([^\x00-\u2fff]+)([\x00-\u2fff]+)", heading)
    names = {_NAMES.get(heading_key(half)) for half in halves.groups() if half} if halves else set()
    if len(names) == 1 and (name := names.pop()):
        return name
    name = recognise(heading)
    return name if name in (*_OF_LAYERS, *_OF_SOILS, "hole", "location", WATER, *placement.COLUMNS) else None


def _recognise_capitals(heading: str) -> str | None:
    """With no q_c beside it, Qt is the corrected resistance."""
    return "q_t" if heading == "Qt" else _recognise(heading)


_WAYS = (("q_c", _recognise), ("q_t", _recognise_capitals))


def cone_tables(source: object, text: str | None = None) -> list[DataTable]:
    """The tables of readings in a file's bytes or a DataFrame. `text`, if given, is the file's text."""
    if text is not None and not _MAY_BE_CONE.search(text[:20_000]):
        return []
    for needed, recogniser in _WAYS:
        with suppress(NoHeader):
            tables = read_tables(source, recogniser, (needed,), MAX_READINGS)
            return list(filter(_is_sounding, map(_with_usual_names, tables)))
    return []


def _with_usual_names(sheet: DataTable) -> DataTable:
    """The table with its depths in feet as `depth`, and its locations as `hole`, unless it has those."""
    columns = dict(sheet.columns)
    if "feet" in columns:
        columns["feet"] = replace(columns["feet"], unit="ft")
    for name, usual in (("feet", "depth"), ("location", "hole")):
        if name in columns and usual not in columns:
            columns[usual] = columns.pop(name)
    return replace(sheet, columns=columns)


def _is_sounding(sheet: DataTable) -> bool:
    name = next((name for name in ("depth", "length") if name in sheet.columns), None)
    if name is None or sheet.columns.keys() & _OF_LAYERS:
        return False
    try:
        steps = np.abs(np.diff(sheet.numbers(name, "m", math.nan)))
    except InputError:  # ranges such as 0-3.5 are layers; among many readings, it is a fault to report
        return len(sheet.rows) > 200 or not sheet.columns.keys() & _OF_SOILS
    is_dense = len(steps) > 10 and (steps < CLOSEST_LAYERS).mean() > 0.5
    return is_dense or not sheet.columns.keys() & _OF_SOILS


def read_cone_table(sheet: DataTable, name: str, warnings: Sequence[Diagnostic] = ()) -> Holes:
    """The soundings in a table of readings. `name` is the id of one that the table does not name.

    `warnings` are those of the workbook, which each sounding gets.
    """
    units = {key: stated_unit(column.unit) for key, column in sheet.columns.items()}
    # The numbers stay in the file's units, in which its void marks can be told.
    bare = replace(sheet, columns={key: replace(column, unit="") for key, column in sheet.columns.items()})
    sources = {key: key for key in ("depth", "length", "q_c", "q_t", "f_s", "u_2") if key in sheet.columns}
    if "u" in sheet.columns:
        sources.setdefault("u_2", "u")
    columns = {
        key: bare.numbers(source, "m" if key in ("depth", "length") else "kPa", math.nan)
        for key, source in sources.items()
    }
    units |= {key: units[source] for key, source in sources.items()}
    notes = list(warnings)
    if "f_s" not in columns and "R_f" in sheet.columns:
        tip = "q_c" if "q_c" in columns else "q_t"
        percent = bare.numbers("R_f", "%", math.nan)
        columns["f_s"], units["f_s"] = columns[tip] * np.where(percent < 0, np.nan, percent) / 100, units[tip]
        notes.append(warning("ground.f_s-from-ratio", FILE))
    unused = [column.heading for key, column in sheet.columns.items() if key in _OF_SOILS]
    notes += ignored_columns([*sheet.ignored, *unused], FILE)
    depths = [key for key in ("depth", "length", "feet") if key in sheet.columns]
    offshore = any("seabed" in sheet.columns[key].heading.lower() for key in depths)
    above = read_header_lines(sheet.preamble, (units[key] for key in depths), offshore)
    ratios = sheet.numbers("area_ratio", "1", math.nan) if "area_ratio" in sheet.columns else None
    water = sheet.numbers(WATER, "m", math.nan) if WATER in sheet.columns else None

    def read(name: str, rows: list[int], notes: list[Diagnostic]) -> Hole:
        ratio = above.values.get("area_ratio") if ratios is None else _carried_down(ratios[rows])
        own = {key: values[rows] for key, values in columns.items()}
        readings = RawReadings(own, units, ratio, above.values.get("predrilled", 0.0), notes)
        levels = (
            []
            if water is None
            else [each for each in np.unique(water[rows]).tolist() if not is_no_reading(each)]
        )
        stated = {key: value for key, value in above.values.items() if key in placement.COLUMNS}
        hole = placement.with_columns(placement.with_placement(Hole(name, ()), stated), sheet, rows)
        return sounding_hole(hole, readings, levels or above.water, is_dry=above.is_dry)

    holes: Holes = {}
    for hole, rows in rows_by_hole(sheet, above.name or name).items():
        starts = restarts(columns[depths[0]][rows])
        split = [warning("ground.depth-restarts", number=len(starts) + 1)] if starts else []
        for first, end in pairwise([0, *starts, len(rows)]):
            own_id = free_id(hole, holes)
            holes[own_id] = hole_or_error(read, own_id, rows[first:end], [*notes, *above.notes, *split])
    return holes


def _carried_down(values: Floats) -> Floats:
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]
