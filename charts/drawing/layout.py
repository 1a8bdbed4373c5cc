"""Where everything on a sheet goes, in points from its top left corner. Nothing is rendered to find out."""

import math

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


class Layout:
    """The places of the title, panels, legend, table and note. Raises InputError if a set size cannot hold them."""

    def __init__(self, picture: Picture, style: Style, with_legend: bool) -> None:
        self._panels, self._style = picture.panels, style
        panels, sizes = picture.panels, style.lettering
        self.margin = margin = 3.0 if style.width else 14.0
        columns, width, height = self._frames(picture.columns)
        rows = math.ceil(len(panels) / columns)
        left, right = self._side_margins(width, height)
        below = max(self._bottom_margin(panel.x, width) for panel in panels)
        self.headings = [text.wrap(panel.title, sizes.axis, width) if panel.title else [] for panel in panels]
        heading = max(map(len, self.headings)) * sizes.axis * LEADING
        above = 0.75 * sizes.label + max(heading, *(soil.headroom(panel.holes) for panel in panels))

        cells = zip(*picture.table, strict=True)
        self.table_widths = [max(text.width(cell, sizes.label) for cell in column) + 10 for column in cells]
        self.row_height, table_width = 1.5 * sizes.label, sum(self.table_widths)
        table_height = len(picture.table) * self.row_height + 10 if picture.table else 0
        room = style.width - 2 * margin if style.width else max(columns * (left + width + right), table_width)
        if table_width > room:
            raise self._too_small("width", table_width - room, "leave out table")
        self.title = text.wrap(picture.title, sizes.title, room) if picture.title else []
        shown = [note for note in picture.notes if style.note and not isinstance(note, Aside)]
        self.notes = [line for note in shown for line in text.wrap(note, sizes.note, room - 4)]
        self.legend, self.note_dropped = Legend.of(panels, room, with_legend), False
        top = margin + _height(self.title, sizes.title)

        def foot() -> float:
            return self.legend.height + table_height + _height(self.notes, sizes.note) + margin

        def height_left() -> float:
            return (style.height - top - foot()) / rows - above - below

        if style.height:
            if self.notes and not style.note_asked and height_left() < _ROOMY_FRAME * sizes.label:
                self.notes, self.note_dropped = [], True
            height = height_left()
            if (shortfall := _LEAST_FRAME * sizes.label - height) > 0:
                remedy = "set note = false" if self.notes else "draw less"
                raise self._too_small("height", rows * shortfall, remedy)
        # The height decides the ticks and the lines of the y label, and so what is left for the frame.
        if style.width:
            left, right = self._side_margins(width, height)
            width = room / columns - left - right
        self.frame = width, height
        cell_width, cell_height = left + width + right, above + height + below
        self.corners = [
            (margin + index % columns * cell_width + left, top + index // columns * cell_height + above)
            for index in range(len(panels))
        ]
        self.legend_top = top + rows * cell_height
        self.table_top = self.legend_top + self.legend.height
        self.notes_top = self.table_top + table_height
        self.width = style.width or math.ceil(room + 2 * margin)
        self.height = style.height or math.ceil(self.legend_top + foot())

    def at(self, x: float, y: float) -> tuple[float, float]:
        """A point in the figure's own coordinates."""
        return x / self.width, 1 - y / self.height

    def box(self, x: float, y: float, width: float) -> tuple[float, float, float, float]:
        """The rectangle of an Axes as tall as the frames, from its top left corner."""
        return *self.at(x, y + self.frame[1]), width / self.width, self.frame[1] / self.height

    def _too_small(self, key: str, shortfall: float, remedy: str) -> InputError:
        needed = math.ceil((getattr(self._style, key) + shortfall) / POINTS_PER_MM)
        return InputError(
            f"the {key} leaves no room for the chart; give at least {needed} mm, a smaller font_size, or {remedy}"
        )

    def _frames(self, most_columns: int) -> tuple[int, float, float]:
        """The panels in a row, and the size of each. In a given width, panels are stacked until they have room."""
        panels, size = self._panels, self._style.lettering.label
        room = self._style.width - 2 * self.margin
        words = max(sum(label.count("\n") + 1.6 for label in panel.y.words) for panel in panels)
        for columns in range(min(most_columns, len(panels)), 0, -1):
            rows = math.ceil(len(panels) / columns)
            width, height = _natural_frame(panels, columns, rows)
            if not self._style.width:
                growth = max(1.0, size / LABEL_SIZE)
                return columns, width * growth, height * growth
            shape = min(height / width, 1.3) * (0.85 if rows > 1 else 1)
            for _ in range(2):
                width = room / columns - sum(self._side_margins(width, height))
                shortfall, width = _LEAST_FRAME * size - width, max(width, _LEAST_FRAME * size)
                height = max(shape * width, 12 * size, 1.2 * size * (words + 2))
            if width >= _ROOMY_FRAME * size:
                break
        if shortfall > 0:
            raise self._too_small("width", shortfall, "draw less")
        return columns, width, height

    def _side_margins(self, width: float, height: float) -> tuple[float, float]:
        """The room that every frame of this size needs on its left and on its right."""
        style, size, left, right = self._style, self._style.lettering.label, 0.0, 0.0
        left_gap, right_gap = (3, 2) if style.width else (6, 6)
        for panel in self._panels:
            widest = max((text.width(label, size) for label in tick_labels(panel.y, height, "y")), default=0)
            left = max(left, widest + style.tick_room + left_gap + self._label_room(panel.y, height))
            last = "" if panel.x.words else "".join(tick_labels(panel.x, width, "x")[-1:])
            right = max(
                right, text.width(last, size) / 2, len(panel.holes) * (soil.column_width() + soil.GAP)
            )
        return left, right + right_gap

    def _bottom_margin(self, axis: Axis, width: float) -> float:
        lines = max((label.count("\n") + 1 for label in tick_labels(axis, width, "x")), default=1)
        ticks = self._style.tick_room + lines * self._style.lettering.label * LEADING
        return ticks + self._label_room(axis, width) + (2 if self._style.width else 10)

    def _label_room(self, axis: Axis, length: float) -> float:
        size = self._style.lettering.axis
        return len(label_lines(axis, length)) * size * LEADING + text.excess_height(axis.label, size)


def _height(lines: list[str], size: float) -> float:
    return sum(size * LEADING + text.excess_height(line, size) for line in lines)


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
