"""The models of a composition, and the inputs that they share."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.names import in_latin
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.models.declaration import KernelModel, Model
from pilecharts.sweeps.models.formulas.formula import checked_name
from pilecharts.sweeps.models.ground_inputs import CLASSES
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

MOST_MODELS = 30

# Built-in models share an input where they give it one meaning. These are worded apart but are one thing.
_SYNONYMS = {
    "undrained shear strength": "cohesion",
    "wall thickness of an open pipe": "wall thickness",
    "height of the load above ground": "height of the head above ground",
    "axial compression": "load on the head",
    "friction per unit of slip, for linear springs": "friction per relative displacement",
    "subgrade modulus at the tip, for linear springs": "subgrade modulus at the tip",
    "depth at which the ground settles no more, if not the tip": "depth of the consolidating ground",
}
# And these are worded alike but are not.
_APART = {("elastic-lateral", "N"): "SPT blow count near the head"}


class _MemberKeys(Keys):
    model: Any
    inputs: dict[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Member:
    """One model of a composition."""

    name: str
    """Empty for a study's one `model`, whose inputs and outputs keep their plain names."""
    model: KernelModel
    inputs: Mapping[str, Any] = field(default_factory=dict)
    """Those given for this model alone, under its own names for them."""

    @property
    def place(self) -> str:
        """How an error message names it."""
        return f"[models.{self.name}]" if self.name else self.model.name

    def qualified(self, name: str) -> str:
        """The composition's name for an output of this model, or for an input to it alone."""
        return f"{self.name}_{name}" if self.name else name

    @property
    def tables(self) -> tuple[str, ...]:
        """The inputs that are neither numbers nor words."""
        return self.model.table_names

    def unqualified(self, text: str) -> str | None:
        """What follows this model's name in `pile.capacity` or `pile_capacity`."""
        prefixes = (f"{self.name}.", f"{self.name}_") if self.name else (f"{self.model.name}.",)
        prefix = next((p for p in prefixes if text.startswith(p.replace("-", "_"))), None)
        return text[len(prefix) :] if prefix else None


def read_members(models: Any) -> tuple[Member, ...]:
    """The members for the `models` argument of `compose`: one model, a list, or a table by name."""
    if isinstance(models, str | Model):
        with located(models.name) if isinstance(models, Model) else nullcontext():
            return (Member("", member_model(models)),)
    if isinstance(models, list | tuple) and all(isinstance(model, str | Model) for model in models):
        named = {get_model(model).name.replace("-", "_"): model for model in models}
        if len(named) < len(models):
            raise InputError("[models]: a model is listed twice; give a table with a name for each")
        models = named
    if not isinstance(models, Mapping):
        raise InputError('[models]: give a table of names and models, such as {"pile": "api-axial"}')
    if len(models) > MOST_MODELS:
        raise InputError(f"[models]: there are {len(models):,}, past the limit of {MOST_MODELS}")
    members: dict[str, Member] = {}
    for key, given in models.items():
        with located(f"[models.{key}]"):
            name = checked_name(key)
            if name in members or re.fullmatch(r"layer_?\d*", name.lower()):
                raise InputError(f"the name {name} is taken; choose another")
            keys = _MemberKeys.read({"model": given} if isinstance(given, str | Model) else given)
            if not isinstance(keys.model, str | Model):
                raise InputError('`model`: give a name in quotation marks, such as "api-axial"')
            model = member_model(keys.model)
            members[name] = Member(
                name, model, canonical_inputs(model, keys.inputs, keep_unknown=model.is_open)
            )
    return tuple(members.values())


def names_a_member(members: Sequence[Member], text: str) -> bool:
    """Whether a name like clay_c belongs to a model that is called clay, and so not to the soil class."""
    return any(member.name in CLASSES and member.unqualified(text) for member in members)


def member_input_name(members: Sequence[Member], text: str, loosely: bool = False) -> str | None:
    """The composition's name for an input: `t` for every model that has it, or `drag_t` for one alone."""
    text = unicodedata.normalize("NFKC", text).strip()
    for member in () if names_a_member(members, text) else members:
        if name := member.model.input_name(text, loosely=False):
            return name
    for member in members:
        rest = member.unqualified(text)
        if rest and (name := member.model.input_name(rest, loosely=loosely)):
            return member.qualified(name)
    found = {member.model.input_name(text) for member in members if loosely} - {None}
    return found.pop() if len(found) == 1 else None


def formula_name(members: Sequence[Member], key: str) -> str:
    """The name of a formula, which is that of the input it supplies, if it supplies one."""
    if name := member_input_name(members, key):
        return name
    # An open model, such as `axial`, learns of some inputs only from its rules.
    named = (
        m.qualified(in_latin(rest))
        for m in members
        if m.model.is_open and "." in key and (rest := m.unqualified(key))
    )
    return next(named, key)


def member_model(given: str | Model) -> KernelModel:
    """The model of this name, which must not be a composition."""
    model = get_model(given)
    if not isinstance(model, KernelModel):
        raise InputError("it is itself composed; list its models and formulas here")
    return model


def shared_input(members: Sequence[Member], name: str) -> Input | None:
    """The declaration of an input that goes to these models, with the limits of them all."""
    entries = [entry for member in members if (entry := member.model.declared_input(name))]
    if not entries:
        return None
    alike = [entry for entry in entries if entry.unit == entries[0].unit]
    low = max(alike, key=lambda entry: (entry.interval()[0], entry.limits[0] == "("))
    high = min(alike, key=lambda entry: (entry.interval()[1], entry.limits[-1] == "]"))
    ranges = [entry.source_range for entry in alike if entry.source_range]
    return replace(
        entries[0],
        limits=f"{low.limits.split(',')[0]},{high.limits.split(',')[1]}",
        source_range=(max(r[0] for r in ranges), min(r[1] for r in ranges)) if ranges else None,
        equation=entries[0].equation if len(members) == 1 else "",
    )


def check_one_meaning(members: Sequence[Member], name: str) -> None:
    """Refuse to share a value between models that mean different things by its name."""
    takers = [(member, entry) for member in members if (entry := member.model.declared_input(name))]

    def meaning(member: Member, entry: Input) -> str:
        return _APART.get((member.model.name, name), entry.meaning)

    def sense(member: Member, entry: Input) -> str:
        plain = re.sub(rf" of (layer \d+|the ({'|'.join(CLASSES)}))$", "", meaning(member, entry))
        return _SYNONYMS.get(plain, plain)

    senses = {sense(member, entry) for member, entry in takers if member.model.name in BUILT_IN}
    if len(senses) > 1 or len({(entry.unit, entry.words) for _, entry in takers}) > 1:
        told = [
            f"in {member.name}, {' or '.join(entry.words) or meaning(member, entry) or f'a value in {entry.unit}'}"
            for member, entry in takers
        ]
        raise InputError(
            f"{name} means different things ({'; '.join(told)}), so it cannot be shared; give it to each, as "
            f"inputs = {{ {name} = ... }} under {takers[0][0].place}, or by the name {takers[0][0].name}.{name}"
        )
