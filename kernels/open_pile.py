"""An open pipe pile in layered ground: Yamahara, 鋼管ぐいの閉塞効果と支持力機構, §5 to §9 and §13."""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import greater, lesser, tan_degrees
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import NOTHING, Carried, Summed, sum_to
from pilecharts.kernels.layers import (
    Layers,
    Row,
    circle_area,
    dry_and_wet,
    index_at,
    is_below,
    otherwise,
    void_if,
    wall_area,
)
from pilecharts.kernels.plug import (
    PLAUSIBLE_STRENGTH,
    Shear,
    gain,
    shear_stress,
    switching_gain,
    switching_length,
    weaker_shear,
)
from pilecharts.kernels.tip_bearing import cavity_factor, compressible_factor, prandtl_factor

# The columns of a layer. TAN_PHI saves its cost in every case, and is NaN where φ varies.
GAMMA, MU, COHESION, PHI, NU, Q_U, C_P, I_RR, SLIP, TAN_PHI = range(2, 12)

SLIPS = ("wall", "soil", "weaker")
WALL, SOIL, WEAKER = 0.0, 1.0, 2.0
STRESSES = ("effective", "total")
TOTAL = 1.0
TIP_METHODS = ("given", "prandtl", "compressible", "cavity")
GIVEN, PRANDTL, COMPRESSIBLE, CAVITY = 0.0, 1.0, 2.0, 3.0
PARTITION_RULES = ("pressure", "as-printed")
AS_PRINTED = 1.0
FULL_ADHESION_UP_TO = 50.0
"""In kPa. Load tests show that the adhesion on a pile in stiffer clay is well below c."""
SUMS = 3
_OUTSIDE, _INSIDE, _IN_CELLS = range(SUMS)


class OpenPile(NamedTuple):
    capacity: float
    inner_capacity: float
    outer_capacity: float
    pressure: float
    resistance: float
    plug_weight: float
    tip_pressure: float
    plugging_ratio: float
    plugged: float
    closed_tip_capacity: float
    closed_capacity: float
    plug_pressure: float
    inner_friction: float
    outer_friction: float
    axial_force: float
    axial_stress: float
    closed_axial_force: float
    closed_axial_stress: float
    no_bore: bool
    floats: bool
    no_strength: bool
    tip_not_in_sand: bool
    implausible: bool
    overstated: bool
    below_tip: bool
    full_adhesion: bool


class Water(NamedTuple):
    """Below the depth `table`, soil weighs `buoyancy` less and free water weighs `weight`. One of the two is 0."""

    table: float
    buoyancy: float
    weight: float


class Bore(NamedTuple):
    """The inside of the pile: U/A is `confinement`, times √cells below `partition_top`."""

    plug_top: float
    confinement: float
    partition_top: float
    cells: float
    as_printed: bool


@kernel
def _shear(row: Row) -> Shear:
    wall_friction = row[MU] * row[NU]
    if row[SLIP] == WALL:
        return Shear(0.0, 0.0, 0.0, wall_friction)
    soil_friction = row[NU] * (tan_degrees(row[PHI]) if math.isnan(row[TAN_PHI]) else row[TAN_PHI])
    if row[SLIP] == WEAKER:
        return weaker_shear(wall_friction, row[COHESION], soil_friction)
    return Shear(0.0, 0.0, row[COHESION], soil_friction)


@kernel
def _gain(p0: float, x: float, gamma: float, confinement: float, shear: Shear, switches: bool) -> float:
    if not (x > 0.0) & (p0 < math.inf):
        return 0.0
    if switches:
        return switching_gain(p0, x, gamma, confinement, shear)
    return gain(p0, x, gamma, confinement, shear.cohesion, shear.friction)


@kernel
def _descend_layer(above: Carried, row: Row, column: tuple[float, ...], bottom: float) -> Summed:
    (weight, gained, _), (p0, top, confinement, water_table, buoyancy) = above, column
    dry, wet = dry_and_wet(row, top, bottom, water_table)
    shear, switches, submerged = _shear(row), row[SLIP] == WEAKER, row[GAMMA] - buoyancy
    gained += _gain(p0 + weight + gained, dry, row[GAMMA], confinement, shear, switches)
    weight += row[GAMMA] * dry
    if wet > 0.0:
        gained += _gain(p0 + weight + gained, wet, submerged, confinement, shear, switches)
        weight += submerged * wet
    return 0.0, (weight, gained, 0.0)


@kernel
def _descend(
    layers: Layers, p0: float, top: float, bottom: float, confinement: float, water: Water, which: int
) -> tuple[float, float]:
    """The pressures that weight and side shear add between two depths (eqs. 18, 19)."""
    column = (p0, top, confinement, water.table, water.buoyancy)
    return sum_to(_descend_layer, NOTHING, layers, column, bottom, which)[1][:2]


