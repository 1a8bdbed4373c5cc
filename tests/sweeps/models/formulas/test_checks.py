"""Which formulas are checks, and their utilisations."""

import numpy as np
import pytest

import pilecharts
from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.models.formulas.checks import checks_of, criticality, governing_limit, utilisation

FORMULAS = {
    "bearing": "load <= R / 2",
    "reversed": "R > 2 * load",
    "sway": "abs(y) <= y_a",
    "both": "bearing and sway",
    "either": "bearing or sway",
    "product": "(load <= R / 2) * sway",
    "flag": "1 if load <= R / 2 else 0",
    "chosen": "bearing if y > 0 else sway",
    "margin_left": "R / 2 - load >= 0",
    "redesign": "not bearing",
    "spare": "R / 2 - load if bearing else 0",
}
INPUTS = {"load": ["100 kN", "250 kN", "900 kN"], "R": "500 kN", "y": ["-12 mm", "2 mm"], "y_a": "8 mm"}


@pytest.fixture(scope="module")
def study():
    model = pilecharts.compose(formulas=FORMULAS)
    dataset = pilecharts.sweep(model, INPUTS)
    values = {name: dataset[name].broadcast_like(dataset.bearing).values for name in dataset.variables}
    return checks_of(make_grid(model, INPUTS).model.steps), values


def test_every_formula_that_gives_yes_or_no_is_a_check(study):
    assert set(study[0]) == FORMULAS.keys() - {"spare"}


def test_utilisations_by_hand(study):
    bearing, sway = np.meshgrid([0.4, 1, 3.6], [1.5, 0.25], indexing="ij")
    expected = dict.fromkeys(("bearing", "reversed", "flag"), bearing) | {
        "sway": sway,
        "both": np.maximum(bearing, sway),
        "product": np.maximum(bearing, sway),
        "either": np.minimum(bearing, sway),
        "chosen": np.where([False, True], bearing, sway),
        "margin_left": np.full((3, 2), np.nan),
        "redesign": np.full((3, 2), np.nan),
    }
    for name, wanted in expected.items():
        np.testing.assert_allclose(utilisation(name, *study), wanted, err_msg=name)


def test_a_case_that_fails_always_governs_over_one_that_passes(study):
    checks, values = study
    for name in checks:
        assert ((criticality(name, checks, values) > 1) == (values[name] != 1)).all(), name
    unknown = values | {"bearing": np.nan, "R": np.nan}
    assert np.isinf(criticality("bearing", checks, unknown)).all()


def test_the_governing_limit_has_its_unit(study):
    checks, values = study
    for index, unit in (((0, 0), "m"), ((2, 0), "kN")):
        assert governing_limit("both", checks, {name: v[index] for name, v in values.items()}).unit == unit
