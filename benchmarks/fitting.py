"""A design equation with four constants, fitted to a million cases, against lmfit with NumPy."""

import lmfit
import numpy as np
from timing import race, show

import pilecharts

AXES = {"D": np.linspace(0.4, 1.5, 100), "x": np.linspace(2, 8, 100), "mu": np.linspace(0.2, 0.3, 100)}
START = {"a": 0.1, "p": 1.0, "q": 2.0, "r": 1.0}


def main() -> None:
    soil = {"nu": 0.15, "gamma": 17}
    equation = "a * 1 [kN] * (D / 1 [m])**p * (x / 1 [m])**q * mu**r"
    model = pilecharts.compose("plug", {"simple": equation})

    def ours():
        return pilecharts.fit(model, AXES | soil, START, output="simple", target="capacity")

    # lmfit is given the cases and their capacities, which pilecharts computes as part of its time.
    D, x, mu = (values.ravel() for values in np.meshgrid(*AXES.values(), indexing="ij"))
    capacity = pilecharts.sweep("plug", AXES | soil, ["capacity"]).capacity.values.ravel()

    def residuals(parameters):
        a, p, q, r = parameters.valuesdict().values()
        return np.log(a * D**p * x**q * mu**r / capacity)

    def theirs():
        return lmfit.minimize(residuals, lmfit.create_params(**START))

    found, peer = ours(), theirs().params
    np.testing.assert_allclose(
        [found[name] for name in START], [peer[name].value for name in START], rtol=1e-5
    )
    times = race({"ours": ours, "lmfit": theirs}, 3)
    rows = [
        ("pilecharts.fit", times["ours"], 1.0),
        ("lmfit with NumPy", times["lmfit"], times["lmfit"] / times["ours"]),
    ]
    show("Four constants fitted to 10⁶ cases", ("", "seconds", "pilecharts is faster by"), rows)
