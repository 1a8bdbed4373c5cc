"""The speed of sensitivity studies, and how often their 95% intervals hold the true value."""

import math
import warnings

import numpy as np
from timing import best, show

import pilecharts

SEEDS = 100


def uniform(low, high):
    return {"distribution": "uniform", "from": low, "to": high}


SOIL = {
    "mu": uniform(0.2, 0.3),
    "nu": uniform(0.12, 0.15),
    "gamma": {"distribution": "normal", "mean": 17, "sd": 1},
}
FIVE = {"D": uniform(0.5, 1.5), "x": uniform(10, 25), **SOIL}
GRID = {"D": np.linspace(0.4, 2, 50), "x": np.linspace(5, 30, 20), **SOIL}
FINE = {"D": np.linspace(0.4, 2, 1000), "x": np.linspace(5, 30, 1000), "mu": 0.25, "nu": 0.15, "gamma": 17}


def speed():
    studies = [
        ("Sobol, five inputs, 65,536 samples, with intervals", FIVE, "sobol", 65536, 7 * 65536),
        ("Sobol, three inputs, 16,384 samples, 1,000 grid points", GRID, "sobol", 16384, 5000 * 16384),
        ("percentiles, 16,384 samples, 1,000 grid points", GRID, "percentiles", 16384, 1000 * 16384),
        ("Morris, 512 trajectories, 1,000 grid points", GRID, "morris", 512, 4000 * 512),
        ("elasticities, five inputs, 10⁶ grid points", FINE, "elasticity", None, 11 * 10**6),
    ]
    for title, inputs, method, samples, runs in studies:

        def study(inputs=inputs, method=method, samples=samples):
            return pilecharts.sensitivity("plug", inputs, ["capacity"], method=method, samples=samples)

        yield title, f"{runs:,}", best(study, repeat=3)


def ishigami_indices():
    first = np.array([0.5 * (1 + 0.1 * math.pi**4 / 5) ** 2, 49 / 8, 0])
    joint = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    return np.array([first, first + joint * np.array([1, 0, 1])]) / (first.sum() + joint)


def plug_indices():
    """By Gauss quadrature over the five inputs, with no sampling."""
    nodes, weights = np.polynomial.legendre.leggauss(20)
    axes = {
        name: np.interp(nodes, (-1, 1), (FIVE[name]["from"], FIVE[name]["to"])) for name in list(FIVE)[:4]
    }
    capacity = pilecharts.sweep("plug", axes | {"gamma": [16, 18]}, ["capacity"]).capacity.values
    shares = np.ix_(*[weights / 2] * 4, np.array([0.5, 0.5]))

    def mean(values, over):
        for axis in over:
            values = (values * shares[axis]).sum(axis, keepdims=True)
        return values

    def variance(values):
        return (mean(values**2, range(5)) - mean(values, range(5)) ** 2).item()

    first = [variance(mean(capacity, set(range(5)) - {axis})) for axis in range(5)]
    total = [variance(capacity) - variance(mean(capacity, [axis])) for axis in range(5)]
    return np.array([first, total]) / variance(capacity)


def coverage():
    @pilecharts.model(outputs="capacity")
    def ishigami(x1, x2, x3):
        return math.sin(x1) * (1 + 0.1 * x3**4) + 7 * math.sin(x2) ** 2

    angles = dict.fromkeys(("x1", "x2", "x3"), uniform(-math.pi, math.pi))
    problems = [
        ("Ishigami", ishigami, angles, ishigami_indices(), (1024, 16384)),
        ("plug, five inputs", "plug", FIVE, plug_indices(), (1024, 16384, 65536)),
    ]
    for title, model, inputs, exact, sizes in problems:
        for samples in sizes:
            held, errors, warned = [], [], []
            for seed in range(SEEDS):
                result = pilecharts.sensitivity(
                    model, inputs, ["capacity"], method="sobol", samples=samples, seed=seed
                )
                value, low, high = (
                    np.array([result[f"capacity_{order}_order{end}"] for order in ("first", "total")])
                    for end in ("", "_low", "_high")
                )
                held.append((low <= exact) & (exact <= high))
                errors.append(abs(value - exact).max())
                warned.append("a few samples carry" in result.attrs["warnings"])
            yield (
                title,
                f"{samples:,}",
                float(np.median(errors)),
                f"{np.mean(held):.1%}",
                f"{np.mean(warned):.0%}",
            )


def main():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pilecharts.ModelWarning)
        show("Sensitivity of the plug's capacity", ["study", "runs of the model", "seconds"], speed())
        header = [
            "function",
            "samples",
            "largest error, median",
            "intervals that hold",
            "warned of a long tail",
        ]
        show(f"Sobol indices against exact values, over {SEEDS} seeds", header, coverage())


if __name__ == "__main__":
    main()
