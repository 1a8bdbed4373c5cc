"""Models and formulas in one study, held to the same models run one by one."""

import json
import pickle

import numpy as np
import pytest
import xarray as xr
from uncertain import uniform

import pilecharts
from pilecharts import InputError, compose
from pilecharts.sweeps.grids.composed import bound_kernel as composed_kernel
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.sweep import Sweep, evaluate
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.registry import BUILT_IN

SITE = [
    {"top": 0, "bottom": 15, "soil": "clay", "gamma": 16, "c": 30},
    {"top": 15, "bottom": 36, "soil": "sand", "gamma": 20, "api_class": "dense sand", "c": 0},
]
PILE = {"profile": SITE, "D_outer": [0.8, 1.0], "t": "16 mm"}
MODELS = {"pile": "api-axial", "drag": {"model": "downdrag", "inputs": {"method": "bjerrum", "L_2": 15}}}
FORMULAS = {
    "ok": "margin >= 0 and drag.drag_force < load",
    "margin": {"formula": "allowable - load", "meaning": "margin", "symbol": "ΔR"},
    "allowable": "pile.capacity / 2.5",
    "L": "slenderness * D_outer",
}
DESIGN = compose(MODELS, FORMULAS)
INPUTS = {**PILE, "slenderness": [20, 25, 30, 35], "load": "2500 kN"}
PLUG = {"mu": 0.25, "nu": 0.15, "gamma": 17}
MARGIN = compose("plug", {"x": "ratio * D", "margin": "capacity / 3 - load"})


def alone(model, D, L, **more):
    return pilecharts.calc(model, {**PILE, "D_outer": D, "L": L, **more})["outputs"]


@pytest.fixture(scope="module")
def design():
    return pilecharts.sweep(DESIGN, INPUTS)


def test_it_equals_the_models_run_one_by_one(design):
    assert set(np.unique(design.ok)) == {0, 1}
    for D in PILE["D_outer"]:
        for ratio in INPUTS["slenderness"]:
            case = design.sel(D_outer=D, slenderness=ratio)
            capacity = alone("api-axial", D, ratio * D)["capacity"]
            drag = alone("downdrag", D, ratio * D, method="bjerrum", L_2=15)["drag_force"]
            assert (case.L, case.pile_capacity, case.drag_drag_force) == (ratio * D, capacity, drag)
            assert case.margin == capacity / 2.5 - 2500
            assert case.ok == (capacity / 2.5 >= 2500 and drag < 2500)


def test_the_dataset_says_where_everything_came_from(design):
    assert (design.margin.units, design.margin.symbol, design.margin.formula) == (
        "kN",
        "ΔR",
        "allowable - load",
    )
    assert (design.L.units, design.L.long_name, design.L.depends_on) == (
        "m",
        "embedment",
        "D_outer slenderness",
    )
    assert (design.pile_capacity.model, design.pile_capacity.member) == ("api-axial", "pile")
    assert (design["load"].units, design.slenderness.units, design.drag_method.item()) == (
        "kN",
        "1",
        "bjerrum",
    )
    assert "allowable = pile.capacity / 2.5" in design.formulas.splitlines()
    clay = json.loads(design.profile)[0]["layers"][0]["properties"]
    assert (clay["c"], clay["gamma"]) == (30, 16)


def test_a_dataset_gives_its_model_back(design):
    given = {name: c.item() for name, c in design.coords.items() if c.attrs.get("origin") == "given"}
    inputs = {**given, "profile": SITE, "D_outer": 1.0, "slenderness": 30}
    found, _ = evaluate(model_of(design.attrs), inputs, ["margin"])
    assert found["margin"] == design.margin.sel(D_outer=1, slenderness=30)


def test_tiles_lazy_blocks_and_workers_give_the_same_bits(design, monkeypatch):
    xr.testing.assert_equal(pilecharts.sweep(DESIGN, INPUTS, lazy=True).compute(), design)
    job = pickle.loads(pickle.dumps(Sweep(make_grid(DESIGN, INPUTS))))
    xr.testing.assert_equal(job.compute(), design)
    inputs = {"load": ["50 kN", "90 kN"], "D": [0.5, 0.6, 0.7], "ratio": np.linspace(5, 30, 600), **PLUG}
    D, ratio = np.meshgrid(inputs["D"], inputs["ratio"], indexing="ij")
    capacity = evaluate("plug", {"D": D, "x": ratio * D, **PLUG})[0]["capacity"]
    for tile in (2**17, 1300, 250):
        monkeypatch.setattr(composed_kernel, "_TILE", tile)
        found = pilecharts.sweep(MARGIN, inputs, ["margin", "x"])
        np.testing.assert_array_equal(found.margin, [capacity / 3 - 50, capacity / 3 - 90])
        np.testing.assert_array_equal(found.x, [ratio * D] * 2)


def test_solving_for_a_zero_margin():
    inputs = {**PILE, "load": "2500 kN"}
    found = pilecharts.solve(
        DESIGN, inputs, "slenderness", output="margin", target=0, between=[10, 35], outputs=["L"]
    )
    for D, L in zip(found.D_outer.values, found.L.values, strict=True):
        assert alone("api-axial", D, L)["capacity"] == pytest.approx(2.5 * 2500, rel=1e-8)


