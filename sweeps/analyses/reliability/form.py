"""The first-order reliability method: Hasofer and Lind's iteration with a line search, for many starts at once."""

from dataclasses import dataclass

import numpy as np

from pilecharts.sweeps.analyses.reliability.limit_state import LimitState
from pilecharts.sweeps.analyses.sensitivity.transforms import FARTHEST
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices

MOST_STEPS = 60
_DIFFERENCE = 1e-5
_TOLERANCE = 2e-3
"""The length of step at which the iteration stops. The error of the index is about its square."""
_LONGEST_STEP, _SHORTEST_SHARE = 6.0, 2e-3


@dataclass(frozen=True)
class Ends:
    """Where each iteration ended."""

    u: Floats
    slope: Floats
    """The gradient towards the rare outcome, with respect to each factor's normal score."""
    converged: Flags


def length(u: Floats) -> Floats:
    """The Euclidean norm along the first axis."""
    return np.sqrt(np.einsum("i...,i...->...", u, u))


def _margin_and_slope(state: LimitState, u: Floats, where: Indices, scale: Floats) -> tuple[Floats, Floats]:
    problem, count = state.problem, state.dimensions
    moved = problem.values(problem.scores(u)[:, None] + np.array([[0], [_DIFFERENCE]]))
    values = {}
    for place, (name, (here, beside)) in enumerate(moved.items(), 1):
        values[name] = np.empty((count + 1, len(where)))
        values[name][:], values[name][place] = here, beside
    greater, lesser = state.sides(values, where)
    # Capacities grow as products and exponentials, so their logarithms need far fewer steps.
    margin = np.where(scale > 0, np.arcsinh(greater / scale) - np.arcsinh(lesser / scale), greater - lesser)
    margin[:, state.medians_fail[where]] *= -1
    return margin[0], (margin[0] - margin[1:]) / _DIFFERENCE


def iterate(state: LimitState, start: Floats, where: Indices) -> Ends:
    """Run FORM from each column of `start`, in standard normal space, at the grid points `where`."""
    ends = Ends(start.copy(), np.full(start.shape, np.nan), np.zeros(len(where), dtype=bool))
    scale = 0.05 * np.minimum(*state.at_medians)[where]
    active, u, share = np.arange(len(where)), start, np.ones(len(where))
    margin, slope = _margin_and_slope(state, u, where, scale)
    for _ in range(MOST_STEPS):
        normal = state.problem.scores(slope)
        steepness = length(normal)
        normal = normal / steepness
        index = np.einsum("ij,ij->j", normal, u) + margin / steepness
        step = index * normal - u
        size = length(step)
        done = size < _TOLERANCE
        going = ~done & np.isfinite(size) & (share > _SHORTEST_SHARE) & (length(u) < FARTHEST)
        if not going.all():
            ends.u[:, active], ends.slope[:, active] = np.where(done, u + step, u), slope
            # A negative index means the far side of an isolated failure region.
            ends.converged[active] = done & (index > -_TOLERANCE)
            if not going.any():
                return ends
            active = active[going]
            u, margin, slope, share, step, size, index, steepness = (
                array[..., going] for array in (u, margin, slope, share, step, size, index, steepness)
            )
        trial = u + share * np.minimum(1, _LONGEST_STEP / size) * step
        at_trial, trial_slope = _margin_and_slope(state, trial, where[active], scale[active])
        weight = 2 * np.maximum(length(u), abs(index)) / steepness
        gain = (length(u) ** 2 - length(trial) ** 2) / 2 + weight * (abs(margin) - abs(at_trial))
        better = (gain > 0) & (length(trial_slope) > 0) & np.isfinite(trial_slope).all(axis=0)
        u, slope = np.where(better, trial, u), np.where(better, trial_slope, slope)
        margin, share = (
            np.where(better, at_trial, margin),
            np.where(better, np.minimum(1.4 * share, 1), share / 2),
        )
    ends.u[:, active] = u
    return ends
