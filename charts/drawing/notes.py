"""The note under a chart: what was held fixed, on what ground, and by whose equation."""

import json
import re
from collections.abc import Sequence

import xarray as xr

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.formula_notes import formula_notes
from pilecharts.charts.drawing.picture import Aside
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.uncertainty_notes import study_notes
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.sweeps.basics.diagnostics import (
    VERBATIM,
    Diagnostic,
    Severity,
    diagnostics_of,
    from_data,
)

_MOST_CAUTIONS = 3
# The note has these facts in its lists of fixed inputs and of layers, so it does not repeat the warnings.
_IGNORED_INPUTS, _ASSUMED_VALUES = "grids.unused-by-method", "ground.assumed"


def fixed(dataset: xr.Dataset, wording: Wording) -> list[tuple[str, str]]:
    """The inputs that have one value in this slice, as pairs of a remark and a text such as "D = 0.6 m".

    The remark names the model that alone takes the input, or the methods that ignore it. The hole is left
    out, since it is named with its layers.
    """
    settings = []
    for name, entry in dataset.coords.items():
        if entry.dims or name == "hole" or "distribution" in entry.attrs:
            continue
        if (remark := _ignoring_methods(dataset, entry, wording)) is not None:
            if member := member_of(dataset, str(name)):
                remark = f"{member}: {remark}"
            settings.append((remark, wording.setting(attrs_of(dataset, str(name)), entry.item(), 5)))
    return settings


def member_of(dataset: xr.Dataset, name: str) -> str:
    """In a study of several models, the one that an input is given to alone."""
    members = json.loads(dataset.attrs.get("composition", "{}")).get("models", {})
    return next(
        (
            member
            for member, own in members.items()
            if member and name in (f"{member}_{key}" for key in own["inputs"])
        ),
        "",
    )


def listed(settings: Sequence[tuple[str, str]]) -> str:
    """The result of `fixed` as one line, grouped by remark."""
    remarks = sorted({remark for remark, _ in settings})
    return "; ".join(
        lead + ", ".join(text for remark, text in settings if remark == lead) for lead in remarks
    )


def _ignoring_methods(dataset: xr.Dataset, entry: xr.DataArray, wording: Wording) -> str | None:
    """Names the methods in this slice that ignore the input; None if they all do."""
    ignored, methods = xr.DataArray(False), []
    for words in json.loads(entry.attrs.get("ignored", "[]")):
        here = xr.DataArray(words.keys() <= dataset.coords.keys())
        for name, word in words.items() if here else ():
            here = here & (dataset[name] == word)
        if here.any():
            ignored = ignored | here
            methods.append(" + ".join(wording.amount(attrs_of(dataset, n), w) for n, w in words.items()))
    if ignored.all():
        return None
    return wording.text("not-used-by", methods=methods) if methods else ""


def sheet_notes(
    spec: ChartSpec,
    key: Sequence[str],
    drawn: Sequence[tuple[str, xr.Dataset]],
    summary: xr.Dataset | None = None,
    findings: Sequence[str] = (),
) -> list[str]:
    """The paragraphs of the note, for the slices `drawn`, each with its label. The first is the main one."""
    wording = spec.wording
    length = getattr(spec, "note", None)
    short = length in ("short", "caption")
    detail = Aside if short else str
    opening = [wording.say(spec.caption, spec.caption_ja), " ".join(dict.fromkeys(key))]
    notes = [
        Aside(wording.say(spec.remarks, spec.remarks_ja)),
        *([" ".join(opening).strip()] if short else opening),
    ]
    main = fixed(drawn[0][1], wording)
    defaults = fixed(_defaults(drawn[0][1]), wording) if short else []
    particular = fixed(_particular([dataset for _, dataset in drawn]), wording) if short else []
    if particular:
        notes.append(Aside(f"{drawn[0][0]}: {listed(particular)}."))
    if stated := [setting for setting in main if setting not in defaults + particular]:
        line = wording.text("fixed", text=listed(stated))
        notes.append(Aside(line) if length == "caption" else line)
    if defaults:
        notes.append(Aside(wording.text("defaults", text=listed(defaults))))
    notes += [note for _, dataset in drawn for note in study_notes(dataset, wording)]
    if reduced := _reduced_ranges(drawn[0][1], wording):
        notes.append(wording.text("reduced", text="; ".join(reduced)))
    if summary is not None and summary.data_vars:
        results = [
            wording.setting(
                {**attrs_of(summary, name), "symbol": wording.meaning(attrs_of(summary, name))},
                summary[name].item(),
            )
            for name in map(str, summary.data_vars)
        ]
        notes.append(wording.text("computed", text="; ".join(results)))
    notes += findings
    for label, dataset in drawn[1:]:
        if own := [setting for setting in fixed(dataset, wording) if setting not in main]:
            notes.append(detail(f"{label}: {listed(own)}."))
    symbols = getattr(spec, "symbols", {})
    holes = soil.distinct([hole for _, dataset in drawn for hole in soil.holes_of(dataset)])
    swept = [str(name) for _, dataset in drawn for name in dataset.coords]
    ground = soil.layer_notes(holes, wording, swept, symbols)
    notes += map(detail, ground)
    if short and (assumed := soil.assumed_line(holes, wording)):
        notes.append(f"{assumed}.")
    notes.append(detail(soil.correlation_note(holes, wording)))
    equations: dict[str, list[str]] = {}
    for _, dataset in drawn:
        for entry in dataset.data_vars.values():
            source = wording.source(entry.attrs if "member" in entry.attrs else dataset.attrs)
            equations.setdefault(source, []).append(entry.attrs.get("equation", ""))
    formulas = formula_notes([dataset for _, dataset in drawn], wording)
    notes += map(Aside, formulas) if short else formulas
    if spec.cautions:
        notes += _cautions([dataset for _, dataset in drawn], wording)
    notes += _load_test_scores([dataset for _, dataset in drawn], wording)
    for source, cited in equations.items():
        if source:
            parts = [source, *(wording.equation({"equation": entry}) for entry in _merged(cited))]
            notes.append(detail(wording.text("source", text="; ".join(parts))))
    return list(dict.fromkeys(filter(None, notes)))


