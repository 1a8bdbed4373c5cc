"""Probabilities of failure against closed forms, quadrature and brute force."""

import math

import numpy as np
import pytest
from limit_states import STANDARD, UNIT, law, reliability, shapes
from scipy import integrate, stats
from scipy.special import ndtr, ndtri
from uncertain import normal

import pilecharts
from pilecharts import InputError
from pilecharts.sweeps.grids.sweep import evaluate

DECADES = 10.0 ** -np.arange(1, 9)
INDICES = -ndtri(DECADES)


def lognormal(mean, cov):
    return stats.lognorm(math.sqrt(math.log1p(cov**2)), scale=mean / math.hypot(1, cov))


def gumbel(mean, cov):
    scale = mean * cov * math.sqrt(6) / math.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def assert_exact(found, exact, side="below"):
    sampled, low, high = (found[f"probability_{side}{end}"].values for end in ("", "_low", "_high"))
    assert sampled == pytest.approx(exact, rel=0.05, abs=0) and found.trusted.all()
    assert (abs(sampled - exact) <= high - low).all()
    assert found.reliability_index.values == pytest.approx(-ndtri(sampled))


def test_correlated_normals_down_to_one_in_a_hundred_million():
    rho = 2 * math.sin(math.pi * -0.5 / 6)
    sd = math.sqrt(4 + 9 + 2 * rho * 6)
    inputs = {"a": normal(10, 2), "b": normal(20, 3)}
    found = reliability(shapes, inputs, "total", demand=30 - INDICES * sd, correlation=[["a", "b", -0.5]])
    assert_exact(found, DECADES)
    assert found.form_index.values == pytest.approx(INDICES, abs=1e-4)
    pull = np.array([4 + rho * 6, 9 + rho * 6]) / sd
    assert found.design_point.values == pytest.approx([10, 20] - np.outer(INDICES, pull), abs=1e-3)
    assert found.partial_factor.values == pytest.approx(found.design_point.values / [10, 20])
    assert found.importance.values == pytest.approx(np.tile([4 / 13, 9 / 13], (8, 1)), abs=1e-3)


def test_a_lognormal_resistance_under_a_gumbel_load():
    load, scales = gumbel(1, 0.25), [1.6, 2.2, 3, 4, 5.5, 7.2]

    def exact(scale):
        resistance = lognormal(scale, 0.15)
        return integrate.quad(
            lambda z: stats.norm.pdf(z) * load.sf(resistance.ppf(ndtr(z))), -8, 8, epsabs=0
        )[0]

    inputs = {"a": law("lognormal", 1, 0.15), "b": scales, "load": law("gumbel", 1, 0.25)}
    found = reliability(shapes, inputs, "product", demand="load", characteristic={"load": 98})
    assert_exact(found, wanted := np.array(list(map(exact, scales))))
    assert wanted[0] > 0.03 and wanted[-1] < 1e-8
    at_design = found.design_point.sel(factor="load").values
    assert found.design_value.values == pytest.approx(at_design, rel=1e-4)
    assert found.partial_factor.sel(factor="load").values == pytest.approx(at_design / load.ppf(0.98))


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        (law("gumbel", 3, 0.3), gumbel(3, 0.3)),
        ({"distribution": "weibull", "shape": 4, "scale": 2}, stats.weibull_min(4, scale=2)),
        (law("weibull", 1, 1), stats.expon()),
        ({"distribution": "beta", "alpha": 5, "beta": 7, "from": 1, "to": 4}, stats.beta(5, 7, 1, 3)),
        ({"distribution": "beta", "mean": 0.5, "sd": 0.1, "from": 0, "to": 1}, stats.beta(12, 12)),
    ],
)
def test_both_tails_of_each_law(given, exact):
    inputs = {"a": given, "b": 0}
    assert_exact(reliability(shapes, inputs, "total", demand=exact.ppf(DECADES)), DECADES)
    above = reliability(shapes, inputs, "total", demand=exact.isf(DECADES), failure="above")
    assert_exact(above, DECADES, "above")


def bowl(limit):
    return integrate.quad(lambda b: stats.norm.pdf(b) * ndtr(0.3 * b * b - limit), -12, 12, epsabs=0)[0]


@pytest.mark.parametrize(
    ("output", "exact", "modes"),
    [
        ("either", lambda d: 1 - ndtr(d) ** 2, 2),
        ("both", lambda d: ndtr(-d) ** 2, 1),
        ("bowl", bowl, 2),
        ("step", lambda d: ndtr(3) * ndtr(-d - 3) + ndtr(-3) * ndtr(9 - d), 1),
    ],
)
def test_two_design_points_a_corner_and_a_jump(output, exact, modes):
    limits = np.array([2.5, 3, 3.5, 4])
    found = reliability(shapes, UNIT, output, demand=-limits)
    assert_exact(found, np.array(list(map(exact, limits))))
    assert min(found.failure_modes[-1], 2) == modes
    assert ("several design points" in found.attrs["warnings"]) == (modes > 1)


def test_the_interval_holds_the_exact_value_about_95_times_in_100():
    runs = [reliability(shapes, UNIT, "bowl", demand=-3.5, seed=seed) for seed in range(40)]
    assert sum(one.probability_below_low <= bowl(3.5) <= one.probability_below_high for one in runs) >= 34


