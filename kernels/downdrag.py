"""Negative skin friction by Sawaguchi's method: Takahashi and others, ネガティヴフリクションに関する実験と考察 (第1報).

The pile is rigid and settles ρ₃. The ground settles ρ_s at the surface and nothing at the tip.
Depths run down from the head, where the paper's z runs up from the tip. Friction is positive downward.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import Carried, Summed, sum_above
from pilecharts.kernels.layers import (
    BOTTOM,
    TOP,
    Layers,
    Row,
    clip,
    index_at,
    is_below,
    otherwise,
    void_if,
    wall_area,
)

C_S, F_M = 2, 3
# Replaces a settlement or a stiffness of 0, so that those limits need no special case.
_TINY = 1e-60


class Downdrag(NamedTuple):
    max_force: float
    drag_force: float
    tip_force: float
    neutral_depth: float
    settlement: float
    upper_plastic_depth: float
    lower_plastic_depth: float
    max_stress: float
    tip_stress: float
    friction: float
    relative_settlement: float
    axial_force: float
    axial_stress: float
    mobilised_friction: float
    overloaded: bool
    too_thick: bool
    below_tip: bool
    loaded: bool


class FrictionLaw(NamedTuple):
    mobilised_friction: float


class Shaft(NamedTuple):
    """The inputs that hold along the whole pile. C_s and f_m serve the layers that have none of their own."""

    L: float
    rho_s: float
    f0: float
    C_s: float
    f_m: float


class Totals(NamedTuple):
    """Over the whole pile: ∫f_m (kN/m), and the greatest slip (m) at which any layer is still elastic."""

    limit: float
    elastic_slip: float


class Band(NamedTuple):
    """The rows from `first` to before `end` may be elastic. `above` and `below` are ∫f_m over the others."""

    first: int
    end: int
    above: float
    below: float


class Zones(NamedTuple):
    """In one layer f = clip(gradient · (neutral - depth), ±limit). It is elastic within `half_width` of `neutral`."""

    neutral: float
    half_width: float
    gradient: float
    limit: float


@kernel
def friction_law(displacement: float, C_s: float, f_m: float, f0: float) -> FrictionLaw:
    """The friction (kPa) when the ground has moved down past the pile by `displacement` (m): Fig. 1.

    C_s is its slope (kN/m³), f_m its limit (kPa), and f0 the initial upward friction (kPa).
    """
    return FrictionLaw(clip(C_s * displacement - f0, -f_m, f_m))


@kernel
def _zones(row: Row, shaft: Shaft, settlement: float) -> Zones:
    C_s, f_m = greater(otherwise(row[C_S], shaft.C_s), _TINY), otherwise(row[F_M], shaft.f_m)
    depth_per_stress = shaft.L / (C_s * shaft.rho_s)
    neutral = shaft.L - (C_s * settlement + shaft.f0) * depth_per_stress
    return Zones(neutral, f_m * depth_per_stress, C_s * (shaft.rho_s / shaft.L), f_m)


@kernel
def _layer_limit(above: Carried, row: Row, law: tuple[float, float, float], depth: float) -> Summed:
    (reach, weakest, _), (C_s, f_m, f0) = above, law
    C_s, f_m = greater(otherwise(row[C_S], C_s), _TINY), otherwise(row[F_M], f_m)
    return f_m * (depth - row[TOP]), (greater(reach, (f_m + f0) / C_s), lesser(weakest, f_m), 0.0)


@kernel
def _limit_friction(layers: Layers, shaft: Shaft, index: int) -> Summed:
    """Over the rows above row `index`: ∫f_m, and the greatest slip at which any is elastic and the least f_m."""
    return sum_above(_layer_limit, (0.0, math.inf, 0.0), layers, (shaft.C_s, shaft.f_m, shaft.f0), index, 0)


@kernel
def _band(layers: Layers, shaft: Shaft, settlement: float, whole: Totals) -> Band:
    """The rows that may be elastic. In the others the friction is at its limit, so it is read from the sums."""
    depth_per_slip, tip = shaft.L / shaft.rho_s, index_at(layers, shaft.L)
    first = index_at(layers, shaft.L - (settlement + whole.elastic_slip) * depth_per_slip)
    end = min(index_at(layers, shaft.L - (settlement - whole.elastic_slip) * depth_per_slip), tip) + 1
    below = whole.limit - _limit_friction(layers, shaft, end)[0] if end <= tip else 0.0
    return Band(first, end, _limit_friction(layers, shaft, first)[0], below)


@kernel
def _integrate(zones: Zones, top: float, bottom: float) -> tuple[float, float]:
    """∫f between two depths, and the length of that which is elastic."""
    start = clip(zones.neutral - zones.half_width, top, bottom)
    end = clip(zones.neutral + zones.half_width, top, bottom)
    elastic = zones.gradient * (zones.neutral - 0.5 * (start + end)) * (end - start)
    return zones.limit * ((start - top) - (bottom - end)) + elastic, end - start


@kernel
def _drag(
    layers: Layers, shaft: Shaft, settlement: float, depth: float, first: int, end: int
) -> tuple[float, float]:
    """∫f over some rows, as far as a depth, and how fast it falls as the pile settles."""
    total = stiffness = 0.0
    for index in range(first, end):
        row = row_of(layers, index)
        zones = _zones(row, shaft, settlement)
        force, elastic = _integrate(zones, lesser(row[TOP], depth), lesser(row[BOTTOM], depth))
        total += force
        stiffness += zones.gradient * elastic
    return total, stiffness * shaft.L / shaft.rho_s


@kernel
def _uniform_settlement(shaft: Shaft, tip_stiffness: float) -> float:
    """ρ₃ in closed form, whichever plastic zones lie within the pile. With both, this is eqs. 2 to 4.

    The unknown is x, the elastic friction at the tip before it is clipped; at the head it is x + rise.
    Equilibrium is κx + (κ + 1)f0 + mean f = 0, which rises with x and is quadratic by pieces.
    """
    f_m, rise = shaft.f_m, shaft.C_s * shaft.rho_s
    kappa = tip_stiffness / (shaft.C_s * shaft.L)
    initial, per_rise = (kappa + 1.0) * shaft.f0, 1.0 / rise
    mean_at_yield = f_m - 0.5 * rise if rise < 2.0 * f_m else f_m * (2.0 * f_m * per_rise - 1.0)
    head_yields = kappa * (f_m - rise) + initial + mean_at_yield < 0.0
    tip_yields = initial - kappa * f_m - mean_at_yield > 0.0
    # With one plastic zone, `span` is the range of friction over the rest of the pile.
    constant = (kappa + 1.0) * f_m + (initial if head_yields else kappa * rise - initial)
    one_zone = head_yields != tip_yields
    numerator = 2.0 * constant if one_zone else f_m + initial if head_yields else 0.5 * rise
    linear = kappa + (2.0 * f_m * per_rise if head_yields else 1.0)
    root = kappa + math.sqrt(kappa * kappa + 2.0 * constant * per_rise)
    span = numerator / greater(root if one_zone else linear, _TINY)
    if one_zone:
        slip = (span - f_m if head_yields else rise + f_m - span) - shaft.f0
    else:
        slip = span - shaft.f0 if head_yields else span
    return clip(slip / shaft.C_s, 0.0, shaft.rho_s)


@kernel
def _layered_settlement(layers: Layers, shaft: Shaft, tip_stiffness: float, whole: Totals) -> float:
    """ρ₃ by Newton's method, starting from that in equivalent uniform ground. The residual falls from ρ₃ = 0 to ρ_s."""
    low, high = 0.0, shaft.rho_s
    f_m = whole.limit / shaft.L
    equivalent = Shaft(shaft.L, shaft.rho_s, 0.0, greater(f_m / whole.elastic_slip, _TINY), f_m)
    settlement = otherwise(_uniform_settlement(equivalent, tip_stiffness), 0.0)
    for _ in range(100):
        band = _band(layers, shaft, settlement, whole)
        drag, stiffness = _drag(layers, shaft, settlement, shaft.L, band.first, band.end)
        excess = shaft.f0 * shaft.L + (band.above + drag - band.below) - tip_stiffness * settlement
        low, high = (settlement, high) if excess > 0.0 else (low, settlement)
        step = excess / (stiffness + tip_stiffness) if excess != 0.0 else 0.0
        if (abs(step) <= 1e-13 * settlement) | (high - low <= 1e-15 * high):
            break
        settlement = settlement + step if low < settlement + step < high else 0.5 * (low + high)
    return settlement


