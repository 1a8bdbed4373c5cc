"""Fitting inputs of a model, or constants of a formula."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.fitting.equation import rounded, with_constants
from pilecharts.sweeps.analyses.fitting.job import Fit, FitResult, error_sizes
from pilecharts.sweeps.analyses.fitting.points import GridPredictor
from pilecharts.sweeps.analyses.fitting.problem import FitProblem
from pilecharts.sweeps.analyses.fitting.regression import computable, estimate
from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.scoring import sweep_of
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.grid import Grid, Region
from pilecharts.sweeps.grids.job import GridJob, Progress
from pilecharts.sweeps.grids.python_session import python_session
from pilecharts.sweeps.models.formulas.composition import Composed, downstream

if TYPE_CHECKING:
    import xarray as xr

_TUNED_FROM = 50_000
"""Points. Each is evaluated dozens of times, so a tuned loop pays sooner than in a sweep."""
_SLOW_SECONDS = 0.1
"""For one evaluation of all the points. A slower model is spared the searches that take thousands."""


def _seconds(problem: FitProblem, start: Floats) -> float:
    """The time of one evaluation of all the points, at values for which no result is remembered."""
    began = time.perf_counter()
    problem.errors(np.clip(start + 1e-7 * problem.magnitudes(start), problem.low, problem.high))
    return time.perf_counter() - began


@dataclass(frozen=True)
class Unknown:
    """An input to fit. The values are in its stored unit."""

    entry: Input
    start: float
    low: float
    high: float


@dataclass(frozen=True)
class InputsFit(Fit):
    wanted: Sequence[Unknown]
    grid_at: Callable[[Mapping[str, Any]], Grid]
    """The study's grid with these values of the unknowns."""

    @property
    def unknowns(self) -> list[Input]:
        return [one.entry for one in self.wanted]

    def skeleton(self) -> "xr.Dataset":
        results = self.placeholders(np.array([one.start for one in self.wanted]))
        return self._dataset(self._sweep(results).skeleton(), results)

    def fit_all(self, progress: Progress) -> "xr.Dataset":
        results = []
        # Warnings from trial values are dropped. The sweep at the fitted values gives those that apply.
        with python_session(0) if self.grid.is_uncompiled else nullcontext():
            for region in self.regions():
                with self.located(region):
                    results.append(self._fit(region))
                progress(results[-1].errors.size)
        return self._dataset(self._sweep(results).compute(), results)

    def _fit(self, region: Region) -> FitResult:
        grid, names = self.grid, tuple(entry.name for entry in self.unknowns)
        start, low, high = np.array([(one.start, one.low, one.high) for one in self.wanted]).T.copy()
        predictor = GridPredictor.of(grid, region, names, self.output, self.target, grid.size >= _TUNED_FROM)
        if self.is_measured:
            target = self.along_cases(self.target, region)
        else:
            target = predictor.evaluate(start[None], [self.target])[self.target][0]
        model = grid.model
        if self.is_measured or (
            isinstance(model, Composed) and self.target not in downstream(model.graph, names, grid.given)
        ):
            predictor = replace(predictor, target=target)
        has_target, measure, warnings = self.usable_targets(target, region)
        whole = FitProblem(
            predictor, len(target), measure, start, low, high, self.censored(region), self.side
        )
        points = np.flatnonzero(has_target)
        usable, start = computable(whole.subset(points))
        if is_slow := grid.is_uncompiled and _seconds(whole.subset(points[usable]), start) > _SLOW_SECONDS:
            warnings.append(Diagnostic("fit.slow-model", severity=Severity.NOTE))
        while True:
            problem = whole.subset(points[usable])
            problem = problem if start is problem.start else replace(problem, start=start)
            self._check_points(problem)
            found = estimate(problem, self.unknowns, thorough=not is_slow)
            # A point that had no result at the start joins the fit if it has one at the fitted values.
            now = usable if usable.all() else np.isfinite(whole.subset(points).errors(found.values))
            if not (now & ~usable).any():
                break
            usable, start = now, found.values
        if not usable.all():
            has_target[points[usable]] = False
            warnings.append(
                self.about_points("fit.not-computed", self.output, has_target, region, Severity.UNSAFE)
            )
        found.warnings += warnings
        result = self.result(problem, points[usable], region, found)
        if with_constants(model, self.output, dict(zip(names, found.values, strict=True))):
            short, errors = rounded(problem, found.values, result.errors[points[usable]])
            result.formulas = with_constants(model, self.output, dict(zip(names, short, strict=True)))
            # The stated error is that of the text, with its rounded constants.
            result.details["worst"] = float(error_sizes(problem, errors).max())
        return result

    def _check_points(self, problem: FitProblem) -> None:
        if not problem.size:
            sign = ", or one of the opposite sign to the target" if problem.measure == "relative" else ""
            raise InputError(
                f"{self.output} has no value{sign}, at every point and for all the values tried; "
                "run the study without [fit] to see why, or change the starting values"
            )
        if not problem.exact:
            raise InputError(
                "every test is a lower bound, so nothing limits the fit from above; add one that failed"
            )

    def _sweep(self, results: Sequence[FitResult]) -> GridJob:
        """The plain sweep at the fitted values, which gives the outputs and the model's own warnings."""
        values: dict[str, Any] = {}
        for entry, found in zip(
            self.unknowns, np.transpose([one.estimate.values for one in results]), strict=True
        ):
            found = self.stacked(found)
            values[entry.name] = (
                OnAxis(self.per[0], found, None, self.per[1:], {}) if self.per else float(found)
            )
        return sweep_of(self.grid_at(values))

    def _dataset(self, dataset: "xr.Dataset", results: Sequence[FitResult]) -> "xr.Dataset":
        estimates, variables = [one.estimate for one in results], {}
        for k, entry in enumerate(self.unknowns):
            attrs, symbol = entry.attrs, entry.attrs["symbol"]
            columns: dict[str, list[Floats]] = {
                "sd": [one.deviations[k] for one in estimates],
                "low": [one.limits[0, k] for one in estimates],
                "high": [one.limits[1, k] for one in estimates],
            }
            variables[entry.name] = (
                self.per,
                self.stacked([one.values[k] for one in estimates]),
                attrs | {"origin": "fitted"},
            )
            for key, values in columns.items():
                own = labels(f"fitted-{key}", f"{symbol}{',' if '_' in symbol else '_'}{key}", attrs)
                shown = {name: attrs[name] for name in ("units", "display_units") if name in attrs}
                variables[f"{entry.name}_{key}"] = (self.per, self.stacked(values), own | shown)
        names, sides = [entry.name for entry in self.unknowns], ("unknown", "other_unknown")
        matrices = self.stacked([one.correlation for one in estimates])
        variables["fit_correlation"] = ((*self.per, *sides), matrices, labels("fit-correlation", "ρ"))
        coords = {side: (side, np.array(names), labels("unknown", side)) for side in sides}
        bounds = {one.entry.name: [str(one.low), str(one.high)] for one in self.wanted}
        dataset = dataset.drop_vars(names).assign_coords(coords).assign(variables)
        return self.with_results(dataset, results, bounds=bounds)