@kernel
def _pressure_at_gain(gained: float, gamma: float, confinement: float, shear: Shear) -> float:
    """The pressure in a uniform column at the depth where side shear has added `gained`."""
    p = gained
    for _ in range(40):  # Newton's method on a convex function
        side = confinement * shear_stress(p, shear)
        excess = p - gamma * switching_length(0.0, p, gamma, confinement, shear) - gained
        p -= excess * (gamma + side) / side if side > 0.0 else 0.0
    return p


@kernel
def _plug(layers: Layers, depth: float, bore: Bore, water: Water) -> tuple[float, float]:
    """The limiting pressure at a depth, as the parts from weight and from side shear."""
    p0 = water.weight * greater(lesser(bore.plug_top, depth) - water.table, 0.0)
    end = depth if bore.cells == 1.0 else lesser(depth, bore.partition_top)
    weight, gained = _descend(layers, p0, bore.plug_top, end, bore.confinement, water, _INSIDE)
    weight += p0
    if bore.cells == 1.0:
        return weight, gained
    confinement, start = bore.confinement * math.sqrt(bore.cells), weight + gained
    if bore.as_printed:
        # The table of §13 enters one cell's curve at the capacity of the whole pile.
        row = row_of(layers, index_at(layers, end))
        gamma = row[GAMMA] - (water.buoyancy if end > water.table else 0.0)
        start = _pressure_at_gain(bore.cells * gained, gamma, confinement, _shear(row))
    more_weight, more_gain = _descend(
        layers, start, greater(end, bore.plug_top), depth, confinement, water, _IN_CELLS
    )
    return weight + more_weight, gained + more_gain


@kernel
def _mean_shear(start: float, rise: float, shear: Shear, switches: bool) -> float:
    """The mean τ while the vertical stress rises steadily from `start`."""
    if switches & (start < shear.switch):
        share = lesser(1.0, (shear.switch - start) / rise)
        before = shear.friction_below * (start + 0.5 * share * rise)
        after = shear.cohesion + shear.friction * (start + 0.5 * (1.0 + share) * rise)
        return share * before + (1.0 - share) * after
    return shear.cohesion + shear.friction * (start + 0.5 * rise)


@kernel
def _outside_layer(above: Carried, row: Row, ground: tuple[float, ...], depth: float) -> Summed:
    (overburden, lightest, stiffest), (top_stress, alpha, water_table, buoyancy) = above, ground
    dry, wet = dry_and_wet(row, 0.0, depth, water_table)
    shear, switches, rise = _shear(row), row[SLIP] == WEAKER, row[GAMMA] * dry
    total = dry * _mean_shear(top_stress + alpha * overburden, alpha * rise, shear, switches)
    overburden += rise
    if wet > 0.0:
        rise = (row[GAMMA] - buoyancy) * wet
        total += wet * _mean_shear(top_stress + alpha * overburden, alpha * rise, shear, switches)
        overburden += rise
        lightest = lesser(lightest, row[GAMMA])
    stiffest = greater(stiffest, row[COHESION] if (row[SLIP] == SOIL) & (dry + wet > 0.0) else 0.0)
    return total, (overburden, lightest, stiffest)


@kernel
def _outside(layers: Layers, depth: float, top_stress: float, alpha: float, water: Water) -> Summed:
    """Down to a depth: ∫τ dz (eqs. 31, 32); the overburden, the least unit weight under water, and the greatest c."""
    ground = (top_stress, alpha, water.table, water.buoyancy)
    return sum_to(_outside_layer, (0.0, math.inf, 0.0), layers, ground, depth, _OUTSIDE)


@kernel
def _bearing_factor(row: Row, method: float, C_p: float, I_rr: float) -> float:
    if method == COMPRESSIBLE:
        return compressible_factor(row[PHI], otherwise(row[C_P], C_p))
    if method == CAVITY:
        return cavity_factor(row[PHI], otherwise(row[I_RR], I_rr))
    return prandtl_factor(row[PHI])


