"""The words that head each scale and turning line, and the places where they might go."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from pilecharts.charts.drawing.style import AXIS_SIZE, NOTE_SIZE
from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial, GraduatedScale, Nomogram
from pilecharts.charts.nomograms.sheets.legend import choosing, turning_line
from pilecharts.charts.nomograms.sheets.paper import MM_PER_POINT, Label, dotted, wrapped
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import Floats

_UP = np.array([0.0, 1.0])
_SHIFTS = ((0, 0), (-4, 0), (4, 0), (0, 4), (-9, 0), (9, 0), (-15, 0), (15, 0), (0, 8))
_NAME_SIZE = AXIS_SIZE - 1


def headings(nomogram: Nomogram, subject: Subject) -> Iterator[tuple[Iterable[Label], bool]]:
    """Each heading's possible places, the best first, and whether it is needed. A name is also in the key."""
    if isinstance(nomogram, Coaxial):
        longest = np.min([quadrant.frame.size for quadrant in nomogram.quadrants], axis=0)
        for scale in nomogram.scales:
            places = _off_the_middle(subject, scale, longest @ np.abs(scale.facing[::-1]), range(7, 16))
            yield _beside_its_own(nomogram, scale, places), True
        return
    edges = [edge for net in nomogram.nets for edge in net.edges]
    paired = [scale for step in nomogram.steps if not step.stop for scale in (step.start, step.result)]
    # An upright scale that is graduated on one side only has room for its name on the other.
    upright = [scale for scale in nomogram.scales if scale.stands and scale not in (*edges, *paired)]
    for scale in sorted(nomogram.scales, key=lambda scale: scale not in upright):
        if scale in upright:
            places = _at_ends(_symbols(subject, scale), scale.points, AXIS_SIZE)
        elif scale in edges:
            places = _off_the_middle(subject, scale, 70, range(12, 20))
        else:
            places = _named_at_an_end(_name(subject, nomogram, scale), subject, scale)
        yield _beside_its_own(nomogram, scale, places), True
    for line in nomogram.turning_lines:
        name = turning_line(subject, nomogram, line)
        yield [*_alongside(name, line.points, 1), *_alongside(name, line.points, -1)], True
    for scale in upright:
        if name := _name(subject, nomogram, scale):
            yield _beside_its_own(nomogram, scale, _alongside(name, scale.points, -scale.facing[0])), False


def _beside_its_own(nomogram: Nomogram, scale: GraduatedScale, places: Iterable[Label]) -> Iterator[Label]:
    """The places that are nearer to the scale that a heading names than to any other; the clearest first."""
    own, others = dotted([scale.points]), dotted(one.points for one in nomogram.scales if one is not scale)
    doubtful = []
    for label in places:
        near, far = label.distance(own), label.distance(others)
        if far >= 1.6 * near:
            yield label
        elif far >= near - 1.5:  # Two scales may share one line.
            doubtful.append(label)
    yield from doubtful


def _symbols(subject: Subject, scale: GraduatedScale) -> list[str]:
    sign, unit = subject.symbol(scale.variable), pretty(subject.unit(scale.variable))
    return [f"{sign} ({unit})", f"{sign}\n({unit})"] if unit else [sign]


def _name(subject: Subject, nomogram: Alignment, scale: GraduatedScale) -> str:
    name = subject.name(scale.variable)
    if nomogram.choice and scale.variable in nomogram.choice.of:
        take = choosing(subject, nomogram.choice)
        return subject.text("name-and-take", name=name, take=take) if name else take
    return name


def _at_ends(names: list[str], line: Floats, size: float, towards: float = 0) -> Iterator[Label]:
    low, high = sorted(line[[0, -1]], key=lambda end: end[1])
    for end, side in ((high, 1), (low, -1)):
        for aside, rise in _SHIFTS:
            point = end + side * _UP * (2 + rise) + [aside, 0]
            yield from (Label.beside(name, size, point, np.array([towards, side])) for name in names)


def _alongside(name: str, line: Floats, side: float) -> Iterator[Label]:
    """Reading upward beside a line that stands, as near its top as there is room."""
    (bottom, low), (top, high) = sorted(line[[0, -1]], key=lambda end: end[1])
    lean = (top - bottom) / (high - low)
    words = "\n".join(wrapped(name, NOTE_SIZE, max(high - low, 45)))
    half = Label(words, NOTE_SIZE, _UP, True).half
    for y in np.linspace(max(high - half[1], (low + high) / 2), min(low + half[1], (low + high) / 2), 8):
        x = bottom + lean * (y - low) + side * (half[0] + 0.8 + abs(lean) * half[1])
        yield Label(words, NOTE_SIZE, np.array([x, y]), True)


def _named_at_an_end(name: str, subject: Subject, scale: GraduatedScale) -> Iterator[Label]:
    """Name and symbol together, for a scale that slopes or bends; failing that, the symbol."""
    symbols, lean = _symbols(subject, scale), scale.facing[0] * (np.ptp(scale.points[:, 0]) == 0)
    if name:
        whole = f"{name}{subject.wording.say(', ', ' ')}{symbols[0].replace(' ', chr(160))}"
        shapes = ["\n".join(wrapped(whole, _NAME_SIZE, width)) for width in (75, 45, 28)]
        for towards in [lean] if lean else (0, 1, -1):
            yield from _at_ends(shapes, scale.points, _NAME_SIZE, towards)
        heights, front = scale.points[:, 1], np.array([scale.facing[0], 0])
        for down in range(0, 60, 5):
            near = scale.points[np.abs(heights - heights.max() + down).argmin()]
            # A straight scale may have another behind it, so its name then goes only in front.
            for side, aside in [(front, 15)] if lean else [(-front, 2), (-front, 6), (front, 15)]:
                for words in shapes[1:]:
                    yield Label.beside(words, _NAME_SIZE, near + side * aside, side)
    yield from _at_ends(symbols, scale.points, AXIS_SIZE, lean)


def _off_the_middle(subject: Subject, scale: GraduatedScale, longest: float, gaps: range) -> Iterator[Label]:
    """Beyond the numbers of a family of curves, or of a coaxial chart's scale."""
    facing = np.array(scale.facing) / np.hypot(*scale.facing)
    middle = scale.points[np.linalg.norm(scale.points - scale.points[[0, -1]].mean(axis=0), axis=1).argmin()]
    chord = scale.points[-1] - scale.points[0]
    along, is_upright = chord / np.hypot(*chord), abs(facing[0]) > 0.8
    shapes = []
    if subject.name(scale.variable):
        title = subject.wording.axis(subject.attrs(scale.variable))
        shapes = [(title, is_upright), *(("\n".join(wrapped(title, _NAME_SIZE, w)), False) for w in (40, 26))]
    symbol = _symbols(subject, scale)[0]
    for words, turned in (*shapes, (symbol, False), (symbol, is_upright)):
        if text.width(words, _NAME_SIZE) * MM_PER_POINT < longest:
            for aside, gap in itertools.product((0, -8, 8, -16, 16, -24, 24), gaps):
                yield Label.beside(words, _NAME_SIZE, middle + facing * gap + along * aside, facing, turned)
