"""From checked inputs to the bound kernels that compute them: defaults, the kernel, and the table of layers."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, parse
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.models.declaration import Choices, Model, parameters
from pilecharts.sweeps.models.kernel_layers import GROUND_KEYS, build_table, layer_input
from pilecharts.sweeps.models.own_equation import OwnEquation

Values = Mapping[str, float | Floats]


class KernelBinder:
    """Builds the bound kernel for each combination of words, and notes what they use between them."""

    def __init__(
        self,
        model: Model,
        declared: Mapping[str, Input],
        values: Values,
        given: frozenset[str],
        holes: Sequence[Any],
        soils: Any,
        with_hole: Collection[str] = (),
    ) -> None:
        """`with_hole` names the inputs that vary together with the hole, as the columns of a table do."""
        self.model, self.declared, self.values, self.given = model, declared, values, given
        self.holes, self.soils, self.with_hole = holes, soils, with_hole
        self.defaults: dict[str, float] = {}
        self.used: set[str] = set()
        self.warnings: list[str] = []
        if isinstance(model.kernel, OwnEquation) and (changed := model.kernel.changed()):
            self.warnings.append(
                f"{model.name} uses {', '.join(changed)} as when it was declared, not as changed since; "
                "declare it again for the new value"
            )

    def build(self, varying_words: Mapping[str, float]) -> BoundKernel:
        model = self.model
        fixed = {name: value for name, value in self.values.items() if isinstance(value, float)} | dict(
            varying_words
        )
        hole = self.holes[int(fixed.get("hole", 0))] if self.holes else None
        given = self.given
        takes_water = (
            any(entry.name == "water_table" for entry in model.inputs) and "water_table" not in given
        )
        if hole and takes_water and hole.water_table is not None:
            fixed["water_table"], given = hole.water_table, given | {"water_table"}
            if len(self.holes) == 1:
                self.defaults["water_table"] = hole.water_table
        defaults = {
            entry.name: float(parse(entry, entry.default))
            for entry in model.inputs
            if entry.default is not None and entry.name not in given
        }
        fixed |= defaults
        words = {e.name: e.words[int(fixed[e.name])] for e in model.inputs if e.words and e.name in fixed}
        choices = Choices(words, given)
        names = parameters(model.kernel(choices))
        self.used.update(names, words)
        self.defaults |= {name: value for name, value in defaults.items() if name in names}
        fixed |= {
            e.name: e.absent for e in model.inputs if e.absent is not None and e.name not in (*given, *fixed)
        }
        self._check_present(names, {*fixed, *self.values, *(["layers"] if hole else [])})
        if "layers" not in names:
            return BoundKernel(model, choices, fixed)
        return BoundKernel(
            model, choices, fixed, self._table(hole, choices, takes_water and "water_table" in names)
        )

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

    def _table(self, hole: Any, choices: Choices, uses_water: bool) -> Any:
        ground = self.model.ground
        assert ground is not None
        overrides = {
            name: float(np.ravel(v)[0]) for name, v in self.values.items() if layer_input(ground, name)
        }
        named = len(self.holes) > 1 or "hole" in self.given
        with located(f"profile, hole {hole.id}" if named else "profile"):
            reach = self._greatest(ground.length, hole)
            below = ground.below and ground.below * self._greatest("D_outer", hole)
            table = build_table(ground, hole, self.soils, choices, reach, overrides, below, uses_water)
        self.used.update(overrides, GROUND_KEYS)
        self.warnings += [
            entry.within(Message("general.hole", id=hole.id)) if named else entry for entry in table.warnings
        ]
        return table

    def _greatest(self, name: str, hole: Any) -> float:
        values = np.asarray(self.values[name])
        if name in self.with_hole:
            position = next(place for place, each in enumerate(self.holes) if each is hole)
            values = values[self.values["hole"] == position]
        return float(values.max())

    def all_warnings(self) -> list[str]:
        warnings = []
        for name in (*self.values, *self.given & {"profile"}):
            if name not in self.used:
                warnings.append(f"{name} has no effect with the other inputs as they are")
            elif name in self.values:
                entry, ends = self.declared[name], (np.min(self.values[name]), np.max(self.values[name]))
                warnings += entry.range_warning(*map(float, ends)) + entry.unit_warning(*map(float, ends))
        return warnings + self.warnings
