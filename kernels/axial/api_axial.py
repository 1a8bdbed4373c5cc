"""Axial capacity of a driven pipe: the main text of API RP 2GEO, the α method in clay and the β method in sand."""

import math
from typing import Any, NamedTuple

import numpy as np

from pilecharts.kernels.axial.method import Segment, Site, axial_resistance, shaft_point, varying_friction
from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed
from pilecharts.kernels.layers import TOP, Layers, Row, clip, otherwise, void_if, wall_area

GAMMA, STRENGTH, GRADIENT, CLASS, TIP_CLASS, TIP_STRENGTH = range(2, 8)
"""Only `with_tests` reads the last two: the class and the strength by the nearest SPT, or NaN."""

# β, the limit of f in kPa, N_q, and the limit of q in kPa.
TABLE = {
    "medium dense sand-silt": (0.29, 67, 12, 3000),
    "medium dense sand": (0.37, 81, 20, 5000),
    "dense sand-silt": (0.37, 81, 20, 5000),
    "dense sand": (0.46, 96, 40, 10000),
    "very dense sand-silt": (0.46, 96, 40, 10000),
    "very dense sand": (0.56, 115, 50, 12000),
    **dict.fromkeys(
        ("very loose sand", "loose sand", "loose sand-silt", "medium dense silt", "dense silt"),
        (0, 0, math.nan, math.nan),
    ),
    "clay": (math.nan,) * 4,
}
CLASSES = tuple(TABLE)
COVERED = (*CLASSES[:6], "clay")
CLAY = float(CLASSES.index("clay"))
_SANDS = np.array(list(TABLE.values()))
CLOSED_END = 1.25
"""The factor on β for a pile that displaces all its volume."""

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_NODES, _WEIGHTS = 0.5 * (_NODES + 1), 0.5 * _WEIGHTS


class ApiCapacity(NamedTuple):
    capacity: float
    shaft_capacity: float
    tip_capacity: float
    plugged: float
    plugged_capacity: float
    coring_capacity: float
    tip_pressure: float
    tip_area: float
    annulus_area: float
    inner_capacity: float
    tip_effective_stress: float
    friction: float
    shaft_above: float
    effective_stress: float
    no_bore: bool
    floats: bool
    no_strength: bool
    tip_not_covered: bool
    below_tip: bool


@kernel
def clay_friction(strength: float, stress: float) -> float:
    """f = α s_u, with ψ = s_u/σ′ and α = min(1, 0.5/√ψ) for ψ ≤ 1, or else 0.5/ψ^¼. All stresses are in kPa.

    >>> round(clay_friction(50.0, 100.0) / 50, 4)
    0.7071
    """
    mean = math.sqrt(strength * stress)
    return lesser(0.5 * (mean if strength <= stress else math.sqrt(strength * mean)), strength)


@kernel
def _strength(row: Row, depth: float) -> float:
    return row[STRENGTH] + row[GRADIENT] * (depth - row[TOP])


@kernel
def unit_friction(row: Row, site: Site, depth: float, stress: float) -> float:
    """The unit shaft friction (kPa) in a layer, at a depth (m) where the effective stress is `stress` (kPa)."""
    if row[CLASS] == CLAY:
        return clay_friction(_strength(row, depth), stress)
    sand = _SANDS[int(row[CLASS])]
    return lesser(site.setting * sand[0] * stress, sand[1])


@kernel
def tip_pressure(row: Row, depth: float, stress: float) -> float:
    """The unit base resistance (kPa) in a layer, at a depth (m) where the effective stress is `stress` (kPa)."""
    if row[CLASS] == CLAY:
        return 9.0 * _strength(row, depth)
    sand = _SANDS[int(row[CLASS])]
    return lesser(sand[2] * stress, sand[3])


@kernel
def tested_tip_pressure(row: Row, depth: float, stress: float) -> float:
    """`tip_pressure`, but no more than the row's own SPT gives."""
    strength = row[TIP_STRENGTH] if row[TIP_STRENGTH] < row[STRENGTH] else row[STRENGTH]
    tested = (row[TOP], 0.0, 0.0, strength, row[GRADIENT], otherwise(row[TIP_CLASS], row[CLASS]))
    return tip_pressure(tested, depth, stress)


