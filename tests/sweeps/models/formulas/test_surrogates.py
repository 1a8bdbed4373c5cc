"""Scattered rows: the surrogate against the function that made them, and its error against refitting."""

import numpy as np
import pytest
from scipy.stats import qmc

import pilecharts
from pilecharts import InputError, compose
from pilecharts.sweeps.basics.diagnostics import Severity, diagnostics_of
from pilecharts.sweeps.models.formulas.composition import model_of
from pilecharts.sweeps.models.formulas.lookups.reading import read_lookups

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")


def truth(D, phi):
    return 100 * D**2 * np.exp(np.pi * np.tan(np.radians(phi)))


def keys(D, phi, R=None, **more):
    data = {"D [mm]": 1000 * D, "phi [deg]": phi, "R [kN]": truth(D, phi) if R is None else R}
    return {"R": {"data": data, "inputs": ["D", "phi"], **more}}


D, PHI = qmc.scale(qmc.LatinHypercube(2, seed=0).random(120), [0.5, 25], [2, 40]).T
# No pile is both large and in dense sand.
D, PHI = (values[(D < 1.2) | (PHI < 32)] for values in (D, PHI))


@pytest.fixture(scope="module")
def model():
    return compose(None, {"y": "R(D, phi)"}, keys(D, PHI))


def run(model, D, phi):
    inputs = {"D": {"values": D, "unit": "m"}, "phi": {"values": phi, "unit": "deg"}}
    return pilecharts.sweep(model, inputs)


def test_it_follows_the_function_and_says_how_closely(model):
    found = run(model, np.linspace(0.6, 1.9, 9), np.linspace(26, 31, 9))
    errors = (found.y - truth(found.D, found.phi)).values
    (told,) = diagnostics_of(found.attrs)
    assert (told.code, told.severity) == ("formulas.surrogate", Severity.UNSAFE)
    assert np.abs(errors / found.y.values).max() < 2e-3
    assert np.sqrt(np.mean(errors**2)) < told.values["rms"] < 5
    assert found.y[2, 3] == pytest.approx(
        model.lookups["R"].python(found.D[2].item(), np.radians(found.phi[3].item()))
    )


def test_its_error_goes_with_a_solution_and_with_indices(model):
    search = {"unknown": "D", "output": "y", "target": float(truth(1.0, 30)), "between": ["0.6 m", "1.8 m"]}
    solved = pilecharts.solve(model, {"phi": "30 deg"}, **search)
    assert solved.D.item() == pytest.approx(1, rel=1e-3)
    ranges = {"D": ("0.6 m", "1.1 m"), "phi": ("26 deg", "31 deg")}
    uncertain = {name: {"distribution": "uniform", "from": a, "to": b} for name, (a, b) in ranges.items()}
    indices = pilecharts.sensitivity(model, uncertain, method="sobol", samples=1024)
    # For a product of independent factors, the first-order index follows from their moments.
    f, g = np.linspace(0.6, 1.1, 999) ** 2, truth(1, np.linspace(26, 31, 999))
    exact = f.var() * g.mean() ** 2 / ((f**2).mean() * (g**2).mean() - (f.mean() * g.mean()) ** 2)
    assert indices.y_first_order.sel(factor="D").item() == pytest.approx(exact, abs=0.02)
    for found in (solved, indices):
        assert "formulas.surrogate" in [entry.code for entry in diagnostics_of(found.attrs)]


def test_the_closed_form_error_is_that_of_leaving_a_row_out():
    lookup = read_lookups(keys(D, PHI, truth(D, PHI) + 50 * np.sin(900 * D)))["R"]
    surrogate = lookup.interpolant
    points, values = surrogate.rows.values[:, :-1], surrogate.rows.values[:, -1]
    r = np.sqrt(5) * np.linalg.norm((points[:, None] - points) / surrogate.fit["lengths"], axis=2)
    kernel, weights = (1 + r + r**2 / 3) * np.exp(-r), np.array(surrogate.fit["weights"])
    centred = values - values.mean()
    noise = np.median((centred - kernel @ weights) / weights)
    refitted = np.linalg.solve(kernel[1:, 1:] + noise * np.eye(len(values) - 1), centred[1:])
    assert surrogate.fit["errors"][0] == pytest.approx(kernel[0, 1:] @ refitted - centred[0], rel=1e-4)


def test_a_point_far_from_the_rows_has_no_value(model):
    found = run(model, [0.49, 1, 1.9, 3], [30, 39])
    np.testing.assert_array_equal(np.isnan(found.y), [[0, 0], [0, 0], [0, 1], [1, 1]])
    told = {entry.values.get("reason", entry).code: entry.count for entry in diagnostics_of(found.attrs)}
    assert told == {
        "formulas.outside": 2,
        "formulas.far": 1,
        "formulas.beyond-rows": 2,
        "formulas.surrogate": None,
    }


def test_a_missing_input_makes_a_poor_surrogate():
    hidden = np.random.default_rng(0).uniform(0.7, 1.3, len(D))
    (told,) = read_lookups(keys(D, PHI, truth(D, PHI) * hidden, log="R"))["R"].cautions
    assert told.code == "formulas.poor-surrogate"


def test_the_stored_surrogate_is_not_fitted_again(model, monkeypatch):
    first = run(model, [0.8, 1], [30, 35])
    monkeypatch.setattr("pilecharts.sweeps.models.formulas.lookups.surrogate.Surrogate.of", None)
    assert run(model_of(first.attrs), [0.8, 1], [30, 35]).equals(first)


@pytest.mark.parametrize(
    ("D", "phi", "said"),
    [
        (D, 20 * D, "follows from the others"),
        (*np.random.default_rng(0).uniform(1, 2, (2, 5001)), "limited to 5,000"),
    ],
)
def test_rows_that_cannot_be_fitted_are_refused(D, phi, said):
    with pytest.raises(InputError, match=said):
        read_lookups(keys(D, phi))
