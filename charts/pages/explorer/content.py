"""A dataset as the explorer's script reads it."""

import base64
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.thinning import thinned
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.units import pretty

SYSTEMS = ("si", "tf", "us")


def variables(dataset: xr.Dataset, steps: dict[str, int], lang: str) -> dict[str, Any]:
    """Every input and output by name: its dimensions, values, and labels in each system of units."""
    reasons = [entry for entry in diagnostics_of(dataset.attrs) if entry.severity == Severity.UNDEFINED]
    found = {}
    for name in map(str, [*dataset.data_vars, *dataset.coords]):
        attrs, values = attrs_of(dataset, name), thinned(dataset.variables[name], steps)
        entry: dict[str, Any] = {
            "dims": dataset[name].dims,
            "shape": values.shape,
            "output": name in dataset.data_vars,
            "symbol": text.plain(Wording(lang=lang).symbol(attrs)),
            "meaning": Wording(lang=lang).name(attrs),
            "units": {system: _unit_labels(Wording(system, lang), attrs) for system in SYSTEMS},
        }
        if is_words(dataset[name]):
            entry["words"] = words = values.astype(str).ravel().tolist()
            entry["labels"] = [text.plain(Wording(lang=lang).amount(attrs, word)) for word in words]
        else:
            entry["numbers"] = base64.b64encode(_as_float64(values).astype("<f8").tobytes()).decode()
        if entry["output"]:
            entry["whyEmpty"] = [reason.text(lang) for reason in reasons if _concerns(reason, name)]
        if "flag_meanings" in attrs:
            meanings = attrs["flag_meanings"].split()
            entry["flags"] = {
                int(k): v.replace("_", " ") for k, v in zip(attrs["flag_values"], meanings, strict=True)
            }
        found[name] = entry
    return found


def _as_float64(values: np.ndarray) -> np.ndarray:
    """Convert float32 through text, since a direct conversion would show spurious digits."""
    return values.astype(str).astype(float) if values.dtype == np.float32 else values


def _unit_labels(wording: Wording, attrs: dict[Any, Any]) -> dict[str, Any]:
    unit = wording.unit(attrs)
    return {
        "typed": unit,
        "unit": pretty(unit),
        "scale": wording.scale(attrs),
        "axis": text.plain(wording.axis(attrs)),
    }


def _concerns(reason: Diagnostic, name: str) -> bool:
    """Whether a reason for NaN may apply to a variable, or to the output that it is a statistic of."""
    outputs = reason.values.get("outputs")
    return not outputs or any(f"{name}_".startswith(f"{output}_") for output in outputs)
