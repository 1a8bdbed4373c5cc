"""Layers from a table: a spreadsheet, a DataFrame, or rows typed in a study."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.data_table import Column, DataTable
from pilecharts.sweeps.files.headings import is_number, plain
from pilecharts.sweeps.files.tables import says_total
from pilecharts.sweeps.ground.classify import classify
from pilecharts.sweeps.ground.hole import Hole, Layer, Value
from pilecharts.sweeps.ground.layers import (
    Holes,
    check_count,
    check_property,
    checked_layers,
    class_notes,
    layer_name,
)
from pilecharts.sweeps.ground.measurements import STRONGEST_SOIL, as_rock_if_strong, with_measured
from pilecharts.sweeps.ground.messages import WATER, warning
from pilecharts.sweeps.ground.properties import PROPERTIES, matching_word, recognise
from pilecharts.sweeps.ground.readers.header_lines import read_header_lines
from pilecharts.sweeps.ground.readers.layer_columns import (
    DEPTH_COLUMNS,
    NOT_LAYERS,
    SOIL_COLUMNS,
    resolve_columns,
    rows_by_hole,
    soil_of,
)
from pilecharts.sweeps.ground.readers.marks import MARKED, unedited, unescape, with_marks
from pilecharts.sweeps.ground.readers.placement import COLUMNS, with_columns, with_placement
from pilecharts.sweeps.ground.spt import from_words

Attach = Callable[[Hole, str], Hole]
HALF_UNCONFINED = Message("ground.half-unconfined")
_DEPTH = r"(?:G\.?L\.? ?[-±]? ?)?(\d[\d.,]*) ?([a-z]*)"
_RANGE = re.compile(rf"{_DEPTH} ?(?:[-~〜–—ー]|to) ?-?{_DEPTH}", re.IGNORECASE)
_BELOW_GROUND = re.compile(r"(?i)^G\.?L\.? ?[-±]? ?(?=\d)| ?b\.?g\.?[ls]\.?$")


def typed_table(rows: Sequence[Any], kind: str = "layer") -> DataTable:
    """Rows of names and values as a table. Unlike a file's, an unknown name here is a mistake."""
    cells: dict[str, list[Any]] = {}
    for index, row in enumerate(rows):
        with located(f"{kind} {index + 1}"):
            if not isinstance(row, Mapping):
                raise InputError('write it as a table, like { bottom = 5, soil = "sand" }')
            for key, value in row.items():
                name = recognise(str(key))
                name = {"n": "N", "Cu": "c_u", "density": "gamma", "location": "hole"}.get(name or "", name)
                if name is None:
                    raise unknown("key", key, ("top", "bottom", "soil", "description", *PROPERTIES))
                column = cells.setdefault(name, [None] * len(rows))
                if column[index] is not None:
                    raise InputError(f"{name} is given twice; keep one")
                if isinstance(value, list | tuple | Mapping):
                    raise InputError(f"{key} must be one value; to sweep it, add an input like layer2_{name}")
                column[index] = value
    return DataTable(
        {name: Column(name, "", column) for name, column in cells.items()}, range(1, len(rows) + 1)
    )


def read_layer_table(
    sheet: DataTable, name: str, has_rows: bool = True, sounding: Attach | None = None
) -> Holes:
    """The holes of a table. A blank in its `hole` column continues the hole above.

    `sounding` gives a hole the readings in the file that its column `readings` names.
    """
    if not any(column in sheet.columns for column in DEPTH_COLUMNS):
        raise InputError("no column gives the layers' depths; add `bottom`, or `depth` or `thickness`")
    sheet, notes = resolve_columns(sheet)
    sheet = _with_plain_depths(sheet)
    totals = {
        index
        for column in sheet.columns.values()
        for index, cell in enumerate(column.cells)
        if says_total(cell)
    }
    by_hole = rows_by_hole(sheet, name, totals)
    if not by_hole:
        raise InputError("there are no layers; give at least one")
    notes += _preamble_notes(sheet)
    facts = read_header_lines(
        sheet.preamble, (sheet.columns[key].unit for key in DEPTH_COLUMNS if key in sheet.columns)
    )
    # A title cannot say which of several holes it places.
    above = {key: value for key, value in facts.values.items() if key in COLUMNS and len(by_hole) == 1}
    holes: Holes = {}
    for name, indices in by_hole.items():
        try:
            hole = _hole(sheet, name, indices, has_rows, list(notes))
            hole = with_columns(with_placement(hole, above), sheet, indices)
            hole = hole.with_warnings(*_water_notes(hole, sheet))
            file = unescape(sheet.text("readings", indices[0]))
            holes[name] = sounding(hole, file) if sounding and file else hole
        except InputError as error:
            holes[name] = error
    return holes


