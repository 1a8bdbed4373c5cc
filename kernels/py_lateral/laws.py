"""The p-y laws. Each is p = p_u f(r), odd in y, with r = |y|/y_ref. docs/methods/py-lateral.md has the sources.

Layers are not corrected for those above: a spring has the true depth, the summed σ′ and the local strength.
"""

import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import exp, greater, lesser, reinterpret, sin_degrees
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.layers import TOP, Row, clip

LAWS = ("api-sand", "soft-clay", "api-clay", "stiff-clay", "phri-s", "phri-c", "linear")
SAND, SOFT_CLAY, API_CLAY, STIFF_CLAY, PHRI_S, PHRI_C, LINEAR = map(float, range(7))

# A layer's columns. Only the kernel's workspace has those from STRESS on: the total stress at the layer's top,
# and the sand's k and C₁ to C₃.
LAW, GAMMA, PHI, K_PY, C, C_GRADIENT, EPS50, J, STRESS, MODULUS, C1, C2, C3 = range(2, 15)
COLUMNS = 15


class Site(NamedTuple):
    """What a spring depends on, besides its layer. `stretch` is the cyclic factor on stiff clay's y₅₀."""

    D: float
    water_table: float
    gamma_w: float
    cyclic: bool
    stretch: float


@kernel
def sand_coefficients(phi: float) -> tuple[float, float, float]:
    """C₁, C₂ and C₃ of the API's sand, for phi in degrees. With b = 45° + φ/2, tan(b − φ) is 1/tan b."""
    sin_a, cos_a = sin_degrees(0.5 * phi), sin_degrees(90.0 - 0.5 * phi)
    tan_a, tan_phi = sin_a / cos_a, 2.0 * sin_a * cos_a / (cos_a * cos_a - sin_a * sin_a)
    sin_b, tan_b = math.sqrt(0.5) * (cos_a + sin_a), (cos_a + sin_a) / (cos_a - sin_a)
    K_p = tan_b * tan_b
    first = tan_b * (K_p * tan_a + 0.4 * (tan_phi * sin_b / cos_a + tan_phi * sin_b - tan_a))
    return first, K_p - 1.0 / K_p, K_p * K_p * (K_p + 0.4 * tan_phi) - 1.0 / K_p


@kernel
def sand_modulus(phi: float) -> float:
    """The API's k (kN/m³) for submerged sand, for phi in degrees: linear between its four points, and flat beyond."""
    rises = 1120.0 * clip(phi - 25.0, 0.0, 5.0) + 2200.0 * clip(phi - 30.0, 0.0, 5.0)
    return 5400.0 + rises + 4600.0 * clip(phi - 35.0, 0.0, 5.0)


@kernel
def effective_stress(row: Row, site: Site, z: float) -> float:
    """The vertical effective stress (kPa) at the depth z (m) in a layer."""
    return row[STRESS] + row[GAMMA] * (z - row[TOP]) - site.gamma_w * greater(z - site.water_table, 0.0)


@kernel
def spring(row: Row, site: Site, z: float) -> tuple[float, float, float]:
    """At the depth z (m): p_u (kN/m), 1/y_ref (1/m), and the fraction of p_u that cyclic loading can remove."""
    law, D, stress = row[LAW], site.D, effective_stress(row, site, z)
    if law >= PHRI_S:
        return 2.0 * D * row[K_PY] * (z if law == PHRI_S else 1.0), 1.0, 0.0
    if law == SAND:
        A = 0.9 if site.cyclic else greater(3.0 - 0.8 * z / D, 0.9)
        limit = A * stress * lesser(row[C1] * z + row[C2] * D, row[C3] * D)
        return limit, row[MODULUS] * z / limit if limit > 0.0 else 1.0, 0.0
    s_u = row[C] + row[C_GRADIENT] * (z - row[TOP])
    N_p = lesser(3.0 + stress / s_u + row[J] * z / D, 9.0) if s_u > 0.0 else 9.0
    y_50 = 2.5 * row[EPS50] * D * (site.stretch if law == STIFF_CLAY else 1.0)
    return N_p * s_u * D, 1.0 / y_50, 1.5 - N_p / 6.0 if site.cyclic & (law != STIFF_CLAY) else 0.0


@kernel
def exponent_and_cap(law: float, cyclic: bool) -> tuple[float, float]:
    """n, and the greatest f, of the laws where f = rⁿ/2. The API's table has the same cap as soft clay."""
    if law >= PHRI_S:
        return 1.0 if law == LINEAR else 0.5, math.inf
    if law == STIFF_CLAY:
        return 0.25, 1.0
    return 1.0 / 3.0, 0.72 if cyclic else 1.0


@kernel
def tanh_shape(r: float) -> tuple[float, float]:
    """f = tanh r, and r df/dr."""
    decay = exp(-2.0 * r)
    f = r if r < 1e-5 else (1.0 - decay) / (1.0 + decay)
    return f, r * (1.0 - f * f)


@kernel
def _capped(f: float, rise: float, r: float, cap: float, loss: float) -> tuple[float, float]:
    if f < cap:
        return f, rise
    falling = (r > 3.0) & (r < 15.0)
    return cap * (1.0 - loss * clip((r - 3.0) * (1 / 12), 0.0, 1.0)), -cap * loss * r * (1 / 12) * falling


@kernel
def _cube_root(r: float) -> float:
    """To 1e-9, by Newton's method on r^−⅓ from a third of r's bits. It vectorises, and has no division."""
    x = reinterpret((0x553EF0FF - (((reinterpret(r) >> 32) & 0x7FFFFFFF) * 0x55555556 >> 32)) << 32)
    third = r * (1 / 3)
    for _ in range(3):
        x *= 4 / 3 - (third * x) * (x * x)
    return r * x * x


@kernel
def power_shape(r: float, n: float, cap: float, loss: float) -> tuple[float, float]:
    """f = rⁿ/2 up to `cap`, less the cyclic `loss` at large r; and r df/dr."""
    f = 0.5 * (_cube_root(r) if n == 1 / 3 else r if n == 1.0 else math.sqrt(r if n == 0.5 else math.sqrt(r)))
    return _capped(f, n * f, r, cap, loss)


@kernel
def table_shape(r: float, cap: float, loss: float) -> tuple[float, float]:
    """As `power_shape`, for the table in which r = 0, 0.1, 0.3, 1, 3, 8 gives f = 0, 0.23, 0.33, 0.50, 0.72, 1."""
    slope = 2.3 if r < 0.1 else 0.5 if r < 0.3 else 0.17 / 0.7 if r < 1.0 else 0.11 if r < 3.0 else 0.056
    start = 0.0 if r < 0.1 else 0.18 if r < 0.3 else 0.18 / 0.7 if r < 1.0 else 0.39 if r < 3.0 else 0.552
    return _capped(start + slope * r, slope * r, r, cap, loss)
