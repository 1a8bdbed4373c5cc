"""The values of an unknown that a search tries first. They put the pile's tip in every layer, however thin."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pilecharts.sweeps.basics.values import Floats
from pilecharts.sweeps.grids.counts import Event
from pilecharts.sweeps.grids.evaluator import Evaluator, Indices
from pilecharts.sweeps.models.kernel_layers import LayerTable

SCAN_STEPS = 32
_FINE_STEPS = 256
_MOST_CURVES = 16
MOST_READINGS = 256
"""Of a sounding. Each trial sums over all the readings, so the time to try every one grows with their square."""
READINGS_SKIPPED = Event("the scan leaves out some readings")


@dataclass(frozen=True)
class Scan:
    """The scan of the input `unknown` from `low` to `high`."""

    unknown: str
    low: float
    high: float

    def points(self, evaluator: Evaluator) -> Floats:
        """The values to try for these cases, in ascending order. Counts the cases if readings are left out."""
        even = self._spaced(SCAN_STEPS)
        # A point just inside each end reveals a turn within the first or last step.
        found = [even, even[[0, -1]] + 1e-4 * (even[[1, -2]] - even[[0, -1]])]
        fine, skips = self._spaced(_FINE_STEPS), False
        for table in evaluator.kernel.depths.get(self.unknown, ()):
            depths, is_thinned = _depths(table, self.low, self.high)
            found.append(depths)
            skips |= is_thinned
        for name in self._computed_lengths(evaluator):
            distinct = np.unique(self._lengths(evaluator, name, even), axis=1, return_index=True)[1]
            for curve in self._lengths(evaluator.subset(distinct), name, fine).T:
                if (np.diff(curve) >= 0).all() or (np.diff(curve) <= 0).all():
                    order = np.argsort(curve)
                    for table in evaluator.kernel.depths[name]:
                        depths, is_thinned = _depths(table, curve.min(), curve.max())
                        found.append(np.interp(depths, curve[order], fine[order]))
                        skips |= is_thinned
                if not np.allclose(curve, np.interp(fine, fine[[0, -1]], curve[[0, -1]]), 1e-10, 0):
                    # Interpolation is exact only for a straight line.
                    found.append(fine)
        if skips:
            evaluator.counts[READINGS_SKIPPED] += evaluator.size
        return np.unique(np.clip(np.concatenate(found), self.low, self.high))

    def groups(self, evaluator: Evaluator, most: int) -> Iterator[Indices]:
        """The cases in groups of at most `most`, each of which needs only a modest number of points."""
        group = np.zeros(evaluator.size, np.intp)
        if names := self._computed_lengths(evaluator):
            curves = np.vstack([self._lengths(evaluator, name, self._spaced(4)) for name in names])
            group = np.unique(curves, axis=1, return_inverse=True)[1].ravel() // _MOST_CURVES
        order = np.argsort(group, kind="stable")
        for cases in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            yield from (cases[start : start + most] for start in range(0, len(cases), most))

    def _spaced(self, steps: int) -> Floats:
        spacing = np.geomspace if 0 < 20 * self.low < self.high else np.linspace
        return spacing(self.low, self.high, steps + 1)

    def _computed_lengths(self, evaluator: Evaluator) -> list[str]:
        """The lengths and depths that formulas give, and that change with the unknown."""
        outputs = {entry.name for entry in evaluator.kernel.model.outputs}
        computed = [name for name in evaluator.kernel.depths if name in outputs]
        return [
            name for name in computed if np.ptp(self._lengths(evaluator, name, self._spaced(4)), axis=0).any()
        ]

    def _lengths(self, evaluator: Evaluator, name: str, values: Floats) -> Floats:
        """A formula's result as (value of the unknown, case). It is 0 where it is not finite."""
        found = replace(evaluator, tuned=False).scanned({self.unknown: values}, [name])[name]
        return np.where(np.isfinite(found), found, 0.0)


def _depths(table: LayerTable, top: float, bottom: float) -> tuple[Floats, bool]:
    """Depths on, just below and between the boundaries of the rows, and whether readings are left out."""
    rows, is_thinned = table.values, False
    spans = rows[(rows[:, 1] >= top) & (rows[:, 0] <= bottom), :2]
    if len(spans) > MOST_READINGS:
        layers = [(layer.top, layer.bottom) for layer in table.hole.layers]
        spans = np.vstack([rows[:: math.ceil(len(rows) / MOST_READINGS), :2], layers])
        # The slices of a uniform layer are all alike, so nothing can hide between them.
        changes = np.diff(np.nan_to_num(rows[:, 2:], posinf=0), axis=0).any(axis=1)
        is_thinned = bool(changes.sum() >= len(layers))
    return np.concatenate([spans[:, 1], spans[:, 1] * (1 + 1e-9), spans.mean(axis=1)]), is_thinned
