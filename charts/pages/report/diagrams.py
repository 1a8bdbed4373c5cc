"""Diagrams of deflection, moment, shear and axial force along the pile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoMinorLocator, MaxNLocator

from pilecharts.charts.drawing.style import LABEL_SIZE, save_figure, styled
from pilecharts.charts.drawing.words import text
from pilecharts.charts.drawing.words.wording import Wording
from pilecharts.charts.pages.report.notation import DEPTH, Notation
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.basics.quantities import Output
from pilecharts.sweeps.basics.values import Floats

_DRAWN = ("displacement", "moment", "shear", "pile_settlement", "axial_force")
_POINTS, _ACROSS = 161, 4
_PANEL_WIDTH, _PANEL_HEIGHT = 1.65, 3.4
"""In inches."""


@dataclass(frozen=True)
class Diagram:
    model: str
    quantity: Output
    depths: Floats
    values: Floats
    boundaries: Sequence[float]


def diagrams_of(case: Case, model: str) -> Iterator[Diagram]:
    """Those that the model can give for this case. `model` is its name in the study."""
    outputs = {entry.name: entry for entry in case.model.outputs if "z" in entry.needs}
    known, names = case.known, [name for name in _DRAWN if name in outputs]
    if not names or not (tip := case.length) > 0:
        return
    boundaries = [layer.top for layer in case.layers if 0 < layer.top < tip]
    peaks = [known.get(name, 0.0) for name in ("max_moment_depth", "neutral_depth")]
    head = -known.get("height", 0.0)
    depths = np.unique([*np.linspace(head, tip, _POINTS), 0.0, *boundaries, *peaks])
    depths = depths[(head <= depths) & (depths <= tip)]
    rows = case.along("z", depths.tolist())
    for name in names:
        if np.isfinite(values := np.array([row.get(name, np.nan) for row in rows])).any():
            yield Diagram(model, outputs[name], depths, values, boundaries)


def draw_diagrams(diagrams: Sequence[Diagram], notation: Notation, path: Path) -> None:
    """Side by side, on one depth axis. Each has its greatest value ringed and written above it."""
    wording, across = notation.wording, min(len(diagrams), _ACROSS)
    rows, scale = -(-len(diagrams) // across), wording.scale(DEPTH.attrs)
    with styled():
        figure = Figure(
            figsize=(0.5 + max(across, 1.5) * _PANEL_WIDTH, rows * _PANEL_HEIGHT), layout="constrained"
        )
        axes = figure.subplots(rows, across, sharey=True, squeeze=False)
        for ax, diagram in zip(axes.flat, diagrams, strict=False):
            peak = int(np.nanargmax(np.abs(diagram.values)))
            _draw(ax, diagram, peak, wording)
            value = wording.amount(diagram.quantity.attrs, diagram.values[peak])
            at = notation.say("value-at", value=value, depth=notation.depth(diagram.depths[peak], 3))
            text.write_label(ax.title, f"{diagram.model}\n{at}".strip(), LABEL_SIZE)
        for ax in axes.flat[len(diagrams) :]:
            ax.remove()
        for ax in axes[:, 0]:
            text.write_label(ax.yaxis.label, wording.axis(DEPTH.attrs), LABEL_SIZE)
        top, bottom = min(each.depths[0] for each in diagrams), max(each.depths[-1] for each in diagrams)
        axes[0, 0].set_ylim(bottom * scale, top * scale)
        save_figure(figure, path.parent, path.name)


def _draw(ax: Axes, diagram: Diagram, peak: int, wording: Wording) -> None:
    attrs, scale = diagram.quantity.attrs, wording.scale(DEPTH.attrs)
    x, y = diagram.values * wording.scale(attrs), diagram.depths * scale
    ax.fill_betweenx(y, 0, x, color="0.88", lw=0, zorder=0)
    ax.axvline(0, color="black", lw=0.6)
    for depth in [0.0, *diagram.boundaries]:
        ax.axhline(depth * scale, color="black", lw=0.5, ls=(0, (4, 2)))
    ax.plot(x, y, color="black", lw=1.3)
    ax.plot(x[peak], y[peak], "o", mfc="white", mec="black", ms=4.5, clip_on=False, zorder=4)
    ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_minor_locator(AutoMinorLocator())
    ax.grid(which="major", color="0.7", lw=0.4)
    ax.grid(which="minor", color="0.88", lw=0.3)
    text.write_label(ax.xaxis.label, "\n".join(text.wrap(wording.axis(attrs), LABEL_SIZE, 105)), LABEL_SIZE)
