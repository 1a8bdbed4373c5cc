"""The words that head each scale and turning line, and the places where they might go."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pilecharts.charts.drawing.style import AXIS_SIZE, NOTE_SIZE
from pilecharts.charts.drawing.words import text
from pilecharts.charts.nomograms.layouts.geometry import Alignment, Coaxial, GraduatedScale, Nomogram
from pilecharts.charts.nomograms.sheets.legend import choosing, name_of, symbol_of, turning_line
from pilecharts.charts.nomograms.sheets.paper import MM_PER_POINT, Label
from pilecharts.charts.nomograms.sheets.subject import Subject
from pilecharts.sweeps.basics.units import pretty
from pilecharts.sweeps.basics.values import Floats

_UP = np.array([0.0, 1.0])
_SHIFTS = ((0, 0), (-4, 0), (4, 0), (0, 4), (-9, 0), (9, 0), (-15, 0), (15, 0), (0, 8))


@dataclass(frozen=True)
class Heading:
    key: str
    places: Iterable[Label]
    """Possible places, the best first."""
    is_needed: bool = True
    """False for a name, which the key also gives."""


def headings(nomogram: Nomogram, subject: Subject) -> Iterator[Heading]:
    if isinstance(nomogram, Coaxial):
        longest = np.min([quadrant.frame.size for quadrant in nomogram.quadrants], axis=0)
        for key, scale in nomogram.scales.items():
            yield Heading(
                key, _off_the_middle(subject, scale, longest @ np.abs(scale.facing[::-1]), range(7, 16))
            )
        return
    edges = [key for net in nomogram.nets.values() for key in net.scales]
    upright = [
        key for key, scale in nomogram.scales.items() if key not in edges and _is_alone(nomogram, scale)
    ]
    for key in upright:
        scale = nomogram.scales[key]
        yield Heading(key, _at_ends(_symbols(subject, scale), scale.points, AXIS_SIZE))
    for key, scale in nomogram.scales.items():
        if key in edges:
            yield Heading(key, _off_the_middle(subject, scale, 70, range(12, 20)))
        elif key not in upright:
            yield Heading(key, _named_at_an_end(subject, nomogram, scale))
    for key, line in nomogram.turning_lines.items():
        name = turning_line(subject, nomogram, key)
        yield Heading(key, [*_alongside(name, line, 1), *_alongside(name, line, -1)])
    for key in upright:
        scale = nomogram.scales[key]
        if name := _name(subject, nomogram, scale):
            yield Heading(key, _alongside(name, scale.points, -scale.facing[0]), is_needed=False)


def _is_alone(nomogram: Alignment, scale: GraduatedScale) -> bool:
    """Whether a scale is upright and graduated on one side only, which leaves room for its name."""
    paired = [key for step in nomogram.steps if not step.stop for key in (step.start, step.result)]
    return scale.stands and not any(nomogram.scales[key] is scale for key in paired)


def _symbols(subject: Subject, scale: GraduatedScale) -> list[str]:
    sign, unit = (
        symbol_of(subject, scale.variable),
        pretty(subject.wording.unit(subject.attrs(scale.variable))),
    )
    return [f"{sign} ({unit})", f"{sign}\n({unit})"] if unit else [sign]


def _name(subject: Subject, nomogram: Alignment, scale: GraduatedScale) -> str:
    name = name_of(subject, scale.variable)
    if nomogram.choice and scale.variable in nomogram.choice.of:
        take = choosing(subject, nomogram)
        return subject.text("name-and-take", name=name, take=take) if name else take
    return name


def _at_ends(names: list[str], line: Floats, size: float, towards: float = 0) -> Iterator[Label]:
    low, high = sorted(line[[0, -1]], key=lambda end: end[1])
    for end, side in ((high, 1), (low, -1)):
        for aside, rise in _SHIFTS:
            for name in names:
                yield Label.beside(
                    name, size, end + side * _UP * (2 + rise) + [aside, 0], side * _UP + [towards, 0]
                )


def _alongside(name: str, line: Floats, side: float) -> Iterator[Label]:
    """Reading upward beside a line that stands, as near its top as there is room."""
    (bottom, low), (top, high) = sorted(line[[0, -1]], key=lambda end: end[1])
    lean = (top - bottom) / (high - low)
    words = "\n".join(text.wrap(name, NOTE_SIZE, max(high - low, 45) / MM_PER_POINT))
    half = Label(words, NOTE_SIZE, _UP, True).half
    for y in np.linspace(max(high - half[1], (low + high) / 2), min(low + half[1], (low + high) / 2), 8):
        x = bottom + lean * (y - low) + side * (half[0] + 0.8 + abs(lean) * half[1])
        yield Label(words, NOTE_SIZE, np.array([x, y]), True)


def _named_at_an_end(subject: Subject, nomogram: Alignment, scale: GraduatedScale) -> Iterator[Label]:
    """Name and symbol together, for a scale that slopes or bends; failing that, the symbol."""
    name, symbols = _name(subject, nomogram, scale), _symbols(subject, scale)
    lean = scale.facing[0] * (np.ptp(scale.points[:, 0]) == 0)
    if name:
        whole = f"{name}{subject.wording.say(', ', ' ')}{symbols[0].replace(' ', chr(160))}"
        wrapped = ["\n".join(text.wrap(whole, AXIS_SIZE - 1, limit / MM_PER_POINT)) for limit in (75, 45, 28)]
        for towards in [lean] if lean else (0, 1, -1):
            yield from _at_ends(wrapped, scale.points, AXIS_SIZE - 1, towards)
        top = scale.points[scale.points[:, 1].argmax()]
        for down in range(0, 60, 5):
            for side, aside in ((-scale.facing[0], 2), (-scale.facing[0], 6), (scale.facing[0], 15)):
                near = scale.points[np.abs(scale.points[:, 1] - top[1] + down).argmin()]
                for words in wrapped[1:] if not lean or aside == 15 else []:
                    yield Label.beside(
                        words, AXIS_SIZE - 1, near + np.array([side * aside, 0]), np.array([side, 0])
                    )
    yield from _at_ends(symbols, scale.points, AXIS_SIZE, lean)


def _off_the_middle(
    subject: Subject, scale: GraduatedScale, longest: float, distances: range
) -> Iterator[Label]:
    """Beyond the numbers of a family of curves, or of a coaxial chart's scale."""
    facing = np.array(scale.facing) / np.hypot(*scale.facing)
    middle = scale.points[np.linalg.norm(scale.points - scale.points[[0, -1]].mean(axis=0), axis=1).argmin()]
    chord = scale.points[-1] - scale.points[0]
    along, is_upright = chord / np.hypot(*chord), abs(facing[0]) > 0.8
    named = [subject.wording.axis(subject.attrs(scale.variable))] if name_of(subject, scale.variable) else []
    wrapped = [
        "\n".join(text.wrap(words, AXIS_SIZE - 1, limit / MM_PER_POINT))
        for words in named
        for limit in (40, 26)
    ]
    symbol = _symbols(subject, scale)[0]
    for words, turned in (
        *((one, is_upright) for one in named),
        *((one, False) for one in (*wrapped, symbol)),
        (symbol, is_upright),
    ):
        if text.width(words, AXIS_SIZE - 1) * MM_PER_POINT < longest:
            for aside in (0, -8, 8, -16, 16, -24, 24):
                for away in distances:
                    point = middle + facing * away + along * aside
                    yield Label.beside(words, AXIS_SIZE - 1, point, facing, turned)
