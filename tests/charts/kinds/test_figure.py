"""Several charts as the lettered panels of one figure."""

import io

import pytest
from chart_data import bowls, pile
from matplotlib import pyplot
from rendered import sheet, text_faults

from pilecharts import InputError, plot
from pilecharts.charts.plotting import check_charts, write_charts

CURVES = {"name": "bowls", "x": "D", "y": "force", "by": "n", "select": {"k": 1}, "title": "Bowls"}
CONTOURS = {"kind": "contours", "x": "D", "y": "n", "z": "force", "select": {"k": 2}}
SCATTER = {"kind": "scatter", "x": "line", "y": "force", "by": "k"}
DEPTH = {"kind": "depth", "x": "moment", "by": "H"}


def test_four_kinds_of_chart_from_two_datasets_at_a_journals_width():
    charts = [CURVES, CONTOURS, SCATTER, DEPTH | {"overlay": "pile"}]
    figure, drawing = sheet(bowls(), {"pile": pile()}, kind="figure", charts=charts, units="tf")
    assert (
        figure.get_figwidth() * 25.4 == pytest.approx(170)
        and not text_faults(figure)
        and not drawing.warnings
    )
    assert [text.get_text() for text in figure.texts] == ["(a) Bowls", "(b)", "(c)", "(d)"]
    assert "tf" in figure.axes[0].get_ylabel() and figure.axes[3].yaxis_inverted()
    assert all(text.get_text().startswith("(c) ") for text in figure.axes[0].get_legend().get_texts())
    assert "(d) * Assumed" in drawing.caption


def test_a_study_names_its_other_charts(tmp_path):
    charts = [CURVES, {"name": "both", "kind": "figure", "charts": ["bowls", CONTOURS], "columns": 1}]
    (written,) = write_charts(charts, bowls(), {}, tmp_path, only=slice(1, 2))
    assert "(a) Bowls" in written.files[0].read_text("utf-8")
    for parts, cause in (
        (["bowl"], "Did you mean 'bowls'"),
        (["both"], "sheet of its own"),
        ([DEPTH], "charts 1"),
    ):
        with pytest.raises(InputError, match=cause):
            check_charts([CURVES, charts[1] | {"charts": parts}], bowls(), {})


def test_a_figure_saved_from_python_embeds_truetype():
    figure = plot(bowls(), kind="figure", charts=[CURVES, DEPTH | {"data": pile()}]).figure
    figure.savefig(pdf := io.BytesIO(), format="pdf")
    pyplot.close(figure)
    assert b"/FontFile2" in pdf.getvalue() and b"/Type3" not in pdf.getvalue()


def test_a_letter_that_the_shipped_fonts_lack_comes_from_an_installed_one():
    figure, _ = sheet(bowls(), **CURVES | {"title": "Pile \u210a"})  # a script g, which STIX has
    assert len(figure.texts[0].get_fontfamily()) == 3 and not text_faults(figure)
