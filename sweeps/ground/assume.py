"""Values for the properties that a layer lacks: from the user's soils table, or the documented defaults."""

import math
import re
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.data_table import DataTable
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.files.tables import is_file, read_table
from pilecharts.sweeps.files.text import user_path
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.described import grades
from pilecharts.sweeps.ground.hole import SOILS, Assumption, Hole, Layer
from pilecharts.sweeps.ground.measurements import HARDEST_CLAY, STRONGEST_SOIL
from pilecharts.sweeps.ground.messages import Notes, soil_name
from pilecharts.sweeps.ground.properties import PROPERTIES, check_property, near_miss, recognise
from pilecharts.sweeps.ground.readers.layer_columns import resolve_columns
from pilecharts.sweeps.ground.readers.typed_layers import row_properties, typed_table
from pilecharts.sweeps.ground.spt import STANDARD_ENERGY, tests_by_layer

Soils = Mapping[str, Mapping[str, Any]]
"""Values by soil class, or by NAMED and a soil's name."""
NAMED = "name: "
_BY_NAME = Message("ground.from-soils-by-name")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_CLASS_WORDS = re.compile(
    "(?i)sands|clays|silts|gravels|made ground|bedrock|organic soils?|"
    "砂|砂質土|砂?礫|礫質土|シルト|粘土|粘性土|有機質土|盛り?土|埋め?土|岩盤?"
)

# μ and ν are the low ends of Yamahara's measured ranges. The rest are cautious round values.
DEFAULTS: Soils = {
    "gravel": {"gamma": 19.0, "mu": 0.25, "nu": 0.12, "c": 0.0, "phi": 32.0},
    "sand": {"gamma": 17.0, "mu": 0.25, "nu": 0.12, "c": 0.0, "phi": 30.0},
    "silt": {"gamma": 16.0, "nu": 0.12, "c": 10.0, "phi": 0.0},
    "clay": {"gamma": 15.0, "nu": 0.12, "c": 10.0, "phi": 0.0},
    "organic": {"gamma": 12.0, "nu": 0.12, "c": 0.0, "phi": 0.0},
    "fill": {"gamma": 16.0, "mu": 0.0, "nu": 0.12, "c": 0.0, "phi": 0.0},
    "rock": {"gamma": 19.0, "mu": 0.0, "nu": 0.12, "c": 0.0, "phi": 0.0},
    "unknown": {"gamma": 15.0, "mu": 0.0, "nu": 0.12, "c": 0.0, "phi": 0.0},
}
FRICTIONLESS = ("organic", "fill", "rock", "unknown")
COHESION_PER_BLOW = 6.25
MAX_COHESION = 100.0
NEARBY = 3.0
"""The greatest distance in m from which an untested layer takes an N."""
WEAKEST_N = 1.0
VERY_LOOSE_PHI = 28.0
_FROM_N = Message("ground.cohesion-from-N", factor=COHESION_PER_BLOW, most=MAX_COHESION)
_DEPEND_ON_N = (_FROM_N.code, "ground.c-described", "ground.c-capped", "ground.with-energy")


class _SoilsTable(dict[str, dict[str, Any]]):
    notes: Notes
    """The warnings from reading it."""


def read_soils(source: Any, folder: Path | None = None) -> Soils:
    """The user's values by soil class or name, from a file with a `soil` column or from a dict of dicts."""
    notes = Notes()
    if is_file(source):
        with located(source):
            sheet = read_table(user_path(source, folder), recognise, ("soil",), max_rows=10_000)
            for heading in sheet.ignored:
                if (meant := near_miss(heading)) in PROPERTIES and meant not in sheet.columns:
                    raise InputError(f"the column '{heading}' is not known; name it {meant}, or delete it")
            return _soils(resolve_columns(sheet, notes), [f"row {row}" for row in sheet.rows], notes)
    if not isinstance(source, Mapping) or not all(isinstance(row, Mapping) for row in source.values()):
        raise InputError("give a file, or a table by soil class like { sand = { gamma = 18, mu = 0.3 } }")
    sheet = typed_table([{**row, "soil": soil} for soil, row in source.items()], "entry")
    return _soils(sheet, list(source), notes)


