"""index.html: a folder's charts, inputs, warnings and data on one page that needs no network."""

import hashlib
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from pilecharts.charts.drawing.answers import answers
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.templates import write_page
from pilecharts.charts.plotting import WrittenChart
from pilecharts.sweeps.analyses.fitting.report import report
from pilecharts.sweeps.analyses.scoring import summary
from pilecharts.sweeps.basics.amounts import in_units
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, diagnostics_of
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.ownership import check_replaceable
from pilecharts.sweeps.files.writing import write_text

INDEX, SHEET = "index.html", "report.html"
_ORIGINS = {"default": " (default)", "profile": " (from the profile)"}
_MOST_LISTED = 12


@dataclass(frozen=True)
class Entry:
    """One study's part of the page."""

    title: str
    charts: Sequence[WrittenChart] = ()
    inputs: Sequence[tuple[str, str, str]] = ()
    """Rows of name, meaning and values."""
    warnings: Sequence[Diagnostic] = ()
    files: Sequence[Path] = ()
    """The data and the study, in the page's folder."""
    study: str = ""
    """The study's text."""
    track_record: tuple[str, str] = ("", "")
    """How the model has fared against load tests, in English and in Japanese."""
    explorer: str = ""
    """The name of the page that explores its dataset, if there is one."""
    scores: Sequence[Message] = ()
    """The answer of a reduction or a search, the report of a fit, or the statistics of measured over predicted."""
    shortlist: Sequence[Sequence[str]] = ()
    """The best designs, under a row of headings."""
    has_sheet: bool = False
    """Whether the study's calculation sheet is in the page's folder."""
    audit_links: Sequence[tuple[int, str]] = ()
    """The number and the title of each audit table that bears on it."""
    audit_tables: Sequence[tuple[str, Sequence[Sequence[str]]]] = ()
    """Each has a title, and rows under a row of headings. They are numbered from 1."""

    @property
    def all_warnings(self) -> list[Diagnostic]:
        """Its own warnings, then those of its charts, each under its chart's name."""
        of_charts = (
            warning.within(chart.name)
            for chart in self.charts
            for warning in chart.warnings
            if warning not in self.warnings
        )
        return [*self.warnings, *of_charts]

    @classmethod
    def of(
        cls, dataset: xr.Dataset, charts: Sequence[WrittenChart], files: Sequence[Path], units: str = "si"
    ) -> "Entry":
        """The entry for a dataset, with the charts and files that were written from it. Its text is in `units`."""
        attrs = dataset.attrs
        inputs = [
            (str(name), entry.attrs.get("long_name", ""), _describe(entry))
            for name, entry in dataset.coords.items()
        ]
        title = attrs.get("title") or attrs.get("model_title", "")
        record = attrs.get("record", ""), attrs.get("record_ja", "")
        unit_of = Wording(units).unit
        warnings, study = in_units(diagnostics_of(attrs), unit_of), attrs.get("study", "")
        answer, shortlist = answers(dataset, units)
        scores = in_units([*answer, *report(dataset), *summary(dataset)], unit_of)
        return cls(title, charts, inputs, warnings, files, study, record, scores=scores, shortlist=shortlist)

    def moved_to(self, folder: Path) -> "Entry":
        """The entry, with its files where they will be once staging ends."""
        charts = [replace(chart, files=[folder / file.name for file in chart.files]) for chart in self.charts]
        return replace(self, charts=charts, files=[folder / file.name for file in self.files])


def _describe(coordinate: xr.DataArray) -> str:
    """An input's values with their unit, or their range if there are many."""
    values, stored = coordinate.values.ravel(), {"units": coordinate.attrs.get("units", "1")}
    if len(values) > _MOST_LISTED:
        first, last = (Wording().amount(stored, value, 6) for value in values[[0, -1]])
        return f"{len(values):,} values, from {first} to {last}"
    shown = (Wording().amount(stored, value, 6) for value in values)
    return ", ".join(shown) + _ORIGINS.get(coordinate.attrs.get("origin", ""), "")


def write_index(
    folder: Path, title: str, entries: Sequence[Entry], lang: str = "en", gallery: bool = False
) -> Path:
    """Write index.html in `folder`, and return its path. A `gallery` has thumbnails, and opens one entry at a time."""
    values = {"title": title, "entries": entries, "lang": lang, "gallery": gallery, "digest": digest}
    return write_page("index.html", folder / INDEX, **values)


def digest(study: str) -> str:
    """The index and the sheet both carry this, so that an index never links to the sheet of another study."""
    return hashlib.sha256(study.encode(errors="replace")).hexdigest()[:16]


def _text(path: Path) -> str:
    with suppress(OSError, UnicodeError):
        return path.read_bytes().decode()
    return ""


def has_sheet(folder: Path, study: str) -> bool:
    """Whether the folder holds a calculation sheet of the study that has this text."""
    return f'<meta name="study" content="{digest(study)}">' in _text(folder / SHEET)


def stage_link(folder: Path, stage: Path, study: str) -> None:
    """Put in `stage` the folder's index, with its link to the sheet shown if it is of this study and else hidden.

    An index that the user has edited is left alone.
    """
    page = _text(folder / INDEX)
    hidden = re.sub(r'<p id="sheet" (data-study="\w+">)<a[^>]*>', r'<p id="sheet" hidden \1<a>', page)
    own = f'data-study="{digest(study)}">'
    changed = hidden.replace(f"hidden {own}<a>", f'{own}<a href="./{SHEET}">')
    if changed == page:
        return
    with suppress(InputError):
        check_replaceable(folder, [INDEX])
        write_text(stage / INDEX, changed)
