import math

import numpy as np
import pytest
from pile_cases import assert_same, notes, outputs, split, stacked

import pilecharts
from pilecharts.sweeps.basics.errors import InputError

SANDS = stacked([0, 13, 30], [{"N": (12 * 15 - 30 * 2) / 13}, {"soil": "sand", "N": 30}])


@pytest.mark.parametrize(
    ("inputs", "pressure", "capacity"),
    [
        ({"N": 12, "N_tip": 30, "L_b": 2}, 4800, 1507.964),
        ({"profile": SANDS}, 4800, 1507.964),
        ({"N": 12, "N_tip": 30, "L_b": 7, "t": 0.01}, 12000, 2638.938),
    ],
)
def test_reference_cases(inputs, pressure, capacity):
    found = outputs("meyerhof", D_outer=0.5, L=15, **inputs)
    assert (found["tip_pressure"], found["capacity"]) == pytest.approx((pressure, capacity), rel=1e-6)
    assert (found["mean_blows"], found["tip_blows"]) == pytest.approx((12, 30))


def test_uniform_ground_is_a_profile_however_it_is_cut():
    pile = {"D_outer": 0.5, "L": np.array([1, 4, 9, 20]), "z": 0.7}
    cut = split(split(stacked([0, 20], [{"soil": "sand", "N": 17}])))
    assert_same(outputs("meyerhof", **pile, profile=cut), outputs("meyerhof", **pile, N=17))


def test_clay_has_no_friction_and_no_tip():
    layers = [{"soil": "sand", "N": 10}, {"soil": "clay", "N": 8}, {"soil": "gravel", "N": 40}]
    inputs = {"D_outer": 1, "profile": stacked([0, 4, 9, 15], layers)}
    found = outputs("meyerhof", **inputs, L=12, z=np.array([4, 9, 12]), layer1_N=np.array([10, 20, 10]))
    np.testing.assert_allclose(found["shaft_above"] / math.pi, [80, 160, 320])
    np.testing.assert_allclose(found["friction"], [20, 0, 80])
    assert found["shaft_above"][-1] == found["shaft_capacity"][-1]
    assert np.isnan(outputs("meyerhof", **inputs, L=6)["capacity"])
    said = notes("meyerhof", **inputs, L=np.array([6, 12]))
    assert "layer 2: no friction is counted in clay" in said and "layer 3: gravel is taken as sand" in said
    assert "1 of 2 cases: the tip is in ground" in said and "no finite value" not in said


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        ({}, "needs N"),
        ({"N": 10, "L_b": 16}, "more than the embedment"),
        ({"N": 10, "t": 0.3}, "no bore"),
        ({"profile": SANDS, "N_tip": 20}, "is for uniform ground"),
    ],
)
def test_refusals(inputs, complaint):
    with pytest.raises(InputError, match=complaint):
        outputs("meyerhof", D_outer=0.5, L=15, **inputs)


def test_a_tip_just_inside_denser_sand_bears_on_the_sand_above_too():
    profile = [{"bottom": 9, "soil": "sand", "N": 15}, {"bottom": 20, "soil": "sand", "N": 35}]
    found = pilecharts.sweep("meyerhof", {"D_outer": 0.5, "L": [8, 10, 12, 15], "profile": profile})
    np.testing.assert_allclose(found.tip_pressure, [15 * 400, 15 * 400, 35 * 40 * 3 / 0.5, 35 * 400])
    np.testing.assert_allclose(found.tip_blows, [15, 15, 35, 35])
