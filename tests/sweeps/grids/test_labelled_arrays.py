"""DataArrays keep their units, dimensions and labels. Each result is checked against single cases."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.analyses.reliability.method import FORM_INDEX
from pilecharts.sweeps.analyses.uncertainty import plan_uncertainty
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.registry import get_model

SOIL = {"mu": 0.25, "nu": 0.15, "gamma": 17}
PILES = {"pile": ["P1", "P2", "P3"]}
D = xr.DataArray([600, 800, 1000], PILES, attrs={"units": "mm"}).assign_coords(row=("pile", [1, 1, 2]))
X = xr.DataArray([10.0, 12, 14], PILES)
X_BY_SITE = X * xr.DataArray([1, 1.5], {"site": ["quay", "yard"]})


def sweep(**inputs):
    return pilecharts.sweep("plug", SOIL | inputs, ["capacity"])


@np.errstate(invalid="ignore")  # NumPy reports the flags that the kernel left set
@np.vectorize
def capacity(D, x):
    return pilecharts.calc("plug", SOIL | {"D": D, "x": x})["outputs"]["capacity"]


def test_arrays_are_paired_by_label_and_keep_their_coordinates():
    result = sweep(D=D, x=X[[2, 0, 1]])
    assert result.capacity.dims == ("pile",)
    assert (result.pile.values.tolist(), result.row.values.tolist()) == (PILES["pile"], [1, 1, 2])
    np.testing.assert_array_equal(result.capacity, capacity([0.6, 0.8, 1], X))
    listed = pilecharts.sweep("plug", SOIL, ["capacity"], cases={"D": D, "x": X[::-1]})
    np.testing.assert_array_equal(listed.capacity, result.capacity)


def test_a_lone_array_is_an_axis_named_after_its_input():
    result = sweep(D=D, x=X.rename(pile="other"))
    assert result.capacity.dims == ("D", "x") and result.pile.dims == ("D",)
    assert sweep(D=xr.DataArray([0.6, 1]), x=xr.DataArray([9, 12])).capacity.dims == ("D", "x")
    assert "crossed" in sweep(D=[0.6, 1], x=xr.DataArray([9, 12], {"D": [0.6, 1]})).warnings


@settings(max_examples=20)
@given(st.permutations("ijk"), st.permutations("ijk"), st.integers(1, 40), st.integers(0, 99))
def test_any_dimensions_in_any_blocks_give_what_flat_cases_give(first, second, block, seed):
    random, sizes = np.random.default_rng(seed), {"i": 2, "j": 600, "k": 3}
    arrays = {
        name: xr.DataArray(random.uniform(low, 2 * low, [sizes[dim] for dim in dims]), dims=list(dims))
        for name, low, dims in (("D", 0.6, first[:2]), ("x", 8, second[: 2 + seed % 2]))
    }
    job = Sweep(make_grid("plug", SOIL | {"slip": ["wall", "soil"], "c": 5} | arrays, ["capacity"]))
    result = job.compute()
    flat = {name: result[name].broadcast_like(result.capacity).values.ravel() for name in ("slip", *arrays)}
    listed = pilecharts.sweep("plug", SOIL | {"c": 5}, ["capacity"], cases=flat)
    np.testing.assert_array_equal(result.capacity.values.ravel(), listed.capacity)
    np.testing.assert_array_equal(result.x.transpose(*arrays["x"].dims), arrays["x"])
    region = tuple(slice(block % length, length) for length in job.grid.shape)
    np.testing.assert_array_equal(job.block(region)[0]["capacity"], result.capacity.values[region])


def test_one_result_feeds_another_and_its_blanks_stay_blank():
    grid = SOIL | {"D": [0.6, 0.9]}
    found = pilecharts.solve("plug", grid, "x", output="capacity", target=[500, 900, 1e30], between=(1, 60))
    for diameters in (found.D, [0.6, 0.9], ["900 mm", "600 mm"]):
        again = sweep(D=diameters, x=found.x).sortby("D")
        np.testing.assert_allclose(again.capacity, [[500, 900, np.nan]] * 2)
        assert again.target.attrs["units"] == "kN" and again.x.isnull().sum() == 2
        assert "x is NaN at 2 of its 6 values" in again.warnings
    inputs = SOIL | {"D": found.D, "x": found.x}
    xr.testing.assert_equal(pilecharts.sweep("plug", inputs, ["capacity"], lazy=True).compute(), again)
    mu = {"distribution": "uniform", "from": 0.2, "to": 0.3}
    bands = pilecharts.sensitivity("plug", inputs | {"mu": mu}, ["capacity"], percentiles=[50], samples=256)
    np.testing.assert_allclose(bands.capacity_percentile[..., 0], again.capacity, rtol=0.01)


def test_a_target_lies_along_the_same_dimensions():
    loads = sweep(D=D, x=X_BY_SITE).capacity.reset_coords(drop=True) / 1000
    for target, right in ((loads.T, X_BY_SITE), (loads[::-1, 0], X)):
        target = target.assign_attrs(units="MN")
        found = pilecharts.solve(
            "plug", SOIL | {"D": D}, "x", output="capacity", target=target, between=(1, 60)
        )
        assert found.x.dims == right.dims
        np.testing.assert_allclose(found.x, right)


def test_reductions_and_elasticities_take_several_dimensions():
    inputs = SOIL | {"D": D, "x": X_BY_SITE}
    reduce = {"over": "site", "stats": ["max", "argmax"]}
    reduced = pilecharts.sweep("plug", inputs, ["capacity"], reduce=reduce)
    np.testing.assert_array_equal(reduced.capacity_max, capacity([0.6, 0.8, 1], 1.5 * X))
    assert reduced.site_at_capacity_max.values.tolist() == ["yard"] * 3
    moved = pilecharts.sensitivity("plug", inputs, ["capacity"], method="elasticity", factors=["x"])
    right = np.log(capacity(0.8, 18 * 1.0001) / capacity(0.8, 18)) / np.log(1.0001)
    assert moved.capacity_elasticity.sel(pile="P2", site="yard").item() == pytest.approx(right, rel=1e-3)


def test_stacked_dimensions_and_a_dataset_of_inputs():
    inputs = xr.Dataset({"D": D, "x": X_BY_SITE}).stack(place=["pile", "site"]).assign(SOIL)
    result = pilecharts.sweep("plug", inputs, ["capacity"])
    assert result.site.values.tolist() == ["quay", "yard"] * 3
    np.testing.assert_array_equal(result.capacity, capacity(inputs.D / 1000, inputs.x))


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"D": D, "x": X[:2]}, "2 values along pile, and D has 3"),
        ({"D": D, "x": X.assign_coords(pile=["P1", "P2", "P9"])}, "labels along pile are not those of D"),
        ({"D": 0.6, "x": X_BY_SITE.rename(site="mu")}, "mu, which is also an input"),
        ({"D": 0.6, "x": X_BY_SITE.rename(site="capacity")}, "capacity, which is also an output"),
        ({"D": [0.6, 0.7], "x": X_BY_SITE.rename(site="D").assign_coords(D=[0.6, 0.8])}, "other values of D"),
        ({"D": D, "x": X.to_dataset(name="x")}, "a whole Dataset"),
        ({"D": D, "x": X_BY_SITE - 11}, "impossible"),
        ({"D": D, "x": X_BY_SITE * np.nan}, "every value is NaN"),
    ],
)
def test_what_does_not_fit_is_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        sweep(**inputs)


def test_a_doubled_column_is_refused_in_any_spelling(tmp_path):
    (tmp_path / "twice.csv").write_text("x,D,X [ft]\n12,0.6,40\n")
    for cases in (tmp_path / "twice.csv", pd.read_csv(tmp_path / "twice.csv")):
        with pytest.raises(InputError, match=r"twice|two columns|both"):
            pilecharts.sweep("plug", SOIL, cases=cases)


def test_a_demand_is_paired_by_label_and_a_blank_stays_blank():
    def index(D, x, demand):
        inputs = SOIL | {"D": D, "x": x, "mu": {"distribution": "lognormal", "mean": 0.25, "cov": 0.1}}
        keys = {"method": "reliability", "demand": demand, "samples": 0}
        found = plan_uncertainty(get_model("plug"), inputs, ["capacity"], keys, Path()).compute()
        return found[FORM_INDEX.name("capacity")]

    demand = xr.DataArray([100, 200, 300], PILES)
    found = index(D, X.where(X > 10), demand[::-1])
    np.testing.assert_allclose(found, [np.nan, index(0.8, 12, 200), index(1, 14, 300)], rtol=1e-6)


def test_categories_as_labels_can_be_saved(tmp_path):
    labels = {"pile": pd.Categorical(PILES["pile"])}
    sweep(D=D.assign_coords(labels), x=X.assign_coords(labels)).to_netcdf(tmp_path / "piles.nc")
    assert xr.load_dataset(tmp_path / "piles.nc").pile.values.tolist() == PILES["pile"]


@pytest.mark.parametrize("blank", [pd.NA, pd.NaT, None])
def test_each_of_pandas_blanks_is_blank(blank):
    table = pd.DataFrame({"bottom": [3, 6], "soil": ["sand", "clay"], "N": [10, blank]})
    for frame in (table, table.convert_dtypes()):
        assert [layer.properties.get("N") for layer in pilecharts.read_ground(frame)[0].layers] == [10, None]


def test_a_workbook_has_dates_as_text_and_float32_without_false_digits(tmp_path):
    x = xr.DataArray([5.0], {"day": pd.to_datetime(["2020-01-02"]).as_unit("ns")})
    found = pilecharts.sweep("plug", SOIL | {"D": 1, "x": x}, ["capacity"])
    found["capacity"] = found.capacity.copy(data=np.float32([0.1]))
    pilecharts.write_table(found, tmp_path / "days.xlsx")
    row = pd.read_excel(tmp_path / "days.xlsx").iloc[0]
    assert row["day"].startswith("2020-01-02")
    assert row["capacity [kN]"] == 0.1


def test_a_case_with_a_nan_input_is_in_no_other_warning():
    x = X_BY_SITE.where(X > 10)
    search = {"output": "capacity", "target": [1, 1e9], "between": [0.3, 1]}
    inputs = SOIL | {"c": 5, "x": x, "slip": ["wall", "soil"]}
    found = pilecharts.solve("plug", inputs, "D", **search)
    assert "8 of 24 cases: no solution: capacity stays below" in found.warnings
    swept = pilecharts.sweep("plug", inputs | {"D": [0.6, 0.8]}).capacity
    whole = pilecharts.sweep("plug", inputs | {"D": [0.6, 0.8], "x": x.fillna(5)}).capacity
    np.testing.assert_array_equal(swept, whole.where(x.notnull()))
