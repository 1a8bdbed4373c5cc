"""An elastic pile of finite length on springs, EI y⁗ + k_H D y = 0: Hasekura, Kato and Oikawa, §4.

y is positive in the sense of H. The moment is EI y″ and the shear EI y‴, so at a free head they are
M and H. Lengths here are in units of the lesser of L and 1/β, which keeps a state's parts of similar size.
"""

import math
from typing import Any, NamedTuple

from pilecharts.kernels.beam import (
    Four,
    Pair,
    Peak,
    Span,
    Weights,
    advance,
    carry_down,
    carry_up,
    higher,
    peak_in_span,
    state_at,
    weigh,
)
from pilecharts.kernels.compiler.elementary import lesser
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.workspace import on_stack
from pilecharts.kernels.layers import TOP, Layers, Row, index_at, is_below, thickness, void_if
from pilecharts.kernels.subgrade import layered_depth, modulus, plate_factor, uniform_depth

HEADS = ("free", "fixed")
FIXED_HEAD = 1.0
TIPS = ("free", "hinged", "fixed")
HINGED_TIP, FIXED_TIP = 1.0, 2.0
LOADINGS = ("everyday", "earthquake")
EARTHQUAKE = 1.0

# The columns of the workspace, in which the upward pass leaves β and the results of `carry_up` for each layer.
_BETA, _FIRST, _SECOND, _LINKS = 0, 1, 5, 9
SCRATCH_COLUMNS = 13
_SCRATCH_ROWS = 1024
"""A longer profile is taken this many layers at a time, each with an upward pass of its own."""


class Lateral(NamedTuple):
    deflection: float
    ground_deflection: float
    rotation: float
    max_moment: float
    max_moment_depth: float
    head_moment: float
    max_bending_stress: float
    beta: float
    subgrade_modulus: float
    bending_stiffness: float
    displacement: float
    moment: float
    shear: float
    soil_reaction: float
    bending_stress: float
    no_section: bool
    unsupported: bool
    moment_ignored: bool
    alpha_doubled: bool
    off_pile: bool


class Pile(NamedTuple):
    """The pile and its loads, in m and kN. `stress_per_curvature` is E times the steel's outer radius."""

    D: float
    L: float
    EI: float
    stress_per_curvature: float
    H: float
    M: float
    height: float
    head: float
    tip: float


@kernel
def section(
    D_outer: float, EI: float, t: float, E: float, corrosion: float, E_c: float
) -> tuple[float, float]:
    """EI (kN m²) and the stress per curvature (kPa m) of a pipe; or the given EI, and NaN, if t is NaN.

    The pipe has lost `corrosion` (m) outside, and has a fill of modulus E_c. Moduli are in kPa.
    """
    if math.isnan(t):
        return EI, math.nan
    outer, inner = 0.5 * D_outer - corrosion, 0.5 * D_outer - t
    steel = (t - corrosion) * (outer + inner) * (outer * outer + inner * inner)
    stiffness = 0.25 * math.pi * (E * steel + E_c * (inner * inner) * (inner * inner))
    return void_if((inner < 0.0) | (corrosion >= t)) * stiffness, E * outer


@kernel
def _tip_plane(tip: float) -> Pair:
    """The states that the tip allows."""
    first = (0.0, 0.0, 1.0, 0.0) if tip == FIXED_TIP else (0.0, 1.0, 0.0, 0.0)
    return first, (0.0, 0.0, 0.0, 1.0) if tip >= HINGED_TIP else (1.0, 0.0, 0.0, 0.0)


