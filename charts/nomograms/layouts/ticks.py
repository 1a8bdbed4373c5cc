"""Round, uncrowded ticks for a scale of any spacing.

Labels are found by dividing round intervals for as long as there is room. Between two labels the
ticks go in equal steps, so that a reader can count them.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from pilecharts.charts.nomograms.forms.rounding import decimal, round_steps
from pilecharts.sweeps.basics.values import Floats

MINOR, MIDDLE, LABELLED = 0, 1, 2
TICK_GAP = 1.0
LABEL_GAP = 4.6
"""The least distances, in mm. A label beside the end of a scale may be as near as `_END_GAP`."""
_END_GAP = 3.2
_SQUEEZE = 0.75
"""Ticks may come this much closer where two labels would otherwise have none between them."""

_TENTHS, _FIFTHS, _HALVES = tuple(range(11)), (0, 2, 4, 6, 8, 10), (0, 5, 10)
_DECADE = (0, 1, 2, 5, 10)
# By an interval's start and width. Labels at 2, 3, 5, 7 and 10 suit a logarithmic scale.
_UNEVEN: dict[tuple[int, int], list[Sequence[int]]] = {
    (2, 3): [(0, 1, 3)],
    (5, 5): [(0, 2, 5)],
    (0, 5): [(0, 1, 2, 5)],
}


def graduate(
    low: float, high: float, distance: Callable[[Floats], Floats], gap: float = TICK_GAP
) -> tuple[Floats, Floats]:
    """The ticks' values, rising from `low` to `high`, and their ranks. `distance` is along the scale, in mm."""
    ruler = _Ruler(decimal(low), decimal(high), distance)
    labels = ruler.labels()
    ranks = dict.fromkeys(labels, LABELLED)
    for start, stop in itertools.pairwise(labels):
        ranks |= ruler.between(start, stop, gap) or ruler.between(start, stop, _SQUEEZE * gap)
    zero, near_end = Decimal(0), min(labels[0], labels[-1], key=abs)
    if ranks.get(zero, LABELLED) != LABELLED:
        # A scale that runs on just past 0 has room for one label there, and 0 is the one that is read.
        ranks[zero], ranks[near_end] = LABELLED, MINOR
    values = sorted(ranks)
    return np.array(values, dtype=float) + 0.0, np.array([ranks[value] for value in values])


@dataclass(frozen=True)
class _Ruler:
    low: Decimal
    high: Decimal
    distance: Callable[[Floats], Floats]

    def gaps(self, cuts: Sequence[Decimal]) -> Floats:
        """The lengths of the intervals on the scale. One that an end cuts short counts as if it went on."""
        whole = np.array(cuts, dtype=float)
        shown = whole.clip(float(self.low), float(self.high))
        on_scale = np.diff(shown) != 0
        lengths = np.abs(np.diff(self.distance(shown)))
        return lengths[on_scale] * np.diff(whole)[on_scale] / np.diff(shown)[on_scale]

    def labels(self) -> list[Decimal]:
        reach = Decimal(1).scaleb(max(abs(self.low), abs(self.high)).adjusted() + 1)
        found = [Decimal(0), *self._divide(Decimal(0), reach), *self._divide(Decimal(0), -reach)]
        return sorted([self.low, self.high, *self._thinned(found, self.low, self.high, _END_GAP)])

    def _thinned(self, values: Sequence[Decimal], start: Decimal, stop: Decimal, gap: float) -> list[Decimal]:
        """The values between `start` and `stop` that are at least `gap` apart, preferring the roundest."""
        wanted = [start, stop, *sorted((value for value in values if start < value < stop), key=_raggedness)]
        places = self.distance(np.array(wanted, dtype=float))
        kept = [0, 1]
        for index in range(2, len(wanted)):
            if np.abs(places[kept] - places[index]).min() >= gap:
                kept.append(index)
        return [wanted[index] for index in kept[2:]]

    def _divide(self, start: Decimal, stop: Decimal) -> Iterator[Decimal]:
        """The labels inside a round interval, which runs away from 0."""
        if not self.gaps([start, stop]).size:
            return
        options = _divisions(start, stop)
        cuts = next((cuts for cuts in options if self.gaps(cuts).min() >= LABEL_GAP), None)
        if cuts is None:
            # An uneven scale may have room in one part only. `labels` thins out the rest.
            ends = np.array([start, stop], dtype=float).clip(float(self.low), float(self.high))
            if start == 0 and self.low * self.high > 0:
                cuts = [stop * cut / 10 for cut in _DECADE]
            elif np.ptp(self.distance(ends)) > 6 * LABEL_GAP:
                cuts = options[-1]
            else:
                return
        yield from cuts[1:-1]
        for near, far in itertools.pairwise(cuts):
            yield from self._divide(near, far)

    def between(self, start: Decimal, stop: Decimal, gap: float) -> dict[Decimal, int]:
        """The ticks between two labels, in the finest round step that fits."""
        anchors = [label for label in (start, stop) if label not in (self.low, self.high)]
        best: dict[Decimal, int] = {}
        for step in round_steps(float(stop - start)):
            cuts = [k * step for k in range(math.floor(start / step), math.ceil(stop / step) + 1)]
            if self.gaps(cuts).min() < gap * 1.005:
                break
            if any(anchor % step for anchor in anchors):
                continue
            places = self.distance(np.array([start, *cuts[1:-1], stop], dtype=float))
            clear = np.minimum(abs(places[1:-1] - places[0]), abs(places[1:-1] - places[-1])) >= gap * 1.005
            group = step * (2 if step.normalize().as_tuple().digits == (5,) else 5)
            best = {cut: MINOR if cut % group else MIDDLE for cut in itertools.compress(cuts[1:-1], clear)}
        if best or start * stop <= 0 or 0.3 < start / stop < 3:
            return best
        # Where a wide range is squeezed, equal steps cannot fit, and ticks go by 1, 2 and 5.
        nearest, furthest = sorted((abs(start), abs(stop)))
        series = [step.copy_sign(start) for step in round_steps(float(furthest)) if step > nearest]
        return dict.fromkeys(self._thinned(series, start, stop, gap * 1.005), MIDDLE)


def _raggedness(value: Decimal) -> tuple[int, bool, bool]:
    digits = value.normalize().as_tuple().digits
    return len(digits) if value else 0, digits != (1,), digits[-1] != 5


def _divisions(start: Decimal, stop: Decimal) -> list[list[Decimal]]:
    """The ways to divide a round interval, the best first."""
    width = (stop - start).normalize()
    units = width.as_tuple().digits[0]
    patterns: list[Sequence[int]]
    if units > 1:
        patterns = [range(units + 1), *_UNEVEN.get((int(start / width * units), units), [])]
    else:
        patterns = [_TENTHS, _FIFTHS, *([_HALVES] if start else [_DECADE, _HALVES])]
    return [[start + width * cut / pattern[-1] for cut in pattern] for pattern in patterns]
