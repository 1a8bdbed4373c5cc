"""The kind `figure`: several charts as the lettered panels of one sheet."""

import string
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.kind import ChartKind, framed_kind
from pilecharts.charts.drawing.picture import Aside, Picture
from pilecharts.charts.drawing.spec import ChartSpec, Overlays, Values
from pilecharts.charts.drawing.style import Style
from pilecharts.charts.kinds.registry import read_chart
from pilecharts.sweeps.basics.errors import InputError, located, unknown

# These belong to the whole sheet. Any other key of the figure is a default for each of its charts.
_OF_THE_SHEET = {
    "name", "kind", "title", "title_ja", "caption", "caption_ja", "remarks", "remarks_ja",
    "charts", "columns", "width", "height",
}  # fmt: skip
_SHARED = {"style", "font", "font_size", "math", "lang", "note", "grid", "legend"}
_SOURCES = ("overlay", "data")


class Spec(axes.FramedSpec):
    charts: Values = Field(min_length=1, max_length=axes.MOST_PANELS)
    columns: int | None = Field(None, ge=1, le=4)
    style: str = "journal"

    def _altered_style(self) -> Style:
        style = super()._altered_style()
        is_wide = style.name == "journal" and self.width is None and self.columns != 1
        return replace(style, width=2 * style.width) if is_wide else style

    @property
    def further_files(self) -> list[str]:
        return [name for _, spec, _ in self.parts() for name in spec.further_files]

    def parts(self) -> Iterator[tuple[ChartKind[Any], ChartSpec, dict[str, Any]]]:
        """Each chart's kind and keys, and the key that says which dataset it draws."""
        inherited = {key: getattr(self, key) for key in (self.model_fields_set | {"style"}) - _OF_THE_SHEET}
        for place, given in enumerate(self.charts, 1):
            with located(f"charts {place}"):
                if not isinstance(given, Mapping):
                    raise InputError("give a chart's keys, or in a study the name of another chart")
                keys = {key.lower(): value for key, value in given.items()}
                source = {key: keys.pop(key) for key in _SOURCES if key in keys}
                own = {key: value for key, value in keys.items() if key not in {*_SHARED, "width", "height"}}
                if str(own.get("kind")).lower() in ("figure", "nomogram") or own.get("table"):
                    raise InputError("a nomogram, a figure or a chart with a table needs a sheet of its own")
                yield *read_chart({**inherited, **own, "name": f"{self.name}-{place}"}), source


def _dataset(source: dict[str, Any], dataset: xr.Dataset, overlays: Overlays) -> xr.Dataset:
    if "overlay" in source:
        if source["overlay"] not in overlays:
            raise unknown("overlay", source["overlay"], overlays)
        return overlays[source["overlay"]]
    return selection.prepared(source["data"]) if "data" in source else dataset


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    for place, (kind, part, source) in enumerate(spec.parts(), 1):
        with located(f"charts {place}"):
            kind.check(part, _dataset(source, dataset, overlays), overlays)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    say = spec.wording.say
    whole = Picture(say(spec.title, spec.title_ja), [])
    letters_by_note: dict[tuple[type, str], list[str]] = {}
    for place, (kind, part, source) in enumerate(spec.parts(), 1):
        with located(f"charts {place}"):
            if kind.picture is None:
                raise InputError(f"a chart of the kind {part.kind} needs a sheet of its own")
            one = kind.picture(part, _dataset(source, dataset, overlays), overlays)
        if len(whole.panels) + len(one.panels) > axes.MOST_PANELS:
            raise InputError(f"a figure holds {axes.MOST_PANELS} panels; make two")
        letters = string.ascii_lowercase[len(whole.panels) :][: len(one.panels)]
        for letter, panel in zip(letters, one.panels, strict=True):
            title = ", ".join(filter(None, [say(part.title, part.title_ja), panel.title]))
            whole.panels.append(replace(panel, title=f"({letter}) {title}".strip(), letter=letter))
        for note in one.notes:
            letters_by_note.setdefault((type(note), note), []).extend(letters)
        whole.warnings += [warning.within(f"({letters[0]})") for warning in one.warnings]
        whole.texts |= {f"-{place}{suffix}": content for suffix, content in one.texts.items()}
    count = len(whole.panels)
    whole.columns = spec.columns or (3 if count in (3, 5, 6) or count > 8 else 2)
    own = Aside(say(spec.remarks, spec.remarks_ja)), say(spec.caption, spec.caption_ja)
    whole.notes = [note for note in own if note]
    whole.notes += [
        role(note if len(letters) == count else f"({', '.join(letters)}) {note}")
        for (role, note), letters in letters_by_note.items()
    ]
    return whole


KIND = framed_kind(Spec, check, picture)
