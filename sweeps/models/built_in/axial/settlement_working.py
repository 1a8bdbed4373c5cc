"""The equations of `settlement`, for the calculation sheet."""

import math

import numpy as np

from pilecharts.kernels.axial.settlement import BASE, PEAK_SLIP, SHAFT
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.built_in.axial import api_layers
from pilecharts.sweeps.models.built_in.axial_common import ALONG_THE_SHAFT, CAPACITIES, EFFECTIVE_STRESS
from pilecharts.sweeps.models.built_in.common import EFFECTIVE_FROM_WEIGHTS
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, Sum


def _look_up(known: Known) -> dict[str, float]:
    if "C_s" in known or "pile_settlement" not in known:
        return {}
    slip = (known["pile_settlement"] - known["ground_settlement"]) / known["D_outer"]
    tabled = api_layers.look_up(known)
    residual = 1.0 if tabled.keys() & {"beta", "uncovered"} else known["residual"]
    shaft = np.interp(abs(slip) / PEAK_SLIP, [*SHAFT[0], 2], [*SHAFT[1], residual])
    return tabled | {"shaft_share": math.copysign(shaft, slip), "base_share": float(np.interp(slip, *BASE))}


_SLIP = Step("slip = pile_settlement - ground_settlement")

# fmt: off
WORKING = CalculationSteps(
    validity=(
        f"{api_layers.VALIDITY[0]} An open pipe is taken as plugged, and the ground settles linearly down to L₂.",
        f"{api_layers.VALIDITY[1]}開端杭は閉塞とみなし、地盤沈下は L₂ まで直線分布とする。"),
    terms=(
        *api_layers.TERMS, EFFECTIVE_STRESS, ALONG_THE_SHAFT[0], CAPACITIES[3],
        Quantity("slip", "m", "slip of the pile past the ground", symbol="u", japanese="相対変位"),
        Quantity("shaft_share", "1", "t-z curve at u/D", symbol="m_t", japanese="t-z 曲線の値"),
        Quantity("base_share", "1", "Q-z curve at the tip's slip", symbol="m_Q", japanese="Q-z 曲線の値"),
    ),
    look_up=_look_up,
    tabulated_by=api_layers.TABULATED,
    columns=api_layers.COLUMNS,
    steps=(
        Step("EA * derivative(pile_settlement, 2) = pi * D_outer * mobilised_friction",
             about=("the elastic pile, with the load W on its head", "弾性杭の方程式（杭頭荷重 W）")),
        Sum(("Friction mobilised, upward", "発揮される周面摩擦（上向き）"), "mobilised_friction", "W - axial_force", (
            _SLIP,
            Step("mobilised_friction = C_s * slip"),
            EFFECTIVE_FROM_WEIGHTS,
            *api_layers.FRICTION,
            Step("mobilised_friction = shaft_share * friction"),
        ), carried=("axial_force",)),
        _SLIP,
        Step("tip_force = k_tip * slip * pi * D_outer**2 / 4"),
        EFFECTIVE_FROM_WEIGHTS,
        *api_layers.END_BEARING,
        Step("tip_force = base_share * tip_pressure * pi * D_outer**2 / 4"),
        Step("settlement = tip_settlement + integral(axial_force / EA, 0, L)"),
        Step("drag_force = max_force - W"),
    ),
)
