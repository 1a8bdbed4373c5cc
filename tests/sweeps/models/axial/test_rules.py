"""`axial`. Each test runs few enough cases to need no compiler."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from pile_cases import notes, outputs
from scipy.integrate import quad

import pilecharts
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.analyses.worked.sums import WorkedSum
from pilecharts.sweeps.analyses.worked.whole import work_through
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.models.formulas.composition import model_of

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
PROFILE = [
    {"bottom": 8, "soil": "clay", "gamma": 18, "c": 20, "c_gradient": 9},
    {"bottom": 30, "soil": "sand", "gamma": 20, "N": 30},
]
RULES = {
    "sand": {"shaft": "min(2 [kPa] * N, f_max)", "base": "100 [kPa] * N_tip", "pullout": 0.7},
    "clay": {"shaft": "α * s_u", "base": "9 * c_tip"},
}
PILE = {"rules": RULES, "profile": PROFILE, "D_outer": 0.5, "L": 20, "alpha": 0.5, "f_max": "50 kPa"}
CLAY, SAND, AREA = 0.5 * 56 * 8, 50 * 12, math.pi / 16


def calc(**changes):
    return pilecharts.calc("axial", PILE | changes)["outputs"]


@pytest.mark.parametrize(
    ("rule", "friction"),
    [
        ("min(0.5 * sqrt(c * sigma_v), c, 30 [kPa])", lambda z, c, s: min(0.5 * math.sqrt(c * s), c, 30)),
        ("0.5 * c * (sigma_v / c)**0.25", lambda z, c, s: 0.5 * c * (s / c) ** 0.25),
        ("900 [kPa] if 5 [m] < z < 5.01 [m] else 0.1 * c", lambda z, c, s: 900 if 5 < z < 5.01 else 0.1 * c),
        ("c * max((L - z) / D_outer, 1)**-0.4", lambda z, c, s: c * max((7.5 - z) / 0.5, 1) ** -0.4),
        ("min(c * sin(z / 2.5 [m]), 45 [kPa])", lambda z, c, s: min(c * math.sin(z / 2.5), 45)),
        ("5 [kPa] * floor(z / 2 [m])", lambda z, c, s: 5 * (z // 2)),
    ],
)
def test_caps_kinks_and_jumps_are_integrated(rule, friction):
    def along(z):
        return friction(z, 20 + 9 * z, 18 * z - 9.80665 * max(z - 3, 0))

    pile = {"rules": {"clay": {"shaft": rule, "base": 0}}, "profile": PROFILE, "water_table": 3}
    exact = quad(along, 0, 7.5, points=[2, 3, 4, 5, 5.01, 6, 7], limit=500, epsabs=1e-9)[0]
    if "sigma_v" not in rule:
        del pile["water_table"]
    assert outputs("axial", D_outer=0.5, L=7.5, **pile)["shaft_capacity"] == pytest.approx(
        math.pi / 2 * exact, rel=1e-6
    )


def test_a_closed_pile_in_push_and_in_pull():
    found = calc()
    assert found["shaft_capacity"] == pytest.approx(math.pi / 2 * (CLAY + SAND))
    assert found["pullout_capacity"] == pytest.approx(math.pi / 2 * (CLAY + 0.7 * SAND))
    assert (found["N_tip"], found["tip_capacity"]) == pytest.approx((30, 3000 * AREA))
    assert calc(L=6, z=4)["friction"] == pytest.approx(0.5 * 56)
    assert calc(L=6)["tip_pressure"] == pytest.approx(9 * 74)


def test_lengths_without_friction():
    skipped = calc(no_friction_top=2, no_friction_tip=13)["shaft_capacity"]
    assert skipped == pytest.approx(math.pi / 2 * 0.5 * (20 + 9 * 4.5) * 5)
    assert calc(no_friction_tip=3, z=18)["friction"] == 0


def test_an_open_pipe_takes_a_ratio_or_a_formula_or_else_the_lesser_of_plugged_and_coring():
    assert calc(t=0.01, plugging_ratio=0.4)["tip_capacity"] == pytest.approx(0.4 * 3000 * AREA)
    by_formula = RULES | {"plugging_ratio": "min(0.16 * L_b / (D_outer - 2 * t), 0.8)"}
    assert calc(t=0.01, L=9.2, rules=by_formula)["plugging"] == pytest.approx(0.4)
    coring = 9 * 29 * math.pi * 0.01 * 0.49 + math.pi * 0.48 * 0.5 * 24.5
    assert calc(t=0.01, L=1)["tip_capacity"] == pytest.approx(coring)
    assert "no plugging_ratio is given" in notes("axial", **PILE, t=0.01)
    assert "plugging_ratio is not used" not in notes("axial", **PILE | {"rules": by_formula}, t=0.01)
    assert "plugging_ratio is not used" in notes("axial", **PILE | {"rules": RULES | {"plugging_ratio": 0.5}})


def test_a_name_goes_before_a_class_and_a_class_without_a_rule_gives_nothing():
    profile = [
        {"bottom": 2, "soil": "fill"},
        {"bottom": 5, "soil": "clay", "c": 40},
        {"bottom": 30, "description": "Stiff grey London CLAY", "c": 100},
    ]
    rules = {"clay": {"shaft": "c", "base": 0}, "London clay": {"shaft": "0.5 * c", "base": "9 * c_tip"}}
    pile = {"rules": rules, "profile": profile, "D_outer": 1 / math.pi, "L": np.array([1, 10])}
    found = outputs("axial", **pile)
    np.testing.assert_allclose(found["shaft_capacity"], [0, 3 * 40 + 5 * 50])
    np.testing.assert_allclose(found["tip_pressure"], [np.nan, 900])
    assert "no friction is counted in fill" in notes("axial", **pile)


def test_constants_can_be_swept_solved_for_tabled_and_supplied():
    swept = pilecharts.sweep("axial", PILE | {"alpha": [0.5, 1], "clay_c": [20, 30]}, ["shaft_capacity"])
    in_clay = np.outer([0.5, 1], [56, 66]) * 8
    np.testing.assert_allclose(swept.shaft_capacity, math.pi / 2 * (in_clay + SAND))
    others = {name: value for name, value in PILE.items() if name != "f_max"}
    tabled = pilecharts.sweep("axial", others, ["shaft_capacity"], cases={"f_max [MPa]": [0.05]})
    assert tabled.shaft_capacity.item() == pytest.approx(calc()["shaft_capacity"])
    alone = {name: PILE[name] for name in ("rules", "alpha")}
    both = pilecharts.compose({"own": {"model": "axial", "inputs": alone}, "uk": "axial"})
    shared = {
        "rules": "uk-clay",
        "profile": PROFILE,
        "D_outer": 0.5,
        "L": 6,
        "f_max": "50 kPa",
        "uk.alpha": 1,
    }
    found = pilecharts.calc(both, shared)["outputs"]
    assert found["uk_shaft_capacity"] == pytest.approx(2 * found["own_shaft_capacity"])


def test_a_dataset_carries_its_rules_and_a_file_gives_the_same(tmp_path):
    stored = pilecharts.sweep("axial", PILE, ["capacity"])
    model = pickle.loads(pickle.dumps(model_of(stored.attrs)))
    again = pilecharts.calc(model, PILE | {"rules": "custom", "f_max": 50})["outputs"]
    assert again["capacity"] == stored.capacity.item()
    (tmp_path / "office.toml").write_text('[Clay]\nshaft = "20 kPa"\nbase = 100\n', "utf-8-sig")
    pile = {
        "rules": [tmp_path / "office.toml", "uk-clay"],
        "profile": PROFILE,
        "D_outer": 1 / math.pi,
        "L": 8,
    }
    found = pilecharts.sweep("axial", pile, ["shaft_capacity"]).shaft_capacity
    assert found.sel(rules=["office", "uk-clay"]).values == pytest.approx([160, CLAY])


OFFICE = """
pile = "bored"
tip_zone = { above = 1, below = 4 }
sand = "gravel"
[gravel]
shaft = 30
base = "100 [kPa] * N_tip"
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"bored"', '"BORED"'),
        ("tip_zone", "Tip_Zone"),
        ("below = 4", 'below = "4 D"'),
        ('"gravel"', '"Gravel"'),
        ('"gravel"', '"silt"\nsilt = "gravel"'),
        ('pile = "bored"', 'pile = "bored"\nName = "office"'),
        (OFFICE, "[Inputs.Rules]" + OFFICE.replace("[gravel]", "[Inputs.Rules.gravel]")),
    ],
)
def test_a_file_of_rules_as_people_type_it(old, new, tmp_path):
    path = tmp_path / ("other.toml" if "Name" in new else "office.TOML")
    path.write_text(OFFICE.replace(old, new))
    profile = [{"bottom": 11, "soil": "sand", "N": 10}, {"bottom": 30, "soil": "sand", "N": 40}]
    found = pilecharts.calc("axial", {"rules": path, "profile": profile, "D_outer": 0.5, "L": 10})
    assert found["inputs"]["rules"] == "office"
    assert found["outputs"]["capacity"] == pytest.approx(30 * math.pi * 5 + 100 * (15 + 40) / 2.5 * AREA)


