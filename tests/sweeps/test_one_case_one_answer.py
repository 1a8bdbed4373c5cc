"""Seeded properties of every built-in model: a case has one answer, however it is asked for.

Layered models run on a bare log, so that most of their soil values are assumed.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pytest
from pile_cases import split
from random_cases import CASES, Draw

import pilecharts
from pilecharts.sweeps.analyses.sensitivity.sampling import unit_samples
from pilecharts.sweeps.basics.units import factor
from pilecharts.sweeps.models.registry import BUILT_IN, get_model

SEEDS = range(2)
LATERAL = {"t": [0.016], "H": (40, 120), "head": ["free", "fixed"]}
# For each layered model: its other inputs, and the layer inputs to vary, with ranges that change what is assumed.
ON_A_LOG = {
    "open-pile": ({"t": [0.014]}, {"clay_c": (15, 90), "layer2_mu": (0.15, 0.3), "layer3_phi": (5, 20)}),
    "downdrag": ({"method": ["code"]}, {"layer1_c": (10, 60), "clay_c": (10, 60)}),
    "spt-friction": ({}, {"clay_N": (1, 14), "layer2_N": (5, 45), "layer3_c": (20, 120)}),
    "elastic-lateral": (LATERAL, {"layer1_N": (2, 20), "sand_E0": (8e3, 5e4)}),
    "py-lateral": (LATERAL, {"layer1_c": (15, 170), "clay_c": (15, 170), "layer2_phi": (29, 39)}),
    "axial": ({"rules": ["fhwa-1999", "decourt", "jra-2012-bored"]}, {"clay_N": (2, 25), "sand_N": (8, 45)}),
    "api-axial": ({"t": [None, 0.016]}, {"clay_c": (15, 170), "layer2_gamma": (16, 21)}),
    "cpt-axial": ({}, {"sand_q_c": (4e3, 2e4), "layer1_gamma": (15, 20)}),
    "meyerhof": ({}, {"sand_N": (8, 45), "layer4_N": (8, 45)}),
    "settlement": ({"EA": [6e6], "W": (100, 300)}, {"clay_c": (15, 170), "layer2_gamma": (16, 21)}),
}
OTHER_UNITS = {"m": "mm", "kN": "tf", "kPa": "kgf/cm2", "kN/m3": "tf/m3", "degree": "rad", "kN m": "tf m"}
GREEK = {"mu": "μ", "nu": "ν", "gamma": "γ", "phi": "φ", "alpha": "α"}
every_model = pytest.mark.parametrize("model", BUILT_IN)


class Case(NamedTuple):
    model: str
    inputs: dict
    name: str
    """An input to vary, over `values`."""
    values: list

    def at(self, value):
        return self.inputs | {self.name: value}


def log(draw, model):
    """Soil classes and blow counts, and for cpt-axial a cone resistance."""
    layers = [(4, "clay", 3), (9, "sand", 18), (13, "clay", 7), (40, "sand", 32)]
    profile = [{"bottom": z, "soil": soil, "N": N + draw.randint(0, 6)} for z, soil, N in layers]
    return [layer | {"q_c": 400.0 * layer["N"]} for layer in profile] if model == "cpt-axial" else profile


@cache
def cases(model):
    found = []
    for seed in SEEDS:
        draw = Draw(f"{model} {seed}")
        if model in CASES:
            inputs = CASES[model](draw)
            name = draw.choice([name for name, value in inputs.items() if isinstance(value, float) and value])
            found.append(Case(model, inputs, name, [share * inputs[name] for share in (0.95, 0.98, 1.0)]))
        if model in ON_A_LOG:
            others, varied = ON_A_LOG[model]
            inputs = draw.values(D_outer=(0.5, 1.1), L=(15, 25), **others) | {"profile": log(draw, model)}
            if get_model(model).declared_input("water_table"):
                inputs["water_table"] = 2.0
            name, (low, high) = list(varied.items())[seed % len(varied)]
            found.append(Case(model, inputs, name, [low, draw.uniform(low, high), high]))
    return found


def calc(model, inputs):
    return pilecharts.calc(model, inputs)["outputs"]


@cache
def alone(model):
    """Each case's outputs, one value at a time."""
    results = [[calc(model, case.at(value)) for value in case.values] for case in cases(model)]
    return [{name: np.array([one[name] for one in each], float) for name in each[0]} for each in results]


def assert_same(found, expected, tolerance=0.0, prefix=""):
    for name, values in expected.items():
        size = np.abs(np.nan_to_num(values, posinf=0, neginf=0)).max()
        got = np.asarray(found[prefix + name], float)
        np.testing.assert_allclose(got, values, rtol=0, atol=tolerance * (size + 1e-3), err_msg=name)


def test_every_layered_model_has_a_log():
    assert set(ON_A_LOG) == {name for name in BUILT_IN if get_model(name).ground}


