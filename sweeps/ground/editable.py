"""A hole with its blanks filled in, and the CSV in which a user can edit it."""

import csv
import io
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.ground.assume import Soils, assume, for_hole, is_by_class
from pilecharts.sweeps.ground.cone import Cpt
from pilecharts.sweeps.ground.hole import Hole, Layer, Position
from pilecharts.sweeps.ground.messages import correlated_with
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.readers.marks import MARKED, marks_of

USUAL = ("N", "gamma", "c", "phi", "mu", "nu")


def completed(hole: Hole, soils: Soils | None = None) -> Hole:
    """The hole with what the models would assume, for showing. Give the models the hole itself."""
    layers = []
    soils, unmatched = for_hole(soils, hole)
    for index, layer in enumerate(hole.layers):
        values, reasons = dict(layer.properties), dict(layer.assumptions)
        for name in _shown(layer, soils):
            if name not in values and (found := assume(hole, index, name, soils)):
                values[name], reasons[name] = found
        layers.append(replace(layer, properties=values, assumptions=reasons, fallbacks={}))
    return replace(hole, layers=tuple(layers)).with_warnings(*unmatched)


def _shown(layer: Layer, soils: Soils | None) -> list[str]:
    """The properties that a layer has, and those that the usual models ask of it."""
    own = {name for name in PROPERTIES if name in layer.properties or is_by_class(layer, name, soils)}
    shown = {"N", "gamma", "nu", *own}
    shown |= layer.fallbacks.keys() & {"q_c", "f_s", "I_c"}  # assumed in a gap between pushes
    if own & {"mu", "c", "phi"}:
        if "c" not in own:
            shown.add("phi")  # the bearing at a pile's tip needs it
    elif layer.soil == "rock":
        shown.remove("nu")
    else:
        shown |= {"c" if layer.soil in ("clay", "silt", "organic") else "mu", "phi"}
    return [name for name in PROPERTIES if name in shown]


def columns(holes: Sequence[Hole], always: Sequence[str] = ()) -> list[str]:
    """The properties that some layer has, in the order shown."""
    present = {name for hole in holes for layer in hole.layers for name in layer.properties}
    return [name for name in dict.fromkeys((*USUAL, *PROPERTIES)) if name in present or name in always]


def assumptions(hole: Hole, spell: Callable[[str], str] = str) -> list[str]:
    """One line for each reason, like "gamma, nu: default for the class". `spell` writes a property's name."""
    names: dict[str, dict[str, None]] = {}
    numbers: dict[str, list[str]] = {}
    for number, layer in enumerate(hole.layers, 1):
        for name, reason in layer.assumptions.items():
            if reason.code in ("ground.default", "ground.from-soils"):
                reason = Message(reason.code, soil=Message("ground.the-class"))
            names.setdefault(reason.text(), {})[spell(name)] = None
            if name == "N" and correlated_with(reason) != "cone":
                numbers.setdefault(reason.text(), []).append(str(number))
    places = {why: f" in layer{'s' if each[1:] else ''} {', '.join(each)}" for why, each in numbers.items()}
    return [f"{', '.join(each)}{places.get(reason, '')}: {reason}" for reason, each in names.items()]


def sources(hole: Hole, spell: Callable[[str], str] = str) -> list[str]:
    """One line for each value from tests, other than N and the cone's, whose readings are shown themselves."""
    return [
        f"{spell(name)} in layer {number}: {tests}"
        for number, layer in enumerate(hole.layers, 1)
        for name, tests in layer.measured.items()
        if name not in ("N", "energy_ratio", "q_c", "f_s", "I_c")
    ]


def editable_csv(holes: Sequence[Hole], readings: Mapping[str, str] | None = None) -> str:
    """Completed holes as CSV. `readings` names the file that holds each sounding, by its hole."""
    names = columns(holes, always=USUAL)
    text = io.StringIO()
    writer = csv.writer(text)
    per_hole = [_per_hole(hole, readings or {}) for hole in holes]
    more = [name for name in per_hole[0] if any(values[name] not in (None, "") for values in per_hole)]
    writer.writerow(["hole", "top", "bottom", "soil", *names, "water_table", "description", *more, *MARKED])
    for hole, values in zip(holes, per_hole, strict=True):
        for index, (layer, marks) in enumerate(zip(hole.layers, marks_of(hole), strict=True)):
            cells = [hole.id, layer.top, layer.bottom, layer.soil, *map(layer.properties.get, names)]
            cells += [None if index else hole.water_table, layer.description]
            cells += [None if index else values[name] for name in more]
            writer.writerow(map(_cell, [*cells, *marks]))
    return text.getvalue()


def _per_hole(hole: Hole, readings: Mapping[str, str]) -> dict[str, Any]:
    """The optional columns, which are filled in a hole's first row."""
    position = asdict(hole.position or Position())
    return {"ground_level": hole.ground_level, **position, "readings": readings.get(hole.id)}


def readings_csv(cpt: Cpt) -> str:
    """A sounding as a table that reads back the same."""
    lines = ["depth [m],q_c [kPa],f_s [kPa],u_2 [kPa],q_t [kPa]"]
    for row in zip(*(each.tolist() for each in (cpt.depth, cpt.q_c, cpt.f_s, cpt.u_2, cpt.q_t)), strict=True):
        lines.append(",".join("" if math.isnan(value) else _cell(value) for value in row))
    return "\r\n".join(lines) + "\r\n"


def _cell(value: object) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return "" if value is None else repr(value).removesuffix(".0")
