"""Exact solutions of y⁗ + 4β⁴y = 0 over one span, in forms that neither overflow nor cancel.

A state is (y, y′, y″, y‴). A solution is four numbers. Over a short span (βh ≤ 1) they are the state
at its bottom, carried by power series. Over a long one they are the complex amplitudes of two
waves, one decaying from each end. All that lies below a depth allows a plane of states there,
which is carried up as an orthonormal pair, so that growing solutions cannot dominate.
The pair's weights are carried down, not the state, since a short pile's rigid rotation would hide its bending.
"""

import cmath
import math
from typing import NamedTuple

from pilecharts.kernels.compiler.elementary import fma, greater, lesser, polynomial
from pilecharts.kernels.compiler.jit import kernel

Four = tuple[float, float, float, float]
Pair = tuple[Four, Four]
Weights = tuple[float, float]

# Krylov's functions over xᵏ, in powers of -4β⁴x⁴: exact to rounding for βx ≤ 1.
_K0, _K1, _K2, _K3 = (tuple(1 / math.factorial(4 * n + k) for n in range(5, -1, -1)) for k in range(4))


class Span(NamedTuple):
    beta: float
    length: float


class Peak(NamedTuple):
    """The greatest |y″| so far, and its depth."""

    curvature: float
    depth: float


@kernel
def combine(p: float, a: Four, q: float, b: Four) -> Four:
    """The linear combination p a + q b of two states."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2], p * a[3] + q * b[3]


@kernel
def dot(a: Four, b: Four) -> float:
    """The scalar product of two states."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@kernel
def advance(state: Four, beta: float, x: float) -> Four:
    """The state a distance x further down, for |βx| ≤ 1. β is in the inverse of the unit of x."""
    spring, square = -4.0 * (beta * beta) * (beta * beta), x * x
    u = spring * square * square
    k0, k1 = polynomial(_K0, u), x * polynomial(_K1, u)
    k2, k3 = square * polynomial(_K2, u), square * x * polynomial(_K3, u)
    return (
        dot(state, (k0, k1, k2, k3)),
        dot(state, (spring * k3, k0, k1, k2)),
        dot(state, (spring * k2, spring * k3, k0, k1)),
        dot(state, (spring * k1, spring * k2, spring * k3, k0)),
    )


@kernel
def _is_short(span: Span) -> bool:
    return span.beta * span.length <= 1.0


@kernel
def _decay(beta: float, x: float) -> complex:
    if x == 0.0:
        return complex(1.0, 0.0)
    return cmath.rect(math.exp(-beta * x), beta * x) if beta * x < 700.0 else complex(0.0, 0.0)


@kernel
def _from_waves(down: complex, up: complex, beta: float) -> Four:
    even, odd, square = down + up, down - up, 2.0 * beta * beta
    return even.real, -beta * (odd.real + odd.imag), square * even.imag, square * beta * (odd.real - odd.imag)


@kernel
def _to_waves(state: Four, beta: float) -> tuple[complex, complex]:
    length = 1.0 / beta
    slope, shear = 0.25 * length * state[1], 0.125 * length * length * length * state[3]
    even = complex(0.5 * state[0], 0.25 * length * length * state[2])
    odd = complex(shear - slope, -shear - slope)
    return even + odd, even - odd


@kernel
def state_at(solution: Four, span: Span, x: float) -> Four:
    """The state a distance x below the span's top."""
    if _is_short(span):
        return advance(solution, span.beta, x - span.length)
    down = complex(solution[0], solution[1]) * _decay(span.beta, x)
    up = complex(solution[2], solution[3]) * _decay(span.beta, span.length - x)
    return _from_waves(down, up, span.beta)


@kernel
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@kernel
def _reflect(below: Pair, span: Span) -> tuple[Pair, Pair, Four]:
    """As `carry_up`, for a long span, before the pair is made orthonormal."""
    (down1, up1), (down2, up2) = _to_waves(below[0], span.beta), _to_waves(below[1], span.beta)
    decay, scale = _decay(span.beta, span.length), 1.0 / _cross(down1, down2)
    turned = 1j * decay
    a, b = scale * _cross(decay, down2), scale * _cross(down1, decay)
    c, d = scale * _cross(turned, down2), scale * _cross(down1, turned)
    first, second = a * up1 + b * up2, c * up1 + d * up2
    return (
        ((1.0, 0.0, first.real, first.imag), (0.0, 1.0, second.real, second.imag)),
        (_from_waves(1.0 + 0j, first * decay, span.beta), _from_waves(1j, second * decay, span.beta)),
        (a, b, c, d),
    )


