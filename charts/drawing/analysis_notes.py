"""What a note says of the analysis behind a chart: a sensitivity study, a reduction or a fit."""

import json
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.words import tex
from pilecharts.charts.drawing.words.wording import Attrs, Wording, number
from pilecharts.sweeps.analyses.fitting import report
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import Message, from_data

_MOST_FITS = 4


def sensitivity_of(dataset: xr.Dataset) -> dict[str, Any]:
    """The method and its settings, or nothing if this is not a sensitivity study."""
    return json.loads(dataset.attrs.get("sensitivity", "{}"))


def uncertainty_notes(dataset: xr.Dataset, wording: Wording) -> list[str]:
    """A paragraph on the uncertain inputs and their sampling, or nothing if the study has none."""
    settings = sensitivity_of(dataset)
    inputs = [dataset.variables[name].attrs for name in dataset.coords]
    uncertain = [_distribution(attrs, wording) for attrs in inputs if "distribution" in attrs]
    if not settings or not uncertain:
        return []
    sentences = [wording.text("uncertain", text="; ".join(uncertain))]
    for *pair, rank in settings.get("correlation", ()):
        first, second = (wording.symbol(settings["factors"][name]) for name in pair)
        sentences.append(wording.text("rank-correlation", first=first, second=second, rank=number(rank)))
    if settings["method"] == "reliability":
        sentences.append(_failure(dataset, settings, wording))
        sampling = "importance-sampling" if settings["samples"] else "form-alone"
    else:
        sampling = "samples" if "samples" in settings else "median-base"
    sentences.append(wording.text(sampling, count=settings.get("samples"), seed=settings.get("seed")))
    return [" ".join(sentences)]


def _distribution(attrs: Attrs, wording: Wording) -> str:
    given = json.loads(attrs["distribution"])
    if given["distribution"] == "fitted":
        median, span = (
            wording.amount(attrs, given["median"]),
            wording.span(attrs, given["low"], given["high"]),
        )
        return f"{wording.meaning(attrs)}, {wording.text('fit.distribution', median=median, span=span)}"
    parameters = [key for key in ("mean", "sd", "mode") if key in given]
    parts = [f"{wording.text(key)}\u00a0{wording.amount(attrs, given[key])}" for key in parameters]
    if "from" in given and "to" in given:
        parts.append(wording.span(attrs, given["from"], given["to"]))
    elif "from" in given or "to" in given:
        sign, end = ("≥", given["from"]) if "from" in given else ("≤", given["to"])
        parts.append(f"{sign}\u00a0{wording.amount(attrs, end)}")
    return f"{wording.meaning(attrs)}, {wording.text(given['distribution'])} ({', '.join(parts)})"


def _failure(dataset: xr.Dataset, settings: dict[str, Any], wording: Wording) -> str:
    """What counts as failure in a reliability study."""
    known = {name: dataset.variables[name].attrs for name in dataset.coords}
    known |= settings["outputs"] | settings["factors"]
    names = settings["output"], settings["demand"]
    output, demand = (wording.symbol(known.get(name) or {"symbol": name}) for name in names)
    failure = f"{output} {'<' if settings['failure'] == 'below' else '>'} {demand}"
    return wording.text("failure-or-undefined" if settings["undefined_fails"] else "failure", text=failure)


def reduction_notes(dataset: xr.Dataset, wording: Wording) -> list[str]:
    """The axes that any statistics were taken over. Earlier releases stored them in English only."""
    stored = map(from_data, json.loads(dataset.attrs.get("reduced_data", "[]")))
    ranges = [each.text(wording.lang) for each in stored] or dataset.attrs.get("reduced", "").splitlines()
    return [wording.text("reduced", text="; ".join(ranges))] if ranges else []


def fit_notes(dataset: xr.Dataset, wording: Wording, shown: xr.Dataset) -> list[str]:
    """The equation, range and errors of each fit that the slice `shown` draws on, if there are only a few."""
    notes = []
    symbols = {str(name): entry.attrs.get("symbol", name) for name, entry in dataset.variables.items()}

    def with_symbols(value: Any) -> Any:
        """A message, or one of its values, with each variable's symbol in place of its name."""
        if isinstance(value, Message):
            return Message(value.code, **{key: with_symbols(inner) for key, inner in value.values.items()})
        if isinstance(value, tuple | list):
            return list(map(with_symbols, value))
        return (
            wording.symbol(dataset[value].attrs | {"symbol": symbols[value]}) if value in symbols else value
        )

    for fit, data in report.fits_in(dataset):
        if any(name in shown.coords and not (shown[name] == data[name].item()).any() for name in fit["per"]):
            continue
        equations = [
            tex.equation(name, keys["formula"], symbols, wording.lang, f"{name} = {keys['formula']}")
            + (f" [{keys['unit']}]" if "unit" in keys else "")
            for name, keys in fit["formulas"].items()
        ]
        lines = [report.range_line(fit, data)] if equations else report.value_lines(fit, data)
        lines += report.error_lines(fit, data)
        lines, place = with_symbols(in_units([lines, fit["at"]], wording.unit))
        text = "; ".join([*equations, *(line.text(wording.lang) for line in lines)])
        notes.append(wording.text("fit.note", parts=[Message("fit.fitted"), *place], text=text))
    return notes if len(notes) <= _MOST_FITS else []
