"""Axial capacity of a driven pile by the Unified CPT method: Lehane and others, for sand and for clay.

A row is a layer, a slice of one, or the length that one reading of a sounding stands for.
"""

import math
from typing import NamedTuple

import numpy as np

from pilecharts.kernels.axial.method import Segment, ShaftPoint, Site, resistance, segments
from pilecharts.kernels.compiler.elementary import exp, greater, lesser, log, power
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed, sum_above, sum_past
from pilecharts.kernels.layers import BOTTOM, TOP, Layers, Row, index_at, otherwise, thickness, void_if

GAMMA, Q_C, GRADIENT, F_S, NAMED, ORIGIN, PORE = range(2, 9)
"""q_c holds at the depth ORIGIN, and q_t is greater by PORE. NAMED is the soil where f_s does not classify it."""

SOILS = ("sand", "clay", "sensitive clay")
SAND, CLAY, SENSITIVE, NOT_COVERED = 0.0, 1.0, 2.0, -1.0
CONE = 0.0357
"""The diameter of the standard cone, in m."""
TIP_ZONE = 1.5
"""Diameters above and below the tip, over which q_c is averaged in sand."""
_TAN_DELTA = math.tan(math.radians(29))
_LN10 = math.log(10)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_NODES, _WEIGHTS = 0.5 * (_NODES + 1), 0.5 * _WEIGHTS


class CptCapacity(NamedTuple):
    capacity: float
    shaft_capacity: float
    tip_capacity: float
    pullout_capacity: float
    tip_pressure: float
    tip_area: float
    tip_cone_resistance: float
    plug_ratio: float
    area_ratio: float
    equivalent_diameter: float
    friction: float
    shaft_above: float
    effective_stress: float
    cone_resistance: float
    no_bore: bool
    floats: bool
    negative: bool
    tip_not_covered: bool
    tip_zone_short: bool
    sand_below: bool
    stubby: bool
    below_tip: bool


class DrivenPile(NamedTuple):
    D: float
    D_star: float
    L: float
    sand_factor: float
    """tan 29° A_re^0.3/44."""


@kernel
def behaviour(q_t: float, f_s: float, total: float, effective: float) -> tuple[float, float, float]:
    """Robertson's I_c, Q_tn and F_r (%), from q_t, f_s and the total and effective stresses, all in kPa.

    While the exponent n < 1 it is linear in I_c, which is then a root of a quadratic.

    >>> round(behaviour(15000.0, 90.0, 190.0, 90.0)[0], 4)
    1.6234
    """
    F_r = 100.0 * f_s / (q_t - total)
    net, relief = log(0.01 * (q_t - total)) / _LN10, log(100.0 / effective) / _LN10
    friction, offset = 1.22 + log(F_r) / _LN10, 0.0005 * effective - 0.15
    a, b = 3.47 - net - offset * relief, 0.381 * relief
    index = (a * a + friction**2) / (a * b + math.sqrt(a * a + friction**2 * (1.0 - b * b)))
    n = lesser(0.381 * index + offset, 1.0) if index > 0.0 else 1.0
    log_Q = net + n * relief
    return math.sqrt((3.47 - log_Q) ** 2 + friction**2), exp(_LN10 * log_Q), F_r


@kernel
def _q_c(row: Row, depth: float) -> float:
    return row[Q_C] + row[GRADIENT] * (depth - row[ORIGIN])


@kernel
def _segments(row: Row, site: Site, stress: float, depth: float) -> tuple[Segment, Segment]:
    """`site.setting` is the unit weight of the layers that have none of their own."""
    return segments(row, otherwise(row[GAMMA], site.setting), site, stress, depth)


