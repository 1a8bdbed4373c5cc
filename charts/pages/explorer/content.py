"""A dataset as the explorer's script reads it."""

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.explorer.thinning import MOST_VALUES, thin
from pilecharts.charts.pages.explorer.views import charts_of, first_view, guides
from pilecharts.charts.pages.index import Entry
from pilecharts.sweeps.analyses.optimise.shortlist import PASSES
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.models.formulas.checks import checks_of, utilisation, variables_of
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.formulas.formula import Formula

SYSTEMS = ("si", "tf", "us")


def page_content(dataset: xr.Dataset, entry: Entry, wording: Wording) -> dict[str, Any]:
    """All that the page shows of one result, in a form that JSON can hold."""
    bare = {
        name: np.arange(1, size + 1) for name, size in dataset.sizes.items() if name not in dataset.coords
    }
    dataset, attrs, lang = dataset.assign_coords(bare), dataset.attrs, wording.lang
    (checks, flags), charts = _yes_no_outputs(dataset), charts_of(dataset)
    stored = [name for name in checks if name in dataset.data_vars]
    # Each check's utilisations take as much room as an output.
    outputs = max(len(dataset.data_vars), 1)
    kept = thin(dataset, MOST_VALUES * outputs // (outputs + len(stored)))
    described = {name: _variable(kept, name, lang) for name in map(str, [*kept.data_vars, *kept.coords])}
    for name in described.keys() & {*checks, PASSES, *flags}:
        words = ("failed", "passed") if name in (*checks, PASSES) else ("no", "yes")
        described[name].setdefault(
            "flags", {k: wording.text(f"explorer.{word}") for k, word in enumerate(words)}
        )
    for name, guide in guides(dataset, charts, wording).items():
        described[name] |= guide
    for name in stored:
        described[name] |= {"isCheck": True, "utilisations": _utilisations(name, checks, kept)}
    about = [*attrs.get("formulas", "").splitlines(), wording.say(*entry.track_record), wording.source(attrs)]
    return {
        "title": wording.say(attrs.get("title", ""), attrs.get("title_ja")) or wording.title(attrs),
        "variables": list(described.items()),
        "start": first_view(dataset, charts) | {"system": wording.units},
        "thinned": {str(name): size for name, size in dataset.sizes.items() if kept.sizes[name] < size},
        "unstoredChecks": [name for name in checks if name not in stored],
        "warnings": [warning.text(lang) for warning in entry.warnings],
        "findings": [line.text(lang) for line in entry.scores],
        "about": about,
    }


def _yes_no_outputs(dataset: xr.Dataset) -> tuple[dict[str, Formula], list[str]]:
    """The study's checks; and every yes-or-no output, of which the others state a fact and do not pass or fail."""
    try:
        model = model_of(dataset.attrs)
    except (InputError, KeyError):  # A user's own model may not be loaded when a stored dataset is redrawn.
        return {}, []
    flags = [entry.name for entry in model.outputs if entry.yes_no]
    return checks_of(getattr(model, "formulas", {}).values()), flags


def _utilisations(name: str, checks: Mapping[str, Formula], dataset: xr.Dataset) -> str | None:
    """Demand over limit in each case, encoded. None unless the dataset holds all that the check compares."""
    needed = {name: checks[name]}
    for check in reversed(list(checks.values())):  # A check comes after those that it is made of.
        if check.name in needed:
            needed |= {part: checks[part] for part in check.names.values() if part in checks}
    names, sizes = variables_of(needed), dataset[name].sizes
    if not all(each in dataset.variables for each in names):
        return None
    values = {each: dataset[each].variable.set_dims(sizes).values for each in names}
    return _encoded(utilisation(name, needed, values))


def _variable(dataset: xr.Dataset, name: str, lang: str) -> dict[str, Any]:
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
        entry["whyEmpty"] = [
            each.text(lang) for each in diagnostics_of(dataset.attrs) if _empties(each, name)
        ]
    if "flag_meanings" in attrs:
        meanings = (meaning.replace("_", " ") for meaning in attrs["flag_meanings"].split())
        entry["flags"] = dict(zip(map(int, attrs["flag_values"]), meanings, strict=True))
    return entry


def units_by_system(attrs: dict[Any, Any], lang: str) -> dict[str, Any]:
    """A quantity's unit, scale and axis title in each system of units."""
    found = {}
    for system in SYSTEMS:
        wording = Wording(system, lang)
        unit, axis = wording.unit(attrs), text.plain(wording.axis(attrs))
        found[system] = {"typed": unit, "unit": pretty(unit), "scale": wording.scale(attrs), "axis": axis}
    return found


def _encoded(values: np.ndarray) -> str:
    if values.dtype == np.float32:  # A direct conversion would show spurious digits.
        values = values.astype(str)
    return base64.b64encode(values.astype("<f8").tobytes()).decode()


def _empties(warning: Diagnostic, name: str) -> bool:
    """Whether a warning may explain NaN in a variable, or in the output that it is a statistic of."""
    outputs = warning.values.get("outputs")
    concerns = not outputs or any(f"{name}_".startswith(f"{output}_") for output in outputs)
    return concerns and warning.severity == Severity.UNDEFINED
