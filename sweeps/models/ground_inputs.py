"""The inputs that describe the ground: a profile, and properties of its layers such as layer2_mu and clay_c."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from pilecharts.sweeps.basics.errors import InputError, unknown
from pilecharts.sweeps.basics.names import spelt
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.ground.hole import SOILS
from pilecharts.sweeps.ground.messages import soil_name

GROUND_KEYS = ("profile", "hole", "soils")
CLASSES = tuple(soil for soil in SOILS if soil != "unknown")
"""The soil classes that can prefix a property, to set it in every layer of that class."""
_LAYER_INPUT = re.compile(
    rf"(?:layer[_ ]?(?P<number>\d+)|(?P<soil>{'|'.join(CLASSES)}))[._ ](?P<rest>.+)", re.I
)


@dataclass(frozen=True)
class GroundInputs:
    """The layer properties that a model reads, and how deep it reads them."""

    properties: tuple[Input, ...]
    """Each can be an input too, named like layer2_mu for one layer, or clay_c for all of a class."""
    length: str = field(default="L", kw_only=True)
    """The input that gives the depth which the profile must reach."""

    @cached_property
    def by_spelling(self) -> dict[str, Input]:
        """The properties by name and by alias."""
        return {name: entry for entry in self.properties for name in (entry.name, *entry.aliases)}

    def layer_input(self, text: str) -> Input | None:
        """The input that a name such as layer2_mu, layer2.μ or clay_c stands for, or None."""
        match = _LAYER_INPUT.fullmatch(unicodedata.normalize("NFKC", text))
        if not match or (spelling := spelt(match["rest"], self.by_spelling)) is None:
            return None
        entry = self.by_spelling[spelling]
        symbol = entry.symbol or entry.name
        if soil := (match["soil"] or "").lower():
            prefix, place, japanese, index = soil, f"the {soil}", soil_name(soil).text("ja"), soil
        else:
            index = str(int(match["number"]))
            prefix, place, japanese = f"layer{index}", f"layer {index}", f"第{index}層"
        return replace(
            entry,
            name=f"{prefix}_{spelling}",
            aliases=(),
            meaning=f"{entry.meaning} of {place}",
            japanese=entry.japanese and f"{japanese}の{entry.japanese}",
            symbol=f"{symbol}{',' if '_' in symbol else '_'}{index}",
        )

    def setters(self, names: Iterable[str], number: int, soil: str) -> dict[str, str]:
        """`inputs_of_layer`, by the declared name of each property: c for layer2_s_u."""
        found = inputs_of_layer(names, number, soil)
        return {self.by_spelling[spelling].name: name for spelling, name in found.items()}

    def unknown_property(self, text: str) -> InputError | None:
        """The error for a name like layer2_mu whose property is not known. None for any other form of name."""
        match = _LAYER_INPUT.fullmatch(unicodedata.normalize("NFKC", text))
        return unknown("property of a layer", match["rest"], self.by_spelling) if match else None


def is_class_input(name: str) -> bool:
    """Whether a name has the form of clay_c."""
    return name.partition("_")[0] in CLASSES


def inputs_of_layer(names: Iterable[str], number: int, soil: str) -> dict[str, str]:
    """Of these inputs, the one that sets each property of a layer. layer2_c overrules clay_c."""
    parts = [(name, *name.partition("_")[::2]) for name in names]
    return {rest: name for own in (soil, f"layer{number}") for name, prefix, rest in parts if prefix == own}
