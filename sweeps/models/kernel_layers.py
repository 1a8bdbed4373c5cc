"""A ground profile as a model's kernel gets it: a table of numbers, and the hole as it was used.

Most layer inputs only fill their own cell of the table. Where trial values show that other cells change too, as a
clay's p-y law follows layer2_c, the layer is read again for each distinct case, in some tens of microseconds.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.assume import for_hole
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.layer_reader import LayerReader, NotCovered
from pilecharts.sweeps.ground.messages import WATER, correlated_with, depth_of, warning
from pilecharts.sweeps.ground.stored import StoredHole
from pilecharts.sweeps.ground.water import water_origin
from pilecharts.sweeps.models.declaration import Choices, Ground
from pilecharts.sweeps.models.ground_inputs import is_class_input

_TRIALS = 9
_Read = Callable[[LayerReader, Choices], Sequence[float]]

Patch = tuple[Sequence[int], Floats]
"""Cells of the flattened table, and the value that they have in each case."""


@dataclass(frozen=True)
class DependentLayer:
    """A layer whose row is read again for each distinct value of its inputs."""

    read: _Read
    reader: LayerReader
    choices: Choices
    inputs: Mapping[str, str]
    """The property that each varying input sets."""
    starts: range
    """Where each of its rows starts in the flattened table, after the top and the bottom."""

    def patches(self, varying: Mapping[str, Floats]) -> Iterator[Patch]:
        """The cells that differ from the table's in any case. The arrays in `varying` broadcast together."""
        names = [name for name in self.inputs if name in varying]
        if not names:
            return
        values = np.stack(np.broadcast_arrays(*(varying[name] for name in names)), axis=-1)
        distinct, which = np.unique(values.reshape(-1, len(names)), axis=0, return_inverse=True)
        properties = [self.inputs[name] for name in names]
        changes = [{}, *(dict(zip(properties, case, strict=True)) for case in distinct.tolist())]
        with located(self.reader.place):
            rows = np.array([self._row(change) for change in changes], dtype=np.float64)
        for column in np.flatnonzero(_differs(rows[1:], rows[0]).any(axis=0)).tolist():
            by_case = rows[1:, column][which].reshape(values.shape[:-1])
            yield [start + column for start in self.starts], by_case

    def _row(self, change: Mapping[str, float]) -> Sequence[float]:
        # A search may try NaN, which no model's reader expects.
        if np.isnan(list(change.values())).any():
            return [np.nan] * len(self._row({}))
        return self.read(_changed(self.reader, change), self.choices)


@dataclass(frozen=True)
class LayerTable:
    values: Floats
    slots: Mapping[str, tuple[int, ...]]
    """The cells of the flattened table that each layer input fills."""
    hole: StoredHole
    warnings: tuple[Diagnostic, ...]
    covered: float = math.inf
    """The top of the first layer that the method does not cover. A longer pile has no result."""
    why_not: Diagnostic | None = None
    dependent: tuple[DependentLayer, ...] = ()
    """The layers whose inputs change more than their own cells. Those inputs have no cells in `slots`."""

    def patches(self, varying: Mapping[str, Floats]) -> list[Patch]:
        """The cells that change from case to case, given the values of the inputs that vary."""
        direct = [(cells, varying[name]) for name, cells in self.slots.items() if cells and name in varying]
        return [*direct, *(patch for layer in self.dependent for patch in layer.patches(varying))]

    def for_case(self, inputs: Mapping[str, float]) -> Floats:
        """A copy of the table, for one case's inputs."""
        values = self.values.copy()
        for cells, value in self.patches({name: np.array(value) for name, value in inputs.items()}):
            values.flat[list(cells)] = value
        return values


