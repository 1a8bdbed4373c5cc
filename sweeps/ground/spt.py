"""Standard penetration tests: from blows and penetration, or from the driller's words, to a layer's N."""

import re
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.hole import Layer, Spt, layer_at
from pilecharts.sweeps.ground.measurements import with_measured
from pilecharts.sweeps.ground.messages import shortened, warning
from pilecharts.sweeps.ground.properties import PROPERTIES

DRIVE = 300.0
"""The standard test drive, in mm."""
CAP = 100.0
"""The most that a short drive is scaled up to."""
REFUSAL = 50.0
"""The blows at which a test is usually stopped."""
DOUBTFUL = 300.0
STANDARD_ENERGY = 60.0
NOTHING_RECORDED = Message("ground.spt-nothing-recorded")
AS_STATED = Message("ground.spt-as-stated")
VOID_MARK = Message("ground.spt-void")
VOIDS = (999, 9999, 99999, -1, -9, -99, -999, -9999, -99999, -999999)

SANK = re.compile(r"自沈|\bs[aiu]nk|self[- ]?weight|own weight|weight of|\bWO[HR]\b", re.IGNORECASE)
REFUSED = re.compile(r"不能|不可|反発|refus|bounc|no pen|^(?:R|ref\.?)$", re.IGNORECASE)
_MM = {"mm": 1.0, "cm": 10.0, "in": 25.4, '"': 25.4, "m": 1000.0}
_is_possible = PROPERTIES["energy_ratio"].allows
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
        if SANK.search(remark):
            return Spt(depth, 0.0, Message("ground.spt-no-blows"))
        if refused:
            return Spt(depth, REFUSAL, Message("ground.spt-refusal-uncounted"), refusal=True, drive=0.0)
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
        return from_blows(0.0, partial[0], partial[1]).N or 0.0, Message("ground.N-scaled")
    if partial:
        return partial[0], Message("ground.N-as-counted")
    if bound := re.fullmatch(r"[>≥≧]=? ?(\d+)|(\d+) ?(?:[+<]|以上)", text):
        return float(bound[1] or bound[2]), Message("ground.N-lower-bound")
    if SANK.search(text):
        return 0.0, Message("ground.N-rods-sank")
    return (REFUSAL, Message("ground.N-refusal")) if REFUSED.search(text) else None


def tests_by_layer(layers: Sequence[Layer], tests: Iterable[Spt]) -> list[list[Spt]]:
    """Each layer's tests that have an N. The last layer takes a test that starts at the foot of the hole."""
    found: list[list[Spt]] = [[] for _ in layers]
    for test in tests:
        if test.N is not None and not _is_below(test, layers):
            found[layer_at(layers, round(test.depth + test.drive, 6))].append(test)
    return found


def _is_below(test: Spt, layers: Sequence[Layer]) -> bool:
    return test.depth > layers[-1].bottom + 0.2


def with_mean_N(layer: Layer, tests: Sequence[Spt]) -> Layer:
    """The layer with the mean N of its tests, and the energy ratio that turns that mean into the mean N60."""
    if not tests:
        return layer
    blows = [test.N or 0.0 for test in tests]
    source = Message("ground.mean-of-spts", count=len(tests))
    layer = with_measured(layer, "N", round(fmean(blows), 2), source)
    ratios = [test.energy_ratio if _is_possible(test.energy_ratio or 0.0) else None for test in tests]
    if not any(ratios):
        return layer
    ratio = fmean([ratio or STANDARD_ENERGY for ratio in ratios], blows if any(blows) else None)
    return with_measured(layer, "energy_ratio", round(ratio, 1), Message("ground.stated-with-spts"))


def spt_notes(tests: Sequence[Spt], layers: Sequence[Layer]) -> Iterator[Diagnostic]:
    """The warnings on a hole's tests, which are in order of depth."""
    kinds = {
        "ground.spts-refused": [test for test in tests if test.refusal],
        "ground.spts-empty": [test for test in tests if test.remark == NOTHING_RECORDED],
        "ground.spts-as-stated": [test for test in tests if test.remark == AS_STATED],
        "ground.spts-void": [test for test in tests if test.remark == VOID_MARK],
        "ground.spts-without-result": [test for test in tests if test.N is None and test.remark != VOID_MARK],
        "ground.spts-doubtful": [test for test in tests if (test.N or 0) > DOUBTFUL],
        "ground.spts-below-layers": [test for test in tests if _is_below(test, layers)],
    }
    for code, chosen in kinds.items():
        if chosen:
            top = layers[layer_at(layers, chosen[0].depth)].top  # a test affects the whole of its layer
            depths = ", ".join(f"{test.depth:g}" for test in chosen)
            most = DOUBTFUL if code == "ground.spts-doubtful" else CAP
            yield warning(code, "N", top, depths=depths, most=most)
    stated = {test.energy_ratio for test in tests if test.energy_ratio}
    possible = set(filter(_is_possible, stated))
    impossible = stated - possible
    for code, ratios in (("ground.spt-energy", possible), ("ground.spt-energy-impossible", impossible)):
        if ratios - {STANDARD_ENERGY}:
            yield warning(code, "N", ratios=shortened((f"{ratio:g}" for ratio in sorted(ratios)), 4))
