import numpy as np
import pytest

import pilecharts
from pilecharts import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
HOLES = [
    {"hole": "weak", "ground_level": 1, "bottom": 12, "soil": "sand", "N": 8},
    {"hole": "strong", "ground_level": 0, "bottom": 30, "soil": "sand", "N": 25},
    {"hole": "middling", "ground_level": 2, "bottom": 30, "soil": "sand", "N": 20},
]
PILE = {"profile": HOLES, "hole": "all", "D_outer": 0.5, "toe_level": [-8, -11, -14]}
COUNTS = {"n": [1, 2, 3, 4, 5, 7, 10]}
FACTORS = {
    "xi_3": {"inputs": COUNTS, "values": [1.4, 1.35, 1.33, 1.31, 1.29, 1.27, 1.25], "outside": "hold"},
    "xi_4": {"inputs": COUNTS, "values": [1.4, 1.27, 1.23, 1.2, 1.15, 1.12, 1.08], "outside": "hold"},
}
R_K = "min(capacity_mean / xi_3(capacity_count), capacity_min / xi_4(capacity_count))"


def reduced(model="spt-friction", inputs=None, cases=None, **keys):
    return pilecharts.sweep(
        model, PILE | (inputs or {}), ["capacity"], cases=cases, reduce={"over": "hole", **keys}
    )


def test_a_hole_that_ends_is_counted_and_warned_of_or_makes_the_statistics_nan():
    skipped, strict = reduced(stats="min"), reduced(stats=["min", "mean", "argmin", "count"], missing="NaN")
    assert skipped.capacity_count.values.tolist() == strict.capacity_count.values.tolist() == [3, 3, 2]
    assert "as few as 2 of the 3 holes" in skipped.warnings
    np.testing.assert_array_equal(strict.capacity_min, [*skipped.capacity_min[:2], np.nan])
    assert np.isnan(strict.capacity_mean[2]) and strict.hole_at_capacity_min.values.tolist() == [
        "weak",
        "weak",
        "",
    ]


def test_eurocode_7_with_load_cases_matches_the_same_sums_on_the_whole_grid():
    cases = [{"case": "1", "gamma_t": 1, "F": "300 kN"}, {"case": "2", "gamma_t": 1.3, "F": "0.25 MN"}]
    formulas = {"ok": "F <= R_d", "R_d": "R_k / gamma_t / model_factor", "R_k": R_K}
    model = pilecharts.compose("spt-friction", lookups=FACTORS)
    found = reduced(model, {"model_factor": [1, 1.2]}, cases, stats=[], formulas=formulas)
    whole = pilecharts.sweep("spt-friction", PILE, ["capacity"]).capacity
    right = np.minimum(whole.mean("hole") / [1.33, 1.33, 1.35], whole.min("hole") / [1.23, 1.23, 1.27])
    np.testing.assert_allclose(found.R_d.sel(case=2, model_factor=1.2), right / 1.3 / 1.2, rtol=1e-13)
    np.testing.assert_array_equal(found.ok.sel(case=2, model_factor=1), right / 1.3 >= 250)
    assert found.R_d.units == "kN" and found.R_d.ancillary_variables == "capacity_count"


def test_a_nan_statistic_spoils_only_the_formulas_that_use_it():
    found = reduced(missing="nan", formulas={"R": "capacity_min / 2", "twice": "2 * toe_level"})
    assert found.R.isnull().values.tolist() == [False, False, True] and found.twice.values.tolist() == [
        -16,
        -22,
        -28,
    ]
    assert "overflows" not in found.warnings


def test_an_output_that_is_the_same_in_every_hole_keeps_its_plain_name():
    model = pilecharts.compose({"pile": "spt-friction"}, {"area": "D_outer^2"})
    keys = {"over": "hole", "formulas": {"stress": "pile.capacity_min / area"}}
    found = pilecharts.sweep(model, PILE, ["area"], reduce=keys)
    np.testing.assert_allclose(found.stress, reduced().capacity_min / 0.25)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("capacity / 2", "capacity varies along an axis that is reduced"),
        ("ground_level", "ground_level varies along an axis that is reduced"),
        ("capacity_minn", "Did you mean 'capacity_min'"),
        ("capacity_min + D_outer", "kN"),
    ],
)
def test_refusals(formula, message):
    with pytest.raises(InputError, match=message):
        reduced(formulas={"R": formula})


def test_a_statistic_among_the_ordinary_formulas_is_sent_to_its_place():
    with pytest.raises(InputError, match=r"capacity_min is a statistic.*\[reduce.formulas\]"):
        reduced(pilecharts.compose("spt-friction", {"R": "capacity_min / 1.4"}))


def test_a_statistic_of_an_angle_in_radians_is_converted_to_degrees():
    model = pilecharts.compose("elastic-lateral", {"twice": "2 * rotation"})
    pile = {"D_outer": 0.6, "t": 0.01, "L": 20, "H": 100, "k_H": [1e4, 2e4]}
    formulas = {
        "a": {"formula": "rotation_max", "unit": "deg"},
        "b": {"formula": "twice_mean", "unit": "deg"},
    }
    found = pilecharts.sweep(model, pile, ["rotation"], reduce={"over": "k_H", "formulas": formulas})
    assert found.a == pytest.approx(np.degrees(found.rotation_max.item()))
    assert found.b == pytest.approx(np.degrees(2 * found.rotation_mean.item()))


def test_an_input_with_the_name_of_a_statistic_is_refused():
    model = pilecharts.compose("spt-friction", {"ok": "capacity >= capacity_min"})
    with pytest.raises(InputError, match="the input capacity_min has the name of a statistic"):
        reduced(model, {"capacity_min": "100 kN"})
