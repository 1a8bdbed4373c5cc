"""The job that runs a sensitivity or reliability method at every point of a grid."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.sensitivity.distributions import Distribution
from pilecharts.sweeps.analyses.sensitivity.findings import finding_diagnostics
from pilecharts.sweeps.analyses.sensitivity.method import FACTOR, SensitivityMethod
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.bound_kernel import BoundKernel
from pilecharts.sweeps.grids.counts import Counts, count_diagnostics
from pilecharts.sweeps.grids.evaluator import RUNS, Evaluator
from pilecharts.sweeps.grids.grid import Part
from pilecharts.sweeps.grids.job import Arrays, GridJob, Variable
from pilecharts.sweeps.grids.sweep import TUNED_FROM

if TYPE_CHECKING:
    import xarray as xr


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
        return {
            statistic.name(output): Variable(
                statistic.attrs(self.grid.model.output(output)),
                dims={statistic.along: len(self.method.coords[statistic.along][1])}
                if statistic.along
                else {},
            )
            for output in self.grid.outputs
            for statistic in self.method.statistics(output)
        }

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
            for statistic, values in zip(self.method.statistics(output), results, strict=True):
                yield statistic.name(output), values

    def fill_part(self, part: Part, out: Arrays) -> Counts:
        evaluator = self.evaluator(part, self.cases >= TUNED_FROM)
        # NaN and infinity are counted and reported, so NumPy's own warnings would add nothing.
        with np.errstate(all="ignore"):
            for name, values in self.results(evaluator):
                if name in out:
                    out[name][:] = values.reshape(-1)
        return evaluator.counts

    def notes(self, counts: Counts | None) -> list[Diagnostic]:
        grid, known = self.grid, [*self.method.warnings, *self.grid.warnings]
        if counts is None:
            return known
        of_model = count_diagnostics(
            grid.model, grid.outputs, counts, counts[RUNS], Message("analyses.model-runs")
        )
        return [*of_model, *finding_diagnostics(counts, grid.outputs, grid.size), *known]

    def dataset(self, arrays: Arrays, counts: Counts | None) -> "xr.Dataset":
        method, dataset = self.method, super().dataset(arrays, counts)
        described = {
            name: one.coordinate("samples" in method.settings) for name, one in self.uncertain.items()
        }
        settings: dict[str, Any] = {
            "method": method.name,
            **method.settings,
            "factors": {name: self._factor(name).attrs for name in method.ranges},
            "outputs": {name: self.grid.model.output(name).attrs for name in self.grid.outputs},
        }
        dataset = dataset.assign_coords({**described, **method.coords})
        if FACTOR in dataset.coords:
            symbols = {name: self._factor(name).attrs["symbol"] for name in method.ranges}
            dataset[FACTOR].attrs["symbols"] = json.dumps(symbols, ensure_ascii=False)
        return dataset.assign_attrs(sensitivity=json.dumps(settings, ensure_ascii=False))

    def _factor(self, name: str) -> Input:
        return self.uncertain[name].entry if name in self.uncertain else self.grid.model.input(name)
