"""Cone soundings in CSV or XLSX: a row a reading."""

import math
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.tables import NoHeader, read_tables
from pilecharts.sweeps.ground.layers import Holes, hole_or_error, ignored_columns
from pilecharts.sweeps.ground.messages import FILE, WATER, warning
from pilecharts.sweeps.ground.properties import HEADINGS, heading_key, recognise
from pilecharts.sweeps.ground.readers.layer_columns import rows_by_hole
from pilecharts.sweeps.ground.readers.sounding import MAX_READINGS, RawReadings, sounding_hole, stated_unit
from pilecharts.sweeps.ground.water import is_no_reading

CLOSEST_LAYERS = 0.26
"""m. Rows that name a soil are layers, unless they are closer together than this."""

_NAMES = {heading_key(text): name for name, texts in HEADINGS["readings"].items() for text in (name, *texts)}
_OF_LAYERS = ("top", "bottom", "thickness")
_OF_SOILS = ("soil", "soil_name", "description", "symbol", "gamma")
_MAY_BE_CONE = re.compile(r"(?i)q[ _]?[ct]|con[eu]|tip|spitzen|_res|コーン|先端|ｑ")
_NUMBER = r"[^-+\d\n]{0,30}?([-+]?\d*[.,]?\d+) ?(ft|feet|cm|mm)?"
_ABOVE = {
    WATER: r"water ?(?:level|table|depth)|ground ?water|\bgw[lt]\b|grondwater|水位",
    "area_ratio": r"area (?:ratio|quotient|factor)|\ba[ _-]?(?:ratio|factor|net)\b|^a ?[=:]|面積比",
    "predrilled": r"pre-?[ ]?(?:drill|bor|excavat)|voorgeboord",
}


def _recognise(heading: str) -> str | None:
    if heading in ("Qt", "Qtn"):  # the normalised resistance
        return None
    if name := _NAMES.get(heading_key(heading)):
        return name
    halves = re.fullmatch(r"(.+?)[ ,]+\(?([^ ]+?)\)?|([^\x00-\u2fff]+)([\x00-\u2fff]+)", heading)
    names = {_NAMES.get(heading_key(half)) for half in halves.groups() if half} if halves else set()
    if len(names) == 1 and (name := names.pop()):
        return name
    name = recognise(heading)
    return name if name in (*_OF_LAYERS, *_OF_SOILS, "hole", WATER) else None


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
            return list(filter(_is_sounding, read_tables(source, recogniser, (needed,), MAX_READINGS)))
    return []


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


def read_cone_table(sheet: DataTable, name: str) -> Holes:
    """The soundings in a table of readings. `name` is the id of one that the table does not name."""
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
    notes: list[Diagnostic] = []
    if "f_s" not in columns and "R_f" in sheet.columns:
        tip = "q_c" if "q_c" in columns else "q_t"
        percent = bare.numbers("R_f", "%", math.nan)
        columns["f_s"], units["f_s"] = columns[tip] * np.where(percent < 0, np.nan, percent) / 100, units[tip]
        notes.append(warning("ground.f_s-from-ratio", FILE))
    unused = [column.heading for key, column in sheet.columns.items() if key in _OF_SOILS]
    notes += ignored_columns([*sheet.ignored, *unused], FILE)
    above = _above_the_header(sheet, units.get("depth") or units.get("length") or "m", notes)
    ratios = sheet.numbers("area_ratio", "1", math.nan) if "area_ratio" in sheet.columns else None
    water = sheet.numbers(WATER, "m", math.nan) if WATER in sheet.columns else None
    holes: Holes = {}
    for hole, rows in rows_by_hole(sheet, name).items():
        ratio = above.get("area_ratio") if ratios is None else _carried_down(ratios[rows])
        own = {key: values[rows] for key, values in columns.items()}
        levels = [above.get(WATER, math.nan)] if water is None else np.unique(water[rows]).tolist()
        readings = RawReadings(own, units, ratio, above.get("predrilled", 0.0), list(notes))
        holes[hole] = hole_or_error(
            sounding_hole, hole, readings, [each for each in levels if not is_no_reading(each)]
        )
    return holes


def _carried_down(values: Floats) -> Floats:
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def _above_the_header(sheet: DataTable, depth_unit: str, notes: list[Diagnostic]) -> dict[str, float]:
    """The water level, area ratio and pre-drilled depth, from lines such as "Assumed GWL: 0.94 m"."""
    found: dict[str, float] = {}
    for line in sheet.preamble:
        for name, words in _ABOVE.items():
            if name in found or not re.search(words, line, re.IGNORECASE):
                continue
            match = re.search(f"(?:{words}){_NUMBER}", line, re.IGNORECASE)
            if not match or re.search(
                r"(?i)elev|\b(?:NAP|m?AOD|m?OD|RL|EL|TP|[am]sl)\b|標高|water depth", line
            ):
                notes.append(
                    warning(
                        "ground.water-line-unread" if name == WATER else "ground.line-unread", text=line[:60]
                    )
                )
                continue
            value = float(match[1].replace(",", "."))
            if name != "area_ratio":
                stated = re.search(r"(?i)(?<![a-z])(m|ft|feet|cm|mm)\b", line[match.start() :])
                with located(line[:60]):
                    value = round(abs(value) * factor(stated[1].lower() if stated else depth_unit, "m"), 6)
            found[name] = value
    return found
