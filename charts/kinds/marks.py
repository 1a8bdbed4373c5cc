"""What can be read off drawn curves: their extremes, their crossings, and the outlines of bands."""

import itertools

import numpy as np
from matplotlib.path import Path


def lowest_point(base: np.ndarray, value: np.ndarray) -> tuple[float, float] | None:
    """The least value, refined by a parabola through its neighbours. None if it lies at an end."""
    index = int(np.argmin(np.where(np.isfinite(value), value, np.inf))) if value.size else 0
    if not 0 < index < len(value) - 1:
        return None
    near, heights = base[index - 1 : index + 2] - base[index], value[index - 1 : index + 2]
    if not (np.isfinite(heights).all() and heights[0] > heights[1] and near[0] * near[2] < 0):
        return None
    if heights[2] == heights[1] and (value[index + 2 : index + 3] == heights[1]).all():
        return None  # the start of a level stretch
    slopes = (heights[[0, 2]] - heights[1]) / near[[0, 2]]
    curvature = (slopes[1] - slopes[0]) / (near[2] - near[0])
    offset = (curvature * near[2] - slopes[1]) / (2 * curvature)
    return float(base[index] + offset), float(heights[1] - curvature * offset**2)


def crossings(first: np.ndarray, second: np.ndarray) -> list[tuple[float, float]]:
    """Where two curves, each rows of (base, value) with base rising, pass through each other."""
    base = np.union1d(first[:, 0], second[:, 0])
    base = base[np.isfinite(base)]
    one, other = (np.interp(base, rows[:, 0], rows[:, 1], np.nan, np.nan) for rows in (first, second))
    with np.errstate(invalid="ignore"):
        gap = one - other
    apart = np.flatnonzero(gap != 0)
    found = []
    for before, after in itertools.pairwise(apart):
        if np.isfinite(gap[[before, after]]).all() and np.sign(gap[before]) != np.sign(gap[after]):
            share = gap[before] / (gap[before] - gap[before + 1])
            at, height = (side[before] + share * (side[before + 1] - side[before]) for side in (base, one))
            found.append((float(at), float(height)))
    return found


def rising_parts(path: np.ndarray) -> list[np.ndarray]:
    """Rows of (base, value), cut where the base turns back, and each with its base rising."""
    steps = np.diff(path[:, 0])
    return [path[run.start : run.stop + 1][::sign] for sign in (1, -1) for run in runs(sign * steps > 0)]


def least_onward(base: np.ndarray, value: np.ndarray) -> np.ndarray:
    """At each point, the least value at that base or any greater one. A gap stays a gap, and is passed over."""
    falling, least = np.argsort(base)[::-1], np.empty(len(value))
    least[falling] = np.fmin.accumulate(value[falling])
    return np.where(np.isnan(value), np.nan, least)


def runs(flags: np.ndarray) -> list[slice]:
    """The stretches over which `flags` holds."""
    edges = np.flatnonzero(np.diff(np.pad(flags.astype(int), 1)))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]


def widened(flags: np.ndarray) -> np.ndarray:
    """True at each flag and at its two neighbours."""
    return np.convolve(np.pad(flags, 1), [1, 1, 1], "valid") > 0


def outline(base: np.ndarray, low: np.ndarray, high: np.ndarray, transposed: bool) -> Path:
    """The region between two curves, wherever both exist."""
    rings = []
    for run in runs(np.isfinite(base + low + high)):
        ring = np.column_stack([np.r_[base[run], base[run][::-1]], np.r_[low[run], high[run][::-1]]])
        rings.append(Path(np.vstack([ring, ring[:1]])[:, :: -1 if transposed else 1], closed=True))
    return Path.make_compound_path(*rings)
