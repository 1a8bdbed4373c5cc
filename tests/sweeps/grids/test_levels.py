import math

import numpy as np
import pytest

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.grids.inputs import make_grid

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")


def hole(name, level, *layers, **more):
    keys = ("bottom", "soil", "N")
    return [
        {"hole": name, "ground_level": level, **dict(zip(keys, one, strict=True)), **more} for one in layers
    ]


SITE = hole("A", 3.0, (4, "sand", 6), (30, "sand", 20)) + hole("B", -1.5, (6, "sand", 10), (18, "sand", 30))
PILE = {"profile": SITE, "D_outer": 0.5}
CLAY = {"soil": "clay", "gamma": 18, "c_gradient": 2, "N": 8, "q_c": 900, "f_s": 30, "water_table": 1}
MODELS = {
    "spt-friction": ({}, "capacity"),
    "meyerhof": ({}, "tip_capacity"),
    "api-axial": ({"t": 0.012}, "capacity"),
    "cpt-axial": ({"t": 0.012}, "capacity"),
    "open-pile": ({"t": 0.012, "q_u": 900}, "capacity"),
    "downdrag": ({"t": 0.012, "L_2": 5, "method": "bjerrum"}, "drag_force"),
    "settlement": ({"EA": 4e6, "W": 200}, "settlement"),
    "elastic-lateral": ({"t": 0.012, "H": 50}, "deflection"),
    "py-lateral": ({"t": 0.012, "H": 50}, "deflection"),
}


def test_every_model_that_takes_a_profile_is_tried():
    assert {name for name, model in pilecharts.models().items() if model.ground} >= set(MODELS)


@pytest.mark.parametrize("name", MODELS)
def test_levels_give_what_the_same_pile_gives_by_its_length(name):
    inputs, output = MODELS[name]
    soil = CLAY | ({"soil": "sand"} if name == "meyerhof" else {})

    def result(layer, **pile):
        found = pilecharts.calc(name, {"profile": [soil | layer], "D_outer": 0.5, **inputs, **pile})
        return found["outputs"][output]

    whole = {"bottom": 30, "c": 40, "ground_level": 5}
    assert result(whole, toe_level=-9) == pytest.approx(result(whole, L=14), rel=1e-12)
    dug = {"bottom": 27, "c": 46, "water_table": 0}
    assert result(whole, toe_level=-9, cutoff_level="2 m") == pytest.approx(result(dug, L=11), rel=1e-12)
    standing = {"height": 2} if "lateral" in name else {}
    assert result(whole, toe_level=-9, cutoff_level=7) == pytest.approx(result(whole, L=14, **standing))


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        *(
            (name, inputs | {"profile": [CLAY | {"bottom": 30, "c": 40}]})
            for name, (inputs, _) in MODELS.items()
        ),
        ("downdrag", {"method": "bjerrum", "gamma": 18}),
        ("settlement", {"EA": 4e6, "rho_s": 0.1, "gamma": 18, "c": 40}),
        ("broms", {"c": 40}),
    ],
)
def test_a_cut_off_below_the_ground_is_reported_as_unsafe(name, inputs):
    def unsafe(cutoff):
        levels = {"D_outer": 0.5, "ground_level": 5, "toe_level": -9, "cutoff_level": cutoff}
        return {each.code for each in make_grid(name, inputs | levels).warnings if each.severity == "unsafe"}

    assert "site.ground-removed" in unsafe([5, 2]) - unsafe(5)
    assert ("site.drag-understated" in unsafe(2)) == (name in ("downdrag", "settlement"))


@pytest.mark.parametrize(
    ("layer", "given", "strengths"),
    [
        ({"c": 20, "c_gradient": 2}, {}, 48),
        ({"c": 5, "c_gradient": 2}, {"clay_c": 20}, 48),
        ({"c": 5, "c_gradient": 2}, {"layer1_c": [20, 30]}, [48, 58]),
        ({"c": 20, "c_gradient": 2}, {"clay_c_gradient": [0, 1]}, [20, 34]),
        ({}, {"clay_c": [20, 30], "clay_c_gradient": [0, 1]}, [[20, 34], [30, 44]]),
        ({}, {"soils": {"clay": {"c": 20, "c_gradient": 2}}}, 48),
    ],
)
def test_a_cut_off_leaves_the_strength_at_the_toe_as_it_was(layer, given, strengths):
    profile = [{"bottom": 30, "soil": "clay", "gamma": 18, **layer}]
    pile = {"profile": profile, "D_outer": 0.5, "ground_level": 5, "toe_level": -9, "cutoff_level": 1}
    found = pilecharts.sweep("api-axial", pile | given, ["tip_pressure"])
    np.testing.assert_allclose(found.tip_pressure, 9 * np.array(strengths))


