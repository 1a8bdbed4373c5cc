"""Numbers with units, the functions of several arguments, angles, and named inputs."""

import math

import numpy as np
import pytest

import pilecharts
from pilecharts import InputError, compose
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.models.formulas.arithmetic import calculate
from pilecharts.sweeps.models.formulas.binding import bind_inputs
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.formulas.parser import parse_formula


def test_numbers_carry_their_units_and_radians_are_converted():
    formulas = {
        "friction": "min(2 [kPa] * N, 0.05 [MPa])",
        "gates": "104.5 [kN] * sqrt(0.85 * energy / 1 [kJ]) * (2.4 - log10(set / 1 [mm]))",
        "K_p": "tan(45 [deg] + phi / 2)^2",
        "T_v": "3 [m²/year] * age / (2 [m])^2",
        "mean": {"formula": "(phi * set + 36 [°] * set) / (2 * set)", "unit": "deg"},
        "empirical": {"formula": "15 + sqrt(20 * N)", "unit": "deg"},
        "slope": "atan2(set, -set)",
    }
    inputs = {"N": 45, "energy": "40000 J", "set": "5 mm", "phi": "30 deg", "age": "730.5 day"}
    case = pilecharts.calc(compose(formulas=formulas), inputs)
    gates = 104.5 * math.sqrt(34) * (2.4 - math.log10(5))
    assert list(case["outputs"].values()) == pytest.approx([50, gates, 3, 1.5, 33, 45, 135])
    assert [case["units"][name] for name in formulas] == ["kPa", "kN", "1", "1", *["degree"] * 3]
    assert not case["warnings"]


def test_a_models_rotation_is_converted_to_degrees():
    model = compose("elastic-lateral", {"tilt": {"formula": "abs(rotation)", "unit": "deg"}})
    tree = model.formulas["tilt"].term.tree
    assert calculate(tree, {"rotation": -0.01}) == pytest.approx(math.degrees(0.01))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a + 2 [kPa]", "the units differ"),
        ("2 [furlong]", "unknown unit 'furlong'"),
        ("2 [m]^2", "ambiguous"),
        ("2 [m", "']' is missing"),
        ("a [kPa]", r"x \* 1 \[kPa\]"),
        ("floor(a)", r"1 \[m\]"),
        ("round(30 [deg])", r"1 \[deg\]"),
        ("clip(a, 0)", "three arguments"),
    ],
)
def test_a_misused_unit_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        make_grid(compose(formulas={"y": text, "z": "a"}), {"a": "1 m"})


def test_the_further_functions_agree_with_numpy_and_with_the_sheets_calculator():
    x, y = np.random.default_rng(0).uniform(-9, 9, (2, 60))
    x[:6], y[:6] = [2.5, -2.5, 0, 0, 2.1 / 0.3, 0.3 / 0.1], [0, 0, 0, -1, 1, 1]
    texts = ["floor(x)", "ceil(x)", "round(x)", "clip(x, -2, y)", "atan2(y, x)"]
    formulas = {f"f{k}": {"formula": text, "unit": "1"} for k, text in enumerate(texts)}
    found = list(evaluate(compose(formulas=formulas), {"x": x, "y": y})[0].values())
    exact = x.round(12)
    clipped = np.where(y < -2, np.nan, np.clip(x, -2, y))
    halves_away = np.trunc(x + np.copysign(0.5, x))
    np.testing.assert_allclose(
        found, [np.floor(exact), np.ceil(exact), halves_away, clipped, np.arctan2(y, x)]
    )
    by_hand = [
        [calculate(parse_formula(t), {"x": a, "y": b}) for a, b in zip(x, y, strict=True)] for t in texts
    ]
    np.testing.assert_allclose(found, by_hand)


