"""A fit in words, from its dataset: for the console, the page and the charts."""

import itertools
import json
import math
from decimal import ROUND_CEILING, Context, Decimal
from typing import TYPE_CHECKING, Any

from pilecharts.sweeps.analyses.places import described, indices
from pilecharts.sweeps.basics.amounts import Attrs, amount
from pilecharts.sweeps.basics.diagnostics import Message, from_data
from pilecharts.sweeps.grids.measured import LOWER_BOUND

if TYPE_CHECKING:
    import xarray as xr

_MOST_FITS_LISTED, _MOST_CORRELATIONS = 12, 6


def fit_in(dataset: "xr.Dataset") -> dict[str, Any]:
    """The attribute `fit`, which is empty unless the dataset comes from a fit."""
    return json.loads(dataset.attrs.get("fit", "{}"))


def own_dimensions(dataset: "xr.Dataset") -> list[str]:
    """The dimensions that a fit added to the grid's. They index its unknowns, and are not inputs."""
    if not (fit := fit_in(dataset)):
        return []
    return ["variable"] if "variables" in fit else ["unknown", "other_unknown"]


def fits_in(dataset: "xr.Dataset") -> list[tuple[dict[str, Any], "xr.Dataset"]]:
    """Each separate fit, with its part of the dataset. There are none once some were selected away.

    A fit has the keys of the attribute `fit`, its own details, and under `at` its place on the `per` axes.
    """
    fit = fit_in(dataset)
    places = list(indices({name: dataset.sizes.get(name, 0) for name in fit.get("per", ())}))
    if not fit or len(places) != len(fit["fits"]):
        return []
    return [
        (fit | details | {"at": [described(dataset, place)] if place else []}, dataset.isel(place))
        for details, place in zip(fit["fits"], places, strict=True)
    ]


def report(dataset: "xr.Dataset") -> list[Message]:
    """The lines that a run prints."""
    fits, lines = fits_in(dataset), []
    for fit, data in fits[:_MOST_FITS_LISTED]:
        found: list[Message | str] = [*value_lines(fit, data), *error_lines(fit, data)]
        if fit["formulas"]:
            found += [range_line(fit, data), Message("fit.paste")]
            found += [Message("fit.indented", line=_as_toml(*entry)) for entry in fit["formulas"].items()]
        lines += [_heading(fit), *(Message("fit.indented", line=line) for line in found)]
    if len(fits) > _MOST_FITS_LISTED:
        lines.append(Message("fit.more-fits", count=len(fits) - _MOST_FITS_LISTED))
    return lines


def _heading(fit: dict[str, Any]) -> Message:
    measure = "largest-absolute" if fit["error"] == "largest" and not fit["relative"] else fit["error"]
    parts = [*fit["at"], Message(f"fit.by-{measure}"), Message("fit.points", count=fit["points"])]
    if fit["lower_bounds"]:
        parts.append(Message("fit.lower-bounds", count=fit["lower_bounds"]))
    code = "fit.power-heading" if "variables" in fit else "fit.heading"
    return Message(code, output=fit["output"], target=fit["target"], parts=parts)


def value_lines(fit: dict[str, Any], data: "xr.Dataset") -> list[Message]:
    """Each unknown with its interval, and the strongest correlations."""
    if "variables" in fit:
        exponents = zip(fit["variables"], data["exponent_unrounded"].values, strict=True)
        return [Message("fit.unrounded", exponents=[f"{name} {value:.3f}" for name, value in exponents])]
    lines = [_value_line(name, data) for name in fit["values"]]
    matrix = data["fit_correlation"].values
    pairs = [
        Message("fit.pair", first=first, second=second, value=matrix[row, column])
        for (row, first), (column, second) in itertools.combinations(enumerate(fit["values"]), 2)
    ]
    if strongest := sorted(pairs, key=lambda pair: -abs(pair.values["value"]))[:_MOST_CORRELATIONS]:
        lines.append(Message("fit.correlation", pairs=strongest))
    return lines


def _value_line(name: str, data: "xr.Dataset") -> Message:
    value, deviation, low, high = (data[f"{name}{key}"].item() for key in ("", "_sd", "_low", "_high"))
    attrs, digits = data[name].attrs, 6 if 0 < deviation < abs(value) / 1e3 else 4
    shown = {"name": name, "value": amount(value, attrs, digits)}
    if not math.isfinite(deviation):
        return Message("fit.value" if math.isnan(deviation) else "fit.undetermined", **shown)
    limits = {"low": amount(low, attrs, digits), "high": amount(high, attrs, digits)}
    return Message("fit.interval", deviation=amount(deviation, attrs, 2), **limits, **shown)


def error_amount(error: float, is_relative: bool, attrs: Attrs) -> Message | str:
    """An error to three digits. An absolute one has the units in `attrs`."""
    if math.isnan(error):
        return Message("fit.not-known")
    return f"{100 * error:.3g}%" if is_relative else amount(error, attrs, 3)


def error_lines(fit: dict[str, Any], data: "xr.Dataset") -> list[Message]:
    """The RMS, cross-validated and worst errors."""
    worst = float(Context(3, ROUND_CEILING).plus(Decimal(fit["worst"])))
    rms, predicted, largest = (
        error_amount(error, fit["relative"], data["fit_rms"].attrs)
        for error in (data["fit_rms"].item(), data["fit_predicted_rms"].item(), worst)
    )
    if fit["error"] == "relative" and data["fit_rms"] > 0.25:
        # A large error in the logarithm is no longer about the same as a relative one.
        rms = Message("fit.logarithmic", error=rms)
    side = Message("fit.above" if fit["worst_is_above"] else "fit.below")
    place = from_data(fit["worst_at_data"]) if "worst_at_data" in fit else fit["worst_at"]
    lines = [
        Message("fit.rms", rms=rms, predicted=predicted),
        Message("fit.worst", error=largest, side=side, place=place),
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


def values_used(data: "xr.Dataset", name: str) -> Any:
    """A variable's values at the points that one fit used. Outside their range its error is not known."""
    used, variable = data["fit_error"].variable.notnull(), data[name].variable
    used = used.any([dim for dim in used.dims if dim not in variable.dims])
    return variable.values[used.transpose(*variable.dims).values]


def range_line(fit: dict[str, Any], data: "xr.Dataset") -> Message:
    """The range of each variable over the points that were used."""
    spans = []
    for name in varying_inputs(fit, data):
        if data[name].dtype.kind == "f":
            values, attrs = values_used(data, name), data[name].attrs
            low, high = amount(values.min(), attrs, 4, shows_unit=False), amount(values.max(), attrs, 4)
            spans.append(Message("fit.span", name=name, low=low, high=high))
    return Message("fit.range", spans=spans)


def _as_toml(name: str, keys: dict[str, str]) -> str:
    name = name if name.isascii() else f'"{name}"'
    if "unit" not in keys:
        return f'{name} = "{keys["formula"]}"'
    return f'{name} = {{ formula = "{keys["formula"]}", unit = "{keys["unit"]}" }}'
