"""From a composition's checked inputs to its bound kernels. Each member is built as it would be alone."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.composed.bound_kernel import ComposedBoundKernel, Stage
from pilecharts.sweeps.grids.grid import Axis
from pilecharts.sweeps.grids.kernel_binder import KernelBinder
from pilecharts.sweeps.ground.assume import read_soils
from pilecharts.sweeps.ground.read import choose_holes
from pilecharts.sweeps.ground.stored import merged
from pilecharts.sweeps.models.declaration import Choices
from pilecharts.sweeps.models.formulas.compiling import kernel_model
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.models.formulas.tree import names_in
from pilecharts.sweeps.models.kernel_layers import GROUND_KEYS, LayerTable

_TRIAL_CASES = 50_000


class ComposedBuilder(KernelBinder):
    """`raw` has the inputs as they were given, for members that rewrite theirs."""

    model: Composed

    def __init__(self, *common: Any, raw: Mapping[str, Any], axes: Sequence[Axis], folder: Path) -> None:
        super().__init__(*common)
        self.axes, self.wiring = axes, self.model.wiring
        self.feeds = {member: self.wiring.feeds(member, list(raw)) for member in self.model.members}
        self.builders: dict[Member, KernelBinder] = {}
        for member in self.model.members:
            with _placed(member):
                self.builders[member] = self._member_builder(member, raw, folder)

    def _member_builder(self, member: Member, raw: Mapping[str, Any], folder: Path) -> KernelBinder:
        feeds, model = self.feeds[member], member.model
        alone = {
            name: value
            for name, value in member.inputs.items()
            if name in member.tables and value is not None
        }
        given = {name: raw.get(source, 1.0) for name, source in feeds.items()} | alone
        prepared = model.prepare(dict(given)) if model.prepare else given
        holes, soils = self.holes if "profile" in given else [], self.soils
        if alone.keys() & {"profile", "hole"} and "profile" in given:
            holes, several = choose_holes(given, folder)
            if several:
                raise InputError("hole: give one here, or list the holes under [inputs]")
        if "soils" in alone:
            with located("soils"):
                soils = read_soils(given["soils"], folder)
        declared: dict[str, Input] = {}
        values: dict[str, float | Floats] = {}
        for name, value in prepared.items():
            if name in GROUND_KEYS:
                if name == "hole" and holes and holes is self.holes:
                    declared[name], values[name] = self.declared[name], self.values[name]
                continue
            declared[name] = member.input(name) or model.input(name)
            with located(name):
                if name not in feeds or value is not given[name]:
                    values[name] = parse(declared[name], value)
                    feeds.pop(name, None)
                else:
                    # What a formula supplies is known only case by case.
                    values[name] = self.values.get(feeds[name], np.ones(1))
        if not holes and (stray := [name for name in values if member.is_of_layer(name)]):
            raise InputError(f"{stray[0]} needs a `profile`; give one")
        beside = next((axis.columns for axis in self.axes if "hole" in axis.columns and "hole" in values), ())
        with_hole = [name for name, source in feeds.items() if source in beside]
        return KernelBinder(model, declared, values, frozenset(prepared), holes, soils, with_hole)

    def build(self, varying_words: Mapping[str, float]) -> BoundKernel:
        fixed = {name: value for name, value in self.values.items() if isinstance(value, float)}
        fixed |= varying_words
        stages: list[Stage] = []
        for is_formula, steps in itertools.groupby(self.model.steps, lambda step: isinstance(step, Formula)):
            if is_formula:
                stages.append(
                    self._formula_stage([s for s in steps if isinstance(s, Formula)], fixed, stages)
                )
                continue
            for member in (step for step in steps if isinstance(step, Member)):
                with _placed(member):
                    stages.append(self._member_stage(member, varying_words, fixed, stages))
        self._note_defaults()
        for stage in stages:
            self.used.update(stage.feeds.values() if not stage.member else ())
            if stage.member:
                member = stage.member
                builder = self.builders[member]
                self.used.update(
                    source for name, source in self.feeds[member].items() if name in builder.used
                )
                self.used.update(builder.used & {"hole"})
                known = (*builder.given, *builder.defaults)
                fixed |= {
                    member.qualified(k): v for k, v in stage.bound_kernel.constants.items() if k in known
                }
        tables = _tables(stages)
        return ComposedBoundKernel(
            self.model,
            Choices({}, self.given),
            self.defaults | fixed,
            tables[0] if tables else None,
            tuple(stages),
            tables,
        )

    def _member_stage(
        self, member: Member, words: Mapping[str, float], fixed: Mapping[str, float], before: Sequence[Stage]
    ) -> Stage:
        builder, ground = self.builders[member], member.model.ground
        feeds = {name: source for name, source in self.feeds[member].items() if name not in member.tables}
        supplied = tuple(name for name, source in feeds.items() if source in self.model.formulas)
        own_words = {name: words[source] for name, source in self.feeds[member].items() if source in words}
        if ground and builder.holes:
            hole = builder.holes[int(own_words.get("hole", 0))]
            bottom = hole.layers[-1].bottom if hole.layers else math.inf
            for name in supplied:
                tried = self._trial(feeds[name], fixed, before)
                tried = tried[builder.declared[name].allows(tried)]
                ends = np.array([tried.min(), tried.max()]) if tried.size else np.ones(1)
                builder.values = {
                    **builder.values,
                    name: np.minimum(ends, bottom) if name == ground.length else ends,
                }
        bound_kernel = builder.build(own_words)
        makes = {
            member.qualified(entry.name): (entry.name, frozenset(feeds)) for entry in member.model.outputs
        }
        return Stage(bound_kernel, feeds, makes, member, supplied)

    def _trial(self, variable: str, fixed: Mapping[str, float], stages: Sequence[Stage]) -> Floats:
        """A formula's values over the grid, or over a sample of it: they decide how deep to read the ground."""
        needed = {variable}
        for stage in reversed(stages):
            needed |= {stage.feeds[n] for made in needed & stage.makes.keys() for n in stage.makes[made][1]}
        rows = _trial_cases(self.axes, needed - fixed.keys())
        found = np.empty(len(next(iter(rows.values()), [0])))
        partial = ComposedBoundKernel(self.model, Choices({}, self.given), fixed, None, tuple(stages))
        partial.run(1, len(found), rows, {}, {variable: found}, tuned=False)
        return found

    def _formula_stage(
        self, formulas: list[Formula], fixed: dict[str, float], before: Sequence[Stage]
    ) -> Stage:
        trees = {formula.name: formula.term.tree for formula in formulas if formula.term}
        needs: dict[str, set[str]] = {}
        sources: dict[str, str] = {}
        for formula in formulas:
            names = [node.name for node in names_in(trees[formula.name])]
            needs[formula.name] = {inner for name in names for inner in needs.get(name, [name])}
            with located(formula.place):
                sources |= {name: self._source(name, fixed, before) for name in names if name not in trees}
        model = kernel_model(list(sources), trees)
        parameter = dict(zip(sources, (entry.name for entry in model.inputs), strict=False))
        constants = {entry.name: 1.0 for entry in model.inputs}
        constants |= {parameter[name]: fixed[source] for name, source in sources.items() if source in fixed}
        return Stage(
            BoundKernel(model, Choices({}, frozenset(constants)), constants),
            {parameter[name]: source for name, source in sources.items()},
            {name: (name, frozenset(map(parameter.__getitem__, needs[name]))) for name in trees},
        )

    def _source(self, name: str, fixed: dict[str, float], before: Sequence[Stage]) -> str:
        """The variable that gives a formula this value. A model's default is added to `fixed`."""
        if stage := next((stage for stage in before if name in stage.makes), None):
            if reason := stage.bound_kernel.lacks(stage.makes[name][0]):
                raise InputError(f"{name} {reason.replace('leave the output out', 'do without it')}")
            return name
        takers = self.wiring.takers(name)
        sources = [name, *(self.feeds[member].get(inner) for member, inner in takers if inner != name)]
        if source := next((source for source in sources if source in self.values), None):
            return source
        defaults = {self._default(member, inner, fixed) for member, inner in takers}
        if len(defaults) != 1 or (default := defaults.pop()) is None:
            raise InputError(f"{name} has no value; give it under [inputs]")
        self.wiring.check_shared(name)
        fixed[name] = default
        if name != "water_table" or len(self.holes) == 1:
            self.defaults[name] = default
        return name

    def _default(self, member: Member, name: str, fixed: Mapping[str, float]) -> float | None:
        builder, entry = (
            self.builders[member],
            member.model.input(name) if not member.is_of_layer(name) else None,
        )
        if isinstance(prepared := builder.values.get(name), float):
            return prepared
        if name == "water_table" and builder.holes:
            return builder.holes[int(fixed.get("hole", 0)) if builder.holes[1:] else 0].water_table
        return None if entry is None or entry.default is None else float(parse(entry, entry.default))

    def _note_defaults(self) -> None:
        """What members assume or infer: under its plain name where that is true of them all."""
        found = {
            member: builder.defaults
            | {
                k: v
                for k, v in builder.values.items()
                if k not in self.feeds[member] and isinstance(v, float)
            }
            for member, builder in self.builders.items()
        }
        for member, defaults in found.items():
            for name, value in defaults.items():
                others = [other for other in found if name in self.builders[other].used or other is member]
                plain = False
                with suppress(InputError):
                    self.wiring.check_shared(name)
                    plain = name not in self.given and all(
                        found[other].get(name) == value for other in others
                    )
                if name != "hole":
                    self.defaults[name if plain else member.qualified(name)] = value

    def all_warnings(self) -> list[str]:
        warnings = super().all_warnings()
        # What concerns an input is said once, above, under the composition's name for it.
        speakers: dict[str, dict[str, None]] = {}
        for member, builder in self.builders.items():
            for text in builder.warnings:
                speakers.setdefault(text, {})[member.name] = None
        warnings += [f"{', '.join(names)}: {text}".removeprefix(": ") for text, names in speakers.items()]
        takes = {source for feeds in self.feeds.values() for source in feeds.values()}
        for name, formula in self.model.formulas.items():
            warnings += formula.cautions
            if name in takes and name not in self.used:
                warnings.append(
                    f"{formula.place}: it has no effect on the models, with the inputs as they are"
                )
            warnings += [
                f"{formula.place}: {angle} has no unit, so it is an angle in radians; for degrees, give it "
                'a unit, as in "30 deg"'
                for angle in sorted(formula.radians & self.model.own.keys())
                if np.abs(self.values[angle]).max() > 2 * math.pi * (1 + 1e-3)
            ]
        return warnings


