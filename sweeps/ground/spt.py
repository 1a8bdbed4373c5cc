"""From blows and penetration, or from the driller's words, to N."""

import re

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.hole import Spt

DRIVE = 300.0
"""The standard test drive, in mm."""
CAP = 100.0
"""The most that a short drive is scaled up to."""
REFUSAL = 50.0
"""The blows at which a test is usually stopped."""
DOUBTFUL = 300.0
NOTHING_RECORDED = Message("ground.spt-nothing-recorded")
AS_STATED = Message("ground.spt-as-stated")
VOID_MARK = Message("ground.spt-void")
VOIDS = (999, 9999, 99999, -1, -9, -99, -999, -9999, -99999, -999999)

SANK = re.compile(r"自沈|\bs[aiu]nk|self[- ]?weight|own weight|weight of|\bWO[HR]\b", re.IGNORECASE)
REFUSED = re.compile(r"不能|不可|反発|refus|bounc|no pen|^(?:R|ref\.?)$", re.IGNORECASE)
_MM = {"mm": 1.0, "cm": 10.0, "in": 25.4, '"': 25.4, "m": 1000.0}
_NUMBER = r"\d+(?:\.\d+)?"
# Not the slash of "2,5/6,4,3,4", which parts the seating drive from the test drive.
_PARTIAL = re.compile(
    rf"(?<![\d.])(\d+) ?(?:blows )?(?:for|in|/) ?({_NUMBER})(?![\d.]| ?(?:,|/|for)) ?(mm|cm|in|\"|m\b)?",
    re.IGNORECASE,
)


def from_blows(depth: float, blows: float | None, penetration: float | None, remark: str = "") -> Spt:
    """A test from its blows and its penetration in mm. Either may be missing."""
    if blows in VOIDS:
        return Spt(depth, None, VOID_MARK)
    if (blows or 0) < 0 or (penetration or 0) < 0:
        raise InputError("blows and penetration cannot be negative; mend the log")
    refused = bool(REFUSED.search(remark))
    if not blows:
        if refused and not SANK.search(remark):
            return Spt(depth, REFUSAL, Message("ground.spt-refusal-uncounted"), refusal=True, drive=0.0)
        if SANK.search(remark):
            return Spt(depth, 0.0, Message("ground.spt-no-blows"))
        if blows == 0:
            return Spt(depth, 0.0, NOTHING_RECORDED if penetration == 0 else Message("ground.spt-no-blows"))
        return Spt(depth, None, Message("ground.spt-no-result"))
    if penetration == 0 and (refused or blows >= REFUSAL):
        note = Message("ground.spt-no-penetration", blows=blows)
        return Spt(depth, max(CAP, blows), note, refusal=True, drive=0.0)
    if not penetration:
        if refused:
            return Spt(depth, max(REFUSAL, blows), Message("ground.spt-refusal", blows=blows), refusal=True)
        return Spt(depth, blows, None if penetration is None else Message("ground.spt-penetration-unknown"))
    if penetration == DRIVE:
        return Spt(depth, blows)
    N = min(round(blows * DRIVE / penetration, 2), max(CAP, blows))
    refusal = penetration < DRIVE and (refused or N >= REFUSAL)
    note = Message("ground.spt-short-drive", blows=blows, penetration=penetration)
    return Spt(depth, N, note, refusal, penetration / 2000)


def partial_drive(report: str) -> tuple[float, float, bool] | None:
    """The blows and mm of the test drive in "50/75mm" or "50 for 75", and whether it gave the unit."""
    matches = [match for match in _PARTIAL.finditer(report) if int(match[1])]
    matches = [match for match in matches if int(match[1]) >= REFUSAL] or matches
    if not matches:
        return None
    blows, length, unit = matches[-1].groups()
    return float(blows), float(length) * _MM[(unit or "mm").lower()], bool(unit)


def stated_blows(report: str) -> float | None:
    """The count in "N=17", "17 (2,5/6,4,3,4)", ">50" or "2,5/6,4,3,4"."""
    stated = re.search(rf"N ?[=>≥:]+ ?({_NUMBER})", report) or re.match(
        rf"[>≥]?=? ?({_NUMBER}) ?(?:[+*<(]|以上|$)", report
    )
    if stated:
        return float(stated[1])
    increments = re.search(r"/ ?(\d+(?: ?, ?\d+){3})(?![\d,])", report)
    return float(sum(map(int, increments[1].split(",")))) if increments else None


def from_words(text: str) -> tuple[float, Message] | None:
    """N and how it was read, for a table's cell such as "50/75 mm", ">50", "refusal" or "WOH"."""
    partial = partial_drive(text) if _PARTIAL.fullmatch(text) else None
    if partial and partial[2]:
        test = from_blows(0.0, partial[0], partial[1])
        return test.N or 0.0, Message("ground.N-scaled")
    if partial:
        return partial[0], Message("ground.N-as-counted")
    if bound := re.fullmatch(r"[>≥≧]=? ?(\d+)|(\d+) ?(?:[+<]|以上)", text):
        return float(bound[1] or bound[2]), Message("ground.N-lower-bound")
    if SANK.search(text):
        return 0.0, Message("ground.N-rods-sank")
    return (REFUSAL, Message("ground.N-refusal")) if REFUSED.search(text) else None
