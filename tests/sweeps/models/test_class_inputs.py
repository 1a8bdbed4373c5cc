"""Inputs such as clay_c, which set a property in every layer of a soil class."""

import numpy as np
import pytest

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.analyses.worked.case import Case
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.formulas.composition import model_of

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
PILE = {"D_outer": 0.6, "L": 14, "water_table": 2}
SAND = {"soil": "sand", "api_class": "dense sand", "gamma": 19}


def ground(upper=30, lower=30):
    clay = {"soil": "clay", "gamma": 17}
    return [clay | {"bottom": 4, "c": upper}, SAND | {"bottom": 8}, clay | {"bottom": 20, "c": lower}]


def capacity(inputs, model="api-axial", output="capacity"):
    return pilecharts.sweep(model, PILE | inputs, [output])[output]


def test_it_equals_typing_the_value_into_each_layer():
    typed = [capacity({"profile": ground(c, c)}) for c in (40, 60)]
    np.testing.assert_allclose(capacity({"profile": ground(), "clay_c": [40, "0.06 MPa"]}), typed)
    one_apart = capacity({"profile": ground(), "layer3_c": 90, "Clay.c": 40})
    assert one_apart == pytest.approx(capacity({"profile": ground(40, 90)}))


def test_it_reaches_every_hole_and_is_questioned_only_if_none_has_the_class():
    holes = [layer | {"hole": "A"} for layer in ground()] + [SAND | {"hole": "B", "bottom": 20}]
    found = pilecharts.sweep(
        "api-axial", PILE | {"profile": holes, "hole": "all", "clay_c": [40, 60], "silt_c": 9}
    )
    assert found.capacity.sel(hole="A", clay_c=60) == pytest.approx(capacity({"profile": ground(60, 60)}))
    assert "silt_c has no effect" in found.warnings
    assert "clay_c has no effect" not in found.warnings
    with pytest.raises(InputError, match="clay_c needs a `profile`"):
        capacity({"clay_c": 40})


def test_a_model_named_after_a_class_keeps_its_own_inputs():
    both = pilecharts.compose(
        {"clay": "api-axial", "other": {"model": "api-axial", "inputs": {"profile": ground()}}}
    )
    inputs = {"clay_c": 80, "clay_gamma": 18}
    assert capacity(inputs, both, "clay_capacity") == pytest.approx(capacity({"c": 80, "gamma": 18}))
    assert capacity(inputs, both, "other_capacity") == pytest.approx(capacity({"profile": ground()}))


def test_without_a_profile_a_formula_may_use_such_a_name():
    model = pilecharts.compose("api-axial", {"gamma": "fill_gamma"})
    clay = {"c": 40}
    assert capacity(clay | {"fill_gamma": "18 kN/m3"}, model) == pytest.approx(capacity(clay | {"gamma": 18}))


@pytest.mark.parametrize("name", ["clay_c", "Clay_C", "pile_clay_c"])
@pytest.mark.parametrize("is_formula", [False, True])
def test_a_name_that_the_study_uses_for_itself_sets_no_layer(name, is_formula):
    formulas, inputs = {"y": f"2 * {name}"}, {"profile": ground()}
    (formulas if is_formula else inputs)[name] = 5
    found = pilecharts.sweep(pilecharts.compose({"pile": "api-axial"}, formulas), PILE | inputs)
    assert (found.y.item(), found.y.units) == (10, "1")
    assert found.pile_capacity == pytest.approx(capacity({"profile": ground()}))
    assert f"{name} is the study's own name, so it does not change the layers" in found.warnings
    assert capacity(inputs, model_of(found.attrs), "pile_capacity") == found.pile_capacity


@pytest.mark.parametrize(
    ("formulas", "inputs"),
    [
        ({"clay": {"c": "2 * half"}, "y": "clay_c"}, {"half": "25 kPa"}),
        ({"pile.clay_c": "50 [kPa]"}, {}),
        ({"y": "clay.c"}, {"clay_c": 50}),
        ({"y": "pile.capacity"}, {"pile_clay_c": 50}),
    ],
)
def test_with_a_dot_a_formula_means_the_property(formulas, inputs):
    inputs = inputs | {"profile": ground()}
    found = pilecharts.sweep(pilecharts.compose({"pile": "api-axial"}, formulas), PILE | inputs)
    assert found.pile_capacity == pytest.approx(capacity({"profile": ground(50, 50)}))
    assert "own name" not in found.warnings
    assert capacity(inputs, model_of(found.attrs), "pile_capacity") == found.pile_capacity


def test_an_input_of_a_users_model_sets_no_layer_of_another():
    own = pilecharts.model(lambda clay_c: 9 * clay_c, name="bearing", compile=False)
    both = pilecharts.compose({"own": own, "pile": "api-axial"})
    found = pilecharts.sweep(both, PILE | {"profile": ground(), "clay_c": 80})
    assert found.own_bearing == 720
    assert found.pile_capacity == pytest.approx(capacity({"profile": ground()}))


@pytest.mark.parametrize(("name", "shown"), [("clay_c", 30), ("clay.c", 50)])
def test_the_sheet_shows_the_layers_that_were_used(name, shown):
    case = Case(pilecharts.compose("api-axial", {name: "50 [kPa]"}), PILE | {"profile": ground()})
    assert case.holes[0].layers[0].properties["c"] == shown


def test_a_sheet_knows_a_layer_input_by_any_of_its_names():
    case = Case(
        pilecharts.models()["api-axial"], PILE | {"profile": ground(), "layer1_s_u": 55, "clay_c_u": 70}
    )
    assert [layer.properties.get("c") for layer in case.holes[0].layers] == [55, None, 70]


def test_a_layer_input_has_no_effect_only_if_no_method_or_member_uses_it():
    profile = [{"bottom": 20, "soil": "clay", "N": 8, "gamma": 17}]
    pile = {"D_outer": 0.6, "L": 14, "profile": profile, "layer1_c": 55}

    def warnings(model, **inputs):
        return " ".join(each.text() for each in make_grid(model, pile | inputs).warnings)

    assert "layer1_c has no effect" in warnings("axial", rules="decourt")
    on_an_axis = warnings("axial", rules=["decourt", "mlit-1113"])
    assert "no effect" not in on_an_axis and "decourt does not use layer1_c" in on_an_axis
    assert "no effect" not in warnings(pilecharts.compose({"a": "axial", "b": "api-axial"}), rules="decourt")


@pytest.mark.parametrize(
    ("model", "name", "pile"), [("spt-friction", "c", {}), ("elastic-lateral", "E0", {"t": 0.012, "H": 50})]
)
def test_a_value_in_soils_that_gives_way_to_a_layers_blow_count_is_questioned(model, name, pile):
    inputs = {"profile": [{"bottom": 30, "soil": "clay", "N": 6}], "D_outer": 0.6, "L": 15, **pile}
    found = pilecharts.calc(model, inputs | {"soils": {"clay": {name: 400}}})
    assert found["outputs"] == pilecharts.calc(model, inputs)["outputs"]
    assert f"{name} from `soils` is not used" in " ".join(found["warnings"])
