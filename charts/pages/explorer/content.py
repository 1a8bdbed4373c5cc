"""A dataset as the explorer's script reads it."""

import base64
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.checks import Checks
from pilecharts.charts.pages.explorer.thinning import MOST_VALUES, thin
from pilecharts.charts.pages.explorer.views import charts_of, first_view, guides
from pilecharts.charts.pages.index import Entry
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.units import pretty

SYSTEMS = ("si", "tf", "us")


def page_content(dataset: xr.Dataset, entry: Entry, wording: Wording) -> dict[str, Any]:
    """All that the page shows of one result, in a form that JSON can hold."""
    unlabelled = {
        name: np.arange(1, size + 1) for name, size in dataset.sizes.items() if name not in dataset.coords
    }
    dataset, attrs, lang = dataset.assign_coords(unlabelled), dataset.attrs, wording.lang
    checks, charts = Checks.of(dataset), charts_of(dataset)
    stored = [name for name in checks.formulas if name in dataset.data_vars]
    # Each check's utilisations take as much room as an output.
    outputs = max(len(dataset.data_vars), 1)
    kept = thin(dataset, MOST_VALUES * outputs // (outputs + len(stored)))
    described = {
        str(name): _variable(kept, str(name), checks, lang) for name in [*kept.data_vars, *kept.coords]
    }
    for name, guide in guides(dataset, charts, wording).items():
        described[name] |= guide
    for name in stored:
        ratios = checks.utilisation(name, kept)
        described[name] |= {
            "isCheck": True,
            "utilisations": None if ratios is None else _encoded(ratios.values),
        }
    return {
        "title": wording.say(attrs.get("title", ""), attrs.get("title_ja")) or wording.title(attrs),
        "variables": list(described.items()),
        "start": first_view(dataset, charts) | {"system": wording.units},
        "thinned": {str(name): size for name, size in dataset.sizes.items() if kept.sizes[name] < size},
        "unstoredChecks": [name for name in checks.formulas if name not in stored],
        "warnings": [warning.text(lang) for warning in entry.warnings],
        "findings": [line.text(lang) for line in entry.scores],
        "about": [
            *attrs.get("formulas", "").splitlines(),
            wording.say(*entry.track_record),
            wording.source(attrs),
        ],
    }


def _variable(dataset: xr.Dataset, name: str, checks: Checks, lang: str) -> dict[str, Any]:
    """An input or an output: its dimensions, values, and labels in each system of units."""
    attrs, values, wording = attrs_of(dataset, name), dataset[name].values, Wording(lang=lang)
    entry: dict[str, Any] = {
        "dims": dataset[name].dims,
        "shape": values.shape,
        "output": name in dataset.data_vars,
        "symbol": text.plain(wording.symbol(attrs)),
        "meaning": wording.name(attrs),
        "units": units_by_system(attrs, lang),
    }
    if is_words(dataset[name]):
        entry["words"] = words = values.astype(str).ravel().tolist()
        entry["labels"] = [text.plain(wording.amount(attrs, word)) for word in words]
    else:
        entry["numbers"] = _encoded(values)
    if entry["output"]:
        reasons = (
            reason for reason in diagnostics_of(dataset.attrs) if reason.severity == Severity.UNDEFINED
        )
        entry["whyEmpty"] = [reason.text(lang) for reason in reasons if _concerns(reason, name)]
    if "flag_meanings" in attrs:
        meanings = (meaning.replace("_", " ") for meaning in attrs["flag_meanings"].split())
        entry["flags"] = dict(zip(map(int, attrs["flag_values"]), meanings, strict=True))
    elif codes := checks.words(name):
        entry["flags"] = {value: wording.text(f"explorer.{code}") for value, code in enumerate(codes)}
    return entry


def units_by_system(attrs: dict[Any, Any], lang: str) -> dict[str, Any]:
    return {system: _unit_labels(Wording(system, lang), attrs) for system in SYSTEMS}


def _encoded(values: np.ndarray) -> str:
    return base64.b64encode(_as_float64(values).astype("<f8").tobytes()).decode()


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