def _with_plain_depths(sheet: DataTable) -> DataTable:
    """With GL-3.5m as 3.5 m, and a range such as 0-3.5 as a top and a bottom."""
    columns = dict(sheet.columns)
    for name in columns.keys() & {"top", "bottom", "depth", WATER}:
        cells, tops = list(columns[name].cells), list[str | None]([None] * len(sheet.rows))
        for index, cell in enumerate(cells):
            if not isinstance(cell, str) or is_number(cell):
                continue
            ends = _RANGE.fullmatch(plain(cell))
            if ends and name in ("bottom", "depth") and "top" not in sheet.columns:
                tops[index] = f"{ends[1]} {ends[2] or ends[4]}".strip()
                cells[index] = f"{ends[3]} {ends[4]}".strip()
            elif _BELOW_GROUND.search(plain(cell)):
                cells[index] = _BELOW_GROUND.sub("", plain(cell))
        columns[name] = replace(columns[name], cells=cells)
        if any(tops):
            columns["top"] = replace(columns[name], cells=tops)
    return replace(sheet, columns=columns)


def _preamble_notes(sheet: DataTable) -> list[Diagnostic]:
    """A title is not read, so one that changes the meaning of the table must not pass in silence."""
    has_unit = any(sheet.columns[name].unit for name in DEPTH_COLUMNS if name in sheet.columns)
    notes = []
    for line in sheet.preamble:
        if re.search(r"(?i)water|\bgwl\b|水位", line):
            if "water_table" not in sheet.columns:
                notes.append(warning("ground.water-above-header", text=line[:60]))
        elif not has_unit and re.search(r"(?i)\b(ft|feet)\b", line):
            raise InputError(
                f"'{line[:60]}' above the header speaks of feet; head the depths with [ft] or [m]"
            )
    return notes


def _water_notes(hole: Hole, sheet: DataTable) -> list[Diagnostic]:
    """Beside a ground level, a "water level" may be an elevation, which matters if that is the higher water."""
    if hole.ground_level is None or hole.water_table is None:
        return []
    heading, depth = sheet.columns[WATER].heading, round(hole.ground_level - hole.water_table, 3)
    says_depth = re.search(r"(?i)depth|water_table|b\.?g\.?[ls]|\bG\.?L|below|深", heading)
    if says_depth or not 0 <= depth < hole.water_table:
        return []
    return [
        warning("ground.water-may-be-elevation", WATER, heading=heading, level=hole.water_table, depth=depth)
    ]


def _hole(sheet: DataTable, name: str, indices: list[int], has_rows: bool, notes: list[Diagnostic]) -> Hole:
    check_count(len(indices))
    rows = [sheet.rows[index] for index in indices] if has_rows else []
    layers: list[Layer] = []
    levels = set()
    for position, index in enumerate(indices):
        remarks: list[Diagnostic] = []
        with located(layer_name(position, rows)):
            layer = _layer(sheet, index, layers[-1].bottom if layers else 0.0, remarks)
            layers.append(_with_half_unconfined(layer, position + 1, notes))
            levels.add(_number(sheet, "water_table", index, "m"))
            if len(levels - {None}) > 1:
                raise InputError("water_table differs from a row above; give one level for the hole")
        place = Message("ground.layer", number=position + 1)
        notes += [remark.changed(below=layers[-1].top).within(place) for remark in remarks]
    water_table = next((level for level in levels if level is not None), None)
    if water_table is not None and water_table < 0:
        raise InputError(
            f"water_table is {water_table:g} m; give its depth below the surface, positive downward"
        )
    _refuse_samples(layers)
    hole = Hole(name, checked_layers(layers, rows), water_table)
    if water_table is not None and water_table > hole.layers[-1].bottom:
        notes.append(warning("ground.water-below-hole", WATER, level=water_table, bottom=layers[-1].bottom))
    if sheet.columns.keys() & {"top", *DEPTH_COLUMNS} == {"depth"} and _is_regular(layers):
        notes.append(warning("ground.rows-like-tests"))
    hole = with_marks(hole, [{key: sheet.text(key, index) for key in MARKED} for index in indices])
    distinct: dict[str, Diagnostic] = {}
    for entry in (*notes, *hole.diagnostics, *class_notes(layers)):
        distinct.setdefault(entry.text(), entry)
    return replace(hole, diagnostics=tuple(distinct.values()))


