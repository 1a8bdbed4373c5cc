"""The kernels against mpmath, working from the papers' own forms of the equations."""

import doctest
import importlib
import math
import pkgutil

import mpmath
import numpy as np
import pytest
from mpmath import mpf

import pilecharts.kernels
from pilecharts.kernels.compiler import elementary
from pilecharts.sweeps.grids.sweep import evaluate


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(120):
        yield


def log_uniform(rng, low, high, count=300):
    return np.exp(rng.uniform(math.log(low), math.log(high), count))


def cases_of(inputs):
    return [
        {name: mpf(float(v[k])) for name, v in inputs.items()}
        for k in range(len(next(iter(inputs.values()))))
    ]


@pytest.mark.parametrize(
    ("function", "exact", "low", "high"),
    [
        (elementary.exp, mpmath.exp, 1e-12, 20),
        (lambda z: elementary.exp(-z), lambda z: mpmath.exp(-z), 1e-12, 20),
        (elementary.log, mpmath.log, 1e-300, 1e300),
        (elementary.log, mpmath.log, 0.5, 2),
        (elementary.log1p_ratio, lambda x: mpmath.log1p(x) / x, 1e-30, 1e30),
        (elementary.sin_degrees, lambda a: mpmath.sinpi(a / 180), 1e-9, 90),
        (elementary.tan_degrees, lambda a: mpmath.tan(mpmath.radians(a)), 1, 89.999),
    ],
)
def test_elementary_functions(function, exact, low, high):
    for value in log_uniform(np.random.default_rng(1), low, high):
        assert function(value) == pytest.approx(float(exact(mpf(value))), rel=4e-15, abs=0)


def test_elementary_functions_at_their_edges():
    assert [elementary.exp(z) for z in (-1e9, 0.0, 1e9, math.inf)] == [0, 1, math.inf, math.inf]
    assert [elementary.log(x) for x in (0.0, 1.0, math.inf)] == [-math.inf, 0, math.inf]
    assert all(map(math.isnan, (elementary.log(-1.0), elementary.log(math.nan), elementary.exp(math.nan))))


def march(p, x, gamma, D, c, friction):
    k, s = 4 * friction / D, gamma + 4 * c / D
    return p + (s + k * p) * (mpmath.expm1(k * x) / k if k else x)


def exact_pressure(slip, D, x, gamma, p0, nu, mu=None, c=None, phi=None, q_u=None):
    if slip == "wall":
        return march(p0, x, gamma, D, 0, mu * nu)
    soil = nu * mpmath.tan(mpmath.radians(phi))
    if slip == "soil" or (mu * nu > soil and p0 >= c / (mu * nu - soil)):
        return march(p0, x, gamma, D, c, soil)
    k = 4 * mu * nu / D
    first = mpmath.log((gamma + k * c / (mu * nu - soil)) / (gamma + k * p0)) / k if mu * nu > soil else x
    return march(march(p0, min(first, x), gamma, D, 0, mu * nu), max(x - first, 0), gamma, D, c, soil)


def random_plugs(slip, seed):
    rng = np.random.default_rng(seed)

    def often_zero(values):
        return np.where(rng.random(len(values)) < 0.3, 0.0, values)

    inputs = {
        "D": log_uniform(rng, 0.05, 10),
        "x": log_uniform(rng, 1e-3, 80),
        "gamma": rng.uniform(1, 25, 300),
        "p0": often_zero(log_uniform(rng, 1e-3, 1e4)),
        "nu": np.where(rng.random(300) < 0.3, log_uniform(rng, 1e-25, 1e-2), rng.uniform(0.05, 1, 300)),
    }
    if slip != "soil":
        inputs["mu"] = log_uniform(rng, 0.01, 1)
    if slip != "wall":
        inputs |= {
            "c": often_zero(log_uniform(rng, 1e-3, 300)),
            "phi": often_zero(log_uniform(rng, 1e-3, 60)),
        }
    return inputs


@pytest.mark.parametrize("slip", ["wall", "soil", "weaker"])
def test_plug_over_wide_ranges(slip):
    inputs = random_plugs(slip, 2)
    found, _ = evaluate("plug", {**inputs, "slip": slip})
    for k, case in enumerate(cases_of(inputs)):
        pressure, area = exact_pressure(slip, **case), mpmath.pi * case["D"] ** 2 / 4
        capacity = mpmath.chop(area * (pressure - case["p0"] - case["gamma"] * case["x"]), 1e-100)
        assert found["pressure"][k] == pytest.approx(float(pressure), rel=1e-12, abs=0)
        assert found["capacity"][k] == pytest.approx(float(capacity), rel=1e-12, abs=0)


