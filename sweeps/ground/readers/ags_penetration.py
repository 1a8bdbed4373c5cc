"""The penetration tests in an AGS file: cone soundings, and SPTs, whose rows producers fill in many ways."""

import re
from dataclasses import replace

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground import spt
from pilecharts.sweeps.ground.cone import Cpt
from pilecharts.sweeps.ground.hole import Spt
from pilecharts.sweeps.ground.messages import FILE, Notes
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow, Groups, check_rows
from pilecharts.sweeps.ground.readers.parsing import column_of_numbers
from pilecharts.sweeps.ground.readers.sounding import RawReadings, check_readings, clean_readings

READINGS = {"CPTT": "CPTG", "SCPT": "SCPG", "STCN": "STCG"}
"""The group of cone readings in AGS 4.2, in 4.0 and 4.1, and in AGS 3; each with the group of its pushes."""
_SUFFIXES = {"depth": "DPTH", "q_c": "RES", "q_t": "QT", "f_s": "FRES", "u_2": "PWP2"}
_CPTT_SUFFIXES = {"depth": "DPTH", "length": "PLEN", "q_c": "QC", "q_t": "QT", "f_s": "FS", "u_2": "U2"}
_FULL_FLOW = re.compile(r"(?i)t[- ]?bar|ball|^TB$")
_SEATING = 150.0


def read_sounding(groups: Groups, notes: Notes) -> Cpt | None:
    """All of a hole's pushes as one sounding, if it has any."""
    group = next((name for name in READINGS if groups[name]), None)
    if group is None:
        return None
    rows, general = groups[group], READINGS[group]
    check_readings(len(rows))
    kinds = {test.text(f"{general}_TESN"): test.text(f"{general}_TYPE")[:20] for test in groups[general]}
    if others := {number: kind for number, kind in kinds.items() if _FULL_FLOW.search(kind)}:
        if cones := [row for row in rows if row.text(f"{general}_TESN") not in others]:
            rows = cones
            for number, kind in others.items():
                notes.add("ground.not-a-cone", kind=kind, test=number[:20])
        else:
            notes.add("ground.taken-as-cone", kind=next(iter(others.values())))
    check_rows(rows)
    suffixes = _CPTT_SUFFIXES if group == "CPTT" else _SUFFIXES
    headings = {name: f"{group}_{suffix}" for name, suffix in suffixes.items()}
    # AGS 3 numbers its sensors and does not say where they are. A cone with one has it on the shoulder.
    if group == "STCN" and not _has_values(rows, "STCN_PWP2") and _has_values(rows, "STCN_PWP1"):
        headings["u_2"] = "STCN_PWP1"
        notes.add("ground.pwp1-as-u2", FILE)
    headings = {name: heading for name, heading in headings.items() if heading in rows[0].table.places}
    if any(row.table.units != rows[0].table.units for row in rows):
        raise InputError(f"{group} stands twice, with different units; merge the two")
    columns = {name: _column(rows, heading, notes) for name, heading in headings.items()}
    units = {name: rows[0].unit(heading) for name, heading in headings.items()}
    pushes = np.array([row.raw(f"{general}_TESN").strip() for row in rows])
    ratios, predrilled = np.full(len(rows), np.nan), np.zeros(len(rows))
    for test, ratio in zip(groups[general], _column(groups[general], f"{general}_CAR", notes), strict=True):
        own = pushes == test.raw(f"{general}_TESN").strip()
        ratios[own], predrilled[own] = ratio, test.optional(f"{general}_PED", "m") or 0.0
    usual = {"q_c": "MPa", "q_t": "MPa"} | dict.fromkeys(("f_s", "u_2"), "kPa" if group == "STCN" else "MPa")
    readings = RawReadings(columns, units, ratios, predrilled, usual_units=usual, pushes=pushes)
    cpt = clean_readings(readings)
    notes += readings.notes
    return cpt


def _has_values(rows: list[AgsRow], heading: str) -> bool:
    return any(row.raw(heading).strip(" 0.-") for row in rows)


def _column(rows: list[AgsRow], heading: str, notes: Notes) -> Floats:
    values, words = column_of_numbers(row.raw(heading) for row in rows)
    if words:
        example = words[min(words)][:20]
        notes.add("ground.readings-not-numbers", FILE, number=len(words), heading=heading, text=example)
    return values


def read_spts(rows: list[AgsRow], notes: Notes) -> list[Spt]:
    """The tests in these rows of ISPT."""
    tests = []
    for row in rows:
        with located(f"line {row.line}"):
            if (depth := row.number("ISPT_TOP", "m")) is None:
                notes.add("ground.spt-line-without-depth", "N", line=row.line)
            else:
                tests.append(_with_energy(_as_counted(row, depth), row))
    return tests


