import csv
import json
import subprocess
import sys

import numpy as np
import openpyxl
import pytest
import xarray as xr

import pilecharts
from pilecharts.sweeps.models.registry import BUILT_IN

SAND = ["D=600mm", "x=12", "mu=0.25", "nu=0.15", "gamma=17"]
STUDY = """model = "plug"
title = "砂の閉塞"
outputs = ["capacity"]

[inputs]
D = { from = "300 mm", to = "2 m", num = 5 }
x = [10, 20]
mu = 0.25  # 摩擦係数
nu = 0.15
gamma = "1.7 tf/m3"
"""
CHART = '[[charts]]\nname = "sand"\nx = "D"\ny = "capacity"\nby = "x"\n'


@pytest.fixture
def study(tmp_path):
    def write(text=STUDY, encoding="utf-8"):
        path = tmp_path / "s.toml"
        path.write_bytes(text.encode(encoding))
        return path

    return write


def test_help_imports_nothing_heavy():
    program = "import sys, pilecharts.cli as c; c.make_parser().format_help(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert not {"numpy", "numba", "xarray", "matplotlib", "pint", "pydantic"} & set(loaded.split())


def test_every_public_name_exists():
    assert all(getattr(pilecharts, name) is not None for name in pilecharts.__all__)


def test_calc_prints_strict_json(command):
    case = json.loads(command("calc", "plug", "--json", *SAND).out)
    assert list(case) == ["model", "inputs", "outputs", "units", "warnings"]
    assert case["outputs"]["capacity"] == pytest.approx(309.26933)
    assert (case["inputs"]["D"], case["units"]["capacity"]) == (0.6, "kN")
    outside = json.loads(
        command("calc", "rigid-lateral", "ξ₁=0", "α=-1", "--json").out, parse_constant=pytest.fail
    )
    assert outside["outputs"]["beta"] is None
    assert "does not apply" in outside["warnings"][0]


def test_calc_shows_other_units(command):
    assert ["capacity", "31.5367", "tf"] in [
        line.split()[:3] for line in command("calc", "plug", *SAND, "--units", "tf").out.splitlines()
    ]


def test_calc_solves(command):
    search = ["--solve", "x", "--target", "capacity=309.26933 kN", "--between", "1", "60", "--json"]
    case = json.loads(command("calc", "plug", *(word for word in SAND if word != "x=12"), *search).out)
    assert case["outputs"]["x"] == pytest.approx(12)


@pytest.mark.parametrize("model", BUILT_IN)
def test_a_new_study_runs_as_it_stands(command, study, tmp_path, model):
    assert model in command("models").out
    assert "Outputs" in command("models", model).out
    finished = command("run", study(command("new", model).out), "-o", tmp_path / "out")
    assert finished.code == 0, finished.err
    assert {file.suffix for file in (tmp_path / "out").iterdir()} >= {".nc", ".svg", ".pdf", ".png", ".html"}


def test_plain_xarray_opens_the_result_and_plot_redraws_it(command, study, tmp_path):
    command("run", study(STUDY + CHART), "-o", tmp_path / "out")
    with xr.open_dataset(tmp_path / "out/s.nc") as stored:
        xr.testing.assert_equal(stored, pilecharts.run(tmp_path / "s.toml"))
        assert stored.attrs["study"] == STUDY + CHART
        assert (stored.attrs["format_version"], stored.attrs["pilecharts_version"]) == (
            1,
            pilecharts.__version__,
        )
        assert all({"units", "long_name"} <= variable.attrs.keys() for variable in stored.variables.values())
    assert command("plot", tmp_path / "out/s.nc", "-o", tmp_path / "again").code == 0
    assert (tmp_path / "again/sand.svg").read_bytes() == (tmp_path / "out/sand.svg").read_bytes()
    assert (
        command(
            "plot", tmp_path / "out/s.nc", study(CHART.replace("sand", "other")), "-o", tmp_path / "again"
        ).code
        == 0
    )
    assert (tmp_path / "again/other.png").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "shift_jis"])
def test_a_study_as_people_save_it_runs_the_same(study, encoding):
    clean = pilecharts.run(study())
    typed = (
        STUDY.replace("mu =", "μ　＝")
        .replace("nu =", "ν =")
        .replace("gamma", "γ")
        .replace("[inputs]", "[Inputs]")
    )
    typed = typed.replace('"2 m"', "“2 m”").replace("[10, 20]", "[１０，２０]").replace("\n", "\r\n")
    found = pilecharts.run(study(typed, encoding))
    xr.testing.assert_equal(found, clean)
    assert found.title == "砂の閉塞"


def test_subscripts_in_keys_and_a_western_code_page(study):
    assert pilecharts.run(
        study('model = "rigid-lateral"\ninputs = { ξ₁ = 0.165, α = 0 }')
    ).beta == pytest.approx(-0.77732152)
    western = 'model = "plug"\n[inputs]\nD = 1\nx = 9\nµ = 0.3\nnu = 0.15\ngamma = "17 kN/m³"\n'
    assert pilecharts.run(study(western, "cp1252")).mu == 0.3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("outputs", "ouputs", "Did you mean 'outputs'"),
        ('"300 mm"', '"300 kN"', "wrong dimension"),
        ('"300 mm"', "-0.3", "above 0"),
        ('"300 mm"', "300 mm", "in quotes"),
        ("[10, 20]", "[]", "empty"),
        (
            "x = [10, 20]",
            "x = {from = 1, to = 9, num = 10000000}\np0 = {from = 0, to = 1, num = 190000}",
            "on disk",
        ),
        ('name = "sand"', 'name = "../sand"', "file name"),
        ('y = "capacity"', 'y = "capasity"', "Did you mean 'capacity'"),
        ("[[charts]]", '[storage]\ndtype = "float16"\n[[charts]]', "dtype"),
    ],
)
def test_a_bad_study_exits_2_with_the_remedy_and_writes_nothing(command, study, tmp_path, old, new, message):
    text = STUDY if message == "on disk" else STUDY + CHART
    finished = command("run", study(text.replace(old, new)), "-o", tmp_path / "out")
    assert finished.code == 2
    assert message in finished.err
    assert "s.toml" in finished.err
    assert not (tmp_path / "out").exists()


