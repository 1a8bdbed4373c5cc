"""A sheet of paper addressed in mm, with text that keeps clear of everything already on it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.layouts.geometry import Frame, lengths_along
from pilecharts.sweeps.basics.values import Floats

MM_PER_POINT = 25.4 / 72
_CLEAR = 0.2


def wrapped(words: str, size: float, width: float) -> list[str]:
    """Lines of at most `width` mm."""
    return text.wrap(words, size, width / MM_PER_POINT)


def dotted(lines: Iterable[Floats]) -> Floats:
    """Points along polylines, too close together for any label to fit between."""
    points = [np.empty((0, 2))]
    for line in lines:
        lengths = lengths_along(line)
        along = np.linspace(0, lengths[-1], int(lengths[-1] / 0.7) + 2)
        points.append(np.column_stack([np.interp(along, lengths, column) for column in line.T]))
    return np.vstack(points)


@dataclass(frozen=True)
class Label:
    words: str
    size: float
    centre: Floats
    upright: bool = False
    """Turned to read upward."""

    @cached_property
    def half(self) -> Floats:
        height = self.size * 1.25 * (self.words.count("\n") + 1) - (1 if self.size < 8 else -1.5)
        half = np.array([text.width(self.words, self.size), height]) * MM_PER_POINT / 2
        return half[::-1] if self.upright else half

    @classmethod
    def beside(cls, words: str, size: float, point: Floats, direction: Floats, upright: bool = False) -> Self:
        """Just beyond a point, in a direction."""
        half = cls(words, size, point, upright).half
        return cls(words, size, point + half * np.clip(1.6 * direction, -1, 1), upright)

    def distance(self, points: Floats) -> float:
        """From the label's box to the nearest of the points, in mm."""
        return float(np.hypot(*np.maximum(np.abs(points - self.centre) - self.half, 0).T).min())

    def covers(self, points: Floats) -> bool:
        (x, y), (across, up) = self.centre, self.half + _CLEAR
        heights = points[:, 1][np.abs(points[:, 0] - x) < across]
        return bool((np.abs(heights - y) < up).any())


class Paper:
    def __init__(self, figure: Figure, width: float, height: float, room: Frame) -> None:
        """Labels stay within `room`."""
        figure.set_size_inches(width / 25.4, height / 25.4)
        self.ax = figure.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(0, height))
        self.ax.set_axis_off()
        self.room = room
        self._ink = np.empty((0, 2))
        self._boxes = np.empty((0, 2, 2))

    def lines(self, lines: Iterable[Floats], width: float, keep_clear: bool = True, **look: Any) -> None:
        lines, look = list(lines), {"colors": "black", "capstyle": "butt", **look}
        self.ax.add_collection(LineCollection(lines, linewidths=width, **look), autolim=False)
        if keep_clear:
            self._ink = np.vstack([self._ink, dotted(lines)])

    def write(self, words: str, x: float, y: float, size: float, bold: bool = False, **look: Any) -> None:
        """Write text at a position in mm. Only Latin letters can be bold."""
        artist = text.write(self.ax.text(x, y, "", size=size, **look), words)
        if bold:
            artist.set(fontfamily=text.font_families()[0], fontweight="bold")

    def fitting(self, labels: Iterable[Label]) -> list[Label]:
        """The labels that fit without touching anything, taken in order."""
        boxes, kept = self._boxes, []
        for label in labels:
            centre, half = label.centre, label.half
            inside = (abs(centre - self.room.low - self.room.size / 2) + half <= self.room.size / 2).all()
            touches = (abs(boxes[:, 0] - centre) < boxes[:, 1] + half + _CLEAR).all(axis=1).any()
            if inside and not touches and not label.covers(self._ink):
                boxes = np.vstack([boxes, [[centre, half]]])
                kept.append(label)
        return kept

    def reserve(self, label: Label) -> None:
        self._boxes = np.vstack([self._boxes, [[label.centre, label.half]]])

    def place(self, label: Label, **look: Any) -> None:
        self.reserve(label)
        align = "center" if "\n" in label.words or label.upright else "center_baseline"
        look = {"ha": "center", "va": align, "rotation": 90 * label.upright, "zorder": 5, **look}
        self.write(label.words, label.centre[0], label.centre[1], label.size, **look)

    def first_fit(self, options: Iterable[Label]) -> Label | None:
        return next((label for label in options if self.fitting([label])), None)
