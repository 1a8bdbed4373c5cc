"""The steps of reading a table. A formula's generated source calls them, with the table's arrays as constants."""

import math

import numpy as np
from numpy.typing import NDArray

from pilecharts.kernels.compiler.elementary import exp, fma
from pilecharts.kernels.compiler.jit import kernel, routine
from pilecharts.kernels.compiler.workspace import on_stack

Floats = NDArray[np.float64]

BATCH = 32
"""A surrogate's rows are padded to a multiple of this, so that the loops over them vectorise."""


@kernel
def item(array: Floats, index: int) -> float:
    """array[index], without the test for a negative index."""
    return array[np.uint64(index)]


@kernel
def bucket(position: float) -> int:
    """The whole part of a position from 0 up, or 0 for NaN. Converting to 32 bits vectorises."""
    return np.int32(position if position > 0.0 else 0.0)  # type: ignore[return-value]


@kernel
def advance(knots: Floats, index: int, step: int, x: float) -> int:
    """One step of a binary search for the last knot that is not above x."""
    return index + step if item(knots, index + step) <= x else index


@kernel
def between(a: float, b: float, share: float) -> float:
    """Linear interpolation from a, at a share of 0, to b."""
    return fma(share, b - a, a)


@kernel
def between_or_at(a: float, b: float, share: float) -> float:
    """Like `between`, but at either end the other value may be NaN."""
    return a if share < 1e-9 else b if share > 1.0 - 1e-9 else between(a, b, share)


@kernel
def _squared_distances(
    point: tuple[float, ...], transform: Floats, centres: Floats, start: int, work: Floats
) -> None:
    """Fill the first row of `work`, for the batch of columns of `centres` that begins at `start`."""
    for j in range(BATCH):
        work[0, j] = 0.0
    for k in range(len(point)):
        coordinate = 0.0
        for m in range(len(point)):
            coordinate += transform[k, m] * point[m]
        for j in range(BATCH):
            offset = centres[k, np.uint64(start + j)] - coordinate
            work[0, j] = fma(offset, offset, work[0, j])


@routine
def matern_sum(point: tuple[float, ...], transform: Floats, centres: Floats, weights: Floats) -> float:
    """Σ weight (1 + r + r²/3) exp(-r), where r is the distance from the transformed point to each centre."""
    work = on_stack(2, BATCH)
    for j in range(BATCH):
        work[1, j] = 0.0
    for start in range(0, len(weights), BATCH):
        _squared_distances(point, transform, centres, start, work)
        for j in range(BATCH):
            r = math.sqrt(work[0, j])
            work[1, j] += item(weights, start + j) * fma(work[0, j], 1 / 3, 1.0 + r) * exp(-r)
    total = 0.0
    for j in range(BATCH):
        total += work[1, j]
    return total


@routine
def is_near(point: tuple[float, ...], transform: Floats, centres: Floats) -> bool:
    """Whether the transformed point is within a distance of 1 of any centre."""
    work = on_stack(1, BATCH)
    for start in range(0, centres.shape[1], BATCH):
        _squared_distances(point, transform, centres, start, work)
        found = False
        for j in range(BATCH):
            found |= work[0, j] <= 1.0
        if found:
            return True
    return False
