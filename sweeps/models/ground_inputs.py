"""The inputs that describe the ground: a profile, and properties of its layers such as layer2_mu."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from functools import cached_property

from pilecharts.sweeps.basics.errors import InputError, unknown
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input

GROUND_KEYS = ("profile", "hole", "soils")
_LAYER_INPUT = re.compile(r"layer[_ ]?(\d+)[._ ](.+)", re.IGNORECASE)


@dataclass(frozen=True)
class GroundInputs:
    """The layer properties that a model reads, and how deep it reads them."""

    properties: tuple[Input, ...]
    """Each can be an input too, named like layer2_mu."""
    length: str = field(default="L", kw_only=True)
    """The input that gives the depth which the profile must reach."""

    @cached_property
    def by_spelling(self) -> dict[str, Input]:
        """The properties by name and by alias."""
        return {name: entry for entry in self.properties for name in (entry.name, *entry.aliases)}

    def layer_input(self, text: str) -> Input | None:
        """The input that a name such as layer2_mu or layer2.μ stands for, or None."""
        match = _LAYER_INPUT.fullmatch(unicodedata.normalize("NFKC", text))
        if not match:
            return None
        try:
            spelling, number = resolve("property", match[2], self.by_spelling), int(match[1])
        except InputError:
            return None
        entry = self.by_spelling[spelling]
        symbol = entry.symbol or entry.name
        return replace(
            entry,
            name=f"layer{number}_{spelling}",
            aliases=(),
            meaning=f"{entry.meaning} of layer {number}",
            japanese=entry.japanese and f"第{number}層の{entry.japanese}",
            symbol=f"{symbol}{',' if '_' in symbol else '_'}{number}",
        )

    def unknown_property(self, text: str) -> InputError | None:
        """The error for a name like layer2_mu whose property is not known. None for any other form of name."""
        match = _LAYER_INPUT.fullmatch(unicodedata.normalize("NFKC", text))
        return unknown("property of a layer", match[2], self.by_spelling) if match else None
