"""The base class of the sensitivity and reliability methods, and the job that runs one at every grid point."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.sensitivity.base_case import BaseCase
from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.analyses.sensitivity.findings import finding_diagnostics
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.quantities import Input, Output
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.counts import Counts, count_diagnostics
from pilecharts.sweeps.grids.evaluator import RUNS, Evaluator
from pilecharts.sweeps.grids.grid import Part
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.sweep import TUNED_FROM

if TYPE_CHECKING:
    import xarray as xr

FACTOR = "factor"
BLOCK_VALUES = 2**19

Results = Iterator[tuple[str, Sequence[Floats]]]
"""Each output with its statistics, in their order, each as (point) or (point, along)."""


@dataclass(frozen=True)
class Statistic:
    """A variable of the result, named <output>_<suffix>. In its symbol, {} stands for the output's symbol."""

    suffix: str
    symbol: str
    along: str | None = FACTOR
    """The dimension that it has besides the grid's."""
    ratio: bool = False
    """Whether it is a plain number, rather than in the output's unit."""
    wording: str = ""
    """Its entry in statistics.toml, if that differs from the suffix."""

    def name(self, output: str) -> str:
        return f"{output}_{self.suffix}" if self.suffix else output

    def attrs(self, output: Output) -> dict[str, Any]:
        attrs = output.attrs | {"identifier": self.name(output.identifier)}
        own = labels(self.wording or self.suffix, self.symbol.format(attrs["symbol"]), attrs)
        if not self.ratio:
            return attrs | own | {"units": output.unit}
        return {key: value for key, value in attrs.items() if key != "display_units"} | own

    def with_interval(self) -> list["Statistic"]:
        """This statistic, and the lower and upper limits of its 95% confidence interval."""
        return [self] + [
            replace(self, suffix=f"{self.suffix}_{end}", symbol=f"{self.symbol} {end}", wording=end)
            for end in ("low", "high")
        ]


class SensitivityMethod(ABC):
    """Turns runs of the model into statistics at each grid point."""

    name: ClassVar[str]
    keys: ClassVar[tuple[str, ...]]
    """The keys of [sensitivity] that it takes."""
    default_samples: ClassVar[int | None] = None
    statistics: Sequence[Statistic]
    runs: int
    """Runs of the model at each grid point."""
    ranges: dict[str, tuple[float, float]]
    """The least and greatest value of each factor."""

    def __init__(self, factors: Mapping[str, Input]) -> None:
        self.factors = factors
        self.warnings: list[Diagnostic] = []
        self.settings: dict[str, Any] = {}
        """Stored in the dataset's attribute `sensitivity`."""
        symbols = {name: entry.attrs["symbol"] for name, entry in factors.items()}
        attrs = labels(FACTOR, FACTOR) | {"symbols": json.dumps(symbols, ensure_ascii=False)}
        self.coords: dict[str, Any] = {FACTOR: (FACTOR, np.array(list(factors)), attrs)}
        """The coordinates that the method adds, as xarray takes them."""

    def job(self, base: BaseCase) -> "Sensitivity":
        """The job, with the assumptions and warnings that hold over the method's ranges."""
        varied = base.grid_over(self.ranges)
        grid = replace(base.grid, bound_kernels=varied.bound_kernels, warnings=base.warnings_of(varied))
        return Sensitivity(grid, varied.bound_kernels, self, base.uncertain)

    def points_in_a_block(self, outputs: int) -> int:
        return BLOCK_VALUES // (self.runs * outputs)

    def statistics_of(self, output: str) -> Sequence[Statistic]:
        return self.statistics

    @abstractmethod
    def analyse(self, evaluator: Evaluator) -> Results: ...


@dataclass(frozen=True)
class Sensitivity(GridJob):
    """Its grid is the base case, in which the uncertain inputs are constants at their medians."""

    kernels: Mapping[tuple[float, ...], BoundKernel]
    """Like the grid's, but able to vary the factors, with layers as deep as a varied pile reaches."""
    method: SensitivityMethod
    uncertain: Mapping[str, Distribution]

    @property
    def runs(self) -> int:
        return self.method.runs

    @property
    def block_cases(self) -> int:
        return self.method.points_in_a_block(len(self.grid.outputs))

    @cached_property
    def statistics(self) -> dict[str, Variable]:
        variables = {}
        for output in map(self.grid.model.output, self.grid.outputs):
            for statistic in self.method.statistics_of(output.name):
                along = statistic.along
                dims = {along: len(self.method.coords[along][1])} if along else {}
                variables[statistic.name(output.name)] = Variable(statistic.attrs(output), dims=dims)
        return variables

    @property
    def variables(self) -> Mapping[str, Variable]:
        return self.statistics

    def evaluator(self, part: Part, tuned: bool = False) -> Evaluator:
        """For this part of the grid, with the kernel that can vary the factors."""
        words = next(key for key, kernel in self.grid.bound_kernels.items() if kernel is part.bound_kernel)
        return Evaluator.of(part, self.grid.outputs, tuned, self.kernels[words])

    def results(self, evaluator: Evaluator) -> Iterator[tuple[str, Floats]]:
        """Each variable's name, and its values at the evaluator's points."""
        for output, results in self.method.analyse(evaluator):
            for statistic, values in zip(self.method.statistics_of(output), results, strict=True):
                yield statistic.name(output), values

    def fill_part(self, part: Part, out: Arrays) -> Counts:
        evaluator = self.evaluator(part, self.cases >= TUNED_FROM)
        # NaN and infinity are counted and reported, so NumPy's own warnings would add nothing.
        with np.errstate(all="ignore"):
            for name, values in self.results(evaluator):
                if name in out:
                    out[name][:] = values.reshape(-1)
        return evaluator.counts

    def notes(self, counts: Counts) -> list[Diagnostic]:
        grid, runs = self.grid, Message("analyses.model-runs")
        of_model = count_diagnostics(grid.model, grid.outputs, counts, counts[RUNS], runs)
        of_method = finding_diagnostics(counts, grid.outputs, grid.size)
        return [*of_model, *of_method, *self.method.warnings, *grid.warnings]

    def dataset(self, arrays: Arrays, counts: Counts) -> "xr.Dataset":
        method, is_sampled = self.method, "samples" in self.method.keys
        described = {name: one.coordinate(is_sampled) for name, one in self.uncertain.items()}
        settings = {
            "method": method.name,
            **method.settings,
            "factors": {name: entry.attrs for name, entry in method.factors.items()},
            "outputs": {name: self.grid.model.output(name).attrs for name in self.grid.outputs},
        }
        dataset = super().dataset(arrays, counts).assign_coords(described | method.coords)
        return dataset.assign_attrs(sensitivity=json.dumps(settings, ensure_ascii=False))
