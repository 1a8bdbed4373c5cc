"""The last columns of the editable CSV, which carry a log's sources and cautions until their values are edited."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Message
from pilecharts.sweeps.ground.hole import Hole, Spt, Value, layer_at
from pilecharts.sweeps.ground.layers import class_notes
from pilecharts.sweeps.ground.messages import FILE, WATER, depth_of, from_english, warning
from pilecharts.sweeps.ground.spt import tests_by_layer
from pilecharts.sweeps.ground.water import WITHOUT_WATER

MARKED = ("spt_results", "cautions", "measured", "assumed")
_RESULT = re.compile(r"(\d+(?:\.\d+)?) at (\d+(?:\.\d+)?) m( R)?")
"""One SPT: its N, the depth of the middle of its drive, and R for a refusal."""
_CAUTION = re.compile(r"(.+?)(?: \[(\w+)(?: = (\w+))?\])?")


def _as_marked(value: Value) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def unedited(marks: str, properties: Mapping[str, Value]) -> dict[str, Message]:
    """The reasons in "c = 25 (why); ...". A value that has been edited since it was marked is the user's own."""
    return {
        name: from_english(reason)
        for name, value, reason in re.findall(r"(\w+) = ([^(;]+) \(([^;]*)\)", marks)
        if name in properties and value == _as_marked(properties[name])
    }


def unescape(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet program from taking text for a formula."""
    return re.sub(r"^'(?=[-=+@])", "", text)


def marks_of(hole: Hole) -> list[list[str]]:
    """The cells of the MARKED columns, for each layer of a completed hole."""
    cautions: list[list[str]] = [[] for _ in hole.layers]
    regenerated = set(class_notes(hole.layers))
    for entry in hole.diagnostics:
        if entry.subject != FILE and entry not in regenerated:
            index = layer_at(hole.layers, depth_of(entry))
            tag = f"soil = {hole.layers[index].soil}" if entry.subject == "soil" else entry.subject
            cautions[index].append(entry.text().replace("|", "/") + (f" [{tag}]" if tag else ""))
    rows: list[list[str]] = []
    for layer, own, tests in zip(hole.layers, cautions, tests_by_layer(hole.layers, hole.spt), strict=True):
        values, measured, assumed = dict(layer.properties), dict(layer.measured), dict(layer.assumed)
        if not rows and hole.water_source and hole.water_table is not None:
            values[WATER] = hole.water_table
            (assumed if hole.water_assumed else measured)[WATER] = hole.water_source
        marks = (
            "; ".join(f"{name} = {_as_marked(values[name])} ({why})" for name, why in reasons.items())
            for reasons in (measured, assumed)
        )
        results = (
            f"{test.N:g} at {test.depth + test.drive:.9g} m{' R' if test.refusal else ''}" for test in tests
        )
        rows.append(["; ".join(results), " | ".join(own), *marks])
    return rows


def with_marks(hole: Hole, rows: Sequence[Mapping[str, str]]) -> Hole:
    """The hole with its water's source, its SPTs, and with the cautions that no edit has answered."""
    level = {} if hole.water_table is None else {WATER: hole.water_table}
    measured, assumed = (unedited(rows[0][key], level).get(WATER) for key in ("measured", "assumed"))
    is_still_dry = not level and WATER not in rows[0]["measured"] + rows[0]["assumed"]
    cautions, tests = [], []
    for layer, row in zip(hole.layers, rows, strict=True):
        for N, depth, refusal in _RESULT.findall(row["spt_results"]):
            tests.append(Spt(float(depth), float(N), refusal=bool(refusal), drive=0.0))
        for text in filter(None, unescape(row["cautions"]).split(" | ")):
            match = _CAUTION.fullmatch(text)
            assert match
            subject = match[2] or ""
            if subject == WATER:
                is_edited = not (measured or assumed or is_still_dry)
            else:
                is_edited = layer.is_typed(subject) or match[3] not in (None, layer.soil)
            if not is_edited:
                cautions.append(_caution(match[1], subject, layer.top))
    why_dry = (WITHOUT_WATER.get(entry.code) for entry in cautions)
    return replace(
        hole,
        water_reason=measured or assumed or next(filter(None, why_dry), None),
        water_assumed=bool(assumed),
        spt=tuple(tests),
        diagnostics=tuple(cautions),
    )


def _caution(text: str, subject: str, top: float) -> Diagnostic:
    message = from_english(text)
    if message.code == VERBATIM and (place := from_english(text.partition(": ")[0])).code == "ground.layer":
        return _caution(text.partition(": ")[2], subject, top).within(place)
    return warning(message.code, subject, top, **message.values)
