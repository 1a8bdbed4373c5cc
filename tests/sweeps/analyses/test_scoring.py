"""The measured values here are made up."""

import statistics

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pilecharts
from pilecharts import InputError

PILES = {"D_outer": [0.3, 0.4, 0.5, 0.6], "L": [10, 12, 14, 16], "N": [10, 20, 15, 30]}
MEASURED = [400, 2100, None, 3000]
HOLES = [
    {"hole": "A", "top": 0, "bottom": 11, "soil": "sand", "N": 10},
    {"hole": "B", "top": 0, "bottom": 20, "soil": "sand", "N": 20},
]


def scored(inputs=None, **options):
    return pilecharts.sweep(
        "meyerhof", inputs or {}, cases=PILES | {"measured_capacity": MEASURED}, **options
    )


def test_the_ratio_and_its_statistics():
    found = scored(outputs=["shaft_capacity"])
    ratios = [m / p for m, p in zip(MEASURED, found.capacity.values, strict=True) if m]
    np.testing.assert_allclose(found.capacity_ratio[[0, 1, 3]], ratios)
    assert np.isnan(found.capacity_ratio[2]) and found.measured_capacity.units == "kN"
    expected = 3, statistics.median(ratios), np.mean(ratios), statistics.stdev(ratios) / np.mean(ratios)
    assert [found[f"capacity_ratio_{key}"] for key in ("count", "median", "mean", "cov")] == pytest.approx(
        expected
    )


def test_each_place_on_another_axis_has_its_statistics():
    inputs = {"L_b": [1, 2, 3]}
    found, lazy = scored(inputs), scored(inputs, lazy=True)
    assert found.capacity_ratio_median.sel(L_b=2) == scored({"L_b": 2}).capacity_ratio_median
    np.testing.assert_array_equal(lazy.capacity_ratio, found.capacity_ratio)
    reduced = scored(inputs, reduce={"over": ["case"], "stats": ["mean"]})
    np.testing.assert_allclose(reduced.capacity_ratio_mean, found.capacity_ratio_mean)


def test_a_test_with_no_prediction_is_counted_out_aloud():
    found = pilecharts.sweep("meyerhof", {}, cases=PILES | {"N": [0, 5, 5, 5], "measured_capacity": MEASURED})
    assert found.capacity_ratio_count == 2 and "1 of 4 cases: the predicted capacity is 0" in found.warnings


@pytest.mark.parametrize("heading", ["measured_capacity [MN]", "Measured capacity (MN)"])
def test_files_and_frames_with_units_and_blanks(heading, tmp_path):
    frame = pd.DataFrame(PILES | {heading: [0.4, 2.1, np.nan, 3]})
    frame.to_csv(tmp_path / "tests.csv", sep=";", decimal=",", index=False)
    for cases in (frame, tmp_path / "tests.csv"):
        found = pilecharts.sweep("meyerhof", {}, cases=cases)
        np.testing.assert_allclose(found.capacity_ratio, scored().capacity_ratio)


@pytest.mark.parametrize("model", ["meyerhof", pilecharts.compose("meyerhof", {"allowable": "capacity / 3"})])
def test_each_test_may_have_its_own_hole(model):
    cases = {"hole": ["b", "A", "B"], "L": [18, 10, 12], "measured_capacity": [2000, 700, 1500]}
    found = pilecharts.sweep(model, {"profile": HOLES, "D_outer": 0.4}, cases=cases)
    uniform = pilecharts.sweep("meyerhof", {"D_outer": 0.4}, cases={"N": [20, 10, 20], "L": cases["L"]})
    np.testing.assert_allclose(found.capacity_ratio, cases["measured_capacity"] / uniform.capacity)
    assert list(found.hole) == ["B", "A", "B"]


@pytest.mark.parametrize(
    ("column", "complaint"),
    [
        ({"measured_capcity": MEASURED}, "capacity"),
        ({"measured_capacity [m]": MEASURED}, "measured_capacity"),
        ({"measured_capacity": [1, 2]}, "2 values, for 4 rows"),
        ({"measured_friction": MEASURED}, "friction needs z"),
    ],
)
def test_refusals(column, complaint):
    with pytest.raises(InputError, match=complaint):
        pilecharts.sweep("meyerhof", {}, cases=PILES | column)


def test_the_parity_chart_puts_each_test_at_its_values():
    found = scored()
    ax = pilecharts.plot(found, Figure().subplots(), kind="parity", display_units=["MN"])
    (points,) = [line for line in ax.lines if line.get_linestyle() == "None"]
    np.testing.assert_allclose(points.get_xydata(), np.c_[found.capacity[[0, 1, 3]] / 1000, [0.4, 2.1, 3]])
    assert ax.get_xlim() == ax.get_ylim() and "Measured" in ax.get_ylabel()
    with pytest.raises(InputError, match="needs load tests"):
        pilecharts.plot(pilecharts.sweep("meyerhof", {}, cases=PILES), kind="parity")


def test_an_analysis_that_gives_no_ratios_questions_the_measured_column():
    cases = {"D_outer": [0.3, 0.4], "L": [10, 12], "measured_capacity": [400, 900]}
    solved = pilecharts.solve(
        "meyerhof", {}, "N", output="capacity", target=600, between=[2, 50], cases=cases
    )
    sampled = pilecharts.sensitivity("meyerhof", {"N": 20}, method="elasticity", cases=cases)
    for found in (solved, sampled):
        assert "measured_capacity is not compared" in found.warnings
    assert "not compared" not in scored().warnings
