"""Bind a model to checked inputs: fill in defaults, select the kernel, and build the table of layers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.single_kernel import SingleKernel
from pilecharts.sweeps.ground.assume import Soils, for_hole
from pilecharts.sweeps.ground.hole import Hole
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.ground.near_tip import WEAK_WITHIN, TipGround, tip_ground
from pilecharts.sweeps.models.declaration import BoundGround, Choices, KernelModel, parameters
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS, is_class_input
from pilecharts.sweeps.models.kernel_layers import LayerTable, build_table
from pilecharts.sweeps.models.own_equation import OwnEquation

Words = Mapping[str, float]
"""One value for each word input that varies, as its position among that input's words."""


@dataclass(frozen=True)
class ParsedInputs:
    """A model's inputs, checked and in their stored units."""

    declared: Mapping[str, Input]
    values: dict[str, float | Floats]
    given: frozenset[str]
    """The names of `values`, and of the tables that were given."""
    holes: Sequence[Hole]
    soils: Soils | None
    with_hole: Collection[str] = ()
    """The inputs that vary together with the hole, as the columns of a table of cases do."""

    def constants(self, words: Words) -> dict[str, float]:
        """The values that do not vary among the cases that have these words."""
        return {name: value for name, value in self.values.items() if isinstance(value, float)} | dict(words)

    def values_in(self, name: str, hole: int) -> Floats:
        """The values that an input has in the cases of one hole."""
        values = np.ravel(self.values[name])
        return values[self.values["hole"] == hole] if name in self.with_hole else values

    def greatest(self, name: str, hole: int) -> float:
        return float(self.values_in(name, hole).max())

    def diagnostics(self, used: Collection[str]) -> list[Diagnostic]:
        """Warnings for the inputs that are not used, and for unusual values of those that are."""
        found = []
        for name in (*self.values, *self.given & {"profile"}):
            if name not in used:
                found.append(Diagnostic("grids.no-effect", name))
            elif name in self.values:
                ends = float(np.min(self.values[name])), float(np.max(self.values[name]))
                found += self.declared[name].range_warning(*ends) + self.declared[name].unit_warning(*ends)
        return found


