"""The page around a nomogram: its title above, and its legend and check bar below."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

from pilecharts.charts.drawing.style import NOTE_SIZE, TITLE_SIZE
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.nomograms.layouts.geometry import Frame
from pilecharts.charts.nomograms.sheets.paper import MM_PER_POINT, Paper, wrapped

_PAD, _BAR_ROOM = 2.5, 7.0
_ROW, _TITLE_ROW = NOTE_SIZE * 1.32 * MM_PER_POINT, (TITLE_SIZE + 1) * 1.4 * MM_PER_POINT
_NARROWEST_COLUMN = 85.0

Section = tuple[str, list[str]]
"""A heading of the legend, and its paragraphs."""
Row = tuple[str, bool]
"""A line of the legend, and whether it is a heading."""


@dataclass(frozen=True)
class PaperSize:
    """Lengths are in mm."""

    name: str
    width: float
    height: float
    margin: float = 10.0
    check_bar: float = 100.0
    """The length of the bar that checks the print's scale. A figure for a journal has none."""
    grows: bool = False
    """Whether the title and the legend add to the height, rather than take from the chart."""


PAPERS = {
    paper.name: paper
    for paper in (
        PaperSize("A6", 105.0, 148.0, 5.0, 20.0),
        PaperSize("A5", 148.0, 210.0, 7.0, 50.0),
        PaperSize("A4", 210.0, 297.0),
        PaperSize("Letter", 215.9, 279.4),
        PaperSize("A3", 297.0, 420.0),
    )
}


def figure_size(width: float, height: float | None) -> PaperSize:
    """A figure to place in a document. Its height follows from its width unless it is given."""
    return PaperSize("custom", width, height or min(1.4 * width, 180.0), 0.4, 0.0, grows=height is None)


@dataclass(frozen=True)
class Page:
    paper: PaperSize
    turned: bool
    title: str
    rows: int
    """The legend's height, in lines."""

    @property
    def size(self) -> tuple[float, float]:
        width, height = self.paper.width, self.paper.height
        if self.paper.grows:
            height += self._legend_height + self._title_height
        return (height, width) if self.turned else (width, height)

    @property
    def _inside(self) -> Frame:
        margin, bar = self.paper.margin, _BAR_ROOM if self.paper.check_bar else 0.0
        return Frame(0, 0, *self.size).inset(margin, margin + bar, margin, margin)

    @property
    def _legend_height(self) -> float:
        return self.rows * _ROW + 2 * _PAD if self.rows else 0.0

    @property
    def _title_height(self) -> float:
        return len(self._title_lines) * _TITLE_ROW + 1.5 if self.title else 0.0

    @cached_property
    def _title_lines(self) -> list[str]:
        width = (self.paper.height if self.turned else self.paper.width) - 2 * self.paper.margin
        return wrapped(self.title, TITLE_SIZE + 1, width)

    @property
    def frame(self) -> Frame:
        """The room for the nomogram."""
        return self._inside.inset(0, self._legend_height, 0, self._title_height)

    def columns(self, sections: Sequence[Section]) -> list[list[Row]]:
        """The sections in columns as even as can be. Only the last section, which may be long, is ever split."""
        if not sections:
            return [[]]
        count = max(int(self._inside.size[0] // _NARROWEST_COLUMN), 2 if self._inside.size[0] > 125 else 1)
        width = self._inside.size[0] / count - 2 * _PAD
        rows: list[Row] = []
        breaks = []
        for heading, paragraphs in (section for section in sections if section[1]):
            breaks.append(len(rows))
            rows.append((heading, True))
            for line in (line for words in paragraphs for line in wrapped(words, NOTE_SIZE, width)):
                # A typeset fraction needs empty rows above and below it.
                excess = text.excess_height(line, NOTE_SIZE) * MM_PER_POINT
                blanks = [("", False)] * math.ceil(excess / (2 * _ROW) - 0.15)
                rows += [*blanks, (line, False), *blanks]
        # A column must not start or end among the empty rows of a fraction.
        cuts = range(breaks[-1] + 4, len(rows), 1 + len(rows) // 40)
        breaks += (cut for cut in cuts if bool(rows[cut - 1][0]) == bool(rows[cut][0]))
        options = (
            [rows[start:stop] for start, stop in itertools.pairwise([0, *cuts, len(rows)])]
            for cuts in itertools.combinations_with_replacement([*breaks[1:], len(rows)], count - 1)
        )
        return min(options, key=lambda columns: sorted(map(len, columns), reverse=True))

    def rows_for(self, sections: Sequence[Section]) -> int:
        """The height that a legend needs, in lines."""
        return max(map(len, self.columns(sections)))

    def draw(self, figure: Figure, sections: Sequence[Section], wording: Wording) -> Paper:
        inside, frame = self._inside, self.frame
        paper = Paper(figure, *self.size, frame)
        for row, line in enumerate(self._title_lines, 1):
            paper.write(line, inside.left, inside.top - (row - 0.25) * _TITLE_ROW, TITLE_SIZE + 1)
        boxes = [frame, replace(inside, top=frame.bottom)] if sections else [frame]
        paper.lines([box.outline for box in boxes], 0.8)
        columns = self.columns(sections)
        for place, column in enumerate(columns):
            x = inside.left + place * inside.size[0] / len(columns) + _PAD
            for row, (line, is_heading) in enumerate(column, 1):
                y = frame.bottom - _PAD - (row - 0.25) * _ROW
                paper.write(line, x, y, NOTE_SIZE, bold=is_heading and line.isascii())
                # The Japanese font has no bold, so its headings are underlined.
                if is_heading and not line.isascii():
                    rule = [[x, y - 0.6], [x + text.width(line, NOTE_SIZE) * MM_PER_POINT, y - 0.6]]
                    paper.lines([np.array(rule)], 0.5, False)
        if self.paper.check_bar:
            self._draw_check_bar(paper, wording)
        return paper

    def _draw_check_bar(self, paper: Paper, wording: Wording) -> None:
        margin, length = self.paper.margin, self.paper.check_bar
        marks = [
            np.array([[margin + x, margin], [margin + x, margin + (1.8 if x % 50 else 3)]])
            for x in np.arange(0, length + 1, 10)
        ]
        paper.lines([np.array([marks[0][0], marks[-1][0]]), *marks], 0.6, False, gid="check-bar")
        words = wording.text("nomogram.check-bar", length=length, paper=self.paper.name)
        paper.write(words, margin + length + 3, margin, NOTE_SIZE)
