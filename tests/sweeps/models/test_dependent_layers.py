"""Assumed values follow each case's own layer inputs."""

import json

import numpy as np
import pytest
from pile_cases import outputs

import pilecharts

CLAY = [{"bottom": 28, "soil": "clay", "gamma": 17.5, "c": 45}]
PILE = {"profile": CLAY, "D_outer": 0.9, "t": 0.016, "L": 14, "H": 250}


def deflection(c):
    """With the strength written in the profile."""
    return float(outputs("py-lateral", **PILE | {"profile": [CLAY[0] | {"c": c}]})["deflection"])


@pytest.mark.parametrize("strengths", [[20, 70, 160], [160, 20, 70]])
def test_the_law_and_strain_follow_the_strength(strengths):
    swept = pilecharts.sweep("py-lateral", PILE | {"layer1_c": strengths}, ["deflection"])
    assert swept.deflection.values.tolist() == [deflection(c) for c in strengths]
    (layer,) = json.loads(swept.profile)[0]["layers"]
    assert layer["assumed"].keys() >= {"law", "eps50"}
    assert not layer["properties"].keys() & {"law", "eps50"}, "no one value holds for all the cases"


def test_a_solution_put_back_meets_the_target():
    target = deflection(75)
    found = pilecharts.solve(
        "py-lateral", PILE, "clay_c", output="deflection", target=target, between=(15, 95)
    )
    assert deflection(float(found.clay_c)) == pytest.approx(target)


def test_an_input_that_only_one_of_the_laws_uses():
    swept = pilecharts.sweep(
        "py-lateral", PILE | {"layer1_c": [160, 30], "layer1_J": [0.25, 0.5]}, "deflection"
    )
    edited = PILE | {"profile": [CLAY[0] | {"c": 30, "J": 0.25}]}
    assert swept.deflection[1, 0] == outputs("py-lateral", **edited)["deflection"]
    assert "no effect" not in swept.warnings


@pytest.mark.parametrize("words", [["clay", "dense sand"], ["dense sand", "clay"]])
def test_each_word_of_a_layer_gets_its_own_assumptions(words):
    pile = {"D_outer": 0.7, "L": 12, "profile": [{"bottom": 25, "soil": "clay", "N": 9, "gamma": 18}]}
    swept = pilecharts.sweep("api-axial", pile | {"layer1_api_class": words}, ["capacity"]).capacity
    alone = [outputs("api-axial", **pile, layer1_api_class=word)["capacity"] for word in words]
    assert np.isfinite(alone).all()
    assert swept.values.tolist() == alone


@pytest.mark.parametrize("compiled", [True, False])
def test_a_strength_assumed_from_a_varying_blow_count(compiled):
    @pilecharts.model(layers=["N", "c"], compile=compiled)
    def strength(L, layers):
        return layers[-1, 3]

    profile = [{"bottom": 5, "soil": "clay", "N": 2}, {"bottom": 20, "soil": "clay", "N": 3}]
    swept = pilecharts.sweep(strength, {"profile": profile, "L": 10, "layer2_N": [8, 4]})
    assert swept.strength.values.tolist() == [50, 25]


@pytest.mark.parametrize(
    ("soil", "shaft", "elasticity"),
    [("clay", "c / 2", 1), ("sand", "phi / 1 [deg] * 1 [kPa]", (3 - 0.108) / (27.1 + 3 - 0.054))],
)
def test_a_strength_assumed_from_a_blow_count_has_its_slope(soil, shaft, elasticity):
    profile = [{"bottom": 10, "soil": soil, "N": 3}]  # shallow, so N is not corrected for stress
    pile = {"rules": {soil: {"shaft": shaft}}, "profile": profile, "D_outer": 0.5, "L": 5, "layer1_N": 10}
    found = pilecharts.sensitivity(
        "axial", pile, ["shaft_capacity"], method="elasticity", factors=["layer1_N"]
    )
    assert found.shaft_capacity_elasticity.item() == pytest.approx(elasticity, rel=1e-5)


def test_a_layer_number_that_means_different_soils(tmp_path):
    path = tmp_path / "holes.csv"
    rows = [
        "A,0,4,clay,3",
        "A,4,20,sand,25",
        "B,0,6,sand,12",
        "B,6,20,clay,6",
        "C,0,3,clay,2",
        "C,3,20,sand,30",
    ]
    path.write_text("\n".join(["hole,top,bottom,soil,N", *rows]))
    pile = {"profile": path, "D_outer": 0.5, "L": 12, "layer2_N": 20}
    assert (
        "layer 2 is sand in hole A, clay in hole B"
        in pilecharts.sweep("spt-friction", pile | {"hole": "all"}).warnings
    )
    assert "different soils" not in pilecharts.sweep("spt-friction", pile | {"hole": ["A", "C"]}).warnings


@pytest.mark.parametrize(
    ("model", "layer", "name", "pile"),
    [
        ("py-lateral", {"soil": "silt", "N": 8}, "phi", {"H": 80}),
        ("open-pile", {"soil": "sand", "phi": 34}, "c", {"tip_method": "prandtl"}),
    ],
)
def test_a_strength_of_0_means_the_same_as_an_input_as_in_the_layer(model, layer, name, pile):
    layer, pile = layer | {"bottom": 30}, pile | {"D_outer": 0.6, "t": 0.012, "L": 15}
    swept = pilecharts.sweep(model, pile | {"profile": [layer], f"layer1_{name}": [0, 30]})
    for position, value in enumerate([0, 30]):
        typed = pilecharts.calc(model, pile | {"profile": [layer | {name: value}]})["outputs"]
        for key, expected in typed.items():
            assert swept[key].values[position] == pytest.approx(float(expected), nan_ok=True)
