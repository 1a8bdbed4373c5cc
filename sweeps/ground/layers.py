"""The steps that all readers share: check the layers, give them their tests, and collect the warnings."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.classify import class_by_origin, may_be_fill
from pilecharts.sweeps.ground.hole import SOILS, Hole, Layer, Spt, Value
from pilecharts.sweeps.ground.measurements import Measurement, with_measured, with_measurements
from pilecharts.sweeps.ground.messages import FILE, shortened, soil_name, warning
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.spt import AS_STATED, CAP, DOUBTFUL, NOTHING_RECORDED, VOID_MARK

MAX_LAYERS = 5000
MAX_DEPTH = 10_000.0
TOLERANCE = 1e-6

Holes = dict[str, Hole | InputError]
"""A file's holes by id. A faulty one is kept as its error, so that it blocks no other."""


def hole_or_error(read: Callable[..., Hole], *arguments: Any) -> Hole | InputError:
    """The hole that `read` returns, or the error that it raises."""
    try:
        return read(*arguments)
    except InputError as error:
        return error


def check_count(count: int, what: str = "layers") -> None:
    """Refuse a hole that has too many layers or tests."""
    if count > MAX_LAYERS:
        raise InputError(
            f"{count:,} {what} are more than the limit of {MAX_LAYERS:,} a hole; merge or trim them"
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
            _check_depths(layer, above, index)
            if layer.soil not in SOILS:
                raise unknown("soil class", layer.soil, SOILS)
            for name, value in layer.properties.items():
                check_property(name, value)
        result.append(layer if layer.top == above else replace(layer, top=above))
        above = layer.bottom
    return tuple(result)


def check_property(name: str, value: Value) -> None:
    """Refuse an unknown property, or a value outside its limits."""
    if name not in PROPERTIES:
        raise unknown("property", name, PROPERTIES)
    entry = PROPERTIES[name]
    if entry.words:
        if value not in entry.words:
            raise unknown(name, value, entry.words)
        return
    with located(name):
        if isinstance(value, str):
            raise InputError(f"'{value}' is not a number")
        entry.check(value)


def _check_depths(layer: Layer, above: float, index: int) -> None:
    top, bottom = layer.top, layer.bottom
    if not (0 <= top < MAX_DEPTH and 0 <= bottom < MAX_DEPTH):
        raise InputError(
            f"{top:g} to {bottom:g} m is impossible; give depths below the surface, positive downward"
        )
    if bottom <= top + TOLERANCE:
        raise InputError(
            f"its bottom ({bottom:g} m) is not below its top ({top:g} m); list the layers from the surface "
            "down, by depth and not by level"
        )
    if top > above + TOLERANCE:
        after = f"layer {index}" if index else "the surface"
        raise InputError(
            f"there is a gap from {above:g} to {top:g} m, between {after} and this layer; close it"
        )
    if top < above - TOLERANCE:
        raise InputError(
            f"it starts at {top:g} m and overlaps layer {index}, which ends at {above:g} m; mend one"
        )


def log_number(text: str | None, what: str) -> float | None:
    """A number in a log's field, or None if the field is blank."""
    text = plain(text)
    if not text.strip("-"):
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{what} '{text}' is not a number; mend the log")
    return number


def optional_number(text: str | None) -> float | None:
    """A number in a log's field, or None if the field holds anything else."""
    try:
        return log_number(text, "")
    except InputError:
        return None


def tests_by_layer(layers: Sequence[Layer], tests: Iterable[Spt]) -> list[list[float]]:
    """Each layer's N values. The last layer takes a test that starts at the foot of the hole."""
    bottoms = [layer.bottom for layer in layers]
    found: list[list[float]] = [[] for _ in layers]
    for test in tests:
        if test.N is not None and not _is_below(test, layers):
            index = bisect_right(bottoms, round(test.depth + test.drive, 6))
            found[min(index, len(layers) - 1)].append(test.N)
    return found


def _is_below(test: Spt, layers: Sequence[Layer]) -> bool:
    return test.depth > layers[-1].bottom + 0.2


def logged_hole(
    name: str,
    layers: Sequence[Layer],
    tests: Iterable[Spt],
    notes: Iterable[Diagnostic],
    measurements: Iterable[Measurement] = (),
    has_cone: bool = False,
) -> Hole:
    """A hole from a log's layers and tests, as yet without its water."""
    notes = list(notes)
    thick = [layer for layer in layers if layer.bottom != layer.top]
    if len(thick) < len(layers):
        notes.append(warning("ground.layers-without-thickness", FILE, number=len(layers) - len(thick)))
    layers = list(checked_layers(thick))
    tests = sorted(tests, key=lambda test: test.depth)
    check_count(len(tests), "SPTs")
    if tests and tests[0].depth < 0:
        raise InputError(f"an SPT at {tests[0].depth:g} m is above the surface; mend the log")
    for index, values in enumerate(tests_by_layer(layers, tests)):
        if values:
            source = Message("ground.mean-of-spts", count=len(values))
            layers[index] = with_measured(layers[index], "N", round(fmean(values), 2), source)
    layers, unused = with_measurements(layers, measurements)
    notes += [*class_notes(layers), *(_test_notes(tests, layers) if tests or not has_cone else ()), *unused]
    return Hole(name, checked_layers(layers), None, tuple(tests), tuple(notes), logged=True)


def ignored_columns(headings: Sequence[str], subject: str = "") -> list[Diagnostic]:
    """One warning that names these columns, if there are any."""
    names = shortened((f"'{heading[:40]}'" for heading in headings), 40)
    code = "ground.columns-ignored" if headings[1:] else "ground.column-ignored"
    return [warning(code, subject, names=names)] if headings else []


def class_notes(layers: Sequence[Layer]) -> Iterator[Diagnostic]:
    """A warning for each layer whose class is in doubt."""
    for number, layer in enumerate(layers, 1):
        if layer.soil == "unknown" and layer.description not in ("", "unknown"):
            code = "ground.unknown-soil"
        elif layer.soil not in ("fill", "unknown") and may_be_fill(layer.description):
            code = "ground.mentions-fill"
        elif layer.soil == class_by_origin(layer.description):
            code = "ground.classed-by-origin"
        else:
            continue
        yield warning(
            code, "", layer.top, number=number, text=layer.description[:60], soil=soil_name(layer.soil)
        )


def _test_notes(tests: Sequence[Spt], layers: Sequence[Layer]) -> Iterator[Diagnostic]:
    if not tests:
        yield warning("ground.no-spts", "N")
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
            # A test affects the whole of its layer.
            top = max(layer.top for layer in layers if layer.top <= chosen[0].depth)
            depths = ", ".join(f"{test.depth:g}" for test in chosen)
            yield warning(
                code, "N", top, depths=depths, most=DOUBTFUL if code == "ground.spts-doubtful" else CAP
            )
