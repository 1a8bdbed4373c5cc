"""Loads extrapolated by Chin's method, of driven piles in sand, from Abu Kiefa."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from trial import Comparison, calc, diameter, sand_class

FILES = ("mohanty2018.csv",)
_DENSITY_BY_PHI = (30.0, 36.0, 41.0)


def _capacity(pile: Any) -> float:
    # With no water table, the unit weight that gives the listed stress is the effective one.
    profile = [
        {"bottom": bottom, "gamma": pile.sigma_v / pile.L, "api_class": sand_class(phi, _DENSITY_BY_PHI)}
        for bottom, phi in ((pile.L - 0.001, pile.phi_s), (pile.L + 1, pile.phi_t))
    ]
    return calc("api-axial", {"D_outer": diameter(pile.A), "L": pile.L, "profile": profile})["capacity"]


def comparisons(folder: Path) -> Iterator[Comparison]:
    table = pd.read_csv(folder / FILES[0]).dropna(subset="Qm")
    # One pile is listed twice, with 1,950 and 1,948 kN.
    table = table[
        ~table.assign(Qm=table.Qm.round(-1)).duplicated(["phi_s", "phi_t", "sigma_v", "L", "A", "Qm"])
    ]
    predicted = [_capacity(pile) for pile in table.itertuples()]
    yield Comparison(
        "api-axial", "capacity", "Abu Kiefa", ("Chin's load", "Chin 法の極限荷重"), table.Qm, predicted
    )
