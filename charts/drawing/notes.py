"""The note under a chart: what was held fixed, on what ground, and by whose equation."""

import json
import re
from collections.abc import Callable, Sequence

import xarray as xr

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.axes import FramedSpec
from pilecharts.charts.drawing.caution_notes import cautions, load_test_records, unsafe_note
from pilecharts.charts.drawing.formula_notes import formula_notes, leading_equations
from pilecharts.charts.drawing.picture import Aside, Printed
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.uncertainty_notes import study_notes
from pilecharts.charts.drawing.words.wording import Attrs, Wording
from pilecharts.sweeps.analyses.fitting.report import own_dimensions
from pilecharts.sweeps.basics.diagnostics import (
    from_data,
)
from pilecharts.sweeps.ground.stored import StoredHole

_MOST_LAYERS, _MOST_OVERLAYS = 2, 3
"""What a short note lists."""


def fixed(dataset: xr.Dataset, wording: Wording) -> list[tuple[str, str]]:
    """The inputs that have one value in this slice, as pairs of a remark and a text such as "D = 0.6 m".

    The remark names the model that alone takes the input, or the methods that ignore it. The hole is left
    out, since it is named with its layers.
    """
    settings, hidden = [], ["hole", *own_dimensions(dataset)]
    hidden += [name for name in ("case", "section") if f"{name}_name" in dataset.coords]
    for name, entry in dataset.coords.items():
        if entry.dims or name in hidden or "distribution" in entry.attrs:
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
    """The paragraphs of the note, for the slices `drawn`, each with its label. The first is the main one.

    The page always has the full note. A framed chart prints a short one, unless it asks for the full one.
    """
    wording, slices = spec.wording, [dataset for _, dataset in drawn]
    opening = [wording.say(spec.caption, spec.caption_ja), " ".join(dict.fromkeys(key))]
    results = [note for dataset in slices for note in study_notes(dataset, wording)]
    if reduced := _reduced_ranges(slices[0], wording):
        results.append(wording.text("reduced", text="; ".join(reduced)))
    if summary is not None and summary.data_vars:
        named = {name: attrs_of(summary, name) for name in map(str, summary.data_vars)}
        values = [
            wording.setting(a | {"symbol": wording.meaning(a)}, summary[n].item()) for n, a in named.items()
        ]
        results.append(wording.text("computed", text="; ".join(values)))
    results += findings
    main = fixed(slices[0], wording)
    holes = soil.distinct([hole for dataset in slices for hole in soil.holes_of(dataset)])
    swept = [str(name) for dataset in slices for name in dataset.coords]
    ground = soil.layer_notes(holes, wording, swept, spec.symbols)
    notes = [
        Aside(wording.say(spec.remarks, spec.remarks_ja)),
        *opening,
        wording.text("fixed", text=listed(main)) if main else "",
        *results,
        *_differences(drawn[1:], main, wording),
        *ground,
        soil.correlation_note(holes, wording),
        *formula_notes(slices, wording, tall=isinstance(spec, FramedSpec)),
        *(cautions(slices, wording) if spec.cautions else ()),
        *load_test_records(slices, wording),
        *(
            wording.text("source", text="; ".join(parts))
            for parts in _citations(slices, wording, wording.source)
        ),
    ]
    notes = list(dict.fromkeys(filter(None, notes)))
    if not isinstance(spec, FramedSpec) or spec.note == "full":
        return notes
    inputs = _stated_inputs(spec, drawn, holes, ground)
    equations = [] if spec.note in ("short", "caption") else leading_equations(slices, wording)
    authors = "; ".join(", ".join(parts) for parts in _citations(slices, wording, wording.author))
    cited = wording.text("model", text=authors.rstrip(".")) if authors and spec.note in (None, True) else ""
    typeset = f"{';   '.join(equations)}.   {cited}".strip() if equations else ""
    inputs = inputs if equations else f"{inputs} {cited}".strip()
    lead = [" ".join(opening).strip(), inputs] if opening[0] else [f"{opening[1]} {inputs}".strip()]
    short = [*lead, *results, typeset, unsafe_note(spec, slices, holes)]
    printed = [Printed(note) for note in dict.fromkeys(short) if note and not isinstance(note, Aside)]
    return [*map(Aside, notes), *printed]


def _differences(
    drawn: Sequence[tuple[str, xr.Dataset]], main: list[tuple[str, str]], wording: Wording
) -> list[str]:
    """For each of these slices, the fixed inputs that are not among the `main` ones."""
    own = {label: [each for each in fixed(dataset, wording) if each not in main] for label, dataset in drawn}
    return [f"{label}: {listed(settings)}." for label, settings in own.items() if settings]


def _stated_inputs(
    spec: FramedSpec, drawn: Sequence[tuple[str, xr.Dataset]], holes: list[StoredHole], ground: list[str]
) -> str:
    """A short note's fixed inputs: without defaults of zero, and with the layers only if they are few."""
    if spec.note == "caption":
        return ""
    wording, is_brief = spec.wording, spec.note == "short"
    drawn = [(label, _without_defaults(dataset, is_brief)) for label, dataset in drawn]
    apart = fixed(_particular([dataset for _, dataset in drawn]), wording)
    shared = [setting for setting in fixed(drawn[0][1], wording) if setting not in apart]
    parts = [wording.text("fixed", text=listed(shared))] if shared else []
    if is_brief:
        return " ".join(parts)
    differences = _differences(drawn, shared, wording) if apart else _differences(drawn[1:], shared, wording)
    parts += differences if len(differences) <= _MOST_OVERLAYS else [wording.text("other-inputs")]
    if sum(len(hole.layers) for hole in holes) <= _MOST_LAYERS:
        return " ".join(parts + ground)
    return " ".join([*parts, soil.ground_line(holes, wording)]).strip()


def _citations(slices: list[xr.Dataset], wording: Wording, source: Callable[[Attrs], str]) -> list[list[str]]:
    """Each source as `source` words it, followed by the equations of it that are drawn."""
    cited: dict[str, list[str]] = {}
    for dataset in slices:
        for entry in dataset.data_vars.values():
            name = source(entry.attrs if "member" in entry.attrs else dataset.attrs)
            cited.setdefault(name, []).append(entry.attrs.get("equation", ""))
    return [
        [name, *(wording.equation({"equation": entry}) for entry in _merged(numbers))]
        for name, numbers in cited.items()
        if name
    ]


def _reduced_ranges(dataset: xr.Dataset, wording: Wording) -> list[str]:
    """The axes that the statistics were taken over. Earlier releases stored them in English only."""
    stored = [
        from_data(data).text(wording.lang) for data in json.loads(dataset.attrs.get("reduced_data", "[]"))
    ]
    return stored or dataset.attrs.get("reduced", "").splitlines()


def _without_defaults(dataset: xr.Dataset, all_of_them: bool) -> xr.Dataset:
    """Without the inputs that were left at a default of zero, or at any default."""
    defaults = [name for name, entry in dataset.coords.items() if entry.attrs.get("origin") == "default"]
    # Nobody needs telling that water weighs what it does.
    return dataset.drop_vars(
        [name for name in defaults if all_of_them or name == "gamma_w" or dataset[name] == 0]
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
