"""One layer's properties as a model asks for them, with a record of what was used and what assumed."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.assume import Soils, assume, is_by_class
from pilecharts.sweeps.ground.hole import Hole, Layer, Value
from pilecharts.sweeps.ground.messages import correlated_with, joined, warning
from pilecharts.sweeps.ground.readers.typed_layers import HALF_UNCONFINED


class NotCovered(InputError):
    """A model's `Ground.row` raises this for a layer that its method does not cover.

    A pile that ends above the layer is computed, and a longer one is NaN. `reason` says what to supply.
    """

    def __init__(self, reason: Message) -> None:
        super().__init__(reason.text())
        self.reason = reason


@dataclass
class LayerReader:
    """One layer's properties, for a model's `Ground.row`. It notes which are used and which assumed."""

    hole: Hole
    index: int
    soils: Soils | None
    overrides: Mapping[str, float]
    """The properties that inputs such as layer2_c set."""
    used: dict[str, Value] = field(default_factory=dict)
    assumed: dict[str, Message] = field(default_factory=dict)
    warnings: list[Diagnostic] = field(default_factory=list)
    varying: Collection[str] = ()
    """Those of `overrides` that differ from case to case."""

    @property
    def layer(self) -> Layer:
        return self.hole.layers[self.index]

    @property
    def soil(self) -> str:
        return self.layer.soil

    def warn(self, code: str, subject: str = "", **values: Any) -> None:
        """Add one of the ground's warnings about this layer."""
        self.warnings.append(warning(code, subject, **values))

    @property
    def place(self) -> str:
        return f"layer {self.index + 1} ({self.layer.top:g} to {self.layer.bottom:g} m)"

    def has(self, name: str) -> bool:
        """Whether the profile or a layer input gives this property."""
        return name in self.overrides or name in self.layer.properties or self.is_half_unconfined(name)

    def is_half_unconfined(self, name: str) -> bool:
        """Whether this is a c that an input's q_unconfined gives, as it would if it were typed in the layer."""
        if name != "c" or self.overrides.keys() & {"c", "q_unconfined"} != {"q_unconfined"}:
            return False
        layer = self.layer
        if "c" in layer.properties:
            return layer.sources.get("c") == HALF_UNCONFINED or layer.sources.keys() >= {"c", "q_unconfined"}
        return self.soil not in ("rock", "sand", "gravel") and "phi" not in layer.properties

    def is_stated(self, name: str) -> bool:
        """Whether this property was given or measured, for the layer or in `soils`."""
        return self.has(name) or is_by_class(self.layer, name, self.soils)

    def refuse_rock(self, *names: str) -> None:
        """Raise NotCovered for rock, unless the user gave one of these properties to have it taken as soil."""
        measured = self.layer.sources.keys() - self.overrides.keys()
        if self.soil == "rock" and not any(self.is_stated(name) for name in names if name not in measured):
            if not names:
                raise NotCovered(Message("ground.rock-needs-class"))
            raise NotCovered(Message("ground.rock-needs-values", names=joined("ground.or", names)))

    def strength_name(self, name: str) -> str:
        """`name`, which is q_tip or q_unconfined; or q_u, the old name of both, where the layer has only that."""
        if name in self.overrides or not self.is_stated("q_u"):
            return name
        if self.is_stated(name):
            self.warn("ground.q_u-unused", name, name=name)
            return name
        self.warn(f"ground.q_u-as-{name}", name)
        return "q_u"

    def get(self, name: str, otherwise: Any = np.nan) -> Any:
        """The property, if it is given; nothing is assumed."""
        if not self.has(name):
            return otherwise
        if self.is_half_unconfined(name):
            return self.assume(name, self.get("q_unconfined") / 2, HALF_UNCONFINED)
        value = self.overrides[name] if name in self.overrides else self.layer.properties[name]
        self.used[name] = self._at_top(name, value)
        if name in self.layer.assumptions and name not in self.overrides:
            self.assumed[name] = self.layer.assumptions[name]
        return self.used[name]

    def find(self, name: str) -> float | None:
        """The property, assumed if need be and if that is allowed."""
        return self._given_or_assumed(name)

    def word(self, name: str) -> str | None:
        """Like `find`, for a property that is a word."""
        return self._given_or_assumed(name)

    def _given_or_assumed(self, name: str) -> Any:
        if self.has(name):
            value = self.get(name)
            return value if isinstance(value, str) else float(value)
        assumption = assume(self.hole, self.index, name, self.soils, self.overrides)
        return self.assume(name, *assumption) if assumption else None

    def assume(self, name: str, value: Value, reason: Message) -> Any:
        """Record that this value is assumed for the property, and return it."""
        if correlated_with(reason) == "N" and "energy_ratio" in self.overrides:
            self.get("energy_ratio")  # Record that the input is used.
        self.used[name], self.assumed[name] = self._at_top(name, value), reason
        return self.used[name]

    def is_shifted(self, name: str) -> bool:
        """Whether this property has a gradient that starts above a cut-off."""
        return self.layer.removed > 0 and self.is_stated(f"{name}_gradient")

    def _at_top(self, name: str, value: Any) -> Any:
        """A property at the layer's present top, from its value at the original one."""
        if self.is_shifted(name):
            return value + self.require(f"{name}_gradient") * self.layer.removed
        return value

    def require(self, name: str) -> float:
        """Like `find`, but a missing property is an error."""
        if (value := self.find(name)) is None:
            raise InputError(f"{name} is missing; give it in the profile, or by soil class in `soils`")
        return value
