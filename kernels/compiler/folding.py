"""Running statistics (minimum, maximum, sum and counts) over tiles of results.

These loops are cached, so they call nothing outside this file.
"""

import numpy as np
from numpy.typing import NDArray

from pilecharts.kernels.compiler.jit import cached

Floats = NDArray[np.float64]

# The rows of a state. Positions and counts are floats, exact far past the largest grid.
MIN, MAX, ARGMIN, ARGMAX, SUM, COUNT, ABOVE, BELOW = range(8)
_MAGNITUDE = 0x7FFFFFFFFFFFFFFF


def new_state(cells: int) -> Floats:
    """Empty statistics for this many cells."""
    state = np.zeros((8, cells))
    state[[MIN, MAX, ARGMIN, ARGMAX]] = np.nan
    return state


def _scan(values: Floats) -> tuple[float, float, float]:
    """(min, max, sum). The first two mean nothing if the sum is NaN."""
    bits = values.view(np.int64)
    least, greatest, total = _MAGNITUDE, -_MAGNITUDE, 0.0
    for k in range(len(values)):
        # Integers in the floats' order: LLVM will not vectorise a minimum of floats that may be NaN.
        key = bits[k] ^ ((bits[k] >> 63) & _MAGNITUDE)
        least, greatest = min(least, key), max(greatest, key)
        total += values[k]
    low = np.int64(least ^ ((least >> 63) & _MAGNITUDE)).view(np.float64)
    high = np.int64(greatest ^ ((greatest >> 63) & _MAGNITUDE)).view(np.float64)
    return float(low), float(high), total


_scan = cached(_scan, fastmath={"reassoc"})


@cached
def _scan_around_nan(values: Floats) -> tuple[float, float, float, int]:
    low, high, total, count = np.inf, -np.inf, 0.0, 0
    for value in values:
        if not np.isnan(value):
            low, high, total, count = min(low, value), max(high, value), total + value, count + 1
    return low, high, total, count


@cached
def _position(values: Floats, wanted: float) -> int:
    for k in range(len(values)):
        if values[k] == wanted:
            return k
    return 0


@cached
def fold(
    tile: Floats, first_cell: int, offset: int, state: Floats, above: float, below: float, locate: bool
) -> None:
    """Add row k of `tile` to the cell first_cell + k. The rows start `offset` cases into their cells.

    NaN is skipped. A threshold of NaN is not counted, and the extremes are located only on request.
    """
    for row in range(len(tile)):
        values, cell = tile[row], first_cell + row
        low, high, total = _scan(values)
        count = len(values)
        if np.isnan(total):
            low, high, total, count = _scan_around_nan(values)
        if count == 0:
            continue
        if not state[MIN, cell] <= low:
            state[MIN, cell] = low
            state[ARGMIN, cell] = offset + _position(values, low) if locate else 0
        if not state[MAX, cell] >= high:
            state[MAX, cell] = high
            state[ARGMAX, cell] = offset + _position(values, high) if locate else 0
        state[SUM, cell] += total
        state[COUNT, cell] += count
        if high > above or low < below:
            over, under = 0, 0
            for k in range(len(values)):
                over += values[k] > above
                under += values[k] < below
            state[ABOVE, cell] += over
            state[BELOW, cell] += under


def merge(state: Floats, later: Floats) -> None:
    """Add to `state` the statistics of later cases of the same cells. Ties keep the earlier case."""
    for value, position, sign in ((MIN, ARGMIN, 1), (MAX, ARGMAX, -1)):
        better = np.isnan(state[value]) | (sign * later[value] < sign * state[value])
        for row in (value, position):
            state[row, better] = later[row, better]
    with np.errstate(invalid="ignore", over="ignore"):
        state[SUM:] += later[SUM:]