@kernel
def _crossing(start: float, end: float) -> float:
    """The fraction of the way from `start` to `end` at which a straight line passes 0; 1 if it does not."""
    return start / (start - end) if start * end < 0.0 else 1.0


@kernel
def _mean_in_clay(strength: float, gain: float, stress: float, rise: float) -> float:
    """The mean of f along a length over which s_u and σ′ grow linearly, by `gain` and `rise`.

    The length is cut where α changes its form. Gauss's rule is then applied in v = σ′^¼, which removes the
    infinite slope at the surface, and is exact where s_u is constant or in proportion to σ′.
    """
    one = _crossing(strength - stress, strength + gain - stress - rise)
    quarter = _crossing(4.0 * strength - stress, 4.0 * (strength + gain) - stress - rise)
    total, start, upper = 0.0, 0.0, math.sqrt(math.sqrt(stress))
    for end in (lesser(one, quarter), greater(one, quarter), 1.0):
        if end > start:
            lower = math.sqrt(math.sqrt(stress + rise * end))
            scale = (end - start) / ((upper + lower) * (upper * upper + lower * lower))
            for k in range(len(_NODES)):
                v = upper + _NODES[k] * (lower - upper)
                share = start + scale * _NODES[k] * (upper + v) * (upper * upper + v * v)
                f = clay_friction(greater(strength + gain * share, 0.0), (v * v) * (v * v))
                total += 4.0 * _WEIGHTS[k] * scale * v * v * v * f
            start, upper = end, lower
    return total


@kernel
def _mean_in_sand(start: float, end: float, limit: float) -> float:
    """The mean of min(f, limit), where f grows linearly from `start` to `end`."""
    free = clip((limit - start) / (end - start), 0.0, 1.0) if end > limit else 1.0
    return free * (start + 0.5 * free * (end - start)) + (1.0 - free) * limit


@kernel
def _mean_friction(row: Row, site: Site, segment: Segment) -> float:
    """The mean of f over a segment, which is NaN if s_u turns negative in it."""
    if row[CLASS] == CLAY:
        strength, gain = _strength(row, segment.top), row[GRADIENT] * segment.length
        mean = _mean_in_clay(strength, gain, segment.upper, segment.lower - segment.upper)
        return void_if(not strength + gain >= -1e-9) * mean
    sand = _SANDS[int(row[CLASS])]
    beta = site.setting * sand[0]
    return _mean_in_sand(beta * segment.upper, beta * segment.lower, sand[1])


@kernel
def layer_friction(above: Carried, row: Row, site: Site, depth: float) -> Summed:
    """The step for `layer_sums`: ∫f (kN/m) over a layer down to a depth (m), and the effective stress there."""
    return varying_friction(_mean_friction, row[GAMMA], above, row, site, depth)


@kernel
def down_to(layers: Layers, site: Site, depth: float) -> tuple[Row, float, float]:
    """The row at a depth (m), the effective stress there (kPa), and ∫f from the surface (kN/m)."""
    point = shaft_point(layer_friction, unit_friction, layers, site, depth)
    return row_of(layers, point.layer), point.stress, point.integral


@kernel
def site_of(t: float, water_table: float, gamma_w: float, surcharge: float) -> Site:
    """The Site for a pile of wall t (m; NaN if closed). Its `setting` is the factor on β."""
    return Site(water_table, gamma_w, surcharge, CLOSED_END if math.isnan(t) else 1.0)


@kernel
def sum_layers(layers: Layers, site: Site, L: float) -> None:
    """Does nothing. Earlier releases needed this call before `axial` or `down_to`."""


@kernel
def one_layer(gamma: float, c: float, c_gradient: float, api_class: float, surcharge: float) -> Layers:
    """The table for uniform ground. The surcharge is not used: it belongs to the Site."""
    return ((0.0, math.inf, gamma, c, c_gradient, api_class),)