def _refuse_samples(layers: Sequence[Layer]) -> None:
    if len(layers) > 1 and all(
        upper.bottom < lower.top and upper.bottom - upper.top <= 1 for upper, lower in pairwise(layers)
    ):
        raise InputError(f"there is a gap after every row, so {NOT_LAYERS}")


def _is_regular(layers: Sequence[Layer]) -> bool:
    steps = {round(layer.bottom - layer.top, 2) for layer in layers[1:]}
    repeats = sum(upper.description == lower.description for upper, lower in pairwise(layers))
    return len(layers) > 3 and len(steps) == 1 and max(steps) <= 2 and repeats >= len(layers) / 2


def _number(sheet: DataTable, name: str, index: int, unit: str) -> float | None:
    if name not in sheet.columns:
        return None
    with located(sheet.columns[name].heading):
        return sheet.number(name, index, unit)


def _layer(sheet: DataTable, index: int, above: float, remarks: list[Diagnostic]) -> Layer:
    top, bottom = _depths(sheet, index, above)
    texts = {name: sheet.text(name, index) for name in SOIL_COLUMNS}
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


def _with_half_unconfined(layer: Layer, number: int, notes: list[Diagnostic]) -> Layer:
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


def row_properties(sheet: DataTable, index: int, remarks: list[Diagnostic]) -> dict[str, Value]:
    """The properties in one row, in m, kN, kPa and degrees. Warnings are added to `remarks`."""
    properties: dict[str, Value] = {}
    for name, entry in PROPERTIES.items():
        if name not in sheet.columns:
            continue
        with located(sheet.columns[name].heading):
            text = sheet.text(name, index)
            if text and entry.words:
                properties[name] = matching_word(name, text)
            elif name == "N" and (worded := from_words(text)):
                properties[name] = worded[0]
                remarks.append(warning("ground.N-from-words", "N", text=text, N=worded[0], how=worded[1]))
            elif re.fullmatch(r"-999+(\.9*0*)?", text) or (
                name == "N" and re.fullmatch(r"999+(\.0*)?", text)
            ):
                remarks.append(warning("ground.void-value", name, name=name, text=text))
            elif (value := sheet.number(name, index, entry.unit)) is not None:
                properties[name] = value
    undrained = _number(sheet, "c_u", index, "kPa")
    for name in [name.removesuffix(" from") for name in sheet.columns if name.endswith(" from")]:
        unit = PROPERTIES[name].unit if name in PROPERTIES else "kPa"
        ends = [_number(sheet, f"{name} {end}", index, unit) for end in ("from", "to")]
        if known := [end for end in ends if end is not None]:
            if name == "c_u":
                undrained = fmean(known)
            else:
                properties[name] = fmean(known)
    column = sheet.columns.get("c_u")
    is_bare = column and column.heading in ("Cu", "CU") and is_number(sheet.text("c_u", index))
    if undrained and column and is_bare and soil_of(sheet, index) in ("sand", "gravel"):
        remarks.append(warning("ground.uniformity-in-sand", heading=column.heading))
        undrained = None
    if undrained:
        if properties.get("c") or properties.get("phi"):
            remarks.append(warning("ground.undrained-replaces"))
        properties |= {"c": undrained, "phi": 0.0}
    gamma = properties.get("gamma")
    if isinstance(gamma, float) and 0 < gamma < 3:
        remarks.append(warning("ground.gamma-too-small", gamma=gamma))
    q_c = properties.get("q_c")
    is_bare = "q_c" in sheet.columns and not sheet.columns["q_c"].unit and "readings" not in sheet.columns
    if isinstance(q_c, float) and 0 < q_c < 100 and is_bare:
        remarks.append(warning("ground.q_c-too-small", q_c=q_c))
    return properties
