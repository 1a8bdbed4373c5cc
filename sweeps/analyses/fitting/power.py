"""form = "power": proposes a power law for an output, and rounds its exponents."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Self

import numpy as np

from pilecharts.sweeps.analyses.fitting import inference
from pilecharts.sweeps.analyses.fitting.equation import literal, rounded
from pilecharts.sweeps.analyses.fitting.job import Fit, FitResult
from pilecharts.sweeps.analyses.fitting.optimisers import least_squares, refit
from pilecharts.sweeps.analyses.fitting.problem import FitProblem
from pilecharts.sweeps.analyses.fitting.regression import Estimate
from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.scoring import sweep_of
from pilecharts.sweeps.basics.diagnostics import Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Input
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices
from pilecharts.sweeps.grids.grid import Region
from pilecharts.sweeps.grids.job import Progress

if TYPE_CHECKING:
    import xarray as xr

FITTED, VARIABLE = "fitted", "variable"
_DENOMINATORS = (1, 2, 3, 4, 5, 10, 20, 100, 1000, 10**4, 10**5)
"""Of the fractions that are tried as exponents, the simplest first."""
_ALLOWED_GROWTH, _ALLOWED_ERROR = 1.1, 1e-3
"""Rounding may multiply the error by the first, and add the second as a share of the target."""


@dataclass(frozen=True)
class PowerLaw:
    """The unknowns are the logarithm of the coefficient's size, and then the exponents."""

    logs: Floats
    """A row of ones, and then the logarithm of each variable at each point."""
    target: Floats
    sign: float

    def __call__(self, trials: Floats) -> tuple[Floats, Floats]:
        return self.sign * np.exp(trials @ self.logs), self.target

    def subset(self, points: Indices) -> Self:
        return replace(self, logs=self.logs[:, points], target=self.target[points])


