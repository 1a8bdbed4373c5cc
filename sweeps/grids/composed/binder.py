"""Bind a composition to checked inputs. Each member is bound as it would be alone."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.bound_kernel import Block
from pilecharts.sweeps.grids.composed.bound_kernel import ComposedKernel, Stage, StageOutput, variables_needed
from pilecharts.sweeps.grids.grid import Axis
from pilecharts.sweeps.grids.kernel_binder import KernelBinder, ParsedInputs, Words
from pilecharts.sweeps.grids.single_kernel import SingleKernel
from pilecharts.sweeps.ground.assume import read_soils
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.read import choose_holes
from pilecharts.sweeps.ground.stored import merged
from pilecharts.sweeps.models.declaration import Choices
from pilecharts.sweeps.models.formulas.compiling import kernel_model
from pilecharts.sweeps.models.formulas.composition import Composed
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import Member
from pilecharts.sweeps.models.formulas.tree import names_in, own_functions
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS, is_class_input
from pilecharts.sweeps.models.kernel_layers import LayerTable

_MOST_TRIALS = 50_000


class ComposedBinder:
    """Does for a composition what `KernelBinder` does for one model."""

    def __init__(
        self,
        model: Composed,
        inputs: ParsedInputs,
        raw: Mapping[str, Any],
        axes: Sequence[Axis],
        folder: Path,
    ) -> None:
        """`raw` has the inputs before parsing, for members that rewrite theirs. Files are relative to `folder`."""
        self.model, self.inputs, self.axes, self.graph = model, inputs, axes, model.graph
        self.defaults: dict[str, float] = {}
        self.used: set[str] = set()
        self.inferred: set[str] = set()
        """The words among `defaults` that follow from other inputs. They count as given, as in a model alone."""
        self.feeds = {member: self.graph.feeds(member, raw) for member in model.members}
        self.binders: dict[Member, KernelBinder] = {}
        for member in model.members:
            with located(member.name and member.place):
                self.binders[member] = KernelBinder(member.model, self._member_inputs(member, raw, folder))

    def use_holes(self, holes: Sequence[Hole]) -> None:
        """Bind to these holes from now on, in place of those of the shared profile."""
        for member, binder in self.binders.items():
            if binder.inputs.holes and not member.has_own_ground:
                binder.inputs = replace(binder.inputs, holes=holes)

    def bind(self, words: Words) -> ComposedKernel:
        """The kernel for the cases that have these words."""
        fixed = self.inputs.constants(words)
        stages: list[Stage] = []
        for is_formula, steps in itertools.groupby(self.model.steps, lambda step: isinstance(step, Formula)):
            if is_formula:
                formulas = [step for step in steps if isinstance(step, Formula)]
                stages.append(self._formula_stage(formulas, fixed, stages))
                continue
            for step in (step for step in steps if isinstance(step, Member)):
                with located(step.name and step.place):
                    stages.append(self._member_stage(step, words, fixed, stages))
        self._collect_defaults()
        for stage in stages:
            if (member := stage.member) is None:
                self.used.update(stage.feeds.values())
                continue
            binder = self.binders[member]
            self.used.update(source for name, source in self.feeds[member].items() if name in binder.used)
            self.used.update(binder.used & {"hole"})
            known = (*binder.inputs.given, *binder.defaults)
            fixed |= {member.qualified(k): v for k, v in stage.kernel.constants.items() if k in known}
        return ComposedKernel(self.model, self.defaults | fixed, tuple(stages), _tables(stages))

    def diagnostics(self) -> list[Diagnostic]:
        """All the warnings, once every combination of words has been bound."""
        # A warning about an input is given once, under the composition's name for it, and not for each member.
        found = self.inputs.diagnostics(self.used)
        members_by_warning: dict[Diagnostic, dict[str, None]] = {}
        for member, binder in self.binders.items():
            for entry in binder.model_diagnostics:
                members_by_warning.setdefault(entry, {})[member.name] = None
        for entry, names in members_by_warning.items():
            found.append(entry.within(", ".join(names)) if any(names) else entry)
        supplying = {source for feeds in self.feeds.values() for source in feeds.values()}
        for name, formula in self.model.formulas.items():
            found += formula.cautions
            if name in supplying and name not in self.used:
                found.append(Diagnostic("grids.formula-no-effect", name).within(formula.place))
            found += [
                Diagnostic("grids.angle-in-radians", angle, severity=Severity.UNSAFE).within(formula.place)
                for angle in sorted(self.model.own_inputs.keys() & formula.radians)
                if np.abs(self.inputs.values[angle]).max() > 2 * math.pi * (1 + 1e-3)
            ]
        for name in (*self.model.own_inputs, *self.model.formulas):
            found += () if name in supplying else self._looks_like_layer_input(name)
        return found

    def _looks_like_layer_input(self, name: str) -> Iterator[Diagnostic]:
        """A warning if one of the study's own names, such as clay_c, might be expected to set layers."""
        for member, binder in self.binders.items():
            rest = member.unqualified(name)
            entry = member.model.ground and member.model.ground.layer_input(rest or name)
            soils = (layer.soil for hole in binder.inputs.holes for layer in hole.layers)
            if entry and entry.name.partition("_")[0] in soils:
                dotted = f"{member.name}.{rest}" if rest else name.replace("_", ".", 1)
                yield Diagnostic("formulas.sets-no-layers", name, severity=Severity.UNSAFE, dotted=dotted)

    def _member_inputs(self, member: Member, raw: Mapping[str, Any], folder: Path) -> ParsedInputs:
        feeds, model, shared = self.feeds[member], member.model, self.inputs
        alone = {k: value for k, value in member.inputs.items() if k in member.tables and value is not None}
        given = {name: raw.get(source, 1.0) for name, source in feeds.items()} | alone
        prepared = model.prepare(dict(given)) if model.prepare else given
        holes, soils = shared.holes if "profile" in given else [], shared.soils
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
                if name == "hole" and holes and holes is shared.holes:
                    declared[name], values[name] = shared.declared[name], shared.values[name]
                continue
            declared[name] = model.input(name)
            if not holes and declared[name] not in model.inputs:
                if is_class_input(name):
                    del declared[name], feeds[name]
                    continue
                raise InputError(f"{name} needs a `profile`; give one")
            with located(name):
                if name not in feeds or value is not given[name]:
                    values[name] = parse(declared[name], value)
                    feeds.pop(name, None)
                else:
                    # A value that a formula supplies is known only case by case, so this one is a placeholder.
                    values[name] = shared.values.get(feeds[name], np.ones(1))
        with_hole = [name for name in feeds if feeds[name] in shared.with_hole and "hole" in values]
        return ParsedInputs(declared, values, frozenset(prepared), holes, soils, with_hole)

    def _member_stage(
        self, member: Member, words: Words, fixed: Mapping[str, float], before: Sequence[Stage]
    ) -> Stage:
        binder, ground = self.binders[member], member.model.ground
        feeds = {name: source for name, source in self.feeds[member].items() if name not in member.tables}
        supplied = tuple(name for name, source in feeds.items() if source in self.model.formulas)
        own_words = {name: words[source] for name, source in self.feeds[member].items() if source in words}
        if ground and binder.inputs.holes:
            hole = binder.inputs.holes[int(own_words.get("hole", 0))]
            bottom = hole.layers[-1].bottom if hole.layers else math.inf
            so_far = ComposedKernel(self.model, fixed, tuple(before))
            for name in supplied:
                tried = _trial_values(so_far, feeds[name], self.axes)
                tried = tried[binder.inputs.declared[name].allows(tried)]
                ends = np.array([tried.min(), tried.max()]) if tried.size else np.ones(1)
                binder.inputs.values[name] = np.minimum(ends, bottom) if name == ground.length else ends
        makes = {member.qualified(e.name): StageOutput(e.name, set(feeds)) for e in member.model.outputs}
        return Stage(binder.bind(own_words), feeds, makes, member, supplied)

    def _formula_stage(
        self, formulas: list[Formula], fixed: dict[str, float], before: Sequence[Stage]
    ) -> Stage:
        trees = {formula.name: formula.term.tree for formula in formulas if formula.term}
        used = {name: [node.name for node in names_in(tree)] for name, tree in trees.items()}
        sources: dict[str, str] = {}
        for formula in formulas:
            with located(formula.place):
                sources |= {n: self._source(n, fixed, before) for n in used[formula.name] if n not in trees}
        model = kernel_model(list(sources), trees)
        parameter = dict(zip(sources, (entry.name for entry in model.inputs), strict=False))
        makes: dict[str, StageOutput] = {}
        for name, tree in trees.items():
            needs, counted = set[str](), {name} if own_functions(tree) else set()
            for other in used[name]:
                needs |= makes[other].needs if other in trees else {parameter[other]}
                counted |= makes[other].counted if other in trees else set()
            makes[name] = StageOutput(name, needs, counted)
        feeds = {parameter[name]: source for name, source in sources.items()}
        constants = {entry.name: fixed.get(feeds.get(entry.name, ""), 1.0) for entry in model.inputs}
        return Stage(SingleKernel(model, Choices({}, frozenset(constants)), constants), feeds, makes)

    def _source(self, name: str, fixed: dict[str, float], before: Sequence[Stage]) -> str:
        """The variable that gives a formula this value. A model's default is added to `fixed`."""
        if stage := next((stage for stage in before if name in stage.makes), None):
            if reason := stage.kernel.lacks(stage.makes[name].output, remedy="do without it"):
                raise InputError(f"{name} {reason}")
            return name
        takers = [(member, entry.name) for member, entry in self.graph.takers(name).items()]
        sources = [name, *(self.feeds[member].get(inner) for member, inner in takers if inner != name)]
        if source := next((source for source in sources if source in self.inputs.values), None):
            return source
        defaults = {self._default(member, inner, fixed) for member, inner in takers}
        if len(defaults) != 1 or (default := defaults.pop()) is None:
            raise InputError(f"{name} has no value; give it under [inputs]")
        self.graph.check_shared(name)
        fixed[name] = default
        if name != "water_table" or len(self.inputs.holes) == 1:
            self.defaults[name] = default
        return name

    def _default(self, member: Member, name: str, fixed: Mapping[str, float]) -> float | None:
        """The value that a member takes for an input that is not given, if it has one."""
        inputs = self.binders[member].inputs
        if isinstance(prepared := inputs.values.get(name), float):
            return prepared
        if name == "water_table" and inputs.holes:
            return inputs.holes[int(fixed.get("hole", 0)) if inputs.holes[1:] else 0].water_table
        entry = next((entry for entry in member.model.inputs if entry.name == name), None)
        return None if entry is None or entry.default is None else float(parse(entry, entry.default))

    def _collect_defaults(self) -> None:
        """Store the values that members assume or infer, under the plain name where all of them agree."""
        found = {}
        for member, binder in self.binders.items():
            inferred = {k: v for k, v in binder.inputs.constants({}).items() if k not in self.feeds[member]}
            found[member] = binder.defaults | inferred
        for member, defaults in found.items():
            for name, value in defaults.items():
                if name == "hole":
                    continue
                is_shared = False
                with suppress(InputError):
                    self.graph.check_shared(name)
                    values = {found[other].get(name) for other in found if name in self.binders[other].used}
                    is_shared = name not in self.inputs.given and values <= {value}
                stored = name if is_shared else member.qualified(name)
                self.defaults[stored] = value
                if name not in self.binders[member].defaults and member.model.input(name).words:
                    self.inferred.add(stored)


