"""The strengths, densities and moduli in an AGS file. The headings are those of the standard dictionaries."""

import re
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.ground.measurements import PRESSUREMETER, Measurement
from pilecharts.sweeps.ground.messages import Notes, shortened
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow, Groups
from pilecharts.sweeps.ground.readers.parsing import log_number

POISSON = 0.3
"""For a pressuremeter's E = 2(1 + ν)G."""


class _TestColumn(NamedTuple):
    name: str
    test: str
    unit: str = "kPa"
    """The dictionary's, for a file that states none."""
    scale: float = 1.0


_TRIAXIAL = _TestColumn("c", "triaxial")
_VANE = _TestColumn("c", "vane")
_HAND = _TestColumn("c", "hand-penetrometer")
_DENSITY = _TestColumn("gamma", "density", "Mg/m3")
_SHEAR = _TestColumn("E0", PRESSUREMETER, "MPa", 2 * (1 + POISSON))
_ROCK = _TestColumn("q_unconfined", "unconfined", "MPa")
# Of one specimen's fields for a property and test, the first that is filled is used.
_FIELDS = {
    "TRIT_CU": _TRIAXIAL, "TRIG_CU": _TRIAXIAL, "TRIT_DEVF": _TRIAXIAL._replace(scale=0.5),
    "IVAN_IVAN": _VANE, "LVAN_VNPK": _VANE, "CLSS_VNPK": _VANE, "CLSS_HVP": _VANE,
    "LUCT_UCS": _TestColumn("q_unconfined", "unconfined"), "RUCS_UCS": _ROCK, "ROCK_UCS": _ROCK,
    "LPEN_PPEN": _HAND, "IPEN_IPEN": _HAND, "IVAN_IPEN": _HAND, "CLSS_PPEN": _HAND,
    "PMTG_CU": _TestColumn("c", PRESSUREMETER), "PMTP_SU": _TestColumn("c", PRESSUREMETER),
    "PMMG_EM": _TestColumn("E0", PRESSUREMETER, "MPa"), "PMTG_GI": _SHEAR, "PMTP_GI": _SHEAR,
    "LDEN_BDEN": _DENSITY, "CLSS_BDEN": _DENSITY, "IDEN_IDEN": _DENSITY, "TRIT_BDEN": _DENSITY,
    "TRET_BDEN": _DENSITY, "LUCT_BDEN": _DENSITY, "CONG_BDEN": _DENSITY, "ROCK_BDEN": _DENSITY,
    "SHBT_BDEN": _DENSITY, "PTST_BDEN": _DENSITY, "RDEN_BDEN": _DENSITY._replace(unit="kg/m3"),
    "LFCN_FCPK": _TestColumn("c", "fall-cone"),
}  # fmt: skip
GROUPS = (*dict.fromkeys(heading[:4] for heading in _FIELDS), "TREG", "SHBG")
_DEPTHS = ("SPEC_DPTH", "SAMP_TOP", "IVAN_DPTH", "IPEN_DPTH", "IDEN_DPTH", "PMTG_DPTH", "PMMG_DPTH")
_SPECIMEN = ("SAMP_TOP", "SAMP_REF", "SAMP_TYPE", "SPEC_REF", "SPEC_DPTH")
_TEST_NUMBERS = ("IVAN_TESN", "IPEN_TESN", "IDEN_TESN", "PMTG_TESN")
_REMOULDED = re.compile(r"(?i)remo|recomp|reconst|compacted|^R$")
_CONSOLIDATED = re.compile(r"(?i)^C[IA]?[DU]|(?<!un)consolidated|(?<!un)drained")


def measurements(groups: Groups, notes: Notes) -> list[Measurement]:
    """One for each specimen: the stages of a test are averaged first."""
    # A test's general group, such as TRIG, and its groups of results share their first three letters.
    remoulded = {
        (group[:3], _specimen(row))
        for group in ("TRIG", "TREG", "CONG", "LDEN", "SHBG", "PTST")
        for row in groups[group]
        if _REMOULDED.search(row.text(f"{group}_COND") or (row.text("SHBG_REM") if group == "SHBG" else ""))
    }
    consolidated = {_specimen(row) for row in groups["TRIG"] if _CONSOLIDATED.search(row.text("TRIG_TYPE"))}
    found: dict[tuple[object, ...], dict[str, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
    skipped: dict[tuple[str, Message | str], dict[int, None]] = defaultdict(dict)
    for heading, field in _FIELDS.items():
        for row in groups[heading[:4]]:
            if not row.raw(heading).strip(" -"):
                continue
            specimen = _specimen(row)
            if (heading[:3], specimen) in remoulded:
                skipped[field.name, Message("ground.remoulded")][row.line] = None
            elif heading != "TRIT_DEVF" or specimen not in consolidated:
                try:
                    test = _measurement(row, heading, field)
                    found[specimen, test.depth, test.name, test.test][heading].append(test)
                except InputError as error:
                    skipped[field.name, str(error)][row.line] = None
    for (name, why), lines in list(skipped.items())[:10]:
        notes.add("ground.test-left-out", name, name=name, lines=shortened(lines, 5), why=why)
    angles = [row.text(f"{group}_PHI") for group in ("TREG", "TRIG", "SHBG") for row in groups[group]]
    if number := sum(bool(angle.strip("0.-")) for angle in angles):
        notes.add("ground.effective-strengths-unread", "phi", number=number)
    chosen = (next(iter(by_heading.values())) for by_heading in found.values())
    return [stages[0]._replace(value=fmean(stage.value for stage in stages)) for stages in chosen]


def _specimen(row: AgsRow) -> tuple[str, ...]:
    """Some files write one depth as 3.5 in one group and 3.50 in another."""
    texts = (row.raw(heading).strip() for heading in (*_SPECIMEN, *_TEST_NUMBERS))
    return tuple(text.rstrip("0").rstrip(".") if "." in text else text for text in texts)


def _measurement(row: AgsRow, heading: str, field: _TestColumn) -> Measurement:
    if row.fault:
        raise InputError(row.fault)
    depths = [depth for each in _DEPTHS if (depth := row.number(each, "m")) is not None]
    if not depths:
        raise InputError("it has no depth")
    # Some laboratories give the specimen's depth within its sample.
    depth = max(depths)
    # A vane that went off its scale is taken at that lower bound.
    value = log_number(row.text(heading).lstrip(">≥= ").rstrip("+"), heading) or 0.0
    scale = factor(row.unit(heading) or field.unit, PROPERTIES[field.name].unit)
    return Measurement(depth, field.name, value * scale * field.scale, field.test)
