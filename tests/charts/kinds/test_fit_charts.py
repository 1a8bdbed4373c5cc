"""The charts of a fit."""

import numpy as np
import pytest
from rendered import sheet, text_faults

import pilecharts
from pilecharts.charts.plotting import default_charts

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
SOIL = {"nu": 0.15, "gamma": 17}


def test_residuals_show_each_named_test_against_each_input():
    cases = {
        "name": ["T1", "T2", "T3"],
        "D": [0.6, 0.8, 1],
        "x": [12, 14, 15],
        "measured_capacity": [385, 510, 790],
    }
    found = pilecharts.fit("plug", SOIL, {"mu": 0.25}, output="capacity", cases=cases)
    assert [keys["kind"] for keys in default_charts(found)] == ["parity", "residuals"]
    figure, drawing = sheet(found, kind="residuals")
    for ax, name in zip(figure.axes, ("D", "x", "capacity"), strict=False):
        (markers,) = (line for line in ax.lines if line.get_marker() == "o")
        np.testing.assert_allclose(markers.get_xydata().T, [found[name], 100 * found.fit_error])
        assert {text.get_text() for text in ax.texts} >= set(cases["name"])
    assert f"{found.mu.item():.4g}" in drawing.caption
    assert text_faults(figure) == [] and not drawing.warnings
    errors = np.sort(found.fit_error)
    _, drawing = sheet(found, kind="residuals", x="D", y_limits=[-1, errors[1:].mean()])
    assert "Points not shown: 1." in drawing.caption and drawing.warnings
    with pytest.raises(pilecharts.InputError, match="no log scale"):
        sheet(found, kind="residuals", y_scale="log")


def test_a_design_equation_is_noted_with_its_range_and_error_in_japanese():
    grid = {"D": [0.5, 1, 1.5], "x": [3, 5, 8], "mu": 0.25, **SOIL}
    found = pilecharts.fit("plug", grid, form="power", variables=["D", "x"], target="capacity")
    _, drawing = sheet(found, **default_charts(found)[0], lang="ja")
    assert f"{found.coefficient.item():g}" in drawing.caption
    assert "適用範囲: D = 0.5～1.5 m" in drawing.caption
    assert "error" not in drawing.caption
