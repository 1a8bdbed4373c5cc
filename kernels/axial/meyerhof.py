"""Axial capacity of a driven pile in sand, from N: Meyerhof, Bearing capacity and settlement of pile foundations."""

import math
from typing import NamedTuple

from pilecharts.kernels.axial.method import Site, axial_resistance, constant_friction
from pilecharts.kernels.compiler.elementary import lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed, locate
from pilecharts.kernels.layers import TOP, Layers, Row, is_below, otherwise, void_if

BLOWS = 2
"""NaN in ground that the method does not cover."""


class Meyerhof(NamedTuple):
    capacity: float
    shaft_capacity: float
    tip_capacity: float
    tip_pressure: float
    tip_area: float
    tip_blows: float
    bearing_penetration: float
    mean_blows: float
    friction: float
    shaft_above: float
    no_bore: bool
    too_deep: bool
    entering: bool
    tip_not_covered: bool
    below_tip: bool


@kernel
def tip_pressure(N: float, L_b: float, D_outer: float) -> float:
    """q = N min(40 L_b/D, 400) in kPa, for a pile of diameter D_outer (m) that goes L_b (m) into the bearing layer.

    >>> tip_pressure(30.0, 2.0, 0.5)
    4800.0
    """
    return N * lesser(40.0 * L_b / D_outer, 400.0)


@kernel
def _unit_base(row: Row, tip: tuple[float, float, float], stress: float) -> float:
    return tip_pressure(tip[0], tip[1], tip[2])


@kernel
def _unit_friction(row: Row, site: Site, depth: float, stress: float) -> float:
    """`site.setting` is the friction per blow: 2 kPa on a closed pile, and 1 kPa on an open one."""
    return site.setting * otherwise(row[BLOWS], 0.0)


@kernel
def _layer_friction(above: Carried, row: Row, site: Site, depth: float) -> Summed:
    return constant_friction(_unit_friction, above, row, site, depth)


@kernel
def _meyerhof(
    layers: Layers, N_tip: float, L_b: float, D_outer: float, t: float, L: float, z: float, under_sand: bool
) -> Meyerhof:
    site, too_deep = Site(math.inf, 0.0, 0.0, 2.0 if math.isnan(t) else 1.0), is_below(L_b, L)
    pile = axial_resistance(
        _layer_friction,
        _unit_friction,
        _unit_base,
        layers,
        site,
        (N_tip, L_b, D_outer),
        D_outer,
        t,
        L,
        z,
        too_deep,
    )
    return Meyerhof(
        capacity=pile.capacity,
        shaft_capacity=pile.shaft_capacity,
        tip_capacity=pile.tip_capacity,
        tip_pressure=pile.tip_pressure,
        tip_area=pile.tip_area,
        tip_blows=pile.valid * N_tip,
        bearing_penetration=pile.valid * void_if(math.isnan(N_tip)) * L_b,
        mean_blows=pile.valid * pile.at_tip.integral / (site.setting * L),
        friction=pile.friction,
        shaft_above=pile.shaft_above,
        no_bore=pile.no_bore,
        too_deep=too_deep,
        entering=under_sand & (L_b < 10.0 * D_outer) & (N_tip > 0.0),
        tip_not_covered=math.isnan(N_tip),
        below_tip=pile.below_tip,
    )


@kernel
def uniform(D_outer: float, t: float, L: float, N: float, N_tip: float, L_b: float, z: float) -> Meyerhof:
    """`layered`, in sand with one N along the shaft. N_tip defaults to N, and L_b (m) to L."""
    return _meyerhof(((0.0, math.inf, N),), otherwise(N_tip, N), otherwise(L_b, L), D_outer, t, L, z, False)


@kernel
def layered(layers: Layers, D_outer: float, t: float, L: float, L_b: float, z: float) -> Meyerhof:
    """The capacity (kN) of a pile of diameter D_outer, wall t and embedment L, and the friction at the depth z.

    Lengths are in m, and t is NaN for a closed end. If the penetration L_b is NaN, the bearing layer is the tip's
    layer together with those directly above it that have the same N.
    """
    check_columns(layers, "top, bottom, N")
    first = locate(layers, L)
    N_tip = row_of(layers, first)[BLOWS]
    while first > 0 and row_of(layers, first - 1)[BLOWS] == N_tip:
        first -= 1
    under_sand = math.isnan(L_b) and first > 0 and row_of(layers, first - 1)[BLOWS] > 0.0
    return _meyerhof(
        layers, N_tip, otherwise(L_b, L - row_of(layers, first)[TOP]), D_outer, t, L, z, under_sand
    )
