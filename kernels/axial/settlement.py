"""An elastic pile on the API's t-z and Q-z springs, under a head load and in ground that settles.

    dN/dz = −πD t(u),   dw/dz = −N/EA,   N(0) = W,   N(L) = Q(u(L)),   u = w − s(z)

w is the pile's settlement, s the ground's, and N the compression. The slip of the tip fixes the whole pile, by
marching up from it, so that one number orders all states of equilibrium, even where clay softens.
"""

import math
from typing import NamedTuple

import numpy as np

from pilecharts.kernels.axial.api_axial import (
    CLASS,
    CLAY,
    GAMMA,
    ApiCapacity,
    axial,
    layer_friction,
    one_layer,
    site_of,
    unit_friction,
)
from pilecharts.kernels.axial.api_axial import with_tests as capacity_with_tests
from pilecharts.kernels.axial.method import Site, segments
from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.unrolling import row_of
from pilecharts.kernels.layer_sums import sum_above
from pilecharts.kernels.layers import (
    TOP,
    Layers,
    Row,
    circle_area,
    clip,
    index_at,
    is_below,
    otherwise,
    void_if,
)

PEAK_SLIP = 0.01
"""In diameters."""
# Slip over its value at the peak, against t/f; and slip over D, against Q/Q_p.
SHAFT = np.array([(0, 0.16, 0.31, 0.57, 0.80, 1), (0, 0.30, 0.50, 0.75, 0.90, 1)])
BASE = np.array([(0, 0.002, 0.013, 0.042, 0.073, 0.1), (0, 0.25, 0.50, 0.75, 0.90, 1)])
_SHAFT_SLOPES, _BASE_SLOPES = (np.diff(y) / np.diff(x) for x, y in (SHAFT, BASE))
_SHAFT_AREAS = np.r_[0, np.cumsum(np.diff(SHAFT[0]) * (SHAFT[1, 1:] + SHAFT[1, :-1]) / 2)]

_FEWEST_STEPS, _MOST_STEPS, _DECAY_PER_STEP = 64, 4000, 0.05
_MOST_MARCHES = 500


class Settlement(NamedTuple):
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
    no_bore: bool
    floats: bool
    no_strength: bool
    tip_not_covered: bool
    overloaded: bool
    unresolved: bool
    cores: bool
    below_tip: bool


class ElasticPile(NamedTuple):
    D: float
    L: float
    EA: float
    base: float
    """Q_p, in kN."""
    residual: float
    L_2: float
    strain: float
    """Of the ground above L_2."""


class Soil(NamedTuple):
    """A layer, and the effective stress at its top."""

    row: Row
    stress: float


class State(NamedTuple):
    """The slip and force at one depth, and their rates against the slip of the tip."""

    slip: float
    force: float
    slip_rate: float
    force_rate: float


class March(NamedTuple):
    head: State
    at_z: State
    neutral_depth: float
    neutral_force: float
    safe_step: float
    """How much further the tip may slip without passing over a peak of the head load."""


@kernel
def shaft_spring(r: float, residual: float) -> tuple[float, float, float, float]:
    """The t-z curve at r = |u|/u_peak: t/f, its slope, its integral from 0, and the distance to a corner.

    >>> round(shaft_spring(1.5, 0.8)[0], 4)
    0.9
    """
    if r >= 1.0:
        past = lesser(r - 1.0, 1.0)
        ratio = 1.0 + (residual - 1.0) * past
        area = _SHAFT_AREAS[5] + 0.5 * (1.0 + ratio) * past + residual * (r - 1.0 - past)
        return ratio, residual - 1.0 if r < 2.0 else 0.0, area, lesser(r - 1.0, abs(r - 2.0))
    k = 0
    while k < len(_SHAFT_SLOPES) - 1 and r >= SHAFT[0, k + 1]:
        k += 1
    past = r - SHAFT[0, k]
    ratio = SHAFT[1, k] + _SHAFT_SLOPES[k] * past
    room = lesser(SHAFT[0, k + 1] - r, past if k else math.inf)
    return ratio, _SHAFT_SLOPES[k], _SHAFT_AREAS[k] + 0.5 * (SHAFT[1, k] + ratio) * past, room


@kernel
def base_spring(r: float) -> tuple[float, float]:
    """The Q-z curve at r = u/D, which is not negative: Q/Q_p and its slope.

    >>> round(base_spring(0.025)[0], 4)
    0.6034
    """
    for k in range(len(_BASE_SLOPES)):
        if r < BASE[0, k + 1]:
            return BASE[1, k] + _BASE_SLOPES[k] * (r - BASE[0, k]), _BASE_SLOPES[k]
    return 1.0, 0.0


@kernel
def _mean_spring(r: float, half: float, residual: float) -> tuple[float, float]:
    """The mean of t/f and of its slope, from r − half to r + half. Friction can reverse within one step."""
    ratio, slope, _, room = shaft_spring(abs(r), residual)
    if half <= greater(room, 1e-6):
        return math.copysign(ratio, r), slope
    low, high = shaft_spring(abs(r - half), residual), shaft_spring(abs(r + half), residual)
    rise = math.copysign(high[0], r + half) - math.copysign(low[0], r - half)
    return 0.5 * (high[2] - low[2]) / half, 0.5 * rise / half


