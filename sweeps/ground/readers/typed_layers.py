"""Layers from a table: a spreadsheet, a DataFrame, or rows typed in a study."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.data_table import Column, DataTable
from pilecharts.sweeps.files.headings import is_number
from pilecharts.sweeps.files.raw_rows import says_total
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.hole import Hole, Holes, Layer, Value
from pilecharts.sweeps.ground.layers import check_count, checked_layers, class_notes, layer_name
from pilecharts.sweeps.ground.measurements import STRONGEST_SOIL, as_rock_if_strong, with_measured
from pilecharts.sweeps.ground.messages import WATER, Notes, warning
from pilecharts.sweeps.ground.properties import PROPERTIES, check_property, matching_word, recognise
from pilecharts.sweeps.ground.readers import layer_columns
from pilecharts.sweeps.ground.readers.cone_table import with_readings_from
from pilecharts.sweeps.ground.readers.header_lines import mentions_water, read_header_lines
from pilecharts.sweeps.ground.readers.marks import MARKED, unedited, unescape, with_marks
from pilecharts.sweeps.ground.readers.placement import with_columns
from pilecharts.sweeps.ground.spt import from_words

HALF_UNCONFINED = Message("ground.half-unconfined")
_VOID, _VOID_N = re.compile(r"-999+(\.9*0*)?"), re.compile(r"999+(\.0*)?")


def typed_table(rows: Sequence[Any], kind: str = "layer") -> DataTable:
    """Rows of names and values as a table. Unlike a file's, an unknown name here is a mistake."""
    cells: dict[str, list[Any]] = {}
    for index, row in enumerate(rows):
        with located(f"{kind} {index + 1}"):
            if not isinstance(row, Mapping):
                raise InputError('write it as a table, like { bottom = 5, soil = "sand" }')
            for key, value in row.items():
                if (name := recognise(str(key))) is None:
                    raise unknown("key", key, ("top", "bottom", "soil", "description", *PROPERTIES))
                name = layer_columns.DOUBTFUL_COLUMNS.get(name, name)
                column = cells.setdefault(name, [None] * len(rows))
                if column[index] is not None:
                    raise InputError(f"{name} is given twice; keep one")
                if isinstance(value, list | tuple | Mapping):
                    raise InputError(f"{key} must be one value; to sweep it, add an input like layer2_{name}")
                column[index] = value
    return DataTable({name: Column(name, "", each) for name, each in cells.items()}, range(1, len(rows) + 1))


def read_layer_table(sheet: DataTable, name: str, folder: Path | None) -> Holes:
    """The holes of a table. `name` is the id of one that it does not name, and `folder` that of its file, if any."""
    if not sheet.columns.keys() & layer_columns.DEPTH_COLUMNS:
        raise InputError("no column gives the layers' depths; add `bottom`, or `depth` or `thickness`")
    layer_columns.refuse_stacked_holes(sheet)
    notes = Notes()
    sheet = layer_columns.with_plain_depths(layer_columns.resolve_columns(sheet, notes))
    totals = {at for each in sheet.columns.values() for at, cell in enumerate(each.cells) if says_total(cell)}
    by_hole = layer_columns.rows_by_hole(sheet, name, totals)
    if not by_hole:
        raise InputError("there are no layers; give at least one")
    units = [sheet.columns[key].unit for key in layer_columns.DEPTH_COLUMNS if key in sheet.columns]
    for line in sheet.preamble:
        if not any(units) and re.search(r"(?i)\b(ft|feet)\b", line):
            raise InputError(
                f"'{line[:60]}' above the header speaks of feet; head the depths with [ft] or [m]"
            )
    if folder is None and "readings" in sheet.columns:  # the files that it names cannot be found
        layer_columns.note_ignored([sheet.columns["readings"].heading], notes)
    # A title cannot say which of several holes it places.
    above = read_header_lines(sheet.preamble, units).values if len(by_hole) == 1 else {}

    def read(name: str, indices: list[int]) -> Hole:
        hole = _hole(sheet, name, indices, folder is not None, Notes(notes))
        hole = _with_water_questioned(with_columns(hole, sheet, indices, above), sheet)
        file = unescape(sheet.text("readings", indices[0]))
        return with_readings_from(hole, folder, file) if folder and file else hole

    holes = Holes()
    for name, indices in by_hole.items():
        holes.add(name, read, indices)
    return holes


