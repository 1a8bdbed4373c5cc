"""Davisson loads with one mean N, from Machairas and Iskander."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd
from trial import WATER_TABLE, Comparison, calc, solid_capacity

FILES = ("ifcee2018_predict.csv",)
_INCH, _FOOT, _KIP = 0.0254, 0.3048, 4.4482216
_PIPES = (23, 54, 55, 56, 57, 58, 59, 209, 211, 212)
"""Lines of the file. The other open piles are H sections, and one whose size is impossible."""


def _merged(table: pd.DataFrame) -> list[Any]:
    """A test is listed once for each boring near it, and some rows are repeated."""
    table = table.drop_duplicates()
    table = table.groupby([name for name in table if name != "avg_N"], as_index=False).mean()
    si = table.assign(
        area=table.cross_area * _INCH**2,
        perimeter=table.circ * _INCH,
        L=table.length * _FOOT,
        load=table.davisson * _KIP,
    )
    return list(si.itertuples())


def ground(pile: Any) -> dict[str, Any]:
    return {
        "L": pile.L,
        "profile": [{"bottom": 100, "soil": "clay" if pile.soil_C else "sand", "N": pile.avg_N}],
    }


def _closed(model: str, pile: Any, **inputs: Any) -> float:
    # A closed tube is listed with the area of its wall.
    circle = pile.perimeter**2 / (4 * math.pi)
    area = pile.area if pile.area > circle / 2 else circle
    return solid_capacity(model, area, pile.perimeter, ground(pile) | inputs)


def pipes(folder: Path) -> list[Any]:
    """The tests on open pipes."""
    return _merged(pd.read_csv(folder / FILES[0]).iloc[[line - 2 for line in _PIPES]])


def pipe_size(pile: Any) -> tuple[float, float]:
    """The outer diameter and the wall's thickness in m, from the listed perimeter and area."""
    D = pile.perimeter / math.pi
    return D, (D - math.sqrt(D * D - 4 * pile.area / math.pi)) / 2


def _pipe(model: str, pile: Any, **inputs: str) -> float:
    D, t = pipe_size(pile)
    inputs = {"D_outer": D, "t": t, "water_table": WATER_TABLE, **ground(pile), **inputs}
    return calc(model, inputs)["capacity"]


def comparisons(folder: Path) -> Iterator[Comparison]:
    table = pd.read_csv(folder / FILES[0])
    closed = _merged(table[(table.soil_S == 1) & (table.open_ended == 0)])
    in_sand = ("Davisson load in sand", "砂地盤の Davisson 荷重")
    driven = ("Davisson load of driven piles in sand", "砂地盤の打込み杭の Davisson 荷重")
    for method, inputs, what in (
        ("meyerhof", {}, in_sand),
        ("spt-friction", {}, ("Davisson load over the shaft alone", "Davisson 荷重（計算は周面のみ）")),
        ("api-axial", {"water_table": WATER_TABLE}, in_sand),
        ("axial decourt", {"rules": "decourt"}, driven),
        ("axial mlit-1113", {"rules": "mlit-1113", "tip_factor": 300}, driven),
    ):
        predicted = [_closed(method.split()[0], pile, **inputs) for pile in closed]
        yield Comparison(method, "capacity", "IFCEE, closed", what, [pile.load for pile in closed], predicted)
    tests = pipes(folder)
    loads = [pile.load for pile in tests]
    on_defaults = ("Davisson load, on default soil values", "Davisson 荷重（既定の地盤定数）")
    for model, words, what in (
        ("open-pile", {"tip_method": "prandtl"}, on_defaults),
        ("api-axial", {}, ("Davisson load of open pipes", "開端杭の Davisson 荷重")),
    ):
        predicted = [_pipe(model, pile, **words) for pile in tests]
        yield Comparison(model, "capacity", "IFCEE, open pipes", what, loads, predicted)