@pytest.mark.parametrize("slip", ["wall", "soil", "weaker"])
def test_plugging_length_and_critical_diameter_put_the_pressure_at_the_ground_strength(slip):
    inputs = random_plugs(slip, 3)
    weight = inputs["p0"] + inputs["gamma"] * inputs["x"]
    inputs["q_u"] = weight * (1 + log_uniform(np.random.default_rng(4), 1e-2, 1e8))
    found, _ = evaluate("plug", {**inputs, "slip": slip})
    for k, case in enumerate(cases_of(inputs)):
        at_length = exact_pressure(slip, **case | {"x": mpf(found["plugging_length"][k])})
        assert float(at_length / case["q_u"]) == pytest.approx(1, abs=1e-12)
        if slip != "wall" and case["c"] == case["phi"] == 0:
            assert math.isnan(found["critical_diameter"][k])
        else:
            at_diameter = exact_pressure(slip, **case | {"D": mpf(found["critical_diameter"][k])})
            assert float(at_diameter / case["q_u"]) == pytest.approx(1, abs=1e-12)


def test_plug_up_to_overflow_and_past_it():
    exponents = np.array([100, 400, 690, 708, 709.5, 710, 1e4, 1e12])
    plug = {"D": 0.5, "x": exponents / 2, "gamma": 1e-3, "mu": 0.5, "nu": 0.5}
    found, notes = evaluate("plug", plug)
    exact = [float(march(0, mpf(z) / 2, mpf(1e-3), mpf(0.5), 0, mpf(0.25))) for z in exponents[:4]]
    np.testing.assert_allclose(found["pressure"][:4], exact, rtol=1e-12)
    assert np.isposinf(found["capacity"][4:]).all()
    assert "4 of 8 cases: no finite value" in notes[0].text()
    capped, _ = evaluate("plug", {**plug, "q_u": 8000})
    np.testing.assert_allclose(
        capped["capacity"], np.maximum(math.pi / 16 * (8000 - 1e-3 * plug["x"]), 0), rtol=1e-14
    )


def exact_rotation(xi1, alpha):
    def quartic(u):
        linear = 12 * alpha * xi1 - 6 * alpha + 6 * xi1 - 4
        return u**4 + 4 * alpha * u**3 - (12 * alpha + 6) * u**2 - linear * u + 6 * alpha * xi1 + 4 * xi1

    u = mpmath.findroot(quartic, (mpf(0.5), mpf(1)), solver="anderson", tol=1e-80)
    M = (1 - u) / (u**2 * (3 * xi1 + u) / (6 * (u + xi1)) - (1 - u) ** 2 / 2)
    return {"pivot_ratio": u, "beta": -(u + xi1) / (4 * (1 - u)), "pressure_coefficient": M}


def test_rigid_lateral_over_wide_ranges_and_near_its_limit():
    rng = np.random.default_rng(5)
    xi1 = np.where(rng.random(300) < 0.2, 0, log_uniform(rng, 1e-6, 50))
    margin = log_uniform(rng, 1e-9, 1e4)
    inputs = {"xi1": xi1, "alpha": -(2 * xi1 + 1) / (6 * xi1 + 2) + margin}
    found, _ = evaluate("rigid-lateral", inputs)
    for k, case in enumerate(cases_of(inputs)):
        # β and M go as the margin, which one last bit of α changes by 1e-16.
        tolerance = max(1e-12, 1e-16 / margin[k])
        for name, exact in exact_rotation(**case).items():
            assert found[name][k] == pytest.approx(float(exact), rel=tolerance, abs=0)


def test_the_examples_in_kernels_docstrings():
    attempted = 0
    for found in pkgutil.walk_packages(pilecharts.kernels.__path__, "pilecharts.kernels."):
        module = importlib.import_module(found.name)
        for name, member in vars(module).items():
            if hasattr(member, "py_func") and member.py_func.__module__ == module.__name__:
                test = doctest.DocTestParser().get_doctest(
                    member.__doc__ or "", dict(vars(module)), name, None, 0
                )
                result = doctest.DocTestRunner().run(test)
                assert not result.failed, name
                attempted += result.attempted
    assert attempted >= 2