def test_a_cut_off_is_not_applied_to_a_members_own_profile():
    model = pilecharts.compose({"own": {"model": "spt-friction", "inputs": {"profile": SITE, "hole": "A"}}})
    with pytest.raises(InputError, match="own profile"):
        make_grid(model, {"D_outer": 0.5, "ground_level": 3, "toe_level": -9, "cutoff_level": 0})


def test_each_hole_has_its_own_length_and_ends_at_its_own_level():
    found = pilecharts.sweep("spt-friction", PILE | {"hole": "all", "toe_level": [-1, -10, -25]})
    np.testing.assert_array_equal(found.L, [[4, 13, 28], [-0.5, 8.5, 23.5]])
    assert found.ground_level.values.tolist() == [3, -1.5] and found.toe_level.units == "m"
    np.testing.assert_array_equal(found.capacity.isnull(), [[0, 0, 0], [1, 0, 1]])
    alone = pilecharts.sweep("spt-friction", PILE | {"hole": "B", "L": 8.5})
    assert found.capacity.sel(hole="B", toe_level=-10) == alone.capacity


def test_a_case_is_the_same_on_an_axis_in_a_table_and_alone():
    cutoffs = {"hole": "all", "toe_level": -12, "cutoff_level": [4, -2, 1]}
    swept = pilecharts.sweep("spt-friction", PILE | cutoffs, ["capacity"]).capacity
    table = {"hole": ["B", "A", "B"], "Toe level [ft]": [-12 / 0.3048] * 3, "cutoff_level": [-2, -2, 1]}
    listed = pilecharts.sweep("spt-friction", PILE, ["capacity"], cases=table)
    for name, cutoff, capacity in zip(table["hole"], table["cutoff_level"], listed.capacity, strict=True):
        alone = pilecharts.calc("spt-friction", PILE | cutoffs | {"hole": name, "cutoff_level": cutoff})
        assert (
            alone["outputs"]["capacity"]
            == swept.sel(hole=name, cutoff_level=cutoff)
            == pytest.approx(capacity)
        )
    assert swept.sel(hole="A", cutoff_level=-2) < swept.sel(hole="A", cutoff_level=1) < swept.sel(hole="A")[0]
    assert "taken as removed" in listed.warnings


def test_solving_gives_the_highest_toe():
    keys = {"output": "capacity", "target": 500}
    by_level = pilecharts.solve(
        "spt-friction", PILE | {"hole": "all"}, "toe_level", between=[-19, -2], **keys
    )
    by_length = pilecharts.solve("spt-friction", PILE | {"hole": "all"}, "L", between=[1, 18], **keys)
    np.testing.assert_allclose(by_level.toe_level, [3, -1.5] - by_length.L.values, rtol=1e-8)
    assert by_level.toe_level.pick == "largest"


def test_a_ground_level_may_be_given_and_a_study_may_keep_its_own_formula():
    inputs = PILE | {"hole": "A", "toe_level": "-10 m"}
    given = pilecharts.calc("spt-friction", inputs | {"ground_level": 1})
    assert given["outputs"]["L"] == 11 and "in place of its own level, 3 m" in " ".join(given["warnings"])
    own = pilecharts.compose("spt-friction", {"L": "cutoff_level - toe_level"})
    kept = pilecharts.calc(own, inputs | {"cutoff_level": "1 m"})["outputs"]["capacity"]
    assert math.isclose(kept, given["outputs"]["capacity"])


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"toe_level": -9, "L": 12}, "either L or toe_level"),
        ({"cutoff_level": 1, "L": 12}, "cutoff_level needs toe_level"),
        ({"toe_level": -9, "profile": [{"bottom": 20, "N": 5}], "hole": None}, "no ground level is known"),
        ({"toe_level": -9, "cutoff_level": -2, "layer2_N": 9}, "layer2_N is ambiguous"),
        ({"toe_level": -50, "cutoff_level": -40}, "past the end of the hole"),
        ({"toe_level": 12}, "positive upward, and not a depth"),
        ({"toe_level": 1, "cutoff_level": -9}, "not below the head of the pile, at -9 m"),
        ({"toe_level": "-9 kN"}, "wrong dimension"),
    ],
)
def test_refusals(inputs, message):
    with pytest.raises(InputError, match=message):
        pilecharts.calc("spt-friction", PILE | {"hole": "A"} | inputs)


def test_a_cut_off_cannot_be_sampled():
    cutoff = {"distribution": "uniform", "from": -1, "to": 1}
    with pytest.raises(InputError, match="shapes the ground"):
        pilecharts.sensitivity("spt-friction", PILE | {"hole": "A", "toe_level": -9, "cutoff_level": cutoff})