@kernel
def _classify(row: Row, site: Site, top_stress: float, depth: float) -> tuple[float, float]:
    """The kind of soil at a depth, and the factor on q_c that gives the resistance to use."""
    q_c, stress = _q_c(row, depth), _segments(row, site, top_stress, depth)[1].lower
    to_q_t = 1.0 + row[PORE] / q_c if q_c > 0.0 else 1.0
    if not row[F_S] > 0.0:
        return row[NAMED], 1.0 if row[NAMED] == SAND else to_q_t
    # Depths start at the seabed, where a cone is zeroed, so standing water adds no total stress.
    total = stress + site.gamma_w * greater(depth - greater(site.water_table, 0.0), 0.0)
    if not q_c * to_q_t > total:
        return SENSITIVE, to_q_t
    index, Q_tn, F_r = behaviour(q_c * to_q_t, row[F_S], total, greater(stress, 1e-3))
    if Q_tn < 12.0 * exp(-1.4 * F_r):
        return SENSITIVE, to_q_t
    if index >= 2.5:
        return CLAY, to_q_t
    return SAND, to_q_t * (3.93 * index * index - 14.78 * index + 14.78) if index > 2.05 else 1.0


@kernel
def _dilation(q: float, stress: float) -> float:
    """(q/10)(q/σ′)^−0.33. Times d/D it is the rise of radial stress as sand dilates."""
    return 0.1 * exp(0.67 * log(greater(q, 0.0)) + 0.33 * log(stress))


@kernel
def _mean_dilation(q: float, gain: float, stress: float, lower: float) -> float:
    """The mean of `_dilation` over a length in which q grows linearly by `gain`, and σ′ to `lower`."""
    if lower - stress <= 1e-6 * lower:
        return _dilation(q + 0.5 * gain, lower)
    if gain == 0.0:
        return (lower * _dilation(q, lower) - stress * _dilation(q, stress)) / (1.33 * (lower - stress))
    total = 0.0
    for k in range(len(_NODES)):  # Gauss's rule in the cube root of the length, for the slope at σ′ = 0
        share, weight = _NODES[k] ** 3, 3.0 * _WEIGHTS[k] * _NODES[k] ** 2
        total += weight * _dilation(q + gain * share, stress + (lower - stress) * share)
    return total


@kernel
def _dilation_to(row: Row, site: Site, stress: float, kind: float, factor: float, depth: float) -> Summed:
    """The integral of `_dilation` over a row down to a depth. It carries σ′ there, and the row's classification."""
    total, parts = 0.0, _segments(row, site, stress, depth)
    for part in parts:
        if part.length > 0.0 and kind == SAND:
            q, gain = factor * _q_c(row, part.top), factor * row[GRADIENT] * part.length
            total += part.length * _mean_dilation(q, gain, part.upper, part.lower)
    return total, (parts[1].lower, kind, factor)


@kernel
def _layer_dilation(above: Carried, row: Row, site: Site, depth: float) -> Summed:
    kind, factor = _classify(row, site, above[0], 0.5 * (row[TOP] + depth))
    return _dilation_to(row, site, above[0], kind, factor, depth)


@kernel
def _above(layers: Layers, site: Site, index: int) -> Summed:
    return sum_above(_layer_dilation, (site.surcharge, 0.0, 0.0), layers, site, index, 0)


@kernel
def _past(above: Summed, layers: Layers, site: Site, index: int) -> Summed:
    return sum_past(_layer_dilation, (site.surcharge, 0.0, 0.0), above, layers, site, index)


@kernel
def _fatigue(height: float, pile: DrivenPile, in_sand: bool) -> float:
    """max(1, h/D)^−0.4 in sand, and max(1, h/D*)^−0.25 in clay."""
    if in_sand:
        return power(greater(height / pile.D, 1.0), -0.4)
    return 1.0 / math.sqrt(math.sqrt(greater(height / pile.D_star, 1.0)))