@pytest.mark.parametrize("changes", [{}, {"L": 6, "t": 0.01, "no_friction_top": 1.2}])
def test_the_sheets_steps_reproduce_the_kernel(changes):
    steps = work_through(Case(pilecharts.models()["axial"], PILE | changes)).steps
    (summed,) = (step for step in steps if isinstance(step, WorkedSum))
    assert summed.is_reproduced and all(segment.lines for segment in summed.segments)
    held = {step.gives: step.holds for step in steps if not isinstance(step, WorkedSum)}
    assert held["tip_pressure"] and held["capacity"] and False not in held.values()


def test_an_energy_ratio_is_in_per_cent_in_rules_and_formulas():
    rules = {
        "sand": {"shaft": "2 [kPa] * N * energy_ratio / 60 [%]", "base": "1 [MPa] * energy_ratio_tip / 1 [%]"}
    }
    sand = {"bottom": 30, "soil": "sand", "N": 10, "energy_ratio": 72}
    pile = {"rules": rules, "profile": [sand], "D_outer": 0.5, "L": 5, "z": 2}
    for given, ratio in (({}, 72), ({"energy_ratio": "90 %", "energy_ratio_tip": 90}, 90)):
        found = pilecharts.calc("axial", pile | given)["outputs"]
        assert (found["friction"], found["tip_pressure"]) == pytest.approx((ratio / 3, ratio * 1000))
    steps = work_through(Case(pilecharts.models()["axial"], pile)).steps
    assert all(
        step.is_reproduced if isinstance(step, WorkedSum) else step.holds is not False for step in steps
    )
    formulas = {
        "layer1_energy_ratio": "hammer",
        "given": "layer1_energy_ratio / 60 [%]",
        "mean": "energy_ratio_tip / 60 [%]",
    }
    found = pilecharts.calc(pilecharts.compose("axial", formulas), pile | {"hammer": "90 %"})["outputs"]
    assert [found[name] for name in ("friction", "given", "mean")] == pytest.approx([30, 1.5, 1.5])


