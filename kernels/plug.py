"""The soil plug in an open pipe pile: Yamahara, 鋼管ぐいの閉塞効果と支持力機構.

A column of soil obeys dp/dz = γ + (U/A) τ, with τ = c + f p on its sides. Here `confinement` is
U/A = 4/D (1/m), and `friction` is f: μν for slip on the wall, ν tan φ for slip in the soil.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import (
    excess_growth,
    fma,
    greater,
    lesser,
    log1p_ratio,
    tan_degrees,
)
from pilecharts.kernels.compiler.jit import kernel

PLAUSIBLE_STRENGTH = 20_000.0
"""kPa: more than the tip resistance that design codes allow in dense sand or gravel."""


class Shear(NamedTuple):
    """τ = friction_below · p up to the pressure `switch`, and cohesion + friction · p above it."""

    friction_below: float
    switch: float
    cohesion: float
    friction: float


class Plug(NamedTuple):
    pressure: float
    resistance: float
    capacity: float
    plugging_ratio: float
    plugged: float
    plugging_length: float
    critical_diameter: float
    plug_weight: float
    ground_resistance: float
    inner_friction: float
    implausible: bool
    no_critical_diameter: bool


@kernel
def gain(p0: float, x: float, gamma: float, confinement: float, cohesion: float, friction: float) -> float:
    """p - p0 - γx (kPa): the pressure that side shear adds over a length x (eqs. 5, 9, 11, 18, 19).

    Every term is positive, so nothing cancels as the exponent tends to 0.

    >>> round(gain(0.0, 5.0, 15.0, 4.0, 10.0, 0.0), 9)  # pure clay: 4cx/D
    200.0
    """
    # The test lets a loop compiled for p0 = 0 hoist `drive`.
    drive = confinement * (cohesion if p0 == 0.0 else fma(friction, p0, cohesion))
    exponent = fma(confinement * x, friction, 1e-300)  # never quite 0, which would divide by itself
    return fma(x * (drive + gamma), excess_growth(exponent), x * drive)


@kernel
def length_to(
    p0: float, p1: float, gamma: float, confinement: float, cohesion: float, friction: float
) -> float:
    """The length (m) over which the pressure grows from p0 to p1 (kPa); 0 if p0 is already as high."""
    at_first_rate = greater(p1 - p0, 0.0) / (gamma + confinement * fma(friction, p0, cohesion))
    return at_first_rate * log1p_ratio(confinement * friction * at_first_rate)


@kernel
def weaker_shear(wall_friction: float, cohesion: float, soil_friction: float) -> Shear:
    """The lesser of the wall's and the soil's shear laws, with cohesion in kPa. The wall's governs at low pressure."""
    switch = cohesion / (wall_friction - soil_friction) if wall_friction > soil_friction else math.inf
    return Shear(wall_friction, switch, cohesion, soil_friction)


@kernel
def shear_stress(p: float, shear: Shear) -> float:
    """The side shear τ (kPa) at the vertical pressure p (kPa)."""
    return shear.friction_below * p if p < shear.switch else fma(shear.friction, p, shear.cohesion)


@kernel
def switching_gain(p0: float, x: float, gamma: float, confinement: float, shear: Shear) -> float:
    """`gain`, for a law that may switch on the way."""
    first = lesser(x, length_to(p0, shear.switch, gamma, confinement, 0.0, shear.friction_below))
    first_gain = gain(p0, first, gamma, confinement, 0.0, shear.friction_below)
    second_gain = gain(
        greater(p0, shear.switch), x - first, gamma, confinement, shear.cohesion, shear.friction
    )
    return first_gain + second_gain if first < x else first_gain


@kernel
def switching_length(p0: float, p1: float, gamma: float, confinement: float, shear: Shear) -> float:
    """`length_to`, for a law that may switch on the way."""
    switch = greater(p0, lesser(p1, shear.switch))
    first = length_to(p0, switch, gamma, confinement, 0.0, shear.friction_below)
    return first + length_to(switch, p1, gamma, confinement, shear.cohesion, shear.friction)