@kernel
def _ground_weights(plane: Pair, pile: Pile, unit: float) -> Weights:
    """The weights on `plane`, at the ground, that meet the loads and the restraint at the head."""
    first, second = advance(plane[0], 0.0, -pile.height / unit), advance(plane[1], 0.0, -pile.height / unit)
    shear = pile.H * unit * unit * unit / pile.EI
    if pile.head == FIXED_HEAD:
        a, b, wanted = first[1], second[1], 0.0
    else:
        a, b, wanted = first[2], second[2], pile.M * unit * unit / pile.EI
    scale = 1.0 / (a * second[3] - b * first[3])
    return scale * (wanted * second[3] - b * shear), scale * (a * shear - wanted * first[3])


@kernel
def _peak_above_ground(ground: Four, pile: Pile, unit: float) -> Peak:
    height = pile.height / unit
    return higher(Peak(abs(ground[2] - height * ground[3]), 0.0 - height), ground[2], 0.0)


@kernel
def _span_beta(k_H: float, pile: Pile, unit: float) -> float:
    return unit * math.sqrt(math.sqrt(0.25 * k_H * pile.D / pile.EI))


@kernel
def _results(
    pile: Pile, unit: float, ground: Four, peak: Peak, z: float, here: Four, k_here: float, k_mean: float,
    alpha: float,
) -> Lateral:  # fmt: skip
    held = (pile.tip == FIXED_TIP) | ((pile.tip == HINGED_TIP) & (pile.head == FIXED_HEAD))
    unsupported = (k_mean == 0.0) & (not held) & (not math.isnan(pile.EI))
    off_pile = is_below(z, pile.L) | is_below(-z, pile.height)
    valid = void_if(unsupported | math.isnan(pile.EI))
    along, per_curvature = valid * void_if(off_pile), 1.0 / (unit * unit)
    head = advance(ground, 0.0, -pile.height / unit)
    if z < 0.0:
        here, k_here = advance(ground, 0.0, z / unit), 0.0
    fixed = pile.head == FIXED_HEAD
    rotation, head_moment = (0.0, pile.EI * per_curvature * head[2]) if fixed else (-head[1] / unit, pile.M)
    return Lateral(
        deflection=valid * head[0],
        ground_deflection=valid * ground[0],
        rotation=valid * rotation,
        max_moment=valid * pile.EI * per_curvature * peak.curvature,
        max_moment_depth=valid * unit * peak.depth,
        head_moment=valid * head_moment,
        max_bending_stress=valid * pile.stress_per_curvature * per_curvature * peak.curvature,
        beta=valid * _span_beta(k_mean, pile, 1.0),
        subgrade_modulus=valid * k_mean,
        bending_stiffness=valid * pile.EI,
        displacement=along * here[0],
        moment=along * pile.EI * per_curvature * here[2],
        shear=along * pile.EI * per_curvature * here[3] / unit,
        soil_reaction=along * k_here * pile.D * here[0],
        bending_stress=along * pile.stress_per_curvature * per_curvature * here[2],
        no_section=math.isnan(pile.EI),
        unsupported=unsupported,
        moment_ignored=fixed & (pile.M != 0.0),
        alpha_doubled=alpha == 2.0,
        off_pile=off_pile,
    )


@kernel
def uniform(
    D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float, H: float, M: float,
    height: float, head: float, tip: float, k_H: float, E0: float, N: float, alpha: float, loading: float,
    z: float,
) -> Lateral:  # fmt: skip
    """`layered`, in ground with one k_H (kN/m³), or else E0 (kPa), or else N."""
    EI, stress_per_curvature = section(D_outer, EI, t, E, corrosion, E_c)
    pile = Pile(D_outer, L, EI, stress_per_curvature, H, M, height, head, tip)
    row, factor = (0.0, math.inf, k_H, E0, N), plate_factor(D_outer, alpha)
    governing = uniform_depth(row, factor, D_outer, EI)
    k = modulus(row, factor, governing) * (2.0 if loading == EARTHQUAKE else 1.0)
    unit = lesser(L, governing)
    span = Span(_span_beta(k, pile, unit), L / unit)
    solutions, tops, _ = carry_up(_tip_plane(tip), span)
    weights = _ground_weights(tops, pile, unit)
    ground, solution = weigh(weights, tops), weigh(weights, solutions)
    peak = peak_in_span(_peak_above_ground(ground, pile, unit), solution, span, 0.0)
    return _results(pile, unit, ground, peak, z, state_at(solution, span, lesser(z, L) / unit), k, k, alpha)


