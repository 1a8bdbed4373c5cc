"""Models and formulas joined into one model. docs/reference/formulas.md describes it."""

import json
import math
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import resolve, spelt
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.models.declaration import Condition, Model, Source
from pilecharts.sweeps.models.formulas.analysis import Term
from pilecharts.sweeps.models.formulas.compiling import conditions_of
from pilecharts.sweeps.models.formulas.dependencies import DependencyGraph, Step
from pilecharts.sweeps.models.formulas.formula import Formula, read_formulas
from pilecharts.sweeps.models.formulas.lookups.lookup import Lookup
from pilecharts.sweeps.models.formulas.lookups.reading import read_lookups
from pilecharts.sweeps.models.formulas.members import Member, member_model, read_members
from pilecharts.sweeps.models.formulas.parser import as_read
from pilecharts.sweeps.models.ground_inputs import GroundInputs
from pilecharts.sweeps.models.input_names import flattened
from pilecharts.sweeps.models.listing import Rows, tabulate
from pilecharts.sweeps.models.records import joined
from pilecharts.sweeps.models.registry import get_model

LABEL_KEYS = ("meaning", "symbol", "japanese")
"""The keys that name one of a study's own inputs."""


class SupplyFault(StrEnum):
    """What can be wrong with a value that a formula supplies to a model."""

    IMPOSSIBLE = "impossible"
    TOO_DEEP = "too deep"
    OUTSIDE_RANGE = "outside range"

    def condition(self, input_name: str) -> str:
        """The name of the member's condition for this fault in one input."""
        return f"{self} {input_name}"


@dataclass(frozen=True, kw_only=True)
class ComposedOutput(Output):
    """An output of a composition, which records where it came from."""

    origin: tuple[tuple[str, str], ...]

    @property
    def attrs(self) -> dict[str, Any]:
        return super().attrs | {key: value for key, value in self.origin if value}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Composed(Model):
    """A model made of other models and formulas."""

    graph: DependencyGraph
    steps: tuple[Step, ...]
    """The members and formulas, in the order of evaluation."""
    own_inputs: Mapping[str, Input]
    """The inputs that only formulas use."""
    is_bound: bool
    """Whether `bind_inputs` has inferred the units of those inputs from their values."""

    @property
    def members(self) -> tuple[Member, ...]:
        return self.graph.members

    @property
    def member_names(self) -> tuple[str, ...]:
        return tuple(member.name for member in self.members)

    @property
    def lookups(self) -> Mapping[str, Lookup]:
        return self.graph.lookups

    @cached_property
    def formulas(self) -> dict[str, Formula]:
        return {step.name: step for step in self.steps if isinstance(step, Formula)}

    def input_name(self, text: str, *, loosely: bool = True) -> str | None:
        """An exact spelling goes before a loose one. A formula's name counts, since it may supply an input."""
        text = unicodedata.normalize("NFKC", text).strip()
        if text in self.own_inputs or text in self.formulas:
            return text
        if (name := self.graph.input_name(text)) or not loosely:
            return name
        own = spelt(text, self.own_inputs)
        return own or self.graph.input_name(text, loosely=True) or super().input_name(text)

    def declared_input(self, name: str) -> Input | None:
        if name in self.formulas:
            raise InputError(f"{name} is given by a formula, so it is not an input; vary what it depends on")
        return self.own_inputs.get(name) or self.graph.declared(name)

    def output(self, name: str) -> Output:
        by_name = {entry.name: entry for entry in self.outputs}
        spelled = name if name in by_name else self.graph.output_named(str(name)) or name
        return by_name[resolve("output", spelled, by_name)]

    def listing(self) -> dict[str, Rows]:
        alone = {m.qualified(entry.name) for m in self.members if m.name for entry in m.model.inputs}
        inputs = [entry for entry in self.inputs if entry.name not in alone]
        outputs = [
            replace(entry, equation=self.formulas[entry.name].text) if entry.name in self.formulas else entry
            for entry in self.outputs
        ]
        return tabulate(inputs, outputs, self.tables, self.ground)

    @property
    def attrs(self) -> dict[str, str]:
        """Besides those of a lone member: the formulas as text, and all that `model_of` needs."""
        formulas = self.graph.formulas
        composition = {
            "models": {member.name: _recorded(member) for member in self.members},
            "formulas": {name: {"formula": f.text, **f.keys} for name, f in formulas.items()},
            "inputs": {name: [entry.unit, entry.display] for name, entry in self.own_inputs.items()},
        }
        if labels := {name: found for name, entry in self.own_inputs.items() if (found := _labels(entry))}:
            composition["labels"] = labels
        attrs = super().attrs | (self.members[0].model.attrs if self.member_names == ("",) else {})
        if code := list(filter(None, (member.model.attrs.get("model_code") for member in self.members))):
            attrs["model_code"] = "\n".join(dict.fromkeys(code))
        if lookups := {name: lookup.as_data() for name, lookup in self.lookups.items()}:
            attrs["lookups"] = json.dumps(lookups, ensure_ascii=False)
        return attrs | {
            "formulas": "\n".join(f"{name} = {as_read(f.text)}" for name, f in formulas.items()),
            "supplied": " ".join(filter(self.graph.takers, formulas)),
            "composition": json.dumps(composition, ensure_ascii=False, default=str),
        }


