"""One case of one model: its inputs, its ground, and the kernel's results at any depth."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.one_case import CaseResult, evaluate_case
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.ground.hole import Layer
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.ground.stored import StoredHole
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.formulas.binding import specialise
from pilecharts.sweeps.models.formulas.composition import Composed

# fmt: off
LAYER_TERMS = (
    Quantity("layer_top", "m", "depth of the layer's top", symbol="z_t", japanese="層上端の深さ"),
    Quantity("overburden", "kPa", "weight of the soil above", symbol="Σγ′Δz", japanese="土被り圧"),
)
# fmt: on
_LOAD_UNITS = ("kN", "kN m")
_OTHER_LOADS = ("surcharge", "p0", "k_h", "rho_s")


@dataclass(frozen=True)
class Case:
    model: Model
    inputs: Mapping[str, Any]
    """As a study gives them, one value each, without z."""
    folder: Path = Path()

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", specialise(self.model, self.inputs, self.folder)[0])

    @cached_property
    def grid(self) -> Grid:
        return make_grid(self.model, self.inputs, None, self.folder)

    @cached_property
    def result(self) -> CaseResult:
        return evaluate_case(Sweep(self.grid))

    @property
    def kernel(self) -> BoundKernel:
        (kernel,) = self.grid.bound_kernels.values()
        return kernel

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        model = self.grid.model
        listed = itertools.chain(
            LAYER_TERMS,
            PROPERTIES.values(),
            model.ground.properties if model.ground else (),
            model.inputs,
            self.grid.inputs.values(),
            model.outputs,
            model.working.terms if model.working else (),
        )
        return {entry.name: entry for entry in listed}

    @cached_property
    def terms(self) -> set[str]:
        return {entry.name for entry in self.model.working.terms} if self.model.working else set()

    @cached_property
    def known(self) -> dict[str, Any]:
        """The inputs and outputs, and what the kernel takes for an input that is left out."""
        left_out = {
            entry.name: entry.words[int(entry.absent)] if entry.words else entry.absent
            for entry in self.model.inputs
            if entry.absent is not None and math.isfinite(entry.absent) and entry.name != "z"
        }
        return left_out | self.result.inputs | self._worded(self.result.outputs)

    def _worded(self, outputs: dict[str, Any]) -> dict[str, Any]:
        """The outputs, with each coded one replaced by its word."""
        coded = [
            entry for entry in self.model.outputs if entry.words and outputs.get(entry.name, math.nan) >= 0
        ]
        return outputs | {entry.name: entry.words[int(outputs[entry.name])] for entry in coded}

    @property
    def length(self) -> float:
        """The embedded length of the pile or caisson, in m. NaN if the model has none."""
        return float(self.known.get("L", self.known.get("h", math.nan)))

    @cached_property
    def defaulted_loads(self) -> list[str]:
        """The loads that are not given, and so take their defaults."""
        left_out = (self.grid.inputs[name] for name in self.grid.constants if name not in self.grid.given)
        return [each.name for each in left_out if each.unit in _LOAD_UNITS or each.identifier in _OTHER_LOADS]

    @cached_property
    def holes(self) -> list[StoredHole]:
        """The ground as the model read it. Only a composition has several holes."""
        return [self._with_layer_inputs(table.hole) for table in self.kernel.tables]

    def _with_layer_inputs(self, hole: StoredHole) -> StoredHole:
        """The hole with the values that inputs such as layer2_mu set, which are neither assumed nor measured."""
        model, layers = self.grid.model, []
        names = [name for name in self.known if model.ground and model.ground.layer_input(name)]
        if isinstance(model, Composed):
            names = list(filter(model.graph.takers, names))
        for number, layer in enumerate(hole.layers, 1):
            setters = model.ground.setters(names, number, layer.soil) if model.ground else {}
            given = {key: self.known[name] for key, name in setters.items()}
            assumed = {key: why for key, why in layer.assumptions.items() if key not in given}
            measured = {key: why for key, why in layer.sources.items() if key not in given}
            properties = {**layer.properties, **given}
            for key, value in given.items():
                if gradient := properties.get(f"{key}_gradient"):
                    properties[key] = value + float(gradient) * layer.removed
            layers.append(replace(layer, properties=properties, assumptions=assumed, sources=measured))
        return replace(hole, layers=tuple(layers))

    @cached_property
    def layers(self) -> Sequence[Layer]:
        """Uniform ground is one layer."""
        return (
            self.holes[0].layers if self.holes else [Layer(0.0, math.inf, self.known.get("soil", "unknown"))]
        )

    @cached_property
    def layer_properties(self) -> set[str]:
        return {name for layer in self.layers for name in layer.properties}

    def number_of_layer(self, depth: float) -> int:
        """The layer at a depth in m, counted from 1. A depth on a boundary belongs to the layer above."""
        return max(sum(layer.top < depth for layer in self.layers), 1)

    def along(self, name: str, values: Sequence[float]) -> list[dict[str, Any]]:
        """The outputs at each of these values of one input."""
        grid = make_grid(self.model, {**self.inputs, name: np.array(values)}, None, self.folder)
        arrays, _ = Sweep(grid).arrays()
        return [
            self._worded({key: float(array[k]) for key, array in arrays.items()}) for k in range(len(values))
        ]

    def at_depths(self, depths: Sequence[float]) -> list[dict[str, Any]]:
        """For each depth in m: the case's values, the properties of the layer there, and the outputs along z."""
        takes_depth = any(entry.name == "z" for entry in self.model.inputs)
        outputs = self.along("z", depths) if takes_depth else [{} for _ in depths]
        found = []
        for depth, here in zip(depths, outputs, strict=True):
            layer = self.layers[self.number_of_layer(depth) - 1]
            known = {**self.known, "soil": layer.soil, **layer.properties, **here}
            known |= {"z": depth, "layer_top": layer.top, **self._overburden(depth), **self._columns(depth)}
            found.append({**known, **self.looked_up(known)})
        return found

    def _columns(self, depth: float) -> dict[str, float]:
        if not (self.model.working and self.kernel.tables):
            return {}
        rows = self.kernel.tables[0].values
        row = rows[np.searchsorted(rows[:-1, 1], depth)]
        return {name: float(row[column]) for name, column in self.model.working.columns.items()}

    def looked_up(self, known: Mapping[str, Any]) -> Mapping[str, float]:
        working = self.model.working
        return working.look_up(known) if working and working.look_up else {}

    def _overburden(self, depth: float) -> dict[str, float]:
        """The weight of the soil above a depth, in kPa. Empty if the method reads no unit weight."""
        known, total = self.known, 0.0
        for layer in self.layers[: self.number_of_layer(depth)]:
            if (gamma := layer.properties.get("gamma", known.get("gamma"))) is None:
                return {}
            total += float(gamma) * (min(layer.bottom, depth) - layer.top)
        wet = max(depth - max(known.get("water_table", math.inf), 0.0), 0.0)
        buoyancy = 0.0 if known.get("stress") == "total" else known.get("gamma_w", 0.0)
        return {"overburden": total - buoyancy * wet}
