"""The ground at the tip governs, in every axial model."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pile_cases import notes, outputs

import pilecharts
from pilecharts.sweeps.ground.hole import Layer, Spt
from pilecharts.sweeps.ground.layers import logged_hole

# Sand that loosens towards its bottom, with a mean N of 32, over very soft clay.
TESTS = ((1.5, 48), (3.5, 46), (5.5, 42), (7.5, 12), (8.5, 12), (10.5, 1))
HOLE = logged_hole(
    "A",
    [Layer(0, 9, "sand", "SAND"), Layer(9, 16, "clay", "Very soft CLAY")],
    [Spt(*test) for test in TESTS],
    [],
)
MODELS = {
    "axial": {"rules": "decourt"},
    "meyerhof": {},
    "api-axial": {},
    "settlement": {"EA": 5e6, "W": 50},
    "open-pile": {"t": 0.012, "tip_method": "prandtl"},
    "spt-friction": {"q_u": 3000},
}


def test_the_tip_takes_the_tests_near_it():
    pile = {"profile": HOLE, "D_outer": 0.5, "L": 8.8}
    assert outputs("meyerhof", **pile)["tip_pressure"] == pytest.approx(12 * 400)
    found = outputs("api-axial", **pile)
    assert found["tip_pressure"] == pytest.approx(20 * found["tip_effective_stress"])
    # From 1.5 m above the tip to 1.5 m below, there is 1.7 m of the sand and 1.3 m of the clay.
    assert outputs("axial", rules="decourt", **pile)["N_tip"] == pytest.approx((1.7 * 12 + 1.3 * 1) / 3)


def test_a_swept_gradient_counts_from_the_top_of_a_layer_that_has_several_tests():
    hole = logged_hole("A", [Layer(0, 9, "clay", "CLAY")], [Spt(1.5, 8), Spt(4, 6), Spt(7, 10)], [])
    found = outputs("api-axial", profile=hole, D_outer=0.5, L=8, layer1_c_gradient=np.array([0, 3]))
    assert np.diff(found["tip_pressure"]) == pytest.approx(9 * 3 * 8)


def test_a_weak_test_at_the_tip_is_used_or_else_warned_of():
    hole = logged_hole("A", [Layer(0, 9, "clay", "CLAY")], [Spt(1.5, 12), Spt(4, 10), Spt(7, 2)], [])
    pile, warning = {"profile": hole, "D_outer": 0.5, "L": 8}, "a single SPT is weaker"
    assert outputs("api-axial", **pile, clay_c_gradient=0)["tip_pressure"] == pytest.approx(9 * 6.25 * 2)
    assert warning not in notes("api-axial", **pile, clay_c_gradient=0)
    for gradient in (1, np.array([0, 3])):
        assert warning in notes("api-axial", **pile, clay_c_gradient=gradient)
    pile["rules"] = {"clay": {"shaft": "c", "base": "9 * c_tip"}}
    assert outputs("axial", **pile, clay_energy_ratio=90)["c_tip"] == pytest.approx(6.25 * 2 * 1.5)
    swept = pilecharts.sweep("axial", pile | {"clay_energy_ratio": [60, 90]}, ["c_tip"])
    assert swept.c_tip.values == pytest.approx([50, 75]) and warning in swept.warnings


def test_an_N_that_the_user_gives_replaces_the_tests():
    assert outputs("meyerhof", profile=HOLE, D_outer=0.5, L=8.8, layer1_N=25)["tip_blows"] == 25
    edited = replace(HOLE, layers=(Layer(0, 9, "sand", "", {"N": 25}), HOLE.layers[1]))
    assert outputs("axial", rules="decourt", profile=edited, D_outer=0.5, L=6)["N_tip"] == pytest.approx(25)


@pytest.mark.parametrize("model", MODELS)
def test_weak_ground_below_and_the_end_of_the_log_are_warned_of(model):
    def warnings(L):
        return notes(model, profile=HOLE, D_outer=0.5, L=L, **MODELS[model])

    assert "much weaker ground lies within 4 diameters below the tip, from a depth of 9 m" in warnings(8.8)
    assert "weaker ground" not in warnings(3) and "the log ends" not in warnings(3)
    if model != "meyerhof":
        assert "the log ends at 16 m" in warnings(15)


def test_a_cone_method_sees_weak_ground_and_a_composition_names_its_member():
    profile = [{"bottom": 9, "soil": "sand", "q_c": 2e4}, {"bottom": 20, "soil": "clay", "q_c": 500}]
    model = pilecharts.compose({"pile": "cpt-axial"})
    found = notes(model, profile=profile, gamma=19, D_outer=0.5, L=np.array([5, 8, 12]))
    assert "1 of 3 cases: pile: much weaker ground" in found


def test_denser_sand_never_lowers_meyerhofs_capacity():
    rng = np.random.default_rng(3)
    for _ in range(6):
        bottoms = [*np.sort(rng.uniform(4, 12, 3)), 20]
        profile = [{"bottom": bottom, "soil": "sand", "N": rng.uniform(5, 40)} for bottom in bottoms]
        blows = {f"layer{rng.integers(1, 5)}_N": np.linspace(2, 50, 10)}
        assert (
            np.diff(outputs("meyerhof", profile=profile, D_outer=0.6, L=12, **blows)["capacity"]) >= 0
        ).all()
    profile = [{"bottom": 11.9, "soil": "sand", "N": 25}, {"bottom": 20, "soil": "sand", "N": 26}]
    assert outputs("meyerhof", profile=profile, D_outer=0.6, L=12)["tip_pressure"] == pytest.approx(25 * 400)


def test_full_adhesion_in_stiff_clay_and_a_section_that_yields():
    pile = {"D_outer": 0.6, "t": 0.012, "L": 24, "gamma": 20, "q_u": 100}
    assert "overstated" not in notes("open-pile", c=30, **pile)
    found = notes("open-pile", c=240, **pile)
    assert "friction is overstated" in found and "its steel yields, if taken as 355 MPa" in found
    needed = outputs("open-pile", c=240, **pile)["capacity"] / (math.pi * 0.012 * 0.588)
    found = notes("open-pile", c=240, pile_strength=needed * np.array([0.99, 1.01]), **pile)
    assert "1 of 2 cases: the force is more than the pile's own section" in found
