"""Cone soundings in CSV or XLSX: a row a reading."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.raw_rows import is_workbook
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.files.text import decode, read_bytes
from pilecharts.sweeps.ground.cone_layers import with_index
from pilecharts.sweeps.ground.hole import Hole, Holes
from pilecharts.sweeps.ground.layers import MAX_BYTES
from pilecharts.sweeps.ground.messages import FILE, WATER, Notes, warning
from pilecharts.sweeps.ground.properties import recognise, recognise_reading
from pilecharts.sweeps.ground.readers import placement, sounding
from pilecharts.sweeps.ground.readers.header_lines import read_header_lines
from pilecharts.sweeps.ground.readers.layer_columns import SOIL_COLUMNS, note_ignored, rows_by_hole
from pilecharts.sweeps.ground.readers.parsing import stated_unit
from pilecharts.sweeps.ground.water import Water, stated_water

CLOSEST_LAYERS = 0.26
"""m. Rows that name a soil are layers, unless they are closer together than this."""

_OF_LAYERS = ("top", "bottom", "thickness")
_OF_SOILS = (*SOIL_COLUMNS, "gamma")
_MAY_BE_CONE = re.compile(r"(?i)q[ _]?[ct]|con[eu]|tip|spitzen|_res|コーン|先端|ｑ")
_IN_FEET = re.compile(r"(?i)depth[ _,]*[(\[]?(?:ft|feet)[)\]]?")


def _recognise(heading: str) -> str | None:
    if heading in ("Qt", "Qtn"):  # the normalised resistance
        return None
    if _IN_FEET.fullmatch(heading):  # ConeTec gives the depth twice, in m and in ft
        return "feet"
    if name := recognise_reading(heading):
        return name
    name = recognise(heading)
    return name if name in (*_OF_LAYERS, *_OF_SOILS, "hole", "location", WATER, *placement.COLUMNS) else None


def _recognise_without_q_c(heading: str) -> str | None:
    """With no q_c beside it, Qt is the corrected resistance."""
    return "q_t" if heading == "Qt" else _recognise(heading)


def cone_tables(source: object) -> list[DataTable]:
    """The tables of readings in a file's bytes or a DataFrame."""
    text = decode(source) if isinstance(source, bytes) and not is_workbook(source) else None
    if text and not _MAY_BE_CONE.search(text[:20_000]):
        return []
    tables: list[DataTable] = []
    for needed, recogniser in (("q_c", _recognise), ("q_t", _recognise_without_q_c)):
        if not tables or tables[0].title:  # only a workbook can hold both kinds
            with suppress(NoHeader):
                taken = [table.title for table in tables]
                tables += read_tables(source, recogniser, (needed,), sounding.MAX_READINGS, skip=taken)
    return list(filter(_is_sounding, map(_with_usual_names, tables)))


def _with_usual_names(sheet: DataTable) -> DataTable:
    """The table with its depths in feet as `depth`, its locations as `hole` and u as u_2, unless it has those."""
    columns = dict(sheet.columns)
    if "feet" in columns:
        columns["feet"] = replace(columns["feet"], unit="ft")
    for name, usual in (("feet", "depth"), ("location", "hole"), ("u", "u_2")):
        if name in columns and usual not in columns:
            columns[usual] = columns.pop(name)
    return replace(sheet, columns=columns)


def _is_sounding(sheet: DataTable) -> bool:
    name = next((name for name in ("depth", "length") if name in sheet.columns), None)
    if name is None or sheet.columns.keys() & _OF_LAYERS:
        return False
    if not sheet.columns.keys() & _OF_SOILS:
        return True
    try:
        steps = np.abs(np.diff(sheet.numbers(name, "m", math.nan)))
    except InputError:  # ranges such as 0-3.5 are layers; among many readings, it is a fault to report
        return len(sheet.rows) > 200
    return len(steps) > 10 and (steps < CLOSEST_LAYERS).mean() > 0.5


def read_cone_table(sheet: DataTable, name: str, warnings: Sequence[Diagnostic] = ()) -> Holes:
    """The soundings in a table of readings. `name` is the id of one that the table does not name.

    `warnings` are those of the workbook, which each sounding gets.
    """
    units = {key: stated_unit(column.unit) for key, column in sheet.columns.items()}
    # The numbers stay in the file's units, in which its void marks can be told.
    bare = replace(sheet, columns={key: replace(column, unit="") for key, column in sheet.columns.items()})
    usual = {"depth": "m", "length": "m", "q_c": "kPa", "q_t": "kPa", "f_s": "kPa", "u_2": "kPa"}
    columns = {key: bare.numbers(key, units[key] or usual[key], math.nan) for key in usual if key in units}
    notes = Notes(warnings)
    if "f_s" not in columns and "R_f" in sheet.columns:
        tip = "q_c" if "q_c" in columns else "q_t"
        percent = bare.numbers("R_f", "%", math.nan)
        columns["f_s"], units["f_s"] = columns[tip] * np.where(percent < 0, np.nan, percent) / 100, units[tip]
        notes.add("ground.f_s-from-ratio", FILE)
    unused = [column.heading for key, column in sheet.columns.items() if key in _OF_SOILS]
    note_ignored([*sheet.ignored, *unused], notes, FILE)
    depths = [key for key in ("depth", "length", "feet") if key in sheet.columns]
    offshore = any("seabed" in sheet.columns[key].heading.lower() for key in depths)
    above = read_header_lines(sheet.preamble, (units[key] for key in depths), offshore)
    ratios = sheet.numbers("area_ratio", "1", math.nan) if "area_ratio" in sheet.columns else None
    water = sheet.numbers(WATER, "m", math.nan) if WATER in sheet.columns else None

    def read(name: str, rows: list[int], notes: Notes) -> Hole:
        ratio = above.values.get("area_ratio") if ratios is None else _carried_down(ratios[rows])
        own = {key: values[rows] for key, values in columns.items()}
        readings = sounding.RawReadings(own, units, ratio, above.values.get("predrilled", 0.0), notes)
        levels = [] if water is None else stated_water(*np.unique(water[rows]).tolist()).levels
        hole = placement.with_columns(Hole(name, ()), sheet, rows, above.values)
        return sounding.sounding_hole(hole, readings, Water(levels or above.water, is_dry=above.is_dry))

    holes = Holes()
    for hole, rows in rows_by_hole(sheet, above.name or name).items():
        starts = sounding.restarts(columns[depths[0]][rows])
        split = [warning("ground.depth-restarts", number=len(starts) + 1)] if starts else []
        for first, end in pairwise([0, *starts, len(rows)]):
            holes.add(hole, read, rows[first:end], Notes([*notes, *above.notes, *split]))
    return holes


def _carried_down(values: Floats) -> Floats:
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def with_readings_from(hole: Hole, folder: Path, file: str) -> Hole:
    """The hole of an editable CSV, with the sounding in a file that lies beside it."""
    with located(f"readings '{file[:60]}'"):
        if Path(file).name != file or "\\" in file:
            raise InputError("give the name of a file in the same folder")
        sheets = cone_tables(read_bytes(folder / file, MAX_BYTES))
        found = list(read_cone_table(sheets[0], file).values()) if len(sheets) == 1 else []
        if len(found) != 1:
            raise InputError("give a table of one sounding, with depth and q_c")
        if isinstance(found[0], InputError):
            raise found[0]
    assert found[0].cpt
    return replace(hole, cpt=with_index(found[0].cpt, hole.water_table))
