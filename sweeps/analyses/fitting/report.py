"""A fit in words, from its dataset: for the console, the page and the charts."""

import json
import math
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from pilecharts.sweeps.basics.diagnostics import Message
from pilecharts.sweeps.basics.quantities import with_unit
from pilecharts.sweeps.grids.measured import LOWER_BOUND

if TYPE_CHECKING:
    import xarray as xr

_MOST_FITS_LISTED = 12


def fit_in(dataset: "xr.Dataset") -> dict[str, Any]:
    """The attribute `fit`, which is empty unless the dataset comes from a fit."""
    return json.loads(dataset.attrs.get("fit", "{}"))


def own_dimensions(dataset: "xr.Dataset") -> list[str]:
    """The dimensions that a fit added to the grid's. They index its unknowns, and are not inputs."""
    fit = fit_in(dataset)
    return [] if not fit else ["variable"] if "variables" in fit else ["unknown", "other_unknown"]


def fits_in(dataset: "xr.Dataset") -> list[tuple[dict[str, Any], "xr.Dataset"]]:
    """The stored details of each separate fit, with its part of the dataset. None once fits were selected away."""
    fit = fit_in(dataset)
    shape = [dataset.sizes.get(name, 0) for name in fit.get("per", ())]
    if not fit or math.prod(shape) != len(fit["fits"]):
        return []
    places = (dict(zip(fit["per"], index, strict=True)) for index in np.ndindex(*shape))
    return [(details, dataset.isel(place)) for details, place in zip(fit["fits"], places, strict=True)]


def report(dataset: "xr.Dataset") -> list[Message]:
    """The lines that a run prints."""
    fit, fits, lines = fit_in(dataset), fits_in(dataset), []
    for details, data in fits[:_MOST_FITS_LISTED]:
        found = [*value_lines(details, data), *error_lines(fit, details, data)]
        if details["formulas"]:
            found += [range_line(fit, data), Message("fit.paste")]
            found += [Message("fit.indented", line=_as_toml(*entry)) for entry in details["formulas"].items()]
        lines += [heading(fit, details), *(Message("fit.indented", line=line) for line in found)]
    if len(fits) > _MOST_FITS_LISTED:
        lines.append(Message("fit.more-fits", count=len(fits) - _MOST_FITS_LISTED))
    return lines


def heading(fit: dict[str, Any], details: dict[str, Any]) -> Message:
    measure = "largest-absolute" if fit["error"] == "largest" and not details["relative"] else fit["error"]
    parts = [Message(f"fit.by-{measure}"), Message("fit.points", count=details["points"])]
    if details["lower_bounds"]:
        parts.append(Message("fit.lower-bounds", count=details["lower_bounds"]))
    return Message(
        "fit.power-heading" if "variables" in fit else "fit.heading",
        output=fit["output"],
        target=fit["target"],
        parts=[*details["at"], *parts],
    )


def value_lines(details: dict[str, Any], data: "xr.Dataset") -> list[Message]:
    """Each unknown with its interval, and the correlations."""
    if "exponent" in data and "fit_correlation" not in data:
        pairs = zip(data["variable"].values, data["exponent_unrounded"].values, strict=True)
        return [Message("fit.unrounded", exponents=[f"{name} {value:.3f}" for name, value in pairs])]
    lines, names = [], list(details["values"])
    for name in names:
        value, deviation, low, high = (data[f"{name}{key}"].item() for key in ("", "_sd", "_low", "_high"))
        unit, digits = data[name].attrs["units"], 4 if not 0 < deviation < abs(value) / 1e3 else 6
        shown = {
            key: _amount(number, unit, digits)
            for key, number in (("value", value), ("low", low), ("high", high))
        }
        code = (
            "fit.value"
            if math.isnan(deviation)
            else "fit.undetermined"
            if math.isinf(deviation)
            else "fit.interval"
        )
        lines.append(Message(code, name=name, deviation=_amount(deviation, unit, 2), **shown))
    matrix = data["fit_correlation"].values
    strongest = sorted(
        zip(*np.triu_indices(len(names), 1), strict=True), key=lambda pair: -abs(matrix[pair])
    )[:6]
    if strongest:
        listed = [
            Message("fit.pair", first=names[a], second=names[b], value=matrix[a, b]) for a, b in strongest
        ]
        lines.append(Message("fit.correlation", pairs=listed))
    return lines


def error_lines(fit: dict[str, Any], details: dict[str, Any], data: "xr.Dataset") -> list[Message]:
    """The RMS, cross-validated and worst errors."""

    def error(value: float) -> Message | str:
        if math.isnan(value):
            return Message("fit.not-known")
        return (
            f"{100 * value:.3g}%"
            if details["relative"]
            else _amount(value, data["fit_rms"].attrs["units"], 3)
        )

    rms, predicted = (error(data[f"fit_{key}"].item()) for key in ("rms", "predicted_rms"))
    if fit["error"] == "relative" and data["fit_rms"] > 0.25:
        # A large error in the logarithm is no longer about the same as a relative one.
        rms = Message("fit.logarithmic", error=rms)
    worst = float(Context(3, ROUND_CEILING).plus(Decimal(details["worst"])))
    side = Message("fit.above" if details["worst_is_above"] else "fit.below")
    lines = [
        Message("fit.rms", rms=rms, predicted=predicted),
        Message("fit.worst", error=error(worst), side=side, place=details["worst_at"]),
    ]
    if fit["side"]:
        lines.append(Message(f"fit.always-{fit['side']}", output=fit["output"], target=fit["target"]))
    return lines


def varying_inputs(fit: dict[str, Any], data: "xr.Dataset") -> list[str]:
    """The variables of a power law, and the numeric inputs that differ between the points of one fit."""
    dims = set(data["fit_error"].dims) - set(fit["per"])
    inputs = [
        str(name)
        for name, entry in data.coords.items()
        if dims & set(entry.dims)
        and "identifier" in entry.attrs
        and not str(name).startswith(("measured_", LOWER_BOUND))
    ]
    return list(dict.fromkeys([*fit.get("variables", ()), *inputs]))


def range_line(fit: dict[str, Any], data: "xr.Dataset") -> Message:
    """The range of each variable over the points that were used, outside which the error is not known."""
    used, spans = data["fit_error"].notnull(), []
    for name in varying_inputs(fit, data):
        entry = data[name]
        if entry.dtype.kind == "f":
            values = entry.where(used.any([dim for dim in used.dims if dim not in entry.dims]))
            high = _amount(values.max().item(), entry.attrs["units"], 4)
            spans.append(Message("fit.span", name=name, low=f"{values.min().item():.4g}", high=high))
    return Message("fit.range", spans=spans)


def _amount(value: float, unit: str, digits: int) -> str:
    return with_unit(float(f"{value:.{digits}g}"), unit)


def _as_toml(name: str, keys: dict[str, str]) -> str:
    name = name if name.isascii() else f'"{name}"'
    if "unit" not in keys:
        return f'{name} = "{keys["formula"]}"'
    return f'{name} = {{ formula = "{keys["formula"]}", unit = "{keys["unit"]}" }}'
