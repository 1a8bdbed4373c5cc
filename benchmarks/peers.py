"""Sweeps through the public pilecharts.sweep, Dask included, against NumPy, numexpr and JAX."""

import math

import jax
import jax.numpy as jnp
import numexpr
import numpy as np
from timing import fill, race, show

import pilecharts
from pilecharts.kernels.rigid_lateral import NEWTON_STEPS

jax.config.update("jax_enable_x64", True)
GAMMA = 17.0


def plug_axes(*lengths: int) -> dict[str, np.ndarray]:
    limits = {"D": (0.3, 2), "x": (1, 30), "mu": (0.15, 0.3), "nu": (0.12, 0.3)}
    return {name: np.linspace(*limits[name], length) for name, length in zip(limits, lengths, strict=True)}


def capacity(xp, D, x, mu, nu):
    """Grouped so that all but four operations are on small arrays."""
    z = (4 * x / D) * (mu * nu)
    return (GAMMA * math.pi / 4 * D * D * x) * (xp.expm1(z) / z - 1)


def capacity_in_place(D, x, mu, nu):
    z = (4 * x / D) * (mu * nu)
    out = np.expm1(z)
    out /= z
    out -= 1
    out *= GAMMA * math.pi / 4 * D * D * x
    return out


def capacity_numexpr(D, x, mu, nu):
    terms = {"a": 4 * x / D, "b": mu * nu, "w": GAMMA * math.pi / 4 * D * D * x}
    return numexpr.evaluate("w * (expm1(a * b) / (a * b) - 1)", terms)


def beta_numpy(xi1, alpha):
    margin, linear = xi1 * (6 * alpha + 2) + (2 * alpha + 1), xi1 * (12 * alpha + 6) + (6 * alpha + 4)
    cubic = -4 * (1 + alpha)
    v = margin / linear
    for _ in range(NEWTON_STEPS):
        square = v * v
        v = ((3 * v + 2 * cubic) * square * v + margin) / ((4 * v + 3 * cubic) * square + linear)
    return 0.25 - 0.25 * (1 + xi1) / v


def beta_plainly(xi1, alpha):
    """As many steps, on the quartic as it is usually written."""
    a, b = 4 * alpha, -(12 * alpha + 6)
    c, d = -(12 * alpha * xi1 - 6 * alpha + 6 * xi1 - 4), 6 * alpha * xi1 + 4 * xi1
    u = (4 * alpha + 3 + xi1 * (6 * alpha + 4)) / (6 * alpha + 4 + xi1 * (12 * alpha + 6))
    for _ in range(NEWTON_STEPS):
        u -= (u**4 + a * u**3 + b * u**2 + c * u + d) / (4 * u**3 + 3 * a * u**2 + 2 * b * u + c)
    return -(u + xi1) / (4 * (1 - u))


def _table(title: str, cases: int, times: dict[str, float]) -> None:
    ours = times["pilecharts"]
    rows = [(name, cases / taken / 1e6, taken / ours) for name, taken in times.items()]
    show(title, ("", "million cases/s", "pilecharts is faster by"), rows)


def plug() -> None:
    axes, short = plug_axes(200, 100, 50, 50), plug_axes(400, 417, 100, 3)
    crossed, compiled = np.ix_(*axes.values()), jax.jit(lambda *arrays: capacity(jnp, *arrays))

    def ours(grid):
        return pilecharts.sweep("plug", {**grid, "gamma": GAMMA}, ["capacity"])

    np.testing.assert_allclose(ours(axes).capacity.values, capacity(np, *crossed), rtol=1e-12)
    contenders = {
        "pilecharts": lambda: ours(axes),
        "pilecharts, last axis of 3": lambda: ours(short),
        "NumPy broadcasting": lambda: capacity(np, *crossed),
        "NumPy, in place": lambda: capacity_in_place(*crossed),
        "numexpr": lambda: capacity_numexpr(*crossed),
        "JAX jit": lambda: compiled(*crossed).block_until_ready(),
        "filling the output": lambda: fill(50_000_000),
    }
    _table("Plug capacity, 5×10⁷ cases", 50_000_000, race(contenders, 9))


def ono() -> None:
    axes = {"xi1": np.linspace(0, 0.5, 2500), "alpha": np.linspace(-0.3, 2, 4000)}
    crossed = np.ix_(*axes.values())

    def ours():
        return pilecharts.sweep("rigid-lateral", axes, ["beta"])

    for peer in (beta_numpy, beta_plainly):
        np.testing.assert_allclose(ours().beta.values, peer(*crossed), rtol=1e-12)
    contenders = {
        "pilecharts": ours,
        "NumPy, the same Newton steps in Horner's form": lambda: beta_numpy(*crossed),
        "NumPy, the same Newton steps with powers": lambda: beta_plainly(*crossed),
        "filling the output": lambda: fill(10_000_000),
    }
    _table("Ono's β, 10⁷ cases", 10_000_000, race(contenders, 9))


def main() -> None:
    plug()
    ono()