@kernel
def _moments(height: float, pile: DrivenPile, in_sand: bool) -> tuple[float, float]:
    """The integrals of `_fatigue`, and of h times it, from the tip up to a height."""
    reach = lesser(pile.D if in_sand else pile.D_star, height)
    first, second = (1.0 / 0.6, 1.0 / 1.6) if in_sand else (1.0 / 0.75, 1.0 / 1.75)
    far = height * _fatigue(height, pile, in_sand)
    return reach + first * (far - reach), 0.5 * reach * reach + second * (height * far - reach * reach)


@kernel
def _per_q(kind: float, pile: DrivenPile) -> float:
    return pile.sand_factor if kind == SAND else 0.07 if kind == CLAY else 0.035 if kind == SENSITIVE else 0.0


@kernel
def _shaft(
    layers: Layers, site: Site, pile: DrivenPile, depth: float
) -> tuple[ShaftPoint, float, float, bool]:
    """The shaft at a depth, ∫f in tension, the resistance counted there, and whether q_c turns negative above.

    Friction fatigue depends on the height above the tip, so only the part from dilation is shared between cases.
    """
    sand = clay = 0.0
    upper, negative, previous = (0.0, 0.0), False, NOT_COVERED
    above = past = _above(layers, site, 0)
    last = index_at(layers, depth)
    for index in range(last + 1):
        above, past = past, _past(past, layers, site, index)
        row, (_, kind, factor) = row_of(layers, index), past[1]
        if kind != NOT_COVERED:
            in_sand, bottom = kind == SAND, lesser(row[BOTTOM], depth)
            if kind != previous:
                upper = _moments(pile.L - row[TOP], pile, in_sand)
            lower = _moments(pile.L - bottom, pile, in_sand)
            part = _q_c(row, pile.L) * (upper[0] - lower[0]) - row[GRADIENT] * (upper[1] - lower[1])
            part *= factor * _per_q(kind, pile)
            sand, clay = (sand + part, clay) if in_sand else (sand, clay + part)
            upper, negative = lower, negative | (_q_c(row, bottom) < -1e-9)
        previous = kind
    row, top_stress, per_dilation = row_of(layers, last), above[1][0], _TAN_DELTA * CONE / pile.D
    own, (stress, _, _) = _dilation_to(row, site, top_stress, past[1][1], past[1][2], depth)
    sand += per_dilation * (above[0] + own)

    kind, factor = _classify(row, site, top_stress, depth)
    q = 0.0 if kind == NOT_COVERED else factor * _q_c(row, depth)
    friction = q * _per_q(kind, pile) * _fatigue(pile.L - depth, pile, kind == SAND)
    friction += per_dilation * _dilation(q, stress) if kind == SAND else 0.0
    return ShaftPoint(sand + clay, friction, stress, last), 0.75 * sand + clay, q, negative


@kernel
def _kind_at(layers: Layers, site: Site, depth: float) -> float:
    return _above(layers, site, index_at(layers, depth) + 1)[1][1]


@kernel
def _mean_q(layers: Layers, site: Site, top: float, bottom: float, in_sand: bool) -> tuple[float, bool, bool]:
    """The mean resistance between two depths, whether some of it is not known, and whether some is negative."""
    total = length = 0.0
    negative = False
    first = index_at(layers, top)
    past = _above(layers, site, first)
    for index in range(first, index_at(layers, bottom) + 1):
        row, past = row_of(layers, index), _past(past, layers, site, index)
        part, end = thickness(row, top, bottom), lesser(row[BOTTOM], bottom)
        if part > 0.0 and not math.isnan(row[Q_C]):
            q_c = _q_c(row, end - 0.5 * part)
            total += part * (past[1][2] * q_c if in_sand else q_c + row[PORE])
            length, negative = length + part, negative | (_q_c(row, end) < -1e-9)
    return total / length, length < (bottom - top) * (1.0 - 1e-6), negative


