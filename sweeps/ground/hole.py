"""A borehole or a typed profile, as every reader returns it. Depths are in m below the ground surface."""

from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any, Self

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.ground.cone import Cpt

SOILS = ("gravel", "sand", "silt", "clay", "organic", "fill", "rock", "unknown")
Value = float | str
"""A layer's property: a number in m, kN, kPa and degrees, or a word."""
Assumption = tuple[Value, Message]
"""An assumed value, and the reason for it."""


@dataclass(frozen=True)
class Layer:
    """One stratum, and its properties."""

    top: float
    bottom: float
    soil: str = "unknown"
    description: str = ""
    properties: Mapping[str, Value] = field(default_factory=dict)
    assumptions: Mapping[str, Message] = field(default_factory=dict)
    """The reason for each of `properties` that is assumed."""
    fallbacks: Mapping[str, Assumption] = field(default_factory=dict)
    """Values to assume if a model asks for them, from the cone or from an editable CSV. They are kept out of
    `properties` because a model chooses its method by the properties that are known."""
    sources: Mapping[str, Message] = field(default_factory=dict)
    """The tests behind each of `properties` that is measured."""
    removed: float = 0.0
    """The thickness in m that a cut-off has taken from its top. Its gradients still count from the old top."""

    def is_typed(self, name: str) -> bool:
        """Whether the user gave this property."""
        return name in self.properties and name not in self.assumptions and name not in self.sources

    @property
    def assumed(self) -> dict[str, str]:
        """`assumptions`, in English."""
        return {name: reason.text() for name, reason in self.assumptions.items()}

    @property
    def measured(self) -> dict[str, str]:
        """`sources`, in English."""
        return {name: tests.text() for name, tests in self.sources.items()}


@dataclass(frozen=True)
class Spt:
    """One standard penetration test, which starts at `depth`."""

    depth: float
    N: float | None
    """Blows for 300 mm. None where the log records a test but no result."""
    remark: Message | None = None
    refusal: bool = False
    drive: float = 0.15
    """The distance from `depth` to the middle of the test drive, which decides the test's layer."""
    energy_ratio: float | None = None
    """The hammer's energy in per cent of free fall, where the log states it."""

    @property
    def note(self) -> str:
        """`remark`, in English."""
        return self.remark.text() if self.remark else ""


@dataclass(frozen=True)
class Position:
    """Where a hole is: on a grid in m, or in degrees, or both. Coordinates are kept as given, never converted."""

    easting: float | None = None
    northing: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    coordinate_system: str = ""


@dataclass(frozen=True)
class Hole:
    """The ground at one place: its layers from the surface down, its water and its tests."""

    id: str
    layers: tuple[Layer, ...]
    water_table: float | None = None
    spt: tuple[Spt, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()
    logged: bool = False
    """Whether it comes from a borehole log or a sounding, and not from a table of properties."""
    cpt: Cpt | None = None
    """The readings, if the hole is a cone sounding or has one."""
    water_reason: Message | None = None
    """Where the water table came from, unless it was typed. For dry ground, what the log says of water."""
    water_assumed: bool = False
    ground_level: float | None = None
    """The elevation of depth 0, in m above the datum that the file uses."""
    position: Position | None = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """`diagnostics`, in English."""
        return tuple(entry.text() for entry in self.diagnostics)

    @property
    def water_source(self) -> str:
        """`water_reason`, in English."""
        return self.water_reason.text() if self.water_reason else ""

    def with_warnings(self, *diagnostics: Diagnostic) -> Self:
        """A copy with these warnings added."""
        return replace(self, diagnostics=(*self.diagnostics, *diagnostics))


class Holes(dict[str, Hole | InputError]):
    """A file's holes by id. A faulty one is kept as its error, so that it blocks no other."""

    @property
    def valid(self) -> list[Hole]:
        return [hole for hole in self.values() if isinstance(hole, Hole)]

    def add(self, name: str, read: Callable[..., Hole], *arguments: Any) -> None:
        """Add the hole `read(id, *arguments)`. Its id is `name`, or if that is taken, "name (2)" and so on."""
        if name in self:
            name = next(each for number in count(2) if (each := f"{name} ({number})") not in self)
        try:
            self[name] = read(name, *arguments)
        except InputError as error:
            self[name] = error

    def join(self, more: Mapping[str, Hole | InputError], origin: str) -> None:
        """Add holes from another place. Every site has its B-1, so a repeated id gets its origin added."""
        for name, hole in more.items():
            if name in self:
                name = f"{name} ({origin})"
            if name in self:
                raise InputError(f"there are two holes '{name}'; rename one")
            self[name] = replace(hole, id=name) if isinstance(hole, Hole) else hole

    def warn(self, *diagnostics: Diagnostic) -> None:
        """Add these warnings to every hole."""
        self.update({hole.id: hole.with_warnings(*diagnostics) for hole in self.valid})


def layer_at(layers: Sequence[Layer], depth: float) -> int:
    """The index of the layer at this depth: the lower one at a boundary, and the last one below the hole."""
    return min(bisect_right(layers, depth, key=lambda layer: layer.bottom), len(layers) - 1)
