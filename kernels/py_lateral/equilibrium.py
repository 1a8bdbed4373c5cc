"""The stable equilibrium of the beam on its nonlinear springs, on meshes halved until it stops changing.

Newton's method overshoots where p rises as a root of y. So a spring takes its tangent only so far as the
last linear solution predicted its reaction, and its secant otherwise. The secant alone always descends.
"""

import math

from pilecharts.kernels.compiler.elementary import greater
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.layers import Layers, clip
from pilecharts.kernels.py_lateral import laws
from pilecharts.kernels.py_lateral.laws import API_CLAY, LAW, SAND, SOFT_CLAY, STIFF_CLAY, Site
from pilecharts.kernels.py_lateral.linear_step import carry_down, carry_up
from pilecharts.kernels.py_lateral.mesh import (
    COARSE_MOMENT,
    COARSE_Y,
    DEPTH,
    LAYER,
    LENGTH,
    LIMIT,
    LOSS,
    MOMENT,
    PER_Y,
    SECANT,
    SHEAR,
    TANGENT,
    Y0,
    Y1,
    Y2,
    Y3,
    Beam,
    Matrix,
    P,
    Y,
    lay_out,
    place_springs,
    refine,
)

FOUND, NO_EQUILIBRIUM, UNRESOLVED = 0, 1, 2
FLOOR = 1e-7
"""Below this share of the greatest deflection a spring is linear, since a root's slope is infinite at 0."""
_STEP_TOLERANCE = 5e-4
_FIRST_STEP_TOLERANCE = 5e-3
"""On a mesh that only gives the next its start."""
_MESH_TOLERANCE = 1.5e-3
_FEWEST_IF_SHORT = 36
"""Elements, where the tip moves. The reaction reverses abruptly at the pivot, so coarse meshes can agree by chance."""
_MOST_STEPS, _MOST_MESHES = 400, 40
_RUNAWAY = 1e5
"""A deflection of this many times the pile's length is a collapse."""


@kernel
def _respond(points: Matrix, first: int, end: int, law: float, cyclic: bool, floor: float) -> None:
    limit, per_y, loss = points[LIMIT, first:end], points[PER_Y, first:end], points[LOSS, first:end]
    y, secant, tangent = points[Y, first:end], points[SECANT, first:end], points[TANGENT, first:end]
    n, cap = laws.exponent_and_cap(law, cyclic)
    for k in range(len(y)):
        size = greater(abs(y[k]), floor)
        if law == SAND:
            f, rise = laws.tanh_shape(size * per_y[k])
        elif law == API_CLAY:
            f, rise = laws.table_shape(size * per_y[k], cap, loss[k])
        else:
            f, rise = laws.power_shape(size * per_y[k], n, cap, loss[k])
        scale = limit[k] / size
        secant[k], tangent[k] = scale * f, scale * (rise if size > floor else f)


@routine
def respond(points: Matrix, first: int, end: int, law: float, cyclic: bool, floor: float) -> None:
    """Set SECANT and TANGENT (kPa) at Y, for a run of springs of one law. The costly laws each get their own loop."""
    if law == SAND:
        _respond(points, first, end, SAND, cyclic, floor)
    elif law == SOFT_CLAY:
        _respond(points, first, end, SOFT_CLAY, cyclic, floor)
    elif law == API_CLAY:
        _respond(points, first, end, API_CLAY, cyclic, floor)
    else:
        _respond(points, first, end, greater(law, STIFF_CLAY), cyclic, floor)


@routine
def _linearise(
    elements: Matrix, points: Matrix, count: int, layers: Layers, cyclic: bool, size: float, newton_weight: float,
    fresh: bool,
) -> None:  # fmt: skip
    """Make each spring p = TANGENT y − P. `fresh` springs have no previous solution."""
    first, law = 0, layers[0, LAW]
    for index in range(count + 1):
        here = layers[max(int(elements[index, LAYER]), 0), LAW] if index < count else -1.0
        if here != law:
            respond(points, 4 * first, 4 * index, law, cyclic, FLOOR * size)
            first, law = index, here
    y, p, secant, tangent = points[Y], points[P], points[SECANT], points[TANGENT]
    for k in range(4 * count):
        predicted = (abs(y[k]) if fresh else p[k]) / (abs(y[k]) + 3e-3 * size if fresh else secant[k] * y[k])
        relief = newton_weight * clip(greater(0.0, predicted), 0.0, 0.999999) * (secant[k] - tangent[k])
        tangent[k], p[k] = secant[k] - relief, -relief * y[k]


