"""Drawing the nomogram itself: scales, turning lines, families of curves and the worked example."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from pilecharts.charts.drawing.style import MINOR_GRID, NOTE_SIZE, TITLE_SIZE, Style
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.nomograms.layouts.geometry import Coaxial, Frame, GraduatedScale, Nomogram, normals
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.headings import headings
from pilecharts.charts.nomograms.sheets.paper import Label, Paper, dotted
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.values import Floats

_TICK_LENGTHS = np.array([1.3, 2.0, 2.8])
_NUMBER_SIZE = 7.0
_GRID = 5.0
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
_CENTRE_LINE, _DASHED = [(0, (22, 3, 2, 3))], [(0, (6, 3))]

TickDirections = dict[GraduatedScale, Floats]


def draw_nomogram(paper: Paper, nomogram: Nomogram, subject: Subject, example: Example, style: Style) -> None:
    path = dotted(example.strokes)

    def place(label: Label) -> None:
        paper.place(label, bbox=_BACKING if label.covers(path) else None)

    _label(paper, nomogram, subject, _draw_lines(paper, nomogram, style.colour(0)), place)
    _draw_example(paper, example, style.colour(1), 1.0 if isinstance(nomogram, Coaxial) else 0.6)


def is_legible(nomogram: Nomogram, frame: Frame, subject: Subject) -> bool:
    """Whether every scale has room for its numbers and its heading."""
    paper = Paper(Figure(), frame.right, frame.top, frame)
    return _label(paper, nomogram, subject, _draw_lines(paper, nomogram, "black"), paper.reserve)


def _draw_lines(paper: Paper, nomogram: Nomogram, colour: str) -> TickDirections:
    """The families of curves and the answers' scales are in `colour`."""
    directions, edges = {scale: _normals(scale) for scale in nomogram.scales}, []
    for net in [] if isinstance(nomogram, Coaxial) else nomogram.nets:
        for edge, curves in zip(net.edges, (net.points, net.points.swapaxes(0, 1)), strict=True):
            paper.lines(curves[edge.ranks == LABELLED], 0.7, colors=colour)
            paper.lines(curves[edge.ranks != LABELLED], 0.2, False, colors=colour)
            directions[edge] = _onward(curves, edge)
            edges.append(edge)
    for scale in nomogram.scales:
        is_answer = scale.variable in nomogram.choice.of if nomogram.choice else scale is nomogram.scales[-1]
        ink = colour if is_answer else "black"
        ends = scale.points + directions[scale] * _TICK_LENGTHS[scale.ranks.astype(int), None]
        ticks = np.stack([scale.points, ends], axis=1)
        paper.lines(ticks[scale.ranks == LABELLED], 0.6, colors=ink)
        if scale not in edges:
            paper.lines([scale.points], 1.4 if is_answer else 0.8, colors=ink, capstyle="projecting")
            paper.lines(ticks[scale.ranks != LABELLED], 0.35, colors=ink)
    if isinstance(nomogram, Coaxial):
        for quadrant in nomogram.quadrants:
            paper.lines(_guides(quadrant.frame), MINOR_GRID["linewidth"], False, colors="0.75", zorder=1)
            paper.lines([quadrant.frame.outline], 0.6)
            paper.lines(quadrant.curves[quadrant.scale.ranks == LABELLED], 0.9, False, colors=colour)
            paper.lines(quadrant.curves[quadrant.scale.ranks != LABELLED], 0.3, False, colors=colour)
    else:
        paper.lines([line.points for line in nomogram.turning_lines], 0.4, linestyles=_CENTRE_LINE)
        for part in nomogram.framed_parts:
            paper.lines([part.frame.outline], 0.5)
            corner = np.array([part.frame.left + 3, part.frame.top - 3.5])
            paper.place(Label(part.name, TITLE_SIZE, corner), bold=True)
    return directions


