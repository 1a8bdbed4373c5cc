"""The holes of a grid whose piles are given by levels."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.layout import dims_of
from pilecharts.sweeps.ground.excavation import excavated
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.levels import CUTOFF, GROUND, TOE, has_cutoff, has_levels

MOST_CUTOFFS = 200
_DEPTHS = ("water_table", "L_2", "z")
"""The models' inputs that are depths below the surface."""


def ground_levels(
    model: Model, given: Mapping[str, Any], holes: Sequence[Hole], which_hole: float | Floats
) -> dict[str, Any]:
    """The input `ground_level` from the holes, if the model needs it and it is not given."""
    if GROUND in given or GROUND not in getattr(model, "own_inputs", ()) or not holes:
        return {}
    if missing := [hole.id for hole in holes if hole.ground_level is None]:
        raise InputError(
            f"no ground level is known for {', '.join(missing)}; give the profile a column {GROUND}, "
            f"or give the input {GROUND}"
        )
    levels = np.array([hole.ground_level for hole in holes])[np.asarray(which_hole, int)]
    return {GROUND: OnAxis(dims_of("hole", given["hole"])[0], levels) if levels.ndim else float(levels)}


def levels_to_bind(model: Model, values: Mapping[str, float | Floats], from_holes: bool) -> tuple[str, ...]:
    """The levels that vary, and for each of whose values the model is bound anew, as it is for each word."""
    _check_toe(model, values)
    wanted = (GROUND, CUTOFF) if has_cutoff(model) else (GROUND,) if from_holes else ()
    if has_cutoff(model) and (made := [name for name in wanted if name not in values]):
        raise InputError(
            f"with a cut-off, {made[0]} shapes the ground, so a formula cannot give it; give a value"
        )
    names = tuple(name for name in wanted if np.ndim(values[name]))
    for name in names if has_cutoff(model) else ():
        if np.ndim(values[name]) > 1 or len(np.unique(values[name])) > MOST_CUTOFFS:
            raise InputError(
                f"with a cut-off, {name} takes a list of at most {MOST_CUTOFFS} values; give fewer"
            )
    return names


def _check_toe(model: Model, values: Mapping[str, float | Floats]) -> None:
    """Refuse toes that are all above the ground, as they are when depths are given for levels."""
    if has_levels(model) and {TOE, GROUND} <= values.keys():
        head = min(np.max(values[GROUND]), np.max(values.get(CUTOFF, np.inf)))
        if np.min(values[TOE]) >= head:
            raise InputError(
                f"{TOE} is not below the head of the pile, at {head:g} m; "
                "give a level, which is positive upward, and not a depth"
            )


def placed_holes(
    model: Model, holes: Sequence[Hole], fixed: Mapping[str, float], given: Mapping[str, Any]
) -> tuple[Sequence[Hole], list[Diagnostic]]:
    """The holes for cases that have the values `fixed`, and the warnings on their levels.

    The hole that `fixed` picks stands at `ground_level`, and has lost any ground above the cut-off.
    """
    depth = round(fixed[GROUND] - fixed[CUTOFF], 9) if has_cutoff(model) else 0.0
    of_removal = _removal_warnings(model, given) if depth > 0 else []
    if not holes or GROUND not in getattr(model, "own_inputs", ()):
        return holes, of_removal
    position = int(fixed.get("hole", 0))
    hole, level = holes[position], fixed.get(GROUND)
    if hole.ground_level is not None and hole.ground_level == level:
        found = [entry for entry in hole.diagnostics if entry.subject == GROUND]
    else:
        replaced = Diagnostic("site.level-replaced", GROUND, logged=hole.ground_level)
        found, hole = [] if hole.ground_level is None else [replaced], replace(hole, ground_level=level)
    found = [entry.within(Message("general.hole", id=hole.id)) for entry in found]
    if depth > 0:
        with located(f"hole {hole.id}"):
            cut = excavated(hole, depth)
            numbered = [name for name in given if re.search(r"(^|_)layer\d+_", name)]
            if numbered and len(cut.layers) < len(hole.layers):
                raise InputError(
                    f"the cut-off removes a whole layer, so the number in {numbered[0]} is ambiguous; "
                    "name the soil class in its place, or put the value in the profile"
                )
        hole = cut
    return [*holes[:position], hole, *holes[position + 1 :]], found + of_removal


def _removal_warnings(model: Model, given: Mapping[str, Any]) -> list[Diagnostic]:
    """The warnings for a cut-off below the ground, whether the ground is uniform or a profile."""
    if any(member.has_own_ground for member in getattr(model, "members", ())):
        raise InputError(
            f"{CUTOFF} is below the ground, and cannot be applied to a model's own profile or hole; "
            "give them under [inputs], or give L in place of the levels"
        )
    found = [Diagnostic("site.ground-removed", CUTOFF, severity=Severity.UNSAFE)]
    if any(entry.identifier == "drag_force" for entry in model.outputs):
        found.append(Diagnostic("site.drag-understated", CUTOFF, severity=Severity.UNSAFE))
    if depths := [name for name in given if name in _DEPTHS or name.partition("_")[2] in _DEPTHS]:
        found.append(Diagnostic("site.depths-from-cutoff", CUTOFF, severity=Severity.UNSAFE, names=depths))
    return found
