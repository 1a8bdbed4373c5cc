"""Bind inputs to a composed model: infer the units of its own inputs, and check that every name is used."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.errors import InputError, choices_for, located, unknown
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.units import split_unit, to_number, unit_in, unit_name
from pilecharts.sweeps.basics.values import OnAxis, is_several
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.composition import LABEL_KEYS, Composed, assemble
from pilecharts.sweeps.models.formulas.dependencies import DependencyGraph
from pilecharts.sweeps.models.formulas.dimensions import dimension_of, stored_unit
from pilecharts.sweeps.models.formulas.formula import Formula
from pilecharts.sweeps.models.formulas.members import member_model
from pilecharts.sweeps.models.formulas.parser import fault
from pilecharts.sweeps.models.formulas.tree import names_in
from pilecharts.sweeps.models.input_names import canonical_inputs, flattened

# The keys of a range or a distribution whose values are not in the input's unit.
_UNITLESS_KEYS = ("distribution", "cov", "num", "shape", "alpha", "beta")


def specialise(model: Model, inputs: Mapping[str, Any], folder: Path) -> tuple[Model, Mapping[str, Any]]:
    """`Model.specialised`, for any model or for each member of a composition."""
    if not isinstance(inputs, Mapping):
        return model, inputs
    if not (isinstance(model, Composed) and any(member.model.is_open for member in model.members)):
        return model.specialised(inputs, folder)
    shared = dict(flattened(inputs, model.member_names))
    rewritten, members = dict(shared), []
    for member in model.members:
        # The key in `shared` for each name as the member spells it. One that is for it alone prevails.
        keys = {key: key for key in shared}
        keys |= {name: key for key in shared if (name := member.unqualified(key))}
        alone = {name: value for name, value in member.inputs.items() if keys.get(name, name) == name}
        offered = {name: shared[key] for name, key in keys.items()} | alone
        with located(member.name and member.place):
            own, taken = member.model.specialised(offered, folder, model.lookups)
            kept = canonical_inputs(own, {name: taken[name] for name in member.inputs})
        for name, key in keys.items():
            if name not in alone and taken[name] is not shared[key]:
                rewritten[key] = taken[name]
        members.append(replace(member, model=member_model(own), inputs=kept))
    return model if model.is_bound else assemble(replace(model.graph, members=tuple(members))), rewritten


def labelled_input(name: str, given: Any) -> tuple[Input, Any]:
    """The declaration of an input of the study's own, from its value and labels; and the value without them."""
    value, labels = _without_labels(given) if isinstance(given, Mapping) else (given, {})
    return replace(own_input(name, value), **labels), value  # type: ignore[arg-type]


def bind_inputs(
    model: Model,
    inputs: Mapping[str, Any],
    elsewhere: Mapping[str, Any] | None = None,
    declared: Mapping[str, Input] | None = None,
) -> tuple[Model, Mapping[str, Any]]:
    """The model with every unit known, and all its inputs. Only an unbound composition is changed.

    `elsewhere` has the inputs that a table of cases or [solve] will give, each with some value in its unit.
    `declared` has those of the composition's own inputs whose units are known beforehand.
    """
    if not isinstance(model, Composed) or model.is_bound or not isinstance(inputs, Mapping):
        return model, inputs
    given = canonical_inputs(model, inputs, keep_unknown=True)
    others = canonical_inputs(model, elsewhere or {}, keep_unknown=True)
    labels: dict[str, dict[str, Any]] = {}
    for name, value in given.items():
        if isinstance(value, Mapping) and name not in model.table_names:
            with located(name):
                given[name], labels[name] = _without_labels(value)
                if labels[name] and name not in model.own_inputs and model.graph.declared(name):
                    raise InputError(f"a model names its own inputs; leave out {', '.join(labels[name])}")
    # An input that a table of cases or [solve] gives may stand here only to be named.
    given = {name: value for name, value in given.items() if value is not None}
    graph = _with_inputs_alone(model.graph, given, others)
    present = {**others, **given}
    if stray := [name for name in labels if name not in present]:
        raise InputError(f"[inputs] {stray[0]}: `value` is missing; add it")
    _check_names(graph, present)
    own = {}
    for name in graph.own_names:
        with located(name):
            entry = (declared or {}).get(name) or own_input(name, present[name])
            own[name] = replace(_like_its_output(graph, entry), **labels.get(name, {}))
    for member in graph.members:
        taken = {*map(member.qualified, member.tables if member.name else ()), *member.model.tables}
        given = {key: value for key, value in given.items() if key not in taken}
        alone = {name: value for name, value in member.inputs.items() if name not in member.tables}
        given |= {member.qualified(name): value for name, value in alone.items() if value is not None}
    return assemble(graph, own, list({**others, **given})), given


def refuse_given_twice(model: Composed, inputs: Mapping[str, Any]) -> None:
    """From Python, drag_L_2 overrules the model's own L_2. In one study file, two values are an error."""
    given = canonical_inputs(model, inputs, keep_unknown=True)
    for member in model.members:
        for name in member.inputs:
            if member.qualified(name) in given:
                raise InputError(
                    f"{member.place}: {name} is also under [inputs], as {member.name}.{name}; keep one"
                )


