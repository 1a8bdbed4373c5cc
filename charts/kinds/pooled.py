"""Every case of a study as a point on one pair of axes, for scatter and parity charts."""

import itertools
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture
from pilecharts.charts.drawing.selection import Place, attrs_of, is_words
from pilecharts.charts.drawing.spec import Names
from pilecharts.charts.drawing.style import MARKERS
from pilecharts.charts.drawing.words.wording import number
from pilecharts.charts.kinds import panels
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.units import factor

_RANGES = 4
# On a panel. Past the first count the markers are small, and past the second they are thinned.
_MOST_LARGE, _MOST_DRAWN = 200, 1500


class PooledSpec(axes.FramedSpec):
    x: str = ""
    y: str = ""
    by: Names = Field(default_factory=list, max_length=1)


@dataclass
class Pool:
    spec: PooledSpec
    data: xr.Dataset
    x: str
    y: str
    by: str
    left_out: int = 0
    """How many cases `add_markers` found to have no value, or to lie beyond the axes."""
    thinned: bool = False

    @classmethod
    def of(cls, spec: PooledSpec, dataset: xr.Dataset, x: str, y: str, refused: bool = False) -> "Pool":
        """The cases of `x` and `y`. An axis that only `x` has is pooled, unless such axes are `refused`."""
        data = selection.narrowed(selection.renamed(dataset, spec.naming_attrs), spec.select, spec.panels)
        names = {}
        for key, name in (("x", x), ("y", y), *(("by", name) for name in spec.by)):
            with located(key):
                names[key] = selection.find(data, name)
                if key != "by" and is_words(data[names[key]]):
                    raise InputError(f'{name} holds words; name a number, or use kind = "curves"')
        split = [selection.find_input(data, name) for name in spec.panels]
        pooled = [name for key, name in names.items() if key != "x" or not refused]
        data = selection.keep(data, names.values(), {str(d) for n in (*pooled, *split) for d in data[n].dims})
        # A case that only repeats another, at each depth for instance, would be counted again.
        for dimension in map(str, data.dims if selection.has_results(data) and not refused else ()):
            if all(selection.is_constant(data[name], dimension) for name in (*names.values(), *split)):
                idle = [name for name, entry in data.coords.items() if dimension in entry.dims]
                data = data.drop_vars(idle).isel({dimension: 0})
        return cls(spec, data, names["x"], names["y"], names.get("by", ""))

    @cached_property
    def groups(self) -> list[tuple[str, xr.DataArray]]:
        """The label of each kind of marker, and which cases it stands for. Many values are divided into ranges."""
        if not self.by or (self.by in self.data.data_vars and not selection.has_results(self.data)):
            return [("", xr.DataArray(True))]
        by, attrs, wording = self.data[self.by], attrs_of(self.data, self.by), self.spec.wording
        values = by.values.ravel() if is_words(by) else np.unique(by.values[np.isfinite(by.values)])
        if not len(values):
            raise InputError(f"by: {self.by} has no value in any case; name another variable")
        if is_words(by) or len(values) <= len(MARKERS):
            listed = xr.Dataset(coords={self.by: (self.by, list(dict.fromkeys(values)), attrs)})
            places = selection.distinct(listed, [self.by], len(MARKERS), "kinds of marker")
            words = attrs.get("flag_meanings", "").split()  # of an output that is a code, such as a mode
            labels = [wording.word(words[int(code)]) for code in values] if words else []
            labels = labels or [panels.title(self.spec, listed, place) for place in places]
            return [(label, by.isin([at[self.by]])) for label, at in zip(labels, places, strict=True)]
        shown = by * wording.scale(attrs)
        edges = _round_edges(np.quantile(values * wording.scale(attrs), np.linspace(0, 1, _RANGES + 1)))
        found = []
        for low, high in itertools.pairwise([-np.inf, *edges, np.inf]):
            symbol, end = wording.symbol(attrs), low if high == np.inf else high
            amount = wording.amount(attrs, end / wording.scale(attrs), 12)
            label = f"{symbol} {'≥' if high == np.inf else '<'} {amount}"
            label = f"{number(low, 12)} ≤ {label}" if np.isfinite(high - low) else label
            found.append((label, (shown >= low) & (shown < high)))
        return found

    def cases(self, place: Place, chosen: xr.DataArray | None = None, *more: str) -> list[np.ndarray]:
        """The stored values of x, y and any `more` variables, for the `chosen` cases of one panel."""
        mask = xr.DataArray(True) if chosen is None else chosen
        for name, value in place.items():
            mask = mask & (self.data[name] == value)
        # Cases without a measured value are not load tests.
        mask = mask & self.data[self.y].notnull() if self.y in self.data.coords else mask
        names = [self.x, self.y, *more]
        mask, *arrays = xr.broadcast(mask, *(self.data[name] for name in [*names, self.by or self.x]))
        return [array.values[mask.values] for array in arrays[: len(names)]]

    def points(self, place: Place, x: Axis, y: Axis, chosen: xr.DataArray | None = None) -> list[np.ndarray]:
        """The same, in the units of these axes."""
        sides = zip(self.cases(place, chosen), (self.x, self.y), (x, y), strict=True)
        return [held * factor(attrs_of(self.data, name)["units"], axis.unit) for held, name, axis in sides]

    def add_markers(self, panel: Panel, place: Place) -> None:
        """Put a kind of marker on the panel for each group."""
        total = self.cases(place)[0].size
        self.left_out += total
        for rank, (label, chosen) in enumerate(self.groups):
            x, y = self.points(place, panel.x, panel.y, chosen)
            across, up = _share_of(panel.x, x), _share_of(panel.y, y)
            shown = np.flatnonzero((abs(across - 0.5) <= 0.5 + 1e-9) & (abs(up - 0.5) <= 0.5 + 1e-9))
            self.left_out -= len(shown)
            if total > _MOST_DRAWN:
                self.thinned = True
                shown = shown[_spread_out(across[shown], up[shown], len(self.groups))]
            if len(x):
                markers = Curve(
                    x[shown], y[shown], label, "", rank, 0, rank, joined=False, filled=rank % 2 == 1
                )
                markers.keyed, markers.size = bool(label), Curve.size if total <= _MOST_LARGE else 2.8
                panel.curves.append(markers)

    def report(self, picture: Picture) -> list[str]:
        """Warn of the cases that are not drawn, and return the note's sentences on them."""
        said = [self.spec.wording.text("thinned")] if self.thinned else []
        if self.left_out:
            picture.warnings.append(Diagnostic("charts.points-not-drawn", count=self.left_out))
            said.append(self.spec.wording.text("points-not-shown", count=self.left_out))
        return said


def _round_edges(quantiles: np.ndarray) -> list[float]:
    """The inner quantiles, rounded to as few digits as keep them apart and within the ends."""
    for digits in range(2, 16):
        edges = [float(f"{edge:.{digits}g}") for edge in quantiles[1:-1]]
        if (np.diff([quantiles[0], *edges, quantiles[-1]]) > 0).all():
            break
    return edges


def _share_of(axis: Axis, values: np.ndarray) -> np.ndarray:
    """Where the values lie along the axis, from 0 to 1."""
    with np.errstate(all="ignore"):
        (low, high), values = (np.log(side) if axis.log else side for side in (np.array(axis.limits), values))
        return (values - low) / (high - low)


def _spread_out(across: np.ndarray, up: np.ndarray, groups: int) -> np.ndarray:
    """The indices of one point from each occupied cell of the frame, so that no outlier is lost."""
    kept, cells = np.random.default_rng(0).permutation(len(across)), 200 / groups**0.75
    while True:
        cell = (across[kept] * cells).astype(int) * 1000 + (up[kept] * cells).astype(int)
        kept = kept[np.sort(np.unique(cell, return_index=True)[1])]
        if len(kept) <= _MOST_DRAWN / groups:
            return kept
        cells *= 0.8
