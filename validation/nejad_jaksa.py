"""Load-settlement curves with cone resistance in five lengths and at the base, from Nejad and Jaksa."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from trial import WATER_TABLE, Comparison, calc, diameter, sand_class, solid_capacity

from pilecharts.sweeps.ground.cone import normalise

FILES = ("pile_data.xlsx",)
_GAMMA, _GAMMA_W, _CONE_FACTOR, _CLAY_FROM = 19.0, 9.80665, 14.0, 2.6
_DENSITY_BY_Q_C = (4000.0, 12000.0, 20000.0)
_DATA = "Nejad and Jaksa"
_PIGEON_RIVER = {"D_outer": 0.356, "t": 0.032, "L": 7.04}
"""The one open pile whose section is known: its listed perimeter is the inner plus the outer."""


@dataclass(frozen=True)
class LoadTest:
    """One pile with its cone readings and its curve, in m, kN and kPa."""

    closed: bool
    EA: float
    area: float
    perimeter: float
    free_length: float
    L: float
    q_c: list[float]
    f_s: list[float]
    loads: np.ndarray
    settlements: np.ndarray

    def load_at(self, settlement: float) -> float:
        return float(np.interp(settlement, self.settlements, self.loads, right=math.nan))

    @property
    def layers(self) -> list[dict[str, Any]]:
        """The five lengths, and below them the base, with the friction ratio of the last."""
        bottoms = [*(self.L * np.arange(1, 5) / 5), self.L, self.L + 5]
        f_s = [*self.f_s, self.f_s[4] * self.q_c[5] / self.q_c[4]]
        return [
            {"bottom": float(bottom), "gamma": _GAMMA, "q_c": q_c, "f_s": sleeve}
            for bottom, q_c, sleeve in zip(bottoms, self.q_c, f_s, strict=True)
        ]

    @property
    def with_water(self) -> list[dict[str, Any]]:
        """The layers as one soil, whose I_c is worked out under the water table."""
        return [layer | {"soil": "clay", "water_table": WATER_TABLE} for layer in self.layers]

    @property
    def api_layers(self) -> list[dict[str, Any]]:
        layers = self.layers
        layers[4]["bottom"] -= 0.001  # so that the tip stands in the base's ground
        profile = []
        for layer, z in zip(layers, self.L * np.r_[np.arange(0.1, 1, 0.2), 1], strict=True):
            total, q_c = _GAMMA * z, layer["q_c"]
            effective = total - _GAMMA_W * max(z - WATER_TABLE, 0)
            index = normalise(*np.array([[q_c], [layer["f_s"]], [total], [effective]])).I_c[0]
            soil: dict[str, Any] = {"api_class": "clay", "c": max(q_c - total, 0) / _CONE_FACTOR}
            if index < _CLAY_FROM:
                soil = {"api_class": sand_class(q_c, _DENSITY_BY_Q_C)}
            profile.append({"bottom": layer["bottom"], "gamma": _GAMMA, **soil})
        return profile


def _tests(path: Path, kind: str) -> Iterator[LoadTest]:
    """The sheets split the points at random, so a test is the rows that agree in the first 20 columns."""
    table = pd.concat(pd.read_excel(path, sheet_name=None).values())
    for key, rows in table.groupby(list(table.columns[:20])):
        installation, end, EA, area, perimeter, length, L, *cone = key[2:]
        loads, settlements = np.unique(np.r_[[[0, 0]], rows.iloc[:, 20:22]], axis=0).T
        if installation.strip() == kind:
            yield LoadTest(
                end.strip() == "Closed", 1000 * EA, area / 1e4, perimeter / 100, length - L, L,
                [1000 * q_c for q_c in cone[::2]], cone[1::2], loads, np.maximum.accumulate(settlements) / 1000,
            )  # fmt: skip


def _settlement(test: LoadTest, load: float) -> float:
    pile = {"D_outer": diameter(test.area), "L": test.L, "EA": test.EA, "W": load}
    found = calc("settlement", pile | {"water_table": WATER_TABLE, "profile": test.api_layers})
    return found["settlement"] + load * test.free_length / test.EA


def _capacities(
    method: str, tests: list[LoadTest], inputs: Callable[[LoadTest], dict[str, Any]]
) -> Comparison:
    """The comparison for those closed piles that reach a settlement of 0.1 D."""
    failed = [test for test in tests if test.settlements[-1] >= 0.1 * diameter(test.area)]
    measured = [test.load_at(0.1 * diameter(test.area)) for test in failed]
    model = method.split()[0]
    predicted = [solid_capacity(model, t.area, t.perimeter, {"L": t.L, **inputs(t)}) for t in failed]
    what = ("load at 0.1 D", "0.1D 沈下時の荷重")
    return Comparison(method, "capacity", _DATA, what, measured, predicted)


def comparisons(folder: Path) -> Iterator[Comparison]:
    tests, bored = (list(_tests(folder / FILES[0], kind)) for kind in ("Driven", "Bored"))
    closed, water = [test for test in tests if test.closed], {"water_table": WATER_TABLE}
    yield _capacities("cpt-axial", closed, lambda test: water | {"profile": test.layers})
    yield _capacities("api-axial", closed, lambda test: water | {"profile": test.api_layers})
    yield _capacities(
        "axial doan-lehane", bored, lambda test: {"rules": "doan-lehane", "profile": test.with_water}
    )

    (pipe,) = (test for test in tests if not test.closed and math.isclose(test.L, _PIGEON_RIVER["L"]))
    for model, inputs in (
        ("cpt-axial", {"profile": pipe.layers}),
        ("open-pile", {"profile": [{"bottom": 20, "soil": "sand"}], "tip_method": "prandtl"}),
    ):
        found = calc(model, _PIGEON_RIVER | water | inputs)
        load = pipe.load_at(0.1 * _PIGEON_RIVER["D_outer"])
        what = ("open pipe at Pigeon River", "Pigeon River の開端杭")
        yield Comparison(model, "capacity", _DATA, what, [load], [found["capacity"]])

    halves = [(test, test.loads[-1] / 2) for test in closed]
    measured = [np.interp(load, test.loads, test.settlements) for test, load in halves]
    predicted = [_settlement(test, load) for test, load in halves]
    what = ("settlement at half the test load", "試験荷重の半分での沈下量")
    yield Comparison("settlement", "settlement", _DATA, what, measured, predicted)
