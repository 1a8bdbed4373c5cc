"""Inputs that come from an earlier fit: mu = { fitted = "calibration.nc" }."""

import itertools
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.analyses.fitting.report import fit_in, fits_in
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.keys import Keys
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import with_unit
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
    data: "xr.Dataset"
    details: dict[str, Any]
    taken: dict[str, str] = field(default_factory=dict)
    """For each of the study's inputs, the fitted unknown that gives it, or SCATTER."""

    def error(self, statistic: str) -> str:
        value = self.data[statistic].item()
        return (
            f"{value:.1%}"
            if self.details["relative"]
            else with_unit(value, self.data[statistic].attrs["units"])
        )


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
        data, known = source.data, [*source.details["values"], SCATTER]
        # An input for one model of several, such as pile_mu, may have been fitted as plain mu.
        own = next(
            (one for one in known if name == one),
            name.partition("_")[2] if name.partition("_")[2] in known else name,
        )
        if not keys.use and own not in known:
            raise InputError(
                f'{source.name} fitted {", ".join(known[:-1])}; say which to take, as use = "{known[0]}"'
            )
        source.taken[name] = own = resolve("fitted value", keys.use or own, known)
        is_relative = own == SCATTER and source.details["relative"]
        unit = data["fit_scatter" if own == SCATTER else own].attrs["units"]
        value = float(is_relative) if own == SCATTER else data[own].item()
        if not self.as_distribution:
            return value if unit == "1" else f"{value!r} {unit}"
        from scipy import special

        from pilecharts.sweeps.analyses.sensitivity.distributions import FITTED

        freedom, bounds = source.details["freedom"], fit_in(data)["bounds"].get(own, ["-inf", "inf"])
        if own == SCATTER:
            half = special.stdtrit(freedom, 0.975) * data["fit_scatter"].item()
            low, high = np.exp([-half, half]) if is_relative else (-half, half)
        else:
            low, high = (data[f"{own}_{end}"].item() for end in ("low", "high"))
        if not (
            low <= value <= high
            and 0 < high - low < math.inf
            and (own == SCATTER or data[f"{own}_sd"] < math.inf)
        ):
            raise InputError(
                f"{source.name} gives {own} no finite interval, so it has no distribution; "
                "fit by least squares, with more tests than unknowns, and only what the tests can separate"
            )
        numbers = dict(
            zip(("median", "low", "high", "freedom"), map(float, (value, low, high, freedom)), strict=True)
        )
        return {"distribution": FITTED, "unit": unit, "bounds": tuple(map(float, bounds)), **numbers}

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
            per = fit_in(dataset)["per"]
            with located("select"):
                for axis, wanted in ((resolve("axis of `per`", k, per), v) for k, v in keys.select.items()):
                    fits = [(details, data) for details, data in fits if _matches(data[axis], wanted)]
            if len(fits) != 1:
                example = ", ".join(f"{axis} = {dataset[axis].values[0].item()!r}" for axis in per)
                raise InputError(
                    f"{name} has a fit for each {' and '.join(per)}; choose one, as select = {{ {example} }}"
                )
            self.sources[key] = _Source(name, fits[0][1], fits[0][0])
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
        return keys | {
            "correlation": [*([listed] if listed and isinstance(listed[0], str) else listed), *pairs]
        }

    def with_warnings(self, job: Any) -> Any:
        """The job, with warnings of what it rests on, and where it departs from the conditions of the fit."""
        grid, found = job.grid, []
        for source in self.sources.values():
            names = [name for name, own in source.taken.items() if own != SCATTER]
            common: dict[str, Any] = {"source": source.name, "severity": Severity.UNSAFE}
            found += [
                Diagnostic(
                    "fit.reused",
                    name,
                    severity=Severity.NOTE,
                    source=source.name,
                    error=source.error("fit_rms"),
                )
                for name in names
            ]
            if names and (
                others := [name for name in source.details["values"] if name not in source.taken.values()]
            ):
                found.append(Diagnostic("fit.partly-reused", names[0], names=names, others=others, **common))
            if self.as_distribution and SCATTER not in source.taken.values():
                scatter = source.error("fit_scatter")
                found.append(
                    Diagnostic("fit.scatter-left-out", names[0], names=names, scatter=scatter, **common)
                )
            found += _departures(grid, source)
            found += [
                warning.within(source.name)
                for warning in diagnostics_of(source.data.attrs)
                if warning.severity == Severity.UNSAFE or warning.code in _CARRIED
            ]
        return replace(job, grid=replace(grid, warnings=(*grid.warnings, *found)))


def _matches(held: "xr.DataArray", wanted: Any) -> bool:
    if held.dtype.kind in "UO":
        return str(held.item()).lower() == str(wanted).lower()
    return math.isclose(held.item(), to_number(wanted, held.attrs.get("units", "1")), rel_tol=1e-9)


def _departures(grid: Grid, source: _Source) -> list[Diagnostic]:
    """A warning for each input whose values here lie outside those that it had in the fit."""
    found = []
    here: dict[str, Any] = {
        **grid.constants,
        **{name: values for axis in grid.axes for name, values in axis.inputs.items()},
    }
    for name, values in here.items():
        if (
            name not in source.data.coords
            or name in (*source.taken, "hole")
            or "identifier" not in source.data[name].attrs
        ):
            continue
        entry, there = grid.inputs[name], source.data[name].values
        if entry.words and not np.isin(labelled(entry, values), there).all():
            value = ", ".join(np.unique(there).tolist())
            found.append(
                Diagnostic(
                    "fit.other-setting", name, severity=Severity.UNSAFE, value=value, source=source.name
                )
            )
        elif not entry.words and there.dtype.kind == "f":
            low, high = np.nanmin(there), np.nanmax(there)
            if np.min(values) < low - 1e-9 * abs(low) or np.max(values) > high + 1e-9 * abs(high):
                code, end = (
                    "fit.extrapolated" if low < high else "fit.other-setting",
                    with_unit(high, entry.unit),
                )
                found.append(
                    Diagnostic(
                        code, name, severity=Severity.UNSAFE, low=low, high=end, value=end, source=source.name
                    )
                )
    return found