@pytest.mark.parametrize(
    ("text", "phi", "code"),
    [
        ("tan(pi/4 + phi/2)^2", 30, "grids.angle-in-radians"),
        ("tan(2/3 * phi)", 30, "grids.angle-in-radians"),
        ("tan(delta)", 30, "grids.angle-in-radians"),
        ("tan(min(phi, 0.6))", 30, "grids.angle-in-radians"),
        ("tan(phi - 5)", "30 deg", "formulas.number-as-radians"),
        ("phi - 1", "30 deg", "formulas.number-as-radians"),
        ("0.5 + phi", "30 deg", "formulas.number-as-radians"),
        ("1 - 0.01 * phi", "30 deg", "formulas.empirical-angle"),
        ("atan(phi) <= 1", 0.02, "formulas.number-as-radians"),
        ("max(phi, 0.5)", "30 deg", "formulas.number-as-radians"),
        ("30 [deg] - phi", 2, "grids.angle-in-radians"),
        ("tan(phi / 57.3)", "30 deg", "formulas.angle-converted-twice"),
        ("tan(0.01745 * phi)", "30 deg", "formulas.angle-converted-twice"),
        ({"formula": "phi / 20 [m]", "unit": "deg"}, "5 mm", "formulas.ratio-as-degrees"),
        ("0.21 * exp(0.17 * phi)", "30 deg", "formulas.empirical-angle"),
        ("3 * sqrt(phi)", "30 deg", "formulas.empirical-angle"),
        ("10^(0.07 * phi - 0.7)", "30 deg", "formulas.empirical-angle"),
        ("exp(0.17 * phi / 1 [deg])", "30 deg", None),
        ("exp((3 * pi / 2 - phi) * tan(phi))", "30 deg", None),
        ("tan((45 + phi/2) * pi / 180)", 30, None),
        ("tan(phi / 57.3)", 30, None),
        ("tan(phi * 1 [deg])", 30, None),
        ("max(phi - 1 [deg], 0) + 0.1 [rad]", "30 deg", None),
        ("tan(0.7854 + phi / 2) * sin(1)", "30 deg", None),
        ("sin(3.1416 - phi)", "30 deg", None),
    ],
)
def test_degrees_taken_as_radians_are_questioned(text, phi, code):
    grid = make_grid(compose(formulas={"y": text, "delta": "0.75 * phi"}), {"phi": phi})
    assert [entry.code for entry in grid.warnings] == ([code] if code else [])


def test_an_angle_that_supplies_a_pure_number_is_questioned():
    inputs = {"D": 0.6, "x": 12, "nu": 0.15, "gamma": 17, "angle": "25 deg"}
    for text, codes in (("0.01 * angle", ["formulas.empirical-angle"]), ("0.01 * angle / 1 [deg]", [])):
        assert [entry.code for entry in make_grid(compose("plug", {"mu": text}), inputs).warnings] == codes


def test_deep_nesting_is_analysed_in_one_pass():
    text = "a"
    for _ in range(45):  # 2^45 steps, if each level analysed its argument twice
        text = f"sin({text} + a)"
    model, _ = bind_inputs(compose(formulas={"y": text}), {"a": 0.1})
    assert model.formulas["y"].radians == {"a"}


def test_an_own_input_may_be_named():
    model = compose(formulas={"y": "load / D / n"})
    inputs = {
        "load": {"value": "2 MN", "meaning": "service load", "Symbol": "V"},
        "D": {"from": 600, "to": 800, "num": 2, "unit": "mm", "japanese": "杭径"},
        "n": {"value": [2, 4], "symbol": "n_p"},
    }
    grid = make_grid(model, inputs)
    assert grid.constants["load"] == 2000 and grid.shape == (2, 2)
    assert make_grid(model, inputs | {"n": {"value": 3, "unit": "1"}}).constants["n"] == 3
    for found in (grid.model, model_of(grid.model.attrs)):
        load = found.input("load")
        assert (load.meaning, load.symbol, load.unit) == ("service load", "V", "kN")
        assert (found.input("D").japanese, found.input("n").symbol) == ("杭径", "n_p")
    with pytest.raises(InputError, match="load: `value` is missing"):
        make_grid(model, inputs | {"load": {"meaning": "service load"}})
    with pytest.raises(InputError, match="a model names its own inputs"):
        make_grid(compose("plug", {"y": "capacity"}), {"D": {"value": 1, "symbol": "B"}})
