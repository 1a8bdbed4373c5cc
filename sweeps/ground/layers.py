"""The steps that all readers of layers share: check the layers, give them their tests, and question them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.ground.classify import class_by_origin, may_be_fill
from pilecharts.sweeps.ground.described import contradicted
from pilecharts.sweeps.ground.hole import SOILS, Hole, Layer, Spt
from pilecharts.sweeps.ground.measurements import HARDEST_CLAY, Measurement, with_measurements
from pilecharts.sweeps.ground.messages import FILE, Notes, soil_name, warning
from pilecharts.sweeps.ground.properties import check_property
from pilecharts.sweeps.ground.spt import spt_notes, tests_by_layer, with_mean_N

MAX_BYTES = 50_000_000
MAX_LAYERS = 5000
MAX_DEPTH = 10_000.0
TOLERANCE = 1e-6


def check_count(number: int, what: str = "layers") -> None:
    """Refuse a hole that has too many layers or tests."""
    if number > MAX_LAYERS:
        raise InputError(
            f"{number:,} {what} are more than the limit of {MAX_LAYERS:,} a hole; merge or trim them"
        )


def layer_name(index: int, rows: Sequence[int] = ()) -> str:
    """The layer at `index`, for an error message. `rows` has each layer's row in its file."""
    return f"layer {index + 1}" + (f" (row {rows[index]})" if rows else "")


def checked_layers(layers: Sequence[Layer], rows: Sequence[int] = ()) -> tuple[Layer, ...]:
    """The layers, if they follow one another from the surface down and their values are possible."""
    if not layers:
        raise InputError("there are no layers; give at least one")
    check_count(len(layers))
    result, above = [], 0.0
    for index, layer in enumerate(layers):
        with located(layer_name(index, rows)):
            _check_depths(layer.top, layer.bottom, above, index)
            if layer.soil not in SOILS:
                raise unknown("soil class", layer.soil, SOILS)
            for name, value in layer.properties.items():
                check_property(name, value)
        result.append(layer if layer.top == above else replace(layer, top=above))
        above = layer.bottom
    return tuple(result)


def _check_depths(top: float, bottom: float, above: float, index: int) -> None:
    if not (0 <= top < MAX_DEPTH and 0 <= bottom < MAX_DEPTH):
        raise InputError(
            f"{top:g} to {bottom:g} m is impossible; give depths below the surface, positive downward"
        )
    if bottom <= top + TOLERANCE:
        raise InputError(
            f"its bottom ({bottom:g} m) is not below its top ({top:g} m); list the layers from the surface "
            "down, by depth and not by level, and name several holes in a column `hole`"
        )
    if top > above + TOLERANCE:
        after = f"layer {index}" if index else "the surface"
        raise InputError(
            f"there is a gap from {above:g} to {top:g} m, between {after} and this layer; close it"
        )
    if top < above - TOLERANCE:
        raise InputError(
            f"it starts at {top:g} m and overlaps layer {index}, which ends at {above:g} m; mend one"
            + ("" if top else ", or if another hole starts here, give each its own name")
        )


def logged_hole(
    name: str,
    layers: Sequence[Layer],
    tests: Iterable[Spt],
    notes: Iterable[Diagnostic],
    measurements: Iterable[Measurement] = (),
    has_cone: bool = False,
) -> Hole:
    """A hole from a log's layers and tests, as yet without its water."""
    notes = Notes(notes)
    thick = [layer for layer in layers if layer.bottom != layer.top]
    if len(thick) < len(layers):
        notes.add("ground.layers-without-thickness", FILE, number=len(layers) - len(thick))
    layers = checked_layers(thick)
    tests = sorted(tests, key=lambda test: test.depth)
    if tests and tests[0].depth < 0:
        raise InputError(f"an SPT at {tests[0].depth:g} m is above the surface; mend the log")
    layers = list(map(with_mean_N, layers, tests_by_layer(layers, tests)))
    layers, on_measurements = with_measurements(layers, measurements)
    notes += class_notes(layers)
    if not (tests or has_cone):
        notes.add("ground.no-spts", "N")
    notes += [*spt_notes(tests, layers), *on_measurements]
    return Hole(name, checked_layers(layers), None, tuple(tests), tuple(notes), logged=True)


def class_notes(layers: Sequence[Layer]) -> Iterator[Diagnostic]:
    """A warning for each layer whose class is in doubt, or whose values do not fit its description."""
    for number, layer in enumerate(layers, 1):
        note = partial(warning, below=layer.top, number=number)
        if layer.soil != "rock" and (c := float(layer.properties.get("c", 0))) > HARDEST_CLAY:
            yield note("ground.as-strong-as-rock", "c", value=c)
        for name in ("N", "c"):
            if name in layer.sources and (grade := contradicted(layer, name)):
                value = layer.properties[name]
                yield note("ground.contradicts-description", name, word=grade.word, name=name, value=value)
        note = partial(note, text=layer.description[:60], soil=soil_name(layer.soil))
        if layer.soil == "unknown" and layer.description not in ("", "unknown"):
            yield note("ground.unknown-soil")
        elif layer.soil not in ("fill", "unknown") and may_be_fill(layer.description):
            yield note("ground.mentions-fill")
        elif layer.soil == class_by_origin(layer.description):
            yield note("ground.classed-by-origin")