@routine
def _iterate(
    elements: Matrix, points: Matrix, count: int, layers: Layers, cyclic: bool, beam: Beam, size: float,
    newton_weight: float,
) -> tuple[int, float]:  # fmt: skip
    """On one mesh, from deflections of about `size`. Returns the outcome and the greatest |y|."""
    fresh, tolerance = True, _STEP_TOLERANCE if newton_weight else _FIRST_STEP_TOLERANCE
    for step in range(_MOST_STEPS):
        _linearise(elements, points, count, layers, cyclic, size, newton_weight, fresh)
        stable, y, slope, moment = carry_up(elements, points, count, beam)
        fresh = not stable
        if not stable:
            if newton_weight == 0.0:
                return NO_EQUILIBRIUM, size
            newton_weight = 0.5 if newton_weight > 0.5 else 0.0
            continue
        size, change = carry_down(elements, points, count, beam, y, slope, moment)
        if not size < _RUNAWAY * (beam.L + beam.height):
            return NO_EQUILIBRIUM, size
        if change < tolerance and newton_weight == 1.0:
            return FOUND, size
        # Occasional damped steps break a cycle between two corners of the laws.
        newton_weight = 0.5 if step > 12 and step % 4 < 2 else 1.0
    return UNRESOLVED, size


@routine
def greatest_moment(elements: Matrix, count: int, W: float) -> tuple[float, float]:
    """The greatest |moment| (kN m) and its depth (m), on the cubic through the nodes' moments and their slopes."""
    peak, depth = abs(elements[0, MOMENT]), elements[0, DEPTH]
    for index in range(count):
        top, bottom = elements[index], elements[index + 1]
        h, rise = top[LENGTH], bottom[MOMENT] - top[MOMENT]
        start = h * top[SHEAR] - W * top[Y1]
        end = h * bottom[SHEAR] - W * (top[Y1] + 2.0 * top[Y2] + 3.0 * top[Y3])
        b, c, xi = 3.0 * rise - 2.0 * start - end, start + end - 2.0 * rise, 1.0
        if start * end < 0.0:
            root = math.sqrt(greater(b * b - 3.0 * c * start, 0.0))
            xi = clip(start / (math.copysign(root, start) - b), 0.0, 1.0)
        value = abs(top[MOMENT] + xi * (start + xi * (b + xi * c)))
        if abs(bottom[MOMENT]) > value:
            value, xi = abs(bottom[MOMENT]), 1.0
        if value > peak * (1.0 + 1e-9):
            peak, depth = value, top[DEPTH] + xi * h
    return peak, depth


@kernel
def _change_of_mesh(elements: Matrix, count: int, size: float, peak: float) -> float:
    moved, bent = 0.0, 0.0
    for index in range(count):
        element = elements[index]
        moved = greater(moved, abs(element[Y0] - element[COARSE_Y]))
        bent = greater(bent, abs(element[MOMENT] - element[COARSE_MOMENT]))
    return greater(moved / size, bent / peak)


@routine
def find_equilibrium(
    elements: Matrix, points: Matrix, layers: Layers, site: Site, beam: Beam
) -> tuple[int, int, float]:
    """Solve in the workspaces `elements` and `points`. Returns the outcome, the element count and max |y| (m).

    A coarse mesh can collapse under a load that the pile carries, so a failure is tried again on finer ones.
    """
    count, outcome, failures = lay_out(elements, layers, beam), UNRESOLVED, 0
    size, peak = 0.0, math.nan
    for _ in range(_MOST_MESHES):
        warm = outcome == FOUND
        if not warm:
            # From a small deflection, so that softening springs stop at the first equilibrium.
            size, peak = site.D * (1e-6 if failures else 1e-3), math.nan
            for index in range(count):
                element = elements[index]
                element[Y0], element[Y1], element[Y2], element[Y3], element[MOMENT] = size, 0.0, 0.0, 0.0, 0.0
        place_springs(elements, points, count, layers, site)
        outcome, size = _iterate(elements, points, count, layers, site.cyclic, beam, size, 1.0 * warm)
        if outcome == FOUND:
            coarse, peak = peak, greatest_moment(elements, count, beam.W)[0]
            change = greater(abs(coarse / peak - 1.0), _change_of_mesh(elements, count, size, peak))
            short = abs(elements[count, Y0]) > 0.02 * size
            if change < _MESH_TOLERANCE and (count >= _FEWEST_IF_SHORT or not short):
                return FOUND, count, size
        else:
            failures += 1
            if failures == 4:
                return outcome, count, size
        finer = refine(elements, count, beam, outcome != FOUND)
        if finer == 0:
            return UNRESOLVED if outcome == FOUND else outcome, count, size
        count = finer
    return UNRESOLVED, count, size
