"""A lookup in a sweep, beside numpy.interp and SciPy's grid interpolator."""

from functools import partial

import dask
import numpy as np
from scipy.interpolate import RegularGridInterpolator
from timing import race, show

import pilecharts

CASES = 10**7
RANDOM = np.random.default_rng(0)


def _row(title: str, ours, theirs, cases: int) -> tuple:
    def on_one_thread():
        with dask.config.set(scheduler="sync"):
            return ours()

    np.testing.assert_allclose(ours().ravel(), theirs().ravel(), rtol=1e-9)
    times = race({"ours": ours, "one": on_one_thread, "theirs": theirs}, 3)
    return title, cases / 1e6 / times["ours"], times["theirs"] / times["ours"], times["theirs"] / times["one"]


def _sweep(model, inputs, cases=None) -> np.ndarray:
    return pilecharts.sweep(model, inputs, cases=cases).y.values


def _knots(count: int) -> np.ndarray:
    return np.concatenate([[0], np.sort(RANDOM.uniform(0, 1, count - 2)), [1]])


def main() -> None:
    rows = []
    a, b = np.linspace(0.1, 1, 2500), np.linspace(0, 1, CASES // 2500)
    for count in (7, 100, 10_000):
        knots, values = _knots(count), RANDOM.uniform(1, 2, count)
        model = pilecharts.compose(None, {"y": "f(a * b)"}, {"f": {"inputs": {"x": knots}, "values": values}})
        for order, axis in (("ordered", b), ("random", RANDOM.permutation(b))):
            # NumPy is given the products ready made.
            theirs = partial(np.interp, np.outer(a, axis), knots, values)
            ours = partial(_sweep, model, {"a": a, "b": axis})
            rows.append(_row(f"{count:,} values, {order} points; numpy.interp", ours, theirs, CASES))
    knots, values = (_knots(20), _knots(30)), RANDOM.uniform(1, 2, (20, 30))
    table = {"inputs": dict(zip("xz", knots, strict=True)), "values": values}
    ours = partial(_sweep, pilecharts.compose(None, {"y": "f(a, b)"}, {"f": table}), {"a": a, "b": b})
    theirs = partial(RegularGridInterpolator(knots, values), (a[:, None], b))
    rows.append(_row("20 × 30 values; SciPy's RegularGridInterpolator", ours, theirs, CASES))
    show("Lookups", ("table and peer", "million cases/s", "× the peer", "× the peer, on one thread"), rows)