@kernel
def by_base(
    unit_base: Any, layers: Layers, site: Site, D_outer: float, t: float, L: float, z: float
) -> ApiCapacity:
    """`axial`, with `unit_base` for the unit base resistance."""
    pile = axial_resistance(
        layer_friction, unit_friction, unit_base, layers, site, L, D_outer, t, L, z, False
    )
    inner = pile.valid * math.pi * (D_outer - 2.0 * t) * pile.at_tip.integral
    coring_tip = pile.tip_pressure * wall_area(D_outer, t) + inner
    tip = lesser(pile.tip_capacity, coring_tip)
    return ApiCapacity(
        capacity=pile.shaft_capacity + tip,
        shaft_capacity=pile.shaft_capacity,
        tip_capacity=tip,
        plugged=void_if(math.isnan(tip)) * (tip == pile.tip_capacity),
        plugged_capacity=pile.capacity,
        coring_capacity=pile.shaft_capacity + coring_tip,
        tip_pressure=pile.tip_pressure,
        tip_area=pile.tip_area,
        annulus_area=pile.valid * wall_area(D_outer, t),
        inner_capacity=inner,
        tip_effective_stress=pile.valid * pile.at_tip.stress,
        friction=pile.friction,
        shaft_above=pile.shaft_above,
        effective_stress=pile.effective_stress,
        no_bore=pile.no_bore,
        floats=pile.floats,
        no_strength=pile.no_friction,
        tip_not_covered=math.isnan(pile.tip_pressure) & (pile.valid == 1.0),
        below_tip=pile.below_tip,
    )


@kernel
def axial(layers: Layers, site: Site, D_outer: float, t: float, L: float, z: float) -> ApiCapacity:
    """`layered`, with the water and the surcharge given as a Site from `site_of`."""
    check_columns(layers, "top, bottom, gamma, c, c_gradient, api_class")
    return by_base(tip_pressure, layers, site, D_outer, t, L, z)


@kernel
def with_tests(
    layers: Layers, D_outer: float, t: float, L: float, water_table: float, gamma_w: float, surcharge: float,
    z: float,
) -> ApiCapacity:  # fmt: skip
    """`layered`, for a table that has a row for each SPT, and two more columns for the tip."""
    check_columns(layers, "top, bottom, gamma, c, c_gradient, api_class, tip_class, tip_strength")
    return by_base(tested_tip_pressure, layers, site_of(t, water_table, gamma_w, surcharge), D_outer, t, L, z)


@kernel
def layered(
    layers: Layers, D_outer: float, t: float, L: float, water_table: float, gamma_w: float, surcharge: float,
    z: float,
) -> ApiCapacity:  # fmt: skip
    """The capacity (kN) of a pile of diameter D_outer, wall t and embedment L, and the friction at the depth z.

    Lengths are in m, gamma_w in kN/m³ and surcharge in kPa. t is NaN for a closed end, and water_table infinite for
    dry ground. An open pipe plugs or cores, whichever carries less. The friction inside counts as the tip's.
    """
    return axial(layers, site_of(t, water_table, gamma_w, surcharge), D_outer, t, L, z)


@kernel
def in_clay(
    gamma: float, c: float, c_gradient: float, D_outer: float, t: float, L: float, water_table: float,
    gamma_w: float, surcharge: float, z: float,
) -> ApiCapacity:  # fmt: skip
    """`layered`, in clay of unit weight gamma (kN/m³), whose strength c (kPa) rises by c_gradient (kPa/m)."""
    layers = one_layer(gamma, c, c_gradient, CLAY, surcharge)
    return axial(layers, site_of(t, water_table, gamma_w, surcharge), D_outer, t, L, z)


@kernel
def in_sand(
    gamma: float, api_class: float, D_outer: float, t: float, L: float, water_table: float, gamma_w: float,
    surcharge: float, z: float,
) -> ApiCapacity:  # fmt: skip
    """`layered`, in sand of unit weight gamma (kN/m³). api_class is a position in CLASSES."""
    layers = one_layer(gamma, math.nan, 0.0, api_class, surcharge)
    return axial(layers, site_of(t, water_table, gamma_w, surcharge), D_outer, t, L, z)


Axial = ApiCapacity  # as earlier releases named it
