"""Errors that must name their real cause."""

import os
import signal
import sys

import pytest

import pilecharts
from pilecharts import process

SOIL = {"mu": 0.25, "nu": 0.15, "gamma": 17}


def test_a_function_that_is_not_declared():
    with pytest.raises(pilecharts.InputError, match=r"<lambda> is a plain function; put @pilecharts\.model"):
        pilecharts.sweep(lambda D: 2 * D, {"D": [1, 2]})


def test_a_study_that_is_not_a_file():
    with pytest.raises(pilecharts.InputError, match="the path of a study file, not a list"):
        pilecharts.run(["plug.toml"])


def test_a_nomogram_of_a_study_solved_for_one_target():
    solved = pilecharts.solve(
        "plug", SOIL | {"D": [1, 2]}, "x", output="capacity", target=900, between=(1, 60)
    )
    with pytest.raises(pilecharts.InputError, match="target has one value; give it a range"):
        pilecharts.plot(solved, kind="nomogram", inputs=["D", "target"], output="x")


def _die(_):
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux draws in forked processes")
def test_a_chart_process_that_is_killed(monkeypatch):
    monkeypatch.setattr(process, "_is_cli", True)
    monkeypatch.setattr("dask.system.CPU_COUNT", 2)
    pytest.importorskip(
        "distributed"
    )  # xarray imports it, which must not stop charts being drawn in parallel
    with pytest.raises(ChildProcessError, match="drawing charts was killed"), process.mapper(2) as each:
        assert each is not map
        list(each(_die, range(2)))


def test_a_formula_takes_a_measured_column_in_the_unit_of_its_output():
    model = pilecharts.compose("plug", {"miss": "measured_capacity - capacity"})
    found = pilecharts.sweep(model, SOIL, cases={"D": [0.6], "x": [10], "measured_capacity": [200]})
    assert found.miss.units == "kN"
    assert found.miss.item() == 200 - found.capacity.item()
