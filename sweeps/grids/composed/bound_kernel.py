"""A composition, ready to run: its members' bound kernels and its compiled formulas, one after another."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import NOT_COVERED, NOT_FINITE, REMARK, BoundKernel
from pilecharts.sweeps.models.formulas.composition import OUTSIDE, REFUSED, TOO_DEEP
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.models.kernel_layers import LayerTable

# How a value varies over a block. A stage runs once for each distinct case, so what it needs decides its cost.
_FIXED, _ROW, _COLUMN, _BOTH = range(4)
_TILE = 2**17
"""Cases. What one stage hands to the next then stays in cache."""


@dataclass(frozen=True)
class Stage:
    """One member, or formulas that share a loop."""

    bound_kernel: BoundKernel
    feeds: Mapping[str, str]
    """The composition's variable for each of the bound kernel's inputs."""
    makes: Mapping[str, tuple[str, frozenset[str]]]
    """For each variable: the member's name for that output, and the member's inputs that it needs."""
    member: Member | None = None
    supplied: tuple[str, ...] = ()
    """The member's inputs that formulas supply, and that have therefore not been checked."""

    def run(
        self,
        shape: tuple[int, int],
        rows: dict[str, Floats],
        columns: dict[str, Floats],
        out: Any,
        tuned: bool,
    ) -> Counter[str]:
        counts: Counter[str] = Counter()
        usable = self._usable(shape, rows, columns, counts)
        if usable is None:
            counts += self.bound_kernel.run(*shape, rows, columns, out, tuned)
        else:
            picked = {name: np.broadcast_to(values, shape)[usable] for name, values in rows.items()}
            picked |= {name: np.broadcast_to(v[:, None], shape)[usable] for name, v in columns.items()}
            found = {name: np.empty(np.count_nonzero(usable)) for name in out}
            if usable.any():
                counts += self.bound_kernel.run(1, int(np.count_nonzero(usable)), picked, {}, found, tuned)
            for name, values in out.items():
                values[:] = np.nan
                values[usable.ravel()] = found[name]
            counts[NOT_FINITE] += 1
        return Counter({self._key(key): count for key, count in counts.items()})

    def _key(self, key: str) -> str:
        if not self.member or key.startswith(NOT_FINITE):
            return NOT_FINITE
        if key.startswith(REMARK):
            return key
        if key.startswith(NOT_COVERED):
            return key.replace(NOT_COVERED, f"{NOT_COVERED}{self.member.name}: ", bool(self.member.name))
        return f"{self.member.name}: {key}"

    def _usable(
        self,
        shape: tuple[int, int],
        rows: dict[str, Floats],
        columns: dict[str, Floats],
        counts: Counter[str],
    ) -> Any:
        """Where every supplied value is possible; None if that is everywhere."""
        usable, table, ground = None, self.bound_kernel.table, self.bound_kernel.model.ground
        for name in self.supplied:
            entry = self.member.input(name) if self.member else None
            assert entry is not None
            values = rows[name] if name in rows else columns[name][:, None]
            bottom = (
                table.values[-1, 1] * (1 + 1e-12) if table and ground and name == ground.length else math.inf
            )
            low, high = entry.source_range or (-math.inf, math.inf)
            ends = np.array([values.min(), values.max()])
            if entry.allows(ends).all() and low <= ends[0] and ends[1] <= min(high, bottom):
                continue
            allowed = entry.allows(values)
            good = allowed & (values <= bottom)
            faults = {
                REFUSED: ~allowed & ~np.isnan(values),
                TOO_DEEP: allowed & ~good,
                OUTSIDE: good & ((values < low) | (values > high)),
            }
            for fault, where in faults.items():
                counts[f"{fault} {name}"] += int(np.count_nonzero(where)) * (math.prod(shape) // values.size)
            if not good.all():
                usable = np.broadcast_to(good if usable is None else usable & good, shape)
        return usable


@dataclass(frozen=True)
class _Step:
    stage: Stage
    kind: int
    inputs: tuple[str, ...]
    """Those of the stage's bound kernel that vary or are computed."""
    variables: tuple[str, ...]


@dataclass(frozen=True)
class ComposedBoundKernel(BoundKernel):
    stages: tuple[Stage, ...] = ()
    all_tables: tuple[LayerTable, ...] = ()
    _steps: dict[Any, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return ComposedBoundKernel, (
            self.model,
            self.choices,
            self.constants,
            self.table,
            self.stages,
            self.all_tables,
        )

    @property
    def parts(self) -> tuple[BoundKernel, ...]:
        return tuple(stage.bound_kernel for stage in self.stages)

    @property
    def tables(self) -> tuple[LayerTable, ...]:
        return self.all_tables

    @property
    def uses(self) -> tuple[str, ...]:
        used = []
        for stage in self.stages:
            for name in stage.bound_kernel.uses:
                if name in stage.feeds:
                    used.append(stage.feeds[name])
                elif stage.member:
                    used += [name, stage.member.qualified(name)]
        return tuple(used)

    def lacks(self, output: str) -> str:
        stage = next(stage for stage in self.stages if output in stage.makes)
        return stage.bound_kernel.lacks(stage.makes[output][0])

    def run(
        self,
        outer: int,
        inner: int,
        rows: Mapping[str, Floats],
        columns: Mapping[str, Floats],
        out: Mapping[str, Floats],
        tuned: bool,
    ) -> Counter[str]:
        if not outer * inner:
            return Counter()
        key = (tuple(rows), tuple(columns), tuple(out))
        steps, kinds = self._steps.get(key) or self._steps.setdefault(key, _plan(self.stages, *key))
        block, counts = _Block(outer, inner, {**rows, **columns}, kinds), Counter[str]()
        for step in steps:
            if step.kind != _BOTH:
                counts += block.run(step, {}, tuned)
        whole = [step for step in steps if step.kind == _BOTH]
        for tile, cases in block.tiles() if whole[1:] else [(block, slice(None))]:
            for step in whole:
                counts += tile.run(step, {name: values[cases] for name, values in out.items()}, tuned)
        for name, values in out.items():
            if kinds[name] != _BOTH:
                block.spread(name, values)
        return self._with_unexplained(counts, out) if counts else counts

    def _with_unexplained(self, counts: Counter[str], out: Mapping[str, Floats]) -> Counter[str]:
        del counts[NOT_FINITE]
        uncovered = sum(count for key, count in counts.items() if key.startswith(NOT_COVERED))
        for name, values in out.items():
            explained = sum(counts[entry.name] for entry in self.model.conditions if entry.undefines(name))
            missing = values.size - int(np.count_nonzero(np.isfinite(values)))
            counts[NOT_FINITE + name] = max(missing - explained - uncovered, 0)
        return +counts


def _plan(
    stages: Sequence[Stage], rows: Sequence[str], columns: Sequence[str], wanted: Sequence[str]
) -> tuple[list[_Step], dict[str, int]]:
    """Only what the wanted outputs need, and how each variable varies."""
    needed = set(wanted)
    for stage in reversed(stages):
        for variable in needed & stage.makes.keys():
            needed.update(stage.feeds[name] for name in stage.makes[variable][1])
    kinds = dict.fromkeys(rows, _ROW) | dict.fromkeys(columns, _COLUMN)
    steps = []
    for stage in stages:
        by_kind: dict[int, list[str]] = {}
        for variable, (_, inputs) in stage.makes.items():
            if variable in needed:
                kinds[variable] = sum(
                    along
                    for along in (_ROW, _COLUMN)
                    if any(kinds.get(stage.feeds[n], 0) & along for n in inputs)
                )
                by_kind.setdefault(kinds[variable], []).append(variable)
        for kind, variables in by_kind.items():
            used = {name for variable in variables for name in stage.makes[variable][1]}
            varying = tuple(name for name, source in stage.feeds.items() if name in used and source in kinds)
            steps.append(_Step(stage, kind, varying, tuple(variables)))
    return steps, kinds


@dataclass
class _Block:
    outer: int
    inner: int
    values: dict[str, Floats]
    kinds: Mapping[str, int]

    def shape(self, kind: int) -> tuple[int, int]:
        return self.outer if kind & _COLUMN else 1, self.inner if kind & _ROW else 1

    def spread(self, name: str, target: Floats) -> Floats:
        target.reshape(self.outer, self.inner)[...] = self.values[name].reshape(self.shape(self.kinds[name]))
        return target

    def tiles(self) -> Iterator[tuple["_Block", slice]]:
        height, width = max(_TILE // self.inner, 1), min(self.inner, _TILE)
        for top in range(0, self.outer, height):
            for left in range(0, self.inner, width):
                outer, inner = min(height, self.outer - top), min(width, self.inner - left)
                cuts = {
                    _FIXED: slice(None),
                    _ROW: slice(left, left + inner),
                    _COLUMN: slice(top, top + outer),
                }
                values = {name: array[cuts[self.kinds[name]]] for name, array in self.values.items()}
                start = top * self.inner + left
                yield _Block(outer, inner, values, self.kinds), slice(start, start + outer * inner)

    def run(self, step: _Step, out: Mapping[str, Floats], tuned: bool) -> Counter[str]:
        stage, shape = step.stage, self.shape(step.kind)
        size, sources = math.prod(shape), {name: stage.feeds[name] for name in step.inputs}
        flat = step.kind != _BOTH or any(self.kinds[source] == _BOTH for source in sources.values())
        shape = (1, size) if flat else shape
        rows, columns = {}, {}
        for name, source in sources.items():
            kind, values = self.kinds[source], self.values[source]
            if kind == _FIXED:
                columns[name] = np.full(shape[0], values[0])
            elif flat:
                rows[name] = values if len(values) == size else self.spread(source, np.empty(size))
            else:
                (rows if kind == _ROW else columns)[name] = values
        self.values |= {name: out[name] if name in out else np.empty(size) for name in step.variables}
        results = {stage.makes[name][0]: self.values[name] for name in step.variables}
        counts = stage.run(shape, rows, columns, results, tuned and step.kind != _FIXED)
        repeats = self.outer * self.inner // size
        return Counter({key: count * repeats for key, count in counts.items()})