class KernelBinder:
    """Binds a model once for each combination of words, and collects what the results use and assume."""

    def __init__(self, model: KernelModel, inputs: ParsedInputs) -> None:
        self.model, self.inputs = model, inputs
        self.defaults: dict[str, float] = {}
        self.used: set[str] = set()
        self.model_diagnostics: list[Diagnostic] = []
        """The warnings about the model and the ground, as opposed to those about an input."""
        if isinstance(model.kernel, OwnEquation) and (changed := model.kernel.changed()):
            self.model_diagnostics.append(Diagnostic("grids.stale-globals", model=model.name, names=changed))
        self.model_diagnostics += _unlike_layers(self._layer_inputs(), inputs)

    def bind(self, words: Words) -> SingleKernel:
        """The kernel for the cases that have these words."""
        model, holes, given = self.model, self.inputs.holes, self.inputs.given
        fixed = self.inputs.constants(words)
        position = int(fixed.get("hole", 0))
        takes_water = model.declared_input("water_table") is not None and "water_table" not in given
        if holes and takes_water and (level := holes[position].water_table) is not None:
            fixed["water_table"], given = level, given | {"water_table"}
            if len(holes) == 1:
                self.defaults["water_table"] = level
        defaults = {
            entry.name: float(parse(entry, entry.default))
            for entry in model.inputs
            if entry.default is not None and entry.name not in given
        }
        fixed |= defaults
        chosen = {e.name: e.words[int(fixed[e.name])] for e in model.inputs if e.words and e.name in fixed}
        choices = Choices(chosen, given)
        # A set of design rules is scored under its own name.
        self.model_diagnostics += model.record.warnings(f"{model.name} {chosen.get('rules', '')}".strip())
        names = parameters(model.kernel(choices))
        self.used.update(names, chosen, model.checks.inputs if model.checks else ())
        self.defaults |= {name: value for name, value in defaults.items() if name in names}
        fixed |= {
            e.name: e.absent for e in model.inputs if e.absent is not None and e.name not in (*given, *fixed)
        }
        self._check_present(names, {*fixed, *self.inputs.values, *(["layers"] if holes else [])})
        if "layers" not in names:
            return SingleKernel(model, choices, fixed)
        table = self._table(fixed, position, choices, takes_water and "water_table" in names)
        return SingleKernel(model, choices, fixed, table, self._tip(position) if model.checks else None)

    def diagnostics(self) -> list[Diagnostic]:
        """All the warnings, once every combination of words has been bound."""
        return self.inputs.diagnostics(self.used) + self.model_diagnostics

    def _check_present(self, names: Sequence[str], present: set[str]) -> None:
        missing = [
            "profile (the layers)"
            if name == "layers"
            else f"{name} ({self.model.input(name).meaning})".removesuffix(" ()")
            for name in names
            if name not in present
        ]
        if missing:
            raise InputError(
                f"{self.model.name} needs {', '.join(missing)}; add {'them' if missing[1:] else 'it'}"
            )

    def _layer_inputs(self) -> list[str]:
        ground, own = self.model.ground, {entry.name for entry in self.model.inputs}
        return [
            name for name in self.inputs.values if ground and ground.layer_input(name) and name not in own
        ]

    def _tip(self, position: int) -> TipGround:
        inputs, ground, names = self.inputs, self.model.ground, self._layer_inputs()
        hole = inputs.holes[position]

        def of_layer(index: int) -> dict[str, float | Floats]:
            assert ground is not None
            setters = ground.setters(names, index + 1, hole.layers[index].soil)
            return {key: inputs.values[name] for key, name in setters.items()}

        deepest = inputs.greatest("L", position) + WEAK_WITHIN * inputs.greatest("D_outer", position)
        return tip_ground(hole, for_hole(inputs.soils, hole)[0], of_layer, deepest)

    def _table(
        self, fixed: Mapping[str, float], position: int, choices: Choices, uses_water: bool
    ) -> LayerTable:
        inputs, ground = self.inputs, self.model.ground
        assert ground is not None
        hole = inputs.holes[position]
        overrides = {
            name: fixed[name] if name in fixed else inputs.values_in(name, position)
            for name in self._layer_inputs()
        }
        is_named = len(inputs.holes) > 1 or "hole" in inputs.given
        with located(f"profile, hole {hole.id}" if is_named else "profile"):
            reach = inputs.greatest(ground.length, position)
            below = ground.beyond + (ground.below and ground.below * inputs.greatest("D_outer", position))
            table = build_table(ground, hole, inputs.soils, choices, reach, overrides, below, uses_water)
        self.used.update(table.slots, GROUND_KEYS)
        if ground.remarks:
            values = {**inputs.values, **fixed, **overrides}
            self.model_diagnostics += ground.remarks(BoundGround(hole, choices, values, table.for_case))
        place = Message("general.hole", id=hole.id)
        self.model_diagnostics += [entry.within(place) if is_named else entry for entry in table.warnings]
        return table


def _unlike_layers(names: Sequence[str], inputs: ParsedInputs) -> list[Diagnostic]:
    """A warning for each input such as layer2_N whose layer is of different soils in different holes."""
    found = []
    for name in names:
        # A table of cases can give each hole its own value.
        if is_class_input(name) or name in inputs.with_hole:
            continue
        number = int(name.partition("_")[0].removeprefix("layer"))
        holes: dict[str, str] = {}
        for hole in (hole for hole in inputs.holes if 1 <= number <= len(hole.layers)):
            holes.setdefault(hole.layers[number - 1].soil, hole.id)
        if len(holes) > 1:
            soils = [Message("grids.soil-in-hole", soil=soil_name(soil), id=holes[soil]) for soil in holes]
            found.append(
                Diagnostic("grids.unlike-layers", name, severity=Severity.UNSAFE, number=number, soils=soils)
            )
    return found
