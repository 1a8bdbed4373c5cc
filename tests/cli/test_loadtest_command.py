import csv
import json

import pytest
import xarray as xr
from checkout import ROOT
from rendered import text_faults
from synthetic_readings import axial_readings

from pilecharts import loadtests
from pilecharts.charts.drawing.axes import FramedSpec
from pilecharts.charts.drawing.style import styled
from pilecharts.charts.kinds.loadtests import figures
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity, diagnostic_attrs

EXAMPLES = ROOT / "examples" / "loadtests"
INPUTS = {
    "axial": {"D": "0.3", "t": "6mm", "C_s": "15000", "f_m": "30"},
    "lateral": {"D": "0.3", "t": "6mm", "L": "4", "tip": "free", "k_H": "15000"},
    "mu": {},
    "nu": {"nu": "0.15"},
}
MADE_FROM = {
    "axial": {"C_s": 20_000, "f_m": 40},
    "lateral": {"k_H10": [20_000], "exponent": [-0.5]},
    "mu": {"mu": 0.28},
    "nu": {"nu": 0.14},
}


def words(kind):
    return ["loadtest", kind, EXAMPLES / f"synthetic-{kind}.csv", *map("=".join, INPUTS[kind].items())]


@pytest.mark.parametrize("kind", INPUTS)
def test_the_noisy_examples_give_back_what_they_were_made_from(command, kind):
    outputs = json.loads(command(*words(kind), "--json").out, parse_constant=pytest.fail)["outputs"]
    for name, value in MADE_FROM[kind].items():
        assert outputs[name] == pytest.approx(value, rel=0.02)


def test_the_fit_is_printed_and_the_dead_gauge_reported(command):
    finished = command(*words("axial"))
    assert float(finished.out.split()[-1]) == pytest.approx(40, rel=0.02)
    assert "gauge B at 4 m does not respond" in finished.err
    in_tonnes = command(*words("axial"), "--units", "tf").out.split()
    assert "tf/m²" in in_tonnes and float(in_tonnes[-1]) == pytest.approx(40 / 9.80665, rel=0.02)


def test_json_has_null_where_nothing_is_found(command, tmp_path):
    axial_readings(moves=(0, 0.0002, 0.0004, 0.0006)).to_csv(tmp_path / "a.csv", index=False)
    finished = command("loadtest", "axial", tmp_path / "a.csv", "D=0.3", "t=6mm", "--json")
    assert json.loads(finished.out)["outputs"]["f_m"] is None


def test_the_files_that_are_written(command, tmp_path):
    assert command(*words("nu"), "-o", tmp_path).code == 0
    names = [f"synthetic-nu{end}" for end in (".nc", "-fit.csv", "-slope.svg", "-slope.pdf", "-slope.png")]
    assert {path.name for path in tmp_path.iterdir()} == {".pilecharts.json", "index.html", *names}
    assert all(name in (tmp_path / "index.html").read_text("utf-8") for name in names)
    heading, row = csv.reader((tmp_path / names[1]).read_text("utf-8-sig").splitlines())
    assert float(row[heading.index("nu")]) == pytest.approx(xr.load_dataset(tmp_path / names[0])["nu"].item())


def test_bad_input_writes_nothing(command, tmp_path):
    finished = command("loadtest", "mu", EXAMPLES / "synthetic-nu.csv", "-o", tmp_path / "out")
    assert (finished.code, finished.out) == (2, "")
    assert "synthetic-nu.csv" in finished.err and "normal, shear" in finished.err
    assert not (tmp_path / "out").exists()


def test_a_chart_with_many_warnings_keeps_the_unsafe_one_and_counts_the_rest():
    test = loadtests.mu(EXAMPLES / "synthetic-mu.csv")
    minor = [Diagnostic("loadtests.ignored-column", heading=f"spare {number}") for number in range(9)]
    unsafe = Diagnostic("loadtests.one-deflection", severity=Severity.UNSAFE)
    with styled():
        (figure,) = figures(test.assign_attrs(diagnostic_attrs([*minor, unsafe])), FramedSpec()).values()
    note = " ".join(line.get_text() for line in figure.texts)
    assert unsafe.text()[:20] in note and "and 2 more" in note


@pytest.mark.parametrize(("kind", "units"), [("axial", "si"), ("lateral", "tf"), ("nu", "us")])
def test_each_chart_shows_the_design_value_and_is_legible(kind, units):
    test = getattr(loadtests, kind)(EXAMPLES / f"synthetic-{kind}.csv", INPUTS[kind])
    with styled():
        drawn = figures(test, FramedSpec.read({"units": units}))
    for figure in drawn.values():
        assert text_faults(figure) == []
        assert any(
            "design" in each.get_text() for each in figure.findobj(lambda one: hasattr(one, "get_text"))
        )