@every_model
def test_in_any_order_on_an_axis_and_in_a_table_of_cases(model):
    for case, expected in zip(cases(model), alone(model), strict=True):
        assert any(np.isfinite(values).all() for values in expected.values())
        others = {name: value for name, value in case.inputs.items() if name != case.name}
        for order in ([0, 1, 2], [2, 0, 1]):
            values, ordered = np.take(case.values, order), {k: v[order] for k, v in expected.items()}
            assert_same(pilecharts.sweep(model, case.at(values)), ordered)
            assert_same(pilecharts.sweep(model, others, cases={case.name: values}), ordered)


@every_model
def test_in_a_composition_in_either_order_of_the_models(model):
    other = {"model": "rigid-lateral", "inputs": {"xi1": 0.2, "alpha": 0.5}}
    for case, expected in zip(cases(model), alone(model), strict=True):
        # A formula supplies the varied input.
        pile = {"model": model, "inputs": {k: v for k, v in case.inputs.items() if k != case.name}}
        unit = pilecharts.calc(model, case.at(case.values[0]))["units"][case.name]
        for models in ({"pile": pile, "other": other}, {"other": other, "pile": pile}):
            composed = pilecharts.compose(models, {f"pile.{case.name}": "given"})
            found = pilecharts.sweep(composed, {"given": {"values": case.values[::-1], "unit": unit}})
            assert_same(found, {name: values[::-1] for name, values in expected.items()}, prefix="pile_")


@every_model
def test_as_a_sample(model):
    for case in cases(model):
        low, high = sorted(case.values[::2])
        uniform = {"distribution": "uniform", "from": low, "to": high}
        sampled = pilecharts.sensitivity(model, case.at(uniform), samples=32)
        swept = pilecharts.sweep(model, case.at(low + (high - low) * unit_samples(2, 32, 0)[0]))
        means = {f"{name}_mean": values.values.mean() for name, values in swept.items()}
        means = {name: mean for name, mean in means.items() if name in sampled and np.isfinite(mean)}
        assert means
        assert_same(sampled, means, 1e-9)


@every_model
def test_at_a_solution(model):
    solved = 0
    for case, expected in zip(cases(model), alone(model), strict=True):
        output = next((name for name, v in expected.items() if np.ptp(v) > 1e-6 * np.abs(v).max()), None)
        if output is None:
            continue
        others = {name: value for name, value in case.inputs.items() if name != case.name}
        search = {"output": output, "target": expected[output][1], "between": sorted(case.values[::2])}
        found = pilecharts.solve(model, others, case.name, **search, outputs=list(expected))
        there = calc(model, case.at(found[case.name].item()))
        assert there[output] == pytest.approx(search["target"], rel=1e-7)
        assert_same(found, there)
        solved += 1
    assert solved


@every_model
def test_other_units_spellings_and_order_of_the_inputs(model):
    for case, expected in zip(cases(model), alone(model), strict=True):
        inputs = case.at(case.values[1])
        units, respelt = pilecharts.calc(model, inputs)["units"], {}
        for name, value in reversed(inputs.items()):
            if other := isinstance(value, float) and OTHER_UNITS.get(units.get(name)):
                value = f"{value * factor(units[name], other)!r} {other}"
            if name.startswith(("layer", "clay_", "sand_")):
                name = name.replace("_", ".", 1).title()
            respelt[GREEK.get(name, name.lower() if name == "D_outer" else name)] = value
        assert_same(calc(model, respelt), {name: values[1] for name, values in expected.items()}, 1e-7)


@pytest.mark.parametrize("model", ON_A_LOG)
def test_splitting_every_layer_in_two(model):
    # These two are solved on a mesh, whose nodes lie on the boundaries.
    tolerance = {"py-lateral": 5e-3, "settlement": 5e-3}.get(model, 1e-7)
    for case in cases(model):
        if profile := case.inputs.get("profile"):
            tops = [0, *(layer["bottom"] for layer in profile)]
            halves = split([layer | {"top": top} for layer, top in zip(profile, tops, strict=False)])
            # A gradient starts from its layer's top.
            for (upper, lower), name in product(zip(halves[::2], halves[1::2], strict=True), ("c", "q_c")):
                if gradient := upper.get(f"{name}_gradient"):
                    lower[name] += gradient * (lower["top"] - upper["top"])
            assert_same(calc(model, case.inputs | {"profile": halves}), calc(model, case.inputs), tolerance)


@pytest.mark.parametrize("name", ["alpha", "pile.alpha"])
def test_a_formula_supplies_an_input_that_only_a_rule_names(name):
    inputs = CASES["axial"](Draw(0))
    assert "alpha" in inputs
    composed = pilecharts.compose({"pile": "axial"}, {name: "given"})
    found = calc(composed, inputs | {"alpha": None, "given": inputs["alpha"]})
    assert_same(found, calc("axial", inputs), prefix="pile_")
