"""A composition, ready to run: its members' kernels and its compiled formulas, one after another."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import Arrays, Block
from pilecharts.sweeps.grids.counts import Counts, Event, KernelEvent, count_not_finite
from pilecharts.sweeps.grids.single_kernel import SingleKernel
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import SupplyFault
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.models.kernel_layers import LayerTable

# How a value varies over a block, as bit flags. A stage runs only once for each distinct case of its inputs.
_FIXED, _ROW, _COLUMN, _BOTH = range(4)
_TILE = 2**17
"""The number of cases for which the values passed between stages stay in the processor's cache."""
_SOME_NOT_FINITE = Event(KernelEvent.NOT_FINITE)
"""Tells the composition to count its outputs' non-finite values, which a stage cannot do for it."""


class StageOutput(NamedTuple):
    """How a stage makes one of the composition's variables."""

    output: str
    """The kernel's name for it."""
    needs: Set[str]
    """The kernel's inputs that it depends on."""
    counted: Set[str] = frozenset()
    """The stage's formulas that it rests on and that call a lookup. Computing them counts their conditions."""


@dataclass(frozen=True)
class Stage:
    """One step of a composition: a member's kernel, or formulas that share a loop."""

    kernel: SingleKernel
    feeds: Mapping[str, str]
    """The composition's variable for each of the kernel's inputs."""
    makes: Mapping[str, StageOutput]
    member: Member | None = None
    """None for formulas."""
    supplied: tuple[str, ...] = ()
    """The member's inputs that formulas supply, and that must therefore be checked case by case."""

    def run(self, block: Block, out: Arrays, tuned: bool) -> Counts:
        """Like `BoundKernel.run`. A case whose supplied values are impossible is NaN."""
        counts: Counts = Counter()
        usable = self._usable(block, counts)
        if usable.all():
            counts += self.kernel.run(block, out, tuned)
        else:
            usable = np.broadcast_to(usable, (block.outer, block.inner))
            picked = block.take(usable)
            found = {name: np.empty(picked.size) for name in out}
            if picked.size:
                counts += self.kernel.run(picked, found, tuned)
            for name, values in out.items():
                values[:] = np.nan
                values[usable.ravel()] = found[name]
            counts[_SOME_NOT_FINITE] += 1
        # The general loop also computes formulas that are not asked for, from placeholder inputs.
        for condition in () if self.member else self.kernel.model.conditions:
            if not any(map(condition.concerns, out)):
                del counts[Event(KernelEvent.CONDITION, condition.name)]
        return Counter({self._renamed(event): count for event, count in counts.items()})

    def _renamed(self, event: Event) -> Event:
        """The event as the composition counts it."""
        if event.kind == KernelEvent.NOT_FINITE:
            return _SOME_NOT_FINITE
        if self.member and event.kind == KernelEvent.CONDITION:
            return event._replace(subject=self.member.condition_name(event.subject))
        if self.member and self.member.name and event.kind in (KernelEvent.NO_RESULT, KernelEvent.FINDING):
            return event._replace(message=event.diagnostic.within(self.member.name))
        return event

    def _usable(self, block: Block, counts: Counts) -> np.ndarray:
        """Where every supplied value is possible, in a shape that broadcasts. Faults are added to `counts`."""
        usable, table, ground = np.array(True), self.kernel.table, self.kernel.model.ground
        for name in self.supplied:
            entry, values = self.kernel.model.input(name), block.varying(name)
            is_length = ground is not None and name == ground.length
            bottom = table.values[-1, 1] * (1 + 1e-12) if table and is_length else math.inf
            low, high = entry.source_range or (-math.inf, math.inf)
            ends = np.array([values.min(), values.max()])
            if entry.allows(ends).all() and low <= ends[0] and ends[1] <= min(high, bottom):
                continue
            allowed = entry.allows(values)
            good = allowed & (values <= bottom)
            faults = {
                SupplyFault.IMPOSSIBLE: ~allowed & ~np.isnan(values),
                SupplyFault.TOO_DEEP: allowed & ~good,
                SupplyFault.OUTSIDE_RANGE: good & ((values < low) | (values > high)),
            }
            for fault, where in faults.items():
                event = Event(KernelEvent.CONDITION, fault.condition(name))
                counts[event] += int(np.count_nonzero(where)) * (block.size // values.size)
            usable = usable & good
        return usable


class _StageCall(NamedTuple):
    stage: Stage
    variation: int
    sources: Mapping[str, str]
    """The variable for each input of the stage's kernel that varies or is computed."""
    variables: Sequence[str]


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
    def depths(self) -> Mapping[str, list[LayerTable]]:
        found: dict[str, list[LayerTable]] = {}
        for stage in self.stages:
            for name, tables in stage.kernel.depths.items():
                if variable := stage.feeds.get(name):
                    found.setdefault(variable, []).extend(tables)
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
        if key not in self._schedules:
            self._schedules[key] = _schedule(self.stages, *key)
        calls, variation = self._schedules[key]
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
            del counts[_SOME_NOT_FINITE]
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
            sources = {
                name: source for name, source in stage.feeds.items() if name in used and source in variation
            }
            calls.append(_StageCall(stage, varies, sources, variables))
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
        values = self.values[name].reshape(self.shape(self.variation[name]))
        target.reshape(self.outer, self.inner)[...] = values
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
        stage, sources, shape = call.stage, call.sources, self.shape(call.variation)
        size = math.prod(shape)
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
