"""N from a row of ISPT, which producers fill in many ways."""

import re
from dataclasses import replace

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground import spt
from pilecharts.sweeps.ground.hole import Spt
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow

_SEATING = 150.0


def read_spt(row: AgsRow, depth: float) -> Spt:
    """The test in this row, which starts at `depth` in m."""
    test, corrected = _as_counted(row, depth), row.optional("ISPT_N60")
    ratio = row.optional("ISPT_ERAT") or row.optional("ISPT_ER")
    ratio = 100 * ratio if ratio and ratio <= 1 else ratio
    if corrected and corrected not in spt.VOIDS:
        if test.N is None:
            return Spt(depth, corrected, drive=test.drive, energy_ratio=60.0)
        if not ratio and test.N and not test.refusal:
            ratio = round(60 * corrected / test.N)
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
    is_whole = bool(stated) and (stated or 0) < spt.REFUSAL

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
        # Some producers write 0 for the blows of a drive that was given up.
        elif not blows and 0 < (whole or 0) < _SEATING + spt.DRIVE * (blows is None):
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
