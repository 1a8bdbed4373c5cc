"""Running a model on plain arrays, for the models' tests."""

from itertools import pairwise

import numpy as np

from pilecharts.sweeps.grids.sweep import evaluate


def outputs(model, **inputs):
    return evaluate(model, inputs)[0]


def notes(model, **inputs):
    return "\n".join(entry.text() for entry in evaluate(model, inputs)[1])


def stacked(depths, layers):
    """A profile with boundaries at `depths`."""
    return [
        {"top": float(top), "bottom": float(bottom), **layer}
        for (top, bottom), layer in zip(pairwise(depths), layers, strict=True)
    ]


def split(profile, share=0.37):
    """The same ground, with every layer cut in two."""
    halves = []
    for layer in profile:
        cut = layer["top"] + share * (layer["bottom"] - layer["top"])
        halves += [layer | {"bottom": cut}, layer | {"top": cut}]
    return halves


def layer_at(profile, depth):
    return next((layer for layer in profile if depth <= layer["bottom"]), profile[-1])


def assert_same(first, second, tolerance=1e-10):
    """Every output that both have agrees, relative to its own greatest size."""
    assert first.keys() & second.keys()
    for name in first.keys() & second.keys():
        assert np.isfinite(second[name]).all(), name
        size = np.max(np.abs(second[name]))
        np.testing.assert_allclose(first[name], second[name], rtol=0, atol=tolerance * size, err_msg=name)
