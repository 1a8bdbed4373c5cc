"""Putting files of points, reference lines and a scan on a chart of curves."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.axes import SIDES, Side
from pilecharts.charts.drawing.picture import Curve, Panel, Picture
from pilecharts.charts.drawing.selection import Place
from pilecharts.charts.drawing.words import text
from pilecharts.charts.kinds.compared import points, references, residuals
from pilecharts.charts.kinds.families import Member, Scale
from pilecharts.charts.kinds.series import Series, Spec
from pilecharts.sweeps.basics.diagnostics import (
    Diagnostic,
)
from pilecharts.sweeps.basics.errors import located

RESIDUALS = "-residuals.csv"


@dataclass
class Comparison:
    spec: Spec
    dataset: xr.Dataset
    """As the chart selects it."""
    groups: list[list[Series]]
    found: list[residuals.Residuals] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.files = points.read(self.spec, self.dataset, self.groups)
        self.scales = [
            {side: Scale.of(group[0].data, getattr(group[0], side), self.spec.wording) for side in SIDES}
            for group in self.groups
        ]

    def series(self, frame: int, place: Place) -> list[points.Given]:
        data = self.groups[frame][0].data
        return [given for given in self.files.series if given.frame == frame and given.is_on(data, place)]

    def lines(self, frame: int, place: Place) -> list[Curve]:
        main, found = self.groups[frame][0], list[Curve]()
        usual: Side = "y" if main.base == "x" else "x"
        with located("reference"):
            for entry in references.entries(self.spec.reference):
                for side in references.sides_on(frame, entry, self.dataset, self.scales, usual):
                    across = main.x if side == "y" else main.y
                    found += references.curves(
                        entry, side, self.dataset, main.data, across, place,
                        self.scales[frame], self.spec.wording,
                    )  # fmt: skip
        return found

    def add(self, frame: int, place: Place, panel: Panel, family: list[Member]) -> None:
        """Put the files' series on the panel, and note how far they lie from its curves."""
        for given in self.series(frame, place):
            found = residuals.compare(given, panel, family if given.computed else [], self.groups[frame][0])
            self.found.append(found)
            panel.curves.append(
                replace(given.curve, colour=found.followed.curve.colour if found.followed else -1)
            )

    def report(self, picture: Picture) -> list[str]:
        """Give the picture its table and warnings, and return the note's sentences."""
        picture.warnings += self.files.warnings
        if not self.files.series:
            return []
        picture.warnings += dict.fromkeys(warning for one in self.found for warning in _unseen(one))
        picture.texts[RESIDUALS] = residuals.table(self.found)
        return residuals.summary(self.found, self.spec.wording)


def _unseen(found: residuals.Residuals) -> Iterator[Diagnostic]:
    for axis, values in zip(found.axes, (found.at, found.given), strict=True):
        slack = 0.01 * np.abs(axis.limits) if axis.log else np.full(2, 0.01 * np.ptp(axis.limits))
        if ((values < axis.limits[0] - slack[0]) | (values > axis.limits[1] + slack[1])).any():
            yield Diagnostic("charts.points-beyond-axis", axis=text.plain(axis.label))
