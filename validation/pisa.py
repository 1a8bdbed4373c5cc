"""Monopiles of 2 m loaded sideways, at Dunkirk in sand and at Cowden in clay, from the PISA project."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from trial import Comparison, calc

import pilecharts

FILES = ("pisa_piles.csv", "pisa_profiles.csv")
_GAMMA_W = 9.80665
_DUNKIRK_WATER, _DUNKIRK_DRY, _DUNKIRK_WET, _CRITICAL_PHI = 5.4, 17.1, 19.9, 32.0
_COWDEN_WATER, _COWDEN_GAMMA = 1.0, 21.19
_COHESION_PER_BLOW = 6.25

Layers = list[dict[str, Any]]


def _stress_at_dunkirk(z: float) -> float:
    return _DUNKIRK_DRY * min(z, _DUNKIRK_WATER) + (_DUNKIRK_WET - _GAMMA_W) * max(z - _DUNKIRK_WATER, 0)


def _phi_at_dunkirk(z: float) -> float:
    """Bolton's peak angle, with the vertical stress for the mean."""
    density = 1.0 if z < 3 else 0.75
    return _CRITICAL_PHI + 3 * min(density * (10 - math.log(_stress_at_dunkirk(z))) - 1, 4)


def _dunkirk() -> Layers:
    return [
        {
            "bottom": bottom,
            "soil": "sand",
            "gamma": _DUNKIRK_DRY if bottom <= _DUNKIRK_WATER else _DUNKIRK_WET,
            "phi": _phi_at_dunkirk((top + bottom) / 2),
            "N": 50 if bottom <= 3 else 30,
        }
        for top, bottom in pairwise((0, 3, _DUNKIRK_WATER, 11))
    ]


def _cowden(depths: np.ndarray, strengths: np.ndarray) -> Layers:
    depths, strengths = np.r_[0, depths], np.r_[strengths[0], strengths]
    return [
        {"bottom": float(bottom), "soil": "clay", "gamma": _COWDEN_GAMMA, "c": c, "N": c / _COHESION_PER_BLOW}
        for bottom, c in zip(depths[1:], ((strengths[1:] + strengths[:-1]) / 2).tolist(), strict=True)
    ]


def comparisons(folder: Path) -> Iterator[Comparison]:
    # The two piles of a site were jacked against each other, so they are one test.
    sites = pd.read_csv(folder / FILES[0]).groupby("site", sort=False).mean(numeric_only=True)
    strength = pd.read_csv(folder / FILES[1]).query("site == 'Cowden' and variable == 'su_kPa'")
    depths, strengths = strength.z_m.to_numpy(), strength.value.to_numpy()
    for site, test in sites.iterrows():
        pile = {"D_outer": test.D_m, "L": test.L_m, "height": test.h_load_m}
        if site == "Dunkirk":
            soil, profile, water = ("sand", "砂地盤"), _dunkirk(), _DUNKIRK_WATER
            uniform = {"phi": _phi_at_dunkirk(test.L_m / 2), "gamma": _stress_at_dunkirk(test.L_m) / test.L_m}
        else:
            soil, profile, water = ("clay", "粘土地盤"), _cowden(depths, strengths), _COWDEN_WATER
            uniform = {"c": np.interp(np.linspace(0, test.L_m, 1000), depths, strengths).mean()}
        data, load = f"PISA, {site}", [test.H_0p1D_kN]
        what = (f"load at 0.1 D in {soil[0]}", f"{soil[1]}の 0.1D 変位時の荷重")
        beam = pile | {"t": test.t_m, "profile": profile}

        found = pilecharts.solve(
            "py-lateral", beam | {"water_table": water}, "H", output="ground_deflection", target=0.1 * test.D_m,
            between=(1, 1e5),
        )  # fmt: skip
        yield Comparison("py-lateral", "H", data, what, load, [found.H.item()])
        capacity = calc("broms", pile | uniform)["lateral_capacity"]
        yield Comparison("broms", "lateral_capacity", data, what, load, [capacity])
        if site == "Dunkirk":
            caisson = {"b": test.D_m, "h": test.L_m, "h_g": test.h_load_m, "H": 1, **uniform}
            what = ("load at 0.1 D over that at first yield", "0.1D 変位時の荷重（計算は初期降伏）")
            yield Comparison(
                "caisson", "allowable_load", data, what, load, [calc("caisson", caisson)["allowable_load"]]
            )
        deflection = calc("elastic-lateral", beam | {"H": 1000})["ground_deflection"]
        what = (f"initial deflection in {soil[0]}", f"{soil[1]}の初期変位")
        yield Comparison(
            "elastic-lateral", "ground_deflection", data, what, [1 / test.kHinit_MN_per_m], [deflection]
        )
