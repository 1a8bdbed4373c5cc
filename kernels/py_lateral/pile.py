"""The kernels of `py-lateral`: EI y⁗ + W y″ + p(y, z) = 0, with the signs of `elastic-lateral`.

The moment is EI y″ and the shear EI y‴ + W y′. The compression W is the same all along the pile.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import greater, lesser, log
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.compiler.layer_table import check_columns
from pilecharts.kernels.compiler.workspace import on_stack
from pilecharts.kernels.elastic_lateral import FIXED_HEAD, section
from pilecharts.kernels.layers import BOTTOM, TOP, Layers, clip, index_at, is_below, otherwise, void_if
from pilecharts.kernels.py_lateral import laws, mesh
from pilecharts.kernels.py_lateral.equilibrium import (
    FLOOR,
    FOUND,
    NO_EQUILIBRIUM,
    UNRESOLVED,
    find_equilibrium,
    greatest_moment,
    respond,
)
from pilecharts.kernels.py_lateral.laws import COLUMNS, LAW, PHRI_S, SAND, STIFF_CLAY, Site
from pilecharts.kernels.py_lateral.mesh import (
    DEPTH,
    ELEMENT_COLUMNS,
    ELEMENT_ROWS,
    GAUSS,
    LAYER,
    LENGTH,
    MOST_LAYERS,
    POINT_COLUMNS,
    POINT_ROWS,
    WEIGHTS,
    Y0,
    Beam,
    Matrix,
)

USUAL_CYCLES = 100.0
_STEEPEST = 0.2
"""In radians. The beam's curvature is 6% in error at this slope."""
_BAD_INPUT = 3


class PyLateral(NamedTuple):
    deflection: float
    ground_deflection: float
    rotation: float
    max_moment: float
    max_moment_depth: float
    head_moment: float
    max_bending_stress: float
    combined_stress: float
    beta: float
    subgrade_modulus: float
    bending_stiffness: float
    displacement: float
    moment: float
    shear: float
    soil_reaction: float
    bending_stress: float
    no_section: bool
    floats: bool
    incomplete: bool
    no_equilibrium: bool
    unresolved: bool
    off_pile: bool
    moment_ignored: bool
    steep: bool
    beyond_table: bool
    dry_sand: bool
    too_stiff: bool
    cycles_assumed: bool
    never_cyclic: bool


class _GroundFlags(NamedTuple):
    """The conditions that hold in the layers which the pile reaches."""

    floats: bool
    incomplete: bool
    beyond_table: bool
    dry_sand: bool
    too_stiff: bool
    stiff_clay: bool
    never_cyclic: bool


class _Solved(NamedTuple):
    outcome: int
    deflection: float
    ground_deflection: float
    rotation: float
    head_moment: float
    max_moment: float
    max_moment_depth: float
    spring: float
    displacement: float
    moment: float
    shear: float
    soil_reaction: float


@routine
def _prepare_layers(rows: Matrix, layers: Layers, site: Site, L: float, stress: float) -> _GroundFlags:
    """Copy the first layers into the workspace `rows`, and fill in its derived columns."""
    floats = incomplete = beyond_table = dry_sand = too_stiff = stiff_clay = never_cyclic = False
    sunk = False
    for index in range(len(rows)):
        row = rows[index]
        for column in range(laws.STRESS):
            row[column] = layers[index][column]
        law, bottom = row[LAW], lesser(row[BOTTOM], L)
        row[laws.STRESS] = stress
        stress += row[laws.GAMMA] * (bottom - row[TOP])
        sunk |= (bottom > site.water_table) & (row[laws.GAMMA] <= site.gamma_w)
        floats |= sunk & (law < PHRI_S)
        if law == SAND:
            phi, by_table = row[laws.PHI], math.isnan(row[laws.K_PY])
            row[laws.C1], row[laws.C2], row[laws.C3] = laws.sand_coefficients(phi)
            row[laws.MODULUS] = otherwise(row[laws.K_PY], laws.sand_modulus(phi))
            incomplete |= math.isnan(phi + stress)
            beyond_table |= by_table & ((phi < 25.0) | (phi > 40.0))
            dry_sand |= by_table & (row[TOP] < site.water_table)
        elif law < PHRI_S:
            s_u = row[laws.C] + row[laws.C_GRADIENT] * (bottom - row[TOP])
            incomplete |= (s_u < 0.0) | math.isnan(s_u + row[laws.EPS50] + row[laws.J] + stress)
            too_stiff |= (law != STIFF_CLAY) & (row[laws.C] > 100.0)
            stiff_clay |= law == STIFF_CLAY
        else:
            incomplete |= math.isnan(row[laws.K_PY])
            never_cyclic |= row[laws.K_PY] > 0.0
    return _GroundFlags(floats, incomplete, beyond_table, dry_sand, too_stiff, stiff_clay, never_cyclic)


