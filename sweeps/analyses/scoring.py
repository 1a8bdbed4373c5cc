"""Measured over predicted: for each load test in a table of cases, and over them all."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.labels import labels, labels_like
from pilecharts.sweeps.analyses.places import described, indices, value_at
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.grids.counts import Counts, Event, counted
from pilecharts.sweeps.grids.grid import Grid, Region, region_shape
from pilecharts.sweeps.grids.job import Arrays, Variable
from pilecharts.sweeps.grids.measured import CASE, LOWER_BOUND, ratio_name
from pilecharts.sweeps.grids.sweep import Sweep

if TYPE_CHECKING:
    import xarray as xr

STATISTICS = {"count": "n", "median": "λ_median", "mean": "λ_mean", "cov": "CoV"}
"""With their symbols."""
_MOST_SUMMARISED = 12


class _Counted(StrEnum):
    NO_RATIO = "no ratio"


def ratio(measured: Any, predicted: Any) -> Any:
    """Measured over predicted; NaN where the prediction is 0 or not finite."""
    with np.errstate(all="ignore"):
        values = np.divide(measured, predicted)
    return np.where(np.isfinite(values) & np.isfinite(predicted), values, np.nan)


def statistics(ratios: Any, axis: int = 0) -> dict[str, Any]:
    """The count, median, mean and CoV of the ratios that are not NaN. The variance divides by n − 1."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        mean = np.nanmean(ratios, axis)
        return {
            "count": np.isfinite(ratios).sum(axis, dtype=float),
            "median": np.nanmedian(ratios, axis),
            "mean": mean,
            "cov": np.nanstd(ratios, axis, ddof=1) / abs(mean),
        }


def mean_interval(count: Any, mean: Any, cov: Any) -> Any:
    """The 95% confidence limits of the mean ratio, which is the model factor. NaN for fewer than two tests.

    They are Student's, on the logarithm of the mean, since ratios are positive and skewed.
    """
    from scipy import special

    with np.errstate(all="ignore"):
        half = special.stdtrit(count - 1, 0.975) * cov / np.sqrt(count)
        return np.sort([mean * np.exp(-half), mean * np.exp(half)], axis=0)


@dataclass(frozen=True)
class RatioSweep(Sweep):
    """A sweep that also gives the ratio of each measured output, and its statistics over the cases."""

    @property
    def streams(self) -> bool:
        return False

    @cached_property
    def variables(self) -> Mapping[str, Variable]:
        variables = dict(Sweep(self.grid).variables)
        for name in self.grid.measured:
            variables[ratio_name(name)] = Variable(labels("ratio", "λ", variables[name].attrs))
        return variables

    def fill(self, region: Region, out: Arrays) -> Counts:
        wanted = [name for name in self.grid.measured if ratio_name(name) in out]
        predicted = {name: values for name, values in out.items() if name in self.grid.outputs}
        predicted |= {name: np.empty(region_shape(region)) for name in wanted if name not in out}
        counts, position = super().fill(region, predicted), self.grid.dims.index(CASE)
        for name in wanted:
            measured = self.grid.measured[name][region[position]]
            measured = measured.reshape(-1, *[1] * (len(region) - position - 1))
            out[ratio_name(name)][...] = ratios = ratio(measured, predicted[name])
            counts[Event(_Counted.NO_RATIO, name)] += int((np.isnan(ratios) & ~np.isnan(measured)).sum())
        return counts

    def notes(self, counts: Counts) -> list[Diagnostic]:
        found = super().notes(counts)
        for name in self.grid.measured:
            if counts and (count := counts[Event(_Counted.NO_RATIO, name)]):
                lost = Diagnostic("analyses.no-ratio", name, severity=Severity.UNSAFE, ratio=ratio_name(name))
                found.append(counted(lost, count, self.cases))
        if LOWER_BOUND in self.grid.labels:
            count = int((self.grid.labels[LOWER_BOUND] == "yes").sum())
            found.append(Diagnostic("fit.lower-bounds-scored", LOWER_BOUND, count=count))
        return found

    def dataset(self, arrays: Arrays, counts: Counts) -> "xr.Dataset":
        dataset = super().dataset(arrays, counts)
        for ratios in (dataset[ratio_name(name)] for name in self.grid.measured):
            if ratios.chunks is None:  # A lazy result has no statistics, since they need all of it.
                others = [dim for dim in ratios.dims if dim != CASE]
                found = statistics(ratios.values, ratios.dims.index(CASE))
                for key, values in found.items():
                    attrs = labels(f"ratio-{key}", STATISTICS[key], ratios.attrs)
                    dataset[f"{ratios.name}_{key}"] = (others, values, attrs)
                ends = mean_interval(found["count"], found["mean"], found["cov"])
                for end, values in zip(("low", "high"), ends, strict=True):
                    attrs = labels_like(f"fitted-{end}", end, dataset[f"{ratios.name}_mean"].attrs)
                    dataset[f"{ratios.name}_mean_{end}"] = (others, values, attrs)
        return dataset


def sweep_of(grid: Grid) -> Sweep:
    """The sweep of a grid, which also gives ratios if the grid has measured values."""
    return RatioSweep(grid) if grid.measured else Sweep(grid)


def compared_in(dataset: "xr.Dataset") -> list[str]:
    """The outputs of which a dataset also has measured values."""
    return [str(name) for name in dataset.data_vars if f"measured_{name}" in dataset.coords]


def summary(dataset: "xr.Dataset") -> list[Message]:
    """The statistics in words, a line for each place on the other axes, where those are few."""
    lines = []
    for name in map(ratio_name, compared_in(dataset)):
        if f"{name}_count" not in dataset or (counts := dataset[f"{name}_count"]).size > _MOST_SUMMARISED:
            continue
        for index in indices(counts.sizes):
            tests, median, mean, cov = (value_at(dataset, f"{name}_{key}", index) for key in STATISTICS)
            place = [described(dataset, index)] if index else []
            line = Message("fit.scores", ratio=[name, *place], tests=tests, median=median, mean=mean, cov=cov)
            if tests > 1 and f"{name}_mean_low" in dataset:
                low, high = (value_at(dataset, f"{name}_mean_{end}", index) for end in ("low", "high"))
                line = Message("fit.scores-and-interval", scores=line, low=low, high=high)
            lines.append(line)
    return lines
