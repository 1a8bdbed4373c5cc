"""The pile as cubic elements, each within one layer, with a spring at each of its four Gauss points.

`elements` has a row an element, from the head down, and one more for the tip. `points` has a column a spring.
"""

import math
from typing import Any, NamedTuple

from pilecharts.kernels.compiler.elementary import greater, lesser
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.layers import BOTTOM, Layers, Row
from pilecharts.kernels.py_lateral.laws import Site, spring

Matrix = Any
MOST_ELEMENTS = 900
MOST_LAYERS = 200
ELEMENT_ROWS, POINT_COLUMNS = MOST_ELEMENTS + 1, 4 * MOST_ELEMENTS

# In an element y = Y0 + Y1 ξ + Y2 ξ² + Y3 ξ³, for ξ from 0 to 1. MOMENT and SHEAR are at its top, FORCE is
# the sum of |p| along it, and COARSE_ values are those of the mesh before. LAYER is -1 above the ground.
DEPTH, LENGTH, LAYER, Y0, Y1, Y2, Y3, MOMENT, SHEAR, FORCE, COARSE_Y, COARSE_MOMENT, LINKS = range(13)
ELEMENT_COLUMNS = LINKS + 6
# The first three are what `spring` returns. P is the reaction that is in equilibrium with the pile.
LIMIT, PER_Y, LOSS, Y, P, SECANT, TANGENT = range(7)
POINT_ROWS = 7

GAUSS = (0.06943184420297371, 0.33000947820757187, 0.6699905217924281, 0.9305681557970262)
WEIGHTS = (0.17392742256872692, 0.32607257743127305, 0.32607257743127305, 0.17392742256872692)

_USUAL_SPRING = 2e4
"""In kPa. It only sizes the first mesh."""
_NEGLIGIBLE = 0.03
"""An element is not halved while it carries less than this fraction of the greatest force."""


class Beam(NamedTuple):
    L: float
    EI: float
    H: float
    M: float
    W: float
    height: float
    head: float
    tip: float


@kernel
def deflection_at(element: Row, xi: float) -> float:
    """The deflection (m) at the fraction xi of the way down an element."""
    return element[Y0] + xi * (element[Y1] + xi * (element[Y2] + xi * element[Y3]))


@routine
def lay_out(elements: Matrix, layers: Layers, beam: Beam) -> int:
    """Fill `elements` with the first mesh, which coarsens with depth. Returns the number of elements."""
    shortest = lesser(0.2 * beam.L, 0.7 * math.sqrt(math.sqrt(beam.EI / _USUAL_SPRING)))
    shortest = greater(shortest, 1e-6 * beam.L)
    z, layer, count = -beam.height, -1, 0
    while z < beam.L and count < MOST_ELEMENTS:
        last = layer == len(layers) - 1
        bottom = 0.0 if layer < 0 else beam.L if last else lesser(layers[layer, BOTTOM], beam.L)
        if z >= bottom:
            layer += 1
            continue
        step = math.inf if layer < 0 else greater(shortest, 0.45 * z)
        end = bottom if bottom - z < 1.2 * step else z + lesser(step, 0.5 * (bottom - z))
        element = elements[count]
        element[DEPTH], element[LENGTH], element[LAYER] = z, end - z, layer
        z, count = end, count + 1
    return count


@kernel
def _is_halved(element: Row, beam: Beam, negligible: float) -> bool:
    bowed = abs(beam.W) * element[LENGTH] * element[LENGTH] > 0.2 * beam.EI
    return (element[FORCE] > negligible) | bowed | (negligible < 0.0)


@routine
def refine(elements: Matrix, count: int, beam: Beam, every: bool) -> int:
    """Halve the loaded elements, or `every` one, keeping the deflected shape. Returns their number, or 0 if full."""
    negligible, finer = 0.0, count
    for index in range(count):
        negligible = -1.0 if every else greater(negligible, _NEGLIGIBLE * elements[index, FORCE])
    for index in range(count):
        finer += _is_halved(elements[index], beam, negligible)
    if finer > MOST_ELEMENTS:
        return 0
    place = finer
    for index in range(count - 1, -1, -1):
        old = elements[index]
        z, h, layer, moment = old[DEPTH], old[LENGTH], old[LAYER], old[MOMENT]
        a, b, c, d = old[Y0], old[Y1], old[Y2], old[Y3]
        if _is_halved(old, beam, negligible):
            h, b, c, d, place = 0.5 * h, 0.5 * b, 0.25 * c, 0.125 * d, place - 1
            new = elements[place]
            new[DEPTH], new[LENGTH], new[LAYER] = z + h, h, layer
            new[Y0], new[Y1], new[Y2], new[Y3] = a + b + c + d, b + 2.0 * c + 3.0 * d, c + 3.0 * d, d
            new[MOMENT] = new[COARSE_Y] = new[COARSE_MOMENT] = math.nan
        place -= 1
        new = elements[place]
        new[DEPTH], new[LENGTH], new[LAYER] = z, h, layer
        new[Y0], new[Y1], new[Y2], new[Y3] = a, b, c, d
        new[MOMENT], new[COARSE_Y], new[COARSE_MOMENT] = moment, a, moment
    return finer


@routine
def place_springs(elements: Matrix, points: Matrix, count: int, layers: Layers, site: Site) -> None:
    """Fill `points` with each spring's law and deflection, for the first `count` elements."""
    for index in range(count):
        element = elements[index]
        row = layers[max(int(element[LAYER]), 0)]
        for k in range(4):
            limit, per_y, loss = spring(row, site, element[DEPTH] + GAUSS[k] * element[LENGTH])
            if element[LAYER] < 0.0:
                limit, per_y, loss = 0.0, 1.0, 0.0
            at = 4 * index + k
            points[LIMIT, at], points[PER_Y, at], points[LOSS, at] = limit, per_y, loss
            points[Y, at] = deflection_at(element, GAUSS[k])
