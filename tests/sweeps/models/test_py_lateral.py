"""Unit weights here are effective, so there is no water table unless one is given."""

import math

import numpy as np
import pytest
from pile_cases import assert_same, notes, outputs, split, stacked
from py_reference import random_case, reaction, solve

from pilecharts.kernels.py_lateral.laws import LAWS, sand_coefficients, sand_modulus
from pilecharts.sweeps.basics.errors import InputError

BEAM = {"D_outer": 0.8, "EI": 636104.1, "L": 20}
SAND = {"law": "api-sand", "gamma": 10, "phi": 35, "k_py": 22000}
SOFT = {"law": "soft-clay", "gamma": 7, "c": 30, "eps50": 0.01}
TABLE = SOFT | {"law": "api-clay"}
STIFF = {"law": "stiff-clay", "gamma": 19, "c": 100, "eps50": 0.005}
COM624P = {"law": "stiff-clay", "gamma": 18.7298499, "c": 96.526598, "eps50": 0.007}


def ground(*layers, depths=(0, 4)):
    return stacked([*depths[: len(layers)], 200], layers)


@pytest.mark.parametrize(
    ("phi", "expected"),
    [(25, (1.218079, 2.058054, 15.68458, 5400)), (30, (1.911705, 2.666667, 28.74513, 11000)),
     (35, (2.970448, 3.419182, 53.79345, 22000)), (40, (4.623957, 4.381467, 104.1481, 45000))],
)  # fmt: skip
def test_the_coefficients_of_sand(phi, expected):
    found = (*sand_coefficients.py_func(float(phi)), sand_modulus.py_func(float(phi)))
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("layer", "y", "z", "D", "cyclic", "p"),
    [
        (SAND, 0.005, 1, 0.8, False, 85.13338),  # openpile 1.0.3
        (SAND, 0.005, 1, 0.8, True, 49.95557),
        (SAND, 0.005, 15, 0.8, False, 1607.023),
        (SOFT, 0.01, 2, 0.8, False, 44.92345),  # geotech-staff-engineer 5.33.0
        (TABLE, 0.01, 2, 0.8, False, 42.85429),
        (TABLE, 0.18, 2, 0.8, True, 52.30241 * 0.72 / 0.7185),  # openpile, whose cap is 0.7185
        (COM624P, 0.02090928, 0.508, 0.37338, False, 91.07822),  # the COM624P manual's Example 1
        (COM624P, 0.04181856, 2.54, 0.37338, False, 197.6051),
        (SOFT | {"law": "stiff-clay"}, 0.01, 2, 0.8, True, 39.07988),
    ],
)
def test_the_curves_of_the_independent_solver(layer, y, z, D, cyclic, p):
    assert reaction(layer | {"top": 0}, y, z, layer["gamma"] * z, D, cyclic) == pytest.approx(p, rel=1e-4)


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("law", LAWS)
def test_the_reaction_is_on_the_laws_curve(law, cyclic):
    profile = ground(SOFT | {"law": law, "phi": 35, "k_py": 5000})
    z = np.linspace(0.1, 12, 30)
    found = outputs("py-lateral", **BEAM, H=380, z=z, cyclic=cyclic, profile=profile)
    y = found["displacement"]
    on_curve = np.sign(y) * reaction(profile[0], abs(y), z, 7 * z, 0.8, cyclic)
    moving = abs(y) > 1e-6 * y[0]
    np.testing.assert_allclose(found["soil_reaction"][moving], on_curve[moving], rtol=1e-6)


@pytest.mark.parametrize(
    ("layers", "loads", "deflection", "moment"),
    [
        ([SAND], {"H": 400}, 0.01673587, 766.2958),
        ([SAND], {"H": 400, "head": "fixed"}, 0.004795066, 757.2808),
        ([SAND], {"H": 400, "cyclic": True}, 0.0214897, 923.6383),
        ([TABLE], {"H": 200}, 0.02142595, 456.3493),
        ([TABLE], {"H": 200, "head": "fixed"}, 0.005971064, 483.9513),
        ([TABLE, SAND], {"H": 300}, 0.02640849, 858.1197),
        ([TABLE, SAND], {"H": 300, "head": "fixed"}, 0.007079838, 740.117),
        ([SOFT], {"H": 200}, 0.01998513, 456.4044),
        ([SOFT], {"H": 200, "head": "fixed"}, 0.005328363, 475.6738),
        ([STIFF], {"H": 400}, 0.01056486, 584.7576),
        ([STIFF], {"H": 400, "head": "fixed"}, 0.002524947, 584.4584),
        ([TABLE | {"c": 15, "c_gradient": 2}], {"H": 200, "M": 100, "height": 2, "cyclic": True}, 0.08381835, 1001.211),
        ([{"law": "phri-s", "k_py": 2000}], {"H": 200}, 0.004110772, 305.5133),
        ([{"law": "phri-c", "k_py": 1500}], {"H": 200}, 0.006003143, 252.2282),
    ],
)  # fmt: skip
def test_converged_finite_differences(layers, loads, deflection, moment):
    found = outputs("py-lateral", **BEAM, **loads, profile=ground(*layers))
    assert (found["deflection"], found["max_moment"]) == pytest.approx((deflection, moment), rel=2e-3)


