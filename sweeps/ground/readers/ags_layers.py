"""The layers of a hole in an AGS file, from the rows of GEOL."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.ground.classify import classify, may_be_fill
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.layers import TOLERANCE
from pilecharts.sweeps.ground.messages import FILE, soil_name, warning
from pilecharts.sweeps.ground.readers.ags_syntax import AgsRow

SLIGHT_OVERLAP = 0.3
"""Layers of different classes may overlap by this much, in m. More is a fault of the log."""
# The standard legend codes go by hundreds.
_LEGEND = dict(
    zip("12345678", ("fill", "clay", "silt", "sand", "gravel", "organic", "gravel", "rock"), strict=True)
)

Codes = dict[tuple[str, str], str]
"""The meaning of each abbreviation, by heading and code."""


def read_layers(rows: Sequence[AgsRow], codes: Codes, notes: list[Diagnostic]) -> list[Layer]:
    """The layers from the surface down. What is not logged is of unknown class. Warnings are added to `notes`."""
    logged = [_layer(row, top, bottom, codes, notes) for top, bottom, row in _spans(rows, notes)]
    known = [layer for layer in logged if layer.soil != "unknown"]
    layers: list[Layer] = []
    for layer in logged:
        above = layers[-1].bottom if layers else 0.0
        if layer.soil == "unknown" and any(_overlap(layer, other) > TOLERANCE for other in known):
            notes.append(warning("ground.row-is-remark", FILE, text=layer.description[:40], top=layer.top))
            continue
        if layer.top > above + TOLERANCE:
            notes.append(warning("ground.not-logged", "soil", above, top=above, bottom=layer.top))
            layers.append(Layer(above, layer.top))
        elif layer.top < above - TOLERANCE and layer.top <= layer.bottom and _can_start_lower(layer, layers):
            if layer.top < layer.bottom:
                bottom = min(above, layer.bottom)
                notes.append(
                    warning("ground.layers-overlap", "soil", layer.top, top=layer.top, bottom=bottom)
                )
            if layer.bottom <= above + TOLERANCE:
                continue
            layer = replace(layer, top=above)
        layers.append(layer)
    return layers


def _overlap(layer: Layer, other: Layer) -> float:
    return min(layer.bottom, other.bottom) - max(layer.top, other.top)


def _can_start_lower(layer: Layer, above: Sequence[Layer]) -> bool:
    """Whether the layers above may keep the length that this one overlaps, as it changes little."""
    others = [other for other in above if other.soil != layer.soil or layer.soil == "unknown"]
    return sum(max(_overlap(layer, other), 0.0) for other in others) <= SLIGHT_OVERLAP + TOLERANCE


def _spans(rows: Sequence[AgsRow], notes: list[Diagnostic]) -> Iterator[tuple[float, float, AgsRow]]:
    """The top and bottom of each row that is a layer. One with no base ends where the next begins."""
    distinct = {}
    for row in rows:
        with located(f"line {row.line}"):
            top, base = row.number("GEOL_TOP", "m"), row.number("GEOL_BASE", "m")
            if top is not None:
                distinct[top, base, row.text("GEOL_DESC")] = row
            elif base is not None or row.text("GEOL_DESC"):
                raise InputError("GEOL_TOP is blank; give the layer's top")
    closed = [(top, base) for top, base, _ in distinct if base is not None]
    spans = []
    for (top, base, description), row in distinct.items():
        if base is None and any(upper <= top < lower for upper, lower in closed):
            notes.append(warning("ground.row-is-remark", FILE, text=description[:40], top=top))
        else:
            spans.append((top, base, row))
    spans.sort(key=lambda span: (span[0], span[1] or 0))
    for index, (top, base, row) in enumerate(spans):
        if base is not None or index + 1 < len(spans):
            yield top, spans[index + 1][0] if base is None else base, row
        elif index:
            notes.append(warning("ground.no-base", text=row.text("GEOL_DESC")[:40], top=top))
        else:
            raise InputError(f"layer 1 (line {row.line}): GEOL_BASE is blank; give the layer's base")


def _layer(row: AgsRow, top: float, bottom: float, codes: Codes, notes: list[Diagnostic]) -> Layer:
    """The description decides the class. A legend code only picks the hatching on a log."""
    description = row.text("GEOL_DESC")
    legend, *geology = (
        codes.get((heading, row.text(heading))) or row.text(heading)
        for heading in ("GEOL_LEG", "GEOL_GEOL", "GEOL_GEO2")
    )
    standard = _LEGEND[legend[0]] if re.fullmatch(r"[1-8]\d\d", legend) else legend
    soil, coded = classify(description, standard), classify(standard)
    doubt = partial(warning, subject="soil", below=top, top=top, bottom=bottom, soil=soil_name(soil))
    if soil != "fill" and not may_be_fill(description) and any(map(may_be_fill, geology)):
        # Made ground is often described as the soil that it consists of.
        if soil != "unknown":
            notes.append(doubt("ground.fill-by-code"))
        soil = "fill"
    elif coded not in (soil, "unknown") and "fill" in (soil, coded) and not may_be_fill(description):
        notes.append(
            doubt("ground.legend-disagrees", legend=row.text("GEOL_LEG")[:20], coded=soil_name(coded))
        )
    return Layer(top, bottom, soil, description or legend)
