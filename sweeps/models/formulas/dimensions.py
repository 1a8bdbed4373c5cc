"""Dimensions as powers of force, length and time, and the units in which values of each are stored."""

from dataclasses import dataclass
from fractions import Fraction

from pilecharts.sweeps.basics.units import powers_in


@dataclass(frozen=True)
class Dimension:
    force: Fraction = Fraction(0)
    length: Fraction = Fraction(0)
    time: Fraction = Fraction(0)
    angle: bool = False
    """An angle alone, stored in degrees. Beside any other dimension an angle is a pure number of radians."""

    def __mul__(self, other: "Dimension") -> "Dimension":
        return Dimension(self.force + other.force, self.length + other.length, self.time + other.time)

    def __pow__(self, power: Fraction | int) -> "Dimension":
        return Dimension(self.force * power, self.length * power, self.time * power)

    @property
    def is_number(self) -> bool:
        """A pure number, or an angle."""
        return not (self.force or self.length or self.time)

    @property
    def unit(self) -> str:
        if (self.force, self.length, self.time) == (1, -2, 0):
            return "kPa"
        return "degree" if self.angle else _spelled({"kN": self.force, "m": self.length, "s": self.time})

    def __str__(self) -> str:
        return "an angle" if self.angle else "a pure number" if self.is_number else f"in {self.unit}"


PURE = Dimension()
ANGLE = Dimension(angle=True)


def _spelled(powers: dict[str, Fraction]) -> str:
    def raised(unit: str, power: Fraction) -> str:
        if power.denominator == 1 and power < 10:
            return unit if power == 1 else f"{unit}{power}"
        return f"{unit}^{float(power):.6g}"

    above = " ".join(raised(unit, power) for unit, power in powers.items() if power > 0) or "1"
    return "/".join([above, *(raised(unit, -power) for unit, power in powers.items() if power < 0)])


def as_fraction(power: float) -> Fraction:
    """An exponent as an exact fraction, so that three cube roots make a whole."""
    return Fraction(power).limit_denominator(10_000)


def dimension_of(unit: str) -> Dimension:
    """The dimension of a unit such as "kN/m3"."""
    force, length, angle, time = map(as_fraction, powers_in(unit))
    dimension = Dimension(force, length, time)
    return ANGLE if dimension.is_number and angle == 1 else dimension


def stored_unit(unit: str) -> str:
    """The unit in which a value given in `unit` is kept."""
    dimension, angle = dimension_of(unit), as_fraction(powers_in(unit)[2])
    if dimension.angle or not angle:
        return dimension.unit
    return _spelled({"kN": dimension.force, "m": dimension.length, "s": dimension.time, "rad": angle})
