"""Judging a figure's text by the extents that Matplotlib really renders."""

import logging
import re
import unicodedata
import warnings
from unittest import mock

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from pilecharts.charts import plotting
from pilecharts.charts.drawing.labelling.labels import Labels
from pilecharts.charts.drawing.style import styled
from pilecharts.charts.kinds.marks import runs


def sheet(dataset, overlays=None, **keys):
    """A chart's figure and its Drawing, made as write_charts makes them but not saved."""
    plotting.check_charts([keys], dataset, overlays or {})
    kind, spec = plotting.read_chart(keys)
    with styled(spec.look):
        figure = Figure()
        return figure, kind.draw(spec, plotting.prepared(dataset), overlays or {}, figure)


def text_faults(figure):
    """Every text that overlaps another, sits on a curve that is not its own, is cut off or lacks a glyph."""
    drawn, draw = [], Text.draw

    def record(artist, renderer):
        draw(artist, renderer)
        if artist.get_visible() and artist.get_text().strip():
            drawn.append((artist.get_text(), artist.get_window_extent(renderer)))

    with (
        styled(),
        mock.patch.object(Text, "draw", record),
        mock.patch.object(logging.getLogger("matplotlib.mathtext"), "warning") as logged,
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        FigureCanvasAgg(figure).draw()
        covering = list(_labels_on_curves(figure))
    assert drawn
    page = figure.bbox
    return [
        *covering,
        *(f"warning: {entry}" for entry in [*logged.call_args_list, *(each.message for each in caught)]),
        *(
            f"cut off: {text}"
            for text, box in drawn
            if box.x0 < 0 or box.y0 < 0 or box.x1 > page.x1 or box.y1 > page.y1
        ),
        *(f"overlap: {drawn[one][0]} | {drawn[other][0]}" for one, other in _overlapping(drawn)),
    ]


def _overlapping(drawn):
    """The pairs of texts whose boxes overlap or touch."""
    low, high = (np.array([getattr(box, corner) for _, box in drawn]) for corner in ("min", "max"))
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2)
    return np.argwhere(np.triu(meet, 1))


def _labels_on_curves(figure):
    """Each label whose own rectangle, turned as it is printed, is crossed by a line or marker not its own."""
    for ax in figure.axes:
        curves = [line for line in ax.lines if line.get_transform() is ax.transData]  # not the rule at zero
        for label in ax.texts if any(isinstance(artist, Labels) for artist in ax.artists) else ():
            if not label.get_visible() or label.get_transform() is not ax.transAxes:
                continue
            box = label.get_bbox_patch().get_window_extent()
            turned = Affine2D().rotate_deg_around(*box.get_points().mean(0), -label.get_rotation())
            angle = label.get_rotation()
            label.set_rotation(0)
            upright = label.get_window_extent()
            label.set_rotation(angle)
            crossing = [line for line in curves if _crosses(line, turned, upright)]
            middle = Bbox([turned.transform(box.get_points().mean(0))] * 2).padded(figure.dpi / 72)
            own = [line for line in crossing if _crosses(line, turned, middle) and _names(line, label)]
            for line in crossing:
                if line not in own[:1]:
                    yield f"on a curve: {label.get_text()} | {line.get_label()}"


def _names(line, label):
    """Whether the label could be the line's, in full or shortened."""
    letters = lambda text: set(re.findall(r"\d+", re.sub(r"\\[a-z]+", "", text)))  # noqa: E731
    return not line.get_label().startswith("_") and letters(label.get_text()) <= letters(
        unicodedata.normalize("NFKC", line.get_label()) + " " + line.get_label()
    )


def _crosses(line, turned, box):
    points = turned.transform(line.get_transform().transform(line.get_xydata()))
    if line.get_linestyle() == "None" or len(points) == 1:
        return line.get_marker() != "" and box.count_contains(points) > 0
    pieces = (points[run] for run in runs(np.isfinite(points).all(1)))
    return any(Path(piece).intersects_bbox(box, filled=False) for piece in pieces)
