"""The margin against failure, as a function of independent standard normals u.

Arrays of positions are (factor, ...). `where` is the grid point of each, or one for them all.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Evaluator, Flags, Indices

Where = Indices | int


@dataclass(frozen=True)
class Problem:
    """A reliability problem: the random variables, and the comparison that defines failure."""

    factors: Mapping[str, Distribution]
    root: Floats | None
    """Turns u into correlated scores. None where the factors are independent."""
    output: str
    demand: str
    """The name of a factor, a value of the grid, or another output."""
    compared: tuple[str, ...]
    """The outputs that the comparison needs."""
    fails_above: bool
    undefined_fails: bool
    constants: Mapping[str, float]
    not_for_model: str | None
    """The name of the demand, if the study adds it to the model's inputs."""
    computable: Mapping[str, tuple[float, float]]
    """For a factor whose tail goes below the soil profile, the values within which the model can be run."""

    @cached_property
    def possible(self) -> dict[str, tuple[float, float]]:
        """The physical limits of each factor whose tail exceeds them."""
        return {
            name: one.inner_limits()
            for name, one in self.factors.items()
            if np.isfinite(list(map(one.transform.score, one.entry.interval()))).any()
        }

    def scores(self, u: Floats) -> Floats:
        return u if self.root is None else np.einsum("ij,j...->i...", self.root, u)

    def values(self, scores: Floats) -> dict[str, Floats]:
        values = {
            name: one.at_score(row) for (name, one), row in zip(self.factors.items(), scores, strict=True)
        }
        return values | {name: np.clip(values[name], *ends) for name, ends in self.possible.items()}


class LimitState:
    """The limit state function of a problem, at each of an evaluator's points."""

    def __init__(self, problem: Problem, evaluator: Evaluator) -> None:
        self.problem, self.evaluator = problem, evaluator
        self.dimensions, self.size = len(problem.factors), evaluator.size
        self.medians = np.zeros((self.dimensions, self.size))
        self.at_medians = self.sides(problem.values(self.medians), np.arange(self.size))
        self.margin_at_medians = self._margin(*self.at_medians)
        self.medians_fail: Flags = self.margin_at_medians < 0

    def run(
        self, values: Mapping[str, Floats], where: Where, outputs: Sequence[str], counted: bool = False
    ) -> dict[str, Any]:
        """The outputs and all inputs by name, with the factors set to `values`."""
        problem, shape = self.problem, next(iter(values.values())).shape
        known = {**{name: column[where] for name, column in self.evaluator.inputs.items()}, **values}
        beyond = np.zeros(shape, bool)
        for name, (low, high) in problem.computable.items():
            beyond |= (known[name] < low) | (known[name] > high)
            known[name] = known[name].clip(low, high)
        rows = {name: given for name, given in known.items() if name != problem.not_for_model}
        out = replace(self.evaluator, inputs={}, size=shape[-1]).at(rows, outputs, counted)
        if beyond.any() or out[outputs[0]].shape != shape:
            out = {name: np.where(beyond, np.nan, array) for name, array in out.items()}
        return {**problem.constants, **known, **out}

    def sides(self, values: Mapping[str, Floats], where: Where) -> tuple[Floats, Floats]:
        """The resistance and the load effect: the design fails where the first is below the second."""
        problem = self.problem
        found = self.run(values, where, problem.compared)
        output, demand = found[problem.output], found[problem.demand]
        return (demand, output) if problem.fails_above else (output, demand)

    def _margin(self, greater: Floats, lesser: Floats) -> Floats:
        margin = greater - lesser
        return np.where(np.isnan(margin), -np.inf, margin) if self.problem.undefined_fails else margin

    def margin(self, u: Floats, where: Where) -> Floats:
        """Below 0 for a failure, and NaN where the model gives no value."""
        return self._margin(*self.sides(self.problem.values(self.problem.scores(u)), where))

    def is_rare(self, u: Floats, where: Where) -> Flags:
        """Whether the outcome differs from that at the medians, or is not known."""
        margin = self.margin(u, where)
        return np.isnan(margin) | ((margin < 0) != self.medians_fail[where])