@kernel
def _results(
    layers: Layers, shaft: Shaft, settlement: float, band: Band, weakest: float, D_outer: float, t: float,
    W: float, z: float, law: float,
) -> Downdrag:  # fmt: skip
    L, total, peak, overloaded = shaft.L, band.above, band.above, shaft.f0 > weakest
    neutral_depth = upper = lower = row_of(layers, band.first)[TOP]
    for index in range(band.first, band.end):
        row = row_of(layers, index)
        zones, top, bottom = _zones(row, shaft, settlement), row[TOP], lesser(row[BOTTOM], L)
        # With f0, each layer has a neutral point of its own, so the force can peak in any of them.
        turn = clip(zones.neutral, top, bottom)
        at_turn = total + _integrate(zones, top, turn)[0]
        if (zones.neutral > top) & (at_turn >= peak):
            peak, neutral_depth = at_turn, turn
        total += _integrate(zones, top, bottom)[0]
        if upper == top:
            upper = clip(zones.neutral - zones.half_width, top, bottom)
        if zones.neutral + zones.half_width > top:
            lower = lesser(zones.neutral + zones.half_width, bottom)
    total -= band.below

    too_thick, below_tip = 2.0 * t > D_outer, is_below(z, L)
    valid = void_if(overloaded)
    along, z = valid * void_if(below_tip), lesser(z, L)
    perimeter, area = valid * math.pi * D_outer, void_if(too_thick) * wall_area(D_outer, t)
    index = index_at(layers, z)
    here = _zones(row_of(layers, index), shaft, settlement)
    axial_force = W + along * perimeter * _drag(layers, shaft, settlement, z, 0, index + 1)[0]
    return Downdrag(
        max_force=W + perimeter * peak,
        drag_force=perimeter * peak,
        tip_force=W + perimeter * total,
        neutral_depth=valid * neutral_depth,
        settlement=valid * settlement * (shaft.rho_s > _TINY),
        upper_plastic_depth=valid * upper,
        lower_plastic_depth=valid * lower,
        max_stress=(W + perimeter * peak) / area,
        tip_stress=(W + perimeter * total) / area,
        friction=along * clip(here.gradient * (here.neutral - z), -here.limit, here.limit),
        relative_settlement=along * (shaft.rho_s * (1.0 - z / L) - settlement),
        axial_force=axial_force,
        axial_stress=axial_force / area,
        mobilised_friction=valid * law,
        overloaded=overloaded,
        too_thick=too_thick,
        below_tip=below_tip,
        loaded=W > 0.0,
    )


