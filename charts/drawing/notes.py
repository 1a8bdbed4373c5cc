"""The note under a chart: what was held fixed, on what ground, and by whose equation."""

import json
import re
from collections.abc import Callable, Sequence

import xarray as xr

from pilecharts.charts.drawing import caution_notes, soil
from pilecharts.charts.drawing.analysis_notes import reduction_notes, uncertainty_notes
from pilecharts.charts.drawing.formula_notes import composition_of, formula_notes, leading_equations
from pilecharts.charts.drawing.picture import Aside, Picture, Printed
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import ChartSpec
from pilecharts.charts.drawing.words.wording import Attrs, Wording
from pilecharts.sweeps.analyses.fitting.report import own_dimensions
from pilecharts.sweeps.models.ground_inputs import is_class_input

_MOST_LAYERS, _MOST_OVERLAYS = 2, 3
"""What a short note lists."""

Slices = Sequence[tuple[str, xr.Dataset]]
"""The slices of data that a chart draws, each with its label. The first is the main one."""
Setting = tuple[str, str]
"""A fixed input: a remark on which methods take it, and a text such as "D = 0.6 m"."""


class Note:
    """A chart's note. `key` has the sentences that explain its marks, and `findings` those that give results."""

    def __init__(self, spec: ChartSpec, key: Sequence[str], drawn: Slices, findings: Sequence[str] = ()):
        self.spec, self.wording, self.drawn = spec, spec.wording, drawn
        self.slices = [dataset for _, dataset in drawn]
        self.caption = self.wording.say(spec.caption, spec.caption_ja)
        self.key = " ".join(dict.fromkeys(key))
        self.results = [note for dataset in self.slices for note in uncertainty_notes(dataset, self.wording)]
        self.results += [*reduction_notes(self.slices[0], self.wording), *findings]
        self.holes = soil.distinct([hole for dataset in self.slices for hole in soil.holes_of(dataset)])
        inputs = [name for dataset in self.slices for name in _model_inputs(dataset)]
        self.ground = soil.layer_notes(self.holes, self.wording, inputs, spec.symbols)

    def add_to(self, picture: Picture) -> Picture:
        """Give the picture the short note, unless the chart asks for the full one. The page has the full one."""
        if self.spec.note == "full":
            picture.notes = self.full()
        else:  # Typesetting is slow, so it is done only for what is printed.
            printed = self.short() if self.spec.look.note else []
            picture.notes = [*map(Aside, self.full(typeset=False)), *map(Printed, printed)]
        picture.assumed = soil.assumed_line(self.holes, self.wording)
        return picture

    def full(self, tall: bool = True, typeset: bool = True) -> list[str]:
        """All the paragraphs. Formulas are `typeset` or left as code, and with `tall` their fractions are stacked."""
        spec, wording, slices = self.spec, self.wording, self.slices
        main = fixed(slices[0], wording)
        notes = [
            Aside(wording.say(spec.remarks, spec.remarks_ja)),
            self.caption,
            self.key,
            wording.text("fixed", text=listed(main)) if main else "",
            *self.results,
            *self._differences(self.drawn[1:], main),
            *self.ground,
            soil.correlation_note(self.holes, wording),
            *formula_notes(slices, wording, typeset, tall),
            *(caution_notes.cautions(slices, wording) if spec.cautions else ()),
            *caution_notes.load_test_records(slices, wording),
            *(wording.text("source", text="; ".join(parts)) for parts in self._citations(wording.source)),
        ]
        return list(dict.fromkeys(filter(None, notes)))

    def short(self) -> list[str]:
        """The paragraphs that the key `note` keeps."""
        inputs, equations, cited = self._stated_inputs(), "", ""
        if self.spec.note not in ("short", "caption"):
            equations = ";   ".join(leading_equations(self.slices, self.wording))
            if authors := "; ".join(", ".join(parts) for parts in self._citations(self.wording.author)):
                cited = self.wording.text("model", text=authors.rstrip("."))
        if equations:
            equations = f"{equations}.   {cited}".strip()
        else:
            inputs = f"{inputs} {cited}".strip()
        lead = [f"{self.caption} {self.key}", inputs] if self.caption else [f"{self.key} {inputs}"]
        unsafe = caution_notes.unsafe_note(self.spec, self.slices, self.holes)
        notes = dict.fromkeys([*map(str.strip, lead), *self.results, equations, unsafe])
        return [note for note in notes if note and not isinstance(note, Aside)]

    def _stated_inputs(self) -> str:
        """A short note's fixed inputs: without defaults of zero, and with the layers only if they are few."""
        if self.spec.note == "caption":
            return ""
        wording, is_brief = self.wording, self.spec.note == "short"
        drawn = [(label, _without_defaults(dataset, is_brief)) for label, dataset in self.drawn]
        apart = fixed(_particular([dataset for _, dataset in drawn]), wording)
        shared = [setting for setting in fixed(drawn[0][1], wording) if setting not in apart]
        parts = [wording.text("fixed", text=listed(shared))] if shared else []
        if is_brief:
            return " ".join(parts)
        differences = self._differences(drawn if apart else drawn[1:], shared)
        parts += differences if len(differences) <= _MOST_OVERLAYS else [wording.text("other-inputs")]
        are_few = sum(len(hole.layers) for hole in self.holes) <= _MOST_LAYERS
        return " ".join(parts + (self.ground if are_few else [soil.ground_line(self.holes, wording)]))

    def _differences(self, drawn: Slices, stated: list[Setting]) -> list[str]:
        """For each of these slices, the fixed inputs that are not among those already `stated`."""
        own = {
            label: [one for one in fixed(data, self.wording) if one not in stated] for label, data in drawn
        }
        return [f"{label}: {listed(settings)}." for label, settings in own.items() if settings]

    def _citations(self, source: Callable[[Attrs], str]) -> list[list[str]]:
        """Each source as `source` words it, followed by the equations of it that are drawn."""
        cited: dict[str, list[str]] = {}
        for dataset in self.slices:
            for entry in dataset.data_vars.values():
                if name := source(entry.attrs if "member" in entry.attrs else dataset.attrs):
                    cited.setdefault(name, []).append(entry.attrs.get("equation", ""))
        return [
            [name, *(self.wording.equation({"equation": entry}) for entry in _merged(numbers))]
            for name, numbers in cited.items()
        ]