@kernel
def _mean_spring(elements: Matrix, points: Matrix, count: int) -> float:
    """The one linear spring, in kPa, that would do the same work over the same deflections."""
    work, square = 0.0, 0.0
    for at in range(4 * count):
        element, y = elements[at >> 2], points[mesh.Y, at]
        length = WEIGHTS[at & 3] * element[LENGTH] * (element[LAYER] >= 0.0)
        work, square = work + length * y * points[mesh.P, at], square + length * y * y
    return greater(work / square, 0.0)


@routine
def _at_depth(
    elements: Matrix, points: Matrix, count: int, layers: Layers, site: Site, W: float, size: float, z: float
) -> tuple[float, float, float, float]:
    """y, moment, shear and p. The reactions that the solution holds are integrated from the node above."""
    index = 0
    while index + 1 < count and (
        elements[index + 1, DEPTH] < z or (z == 0.0 and elements[index, LAYER] < 0.0)
    ):
        index += 1
    element = elements[index]
    h, row = element[LENGTH], layers[max(int(element[LAYER]), 0)]
    xi = clip((z - element[DEPTH]) / h, 0.0, 1.0)
    y, total, lever = mesh.deflection_at(element, xi), 0.0, 0.0
    for k in range(4):
        # The cubic through the four reactions, at a Gauss point of the part above z.
        p = 0.0
        for i in range(4):
            term = points[mesh.P, 4 * index + i]
            for j in range(4):
                term *= 1.0 if i == j else (xi * GAUSS[k] - GAUSS[j]) / (GAUSS[i] - GAUSS[j])
            p += term
        total, lever = total + WEIGHTS[k] * p, lever + WEIGHTS[k] * (1.0 - GAUSS[k]) * p
    x = xi * h
    moment = element[mesh.MOMENT] + x * (element[mesh.SHEAR] - x * lever) - W * (y - element[Y0])
    points[mesh.LIMIT, 0], points[mesh.PER_Y, 0], points[mesh.LOSS, 0] = laws.spring(row, site, z)
    points[mesh.Y, 0] = y
    respond(points, 0, 1, row[LAW], site.cyclic, FLOOR * size)
    return y, moment, element[mesh.SHEAR] - x * total, 0.0 if z < 0.0 else y * points[mesh.SECANT, 0]


@routine
def _solve(layers: Layers, site: Site, beam: Beam, z: float, possible: bool) -> _Solved:
    elements = on_stack(ELEMENT_ROWS, ELEMENT_COLUMNS)
    points = on_stack(POINT_ROWS, POINT_COLUMNS)
    outcome, count, size = _BAD_INPUT, 0, 0.0
    if possible:
        outcome, count, size = find_equilibrium(elements, points, layers, site, beam)
    if outcome != FOUND:
        nan = math.nan
        return _Solved(outcome, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan, nan)
    ground = 0
    while elements[ground, LAYER] < 0.0:
        ground += 1
    head, spring = elements[0], _mean_spring(elements, points, count)
    peak, depth = greatest_moment(elements, count, beam.W)
    y, moment, shear, p = _at_depth(elements, points, count, layers, site, beam.W, size, z)
    rotation = -head[mesh.Y1] / head[LENGTH]
    return _Solved(
        outcome, head[Y0], elements[ground, Y0], rotation, head[mesh.MOMENT], peak, depth, spring, y, moment,
        shear, p,
    )  # fmt: skip


