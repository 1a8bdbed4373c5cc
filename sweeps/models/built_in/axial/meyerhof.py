"""The declaration of `meyerhof`."""

import math
from dataclasses import replace

from pilecharts.kernels.axial import meyerhof
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, Input, Output, Quantity
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.models.built_in import axial_common
from pilecharts.sweeps.models.built_in.axial_common import count_no_friction, cut_at_tests, is_unnamed
from pilecharts.sweeps.models.built_in.common import BLOWS, has_profile, optional
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, Source


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    N = math.nan
    if reader.soil in ("sand", "gravel") or is_unnamed(reader):
        N = reader.require("N")
        if reader.soil != "sand":
            reader.warn("layers.taken-as-sand", "soil", ground=soil_name(reader.soil))
    else:
        count_no_friction(reader, soil_name(reader.soil))
    return [N, math.nan, reader.layer.top]


def _cut(reader: LayerReader, row: list[float]) -> list[list[float]]:
    if math.isnan(row[meyerhof.BLOWS]):
        return [row]
    return cut_at_tests(reader, row, lambda piece: (piece.N, reader.layer.top))


def _choose_kernel(choices: Choices) -> Kernel:
    if not has_profile(choices, "N"):
        return meyerhof.uniform
    if "N_tip" in choices.given:
        raise InputError("N_tip is for uniform ground; with a profile, the ground at the tip gives it")
    return meyerhof.with_tests


# fmt: off
_OUTPUTS = (
    Output("tip_blows", "1", "N at the tip", symbol="N_p", japanese="杭先端のN値"),
    Output("bearing_penetration", "m", "penetration into the bearing layer", symbol="L_b",
           japanese="支持層への根入れ長"),
    Output("mean_blows", "1", "mean N counted along the shaft", symbol="N_m", japanese="周面の平均N値"),
)

_STEPS = CalculationSteps(
    validity=("Driven piles in sand. N is used as it is given, with no correction, and no weights are counted. "
              "N at the tip is the mean of the single SPTs of its layer, from 1 diameter above it to 3 below. "
              "The sand above joins the bearing stratum, at the least N of its layers, where that gives more.",
              "砂地盤中の打込み杭。N値は補正せずに用い、重量は考慮しない。"
              "杭先端のN値は、先端層内の上方1D～下方3Dの各試験値の平均とする。上の砂層を含めた方が支持力が大きい場合は、"
              "それらの最小N値をもつ支持層とする。"),
    terms=(Quantity("unit_stress", "kPa", "friction per blow", symbol="p_1", japanese="N値あたりの応力"),),
    look_up=lambda known: {"unit_stress": 1.0},
    steps=axial_common.axial_steps(
        (Step("friction = N * unit_stress", lambda known: "t" in known),
         Step("friction = 2 * N * unit_stress"),
         Step("friction = 0")),
        (Step("tip_pressure = tip_blows * unit_stress * min(40 * bearing_penetration / D_outer, 400)"),),
    ),
)

MODEL = axial_common.axial_model(
    name="meyerhof",
    title="Axial capacity in sand from N, by Meyerhof's method",
    source=Source("Meyerhof", "Bearing capacity and settlement of pile foundations"),
    kernel=_choose_kernel,
    ground=Ground((BLOWS,), _read_layer, cut=_cut, sums=1),
    inputs=(
        BLOWS,
        optional(replace(BLOWS, name="N_tip", meaning="N at the tip, if not the shaft's", japanese="杭先端のN値")),
        Input("L_b", "m", "penetration into the bearing layer", japanese="支持層への根入れ長", limits=NOT_NEGATIVE,
              absent=math.nan),
    ),
    outputs=_OUTPUTS,
    conditions=(
        Condition("too_deep", Diagnostic("layers.too-deep", "L_b"), "impossible"),
        axial_common.tip_not_covered(*axial_common.FROM_THE_TIP, "tip_blows", "bearing_penetration"),
    ),
    working=_STEPS,
)
