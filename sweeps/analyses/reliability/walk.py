"""A derivative-free search for a design point that lies at a jump, a kink, or the limit of the method."""

from collections.abc import Callable

import numpy as np

from pilecharts.sweeps.analyses.reliability.form import length
from pilecharts.sweeps.analyses.reliability.limit_state import LimitState
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices

_MOST_STEPS, _PAIRS, _LEAST_SPREAD = 40, 32, 0.01
_OUTWARD = np.resize([0.0, 0.03, 0.15, 0.6], _PAIRS)
_SIDEWAYS = np.array([0.0, 0.4, 1.0, 2.5])
_INWARD = np.array([0.02, 0.25, *(1 - 0.5 ** np.arange(1, 14)), 1.0])
_FINER = np.linspace(0, 1, 17)[1:]


def walk(
    state: LimitState, start: Floats, where: Indices, arrived: Callable[[Floats, Indices], Flags]
) -> tuple[Floats, Flags]:
    """Where each search ends, and whether it converged, rather than stopping early because it `arrived`."""
    u, spread, whole_way = start.copy(), np.ones(len(where)), np.ones(len(where), dtype=bool)
    active, random = np.arange(len(where)), np.random.default_rng(0)
    u[:], _ = _nearest(state, u[:, :, None], length(u), where)
    for _ in range(_MOST_STEPS):
        whole_way[active] = ~arrived(u[:, active], where[active])
        active = active[whole_way[active] & (spread[active] > _LEAST_SPREAD)]
        if not active.size:
            break
        here, size, points = u[:, active], spread[active], where[active]
        side = size * _downhill(state, here, size, points, random.standard_normal((len(u), 1, _PAIRS)))
        u[:, active], ray = _nearest(
            state, here[:, :, None] + side[:, :, None] * _SIDEWAYS, length(here), points
        )
        spread[active] = size * np.array([0.5, 0.7, 1.0, 1.6])[ray]
    return u, whole_way


def _downhill(state: LimitState, u: Floats, spread: Floats, where: Indices, noise: Floats) -> Floats:
    """The sideways direction in which the outcome stays rare, from opposite pairs of trials."""
    outward = (u / length(u).clip(1e-300))[:, :, None]
    sideways = noise - outward * (outward * noise).sum(axis=0)
    centres, moves = u[:, :, None] + outward * spread[:, None] * _OUTWARD, sideways * spread[:, None]
    rare = state.is_rare(np.stack([centres + moves, centres - moves], axis=1), where[:, None])
    direction = (sideways * (rare[0].astype(float) - rare[1])).sum(axis=-1)
    return direction / length(direction).clip(1e-9)


def _nearest(state: LimitState, through: Floats, radius: Floats, where: Indices) -> tuple[Floats, Indices]:
    """The nearest rare point within `radius` on any of a walk's rays, and which ray. The first ends at one."""
    rays, each = through * (radius[:, None] / length(through).clip(1e-300)), np.arange(len(where))
    rare = state.is_rare(rays[..., None] * _INWARD, where[:, None, None])
    rare[:, 0, -1] = True
    first = np.where(rare.any(axis=-1), rare.argmax(axis=-1), len(_INWARD))
    outer = np.append(_INWARD, 1.0)[first][..., None]
    inner = np.append(0.0, _INWARD)[first][..., None]
    shares = inner + (outer - inner) * _FINER
    rare = state.is_rare(rays[..., None] * shares, where[:, None, None])
    rare[..., -1] = first < len(_INWARD)
    least = np.where(rare, shares, np.inf).min(axis=-1)
    ray = least.argmin(axis=1)
    return rays[:, each, ray] * least[each, ray], ray
