"""Broms' ultimate lateral load of a pile in uniform clay or sand: the least of the loads of its mechanisms.

The pile is rigid but for plastic hinges of moment M_y, which is infinite where it is left out.
The shear is 0 at the depth down to which the soil's resistance adds up to the load.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import exp, greater, lesser, log, sin_degrees
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.layers import void_if

MODES = ("short", "intermediate", "long")
_FIXED = 1.0


class Broms(NamedTuple):
    lateral_capacity: float
    mode: float
    short_capacity: float
    long_capacity: float
    max_moment: float
    floats: bool
    mixed_soil: bool
    no_support: bool
    raised_fixed_head: bool


class _Sand(NamedTuple):
    """The resistance per metre rises by `dry` a metre down to `water`, and by `wet` below."""

    dry: float
    wet: float
    water: float


@kernel
def _least(
    short: float, intermediate: float, long: float, short_moment: float, M_y: float, height: float,
    fixed: bool, floats: bool,
) -> Broms:  # fmt: skip
    """`intermediate` has a hinge at a fixed head alone. `short_moment` is the greatest if there is none."""
    hinged = lesser(long, intermediate) if fixed else long
    valid, is_short = void_if(floats), short <= hinged
    return Broms(
        lateral_capacity=valid * lesser(short, hinged),
        mode=valid * (0.0 if is_short else 1.0 if hinged < long else 2.0),
        short_capacity=valid * short,
        long_capacity=valid * long,
        max_moment=valid * (short_moment if is_short else M_y),
        floats=floats,
        mixed_soil=False,
        no_support=(short == 0.0) & (not floats),
        raised_fixed_head=fixed & (height > 0.0),
    )


@kernel
def _positive_root(a: float, b: float, c: float) -> float:
    """Of a x² + b x = c, without cancellation."""
    return c if c == math.inf else 2.0 * c / (b + math.sqrt(b * b + 4.0 * a * c))


@kernel
def in_clay(D_outer: float, L: float, c: float, M_y: float, height: float, head: float) -> Broms:
    """The ultimate lateral load (kN), its mechanism and the greatest moment (kN m), in clay of strength c (kPa).

    Lengths are in m and M_y in kN m. The clay resists with 9 c D below 1.5 D, and not at all above.
    """
    p, arm, fixed = 9.0 * c * D_outer, height + 1.5 * D_outer, head == _FIXED
    held, hinge = greater(L - 1.5 * D_outer, 0.0), M_y / p if c > 0.0 else 1.0
    f = held if fixed else _positive_root(0.25, arm + 0.5 * held, 0.25 * held * held)
    intermediate = p * _positive_root(0.25, arm + 0.5 * held, 0.25 * held * held + hinge)
    long = p * _positive_root(0.5, arm, (2.0 if fixed else 1.0) * hinge)
    return _least(p * f, intermediate, long, p * f * (arm + 0.5 * f), M_y, height, fixed, False)


@kernel
def _resistance(sand: _Sand, z: float) -> tuple[float, float, float]:
    """At a depth: the resistance per metre, its sum from the ground, and that sum's moment about the ground."""
    dry = lesser(z, sand.water)
    wet, at_water = z - dry, sand.dry * dry
    above, below = 0.5 * at_water * dry, (at_water + 0.5 * sand.wet * wet) * wet
    moment = (2.0 / 3.0 * above + below) * dry + (0.5 * at_water + sand.wet * wet / 3.0) * wet * wet
    return at_water + sand.wet * wet, above + below, moment


@kernel
def _depth_of_no_shear(sand: _Sand, load: float) -> float:
    in_dry = math.sqrt(2.0 * load / sand.dry)
    at_water = sand.dry * sand.water
    in_wet = sand.water + _positive_root(0.5 * sand.wet, at_water, load - 0.5 * at_water * sand.water)
    return in_dry if in_dry <= sand.water else in_wet


@kernel
def _load_at_hinge(sand: _Sand, height: float, moment: float) -> float:
    """Newton's method on a convex curve, from a depth that the lighter soil alone would not exceed."""
    rise = sand.dry if sand.water == math.inf else sand.wet
    depth = lesser(exp(log(3.0 * moment / rise) / 3.0), math.sqrt(2.0 * moment / (rise * height)))
    for _ in range(14):
        p, load, about_ground = _resistance(sand, depth)
        depth -= (load * height + about_ground - moment) / (p * (height + depth))
    return moment if moment == math.inf else _resistance(sand, depth)[1]


@kernel
def in_sand(
    D_outer: float, L: float, phi: float, gamma: float, water_table: float, gamma_w: float, M_y: float,
    height: float, head: float,
) -> Broms:  # fmt: skip
    """As `in_clay`, in sand with phi in degrees and unit weights in kN/m³. water_table (m) may be infinite.

    The sand resists with 3 K_p σ′ D, and a short free pile turns about its toe.
    """
    sine, fixed = sin_degrees(phi), head == _FIXED
    width = 3.0 * D_outer * (1.0 + sine) / (1.0 - sine)
    water = greater(water_table, 0.0) if (water_table < L) | (gamma > gamma_w) else math.inf
    sand = _Sand(width * gamma, width * (gamma - gamma_w), water)
    _, whole, about_ground = _resistance(sand, L)
    about_toe = whole * L - about_ground
    short = whole if fixed else about_toe / (height + L)
    moment = short * height + _resistance(sand, _depth_of_no_shear(sand, short))[2]
    long = _load_at_hinge(sand, height, (2.0 if fixed else 1.0) * M_y)
    floats = (water_table < L) & (gamma <= gamma_w)
    return _least(short, (about_toe + M_y) / (height + L), long, moment, M_y, height, fixed, floats)


@kernel
def in_either(
    D_outer: float, L: float, c: float, phi: float, gamma: float, water_table: float, gamma_w: float,
    M_y: float, height: float, head: float,
) -> Broms:  # fmt: skip
    """`in_clay` where phi is 0, and `in_sand` where c is: for a table of cases that has both soils."""
    if phi == 0.0:
        return in_clay(D_outer, L, c, M_y, height, head)
    if c == 0.0:
        return in_sand(D_outer, L, phi, gamma, water_table, gamma_w, M_y, height, head)
    return Broms(math.nan, math.nan, math.nan, math.nan, math.nan, False, True, False, False)
