"""The horizontal subgrade modulus from E0 or N: Hasekura, Kato and Oikawa, Fig. 3.

    k_H = (αE0/0.3)(B_H/0.3)^(-3/4)      B_H = √(D/β)      β = (k_H D/4EI)^(1/4)

With d = 1/β, the governing depth, a layer's k_H is `fixed` + `scaled` · d^(-3/8): the first part
where k_H is given, and the second where it comes from E0.
"""

import math

from pilecharts.kernels.compiler.elementary import lesser, power
from pilecharts.kernels.compiler.jit import kernel
from pilecharts.kernels.layers import TOP, Layers, Row, otherwise, thickness

K_H, E0, BLOWS = range(2, 5)
MODULUS_PER_BLOW = 2800.0
"""kPa: E0 = 2800 N."""
_PLATE = 0.3
"""m: the diameter of the reference plate."""


@kernel
def _three_eighths(x: float) -> float:
    fourth = math.sqrt(math.sqrt(x))
    return fourth * math.sqrt(fourth)


@kernel
def plate_factor(D: float, alpha: float) -> float:
    """`scaled` for E0 = 1 kPa, for a pile of diameter D (m) and the factor alpha."""
    return alpha / (_PLATE * _three_eighths(D / (_PLATE * _PLATE)))


@kernel
def _parts(row: Row, factor: float) -> tuple[float, float]:
    if math.isnan(row[K_H]):
        return 0.0, factor * otherwise(row[E0], MODULUS_PER_BLOW * row[BLOWS])
    return row[K_H], 0.0


@kernel
def modulus(row: Row, factor: float, governing_depth: float) -> float:
    """The layer's k_H (kN/m³), from `plate_factor` and the governing depth 1/β (m)."""
    fixed, scaled = _parts(row, factor)
    return fixed if scaled == 0.0 else scaled / _three_eighths(governing_depth)


@kernel
def _depth_alone(fixed: float, scaled: float, target: float) -> float:
    """1/β in uniform ground; an upper bound if both parts are there."""
    from_fixed = math.sqrt(math.sqrt(target / fixed))
    return from_fixed if scaled == 0.0 else lesser(from_fixed, power(target / scaled, 8.0 / 29.0))


@kernel
def uniform_depth(row: Row, factor: float, D: float, EI: float) -> float:
    """1/β (m) in uniform ground, from `plate_factor`, the diameter D (m) and the stiffness EI (kN m²)."""
    fixed, scaled = _parts(row, factor)
    return _depth_alone(fixed, scaled, 4.0 * EI / D)


@kernel
def layered_depth(layers: Layers, factor: float, D: float, EI: float, L: float) -> float:
    """1/β (m): the d at which d⁴ · (mean k_H down to d) = 4EI/D. The mean goes no deeper than the tip, at L (m).

    The left side rises with d and is convex within a layer, so Newton's method converges from above.
    """
    target = 4.0 * EI / D
    top = fixed_above = scaled_above = fixed = scaled = 0.0
    bottom = math.inf
    for row in layers:
        length = thickness(row, 0.0, L)
        if length > 0.0:
            fixed, scaled = _parts(row, factor)
            top, end = row[TOP], row[TOP] + length
            fixed_sum, scaled_sum = fixed_above + fixed * length, scaled_above + scaled * length
            if end * end * end * (fixed_sum + scaled_sum / _three_eighths(end)) >= target:
                bottom = end
                break
            fixed_above, scaled_above = fixed_sum, scaled_sum
    if bottom == math.inf:
        top, fixed, scaled, fixed_above, scaled_above = 0.0, fixed_above / L, scaled_above / L, 0.0, 0.0
    d = lesser(bottom, top + _depth_alone(fixed, scaled, target))
    for _ in range(100):
        width = 1.0 / _three_eighths(d)
        fixed_sum, scaled_sum = fixed_above + fixed * (d - top), width * (scaled_above + scaled * (d - top))
        slope = 3.0 * fixed_sum + 2.625 * scaled_sum + d * (fixed + scaled * width)
        step = (d * (fixed_sum + scaled_sum) - target / (d * d)) / slope
        if not step > 1e-15 * d:
            break
        d -= step
    return d
