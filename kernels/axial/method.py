"""What every axial method shares: the effective stress, the sum along the shaft, and the capacity.

    R = πD ∫f dz + q πD²/4

A method is its unit shaft friction f and its unit base resistance q, both in kPa:

    unit_friction(row, site, depth, stress)      unit_base(row, tip, stress)

`stress` is the vertical effective stress, and `tip` is whatever else q needs. The method also says how f is
integrated over one layer, with a step for `layer_sums` that calls `constant_friction` or `varying_friction`.
"""

import math
from typing import Any, NamedTuple

from pilecharts.kernels.compiler.elementary import lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed, locate, sum_above
from pilecharts.kernels.layers import TOP, Layers, Row, circle_area, dry_and_wet, is_below, thickness, void_if


class Site(NamedTuple):
    """All that the friction depends on, besides the layers: in m, kN/m³ and kPa."""

    water_table: float
    gamma_w: float
    surcharge: float
    setting: float
    """One more value, whose meaning the method defines."""


NO_SITE = Site(math.inf, 0.0, 0.0, 0.0)


class Segment(NamedTuple):
    """A length of a layer (m), over which the effective stress rises linearly from `upper` to `lower` (kPa)."""

    top: float
    length: float
    upper: float
    lower: float


class ShaftPoint(NamedTuple):
    """At one depth: ∫f from the surface (kN/m), f (kPa), the effective stress (kPa) and the layer's index."""

    integral: float
    friction: float
    stress: float
    layer: int


class Resistance(NamedTuple):
    """The outputs of any axial method. `valid` is NaN where there is no result, and otherwise 1."""

    capacity: float
    shaft_capacity: float
    tip_capacity: float
    tip_pressure: float
    tip_area: float
    at_tip: ShaftPoint
    friction: float
    shaft_above: float
    effective_stress: float
    valid: float
    no_bore: bool
    floats: bool
    no_friction: bool
    below_tip: bool


@kernel
def segments(row: Row, gamma: float, site: Any, stress: float, depth: float) -> tuple[Segment, Segment]:
    """The dry and the submerged part of a layer, down to a depth (m).

    `gamma` is its unit weight (kN/m³) and `stress` the effective stress at its top (kPa). The stress at the
    bottom is NaN if submerged soil is no heavier than water.
    """
    dry, wet = dry_and_wet(row, 0.0, depth, site[0])
    at_water, gamma_w = stress + gamma * dry, site[1]
    at_depth = void_if((wet > 0.0) & (gamma <= gamma_w)) * (at_water + (gamma - gamma_w) * wet)
    return Segment(row[TOP], dry, stress, at_water), Segment(row[TOP] + dry, wet, at_water, at_depth)


@kernel
def constant_friction(unit_friction: Any, above: Carried, row: Row, site: Any, depth: float) -> Summed:
    """∫f (kN/m) over a layer down to a depth (m), where f is the same throughout the layer."""
    return unit_friction(row, site, depth, 0.0) * thickness(row, 0.0, depth), above


@kernel
def varying_friction(
    mean_friction: Any, gamma: float, above: Carried, row: Row, site: Any, depth: float
) -> Summed:
    """∫f (kN/m) over a layer down to a depth (m), from `mean_friction(row, site, segment)`, and the stress there."""
    total, parts = 0.0, segments(row, gamma, site, above[0], depth)
    for segment in parts:
        if segment.length > 0.0:
            total += segment.length * mean_friction(row, site, segment)
    return total, (parts[1].lower, 0.0, 0.0)


@kernel
def shaft_point(step: Any, unit_friction: Any, layers: Layers, site: Any, depth: float) -> ShaftPoint:
    """The friction and the stress at a depth (m). `step` integrates the friction over one layer."""
    index = locate(layers, depth)
    above, carried = sum_above(step, (site[2], 0.0, 0.0), layers, site, index, 0)
    row = row_of(layers, index)
    own, (stress, _, _) = step(carried, row, site, depth)
    return ShaftPoint(above + own, unit_friction(row, site, depth, stress), stress, index)


@kernel
def resistance(
    at_tip: ShaftPoint, at_z: ShaftPoint, pressure: float, D_outer: float, t: float, L: float, z: float,
    invalid: bool,
) -> Resistance:  # fmt: skip
    """The outputs, from the shaft and the unit base resistance (kPa). Lengths are in m. `invalid` makes all NaN."""
    no_bore, floats, below_tip = 2.0 * t >= D_outer, math.isnan(at_tip.stress), is_below(z, L)
    no_friction = math.isnan(at_tip.integral) & (not floats)
    valid = void_if(no_bore | floats | no_friction | invalid)
    along, perimeter = valid * void_if(below_tip), valid * math.pi * D_outer
    shaft, tip = perimeter * at_tip.integral, valid * pressure * circle_area(D_outer)
    return Resistance(
        capacity=shaft + tip,
        shaft_capacity=shaft,
        tip_capacity=tip,
        tip_pressure=valid * pressure,
        tip_area=valid * circle_area(D_outer),
        at_tip=at_tip,
        friction=along * at_z.friction,
        shaft_above=along * perimeter * at_z.integral,
        effective_stress=along * at_z.stress,
        valid=valid,
        no_bore=no_bore,
        floats=floats,
        no_friction=no_friction,
        below_tip=below_tip,
    )


@kernel
def axial_resistance(
    layer_friction: Any, unit_friction: Any, unit_base: Any, layers: Layers, site: Any, tip: Any,
    D_outer: float, t: float, L: float, z: float, invalid: bool,
) -> Resistance:  # fmt: skip
    """The outputs of a method, for a pile of diameter D_outer, wall t and embedment L, and at the depth z (m)."""
    at_tip = shaft_point(layer_friction, unit_friction, layers, site, L)
    at_z = shaft_point(layer_friction, unit_friction, layers, site, lesser(z, L))
    pressure = unit_base(row_of(layers, at_tip.layer), tip, at_tip.stress)
    return resistance(at_tip, at_z, pressure, D_outer, t, L, z, invalid)
