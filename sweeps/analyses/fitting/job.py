"""The job of a fit: one fit for each place on the `per` axes, and the dataset that holds them."""

import json
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.fitting.problem import FitProblem, Measure, Side, root_mean_square
from pilecharts.sweeps.analyses.fitting.report import report
from pilecharts.sweeps.analyses.labels import labels
from pilecharts.sweeps.analyses.places import described, indices
from pilecharts.sweeps.basics.amounts import units_of
from pilecharts.sweeps.basics.diagnostics import (
    VERBATIM,
    Diagnostic,
    Message,
    Severity,
    diagnostic_attrs,
    diagnostics_of,
)
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.dataset import in_order, make_dataset
from pilecharts.sweeps.grids.evaluator import Flags, Indices
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.grids.job import Job, Progress, no_progress
from pilecharts.sweeps.grids.measured import CASE, CASE_NAME, LOWER_BOUND

if TYPE_CHECKING:
    import xarray as xr

Declarations = dict[str, tuple[tuple[str, ...], dict[str, Any]]]
"""The dimensions and the attributes of variables, by name."""
_STATISTICS = {"rms": "e_rms", "worst": "e_worst", "predicted_rms": "e_predicted,rms", "scatter": "e_scatter"}
"""With their symbols."""
_MOST_NAMED, _FEW_DEGREES_OF_FREEDOM = 5, 4


@dataclass
class FitResult:
    """One of the separate fits."""

    details: dict[str, Any]
    """Stored in the attribute `fit`, for the report and for later studies."""
    values: dict[str, Any] = field(default_factory=dict)
    """Its part of each variable whose dimensions start with `per`. A skeleton has none."""
    at_points: dict[str, tuple[Indices, Floats]] = field(default_factory=dict)
    """Its points and their values, for each variable on the grid. A point is a position in the flattened grid."""
    warnings: list[Diagnostic] = field(default_factory=list)


