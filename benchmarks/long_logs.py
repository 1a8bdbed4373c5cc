"""The axial models on a log of 40 layers, beside the release. Run as a script, it prints its times as JSON."""

import json
import subprocess
import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
from release import RELEASE, release_environment
from timing import best, show

import pilecharts

AXES = {"D_outer": np.linspace(0.4, 2, 2000), "L": np.linspace(5, 40, 2000)}
STUDIES = {
    "open-pile": ("open-pile", {"t": 0.012, "q_u": 8000, "water_table": 3}, "capacity"),
    "spt-friction": ("spt-friction", {}, "capacity"),
    "downdrag, Sawaguchi": ("downdrag", {"rho_s": 0.1, "C_s": 5000, "k_tip": 1e5}, "max_force"),
    "downdrag, Bjerrum": ("downdrag", {"method": "bjerrum", "K_tan_phi": 0.2, "water_table": 3}, "max_force"),
    "downdrag, the code's": ("downdrag", {"method": "code"}, "max_force"),
}


def log() -> list[dict[str, Any]]:
    clay = {"soil": "clay", "gamma": 16, "phi": 3, "nu": 0.25, "N": 4}
    sand = {"soil": "sand", "gamma": 18, "mu": 0.3, "nu": 0.15, "c": 0}
    return [
        {
            "top": k,
            "bottom": k + 1,
            "f_m": 20 + k,
            **(sand | {"N": 10 + k} if k % 2 else clay | {"c": 10 + k}),
        }
        for k in range(40)
    ]


def measure() -> dict[str, tuple[float, float]]:
    """Nanoseconds a case, and the sum of the results, for each study with each axis last."""
    found = {}
    for title, (model, inputs, output) in STUDIES.items():
        for order in (list(AXES), list(AXES)[::-1]):
            grid = {name: AXES[name] for name in order} | inputs | {"profile": log()}
            run = partial(pilecharts.sweep, model, grid, [output])
            values = run()[output]
            found[f"{title} | {order[-1]}"] = 1e9 * best(run, repeat=3) / values.size, float(values.sum())
    return found


def rules_beside_api() -> None:
    grid = AXES | {"profile": log()}
    runs = {"api-axial": ("api-axial", {"water_table": 3})}
    runs |= {
        "fhwa-1999": ("axial", {"rules": "fhwa-1999", "water_table": 3}),
        "decourt": ("axial", {"rules": "decourt"}),
    }
    taken = {}
    for title, (model, inputs) in runs.items():
        run = partial(pilecharts.sweep, model, grid | inputs, ["capacity"])
        taken[title] = 1e9 * best(run, repeat=3) / run()["capacity"].size
    rows = [(title, time, time / taken["api-axial"]) for title, time in taken.items()]
    show("Design rules on that log", ("method", "ns a case", "time over api-axial's"), rows)


def main() -> None:
    command = [sys.executable, __file__]
    before = json.loads(
        subprocess.run(command, env=release_environment(), stdout=subprocess.PIPE, check=True).stdout
    )
    rows = []
    for name, (taken, total) in measure().items():
        np.testing.assert_allclose(total, before[name][1], rtol=1e-12)
        rows.append((*name.split(" | "), taken, before[name][0], before[name][0] / taken))
    header = ("model", "last axis", "ns a case", f"release {RELEASE}", "faster by")
    show("A log of 40 layers, over 4×10⁶ cases", header, rows)
    rules_beside_api()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(measure()))
