"""The kind `morris`: the size of each factor's effect, against how much that effect varies."""

import numpy as np
import xarray as xr

from pilecharts.charts.drawing import axes
from pilecharts.charts.drawing.kind import framed_kind
from pilecharts.charts.drawing.picture import Curve, Panel, Picture, Point
from pilecharts.charts.drawing.selection import attrs_of
from pilecharts.charts.drawing.spec import Overlays
from pilecharts.charts.kinds.sensitivity.slices import Ranking, Slices, Spec, slices

_MOST_LABELS = 12
_SHOWN = {"x": "mu_star", "y": "sigma"}


def check(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> None:
    for attrs in slices(spec, dataset).outputs.values():
        for side in axes.SIDES:
            axes.given_limits(spec, side, attrs)


def picture(spec: Spec, dataset: xr.Dataset, overlays: Overlays) -> Picture:
    found = slices(spec, dataset)
    rankings = found.rankings()
    key = [spec.wording.text("morris-key")]
    if len(rankings[0].factors) > _MOST_LABELS:
        key.append(spec.wording.text("factors-named", count=_MOST_LABELS))
    outputs = list(found.outputs) * len(found.places)
    drawn = [_panel(found, ranking, output) for ranking, output in zip(rankings, outputs, strict=True)]
    return found.picture(drawn, key, any(np.isnan(ranking.values["mu_star"]).any() for ranking in rankings))


def _panel(found: Slices, ranking: Ranking, output: str) -> Panel:
    spec, values = found.spec, ranking.values
    frame = []
    for side, reach in zip(axes.SIDES, (values["mu_star_high"], values["sigma"]), strict=True):
        logarithmic = getattr(spec, f"{side}_scale") == "log"
        # A factor that acts in proportion has no spread, and its point belongs on the axis.
        room = [] if logarithmic else [0, 0.2 * values["mu_star"][0]]
        shown = np.r_[values[_SHOWN[side]], 1.08 * reach, room]
        scaled = spec.model_copy(update={f"{side}_scale": "log" if logarithmic else "linear"})
        frame.append(
            axes.make_axis(scaled, side, [attrs_of(found.data, f"{output}_{_SHOWN[side]}")], shown, False)
        )
    panel = Panel(frame[0], frame[1], ranking.title)
    for rank, name in enumerate(ranking.factors):
        size, low, high, spread = (
            values[key][rank] for key in ("mu_star", "mu_star_low", "mu_star_high", "sigma")
        )
        if np.isfinite(size + spread):
            label = spec.wording.symbol(found.factors[name]) if rank < _MOST_LABELS else ""
            panel.points.append(Point([size], [spread], label))
            if high - low > 1e-3 * values["mu_star"][0]:
                panel.curves.append(Curve(np.array([low, high]), np.full(2, spread), width=0.9))
    return panel


KIND = framed_kind(Spec, check, picture)