@kernel
def critical_diameter(x: float, gamma: float, p0: float, q_u: float, shear: Shear) -> float:
    """The D (m) at which p = q_u (§4), for q_u > p0 + γx and some side shear.

    The mean gradient (q_u - p0)/length is a harmonic mean of lines in 4/D, so it is concave and
    nearly straight. Secant steps from its tangent's root rise to the answer without overshooting.
    """
    rise = q_u - p0
    wanted = rise / x
    earlier, earlier_gradient = 0.0, gamma
    confinement = (wanted - gamma) / shear_stress(p0 + 0.5 * rise, shear)
    for _ in range(9):
        gradient = rise / switching_length(p0, q_u, gamma, confinement, shear)
        step = (wanted - gradient) * (confinement - earlier) / (gradient - earlier_gradient)
        earlier, earlier_gradient = confinement, gradient
        confinement += step if (wanted - gradient > 1e-15 * wanted) & (abs(step) < math.inf) else 0.0
    return 4.0 / confinement


@kernel
def _plug(D: float, x: float, gamma: float, p0: float, q_u: float, shear: Shear, gained: float) -> Plug:
    area = 0.25 * math.pi * D * D
    weight = fma(gamma, x, p0)
    pressure = weight + gained
    has_diameter = (q_u > weight) & (x > 0.0) & (shear_stress(q_u, shear) > 0.0)
    diameter = critical_diameter(x, gamma, p0, q_u, shear)
    return Plug(
        pressure=pressure,
        resistance=area * pressure,
        capacity=area * (gained if q_u == math.inf else lesser(gained, greater(q_u - weight, 0.0))),
        plugging_ratio=pressure / q_u,
        plugged=1.0 if pressure >= q_u else 0.0,
        plugging_length=switching_length(p0, q_u, gamma, 4.0 / D, shear),
        critical_diameter=diameter if has_diameter else math.nan,
        plug_weight=area * weight,
        ground_resistance=area * q_u,
        inner_friction=math.pi * D * shear_stress(pressure, shear),
        implausible=(gained > PLAUSIBLE_STRENGTH - weight) & (q_u == math.inf),
        no_critical_diameter=not has_diameter,
    )


@kernel
def wall_slip(D: float, x: float, gamma: float, mu: float, nu: float, p0: float, q_u: float) -> Plug:
    """The plug's pressure (kPa) and capacity (kN), for slip on the pipe's wall, τ = μνp (§2(1)).

    D is the bore and x the plug's length (m), gamma the unit weight (kN/m³), p0 the pressure on top (kPa), and q_u
    the ground's strength (kPa), which is infinite for no limit.
    """
    friction = mu * nu
    shear = Shear(0.0, 0.0, 0.0, friction)
    return _plug(D, x, gamma, p0, q_u, shear, gain(p0, x, gamma, 4.0 / D, 0.0, friction))


@kernel
def soil_slip(
    D: float, x: float, gamma: float, c: float, phi: float, nu: float, p0: float, q_u: float
) -> Plug:
    """As `wall_slip`, for slip in the soil, τ = c + νp tan φ (§2(2)). c is in kPa and phi in degrees."""
    friction = nu * tan_degrees(phi)
    shear = Shear(0.0, 0.0, c, friction)
    return _plug(D, x, gamma, p0, q_u, shear, gain(p0, x, gamma, 4.0 / D, c, friction))


@kernel
def clay_slip(D: float, x: float, gamma: float, c: float, p0: float, q_u: float) -> Plug:
    """As `soil_slip`, in pure clay, where τ = c (eqs. 11, 12)."""
    return soil_slip(D, x, gamma, c, 0.0, 0.0, p0, q_u)


@kernel
def weaker_slip(
    D: float, x: float, gamma: float, mu: float, c: float, phi: float, nu: float, p0: float, q_u: float
) -> Plug:
    """As `wall_slip` or `soil_slip`, whichever gives the lesser τ at each depth: our extension of §2."""
    shear = weaker_shear(mu * nu, c, nu * tan_degrees(phi))
    return _plug(D, x, gamma, p0, q_u, shear, switching_gain(p0, x, gamma, 4.0 / D, shear))
