"""A borehole or a typed profile, as every reader returns it. Depths are in m below the ground surface."""

from collections.abc import Mapping
from dataclasses import dataclass, field

SOILS = ("gravel", "sand", "silt", "clay", "organic", "fill", "rock", "unknown")


@dataclass(frozen=True)
class Layer:
    top: float
    bottom: float
    soil: str = "unknown"
    description: str = ""
    properties: Mapping[str, float | str] = field(default_factory=dict)
    """What is known (gamma, N, c, phi, mu, nu, E0 and so on), in m, kN, kPa and degrees."""
    assumed: Mapping[str, str] = field(default_factory=dict)
    """For each of `properties` that was not measured or typed, where it came from."""


@dataclass(frozen=True)
class Spt:
    depth: float
    N: float
    """Blows for 300 mm."""
    note: str = ""


@dataclass(frozen=True)
class Hole:
    id: str
    layers: tuple[Layer, ...]
    water_table: float | None = None
    spt: tuple[Spt, ...] = ()
    warnings: tuple[str, ...] = ()