def test_solving_for_a_check_finds_the_layer_where_it_starts_to_pass():
    model = compose("api-axial", {"ok": "capacity >= load"})
    inputs = {**PILE, "D_outer": 1, "load": f"{alone('api-axial', 1, 15)['capacity'] + 10} kN"}
    found = pilecharts.solve(model, inputs, "L", output="ok", target=True, between=[5, 30])
    assert float(found.L) == pytest.approx(15) and found.L > 15


def test_solving_for_an_own_input_takes_its_unit_from_the_interval():
    inputs = {"D": 0.6, "ratio": 20, **PLUG}
    found = pilecharts.solve(MARGIN, inputs, "load", output="margin", target=0, between=[0, "1 MN"])
    capacity = pilecharts.calc("plug", {"D": 0.6, "x": 12, **PLUG})["outputs"]["capacity"]
    assert (float(found["load"]), found["load"].units) == (pytest.approx(capacity / 3), "kN")


@pytest.mark.parametrize("method", ["percentiles", "sobol", "morris", "elasticity", "tornado"])
def test_sensitivity_is_that_of_the_plain_model(method):
    inputs = {"D": [0.6, 0.8], "x": 12, **PLUG, "mu": uniform(0.2, 0.3), "gamma": uniform(16, 18)}
    keys = {"method": method} | ({} if method in ("elasticity", "tornado") else {"samples": 64})
    plain = pilecharts.sensitivity("plug", inputs, ["capacity"], **keys)
    inputs["length"] = f"{inputs.pop('x')} m"
    joined = pilecharts.sensitivity(
        compose({"p": "plug"}, {"x": "length", "R": "p.capacity"}), inputs, ["R"], **keys
    )
    for name, values in plain.data_vars.items():
        np.testing.assert_allclose(joined[name.replace("capacity", "R")], values, rtol=1e-12)


def test_the_ground_is_read_as_deep_as_any_sample_reaches():
    inputs = {**PILE, "D_outer": uniform(0.5, 1), "length": uniform("7.5 m", "15 m"), "load": "1 MN"}
    model = compose(MODELS, FORMULAS | {"L": "length / (D_outer / t / 62.5)"})
    found = pilecharts.sensitivity(model, inputs, ["L", "margin"], samples=256)
    assert found.L_percentile.max() > 15
    assert np.isfinite(found.margin_percentile).all()


def test_cases_and_reducing(tmp_path):
    (tmp_path / "piles.csv").write_text("name,D (mm),ratio,Load [tf]\nP1,600,20,10\nP2,800,25,20\n")
    table = {"D": [0.6, 0.8], "ratio": [20, 25], "load [tf]": [10, 20]}
    found = pilecharts.sweep(MARGIN, PLUG, cases=tmp_path / "piles.csv")
    np.testing.assert_allclose(found.margin, found.capacity / 3 - [98.0665, 196.133])
    np.testing.assert_array_equal(pilecharts.sweep(MARGIN, PLUG, cases=table).margin, found.margin)
    least = pilecharts.sweep(
        MARGIN, PLUG, ["margin"], cases=table, reduce={"over": ["case"], "stats": ["min"]}
    )
    assert least.margin_min == found.margin.min()


def test_one_model_feeds_another_and_outputs_run_along_the_depth():
    model = compose(MODELS, {"drag": {"W": "pile.capacity / 3"}, "spare": "drag.axial_force - drag.W"})
    found = pilecharts.sweep(model, {**PILE, "L": 25, "z": [0, 10, 30]}, ["drag.axial_force", "spare"])
    W = alone("api-axial", 1.0, 25)["capacity"] / 3
    force = alone("downdrag", 1.0, 25, method="bjerrum", L_2=15, W=W, z=10)["axial_force"]
    np.testing.assert_allclose(found.spare.sel(D_outer=1), [0, force - W, np.nan])
    assert found.undefined == "2 of 6 cases: drag: z is below the tip (NaN in drag_axial_force, spare)"


def test_an_input_for_one_model_can_be_an_axis():
    found = pilecharts.sweep(DESIGN, {**INPUTS, "drag": {"method": ["bjerrum", "code"], "L_2": [10, 15]}})
    case = found.sel(D_outer=1, slenderness=25, drag_method="code", drag_L_2=10)
    assert case.drag_drag_force == alone("downdrag", 1.0, 25, method="code", L_2=10)["drag_force"]


def test_a_formula_can_use_a_default():
    case = pilecharts.calc(compose("api-axial", {"u": "γ_w * L"}), {**PILE, "D_outer": 1, "L": 10})
    assert (case["outputs"]["u"], case["units"]["u"]) == (pytest.approx(98.0665), "kPa")


