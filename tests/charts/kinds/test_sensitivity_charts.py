"""Sensitivity charts, judged by what they draw, and the examples."""

import re

import numpy as np
import pytest
import xarray as xr
from checkout import ROOT
from matplotlib.figure import Figure
from rendered import sheet, text_faults
from uncertain import PILE, SAND, SOIL, uniform

import pilecharts
from pilecharts import InputError, sensitivity
from pilecharts.charts.plotting import check_charts, default_charts
from pilecharts.sweeps.models.own_function import load_models
from pilecharts.sweeps.studies.planning import plan_study
from pilecharts.sweeps.studies.study import read_study

EXAMPLES = ROOT / "examples" / "sensitivity"
METHODS = ("percentiles", "sobol", "morris", "elasticity", "tornado")


def study(method, inputs=None, outputs=("capacity",), **keys):
    keys |= {} if method in ("elasticity", "tornado") else {"samples": 256}
    return sensitivity("plug", SAND | SOIL | (inputs or {}), outputs, method=method, **keys)


def tips(ax):
    return [bar.get_x() + bar.get_width() for bar in ax.patches]


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def test_a_tornado_draws_its_values_widest_first_in_the_units_asked_for():
    result = study("tornado", factors=["gamma", "D", "mu"])
    figure, drawing = sheet(result, kind="tornado", units="tf")
    (ax,) = figure.axes
    ranked = result.sortby("capacity_swing", ascending=False)
    assert list(ranked.factor) == ["mu", "gamma", "D"]
    expected = np.column_stack([ranked.capacity_at_low, ranked.capacity_at_high]).ravel()
    np.testing.assert_allclose(tips(ax), expected / 9.80665)
    assert ax.yaxis_inverted()
    assert rows(ax)[1].replace("\xa0", " ") == "unit weight γ\n1.57 to 1.9 tf/m³"
    assert "from percentile 5 to 95" in drawing.caption
    caption = drawing.caption.replace("\xa0", " ")
    assert "Base values: D = 0.8 m." in caption
    assert "D =" not in next(line for line in caption.splitlines() if line.startswith("Fixed"))


def test_curves_by_factor_are_labelled_with_symbols():
    result = study("sobol", {"D": np.linspace(0.6, 2, 9)})
    (ax,) = sheet(result, x="D", y="capacity_total_order", by="factor")[0].axes
    assert {label.get_text() for label in ax.texts} >= {"μ", "ν", "γ"}


def test_sobol_bars_and_their_intervals_on_a_users_axes():
    result = study("sobol")
    ax = pilecharts.plot(result, Figure().add_subplot())
    np.testing.assert_allclose(tips(ax)[1::2], result.capacity_total_order)
    np.testing.assert_allclose(tips(ax)[::2], result.capacity_first_order)
    whiskers = [line.get_xdata() for line in ax.lines if line.get_marker() == "|"]
    limits = np.column_stack([result.capacity_total_order_low, result.capacity_total_order_high])
    np.testing.assert_allclose(whiskers[1::2], limits)


def test_shapley_bars():
    result = study("shapley", correlation=["mu", "nu", 0.5])
    ax = pilecharts.plot(result, Figure().add_subplot())
    np.testing.assert_allclose(tips(ax), sorted(result.capacity_shapley.values, reverse=True))


def test_reliability_bars_give_the_design_point_in_the_units_asked_for():
    result = study("reliability", demand={"distribution": "gumbel", "mean": 400, "cov": 0.2})
    figure, drawing = sheet(result, kind="reliability", units="tf")
    (ax,), load = figure.axes, result.sel(factor="demand")
    np.testing.assert_allclose(tips(ax), sorted(result.capacity_importance.values, reverse=True))
    said = f"{load.capacity_design_point.item() / 9.80665:.3g} tf, ×{load.capacity_design_point.item() / 400:.2f}"
    assert said in rows(ax)[0].replace("\xa0", " ")
    assert "Failure: F < demand." in drawing.caption and "Gumbel" in drawing.caption
    assert text_faults(figure) == []


@pytest.mark.parametrize(
    ("keys", "drawn"),
    [
        ({"inputs": {"x": [15, 18, 21]}}, ["capacity_reliability_index", "capacity_probability_below"]),
        (
            {
                "inputs": {"x": None},
                "solve": {"for": "x", "output": "beta", "target": [2, 3], "between": [9, 30]},
            },
            ["x"],
        ),
    ],
)
def test_a_reliability_study_gets_a_design_chart(keys, drawn):
    result = study("reliability", demand={"distribution": "gumbel", "mean": 400, "cov": 0.2}, **keys)
    *curves, bars = default_charts(result)
    assert [chart["y"] for chart in curves] == drawn
    assert all(text_faults(sheet(result, **chart)[0]) == [] for chart in (curves[-1], bars))