def test_example_1_of_the_com624p_manual():
    pile = {"D_outer": 0.37338, "EI": 75235.0579, "L": 7.62, "W": 173.480658}
    found = outputs("py-lateral", **pile, H=np.array([88.96444, 177.92888]), **COM624P)
    np.testing.assert_allclose(found["deflection"], [0.003683, 0.0158242], rtol=5e-3)
    np.testing.assert_allclose(found["max_moment"], [74.68298, 196.5936], rtol=5e-3)


@pytest.mark.parametrize(
    ("law", "head", "expected"),
    [
        ("phri-s", "free", (2.451455, 0.8743144, 3.425625, 1.680589)),
        ("phri-s", "fixed", (0.6910751, 0.8752505, 3.522779, 0)),
        ("phri-c", "free", (1.297657, 0.5146661, 3.564948, 0.9854815)),
        ("phri-c", "fixed", (0.4706238, 0.6561065, 3.916956, 0)),
    ],
)
def test_the_constants_of_the_phri_method(law, head, expected):
    H, EI, k, D = 200, 6e5, 2000, 0.8
    length = (H * EI / (D * k) ** 2) ** (1 / 7 if law == "phri-s" else 1 / 5)
    z = length * np.linspace(3.3, 4, 200)
    found = outputs("py-lateral", D_outer=D, EI=EI, L=12 * length, H=H, head=head, law=law, k_py=k, z=z)
    constants = (
        found["deflection"][0] * EI / (H * length**3),
        found["max_moment"][0] / (H * length),
        np.interp(0, -found["moment"], z) / length,
        found["rotation"][0] * EI / (H * length**2),
    )
    assert constants == pytest.approx(expected, rel=1e-3)


def test_random_piles_agree_with_an_independent_solver():
    rng, compared = np.random.default_rng(7), 0
    for _ in range(40):
        case = random_case(rng)
        if (solved := solve(**case, intervals=400)) and 0 < solved[1][0] < case["D_outer"]:
            z, y, moment = (values[::20] for values in solved)
            found = outputs("py-lateral", **case, z=z.clip(-case["height"], case["L"]))
            np.testing.assert_allclose(found["displacement"], y, atol=3e-3 * abs(y).max())
            np.testing.assert_allclose(found["moment"], moment, atol=3e-3 * abs(moment).max())
            assert found["max_moment"][0] == pytest.approx(abs(solved[2]).max(), rel=3e-3)
            compared += 1
    assert compared > 30


@pytest.mark.parametrize("tip", ["free", "hinged", "fixed"])
@pytest.mark.parametrize("head", ["free", "fixed"])
def test_the_linear_law_is_elastic_lateral(head, tip):
    pile = {"D_outer": 0.6, "t": 0.012, "L": 6, "H": 80, "height": 1, "head": head, "tip": tip}
    pile |= {"z": np.linspace(-1, 6, 15)}
    nonlinear = outputs("py-lateral", **pile, law="linear", k_py=9000)
    assert_same(nonlinear, outputs("elastic-lateral", **pile, k_H=9000), 2e-3)


def test_a_rigid_pile_collapses_when_all_its_clay_yields():
    # Under a fixed head it translates, against 9 s_u D all along, since the surcharge suppresses the wedge.
    pile = {"D_outer": 1, "EI": 1e10, "L": 4, "head": "fixed", "surcharge": 300, **SOFT}
    loads = 9 * 30 * 4 * np.array([0.999, 1.001])
    found = outputs("py-lateral", **pile, H=loads)["deflection"]
    assert found[0] == pytest.approx(8 * 0.025 * 0.999**3, rel=2e-3) and np.isnan(found[1])
    said = notes("py-lateral", **pile, H=loads)
    assert "1 of 2 cases" in said and "equilibrium" in said and "no finite value" not in said


