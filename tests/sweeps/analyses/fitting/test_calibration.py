"""Fitting to load tests, against closed forms, SciPy, and the likelihood written out directly."""

import re

import numpy as np
import pytest
from scipy import optimize, stats

import pilecharts
from pilecharts import InputError
from pilecharts.charts.pages.index import Entry
from pilecharts.sweeps.analyses.fitting import inference
from pilecharts.sweeps.analyses.fitting.optimisers import least_squares
from pilecharts.sweeps.analyses.fitting.power import PowerLaw
from pilecharts.sweeps.analyses.fitting.problem import FitProblem
from pilecharts.sweeps.analyses.scoring import mean_interval
from pilecharts.sweeps.basics.diagnostics import diagnostics_of

pytestmark = pytest.mark.filterwarnings("ignore::pilecharts.ModelWarning")
SOIL = {"nu": 0.15, "gamma": 17}
PILES = {"name": list("ABCDEF"), "D": [0.6, 0.8, 1.0, 0.6, 1.2, 0.9], "x": [12, 14, 15, 9, 16, 8]}
LOADS = np.array([330.0, 540, 800, 150, 900, 120])
TESTS = PILES | {"measured_capacity": LOADS}
X = np.arange(1.0, 9)
Y = np.array([2.9, 5.2, 6.8, 9.4, 10.7, 13.3, 14.8, 17.5])
# One formula serves every test: a line, a wave, and a root that has no value beyond x = edge.
CURVE = pilecharts.compose(None, {"y": "a + b * x + sin(w * x) + 0 * sqrt(edge - x * b)"})
PLAIN = {"w": 0, "edge": 1000}


def plug(unknowns, inputs=SOIL, cases=TESTS, **keys):
    return pilecharts.fit("plug", inputs, unknowns, output="capacity", cases=cases, **keys)


def curve(unknowns, inputs=PLAIN, x=X, y=Y, **keys):
    cases = {"x": x, "measured_y": y}
    return pilecharts.fit(CURVE, inputs, unknowns, output="y", cases=cases, error="absolute", **keys)


def capacity(mu, nu=0.15):
    D, x = np.array(PILES["D"]), np.array(PILES["x"])
    rate = 4 * mu * nu / D
    return 17 * np.pi / 4 * D**2 * (np.expm1(rate * x) / rate - x)


def codes(dataset):
    return {warning.code: warning for warning in diagnostics_of(dataset.attrs)}


def test_a_line_has_the_textbook_values_intervals_and_leave_one_out_error():
    found, line = curve({"a": 0, "b": 1}), stats.linregress(X, Y)
    student = stats.t.ppf(0.975, 6)
    for name, value, error in (("a", line.intercept, line.intercept_stderr), ("b", line.slope, line.stderr)):
        np.testing.assert_allclose([found[name], found[f"{name}_sd"]], [value, error], rtol=1e-7)
        limits = [found[f"{name}_low"], found[f"{name}_high"]]
        np.testing.assert_allclose(limits, [value - student * error, value + student * error], rtol=1e-5)
    assert found.fit_correlation[0, 1] == pytest.approx(-X.mean() / np.sqrt((X**2).mean()))
    errors = line.intercept + line.slope * X - Y
    leverage = 1 / 8 + (X - X.mean()) ** 2 / ((X - X.mean()) ** 2).sum()
    np.testing.assert_allclose(found.fit_error, errors, atol=1e-7)
    assert found.fit_predicted_rms == pytest.approx(np.sqrt(np.mean((errors / (1 - leverage)) ** 2)))
    assert found.fit_worst == pytest.approx(abs(errors).max())
    assert not [code for code in codes(found) if code.startswith("fit.")]