def _with_inputs_alone(
    graph: DependencyGraph, given: Mapping[str, Any], others: Mapping[str, Any]
) -> DependencyGraph:
    """An input named like drag_L_2 joins that model's own, in place of any value there."""
    members = []
    for member in graph.members:
        alone = {}
        for key in (*others, *given) if member.name else ():
            name = member.unqualified(key)
            if name and member.model.input_name(name, loosely=False) == name and key not in graph.own_names:
                alone[name] = given.get(key)
        tables = {name: given[name] for name in member.model.tables if name in given}
        members.append(replace(member, inputs={**tables, **member.inputs, **alone}))
    return replace(graph, members=tuple(members))


def _check_names(graph: DependencyGraph, present: Mapping[str, Any]) -> None:
    alone = {member.qualified(name): member for member in graph.members for name in member.inputs}
    for name in graph.formulas:
        if name in present or name in alone:
            where = f"the inputs of {alone[name].place}" if name in alone else "the inputs"
            raise InputError(f"[formulas] {name}: it is also among {where}; keep one")
    model_tables = {name for member in graph.members for name in member.model.tables}
    own, used = graph.own_names, set[str]()
    for step in graph.steps:
        used.update(graph.needs(step, [*present, *alone]))
        if not isinstance(step, Formula):
            continue
        for node in names_in(step.tree):
            if (name := step.names[node.name]) in own and name not in present:
                with located(step.place):
                    raise fault(step.text, node.span, graph.why_unknown(node.name, present))
    for name in present:
        graph.check_shared(name)
        if name in used or name in alone or name in model_tables:
            continue
        if graph.declared(name) or any(name in member.tables for member in graph.members):
            raise InputError(
                f"[inputs] {name}: it is unused, as each model that takes it has its own; leave it out"
            )
        known = [*own, *(entry.name for member in graph.members for entry in member.model.inputs)]
        guess = choices_for(name, known)
        raise InputError(
            f"[inputs] {name}: it is unused, as no model takes it and no formula uses it.{guess}"
        )


def _without_labels(table: Mapping[Any, Any]) -> tuple[Any, dict[str, str]]:
    """An input's value, range or distribution, and the keys that name it."""
    labels = {str(key).lower(): text for key, text in table.items() if str(key).lower() in LABEL_KEYS}
    if wrong := [key for key, text in labels.items() if not isinstance(text, str)]:
        raise InputError(f"`{wrong[0]}`: give text in quotation marks")
    rest = {key: value for key, value in table.items() if str(key).lower() not in LABEL_KEYS}
    keys = {str(key).lower(): value for key, value in rest.items()}
    if "value" not in keys or "distribution" in keys:
        return rest if rest or not labels else None, labels
    if stray := sorted(keys.keys() - {"value", "unit"}):
        raise unknown("key of a named input", stray[0], ("value", "unit", *LABEL_KEYS))
    value, unit = keys["value"], keys.get("unit")
    if unit is None:
        return value, labels
    if isinstance(value, Mapping):
        return {"unit": unit, **value}, labels
    if is_several(value):
        return {"values": value, "unit": unit}, labels
    number = to_number(value, unit_name(unit), unit)
    return number if unit == "1" else f"{number!r} {unit_name(unit)}", labels


def own_input(name: str, value: Any) -> Input:
    """The declaration of a study's own input, in the unit that its value shows."""
    units = list(dict.fromkeys(_units(value)))
    stored = next((unit for unit in map(stored_unit, units) if unit != "1"), "1")
    # Days and kilojoules would be hard to read in seconds and kN m.
    is_shown = units and (units[0] in ("mm", "MPa", "J", "kJ", "MJ") or dimension_of(units[0]).time)
    return Input(name, stored, display=units[0] if is_shown and units[0] != stored else "")


def _like_its_output(graph: DependencyGraph, entry: Input) -> Input:
    """A bare number for measured_capacity is in the unit of capacity, as it is where tests are scored."""
    output = entry.name.startswith("measured_") and graph.output_named(entry.name.removeprefix("measured_"))
    return replace(entry, unit=graph.results[output][1].unit) if output and entry.unit == "1" else entry


def _units(value: Any) -> Iterator[str]:
    """Each unit that stands anywhere in a value, a list, a range or a distribution."""
    if isinstance(value, OnAxis):
        yield from [value.unit] if value.unit else ()
        yield from _units(value.values)
    elif isinstance(value, Mapping):
        for key, inner in value.items():
            if str(key).lower() == "unit":
                yield unit_name(inner)
            elif str(key).lower() not in _UNITLESS_KEYS:
                yield from _units(inner)
    elif isinstance(value, str):
        yield from filter(None, [unit_in(value)])
    else:
        plain, unit = split_unit(value)
        if unit:
            yield unit
        if hasattr(plain, "dtype"):
            plain = np.ravel(plain).tolist() if plain.dtype.kind in "OUT" else ()
        for inner in plain if is_several(plain) and not isinstance(plain, range) else ():
            yield from () if isinstance(inner, float | int) else _units(inner)
