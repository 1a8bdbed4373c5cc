"""Streaming, clusters, and runs that are killed or run out of disk. Clusters are on loopback."""

import errno
import os
import random
import shutil
import signal
import subprocess
import sys
import time
import tracemalloc

import dask
import netCDF4
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import pilecharts
from pilecharts import InputError
from pilecharts.runner import Run, page_names
from pilecharts.sweeps.storage.netcdf import write_netcdf
from pilecharts.sweeps.storage.zarr_store import build_zarr, writing_alone
from pilecharts.sweeps.studies.planning import compute_study, plan_study
from pilecharts.sweeps.studies.study import parse_study

GRID = """
model = "plug"
outputs = ["capacity", "pressure"]
[inputs]
D = { from = 0.3, to = 2, num = 97 }
x = { from = 1, to = 30, num = 31 }
mu = { from = 0.15, to = 0.3, num = 13 }
nu = { from = 0.12, to = 0.3, num = 11 }
gamma = 17
"""
ZARR = GRID + '[storage]\nformat = "zarr"\nchunk = 2500\n'


@pytest.fixture(scope="module")
def unbroken():
    return compute_study(parse_study(GRID))[0]


def store(text, folder, progress=lambda cases: None):
    """Write the study's dataset alone, and return its path and the cases that were resumed."""
    study = parse_study(text, folder)
    job, overlays = plan_study(study)
    path = folder / ("s.zarr" if study.storage.format == "zarr" else "s.nc")
    if study.storage.format == "netcdf":
        return path, write_netcdf(path, job, study.attrs, overlays, study.storage, progress)
    with writing_alone(path) as work:
        resumed = build_zarr(work, job, study.attrs, overlays, study.storage, progress)
        shutil.rmtree(path, ignore_errors=True)
        work.rename(path)
    return path, resumed


def assert_stored(path, expected):
    with xr.open_dataset(path) as stored:
        xr.testing.assert_equal(stored, expected)
        assert stored.attrs["warnings"] == expected.attrs["warnings"]
        assert stored[next(iter(expected))].attrs == expected[next(iter(expected))].attrs


class Stop(Exception):
    pass


def stop_after(blocks):
    calls = iter(range(blocks))

    def progress(cases):
        if next(calls, None) is None:
            raise Stop

    return progress


@pytest.mark.parametrize("form", ["netcdf", "zarr"])
@pytest.mark.parametrize("keys", ["", "chunk = 3001", "chunk = 50000\ncompress = true"])
def test_stored_bits_do_not_depend_on_format_or_chunks(tmp_path, unbroken, form, keys):
    assert_stored(store(f'{GRID}[storage]\nformat = "{form}"\n{keys}', tmp_path)[0], unbroken)


@pytest.mark.parametrize("form", ["netcdf", "zarr"])
def test_words_solutions_reductions_and_overlays_are_stored(tmp_path, form):
    inputs = 'inputs = { slip = ["wall", "soil"], D = [0.5, 1], mu = 0.25, c = 5, nu = 0.15, gamma = 17'
    text = f"""model = "plug"
        {inputs} }}
        solve = {{ for = "x", output = "capacity", target = [500, 1e9], between = [1, 40] }}
        storage.format = "{form}"
        [overlays.least]
        {inputs}, x = 9 }}
        reduce = {{ over = "slip", stats = ["min", "argmin"] }}
    """
    main, overlays = compute_study(parse_study(text))
    path, _ = store(text, tmp_path)
    with pilecharts.open_dataset(path) as stored, pilecharts.open_dataset(path, "least") as least:
        xr.testing.assert_equal(stored, main)
        xr.testing.assert_equal(least, overlays["least"])
        assert stored.solve_status.dtype == np.int8


