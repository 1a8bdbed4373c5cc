"""form = "power": proposes a power law for an output, and rounds its exponents."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from pilecharts.sweeps.analyses.fitting import inference
from pilecharts.sweeps.analyses.fitting.equation import literal, rounded
from pilecharts.sweeps.analyses.fitting.job import Declarations, Fit, FitResult
from pilecharts.sweeps.analyses.fitting.optimisers import least_squares, refit
from pilecharts.sweeps.analyses.fitting.problem import FitProblem, Measure, root_mean_square
from pilecharts.sweeps.analyses.labels import labels, labels_like
from pilecharts.sweeps.analyses.scoring import sweep_of
from pilecharts.sweeps.basics.amounts import units_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.evaluator import Flags, Indices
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
    bases: Sequence[str]
    """The variables that are raised to a power."""

    @property
    def own_variables(self) -> Declarations:
        target, along = self.target_attrs, (*self.per, VARIABLE)
        target["symbol"] = target["symbol"].removesuffix(",meas").removesuffix("_meas")
        return {
            FITTED: (self.grid.dims, labels_like("fitted", "fit", target)),
            "coefficient": (self.per, labels("coefficient", "C") | units_of(target)),
            "exponent": (along, labels("exponent", "n")),
            "exponent_unrounded": (along, labels("exponent-unrounded", "n_0")),
            "exponent_sd": (along, labels("exponent-sd", "n_sd")),
        }

    @property
    def own_axes(self) -> dict[str, tuple[Any, ...]]:
        return {VARIABLE: (VARIABLE, np.array(self.bases), labels(VARIABLE, VARIABLE))}

    @property
    def own_settings(self) -> dict[str, Any]:
        return {"variables": list(self.bases)}

    def skeleton(self) -> "xr.Dataset":
        return self.with_results(sweep_of(self.grid).skeleton(), self.placeholders({}))

    def fit_all(self, progress: Progress) -> "xr.Dataset":
        dataset = sweep_of(self.grid).compute(progress)
        target = self.flattened(dataset[self.target])
        columns = np.array([self.flattened(dataset[name]) for name in self.bases])
        results = self.fit_each(target, partial(self._fit, target, columns))
        units = [dataset[name].attrs["units"] for name in self.bases]
        for (_, points), result in zip(self.separate_fits(), results, strict=True):
            coefficient, exponents = result.values["coefficient"], result.values["exponent"]
            powers = columns[:, points] ** exponents[:, None]
            result.at_points[FITTED] = points, coefficient * powers.prod(axis=0)
            result.details["formulas"] = {FITTED: {"formula": self._text(coefficient, exponents, units)}}
        return self.with_results(dataset, results)

    def _fit(self, target: Floats, columns: Floats, points: Indices, measure: Measure) -> FitResult:
        points = points[np.isfinite(columns[:, points]).all(axis=0)]
        target, columns = target[points], columns[:, points]
        sign = float(np.sign(target.sum()))
        for name, values in zip((self.target, *self.bases), (sign * target, *columns), strict=True):
            if (wrong := points[values <= 0]).size:
                raise InputError(
                    f"a power law needs {name} to be above 0, which it is not at {self.place(wrong[0])}; "
                    f'narrow the ranges, or use a formula such as "1 + {name}" in its place'
                )
        law = PowerLaw(np.vstack([np.ones(len(points)), np.log(columns)]), target, sign)
        start, _, rank, _ = np.linalg.lstsq(law.logs.T, np.log(sign * target), rcond=1e-9)
        if rank < len(start):
            raise InputError(self._why_dependent(law.logs))
        ones, unbounded = np.ones(len(start)), np.full(len(start), np.inf)
        problem = FitProblem(law, measure, ones, -unbounded, unbounded, self.censored[points], self.side)
        problem.check_limited()
        regression = least_squares(problem, start.astype(float))
        linear = inference.linear_uncertainty(problem, regression)
        unrounded = refit(problem, regression.values).values
        values = _with_round_exponents(problem, unrounded)

        def with_exponents(coefficients: Floats) -> Floats:
            return np.hstack([np.log(coefficients), np.tile(values[1:], (len(coefficients), 1))])

        coefficient, _ = rounded(problem, np.exp(values[:1]), problem.errors(values), with_exponents)
        ratio = inference.prediction_ratio(problem.sample, unrounded)
        result = self.result(problem, points, with_exponents(coefficient[None])[0], linear.freedom, ratio)
        result.values |= {
            "coefficient": sign * coefficient[0],
            "exponent": values[1:],
            "exponent_unrounded": unrounded[1:],
            "exponent_sd": linear.deviations[1:] if problem.is_least_squares else np.nan * ones[1:],
        }
        return result

    def _why_dependent(self, logs: Floats) -> str:
        if logs.shape[1] < len(logs):
            return f"{logs.shape[1]} points cannot determine {len(logs)} constants; add points, or use fewer variables"
        count = next(k for k in range(2, len(logs) + 1) if np.linalg.matrix_rank(logs[:k], rtol=1e-9) < k)
        varies = np.ptp(logs[count - 1]) > 1e-9
        reason = "is a product of powers of the variables before it" if varies else "does not vary"
        return (
            f"variables: {self.bases[count - 2]} {reason}, so its exponent cannot be determined; leave it out"
        )

    def _text(self, coefficient: float, exponents: Floats, units: Sequence[str]) -> str:
        """The law as a formula. Each variable is divided by its unit, so the text holds in any units."""
        terms = [literal(coefficient, self.target_attrs["units"])]
        for name, unit, exponent in zip(self.bases, units, exponents, strict=True):
            base = name if unit == "1" else f"({name} / 1 [{unit}])"
            thirds = Fraction(exponent).limit_denominator(3)
            is_third = thirds.denominator == 3 and float(thirds) == exponent
            power = f"({thirds})" if is_third else literal(exponent, "1")
            if exponent:
                terms.append(base if exponent == 1 else f"{base}**{power}")
        return " * ".join(terms)


def _with_round_exponents(problem: FitProblem, unrounded: Floats) -> Floats:
    """Fix each exponent at the simplest fraction that the error allows, refitting the others each time."""
    free: Flags = np.ones(len(unrounded), bool)
    # The corners of a large sweep decide its largest error, so a sample would not do for that measure.
    tried = problem.sample if problem.is_least_squares else problem
    size = 1 if problem.is_relative else abs(tried.predictor.target).max()

    def error(values: Floats) -> float:
        residuals = tried.residuals(values)
        return float(abs(residuals).max()) if problem.is_minimax else root_mean_square(residuals)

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
