"""Putting files of points, reference lines and a scan on a chart of curves."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from pilecharts.charts.drawing.axes import SIDES
from pilecharts.charts.drawing.picture import Curve, Panel, Picture
from pilecharts.charts.drawing.selection import Place
from pilecharts.charts.drawing.words import text
from pilecharts.charts.kinds.compared import points, references, residuals
from pilecharts.charts.kinds.families import Member, Scale
from pilecharts.charts.kinds.series import Series, Spec
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import located

RESIDUALS = "-residuals.csv"


class Comparison:
    def __init__(self, spec: Spec, dataset: xr.Dataset, groups: list[list[Series]]) -> None:
        """`dataset` is as the chart selects it, and `groups` holds the computed series of each frame."""
        self.spec, self.dataset, self.groups = spec, dataset, groups
        self.given, self.warnings = points.read(spec, dataset, groups)
        self.found: list[residuals.Residuals] = []
        self.scales = [
            {side: Scale.of(main.data, getattr(main, side), spec.wording) for side in SIDES}
            for main, *_ in groups
        ]

    def series(self, frame: int, place: Place) -> list[points.Given]:
        data = self.groups[frame][0].data
        return [given for given in self.given if given.frame == frame and given.is_on(data, place)]

    def lines(self, frame: int, place: Place) -> list[Curve]:
        """The reference lines of one panel."""
        main, scales, wording = self.groups[frame][0], self.scales[frame], self.spec.wording
        found: list[Curve] = []
        with located("reference"):
            for entry in references.entries(self.spec.reference):
                side, frames = entry.axis(self.dataset, self.scales, references.OTHER[main.base])
                if frame in frames and references.is_name(entry.given):
                    found += entry.of_variable(side, self.dataset, main, place, scales, wording)
                elif frame in frames:
                    found.append(entry.of_value(side, scales[side], wording))
        return found

    def add(self, frame: int, place: Place, panel: Panel, family: list[Member]) -> None:
        """Put the files' series on the panel, and note how far they lie from its curves."""
        for given in self.series(frame, place):
            self.found.append(found := residuals.Residuals(given, panel, family, self.groups[frame][0]))
            colour = found.followed.curve.colour if found.followed else -1
            panel.curves.append(replace(given.curve, colour=colour))

    def report(self, picture: Picture) -> list[str]:
        """Give the picture its table and warnings, and return the note's sentences."""
        picture.warnings += self.warnings
        if not self.given:
            return []
        picture.warnings += dict.fromkeys(warning for one in self.found for warning in _unseen(one))
        picture.texts[RESIDUALS] = residuals.table(self.found)
        return residuals.summary(self.found, self.spec.wording)


def _unseen(found: residuals.Residuals) -> Iterator[Diagnostic]:
    for axis, values in ((found.base_axis, found.at), (found.axis, found.measured)):
        slack = 0.01 * np.abs(axis.limits) if axis.log else np.full(2, 0.01 * np.ptp(axis.limits))
        if ((values < axis.limits[0] - slack[0]) | (values > axis.limits[1] + slack[1])).any():
            yield Diagnostic("charts.points-beyond-axis", axis=text.plain(axis.label))
