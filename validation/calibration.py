"""Calibrate `open-pile` on the public pipe tests, and score it on tests that each calibration has not seen."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ifcee
import numpy as np
from trial import WATER_TABLE, markdown, summary

import pilecharts

MODEL = pilecharts.compose("open-pile", {"factored": "k * capacity"})
CALIBRATIONS = {
    "a model factor": {"k": 1.0},
    "ν of sand": {"sand_nu": 0.15},
    "ν of sand, and c of clay": {"sand_nu": 0.15, "clay_c": 100.0},
}
"""The starting values of what is fitted. They were chosen before any was tried."""


def _study(piles: list[Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """The inputs, in which each pile has a hole of its own, and the cases."""
    profile = [ifcee.ground(pile)["profile"][0] | {"hole": f"P{k}"} for k, pile in enumerate(piles)]
    sizes = np.array([ifcee.pipe_size(pile) for pile in piles])
    cases = {
        "hole": [layer["hole"] for layer in profile],
        "D_outer": sizes[:, 0],
        "t": sizes[:, 1],
        "L": [pile.L for pile in piles],
        "measured_factored": [pile.load for pile in piles],
    }
    return {"profile": profile, "water_table": WATER_TABLE, "tip_method": "prandtl"}, cases


def _fit(piles: list[Any], starts: dict[str, float]) -> Any:
    inputs, cases = _study(piles)
    fixed = {} if "k" in starts else {"k": 1}
    return pilecharts.fit(MODEL, inputs | fixed, starts, output="factored", cases=cases)


def _ratios(piles: list[Any], values: dict[str, float]) -> np.ndarray:
    inputs, cases = _study(piles)
    found = pilecharts.sweep(MODEL, inputs | {"k": 1} | values, ["factored"], cases=cases)
    return found.factored_ratio.values


def _unseen(piles: list[Any], starts: dict[str, float], groups: Sequence[float]) -> np.ndarray:
    """Measured over predicted for each group, from a calibration on the other groups."""
    ratios = []
    for group in dict.fromkeys(groups):
        rest = [pile for pile, own in zip(piles, groups, strict=True) if own != group]
        # With no test in clay left, its c stays at the default.
        fitted = {
            name: v for name, v in starts.items() if name != "clay_c" or any(pile.soil_C for pile in rest)
        }
        found = _fit(rest, fitted)
        left_out = [pile for pile, own in zip(piles, groups, strict=True) if own == group]
        ratios.append(_ratios(left_out, {name: found[name].item() for name in fitted}))
    return np.concatenate(ratios)


def table(folder: Path) -> str:
    """The statistics of measured over predicted, as a Markdown table."""
    piles = ifcee.pipes(folder)
    # The set names no sites. Piles of one diameter are probably from one.
    sites = [round(pile.perimeter / math.pi, 2) for pile in piles]
    rows = [("nothing", "the defaults", "", *summary(_ratios(piles, {})))]
    for title, starts in CALIBRATIONS.items():
        found = _fit(piles, starts)
        values = "; ".join(
            "{:.3g} ({:.3g} to {:.3g})".format(*(found[name + end].item() for end in ("", "_low", "_high")))
            for name in starts
        )
        rows.append((title, values, "each test", *summary(_unseen(piles, starts, range(len(piles))))))
        rows.append(("", "", "each diameter", *summary(_unseen(piles, starts, sites))))
    return markdown(("fitted", "values (95% interval)", "left out", "median", "mean", "CoV", "range"), rows)