def test_the_plug_is_fitted_on_the_logarithm_of_the_ratio_with_a_profile_interval():
    def squares(mu):
        return (np.log(capacity(mu) / LOADS) ** 2).sum()

    found = plug({"mu": 0.15})
    best = optimize.minimize_scalar(squares, bounds=(0.1, 0.5), options={"xatol": 1e-10})
    assert found.mu == pytest.approx(best.x, rel=1e-6)
    np.testing.assert_allclose(found.capacity, capacity(best.x), rtol=1e-5)
    for end in (found.mu_low.item(), found.mu_high.item()):
        assert (squares(end) / best.fun - 1) * 5 == pytest.approx(stats.f.ppf(0.95, 1, 5), rel=1e-3)
    worst = abs(capacity(best.x) / LOADS - 1)
    assert found.fit_worst == pytest.approx(worst.max(), rel=1e-4)
    assert f"at {PILES['name'][worst.argmax()]}" in found.fit_report


def test_mu_and_nu_are_named_with_the_product_that_is_determined():
    found = plug({"mu": 0.25, "nu": 0.2}, {"gamma": 17})
    product = 0.15 * plug({"mu": 0.25}).mu.item()
    assert found.mu * found.nu == pytest.approx(product, rel=1e-6)
    assert codes(found)["fit.inseparable"].values["known"] == (f"mu × nu = {product:.4g}",)
    assert np.isinf([found.mu_sd, found.nu_sd]).all()


def test_a_sum_that_is_determined_is_named_as_a_sum():
    found = curve({"a": 1, "b": 1}, x=np.full(4, 2.0), y=np.array([6.0, 7, 7, 8]))
    assert codes(found)["fit.inseparable"].values["known"] == ("a + 2 b = 7",)


def test_a_bound_and_too_few_tests_are_named():
    found = plug({"mu": {"start": 0.15, "between": [0.1, 0.2]}})
    assert (found.mu, found.mu_high) == pytest.approx((0.2, 0.2))
    assert codes(found)["fit.at-bound"].subject == "mu"
    one = plug({"mu": 0.2}, cases={name: values[:1] for name, values in TESTS.items()})
    assert one.capacity == pytest.approx(330)
    assert "fit.too-few" in codes(one)
    assert np.isnan([one.mu_sd, one.mu_low, one.fit_predicted_rms]).all()


def test_a_second_minimum_is_named():
    # At whole x, a wave of frequency w cannot be told from one of w + 2π.
    y = np.sin(X) + np.tile([0.05, -0.05], 4)
    found = curve({"w": {"start": 1.1, "between": [0.7, 7.6]}}, {"a": 0, "b": 0, "edge": 9}, y=y)
    assert found.w == pytest.approx(1, abs=0.01)
    assert str(codes(found)["fit.second-minimum"].values["settings"][0]).startswith("w = 7.28")


def test_no_case_is_dropped_to_improve_the_fit():
    """The last case has no value once b passes 1.5, although the data ask for 2."""
    found = curve({"b": 2.0}, {"a": 1, "w": 0, "edge": 12})
    assert found.b == pytest.approx(1.5, rel=1e-4)
    assert np.isfinite(found.fit_error).all()
    assert "fit.at-edge" in codes(found)
    never = curve({"a": 1}, {"b": 2, "w": 0, "edge": 15})
    assert never.a == pytest.approx((Y - 2 * X)[:7].mean())
    assert list(map(str, codes(never)["fit.not-computed"].values["points"])) == ["case 8"]


def test_lower_bounds_maximise_the_censored_likelihood():
    stopped = np.array([False, True, False, False, True, False])

    def misfit(values):
        scores = np.log(LOADS / capacity(values[0])) / values[1]
        exact = stats.norm.logpdf(scores[~stopped]).sum() - 3 * np.log(values[1])
        return -exact - stats.norm.logsf(scores[stopped]).sum()

    best = optimize.minimize(misfit, [0.27, 0.2], method="Nelder-Mead", options={"xatol": 1e-9}).x
    written = [f"{'>' if bound else ''}{load}" for load, bound in zip(LOADS, stopped, strict=True)]
    for cases in (TESTS | {"Lower bound": stopped}, PILES | {"measured_capacity": written}):
        found = plug({"mu": 0.25}, cases=cases)
        np.testing.assert_allclose([found.mu, found.fit_scatter], best, rtol=1e-5)
    # The standard deviation is that of the likelihood's curvature, once σ is at its best for each μ.
    steps = [
        optimize.minimize_scalar(lambda s, mu=mu: misfit([mu, s]), (0.1, 0.2)).fun
        for mu in best[0] + np.array([-1e-3, 0, 1e-3])
    ]
    assert found.mu_sd == pytest.approx(1e-3 / np.sqrt(np.diff(steps, 2)[0]), rel=0.02)
    assert found.mu > plug({"mu": 0.25}).mu


