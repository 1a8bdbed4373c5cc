"""Vectorising versions of the `math` functions, valid for any argument, for formulas and users' models.

Each is good to 1e-13 or better, beyond what the rounding of its argument costs. Where `math` raises, they
give NaN or infinity, as NumPy does. Angles are in radians.
"""

import math

import numpy as np

from pilecharts.kernels.compiler import elementary
from pilecharts.kernels.compiler.elementary import fma, greater, lesser, polynomial, reinterpret
from pilecharts.kernels.compiler.jit import kernel

_ROUNDER = 1.5 * 2.0**52
_SMALLEST_NORMAL = 2.0**-1022
_LN2 = math.log(2)
_LOG10_E = math.log10(math.e)
# π/2 in three words. The first two have 33 bits, so their products with a whole number of turns are exact.
_QUARTER_TURN = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_LARGEST_ANGLE = 1e15
_TAN_22_5 = math.sqrt(2) - 1

# Taylor's series without their first terms, in r², highest power first.
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(7, 0, -1))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, 0, -1))
_ATAN = tuple((-1) ** k / (2 * k + 1) for k in range(19, 0, -1))

exp = elementary.exp


@kernel
def sqrt(x: float) -> float:
    return math.sqrt(x)


@kernel
def log(x: float) -> float:
    tiny = x < _SMALLEST_NORMAL
    return elementary.log(x * 2.0**54 if tiny else x) - (54 * _LN2 if tiny else 0.0)


@kernel
def _nearest_whole(x: float) -> float:
    return (x + _ROUNDER) - _ROUNDER if abs(x) < 2.0**51 else x


@kernel
def log10(x: float) -> float:
    """Exact at the powers of ten."""
    value = log(x) * _LOG10_E
    whole = _nearest_whole(value)
    return whole if abs(value - whole) < 4e-16 * abs(whole) else value


@kernel
def power(base: float, exponent: float) -> float:
    """Exact where whole numbers give a whole number below 10¹²."""
    size = exp(exponent * log(abs(base)))
    is_whole = _nearest_whole(exponent) == exponent
    exact = is_whole & (exponent > 0.0) & (_nearest_whole(base) == base) & (size < 1e12)
    size = _nearest_whole(size) if exact else abs(base) if exponent == 1.0 else size
    is_even = _nearest_whole(0.5 * exponent) == 0.5 * exponent
    value = size if (base >= 0.0) | is_even else -size if is_whole else math.nan
    return 1.0 if (exponent == 0.0) & (base == base) else value


@kernel
def _quarters(x: float) -> tuple[int, float, float]:
    """(n, sin r, cos r), where x = nπ/2 + r."""
    rounded = fma(x, 2 / math.pi, _ROUNDER)
    n = rounded - _ROUNDER
    r = fma(-n, _QUARTER_TURN[2], fma(-n, _QUARTER_TURN[1], fma(-n, _QUARTER_TURN[0], x)))
    r = r if abs(x) < _LARGEST_ANGLE else math.nan
    r2 = r * r
    return reinterpret(rounded), fma(r2 * polynomial(_SIN, r2), r, r), fma(r2, polynomial(_COS, r2), 1.0)


@kernel
def sin(x: float) -> float:
    n, sine, cosine = _quarters(x)
    value = cosine if n & 1 else sine
    return -value if n & 2 else value


@kernel
def cos(x: float) -> float:
    n, sine, cosine = _quarters(x)
    value = -sine if n & 1 else cosine
    return -value if n & 2 else value


@kernel
def tan(x: float) -> float:
    n, sine, cosine = _quarters(x)
    return (-cosine if n & 1 else sine) / (sine if n & 1 else cosine)


@kernel
def atan(x: float) -> float:
    size = abs(x)
    steep, middling = size > _TAN_22_5 + 2, size > _TAN_22_5
    above = -1.0 if steep else size - 1.0 if middling else size
    t = above / (size if steep else size + 1.0 if middling else 1.0)
    start = math.pi / 2 if steep else math.pi / 4 if middling else 0.0
    return math.copysign(start + fma(t * t * polynomial(_ATAN, t * t), t, t), x)


@kernel
def asin(x: float) -> float:
    return atan(x / math.sqrt((1.0 - x) * (1.0 + x)))


@kernel
def acos(x: float) -> float:
    return 2.0 * atan(math.sqrt((1.0 - x) / (1.0 + x)))


@kernel
def atan2(y: float, x: float) -> float:
    """The angle of the point (x, y), from -π to π. It is 0 at the origin."""
    acute = 0.0 if (x == 0.0) & (y == 0.0) else atan(abs(y / x))
    return math.copysign(math.pi - acute if x < 0.0 else acute, y)


expm1 = elementary.expm1


@kernel
def sinh(x: float) -> float:
    grown = expm1(abs(x))
    return math.copysign(0.5 * (grown + (grown / (grown + 1.0) if grown < math.inf else 1.0)), x)


@kernel
def cosh(x: float) -> float:
    grown = exp(abs(x))
    return 0.5 * (grown + 1.0 / grown)


@kernel
def tanh(x: float) -> float:
    grown = expm1(2.0 * lesser(abs(x), 20.0))
    return math.copysign(grown / (grown + 2.0), x)


@kernel
def erf(x: float) -> float:
    """The error function. It calls the C library, so a loop that uses it does not vectorise."""
    return math.erf(x)


@kernel
def _snapped(x: float, step: float) -> float:
    """The nearest multiple of `step` if x is within rounding error of it, so that ceil(2.1 / 0.3) is 7."""
    nearest = _nearest_whole(x / step) * step
    return nearest if abs(x - nearest) <= 1e-13 * abs(x) else x


@kernel
def floor(x: float) -> float:
    return np.floor(_snapped(x, 1.0))


@kernel
def ceil(x: float) -> float:
    return np.ceil(_snapped(x, 1.0))


@kernel
def rounded(x: float) -> float:
    """The nearest whole number. Halves go away from zero, as in a spreadsheet."""
    return math.copysign(np.floor(_snapped(abs(x), 0.5) + 0.5), x)


@kernel
def clip(x: float, low: float, high: float) -> float:
    """x, kept between the limits. NaN if any is NaN, or if the limits are in the wrong order."""
    return lesser(greater(x, low), high) if low <= high else math.nan


# In what follows 1 is yes and 0 is no. What depends on a NaN is NaN: an unknown margin passes no check.


@kernel
def least(a: float, b: float) -> float:
    """min(a, b), or NaN if either is NaN."""
    return lesser(a, b) if b == b else b


@kernel
def greatest(a: float, b: float) -> float:
    """max(a, b), or NaN if either is NaN."""
    return greater(a, b) if b == b else b


@kernel
def verdict(holds: bool, a: float, b: float) -> float:
    """1 if the comparison of a with b holds, 0 if not, and NaN if either is NaN."""
    return (1.0 if holds else 0.0) if (a == a) & (b == b) else math.nan


@kernel
def both(a: float, b: float) -> float:
    """a and b. It is 0 if either is 0, even if the other is NaN."""
    return 0.0 if (a == 0.0) | (b == 0.0) else 1.0 if (a == a) & (b == b) else math.nan


@kernel
def either(a: float, b: float) -> float:
    """a or b. It is 1 if either is true, even if the other is NaN."""
    return 1.0 if (abs(a) > 0.0) | (abs(b) > 0.0) else 0.0 if (a == a) & (b == b) else math.nan


@kernel
def chosen(test: float, then: float, otherwise: float) -> float:
    """`then if test else otherwise`, or NaN if the test is NaN."""
    return otherwise if test == 0.0 else then if test == test else math.nan