def test_a_plug_that_reaches_its_cap_against_brute_force():
    given = {"mu": (0.3, 0.1), "nu": (0.2, 0.1), "q_u": (5000, 0.25)}
    fixed, lengths, count = {"D": 0.8, "gamma": 17}, [15.0, 17.0, 19.0], 2_000_000
    inputs = {**fixed, "x": lengths, **{name: law("lognormal", *one) for name, one in given.items()}}
    found = reliability("plug", inputs, "capacity", demand=1000)
    drawn = {name: lognormal(*one).rvs(count, seed) for seed, (name, one) in enumerate(given.items())}
    for x in lengths:
        share = np.mean(evaluate("plug", {**fixed, "x": x, **drawn}, ["capacity"])[0]["capacity"] < 1000)
        noise = 3 / math.sqrt(share * count)
        assert noise < 0.06 and found.probability_below.sel(x=x) == pytest.approx(share, rel=0.02 + noise)
    assert found.failure_modes.max() == 2 and found.trusted.all()


def test_a_tip_that_may_fall_short_of_its_bearing_layer_against_brute_force():
    site = [
        {"top": 0, "bottom": 15, "soil": "clay", "gamma": 16, "c": 30},
        {"top": 15, "bottom": 40, "soil": "sand", "gamma": 20, "api_class": "dense sand"},
    ]
    fixed, count = {"profile": site, "D_outer": 0.8}, 250_000
    found = reliability(
        "api-axial", fixed | {"L": normal(17, 1)}, "capacity", demand=law("gumbel", 1000, 0.2)
    )
    lengths = 17 + ndtri((np.arange(count) + 0.5) / count)
    capacities = evaluate("api-axial", fixed | {"L": lengths}, ["capacity"])[0]["capacity"]
    assert_exact(found, gumbel(1000, 0.2).sf(capacities).mean())
    assert "several design points" in found.attrs["warnings"]


def test_where_the_model_has_no_value_the_probability_is_only_bounded():
    inputs = {"a": STANDARD, "b": normal(5, 0.5)}
    found = reliability(shapes, inputs, "root", demand=1)
    assert np.isnan(found.reliability_index) and not found.trusted
    assert "undefined_fails" in found.attrs["undefined"]
    assert found.probability_below_low < 1e-9 and found.probability_below_high > ndtr(-3.5) * 0.98
    counted = reliability(shapes, inputs, "root", demand=1, undefined_fails=True)
    assert counted.probability_below == pytest.approx(ndtr(-3.5), rel=0.05)


def test_designs_that_mostly_fail_or_cannot():
    found = reliability(shapes, {"a": STANDARD, "b": 0}, "total", demand=[0, 3])
    assert found.reliability_index.values == pytest.approx([0, -3], abs=0.02)
    bounded = {"distribution": "uniform", "from": 1, "to": 2}
    never = reliability(shapes, {"a": bounded, "b": bounded}, "total", demand=1)
    assert never.reliability_index == math.inf and "no failure" in never.attrs["warnings"]


def test_form_alone_says_that_nothing_checks_it():
    found = reliability(shapes, UNIT, "total", demand=-4, samples=0)
    assert found.form_index == pytest.approx(4 / math.sqrt(2)) and "reliability_index" not in found
    assert "nothing checks FORM" in found.attrs["warnings"]


FACTORED = pilecharts.compose("plug", {"R": "M * capacity"})
SAND = {"mu": 0.25, "nu": 0.15, "gamma": 17}
DOUBTS = {"M": law("lognormal", 1.1, 0.3), "load": law("lognormal", "200 kN", 0.2)}


def factored_index(D, x):
    """Of a lognormal resistance and load."""
    capacity = evaluate("plug", {**SAND, "D": D, "x": x}, ["capacity"])[0]["capacity"]
    medians = lognormal(1.1, 0.3).median() * capacity / lognormal(200, 0.2).median()
    return np.log(medians) / math.sqrt(math.log(1.09 * 1.04))


@pytest.mark.parametrize(
    ("output", "target"), [("reliability_index", [3, 3.8]), ("probability_below", ndtr([-3, -3.8]))]
)
def test_the_length_for_a_target_with_a_model_factor(output, target):
    solve = {"for": "x", "output": output, "target": target, "between": [5, 40]}
    found = reliability(FACTORED, {"D": [0.6, 1.0], **SAND, **DOUBTS}, "R", demand="load", solve=solve)
    lengths = found.x.transpose("D", "target").values
    assert factored_index(found.D.values[:, None], lengths) == pytest.approx(
        np.tile([3, 3.8], (2, 1)), abs=0.01
    )
    assert (found.solve_status == 0).all() and found.partial_factor.sel(factor="M").max() < 0.5


def test_a_target_out_of_reach_has_no_solution():
    solve = {"for": "x", "output": "beta", "target": 3.8, "between": [5, 8]}
    found = reliability(FACTORED, {"D": 1.0, **SAND, **DOUBTS}, "R", demand="load", solve=solve)
    assert np.isnan(found.x) and "stays below the target" in found.attrs["undefined"]


@pytest.mark.parametrize(
    ("inputs", "keys", "message"),
    [
        (UNIT, {}, "demand: give the value"),
        ({"a": 1, "b": 2}, {"demand": 0}, "needs uncertain inputs"),
        (UNIT, {"demand": "lode"}, "unknown input or output"),
        (UNIT, {"demand": 0, "characteristic": {"a": 0.05}}, "write the fifth as 5"),
        (UNIT, {"demand": 0, "percentiles": [5]}, "goes with the method"),
        (UNIT | {"a": law("beta", 1, 0.1)}, {"demand": 0}, "needs `from` and `to`"),
        (UNIT, {"demand": 0, "characteristic": {"a": 5, "A": 50}}, "a is given twice"),
    ],
)
def test_bad_studies_are_refused(inputs, keys, message):
    with pytest.raises(InputError, match=message):
        reliability(shapes, inputs, "total", **keys)
