"""The declaration of `settlement`."""

import math
from dataclasses import replace

from pilecharts.kernels.axial import linear_settlement, settlement
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial import api_layers
from pilecharts.sweeps.models.built_in.axial.settlement_working import WORKING
from pilecharts.sweeps.models.built_in.axial_common import FLOATS, NO_BORE, OPEN_END, tip_not_covered
from pilecharts.sweeps.models.built_in.common import below_tip, require
from pilecharts.sweeps.models.built_in.tip_checks import PILE_STRENGTH, PileChecks
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel


def _choose(choices: Choices) -> Kernel:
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
    if api_layers.has_profile(choices):
        return settlement.with_tests
    return settlement.in_clay if api_layers.is_uniform_clay(choices, "settlement") else settlement.in_sand


# fmt: off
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
    source=api_layers.API,
    kernel=_choose,
    prepare=api_layers.infer_clay,
    ground=api_layers.GROUND,
    inputs=(
        common.D_OUTER,
        OPEN_END,
        common.EMBEDMENT,
        Input("EA", "kN", "axial stiffness", japanese="軸剛性", limits=POSITIVE, usual=(1e4, math.inf)),
        common.HEAD_LOAD,
        replace(common.GROUND_SETTLEMENT, absent=0.0),
        Input("L_2", "m", "depth at which the ground settles no more, if not the tip", japanese="圧密層下端の深さ",
              limits=POSITIVE, absent=math.nan),
        Input("residual", "1", "residual friction in clay, over the peak", symbol="t_res/f", japanese="残留摩擦比",
              limits="(0, 1]", source_range=(0.7, 0.9), default=0.8, default_needs=("c",)),
        *api_layers.UNIFORM_GROUND,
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
        NO_BORE,
        FLOATS,
        api_layers.NO_STRENGTH,
        tip_not_covered(),
        Condition("overloaded", Diagnostic("layers.overloaded", "W")),
        Condition("unresolved", Diagnostic("layers.unresolved", "EA")),
        Condition("cores", Diagnostic("layers.cores", severity=Severity.UNSAFE), "caution"),
        below_tip(_OUTPUTS),
    ),
    working=WORKING,
)
