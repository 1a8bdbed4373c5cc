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
from pilecharts.charts.drawing.kind import ChartKind
from pilecharts.charts.drawing.spec import ChartSpec, Drawing, Names, Overlays
from pilecharts.charts.drawing.style import get_style
from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.layouts.design import INPUT_COUNTS, Requirements, design, redesign
from pilecharts.charts.nomograms.sheets import legend
from pilecharts.charts.nomograms.sheets.drawing import draw_nomogram, is_legible
from pilecharts.charts.nomograms.sheets.example import worked_example
from pilecharts.charts.nomograms.sheets.json_file import sheet_json
from pilecharts.charts.nomograms.sheets.page import PAPERS, Page
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.units import factor, to_number

_LOOSEST = 0.25
_LEAST_HEIGHT = 110.0


class Spec(ChartSpec):
    inputs: Names
    output: str
    method: str = "auto"
    paper: str = "A4"
    tolerance: Any = "1%"
    display_units: Names | dict[str, str] = Field(default_factory=list)  # type: ignore[assignment]

    @field_validator("display_units", mode="wrap")
    @classmethod
    def _by_variable(cls, given: Any, as_usual: Callable[[Any], Any]) -> Any:
        return (
            {str(name): str(unit) for name, unit in given.items()}
            if isinstance(given, Mapping)
            else as_usual(given)
        )

    @property
    def common_units(self) -> tuple[str, ...]:
        return () if isinstance(self.display_units, dict) else tuple(self.display_units)

    @property
    def further_files(self) -> list[str]:
        return [f"{self.name}.json"]


def _options(spec: Spec) -> tuple[str, str, float]:
    """The method, the paper and the tolerance."""
    method, paper = resolve("method", spec.method, INPUT_COUNTS), resolve("paper", spec.paper, PAPERS)
    least, most = INPUT_COUNTS[method]
    if not least <= len(spec.inputs) <= most:
        wanted = f"{least} to {most}" if most > least else least
        kind = "a nomogram" if method == "auto" else f"a {method} nomogram"
        remedy = "change the list" if method == "auto" else "change the list, or leave out method"
        raise InputError(f"inputs: {kind} takes {wanted} inputs, not {len(spec.inputs)}; {remedy}")
    with located("tolerance"):
        tolerance = to_number(spec.tolerance, "1")
        if not 0 < tolerance <= _LOOSEST:
            raise InputError(
                f'{100 * tolerance:g}% is not above 0 and at most {_LOOSEST:.0%}; write it like "1%" or 0.01'
            )
    return method, paper, tolerance


def _subject(spec: Spec, dataset: xr.Dataset) -> Subject:
    dataset = selection.renamed(dataset, spec.naming_attrs)
    for name, unit in spec.display_units.items() if isinstance(spec.display_units, dict) else ():
        with located(f"display_units: {name}"):
            attrs = dataset[selection.find(dataset, name)].attrs
            factor(attrs.get("units", "1"), unit)
            attrs["chosen_units"] = unit
    return Subject.of(dataset, spec.inputs, spec.output, spec.select, spec.wording)


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    _options(spec)
    _subject(spec, dataset)


def draw(spec: Spec, dataset: xr.Dataset, overlays: Overlays, figure: Figure) -> Drawing:
    method, paper, tolerance = _options(spec)
    subject = _subject(spec, dataset)
    subject.check_against_dataset()
    pages, larger = _pages(spec, subject, paper), _pages(spec, subject, "A3") if paper != "A3" else []
    found = None
    while True:
        if pages[0].frame.size[1] < _LEAST_HEIGHT:
            raise InputError(
                'the title and notes leave no room for the chart; shorten them, or use paper = "A3"'
            )
        pages = [page for page in pages if page.frame.size[1] >= _LEAST_HEIGHT]
        frames = [page.frame for page in pages]
        asked = Requirements(method, tolerance, frames, partial(is_legible, subject=subject))
        # The matrices are small, and BLAS threads would only wait on each other.
        with threadpool_limits(1, "blas"):
            found = found and redesign(found, subject.relation, asked)
            found = found or design(subject.relation, asked, [page.frame for page in larger])
        page, example = pages[frames.index(found.frame)], worked_example(found.nomogram, subject.relation)
        sections = legend.all_sections(spec, subject, found, example)
        if (lacking := max(map(len, page.columns(sections))) - page.rows) <= 0:
            break
        pages = [replace(page, rows=page.rows + lacking) for page in pages]

    sheet = page.draw(figure, sections, spec.wording)
    draw_nomogram(sheet, found.nomogram, subject, example, get_style(spec.style))
    caption = "\n".join(line for section in sections[1:] for line in section.paragraphs)
    warnings = []
    if not subject.relation.output.logarithmic:
        warnings.append(Diagnostic("charts.tolerance-of-largest", subject.output))
    texts = {"json": sheet_json(subject, found, example, page, tolerance)}
    return Drawing(text.plain(caption).replace("\u00a0", " "), warnings, texts)


def _pages(spec: Spec, subject: Subject, paper: str) -> list[Page]:
    """The paper upright and on its side, with room for the legend that the design is likely to need."""
    key, notes = legend.known_sections(spec, subject)
    count = len(subject.inputs)
    likely = [
        legend.Section("", [""] * lines) for lines in (count + (count > 3) * (count - 2), 2 + (count > 4), 3)
    ]
    pages = (Page(paper, turned, spec.heading(subject.data), 0) for turned in (False, True))
    return [replace(page, rows=max(map(len, page.columns([key, *likely, notes])))) for page in pages]


KIND = ChartKind(Spec, check, draw)
