"""A rigid pile or caisson under lateral load: Ono, 杭及び井筒の耐横力.

The member turns about the depth u·h. With v = 1 - u, eq. 13 less its spurious factor is

    v⁴ - 4(1 + α)v³ + (6α + 4 + ξ₁(12α + 6))v - (2α + 1 + ξ₁(6α + 2)) = 0

Working in v keeps β and M accurate as the pivot nears the tip.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import fma, greater, lesser, tan_degrees
from pilecharts.kernels.compiler.jit import kernel

NEWTON_STEPS = 4


class Rotation(NamedTuple):
    beta: float
    pivot_ratio: float
    pressure_coefficient: float
    available_coefficient: float
    parabola_pivot_ratio: float
    pivot_outside: bool


class Caisson(NamedTuple):
    xi1: float
    alpha: float
    beta: float
    pivot_ratio: float
    pivot_depth: float
    pressure_coefficient: float
    passive_coefficient: float
    passive_gradient: float
    required_pressure: float
    available_pressure: float
    safety_factor: float
    allowable_load: float
    pressure: float
    shear: float
    moment: float
    pivot_outside: bool
    ground_unstable: bool
    below_tip: bool


@kernel
def rigid_lateral(xi1: float, alpha: float) -> Rotation:
    """β (eq. 13), Y/h (eq. 14) and M (eq. 15), from the ratios ξ₁ = ξ/h and α = h_g/h > -(2ξ₁ + 1)/(6ξ₁ + 2).

    >>> round(rigid_lateral(0.165, 0.0).beta, 3)  # the paper's Example 1
    -0.777
    """
    margin = fma(xi1, fma(6.0, alpha, 2.0), fma(2.0, alpha, 1.0))
    linear = fma(xi1, fma(12.0, alpha, 6.0), fma(6.0, alpha, 4.0))
    cubic = -4.0 * (1.0 + alpha)
    # The exact parabola's pivot lies left of the root, where the quartic is concave and rising.
    parabola = margin / linear if margin > 0.0 else math.nan
    v, numerator, slope = parabola, 0.0, 0.0
    for _ in range(NEWTON_STEPS):
        # Newton's step as one fraction, which β takes the other way up, saving a division.
        square = v * v
        numerator = fma(fma(3.0, v, 2.0 * cubic), square * v, margin)
        slope = fma(fma(4.0, v, 3.0 * cubic), square, linear)
        v = numerator / slope
    u = 1.0 - v
    # From moments about the pivot: eq. 15's balance of forces cancels when α is large.
    resisting = u * u * u * (4.0 * xi1 + u) / (12.0 * (u + xi1)) + v * v * v / 3.0
    return Rotation(
        beta=fma(-0.25 * (1.0 + xi1), slope / numerator, 0.25),
        pivot_ratio=u,
        pressure_coefficient=v * (alpha + u) / resisting,
        available_coefficient=v,
        parabola_pivot_ratio=1.0 - parabola,
        pivot_outside=not margin > 0.0,
    )


@kernel
def passive_coefficient(phi: float, k_h: float) -> float:
    """Kp = (1 + sin φ′)/(1 - sin φ′), with φ′ = φ - atan(k_h) and phi in degrees; NaN where φ′ < 0."""
    tangent = tan_degrees(phi)
    reduced = (tangent - k_h) / fma(tangent, k_h, 1.0)
    root = reduced + math.sqrt(fma(reduced, reduced, 1.0))
    return root * root if reduced >= 0.0 else math.nan


@kernel
def _reaction(y: float, u: float, xi1: float) -> tuple[float, float, float]:
    """The ground's pressure at the depth y·h, for a unit slope at the pivot, and its first two integrals."""
    above, below = lesser(y, u), greater(y - u, 0.0)
    constant, linear, scale = xi1 * u, u - xi1, 1.0 / (u + xi1)
    force = scale * above * (constant + above * (linear / 2.0 - above / 3.0))
    moment = scale * above * above * (constant / 2.0 + above * (linear / 6.0 - above / 12.0))
    return (
        scale * (xi1 + above) * (u - above) - below,
        force - below * below / 2.0,
        moment + force * below - below * below * below / 6.0,
    )


@kernel
def caisson(
    h: float,
    xi: float,
    h_g: float,
    H: float,
    b: float,
    gamma: float,
    phi: float,
    k_h: float,
    delta: float,
    z: float,
) -> Caisson:
    """The pressure at the tip that H needs (eq. 15), against what the ground offers (eq. 17).

    Lengths are in m, the load H in kN, gamma in kN/m³ and phi in degrees. z is the depth below the member's top.
    Pressure is positive where it opposes H; shear (kN) and moment (kN m) are those of the forces above z,
    positive in the sense of H.
    """
    xi1, alpha = xi / h, h_g / h
    rotation = rigid_lateral(xi1, alpha)
    Kp = passive_coefficient(phi, k_h)
    gradient = gamma * b * delta * Kp
    required = rotation.pressure_coefficient * H / h
    available = gradient * h * rotation.available_coefficient
    slope = required / rotation.available_coefficient
    # The allowance keeps a range that is meant to end at the tip from missing it by rounding.
    below_tip = z > h * (1.0 + 1e-12)
    pressure, force, moment = _reaction(math.nan if below_tip else z / h, rotation.pivot_ratio, xi1)
    load_above = H if z + h_g >= 0.0 else 0.0
    return Caisson(
        xi1=xi1,
        alpha=alpha,
        beta=rotation.beta,
        pivot_ratio=rotation.pivot_ratio,
        pivot_depth=rotation.pivot_ratio * h,
        pressure_coefficient=rotation.pressure_coefficient,
        passive_coefficient=Kp,
        passive_gradient=gradient,
        required_pressure=required,
        available_pressure=available,
        safety_factor=available / required,
        allowable_load=H * available / required,
        pressure=slope * pressure,
        shear=load_above - slope * h * force,
        moment=H * greater(z + h_g, 0.0) - slope * h * h * moment,
        pivot_outside=rotation.pivot_outside,
        ground_unstable=math.isnan(Kp),
        below_tip=below_tip,
    )