def fixed(dataset: xr.Dataset, wording: Wording) -> list[Setting]:
    """The inputs that have one value in this slice. The hole is left out, since it is named with its layers."""
    settings, hidden = [], ["hole", *own_dimensions(dataset)]
    hidden += [name for name in ("case", "section") if f"{name}_name" in dataset.coords]
    for name in map(str, dataset.coords):
        entry = dataset.variables[name]
        if entry.dims or name in hidden or "distribution" in entry.attrs:
            continue
        if (remark := _ignoring_methods(dataset, entry.attrs, wording)) is not None:
            if member := member_of(dataset, name):
                remark = f"{member}: {remark}"
            settings.append((remark, wording.setting(attrs_of(dataset, name), entry.values.item(), 5)))
    return settings


def member_of(dataset: xr.Dataset, name: str) -> str:
    """In a study of several models, the one that an input is given to alone."""
    for member, own in composition_of(dataset).get("models", {}).items():
        if member and any(name == f"{member}_{key}" for key in own["inputs"]):
            return member
    return ""


def listed(settings: Sequence[Setting]) -> str:
    """The result of `fixed` as one line, grouped by remark."""
    remarks = sorted({remark for remark, _ in settings})
    return "; ".join(
        lead + ", ".join(text for remark, text in settings if remark == lead) for lead in remarks
    )


def _model_inputs(dataset: xr.Dataset) -> list[str]:
    """The inputs, less any of the study's own that has a name such as clay_c but sets no property of a layer."""
    names = map(str, dataset.coords)
    return [n for n in names if not (is_class_input(n) and dataset[n].attrs.get("identifier") == n)]


def _ignoring_methods(dataset: xr.Dataset, attrs: Attrs, wording: Wording) -> str | None:
    """Names the methods in this slice that ignore an input; None if they all do."""
    ignored, methods = xr.Variable((), False), []
    for words in json.loads(attrs.get("ignored", "[]")):
        here = xr.Variable((), words.keys() <= dataset.coords.keys())
        for name, word in words.items() if here else ():
            here = here & (dataset.variables[name] == word)
        if here.any():
            ignored = ignored | here
            methods.append(" + ".join(wording.amount(attrs_of(dataset, n), w) for n, w in words.items()))
    if ignored.values.all():
        return None
    return wording.text("not-used-by", methods=methods) if methods else ""


def _without_defaults(dataset: xr.Dataset, all_of_them: bool) -> xr.Dataset:
    """Without the inputs that were left at a default of zero, or at any default."""
    defaults = [name for name, entry in dataset.variables.items() if entry.attrs.get("origin") == "default"]
    # Nobody needs telling that water weighs what it does.
    return dataset.drop_vars(
        [name for name in defaults if all_of_them or name == "gamma_w" or dataset[name] == 0]
    )


def _particular(slices: list[xr.Dataset]) -> xr.Dataset:
    """The first slice, with only the fixed inputs that another has at some other value."""
    first, *others = slices

    def is_shared(name: str) -> bool:
        return all(first.variables[name].equals(one.variables[name]) for one in others if name in one.coords)

    return first.drop_vars([name for name in first.coords if is_shared(str(name))])


def _merged(cited: list[str]) -> list[str]:
    """Each citation once, with the plain equation numbers in one list: eqs. 6, 21, 23."""
    plain = [entry for entry in cited if re.fullmatch(r"eqs?\. \d+(, \d+)*", entry)]
    numbers = sorted({int(found) for entry in plain for found in re.findall(r"\d+", entry)})
    merged = [f"{'eqs' if numbers[1:] else 'eq'}. {', '.join(map(str, numbers))}"] if numbers else []
    return merged + [entry for entry in dict.fromkeys(cited) if entry and entry not in plain]