def _labels(entry: Input) -> dict[str, str]:
    return {key: text for key in LABEL_KEYS if (text := getattr(entry, key))}


def _recorded(member: Member) -> dict[str, Any]:
    """Its numbers and words are the dataset's coordinates, so only their names are kept here."""
    inputs = {name: value if name in member.tables else None for name, value in member.inputs.items()}
    definition = member.model.attrs.get("definition")
    return {"model": member.model.name, "inputs": inputs} | ({"definition": definition} if definition else {})


def compose(
    models: Any = None, formulas: Mapping[str, Any] | None = None, lookups: Mapping[str, Any] | None = None
) -> Composed:
    """Join models and formulas into one model, which works wherever a model does.

    Each input goes to every model that has it. Any other name in a formula is an input of the new model's
    own, and is a pure number unless its value carries a unit.

    Args:
        models: One model, whose outputs keep their names; or models by name, each a model or
            {"model": ..., "inputs": {...}} with inputs for it alone. A formula calls an output
            `pile.capacity`, and a Dataset calls it `pile_capacity`.
        formulas: By name, in any order. Each is text, or {"formula": ..., "unit", "meaning", "symbol",
            "japanese"}. One that is named after a model's input supplies that input.
        lookups: Tables that formulas call as functions, by name. Each is {"inputs": {"n": [...]}, "values":
            [...]}, or {"data": a file, DataFrame or Dataset, "inputs": [names], "output": name}; and may have
            "unit", "log", "outside" and "method".

    Example:
        >>> design = pilecharts.compose("plug", {"x": "ratio * D", "margin": "capacity / 3 - load"})
        >>> inputs = {"D": 0.6, "ratio": 20, "mu": 0.25, "nu": 0.15, "gamma": 17, "load": "100 kN"}
        >>> round(pilecharts.calc(design, inputs)["outputs"]["margin"])
        3
    """
    members = () if models is None else read_members(models)
    graph = DependencyGraph(members, {}, {} if lookups is None else read_lookups(lookups))
    if formulas is not None:
        names = [member.name for member in members]
        written = read_formulas(formulas, names, graph.formula_name, graph.lookups)
        dotted = [key for key, _ in flattened(formulas, names) if "." in key]
        graph = replace(graph, formulas=written, dotted=dotted)
    if not members and not graph.formulas:
        raise InputError("there is nothing to compute; give `model`, [models.NAME] or [formulas]")
    return assemble(graph)


def model_of(attrs: Mapping[str, Any]) -> Model:
    """The model that made a dataset, from its attributes. It takes the dataset's coordinates as inputs."""
    if "composition" not in attrs:
        return get_model(attrs["model"]).restored(attrs.get("definition", ""))
    stored = json.loads(attrs["composition"])
    members = tuple(
        Member(name, member_model(get_model(m["model"]).restored(m.get("definition", ""))), m["inputs"])
        for name, m in stored["models"].items()
    )
    labels = stored.get("labels", {})
    own = {
        name: Input(name, unit, display=shown, **labels.get(name, {}))
        for name, (unit, shown) in stored["inputs"].items()
    }
    tables = json.loads(attrs.get("lookups", "{}"))
    lookups = {name: Lookup.from_data(name, data) for name, data in tables.items()}
    formulas = read_formulas(stored["formulas"], lookups=lookups)
    return assemble(DependencyGraph(members, formulas, lookups, attrs.get("supplied", "").split()), own)


def assemble(
    graph: DependencyGraph, own: Mapping[str, Input] | None = None, given: Collection[str] = ()
) -> Composed:
    """The model. Without `own`, formulas that rest on its own inputs do not yet have their units."""
    members, steps, rests_on = graph.members, tuple(_analysed(graph, own or {})), graph.rests_on(given)
    formulas = {step.name: step for step in steps if isinstance(step, Formula)}
    names = [entry.name for member in members for entry in member.model.inputs]
    names += [m.qualified(name) for m in members for name in (*m.inputs, *(e.name for e in m.model.inputs))]
    inputs = [graph.declared(name) for name in dict.fromkeys(names) if name not in formulas]
    own_inputs = {name: Input(name) for name in graph.own_names} if own is None else own
    outputs = [_member_output(name, *found) for name, found in graph.results.items()]
    for name in graph.formulas:
        depends_on = " ".join(entry for entry in given if entry in rests_on[name])
        origin = (("formula", as_read(formulas[name].text)), ("depends_on", depends_on))
        outputs.append(ComposedOutput(**vars(formulas[name].quantity), origin=origin))
    models = list({member.model.name: member.model for member in members}.values())
    grounds = [model.ground for model in models if model.ground]
    properties = {entry.name: entry for ground in reversed(grounds) for entry in ground.properties}
    return Composed(
        name=" + ".join(model.name for model in models) or "formulas",
        title="; ".join(model.title for model in models) or "Formulas",
        source=_source([model.source for model in models]),
        inputs=(*filter(None, inputs), *own_inputs.values()),
        outputs=tuple(outputs),
        conditions=tuple(_conditions(graph, rests_on)),
        ground=GroundInputs(tuple(properties.values()), length=grounds[0].length) if grounds else None,
        tables={name: text for model in models for name, text in model.tables.items()},
        record=models[0].record if len(models) == 1 else joined({m.name: m.record for m in models}),
        graph=graph,
        steps=steps,
        own_inputs=own_inputs,
        is_bound=own is not None,
    )