def _soils(sheet: DataTable, places: list[str], notes: Notes) -> Soils:
    soils = _SoilsTable()
    for index, place in enumerate(places):
        with located(place):
            text = sheet.text("soil", index)
            soil = class_or_name(text)
            if soil in soils:
                raise InputError(f"the class or name {soil.removeprefix(NAMED)} is given twice; keep one")
            remarks = Notes()
            values: dict[str, Any] = row_properties(sheet, index, remarks)
            soils[soil] = values
            notes += [remark.within(text) for remark in remarks]
            if "slip" in values:
                raise InputError("slip cannot be given by soil class; give it in the profile")
            for name, value in values.items():
                check_property(name, value)
            if 0 < values.get("gamma", 0) < 3:
                raise InputError(f"gamma is only {values['gamma']:g} kN/m³; if it is in t/m³, say so")
            if "q_unconfined" in values and classify(text) in ("clay", "silt", "organic"):
                if values["q_unconfined"] > 2 * STRONGEST_SOIL:
                    raise InputError("its q_unconfined is that of a rock; check its unit, or give c")
                values.setdefault("c", values["q_unconfined"] / 2)
    soils.notes = Notes(note.within("soils") for note in notes)
    return soils


def class_or_name(text: str) -> str:
    """The soil class that a key spells, or else NAMED and the name of a soil. A misspelt class is an error."""
    soil = classify(text)
    if text.lower() in SOILS or _CLASS_WORDS.fullmatch(text):
        return soil
    if not text or (soil == "unknown" and get_close_matches(text.lower(), SOILS, cutoff=0.7)):
        raise unknown("soil class", text, SOILS)
    return _as_key(text)


def _as_key(name: str) -> str:
    return NAMED + plain(name).lower().strip(" .")


def _names(layer: Layer) -> list[str]:
    """The keys in `soils` that match a layer: its description with and without its brackets, and their contents."""
    text = plain(layer.description)
    return list(map(_as_key, (text, _BRACKETS.sub("", text), *_BRACKETS.findall(text))))


def for_hole(soils: Soils | None, hole: Hole) -> tuple[Soils | None, list[Diagnostic]]:
    """The soils table for one hole, and its warnings.

    A name that no layer has applies to its class, if no other row does.
    """
    if not soils:
        return soils, []
    result, notes = dict(soils), Notes(soils.notes if isinstance(soils, _SoilsTable) else ())
    named = [key for key in soils if key.startswith(NAMED)]
    present = {key for layer in hole.layers for key in _names(layer)} if named else set()
    classes = [classify(key.removeprefix(NAMED)) for key in soils]
    for name in (key.removeprefix(NAMED) for key in named if key not in present):
        if (soil := classify(name)) != "unknown" and classes.count(soil) == 1:
            result[soil] = soils[NAMED + name]
            notes.add("ground.soils-name-for-class", name=name[:60], soil=soil_name(soil))
        else:
            notes.add("ground.soils-name-unused", name=name[:60])
    for number, layer in enumerate(hole.layers, 1):
        c = None if layer.soil == "rock" or "c" in layer.properties else _by_class(layer, "c", result)
        if c and float(c[0]) > HARDEST_CLAY:
            notes.add("ground.as-strong-as-rock", "c", layer.top, number=number, value=c[0])
    return result, notes


def _by_class(layer: Layer, name: str, soils: Soils | None) -> Assumption | None:
    keys = _names(layer) if any(key.startswith(NAMED) for key in soils or ()) else []
    for key in (*keys, layer.soil):
        if soils and name in soils.get(key, {}):
            return soils[key][name], _for_class("ground.from-soils", key) if key == layer.soil else _BY_NAME
    return None


def assume(
    hole: Hole, index: int, name: str, soils: Soils | None, inputs: Mapping[str, float] | None = None
) -> Assumption | None:
    """The value and the reason for a property that layer `index` (from 0) lacks; None if it must be given.

    N and energy_ratio in `inputs` replace the layer's own.
    """
    layer, inputs = hole.layers[index], inputs or {}
    if given := _by_class(layer, name, soils):
        return given
    marked = layer.fallbacks.get(name)
    if marked and not _may_be_stale(marked[1], layer.soil):
        return marked
    if name == "N":
        if any(test.N is not None for test in hole.spt):
            return _untested_N(hole, index)
        is_sounded = hole.cpt is not None and layer.soil != "rock"
        return (WEAKEST_N, Message("ground.N-not-from-cone")) if is_sounded else None
    if name not in DEFAULTS[layer.soil] or (layer.soil == "unknown" and not (hole.logged or marked)):
        return None
    if not marked and any(other.is_typed(name) for other in hole.layers):
        return None
    if name == "c" and layer.soil in ("clay", "silt") and (found := _cohesion(hole, index, soils, inputs)):
        return found
    if name == "phi" and [grade.word for grade in grades(layer)] == ["very loose"] and layer.soil != "silt":
        return VERY_LOOSE_PHI, Message("ground.phi-very-loose")
    if layer.soil in FRICTIONLESS and name in ("mu", "c", "phi"):
        return 0.0, _for_class("ground.no-friction", layer.soil)
    return DEFAULTS[layer.soil][name], _for_class("ground.default", layer.soil)


