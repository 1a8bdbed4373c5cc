"""What a chart of any kind must say about a sensitivity study: the distributions, and how they were sampled."""

import json
from typing import Any

import xarray as xr

from pilecharts.charts.drawing.words.wording import Attrs, Wording, number
from pilecharts.sweeps.basics.diagnostics import Message


def sensitivity_of(dataset: xr.Dataset) -> dict[str, Any]:
    """The method and its settings, or nothing if this is not a sensitivity study."""
    return dict(json.loads(dataset.attrs.get("sensitivity", "{}")))


def _distribution(attrs: Attrs, wording: Wording) -> str:
    given = json.loads(attrs["distribution"])
    if given["distribution"] == "fitted":
        span = wording.span(attrs, given["low"], given["high"])
        fitted = Message("fit.distribution", median=wording.amount(attrs, given["median"], 4), span=span)
        return f"{wording.meaning(attrs)}, {fitted.text(wording.lang)}"
    parts = [
        f"{wording.text(key)}\u00a0{wording.amount(attrs, given[key])}"
        for key in ("mean", "sd", "mode")
        if key in given
    ]
    if "from" in given and "to" in given:
        parts.append(wording.span(attrs, given["from"], given["to"]))
    elif "from" in given or "to" in given:
        sign, end = ("≥", given["from"]) if "from" in given else ("≤", given["to"])
        parts.append(f"{sign}\u00a0{wording.amount(attrs, end)}")
    return f"{wording.meaning(attrs)}, {wording.text(given['distribution'])} ({', '.join(parts)})"


def _reliability(dataset: xr.Dataset, settings: dict[str, Any], wording: Wording) -> list[str]:
    known = settings["outputs"] | settings["factors"]
    output, demand = (
        wording.symbol(
            known.get(name) or (dataset[name].attrs if name in dataset.coords else {"symbol": name})
        )
        for name in (settings["output"], settings["demand"])
    )
    failure = f"{output} {'<' if settings['failure'] == 'below' else '>'} {demand}"
    count = settings["samples"]
    return [
        wording.text("failure-or-undefined" if settings["undefined_fails"] else "failure", text=failure),
        wording.text("importance-sampling" if count else "form-alone", count=count, seed=settings["seed"]),
    ]


def study_notes(dataset: xr.Dataset, wording: Wording) -> list[str]:
    """A paragraph on the uncertain inputs and their sampling, or nothing if the study has none."""
    settings = sensitivity_of(dataset)
    uncertain = [
        _distribution(c.attrs, wording) for c in dataset.coords.values() if "distribution" in c.attrs
    ]
    if not settings or not uncertain:
        return []
    sentences = [wording.text("uncertain", text="; ".join(uncertain))]
    for *pair, rank in settings.get("correlation", ()):
        first, second = (wording.symbol(settings["factors"][name]) for name in pair)
        sentences.append(wording.text("rank-correlation", first=first, second=second, rank=number(rank)))
    if settings["method"] == "reliability":
        sentences += _reliability(dataset, settings, wording)
    elif "samples" in settings:
        sentences.append(wording.text("samples", count=settings["samples"], seed=settings["seed"]))
    else:
        sentences.append(wording.text("median-base"))
    return [" ".join(sentences)]
