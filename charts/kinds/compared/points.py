"""The series in a chart's files of points: their values, their markers, and which curve each is meant for."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import selection
from pilecharts.charts.drawing.axes import Side
from pilecharts.charts.drawing.picture import Curve
from pilecharts.charts.drawing.selection import attrs_of, is_words
from pilecharts.charts.drawing.spec import as_list
from pilecharts.charts.drawing.style import MARKER_GLYPHS, OPEN_GLYPHS
from pilecharts.charts.kinds.compared.columns import INPUT, ColumnMatcher, spelling, variable_named
from pilecharts.charts.kinds.families import MOST_CURVES, Scale, distinguishing_digits
from pilecharts.charts.kinds.series import LINE_STYLES, Points, Series, Spec
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message, Severity
from pilecharts.sweeps.basics.errors import InputError, located, unknown
from pilecharts.sweeps.basics.units import factor, pretty, to_number
from pilecharts.sweeps.files.point_tables import SERIES, PointTable


@dataclass
class Given:
    """One series of points from a file, in display units."""

    name: str
    curve: Curve
    frame: int
    settings: dict[str, Any]
    """The values of inputs that it belongs to, as `select` takes them."""
    computed: bool = True
    """Whether the chart has a curve for those values."""

    def is_on(self, data: xr.Dataset, place: dict[str, object]) -> bool:
        """Whether it belongs on the panel with these values."""
        here = selection.select(data, place)
        return all(self.fits(here, name) for name in place)

    def fits(self, data: xr.Dataset, name: str) -> bool:
        """Whether the input has, in this slice, a value that the series is for."""
        values = as_list(self.settings.get(name, []))
        return not values or (name in data and any(selection.matches(data[name], one).size for one in values))


def read(spec: Spec, dataset: xr.Dataset, groups: list[list[Series]]) -> tuple[list[Given], list[Diagnostic]]:
    """The series in the files of points that `spec` names, and the warnings from reading them."""
    series, warnings = [], []
    for place, entry in enumerate(spec.points, 1):
        if not entry.source:
            continue
        path = entry.file or Path(spec.wording.text("points"))
        found: list[Given] = []
        own: list[Diagnostic] = []
        with located(f"points {place}"), located(entry.file and path.name):
            for frame, tables in ColumnMatcher(entry, dataset, groups).read(entry.source).items():
                for table in tables:
                    reader = _SeriesReader(spec, entry, groups[frame][0], frame, table, own)
                    found += reader.series(is_one_of_several=len(tables) > 1)
            series += _labelled(spec, entry, found, path.stem)
        warnings += [warning.within(path.name) for warning in dict.fromkeys(own)]
    ranks = {label: rank for rank, label in enumerate(dict.fromkeys(one.curve.label for one in series))}
    if len(ranks) > MOST_CURVES:
        raise InputError(
            f"points: the files hold {len(ranks)} series, and a chart {MOST_CURVES}; name some in series"
        )
    for curve in (given.curve for given in series):
        lap, curve.marker = divmod(ranks[curve.label], len(MARKER_GLYPHS))
        curve.filled = curve.filled != bool(lap % 2)
        if not curve.joined:
            glyph = (MARKER_GLYPHS if curve.filled else OPEN_GLYPHS)[curve.marker]
            curve.label = curve.short = f"{glyph} {curve.label}"
            curve.keyed = spec.legend is not False
    return series, warnings


def _labelled(spec: Spec, entry: Points, found: list[Given], stem: str) -> list[Given]:
    """The series that the entry asks for, with their final labels. `stem` is the name of the file."""
    if not found:
        raise InputError("no row has both an x and a y; check its columns")
    names = {spelling(given.name): given.name for given in found}
    for wanted in entry.series:
        if spelling(wanted) not in names:
            raise unknown("series", wanted, filter(None, names.values()))
    kept = [one for one in found if not entry.series or spelling(one.name) in map(spelling, entry.series)]
    # A line named only "x = 10 m" would pass for a computed curve.
    lead = spec.wording.say(entry.label, entry.label_ja) or (stem if entry.line else "")
    needs_name = not lead or len({given.name for given in kept}) > 1
    for given in kept:
        label = ", ".join(filter(None, [lead, given.name if needs_name else ""]))
        given.curve.label = given.curve.short = label or stem
    return kept


@dataclass
class _SeriesReader:
    """Turns one table into series on one frame."""

    spec: Spec
    entry: Points
    main: Series
    frame: int
    table: PointTable
    warnings: list[Diagnostic]

    def series(self, is_one_of_several: bool) -> Iterator[Given]:
        sheet, table = self.table.data, self.table
        self.warnings += table.warnings
        with located(f"'{sheet.title}'" if is_one_of_several else ""):
            names = sheet.texts(table.tags[SERIES]) if SERIES in table.tags else [""] * len(sheet.rows)
            inputs = {
                tag.removeprefix(INPUT): self._inputs(tag.removeprefix(INPUT), column)
                for tag, column in table.tags.items()
                if tag.startswith(INPUT)
            }
            title = sheet.title if is_one_of_several or table.titled else ""
            for heading, x, y in table.pairs:
                found: dict[tuple[str, tuple[Any, ...]], list[Any]] = {}
                name = ""
                for index, row in enumerate(zip(self._values("x", x), self._values("y", y), strict=True)):
                    # People write a series' name once, beside its first row.
                    name = names[index] or name
                    if np.isfinite(row).all():
                        own = tuple((key, at[index]) for key, at in inputs.items() if at[index] is not None)
                        label = ", ".join(filter(None, [title, heading, name]))
                        found.setdefault((label, own), []).append(row)
                    elif np.isfinite(row).any() and len(table.pairs) == 1:
                        self.warnings.append(Diagnostic("tables.incomplete-points"))
                yield from (self._given(name, dict(own), rows) for (name, own), rows in found.items())

    def _inputs(self, name: str, column: str) -> list[Any]:
        sheet, held = self.table.data, self.main.data[name]
        if is_words(held):
            return [word or None for word in sheet.texts(column)]
        values = sheet.numbers(column, held.attrs.get("units", "1"), np.nan)
        return [None if np.isnan(value) else value for value in values]

    def _values(self, side: Side, column: str) -> np.ndarray:
        sheet, wording = self.table.data, self.spec.wording
        scale = Scale.of(self.main.data, getattr(self.main, side), wording)
        if scale.words:
            places = {word.lower(): place for place, word in enumerate(scale.words)} | {"": np.nan}
            words = sheet.texts(column)
            if stray := next((word for word in words if word.lower() not in places), None):
                raise unknown("word", stray, scale.words)
            return np.array([places[word.lower()] for word in words], float)
        stored, headed = scale.attrs["units"], sheet.columns[column].unit
        keyed = getattr(self.entry, f"{side}_unit")
        with located(f"{side}_unit"):
            factor(keyed or stored, stored)
            if headed and keyed and factor(headed, keyed) != 1:
                raise InputError(f"the heading says {headed}, and this key {keyed}; mend one of them")
        bare = any(re.fullmatch(r"[-+\d.,eE ]+", sheet.text(column, row)) for row in range(len(sheet.rows)))
        if bare and not (headed or keyed) and wording.scale(scale.attrs) != 1:
            read = pretty(stored) or Message("tables.plain-numbers")
            units: dict[str, Any] = {"read": read, "shown": pretty(scale.unit), "unit": scale.unit}
            warning = Diagnostic("tables.points-lack-unit", side, severity=Severity.UNSAFE, **units)
            self.warnings.append(warning)
        return sheet.numbers(column, keyed or stored, np.nan) * factor(keyed or stored, scale.unit)

    def _given(self, name: str, own: dict[str, Any], rows: list[tuple[float, float]]) -> Given:
        data, entry, wording = self.main.data, self.entry, self.spec.wording
        with located("select"):
            chosen = {selection.find_input(data, key): value for key, value in entry.select.items()}
        selection.select(data, chosen)
        settings = chosen | self._settings_in(name) | own
        unchosen = {key: value for key, value in settings.items() if key not in chosen}
        lacking = [key for key, value in unchosen.items() if not selection.matches(data[key], value).size]
        if lacking:
            self.warnings.append(Diagnostic("tables.points-off-curves", lacking[0], inputs=lacking))
        parts = [
            wording.setting(attrs_of(data, key), value, distinguishing_digits(data, key))
            for key, value in own.items()
            if key in self.main.by and not lacking
        ]
        if set(lacking) & set(own):
            parts.append(wording.say(f"other {', '.join(lacking)}", f"他の {', '.join(lacking)}"))
        label = name or ", ".join(parts)
        x, y = np.array(rows).T
        curve = Curve(x, y, label, joined=entry.line is not None, filled=entry.marker == "filled")
        if entry.line:
            # A digitiser keeps points in the order of the clicks.
            order = np.argsort(x if self.main.base == "x" else y, kind="stable")
            curve.x, curve.y, curve.dash, curve.width = x[order], y[order], LINE_STYLES.index(entry.line), 0.9
        return Given(label, curve, self.frame, settings, not lacking)

    def _settings_in(self, name: str) -> dict[str, Any]:
        """What a name such as "e/D = 2", "D=600 mm, fixed" or "0.6" says of the inputs."""
        data, settings = self.main.data, {}
        inputs = [str(key) for key in data.coords if key not in (self.main.x, self.main.y)]
        for part in re.split(r", |;", name):
            symbol, equals, value = (piece.strip() for piece in part.rpartition("="))
            keys = [variable_named(data, inputs, symbol)] if equals else self.main.by
            for key in filter(None, keys):
                with suppress(InputError):
                    meant = self._value(key, value)
                    if (equals or selection.matches(data[key], meant).size) and not value.endswith("."):
                        settings[key] = meant
                        break
        return settings

    def _value(self, name: str, text: str) -> Any:
        """A bare number in a name may be in the unit that the chart shows."""
        held = self.main.data[name]
        if is_words(held):
            return text
        attrs = attrs_of(self.main.data, name)
        shown = to_number(text, attrs["units"], self.spec.wording.unit(attrs))
        return shown if selection.matches(held, shown).size else to_number(text, attrs["units"])
