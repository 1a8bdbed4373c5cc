"""Charts that pool a study's cases: scatter, parity of any two variables, and curves by a column."""

import io
import re

import numpy as np
import pytest
import xarray as xr
from chart_data import attrs, bowls
from rendered import sheet, text_faults

from pilecharts import InputError


def cloud(count, law=lambda x: 3 * x**1.5, noise=0.2):
    random = np.random.default_rng(0)
    x = np.exp(random.normal(size=count))
    y = law(x) * np.exp(noise * random.normal(size=count))
    columns = {"x": (x, "m"), "y": (y, "kN"), "k": (np.arange(count) % 3, "1")}
    return xr.Dataset({name: ("case", values, attrs(name, unit)) for name, (values, unit) in columns.items()})


def markers(ax):
    return [line for line in ax.lines if line.get_linestyle() == "None"]


def test_a_million_cases_give_their_law_keep_an_outlier_and_stay_small():
    data = cloud(10**6)
    data.y[7] = 1e5
    figure, drawing = sheet(data, kind="scatter", x="x", y="y", by="k")
    assert "y = 3 * x ** 1.5 (x in m, y in kN)" in drawing.caption
    # A lognormal scatter of 0.2 has 95% of its cases within exp(±1.96 × 0.2).
    low, high = map(float, re.search(r"band, −([\d.]+)% to \+([\d.]+)%", drawing.caption).groups())
    assert (low, high) == pytest.approx((32.4, 48.0), abs=0.3)
    groups = markers(figure.axes[0])
    assert len(groups) == 3 and max(line.get_ydata().max() for line in groups) == 1e5
    figure.savefig(svg := io.BytesIO(), format="svg")
    assert svg.tell() < 400_000 and not text_faults(figure)


def test_the_printed_line_is_in_the_charts_units_and_has_the_digits_that_it_needs():
    data = cloud(50, noise=0)
    data = data.assign(x=data.x.copy(data=1000 + data.x.values), y=data.y.copy(data=7.123 * data.x.values))
    _, drawing = sheet(data, kind="scatter", x="x", y="y", units="tf", fit="linear")
    slope, intercept = map(float, re.search(r"y = (\S+) \* x - (\S+) ", drawing.caption).groups())
    assert slope * 1002 - intercept == pytest.approx(2 * 7.123 / 9.80665, abs=0.01)


def test_a_grid_is_pooled_and_an_output_groups_it_in_ranges():
    figure, drawing = sheet(bowls(), kind="scatter", x="line", y="force", by="shift", fit=False)
    groups = markers(figure.axes[0])
    assert sum(len(line.get_xdata()) for line in groups) == 61 * 3 * 2 and len(groups) == 4
    edge = float(re.fullmatch(r"y < ([\d.]+)\smm", groups[0].get_label())[1])
    assert groups[0].get_ydata().max() < 100 * edge <= groups[1].get_ydata().min()
    assert "Line" not in drawing.caption


def test_cases_that_only_repeat_along_an_axis_count_once():
    _, drawing = sheet(cloud(40).expand_dims(z=[0, 1, 2]), kind="scatter", x="x", y="y")
    assert "on 40 cases" in drawing.caption


def test_cases_without_a_value_are_counted():
    data = cloud(40)
    data.y[:3] = np.nan
    _, drawing = sheet(data, kind="scatter", x="x", y="y")
    assert "on 37 cases" in drawing.caption and drawing.warnings[0].count == 3


def test_a_power_law_says_which_cases_it_cannot_take_and_a_few_cases_all_lie_in_the_band():
    data = cloud(12)
    data.y[:2] = -1
    figure, drawing = sheet(data, kind="scatter", x="x", y="y", fit="power", x_scale="log", y_scale="log")
    assert {one.code: one.count for one in drawing.warnings}["charts.not-fitted"] == 2
    lower, upper = (np.log(line.get_xydata()).T for line in figure.axes[0].lines[-2:])
    x, y = np.log(data.x.values[2:]), np.log(data.y.values[2:])
    assert (np.interp(x, *lower) - 1e-9 <= y).all() and (y <= np.interp(x, *upper) + 1e-9).all()


def test_parity_takes_any_two_variables_in_like_units():
    data = cloud(9).assign_coords(case_name=("case", [f"TP-{number}" for number in range(9)]))
    data["twice"] = ("case", 2 * data.y.values / 1000, attrs("T", "MN"))
    figure, drawing = sheet(data, kind="parity", x="y", y="twice")
    (points,) = markers(figure.axes[0])
    assert points.get_ydata() == pytest.approx(2 * points.get_xdata())
    assert "n = 9, median λ 2, mean 2" in drawing.caption
    assert {text.get_text() for text in figure.axes[0].texts} >= set(data.case_name.values)
    with pytest.raises(InputError, match="name like units"):
        sheet(data, kind="parity", x="x", y="y")


@pytest.mark.parametrize("x", ["n", "g"])
def test_a_column_of_a_table_gives_a_marker_for_each_of_its_values(x):
    n, K = np.linspace(1, 9, 60), np.tile([1.0, 2, 3], 20)
    data = xr.Dataset(
        {"g": ("case", n / K), "y": ("case", n * K)},
        {"case": np.arange(60), "n": ("case", n, attrs("n")), "K": ("case", K, attrs("K"))},
    )
    groups = markers(sheet(data, x=x, y="y", by="K")[0].axes[0])
    assert len({line.get_marker() for line in groups}) == 3
    assert groups[1].get_ydata() == pytest.approx(2 * n[1::3])
    assert len(sheet(data, x=x, y="y", panels="K")[0].axes) == 3


def test_a_parity_axis_that_starts_at_zero_stays_linear_beside_a_log_one():
    data = xr.Dataset({"a": ("case", [1.0, 20, 300]), "b": ("case", [2.0, 25, 200])})
    keys = {"x_limits": [0, 400], "y_limits": [1, 400], "y_scale": "log"}
    (ax,) = sheet(data, kind="parity", x="a", y="b", **keys)[0].axes
    assert (ax.get_xscale(), ax.get_xlim(), ax.get_yscale()) == ("linear", (0, 400), "log")