def _tables(stages: Sequence[Stage]) -> tuple[LayerTable, ...]:
    """For each hole, the deepest table, with all the properties that the members read."""
    by_hole: dict[str, list[LayerTable]] = {}
    for stage in stages:
        if stage.member and (table := stage.kernel.table):
            name = f"{stage.member.name}: {table.hole.id}" if stage.member.has_own_ground else table.hole.id
            by_hole.setdefault(name, []).append(table)
    return tuple(
        replace(
            max(tables, key=lambda table: len(table.hole.layers)),
            hole=replace(merged([table.hole for table in tables]), id=name),
        )
        for name, tables in by_hole.items()
    )


def _trial_values(kernel: ComposedKernel, variable: str, axes: Sequence[Axis]) -> Floats:
    """A formula's values over the grid, or over a sample of a large grid. They decide how deep to read."""
    names = variables_needed(kernel.stages, [variable]) - kernel.constants.keys()
    groups = list(_independent_groups(axes, names))
    sizes = [len(next(iter(group.values()))) for group in groups]
    if math.prod(sizes) <= _MOST_TRIALS or len(groups) == 1:
        picks = np.indices(sizes).reshape(len(sizes), math.prod(sizes))
    else:
        # Half of the picks are the ends of an axis, where the extremes mostly lie.
        draw = np.random.default_rng(0).integers
        picks = np.array([draw(-n // 2, n + n // 2, _MOST_TRIALS).clip(0, n - 1) for n in sizes])
    rows = {name: v[pick] for group, pick in zip(groups, picks, strict=True) for name, v in group.items()}
    found = np.empty(picks.shape[1])
    kernel.run(Block(1, len(found), rows, {}), {variable: found}, tuned=False)
    return found


def _independent_groups(axes: Sequence[Axis], names: set[str]) -> Iterator[dict[str, Floats]]:
    """The values of the named inputs, in groups that vary together."""
    for axis in axes:
        for name, one in axis.spread.items():
            if name in names and one.dims[0] == axis.name:
                yield {name: one.values}
        columns = {name: values for name, values in axis.columns.items() if name in names}
        if len(axis) == 2:
            # Solving and sensitivity give only the two ends of the range of each input.
            yield from ({name: np.linspace(values[0], values[1], 9)} for name, values in columns.items())
        elif columns:
            yield columns
