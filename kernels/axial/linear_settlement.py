"""An elastic pile on linear springs, in ground whose settlement falls evenly to 0 at the tip: a closed form."""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import exp, greater, lesser, log
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.layers import circle_area, is_below, void_if


class Linear(NamedTuple):
    settlement: float
    tip_settlement: float
    tip_force: float
    neutral_depth: float
    max_force: float
    drag_force: float
    axial_force: float
    pile_settlement: float
    ground_settlement: float
    mobilised_friction: float
    below_tip: bool


@kernel
def on_linear_springs(
    D_outer: float, L: float, EA: float, W: float, rho_s: float, C_s: float, k_tip: float, z: float
) -> Linear:
    """The settlements (m) and forces (kN) of the pile, and its state at the depth z.

    Lengths and the ground's settlement rho_s are in m, EA and the load W in kN, and C_s and k_tip in kN/m³.
    The slip is u = A e^(−mz) + B e^(−m(L − z)), with m = √(πD C_s/EA), and N = EA (ρ_s/L − du/dz).
    """
    m, strain, base = math.sqrt(math.pi * D_outer * C_s / EA), rho_s / L, k_tip * circle_area(D_outer)
    omega, decay, head = base / (EA * m), exp(-m * L), (W / EA - strain) / m
    B = (strain / m + decay * (1.0 - omega) * head) / (1.0 + omega - decay * decay * (1.0 - omega))
    A = head + B * decay
    dragged = (A + B * decay < 0.0) & (B > 0.0)
    neutral = 0.5 * (L + log(-A / B) / m) if dragged else 0.0
    max_force = greater(EA * (strain + 2.0 * m * A * exp(-m * neutral)), W) if dragged else W
    below_tip, depth = is_below(z, L), lesser(z, L)
    along, upper, lower = void_if(below_tip), A * exp(-m * depth), B * exp(-m * (L - depth))
    return Linear(
        settlement=A + B * decay + rho_s,
        tip_settlement=A * decay + B,
        tip_force=base * (A * decay + B),
        neutral_depth=neutral,
        max_force=max_force,
        drag_force=max_force - W,
        axial_force=along * EA * (strain + m * (upper - lower)),
        pile_settlement=along * (upper + lower + strain * (L - depth)),
        ground_settlement=along * strain * (L - depth),
        mobilised_friction=along * C_s * (upper + lower),
        below_tip=below_tip,
    )
