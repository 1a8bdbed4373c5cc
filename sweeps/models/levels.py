"""Levels in place of a length. A model that is given `toe_level` becomes a composition with a formula for L."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.names import spelt
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import bind_inputs
from pilecharts.sweeps.models.formulas.composition import Composed, assemble, compose
from pilecharts.sweeps.models.formulas.formula import read_formulas
from pilecharts.sweeps.models.input_names import canonical_inputs

TOE, CUTOFF, GROUND = "toe_level", "cutoff_level", "ground_level"
LEVELS = {
    TOE: Input(TOE, "m", "toe level", symbol="Z_toe", japanese="杭先端標高"),
    CUTOFF: Input(CUTOFF, "m", "cut-off level", symbol="Z_cut", japanese="杭頭標高"),
    GROUND: Input(GROUND, "m", "ground level", symbol="Z_g", japanese="地盤標高"),
}
_FROM_GROUND = f"{GROUND} - {TOE}"
_FROM_CUTOFF = f"min({GROUND}, {CUTOFF}) - {TOE}"
_FREE_LENGTH = f"max({CUTOFF} - {GROUND}, 0)"


def level_named(text: str) -> str | None:
    """The level that this text spells, in any letter case, or None."""
    return spelt(text, LEVELS)


def has_levels(model: Model) -> bool:
    """Whether the model's length is the one that levels give it."""
    length = model.formulas.get("L") if isinstance(model, Composed) else None
    return length is not None and length.text in (_FROM_GROUND, _FROM_CUTOFF)


def has_cutoff(model: Model) -> bool:
    """Whether the model's piles start at `cutoff_level`, so that the ground above it is to be left out."""
    return isinstance(model, Composed) and "L" in model.formulas and model.formulas["L"].text == _FROM_CUTOFF


def check_may_vary(model: Model, name: str) -> None:
    """Refuse to sample, or to solve for, a level that decides how much ground is removed."""
    if name in (CUTOFF, GROUND) and has_cutoff(model):
        raise InputError(
            f"with a cut-off, {name} shapes the ground, so it takes a value or a list of values only"
        )


def bind_with_levels(
    model: Model, inputs: Mapping[str, Any], elsewhere: Mapping[str, Any] | None = None
) -> tuple[Model, Mapping[str, Any]]:
    """As `bind_inputs`, but the model also takes levels. `ground_level` may be left to the holes."""
    elsewhere = dict(elsewhere or {})
    if getattr(model, "is_bound", False) or not isinstance(inputs, Mapping):
        return model, inputs
    names = {*canonical_inputs(model, inputs, keep_unknown=True), *elsewhere, *getattr(model, "formulas", ())}
    levels = set(filter(None, map(level_named, names)))
    declared = {}
    if levels - {GROUND} and _declares(model, "L"):
        if TOE in levels and "L" not in names and not _declares(model, TOE):
            model, declared = _with_formulas(model, names, CUTOFF in levels), LEVELS
        elif not any(map(model.input_name, levels - {GROUND})):
            raise InputError(
                f"give either L or {TOE}, not both"
                if TOE in levels
                else f"{CUTOFF} needs {TOE}, in place of L"
            )
    if isinstance(model, Composed) and GROUND in model.own_inputs and GROUND not in levels:
        if "profile" not in names or any(member.has_own_ground for member in model.members):
            raise InputError(
                f"{GROUND} is missing; give it, or one `profile` under [inputs] whose holes have it"
            )
        elsewhere[GROUND], declared = 0.0, {**declared, GROUND: LEVELS[GROUND]}
    return bind_inputs(model, inputs, elsewhere, declared)


def _declares(model: Model, name: str) -> bool:
    """Whether the model, or a member of a composition, has an input of this name."""
    return bool(model.graph.takers(name) if isinstance(model, Composed) else model.declared_input(name))


def _with_formulas(model: Model, given: Collection[str], is_cut_off: bool) -> Composed:
    composed = model if isinstance(model, Composed) else compose(model)
    texts = {"L": _FROM_CUTOFF if is_cut_off else _FROM_GROUND}
    if is_cut_off and "height" not in given and _declares(model, "height"):
        texts["height"] = _FREE_LENGTH
    formulas = {**composed.graph.formulas, **read_formulas(texts, (), str)}
    return assemble(replace(composed.graph, formulas=formulas))