@kernel
def layered(
    layers: Layers, D_outer: float, t: float, L: float, plug_top: float, water_table: float, gamma_w: float,
    stress: float, surcharge: float, alpha: float, tip_method: float, q_u: float, C_p: float, I_rr: float,
    partitions: float, partition_length: float, partition_top: float, partition_rule: float, z: float,
) -> OpenPile:  # fmt: skip
    """The ultimate capacity (kN) by eq. 33, with the plug capped by the ground's strength (§4), and the state at z.

    Lengths and depths are in m, gamma_w in kN/m³, and surcharge and q_u in kPa. water_table is infinite for dry
    ground. Where the cap governs, the inner friction is scaled down by the same factor at every depth.
    """
    check_columns(layers, "top, bottom, gamma, mu, c, phi, nu, q_tip, C_p, I_rr, slip, tan_phi")
    D = D_outer - 2.0 * t
    water = Water(water_table, 0.0, gamma_w) if stress == TOTAL else Water(water_table, gamma_w, 0.0)
    partition_top = otherwise(partition_top, L - partition_length)
    bore = Bore(lesser(plug_top, L), 4.0 / D, partition_top, partitions, partition_rule == AS_PRINTED)
    top_stress = surcharge + water.weight * greater(-water_table, 0.0)
    weight, gained = _plug(layers, L, bore, water)
    side, (overburden, lightest, stiffest) = _outside(layers, L, top_stress, alpha, water)

    tip_layer, computed = row_of(layers, index_at(layers, L)), tip_method > GIVEN
    strength = otherwise(tip_layer[Q_U], q_u) if tip_method == GIVEN else math.inf
    if computed:
        pore_pressure = water.weight * greater(L - water_table, 0.0)
        factor = _bearing_factor(tip_layer, tip_method, C_p, I_rr)
        strength = factor * (top_stress + overburden - pore_pressure) + pore_pressure

    no_bore = D <= 0.0
    floats = (lightest <= gamma_w) & ((stress != TOTAL) | computed) & (not no_bore)
    valid = void_if(no_bore | floats)
    area, perimeter, pressure = valid * circle_area(D), valid * math.pi * D_outer, valid * (weight + gained)
    strength *= valid
    mobilised = gained if strength == math.inf else lesser(greater(strength - weight, 0.0), gained)
    inner, outer, closed_tip = area * mobilised, perimeter * side, circle_area(D_outer) * strength

    below_tip = is_below(z, L)
    along, z = valid * void_if(below_tip), lesser(z, L)
    weight_z, gained_z = _plug(layers, z, bore, water)
    side_z, (overburden_z, _, _) = _outside(layers, z, top_stress, alpha, water)
    share = along * (1.0 if mobilised == gained else mobilised / gained)
    shear = _shear(row_of(layers, index_at(layers, z)))
    inner_perimeter = math.pi * D * (math.sqrt(partitions) if z > partition_top else 1.0)
    inner_shear = shear_stress(weight_z + gained_z, shear) if z >= plug_top else 0.0
    outer_below = along * perimeter * (side - side_z)
    axial_force = outer_below + share * area * (gained - gained_z)
    return OpenPile(
        capacity=inner + outer,
        inner_capacity=inner,
        outer_capacity=outer,
        pressure=pressure,
        resistance=area * pressure,
        plug_weight=area * weight,
        tip_pressure=strength,
        plugging_ratio=pressure / strength,
        plugged=(pressure >= strength) * void_if(math.isnan(strength)),
        closed_tip_capacity=closed_tip,
        closed_capacity=closed_tip + outer,
        plug_pressure=weight_z + share * gained_z,
        inner_friction=share * inner_perimeter * inner_shear,
        outer_friction=along * perimeter * shear_stress(top_stress + alpha * overburden_z, shear),
        axial_force=axial_force,
        axial_stress=axial_force / wall_area(D_outer, t),
        closed_axial_force=closed_tip + outer_below,
        closed_axial_stress=(closed_tip + outer_below) / wall_area(D_outer, t),
        no_bore=no_bore,
        floats=floats,
        no_strength=math.isnan(strength) & (valid == 1.0),
        tip_not_in_sand=computed & ((tip_layer[PHI] == 0.0) | (tip_layer[COHESION] > 0.0)),
        implausible=(pressure > PLAUSIBLE_STRENGTH) & (strength == math.inf),
        overstated=bore.as_printed & (partitions > 1.0),
        below_tip=below_tip,
        full_adhesion=stiffest > FULL_ADHESION_UP_TO,
    )


@kernel
def uniform(
    D_outer: float, t: float, L: float, gamma: float, mu: float, c: float, phi: float, nu: float, slip: float,
    plug_top: float, water_table: float, gamma_w: float,
    stress: float, surcharge: float, alpha: float, tip_method: float, q_u: float, C_p: float, I_rr: float,
    partitions: float, partition_length: float, partition_top: float, partition_rule: float, z: float,
) -> OpenPile:  # fmt: skip
    """`layered`, in one soil with gamma (kN/m³), mu, c (kPa), phi (degrees) and nu."""
    # Derived again from the missing inputs, so that a tuned loop drops the laws that cannot apply.
    slip = WALL if math.isnan(c) & math.isnan(phi) else SOIL if math.isnan(mu) else slip
    c, phi, nu, nan = otherwise(c, 0.0), otherwise(phi, 0.0), otherwise(nu, 0.0), math.nan
    return layered(
        ((0.0, math.inf, gamma, mu, c, phi, nu, nan, nan, nan, slip, nan),),
        D_outer, t, L, plug_top, water_table, gamma_w, stress, surcharge, alpha, tip_method, q_u, C_p, I_rr,
        partitions, partition_length, partition_top, partition_rule, z,
    )  # fmt: skip
