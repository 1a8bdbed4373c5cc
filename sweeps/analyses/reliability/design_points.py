"""The search for every significant design point at each grid point.

FORM from the medians finds at most one. So a wide cloud of random probes is also evaluated. From each probe that has
the rare outcome and that no known design point explains, a derivative-free search finds another design point.
The rare outcome is failure, unless the design already fails at the medians.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from pilecharts.sweeps.analyses.reliability.form import Ends, iterate, length
from pilecharts.sweeps.analyses.reliability.limit_state import LimitState
from pilecharts.sweeps.analyses.reliability.walk import walk
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices

MOST_DESIGN_POINTS = 12
_ROUNDS, _STARTS = 8, 3
_SAME = 0.6
"""The distance within which two design points are one."""
_BEYOND = np.array([1.0, 1.003, 1.02, 1.1, 1.3, 1.7])


@dataclass(frozen=True)
class DesignPoint:
    u: Floats
    index: float
    slope: Floats
    """The gradient towards the rare outcome, with respect to each factor's normal score."""
    normal: Floats
    smooth: bool
    """Whether FORM converges there."""


class DesignPoints:
    def __init__(self, state: LimitState, probes: Floats) -> None:
        """`probes` are standard normal."""
        self.state, self.probes = state, probes
        self.found: list[list[DesignPoint]] = [[] for _ in range(state.size)]
        """For each grid point, the nearest first."""
        self._half_spaces = np.ones(state.size, dtype=bool)
        """Whether a design point explains the whole half-space beyond it."""
        where = np.flatnonzero(~np.isnan(state.margin_at_medians))
        ends = iterate(state, state.medians[:, where], where)
        clouds = {}
        for column, point in enumerate(where.tolist()):
            if ends.converged[column]:
                self._add(point, ends.u[:, column], ends.slope[:, column])
            last = ends.u[:, column, None] * _BEYOND
            clouds[point] = self._probe(point, self.nearest(point) if self.found[point] else 6.0, last)
            for index in (12.0, 30.0):
                if not self.found[point] and not clouds[point].size:
                    clouds[point] = self._probe(point, index, last)
        self._follow(clouds)

    def nearest(self, point: int) -> float:
        return self.found[point][0].index if self.found[point] else np.inf

    def count_modes(self, point: int, least: float) -> int:
        """Count the design points with a log probability above `least` and a safe region between them."""
        found = self.found[point]
        apart = [one.u for one in found[:1]]
        for one in found[1:]:
            halfway = (np.transpose(apart) + one.u[:, None]) / 2
            if special.log_ndtr(-one.index) > least and not self.state.is_rare(halfway, point).any():
                apart.append(one.u)
        return len(apart)

    def search_again(self, indices: Mapping[int, float]) -> None:
        """Search again where the outcome is far rarer than its design point suggests, as for an isolated region."""
        self._half_spaces[list(indices)] = False
        none = np.empty((self.state.dimensions, 0))
        self._follow({point: self._probe(point, index, none) for point, index in indices.items()})

    def _probe(self, point: int, index: float, extra: Floats) -> Floats:
        """Probes with the rare outcome, spread to reach any mode that adds 0.1% to the probability."""
        spread = np.linspace(1, max(np.sqrt(index**2 + 14) / 1.7, 3), self.probes.shape[1])
        cloud = np.hstack([self.probes * spread, extra])
        return cloud[:, self.state.is_rare(cloud, point)]

    def _past(self, point: int, u: Floats) -> Floats:
        """How far each position is past the design point that best accounts for it. Below 0, none does."""
        past, radius = np.full(u.shape[1], -1e3), length(u)
        for known in self.found[point]:
            past = np.maximum(past, _SAME - length(u - known.u[:, None]))
            if self._half_spaces[point]:
                side = known.normal @ u - 0.88 * known.index + 0.05
                past = np.maximum(past, np.minimum(side, radius - known.index))
        return past

    def _arrived(self, u: Floats, where: Indices) -> Flags:
        arrived = np.zeros(len(where), dtype=bool)
        for point in np.unique(where):
            here = u[:, where == point]
            arrived[where == point] = (self._past(point, here) >= 0) & (
                length(here) > self.nearest(point) - 0.02
            )
        return arrived

    def _follow(self, clouds: dict[int, Floats]) -> None:
        fruitless = dict.fromkeys(clouds, 0)
        for _ in range(_ROUNDS):
            starts = {}
            for point in [point for point, cloud in clouds.items() if cloud.size and fruitless[point] < 2]:
                starts[point], clouds[point] = self._choose(point, clouds[point])
            before = {point: len(self.found[point]) for point in starts}
            self.walk_from(starts)
            for point, count in before.items():
                fruitless[point] = fruitless[point] + 1 if len(self.found[point]) == count else 0

    def _choose(self, point: int, cloud: Floats) -> tuple[Floats, Floats]:
        """Unexplained probes in different directions to start from, and the rest of the cloud."""
        past = self._past(point, cloud)
        cloud, past, starts = cloud[:, past < 0], past[past < 0], [cloud[:, :0]]
        for turn in range(_STARTS):
            if not cloud.size:
                break
            radius = length(cloud)
            best = (past / radius if turn == 1 else radius).argmin()
            starts.append(cloud[:, [best]])
            unlike = cloud[:, best] @ cloud < 0.9 * radius[best] * radius
            cloud, past = cloud[:, unlike], past[unlike]
        return np.hstack(starts), cloud

    def walk_from(self, starts: Mapping[int, Floats]) -> None:
        """Add the design points that these rare outcomes lead to."""
        where = np.array([point for point, u in starts.items() for _ in range(u.shape[1])], dtype=np.intp)
        if not where.size:
            return
        u, whole_way = walk(self.state, np.hstack(list(starts.values())), where, self._arrived)
        u, where = u[:, whole_way], where[whole_way]
        if where.size:
            self._keep(u, where, iterate(self.state, u, where))

    def _keep(self, u: Floats, where: Indices, ends: Ends) -> None:
        # FORM cannot detect a jump, and may move to another failure mode.
        polished = ends.converged & (length(ends.u - u) < 1.5) & (length(ends.u) < length(u) + 0.01)
        for column, point in enumerate(where.tolist()):
            if polished[column]:
                self._add(point, ends.u[:, column], ends.slope[:, column])
            else:
                self._add(point, u[:, column], None)

    def _add(self, point: int, u: Floats, slope: Floats | None) -> None:
        problem, smooth = self.state.problem, slope is not None
        if slope is None:
            slope = u if problem.root is None else np.linalg.pinv(problem.root, 1e-6, hermitian=True) @ u
        normal = problem.scores(slope)
        new = DesignPoint(u, float(length(u)), slope, normal / max(float(length(normal)), 1e-300), smooth)
        kept: list[DesignPoint] = []
        for one in sorted([*self.found[point], new], key=lambda one: one.index - 0.005 * one.smooth):
            if all(length(one.u - other.u) > _SAME or one.normal @ other.normal < 0 for other in kept):
                kept.append(one)
        self.found[point] = kept[:MOST_DESIGN_POINTS]
