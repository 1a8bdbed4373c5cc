"""Judging a figure's text by the extents that Matplotlib really renders."""

import itertools
import logging
import warnings
from unittest import mock

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from pilecharts.charts import plotting
from pilecharts.charts.drawing.style import styled


def sheet(dataset, overlays=None, **keys):
    """A chart's figure and its Drawing, made as write_charts makes them but not saved."""
    plotting.check_charts([keys], dataset, overlays or {})
    kind, spec = plotting.read_chart(keys)
    with styled(spec.look):
        figure = Figure()
        return figure, kind.draw(spec, plotting.prepared(dataset), overlays or {}, figure)


def text_faults(figure):
    """Every text that overlaps another, is cut off or lacks a glyph."""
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
    assert drawn
    page = figure.bbox
    return [
        *(f"warning: {entry}" for entry in [*logged.call_args_list, *(each.message for each in caught)]),
        *(
            f"cut off: {text}"
            for text, box in drawn
            if box.x0 < 0 or box.y0 < 0 or box.x1 > page.x1 or box.y1 > page.y1
        ),
        *(
            f"overlap: {one} | {other}"
            for (one, box), (other, other_box) in itertools.combinations(drawn, 2)
            if box.overlaps(other_box)
        ),
    ]