@kernel
def _tip_stiffness(D_outer: float, k_tip: float) -> float:
    """k A′/ψ: the tip's spring, for each metre of perimeter."""
    return 0.25 * k_tip * D_outer


@kernel
def uniform(
    D_outer: float, t: float, L: float, rho_s: float, C_s: float, f_m: float, k_tip: float, W: float, f0: float,
    z: float, displacement: float,
) -> Downdrag:  # fmt: skip
    """`layered`, in uniform ground, in closed form. It also gives `friction_law` at `displacement` (m)."""
    shaft = Shaft(L, greater(rho_s, _TINY), f0, C_s, f_m)
    settlement = _uniform_settlement(shaft, _tip_stiffness(D_outer, k_tip))
    law = friction_law(displacement, C_s, f_m, f0).mobilised_friction
    return _results(
        ((0.0, math.inf, C_s, f_m),), shaft, settlement, Band(0, 1, 0.0, 0.0), f_m, D_outer, t, W, z, law
    )


@kernel
def layered(
    layers: Layers, D_outer: float, t: float, L: float, rho_s: float, C_s: float, f_m: float, k_tip: float,
    W: float, f0: float, z: float,
) -> Downdrag:  # fmt: skip
    """The forces (kN), stresses (kPa) and settlement (m) of the pile, and its state at the depth z.

    Lengths and the settlement rho_s are in m, C_s and k_tip in kN/m³, f_m and f0 in kPa, and the head load W in kN.
    C_s and f_m serve the layers that have none of their own.
    """
    check_columns(layers, "top, bottom, C_s, f_m")
    shaft = Shaft(L, greater(rho_s, _TINY), f0, C_s, f_m)
    tip = index_at(layers, L)
    above, carried = _limit_friction(layers, shaft, tip)
    last, (elastic_slip, weakest, _) = _layer_limit(carried, row_of(layers, tip), (C_s, f_m, f0), L)
    whole = Totals(above + last, elastic_slip)
    settlement = _layered_settlement(layers, shaft, _tip_stiffness(D_outer, k_tip), whole)
    band = _band(layers, shaft, settlement, whole)
    return _results(layers, shaft, settlement, band, weakest, D_outer, t, W, z, math.nan)
