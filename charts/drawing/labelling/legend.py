"""A legend, for curves whose labels do not fit on them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pilecharts.charts.drawing.picture import Curve, Panel
from pilecharts.charts.drawing.style import DASHES, MARKER_GLYPHS, OPEN_GLYPHS
from pilecharts.charts.drawing.words import lettering, text

# In font sizes.
_HANDLE, _PAD, _COLUMN_GAP, _LINE = 3.0, 0.6, 1.2, 1.55


def _without_glyph(label: str) -> str:
    return label.lstrip(MARKER_GLYPHS + OPEN_GLYPHS + " ")


def entry(label: str) -> str:
    """A line's label, for a legend that the user may ask Matplotlib for."""
    label = text.plain(label)
    return label if lettering.current().math else label.replace("$", r"\$")


def told_apart(panels: list[Panel]) -> list[Panel]:
    """The panels, with a dash or marker of its own for each label, since the print may be black and white."""
    curves = [curve for panel in panels for curve in panel.curves if curve.joined and curve.label]
    dashes = {curve.label: curve.dash % len(DASHES) for curve in curves}
    if len(set(dashes.values())) == len(dashes):
        return panels
    ranks = {label: rank for rank, label in enumerate(dashes)}

    def restyled(curve: Curve) -> Curve:
        if not curve.joined or curve.label not in ranks:
            return curve
        lap, dash = divmod(ranks[curve.label], len(DASHES))
        return replace(curve, dash=dash, marker=lap, badged=lap > 0)

    return [replace(panel, curves=list(map(restyled, panel.curves))) for panel in panels]


def by_letter(panel: Panel, whole: bool) -> Panel:
    """A figure's panel, whose keyed curves, or all of them if `whole`, stand in the legend under its letter."""
    (panel,) = told_apart([panel]) if whole else [panel]
    curves = [
        replace(curve, label=f"({panel.letter}) {_without_glyph(curve.label)}", keyed=True)
        if curve.label and (whole or curve.keyed)
        else curve
        for curve in panel.curves
    ]
    return replace(panel, curves=curves)


@dataclass
class Legend:
    names: dict[str, str]
    """The wrapped text for each label."""
    columns: int
    height: float

    @classmethod
    def of(cls, panels: list[Panel], room: float, whole: bool = True) -> "Legend":
        """Laid out in as many columns as fit in `room` points. Unless `whole`, it has only the keyed curves."""
        size = lettering.current().label
        beside = (_HANDLE + _PAD) * size
        names = {
            curve.label: "\n".join(text.wrap(_without_glyph(curve.label), size, room - beside))
            for panel in panels
            for curve in panel.curves
            if curve.label and (whole or curve.keyed)
        }
        if not names:
            return cls({}, 1, 0.0)
        widest = beside + max(text.width(name, size) for name in names.values()) * 1.02
        rows = math.ceil(
            len(names) / max(1, int((room + _COLUMN_GAP * size) / (widest + _COLUMN_GAP * size)))
        )
        lines = rows + sum(name.count("\n") for name in names.values())
        return cls(names, math.ceil(len(names) / rows), (lines * _LINE + 0.5) * size)

    def draw(self, ax: Axes, drawn: Iterable[Line2D], **place: Any) -> None:
        lines = {line.get_label(): line for line in drawn}
        handles = [lines[entry(label)] for label in self.names]
        if not handles:
            return
        legend = ax.legend(
            handles,
            [" "] * len(handles),
            fontsize=lettering.current().label,
            handlelength=_HANDLE,
            handletextpad=_PAD,
            columnspacing=_COLUMN_GAP,
            labelspacing=0.3,
            **place,
        )
        for artist, name in zip(legend.get_texts(), self.names.values(), strict=True):
            text.write(artist, name)
