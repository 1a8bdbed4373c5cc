"""A composition of one model is that model."""

import numpy as np
import pytest
from random_cases import CASES, Draw

from pilecharts.sweeps.grids.inputs import make_grid
from pilecharts.sweeps.grids.sweep import Sweep
from pilecharts.sweeps.models.formulas.composition import compose
from pilecharts.sweeps.models.registry import BUILT_IN


def with_an_axis(inputs):
    name = next(name for name, value in inputs.items() if isinstance(value, float))
    return inputs | {name: [inputs[name], 0.9 * inputs[name]]}


@pytest.mark.parametrize("model", BUILT_IN)
def test_the_dataset_is_the_same(model):
    for seed in range(3):
        inputs = with_an_axis(CASES[model](Draw(seed)))
        plain, composed = (Sweep(make_grid(each, inputs)).compute() for each in (model, compose(model)))
        assert composed.equals(plain)
        assert {name: composed.attrs[name] for name in plain.attrs} == plain.attrs
        for name in plain.variables:
            assert composed[name].attrs == plain[name].attrs, name


@pytest.mark.parametrize("model", BUILT_IN)
def test_a_named_member_gives_the_same_values(model):
    inputs = with_an_axis(CASES[model](Draw(3)))
    plain, named = (Sweep(make_grid(each, inputs)).arrays()[0] for each in (model, compose({"pile": model})))
    assert list(named) == [f"pile_{name}" for name in plain]
    for name, values in plain.items():
        np.testing.assert_array_equal(named[f"pile_{name}"], values)