def _with_water_questioned(hole: Hole, sheet: DataTable) -> Hole:
    """Beside a ground level, a "water level" may be an elevation, which matters if that is the higher water."""
    if hole.ground_level is None or (level := hole.water_table) is None:
        return hole
    heading, depth = sheet.columns[WATER].heading, round(hole.ground_level - level, 3)
    says_depth = re.search(r"(?i)depth|water_table|b\.?g\.?[ls]|\bG\.?L|below|深", heading)
    doubt = warning("ground.water-may-be-elevation", WATER, heading=heading, level=level, depth=depth)
    return hole.with_warnings(doubt) if 0 <= depth < level and not says_depth else hole


def _hole(sheet: DataTable, name: str, indices: list[int], has_rows: bool, notes: Notes) -> Hole:
    check_count(len(indices))
    rows = [sheet.rows[index] for index in indices] if has_rows else []
    layers: list[Layer] = []
    water = None
    for number, index in enumerate(indices, 1):
        place, remarks = Message("ground.layer", number=number), Notes()
        with located(layer_name(number - 1, rows)):
            layer = _layer(sheet, index, layers[-1].bottom if layers else 0.0, remarks)
            layers.append(_with_half_unconfined(layer, number, notes))
            if (level := _number(sheet, WATER, index, "m")) is not None:
                if water not in (None, level):
                    raise InputError("water_table differs from a row above; give one level for the hole")
                water = level
        notes += [remark.changed(below=layer.top).within(place) for remark in remarks]
    if water is None:  # a title is not read, so one that speaks of water must not pass in silence
        for line in filter(mentions_water, sheet.preamble):
            notes.add("ground.water-above-header", text=line[:60])
    elif water < 0:
        raise InputError(f"water_table is {water:g} m; give its depth below the surface, positive downward")
    samples = [each.bottom < below.top and each.bottom - each.top <= 1 for each, below in pairwise(layers)]
    if samples and all(samples):
        raise InputError(f"there is a gap after every row, so {layer_columns.NOT_LAYERS}")
    hole = Hole(name, checked_layers(layers, rows), water)
    if water is not None and water > layers[-1].bottom:
        notes.add("ground.water-below-hole", WATER, level=water, bottom=layers[-1].bottom)
    if not sheet.columns.keys() & {"top", "bottom", "thickness"} and _is_regular(layers):
        notes.add("ground.rows-like-tests")
    hole = with_marks(hole, [{key: sheet.text(key, index) for key in MARKED} for index in indices])
    distinct: dict[str, Diagnostic] = {}
    for entry in (*notes, *hole.diagnostics, *class_notes(layers)):
        distinct.setdefault(entry.text(), entry)
    return replace(hole, diagnostics=tuple(distinct.values()))


def _is_regular(layers: Sequence[Layer]) -> bool:
    steps = {round(layer.bottom - layer.top, 2) for layer in layers[1:]}
    repeats = sum(upper.description == lower.description for upper, lower in pairwise(layers))
    return len(layers) > 3 and len(steps) == 1 and max(steps) <= 2 and repeats >= len(layers) / 2


def _number(sheet: DataTable, name: str, index: int, unit: str) -> float | None:
    if name not in sheet.columns:
        return None
    with located(sheet.columns[name].heading):
        return sheet.number(name, index, unit)


def _layer(sheet: DataTable, index: int, above: float, remarks: Notes) -> Layer:
    top, bottom = _depths(sheet, index, above)
    texts = {name: sheet.text(name, index) for name in layer_columns.SOIL_COLUMNS}
    described = next((name for name in ("description", "soil_name", "soil", "symbol") if texts[name]), "soil")
    if described == "soil" and "description" in sheet.columns and texts["soil"] == classify(texts["soil"]):
        described = "description"
    properties = row_properties(sheet, index, remarks)
    measured = unedited(sheet.text("measured", index), properties)
    soil = classify(*texts.values())
    fallbacks = {}
    for name, reason in unedited(sheet.text("assumed", index), properties).items():
        check_property(name, properties[name])
        fallbacks[name] = (properties.pop(name), reason)
    # c and φ are a pair: a model takes the missing one of them as 0, not as assumed.
    assumed = {}
    for name, other in (("c", "phi"), ("phi", "c")):
        if other in properties and name in fallbacks:
            properties[name], assumed[name] = fallbacks.pop(name)
    if measured.get("c") == HALF_UNCONFINED:  # worked out again, in case the strength was edited
        del properties["c"], measured["c"]
    return Layer(top, bottom, soil, unescape(texts[described]), properties, assumed, fallbacks, measured)