def given_or_assumed(hole: Hole, index: int, name: str, soils: Soils | None) -> Any:
    """A property of layer `index`, which is assumed if the layer lacks it; None if it must be given."""
    if name in hole.layers[index].properties:
        return hole.layers[index].properties[name]
    found = assume(hole, index, name, soils)
    return found[0] if found else None


def with_energy(
    layer: Layer, N: float, reason: Message, soils: Soils | None, inputs: Mapping[str, float]
) -> tuple[float, Message]:
    """N at 60% energy, for which the correlations are defined, and `reason` with any correction added."""
    if "energy_ratio" in inputs:
        return N * inputs["energy_ratio"] / STANDARD_ENERGY, Message(
            "ground.with-input-energy", reason=reason
        )
    by_class = _by_class(layer, "energy_ratio", soils)
    ratio = float(layer.properties.get("energy_ratio", by_class[0] if by_class else STANDARD_ENERGY))
    if ratio == STANDARD_ENERGY:
        return N, reason
    return N * ratio / STANDARD_ENERGY, Message("ground.with-energy", reason=reason, ratio=ratio)


def _cohesion(hole: Hole, index: int, soils: Soils | None, inputs: Mapping[str, float]) -> Assumption | None:
    """c from N, or with no N from the description. A log's N gives no more than the description allows."""
    layer, described = hole.layers[index], grades(hole.layers[index])
    is_users = "N" in inputs or layer.is_typed("N") or is_by_class(layer, "N", soils)
    blows = inputs["N"] if "N" in inputs else given_or_assumed(hole, index, "N", soils)
    if blows is not None:
        corrected, reason = with_energy(layer, float(blows), _FROM_N, soils, inputs)
    elif described:
        corrected, reason = described[0].least_N, Message("ground.c-described", word=described[0].word)
    else:
        return None
    c = min(COHESION_PER_BLOW * corrected, MAX_COHESION)
    # An input may be solved for or fitted, so what follows from it must have no steps.
    if not inputs.keys() & {"N", "energy_ratio"}:
        c = round(c, 1)
    if described and not is_users and c > described[-1].most_c:
        return float(described[-1].most_c), Message("ground.c-capped", word=described[-1].word)
    return c, reason


def is_by_class(layer: Layer, name: str, soils: Soils | None) -> bool:
    """Whether the user's soils table gives this property, now or when the editable CSV was written."""
    marks = (_for_class("ground.from-soils", layer.soil), _BY_NAME)
    is_marked = name in layer.fallbacks and layer.fallbacks[name][1] in marks
    return is_marked or bool(_by_class(layer, name, soils))


def _for_class(code: str, soil: str) -> Message:
    return Message(code, soil=soil_name(soil))


def _may_be_stale(reason: Message, soil: str) -> bool:
    """Whether a value assumed in an editable CSV depends on an N or a class that the user may have edited."""
    if "soil" in reason.values:
        return reason.values["soil"] != soil_name(soil)
    if reason.code in ("ground.c-from-cone", "ground.cone-c-capped"):
        return soil not in ("silt", "clay")
    if reason.code == "ground.phi-from-cone":
        return soil not in ("sand", "gravel")
    return reason.code in (*_DEPEND_ON_N, "ground.phi-very-loose")


def _untested_N(hole: Hole, index: int) -> Assumption | None:
    """N for a layer that has no test, in a log that has some. Its description governs the tests beside it."""
    layer = hole.layers[index]
    if described := grades(layer):
        return float(described[0].least_N), Message("ground.N-described", word=described[0].word)
    # Nearby tests can represent a thin layer, but not the whole of a thick one.
    if layer.soil != "unknown" and layer.bottom - layer.top <= NEARBY:
        top, bottom = layer.top - NEARBY, layer.bottom + NEARBY
        nearby = [test for test in hole.spt if top <= test.depth + test.drive <= bottom]
        least: dict[str, float] = {}
        for other, tests in zip(hole.layers, tests_by_layer(hole.layers, nearby), strict=True):
            for test in tests:
                least[other.soil] = min(test.N or 0.0, least.get(other.soil, math.inf))
        if layer.soil in least:
            reason = Message("ground.N-nearby-alike", soil=soil_name(layer.soil), distance=NEARBY)
            return least[layer.soil], reason
        # A clay between gravels may be far softer than they are, but a gravel is seldom the weakest.
        others = [N for soil, N in least.items() if soil not in ("rock", "unknown")]
        if others and layer.soil in ("sand", "gravel"):
            return min(others), Message("ground.N-nearby", distance=NEARBY)
    # Rock goes untested because it is too hard to test.
    return None if layer.soil == "rock" else (WEAKEST_N, Message("ground.N-weakest"))
