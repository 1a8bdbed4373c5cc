"""A million solves against a loop over SciPy's brentq."""

import math

import numpy as np
from scipy.optimize import brentq
from timing import race, show

import pilecharts

AXES = {"D": np.linspace(0.4, 1.5, 100), "mu": np.linspace(0.2, 0.3, 20), "nu": np.linspace(0.12, 0.3, 20)}
TARGETS = np.linspace(500, 3000, 25)


def _shortfall(x: float, weight: float, rate: float, target: float) -> float:
    return weight * (math.expm1(rate * x) / rate - x) - target


def main() -> None:
    def ours():
        return pilecharts.solve(
            "plug", {**AXES, "gamma": 17}, "x", output="capacity", target=TARGETS, between=(1, 60)
        )

    # Every 50th case is enough to time the loop.
    D, mu, nu, target = (a.ravel()[::50] for a in np.meshgrid(*AXES.values(), TARGETS, indexing="ij"))
    cases = list(
        zip((17 * math.pi / 4 * D * D).tolist(), (4 * mu * nu / D).tolist(), target.tolist(), strict=True)
    )

    def loop():
        return [brentq(_shortfall, 1, 60, args=case) for case in cases]

    np.testing.assert_allclose(ours().x.values.ravel()[::50], loop(), rtol=1e-10)
    times = race({"ours": ours, "loop": loop})
    rate, looped = 1e6 / times["ours"], len(cases) / times["loop"]
    rows = [("pilecharts.solve", rate / 1e6, 1.0), ("a loop over brentq", looped / 1e6, rate / looped)]
    show("Plug length for a capacity, 10⁶ solves", ("", "million solves/s", "pilecharts is faster by"), rows)