def test_intervals_hold_the_truth_on_simulated_sites():
    """Five tests with a third of scatter. validation/intervals.py does the same for the plug."""
    random, held = np.random.default_rng(1), []
    for _ in range(150):
        law = PowerLaw(np.ones((1, 5)), random.lognormal(0, 0.3, 5), 1)
        problem = FitProblem(law, "relative", *np.array([[1], [-np.inf], [np.inf]]), np.zeros(5, bool))
        best = least_squares(problem, np.zeros(1), tolerance=1e-6)
        low, high = inference.intervals(problem, best, inference.linear_uncertainty(problem, best), True)
        held.append(low < 0 < high)
    assert 0.9 <= np.mean(held) <= 0.99
    ratios = random.lognormal(-0.08, 0.4, (2000, 6))
    low, high = mean_interval(6, ratios.mean(axis=1), stats.variation(ratios, axis=1, ddof=1))
    assert 0.9 <= np.mean((low < 1) & (high > 1)) <= 0.99


def test_each_value_of_per_has_its_own_fit():
    found = plug({"mu": 0.25}, {"nu": [0.15, 0.3], "gamma": 17}, per="nu")
    np.testing.assert_allclose(found.mu * found.nu, 0.15 * plug({"mu": 0.25}).mu.item(), rtol=1e-6)
    np.testing.assert_allclose(found.capacity.sel(nu=0.3), found.capacity.sel(nu=0.15), rtol=1e-6)


def test_the_strength_of_a_class_is_recovered_across_holes():
    clay = {"soil": "clay", "gamma": 17, "c": 20}
    sand = {"soil": "sand", "gamma": 19, "api_class": "dense sand"}
    profile = [
        clay | {"hole": "A", "bottom": 30},
        sand | {"hole": "B", "bottom": 5},
        clay | {"hole": "B", "bottom": 30},
    ]
    inputs, cases = (
        {"profile": profile, "D_outer": 0.6, "water_table": 1},
        {"hole": list("ABAB"), "L": [10, 12, 20, 25]},
    )
    true = pilecharts.sweep("api-axial", inputs | {"clay_c": 55}, ["capacity"], cases=cases).capacity.values
    cases["load [MN]"] = true / 1000
    found = pilecharts.fit(
        "api-axial", inputs, {"clay": {"c": "0.03 MPa"}}, output="capacity", target="load", cases=cases
    )
    assert found.clay_c == pytest.approx(55)


def test_assumed_properties_follow_an_unknown_far_from_its_start():
    """The strain eps50 that is assumed for a clay changes only well above 5 kPa."""
    pile = {"D_outer": 0.6, "t": 0.012, "L": 6, "water_table": 1}
    pile["profile"], cases = [{"soil": "clay", "bottom": 30, "c": 20, "gamma": 17}], {"H": [20]}
    true = pilecharts.sweep("py-lateral", pile | {"clay_c": 120}, ["deflection"], cases=cases).deflection
    cases["measured_deflection"] = true.values
    found = pilecharts.fit("py-lateral", pile, {"clay_c": 5}, output="deflection", cases=cases)
    assert found.clay_c == pytest.approx(120)


def test_the_worst_error_of_a_negative_target_is_that_of_the_ratio():
    cases = {"x": [1, 1, 1], "measured_y": [-1, -2, -2.2]}
    found = pilecharts.fit(CURVE, PLAIN | {"a": 0}, {"b": -1}, output="y", cases=cases)
    assert found.fit_worst == pytest.approx(abs(found.y / found.measured_y - 1).max())


