"""Every root of a function of one input within an interval, for many cases at once.

The interval is scanned. Each change of sign gives a bracket; so may a dip towards 0 between scanned
points, and the edge of a stretch where the method does not apply. Every bracket is then closed, and
its end is a root only if the residual there is small, beside the target or beside the residuals close by:
a jump past the target is not.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pilecharts.kernels.compiler import bracketing
from pilecharts.kernels.compiler.bracketing import NEWEST, NEWEST_RESIDUAL, OTHER, OTHER_RESIDUAL
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices

Residual = Callable[[Floats], Floats]
ResidualOf = Callable[[Indices], Residual]
"""Gives the residual function of the chosen cases."""
Brackets = tuple[Indices, Floats, Floats, Floats, Floats]
"""For each bracket: its case, then one end and its residual, then the other and its residual."""

TOLERANCE = 1e-9
SLACK = 1e-13
_MOST_STEPS = 300
# A target at or near 0 gives no scale for rounding, so a residual is also judged against its neighbours.
_TOUCHES = 1e-12
"""A residual counts as 0 below this share of the residual one scanned step away."""
_AT_AN_END = 1e-7
"""At an end of the interval, a residual counts as 0 below this share of the one just inside."""
_NEARBY, _CONTINUOUS = 1e-6, 1e-3
"""A relative distance from a root, and the share of the residual there that may be left at the root."""
_GOLDEN = (3 - 5**0.5) / 2


@dataclass(frozen=True)
class Roots:
    smallest: Floats
    largest: Floats
    """Both are NaN where there is no root."""
    jumps: Flags
    """Where the function passes the target without taking it."""


def find_roots(points: Floats, scanned: Floats, residual_of: ResidualOf, target: Floats) -> Roots:
    """The smallest and largest root of each case. `scanned` has the residuals at `points`, as (point, case)."""
    count = len(target)
    for end, inside in ((0, 1), (-1, -2)):
        scanned[end] = _zeroed(scanned[end], _AT_AN_END * scanned[inside])
    events = bracketing.find_events(points, scanned).reshape(-1)
    positions = np.flatnonzero(events != 0)
    kinds = events[positions]
    found = []
    for kind, brackets_of in (
        (bracketing.CROSSING, _crossings),
        (bracketing.EDGE, _edges),
        (bracketing.DIP, _dips),
    ):
        row, case = np.divmod(positions[kinds == kind], count)
        if len(case):
            found += brackets_of(points, scanned, row, case, residual_of)

    smallest, largest, jumps = np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, dtype=bool)
    smallest[scanned[-1] == 0], largest[scanned[0] == 0] = points[-1], points[0]
    smallest[scanned[0] == 0], largest[scanned[-1] == 0] = points[0], points[-1]
    for brackets in found:
        case, _, first, _, second = brackets
        root, residual = _close(brackets, residual_of)
        size = np.abs(target[case])
        if not size.all():
            size = np.where(size == 0, np.minimum(np.abs(first), np.abs(second)), size)
        met = residual <= TOLERANCE * size
        if (doubtful := np.flatnonzero(~met)).size:
            nearby = _residual_nearby(points, root[doubtful], residual_of(case[doubtful]))
            met[doubtful] = _zeroed(residual[doubtful], _CONTINUOUS * nearby) == 0
        jumps[case[~met]] = True
        np.fmin.at(smallest, case[met], root[met])
        np.fmax.at(largest, case[met], root[met])
    return Roots(smallest, largest, jumps)


def _zeroed(residual: Floats, rounding: Floats) -> Floats:
    return np.where((np.abs(residual) <= np.abs(rounding)) & np.isfinite(rounding), 0.0, residual)


def _residual_nearby(points: Floats, root: Floats, residual: Residual) -> Floats:
    """The lesser size of the residuals just either side. At a jump, it is no greater than at the root."""
    after = np.clip(np.searchsorted(points, root), 1, len(points) - 1)
    distance = _NEARBY * np.maximum(np.abs(root), points[after] - points[after - 1])
    least = np.full(len(root), np.nan)
    for side in (root - distance, root + distance):
        within = np.clip(side, points[0], points[-1])
        least = np.fmin(least, np.where(within == side, np.abs(residual(within)), np.nan))
    return least


def _crossings(
    points: Floats, scanned: Floats, row: Indices, case: Indices, residual_of: ResidualOf
) -> list[Brackets]:
    return [(case, points[row], scanned[row, case], points[row + 1], scanned[row + 1, case])]


def _edges(
    points: Floats, scanned: Floats, row: Indices, case: Indices, residual_of: ResidualOf
) -> list[Brackets]:
    """Walk to the last point where the function has a value, and look for a crossing on the way."""
    starts_outside = np.isnan(scanned[row, case])
    start, outside = points[row + starts_outside], points[row + ~starts_outside]
    at_start = scanned[row + starts_outside, case]
    residual, inside, at_inside = residual_of(case), start, at_start
    for _ in range(52):
        middle = 0.5 * (inside + outside)
        value = residual(middle)
        # Once the sign has changed the bracket is made, and going on could lose it.
        advance = ~np.isnan(value) & (np.sign(at_inside) == np.sign(at_start))
        inside, at_inside = np.where(advance, middle, inside), np.where(advance, value, at_inside)
        outside = np.where(np.isnan(value), middle, outside)
    at_inside = _zeroed(at_inside, _TOUCHES * at_start)
    flat = (at_start == 0) & (at_inside == 0)
    keep = flat | (np.sign(at_inside) != np.sign(at_start))
    return [(case[keep], np.where(flat, inside, start)[keep], at_start[keep], inside[keep], at_inside[keep])]


def _dips(
    points: Floats, scanned: Floats, row: Indices, case: Indices, residual_of: ResidualOf
) -> list[Brackets]:
    """Find the bottom of each dip by golden section. If it reaches 0, there is a root on each side."""
    residual, sign = residual_of(case), np.sign(scanned[row, case])
    low, best, high, at_best = points[row - 1], points[row], points[row + 1], scanned[row, case]
    for _ in range(64):
        rightwards = high - best > best - low
        trial = best + _GOLDEN * (np.where(rightwards, high, low) - best)
        value = residual(trial)
        better = sign * value < sign * at_best
        bound = np.where(better, best, trial)
        low, high = np.where(better == rightwards, bound, low), np.where(better == rightwards, high, bound)
        best, at_best = np.where(better, trial, best), np.where(better, value, at_best)
    shoulder = np.minimum(np.abs(scanned[row - 1, case]), np.abs(scanned[row + 1, case]))
    at_best = _zeroed(at_best, _TOUCHES * shoulder)
    keep = sign * at_best <= 0
    return [
        (case[keep], points[side[keep]], scanned[side[keep], case[keep]], best[keep], at_best[keep])
        for side in (row - 1, row + 1)
    ]


def _close(brackets: Brackets, residual_of: ResidualOf) -> tuple[Floats, Floats]:
    """The best point of each bracket, and the size of its residual."""
    case, a, at_a, b, at_b = brackets
    state = np.stack([a, at_a, b, at_b, a, at_a])
    # An end that meets the target is kept as the other end: see `propose`.
    if (swap := at_a == 0).any():
        state[:, swap] = np.stack([b, at_b, a, at_a, b, at_b])[:, swap]
    _narrow(state, case, residual_of, _MOST_STEPS)
    newest, other = np.abs(state[NEWEST_RESIDUAL]), np.abs(state[OTHER_RESIDUAL])
    return np.where(newest <= other, state[NEWEST], state[OTHER]), np.fmin(newest, other)


def _narrow(state: Floats, case: Indices, residual_of: ResidualOf, steps: int) -> None:
    residual, trial = residual_of(case), np.empty(len(case))
    for step in range(steps):
        still_open = bracketing.propose(state, trial)
        if not still_open:
            return
        if still_open * 4 <= len(case):
            slow = np.flatnonzero(trial != state[NEWEST])
            rest = np.ascontiguousarray(state[:, slow])
            _narrow(rest, case[slow], residual_of, steps - step)
            state[:, slow] = rest
            return
        bracketing.accept(state, trial, residual(trial))
