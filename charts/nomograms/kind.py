"""The chart kind `nomogram`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr
from matplotlib.figure import Figure
from pydantic import Field, field_validator
from threadpoolctl import threadpool_limits

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import size_on_paper
from pilecharts.charts.drawing.kind import ChartKind
from pilecharts.charts.drawing.picture import Aside, page_text
from pilecharts.charts.drawing.spec import ChartSpec, Drawing, Names, Overlays, Values
from pilecharts.charts.drawing.style import Style
from pilecharts.charts.drawing.words.lettering import substitution_warnings
from pilecharts.charts.nomograms.layouts.design import INPUT_COUNTS, Requirements, redesign
from pilecharts.charts.nomograms.layouts.panels import LEAST_HEIGHT
from pilecharts.charts.nomograms.layouts.refusal import LOOSEST, Alternatives, design
from pilecharts.charts.nomograms.sheets import legend
from pilecharts.charts.nomograms.sheets.drawing import draw_nomogram, is_legible
from pilecharts.charts.nomograms.sheets.example import worked_example
from pilecharts.charts.nomograms.sheets.json_file import sheet_json
from pilecharts.charts.nomograms.sheets.page import PAPERS, Page, PaperSize, Section, figure_size
from pilecharts.charts.nomograms.sheets.recovered import RecoveredStudy
from pilecharts.charts.nomograms.sheets.source_errors import source_errors
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import factor, to_number
from pilecharts.sweeps.grids.python_session import python_session

_USUAL_CALLS = 130_000
_NARROWEST_KEY = 125.0
_SOLVED_IN_LAYERS = (
    "In layered ground the length has a step or a kink at each boundary. Sweep the length in place of [solve], "
    "and draw a sheet for each bearing layer: it can be read backwards, from the load to the length. "
)


class Spec(ChartSpec):
    inputs: Names
    output: str
    method: str = "auto"
    paper: str = "A4"
    width: Any = None
    height: Any = None
    tolerance: Any = "1%"
    groups: Names = Field(default_factory=list)
    ranges: dict[str, Values] = Field(default_factory=dict)
    display_units: Names | dict[str, str] = Field(default_factory=list)  # type: ignore[assignment]

    @field_validator("display_units", mode="wrap")
    @classmethod
    def _by_variable(cls, given: Any, as_usual: Callable[[Any], Any]) -> Any:
        if isinstance(given, Mapping):
            return {str(name): str(unit) for name, unit in given.items()}
        return as_usual(given)

    def _altered_style(self) -> Style:
        style = super()._altered_style()
        return replace(style, to_publish=True) if self.width is not None or self.note is False else style

    @property
    def has_legend(self) -> bool:
        """Whether the sheet carries its key, instructions and notes. A journal's figure has them in its caption."""
        if self.note is None:
            return self.width is None or self.look.name != "journal"
        return bool(self.note)

    @property
    def common_units(self) -> tuple[str, ...]:
        return () if isinstance(self.display_units, dict) else tuple(self.display_units)

    @property
    def further_files(self) -> list[str]:
        return [f"{self.name}.json"]


def _options(spec: Spec) -> tuple[str, PaperSize, float]:
    """The method, the paper and the tolerance."""
    method = resolve("method", spec.method, INPUT_COUNTS)
    least, most = INPUT_COUNTS[method]
    if not least <= len(spec.inputs) <= most:
        wanted = f"{least} to {most}" if most > least else least
        kind = "a nomogram" if method == "auto" else f"a {method} nomogram"
        remedy = "change the list" if method == "auto" else "change the list, or leave out method"
        raise InputError(f"inputs: {kind} takes {wanted} inputs, not {len(spec.inputs)}; {remedy}")
    if spec.groups and method == "coaxial":
        raise InputError("groups: a coaxial nomogram carries no values; leave out groups or method")
    with located("tolerance"):
        tolerance = to_number(spec.tolerance, "1")
        if not 0 < tolerance <= LOOSEST:
            raise InputError(
                f'{100 * tolerance:g}% is not above 0 and at most {LOOSEST:.0%}; write it like "1%" or 0.01'
            )
    return method, _paper(spec), tolerance


def _paper(spec: Spec) -> PaperSize:
    if spec.width is None:
        if spec.height is not None:
            raise InputError("height: give a width too, or choose a paper")
        return PAPERS[resolve("paper", spec.paper, PAPERS)]
    if "paper" in spec.model_fields_set:
        raise InputError("give either paper or width, not both")
    height = None if spec.height is None else size_on_paper("height", spec.height, "mm", 60, 1200)
    return figure_size(size_on_paper("width", spec.width, "mm", 70, 1200), height)


