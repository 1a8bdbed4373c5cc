"""The water table of a hole in an AGS file, from the best record that the file has of it."""

import re

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import WATER, Notes
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow, Groups
from pilecharts.sweeps.ground.water import DRY_WORDS, Water, is_no_reading, under_water, with_water

GROUPS = ("MOND", "MONR", "POBS", "PTIM", "SAMP", "DREM", "HDPH")
HIGHER = 0.5
"""A level seen during boring is mentioned if it is this much, in m, above the one that is taken."""
DEEP_STRIKE = 10.0
_DURING_BORING = ("PTIM_WAT", "ISPT_WAT", "SAMP_WDEP", "PMTG_WAT")
_OTHER_READINGS = ("PRES", "HEAD", "LEV", "WLEV")
"""Monitored pressures and levels, which may be those of water."""
_REMARKS = ("LOCA_REM", "WSTG_REM", "HDPH_REM", "DREM_REM", "PTIM_REM")
_WATER_SEEN = re.compile(
    r"(?i)ground ?water|water (?:level|table|strike|struck|seep|ingress|inflow|entry|at|enc|st)|seepage"
)
_NOT_SEEN = re.compile(r"(?i)\b(?:no|not|nil|none|dry|added|install\w*|monitoring)\b")


def with_ags_water(hole: Hole, groups: Groups) -> Hole:
    """The hole with its water table. A standpipe has had time to settle, and a level during boring has not."""
    records = _Records(groups)
    stated = records.depths("SCPG_WAT") + records.depths("CPTG_WAT")
    # The first two are not in the standard dictionaries, but offshore contractors use them.
    overhead = records.depths("LOCA_WDEP") + records.depths("LOCA_WTDP") + [-level for level in stated]
    if overhead := [depth for depth in overhead if depth > 0]:
        return with_water(hole, under_water(*overhead))
    monitored, strikes = records.monitored(), records.depths("WSTG_DPTH")
    risen = records.depths("WSTD_POST") + records.depths("WSTD_POST", "WSTG")
    seen = {heading: records.depths(heading) for heading in _DURING_BORING}
    # Many loggers fill these columns with 0.
    boring = [level for levels in seen.values() for level in levels if level]
    headings = [heading for heading, levels in seen.items() if any(levels)]
    notes, struck = records.notes, Message("ground.water-strike")
    if monitored:
        water = Water(monitored, Message("ground.water-monitored", count=len(monitored)))
        if strikes and min(strikes) < min(monitored):
            notes.add("ground.water-struck-higher", WATER, level=min(strikes))
    elif strikes:
        water = Water(strikes, struck)
        if risen and min(risen) < min(strikes):
            notes.add("ground.water-rose", WATER, level=min(risen))
        if min(strikes + risen + boring) > DEEP_STRIKE:
            notes.add("ground.water-struck-deep", WATER, level=min(strikes))
        if boring and min(boring) < min(strikes + risen) - HIGHER:
            notes.add("ground.water-higher-in-boring", WATER, level=min(boring), headings=headings)
    elif stated or risen:
        water = Water(stated) if stated else Water(risen, struck)
    elif boring:
        water = Water([min(boring)], Message("ground.water-during-boring"), assumed=True)
        notes.add("ground.water-from-boring", WATER, level=min(boring), headings=headings)
    else:
        water = Water(is_dry=records.says_dry)
        if zeros := [heading for heading in _DURING_BORING[:2] if seen[heading]]:
            notes.add("ground.water-only-zeros", WATER, headings=zeros)
        for text in records.remarks()[:2]:
            notes.add("ground.water-in-remark", WATER, text=text[:100])
    return with_water(hole.with_warnings(*notes), water)


class _Records:
    """Reads one hole's water records, and keeps a warning for those that it cannot read."""

    def __init__(self, groups: Groups) -> None:
        self.groups = groups
        self.notes = Notes()
        self.says_dry = False

    def depths(self, heading: str, group: str = "") -> list[float]:
        """The depths in m under a heading, in its own group unless another is named."""
        found = (self._length(row, heading) for row in self.groups[group or heading[:4]])
        return [depth for depth in found if depth is not None]

    def monitored(self) -> list[float]:
        """The depths of water in standpipes and piezometers. A head is measured up from the instrument's tip."""
        levels = self.depths("MONR_WDEP") + self.depths("POBS_DEP")
        heads = [(row, "MONR_WHD", "MONP_DIS") for row in self.groups["MONR"] if not row.text("MONR_WDEP")]
        heads += [(row, "POBS_HEAD", "PREF_TDEP") for row in self.groups["POBS"] if not row.text("POBS_DEP")]
        readings = [(row.text("MOND_TYPE").upper(), row) for row in self.groups["MOND"]]
        depths = (self._length(row, "MOND_RDNG") for kind, row in readings if kind == "WDEP")
        levels += [depth for depth in depths if depth is not None]
        if not levels:
            heads += [(row, "MOND_RDNG", "MONG_DIS") for kind, row in readings if kind == "WHD"]
        for row, heading, tip_heading in heads:
            head, tip = self._length(row, heading), row.optional(tip_heading, "m")
            if head and tip:
                levels.append(round(tip - head, 6))
            elif head:
                self._leave_out(row, heading)
        if not levels:
            for row in (row for kind, row in readings if kind in _OTHER_READINGS):
                self._leave_out(row, "MOND_RDNG")
            for row in (row for row in self.groups["MONR"] if row.text("MONR_PRES")):
                self._leave_out(row, "MONR_PRES")
        return levels

    def remarks(self) -> list[str]:
        """The sentences of the driller's remarks that tell of water."""
        texts = (row.text(heading) for heading in _REMARKS for row in self.groups[heading[:4]])
        sentences = dict.fromkeys(part for text in texts for part in re.split(r"[.;] +|\^", text))
        return [each for each in sentences if _WATER_SEEN.search(each) and not _NOT_SEEN.search(each)]

    def _length(self, row: AgsRow, heading: str) -> float | None:
        try:
            level = row.number(heading, "" if heading == "MOND_RDNG" else "m")
            if level is not None and heading == "MOND_RDNG":
                level *= factor(re.sub(r"(?i) ?b\.?g\.?l\.?$", "", row.text("MOND_UNIT")).lower() or "m", "m")
            if level is None or not is_no_reading(level):
                return level
        except InputError:
            if DRY_WORDS.search(row.text(heading)):
                self.says_dry = True
                return None
        self._leave_out(row, heading)
        return None

    def _leave_out(self, row: AgsRow, heading: str) -> None:
        if len(self.notes) < 3 and row.text(heading).lower() not in ("null", "n/a"):
            self.notes.add("ground.water-left-out", WATER, line=row.line, text=row.text(heading)[:20])
