"""Shaft friction from SPT blow counts: Hasekura, Kato and Oikawa, Fig. 2."""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import NOTHING, Carried, Summed, sum_to
from pilecharts.kernels.layers import (
    Layers,
    Row,
    circle_area,
    index_at,
    is_below,
    otherwise,
    thickness,
    void_if,
)

BLOWS, COHESION, SOIL = range(2, 5)
SOILS = ("sand", "clay", "gravel", "silt")
"""Those at even positions count as sand. A layer of any other soil has the code NO_FRICTION."""
NO_FRICTION = -1.0


class UnitFriction(NamedTuple):
    unit_friction: float
    allowable_unit_friction: float


class SptCapacity(NamedTuple):
    capacity: float
    pullout_capacity: float
    shaft_capacity: float
    allowable_capacity: float
    allowable_pullout: float
    unit_friction: float
    allowable_unit_friction: float
    friction: float
    allowable_friction: float
    axial_force: float
    below_tip: bool


@kernel
def friction(soil: float, N: float, c: float) -> float:
    """The unit friction (kPa) before the installation factor. In clay c (kPa) is preferred to N; either may be NaN.

    >>> friction(1.0, 12.0, math.nan)
    120.0
    """
    in_sand = (soil == 0.0) | (soil == 2.0)
    value = 2.0 * lesser(N, 50.0) if in_sand else lesser(otherwise(c, 10.0 * N), 150.0)
    return 0.0 if (N <= 2.0) | (soil == NO_FRICTION) else value


@kernel
def _in_layer(row: Row) -> float:
    return friction(row[SOIL], row[BLOWS], row[COHESION])


@kernel
def _layer_friction(above: Carried, row: Row, site: tuple[float], depth: float) -> Summed:
    return _in_layer(row) * thickness(row, 0.0, depth), above


@kernel
def _down_to(layers: Layers, depth: float) -> float:
    return sum_to(_layer_friction, NOTHING, layers, (0.0,), depth, 0)[0]


@kernel
def without_pile(soil: float, N: float, c: float, b: float, safety_factor: float) -> UnitFriction:
    """The ultimate and allowable unit friction (kPa), from the soil, N, c (kPa) and the installation factor b."""
    ultimate = b * friction(soil, N, c)
    return UnitFriction(ultimate, ultimate / safety_factor)


@kernel
def layered(
    layers: Layers, D_outer: float, L: float, b: float, safety_factor: float, q_u: float, W: float, z: float
) -> SptCapacity:
    """The capacities (kN) of a pile of diameter D_outer and embedment L, and the friction (kPa) at the depth z.

    Lengths are in m. b is the installation factor and q_u the tip's strength (kPa). The pile's weight W (kN)
    resists pull-out, and is not divided by the safety factor.
    """
    check_columns(layers, "top, bottom, N, c, soil")
    perimeter, whole = math.pi * D_outer, _down_to(layers, L)
    side = b * whole
    shaft = perimeter * side
    capacity = shaft + q_u * circle_area(D_outer)
    below_tip = is_below(z, L)
    along = b * void_if(below_tip)
    local = along * _in_layer(row_of(layers, index_at(layers, lesser(z, L))))
    return SptCapacity(
        capacity=capacity,
        pullout_capacity=shaft + W,
        shaft_capacity=shaft,
        allowable_capacity=capacity / safety_factor,
        allowable_pullout=shaft / safety_factor + W,
        unit_friction=side / L,
        allowable_unit_friction=side / (L * safety_factor),
        friction=local,
        allowable_friction=local / safety_factor,
        axial_force=along * perimeter * (whole - _down_to(layers, lesser(z, L))),
        below_tip=below_tip,
    )


@kernel
def uniform(
    soil: float, N: float, c: float, D_outer: float, L: float, b: float, safety_factor: float, q_u: float,
    W: float, z: float,
) -> SptCapacity:  # fmt: skip
    """`layered`, in one soil with the blow count N and the cohesion c (kPa)."""
    return layered(((0.0, math.inf, N, c, soil),), D_outer, L, b, safety_factor, q_u, W, z)


Shaft = SptCapacity  # as earlier releases named it
