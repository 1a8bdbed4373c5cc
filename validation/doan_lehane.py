"""Unit shaft frictions and base pressures of bored and CFA piles, from Doan and Lehane."""

import math
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from trial import Comparison, calc

FILES = ("doan_lehane_bored.csv",)
_SAND_BELOW = 2.05
"""The I_c below which Robertson's chart has sand."""


def _predicted(q_t: float, I_c: float, output: str) -> float:
    """An output of a pile of unit shaft area and unit diameter, in uniform ground."""
    profile = [{"bottom": 10, "soil": "sand" if I_c < _SAND_BELOW else "clay", "q_c": q_t, "I_c": I_c}]
    return calc("axial", {"rules": "doan-lehane", "D_outer": 1, "L": 1 / math.pi, "profile": profile})[output]


def comparisons(folder: Path) -> Iterator[Comparison]:
    shafts = pd.read_csv(folder / FILES[0])
    bases = shafts.dropna(subset="qb_measured_kPa")
    friction = [
        _predicted(
            row.shaft_qt_kPa, row.shaft_Ic, "pullout_capacity" if row.direction == "T" else "shaft_capacity"
        )
        for row in shafts.itertuples()
    ]
    pressure = [_predicted(row.base_qt_kPa, row.base_Ic, "tip_pressure") for row in bases.itertuples()]
    what = ("unit friction, on the tests that it was fitted to", "周面摩擦力度（回帰に用いた試験）")
    yield Comparison(
        "axial doan-lehane", "friction", "Doan and Lehane", what, shafts.qs_measured_kPa, friction
    )
    what = ("base pressure, on the tests that it was fitted to", "先端支持力度（回帰に用いた試験）")
    yield Comparison(
        "axial doan-lehane", "tip_pressure", "Doan and Lehane", what, bases.qb_measured_kPa, pressure
    )
