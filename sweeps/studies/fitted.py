"""Inputs that come from an earlier fit: mu = { fitted = "calibration.nc" }."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.fitting.report import error_amount, fits_in, values_used
from pilecharts.sweeps.basics.amounts import amount
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.files.reads import note_digest
from pilecharts.sweeps.grids.dataset import labelled
from pilecharts.sweeps.grids.grid import Grid
from pilecharts.sweeps.models.declaration import Model
from pilecharts.sweeps.storage.opening import open_dataset

if TYPE_CHECKING:
    import xarray as xr

SCATTER = "scatter"
_CARRIED = ("fit.few", "fit.poor-start", "fit.slow-model")
"""The warnings of a fit that go with its values, besides all those that could make a result unsafe."""


class _FittedKeys(Keys):
    fitted: Any
    use: str = ""
    select: dict[str, Any] = {}


@dataclass
class _Source:
    """One fit, and what a study takes from it."""

    name: str
    fit: dict[str, Any]
    data: "xr.Dataset"
    taken: dict[str, str] = field(default_factory=dict)
    """For each of the study's inputs, the fitted unknown that gives it, or SCATTER."""

    def value(self, own: str) -> tuple[float, str]:
        """The median of an unknown, or of the scatter, and its unit."""
        if own == SCATTER:
            return float(self.fit["relative"]), self.data["fit_scatter"].attrs["units"]
        return self.data[own].item(), self.data[own].attrs["units"]

    def distribution(self, own: str) -> dict[str, Any]:
        """The keys of the distribution that has the fit's median and 95% limits."""
        from scipy import special

        from pilecharts.sweeps.analyses.sensitivity.distributions import FITTED

        (median, unit), freedom = self.value(own), float(self.fit["freedom"])
        deviation = self.data["fit_scatter" if own == SCATTER else f"{own}_sd"].item()
        if own == SCATTER:
            limits = special.stdtrit(freedom, 0.975) * np.array([-deviation, deviation])
            low, high = (np.exp(limits) if self.fit["relative"] else limits).tolist()
        else:
            low, high = self.data[f"{own}_low"].item(), self.data[f"{own}_high"].item()
        if not (low <= median <= high and 0 < high - low < math.inf and deviation < math.inf):
            raise InputError(
                f"{self.name} gives {own} no finite interval, so it has no distribution; "
                "fit by least squares, with more tests than unknowns, and only what the tests can separate"
            )
        bounds = tuple(map(float, self.fit["bounds"].get(own, (-math.inf, math.inf))))
        numbers = {"median": median, "low": low, "high": high, "freedom": freedom}
        return {"distribution": FITTED, "unit": unit, "bounds": bounds, **numbers}

    def warnings(self, grid: Grid, as_distribution: bool) -> Iterator[Diagnostic]:
        """What a study on this grid rests on, and where it departs from the conditions of the fit."""
        names = [name for name, own in self.taken.items() if own != SCATTER]
        unsafe: dict[str, Any] = {"source": self.name, "severity": Severity.UNSAFE}
        rms, scatter = (
            error_amount(self.data[name].item(), self.fit["relative"], self.data[name].attrs)
            for name in ("fit_rms", "fit_scatter")
        )
        for name in names:
            yield Diagnostic("fit.reused", name, severity=Severity.NOTE, source=self.name, error=rms)
        if names and (others := [name for name in self.fit["values"] if name not in self.taken.values()]):
            yield Diagnostic("fit.partly-reused", names[0], names=names, others=others, **unsafe)
        if as_distribution and SCATTER not in self.taken.values():
            yield Diagnostic("fit.scatter-left-out", names[0], names=names, scatter=scatter, **unsafe)
        for warning in self._departures(grid):
            yield warning.changed(**unsafe)
        for warning in diagnostics_of(self.data.attrs):
            if warning.severity == Severity.UNSAFE or warning.code in _CARRIED:
                yield warning.within(self.name)

    def _departures(self, grid: Grid) -> Iterator[Diagnostic]:
        """A warning for each input that may leave the values that it had in the fit."""
        known: dict[str, Any] = dict(grid.constants)
        for axis in grid.axes:
            known |= axis.inputs
        for name in dict.fromkeys([*known, *grid.inputs, *(entry.name for entry in grid.model.outputs)]):
            attrs = self.data[name].attrs if name in self.data.coords else {}
            if "identifier" not in attrs or name in (*self.taken, "hole"):
                continue
            there = values_used(self.data, name)
            if there.dtype.kind != "f":
                if name in known and not np.isin(labelled(grid.inputs[name], known[name]), there).all():
                    yield Diagnostic("fit.other-setting", name, value=np.unique(there).tolist())
                continue
            least, greatest = there.min(), there.max()
            low, high = amount(least, attrs, shows_unit=False), amount(greatest, attrs)
            margin = 1e-9 * max(abs(least), abs(greatest))
            if name not in known:
                yield Diagnostic("fit.range-not-checked", name, low=low, high=high)
            elif np.min(known[name]) < least - margin or np.max(known[name]) > greatest + margin:
                code = "fit.extrapolated" if least < greatest else "fit.other-setting"
                yield Diagnostic(code, name, low=low, high=high, value=high)


