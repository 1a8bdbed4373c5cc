"""No file of the user's is replaced, and a folder is all old or all new. Windows' locks are simulated."""

import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import pytest
import xarray as xr

import pilecharts
from pilecharts import InputError
from pilecharts.runner import Run
from pilecharts.sweeps.files import writing
from pilecharts.sweeps.files.ownership import MANIFEST, read_manifest
from pilecharts.sweeps.files.writing import staging
from pilecharts.sweeps.studies.study import parse_study

# With no axis there is no chart, which keeps these runs quick.
STUDY = (
    'model = "plug"\noutputs = ["capacity"]\ninputs = { D = 0.6, x = 12, mu = 0.25, nu = 0.15, gamma = 17 }\n'
)
GRID = STUDY.replace("0.6", "[0.6, 0.8]")
ZARR = 'storage.format = "zarr"\n'
FORMATS = pytest.mark.parametrize("storage", ["", ZARR], ids=["netcdf", "zarr"])


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and file.suffix != ".lock")
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def write(folder, **texts):
    with staging(folder) as stage:
        for name, text in texts.items():
            (stage / name).write_text(text)


@pytest.fixture
def run(command, tmp_path):
    def run(text, *words, folder="out"):
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return command("run", tmp_path / "s.toml", "-o", tmp_path / folder, "--no-explorer", *words)

    return run


@pytest.fixture
def no_computing(monkeypatch):
    monkeypatch.setattr("pilecharts.sweeps.grids.sweep.Sweep.fill_part", lambda *_: pytest.fail("computed"))


@pytest.mark.parametrize("name", ["index.html", "s.csv", "s.xlsx", "s.nc", "capacity.png", "capacity.svg"])
def test_a_users_file_stops_the_run_before_it_computes(run, tmp_path, no_computing, name):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    finished = run(GRID, "--table", "csv", "--table", "xlsx")
    assert finished.code == 2 and f"{name} was not written by pilecharts" in finished.err
    assert contents(tmp_path / "out") == {name: b"mine"}


def test_a_users_own_datasets_are_not_ours(run, tmp_path, no_computing):
    (tmp_path / "out").mkdir()
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "out/s.nc")
    xr.Dataset({"a": 1}).to_zarr(tmp_path / "out/s.zarr", consolidated=False)
    assert "s.nc was not written" in run(GRID).err
    assert "s.zarr was not written" in run(GRID + ZARR).err


def test_a_file_that_is_read_is_never_replaced_though_we_wrote_it(run, tmp_path, no_computing):
    write(tmp_path, **{"s.csv": "x\n12\n"})
    (tmp_path / "link").symlink_to(tmp_path)
    finished = run('cases = "s.csv"\n' + STUDY.replace("x = 12,", ""), "--table", "csv", folder="link")
    assert finished.code == 2 and "s.csv is an input of this run" in finished.err
    with pytest.raises(InputError, match="read as an input"):
        pilecharts.write_table(xr.Dataset({"a": 1}), tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text() == "x\n12\n"


def test_any_kind_of_file_is_replaced_only_if_ours_and_unedited(tmp_path):
    write(tmp_path, a="1", b="1")
    write(tmp_path, a="2", b="2")
    (tmp_path / "b").write_text("3")
    (tmp_path / "c").write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"b has been changed since .*c was not written"):
        write(tmp_path, a="4", b="4", c="4")
    assert contents(tmp_path) == before and before["a"] == b"2"


def test_names_that_would_be_one_file_on_windows_or_macos_are_refused(tmp_path):
    for first, second in (("a.csv", "A.csv"), ("\u30d1.csv", "\u30cf\u309a.csv")):
        with pytest.raises(InputError, match="the one file"), staging(tmp_path, [first, second]):
            pytest.fail("not refused at once")


def test_results_with_no_manifest_are_known_by_their_content(run, tmp_path):
    out, words = tmp_path / "out", ("--table", "csv", "--table", "xlsx")
    assert run(GRID, *words).code == 0
    expected = Run(parse_study(GRID), "s", ["csv", "xlsx"], ["index.html"])
    assert sorted(read_manifest(out)) == sorted(expected.names)
    (out / MANIFEST).unlink()
    assert "warning" not in run(GRID + ZARR, *words, "--dry-run").err
    assert "warning" not in run(GRID, *words, "--dry-run").err
    (out / "s.csv").write_text((out / "s.csv").read_text().replace("\n", ",checked\n"))
    assert "s.csv was not written" in run(GRID, *words).err


@FORMATS
@pytest.mark.parametrize("held", ["index.html", "s.csv", MANIFEST])
def test_a_file_that_becomes_locked_leaves_all_old(run, tmp_path, monkeypatch, storage, held):
    run(STUDY + storage, "--table", "csv")
    before, replace = contents(tmp_path / "out"), os.replace

    def unless_held(source, target):
        if target == tmp_path / "out" / held:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", unless_held)
    monkeypatch.setattr(writing, "_RETRY_AFTER", ())
    finished = run(STUDY.replace("0.25", "0.3") + storage, "--table", "csv")
    assert finished.code == 1 and f"{held} is open in another program" in finished.err
    assert contents(tmp_path / "out") == before


def test_a_locked_file_stops_the_run_before_it_computes(run, tmp_path, monkeypatch, no_computing):
    def refuse(*_):
        raise PermissionError(13, "The file is being used by another process")

    write(tmp_path / "out", **{"s.xlsx": "earlier"})
    monkeypatch.setattr(os, "rename", refuse)
    assert "s.xlsx is open in another program" in run(GRID, "--table", "xlsx").err


