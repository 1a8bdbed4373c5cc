"""The axial models on a log of 40 layers."""

from functools import partial
from typing import Any

import numpy as np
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


def each_axis_last() -> None:
    rows = []
    for title, (model, inputs, output) in STUDIES.items():
        for order in (list(AXES), list(AXES)[::-1]):
            grid = {name: AXES[name] for name in order} | inputs | {"profile": log()}
            run = partial(pilecharts.sweep, model, grid, [output])
            rows.append((title, order[-1], 1e9 * best(run, repeat=3) / run()[output].size))
    show("A log of 40 layers, over 4×10⁶ cases", ("model", "last axis", "ns a case"), rows)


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
    each_axis_last()
    rules_beside_api()