def _subject(spec: Spec, dataset: xr.Dataset) -> Subject:
    dataset = selection.renamed(dataset, spec.naming_attrs)
    for name, unit in spec.display_units.items() if isinstance(spec.display_units, dict) else ():
        with located(f"display_units: {name}"):
            attrs = dataset[selection.find(dataset, name)].attrs
            factor(attrs.get("units", "1"), unit)
            attrs["chosen_units"] = unit
    subject = Subject.of(RecoveredStudy.of(dataset, spec.select), spec.inputs, spec.output, spec.wording)
    with located("ranges"):
        subject = subject.narrowed(spec.ranges)
    with located("groups"):
        return subject.carrying(spec.groups)


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    _options(spec)
    _subject(spec, dataset)


# In one session, an uncompiled model reports one count of calls, keeps its processes, and can resume.
@python_session(_USUAL_CALLS)
def draw(spec: Spec, dataset: xr.Dataset, overlays: Overlays, figure: Figure) -> Drawing:
    method, paper, tolerance = _options(spec)
    subject = _subject(spec, dataset)
    subject.study.check(subject.output, subject.inputs)
    notes = legend.notes_section(spec, subject)
    pages, found, inherited = _pages(spec, subject, paper, notes), None, None
    legible = partial(is_legible, subject=subject)
    # The legend depends on the design, and the room for the design on the legend.
    while True:
        if not (pages := [page for page in pages if page.frame.size[1] >= LEAST_HEIGHT]):
            raise InputError(
                "the title and notes leave no room for the chart; shorten them, set note = false, "
                "or use larger paper"
            )
        frames = [page.frame for page in pages]
        asked = Requirements(subject.relation, method, tolerance, frames, legible)
        # The matrices are small, and BLAS threads would only wait on each other.
        with threadpool_limits(1, "blas"):
            found = found and redesign(found, asked)
            found = found or design(asked, _alternatives(spec, subject, paper, notes))
        page, example = pages[frames.index(found.frame)], worked_example(found.nomogram, subject.relation)
        inherited = source_errors(subject) if inherited is None else inherited
        sections = [*legend.design_sections(subject, found, example, inherited), notes]
        printed = _printed(spec, paper, sections)
        if (lacking := page.rows_for(printed) - page.rows) <= 0:
            break
        pages = [replace(page, rows=page.rows + lacking) for page in pages]

    draw_nomogram(page.draw(figure, printed, spec.wording), found.nomogram, subject, example, spec.look)
    # The key is in the caption only if it is not on the sheet.
    described = sections[1:] if len(printed) == len(sections) else sections
    caption = page_text(line for _, paragraphs in described for line in paragraphs)
    warnings = substitution_warnings(spec.font)
    if not subject.relation.output.logarithmic:
        warnings.append(Diagnostic("charts.tolerance-of-largest", subject.output))
    texts = {"json": sheet_json(subject, found, example, page, tolerance, inherited)}
    return Drawing(caption, warnings, texts)


def _alternatives(spec: Spec, subject: Subject, paper: PaperSize, notes: Section) -> Alternatives:
    larger = [PAPERS[name] for name in ("A4", "A3") if PAPERS[name].width > paper.width]
    frames = {other.name: [page.frame for page in _pages(spec, subject, other, notes)] for other in larger}
    advice = _SOLVED_IN_LAYERS if subject.is_tip_position(subject.study.unknown) else ""
    return Alternatives(frames, subject.bearing_layers, advice)


def _pages(spec: Spec, subject: Subject, paper: PaperSize, notes: Section) -> list[Page]:
    """The paper upright and on its side, with room for the legend that the design is likely to need."""
    count = len(subject.inputs)
    steps = count if count <= 3 else 2 * count - 2
    likely = [("", [""] * lines) for lines in (steps, 2 if count <= 4 else 3, 3)]
    sections = _printed(spec, paper, [legend.key_section(subject), *likely, notes])
    turns = (False, True) if paper.name in PAPERS else (False,)
    pages = [Page(paper, turned, spec.heading(subject.data), 0) for turned in turns]
    return [replace(page, rows=page.rows_for(sections)) for page in pages]


def _printed(spec: Spec, paper: PaperSize, sections: list[Section]) -> list[Section]:
    """The part of the legend that is on the sheet. The smallest have no room for the key, which is first."""
    if not spec.has_legend:
        return []
    return [
        (heading, [line for line in paragraphs if not isinstance(line, Aside)])
        for heading, paragraphs in (sections[1:] if paper.width < _NARROWEST_KEY else sections)
    ]


KIND = ChartKind(Spec, check, draw)