def test_words_are_stored_so_that_a_file_can_be_open_twice(command, tmp_path):
    (tmp_path / "s.toml").write_text(
        """
        model = "spt-friction"
        [inputs]
        hole = "all"
        profile = [{ hole = "孔1", bottom = 9, soil = "sand", N = 9 }, { hole = "B", bottom = 9, soil = "clay", N = 5 }]
        L = [3, 6]
        D_outer = 0.3
        """,
        encoding="utf-8",
    )
    assert command("run", tmp_path / "s.toml", "-o", tmp_path).code == 0
    with netCDF4.Dataset(tmp_path / "s.nc") as file:
        assert file["hole"].dtype == "S1"
    with xr.open_dataset(tmp_path / "s.nc") as held:
        for _ in range(5):
            with pilecharts.open_dataset(tmp_path / "s.nc") as again:
                assert again.hole.values.tolist() == held.hole.values.tolist() == ["孔1", "B"]


def test_float32_rounds_and_reports_what_it_cannot_hold(tmp_path):
    text = 'model = "plug"\noutputs = "pressure"\ninputs = { D = 0.1, x = [1, 80], mu = 0.3, nu = 0.3, gamma = 17 }\n'
    exact = compute_study(parse_study(text))[0].pressure.values
    with xr.open_dataset(store(text + 'storage.dtype = "float32"', tmp_path)[0]) as stored:
        assert stored.pressure.dtype == np.float32
        assert stored.pressure.values.tolist() == [np.float32(exact[0]), np.inf]
        assert "1 values are too large for float32" in stored.undefined


