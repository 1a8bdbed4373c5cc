"""Every case of a study as a point on one pair of axes, for scatter, parity and residual charts."""

import itertools

import numpy as np
import xarray as xr
from pydantic import Field

from pilecharts.charts.drawing import axes, selection
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point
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
    by: Names = Field(default_factory=list, max_length=1)


class Pool:
    """The cases of `x` and `y`. An axis that only `x` has is pooled, unless such axes are `refused`."""

    def __init__(self, spec: PooledSpec, dataset: xr.Dataset, x: str, y: str, refused: bool = False) -> None:
        data, names = panels.selected(spec, dataset), {}
        for key, name in zip(("x", "y", "by"), (x, y, *spec.by), strict=False):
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
                data = selection.without(data, [dimension])
        self.spec, self.data = spec, data
        self.x, self.y, self.by = names["x"], names["y"], names.get("by", "")
        self.places, self.groups = panels.places(spec, data), self._groups()
        self.limits = {
            side: axes.given_limits(spec, side, attrs_of(data, names[side])) for side in axes.SIDES
        }
        self.left_out, self.thinned = 0, False

    def _groups(self) -> list[tuple[str, xr.DataArray | bool]]:
        """The label of each kind of marker, and which cases it stands for. Many values are divided into ranges."""
        if not self.by or (self.by in self.data.data_vars and not selection.has_results(self.data)):
            return [("", True)]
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
        scale, found = wording.scale(attrs), list[tuple[str, xr.DataArray | bool]]()
        edges = _round_edges(np.quantile(values * scale, np.linspace(0, 1, _RANGES + 1)))
        for low, high in itertools.pairwise([-np.inf, *edges, np.inf]):
            sign, end = ("≥", low) if high == np.inf else ("<", high)
            label = f"{wording.symbol(attrs)} {sign} {wording.amount(attrs, end / scale, 12)}"
            label = f"{number(low, 12)} ≤ {label}" if np.isfinite(high - low) else label
            found.append((label, (by * scale >= low) & (by * scale < high)))
        return found

    def values(self, name: str, place: Place, chosen: xr.DataArray | bool = True) -> np.ndarray:
        """A variable's stored values in the `chosen` cases of one panel."""
        mask = xr.DataArray(chosen).variable
        for key, value in place.items():
            mask = mask & (self.data.variables[key] == value)
        if self.y in self.data.coords:  # Cases without a measured value are not load tests.
            mask = mask & self.data.variables[self.y].notnull()
        spanned = [mask, *(self.data.variables[key] for key in (self.x, self.y, self.by or self.x))]
        sizes = {dimension: size for each in spanned for dimension, size in each.sizes.items()}
        return self.data.variables[name].set_dims(sizes).values[mask.set_dims(sizes).values]

    def points(self, place: Place, x: Axis, y: Axis, chosen: xr.DataArray | bool = True) -> list[np.ndarray]:
        """The values of x and y in the same cases, in the units of these axes."""
        return [
            self.values(name, place, chosen) * factor(attrs_of(self.data, name)["units"], axis.unit)
            for name, axis in ((self.x, x), (self.y, y))
        ]

    def add_markers(self, panel: Panel, place: Place) -> None:
        """Put a kind of marker on the panel for each group, and count the cases that are left out."""
        total = self.values(self.x, place).size
        self.left_out += total
        for rank, (label, chosen) in enumerate(self.groups):
            x, y = self.points(place, panel.x, panel.y, chosen)
            across, up = panel.x.share(x), panel.y.share(y)
            shown = np.flatnonzero((abs(across - 0.5) <= 0.5 + 1e-9) & (abs(up - 0.5) <= 0.5 + 1e-9))
            self.left_out -= len(shown)
            if total > _MOST_DRAWN:
                self.thinned = True
                shown = shown[_spread_out(across[shown], up[shown], len(self.groups))]
            if len(x):
                markers = Curve(x[shown], y[shown], label, colour=rank, marker=rank, joined=False)
                markers.filled, markers.keyed = rank % 2 == 1, bool(label)
                markers.size = Curve.size if total <= _MOST_LARGE else 2.8
                panel.curves.append(markers)

    def add_names(self, panel: Panel, place: Place, variable: str, most: int) -> bool:
        """Name each point by the variable's value, unless there are more than `most`. Returns whether it did."""
        if len(names := self.values(variable, place)) > most:
            return False
        spots = zip(*self.points(place, panel.x, panel.y), names, strict=True)
        panel.points += [Point([x], [y], str(name), marker="") for x, y, name in spots if np.isfinite(y)]
        return True

    def report(self, picture: Picture) -> list[str]:
        """Warn of the cases that have no value or lie beyond the axes, and return the note's sentences."""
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


def _spread_out(across: np.ndarray, up: np.ndarray, groups: int) -> np.ndarray:
    """The indices of points from ever larger cells of the frame, until they are few enough to draw."""
    kept, cells = np.random.default_rng(0).permutation(len(across)), 200 / groups**0.75
    while True:
        kept = kept[axes.one_per_cell(across[kept], up[kept], cells)]
        if len(kept) <= _MOST_DRAWN / groups:
            return kept
        cells *= 0.8
