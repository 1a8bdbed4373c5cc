"""Layers whose assumed values follow a varying input, as a clay's p-y law follows layer2_c.

Most layer inputs only fill their own cell of the table. Where trial values show that other cells change too,
the model reads the layer again for each distinct case, which takes some tens of microseconds.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.models.declaration import Choices, Ground

_TRIALS = 9

Patch = tuple[Sequence[int], Floats]
"""Cells of the flattened table, and the value that they have in each case."""


@dataclass(frozen=True)
class DependentLayer:
    """A layer whose row is read again for each distinct value of its inputs."""

    read: Callable[[LayerReader, Choices], Sequence[float]]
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


def is_dependent(
    ground: Ground, reader: LayerReader, choices: Choices, row: Sequence[float], spans: Mapping[str, Floats]
) -> bool:
    """Whether the properties in `spans`, over their values, change any other cell of the layer's `row`.

    `reader` has read that row. It gains the warnings and assumptions of the other values, and forgets any
    value that differs between them.
    """
    names = [entry.name for entry in ground.properties]
    own = [names.index(name) for name in spans]
    found = False
    for change, is_within in _trials(ground, spans):
        other = _changed(reader, change)
        try:
            differs = _differs(np.array(ground.row(other, choices), dtype=np.float64), np.array(row))
        except InputError:
            if is_within:
                raise
            found = True
            continue
        found |= bool(np.delete(differs, own).any())
        if is_within:
            reader.warnings += other.warnings
            reader.assumed |= other.assumed
            for name in other.assumed:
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
