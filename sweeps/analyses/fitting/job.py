"""The job of a fit: one fit for each place on the `per` axes, and the dataset that holds them."""

import itertools
import json
import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.fitting.equation import Formulas
from pilecharts.sweeps.analyses.fitting.inference import counted_errors, root_mean_square
from pilecharts.sweeps.analyses.fitting.problem import FitProblem, Measure
from pilecharts.sweeps.analyses.fitting.regression import Estimate
from pilecharts.sweeps.analyses.fitting.report import report
from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.basics.diagnostics import (
    Diagnostic,
    Message,
    Severity,
    diagnostic_attrs,
    diagnostics_of,
)
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.quantities import Input, with_unit
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.dataset import in_order, labelled
from pilecharts.sweeps.grids.evaluator import Flags, Indices
from pilecharts.sweeps.grids.grid import Grid, Region, region_shape
from pilecharts.sweeps.grids.job import Job, Progress, no_progress
from pilecharts.sweeps.grids.measured import CASE, CASE_NAME, LOWER_BOUND

if TYPE_CHECKING:
    import xarray as xr

STATISTICS = ("rms", "worst", "predicted_rms", "scatter")
_MOST_NAMED, _FEW_DEGREES_OF_FREEDOM = 5, 4


@dataclass
class FitResult:
    """One fit. Those of its numbers that depend on the data are NaN in a skeleton."""

    estimate: Estimate
    errors: Floats
    """At each point of its region. NaN where the point was not used."""
    statistics: dict[str, float] = field(default_factory=lambda: dict.fromkeys(STATISTICS, math.nan))
    formulas: Formulas = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    """Stored in the attribute `fit`, for the report and for later studies."""


def error_sizes(problem: FitProblem, errors: Floats) -> Floats:
    """|output/target − 1|, or |output − target|, at each point. It is 0 at a lower bound that is exceeded."""
    known = counted_errors(problem, errors)
    return np.fmax(abs(np.expm1(known) if problem.measure == "relative" else known), 0)


