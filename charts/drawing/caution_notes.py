"""What a chart's note says of the study's warnings, and of its models' records against load tests."""

import re
from itertools import accumulate

import xarray as xr

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import VERBATIM, Diagnostic, Severity, diagnostics_of, verbatim
from pilecharts.sweeps.ground.stored import StoredHole
from pilecharts.sweeps.models.records import OVERPREDICTS, Score, record_of
from pilecharts.sweeps.models.registry import BUILT_IN

_MOST_CAUTIONS = 3
_ROOM_FOR_UNSAFE = 100
"""In font sizes. The first warning is given whatever its length."""
# A record is poor if its median is outside these ratios, or its coefficient of variation is above this.
_SAFETY, _SCATTER = (0.8, 2.0), 0.5
# The note has these facts in its lists of fixed inputs and of layers, so it does not repeat the warnings.
_IGNORED_INPUTS, _ASSUMED_VALUES = "grids.unused-by-method", "ground.assumed"


def _is_shown_elsewhere(dataset: xr.Dataset, warning: Diagnostic) -> bool:
    """Whether the hatching, the list of fixed inputs, the list of layers or the load test record already says it."""
    if warning.code == VERBATIM:  # Earlier releases stored no codes, so their wording is all there is.
        stored = warning.values["text"]
        is_assumed, ignored = stored.endswith("assumed, not measured"), stored.partition(" does not use ")[2]
        names = ignored.split(", ") if ignored else []
    else:
        is_assumed = warning.code == _ASSUMED_VALUES
        names = warning.values["names"] if warning.code == _IGNORED_INPUTS else []
    are_fixed = bool(names) and all(name in dataset.coords and not dataset[name].dims for name in names)
    return warning.severity == Severity.UNDEFINED or warning.code == OVERPREDICTS or is_assumed or are_fixed


def _shortened(dataset: xr.Dataset, warning: Diagnostic, wording: Wording) -> Diagnostic:
    """Without its remedy, which a reader of the chart cannot act on, and with a symbol in place of a key."""
    if warning.subject in dataset.variables:
        warning = warning.changed(subject=wording.symbol(attrs_of(dataset, warning.subject)))
    places = [place for place in warning.places if place.code != "general.hole" or "hole" in dataset.dims]
    return verbatim(re.split("; |。", warning.changed(places=places).text(wording.lang))[0])


def _warning_lines(datasets: list[xr.Dataset], wording: Wording, only_unsafe: bool) -> list[str]:
    """The warnings that the chart does not show otherwise. One without a code has no known severity."""
    models: dict[str, set[str]] = {}
    for dataset in datasets:
        found = in_units(diagnostics_of(dataset.attrs), wording.unit)
        for warning in sorted(found, key=lambda each: -(each.count or 0)) if only_unsafe else found:
            matters = not only_unsafe or warning.severity == Severity.UNSAFE or warning.code == VERBATIM
            if matters and not _is_shown_elsewhere(dataset, warning):
                warning = _shortened(dataset, warning, wording) if only_unsafe else warning
                models.setdefault(warning.text(wording.lang), set()).add(dataset.attrs.get("model", ""))
    several = len({dataset.attrs.get("model") for dataset in datasets}) > 1
    lines = [f"{min(own)}: {line}" if several and len(own) == 1 else line for line, own in models.items()]
    return [line.rstrip(".。") for line in lines]


def cautions(datasets: list[xr.Dataset], wording: Wording) -> list[str]:
    """The study's warnings for the full note, since a printed chart is read without the terminal or the page."""
    lines = _warning_lines(datasets, wording, only_unsafe=False)
    found = [wording.text("caution", text=line) for line in lines[:_MOST_CAUTIONS]]
    if (more := len(lines) - _MOST_CAUTIONS) > 0:
        found[-1] += f" {wording.text('more-warnings', count=more)}"
    return found


def unsafe_note(spec: ChartSpec, datasets: list[xr.Dataset], holes: list[StoredHole]) -> str:
    """The short note's paragraph on whatever could make a reading unsafe."""
    wording = spec.wording
    lines = _warning_lines(datasets, wording, only_unsafe=True) if spec.cautions else []
    parts = [wording.text("sentence", text=line)] if (line := soil.assumed_line(holes, wording)) else []
    widths = accumulate(text.width(line, 1) for line in lines)
    shown = max(sum(width <= _ROOM_FOR_UNSAFE for width in widths), 1)
    if lines:
        parts.append(wording.text("caution", text="; ".join(lines[:shown])))
    if (more := len(lines) - shown) > 0:
        parts.append(wording.text("more-unsafe", count=more))
    return " ".join([*parts, *_poor_records(datasets, wording)])


def _methods(models: str, dataset: xr.Dataset) -> list[str]:
    """The names that these models are scored under. `axial` has one for each set of rules."""
    rules = [f"axial {name}" for name in dataset["rules"].values.ravel()] if "rules" in dataset.coords else []
    return [name for model in models.split(" + ") for name in (model == "axial" and rules) or [model]]


def _poor_records(datasets: list[xr.Dataset], wording: Wording) -> list[str]:
    """For each model drawn, its least safe score against load tests if that is poor; or that it has none."""
    poor, others = {}, {}
    for dataset in (each for each in datasets if each.attrs.get("record")):
        drawn = (entry.attrs.get("model", dataset.attrs["model"]) for entry in dataset.data_vars.values())
        for model in (name for names in drawn for name in _methods(names, dataset)):
            record = record_of(model)
            if model == dataset.attrs["model"] and record.english != dataset.attrs["record"]:
                others[model] = wording.say(dataset.attrs["record"], dataset.attrs.get("record_ja"))
            elif scores := list(filter(_is_poor, record.scores)):
                poor[model] = min(scores, key=_safety)
            elif not record.scores and model.split()[0] in BUILT_IN:
                others[model] = wording.say(record.english, record.japanese)
    if len({name for dataset in datasets for name in _methods(dataset.attrs.get("model", ""), dataset)}) == 1:
        scored, rest = [score.phrase(wording.lang == "ja") for score in poor.values()], list(others.values())
    else:
        scored = [f"{name} {score.median:.2g} (n\u00a0=\u00a0{score.count})" for name, score in poor.items()]
        rest = [f"{name}: {line}" for name, line in others.items()]
    return [wording.text("poor-record", text="; ".join(scored)), *rest] if scored else rest


def _safety(score: Score) -> float:
    """Measured over predicted for a resistance, and its inverse for a movement. Below 1 is unsafe."""
    return 1 / score.median if score.output.endswith(("deflection", "settlement")) else score.median


def _is_poor(score: Score) -> bool:
    return not _SAFETY[0] <= _safety(score) <= _SAFETY[1] or score.cov > _SCATTER


def load_test_records(datasets: list[xr.Dataset], wording: Wording) -> list[str]:
    """How each model has fared against load tests."""
    lines = {}
    for dataset in datasets:
        model = " + ".join(_methods(dataset.attrs.get("model", ""), dataset))
        lines[model] = wording.say(dataset.attrs.get("record", ""), dataset.attrs.get("record_ja"))
    are_alike = len(set(lines.values())) == 1
    return [line if are_alike else f"{model}: {line}" for model, line in lines.items() if line]
