"""Equations fitted to sweeps, against linear programming and against their own pasted text."""

import json
from functools import cache

import numpy as np
import pytest
import xarray as xr
from scipy import optimize

import pilecharts
from pilecharts import InputError

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
SOIL = {"mu": 0.25, "nu": 0.15, "gamma": 17}
GRID = {"D": np.linspace(0.5, 1.5, 7), "x": np.linspace(3, 8, 9), **SOIL}
SIMPLE = pilecharts.compose("plug", {"simple": "a * (D / 1 [m])**m * (x / 1 [m])**n"})
START = {"a": "1 kN", "m": 1, "n": 1}


def fit(grid, **keys):
    return pilecharts.fit(SIMPLE, grid, START, output="simple", target="capacity", **keys)


@cache
def fit_to_grid(error, side):
    return fit(GRID, error=error, side=side)


def power(grid=GRID, variables=("D", "x"), target="capacity", **keys):
    return pilecharts.fit("plug", grid, form="power", variables=variables, target=target, **keys)


def logs(dataset):
    frame = dataset.capacity.to_dataframe().reset_index()
    return np.log([np.full(len(frame), np.e), frame.D, frame.x]).T, np.log(frame.capacity.values)


def as_pasted(dataset):
    """The stored text of the equation over the model's output, and the error that is stated for it."""
    (details,) = json.loads(dataset.fit)["fits"]
    found = pilecharts.sweep(pilecharts.compose("plug", details["formulas"]), GRID)
    return found[next(iter(details["formulas"]))] / found.capacity, details["worst"]


def test_a_large_sweep_has_the_least_squares_solution_of_all_its_points():
    found = fit({"D": np.linspace(0.5, 1.5, 60), "x": np.linspace(3, 8, 50), **SOIL})
    matrix, target = logs(found)
    best, (squares,), *_ = np.linalg.lstsq(matrix, target)
    np.testing.assert_allclose([np.log(found.a), found.m, found.n], best, rtol=1e-6)
    deviations = np.sqrt(squares / 2997 * np.linalg.inv(matrix.T @ matrix).diagonal())
    np.testing.assert_allclose([found.m_sd, found.n_sd], deviations[1:], rtol=1e-4)
    assert found.fit_rms == pytest.approx(np.sqrt(squares / 3000))


@pytest.mark.parametrize("side", [None, "below", "above"])
def test_the_largest_error_is_that_of_a_linear_programme(side):
    found = fit_to_grid("largest", side)
    matrix, target = logs(found)
    ones = np.ones((len(target), 1))
    band = optimize.linprog(
        [0, 0, 0, 1],
        np.block([[matrix, -ones], [-matrix, -ones]]),
        np.r_[target, -target],
        bounds=(None, None),
    ).fun
    least = {None: np.tanh(band), "below": -np.expm1(-2 * band), "above": np.expm1(2 * band)}[side]
    assert found.fit_worst == pytest.approx(least, rel=1e-4)
    assert found.fit_worst == pytest.approx(abs(found.simple / found.capacity - 1).max())


@pytest.mark.parametrize(
    ("side", "error"), [("below", "largest"), ("above", "relative"), ("below", "absolute")]
)
def test_an_equation_keeps_to_its_side_and_so_does_its_text(side, error):
    found, sign = fit_to_grid(error, side), 1 if side == "below" else -1
    assert -1e-4 < (sign * (found.simple / found.capacity - 1)).max() <= 0
    if error == "largest":
        ratios, worst = as_pasted(found)
        assert ratios.max() <= 1
        assert worst == pytest.approx(1 - ratios.min())


def test_an_exact_power_law_is_found_exactly():
    found = power(GRID | {"gamma": [16, 18]}, ("D", "x", "gamma"), "plug_weight")
    assert found.exponent.values.tolist() == [2, 1, 1]
    assert found.coefficient == pytest.approx(np.pi / 4)
    assert found.fit_worst < 1e-7


def test_a_proposed_law_has_round_exponents_and_text_that_is_never_unsafe():
    found = power(error="largest", side="below")
    np.testing.assert_allclose(found.exponent * 60, np.round(found.exponent * 60), atol=1e-9)
    assert found.fit_worst <= 1.11 * fit_to_grid("largest", "below").fit_worst
    ratios, worst = as_pasted(found)
    np.testing.assert_allclose(ratios, found.fitted / found.capacity)
    assert ratios.max() <= 1
    assert worst == pytest.approx(1 - ratios.min())


def test_a_law_that_cannot_be_determined_is_refused():
    with pytest.raises(InputError, match="gamma does not vary"):
        power(variables=("D", "gamma"))
    with pytest.raises(InputError, match="plug_weight is a product of powers of the variables before it"):
        power(variables=("D", "x", "plug_weight"))
    with pytest.raises(InputError, match="needs p0 to be above 0"):
        power(GRID | {"p0": [0, 10]}, ("p0",))


def test_separate_fits_share_one_measure_of_error():
    """Only the first has a target of 0."""
    grid = {"D": 1, "x": xr.DataArray([[0, 4, 8], [2, 4, 8]], dims=["site", "pile"]), **SOIL}
    found = pilecharts.fit(
        SIMPLE,
        grid | {"m": 1, "n": 2},
        {"a": "1 kN"},
        output="simple",
        target="capacity",
        error="largest",
        per="site",
    )
    np.testing.assert_allclose(found.fit_worst, abs(found.simple - found.capacity).max("pile"))


def test_a_target_of_zero_is_placed_in_its_own_fit():
    model = pilecharts.compose(None, {"y": "a * x + b", "exact": "(x + k) * x"})
    grid = {"x": [1, 2, 3, 4], "k": [1, -2]}
    with pytest.raises(InputError, match="k = -2: exact is 0 at x = 2,"):
        pilecharts.fit(model, grid, {"a": 1, "b": 1}, output="y", target="exact", per="k")
