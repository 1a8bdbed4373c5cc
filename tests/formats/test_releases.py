"""Datasets and studies that releases stored. Add to these; never change them."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import xarray as xr
from rendered import sheet, text_faults

import pilecharts
from pilecharts.charts.plotting import default_charts
from pilecharts.sweeps.basics.diagnostics import diagnostics_of

HERE = Path(__file__).parent
STORED = sorted(path for suffix in ("nc", "zarr") for path in HERE.glob(f"*/*.{suffix}"))


def test_each_kind_of_result_is_kept():
    assert len(STORED) >= 12


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_stored_result_opens_whole_is_redrawn_and_its_study_still_gives_it(path, command, tmp_path):
    stored, today = pilecharts.open_dataset(path), pilecharts.run(path.with_suffix(".toml"))
    assert stored.attrs["study"] == path.with_suffix(".toml").read_text("utf-8")
    for name, variable in stored.variables.items():
        assert (variable.dims, variable.attrs["units"]) == (today[name].dims, today[name].attrs["units"])
        if variable.dtype.kind != "f":
            assert variable.values.tolist() == today[name].values.tolist()
        elif "sensitivity" in stored.attrs:  # SciPy does not promise the same samples in every version
            np.testing.assert_allclose(variable, today[name], rtol=0.02, atol=0.02)
        else:
            np.testing.assert_allclose(variable, today[name], rtol=1e-6, atol=1e-9)
    assert command("plot", path, "-o", tmp_path).code == 0
    assert list(tmp_path.glob("*.svg"))


@pytest.mark.parametrize("name", ["sweep", "sobol", "percentiles", "nomogram"])
def test_a_result_opened_by_plain_xarray_can_be_drawn_and_tabulated(name, tmp_path):
    with xr.open_dataset(HERE / f"v1/{name}.nc") as dataset:
        pilecharts.write_table(dataset, tmp_path / "table.csv")
        for keys in default_charts(dataset):
            assert text_faults(sheet(dataset, **keys)[0]) == []


@pytest.mark.parametrize("path", sorted(HERE.glob("release-*/*.nc")), ids=lambda path: path.name)
def test_a_stored_result_keeps_its_attributes_and_warnings(path):
    opened = pilecharts.open_dataset(path)
    with xr.open_dataset(path) as raw:
        assert set(raw.variables) == set(opened.variables)
        assert {name: opened.attrs[name] for name in raw.attrs} == raw.attrs
    assert [entry.text() for entry in diagnostics_of(opened.attrs)] == raw.attrs["warnings"].splitlines()


def test_a_stored_overlay_opens():
    overlay = pilecharts.open_dataset(HERE / "v1/sweep.nc", overlay="clay")
    xr.testing.assert_allclose(overlay.capacity, np.pi * overlay.D * 20 * 20)


def test_a_later_format_is_refused(tmp_path):
    with netCDF4.Dataset(path := shutil.copy(HERE / "v1/reduced.nc", tmp_path), "a") as file:
        file.format_version = 999
    with pytest.raises(pilecharts.InputError, match="999"):
        pilecharts.open_dataset(path)
