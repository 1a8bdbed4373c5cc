import math
from itertools import pairwise

import numpy as np
import pytest
from pile_cases import assert_same, layer_at, notes, outputs, split, stacked
from scipy.integrate import simpson, solve_ivp

from pilecharts.sweeps.basics.errors import InputError

WATER = 9.80665
CLAY = {"gamma": 15.69, "c": 9.81, "phi": 3.43, "nu": 0.25}
SAND = {"gamma": 16.67, "mu": 0.3, "nu": 0.15}
PILE = {"D_outer": 0.66, "t": 0.0103, "L": 19.3}


def pile(**inputs):
    return outputs("open-pile", **PILE | inputs)


def random_case(seed):
    uniform = np.random.default_rng(seed).uniform
    layers = [
        {"gamma": uniform(13, 21), "mu": uniform(0.1, 0.5), "c": uniform(0, 12), "phi": uniform(0, 15),
         "nu": uniform(0.1, 0.4), "slip": ("wall", "soil", "weaker")[(seed + k) % 3]}
        for k in range(4)
    ]  # fmt: skip
    return {
        "profile": stacked([0, *np.sort(uniform(0.5, 19, 3)), 25], layers), "D_outer": uniform(0.6, 2), "t": 0.012,
        "L": uniform(8, 25), "plug_top": uniform(0, 5), "water_table": uniform(-5, 12), "surcharge": uniform(0, 40),
        "alpha": uniform(1, 2), "stress": ("effective", "total")[seed % 2], "partitions": 1 + seed % 4,
        "partition_length": uniform(0, 4),
    }  # fmt: skip


def shear(layer, stress):
    wall = layer["mu"] * layer["nu"] * stress
    soil = layer["c"] + layer["nu"] * stress * math.tan(math.radians(layer["phi"]))
    return {"wall": wall, "soil": soil, "weaker": min(wall, soil)}[layer["slip"]]


def integrated(case):
    """The plug's pressure and the inner and outer capacities, by stepping down the pile."""
    D, L, table = case["D_outer"] - 2 * case["t"], case["L"], case["water_table"]
    total = case["stress"] == "total"
    standing, cells_from = total * WATER * max(-table, 0), L - case["partition_length"]

    def rates(_, state, middle):
        pressure, _, overburden, _ = state
        layer, inside = layer_at(case["profile"], middle), middle > case["plug_top"]
        gamma = layer["gamma"] - (WATER if middle > table and not total else 0)
        wall = (
            inside
            * math.pi
            * D
            * shear(layer, pressure)
            * math.sqrt(case["partitions"] if middle > cells_from else 1)
        )
        outside = shear(layer, case["alpha"] * overburden + case["surcharge"] + standing)
        return [
            inside * gamma + wall / (math.pi * D * D / 4),
            wall,
            gamma,
            math.pi * case["D_outer"] * outside,
        ]

    cuts = {0, L, table, cells_from, case["plug_top"], *(layer["bottom"] for layer in case["profile"])}
    state = [total * WATER * max(case["plug_top"] - table, 0), 0, 0, 0]
    for ends in pairwise(sorted(cut for cut in cuts if 0 <= cut <= L)):
        state = solve_ivp(rates, ends, state, args=(np.mean(ends),), rtol=1e-12, atol=1e-12).y[:, -1]
    return {"pressure": state[0], "inner_capacity": state[1], "outer_capacity": state[3]}


