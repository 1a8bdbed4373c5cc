"""Match the columns in a file of points to a chart's variables."""

import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import xarray as xr

from pilecharts.charts.drawing.axes import SIDES
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.words import text
from pilecharts.charts.kinds.series import Points, Series
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.files.point_tables import PointTable, read_points

INPUT = "input "
_OTHER_OUTPUT = "output "
_Meanings = dict[str, str | None]


def spelling(words: object) -> str:
    """A name without letter case, spaces or subscript marks, for comparing."""
    return re.sub(r"[\s_,]", "", text.plain(str(words))).casefold()


def _names_of(data: xr.Dataset, name: str) -> set[str]:
    attrs = attrs_of(data, name)
    words = [attrs["long_name"], attrs.get("long_name_ja", name)]
    member = f"{attrs.get('member')}_"
    names = {name, name.removeprefix(member), attrs["symbol"], *words}
    names |= {f"{word} {attrs['symbol']}" for word in words}
    return names | {f"measured {each}" for each in names}


def variable_named(data: xr.Dataset, names: list[str], heading: str) -> str | None:
    """The variable that a heading names, by name, symbol or meaning. Case counts first, as h is not H."""
    for spelt in (str, spelling):
        for name in names:
            if spelt(heading) in map(spelt, _names_of(data, name)):
                return name
    return None


@dataclass
class ColumnMatcher:
    entry: Points
    dataset: xr.Dataset
    groups: list[list[Series]]
    """The series of each frame."""

    def read(self, path: Path | bytes) -> dict[int, list[PointTable]]:
        """The file's tables for each frame whose output it names, or else for the first."""
        meanings = [self._scan_headings(path, group) for group in self.groups]
        outputs = ["y" if group[0].base == "x" else "x" for group in self.groups]
        frames = [frame for frame, side in enumerate(outputs) if side in meanings[frame].values()]
        if self.entry.x or self.entry.y:
            frames = frames[:1]
            for heading in (*self.entry.x, *self.entry.y):
                if spelling(heading) not in map(spelling, meanings[0]):
                    raise InputError(f"no column is headed '{heading}'; with file, x and y name its columns")
        return {frame: self._tables(path, self.groups[frame], meanings[frame]) for frame in frames or [0]}

    def _scan_headings(self, path: Path | bytes, group: list[Series]) -> _Meanings:
        """The meaning of each text that may be a heading. The letters x and y are left undecided."""
        meanings: _Meanings = {}

        def note_heading(heading: str) -> str | None:
            if heading not in meanings:
                is_letter = heading.lower() in SIDES and not self._side_by_key(heading)
                meanings[heading] = None if is_letter else self._meaning(heading, group)
            return meanings[heading] or (heading.lower() if heading.lower() in SIDES else None)

        with suppress(InputError):
            read_points(path, note_heading)
        return meanings

    def _tables(self, path: Path | bytes, group: list[Series], meanings: _Meanings) -> list[PointTable]:
        @cache
        def recognise(heading: str) -> str | None:
            # x and y may also be variables (a plug's length, a deflection). A letter means its axis
            # unless another column names the variable on that axis.
            letter = heading.lower() if heading.lower() in SIDES else None
            if letter and letter not in meanings.values() and not self._side_by_key(heading):
                return letter
            meaning = self._meaning(heading, group)
            is_other = (meaning or _OTHER_OUTPUT).startswith(_OTHER_OUTPUT)
            return letter if letter and is_other and not getattr(self.entry, letter) else meaning

        return read_points(path, recognise)

    def _side_by_key(self, heading: str) -> str | None:
        """The side, x or y, if that key of the entry names this heading."""
        return next((s for s in SIDES if spelling(heading) in map(spelling, getattr(self.entry, s))), None)

    def _meaning(self, heading: str, group: list[Series]) -> str | None:
        if side := self._side_by_key(heading):
            return side
        sides = {getattr(one, side): side for one in group if one.main for side in SIDES}
        inputs = list(map(str, group[0].data.coords))
        found = variable_named(self.dataset, [*sides, *inputs, *map(str, self.dataset.data_vars)], heading)
        if found in sides:
            return None if getattr(self.entry, sides[found]) else sides[found]
        return found and f"{INPUT if found in inputs else _OTHER_OUTPUT}{found}"
