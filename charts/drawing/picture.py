"""A chart as plain data in display units, between reading a dataset and drawing it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path

from pilecharts.charts.drawing.words import text
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.ground.stored import StoredHole


class Aside(str):
    """A paragraph of the note that is shown on the HTML page, but not printed under the chart."""


class Printed(str):
    """A paragraph that is printed under the chart, and left off the page, which says the same at length."""


def page_text(notes: Iterable[str]) -> str:
    """The paragraphs of a note that are for the page, as plain lines."""
    return text.typed("\n".join(note for note in notes if not isinstance(note, Printed)))


@dataclass
class Axis:
    label: str
    unit: str = "1"
    limits: tuple[float, float] = (0.0, 1.0)
    log: bool = False
    downward: bool = False
    words: list[str] = field(default_factory=list)
    """The names at 0, 1, 2... on an axis of words."""

    def share(self, values: np.ndarray) -> np.ndarray:
        """Where the values lie between the limits, from 0 to 1."""
        scaled = np.log if self.log else np.asarray
        with np.errstate(all="ignore"):
            return (scaled(values) - scaled(self.limits[0])) / np.ptp(scaled(self.limits))


@dataclass
class Curve:
    x: np.ndarray
    y: np.ndarray
    label: str = ""
    short: str = ""
    """A shorter label, used where the full ones do not fit."""
    colour: int = 0
    dash: int = 0
    marker: int = 0
    joined: bool = True
    marked: bool = False
    width: float = 1.2
    size: float = 4.0
    """Of its markers, in points."""
    shade: float | None = None
    """Its place from 0 to 1 among ordered levels, which then decides its colour."""
    filled: bool = True
    badged: bool = False
    """Whether it carries a few markers, only to tell it from others in a legend."""
    keyed: bool = False
    """Whether it is always named in a legend, since a marker in a label could be mistaken for a data point."""


@dataclass
class Point:
    """A marker, or a bar where x or y has two values."""

    x: list[float]
    y: list[float]
    label: str = ""
    marker: str = "o"
    filled: bool = True


@dataclass
class Area:
    outline: Path
    colour: int = 0
    hatched: bool = False


@dataclass
class Underlay:
    """A greyscale image under the chart."""

    greys: np.ndarray
    across: tuple[float, ...]
    down: tuple[float, ...]
    """The values at its left and right edges, and at its top and bottom; on a log axis, their logarithms."""


@dataclass
class Panel:
    x: Axis
    y: Axis
    title: str = ""
    curves: list[Curve] = field(default_factory=list)
    points: list[Point] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    holes: list[StoredHole] = field(default_factory=list)
    """The profiles to draw as soil columns beside the panel."""
    letter: str = ""
    """Its letter in a figure made of several charts."""
    underlay: Underlay | None = None
    paint: Callable[[Axes], None] | None = None
    """Draws whatever else the panel holds, such as bars, once its frame is there."""


@dataclass
class Picture:
    title: str
    panels: list[Panel]
    columns: int = 1
    notes: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    assumed: str = ""
    """A short line on assumed values, for an Axes that has no room for the notes."""
    texts: dict[str, str] = field(default_factory=dict)
    """Further files, as a Drawing has them."""
