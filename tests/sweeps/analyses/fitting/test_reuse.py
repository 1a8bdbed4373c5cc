"""A fit as an input of a later study."""

import numpy as np
import pytest
from scipy import stats

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.basics.diagnostics import diagnostics_of

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
LINE = pilecharts.compose(None, {"y": "a + b * x + e"})
X = np.arange(1.0, 9)
Y = np.array([2.9, 5.2, 6.8, 9.4, 10.7, 13.3, 14.8, 17.5])


def line(inputs, **keys):
    cases = {"x [m]": X, "measured_y [kN]": Y}
    starts = {"a": "0 kN", "b": "1 kN/m"}
    return pilecharts.fit(LINE, inputs, starts, output="y", cases=cases, error="absolute", **keys)


@pytest.fixture(scope="module")
def fitted():
    return line({"e": "0 kN"})


def codes(dataset):
    return {warning.code for warning in diagnostics_of(dataset.attrs)}


def test_a_stored_fit_gives_values_with_their_units_and_says_so(fitted, tmp_path):
    fitted.to_netcdf(tmp_path / "line.nc")
    study = 'formulas = { y = "a + b * x + e" }\n[inputs]\ne = "0 kN"\nx = ["2 m", "20 m"]\n'
    (tmp_path / "later.toml").write_text(study + 'a = { fitted = "line.nc" }\nb = { fitted = "line.nc" }')
    later = pilecharts.run(tmp_path / "later.toml")
    np.testing.assert_allclose(later.y, np.polyval(np.polyfit(X, Y, 1), [2, 20]), rtol=1e-8)
    assert later.y.units == "kN"
    assert codes(later) == {"fit.reused", "fit.extrapolated"}


def test_the_joint_distribution_gives_the_confidence_and_prediction_bands(fitted):
    inputs = {"x": "5 m", "a": {"fitted": fitted}, "b": {"fitted": fitted}}
    share = 1 / 8 + (5 - X.mean()) ** 2 / ((X - X.mean()) ** 2).sum()
    centre, half = np.polyval(np.polyfit(X, Y, 1), 5), stats.t.ppf(0.975, 6) * fitted.fit_scatter.item()
    for error, width in (
        ("0 kN", np.sqrt(share)),
        ({"fitted": fitted, "use": "scatter"}, np.sqrt(1 + share)),
    ):
        band = pilecharts.sensitivity(LINE, inputs | {"e": error}, percentiles=[2.5, 97.5])
        np.testing.assert_allclose(band.y_percentile - centre, [-half * width, half * width], rtol=0.08)
        assert ("fit.scatter-left-out" in codes(band)) == (error == "0 kN")


def test_taking_part_of_a_fit_or_changing_what_it_held_fixed_is_questioned(fitted):
    later = pilecharts.sweep(LINE, {"x": "2 m", "a": "1 kN", "b": {"fitted": fitted}, "e": "1 kN"})
    assert codes(later) == {"fit.reused", "fit.partly-reused", "fit.other-setting"}


def test_one_of_several_fits_must_be_chosen():
    several = line({"e": ["0 kN", "1 kN"]}, per=["e"])
    inputs = {"x": "0 m", "b": "0 kN/m", "e": "0 kN"}
    with pytest.raises(InputError, match=r"choose one, as select = \{ e = 0.0 \}"):
        pilecharts.calc(LINE, inputs | {"a": {"fitted": several}})
    case = pilecharts.calc(LINE, inputs | {"a": {"fitted": several, "select": {"e": "1000 N"}}})
    assert case["outputs"]["y"] == pytest.approx(np.polyfit(X, Y, 1)[1] - 1)


def test_a_case_that_was_not_in_the_fit_does_not_widen_its_range():
    cases = {"x [m]": [*X, 30], "measured_y [kN]": [*Y, None]}
    fit = pilecharts.fit(LINE, {"e": "0 kN", "a": "1 kN"}, {"b": "1 kN/m"}, output="y", cases=cases)
    later = pilecharts.sweep(LINE, {"x": "20 m", "a": "1 kN", "b": {"fitted": fit}, "e": "0 kN"})
    assert "x goes outside the range over which the fit was fitted, 1 to 8 m" in later.warnings


def test_an_input_that_is_solved_for_or_sampled_is_given_the_range_of_the_fit(fitted):
    inputs = {"a": {"fitted": fitted}, "b": {"fitted": fitted}, "e": "0 kN"}
    solved = pilecharts.solve(LINE, inputs, "x", between=["0 m", "99 m"], output="y", target="100 kN")
    spread = {"distribution": "uniform", "from": "20 m", "to": "30 m"}
    for later in (solved, pilecharts.sensitivity(LINE, inputs | {"x": spread}, percentiles=[50])):
        assert codes(later) & {"fit.range-not-checked", "fit.extrapolated"} and "1 to 8 m" in later.warnings
