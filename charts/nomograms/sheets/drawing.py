"""Drawing the nomogram itself: scales, turning lines, families of curves and the worked example."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from pilecharts.charts.drawing.style import MINOR_GRID, NOTE_SIZE, TITLE_SIZE, Style, get_style
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.nomograms.layouts.geometry import (
    Coaxial,
    Frame,
    GraduatedScale,
    Net,
    Nomogram,
    Quadrant,
)
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.charts.nomograms.sheets.example import Example
from pilecharts.charts.nomograms.sheets.headings import Heading, headings
from pilecharts.charts.nomograms.sheets.paper import Label, Paper, dotted, outline
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.values import Floats

_TICK_LENGTHS = np.array([1.3, 2.0, 2.8])
_NUMBER_SIZE = 7.0
_GRID = 5.0
_BACKING = {"facecolor": "white", "edgecolor": "none", "pad": 0.3}
_CENTRE_LINE = [(0, (22, 3, 2, 3))]


def draw_nomogram(paper: Paper, nomogram: Nomogram, subject: Subject, example: Example, style: Style) -> None:
    path = dotted(example.strokes)

    def place(label: Label) -> None:
        paper.place(label, bbox=_BACKING if label.covers(path) else None)

    _label(paper, nomogram, subject, _draw_lines(paper, nomogram, subject, style), place)
    _draw_example(paper, example, style.colour(1), isinstance(nomogram, Coaxial))


def is_legible(nomogram: Nomogram, frame: Frame, subject: Subject) -> bool:
    """Whether every scale has room for its numbers and its heading."""
    paper = Paper(Figure(), frame.right, frame.top, frame)
    return _label(
        paper, nomogram, subject, _draw_lines(paper, nomogram, subject, get_style("paper")), paper.reserve
    )


def _draw_lines(paper: Paper, nomogram: Nomogram, subject: Subject, style: Style) -> dict[str, Floats]:
    """Returns the direction of each scale's ticks."""
    answers = nomogram.choice.of if nomogram.choice else (subject.output,)
    nets = [] if isinstance(nomogram, Coaxial) else list(nomogram.nets.values())
    normals = {key: _normals(scale) for key, scale in nomogram.scales.items()}
    for net in nets:
        _draw_net(paper, net, [nomogram.scales[key] for key in net.scales], style)
        for key, curves in zip(net.scales, (net.points, net.points.swapaxes(0, 1)), strict=True):
            normals[key] = _onward(curves, nomogram.scales[key])
    for key, scale in nomogram.scales.items():
        colour = style.colour(0) if key in answers else "black"
        ends = scale.points + normals[key] * _TICK_LENGTHS[scale.ranks.astype(int), None]
        ticks = np.stack([scale.points, ends], axis=1)
        paper.lines(list(ticks[scale.ranks == LABELLED]), 0.6, colors=colour)
        if not any(key in net.scales for net in nets):
            paper.lines([scale.points], 1.4 if key in answers else 0.8, colors=colour, capstyle="projecting")
            paper.lines(list(ticks[scale.ranks != LABELLED]), 0.35, colors=colour)
    if isinstance(nomogram, Coaxial):
        for quadrant in nomogram.quadrants:
            _draw_quadrant(paper, quadrant, nomogram.scales[quadrant.variable], style)
    else:
        paper.lines(list(nomogram.turning_lines.values()), 0.4, linestyles=_CENTRE_LINE)
        for panel in nomogram.panels:
            paper.lines([outline(panel.frame)], 0.5)
            corner = np.array([panel.frame.left + 3, panel.frame.top - 3.5])
            paper.place(Label(panel.name, TITLE_SIZE, corner), bold=True)
    return normals


def _label(
    paper: Paper,
    nomogram: Nomogram,
    subject: Subject,
    normals: dict[str, Floats],
    place: Callable[[Label], None],
) -> bool:
    """Whether all that is needed found room."""
    fits, numbers = True, {}
    # Every scale's ends are placed before any other number can take their room.
    for key, scale in nomogram.scales.items():
        options = (_numbers(scale, normals[key], turn) for turn in (False, True))
        first, last, *numbers[key] = max(options, key=lambda labels: len(paper.fitting(labels)))
        for label, (end, inside) in ((first, scale.points[:2]), (last, scale.points[:-3:-1])):
            if found := paper.first_fit(_moved_outward(label, end, inside)):
                place(found)
            fits &= bool(found)
    for wanted in numbers.values():
        labels = paper.fitting(wanted)
        fits &= len(labels) + 2 >= 0.6 * (len(wanted) + 2)
        for label in labels:
            place(label)
    for heading in headings(nomogram, subject):
        if found := paper.first_fit(_beside_its_own(nomogram, heading)):
            place(found)
        fits &= bool(found) or not heading.is_needed
    return bool(fits)