@dataclass(frozen=True)
class Fit(Job):
    grid: Grid
    """The points, without the unknowns."""
    output: str
    target: str
    """The name of an output, or of a measured column."""
    measure: Measure
    side: Side
    per: tuple[str, ...]

    @property
    @abstractmethod
    def own_variables(self) -> Declarations:
        """Those that the result has besides the outputs and the errors."""

    @property
    @abstractmethod
    def own_axes(self) -> dict[str, tuple[Any, ...]]:
        """The coordinate of each axis that only those variables have, as xarray takes it."""

    @property
    @abstractmethod
    def own_settings(self) -> dict[str, Any]:
        """What the attribute `fit` holds besides the keys that all fits have."""

    @abstractmethod
    def fit_all(self, progress: Progress) -> "xr.Dataset":
        """Make the fits with `fit_each`, and return `with_results`."""

    @property
    def cases(self) -> int:
        return self.grid.size

    @property
    def is_measured(self) -> bool:
        return self.target in self.grid.labels

    @property
    def target_attrs(self) -> dict[str, Any]:
        source = self.grid.labels[self.target] if self.is_measured else self.grid.model.output(self.target)
        return dict(source.attrs)

    @property
    def per_sizes(self) -> dict[str, int]:
        return {dim: self.grid.shape[self.grid.dims.index(dim)] for dim in self.per}

    @cached_property
    def coordinates(self) -> "xr.Dataset":
        """A dataset with only the grid's coordinates, which include the measured values."""
        return make_dataset(self.grid, {}, ())

    @cached_property
    def censored(self) -> Flags:
        """The points whose target is only a lower bound."""
        if self.is_measured and LOWER_BOUND in self.grid.labels:
            return self.flattened(self.coordinates[LOWER_BOUND] == "yes")
        return np.zeros(self.grid.size, bool)

    def flattened(self, array: "xr.DataArray") -> Any:
        """An array along some of the grid's axes, with a value for each point."""
        return array.variable.set_dims(dict(zip(self.grid.dims, self.grid.shape, strict=True))).values.ravel()

    def place(self, point: int) -> Message:
        """A point in words: the name or number of a load test, or else the inputs that vary within a fit."""
        index = dict(zip(self.grid.dims, map(int, np.unravel_index(point, self.grid.shape)), strict=True))
        within = {dim: k for dim, k in index.items() if dim not in self.per}
        if not self.is_measured:
            return described(self.coordinates, within) if within else Message("fit.only-case")
        if CASE_NAME in self.grid.labels:
            return Message(VERBATIM, text=self.grid.labels[CASE_NAME].values[index[CASE]])
        return Message("fit.case", number=index[CASE] + 1)

    def compute(self, progress: Progress = no_progress) -> "xr.Dataset":
        # Trials far from the answer overflow or have no result. The fit allows for that, and reports what remains.
        with np.errstate(all="ignore"), located("[fit]"):
            return self.fit_all(progress)

    def separate_fits(self) -> Iterator[tuple[Message, Indices]]:
        """Each place on the `per` axes, with its points."""
        positions = np.arange(self.grid.size).reshape(self.grid.shape)
        for index in indices(self.per_sizes):
            points = positions[tuple(index.get(dim, slice(None)) for dim in self.grid.dims)]
            yield described(self.coordinates, index), points.ravel()

    def fit_each(
        self, target: Floats, fit: Callable[[Indices, Measure], FitResult], progress: Progress = no_progress
    ) -> list[FitResult]:
        """Call `fit` for each place on the `per` axes, with those of its points that have a target."""
        has_target = np.isfinite(target) & ~self.grid.blank(self.grid.whole).ravel()
        measure, results = self._measure_for(has_target & (target == 0)), []
        for place, points in self.separate_fits():
            usable = points[has_target[points]]
            with located(place.text()):
                if not usable.size:
                    raise InputError(f"{self.target} has no value at any point, so there is nothing to fit")
                results.append(result := fit(usable, measure))
            used, _ = result.at_points["fit_error"]
            if len(usable) < len(points):
                warning = Diagnostic("fit.not-measured" if self.is_measured else "fit.no-target", self.target)
                result.warnings.append(self._naming(warning, points[~has_target[points]], len(points)))
            if len(used) < len(usable):
                warning = Diagnostic("fit.not-computed", self.output, severity=Severity.UNSAFE)
                result.warnings.append(self._naming(warning, np.setdiff1d(usable, used), len(points)))
            progress(len(points))
        return results

    def _measure_for(self, is_zero: Flags) -> Measure:
        """The measure of error, which is the same for all the fits because their errors share one variable."""
        if self.measure == "absolute" or not is_zero.any():
            return self.measure
        if self.measure == "relative":
            place, points = next(each for each in self.separate_fits() if is_zero[each[1]].any())
            with located(place.text()):
                raise InputError(
                    f"{self.target} is 0 at {self.place(points[is_zero[points]][0])}, so a relative error has "
                    'no meaning there; leave that point out, or set error = "absolute"'
                )
        return "largest absolute"

    def _naming(self, warning: Diagnostic, points: Indices, total: int) -> Diagnostic:
        """The warning, with the count of these points and the names of the first few."""
        named = [self.place(point) for point in points[: _MOST_NAMED if CASE in self.grid.dims else 1]]
        listed = Message("analyses.and-others", items=named) if len(points) > len(named) else named
        return warning.changed(count=len(points), total=total, points=listed)

    def result(
        self, problem: FitProblem, points: Indices, values: Floats, freedom: int, prediction_ratio: float
    ) -> FitResult:
        """A result with the errors at the fitted `values`, and their statistics."""
        errors = problem.errors(values)
        sizes = problem.sizes(errors)
        rms, worst = root_mean_square(problem.known(errors)), int(sizes.argmax())
        statistics = {
            "fit_rms": rms,
            "fit_worst": sizes[worst],
            "fit_predicted_rms": rms * prediction_ratio,
            "fit_scatter": problem.scatter(errors, freedom),
        }
        place = self.place(points[worst])
        details = {
            "formulas": {},
            "points": problem.size,
            "lower_bounds": problem.size - problem.exact,
            "freedom": freedom,
            "relative": problem.is_relative,
            "worst": sizes[worst],
            "worst_at": place.text(),
            "worst_at_data": place.as_data(),
            "worst_is_above": bool(errors[worst] > 0),
        }
        result = FitResult(details, statistics, {"fit_error": (points, errors)})
        counts: dict[str, Any] = {"count": problem.exact, "unknowns": len(values)}
        if freedom < 1:
            result.warnings.append(Diagnostic("fit.too-few", severity=Severity.UNSAFE, **counts))
        elif freedom < _FEW_DEGREES_OF_FREEDOM and self.is_measured:
            result.warnings.append(Diagnostic("fit.few", **counts))
        return result

    def variables(self, is_relative: bool = True) -> Declarations:
        """All the variables that the fit adds to the outputs."""
        units = {"display_units": "%"} if is_relative else units_of(self.target_attrs)
        found = self.own_variables | {"fit_error": (self.grid.dims, labels("fit-error", "e") | units)}
        for name, symbol in _STATISTICS.items():
            found[f"fit_{name}"] = self.per, labels(f"fit-{name}", symbol) | units
        return found

    def placeholders(self, values: dict[str, float]) -> list[FitResult]:
        """The results for a skeleton, which has these values for the unknowns."""
        details = {"values": values, "formulas": {}, "relative": self.measure != "absolute"}
        return [FitResult(details)] * math.prod(self.per_sizes.values())

    def with_results(self, dataset: "xr.Dataset", results: Sequence[FitResult]) -> "xr.Dataset":
        """The dataset of the outputs, with all that the fit adds."""
        dataset, variables = dataset.assign_coords(self.own_axes), {}
        is_computed, is_relative = bool(results[0].values), results[0].details["relative"]
        for name, (dims, attrs) in self.variables(is_relative).items():
            shape = [dataset.sizes[dim] for dim in dims]
            if not is_computed:
                values = np.broadcast_to(1.0, shape)
            elif name in results[0].values:
                values = np.array([result.values[name] for result in results], float)
            else:
                values = np.full(self.grid.size, math.nan)
                for points, part in (result.at_points[name] for result in results):
                    values[points] = part
            variables[name] = (dims, values.reshape(shape), attrs)
        settings: dict[str, Any] = {"output": self.output, "target": self.target, "error": self.measure}
        settings |= {"side": self.side, "per": self.per, "fits": [one.details for one in results]}
        warnings = [*self._warnings(results), *diagnostics_of(dataset.attrs), *self.grid.warnings]
        if self.measure == "largest" and not is_relative:
            warnings.insert(0, Diagnostic("fit.largest-is-absolute", self.target))
        dataset = dataset.assign(variables).assign_attrs(
            fit=json.dumps(settings | self.own_settings, ensure_ascii=False),
            **diagnostic_attrs(in_order(warnings)),
        )
        if is_computed:
            dataset.attrs["fit_report"] = "\n".join(map(str, report(dataset)))
        return dataset

    def _warnings(self, results: Sequence[FitResult]) -> list[Diagnostic]:
        """Each fit's warnings. One that many fits share is given once, with their number."""
        groups: dict[tuple[str, str], list[Diagnostic]] = {}
        for index, result in zip(indices(self.per_sizes), results, strict=True):
            for warning in result.warnings:
                placed = warning.within(described(self.coordinates, index)) if index else warning
                groups.setdefault((warning.code, warning.subject), []).append(placed)
        found = []
        for group in groups.values():
            many = Message("fit.fits-such-as", part=len(group), total=len(results))
            found += group if len(group) <= _MOST_NAMED else [group[0].within(many)]
        return found