def build_table(
    ground: Ground,
    hole: Hole,
    soils: Any,
    choices: Choices,
    reach: float,
    overrides: Mapping[str, float | Floats],
    below: float = 0.0,
    uses_water: bool = False,
) -> LayerTable:
    """The table down to the depth `reach`, and up to `below` further.

    `overrides` has the value of each layer input, or its values if it varies.
    `uses_water` says that the kernel goes by the hole's own level.
    """
    _check_fits(ground, hole, reach, overrides)
    soils, unmatched = for_hole(soils, hole)
    names = [entry.name for entry in ground.properties]
    rows: list[list[float]] = []
    slots: dict[str, tuple[int, ...]] = {}
    dependent: list[DependentLayer] = []
    readers, covered, why_not = [], math.inf, None
    for index, layer in enumerate(hole.layers):
        if index and layer.top >= reach + below:
            break
        setters = ground.setters(overrides, index + 1, layer.soil)
        least = {key: float(np.min(overrides[name])) for key, name in setters.items()}
        spans = {key: np.ravel(overrides[name]) for key, name in setters.items() if np.ndim(overrides[name])}
        reader = LayerReader(hole, index, soils, least, varying=tuple(spans))
        read = ground.row_below if ground.row_below and layer.top >= reach else ground.row
        with located(reader.place):
            try:
                row = [layer.top, layer.bottom, *read(reader, choices)]
            except NotCovered as error:
                where: dict[str, Any] = {"number": index + 1, "top": layer.top, "bottom": layer.bottom}
                covered = layer.top
                why_not = warning("ground.pile-reaches", "soil", reason=error.reason, **where)
                # The kernel runs on, as if in the layer above, and its results there are then voided.
                rows.append([layer.top, hole.layers[-1].bottom, *(rows[-1][2:] if rows else ())])
                break
            follows = _is_dependent(ground, read, reader, choices, row[2:], spans)
        readers.append(reader)
        first = len(rows) * len(row) + 2
        rows.extend(ground.cut(reader, row) if ground.cut else [row])
        starts = range(first, len(rows) * len(row), len(row))
        if follows:
            varying = {setters[key]: key for key in spans}
            dependent.append(DependentLayer(read, reader, choices, varying, starts))
        for name in reader.overrides.keys() & {*reader.used, *map(correlated_with, reader.assumed.values())}:
            cells = [start + names.index(name) for start in starts if name in reader.used and not follows]
            slots[setters[name]] = (*slots.get(setters[name], ()), *cells)
    warnings = [*_relied_on(ground, hole, readers, uses_water), *unmatched, *_layer_warnings(ground, readers)]
    stored = _as_used(hole, readers, reach + below, uses_water)
    return LayerTable(
        np.array(rows, dtype=np.float64), slots, stored, tuple(warnings), covered, why_not, tuple(dependent)
    )


def _check_fits(ground: Ground, hole: Hole, reach: float, layer_inputs: Iterable[str]) -> None:
    """Refuse a hole that ends above the depth `reach`, and layer inputs that repeat or name no layer of it."""
    if not hole.layers:
        raise InputError(" ".join(("the hole has no usable layers.", *hole.warnings)))
    count, bottom = len(hole.layers), hole.layers[-1].bottom
    if bottom < reach * (1 - 1e-12):
        raise InputError(
            f"layer {count}, the last, ends at {bottom:g} m, above the pile tip at {reach:g} m; "
            f"extend the profile or shorten {ground.length}"
        )
    seen: dict[tuple[str, str], str] = {}
    for name in layer_inputs:
        prefix, spelling = name.split("_", 1)
        if (other := seen.setdefault((prefix, ground.by_spelling[spelling].name), name)) != name:
            raise InputError(f"{other} and {name} are the same input; keep one")
        if not is_class_input(name) and not 1 <= (number := int(prefix.removeprefix("layer"))) <= count:
            raise InputError(f"{name}: there is no layer {number}; the layers run from 1 to {count}")


def _is_dependent(
    ground: Ground,
    read: _Read,
    reader: LayerReader,
    choices: Choices,
    row: Sequence[float],
    spans: Mapping[str, Floats],
) -> bool:
    """Whether the properties in `spans`, over their values, change any other cell of the layer's `row`.

    `reader` has read that row. It gains the warnings and assumptions of the other values, and forgets any
    value that differs between them.
    """
    names = [entry.name for entry in ground.properties]
    own = [names.index(name) for name in spans]
    found = any(map(reader.is_shifted, reader.overrides))  # Its cell is then not the input's own value.
    for change, is_within in _trials(ground, spans):
        other = _changed(reader, change)
        try:
            differs = _differs(np.array(read(other, choices), dtype=np.float64), np.array(row))
        except InputError:
            if is_within:
                raise
            found = True
            continue
        found |= bool(np.delete(differs, own).any())
        if is_within:
            reader.warnings += other.warnings
            reader.assumed |= other.assumed
            for name in other.used:
                if reader.used.get(name) != other.used.get(name):
                    reader.used.pop(name, None)
            reader.used |= {name: other.used[name] for name in other.overrides if name in other.used}
    return found