def test_a_run_holds_neither_the_grid_nor_more_of_it_than_a_chart_draws(tmp_path):
    chart = '[[charts]]\nx = "D"\ny = "capacity"\nby = "x"\nselect = { x = [1, 30], mu = 0.3, nu = 0.3 }\n'
    small, large = (
        Run(parse_study(text + chart), "s", pages=page_names(True))
        for text in (GRID, GRID.replace("num = 11", "num = 500"))
    )
    small.write(tmp_path)  # so that imports and compilation are not counted
    tracemalloc.start()
    with dask.config.set(num_workers=2):
        large.write(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < (tmp_path / "s.nc").stat().st_size / 4


def test_an_unfinished_store_does_not_open_and_only_what_is_missing_is_recomputed(tmp_path, unbroken):
    with pytest.raises(Stop):
        store(ZARR, tmp_path, stop_after(40))
    time.sleep(0.2)  # blocks under way finish on their threads
    work = tmp_path / "s.zarr.unfinished"
    with pytest.raises(InputError, match="unfinished"):
        pilecharts.open_dataset(tmp_path / "s.zarr")
    with pytest.raises((FileNotFoundError, ValueError)):
        xr.open_zarr(work)
    written = sorted(
        (file for file in (work / "capacity/c").rglob("*") if file.is_file()), key=os.path.getmtime
    )
    kept = {file.relative_to(work): file.stat().st_mtime_ns for file in written[2:30]}
    written[0].unlink()
    written[1].write_bytes(b"cut short")
    with (work / "journal.jsonl").open("a") as journal:
        journal.write('{"block": "1/')
    path, resumed = store(ZARR, tmp_path)
    assert 0 < resumed < unbroken.capacity.size
    assert {name: (path / name).stat().st_mtime_ns for name in kept} == kept
    assert_stored(path, unbroken)
    assert not work.exists()


def test_a_changed_study_or_table_never_resumes(tmp_path):
    text = 'cases = "cases.csv"' + ZARR.replace("gamma = 17", "").replace("2500", "40000")
    for second, table in ((text.replace("to = 2,", "to = 3,"), "dry,17"), (text, "dry,18"), (text, "wet,17")):
        (tmp_path / "cases.csv").write_text("case,gamma\ndry,17\n")
        with pytest.raises(Stop):
            store(text, tmp_path, stop_after(4))
        time.sleep(0.2)
        (tmp_path / "cases.csv").write_text(f"case,gamma\n{table}\n")
        path, resumed = store(second, tmp_path)
        assert resumed == 0
        assert_stored(path, compute_study(parse_study(second, tmp_path))[0])


@pytest.mark.slow
def test_a_run_killed_at_random_moments_resumes_to_the_unbroken_result(tmp_path, unbroken):
    (tmp_path / "s.toml").write_text(ZARR.replace("2500", "500"))
    words = [sys.executable, "-m", "pilecharts", "run", str(tmp_path / "s.toml"), "-o", str(tmp_path)]
    journal, chance = tmp_path / "s.zarr.unfinished/journal.jsonl", random.Random(1)
    for stage in range(3):
        lines, deadline = chance.randrange(200) + 200 * stage, time.monotonic() + 120
        with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            while not (journal.exists() and journal.read_text().count("\n") > lines):
                assert process.poll() is None
                assert time.monotonic() < deadline
                time.sleep(chance.uniform(0, 0.01))
            process.kill()
        assert not (tmp_path / "s.zarr").exists()
    assert "resumed" in subprocess.run(words, capture_output=True, text=True, check=True).stderr
    assert_stored(tmp_path / "s.zarr", unbroken)
    assert not [file for file in tmp_path.rglob("*") if "partial" in file.name]


def test_a_run_that_fills_the_disk_resumes_to_the_unbroken_result(tmp_path, unbroken, monkeypatch):
    import zarr.storage

    real, writes = zarr.storage.LocalStore.set, iter(range(70))

    async def write_until_full(self, key, value):
        if next(writes, None) is None:
            (self.root / key).parent.mkdir(parents=True, exist_ok=True)
            (self.root / key).write_bytes(value.to_bytes()[:100])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        await real(self, key, value)

    with monkeypatch.context() as patched:
        patched.setattr(zarr.storage.LocalStore, "set", write_until_full)
        with pytest.raises(OSError, match="space"):
            store(ZARR, tmp_path)
        time.sleep(0.2)
    path, resumed = store(ZARR, tmp_path)
    assert resumed > 0
    assert_stored(path, unbroken)


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, silence_logs=50
    ) as it:
        yield it


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def test_a_cluster_gives_the_same_bits(cluster, command, tmp_path, unbroken):
    reduced = parse_study(GRID + '[reduce]\nover = ["D", "x", "mu"]')
    on_threads = compute_study(reduced)[0]
    with Client(cluster) as client:
        xr.testing.assert_identical(compute_study(parse_study(GRID))[0], unbroken)
        assert (so_far := tasks_run(client)) > 10
        xr.testing.assert_identical(compute_study(reduced)[0], on_threads)
    (tmp_path / "s.toml").write_text(GRID)
    assert (
        command("run", tmp_path / "s.toml", "-o", tmp_path, "--scheduler", cluster.scheduler_address).code
        == 0
    )
    assert_stored(tmp_path / "s.nc", unbroken)
    with Client(cluster) as client:
        assert tasks_run(client) > 2 * so_far


@pytest.mark.slow
def test_a_killed_worker_changes_nothing(cluster, tmp_path, unbroken):
    with Client(cluster) as client:
        victim, calls = next(iter(client.run(os.getpid).values())), iter(range(10**6))

        def kill_one(cases):
            if next(calls) == 20:
                os.kill(victim, signal.SIGKILL)

        assert_stored(store(ZARR, tmp_path, kill_one)[0], unbroken)
        assert victim not in client.run(os.getpid).values()


@pytest.mark.parametrize("reduce", [{}, {"reduce": {"over": ["D"]}}])
def test_both_formats_keep_the_order_of_the_variables(tmp_path, reduce):
    inputs = {"nu": 0.15, "x": [5, 10], "mu": 0.25, "gamma": 17, "D": [0.6, 0.8]}
    orders = []
    for form in ("netcdf", "zarr"):
        study = {"model": "plug", "inputs": inputs, "storage": {"format": form}, "charts": [], **reduce}
        with pilecharts.run(study, tmp_path / form, explorer=False) as found:
            orders.append((list(found.data_vars), [name for name in found.coords if not found[name].dims]))
            assert "variable_order" not in found.attrs
    assert orders[0] == orders[1]