def test_yamaharas_pile_p1():
    found = pile(plug_top=1, profile=stacked([0, 15, 19.3], [CLAY, SAND]))
    assert found["capacity"] == pytest.approx(2824.41, abs=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_against_numerical_integration(seed):
    case = random_case(seed)
    assert_same(pile(**case), integrated(case), 1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_splitting_layers_changes_nothing(seed):
    case = random_case(seed) | {"z": np.linspace(0, 8, 9), "tip_method": "cavity", "I_rr": 50}
    for layer in case["profile"]:
        layer["phi"] += 20 * (layer["slip"] == "wall")
    assert_same(pile(**case), pile(**case | {"profile": split(case["profile"])}))


@pytest.mark.parametrize("q_u", [1500, 1e7])
def test_the_axial_force_balances_the_friction_below(q_u):
    z = np.linspace(0, 19.3, 2001)
    found = pile(**SAND, q_u=q_u, z=z)
    assert found["plugged"][0] == (q_u == 1500)
    assert found["axial_force"][[0, -1]] == pytest.approx([found["capacity"][0], 0])
    assert found["closed_axial_force"][[0, -1]] == pytest.approx(
        [found["closed_capacity"][0], q_u * math.pi * 0.33**2]
    )
    friction = found["inner_friction"] + found["outer_friction"]
    assert found["axial_force"][1000] == pytest.approx(simpson(friction[1000:], x=z[1000:]), rel=1e-9)
    assert found["axial_stress"] == pytest.approx(found["axial_force"] / (math.pi * (0.33**2 - 0.3197**2)))
    assert found["plug_pressure"][-1] == pytest.approx(min(q_u, found["pressure"][0]))


def test_inner_friction_counts_the_partitions():
    z = np.linspace(18.3 + 1e-9, 19.3, 201)
    found = pile(**SAND, partitions=4, partition_top=18.3, z=z)
    friction = simpson(found["inner_friction"] + found["outer_friction"], x=z)
    assert found["axial_force"][0] == pytest.approx(friction, rel=1e-9)
    assert_same(found, pile(**SAND, partitions=4, partition_length=1, z=z))


@pytest.mark.parametrize("soil", [SAND, CLAY, {"gamma": 16, "c": 20}, SAND | CLAY | {"slip": "weaker"}])
def test_uniform_ground_is_one_layer_and_holds_the_plug_model(soil):
    z = np.linspace(0, 19.3, 5)
    found = pile(**soil, q_u=4000, z=z)
    assert_same(found, pile(profile=stacked([0, 20], [soil]), q_u=4000, z=z), 1e-13)
    plug = outputs("plug", D=0.66 - 0.0206, x=19.3, q_u=4000, **soil)
    assert found["inner_capacity"] == pytest.approx(np.full(5, plug["capacity"]), rel=1e-13)


def test_total_and_effective_stress_agree_in_dry_ground():
    assert pile(**SAND, water_table=20, stress="total") == pile(**SAND, stress="effective")


def test_the_papers_rule_for_partitions_enters_each_cell_at_the_whole_capacity():
    sand = {"gamma": 15.69, "mu": 0.25, "nu": 0.15}
    whole = float(outputs("plug", D=0.6394, x=10, **sand)["capacity"])
    lengths = np.linspace(1, 10, 90_001)
    cell = outputs("plug", D=0.6394 / 2, x=lengths, **sand)["capacity"]
    gained = np.interp(np.interp(whole, cell, lengths) + 0.6, lengths, cell) - whole
    inputs = sand | {"L": 10.6, "partitions": 4, "partition_top": 10, "partition_rule": "as-printed"}
    assert pile(**inputs)["inner_capacity"] == pytest.approx(whole + 4 * gained, rel=1e-7)
    assert "overstates" in notes("open-pile", **PILE | inputs)


@pytest.mark.parametrize("stress", ["effective", "total"])
@pytest.mark.parametrize(
    ("method", "extra"), [("prandtl", {}), ("compressible", {"C_p": 0.05}), ("cavity", {"I_rr": 80})]
)
def test_tip_bearing_supplies_the_ground_strength_from_effective_stress(method, extra, stress):
    profile = stacked([0, 15, 30], [CLAY, SAND | {"phi": 35}])
    found = pile(profile=profile, tip_method=method, water_table=-2, surcharge=10, stress=stress, **extra)
    sigma_v = 10 + 15 * 15.69 + 4.3 * 16.67 - 19.3 * WATER
    expected = outputs("tip-bearing", method=method, phi=35, sigma_v=sigma_v, **extra)["tip_pressure"]
    assert found["tip_pressure"] == pytest.approx(expected + (stress == "total") * WATER * 21.3)


def test_ground_strength_by_layer_is_used_only_on_request():
    profile = stacked([0, 15, 30], [CLAY | {"q_u": 500}, SAND | {"q_u": 6000}])
    assert list(pile(profile=profile, tip_method="given", L=np.array([15, 16]))["tip_pressure"]) == [
        500,
        6000,
    ]
    assert pile(profile=profile, q_u=100)["tip_pressure"] == 100
    assert "does not cap" in notes("open-pile", **PILE, profile=profile)


def test_the_cap_holds_where_the_pressure_overflows():
    found = pile(
        profile=stacked([0, 40, 50], [SAND, {"gamma": 16, "c": 5}]), D_outer=0.03, L=50, t=0.0125, q_u=5000
    )
    assert found["inner_capacity"] == pytest.approx(math.pi * 0.0025**2 * (5000 - 40 * 16.67 - 160))


def test_a_pile_above_its_plug_has_outer_friction_alone():
    found = pile(**SAND, L=3, plug_top=5, water_table=-2, stress="total")
    assert found["inner_capacity"] == 0 and found["capacity"] > 0


BOTH = {"gamma": 17, "mu": 0.25, "nu": 0.15, "phi": 30}


@pytest.mark.parametrize(
    ("layer", "inputs", "slip"),
    [
        (BOTH | {"slip": "soil"}, {"slip": "wall"}, "soil"),
        (BOTH | {"soil": "sand"}, {"slip": "soil"}, "soil"),
        (BOTH | {"soil": "sand"}, {}, "wall"),
        (BOTH | {"soil": "clay"}, {}, "soil"),
        (BOTH, {"tip_method": "prandtl"}, "wall"),
        (BOTH | {"c": 0}, {"tip_method": "prandtl"}, "wall"),
        (BOTH | {"mu": None}, {}, "soil"),
        (BOTH | {"mu": None, "soil": "silt"}, {"tip_method": "prandtl"}, "soil"),
        (BOTH | {"mu": None, "soil": "sand"}, {"tip_method": "prandtl"}, "wall"),
        (BOTH | {"mu": None, "soil": "sand"}, {"soils": {"sand": {"mu": 0.25}}}, "wall"),
        (BOTH | {"phi": None, "soil": "clay"}, {}, "wall"),
    ],
)
def test_where_a_layer_slips(layer, inputs, slip):
    layer = {name: value for name, value in layer.items() if value is not None}
    found = pile(profile=stacked([0, 20], [layer]), **inputs)
    assert found["outer_capacity"] == pytest.approx(pile(**BOTH, slip=slip)["outer_capacity"])


def test_a_phi_that_may_be_meant_for_the_tip_does_not_choose_the_slip():
    layer = {"gamma": 17, "nu": 0.15, "phi": 30}
    with pytest.raises(InputError, match=r"layer 1 .* needs mu"):
        pile(profile=stacked([0, 20], [layer]), tip_method="prandtl")


def test_phi_of_a_layer_can_be_an_axis():
    profile = stacked([0, 20], [CLAY])
    angles = np.array([0, 3.43, 10])
    assert_same(pile(profile=profile, layer1_phi=angles), pile(**CLAY | {"phi": angles}))


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        (SAND | {"t": 0.33}, "no bore"),
        (SAND | {"gamma": 1.7, "water_table": 3}, "no heavier than water"),
        (BOTH, "set slip"),
        ({"profile": stacked([0, 20], [BOTH])}, "layer 1.*both mu and c"),
        ({"profile": stacked([0, 20], [{"gamma": 17, "nu": 0.2}])}, "layer 1.*needs mu"),
        ({"profile": stacked([0, 20], [SAND]), "tip_method": "prandtl"}, "layer.* lacks"),
        ({"gamma": 17, "mu": 0.3}, "needs nu"),
        ({"gamma": 17, "phi": 5}, "needs nu"),
        (SAND | {"partitions": 4}, "needs partition_length"),
        (SAND | {"partition_length": 1}, "needs partitions"),
        (SAND | {"tip_method": "cavity", "phi": 30}, "needs I_rr"),
        (BOTH | {"tip_method": "prandtl", "q_u": 5000}, "q_u is for"),
    ],
)
def test_refusals(inputs, complaint):
    with pytest.raises(InputError, match=complaint):
        pile(**inputs)


def test_cautions():
    assert "give q_u" in notes("open-pile", **PILE | SAND | {"L": 30})
    assert "not in sand" in notes("open-pile", **PILE, **CLAY, tip_method="prandtl")
    assert not notes("open-pile", **PILE, **SAND, q_u=8000)


def test_a_cohesion_of_0_means_the_same_in_soils_as_in_a_layer():
    layer, strength = {"bottom": 30, "soil": "sand", "gamma": 18}, {"c": 0, "phi": 34}
    on_wall = pile(profile=[layer | {"phi": 34, "slip": "wall"}], tip_method="prandtl")
    assert_same(pile(profile=[layer | strength], tip_method="prandtl"), on_wall)
    assert_same(pile(profile=[layer], soils={"sand": strength}, tip_method="prandtl"), on_wall)
