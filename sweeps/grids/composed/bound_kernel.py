"""A composition, ready to run: its members' kernels and its compiled formulas, one after another."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.composed.stage import SOME_NOT_FINITE, Stage
from pilecharts.sweeps.grids.counts import Counts, count_not_finite
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.kernel_layers import LayerTable

# How a value varies over a block, as bit flags. A stage runs only once for each distinct case of its inputs.
_FIXED, _ROW, _COLUMN, _BOTH = range(4)
_TILE = 2**17
"""The number of cases for which the values passed between stages stay in the processor's cache."""


@dataclass(frozen=True)
class _StageCall:
    stage: Stage
    variation: int
    inputs: tuple[str, ...]
    """The inputs of the stage's kernel that vary or are computed."""
    variables: tuple[str, ...]


_Schedule = tuple[list[_StageCall], dict[str, int]]


@dataclass(frozen=True)
class ComposedKernel:
    """The `BoundKernel` of a composition."""

    model: Model
    constants: Mapping[str, float]
    stages: tuple[Stage, ...]
    tables: tuple[LayerTable, ...] = ()
    innermost: tuple[str, ...] = ()
    _schedules: dict[tuple[tuple[str, ...], ...], _Schedule] = field(default_factory=dict, repr=False)

    @property
    def uses(self) -> tuple[str, ...]:
        used = []
        for stage in self.stages:
            for name in stage.kernel.uses:
                if name in stage.feeds:
                    used.append(stage.feeds[name])
                elif stage.member:
                    used += [name, stage.member.qualified(name)]
        return tuple(used)

    @property
    def depths(self) -> Mapping[str, Floats]:
        found: dict[str, Floats] = {}
        for stage in self.stages:
            for name, depths in stage.kernel.depths.items():
                if variable := stage.feeds.get(name):
                    found[variable] = np.union1d(found.get(variable, ()), depths)
        return found

    @property
    def uncompiled(self) -> frozenset[str] | None:
        stages = [stage for stage in self.stages if stage.kernel.uncompiled is not None]
        made = (variable for stage in stages for variable in stage.makes)
        return frozenset(variables_needed(self.stages, made)) if stages else None

    def lacks(self, output: str) -> str:
        stage = next(stage for stage in self.stages if output in stage.makes)
        return stage.kernel.lacks(stage.makes[output].output)

    def fingerprint(self) -> bytes:
        return b"".join(stage.kernel.fingerprint() for stage in self.stages)

    def run(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        counts: Counts = Counter()
        if not block.size:
            return counts
        key = (tuple(block.rows), tuple(block.columns), tuple(out))
        calls, variation = self._schedules.get(key) or self._schedules.setdefault(
            key, _schedule(self.stages, *key)
        )
        values = _BlockValues(block.outer, block.inner, {**block.rows, **block.columns}, variation)
        for call in calls:
            if call.variation != _BOTH:
                counts += values.compute(call, {}, tuned)
        per_case = [call for call in calls if call.variation == _BOTH]
        for tile, cases in values.tiles() if per_case[1:] else [(values, slice(None))]:
            for call in per_case:
                counts += tile.compute(call, {name: array[cases] for name, array in out.items()}, tuned)
        for name, array in out.items():
            if variation[name] != _BOTH:
                values.spread(name, array)
        if counts:
            del counts[SOME_NOT_FINITE]
            counts += count_not_finite(self.model, out, counts)
        return counts


def variables_needed(stages: Sequence[Stage], wanted: Iterable[str]) -> set[str]:
    """The wanted variables, and all that they depend on."""
    needed = set(wanted)
    for stage in reversed(stages):
        for variable in needed & stage.makes.keys():
            needed.update(stage.feeds[name] for name in stage.makes[variable].needs)
            needed.update(stage.makes[variable].counted)
    return needed


def _schedule(
    stages: Sequence[Stage], rows: Sequence[str], columns: Sequence[str], wanted: Sequence[str]
) -> _Schedule:
    """The calls that the wanted outputs need, and how each variable varies."""
    needed = variables_needed(stages, wanted)
    variation = dict.fromkeys(rows, _ROW) | dict.fromkeys(columns, _COLUMN)
    calls = []
    for stage in stages:
        groups: dict[int, list[str]] = {}
        for variable, product in stage.makes.items():
            if variable in needed:
                variation[variable] = _FIXED
                for name in product.needs:
                    variation[variable] |= variation.get(stage.feeds[name], _FIXED)
                groups.setdefault(variation[variable], []).append(variable)
        for varies, variables in groups.items():
            used = {name for variable in variables for name in stage.makes[variable].needs}
            inputs = tuple(
                name for name, source in stage.feeds.items() if name in used and source in variation
            )
            calls.append(_StageCall(stage, varies, inputs, tuple(variables)))
    return calls, variation


@dataclass
class _BlockValues:
    """The variables of a block, each stored only along the directions in which it varies."""

    outer: int
    inner: int
    values: dict[str, Floats]
    variation: Mapping[str, int]

    def shape(self, varies: int) -> tuple[int, int]:
        return self.outer if varies & _COLUMN else 1, self.inner if varies & _ROW else 1

    def spread(self, name: str, target: Floats) -> Floats:
        """Fill `target` with a variable's value for every case."""
        target.reshape(self.outer, self.inner)[...] = self.values[name].reshape(
            self.shape(self.variation[name])
        )
        return target

    def tiles(self) -> Iterator[tuple["_BlockValues", slice]]:
        """The block in pieces that fit the cache, each with its place among the cases."""
        height, width = max(_TILE // self.inner, 1), min(self.inner, _TILE)
        for top in range(0, self.outer, height):
            for left in range(0, self.inner, width):
                outer, inner = min(height, self.outer - top), min(width, self.inner - left)
                cuts = {
                    _FIXED: slice(None),
                    _ROW: slice(left, left + inner),
                    _COLUMN: slice(top, top + outer),
                }
                values = {name: array[cuts[self.variation[name]]] for name, array in self.values.items()}
                start = top * self.inner + left
                yield _BlockValues(outer, inner, values, self.variation), slice(start, start + outer * inner)

    def compute(self, call: _StageCall, out: Arrays, tuned: bool) -> Counts:
        """Add the call's variables to `values`, in the arrays of `out` where it has them."""
        stage, shape = call.stage, self.shape(call.variation)
        size, sources = math.prod(shape), {name: stage.feeds[name] for name in call.inputs}
        flat = call.variation != _BOTH or any(self.variation[source] == _BOTH for source in sources.values())
        shape = (1, size) if flat else shape
        rows, columns = {}, {}
        for name, source in sources.items():
            varies, values = self.variation[source], self.values[source]
            if varies == _FIXED:
                columns[name] = np.full(shape[0], values[0])
            elif flat:
                rows[name] = values if len(values) == size else self.spread(source, np.empty(size))
            else:
                (rows if varies == _ROW else columns)[name] = values
        self.values |= {name: out[name] if name in out else np.empty(size) for name in call.variables}
        results = {stage.makes[name].output: self.values[name] for name in call.variables}
        counts = stage.run(Block(*shape, rows, columns), results, tuned and call.variation != _FIXED)
        repeats = self.outer * self.inner // size
        return Counter({event: count * repeats for event, count in counts.items()})