@kernel
def _axial(
    layers: Layers, site: Site, D: float, t: float, L: float, plug_length_ratio: float, z: float
) -> CptCapacity:
    bore = 0.0 if math.isnan(t) else D - 2.0 * t
    plug_ratio = otherwise(plug_length_ratio, 1.0 - 2.0 / (exp(0.6 * math.sqrt(bore / CONE)) + 1.0))
    area_ratio = 1.0 - plug_ratio * (bore / D) ** 2
    pile = DrivenPile(D, math.sqrt(D * D - bore * bore), L, _TAN_DELTA / 44.0 * power(area_ratio, 0.3))
    at_tip, in_tension, _, negative = _shaft(layers, site, pile, L)
    at_z, _, q_at_z, _ = _shaft(layers, site, pile, lesser(z, L))

    row, kind = row_of(layers, at_tip.layer), _kind_at(layers, site, L)
    in_sand, covered = kind == SAND, kind != NOT_COVERED
    top, bottom = (greater(L - TIP_ZONE * D, 0.0), L + TIP_ZONE * D) if in_sand else (L, L + D)
    q_p, short, negative_below = _mean_q(layers, site, top, bottom, in_sand)
    q_p = void_if(not covered) * otherwise(q_p, _q_c(row, L) + row[PORE])
    pressure = q_p * (0.12 + 0.38 * area_ratio if in_sand else 0.2 + 0.6 * area_ratio)

    negative = (negative | negative_below) & (not math.isnan(at_tip.stress))
    found = resistance(at_tip, at_z, pressure, D, t, L, z, negative)
    return CptCapacity(
        capacity=found.capacity,
        shaft_capacity=found.shaft_capacity,
        tip_capacity=found.tip_capacity,
        pullout_capacity=found.valid * math.pi * D * in_tension,
        tip_pressure=found.tip_pressure,
        tip_area=found.tip_area,
        tip_cone_resistance=found.valid * q_p,
        plug_ratio=found.valid * plug_ratio,
        area_ratio=found.valid * area_ratio,
        equivalent_diameter=found.valid * pile.D_star,
        friction=found.friction,
        shaft_above=found.shaft_above,
        effective_stress=found.effective_stress,
        cone_resistance=found.valid * void_if(found.below_tip) * q_at_z,
        no_bore=found.no_bore,
        floats=found.floats,
        negative=negative,
        tip_not_covered=not covered,
        tip_zone_short=short & covered,
        sand_below=covered & (not in_sand) & (_kind_at(layers, site, bottom) == SAND),
        stubby=L <= 5.0 * D,
        below_tip=found.below_tip,
    )


@kernel
def layered(
    layers: Layers, gamma: float, D_outer: float, t: float, L: float, plug_length_ratio: float,
    water_table: float, gamma_w: float, surcharge: float, z: float,
) -> CptCapacity:  # fmt: skip
    """The capacity (kN) of a pile of diameter D_outer, wall t and embedment L, and the friction at the depth z.

    Lengths are in m, unit weights in kN/m³ and surcharge in kPa. t is NaN for a closed end, and water_table
    infinite for dry ground. `gamma` serves the layers that have none of their own.
    """
    check_columns(layers, "top, bottom, gamma, q_c, q_c_gradient, f_s, soil, origin, pore")
    site = Site(water_table, gamma_w, surcharge, otherwise(gamma, 0.0))
    return _axial(layers, site, D_outer, t, L, plug_length_ratio, z)


@kernel
def uniform(
    soil: float, gamma: float, q_c: float, q_c_gradient: float, D_outer: float, t: float, L: float,
    plug_length_ratio: float, water_table: float, gamma_w: float, surcharge: float, z: float,
) -> CptCapacity:  # fmt: skip
    """`layered`, in one of SOILS, whose cone resistance q_c (kPa) rises by q_c_gradient (kPa/m)."""
    row = (0.0, math.inf, gamma, q_c, q_c_gradient, math.nan, soil, 0.0, 0.0)
    return _axial((row,), Site(water_table, gamma_w, surcharge, 0.0), D_outer, t, L, plug_length_ratio, z)


Axial, Pile = CptCapacity, DrivenPile  # as earlier releases named them
