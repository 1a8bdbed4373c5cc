import math

import numpy as np
import pytest
from pile_cases import assert_same, notes, outputs, stacked
from scipy.integrate import quad

from pilecharts.kernels.axial.cpt_axial import behaviour
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.grids.sweep import evaluate
from pilecharts.sweeps.ground.cone import Cpt, normalise
from pilecharts.sweeps.ground.hole import Hole, Layer

# Effective unit weights, so no water table.
TWO_LAYERS = stacked(
    [0, 10, 25],
    [
        {"soil": "clay", "q_c": 500, "q_c_gradient": 50, "gamma": 8},
        {"soil": "sand", "q_c": 15000, "q_c_gradient": 500, "gamma": 10},
    ],
)
PIPE = {"D_outer": 0.8, "t": 0.016}


def sounding(depth, q_c, f_s, soil="unknown", gamma=19.0, pore=0.0):
    q_c, f_s = (np.broadcast_to(np.asarray(each, float), depth.shape) for each in (q_c, f_s))
    layer = Layer(0.0, float(depth[-1]), soil, properties={"gamma": gamma})
    return Hole("C", (layer,), logged=True, cpt=Cpt(depth, q_c, f_s, np.nan * q_c, q_c + pore))


@pytest.mark.parametrize(
    ("pile", "expected"),
    [
        (PIPE | {"L": 20}, (4498.578, 2582.51, 2053.994, 1916.069)),
        ({"D_outer": 0.8, "L": 20}, (9031.942, 4005.394, 3165.04, 5026.548)),
        (PIPE | {"L": 8}, (691.5227, 547.4878, 547.4878, 144.0349)),
    ],
)
def test_reference_cases(pile, expected):
    found = outputs("cpt-axial", **pile, profile=TWO_LAYERS)
    names = ("capacity", "shaft_capacity", "pullout_capacity", "tip_capacity")
    assert [found[name] for name in names] == pytest.approx(expected, rel=1e-5)


def test_the_values_printed_in_the_opensees_manual():
    pile = {"D_outer": 2.44, "t": 0.0445, "L": 60, "z": 20}
    profile = [{"bottom": 70, "soil": "sand", "gamma": 10.19}]
    found = outputs("cpt-axial", **pile, profile=profile, layer1_q_c=np.array([39928, 50000]))
    assert found["friction"][0] == pytest.approx(84.3, rel=1e-3)
    assert found["tip_pressure"][1] == pytest.approx(7629, rel=2e-4)
    np.testing.assert_allclose(found["pullout_capacity"], 0.75 * found["shaft_capacity"])


def test_uniform_clay_by_the_papers_equations():
    pile = PIPE | {"L": 20, "z": 12}
    found = outputs("cpt-axial", **pile, soil="clay", q_c=1200, gamma=8)
    names = ("plug_ratio", "area_ratio", "friction", "tip_pressure")
    assert [found[name] for name in names] == pytest.approx(
        (0.8834896, 0.185776, 34.36124, 373.7587), rel=1e-6
    )
    assert_same(
        found, outputs("cpt-axial", **pile, profile=[{"bottom": 30, "soil": "clay", "q_c": 1200}], gamma=8)
    )


@pytest.mark.parametrize(
    ("q_t", "f_s", "total", "stress", "friction"),
    [(15000, 90, 190, 90, 52.2266), (1200, 40, 250, 120, 34.36124), (4000, 60, 190, 90, 24.44996),
     (500, 1.5, 250, 120, 7.158591)],
    ids=["sand", "clay", "transitional", "sensitive"],
)  # fmt: skip
def test_readings_are_classed_as_by_the_uwa_calculator(q_t, f_s, total, stress, friction):
    z = (total - stress) / 10
    inputs = PIPE | {"L": z + 8, "z": z, "water_table": 0, "gamma_w": 10}
    typed = [{"bottom": 30, "q_c": q_t, "f_s": f_s, "gamma": total / z}]
    by_layer = outputs("cpt-axial", **inputs, profile=typed)
    by_reading = outputs(
        "cpt-axial", **inputs, profile=sounding(np.arange(0.02, 30, 0.02), q_t, f_s, gamma=total / z)
    )
    assert by_layer["friction"] == pytest.approx(friction, rel=2e-3)
    assert_same(by_layer, by_reading, 3e-3)


