"""How often a fit's 95% intervals hold the truth, over simulated sites: python validation/intervals.py [SITES].

Each site has made-up load tests: the plug's capacity at known values, times a lognormal error.
"""

import sys
import warnings

import numpy as np
from trial import markdown

import pilecharts

_HEADER = ("fitted", "tests", "scatter", "lower bounds", "sites with an interval", "it holds the truth")
TRUTH = {"mu": 0.25, "gamma": 17.0}
STUDIES = (
    # What is fitted, the number of tests, their scatter, and whether the rig limits the load.
    (("mu",), 3, 0.2, False),
    (("mu",), 10, 0.4, False),
    (("mu", "gamma"), 8, 0.2, False),
    (("mu",), 8, 0.25, True),
)


def site(random: np.random.Generator, count: int, scatter: float, is_limited: bool) -> dict[str, object]:
    """A table of cases. A limited test stops near the expected capacity, so about four in ten do not fail."""
    piles = {"D": random.uniform(0.5, 1.2, count), "x": random.uniform(4, 18, count)}
    expected = pilecharts.sweep("plug", TRUTH | {"nu": 0.15}, ["capacity"], cases=piles).capacity.values
    capacity = expected * random.lognormal(0, scatter, count)
    limit = expected * random.uniform(0.8, 1.4, count) if is_limited else np.inf
    return piles | {"measured_capacity": np.minimum(capacity, limit), "lower_bound": capacity > limit}


def main(sites: int) -> None:
    warnings.simplefilter("ignore", pilecharts.ModelWarning)
    random = np.random.default_rng(0)
    rows = []
    for names, count, scatter, is_limited in STUDIES:
        known = {name: value for name, value in TRUTH.items() if name not in names} | {"nu": 0.15}
        held = []
        for _ in range(sites):
            cases = site(random, count, scatter, is_limited)
            if np.count_nonzero(~cases["lower_bound"]) > len(names):
                starts = {name: 0.8 * TRUTH[name] for name in names}
                found = pilecharts.fit("plug", known, starts, output="capacity", cases=cases)
                held.append([found[f"{name}_low"] <= TRUTH[name] <= found[f"{name}_high"] for name in names])
        shares = ", ".join(f"{share:.1%}" for share in np.mean(held, axis=0))
        rows.append((", ".join(names), count, scatter, "yes" if is_limited else "no", len(held), shares))
    print(markdown(_HEADER, rows), end="")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