@pytest.mark.parametrize("moves", range(7))
def test_a_kill_between_any_two_moves_never_mixes_and_is_undone(tmp_path, monkeypatch, moves):
    write(tmp_path, a="old", b="old")
    before, replace, allowed = contents(tmp_path), os.replace, iter(range(moves))

    def until_killed(source, target):
        if next(allowed, None) is None:
            raise SystemExit
        replace(source, target)

    with monkeypatch.context() as killed:
        killed.setattr(os, "replace", until_killed)
        killed.setattr("pilecharts.sweeps.files.writing.clear_stage", lambda stage: None)
        with pytest.raises(SystemExit):
            write(tmp_path, a="new", b="new", c="new")
    assert len({file.read_text() for file in tmp_path.glob("[abc]")}) <= 1
    monkeypatch.setattr("psutil.pid_exists", lambda pid: False)
    write(tmp_path)
    assert contents(tmp_path) == before


def test_runs_that_share_a_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: write(tmp_path, a=f"{n}", b=f"{n}", **{f"own{n}": ""}), range(12)))
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()
    assert len(read_manifest(tmp_path)) == 14


@FORMATS
@pytest.mark.parametrize("costly", [False, True])
def test_a_failed_chart_leaves_all_old_and_keeps_a_costly_dataset(
    run, tmp_path, monkeypatch, storage, costly
):
    def fail(*_, **__):
        raise InputError("no room for the labels")

    run(STUDY + storage)
    before = contents(tmp_path / "out")
    monkeypatch.setattr("pilecharts.runner.write_charts", fail)
    monkeypatch.setattr("pilecharts.runner._COSTLY", 1 if costly else 10)
    assert run(GRID + storage).code == 2
    assert {
        name: data for name, data in contents(tmp_path / "out").items() if "undrawn" not in name
    } == before
    kept = [pilecharts.open_dataset(path).capacity.size for path in (tmp_path / "out").glob("s-undrawn-1.*")]
    assert kept == [2] * costly


@FORMATS
@pytest.mark.parametrize("large", [False, True])
def test_a_dataset_keeps_its_values_or_raises(tmp_path, monkeypatch, storage, large):
    def run(text):
        (tmp_path / "s.toml").write_text(text + storage)
        return pilecharts.run(tmp_path / "s.toml", tmp_path, explorer=False)

    monkeypatch.setattr("pilecharts.runner.write_charts", lambda *_, **__: [])
    monkeypatch.setattr("pilecharts.sweeps.storage.opening._READ_AT_ONCE", 0 if large else 1e6)
    first = run(GRID)
    values = pickle.loads(pickle.dumps(first)).capacity.values
    first.close()
    assert (run(GRID.replace("0.25", "0.3")).capacity.values > values).all()
    if large:
        with pytest.raises(InputError, match="has been replaced"):
            first.capacity.load()
    else:
        assert (first.capacity.values == values).all()


@pytest.mark.parametrize("h", ["10", "[10, 11]"])
def test_a_store_keeps_names_apart_that_differ_only_in_case(run, tmp_path, monkeypatch, h):
    monkeypatch.setattr("pilecharts.runner.write_charts", lambda *_, **__: [])
    text = (
        f'model = "caisson"\ninputs = {{ phi = 30, h = {h}, H = [2000, 3000], h_g = 3, b = 5, gamma = 16 }}\n'
    )
    assert run(text + ZARR).code == 0
    names = [entry.name.lower() for entry in (tmp_path / "out/s.zarr").iterdir()]
    assert len(set(names)) == len(names)
    stored = pilecharts.open_dataset(tmp_path / "out/s.zarr")
    xr.testing.assert_identical(stored, pilecharts.run(tmp_path / "s.toml"))


class AsOnWindows(netCDF4.Dataset):
    """Not within the test: netCDF4 crashes if a subclass is collected along with its instances."""

    def __init__(self, path, *arguments, **options):
        assert str(path).isascii()
        super().__init__(path, *arguments, **options)


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("folder", ["結果", "a#b [1]"])
def test_netcdf_is_shown_only_plain_paths(run, tmp_path, monkeypatch, folder, links):
    def no_privilege(*_):
        raise OSError(22, "A required privilege is not held by the client")

    monkeypatch.setattr(netCDF4, "Dataset", AsOnWindows)
    monkeypatch.setattr("pilecharts.runner.write_charts", lambda *_, **__: [])
    if not links:
        monkeypatch.setattr("pathlib.Path.symlink_to", no_privilege)
    assert run(GRID + "[overlays.more]\n" + STUDY, folder=folder).code == 0
    stored = pilecharts.open_dataset(shutil.copy(tmp_path / folder / "s.nc", tmp_path / "杭.nc"))
    np.testing.assert_array_equal(stored.capacity, pilecharts.run(tmp_path / "s.toml").capacity)
    assert pilecharts.open_dataset(tmp_path / "杭.nc", "more").capacity == stored.capacity[0]


@pytest.mark.parametrize(
    ("name", "storage"), [("capacity", ""), ("D", ""), ("Capacity", ZARR), ("aux", ZARR)]
)
def test_an_overlay_cannot_take_a_name_that_the_dataset_needs(run, tmp_path, no_computing, name, storage):
    finished = run(f"{GRID}{storage}[overlays.{name}]\n{STUDY}")
    assert finished.code == 2 and "rename the overlay" in finished.err and not (tmp_path / "out").exists()