def _label(
    paper: Paper, nomogram: Nomogram, subject: Subject, ticks: TickDirections, place: Callable[[Label], None]
) -> bool:
    """Whether all that is needed found room."""
    fits, numbers = True, {}
    # Every scale's ends are placed before any other number can take their room.
    for scale in nomogram.scales:
        options = (_numbers(scale, ticks[scale], turn) for turn in (False, True))
        first, last, *numbers[scale] = max(options, key=lambda labels: len(paper.fitting(labels)))
        for label, (end, inside) in ((first, scale.points[:2]), (last, scale.points[:-3:-1])):
            if found := paper.first_fit(_moved_outward(label, end, inside)):
                place(found)
            fits &= bool(found)
    for wanted in numbers.values():
        labels = paper.fitting(wanted)
        fits &= len(labels) + 2 >= 0.6 * (len(wanted) + 2)
        for label in labels:
            place(label)
    for places, is_needed in headings(nomogram, subject):
        if found := paper.first_fit(places):
            place(found)
        fits &= bool(found) or not is_needed
    return fits


def _moved_outward(label: Label, end: Floats, inside: Floats) -> Iterator[Label]:
    """Places for the number at a scale's end: beside its tick, and then a little past the end."""
    outward = (end - inside) / math.dist(end, inside)
    away = (label.centre - end) / math.dist(label.centre, end)
    for past, aside in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 2), (3, 0), (3, -2)):
        yield replace(label, centre=label.centre + past * outward + aside * away)


def _onward(curves: Floats, edge: GraduatedScale) -> Floats:
    """The direction in which each of a net's curves runs on, past the edge that bears its label."""
    curves = curves if np.allclose(curves[:, 0], edge.points, atol=0.01) else curves[:, ::-1]
    along = curves[:, 0] - curves[:, 1]
    across = _normals(edge)
    # A curve that meets the edge at a slant would put its label on its neighbour.
    across *= np.copysign(1, (across * along).sum())
    along = along / (np.hypot(*along.T)[:, None] + 1e-9) + across
    return along / np.hypot(*along.T)[:, None]


def _normals(scale: GraduatedScale) -> Floats:
    across = normals(np.gradient(scale.points, axis=0))
    return across * np.copysign(1, (across @ scale.facing).sum())


def _numbers(scale: GraduatedScale, directions: Floats, turn: bool) -> list[Label]:
    """The ticks' labels, the ends first. With `turn`, those above or below the scale read upward."""
    first, *middle, last = np.flatnonzero(scale.ranks == LABELLED)
    points, labels = scale.points + directions * (_TICK_LENGTHS[LABELLED] + 0.7), []
    for k in (first, last, *middle):
        words, upright = number(scale.values[k], 10), turn and abs(directions[k, 1]) > 0.75
        labels.append(Label.beside(words, _NUMBER_SIZE, points[k], directions[k], upright))
    return labels


def _guides(frame: Frame) -> Iterator[Floats]:
    """Squared paper, in step from one quadrant to the next, to keep a pencil line straight."""
    left, bottom = np.ceil(frame.low / _GRID) * _GRID
    for x in np.arange(left, frame.right, _GRID):
        yield np.array([[x, frame.bottom], [x, frame.top]])
    for y in np.arange(bottom, frame.top, _GRID):
        yield np.array([[frame.left, y], [frame.right, y]])


def _draw_example(paper: Paper, example: Example, colour: str, width: float) -> None:
    lines, points = example.strokes, np.vstack(list(example.lines.values()))
    paper.lines(lines, width, False, colors=colour, linestyles=_DASHED, zorder=3, gid="example-lines")
    paper.ax.plot(*points.T, "o", ms=3.6, mfc="none", mew=0.6, color=colour, zorder=4, gid="example-points")
    if len(lines) == 1:
        return
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.5}
    shares = sorted(np.linspace(0.05, 0.95, 37), key=lambda share: abs(share - 0.7))
    for place, (step, (start, stop)) in enumerate(zip(example.lines, lines, strict=True)):
        others = dotted(lines[:place] + lines[place + 1 :])
        # Wide digits stand in for the ring, which needs more room than its number.
        rooms = (Label("00", NOTE_SIZE + 3, start + share * (stop - start)) for share in shares)
        if room := paper.first_fit(room for room in rooms if not room.covers(others)):
            label = Label(str(step + 1), _NUMBER_SIZE, room.centre)
            paper.place(label, bbox=ring, color=colour, va="center", gid=f"example-{step + 1}")