def test_the_closed_form_of_the_index_is_the_iterated_one():
    rng = np.random.default_rng(0)
    stress = 10 ** rng.uniform(0, 3, 200)
    q_t = 2 * stress + 10 ** rng.uniform(1, 4.7, 200)
    readings = np.c_[q_t, q_t * 10 ** rng.uniform(-3, -1, 200), 2 * stress, stress]
    expected = normalise(*readings.T)
    found = np.array([behaviour(*reading) for reading in readings])
    np.testing.assert_allclose(found, np.c_[expected.I_c, expected.Q_tn, expected.F_r], rtol=1e-9)


def test_the_shaft_is_the_integral_of_the_papers_friction():
    sand = {"soil": "sand", "q_c": 2000, "q_c_gradient": 900, "gamma": 19}
    profile = stacked(
        [0, 6, 9, 20], [sand, {"soil": "clay", "q_c": 900, "gamma": 19}, sand | {"q_c_gradient": 0}]
    )

    def friction(z):
        if 6 < z <= 9:
            return 0.07 * 900 * max(1, (9.3 - z) / math.sqrt(0.6**2 - 0.56**2)) ** -0.25
        q_c, stress = 2000 + 900 * z * (z <= 6), 19 * z - 9.80665 * max(z - 2, 0)
        radial = q_c / 44 * (1 - 0.5 * (0.56 / 0.6) ** 2) ** 0.3 * max(1, (9.3 - z) / 0.6) ** -0.4
        return math.tan(math.radians(29)) * (radial + q_c / 10 * (q_c / stress) ** -0.33 * 0.0357 / 0.6)

    z = np.array([1, 2, 6, 9, 9.3])
    found = outputs(
        "cpt-axial", D_outer=0.6, t=0.02, plug_length_ratio=0.5, L=9.3, water_table=2, z=z, profile=profile
    )
    parts = [quad(friction, top, bottom)[0] for top, bottom in zip([0, *z], z, strict=False)]
    np.testing.assert_allclose(found["shaft_above"], 0.6 * math.pi * np.cumsum(parts), rtol=1e-5)
    np.testing.assert_allclose(found["friction"], [friction(depth) for depth in z])
    assert found["tip_cone_resistance"][0] == pytest.approx((0.6 * 900 + 1.2 * 2000) / 1.8)


def test_the_tip_feels_a_layer_that_no_pile_of_the_sweep_enters():
    found = outputs("cpt-axial", **PIPE, L=9.8, profile=TWO_LAYERS)
    assert found["tip_cone_resistance"] == pytest.approx((0.2 * 995 + 0.6 * 15150) / 0.8)
    assert "just above sand" in notes("cpt-axial", **PIPE, L=9.8, profile=TWO_LAYERS)
    assert "just above sand" not in notes("cpt-axial", **PIPE, L=9, profile=TWO_LAYERS)
    assert "not known over all the zone" in notes("cpt-axial", **PIPE, L=24.5, profile=TWO_LAYERS)


def test_a_sounding_counts_each_reading_with_q_t_in_clay():
    depth = np.arange(0.01, 25, 0.02)
    in_clay = depth < 10
    q_t = np.where(in_clay, 500 + 50 * depth, 10000 + 500 * depth)
    hole = sounding(depth, q_t - 100 * in_clay, np.where(in_clay, 0.08, 0.005) * q_t, gamma=10.0, pore=100.0)
    layers = [layer | {"gamma": 10} for layer in TWO_LAYERS]
    pile = PIPE | {"L": np.array([8, 20]), "surcharge": 50}
    assert_same(
        outputs("cpt-axial", **pile, profile=hole), outputs("cpt-axial", **pile, profile=layers), 1e-4
    )


