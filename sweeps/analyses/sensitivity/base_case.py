"""The base case of a sensitivity study, and the checks that every method's planning shares."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import is_distribution, read_distribution
from pilecharts.sweeps.analyses.sensitivity.settings import Settings
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.values import OnAxis
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.models.ground_inputs import GROUND_KEYS
from pilecharts.sweeps.models.input_names import canonical_inputs
from pilecharts.sweeps.models.levels import check_may_vary

MOST_FACTORS = 100
MOST_VALUES_AT_A_POINT = 2**25
TABLE, DEMAND = "[sensitivity]", "demand"

Ranges = Mapping[str, tuple[float, float]]
"""The least and greatest value of each varied input."""


class BaseCase:
    """A study with its uncertain inputs at their medians."""

    def __init__(
        self,
        model: Model,
        inputs: Mapping[str, Any],
        outputs: Sequence[str] | None,
        settings: Settings,
        folder: Path,
    ) -> None:
        self.inputs, self.settings, self.folder = canonical_inputs(model, inputs), settings, folder
        self.uncertain = {}
        for name, given in self.inputs.items():
            if is_distribution(given):
                with located(name):
                    if name in (*GROUND_KEYS, *model.tables):
                        raise InputError("only a number can have a distribution; give this one as it is")
                    self.uncertain[name] = read_distribution(model.input(name), given)
        self.inputs |= {name: float(one.quantile(0.5)) for name, one in self.uncertain.items()}
        self.grid = make_grid(model, self.inputs, outputs, folder)
        if outputs is None:
            continuous = tuple(name for name in self.grid.outputs if not model.output(name).is_discrete)
            self.grid = replace(self.grid, outputs=continuous or self.grid.outputs)

    def grid_over(self, ranges: Ranges) -> Grid:
        """A grid that holds the ends of each range, so that they are checked as any input is."""
        ends = {name: OnAxis("range of the factors", np.array(span)) for name, span in ranges.items()}
        for name in ends:
            check_may_vary(self.grid.model, name)
        return make_grid(self.grid.model, {**self.inputs, **ends}, self.grid.outputs, self.folder)

    def warnings_of(self, *grids: Grid) -> tuple[Diagnostic, ...]:
        """Their warnings. For a distribution, the probability outside the source's range replaces the plain one."""
        distributions = self.uncertain.values()
        plain = [warning for one in distributions for warning in one.entry.range_warning(-math.inf, math.inf)]
        kept = [warning for grid in grids for warning in grid.warnings if warning not in plain]
        return (*kept, *(warning for one in distributions for warning in one.range_warning()))

    def factor_named(self, spelling: str, factors: Collection[str]) -> str:
        """The one of `factors` that the user's text spells."""
        name = self.grid.model.input_name(spelling)
        if name and name not in factors:
            raise InputError(f"{name} is not uncertain; give it a distribution, or leave it out here")
        return name or resolve("uncertain input", spelling, factors)


def demand_on(output: Output, name: str = DEMAND) -> Input:
    """The declaration of a demand that is not one of the model's own quantities."""
    return Input(name, output.unit, name, japanese="要求値" if name == DEMAND else "", display=output.display)


def check_size(factors: int, values_held: int = 0) -> None:
    """Refuse too many varying inputs, or too many values in memory for one grid point."""
    if factors > MOST_FACTORS:
        raise InputError(f"{factors} inputs vary, past the limit of {MOST_FACTORS}; fix some at one value")
    if values_held > MOST_VALUES_AT_A_POINT:
        raise InputError(
            f"each grid point would hold {values_held:,} values at once, past the limit of "
            f"{MOST_VALUES_AT_A_POINT:,}; use fewer samples or outputs"
        )
