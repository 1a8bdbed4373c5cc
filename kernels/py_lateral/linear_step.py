"""One linear solution of EI y⁗ + W y″ + k y = q on the mesh, where k is TANGENT and q is P.

The stiffness of the pile below each node is carried up from the tip. An element's bending is an unknown of
its own, apart from its rigid motion, so a rigid pile or a very thin layer loses no digits.
"""

from pilecharts.kernels.compiler.elementary import greater
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.elastic_lateral import FIXED_HEAD, FIXED_TIP, HINGED_TIP
from pilecharts.kernels.py_lateral.mesh import (
    FORCE,
    GAUSS,
    LENGTH,
    LINKS,
    MOMENT,
    SHEAR,
    TANGENT,
    WEIGHTS,
    Y0,
    Y1,
    Y2,
    Y3,
    Beam,
    Matrix,
    P,
    Y,
)

_RESTRAINT = 1e7
"""The stiffness of a held tip, over that of the pile."""


@kernel
def _moment(points: Matrix, row: int, at: int, n: int) -> float:
    """The integral over an element of a row's values times ξⁿ."""
    upper = WEIGHTS[0] * GAUSS[0] ** n * points[row, at] + WEIGHTS[1] * GAUSS[1] ** n * points[row, at + 1]
    lower = (
        WEIGHTS[2] * GAUSS[2] ** n * points[row, at + 2] + WEIGHTS[3] * GAUSS[3] ** n * points[row, at + 3]
    )
    return upper + lower


@routine
def carry_up(elements: Matrix, points: Matrix, count: int, beam: Beam) -> tuple[bool, float, float, float]:
    """Whether the pile is stable on these springs; and y (m), y′ and the moment (kN m) at its head."""
    held = _RESTRAINT * beam.EI / beam.L
    s00, s01 = held / (beam.L * beam.L) if beam.tip >= HINGED_TIP else 0.0, 0.0
    s11, g0, g1, stable = held if beam.tip == FIXED_TIP else 0.0, 0.0, 0.0, True
    for index in range(count - 1, -1, -1):
        element, at = elements[index], 4 * index
        h = element[LENGTH]
        per_h = 1.0 / h
        bending, axial = beam.EI * per_h * per_h * per_h, beam.W * per_h
        cross, turn, twist = s01 * per_h, s11 * (per_h * per_h), g1 * per_h
        a00 = h * _moment(points, TANGENT, at, 0) + s00
        a01 = h * _moment(points, TANGENT, at, 1) + s00 + cross
        a02 = h * _moment(points, TANGENT, at, 2) + s00 + 2.0 * cross
        a03 = h * _moment(points, TANGENT, at, 3) + s00 + 3.0 * cross
        a11, a12 = a02 + (turn - axial), a03 + (2.0 * turn - axial)
        fourth = h * _moment(points, TANGENT, at, 4) + s00 + 4.0 * cross
        a13, a22 = fourth + (3.0 * turn - axial), fourth + (4.0 * turn + (4.0 * bending - 4 / 3 * axial))
        a23 = (
            h * _moment(points, TANGENT, at, 5)
            + (6.0 * bending - 1.5 * axial)
            + s00
            + (5.0 * cross + 6.0 * turn)
        )
        a33 = (
            h * _moment(points, TANGENT, at, 6)
            + (12.0 * bending - 1.8 * axial)
            + s00
            + (6.0 * cross + 9.0 * turn)
        )
        f0 = h * _moment(points, P, at, 0) + g0
        f1 = h * _moment(points, P, at, 1) + g0 + twist
        f2 = h * _moment(points, P, at, 2) + g0 + 2.0 * twist
        f3 = h * _moment(points, P, at, 3) + g0 + 3.0 * twist

        determinant = a22 * a33 - a23 * a23
        stable &= (determinant > 0.0) & (a33 > 0.0)
        scale = 1.0 / determinant
        b0, b1, b = (
            scale * (a33 * a02 - a23 * a03),
            scale * (a33 * a12 - a23 * a13),
            scale * (a33 * f2 - a23 * f3),
        )
        c0, c1, c = (
            scale * (a22 * a03 - a23 * a02),
            scale * (a22 * a13 - a23 * a12),
            scale * (a22 * f3 - a23 * f2),
        )
        element[LINKS], element[LINKS + 1], element[LINKS + 2] = b0, b1, b
        element[LINKS + 3], element[LINKS + 4], element[LINKS + 5] = c0, c1, c
        s00, s01 = a00 - a02 * b0 - a03 * c0, h * (a01 - a02 * b1 - a03 * c1)
        s11 = h * h * (a11 - a12 * b1 - a13 * c1)
        g0, g1 = f0 - a02 * b - a03 * c, h * (f1 - a12 * b - a13 * c)

    force = g0 + beam.H
    if beam.head == FIXED_HEAD:
        return stable & (s00 > 0.0), force / s00, 0.0, g1 - s01 * force / s00
    determinant, couple = s00 * s11 - s01 * s01, g1 - beam.M
    y, slope = (s11 * force - s01 * couple) / determinant, (s00 * couple - s01 * force) / determinant
    return stable & (s00 > 0.0) & (determinant > 0.0), y, slope, beam.M


@routine
def carry_down(
    elements: Matrix, points: Matrix, count: int, beam: Beam, y: float, slope: float, moment: float
) -> tuple[float, float]:
    """Store the solution, with moment and shear by statics.

    Returns the greatest |y| at a node, and the greatest change in y or the moment, as a share of its greatest.
    """
    shear, most_y, most_moment, moved, bent = beam.H, 0.0, 0.0, 0.0, 0.0
    for index in range(count):
        element = elements[index]
        h = element[LENGTH]
        tilt = slope * h
        b = element[LINKS + 2] - element[LINKS] * y - element[LINKS + 1] * tilt
        c = element[LINKS + 5] - element[LINKS + 3] * y - element[LINKS + 4] * tilt
        moved, bent = greater(moved, abs(y - element[Y0])), greater(bent, abs(moment - element[MOMENT]))
        most_y, most_moment = greater(most_y, abs(y)), greater(most_moment, abs(moment))
        element[Y0], element[Y1], element[Y2], element[Y3] = y, tilt, b, c
        element[MOMENT], element[SHEAR] = moment, shear
        total, lever, force = 0.0, 0.0, 0.0
        for k in range(4):
            at, xi = 4 * index + k, GAUSS[k]
            here = y + xi * (tilt + xi * (b + xi * c))
            p = points[TANGENT, at] * here - points[P, at]
            points[Y, at], points[P, at] = here, p
            total += WEIGHTS[k] * p
            lever += WEIGHTS[k] * (1.0 - xi) * p
            force += WEIGHTS[k] * abs(p)
        element[FORCE] = h * force
        moment += h * (shear - h * lever) - beam.W * (tilt + b + c)
        shear -= h * total
        y, slope = y + (tilt + b + c), slope + (2.0 * b + 3.0 * c) / h
    tip = elements[count]
    tip[Y0], tip[Y1], tip[LENGTH], tip[MOMENT], tip[SHEAR] = y, slope, 1.0, moment, shear
    most_moment = greater(most_moment, abs(moment))
    return most_y, greater(moved / most_y, bent / most_moment)
