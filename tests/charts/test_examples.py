"""No label on an example's chart sits on another curve. The published figures have this test with their others."""

import pytest
from chart_data import bowls
from checkout import ROOT
from rendered import sheet, text_faults

from pilecharts.charts.plotting import default_charts
from pilecharts.sweeps.studies.planning import compute_study
from pilecharts.sweeps.studies.study import read_study

# envelope.toml has ten thousand million cases.
STUDIES = [path for path in sorted((ROOT / "examples").glob("*.toml")) if path.stem != "envelope"]


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_an_examples_charts_are_legible(path):
    study = read_study(path)
    dataset, overlays = compute_study(study)
    for keys in study.charts or default_charts(dataset):
        figure, drawing = sheet(dataset, overlays, **keys)
        assert not text_faults(figure) and not drawing.warnings


def test_a_label_on_another_curve_is_found():
    figure, _ = sheet(bowls(), x="D", y="force", by="n", select={"k": 1})
    ax = figure.axes[0]
    x, y = ax.transLimits.inverted().transform(ax.texts[0].get_position())
    ax.plot([x, x], [0.9 * y, 1.1 * y])
    assert [fault for fault in text_faults(figure) if fault.startswith("on a curve")]


def test_a_small_contour_chart_has_fewer_levels_and_needs_no_legend():
    data = bowls(n=[1.0, 2.0, 4.0, 8.0])
    data["steep"] = (data.D**4 / data.n**2).drop_attrs(deep=False)
    keys = {"kind": "contours", "x": "D", "y": "n", "z": "steep", "select": {"k": 1}}
    small, large = (sheet(data, **keys, style=style)[0] for style in ("journal", "paper"))
    assert 4 <= len(small.axes[0].lines) < len(large.axes[0].lines)
    assert not text_faults(small) and not text_faults(large) and not small.axes[0].get_legend()