def _trials(ground: Ground, spans: Mapping[str, Floats]) -> Iterator[tuple[dict[str, float], bool]]:
    """Each property's trial values with the others at their ends, and whether the values are within the spans.

    A sample or a formula may go a little past a span, so values beyond it are tried too.
    """
    ends = {name: (float(values.min()), float(values.max())) for name, values in spans.items()}
    for name, (low, high) in ends.items():
        for side in (0, 1) if len(ends) > 1 else (0,):
            others = {other: span[side] for other, span in ends.items()}
            for value in (*np.linspace(low, high, _TRIALS).tolist(), low / 2, high * 2):
                if ground.by_spelling[name].allows(value):
                    yield others | {name: value}, low <= value <= high


def _changed(reader: LayerReader, change: Mapping[str, float]) -> LayerReader:
    return replace(reader, overrides={**reader.overrides, **change}, used={}, assumed={}, warnings=[])


def _differs(first: Floats, second: Floats) -> np.ndarray:
    return (first != second) & ~(np.isnan(first) & np.isnan(second))


def _relied_on(ground: Ground, hole: Hole, readers: list[LayerReader], uses_water: bool) -> list[Diagnostic]:
    """The hole's warnings, without those about what the pile does not reach or the method does not read."""
    used = {"", "soil", *(name for reader in readers for name in reader.used)}
    used |= {correlated_with(reason) for reader in readers for reason in reader.assumed.values()} & {"N"}
    # A test that was set aside matters even where another property stands in for it.
    used |= {entry.name for entry in ground.properties} - {"N"}
    if uses_water:
        used.add(WATER)
    deepest = readers[-1].layer.bottom if readers else 1e-9
    return [entry for entry in hole.diagnostics if entry.subject in used and depth_of(entry) < deepest]


def _layer_warnings(ground: Ground, readers: list[LayerReader]) -> list[Diagnostic]:
    """Each distinct warning once, with the numbers of the layers that it concerns."""
    layers: dict[Diagnostic, list[int]] = {}
    for reader in readers:
        found = list(reader.warnings)
        if reader.assumed:
            found.append(warning("ground.assumed", names=list(reader.assumed)))
        for entry in ground.properties:
            value, reason = reader.used.get(entry.name), reader.assumed.get(entry.name)
            if value == 0 and reason and reason.code == "ground.no-friction":
                found.append(warning(reason.code, "soil", **reason.values))
            elif entry.name not in reader.overrides and isinstance(value, float | int):
                # The table's reader has already warned of a unit weight that is too small.
                found += entry.range_warning(value, value) + entry.unit_warning(np.inf, value)
        for diagnostic in dict.fromkeys(found):
            layers.setdefault(diagnostic, []).append(reader.index + 1)
    return [
        diagnostic.within(Message("ground.layers", count=len(numbers), numbers=numbers))
        for diagnostic, numbers in layers.items()
    ]


def _as_used(hole: Hole, readers: list[LayerReader], reach: float, uses_water: bool) -> StoredHole:
    """The layers down to `reach`, each with the properties that the model read and that no input replaces."""
    unread = (LayerReader(hole, index, None, {}) for index in range(len(readers), len(hole.layers)))
    layers = []
    for reader in (*readers, *unread):
        layer = reader.layer
        if layer.top < reach or not layer.top:
            used = {name: value for name, value in reader.used.items() if name not in reader.overrides}
            sources = {
                name: tests for name, tests in layer.sources.items() if name in used.keys() - reader.assumed
            }
            layers.append(
                replace(layer, properties=used, assumptions=reader.assumed, fallbacks={}, sources=sources)
            )
    origin = water_origin(hole) if uses_water else ""
    return StoredHole(
        hole.id,
        tuple(layers),
        hole.water_table,
        water_reason=hole.water_reason,
        water_origin=origin,
        ground_level=hole.ground_level,
    )