def test_a_level_needs_bounds_because_the_ground_is_read_only_as_deep_as_it_may_go():
    profile = [{"soil": "clay", "bottom": z, "c": 20 + 3 * z, "gamma": 17} for z in (4, 8, 18, 40)]
    inputs, cases = {"profile": profile, "water_table": 0, "ground_level": 0}, {"D_outer": [0.5, 0.8]}
    true = pilecharts.sweep("api-axial", inputs | {"toe_level": -22}, ["capacity"], cases=cases).capacity
    keys = {"output": "capacity", "cases": cases | {"measured_capacity": true.values}}
    with pytest.raises(InputError, match="toe_level sets the pile's length, so it needs `between`"):
        pilecharts.fit("api-axial", inputs, {"toe_level": -4}, **keys)
    found = pilecharts.fit("api-axial", inputs, {"toe_level": {"start": -4, "between": [-30, -2]}}, **keys)
    assert found.toe_level == pytest.approx(-22)


def test_the_report_and_the_warnings_can_be_shown_in_other_units():
    found = plug({"gamma": {"start": 12, "between": [10, 15]}}, {"mu": 0.25, "nu": 0.15}, error="absolute")
    entry, pcf = Entry.of(found, [], [], "us"), 15 / (0.45359237 * 9.80665e-3 / 0.3048**3)
    shown = "\n".join(map(str, [*entry.scores, *entry.warnings]))
    assert f"gamma = {pcf:.4g} pcf" in shown and f"at its bound, {pcf:.6g} pcf" in shown
    assert f"RMS error {found.fit_rms.item() / 4.4482216:.3g} kip" in shown and "kN" not in shown


def test_several_curves_are_not_merged_under_the_name_of_their_rows(tmp_path):
    (file := tmp_path / "curves.csv").write_text("series,x,low,high\nA,10,100,200\nA,12,200,400\n")
    with pytest.raises(InputError, match="it holds several series"):
        plug({"mu": 0.3}, SOIL | {"D": 0.6}, cases=None, target={"file": file, "x": "x"})


def test_a_digitised_family_of_curves_is_a_target(tmp_path):
    rows = [
        f"D = {D},{x * 100},{load}" for D, x, load in zip(PILES["D"], PILES["x"], capacity(0.22), strict=True)
    ]
    (file := tmp_path / "curves.csv").write_text("\n".join(["series,x,y", *rows]))
    assert plug({"mu": 0.3}, cases=None, target={"file": file, "x": "x", "x_unit": "cm"}).mu == pytest.approx(
        0.22
    )


@pytest.mark.parametrize(
    ("unknowns", "keys", "said"),
    [
        ({"nu": 0.2}, {"inputs": SOIL | {"mu": 0.2}}, "nu is to be fitted, so take it out of the inputs"),
        ({"slip": "wall"}, {}, "a word cannot be fitted"),
        ({"mu": {"start": 1, "between": [0.1, 0.5]}}, {}, "`start` lies outside `between`"),
        ({"mu": 0.2}, {"inputs": {"nu": [0.1, 0.2], "gamma": 17}}, "count once for every value of nu"),
        ({"mu": 0.2}, {"cases": PILES}, "there is no column measured_capacity"),
        ({"mu": 0.2}, {"target": "pressure"}, "capacity is in kN, but pressure is in kPa"),
        ({"mu": 0.2}, {"cases": TESTS | {"lower_bound": ["yes"] * 6}}, "every test is a lower bound"),
        ({"mu": 0.2}, {"cases": TESTS | {"lower_bound": ["maybe"] * 6}}, "write yes or no"),
        ({"mu": 0.2}, {"cases": PILES | {"measured_capacity": LOADS - 150}}, "is 0 at D"),
    ],
)
def test_bad_input_is_refused_with_its_cause(unknowns, keys, said):
    with pytest.raises(InputError, match=re.escape(said)):
        plug(unknowns, **keys)
