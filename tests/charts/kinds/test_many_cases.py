"""Cases are markers, however many there are and whatever their dimension is called."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from rendered import sheet

import pilecharts
from pilecharts.charts.plotting import default_charts, write_charts

SOIL = {"mu": 0.25, "nu": 0.15, "gamma": 17}


def test_a_long_table_gives_a_small_chart_that_keeps_its_outlier(tmp_path):
    uniform = np.random.default_rng(0).uniform
    cases = {"D": uniform(0.6, 1, 100_000), "x": uniform(5, 20, 100_000)}
    cases["x"][777] = 25
    result = pilecharts.sweep("plug", SOIL, ["capacity"], cases=cases)
    (keys,) = default_charts(result)
    assert keys["x"] == "x"
    assert sheet(result, **keys)[0].axes[0].lines[0].get_xdata().max() == 25
    (chart,) = write_charts([keys], result, {}, tmp_path)
    assert max(file.stat().st_size for file in chart.files) < 1e6


def test_inputs_that_vary_together_are_not_joined_and_dates_are_words():
    driven = {"driven": pd.date_range("2020-03-01", periods=3)}
    piles = {"D": xr.DataArray([0.6, 1, 0.8], driven), "x": xr.DataArray([10, 12, 20], driven)}
    result = pilecharts.sweep("plug", SOIL | piles, ["capacity"])
    assert sheet(result, x="D", y="capacity")[0].axes[0].lines[0].get_linestyle() == "None"
    labels = pilecharts.plot(result, sheet(result, x="D", y="capacity")[0].add_subplot()).get_xticklabels()
    assert labels[0].get_text() == "2020-03-01"


def test_a_value_is_found_in_a_column_that_has_blanks():
    cases = {"D": [0.6, 0.8, 1], "measured_capacity": [0.1 + 0.2, np.nan, 500]}
    result = pilecharts.sweep("plug", SOIL | {"x": [5, 10]}, ["capacity"], cases=cases)
    (ax,) = sheet(result, x="x", y="capacity", select={"measured_capacity": 0.3})[0].axes
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), result.capacity.isel(case=0))
    with pytest.raises(pilecharts.InputError, match="blank in some cases"):
        sheet(result, x="x", y="capacity", panels="measured_capacity")