@pytest.mark.parametrize(
    ("layer", "name", "values", "strengths"),
    [
        ({"q_unconfined": 50}, "q_unconfined", [120, 60], [60, 30]),
        ({"N": 8}, "q_unconfined", [120, 60], [60, 30]),
        ({"c": 25, "q_unconfined": 50}, "q_unconfined", [120, 60], [25, 25]),
        ({"N": 8, "energy_ratio": 45}, "energy_ratio", [90, 60], [75, 50]),
        ({"N": 8}, "N", [12, 4], [75, 25]),
    ],
)
def test_an_assumed_strength_follows_a_layer_input_down_to_the_tip_zone(layer, name, values, strengths):
    profile = [{"bottom": bottom, "soil": "clay", **layer} for bottom in (5, 9)]
    pile = {
        "rules": {"clay": {"shaft": "c", "base": "9 * c_tip"}},
        "profile": profile,
        "D_outer": 0.5,
        "L": 4.9,
        "z": 2,
    }
    found = pilecharts.sweep("axial", pile | {f"clay_{name}": values}, ["friction", "c_tip"])
    assert found.friction.values == pytest.approx(strengths) and found.c_tip.values == pytest.approx(
        strengths
    )
    assert ("no effect" in found.warnings) == ("c" in layer)


def test_a_bare_angle_and_a_rule_for_an_absent_soil_are_questioned():
    rules = {"clay": {"shaft": "c * tan(delta)", "base": 0}, "Gault clay": {"shaft": 5}}
    found = notes("axial", rules=rules, profile=PROFILE, D_outer=0.5, L=5, delta=22)
    assert "delta has no unit" in found and "'Gault clay' is not used" in found


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (None, "needs `rules`"),
        ("fhwa", "Did you mean 'fhwa-1999'"),
        ({"clay": {"shaft": "2 * N"}}, r"must be in kPa; give a number its unit"),
        ({"clay": {"shaft": "c * energy_ratio / 60"}}, r"is in per cent.*60 \[%]"),
        ({"clay": {"shaft": "0.5 * cc"}}, "unknown name 'cc'"),
        ({"clay": {"shaft": 30, "pullout": 20}}, 'a factor on `shaft`.*write "20 kPa"'),
        ({"clay": {"shaf": "c"}}, "Did you mean 'shaft'"),
        ({"clay": {"shaft": "c", "Shaft": 5}}, "given twice"),
        ({"clay": {"shaft": "c", "no_friction_top": -1}}, "cannot be negative"),
        ({"clay": {"shaft": "a * c"}, "defaults": {"a": True}}, "`defaults`: give a number"),
        ({"clay": {"shaft": "a * c"}, "defaults": {"a": "half"}}, "defaults: a: 'half' is not a number"),
        ({"silt": "clay", "clay": {"shaft": "cc"}}, "clay: shaft: unknown name"),
        ({"silt": "clay", "clay": "silt"}, "needs a table"),
        ({"caly": {"shaft": "c"}}, "Did you mean 'clay'"),
        ({"clay": {"shaft": "c"}, "tipzone": {"above": 1}}, "Did you mean 'tip_zone'"),
        ({"clay": {"shaft": "c"}, "alpha": 0.5}, r"a constant goes under \[inputs\]"),
        ({"clay": {"shaft": "c"}, "tip_zone": {"below": -1}}, "from 0 to 100"),
        ({"clay": {"shaft": "__import__('os')"}}, "not allowed"),
        ({"clay": {"shaft": "q_c / 50"}}, "layer 1 .* q_c is missing"),
        ({"clay": {"shaft": "c", "base": "sigma_v_tip"}}, "leave out _tip"),
        ({"clay": {"shaft": "c * sqrt(z / 1 [m] - 2)"}}, "no finite friction"),
    ],
)
def test_bad_rules_are_refused_with_the_cause(rules, message):
    with pytest.raises(InputError, match=message):
        pilecharts.calc("axial", {"rules": rules, "profile": PROFILE, "D_outer": 0.5, "L": 5})


def test_a_swept_gradient_is_not_added_to_a_soundings_readings():
    sounding = Path(__file__).parents[4] / "examples/ground/sounding.gef"
    pile = {"rules": "doan-lehane", "profile": sounding, "D_outer": 0.6, "L": 2}
    swept = pilecharts.sweep("axial", pile | {"clay_q_c_gradient": [0, 200]})
    assert list(swept.capacity) == [pilecharts.calc("axial", pile)["outputs"]["capacity"]] * 2
    assert "clay_q_c_gradient has no effect" in swept.warnings


def test_an_input_for_q_unconfined_gives_c_or_else_is_questioned():
    def found(layer, **inputs):
        profile = [{"bottom": 30, "soil": "clay", **layer}]
        result = pilecharts.calc(
            "axial", {"rules": "fhwa-1999", "profile": profile, "D_outer": 0.6, "L": 12} | inputs
        )
        return result["outputs"]["capacity"], "q_unconfined does not change" in " ".join(result["warnings"])

    assert found({"N": 8}, clay_q_unconfined=40) == (found({"c": 20})[0], False)
    assert found({"c": 50}, clay_q_unconfined=40) == (found({"c": 50})[0], True)
