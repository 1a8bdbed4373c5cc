"""Where everything on a sheet goes, in points from its top left corner. Nothing is rendered to find out."""

import math
from dataclasses import dataclass, replace

from pilecharts.charts.drawing import soil
from pilecharts.charts.drawing.frame import label_lines, tick_labels
from pilecharts.charts.drawing.labelling.legend import Legend
from pilecharts.charts.drawing.picture import Aside, Axis, Panel, Picture
from pilecharts.charts.drawing.style import LABEL_SIZE, POINTS_PER_MM, Style
from pilecharts.charts.drawing.words import text
from pilecharts.sweeps.basics.errors import InputError

LEADING = 1.45
# In font sizes: the frame below which panels are stacked, and the least that can be read at all.
_ROOMY_FRAME, _LEAST_FRAME = 13.0, 6.0


@dataclass
class Layout:
    size: tuple[float, float]
    margin: float
    frame: tuple[float, float]
    corners: list[tuple[float, float]]
    headings: list[list[str]]
    title: list[str]
    legend: Legend
    legend_top: float
    table_widths: list[float]
    table_top: float
    notes: list[str]
    notes_top: float
    note_dropped: bool = False


def row_height(style: Style) -> float:
    return 1.5 * style.lettering.label


def lay_out(picture: Picture, style: Style, with_legend: bool) -> Layout:
    """Place the title, panels, legend, table and note. Raises InputError if a set size cannot hold them."""
    panels, sizes = picture.panels, style.lettering
    margin = 3.0 if style.width else 14.0
    columns, width, height = _frames(picture, style, margin)
    rows = math.ceil(len(panels) / columns)
    left, right = _side_margins(panels, width, height, style)
    below = max(_bottom_margin(panel, width, style) for panel in panels)
    headings = [text.wrap(panel.title, sizes.axis, width) if panel.title else [] for panel in panels]
    above = 0.75 * sizes.label + max(
        max(map(len, headings)) * sizes.axis * LEADING, *(soil.headroom(panel.holes) for panel in panels)
    )
    table_widths = [
        max(text.width(cell, sizes.label) for cell in column) + 10
        for column in zip(*picture.table, strict=True)
    ]
    room = (
        style.width - 2 * margin if style.width else max(columns * (left + width + right), sum(table_widths))
    )
    if sum(table_widths) > room:
        raise _too_small("width", sum(table_widths) - room, style, "leave out table")
    title = text.wrap(picture.title, sizes.title, room) if picture.title else []
    shown = [note for note in picture.notes if style.note and not isinstance(note, Aside)]
    notes = [line for note in shown for line in text.wrap(note, sizes.note, room - 4)]
    legend = Legend.of(panels, room, with_legend)
    panels_top = margin + _height(title, sizes.title)
    table = len(picture.table) * row_height(style) + 10 if picture.table else 0
    rest = legend.height + table + _height(notes, sizes.note) + margin
    if style.height:
        height = (style.height - panels_top - rest) / rows - above - below
        if notes and not style.note_asked and height < _ROOMY_FRAME * sizes.label:
            return replace(lay_out(picture, replace(style, note=False), with_legend), note_dropped=True)
        if (shortfall := _LEAST_FRAME * sizes.label - height) > 0:
            raise _too_small("height", rows * shortfall, style, "set note = false" if notes else "draw less")
    # The height decides the ticks and the lines of the y label, and so what is left for the frame.
    if style.width:
        left, right = _side_margins(panels, width, height, style)
        width = room / columns - left - right
    cell_width, cell_height = left + width + right, above + height + below
    legend_top = panels_top + rows * cell_height
    corners = [
        (margin + index % columns * cell_width + left, panels_top + index // columns * cell_height + above)
        for index in range(len(panels))
    ]
    size = style.width or math.ceil(room + 2 * margin), style.height or math.ceil(legend_top + rest)
    table_top = legend_top + legend.height
    return Layout(
        size, margin, (width, height), corners, headings, title,
        legend, legend_top, table_widths, table_top, notes, table_top + table,
    )  # fmt: skip


def _height(lines: list[str], size: float) -> float:
    return sum(size * LEADING + text.excess_height(line, size) for line in lines)


def _too_small(key: str, shortfall: float, style: Style, remedy: str) -> InputError:
    needed = math.ceil((getattr(style, key) + shortfall) / POINTS_PER_MM)
    return InputError(
        f"the {key} leaves no room for the chart; give at least {needed} mm, a smaller font_size, or {remedy}"
    )


def _frames(picture: Picture, style: Style, margin: float) -> tuple[int, float, float]:
    """The panels in a row, and the size of each. In a given width, panels are stacked until they have room."""
    panels, size = picture.panels, style.lettering.label
    for columns in range(min(picture.columns, len(panels)), 0, -1):
        rows = math.ceil(len(panels) / columns)
        width, height = _natural_frame(panels, columns, rows)
        if not style.width:
            growth = max(1.0, size / LABEL_SIZE)
            return columns, width * growth, height * growth
        shape = min(height / width, 1.3) * (0.85 if rows > 1 else 1)
        for _ in range(2):
            width = (style.width - 2 * margin) / columns - sum(_side_margins(panels, width, height, style))
            shortfall, width = _LEAST_FRAME * size - width, max(width, _LEAST_FRAME * size)
            words = max(sum(label.count("\n") + 1.6 for label in panel.y.words) for panel in panels)
            height = max(shape * width, 12 * size, 1.2 * size * (words + 2))
        if width >= _ROOMY_FRAME * size:
            break
    if shortfall > 0:
        raise _too_small("width", shortfall, style, "draw less")
    return columns, width, height


def _natural_frame(panels: list[Panel], columns: int, rows: int) -> tuple[float, float]:
    """The size of each frame, with more room where there are many labels to place."""
    busiest = max(len(panel.curves) for panel in panels)
    if panels[0].y.downward:
        width, height = {1: 340.0, 2: 230.0}.get(columns, 170.0), 360.0 if rows == 1 else 280.0
    else:
        width, height = {1: (420.0, 310.0), 2: (260.0, 230.0)}.get(columns, (220.0, 200.0))
    growth = max(1.0, math.sqrt(busiest * 5000 / (width * height)))
    words = max(len(panel.x.words) for panel in panels)
    return round(max(width * growth, 45.0 * words)), round(height * growth)


def _side_margins(panels: list[Panel], width: float, height: float, style: Style) -> tuple[float, float]:
    return (
        max(_left_margin(panel, height, style) for panel in panels),
        max(_right_margin(panel, width, style) for panel in panels),
    )


def _left_margin(panel: Panel, height: float, style: Style) -> float:
    sizes = style.lettering
    widest = max((text.width(label, sizes.label) for label in tick_labels(panel.y, height, "y")), default=0)
    return widest + style.tick_room + (3 if style.width else 6) + _label_room(panel.y, height, style)


def _label_room(axis: Axis, length: float, style: Style) -> float:
    lines, size = label_lines(axis, length), style.lettering.axis
    return len(lines) * size * LEADING + text.excess_height(axis.label, size)


def _right_margin(panel: Panel, width: float, style: Style) -> float:
    last = tick_labels(panel.x, width, "x")[-1:] or [""]
    overhang = 0 if panel.x.words else text.width(last[0], style.lettering.label) / 2
    return max(overhang, len(panel.holes) * (soil.column_width() + soil.GAP)) + (2 if style.width else 6)


def _bottom_margin(panel: Panel, width: float, style: Style) -> float:
    lines = max((label.count("\n") + 1 for label in tick_labels(panel.x, width, "x")), default=1)
    ticks = style.tick_room + lines * style.lettering.label * LEADING
    return ticks + _label_room(panel.x, width, style) + (2 if style.width else 10)