@kernel
def _limit(soil: Soil, site: Site, depth: float) -> float:
    """The ultimate unit friction (kPa) at a depth."""
    stress = segments(soil.row, soil.row[GAMMA], site, soil.stress, depth)[1].lower
    return unit_friction(soil.row, site, depth, stress)


@kernel
def _soil(layers: Layers, site: Site, index: int) -> Soil:
    return Soil(
        row_of(layers, index),
        sum_above(layer_friction, (site.surcharge, 0.0, 0.0), layers, site, index, 0)[1][0],
    )


@kernel
def _residual(row: Row, pile: ElasticPile) -> float:
    return pile.residual if row[CLASS] == CLAY else 1.0


@kernel
def _step(state: State, soil: Soil, site: Site, pile: ElasticPile, depth: float, length: float) -> State:
    """The state a length above `depth`, with that length's friction at its middle."""
    half, per_peak = 0.5 * length, 1.0 / (PEAK_SLIP * pile.D)
    ground, give = half * pile.strain * (depth <= pile.L_2), half / pile.EA
    most = math.pi * pile.D * length * _limit(soil, site, depth - half)
    change = give * state.force - ground
    slip, slip_rate = state.slip + change, state.slip_rate + give * state.force_rate
    ratio, slope = _mean_spring(slip * per_peak, abs(change) * per_peak, _residual(soil.row, pile))
    force, force_rate = state.force + most * ratio, state.force_rate + most * per_peak * slope * slip_rate
    return State(slip + give * force - ground, force, slip_rate + give * force_rate, force_rate)


@kernel
def _march(layers: Layers, site: Site, pile: ElasticPile, tip_slip: float, z: float) -> March:
    """From the tip to the head. The steps do not depend on z, and change smoothly with every input."""
    ratio, slope = base_spring(tip_slip / pile.D)
    state = at_z = State(tip_slip, pile.base * ratio, 1.0, pile.base * slope / pile.D)
    neutral_depth = neutral_force = fastest = 0.0
    depth, least, most = pile.L, math.inf, -math.inf
    for index in range(index_at(layers, pile.L), -1, -1):
        soil = _soil(layers, site, index)
        row = soil.row
        limit = greater(_limit(soil, site, depth), _limit(soil, site, row[TOP]))
        decay = math.sqrt(math.pi * limit * _SHAFT_SLOPES[0] / (PEAK_SLIP * pile.EA))
        length = clip(
            otherwise(_DECAY_PER_STEP / decay, pile.L), pile.L / _MOST_STEPS, pile.L / _FEWEST_STEPS
        )
        softens = _residual(row, pile) < 1.0
        for _ in range(2 * _MOST_STEPS):
            if not depth > row[TOP]:
                break
            # Clay's friction rises from the surface as a root of the depth, so the last steps are short.
            end = greater(depth - clip(0.3 * depth, 0.125 * length, length), row[TOP])
            end = pile.L_2 if end < pile.L_2 < depth else end
            upper = _step(state, soil, site, pile, depth, depth - end)
            if end <= z < depth:
                at_z = _step(state, soil, site, pile, depth, depth - z)
            if upper.slip < 0.0 <= state.slip and neutral_depth == 0.0:
                part = (depth - end) * state.slip / (state.slip - upper.slip)
                neutral_depth, neutral_force = depth - part, _step(state, soil, site, pile, depth, part).force
            if softens:
                least, most = lesser(least, upper.slip), greater(most, upper.slip)
                fastest = greater(fastest, abs(upper.slip_rate))
            state, depth = upper, end
    peak = PEAK_SLIP * pile.D
    # Slips that are spread widely along the pile smooth the curve, and allow a longer step.
    to_softening = greater(peak - greater(most, -least), -most - 2.0 * peak)
    safe = greater(greater(0.4 * peak, 0.05 * (most - least)), to_softening) / fastest
    return March(state, at_z, neutral_depth, neutral_force, safe if least < 2.0 * peak else math.inf)


@kernel
def _carry(layers: Layers, site: Site, pile: ElasticPile, W: float, z: float) -> tuple[float, March, bool]:
    """The least slip of the tip that carries W, its march, and whether W is above the peak.

    Newton's method from below cannot pass a root where the curve is concave, and elsewhere its steps are limited.
    """
    full_slip = 0.1 * pile.D + pile.strain * pile.L_2
    slip, low, high, marches = 0.0, 0.0, math.inf, 0
    while True:
        found, marches = _march(layers, site, pile, slip, z), marches + 1
        shortfall, rate = W - found.head.force, found.head.force_rate
        if not abs(shortfall) > 1e-11 * (W + found.neutral_force) or marches == _MOST_MARCHES:
            return slip, found, False
        if shortfall > 0.0 and slip >= full_slip:
            return slip, found, True
        low, high = (slip, high) if shortfall > 0.0 else (low, slip)
        target = slip + shortfall / rate if rate > 0.0 else math.inf
        if high == math.inf:
            target = lesser(lesser(target, slip + found.safe_step), full_slip)
        elif not low < target < high:
            target = 0.5 * (low + high)
        if not low < target < high:
            return slip, found, False
        slip = target