def _placed(member: Member) -> AbstractContextManager[None]:
    return located(member.place) if member.name else nullcontext()


def _tables(stages: Sequence[Stage]) -> tuple[LayerTable, ...]:
    """For each hole, the deepest table, with a record of all that the members read."""
    by_hole: dict[str, list[LayerTable]] = {}
    for stage in stages:
        if stage.member and (table := stage.bound_kernel.table):
            apart = stage.member.inputs.keys() & {"profile", "hole"}
            name = f"{stage.member.name}: {table.hole.id}" if apart else table.hole.id
            by_hole.setdefault(name, []).append(table)
    result = []
    for name, tables in by_hole.items():
        deepest = max(tables, key=lambda table: len(table.hole.layers))
        result.append(replace(deepest, hole=replace(merged([table.hole for table in tables]), id=name)))
    return tuple(result)


def _trial_cases(axes: Sequence[Axis], names: set[str]) -> dict[str, Floats]:
    lines = list(_lines(axes, names))
    sizes = [len(next(iter(line.values()))) for line in lines]
    if math.prod(sizes) <= _TRIAL_CASES or len(lines) == 1:
        picks = list(np.indices(sizes).reshape(len(sizes), -1)) if sizes else []
    else:
        # Half of the picks are ends, where the extremes mostly lie.
        random = np.random.default_rng(0)
        picks = [
            np.clip(random.integers(-size // 2, size + size // 2, _TRIAL_CASES), 0, size - 1)
            for size in sizes
        ]
    return {name: v[pick] for line, pick in zip(lines, picks, strict=True) for name, v in line.items()}


def _lines(axes: Sequence[Axis], names: set[str]) -> Iterator[dict[str, Floats]]:
    for axis in axes:
        yield from (
            {name: one.values}
            for name, one in axis.spread.items()
            if name in names and one.dims[0] == axis.name
        )
        columns = {name: values for name, values in axis.columns.items() if name in names}
        if len(axis) == 2:
            # Solving and sensitivity give only the ends of what each input will range over.
            yield from ({name: np.linspace(values[0], values[1], 9)} for name, values in columns.items())
        elif columns:
            yield columns
