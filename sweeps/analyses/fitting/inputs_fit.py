"""Fitting inputs of a model, or constants of a formula."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pilecharts.sweeps.analyses.fitting import doubts, inference
from pilecharts.sweeps.analyses.fitting.equation import rounded, with_constants
from pilecharts.sweeps.analyses.fitting.job import Declarations, Fit, FitResult
from pilecharts.sweeps.analyses.fitting.optimisers import computable, constrained, least_squares, local_minima
from pilecharts.sweeps.analyses.fitting.problem import SAMPLE, FitProblem, Measure
from pilecharts.sweeps.analyses.labels import labels, labels_like
from pilecharts.sweeps.analyses.scoring import sweep_of
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats, OnAxis
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.job import GridJob, Progress, no_progress
from pilecharts.sweeps.grids.python_session import python_session
from pilecharts.sweeps.models.formulas.composition import Composed, downstream

if TYPE_CHECKING:
    import xarray as xr

_TUNED_FROM = 50_000
"""Points. Each is evaluated dozens of times, so a tuned loop pays sooner than in a sweep."""
_SLOW_SECONDS = 0.1
"""For one evaluation of all the points. A slower model is spared the searches that take thousands."""
_AXES = ("unknown", "other_unknown")
_UNCERTAINTIES = ("sd", "low", "high")
_TRIALS = "trial values of the unknowns"
_GridAt = Callable[[Mapping[str, Any]], Grid]
"""Gives the study's grid with these values of the unknowns."""


def trial_values(values: Floats, low: Floats, high: Floats) -> Floats:
    """Rows of values that span the bounds. Without a bound, they reach a factor of two beyond the rows given."""
    nearby = np.clip([*values / 2, *values * 2], low, high)
    least = np.where(np.isfinite(low), low, nearby.min(axis=0))
    return np.array([values[0], least, np.where(np.isfinite(high), high, nearby.max(axis=0))])


def trial_grid(grid_at: _GridAt, names: Sequence[str], trials: Floats) -> Grid:
    """The points without the unknowns. They are checked, and their ground is read, for the trial values."""
    grid = grid_at(
        {name: OnAxis(_TRIALS, column) for name, column in zip(names, trials.T.copy(), strict=True)}
    )
    return replace(grid, axes=tuple(axis for axis in grid.axes if axis.name != _TRIALS))


@dataclass(frozen=True)
class _ModelAtPoints:
    """The Predictor for a model at points of a grid."""

    parts: list[tuple[Evaluator, Indices]]
    """An evaluator for each kernel, with the positions of its points among them all."""
    unknowns: Sequence[str]
    outputs: list[str]
    """The one that is fitted; and then the target, if that depends on the unknowns."""
    target: Floats

    def __call__(self, trials: Floats) -> tuple[Floats, Floats]:
        columns = dict(zip(self.unknowns, trials.T.copy(), strict=True))
        results = [evaluator.scanned(columns, self.outputs) for evaluator, _ in self.parts]
        found = list(results[0].values())
        if len(results) > 1:
            order = np.argsort(np.concatenate([positions for _, positions in self.parts]))
            found = [np.hstack([result[name] for result in results])[:, order] for name in self.outputs]
        return found[0], found[1] if len(found) > 1 else self.target

    def subset(self, points: Indices) -> Self:
        if len(self.parts) == 1:
            parts = [(self.parts[0][0].subset(points), np.arange(len(points)))]
        else:
            parts = []
            for evaluator, positions in self.parts:
                places = np.searchsorted(positions, points).clip(max=len(positions) - 1)
                if (kept := np.flatnonzero(positions[places] == points)).size:
                    parts.append((evaluator.subset(places[kept]), kept))
        return replace(self, parts=parts, target=self.target[points])


