"""Variables that the user derived with xarray, and points held in memory."""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from chart_data import bowls
from matplotlib.figure import Figure
from rendered import sheet

import pilecharts

PILE = {"D_outer": [0.5, 1.0], "L": 30, "EI": 3e5, "k_H": 2e4, "H": [100, 200, 300]}


@pytest.fixture
def result():
    with xr.set_options(keep_attrs=True):
        yield pilecharts.sweep("elastic-lateral", PILE, ["deflection"])


def drawn(data, y, **keys):
    """The y label, the greatest value drawn, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ax = pilecharts.plot(data, Figure().add_subplot(), x="H", y=y, by="D_outer", **keys)
    greatest = np.nanmax(np.concatenate([line.get_ydata() for line in ax.lines]))
    return ax.get_ylabel(), greatest, [str(w.message) for w in caught]


@pytest.mark.parametrize(
    "derive", [lambda d: d.deflection / d.D_outer, lambda d: 2 * d.deflection, lambda d: d.H**2 * d.D_outer]
)
@pytest.mark.parametrize("name", ["r", "deflection_r"])
def test_a_derived_variable_is_drawn_as_it_stands_under_its_own_name(result, derive, name):
    result[name] = derive(result)
    label, greatest, _ = drawn(result, name, units="us")
    assert greatest == result[name].max() and label.lower() == name


def test_the_lost_unit_is_mentioned_and_the_users_own_unit_and_words_are_used(result):
    result["r"] = result.deflection / result.D_outer
    assert "derived from a variable in m" in drawn(result, "r")[2][0]
    result["r"].attrs.update(units="1", long_name="drift")
    assert drawn(result, "r") == ("Drift, r", result.r.max(), [])
    result["r"].attrs = {"units": "m"}
    assert drawn(result, "r", units="us")[:2] == ("r (ft)", pytest.approx(result.r.max() / 0.3048))


def test_a_stored_result_is_treated_alike_and_a_renamed_or_masked_variable_keeps_its_unit(result, tmp_path):
    expected = drawn(result, "deflection")
    assert drawn(result.rename(deflection="y0"), "y0") == expected and "(mm)" in expected[0]
    assert drawn(result.where(result.deflection > 0), "deflection")[:2] == expected[:2]
    result.assign(r=result.deflection / 0.5).to_netcdf(tmp_path / "again.nc")
    assert drawn(pilecharts.open_dataset(tmp_path / "again.nc"), "r")[0] == "r"
    assert drawn((result.deflection / 0.5).rename("r"), "r")[0] == "r"


def in_place(data):
    data["deflection"] *= 1000
    return data


@pytest.mark.parametrize(
    "derive",
    [
        lambda d: d.deflection * 1000,
        lambda d: d * 1000,
        lambda d: d.assign(deflection=d.deflection / d.D_outer),  # which leaves the values at D = 1 m
        lambda d: 0.9 * d.where(d.H > 100),
        lambda d: 2 * d.where(d.H == 100),  # which gives those at 200 kN
        lambda d: d.chunk() * 1000,
        in_place,
        lambda d: in_place(d.sel(H=[100, 300])),
    ],
)
def test_a_variable_changed_under_its_own_name_is_drawn_as_it_stands(result, derive):
    data = derive(result)
    greatest = float((data if isinstance(data, xr.DataArray) else data.deflection).max())
    label, shown, said = drawn(data, "deflection", units="us")
    assert (label, shown) == ("Deflection", greatest) and "derived from a variable in m" in said[0]


@pytest.mark.parametrize(
    "keep",
    [
        lambda d: d.sel(k_H=2e4, H=[100, 300]).sortby("H").copy(deep=True).compute(),
        lambda d: d.sel(k_H=2e4).where(d.H < 300),
        lambda d: d.max("k_H"),
        lambda d: d.where(d.k_H > 1e4).min("k_H").astype("float32"),
        lambda d: d.mean("k_H"),
        lambda d: d.median("k_H"),
        lambda d: d.sel(k_H=2e4).assign_coords(H=2 * d.H),
        lambda d: xr.concat([d, deflections(L=3)], "L").isel(L=1, k_H=0),
    ],
)
def test_selections_and_statistics_keep_their_unit(keep):
    data = keep(deflections())
    label, shown, said = drawn(data, "deflection")
    assert "(mm)" in label and shown == pytest.approx(1000 * data.deflection.max())
    assert not [warning for warning in said if "deflection" in warning]


def deflections(**changes):
    inputs = PILE | {"k_H": [1e4, 2e4, 4e4, 5e4]} | changes
    return pilecharts.sweep("elastic-lateral", inputs, ["deflection"])


@pytest.mark.parametrize("data", [lambda d: 0.9 * d.max("k_H"), lambda d: d.sum("k_H")])
def test_a_statistic_that_is_not_one_of_the_values_loses_its_unit(data):
    assert drawn(data(deflections()), "deflection")[0] == "Deflection"


def test_a_large_result_is_judged_by_a_small_sample_and_a_lazy_one_is_not_trusted():
    inputs = {
        "D": np.linspace(0.5, 2, 400),
        "x": np.linspace(2, 20, 300),
        "mu": 0.25,
        "nu": 0.15,
        "gamma": 17,
    }
    large, lazy = (pilecharts.sweep("plug", inputs, ["capacity"], lazy=lazy) for lazy in (False, True))
    assert xr.Dataset(*large.capacity.attrs["variable"].sample).capacity.size <= 50_000
    charts = [large.max("x"), lazy.isel(x=7), large.isel(x=7) / 3, large.max("x") / 3, lazy.max("x") / 3]
    labels = [pilecharts.plot(data, Figure().add_subplot()).get_ylabel() for data in charts]
    assert ["(kN)" in label for label in labels] == [True, True, False, False, False]


def test_an_input_changed_under_its_own_name_loses_its_unit(result):
    ax = pilecharts.plot(result.assign_coords(H=result.H * 2), Figure().add_subplot(), units="tf")
    assert ax.get_xlabel() == "H" and ax.lines[0].get_xdata().max() == 600


X, Y = np.array([0.5, 1.0, 1.5]), np.array([110.0, 130.0, 190.0])


@pytest.mark.parametrize(
    "points",
    [
        {"x": X, "y": Y},
        {"x": list(X), "y": xr.DataArray(Y / 1000, attrs={"units": "MN"})},
        pd.DataFrame({"D [mm]": 1000 * X, "force": Y}),
        {"data": pd.DataFrame({"b": Y, "a": X}), "x": "a", "y": "b"},
        pd.DataFrame({"force": Y}, pd.Index(X, name="D")),
    ],
)
def test_points_may_be_arrays_or_a_dataframe(points):
    figure, drawing = sheet(bowls(), x="D", y="force", select={"n": 1, "k": 1}, points=points)
    (markers,) = (line for line in figure.axes[0].lines if line.get_linestyle() == "None")
    assert markers.get_xydata() == pytest.approx(np.column_stack([X, Y])) and "3 points" in drawing.caption


def test_arrays_of_unequal_length_are_refused():
    with pytest.raises(pilecharts.InputError, match="x has 3 values and y has 2"):
        sheet(bowls(), x="D", y="force", select={"n": 1, "k": 1}, points={"x": X, "y": Y[:2]})
