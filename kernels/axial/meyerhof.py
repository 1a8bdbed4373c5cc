"""Axial capacity of a driven pile in sand, from N: Meyerhof, Bearing capacity and settlement of pile foundations."""

import math
from typing import NamedTuple

from pilecharts.kernels.axial.method import Site, axial_resistance, constant_friction
from pilecharts.kernels.compiler.elementary import lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns, split
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed, locate
from pilecharts.kernels.layers import BOTTOM, TOP, Layers, Row, is_below, otherwise, thickness, void_if

BLOWS, TESTED, ORIGIN = range(2, 5)
"""N is NaN in ground that the method does not cover. Only `with_tests` reads the others: the N of the row's own
SPT or NaN, and the depth of the top of the layer that the row is a part of."""
TIP_ZONE = (1.0, 3.0)
"""The diameters above and below the tip over which single SPTs are averaged."""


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
    """The tip is less than 10 diameters into its stratum."""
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
    layers: Layers, N_tip: float, L_b: float, D_outer: float, t: float, L: float, z: float
) -> Meyerhof:
    site, too_deep = Site(math.inf, 0.0, 0.0, 2.0 if math.isnan(t) else 1.0), is_below(L_b, L)
    tip = (N_tip, L_b, D_outer)
    pile = axial_resistance(
        _layer_friction, _unit_friction, _unit_base, layers, site, tip, D_outer, t, L, z, too_deep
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
        entering=(L_b < 10.0 * D_outer) & (N_tip > 0.0),
        tip_not_covered=math.isnan(N_tip),
        below_tip=pile.below_tip,
    )


@kernel
def uniform(D_outer: float, t: float, L: float, N: float, N_tip: float, L_b: float, z: float) -> Meyerhof:
    """`layered`, in sand with one N along the shaft. N_tip defaults to N, and L_b (m) to L."""
    return _meyerhof(((0.0, math.inf, N),), otherwise(N_tip, N), otherwise(L_b, L), D_outer, t, L, z)


@kernel
def _in_stratum(
    layers: Layers, first: int, N: float, D_outer: float, t: float, L: float, L_b: float, z: float
) -> Meyerhof:
    """The tip's layer starts at row `first`, and has this N. The stratum that bears may take in those above.

    It then has their least N, and whichever stratum gives the most is taken. So denser ground never gives less.
    """
    best_N, best_L_b = N, otherwise(L_b, L - row_of(layers, first)[TOP])
    while first > 0 and math.isnan(L_b):
        above = row_of(layers, first - 1)
        if not (above[BLOWS] == N or (above[BLOWS] > 0.0 and L - above[BOTTOM] < 10.0 * D_outer)):
            break
        first, N = first - 1, above[BLOWS] if above[BLOWS] < N else N
        if best_N == N or tip_pressure(N, L - above[TOP], D_outer) > tip_pressure(best_N, best_L_b, D_outer):
            best_N, best_L_b = N, L - above[TOP]
    return _meyerhof(layers, best_N, best_L_b, D_outer, t, L, z)


@kernel
def layered(layers: Layers, D_outer: float, t: float, L: float, L_b: float, z: float) -> Meyerhof:
    """The capacity (kN) of a pile of diameter D_outer, wall t and embedment L, and the friction at the depth z.

    Lengths are in m, and t is NaN for a closed end. If the penetration L_b is NaN, the bearing stratum is the
    tip's layer together with any of the sand directly above it.
    """
    check_columns(layers, "top, bottom, N")
    index = locate(layers, L)
    return _in_stratum(layers, index, row_of(layers, index)[BLOWS], D_outer, t, L, L_b, z)


@kernel
def with_tests(layers: Layers, D_outer: float, t: float, L: float, L_b: float, z: float) -> Meyerhof:
    """`layered`, for a table with a row for each SPT. The tip's N is their mean over TIP_ZONE, within its layer."""
    check_columns(layers, "top, bottom, N, tested_N, layer_top")
    table, first = split(layers)[0], locate(layers, L)
    N, origin = table[first, BLOWS], table[first, ORIGIN]
    if not math.isnan(table[first, TESTED]):
        while table[first, TOP] > origin:
            first -= 1
        total = length = 0.0
        for index in range(first, len(table)):
            if table[index, ORIGIN] != origin:
                break
            part = thickness(table[index], L - TIP_ZONE[0] * D_outer, L + TIP_ZONE[1] * D_outer)
            total, length = total + part * table[index, TESTED], length + part
        N = total / length
    return _in_stratum(layers, first, N, D_outer, t, L, L_b, z)
