"""The models of a composition, and the inputs that they share."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.models.declaration import KernelModel, Model
from pilecharts.sweeps.models.formulas.formula import checked_name
from pilecharts.sweeps.models.ground_inputs import CLASSES
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

MOST_MODELS = 30

# Built-in models share an input where they give it one meaning. These are worded differently but are one thing.
_SYNONYMS = {
    "undrained shear strength": "cohesion",
    "wall thickness of an open pipe": "wall thickness",
    "height of the load above ground": "height of the head above ground",
    "axial compression": "load on the head",
    "friction per unit of slip, for linear springs": "friction per relative displacement",
    "subgrade modulus at the tip, for linear springs": "subgrade modulus at the tip",
    "depth at which the ground settles no more, if not the tip": "depth of the consolidating ground",
}
# This one is worded like the others of its name, but is not the same thing.
_NARROWER = {("elastic-lateral", "N"): "SPT blow count near the head"}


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

    @property
    def tables(self) -> tuple[str, ...]:
        """The inputs that are neither numbers nor words."""
        return self.model.table_names

    @property
    def has_own_ground(self) -> bool:
        """Whether it has a profile or a hole of its own, in place of the shared one."""
        return "profile" in self.inputs or "hole" in self.inputs

    def qualified(self, name: str) -> str:
        """The composition's name for an output of this model, or for an input to it alone."""
        return f"{self.name}_{name}" if self.name else name

    def condition_name(self, name: str) -> str:
        """The composition's name for a condition of this model."""
        return f"{self.name}: {name}"

    def unqualified(self, text: str) -> str | None:
        """What follows this model's name in `pile.capacity` or `pile_capacity`."""
        prefixes = (f"{self.name}.", f"{self.name}_") if self.name else (f"{self.model.name}.",)
        prefix = next((p for p in prefixes if text.startswith(p.replace("-", "_"))), None)
        return text[len(prefix) :] if prefix else None


def read_members(models: Any) -> tuple[Member, ...]:
    """The members for the `models` argument of `compose`: one model, a list, or a table by name."""
    if isinstance(models, str | Model):
        with located(models.name if isinstance(models, Model) else ""):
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
            inputs = canonical_inputs(model, keys.inputs, keep_unknown=model.is_open)
            members[name] = Member(name, model, inputs)
    return tuple(members.values())


def member_model(given: str | Model) -> KernelModel:
    """The model of this name, which must not be a composition."""
    model = get_model(given)
    if not isinstance(model, KernelModel):
        raise InputError("it is itself composed; list its models and formulas here")
    return model


def shared_input(entries: Sequence[Input]) -> Input:
    """One declaration for an input that several models declare, with the limits of them all."""
    alike = [entry for entry in entries if entry.unit == entries[0].unit]
    low = max(alike, key=lambda entry: (entry.interval()[0], entry.limits[0] == "("))
    high = min(alike, key=lambda entry: (entry.interval()[1], entry.limits[-1] == "]"))
    ranges = [entry.source_range for entry in alike if entry.source_range]
    return replace(
        entries[0],
        limits=f"{low.limits.split(',')[0]},{high.limits.split(',')[1]}",
        source_range=(max(r[0] for r in ranges), min(r[1] for r in ranges)) if ranges else None,
        equation="" if entries[1:] else entries[0].equation,
    )


def check_one_meaning(name: str, takers: Mapping[Member, Input]) -> None:
    """Refuse to share a value between models that mean different things by its name."""
    senses, told = set(), []
    for member, entry in takers.items():
        meaning = _NARROWER.get((member.model.name, name), entry.meaning)
        told.append(f"in {member.name}, {' or '.join(entry.words) or meaning or f'a value in {entry.unit}'}")
        if member.model.name in BUILT_IN:
            plain = re.sub(rf" of (layer \d+|the ({'|'.join(CLASSES)}))$", "", meaning)
            senses.add(_SYNONYMS.get(plain, plain))
    if len(senses) > 1 or len({(entry.unit, entry.words) for entry in takers.values()}) > 1:
        first = next(iter(takers))
        raise InputError(
            f"{name} means different things ({'; '.join(told)}), so it cannot be shared; give it to each, as "
            f"inputs = {{ {name} = ... }} under {first.place}, or by the name {first.name}.{name}"
        )
