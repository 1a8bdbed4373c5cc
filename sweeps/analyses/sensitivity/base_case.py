"""The base case of a sensitivity study, and the checks that every method's planning shares."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import (
    Distribution,
    is_distribution,
    read_distribution,
)
from pilecharts.sweeps.analyses.sensitivity.job import Sensitivity
from pilecharts.sweeps.analyses.sensitivity.method import Ranges, SensitivityMethod
from pilecharts.sweeps.analyses.sensitivity.sampling import Pair, read_pairs
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.levels import check_may_vary

MOST_FACTORS = 100
MOST_VALUES_AT_A_POINT = 2**25
TABLE = "[sensitivity]"


@dataclass(frozen=True)
class SensitivityStudy:
    """A sensitivity study as the user gave it. Only its settings have been checked."""

    model: Model
    inputs: Mapping[str, Any]
    outputs: Sequence[str] | None
    settings: Settings
    folder: Path

    def base_case(self) -> "BaseCase":
        model, inputs, uncertain = self.model, canonical_inputs(self.model, self.inputs), {}
        for name, given in inputs.items():
            if is_distribution(given):
                with located(name):
                    if name in (*GROUND_KEYS, *model.tables):
                        raise InputError("only a number can have a distribution; give this one as it is")
                    uncertain[name] = read_distribution(model.input(name), given)
        inputs |= {name: float(distribution.quantile(0.5)) for name, distribution in uncertain.items()}
        grid = make_grid(model, inputs, self.outputs, self.folder)
        if self.outputs is None:
            continuous = tuple(name for name in grid.outputs if not model.output(name).is_discrete)
            grid = replace(grid, outputs=continuous or grid.outputs)
        return BaseCase(self.settings, inputs, uncertain, grid, self.folder)


@dataclass(frozen=True)
class BaseCase:
    """A study with its uncertain inputs at their medians."""

    settings: Settings
    inputs: Mapping[str, Any]
    uncertain: Mapping[str, Distribution]
    grid: Grid
    folder: Path

    def grid_over(self, ranges: Ranges) -> Grid:
        """A grid that holds the ends of each range, so that they are checked as any input is."""
        ends = {name: OnAxis("range of the factors", np.array(span)) for name, span in ranges.items()}
        for name in ends:
            check_may_vary(self.grid.model, name)
        return make_grid(self.grid.model, {**self.inputs, **ends}, self.grid.outputs, self.folder)

    def job(
        self, method: SensitivityMethod, ranges: Ranges | None = None, keeps_assumptions: bool = False
    ) -> Sensitivity:
        """The job of a method, with the warnings that hold over its ranges.

        With `keeps_assumptions`, a varied soil property that the base case assumes is still reported as assumed.
        """
        varied = self.grid_over(method.ranges if ranges is None else ranges)
        base = self.grid if keeps_assumptions else varied
        # For a distribution, the probability outside the source's range replaces the plain warning.
        distributions = self.uncertain.values()
        plain = [warning for one in distributions for warning in one.entry.range_warning(-math.inf, math.inf)]
        warnings = [warning for warning in (*base.warnings, *varied.warnings) if warning not in plain]
        warnings += [warning for one in distributions for warning in one.range_warning()]
        grid = replace(self.grid, bound_kernels=base.bound_kernels, warnings=tuple(warnings))
        return Sensitivity(grid, varied.bound_kernels, method, self.uncertain)

    def sample_count(self, matrices: int = 1, copies: int = 1) -> int:
        """The number of samples, checked for a method that holds `copies` of `matrices` sets of results."""
        count, samples = len(self.uncertain), self.settings.sample_count
        with located(TABLE):
            if not count:
                raise InputError(
                    f"{self.settings.method} needs uncertain inputs, such as mu = {{ distribution = "
                    '"uniform", from = 0.2, to = 0.3 }; add some, or use method = "elasticity" or "tornado"'
                )
            check_size(count, copies * samples * max(matrices * len(self.grid.outputs), 2 * count))
        return samples

    def correlated_pairs(self) -> list[Pair]:
        with located(f"{TABLE}: correlation"):
            return read_pairs(self.settings.correlation, self._uncertain_input)

    def _uncertain_input(self, spelling: str) -> str:
        name = self.grid.model.input(spelling).name
        if name not in self.uncertain:
            raise InputError(f"{name} is not uncertain; give it a distribution, or leave the pair out")
        return name


def check_size(factors: int, values_held: int = 0) -> None:
    """Refuse too many varying inputs, or too many values in memory for one grid point."""
    if factors > MOST_FACTORS:
        raise InputError(f"{factors} inputs vary, past the limit of {MOST_FACTORS}; fix some at one value")
    if values_held > MOST_VALUES_AT_A_POINT:
        raise InputError(
            f"each grid point would hold {values_held:,} values at once, past the limit of "
            f"{MOST_VALUES_AT_A_POINT:,}; use fewer samples or outputs"
        )