def test_softening_clay_stops_at_the_first_equilibrium():
    pile = {"D_outer": 1, "EI": 1e10, "L": 3, "head": "fixed", "cyclic": True, **SOFT}
    peak = 0.72 * 30 * (3 * 3 + (7 / 30 + 0.5) * 3**2 / 2)
    found = outputs("py-lateral", **pile, H=peak * np.r_[np.linspace(0.05, 0.995, 30), 1.005])["deflection"]
    assert (np.diff(found[:-1]) > 0).all() and found[-2] < 3 * 0.025 and np.isnan(found[-1])


def test_a_long_pile_with_a_free_end_buckles_at_the_root_of_k_EI():
    critical = math.sqrt(5000 * 0.8 * BEAM["EI"])
    for H in (0, 10):
        inputs = BEAM | {
            "L": 80,
            "H": H,
            "law": "linear",
            "k_py": 5000,
            "W": critical * np.array([0.99, 1.01]),
        }
        assert list(np.isnan(outputs("py-lateral", **inputs)["deflection"])) == [False, True]


def test_the_combined_stress_adds_the_axial_stress():
    found = outputs("py-lateral", D_outer=0.8, t=0.016, L=20, H=300, W=2000, **SAND)
    area, modulus = math.pi * (0.8**2 - 0.768**2) / 4, math.pi * (0.8**4 - 0.768**4) / (32 * 0.8)
    assert found["combined_stress"] == pytest.approx(2000 / area + found["max_moment"] / modulus)


def test_the_same_ground_said_in_other_ways():
    pile = BEAM | {"H": 300, "z": np.linspace(0, 20, 9)}
    dry = outputs("py-lateral", **pile, profile=ground(TABLE, SAND))
    total = [layer | {"gamma": layer["gamma"] + 10} for layer in ground(TABLE, SAND)]
    for water_table in (0, -30):
        assert_same(
            outputs("py-lateral", **pile, profile=total, water_table=water_table, gamma_w=10), dry, 1e-9
        )
    assert_same(outputs("py-lateral", **pile, profile=split(ground(TABLE, SAND), 0.03)), dry, 5e-3)
    mirrored = outputs("py-lateral", **pile | {"H": -300}, profile=ground(TABLE, SAND))
    np.testing.assert_allclose(-mirrored["deflection"], dry["deflection"], rtol=1e-3)


def test_a_property_that_the_law_does_not_use_is_questioned():
    assert "c has no effect" in notes("py-lateral", **BEAM, H=100, **SAND, c=30)
    assert "phi has no effect" in notes("py-lateral", **BEAM, H=100, **SOFT, phi=30)


def test_a_strength_of_0_is_none_wherever_it_is_given():
    silt, strength = {"soil": "silt", "description": "Sandy silt", "gamma": 10}, {"c": 0, "phi": 30}
    typed = outputs("py-lateral", **BEAM, H=100, profile=ground(silt | strength))
    for key in ("silt", "Sandy silt"):
        assert_same(outputs("py-lateral", **BEAM, H=100, profile=ground(silt), soils={key: strength}), typed)


def test_a_log_without_laws_gets_them_as_assumptions():
    profile = ground({"soil": "clay", "c": 30, "gamma": 17}, {"soil": "sand", "N": 25, "gamma": 20})
    inputs = BEAM | {"H": 200, "water_table": 0, "profile": profile}
    assert np.isfinite(outputs("py-lateral", **inputs)["deflection"])
    assert "layer 1: law, eps50 assumed" in notes("py-lateral", **inputs)


@pytest.mark.parametrize(
    ("inputs", "complaint"),
    [
        ({}, "needs a profile"),
        ({"law": "api-sand", "gamma": 18}, "needs phi"),
        ({"law": "phri-s"}, "needs k_py"),
        ({"profile": ground(SAND), "phi": 30}, "is for uniform ground"),
        ({"profile": ground(SAND | {"gamma": 9}), "water_table": 0}, "no heavier than water"),
        ({"profile": ground(SOFT | {"c_gradient": -5})}, "falls below 0"),
    ],
)
def test_refusals(inputs, complaint):
    with pytest.raises(InputError, match=complaint):
        outputs("py-lateral", **BEAM, H=100, **inputs)