@dataclass(frozen=True)
class PowerFit(Fit):
    variables: Sequence[str]

    @property
    def unknowns(self) -> list[Input]:
        return [Input(name) for name in ("coefficient", *(f"exponent of {name}" for name in self.variables))]

    def skeleton(self) -> "xr.Dataset":
        dataset = sweep_of(self.grid).skeleton()
        fitted = np.broadcast_to(1.0, self.grid.shape)
        return self._dataset(dataset, fitted, self.placeholders(np.ones(len(self.unknowns))))

    def fit_all(self, progress: Progress) -> "xr.Dataset":
        dataset, results = sweep_of(self.grid).compute(progress), []
        sizes, fitted = dict(zip(self.grid.dims, self.grid.shape, strict=True)), np.empty(self.grid.shape)
        arrays = [dataset[name].variable.set_dims(sizes).values for name in (self.target, *self.variables)]
        units = [dataset[name].attrs["units"] for name in (self.target, *self.variables)]
        for region in self.regions():
            target, *columns = (array[region].ravel() for array in arrays)
            with self.located(region):
                results.append(result := self._fit(region, target, np.array(columns)))
            coefficient, *exponents = result.estimate.values
            powers = np.prod(
                [column**power for column, power in zip(columns, exponents, strict=True)], axis=0
            )
            fitted[region] = (coefficient * powers).reshape(fitted[region].shape)
            result.formulas = {FITTED: {"formula": self._text(result.estimate.values, units)}}
        return self._dataset(dataset, fitted, results)

    def _fit(self, region: Region, target: Floats, columns: Floats) -> FitResult:
        usable, measure, warnings = self.usable_targets(target, region)
        if (lost := usable & ~np.isfinite(columns).all(axis=0)).any():
            warnings.append(self.about_points("fit.not-computed", FITTED, lost, region, Severity.UNSAFE))
        points = np.flatnonzero(usable & ~lost)
        sign = float(np.sign(target[points].sum()))
        for name, values in zip((self.target, *self.variables), (sign * target, *columns), strict=True):
            if (wrong := points[values[points] <= 0]).size:
                raise InputError(
                    f"a power law needs {name} to be above 0, which it is not at {self.place(region, wrong[0])}; "
                    f'narrow the ranges, or use a formula such as "1 + {name}" in its place'
                )
        law = PowerLaw(np.vstack([np.ones(len(points)), np.log(columns[:, points])]), target[points], sign)
        start, _, rank, _ = np.linalg.lstsq(law.logs.T, np.log(sign * law.target), rcond=1e-9)
        if rank < len(start):
            raise InputError(self._why_dependent(law.logs))
        ones = np.ones(len(start))
        problem = FitProblem(
            law,
            len(points),
            measure,
            ones,
            -np.inf * ones,
            np.inf * ones,
            self.censored(region)[points],
            self.side,
        )
        if not problem.exact:
            raise InputError(
                "every test is a lower bound, so nothing limits the fit from above; add one that failed"
            )
        regression = least_squares(problem, start.astype(float))
        linear = inference.linear_uncertainty(problem, regression)
        unrounded = refit(problem, regression.values).values
        values = _with_round_exponents(problem, unrounded)

        def with_exponents(coefficients: Floats) -> Floats:
            return np.hstack([np.log(coefficients), np.tile(values[1:], (len(coefficients), 1))])

        coefficient, _ = rounded(problem, np.exp(values[:1]), problem.errors(values), with_exponents)
        values = with_exponents(coefficient[None])[0]
        deviations = linear.deviations if problem.is_least_squares else np.nan * ones
        limits = unrounded + np.outer([-1, 1], linear.student * deviations)
        ratio = inference.prediction_ratio(problem.sample, unrounded)
        found = Estimate(values, deviations, limits, linear.correlation, linear.freedom, ratio, warnings)
        result = self.result(problem, points, region, found)
        found.values = np.r_[sign * coefficient, values[1:]]
        result.details["unrounded"] = unrounded[1:].tolist()
        return result

    def _why_dependent(self, logs: Floats) -> str:
        if logs.shape[1] < len(logs):
            return f"{logs.shape[1]} points cannot determine {len(logs)} constants; add points, or use fewer variables"
        count = next(k for k in range(2, len(logs) + 1) if np.linalg.matrix_rank(logs[:k], rtol=1e-9) < k)
        name = self.variables[count - 2]
        reason = (
            "is a product of powers of the variables before it"
            if np.ptp(logs[count - 1]) > 1e-9
            else "does not vary"
        )
        return f"variables: {name} {reason}, so its exponent cannot be determined; leave it out"

    def _text(self, values: Floats, units: Sequence[str]) -> str:
        """The law as a formula. Each variable is divided by its unit, so the text holds in any units."""
        terms = [literal(values[0], units[0])]
        for name, unit, exponent in zip(self.variables, units[1:], values[1:], strict=True):
            base, thirds = (
                name if unit == "1" else f"({name} / 1 [{unit}])",
                Fraction(exponent).limit_denominator(3),
            )
            is_third = thirds.denominator == 3 and float(thirds) == exponent
            power = f"({thirds})" if is_third else literal(exponent, "1")
            if exponent:
                terms.append(base if exponent == 1 else f"{base}**{power}")
        return " * ".join(terms)

    def _dataset(self, dataset: "xr.Dataset", fitted: Floats, results: Sequence[FitResult]) -> "xr.Dataset":
        estimates, like, dims = (
            [one.estimate for one in results],
            dataset[self.target].attrs,
            (*self.per, VARIABLE),
        )
        shown = {name: like[name] for name in ("units", "display_units") if name in like}
        symbol = like["symbol"].removesuffix(",meas").removesuffix("_meas")
        unrounded = [one.details.get("unrounded", one.estimate.values[1:]) for one in results]
        variables = {
            FITTED: (
                self.grid.dims,
                fitted,
                labels("fitted", f"{symbol}{',' if '_' in symbol else '_'}fit", like) | shown,
            ),
            "coefficient": (
                self.per,
                self.stacked([one.values[0] for one in estimates]),
                labels("coefficient", "C") | shown,
            ),
            "exponent": (dims, self.stacked([one.values[1:] for one in estimates]), labels("exponent", "n")),
            "exponent_unrounded": (dims, self.stacked(unrounded), labels("exponent-unrounded", "n_0")),
            "exponent_sd": (
                dims,
                self.stacked([one.deviations[1:] for one in estimates]),
                labels("exponent-sd", "n_sd"),
            ),
        }
        dataset = dataset.assign_coords(
            {VARIABLE: (VARIABLE, np.array(self.variables), labels(VARIABLE, VARIABLE))}
        )
        return self.with_results(dataset.assign(variables), results, variables=list(self.variables))


def _with_round_exponents(problem: FitProblem, unrounded: Floats) -> Floats:
    """Fix each exponent at the simplest fraction that the error allows, refitting the others each time."""
    free: Flags = np.ones(len(unrounded), bool)
    # The corners of a large sweep decide its largest error, so a sample would not do for that measure.
    tried = problem.sample if problem.is_least_squares else problem
    size = 1 if problem.is_relative else abs(tried.predictor(unrounded[None])[1]).max()

    def error(values: Floats) -> float:
        residuals = tried.residuals(values)
        return (
            float(abs(residuals).max())
            if "largest" in problem.measure
            else inference.root_mean_square(residuals)
        )

    values, allowed = unrounded, _ALLOWED_GROWTH * error(unrounded) + _ALLOWED_ERROR * size
    for denominator in _DENOMINATORS:
        for k in np.argsort(abs(values * denominator - np.round(values * denominator))):
            if k and free[k]:
                trial, others = values.copy(), free & (np.arange(len(free)) != k)
                trial[k] = round(values[k] * denominator) / denominator + 0.0
                trial = refit(tried, trial, others).values
                if error(trial) <= allowed:
                    values, free = trial, others
    return refit(problem, values, free).values