def test_no_friction_is_counted_in_a_gap_and_a_tip_there_is_undefined():
    depth = np.r_[np.arange(2, 8.01, 0.05), np.arange(10, 20, 0.05)]
    inputs = PIPE | {"profile": sounding(depth, 15000, 90)}
    above = outputs("cpt-axial", **inputs, L=15, z=np.array([1.9, 8.1, 9.9]))["shaft_above"]
    assert 0 == above[0] < above[1] == above[2]
    assert np.isnan(outputs("cpt-axial", **inputs, L=9)["capacity"])
    said = notes("cpt-axial", **inputs, L=9)
    assert "where the sounding has no readings" in said and "no finite value" not in said


def test_a_layer_input_reaches_every_slice_of_its_layer():
    profile = stacked(
        [0, 5, 20], [{"q_c": 900, "f_s": 30, "gamma": 17}, {"q_c": 5000, "f_s": 60, "gamma": 19}]
    )
    cases = {"layer1_gamma": [15, 20, 15], "layer2_q_c": [4000, 4000, 9000], "L": [18, 7, 15]}
    swept = outputs("cpt-axial", **PIPE, profile=profile, **{k: np.array(v) for k, v in cases.items()})
    for capacity, gamma, q_c, L in zip(swept["capacity"], *cases.values(), strict=True):
        edited = [profile[0] | {"gamma": gamma}, profile[1] | {"q_c": q_c}]
        assert capacity == outputs("cpt-axial", **PIPE, L=L, profile=edited)["capacity"]


@pytest.mark.parametrize("soil", ["silt", "gravel", "rock", "fill"])
def test_ground_that_is_not_covered_has_no_friction_and_no_tip(soil):
    inputs = PIPE | {"L": 12, "profile": [TWO_LAYERS[0], TWO_LAYERS[1] | {"soil": soil}]}
    found = outputs("cpt-axial", **inputs, z=10)
    assert np.isnan(found["capacity"]) and found["shaft_capacity"] == found["shaft_above"] > 0
    assert f"layer 2: no friction is counted in {soil}" in notes("cpt-axial", **inputs)


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        ({"q_c": 9000, "gamma": 18}, "needs soil"),
        ({"profile": TWO_LAYERS, "plug_length_ratio": 0.8}, "needs t"),
        ({"profile": TWO_LAYERS, "q_c": 9000}, "is for uniform ground"),
        ({"profile": TWO_LAYERS, "layer1_q_c_gradient": -60}, "falls below 0"),
        ({"profile": TWO_LAYERS, "water_table": 0}, "no heavier than water"),
        ({"profile": [{"bottom": 20, "soil": "sand", "N": 20}]}, "layer 1.*q_c is missing"),
        ({"profile": [{"bottom": 20, "q_c": 9000, "gamma": 18}]}, "layer 1.*needs its soil"),
    ],
)
def test_refusals(inputs, complaint):
    with pytest.raises(InputError, match=complaint):
        outputs("cpt-axial", D_outer=1, L=12, **inputs)


@pytest.mark.parametrize(
    ("f_s", "least", "most", "falls"),
    [(60, 1000, 12000, True), (2, 150, 300, True), (60, 900, 1800, False), (60, 9000, 20000, False)],
)
def test_a_sweep_says_where_a_higher_q_c_gives_less_friction(f_s, least, most, falls):
    profile = [
        {"bottom": 5, "soil": "fill", "gamma": 18},
        {"bottom": 5.1, "q_c": 2000, "f_s": f_s, "gamma": 18},
        {"bottom": 20, "soil": "sand", "q_c": 9000, "gamma": 18},
    ]
    q_c = np.geomspace(least, most, 12)
    pile = {"profile": profile, "D_outer": 0.5, "L": 8, "water_table": 4, "layer2_q_c": q_c}
    found, warnings = evaluate("cpt-axial", pile)
    drops = np.flatnonzero(np.diff(found["capacity"]) < 0)
    said = [each.values for each in warnings if each.code == "layers.reclassified"]
    assert bool(drops.size) == bool(said) == falls
    if falls:
        assert q_c[drops[0] - 1] < said[0]["low"] < q_c[drops[0] + 1]
        assert q_c[drops[-1]] < float(said[0]["high"].split()[0]) < q_c[drops[-1] + 2]
