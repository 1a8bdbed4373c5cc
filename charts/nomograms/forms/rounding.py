"""Round numbers."""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction

import numpy as np

from pilecharts.sweeps.basics.values import Floats


def round_steps(largest: float) -> Iterator[Decimal]:
    """1, 2 and 5 times the powers of ten, downward from `largest`."""
    top = math.floor(math.log10(largest)) + 1
    steps = (Decimal(digit).scaleb(power) for power in range(top, top - 18, -1) for digit in (5, 2, 1))
    return (step for step in steps if step <= largest * (1 + 1e-9))


def roundest(start: float, stop: float) -> float:
    """The number with the fewest figures between two others. Of several, the one nearest to `start`."""
    if start > stop:
        return -roundest(-start, -stop) + 0.0
    for step in round_steps(max(abs(start), abs(stop))):
        multiple = math.ceil(decimal(start) / step) * step
        if multiple <= decimal(stop):
            return float(multiple)
    return start


def round_up(error: float) -> float:
    """Round up to two significant figures."""
    if error <= 0:
        return 0.0
    step = 10.0 ** (math.floor(math.log10(error)) - 1)
    return float(f"{math.ceil(error / step - 1e-9) * step:.2g}")


def simple_fractions(powers: Iterable[float], denominator: int) -> Floats:
    """The nearest fractions that have at most this denominator."""
    return np.array([float(Fraction(power).limit_denominator(denominator)) for power in powers])


def decimal(value: float) -> Decimal:
    return Decimal(f"{value:.13g}")