@dataclass(frozen=True)
class InputsFit(Fit):
    unknowns: Sequence[Input]
    start: Floats
    low: Floats
    high: Floats
    """These three have a value for each unknown, in its stored unit."""
    trials: Floats
    """Those for which `grid` was made."""
    grid_at: _GridAt

    @property
    def names(self) -> list[str]:
        return [entry.name for entry in self.unknowns]

    @property
    def own_variables(self) -> Declarations:
        found: Declarations = {}
        for entry in self.unknowns:
            found[entry.name] = self.per, entry.attrs | {"origin": "fitted"}
            for key in _UNCERTAINTIES:
                found[f"{entry.name}_{key}"] = self.per, labels_like(f"fitted-{key}", key, entry.attrs)
        found["fit_correlation"] = (*self.per, *_AXES), labels("fit-correlation", "ρ")
        return found

    @property
    def own_axes(self) -> dict[str, tuple[Any, ...]]:
        return {axis: (axis, np.array(self.names), labels("unknown", axis)) for axis in _AXES}

    @property
    def own_settings(self) -> dict[str, Any]:
        return {"bounds": self._by_name(np.transpose([self.low, self.high]).astype(str))}

    def _by_name(self, values: np.ndarray) -> dict[str, Any]:
        return dict(zip(self.names, values.tolist(), strict=True))

    def skeleton(self) -> "xr.Dataset":
        results = self.placeholders(self._by_name(self.start))
        return self.with_results(self._sweep(results).skeleton().drop_vars(self.names), results)

    def fit_all(self, progress: Progress) -> "xr.Dataset":
        # Warnings from trial values are dropped. The sweep at the fitted values gives those that apply.
        with python_session(0) if self.grid.is_uncompiled else nullcontext():
            model = self._model_at_points()
            results = self.fit_each(model.target, partial(self._fit, model), progress)
        fitted = np.array([list(result.details["values"].values()) for result in results])
        is_beyond = (fitted < self.trials.min(axis=0)) | (fitted > self.trials.max(axis=0))
        if is_beyond.any() and any(kernel.tables for kernel in self.grid.bound_kernels.values()):
            # Out there, assumed properties may follow an unknown, as a clay's p-y law follows its strength.
            trials = trial_values(np.vstack([self.trials, fitted]), self.low, self.high)
            grid = replace(trial_grid(self.grid_at, self.names, trials), warnings=self.grid.warnings)
            return replace(self, grid=grid, trials=trials).fit_all(no_progress)
        return self.with_results(self._sweep(results).compute().drop_vars(self.names), results)

    def _sweep(self, results: Sequence[FitResult]) -> GridJob:
        """The plain sweep at the fitted values, which gives the outputs and the model's own warnings."""
        values: dict[str, Any] = {}
        for name in self.names:
            found = np.reshape([one.details["values"][name] for one in results], [*self.per_sizes.values()])
            values[name] = OnAxis(self.per[0], found, None, self.per[1:], {}) if self.per else float(found)
        return sweep_of(self.grid_at(values))

    def _model_at_points(self) -> _ModelAtPoints:
        grid, positions = self.grid, np.arange(self.grid.size).reshape(self.grid.shape)
        parts = []
        for part in grid.parts(grid.whole):
            own = positions if part.place is None else positions[part.place]
            parts.append((Evaluator.of(part, (), grid.size >= _TUNED_FROM), own.ravel()))
        if self.is_measured:
            return _ModelAtPoints(
                parts, self.names, [self.output], self.flattened(self.coordinates[self.target])
            )
        (target,), _ = _ModelAtPoints(parts, self.names, [self.target], np.empty(0))(self.start[None])
        model, outputs = grid.model, [self.output]
        if not isinstance(model, Composed) or self.target in downstream(model.graph, self.names, grid.given):
            outputs.append(self.target)
        return _ModelAtPoints(parts, self.names, outputs, target)

    def _fit(self, model: _ModelAtPoints, points: Indices, measure: Measure) -> FitResult:
        """Fit to as many of the points as the model can compute, and write the equation out if there is one."""
        everywhere = FitProblem(model, measure, self.start, self.low, self.high, self.censored, self.side)
        whole = everywhere.subset(points)
        usable, start = computable(whole)
        if not usable.any():
            sign = ", or one of the opposite sign to the target" if measure == "relative" else ""
            raise InputError(
                f"{self.output} has no value{sign}, at every point and for all the values tried; "
                "run the study without [fit] to see why, or change the starting values"
            )
        is_slow = self.grid.is_uncompiled and _is_slow(whole.subset(np.flatnonzero(usable)), start)
        while True:
            problem = whole.subset(np.flatnonzero(usable))
            problem = problem if start is problem.start else replace(problem, start=start)
            start, result = self._estimate(problem, points[usable], thorough=not is_slow)
            # A point that had no result at the start joins the fit if it has one at the fitted values.
            if usable.all() or not ((now := np.isfinite(whole.errors(start))) & ~usable).any():
                break
            usable = now
        if is_slow:
            result.warnings.append(Diagnostic("fit.slow-model", severity=Severity.NOTE))
        if with_constants(self.grid.model, self.output, self._by_name(start)):
            short, errors = rounded(problem, start, result.at_points["fit_error"][1])
            result.details["formulas"] = with_constants(self.grid.model, self.output, self._by_name(short))
            # The stated error is that of the text, with its rounded constants.
            result.details["worst"] = float(problem.sizes(errors).max())
        return result

    def _estimate(self, problem: FitProblem, points: Indices, thorough: bool) -> tuple[Floats, FitResult]:
        """The best values, and the result. Without `thorough`, only one start is tried, and intervals are linear."""
        problem.check_limited()
        sample = problem.sample
        minima = local_minima(sample, thorough)
        # The result from the user's start stands unless another is better by more than rounding.
        best = min(minima, key=lambda one: one.cost)
        is_better = best.cost * (1 + 1e-5) + sample.cost_of_rounding < minima[0].cost
        solution = best = least_squares(sample, best.values) if is_better else minima[0]
        if problem.size > SAMPLE:
            solution = least_squares(problem, best.values)
            if solution.slopes is None:  # A point outside the sample has no result there.
                solution = least_squares(problem, problem.start)
        if solution.slopes is None:
            raise InputError("the errors are too large to square; start from values nearer to the answer")
        linear = inference.linear_uncertainty(problem, solution)
        warnings = list(doubts.inseparable(problem, self.unknowns, solution.values, linear))
        if not linear.undetermined.any():
            warnings += doubts.other_minimum(sample, self.unknowns, best, minima, self.target_attrs)
        if problem.is_least_squares:
            limits = inference.intervals(problem, solution, linear, thorough and problem.size <= SAMPLE)
            uncertainties = np.vstack([linear.deviations, limits])
        else:
            solution = constrained(problem, solution.values)
            uncertainties = np.full((len(_UNCERTAINTIES), len(self.unknowns)), np.nan)
        if not solution.converged:
            warnings.append(Diagnostic("fit.not-converged", severity=Severity.UNSAFE))
        warnings += doubts.at_limits(problem, self.unknowns, solution.values)

        ratio = inference.prediction_ratio(sample, solution.values, singly=thorough)
        result = self.result(problem, points, solution.values, linear.freedom, ratio)
        result.warnings[:0] = warnings
        result.details["values"] = self._by_name(solution.values)
        result.values |= result.details["values"] | {"fit_correlation": linear.correlation}
        for key, row in zip(_UNCERTAINTIES, uncertainties, strict=True):
            result.values |= {f"{name}_{key}": value for name, value in self._by_name(row).items()}
        return solution.values, result


def _is_slow(problem: FitProblem, start: Floats) -> bool:
    """Time one evaluation of all the points, at values for which no result is remembered."""
    began = time.perf_counter()
    problem.errors(np.clip(start + 1e-7 * problem.magnitudes(start), problem.low, problem.high))
    return time.perf_counter() - began > _SLOW_SECONDS
