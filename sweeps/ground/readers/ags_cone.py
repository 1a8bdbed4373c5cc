"""Cone soundings in an AGS file: STCN (AGS 3), SCPT (4.0 and 4.1) and CPTT (4.2)."""

import math
import re

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.messages import FILE, warning
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow, Groups
from pilecharts.sweeps.ground.readers.sounding import RawReadings, check_readings

_HEADINGS = {
    "CPTT": {"depth": "DPTH", "length": "PLEN", "q_c": "QC", "q_t": "QT", "f_s": "FS", "u_2": "U2"},
    "SCPT": {"depth": "DPTH", "q_c": "RES", "q_t": "QT", "f_s": "FRES", "u_2": "PWP2"},
    "STCN": {"depth": "DPTH", "q_c": "RES", "q_t": "QT", "f_s": "FRES", "u_2": "PWP2"},
}
_GENERAL = {"CPTT": "CPTG", "SCPT": "SCPG", "STCN": "STCG"}
_FULL_FLOW = re.compile(r"(?i)t[- ]?bar|ball|^TB$")
READINGS = tuple(_HEADINGS)
GROUPS = (*READINGS, "CPTG", "SCPG")


def cone_readings(groups: Groups, notes: list[Diagnostic]) -> RawReadings | None:
    """All of a hole's pushes as one sounding. Warnings are added to `notes`."""
    group = next((name for name in READINGS if groups[name]), None)
    if group is None:
        return None
    rows, general = groups[group], _GENERAL[group]
    check_readings(len(rows))
    kinds = {test.text(f"{general}_TESN"): test.text(f"{general}_TYPE")[:20] for test in groups[general]}
    if others := {number: kind for number, kind in kinds.items() if _FULL_FLOW.search(kind)}:
        if cones := [row for row in rows if row.text(f"{general}_TESN") not in others]:
            rows = cones
            notes += [
                warning("ground.not-a-cone", kind=kind, test=number[:20]) for number, kind in others.items()
            ]
        else:
            notes.append(warning("ground.taken-as-cone", kind=next(iter(others.values()))))
    if faulty := next((row for row in rows if row.fault), None):
        raise InputError(f"line {faulty.line}: {faulty.fault}")
    headings = {name: f"{group}_{suffix}" for name, suffix in _HEADINGS[group].items()}
    # AGS 3 numbers its sensors and does not say where they are. A cone with one has it on the shoulder.
    if group == "STCN" and not _has_values(rows, "STCN_PWP2") and _has_values(rows, "STCN_PWP1"):
        headings["u_2"] = "STCN_PWP1"
        notes.append(warning("ground.pwp1-as-u2", FILE))
    headings = {name: heading for name, heading in headings.items() if heading in rows[0].table.places}
    if any(row.table.units != rows[0].table.units for row in rows):
        raise InputError(f"{group} stands twice, with different units; merge the two")
    columns = {name: _column(rows, heading, notes) for name, heading in headings.items()}
    units = {name: rows[0].unit(heading) for name, heading in headings.items()}
    pushes = np.array([row.raw(f"{general}_TESN").strip() for row in rows])
    ratios, predrilled = np.full(len(rows), np.nan), np.zeros(len(rows))
    stated = _column(groups[general], f"{general}_CAR", notes)
    for test, ratio in zip(groups[general], stated, strict=True):
        own = pushes == test.raw(f"{general}_TESN").strip()
        ratios[own], predrilled[own] = ratio, test.optional(f"{general}_PED", "m") or 0.0
    usual = {"q_c": "MPa", "q_t": "MPa"} | dict.fromkeys(("f_s", "u_2"), "kPa" if group == "STCN" else "MPa")
    return RawReadings(columns, units, ratios, predrilled, usual_units=usual, pushes=pushes)


def _has_values(rows: list[AgsRow], heading: str) -> bool:
    return any(row.raw(heading).strip(" 0.-") for row in rows)


def _column(rows: list[AgsRow], heading: str, notes: list[Diagnostic]) -> Floats:
    values, words = [], []
    for row in rows:
        cell = row.raw(heading).strip()
        try:
            values.append(float(cell.replace(",", ".")) if cell else math.nan)
        except ValueError:
            values.append(math.nan)
            words.append(cell)
    if words:
        notes.append(
            warning(
                "ground.readings-not-numbers", FILE, number=len(words), heading=heading, text=words[0][:20]
            )
        )
    return np.where(np.isinf(values), np.nan, values)
