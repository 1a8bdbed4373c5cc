"""The steps that all readers share: check the layers, give them their tests, and collect the warnings."""

import math
from bisect import bisect_right
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count
from statistics import fmean
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.files.headings import plain
from pilecharts.sweeps.ground.classify import class_by_origin, may_be_fill
from pilecharts.sweeps.ground.described import contradicted
from pilecharts.sweeps.ground.hole import SOILS, Hole, Layer, Spt, Value
from pilecharts.sweeps.ground.measurements import HARDEST_CLAY, Measurement, with_measured, with_measurements
from pilecharts.sweeps.ground.messages import FILE, shortened, soil_name, warning
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.spt import AS_STATED, CAP, DOUBTFUL, NOTHING_RECORDED, VOID_MARK

MAX_BYTES = 50_000_000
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


def add_holes(holes: Holes, more: Holes, origin: str) -> None:
    """Join holes from several places. Every site has its B-1, so a repeated id gets its origin added."""
    for name, hole in more.items():
        if name in holes:
            name = f"{name} ({origin})"
        if name in holes:
            raise InputError(f"there are two holes '{name}'; rename one")
        holes[name] = replace(hole, id=name) if isinstance(hole, Hole) else hole


def free_id(name: str, taken: Container[str]) -> str:
    """`name`, or if that is taken, the first free one of "name (2)", "name (3)" and so on."""
    return next(each for each in chain([name], (f"{name} ({n})" for n in count(2))) if each not in taken)


def all_with_warnings(holes: Holes, notes: Sequence[Diagnostic]) -> Holes:
    """The holes, each with these warnings added."""
    return {
        name: hole.with_warnings(*notes) if isinstance(hole, Hole) else hole for name, hole in holes.items()
    }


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


def tests_by_layer(layers: Sequence[Layer], tests: Iterable[Spt]) -> list[list[Spt]]:
    """Each layer's tests that have an N. The last layer takes a test that starts at the foot of the hole."""
    bottoms = [layer.bottom for layer in layers]
    found: list[list[Spt]] = [[] for _ in layers]
    for test in tests:
        if test.N is not None and not _is_below(test, layers):
            index = bisect_right(bottoms, round(test.depth + test.drive, 6))
            found[min(index, len(layers) - 1)].append(test)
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
    layers = list(map(_with_spts, layers, tests_by_layer(layers, tests)))
    layers, unused = with_measurements(layers, measurements)
    notes += [*class_notes(layers), *(_test_notes(tests, layers) if tests or not has_cone else ()), *unused]
    return Hole(name, checked_layers(layers), None, tuple(tests), tuple(notes), logged=True)


def _with_spts(layer: Layer, tests: Sequence[Spt]) -> Layer:
    """The layer with its mean N, and the energy ratio that turns that mean into the mean N60."""
    if not tests:
        return layer
    blows = [test.N or 0.0 for test in tests]
    layer = with_measured(
        layer, "N", round(fmean(blows), 2), Message("ground.mean-of-spts", count=len(tests))
    )
    if any(map(_energy_ratio, tests)):
        ratios = [_energy_ratio(test) or 60.0 for test in tests]
        ratio = fmean(ratios, blows if any(blows) else None)
        layer = with_measured(layer, "energy_ratio", round(ratio, 1), Message("ground.stated-with-spts"))
    return layer


def _energy_ratio(test: Spt) -> float | None:
    """The test's energy ratio in per cent, if it has a possible one."""
    return test.energy_ratio if PROPERTIES["energy_ratio"].allows(test.energy_ratio or 0.0) else None


def ignored_columns(headings: Sequence[str], subject: str = "") -> list[Diagnostic]:
    """One warning that names these columns, if there are any."""
    names = shortened((f"'{heading[:40]}'" for heading in headings), 40)
    code = "ground.columns-ignored" if headings[1:] else "ground.column-ignored"
    return [warning(code, subject, names=names)] if headings else []


def class_notes(layers: Sequence[Layer]) -> Iterator[Diagnostic]:
    """A warning for each layer whose class is in doubt, or whose values do not fit its description."""
    for number, layer in enumerate(layers, 1):
        yield from _value_notes(number, layer)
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


def _value_notes(number: int, layer: Layer) -> Iterator[Diagnostic]:
    if layer.soil != "rock" and (c := float(layer.properties.get("c", 0))) > HARDEST_CLAY:
        yield warning("ground.as-strong-as-rock", "c", layer.top, number=number, value=c)
    for name in filter(layer.sources.__contains__, ("N", "c")):
        if grade := contradicted(layer, name):
            values = {"number": number, "word": grade.word, "name": name, "value": layer.properties[name]}
            yield warning("ground.contradicts-description", name, layer.top, **values)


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
    for code, is_possible in (("ground.spt-energy", True), ("ground.spt-energy-impossible", False)):
        ratios = {
            test.energy_ratio
            for test in tests
            if test.energy_ratio and bool(_energy_ratio(test)) == is_possible
        }
        if ratios - {60.0}:
            yield warning(code, "N", ratios=shortened((f"{ratio:g}" for ratio in sorted(ratios)), 4))