def test_a_missing_or_foreign_file_is_named(command, tmp_path):
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "foreign.nc")
    xr.Dataset({"a": 1}, attrs={"format_version": 99}).to_netcdf(tmp_path / "later.nc")
    (tmp_path / "text.nc").write_text("hello")
    for words, message in [
        (("run", tmp_path / "none.toml"), "cannot be read"),
        (("plot", tmp_path / "foreign.nc"), "not from pilecharts"),
        (("plot", tmp_path / "later.nc"), "upgrade"),
        (("plot", tmp_path / "text.nc"), "not a whole netCDF"),
    ]:
        finished = command(*words, "-o", tmp_path / "out")
        assert (finished.code, message in finished.err, words[1].name in finished.err) == (2, True, True)


def test_a_dry_run_gives_the_true_size_and_writes_nothing(command, study, tmp_path):
    path = study(STUDY.replace("num = 5", "num = 100000") + '[storage]\ndtype = "float32"')
    assert command("run", path, "--dry-run", "-o", tmp_path / "out").out == "200,000 cases, 1.6 MB on disk\n"
    assert not (tmp_path / "out").exists()
    command("run", path, "-o", tmp_path / "out")
    assert (tmp_path / "out/s.nc").stat().st_size == pytest.approx(1_600_000, rel=0.03)


def test_tables_hold_every_case_and_keep_text_as_text(tmp_path):
    found = pilecharts.sweep("rigid-lateral", {"xi1": [0, 0.5], "alpha": [-1, 0, 1]}, ["beta"])
    found = found.assign_coords(hole="=1+1", depth=((), 2.5, {"units": "m"})).assign_attrs(title="=1+1")
    pilecharts.write_table(found, tmp_path / "t.csv")
    pilecharts.write_table(found, tmp_path / "t.xlsx")
    with (tmp_path / "t.csv").open() as file:
        header, *rows = csv.reader(file)
    assert header == ["xi1", "alpha", "hole", "depth [m]", "beta"]
    assert rows[0] == ["0.0", "-1.0", "'=1+1", "2.5", ""]
    np.testing.assert_array_equal([float(row[-1] or "nan") for row in rows], found.beta.values.ravel())
    workbook = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert [cell.value for cell in workbook["results"][3]] == [
        0,
        0,
        "=1+1",
        2.5,
        pytest.approx(float(found.beta[0, 1]), rel=1e-15),
    ]
    cells = [cell for sheet in workbook for row in sheet for cell in row if cell.value == "=1+1"]
    assert [cell.data_type for cell in cells] == ["s"] * 7


def test_a_table_past_the_spreadsheets_limit_is_refused_at_once(command, study, tmp_path):
    finished = command(
        "run", study(STUDY.replace("num = 5", "num = 600000")), "--table", "xlsx", "-o", tmp_path / "out"
    )
    assert (finished.code, "1,048,575" in finished.err) == (2, True)


def test_an_interrupted_run_leaves_earlier_results_whole(command, study, tmp_path, monkeypatch):
    out = tmp_path / "out"
    command("run", study(STUDY + CHART), "-o", out)
    before = {file.name: file.read_bytes() for file in out.iterdir()}

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("pilecharts.runner.write_index", interrupt)
    assert command("run", study(STUDY.replace("0.25", "0.3") + CHART), "-o", out).code == 130
    assert {file.name: file.read_bytes() for file in out.iterdir()} == before


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("plug D=600 x=12 mu=0.25 nu=0.15 gamma=17", "D = 600 m is unusual"),
        ("plug D=0.6 x=12 mu=0.25 nu=0.15 gamma=1.7", "gamma = 1.7 kN/m³ is unusual"),
        ("elastic-lateral D_outer=0.3 t=6mm E=205000 L=5 H=20 N=5", "E = 205000 kPa is unusual"),
        ("open-pile D_outer=0.6 t=12mm L=5 profile=heavy.csv", "layer 1: gamma = 40 kN/m³ is unusual"),
    ],
)
def test_a_forgotten_unit_draws_a_warning(command, tmp_path, monkeypatch, words, warning):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "heavy.csv").write_text("bottom,gamma,mu,nu\n9,40,0.25,0.15\n")
    finished = command("calc", *words.split())
    assert finished.code == 0 and warning in finished.err


def test_a_layer_weight_in_pcf_without_its_unit_is_refused(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pcf.csv").write_text("bottom,gamma,mu,nu\n9,110,0.25,0.15\n")
    finished = command("calc", "open-pile", "D_outer=0.6", "t=12mm", "L=5", "profile=pcf.csv")
    assert finished.code == 2 and "layer 1 (row 2): gamma: 110 kN/m³ is impossible" in finished.err