def _moved_outward(label: Label, end: Floats, inside: Floats) -> Iterator[Label]:
    """Places for the number at a scale's end: beside its tick, and then a little past the end."""
    outward = (end - inside) / math.dist(end, inside)
    away = (label.centre - end) / math.dist(label.centre, end)
    for past, aside in ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 2), (3, 0), (3, -2)):
        yield replace(label, centre=label.centre + past * outward + aside * away)


def _beside_its_own(nomogram: Nomogram, heading: Heading) -> Iterator[Label]:
    """The places that are nearer to the scale that a heading names than to any other; the clearest first."""
    if heading.key not in nomogram.scales:
        yield from heading.places
        return
    own = dotted([nomogram.scales[heading.key].points])
    others = dotted(scale.points for key, scale in nomogram.scales.items() if key != heading.key)
    doubtful = []
    for label in heading.places:
        near, far = label.distance(own), label.distance(others)
        if far >= 1.6 * near:
            yield label
        elif far >= near - 1.5:  # Two scales may share one line.
            doubtful.append(label)
    yield from doubtful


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
    along = np.gradient(scale.points, axis=0)
    normals = along[:, ::-1] * [-1, 1] / np.hypot(*along.T)[:, None]
    return normals * np.copysign(1, (normals @ scale.facing).sum())


def _numbers(scale: GraduatedScale, normals: Floats, turn: bool) -> list[Label]:
    """The ticks' labels, the ends first. With `turn`, those above or below the scale read upward."""
    first, *middle, last = np.flatnonzero(scale.ranks == LABELLED)
    return [
        Label.beside(
            number(scale.values[k], 10),
            _NUMBER_SIZE,
            scale.points[k] + normals[k] * (_TICK_LENGTHS[LABELLED] + 0.7),
            normals[k],
            turn and abs(normals[k, 1]) > 0.75,
        )
        for k in (first, last, *middle)
    ]


def _draw_net(paper: Paper, net: Net, edges: list[GraduatedScale], style: Style) -> None:
    for curves, edge in zip((net.points, net.points.swapaxes(0, 1)), edges, strict=True):
        paper.lines(list(curves[edge.ranks == LABELLED]), 0.7, colors=style.colour(0))
        paper.lines(list(curves[edge.ranks != LABELLED]), 0.2, False, colors=style.colour(0))


def _draw_quadrant(paper: Paper, quadrant: Quadrant, scale: GraduatedScale, style: Style) -> None:
    paper.lines(_guides(quadrant.frame), MINOR_GRID["linewidth"], False, colors="0.75", zorder=1)
    paper.lines([outline(quadrant.frame)], 0.6)
    for chosen, width in ((scale.ranks == LABELLED, 0.9), (scale.ranks != LABELLED, 0.3)):
        paper.lines(list(quadrant.curves[chosen]), width, False, colors=style.colour(0))


def _guides(frame: Frame) -> list[Floats]:
    """Squared paper, in step from one quadrant to the next, to keep a pencil line straight."""
    xs, ys = (
        np.arange(np.ceil(low / _GRID) * _GRID, low + size, _GRID)
        for low, size in zip(frame.low, frame.size, strict=True)
    )
    return [np.array([[x, frame.bottom], [x, frame.top]]) for x in xs] + [
        np.array([[frame.left, y], [frame.right, y]]) for y in ys
    ]


def _draw_example(paper: Paper, example: Example, colour: str, is_coaxial: bool) -> None:
    lines = example.strokes
    paper.lines(
        lines,
        1.0 if is_coaxial else 0.6,
        False,
        colors=colour,
        linestyles=[(0, (6, 3))],
        zorder=3,
        gid="example-lines",
    )
    points = np.vstack(list(example.lines.values()))
    paper.ax.plot(
        *points.T,
        "o",
        markersize=3.6,
        markerfacecolor="none",
        markeredgewidth=0.6,
        color=colour,
        zorder=4,
        gid="example-points",
    )
    ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour, "linewidth": 0.5}
    for place, (step, (start, stop)) in enumerate(
        zip(example.lines, lines, strict=True) if len(lines) > 1 else []
    ):
        others = dotted(lines[:place] + lines[place + 1 :])
        shares = sorted(np.linspace(0.05, 0.95, 37), key=lambda share: abs(share - 0.7))
        # Wide digits stand in for the ring, which needs more room than its number.
        rooms = (Label("00", NOTE_SIZE + 3, start + share * (stop - start)) for share in shares)
        if room := paper.first_fit(room for room in rooms if not room.covers(others)):
            paper.place(
                Label(str(step + 1), _NUMBER_SIZE, room.centre),
                bbox=ring,
                color=colour,
                va="center",
                gid=f"example-{step + 1}",
            )
