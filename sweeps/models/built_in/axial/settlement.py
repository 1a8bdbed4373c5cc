"""The declaration of `settlement`."""

import math
from dataclasses import replace

import numpy as np

from pilecharts.kernels.axial import linear_settlement, settlement
from pilecharts.kernels.axial.settlement import BASE, PEAK_SLIP, SHAFT
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.models.built_in import axial_common, common
from pilecharts.sweeps.models.built_in.axial import api_axial
from pilecharts.sweeps.models.built_in.common import EFFECTIVE_FROM_WEIGHTS, below_tip, require, unsafe
from pilecharts.sweeps.models.built_in.tip_checks import PILE_STRENGTH, PileChecks
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, Sum
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel


def _choose_kernel(choices: Choices) -> Kernel:
    if not choices.given & {"W", "rho_s"}:
        raise InputError("settlement needs a load W, or the ground's settlement rho_s; add one")
    if "L_2" in choices.given:
        require(choices, "L_2, the depth down to which the ground settles,", "rho_s")
    if choices.given & {"C_s", "k_tip"}:
        require(choices, "a pile on linear springs", "C_s", "k_tip")
        if stray := sorted(choices.given & {"profile", "api_class", "L_2"}):
            raise InputError(
                f"C_s and k_tip replace the API's springs in uniform ground; leave out {stray[0]}"
            )
        return linear_settlement.on_linear_springs
    return api_axial.kernel_for_ground(choices, "settlement", settlement)


def _look_up(known: Known) -> dict[str, float]:
    if "C_s" in known or "pile_settlement" not in known:
        return {}
    slip = (known["pile_settlement"] - known["ground_settlement"]) / known["D_outer"]
    tabled = api_axial.look_up(known)
    residual = 1.0 if tabled.keys() & {"beta", "uncovered"} else known["residual"]
    shaft = np.interp(abs(slip) / PEAK_SLIP, [*SHAFT[0], 2], [*SHAFT[1], residual])
    return tabled | {"shaft_share": math.copysign(shaft, slip), "base_share": float(np.interp(slip, *BASE))}


_SLIP = Step("slip = pile_settlement - ground_settlement")

# fmt: off
_STEPS = CalculationSteps(
    validity=(
        f"{api_axial.VALIDITY[0]} An open pipe is taken as plugged, and the ground settles linearly down to L₂.",
        f"{api_axial.VALIDITY[1]}開端杭は閉塞とみなし、地盤沈下は L₂ まで直線分布とする。"),
    terms=(
        *api_axial.TERMS, axial_common.EFFECTIVE_STRESS, axial_common.ALONG_THE_SHAFT[0], axial_common.CAPACITIES[3],
        Quantity("slip", "m", "slip of the pile past the ground", symbol="u", japanese="相対変位"),
        Quantity("shaft_share", "1", "t-z curve at u/D", symbol="m_t", japanese="t-z 曲線の値"),
        Quantity("base_share", "1", "Q-z curve at the tip's slip", symbol="m_Q", japanese="Q-z 曲線の値"),
    ),
    look_up=_look_up,
    tabulated_by=api_axial.TABULATED,
    columns=api_axial.COLUMNS,
    steps=(
        Step("EA * derivative(pile_settlement, 2) = pi * D_outer * mobilised_friction",
             about=("the elastic pile, with the load W on its head", "弾性杭の方程式（杭頭荷重 W）")),
        Sum(("Friction mobilised, upward", "発揮される周面摩擦（上向き）"), "mobilised_friction", "W - axial_force", (
            _SLIP,
            Step("mobilised_friction = C_s * slip"),
            EFFECTIVE_FROM_WEIGHTS,
            *api_axial.FRICTION,
            Step("mobilised_friction = shaft_share * friction"),
        ), carried=("axial_force",)),
        _SLIP,
        Step("tip_force = k_tip * slip * pi * D_outer**2 / 4"),
        EFFECTIVE_FROM_WEIGHTS,
        *api_axial.END_BEARING,
        Step("tip_force = base_share * tip_pressure * pi * D_outer**2 / 4"),
        Step("settlement = tip_settlement + integral(axial_force / EA, 0, L)"),
        Step("drag_force = max_force - W"),
    ),
)

_OUTPUTS = (
    Output("settlement", "m", "settlement of the head", symbol="w_0", japanese="杭頭沈下量", display="mm"),
    Output("tip_settlement", "m", "settlement of the tip", symbol="w_p", japanese="杭先端沈下量", display="mm"),
    Output("tip_force", "kN", "axial force at the tip", symbol="P_tip", japanese="先端軸力"),
    Output("neutral_depth", "m", "depth of the neutral plane", symbol="z_n", japanese="中立点の深さ"),
    Output("max_force", "kN", "greatest axial force", symbol="P_max", japanese="最大軸力"),
    Output("drag_force", "kN", "drag force", symbol="R_nf", japanese="負の周面摩擦力"),
    common.AXIAL_FORCE,
    Output("pile_settlement", "m", "settlement of the pile", symbol="w", japanese="杭の沈下量", display="mm",
           needs=("z",)),
    Output("ground_settlement", "m", "settlement of the ground", symbol="s", japanese="地盤の沈下量", display="mm",
           needs=("z",)),
    Output("mobilised_friction", "kPa", "upward unit friction", symbol="τ", japanese="周面摩擦（上向き）",
           needs=("z",)),
)

MODEL = KernelModel(
    name="settlement",
    title="Settlement and drag of an elastic pile on t-z and Q-z springs",
    source=api_axial.API,
    kernel=_choose_kernel,
    prepare=api_axial.infer_clay,
    ground=api_axial.GROUND,
    inputs=(
        common.D_OUTER,
        axial_common.OPEN_END,
        common.EMBEDMENT,
        Input("EA", "kN", "axial stiffness", japanese="軸剛性", limits=POSITIVE, usual=(1e4, math.inf)),
        common.HEAD_LOAD,
        replace(common.GROUND_SETTLEMENT, absent=0.0),
        Input("L_2", "m", "depth at which the ground settles no more, if not the tip", japanese="圧密層下端の深さ",
              limits=POSITIVE, absent=math.nan),
        Input("residual", "1", "residual friction in clay, over the peak", symbol="t_res/f", japanese="残留摩擦比",
              limits="(0, 1]", source_range=(0.7, 0.9), default=0.8, default_needs=("c",)),
        *api_axial.UNIFORM_GROUND,
        common.WATER_TABLE,
        common.GAMMA_W,
        common.SURCHARGE,
        Input("C_s", "kN/m3", "friction per unit of slip, for linear springs", japanese="相対変位の定数",
              limits=POSITIVE),
        Input("k_tip", "kN/m3", "subgrade modulus at the tip, for linear springs", symbol="k",
              japanese="先端の地盤反力定数", limits=NOT_NEGATIVE),
        PILE_STRENGTH,
        common.DEPTH,
    ),
    outputs=_OUTPUTS,
    checks=PileChecks(("settlement", "tip_settlement", "tip_force", "max_force"), force="max_force"),
    conditions=(
        axial_common.NO_BORE,
        axial_common.FLOATS,
        api_axial.NO_STRENGTH,
        axial_common.tip_not_covered(),
        Condition("overloaded", Diagnostic("layers.overloaded", "W")),
        Condition("unresolved", Diagnostic("layers.unresolved", "EA")),
        unsafe("cores", "layers.cores"),
        below_tip(_OUTPUTS),
    ),
    working=_STEPS,
)
