"""The margin against failure, as a function of independent standard normals u.

Arrays of positions are (factor, ...). `where` is the grid point of each, or one for them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.analyses.sensitivity.method import Points
from pilecharts.sweeps.basics.values import Floats

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Problem:
    factors: Mapping[str, Distribution]
    root: Floats | None
    """Turns u into correlated scores. None where the factors are independent."""
    output: str
    demand: str
    """The name of a factor, a value of the grid, or another output."""
    demand_is_output: bool
    fails_above: bool
    undefined_fails: bool
    constants: Mapping[str, float]
    not_for_model: frozenset[str]
    """Names that the study adds to the model's inputs."""
    computable: Mapping[str, tuple[float, float]]
    """For a factor that may outrun the profile, the values within which the model can be run."""

    @cached_property
    def possible(self) -> dict[str, tuple[float, float]]:
        """The limits of each factor whose far tail passes them, drawn in a little since they may be open."""
        limits = {}
        for name, one in self.factors.items():
            (low, high), inside = one.entry.interval(), 1e-9 * one.standard_deviation()
            if one.law.score(low) > -np.inf or one.law.score(high) < np.inf:
                limits[name] = low + inside, high - inside
        return limits

    def scores(self, u: Floats) -> Floats:
        return u if self.root is None else np.einsum("ij,j...->i...", self.root, u)

    def values(self, scores: Floats) -> dict[str, Floats]:
        values = {
            name: one.at_score(row) for (name, one), row in zip(self.factors.items(), scores, strict=True)
        }
        return values | {name: np.clip(values[name], *ends) for name, ends in self.possible.items()}


class LimitState:
    def __init__(self, problem: Problem, points: Points) -> None:
        self.problem, self.points = problem, points
        self.dimensions, self.size = len(problem.factors), points.size
        self.medians = np.zeros((self.dimensions, self.size))
        self.at_medians = self.sides(problem.values(self.medians), np.arange(self.size))
        self.margin_at_medians = self._margin(*self.at_medians)
        self.medians_fail: Flags = self.margin_at_medians < 0

    def run(
        self, values: Mapping[str, Floats], where: Any, outputs: tuple[str, ...], counted: bool = False
    ) -> dict[str, Any]:
        """The outputs and the inputs, in the shape of the values."""
        problem, points, shape = self.problem, self.points, next(iter(values.values())).shape
        known = {**{name: column[where] for name, column in points.inputs.items()}, **values}
        beyond = False
        for name, (low, high) in problem.computable.items():
            beyond = beyond | (known[name] < low) | (known[name] > high)
            known[name] = known[name].clip(low, high)
        rows = {
            name: _flat(given, shape) for name, given in known.items() if name not in problem.not_for_model
        }
        out = {name: np.empty(shape) for name in outputs}
        size, flat = out[outputs[0]].size, {name: array.reshape(-1) for name, array in out.items()}
        counts = points.bound_kernel.run(1, size, rows, {}, flat, points.tuned) if size else None
        if counted and counts is not None:
            points.counts += counts
            points.counts["runs"] += size
        for array in out.values() if problem.computable else ():
            array[beyond] = np.nan
        return {**problem.constants, **known, **out}

    def sides(self, values: Mapping[str, Floats], where: Any) -> tuple[Floats, Floats]:
        """What should be the greater, and what the lesser."""
        problem = self.problem
        found = self.run(values, where, (problem.output, *[problem.demand] * problem.demand_is_output))
        output, demand = found[problem.output], found[problem.demand]
        return (demand, output) if problem.fails_above else (output, demand)

    def _margin(self, greater: Floats, lesser: Floats) -> Floats:
        margin = greater - lesser
        return np.where(np.isnan(margin), -np.inf, margin) if self.problem.undefined_fails else margin

    def margin(self, u: Floats, where: Any) -> Floats:
        """Below 0 for a failure, and NaN where the model gives no value."""
        return self._margin(*self.sides(self.problem.values(self.problem.scores(u)), where))

    def is_rare(self, u: Floats, where: Any) -> Flags:
        """Whether the outcome differs from that at the medians, or is not known."""
        margin = self.margin(u, where)
        return np.isnan(margin) | ((margin < 0) != self.medians_fail[where])


def _flat(given: Any, shape: tuple[int, ...]) -> Floats:
    if np.shape(given) == shape:
        return np.ascontiguousarray(given).reshape(-1)
    spread = np.empty(shape)
    spread[...] = given
    return spread.reshape(-1)
