"""pilecharts.run with a dict in place of a file."""

import tomllib

import numpy as np
import pytest
import xarray as xr
from checkout import ROOT

import pilecharts
from pilecharts.sweeps.files.toml_text import as_toml

SOIL = {"mu": 0.25, "nu": 0.15, "gamma": 17}


def test_a_dict_keeps_the_order_of_its_axes_and_is_stored_as_a_study_that_runs(tmp_path):
    inputs = {"D": {"from": "600 mm", "to": 1, "num": 3}, "x": np.array([10.0, 12.0]), **SOIL}
    found = pilecharts.run({"inputs": inputs, "model": "plug", "solve": None, "title": '杭 "A"'})
    assert found.capacity.dims == ("D", "x")
    xr.testing.assert_equal(found, pilecharts.sweep("plug", inputs))
    (tmp_path / "again.toml").write_text(found.attrs["study"], "utf-8")
    xr.testing.assert_identical(pilecharts.run(tmp_path / "again.toml"), found)


def test_every_example_survives_as_a_dict():
    def tables_in_order(study):
        return {key: repr(value) for key, value in study.items()}

    paths = list((ROOT / "examples").rglob("*.toml"))
    assert len(paths) > 10
    for path in paths:
        study = tomllib.loads(path.read_text("utf-8"))
        assert tables_in_order(tomllib.loads(as_toml(study))) == tables_in_order(study), path


def test_a_value_that_would_lose_its_unit_is_refused():
    D = xr.DataArray([600, 800], attrs={"units": "mm"})
    with pytest.raises(pilecharts.InputError, match=r"inputs: D: .* cannot hold a DataArray"):
        pilecharts.run({"model": "plug", "inputs": {"D": D, "x": 12, **SOIL}})
