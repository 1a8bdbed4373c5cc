"""A dataset records what made it."""

import hashlib
import runpy

import numba
import numpy as np
import pytest
import xarray as xr

import pilecharts

PLUG = {"mu": 0.25, "nu": 0.15, "gamma": 17}
TESTS = "D,x,measured_capacity\n0.6,12,330\n0.8,14,540\n1.0,15,800\n"


def listed(folder, *names):
    return "\n".join(f"{hashlib.sha256((folder / name).read_bytes()).hexdigest()}  {name}" for name in names)


def test_versions_and_cf_attributes():
    attrs = pilecharts.sweep("plug", {"D": 0.6, "x": 12, **PLUG}).attrs
    assert {f"numpy=={np.__version__}", f"numba=={numba.__version__}"} < {*attrs["library_versions"].split()}
    assert attrs["Conventions"].startswith("CF-")
    assert attrs["history"] == f"pilecharts {pilecharts.__version__} evaluated the model plug"
    assert not {"input_files", "model_code"} & attrs.keys()


@pytest.mark.parametrize("storage", ["netcdf", "zarr"])
def test_each_part_of_a_study_lists_its_own_files_wherever_the_folder_is(tmp_path, storage):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/piles.csv").write_text("D,x\n0.6,12\n0.8,14\n")
    (tmp_path / "other.csv").write_text("D,x\n0.6,10\n0.8,11\n")
    constants = "inputs = { mu = 0.25, nu = 0.15, gamma = 17 }\noutputs = 'capacity'\n"
    (tmp_path / "s.toml").write_text(
        f"model = 'plug'\ncases = 'data/piles.csv'\n{constants}storage.format = '{storage}'\n"
        f"[overlays.short]\ncases = 'other.csv'\n{constants}"
    )
    stored = pilecharts.run(tmp_path / "s.toml", tmp_path / "out", explorer=False)
    assert stored.attrs["input_files"] == listed(tmp_path, "data/piles.csv")
    assert str(tmp_path) not in str(stored.attrs)
    overlay = pilecharts.open_dataset(stored.encoding["source"], "short")
    assert overlay.attrs["input_files"] == listed(tmp_path, "other.csv")


def test_a_fit_and_its_reuse_list_their_files_without_an_absolute_path(tmp_path):
    (tmp_path / "tests.csv").write_text(TESTS)
    soil = {"nu": 0.15, "gamma": 17}
    fit = pilecharts.fit("plug", soil, {"mu": 0.25}, output="capacity", cases=tmp_path / "tests.csv")
    assert fit.attrs["input_files"] == listed(tmp_path, "tests.csv")
    fit.to_netcdf(tmp_path / "fit.nc")
    inputs = {"D": [0.6, 0.8], "x": 12, "mu": {"fitted": tmp_path / "fit.nc"}, **soil}
    reduced = pilecharts.sweep("plug", inputs, ["capacity"], reduce={"over": ["D"], "stats": ["min"]})
    sampled = pilecharts.sensitivity("plug", inputs, ["capacity"], samples=64)
    assert reduced.attrs["input_files"] == sampled.attrs["input_files"] == listed(tmp_path, "fit.nc")


def test_two_profiles_of_one_name_are_both_listed(tmp_path):
    paths = [tmp_path / name / "log.csv" for name in "AB"]
    for path, N in zip(paths, (10, 20), strict=True):
        path.parent.mkdir()
        path.write_text(f"hole,bottom,soil,N,gamma\n{path.parent.name},30,sand,{N},18\n")
    found = pilecharts.sweep("meyerhof", {"profile": paths, "hole": "all", "D_outer": 0.6, "L": 10})
    digests = {line.split()[0] for line in found.attrs["input_files"].splitlines()}
    assert digests == {hashlib.sha256(path.read_bytes()).hexdigest() for path in paths}


def test_a_load_test_lists_its_readings(tmp_path):
    (tmp_path / "test.csv").write_text(
        "load [kN],settlement [mm]\n0,0\n200,2\n400,6\n600,15\n700,40\n750,70\n"
    )
    found = pilecharts.loadtests.axial(tmp_path / "test.csv", {"D_outer": 0.5})
    assert found.attrs["input_files"] == listed(tmp_path, "test.csv")


def test_a_users_model_is_stored_with_its_helpers_and_numbers(tmp_path):
    helper = "def area(D):\n    return 0.785 * D**2 * bool(PASSWORD)\n"
    model = "@pilecharts.model(compile=False, vectorised=True)\ndef recorded(D):\n    return N_C * area(D)\n"
    path = tmp_path / "mine.py"
    path.write_text(f"import pilecharts\nN_C, UNUSED, PASSWORD = 9, 1, 'secret'\n{helper}{model}")
    declared = runpy.run_path(str(path))["recorded"]
    path.write_text("# edited since\n" * 20)
    declared.py_func.__globals__["N_C"] = 8
    for found in (
        pilecharts.sweep(declared, {"D": [1, 2]}),
        pilecharts.sweep(pilecharts.compose({"mine": declared, "again": declared}), {"D": [1, 2]}),
    ):
        assert found.attrs["model_code"] == f"N_C = 8\n\n{helper}\n{model}"


def test_the_same_study_gives_the_same_bytes(tmp_path):
    study = {"model": "plug", "outputs": "capacity", "inputs": {"D": [0.6, 0.8], "x": 12, **PLUG}}
    first, second = (pilecharts.run(study, tmp_path / name, explorer=False) for name in "ab")
    xr.testing.assert_identical(first, second)
    assert (tmp_path / "a/study.nc").read_bytes() == (tmp_path / "b/study.nc").read_bytes()