@kernel
def _store(row: Row, column: int, values: Four) -> None:
    for k in range(4):
        row[column + k] = values[k]


@kernel
def _load(row: Row, column: int) -> Four:
    return row[column], row[column + 1], row[column + 2], row[column + 3]


@kernel
def _pass_up(
    scratch: Any, first: int, layers: Layers, pile: Pile, factor: float, governing: float, stiffening: float
) -> Pair:
    """The states that the pile below allows at the top of row `first`. Fills `scratch` for the rows from there."""
    plane, unit = _tip_plane(pile.tip), lesser(pile.L, governing)
    for index in range(index_at(layers, pile.L), first - 1, -1):
        row = layers[index]
        beta = _span_beta(stiffening * modulus(row, factor, governing), pile, unit)
        solutions, plane, links = carry_up(plane, Span(beta, thickness(row, 0.0, pile.L) / unit))
        if index - first < _SCRATCH_ROWS:
            stored = scratch[index - first]
            stored[_BETA] = beta
            _store(stored, _FIRST, solutions[0])
            _store(stored, _SECOND, solutions[1])
            _store(stored, _LINKS, links)
    return plane


@kernel
def layered(
    layers: Layers, D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float,
    H: float, M: float, height: float, head: float, tip: float, alpha: float, loading: float, z: float,
) -> Lateral:  # fmt: skip
    """The deflection (m), rotation (radians), moments (kN m) and stress (kPa) of the pile, and its state at z.

    Lengths are in m, moduli in kPa, EI in kN m², and the loads H and M, at `height`, in kN and kN m. An upward
    pass finds the states that the pile below each depth allows. A downward pass then applies the loads.
    """
    check_columns(layers, "top, bottom, k_H, E0, N")
    EI, stress_per_curvature = section(D_outer, EI, t, E, corrosion, E_c)
    pile = Pile(D_outer, L, EI, stress_per_curvature, H, M, height, head, tip)
    factor, stiffening = plate_factor(D_outer, alpha), 2.0 if loading == EARTHQUAKE else 1.0
    governing = layered_depth(layers, factor, D_outer, EI, L)
    unit = lesser(L, governing)

    scratch = on_stack(_SCRATCH_ROWS, SCRATCH_COLUMNS)
    ground = here = (0.0, 0.0, 0.0, 0.0)
    weights, peak, k_here = (0.0, 0.0), Peak(0.0, 0.0), stiffening * modulus(layers[0], factor, governing)
    for index in range(index_at(layers, L) + 1):
        if index % _SCRATCH_ROWS == 0:
            plane = _pass_up(scratch, index, layers, pile, factor, governing, stiffening)
            if index == 0:
                weights = _ground_weights(plane, pile, unit)
                ground = here = weigh(weights, plane)
                peak = _peak_above_ground(ground, pile, unit)
        row, stored = layers[index], scratch[index % _SCRATCH_ROWS]
        span = Span(stored[_BETA], thickness(row, 0.0, L) / unit)
        solution = weigh(weights, (_load(stored, _FIRST), _load(stored, _SECOND)))
        peak = peak_in_span(peak, solution, span, row[TOP] / unit)
        if row[TOP] < z:
            here = state_at(solution, span, thickness(row, 0.0, lesser(z, L)) / unit)
            k_here = stiffening * modulus(row, factor, governing)
        weights = carry_down(weights, _load(stored, _LINKS))
    k_mean = stiffening * 4.0 * EI / (D_outer * (governing * governing) * (governing * governing))
    return _results(pile, unit, ground, peak, z, here, k_here, k_mean, alpha)