@kernel
def carry_up(below: Pair, span: Span) -> tuple[Pair, Pair, Four]:
    """Carry the pair of states `below` up a span.

    Returns two solutions, their orthonormal states at the top, and the weights of each on `below`.
    """
    if _is_short(span):
        solutions, links = below, (1.0, 0.0, 0.0, 1.0)
        tops = advance(below[0], span.beta, -span.length), advance(below[1], span.beta, -span.length)
    else:
        solutions, tops, links = _reflect(below, span)
    first = 1.0 / math.sqrt(dot(tops[0], tops[0]))
    overlap = -dot(tops[0], tops[1]) * first * first
    rest = combine(overlap, tops[0], 1.0, tops[1])
    second = 1.0 / math.sqrt(dot(rest, rest))
    return (
        (
            combine(first, solutions[0], 0.0, solutions[1]),
            combine(second * overlap, solutions[0], second, solutions[1]),
        ),
        (combine(first, tops[0], 0.0, rest), combine(0.0, tops[0], second, rest)),
        (
            first * links[0],
            first * links[1],
            second * (overlap * links[0] + links[2]),
            second * (overlap * links[1] + links[3]),
        ),
    )


@kernel
def weigh(weights: Weights, pair: Pair) -> Four:
    """The combination of a pair of states or solutions with these weights."""
    return combine(weights[0], pair[0], weights[1], pair[1])


@kernel
def carry_down(weights: Weights, links: Four) -> Weights:
    """The weights at a span's bottom, from those at its top."""
    return weights[0] * links[0] + weights[1] * links[2], weights[0] * links[1] + weights[1] * links[3]


@kernel
def higher(peak: Peak, curvature: float, depth: float) -> Peak:
    """The greater of `peak` and |curvature| at `depth`. Of equal peaks, the first is kept."""
    return Peak(abs(curvature), depth) if abs(curvature) > peak.curvature * (1.0 + 1e-13) else peak


@kernel
def _zero_shear(start: Four, beta: float, length: float, end_shear: float) -> tuple[float, float]:
    """Where y‴ changes sign within `length`, and y″ there: Newton's method, kept within a bracket."""
    low, high, curvature = 0.0, length, start[2]
    x = length * start[3] / (start[3] - end_shear)
    for _ in range(60):
        y, _slope, curvature, shear = advance(start, beta, x)
        low, high = (x, high) if shear * start[3] > 0.0 else (low, x)
        step = shear / (4.0 * (beta * beta) * (beta * beta) * y)
        if abs(step) <= 1e-7 * length:
            return x + step, fma(0.5 * shear, step, curvature)
        x = x + step if low < x + step < high else 0.5 * (low + high)
    return x, curvature


@kernel
def _shear_turns(start: Four, end: Four, beta: float, length: float) -> tuple[float, float]:
    """Where y‴ turns, by the cubic through its values and slopes at the ends; in order, within the step."""
    spring = -4.0 * (beta * beta) * (beta * beta) * length
    first, last, change = spring * start[0], spring * end[0], end[3] - start[3]
    square, linear = 3.0 * (first + last - 2.0 * change), 3.0 * change - 2.0 * first - last
    discriminant = linear * linear - square * first
    if not discriminant > 0.0:
        return 0.0, 0.0
    pivot = -(linear + math.copysign(math.sqrt(discriminant), linear))
    one, other = lesser(1.0, greater(0.0, pivot / square)), lesser(1.0, greater(0.0, first / pivot))
    return length * lesser(one, other), length * greater(one, other)


@kernel
def _peak_in_step(peak: Peak, start: Four, beta: float, length: float, depth: float) -> Peak:
    """y‴ has at most three zeros in a step of βx ≤ 1, and its turning points separate them."""
    end = advance(start, beta, length)
    first, second = _shear_turns(start, end, beta, length)
    x, here = 0.0, start
    for stop in (first, second, length):
        if stop > x:
            there = end if stop == length else advance(start, beta, stop)
            could_reach = abs(here[2]) + abs(here[3]) * (stop - x)
            if (here[3] * there[3] < 0.0) & (2.0 * could_reach > peak.curvature):
                offset, curvature = _zero_shear(here, beta, stop - x, there[3])
                peak = higher(peak, curvature, depth + x + offset)
            peak = higher(peak, there[2], depth + stop)
            x, here = stop, there
    return peak


@kernel
def peak_in_span(peak: Peak, solution: Four, span: Span, depth: float) -> Peak:
    """Raise `peak` to the greatest |y″| below the top of a span that starts at `depth`."""
    beta = span.beta
    step = span.length if _is_short(span) else 1.0 / beta
    down = math.sqrt(solution[0] * solution[0] + solution[1] * solution[1])
    up = math.sqrt(solution[2] * solution[2] + solution[3] * solution[3])
    for count in range(800):  # by then the downward wave has underflowed
        x = count * step
        waves_spent = not 2.0 * beta * beta * (down + up) > peak.curvature
        if (not x < span.length) | (waves_spent & (not _is_short(span))):
            break
        peak = _peak_in_step(
            peak, state_at(solution, span, x), beta, lesser(step, span.length - x), depth + x
        )
        down *= 1.0 / math.e
    return peak
