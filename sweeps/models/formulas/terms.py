"""An analysed expression: the arithmetic to do on stored numbers, and its dimension."""

import math
from dataclasses import dataclass
from fractions import Fraction

from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.formulas.dimensions import ANGLE, PURE, Dimension, dimension_of
from pilecharts.sweeps.models.formulas.tree import Binary, Name, Node, Number

Summand = str | tuple[str, float]
"""A variable's name, or a constant's text and value."""


@dataclass(frozen=True)
class Term:
    tree: Node
    """In stored units, so an angle is in degrees. Its names are those of variables."""
    dimension: Dimension | None
    """None for a literal 0, which fits any."""
    yes_no: bool = False
    angle_power: Fraction | int = 0
    """The power of the angles that went into it as radians. At 1, a pure number is an angle in radians."""
    bare: tuple[Summand, ...] = ()
    """The unitless variables and constants of which it is a plain sum. In an angle, they may be degrees."""

    @classmethod
    def of(cls, name: str, quantity: Quantity) -> "Term":
        """The term for a variable."""
        dimension, is_radians = dimension_of(quantity.unit), getattr(quantity, "radians", False)
        bare = (name,) if dimension == PURE else ()
        return cls(Name(name), dimension, getattr(quantity, "yes_no", False), int(is_radians), bare)

    def times(self, scale: float) -> Node:
        return self.tree if scale == 1 else Binary("*", self.tree, Number(scale))

    @property
    def in_radians(self) -> "Term":
        return Term(self.times(math.pi / 180), PURE, angle_power=1) if self.dimension == ANGLE else self

    @property
    def in_degrees(self) -> "Term":
        return Term(self.times(180 / math.pi), ANGLE) if self.dimension == PURE else self