def test_a_supplied_value_is_checked_like_a_given_one():
    found = pilecharts.sweep(DESIGN, {**INPUTS, "D_outer": 1, "slenderness": [-5, 30, 40]}, ["L", "ok"])
    np.testing.assert_array_equal(found.L, [-5, 30, 40])
    np.testing.assert_array_equal(np.isnan(found.ok), [True, False, True])
    assert (
        "1 of 3 cases: pile: the formula for L gives a value that is not above 0 (NaN in ok)"
        in found.undefined
    )
    assert (
        "1 of 3 cases: pile: the formula for L gives a pile that reaches below the profile" in found.undefined
    )
    with pytest.raises(InputError, match="below the profile"):
        pilecharts.sweep(DESIGN, {**INPUTS, "slenderness": 50})
    rough = pilecharts.sweep(
        compose("plug", {"mu": "k"}), {"D": 1, "x": 5, "nu": 0.15, "gamma": 17, "k": [0.2, 0.4]}
    )
    assert "1 of 2 cases: mu goes outside the source's range" in rough.warnings


@pytest.mark.parametrize(
    ("name", "models"),
    [
        ("q_u", ["plug", "downdrag"]),
        ("alpha", ["open-pile", "elastic-lateral"]),
        ("N", ["spt-friction", "elastic-lateral"]),
        ("W", ["spt-friction", "downdrag"]),
        ("method", ["tip-bearing", "downdrag"]),
    ],
)
def test_a_name_with_two_meanings_is_not_shared(name, models):
    with pytest.raises(InputError, match=f"{name} means different things.*give it to each"):
        pilecharts.sweep(compose(models), {name: 1})


@pytest.mark.parametrize(
    ("formulas", "inputs", "message"),
    [
        (
            {"margin": "allowable - L"},
            {},
            r"\[formulas\] margin: the units differ: `allowable` is in kN and `L` is in m",
        ),
        ({}, {"load": 2500}, "`load` is a pure number"),
        (
            {"margin": "allowable - laod"},
            {},
            r"margin: unknown name 'laod'. Did you mean 'load'\?.*column 13",
        ),
        ({"allowable": "pile.capacty"}, {}, "unknown output of pile 'capacty'. Did you mean 'capacity'"),
        ({"allowable": "capacity"}, {}, "say whose it is: pile.capacity"),
        ({"allowable": "load.real"}, {}, r"attribute access \(load.real\)"),
        (
            {"allowable": "margin"},
            {},
            "in a circle: (margin needs allowable needs margin|allowable needs margin needs)",
        ),
        ({"L": "slenderness * pile.capacity"}, {}, r"in a circle: L needs \[models.pile\] needs L"),
        ({"L": "slenderness"}, {}, "supplies the embedment, which is in m, but its result is a pure number"),
        ({}, {"L": 20}, r"\[formulas\] L: it is also among the inputs"),
        ({}, {"safety": 2}, r"\[inputs\] safety: it is unused"),
        ({}, {"L_2": 12}, "L_2: it is unused, as each model that takes it has its own"),
        ({"f": "pile.friction"}, {}, r"\[formulas\] f: pile_friction needs z"),
        ({"f": "drag.method"}, {}, "is a word"),
        ({"f": "k_tip"}, {}, "k_tip has no value"),
        ({"pile_capacity": "load"}, {}, "is an output of"),
        ({}, {"D_outer": None}, r"\[models.pile\]: api-axial needs D_outer|D_outer has no value"),
    ],
)
def test_refusals_point_at_the_place(formulas, inputs, message):
    with pytest.raises(InputError, match=message):
        pilecharts.sweep(compose(MODELS, FORMULAS | formulas), INPUTS | inputs)


def test_only_these_names_mean_two_things():
    graph, refused = compose([name for name in BUILT_IN if name != "caisson"]).graph, set()
    for name in {entry.name for member in graph.members for entry in member.model.inputs}:
        try:
            graph.check_shared(name)
        except InputError:
            refused.add(name)
    assert refused == {"q_u", "alpha", "N", "W", "method", "soil"}
    compose(["downdrag", "settlement", "py-lateral"]).graph.check_shared("W")


STUDY = """
outputs = ["margin"]
model = "plug"
inputs = { D = [0.5, 0.6, 0.7], ratio = [10, 20], load = "10 tf", mu = 0.25, nu = 0.15, gamma = 17 }
formulas = { x = "ratio * D", margin = "capacity / 3 - load" }
storage = { format = "zarr" }
[overlays.rough]
inputs = { D = [0.5, 0.6, 0.7], ratio = 20, load = "10 tf", mu = 0.3, nu = 0.15, gamma = 17 }
"""


def test_a_study_file_is_stored_and_redrawn(command, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY)
    assert command("run", tmp_path / "s.toml", "-o", tmp_path / "out", "--no-explorer").code == 0
    expected = pilecharts.sweep(MARGIN, {"D": [0.5, 0.6, 0.7], "ratio": [10, 20], "load": "10 tf", **PLUG})
    with pilecharts.open_dataset(tmp_path / "out" / "s.zarr") as stored:
        np.testing.assert_array_equal(stored.margin, expected.margin)
        assert stored.formulas == "x = ratio * D\nmargin = capacity / 3 - load"
    with pilecharts.open_dataset(tmp_path / "out" / "s.zarr", "rough") as rough:
        assert (rough.margin > expected.margin.sel(ratio=20)).all()