@kernel
def _on_springs(
    layers: Layers, site: Site, ultimate: ApiCapacity, D_outer: float, L: float, EA: float, W: float,
    rho_s: float, L_2: float, residual: float, z: float,
) -> Settlement:  # fmt: skip
    L_2, depth = otherwise(L_2, L), lesser(z, L)
    base = ultimate.tip_pressure * circle_area(D_outer)
    pile = ElasticPile(D_outer, L, EA, base, residual, L_2, rho_s / L_2 if L_2 > 0.0 else 0.0)
    slip, found, overloaded = _carry(layers, site, pile, W, depth)
    balanced = abs(W - found.head.force) <= 1e-6 * (W + found.neutral_force)
    valid, below_tip = void_if(overloaded or not balanced), is_below(z, L)
    along, tip_force = valid * void_if(below_tip), valid * base * base_spring(slip / D_outer)[0]
    here, ground = _soil(layers, site, index_at(layers, depth)), pile.strain * greater(L_2 - depth, 0.0)
    ratio = _mean_spring(found.at_z.slip / (PEAK_SLIP * D_outer), 0.0, _residual(here.row, pile))[0]
    max_force = valid * greater(found.neutral_force, W)
    return Settlement(
        settlement=valid * (found.head.slip + pile.strain * L_2),
        tip_settlement=valid * (slip + pile.strain * greater(L_2 - L, 0.0)),
        tip_force=tip_force,
        neutral_depth=valid * found.neutral_depth,
        max_force=max_force,
        drag_force=max_force - W,
        axial_force=along * found.at_z.force,
        pile_settlement=along * (found.at_z.slip + ground),
        ground_settlement=along * ground,
        mobilised_friction=along * ratio * _limit(here, site, depth),
        no_bore=ultimate.no_bore,
        floats=ultimate.floats,
        no_strength=ultimate.no_strength,
        tip_not_covered=ultimate.tip_not_covered,
        overloaded=overloaded,
        unresolved=not (balanced | overloaded | math.isnan(base)),
        cores=tip_force > ultimate.tip_capacity * (1.0 + 1e-9),
        below_tip=below_tip,
    )


@kernel
def layered(
    layers: Layers, D_outer: float, t: float, L: float, EA: float, W: float, rho_s: float, L_2: float,
    residual: float, water_table: float, gamma_w: float, surcharge: float, z: float,
) -> Settlement:  # fmt: skip
    """The settlements (m) and forces (kN) of the pile, and its state at the depth z.

    Lengths and the ground's settlement rho_s are in m, and EA and the head load W in kN. `residual` is the residual
    friction in clay over its peak. The layers, the water and the surcharge are as for `api_axial.layered`.
    """
    site = site_of(t, water_table, gamma_w, surcharge)
    ultimate = axial(layers, site, D_outer, t, L, 0.0)
    return _on_springs(layers, site, ultimate, D_outer, L, EA, W, rho_s, L_2, residual, z)


@kernel
def with_tests(
    layers: Layers, D_outer: float, t: float, L: float, EA: float, W: float, rho_s: float, L_2: float,
    residual: float, water_table: float, gamma_w: float, surcharge: float, z: float,
) -> Settlement:  # fmt: skip
    """`layered`, for the table of `api_axial.with_tests`."""
    site = site_of(t, water_table, gamma_w, surcharge)
    ultimate = capacity_with_tests(layers, D_outer, t, L, water_table, gamma_w, surcharge, 0.0)
    return _on_springs(layers, site, ultimate, D_outer, L, EA, W, rho_s, L_2, residual, z)


@kernel
def in_clay(
    gamma: float, c: float, c_gradient: float, D_outer: float, t: float, L: float, EA: float, W: float,
    rho_s: float, L_2: float, residual: float, water_table: float, gamma_w: float, surcharge: float, z: float,
) -> Settlement:  # fmt: skip
    """`layered`, in the uniform clay of `api_axial.in_clay`."""
    layers, site = (
        one_layer(gamma, c, c_gradient, CLAY, surcharge),
        site_of(t, water_table, gamma_w, surcharge),
    )
    ultimate = axial(layers, site, D_outer, t, L, 0.0)
    return _on_springs(layers, site, ultimate, D_outer, L, EA, W, rho_s, L_2, residual, z)


@kernel
def in_sand(
    gamma: float, api_class: float, D_outer: float, t: float, L: float, EA: float, W: float, rho_s: float,
    L_2: float, water_table: float, gamma_w: float, surcharge: float, z: float,
) -> Settlement:  # fmt: skip
    """`layered`, in the uniform sand of `api_axial.in_sand`."""
    layers = one_layer(gamma, math.nan, 0.0, api_class, surcharge)
    site = site_of(t, water_table, gamma_w, surcharge)
    ultimate = axial(layers, site, D_outer, t, L, 0.0)
    return _on_springs(layers, site, ultimate, D_outer, L, EA, W, rho_s, L_2, 1.0, z)


Pile = ElasticPile  # as earlier releases named it