def _with_half_unconfined(layer: Layer, number: int, notes: Notes) -> Layer:
    """A fine soil that has an unconfined strength, and no c or φ, takes half of it as c."""
    if layer.properties.keys() & {"q_unconfined", "c", "phi"} != {"q_unconfined"}:
        return layer
    strength = float(layer.properties["q_unconfined"])
    layer = as_rock_if_strong(layer, number, strength, notes)
    if layer.soil in ("rock", "sand", "gravel"):
        return layer
    if strength > 2 * STRONGEST_SOIL:
        too_strong = warning("ground.too-strong-for-soil", "c", layer.top, value=strength)
        notes.append(too_strong.within(Message("ground.layer", number=number)))
        return layer
    return with_measured(layer, "c", strength / 2, HALF_UNCONFINED)


def _depths(sheet: DataTable, index: int, above: float) -> tuple[float, float]:
    top = _number(sheet, "top", index, "m")
    top = above if top is None else top
    bottom = _number(sheet, "bottom" if "bottom" in sheet.columns else "depth", index, "m")
    thickness = _number(sheet, "thickness", index, "m")
    if bottom is None:
        if thickness is None:
            raise InputError("its bottom is blank; give the depth, or delete the row")
        return top, round(top + thickness, 9)
    if thickness is not None and not math.isclose(bottom - top, thickness, abs_tol=0.051):
        raise InputError(f"{top:g} to {bottom:g} m does not match its thickness of {thickness:g} m; mend one")
    return top, bottom


def row_properties(sheet: DataTable, index: int, remarks: Notes) -> dict[str, Value]:
    """The properties in one row, in m, kN, kPa and degrees. Warnings are added to `remarks`."""
    properties: dict[str, Value] = {}
    for name in filter(sheet.columns.__contains__, PROPERTIES):
        with located(sheet.columns[name].heading):
            text = sheet.text(name, index)
            if text and PROPERTIES[name].words:
                properties[name] = matching_word(name, text)
            elif name == "N" and (worded := from_words(text)):
                properties[name] = worded[0]
                remarks.add("ground.N-from-words", "N", text=text, N=worded[0], how=worded[1])
            elif _VOID.fullmatch(text) or (name == "N" and _VOID_N.fullmatch(text)):
                remarks.add("ground.void-value", name, name=name, text=text)
            elif (value := sheet.number(name, index, PROPERTIES[name].unit)) is not None:
                properties[name] = value
    if undrained := _number(sheet, "c_u", index, "kPa"):
        heading = sheet.columns["c_u"].heading
        is_bare = heading in ("Cu", "CU") and is_number(sheet.text("c_u", index))
        if is_bare and layer_columns.soil_of(sheet, index) in ("sand", "gravel"):
            remarks.add("ground.uniformity-in-sand", heading=heading)
        else:
            properties["c_u"] = undrained
    for name in [name.removesuffix(" from") for name in sheet.columns if name.endswith(" from")]:
        unit = PROPERTIES["c" if name == "c_u" else name].unit
        ends = [_number(sheet, f"{name} {end}", index, unit) for end in ("from", "to")]
        if known := [end for end in ends if end is not None]:
            properties[name] = fmean(known)
    if strength := properties.pop("c_u", None):
        if properties.get("c") or properties.get("phi"):
            remarks.add("ground.undrained-replaces")
        properties |= {"c": strength, "phi": 0.0}
    if 0 < float(properties.get("gamma", 0)) < 3:
        remarks.add("ground.gamma-too-small", gamma=properties["gamma"])
    is_bare = "q_c" in sheet.columns and not sheet.columns["q_c"].unit and "readings" not in sheet.columns
    if is_bare and 0 < float(properties.get("q_c", 0)) < 100:
        remarks.add("ground.q_c-too-small", q_c=properties["q_c"])
    return properties
