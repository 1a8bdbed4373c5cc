"""The kind `morris`: the size of each factor's effect, against how much that effect varies."""

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.picture import Axis, Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.kinds.sensitivity.slices import Ranking, Slices, Spec

_MOST_LABELS = 12


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Slices:
    found = Slices(spec, dataset)
    for attrs in found.outputs.values():
        for side in axes.SIDES:
            axes.given_limits(spec, side, attrs)
    return found


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    found, key = check(spec, dataset, overlays), [spec.wording.text("morris-key")]
    if len(found.rankings[0].factors) > _MOST_LABELS:
        key.append(spec.wording.text("factors-named", count=_MOST_LABELS))
    has_gaps = any(np.isnan(ranking.values["mu_star"]).any() for ranking in found.rankings)
    return found.picture([_panel(found, ranking) for ranking in found.rankings], key, has_gaps)


def _panel(found: Slices, ranking: Ranking) -> Panel:
    spec, values = found.spec, ranking.values

    def axis(side: axes.Side, statistic: str, reach: str) -> Axis:
        # A factor that acts in proportion has no spread, and its point belongs on the axis.
        room = [] if getattr(spec, f"{side}_scale") == "log" else [0, 0.2 * values["mu_star"][0]]
        attrs = attrs_of(found.data, f"{ranking.output}_{statistic}")
        shown = np.r_[values[statistic], 1.08 * values[reach], room]
        return axes.make_axis(spec, side, [attrs], [shown], False, auto="linear")

    panel = Panel(axis("x", "mu_star", "mu_star_high"), axis("y", "sigma", "sigma"), ranking.title)
    for rank, name in enumerate(ranking.factors):
        size, low, high, spread = (values[key][rank] for key in found.method.statistics)
        if np.isfinite(size + spread):
            label = spec.wording.symbol(found.factors[name]) if rank < _MOST_LABELS else ""
            panel.points.append(Point([size], [spread], label))
            if high - low > 1e-3 * values["mu_star"][0]:
                panel.curves.append(Curve(np.array([low, high]), np.full(2, spread), width=0.9))
    return panel


KIND = framed_kind(Spec, check, picture)