@kernel
def layered(
    layers: Layers, D_outer: float, L: float, EI: float, t: float, E: float, corrosion: float, E_c: float,
    H: float, M: float, W: float, height: float, head: float, tip: float, water_table: float, gamma_w: float,
    surcharge: float, cyclic: float, cycles: float, z: float,
) -> PyLateral:  # fmt: skip
    """The deflection (m), rotation (radians), moments (kN m) and stress (kPa) of the pile, and its state at z.

    The pile and its loads are as for `elastic_lateral.layered`. W is the axial compression (kN), gamma_w is in
    kN/m³ and surcharge in kPa. water_table (m) is infinite for dry ground.
    """
    check_columns(layers, "top, bottom, law, gamma, phi, k_py, c, c_gradient, eps50, J")
    EI, stress_per_curvature = section(D_outer, EI, t, E, corrosion, E_c)
    bore = 0.5 * D_outer - t
    EA = math.pi * (E * (t - corrosion) * (D_outer - t - corrosion) + E_c * bore * bore)
    is_cyclic, fixed = cyclic == 1.0, head == FIXED_HEAD
    stretch = 1.0 + 0.6 / math.log(10.0) * log(otherwise(cycles, USUAL_CYCLES)) if is_cyclic else 1.0
    site = Site(D_outer, greater(water_table, 0.0), gamma_w, is_cyclic, stretch)
    count = index_at(layers, L) + 1
    if count > MOST_LAYERS:
        raise ValueError("py-lateral takes 200 layers at most")
    rows = on_stack(MOST_LAYERS, COLUMNS)[:count]
    ground = _prepare_layers(rows, layers, site, L, surcharge)
    # With no load, a tiny one shows whether the straight pile is stable.
    unloaded = (H == 0.0) & (fixed | (M == 0.0))
    beam = Beam(L, EI, 1e-9 * EI / (L * L) if unloaded else H, M, W, height, head, tip)
    found = _solve(rows, site, beam, z, not (math.isnan(EI) | ground.floats | ground.incomplete))
    off_pile = is_below(z, L) | is_below(-z, height)
    loaded, stress_per_moment = 0.0 if unloaded else 1.0, stress_per_curvature / EI
    along = loaded * void_if(off_pile)
    return PyLateral(
        deflection=loaded * found.deflection,
        ground_deflection=loaded * found.ground_deflection,
        rotation=loaded * found.rotation + 0.0,
        max_moment=loaded * found.max_moment,
        max_moment_depth=loaded * found.max_moment_depth + 0.0,
        head_moment=loaded * found.head_moment,
        max_bending_stress=loaded * stress_per_moment * found.max_moment,
        combined_stress=loaded * stress_per_moment * found.max_moment + E * abs(W) / EA,
        beta=math.sqrt(math.sqrt(0.25 * found.spring / EI)),
        subgrade_modulus=found.spring / D_outer,
        bending_stiffness=void_if(found.outcome != FOUND) * EI,
        displacement=along * found.displacement,
        moment=along * found.moment,
        shear=along * found.shear,
        soil_reaction=along * found.soil_reaction,
        bending_stress=along * stress_per_moment * found.moment,
        no_section=math.isnan(EI),
        floats=ground.floats,
        incomplete=ground.incomplete,
        no_equilibrium=found.outcome == NO_EQUILIBRIUM,
        unresolved=found.outcome == UNRESOLVED,
        off_pile=off_pile,
        moment_ignored=fixed & (M != 0.0),
        steep=greater(abs(found.rotation), abs(found.deflection) / (L + height)) > _STEEPEST,
        beyond_table=ground.beyond_table,
        dry_sand=ground.dry_sand,
        too_stiff=ground.too_stiff,
        cycles_assumed=is_cyclic & ground.stiff_clay & math.isnan(cycles),
        never_cyclic=is_cyclic & ground.never_cyclic,
    )
