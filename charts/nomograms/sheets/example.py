"""The worked example that a sheet carries."""

from dataclasses import dataclass

import numpy as np

from pilecharts.charts.nomograms.forms.relation import Relation
from pilecharts.charts.nomograms.layouts.geometry import Nomogram
from pilecharts.charts.nomograms.layouts.measure import ticks_of
from pilecharts.charts.nomograms.layouts.ticks import LABELLED
from pilecharts.sweeps.basics.values import Floats

_CANDIDATES = 400
_CLEAR_ANGLE = np.radians(10)


@dataclass(frozen=True)
class Example:
    inputs: dict[str, float]
    read: dict[str, float]
    computed: float
    lines: dict[int, Floats]
    """The points along each step's line, unless it runs off a scale."""

    @property
    def strokes(self) -> list[Floats]:
        """Each line's two ends. The answer may lie beyond the two points that the ruler joins."""
        return [line[np.argsort(line @ (line[-1] - line[0]))[[0, -1]]] for line in self.lines.values()]


def worked_example(nomogram: Nomogram, relation: Relation) -> Example:
    """Labelled values, as round as can be, whose lines do not lie on one another."""
    random, tried = np.random.default_rng(0), {}
    for span in relation.inputs:
        labelled = ticks_of(nomogram, span, LABELLED)
        inner = labelled[np.abs(span.coordinate(labelled)) < 0.75]
        tried[span.name] = random.choice(inner if inner.size else labelled, _CANDIDATES)
    if nomogram.choice:
        # Every answer is on its scale only near the kink, which may be near a corner.
        for span in relation.inputs:
            anywhere = random.choice(ticks_of(nomogram, span, LABELLED), 10 * _CANDIDATES)
            tried[span.name] = np.append(tried[span.name], anywhere)
    with np.errstate(all="ignore"):
        reading = nomogram.read(tried)
    figures = sum(np.array([_figures(value) for value in values]) for values in tried.values())
    unread = np.sum([np.isnan(line).any(axis=(0, 2)) for line in reading.lines], axis=0)
    outlying = np.arange(len(unread)) >= _CANDIDATES
    best = int(np.argmin(figures - 20 * _clarity(reading.lines) + 50 * unread + 5 * outlying))
    read = {name: float(values[best]) for name, values in reading.values.items() if np.isfinite(values[best])}
    inputs = {name: read.pop(name) for name in tried}
    lines = {
        step: line[:, best] for step, line in enumerate(reading.lines) if np.isfinite(line[:, best]).all()
    }
    return Example(inputs, read, float(relation.exact(np.array([list(inputs.values())]))[0]), lines)


def _figures(value: float) -> int:
    return len(f"{abs(value):.8e}".partition("e")[0].replace(".", "").rstrip("0"))


def _clarity(lines: list[Floats]) -> Floats:
    """From 0 to 1 for each candidate: how well each line stands apart from the two before it."""
    directions = [np.angle((line[-1] - line[0]) @ [1, 1j]) for line in lines]
    clarity = np.ones(len(directions[0]))
    for place, direction in enumerate(directions):
        for earlier in directions[max(place - 2, 0) : place]:
            clarity = np.fmin(clarity, np.abs(np.sin(direction - earlier)) / _CLEAR_ANGLE)
    return clarity