@dataclass(frozen=True)
class Fit(Job):
    grid: Grid
    """The points, without the unknowns."""
    output: str
    target: str
    """The name of an output, or of a measured column."""
    measure: Measure
    side: Any
    per: tuple[str, ...]

    @property
    @abstractmethod
    def unknowns(self) -> Sequence[Input]: ...

    @abstractmethod
    def fit_all(self, progress: Progress) -> "xr.Dataset":
        """Fit each region, and return `with_results`."""

    @property
    def cases(self) -> int:
        return self.grid.size

    @property
    def is_measured(self) -> bool:
        return self.target in self.grid.labels

    @property
    def per_shape(self) -> tuple[int, ...]:
        return tuple(self.grid.shape[self.grid.dims.index(name)] for name in self.per)

    def regions(self) -> list[Region]:
        """The points of each separate fit, in C order of the `per` axes."""
        whole = dict(zip(self.grid.dims, self.grid.whole, strict=True))
        return [
            tuple((whole | {name: slice(k, k + 1) for name, k in zip(self.per, index, strict=True)}).values())
            for index in itertools.product(*map(range, self.per_shape))
        ]

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        # Trials far from the answer overflow or have no result. The fit allows for that, and reports what remains.
        with np.errstate(all="ignore"), located("[fit]"):
            return self.fit_all(progress)

    def located(self, region: Region) -> Any:
        """Names the separate fit in any error."""
        return located(", ".join(self._settings(region, 0, self.per))) if self.per else nullcontext()

    def along_cases(self, name: str, region: Region) -> Any:
        """A coordinate of the table of cases, at each point of a region."""
        position = self.grid.dims.index(CASE)
        values = self.grid.labels[name].values[region[position]]
        spread = values.reshape(-1, *[1] * (len(region) - position - 1))
        return np.broadcast_to(spread, region_shape(region)).ravel()

    def usable_targets(self, target: Floats, region: Region) -> tuple[Flags, Measure, list[Diagnostic]]:
        """The points that have a target, the measure of error that suits them, and warnings about the rest."""
        usable, measure, warnings = np.isfinite(target), self.measure, []
        if self.grid.blanks:
            usable &= ~self.grid.blank(region).ravel()
        if not usable.any():
            raise InputError(f"{self.target} has no value at any point, so there is nothing to fit")
        if not usable.all():
            code = "fit.not-measured" if self.is_measured else "fit.no-target"
            warnings.append(self.about_points(code, self.target, ~usable, region, Severity.CAUTION))
        if measure != "absolute" and (zero := np.flatnonzero(usable & (target == 0))).size:
            if measure == "relative":
                raise InputError(
                    f"{self.target} is 0 at {self.place(region, zero[0])}, so a relative error has no meaning "
                    'there; leave that point out, or set error = "absolute"'
                )
            measure = "largest absolute"
            warnings.append(Diagnostic("fit.largest-is-absolute", self.target))
        return usable, measure, warnings

    def about_points(
        self, code: str, subject: str, where: Flags, region: Region, severity: Severity
    ) -> Diagnostic:
        """A warning that counts some points, and names the first few."""
        points = np.flatnonzero(where)
        named = [
            self.place(region, point) for point in points[: _MOST_NAMED if CASE in self.grid.dims else 1]
        ]
        listed = Message("analyses.and-others", items=named) if len(points) > len(named) else named
        return Diagnostic(
            code, subject, count=len(points), severity=severity, total=len(where), points=listed
        )

    def place(self, region: Region, point: int) -> str:
        """A point in words: the name or number of a load test, or else the inputs that vary."""
        if (
            self.is_measured
            and CASE_NAME in self.grid.labels
            and (name := self.along_cases(CASE_NAME, region)[point])
        ):
            return str(name)
        dims = [name for name in self.grid.dims if name not in self.per]
        return ", ".join(self._settings(region, point, dims)) or "the only case"

    def _settings(self, region: Region, point: int, dims: Sequence[str]) -> list[str]:
        found = []
        for axis, span, k in zip(
            self.grid.axes, region, np.unravel_index(point, region_shape(region)), strict=True
        ):
            if axis.name not in dims:
                continue
            if axis.name not in axis.columns and (self.is_measured or not axis.columns):
                label = self.grid.labels.get(axis.name)
                found.append(
                    f"{axis.name} {span.start + k + 1 if label is None else label.values[span.start + k]}"
                )
                continue
            for name, values in axis.columns.items():
                entry, value = self.grid.inputs[name], values[span.start + k]
                found.append(
                    f"{name} = {labelled(entry, value) if entry.words else with_unit(value, entry.unit)}"
                )
        return found

    def censored(self, region: Region) -> Flags:
        if self.is_measured and LOWER_BOUND in self.grid.labels:
            return self.along_cases(LOWER_BOUND, region) == "yes"
        return np.zeros(math.prod(region_shape(region)), bool)

    def result(self, problem: FitProblem, points: Indices, region: Region, estimate: Estimate) -> FitResult:
        """The errors and their statistics. `points` are the positions of the problem's points in the region."""
        errors = problem.errors(estimate.values)
        sizes = error_sizes(problem, errors)
        rms, worst = root_mean_square(counted_errors(problem, errors)), int(sizes.argmax())
        scatter = problem.scatter(errors, estimate.freedom)
        statistics = dict(
            zip(STATISTICS, (rms, sizes[worst], rms * estimate.prediction_ratio, scatter), strict=True)
        )
        everywhere = np.full(math.prod(region_shape(region)), np.nan)
        everywhere[points] = errors
        if estimate.freedom < (_FEW_DEGREES_OF_FREEDOM if self.is_measured else 1):
            code, severity = (
                ("fit.too-few", Severity.UNSAFE) if estimate.freedom < 1 else ("fit.few", Severity.CAUTION)
            )
            count = len(estimate.values)
            estimate.warnings.append(Diagnostic(code, count=problem.exact, severity=severity, unknowns=count))
        details = {
            "points": problem.size,
            "lower_bounds": problem.size - problem.exact,
            "freedom": estimate.freedom,
            "relative": problem.is_relative,
            "worst": sizes[worst],
            "worst_at": self.place(region, points[worst]),
            "worst_is_above": bool(errors[worst] > 0),
        }
        return FitResult(estimate, everywhere, statistics, details=details)

    def placeholders(self, values: Floats) -> list[FitResult]:
        """Results for a skeleton."""
        blank = np.full((2, len(values)), np.nan)
        estimate = Estimate(values, blank[0], blank, np.eye(len(values)), 0, math.nan)
        return [FitResult(estimate, np.empty(0))] * math.prod(self.per_shape)

    def stacked(self, values: Sequence[Any]) -> Floats:
        """One value or array for each fit, as an array whose first dimensions are `per`."""
        return np.reshape(values, (*self.per_shape, *np.shape(values[0]))).astype(float)

    def with_results(
        self, dataset: "xr.Dataset", results: Sequence[FitResult], **stored: Any
    ) -> "xr.Dataset":
        """The dataset with the errors, their statistics, the warnings and the attribute `fit`."""
        regions, attrs, shape = self.regions(), dataset[self.output].attrs, self.grid.shape
        errors: Any = np.broadcast_to(1.0, shape)
        if results[0].errors.size:
            errors = np.empty(shape)
            for region, result in zip(regions, results, strict=True):
                errors[region] = result.errors.reshape(region_shape(region))
        is_relative = all(one.details.get("relative", self.measure != "absolute") for one in results)
        units = (
            {"display_units": "%"}
            if is_relative
            else {k: attrs[k] for k in ("units", "display_units") if k in attrs}
        )
        variables = {"fit_error": (self.grid.dims, errors, labels("fit-error", "e", attrs) | units)}
        for name in STATISTICS:
            values = self.stacked([one.statistics[name] for one in results])
            variables[f"fit_{name}"] = (
                self.per,
                values,
                labels(f"fit-{name}", f"e_{name}".replace("d_", "d,")) | units,
            )
        fits = [
            {
                "at": self._settings(region, 0, self.per),
                "values": dict(
                    zip((entry.name for entry in self.unknowns), result.estimate.values.tolist(), strict=True)
                ),
                "formulas": result.formulas,
                **result.details,
            }
            for region, result in zip(regions, results, strict=True)
        ]
        fit = {"output": self.output, "target": self.target, "error": self.measure, "side": self.side}
        fit |= {"per": self.per, "fits": fits, **stored}
        warnings = in_order([*self._warnings(results), *diagnostics_of(dataset.attrs), *self.grid.warnings])
        dataset = dataset.assign(variables).assign_attrs(
            fit=json.dumps(fit, ensure_ascii=False), **diagnostic_attrs(warnings)
        )
        return (
            dataset.assign_attrs(fit_report="\n".join(map(str, report(dataset))))
            if results[0].details
            else dataset
        )

    def _warnings(self, results: Sequence[FitResult]) -> list[Diagnostic]:
        """Each fit's warnings. One that many fits share is given once, with their number."""
        groups: dict[tuple[str, str], list[Diagnostic]] = {}
        for region, result in zip(self.regions(), results, strict=True):
            place = ", ".join(self._settings(region, 0, self.per))
            for warning in result.estimate.warnings:
                groups.setdefault((warning.code, warning.subject), []).append(
                    warning.within(place) if place else warning
                )
        found = []
        for group in groups.values():
            many = Message("fit.fits-such-as", part=len(group), total=len(results))
            found += group if len(group) <= _MOST_NAMED else [group[0].within(many)]
        return found