def _with_energy(test: Spt, row: AgsRow) -> Spt:
    """The test with its energy ratio, which is stated or follows from N60."""
    corrected, ratio = row.optional("ISPT_N60"), row.optional("ISPT_ERAT") or row.optional("ISPT_ER")
    ratio = 100 * ratio if ratio and ratio <= 1 else ratio
    if corrected and corrected not in spt.VOIDS:
        if test.N is None:
            return Spt(test.depth, corrected, drive=test.drive, energy_ratio=spt.STANDARD_ENERGY)
        if not ratio and test.N and not test.refusal:
            ratio = round(spt.STANDARD_ENERGY * corrected / test.N)
    return replace(test, energy_ratio=ratio)


def _as_counted(row: AgsRow, depth: float) -> Spt:
    report = row.text("ISPT_REP")
    try:
        stated = row.number("ISPT_NVAL")
    except InputError:  # such as ">50" or "50/75"
        stated, report = None, row.text("ISPT_NVAL")
    remark = report if spt.REFUSED.search(report) else f"{report} {row.text('ISPT_REM')}"
    counts: tuple[float | None, ...]
    counts = (row.number("ISPT_MAIN"), row.total("ISPT_INC", "3456"), stated, spt.stated_blows(report))
    if stated in spt.VOIDS and not any(count and count not in spt.VOIDS for count in counts[:2]):
        return spt.from_blows(depth, stated, None)
    counts = tuple(None if count in spt.VOIDS else count for count in counts)
    stated = counts[2]
    blows = next((count for count in counts if count), 0.0 if 0 in counts else None)
    penetration = row.total("ISPT_PEN", "3456", "mm") or None
    whole = _whole_drive(row)
    seating = row.total("ISPT_PEN", "12", "mm") or min(_SEATING, _SEATING if whole is None else whole)
    seating_blows = row.number("ISPT_SEAT") or row.total("ISPT_INC", "12") or 0.0
    partial = spt.partial_drive(report)
    # A count under 50 that is stated as N is a whole test, whatever else the row seems to say.
    is_whole = stated is not None and stated != 0 and stated < spt.REFUSAL

    if is_whole and penetration and penetration < spt.DRIVE and not spt.REFUSED.search(remark):
        scaled = (blows or 0) * spt.DRIVE / penetration
        if abs(scaled - (stated or 0)) > 1 and not (partial and partial[2]):
            return Spt(depth, stated, spt.AS_STATED, drive=0.3)
    if not (blows and penetration):
        if partial and (partial[2] or not is_whole):
            blows, penetration = _reported_drive(report, partial[0], partial[1])
        elif not blows and _ended_in_seating(seating_blows, seating, whole):
            blows, penetration, remark = seating_blows, seating, "refusal"
        elif not blows and (row.number("ISPT_SWP", "mm") or 0) >= (whole or _SEATING):
            remark = "sank"
        # Some producers write no blows, or 0, for a drive that was given up.
        elif not blows and 0 < (whole or 0) < (_SEATING + spt.DRIVE if blows is None else _SEATING):
            remark += " refusal"
        elif whole is not None and not (is_whole and whole < _SEATING + spt.DRIVE):
            penetration = whole - seating if whole > seating else whole
    if blows is not None and is_whole and not penetration:
        remark = ""
    test = spt.from_blows(depth, blows, penetration, remark)
    return replace(test, drive=test.drive + (seating if whole is None or whole > seating else 0) / 1000)


def _ended_in_seating(blows: float, length: float, whole: float | None) -> bool:
    stopped = blows >= spt.REFUSAL / 2 or (blows > 0 and length < _SEATING)
    return stopped and (whole or 0) <= _SEATING


def _reported_drive(report: str, last_blows: float, last_length: float) -> tuple[float, float]:
    """The test drive of a report. In "5,7/12,18,20 for 35mm" only the last increment fell short of 75 mm."""
    whole_steps = re.search(r"/ ?((?:\d+ ?, ?){1,3})\d+ ?(?:for|/)", report)
    if whole_steps and last_length <= 75 and last_blows < spt.REFUSAL:
        steps = [float(step) for step in re.findall(r"\d+", whole_steps[1])]
        return sum(steps) + last_blows, 75.0 * len(steps) + last_length
    return last_blows, last_length


def _whole_drive(row: AgsRow) -> float | None:
    """In mm. AGS 3 gave it in m and AGS4 in mm, and files of both carry the other's under the wrong unit."""
    value = row.number("ISPT_NPEN")
    if value is None or row.unit("ISPT_NPEN") not in ("", "m", "mm"):
        return row.number("ISPT_NPEN", "mm")
    return round(value * 1000, 6) if value < 1 else value
