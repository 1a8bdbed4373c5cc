"""Negative skin friction with no neutral point: the design code's and Bjerrum's, as Takahashi and others give them.

The ground drags the pile down to the depth L_2, and the pile below carries that force unchanged.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import fma, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import NOTHING, Carried, Summed, sum_to
from pilecharts.kernels.layers import (
    BOTTOM,
    Layers,
    Row,
    clip,
    index_at,
    is_below,
    otherwise,
    thickness,
    void_if,
    wall_area,
)

# These follow Sawaguchi's two columns.
Q_U, COHESION, GAMMA, K_TAN_PHI, KAPPA, P_E = range(4, 10)


class FullDrag(NamedTuple):
    max_force: float
    drag_force: float
    tip_force: float
    neutral_depth: float
    max_stress: float
    tip_stress: float
    friction: float
    axial_force: float
    axial_stress: float
    floats: bool
    too_thick: bool
    below_tip: bool


class Clay(NamedTuple):
    """Bjerrum's inputs. The first four serve the layers that have none of their own."""

    gamma: float
    K_tan_phi: float
    kappa: float
    p_e: float
    surcharge: float
    water_table: float
    gamma_w: float


@kernel
def _results(
    whole: float, to_z: float, at_z: float, floats: bool, D_outer: float, t: float, L: float, L_2: float,
    W: float, z: float,
) -> FullDrag:  # fmt: skip
    """From ∫f over the whole pile and down to z, and f at z."""
    too_thick, below_tip = 2.0 * t > D_outer, is_below(z, L)
    valid = void_if(floats)
    along, area = valid * void_if(below_tip), void_if(too_thick) * wall_area(D_outer, t)
    perimeter = math.nan if floats else math.pi * D_outer
    drag, force = perimeter * whole, fma(perimeter, whole, W)
    axial_force = fma(along * perimeter, to_z, W)
    return FullDrag(
        max_force=force,
        drag_force=drag,
        tip_force=force,
        neutral_depth=valid * lesser(L, L_2),
        max_stress=force / area,
        tip_stress=force / area,
        friction=along * (0.0 if is_below(z, L_2) else at_z),
        axial_force=axial_force,
        axial_stress=axial_force / area,
        floats=floats,
        too_thick=too_thick,
        below_tip=below_tip,
    )


@kernel
def _adhesion(row: Row, q_u: float) -> float:
    return otherwise(row[COHESION], 0.5 * otherwise(row[Q_U], q_u))


@kernel
def _code_layer(above: Carried, row: Row, q_u: tuple[float], depth: float) -> Summed:
    return _adhesion(row, q_u[0]) * thickness(row, 0.0, depth), above


@kernel
def code_layered(
    layers: Layers, D_outer: float, t: float, L: float, L_2: float, q_u: float, W: float, z: float
) -> FullDrag:
    """The forces (kN) and stresses (kPa) by eq. 11, where f = q_u/2 is the cohesion.

    Lengths are in m, and L_2 may be infinite. q_u (kPa) serves the layers without a strength. W is in kN.
    """
    check_columns(layers, "top, bottom, C_s, f_m, q_u, c")
    end = lesser(L, L_2)
    depth = lesser(z, end)
    whole = sum_to(_code_layer, NOTHING, layers, (q_u,), end, 0)[0]
    to_z = sum_to(_code_layer, NOTHING, layers, (q_u,), depth, 0)[0]
    return _results(
        whole, to_z, _adhesion(row_of(layers, index_at(layers, depth)), q_u), False, D_outer, t, L, L_2, W, z
    )


@kernel
def _bjerrum(row: Row, clay: Clay, stress: float) -> float:
    cohesion = otherwise(row[KAPPA], clay.kappa) * otherwise(row[P_E], clay.p_e)
    return otherwise(row[K_TAN_PHI], clay.K_tan_phi) * stress + cohesion


@kernel
def _bjerrum_layer(above: Carried, row: Row, clay: Clay, depth: float) -> Summed:
    """The friction in dry ground, minus the loss from buoyancy, so that only the loss varies with the water level."""
    stress, afloat, _ = above
    length, gamma = thickness(row, 0.0, depth), otherwise(row[GAMMA], clay.gamma)
    wet = clip(lesser(row[BOTTOM], depth) - clay.water_table, 0.0, length)
    total = length * _bjerrum(row, clay, stress + 0.5 * gamma * length)
    total = fma(-0.5 * otherwise(row[K_TAN_PHI], clay.K_tan_phi) * clay.gamma_w, wet * wet, total)
    afloat = 1.0 if (wet > 0.0) & (gamma <= clay.gamma_w) else afloat
    return total, (stress + gamma * length - clay.gamma_w * wet, afloat, 0.0)


@kernel
def _bjerrum_to(layers: Layers, clay: Clay, depth: float) -> Summed:
    """∫f down to a depth, σ_v′ there, and 1 if some soil above is no heavier than the water that it lies in."""
    return sum_to(_bjerrum_layer, (clay.surcharge, 0.0, 0.0), layers, clay, depth, 0)


@kernel
def bjerrum_layered(
    layers: Layers, D_outer: float, t: float, L: float, L_2: float, gamma: float, K_tan_phi: float, kappa: float,
    p_e: float, surcharge: float, water_table: float, gamma_w: float, W: float, z: float,
) -> FullDrag:  # fmt: skip
    """The forces (kN) and stresses (kPa) by eqs. 1 and 12, where f = K tan φ′ · σ_v′ + κ p_e.

    Lengths are in m, unit weights in kN/m³, p_e and surcharge in kPa, and the head load W in kN. L_2 and
    water_table may be infinite. gamma, K_tan_phi, kappa and p_e serve the layers that have none of their own.
    """
    check_columns(layers, "top, bottom, C_s, f_m, q_u, c, gamma, K_tan_phi, kappa, p_e")
    clay, end = Clay(gamma, K_tan_phi, kappa, p_e, surcharge, water_table, gamma_w), lesser(L, L_2)
    whole, (_, afloat, _) = _bjerrum_to(layers, clay, end)
    to_z, (stress, _, _) = _bjerrum_to(layers, clay, lesser(z, end))
    at_z = _bjerrum(row_of(layers, index_at(layers, lesser(z, end))), clay, stress)
    return _results(whole, to_z, at_z, afloat > 0.0, D_outer, t, L, L_2, W, z)


_ONE_LAYER = ((0.0, math.inf, *[math.nan] * 8),)


@kernel
def code_uniform(D_outer: float, t: float, L: float, L_2: float, q_u: float, W: float, z: float) -> FullDrag:
    """`code_layered`, in clay of one unconfined strength q_u (kPa)."""
    return code_layered(_ONE_LAYER, D_outer, t, L, L_2, q_u, W, z)


@kernel
def bjerrum_uniform(
    D_outer: float, t: float, L: float, L_2: float, gamma: float, K_tan_phi: float, kappa: float,
    p_e: float, surcharge: float, water_table: float, gamma_w: float, W: float, z: float,
) -> FullDrag:  # fmt: skip
    """`bjerrum_layered`, in uniform clay."""
    return bjerrum_layered(
        _ONE_LAYER, D_outer, t, L, L_2, gamma, K_tan_phi, kappa, p_e, surcharge, water_table, gamma_w, W, z
    )