@dataclass
class FittedInputs:
    """Replaces a study's { fitted = … } inputs, and gives the correlations and warnings that go with them."""

    folder: Path
    as_distribution: bool
    sources: dict[tuple[object, str], _Source] = field(default_factory=dict)

    def resolved(self, model: Model, inputs: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """The inputs with a value, or a distribution, in place of each reference to a fit."""
        found = dict(inputs)
        for key, given in inputs.items():
            if isinstance(given, Mapping) and any(str(inner).lower() == "fitted" for inner in given):
                with located(name := f"{prefix}{key}"):
                    found[key] = self._value(model.input_name(name) or name, _FittedKeys.read(given))
            elif type(given) is dict and not prefix:  # TOML reads layer2.c as a table that holds c.
                found[key] = self.resolved(model, given, f"{key}.")
        return found

    def _value(self, name: str, keys: _FittedKeys) -> Any:
        source = self._source(keys)
        known = [*source.fit["values"], SCATTER]
        # An input for one model of several, such as pile_mu, may have been fitted as plain mu.
        own = keys.use or (name if name in known else name.partition("_")[2])
        if not keys.use and own not in known:
            raise InputError(
                f'{source.name} fitted {", ".join(known[:-1])}; say which to take, as use = "{known[0]}"'
            )
        source.taken[name] = own = resolve("fitted value", own, known)
        if self.as_distribution:
            return source.distribution(own)
        value, unit = source.value(own)
        return value if unit == "1" else f"{value!r} {unit}"

    def _source(self, keys: _FittedKeys) -> _Source:
        is_path = isinstance(keys.fitted, str | os.PathLike)
        if not is_path and not hasattr(keys.fitted, "data_vars"):
            raise InputError("`fitted`: give the name of the dataset that the fit wrote, in quotation marks")
        path = self.folder / os.path.expanduser(keys.fitted) if is_path else None
        key = (path.resolve() if path else id(keys.fitted), repr(sorted(keys.select.items())))
        if key not in self.sources:
            dataset, name = (open_dataset(path), path.name) if path else (keys.fitted, "the fit")
            if "fit_correlation" not in dataset or not (fits := fits_in(dataset)):
                raise InputError(
                    f"{name} is not the whole result of a [fit] with `for`; a power law is reused as its text"
                )
            if path:  # A Zarr store is a folder, whose root metadata describes the fit.
                file = path / "zarr.json" if path.is_dir() else path
                note_digest(file, file.read_bytes())
            per = fits[0][0]["per"]
            with located("select"):
                for axis, wanted in keys.select.items():
                    axis = resolve("axis of `per`", axis, per)
                    fits = [(fit, data) for fit, data in fits if _matches(data[axis], wanted)]
            if len(fits) != 1:
                example = ", ".join(f"{axis} = {dataset[axis].values[0].item()!r}" for axis in per)
                raise InputError(
                    f"{name} has a fit for each {' and '.join(per)}; choose one, as select = {{ {example} }}"
                )
            self.sources[key] = _Source(name, *fits[0])
        return self.sources[key]

    def with_correlations(self, table: Mapping[str, Any]) -> dict[str, Any]:
        """The [sensitivity] table, with the rank correlation of each pair of inputs that come from one fit."""
        pairs: list[list[Any]] = []
        for source in self.sources.values():
            for (first, one), (second, other) in itertools.combinations(source.taken.items(), 2):
                if one == other:
                    pairs.append([first, second, 1.0])
                elif SCATTER not in (one, other):
                    linear = source.data["fit_correlation"].sel(unknown=one, other_unknown=other).item()
                    pairs.append([first, second, float(np.clip(6 / math.pi * math.asin(linear / 2), -1, 1))])
        keys = {str(key).lower(): value for key, value in table.items()}
        if not pairs or str(keys.get("method", "")).lower().startswith(("elasticit", "tornado")):
            return dict(table)  # These methods move one input at a time.
        listed = list(keys.get("correlation") or ())
        if listed and isinstance(listed[0], str):  # One pair may stand for a list of one.
            listed = [listed]
        return keys | {"correlation": [*listed, *pairs]}

    def with_warnings(self, job: Any) -> Any:
        """The job, with warnings of what it rests on, and where it departs from the conditions of the fit."""
        warnings = list(job.grid.warnings)
        for source in self.sources.values():
            warnings += source.warnings(job.grid, self.as_distribution)
        return replace(job, grid=replace(job.grid, warnings=tuple(warnings)))


def _matches(held: "xr.DataArray", wanted: Any) -> bool:
    if held.dtype.kind in "UO":
        return str(held.item()).lower() == str(wanted).lower()
    return math.isclose(held.item(), to_number(wanted, held.attrs.get("units", "1")), rel_tol=1e-9)