def _reduced_ranges(dataset: xr.Dataset, wording: Wording) -> list[str]:
    """The axes that the statistics were taken over. Earlier releases stored them in English only."""
    stored = [
        from_data(data).text(wording.lang) for data in json.loads(dataset.attrs.get("reduced_data", "[]"))
    ]
    return stored or dataset.attrs.get("reduced", "").splitlines()


def _load_test_scores(datasets: list[xr.Dataset], wording: Wording) -> list[str]:
    """How each model has fared against load tests. Even a short note keeps it."""
    lines = {
        dataset.attrs.get("model"): wording.say(
            dataset.attrs.get("record", ""), dataset.attrs.get("record_ja")
        )
        for dataset in datasets
    }
    return [
        f"{model}: {line}" if len(set(lines.values())) > 1 else line for model, line in lines.items() if line
    ]


def _defaults(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.drop_vars(
        [name for name, entry in dataset.coords.items() if entry.attrs.get("origin") != "default"]
    )


def _particular(slices: list[xr.Dataset]) -> xr.Dataset:
    """The first slice, with only the fixed inputs that another has at some other value."""
    first = slices[0]
    shared = [
        name
        for name, entry in first.coords.items()
        if all(
            name not in other.coords or entry.variable.equals(other[name].variable) for other in slices[1:]
        )
    ]
    return first.drop_vars(shared)


def _merged(cited: list[str]) -> list[str]:
    """Each citation once, with the plain equation numbers in one list: eqs. 6, 21, 23."""
    plain = [entry for entry in cited if re.fullmatch(r"eqs?\. \d+(, \d+)*", entry)]
    numbers = sorted({int(found) for entry in plain for found in re.findall(r"\d+", entry)})
    merged = [f"{'eqs' if numbers[1:] else 'eq'}. {', '.join(map(str, numbers))}"] if numbers else []
    return merged + [entry for entry in dict.fromkeys(cited) if entry and entry not in plain]


def _is_shown_elsewhere(dataset: xr.Dataset, warning: Diagnostic) -> bool:
    """Whether the hatching, the list of fixed inputs or the list of layers already says it."""
    if warning.code == VERBATIM:  # Earlier releases stored no codes, so their wording is all there is.
        stored = warning.values["text"]
        is_assumed, ignored = stored.endswith("assumed, not measured"), stored.partition(" does not use ")[2]
        names = ignored.split(", ") if ignored else []
    else:
        is_assumed = warning.code == _ASSUMED_VALUES
        names = warning.values["names"] if warning.code == _IGNORED_INPUTS else []
    are_fixed = bool(names) and all(name in dataset.coords and not dataset[name].dims for name in names)
    return warning.severity == Severity.UNDEFINED or is_assumed or are_fixed


def _cautions(datasets: list[xr.Dataset], wording: Wording) -> list[str]:
    """The study's warnings, since a printed chart is read without the terminal or the page."""
    models: dict[str, set[str]] = {}
    for dataset in datasets:
        for warning in diagnostics_of(dataset.attrs):
            if not _is_shown_elsewhere(dataset, warning):
                models.setdefault(warning.text(wording.lang), set()).add(dataset.attrs.get("model", ""))
    several = len({dataset.attrs.get("model") for dataset in datasets}) > 1
    lines = [f"{min(own)}: {line}" if several and len(own) == 1 else line for line, own in models.items()]
    cautions = [wording.text("caution", text=line.rstrip(".。")) for line in lines[:_MOST_CAUTIONS]]
    if (more := len(lines) - _MOST_CAUTIONS) > 0:
        cautions[-1] += f" {wording.text('more-warnings', count=more)}"
    return cautions