def test_morris_points():
    result = study("morris")
    (ax,) = sheet(result, kind="morris")[0].axes
    points = [line.get_xydata()[0] for line in ax.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(points, np.column_stack([result.capacity_mu_star, result.capacity_sigma]))


def test_an_ordinary_chart_states_the_distributions_and_never_calls_them_fixed():
    result = study("percentiles", {"x": [10, 20]}, correlation=["mu", "nu", -0.5])
    caption = sheet(result, x="x", y="capacity_percentile", units="us")[1].caption
    assert "unit weight γ, normal (mean 108.2 pcf, sd 6.366 pcf)" in caption
    assert "Rank correlation of μ and ν: −0.5. 256 samples, seed 0." in caption
    assert "μ" not in next(line for line in caption.splitlines() if line.startswith("Fixed"))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("grid", "lang"),
    [
        ({}, "ja"),
        ({"D": np.linspace(0.6, 2, 9), "x": [5, 10, 15, 20, 25], "slip": ["wall", "soil"], "c": 9}, "en"),
    ],
)
def test_default_charts_are_legible(method, grid, lang):
    result = study(method, grid, **({"demand": 900} if method == "percentiles" else {}))
    charts = default_charts(result)
    assert len(charts) == (2 if grid else 1)
    for chart in charts:
        assert text_faults(sheet(result, lang=lang, **chart)[0]) == []


@pytest.mark.parametrize("method", ["tornado", pytest.param("sobol", marks=pytest.mark.slow)])
def test_many_factors_in_several_panels(method):
    layers = {"layer1_c": uniform(5, 15), "layer1_phi": uniform(0, 5), "layer2_mu": uniform(0.2, 0.3)}
    layers |= {
        f"layer{n}_{name}": uniform(*ends)
        for n in (1, 2)
        for name, ends in (("nu", (0.12, 0.3)), ("gamma", (15, 18)))
    }
    inputs = PILE | layers | {"D_outer": uniform(0.6, 0.7), "L": uniform(18, 20)}
    result = sensitivity("open-pile", inputs, ["capacity", "outer_capacity", "pressure"], method=method)
    for keys, said in (({}, True), ({"output": "capacity"}, False)):
        figure, drawing = sheet(result, kind=method, **keys)
        assert text_faults(figure) == []
        assert ("The last 2 factors in rank are not drawn" in drawing.caption) == said


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_missing_result_is_explained(method):
    result = sensitivity(
        "rigid-lateral", {"xi1": uniform(0, 1), "alpha": uniform(-2, 0)}, ["beta"], method=method
    )
    figure, drawing = sheet(result, kind=method)
    assert "the pivot leaves the member" in drawing.caption
    assert text_faults(figure) == []


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"kind": "tornado"}, 'method = "tornado"'),
        ({"select": {}}, "add select = { D = 0.6 }"),
        ({"output": "pressure"}, "unknown output"),
        ({"panels": "factor"}, "name an input of the grid"),
        ({"y_limits": [0, 1]}, "does not apply to bars"),
    ],
)
def test_a_bad_chart_is_refused(keys, said):
    with pytest.raises(InputError, match=re.escape(said)):
        check_charts([{"kind": "sobol", "select": {"D": 1}} | keys], study("sobol", {"D": [0.6, 1]}), {})


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.stem)
def test_each_example_is_a_valid_study(path):
    load_models(EXAMPLES / "my_models.py")
    example = read_study(path)
    skeleton = plan_study(example)[0].skeleton()
    assert example.charts or default_charts(skeleton)
    check_charts(example.charts, skeleton, {})


def test_a_stored_study_is_redrawn_and_tabulated(command, tmp_path):
    assert command("run", EXAMPLES / "tornado.toml", "-o", tmp_path / "a", "--table", "csv").code == 0
    assert command("plot", tmp_path / "a/tornado.nc", "-o", tmp_path / "b").code == 0
    assert (tmp_path / "a/tornado.svg").read_bytes() == (tmp_path / "b/tornado.svg").read_bytes()
    with xr.open_dataset(tmp_path / "a/tornado.nc") as stored:
        assert list(stored.factor) == ["mu", "nu", "gamma", "D", "x", "q_u"]
    assert "0.12 to 0.15" in (tmp_path / "a/tornado.csv").read_text("utf-8")
