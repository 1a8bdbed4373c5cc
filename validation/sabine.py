"""A steel pipe loaded sideways in soft clay at Sabine, from Matlock and Tucker."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from trial import Comparison

import pilecharts

FILES = ("sabine_lateral.csv",)
_INCH, _KIP = 0.0254, 4.4482216
_HEIGHT = 0.304
_PILE = {"D_outer": 12.75 * _INCH, "t": 0.5 * _INCH, "L": 516 * _INCH - _HEIGHT, "height": _HEIGHT}
# With no water table, gamma is the effective unit weight.
_CLAY = {"law": "soft-clay", "gamma": 10, "c": 9.58, "c_gradient": (33.52 - 9.58) / 15.23, "eps50": 0.02}


def comparisons(folder: Path) -> Iterator[Comparison]:
    curve = pd.read_csv(folder / FILES[0])
    predicted = pilecharts.sweep(
        "py-lateral", _PILE | _CLAY | {"H": curve.load_kip.to_numpy() * _KIP}, ["deflection"]
    )
    # The five loads are one test, so it counts once, by the mean of their ratios.
    ratio = np.mean(curve.head_deflection_in.to_numpy() * _INCH / predicted.deflection.values)
    what = ("head deflection in soft clay", "軟弱粘土地盤の杭頭変位")
    yield Comparison("py-lateral", "deflection", "Sabine", what, [ratio], [1.0])
