"""Values that are read in one part of a sheet and carried to another, and what each stands for."""

from collections.abc import Mapping
from dataclasses import dataclass


def transfer_name(user: str, detail: str) -> str:
    """A temporary name that no variable can have. Transfers are numbered when the sheet is laid out."""
    return f"{user}/{detail}"


def is_transfer(name: str) -> bool:
    return "/" in name


@dataclass(frozen=True)
class Product:
    """A power of ten, times simple powers of the variables."""

    exponent: int
    powers: Mapping[str, float]
    is_dimensionless: bool = False
    """If so, its value is that in consistent units. Otherwise it is that in the sheet's units."""


@dataclass(frozen=True)
class Total:
    """A sum of multiples of the inputs."""

    factors: Mapping[str, float]


@dataclass(frozen=True)
class Held:
    """The output, with some inputs held at these values."""

    values: Mapping[str, float]


@dataclass(frozen=True)
class Named:
    """One of the study's formulas."""

    name: str


Meaning = Product | Total | Held | Named | None