class _Sources(Source):
    """Several sources. The title lists each in full."""

    def __str__(self) -> str:
        return self.title


def _source(sources: list[Source]) -> Source:
    sources = [source for source in dict.fromkeys(sources) if str(source)]
    if len(sources) < 2:
        return sources[0] if sources else Source("", "")
    authors = {source.author: source.author_ja or source.author for source in sources if source.author}
    return _Sources("; ".join(authors), "; ".join(map(str, sources)), "、".join(authors.values()))


def _member_output(name: str, member: Member, entry: Output) -> Output:
    if not member.name:
        return entry
    model = member.model
    origin = {
        "member": member.name,
        "model": model.name,
        "model_title": model.title,
        "source": str(model.source),
        "source_author": model.source.author,
        "source_author_ja": model.source.author_ja,
    }
    named = replace(entry, name=name, meaning=entry.meaning or entry.name, symbol=entry.symbol or entry.name)
    return ComposedOutput(**vars(named), origin=tuple(origin.items()))


def _analysed(graph: DependencyGraph, own: Mapping[str, Input]) -> Iterator[Step]:
    """The steps. A formula has its term and unit if those of all that it names are known."""
    known: dict[str, Term | Input | Output | None] = dict.fromkeys(graph.formulas)
    known |= {**own, **{name: entry for name, (_, entry) in graph.results.items()}}
    for step in graph.steps:
        if isinstance(step, Formula):
            known |= {name: graph.declared(name) for name in step.names.values() if name not in known}
            if all(known[name] for name in step.names.values()):
                step = step.analysed(known, graph.declared(step.name) if graph.takers(step.name) else None)
                known[step.name] = step.term
        yield step


def downstream(
    graph: DependencyGraph, names: Collection[str], given: Collection[str] = ()
) -> tuple[str, ...]:
    """These variables, and every output that rests on them."""
    return _reached(graph.rests_on(given), names)


def _reached(rests_on: Mapping[str, set[str]], names: Collection[str]) -> tuple[str, ...]:
    reached = [name for name, used in rests_on.items() if not used.isdisjoint(names)]
    return tuple(dict.fromkeys([*names, *reached]))


def _conditions(graph: DependencyGraph, rests_on: Mapping[str, set[str]]) -> Iterator[Condition]:
    """The conditions of the members and of the lookups, each with the outputs that it reaches."""
    for member in graph.members:
        model = member.model
        for entry in (*model.conditions, *_supply_conditions(model, graph.feeds(member, ()))):
            concerned = entry.outputs or [output.name for output in model.outputs]
            outputs = _reached(rests_on, list(map(member.qualified, concerned)))
            yield replace(
                entry,
                name=member.condition_name(entry.name),
                diagnostic=entry.diagnostic.within(member.name) if member.name else entry.diagnostic,
                outputs=outputs if entry.outputs or len(outputs) < len(rests_on) else (),
            )
    for name, formula in graph.formulas.items():
        for entry in conditions_of(name, formula.tree):
            yield replace(entry, outputs=_reached(rests_on, [name]))


def _supply_conditions(model: Model, supplied: Mapping[str, str]) -> Iterator[Condition]:
    """A condition for each fault that a supplied value can have. `supplied` has each such input's formula."""
    for name, formula in supplied.items():
        entry = model.input(name)
        limits = entry.describe_limits() or "finite"
        refused = Diagnostic("grids.supplied-impossible", formula, limits=limits, interval=entry.limits)
        yield Condition(SupplyFault.IMPOSSIBLE.condition(name), refused, "impossible")
        if model.ground and name == model.ground.length:
            too_deep = Diagnostic("grids.supplied-too-deep", formula)
            yield Condition(SupplyFault.TOO_DEEP.condition(name), too_deep, "impossible")
        for warning in entry.range_warning(-math.inf, math.inf):
            yield Condition(SupplyFault.OUTSIDE_RANGE.condition(name), warning, "caution")
