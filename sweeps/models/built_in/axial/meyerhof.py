"""The declaration of `meyerhof`."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from pilecharts.kernels.axial import meyerhof
from pilecharts.kernels.running_sums import scratch
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, Input, Output, Quantity
from pilecharts.sweeps.models.built_in.axial_common import (
    ALONG_THE_SHAFT,
    CAPACITIES,
    FROM_THE_TIP,
    NO_BORE,
    OPEN_END,
    count_no_friction,
    is_unnamed,
    soil_name,
    tip_not_covered,
)
from pilecharts.sweeps.models.built_in.common import (
    BLOWS,
    D_OUTER,
    DEPTH,
    EMBEDMENT,
    SHAFT_FRICTION,
    below_tip,
    optional,
    refuse_beside_profile,
)
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, Sum
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, Model, Source

if TYPE_CHECKING:
    from pilecharts.sweeps.ground.layer_reader import LayerReader


def _read_layer(reader: "LayerReader", choices: Choices) -> list[float]:
    N = math.nan
    if reader.soil in ("sand", "gravel") or is_unnamed(reader):
        N = reader.require("N")
        if reader.soil != "sand":
            reader.warnings.append(f"{soil_name(reader)} is taken as sand")
    else:
        count_no_friction(reader, soil_name(reader))
    return [N, *scratch(bool(reader.overrides))]


def _choose(choices: Choices) -> Kernel:
    if "profile" not in choices.given:
        return meyerhof.uniform
    refuse_beside_profile(choices, "N")
    if "N_tip" in choices.given:
        raise InputError("N_tip is for uniform ground; with a profile, the tip's layer gives it")
    return meyerhof.layered


# fmt: off
_OUTPUTS = (
    *CAPACITIES,
    Output("tip_blows", "1", "N at the tip", symbol="N_p", japanese="杭先端のN値"),
    Output("bearing_penetration", "m", "penetration into the bearing layer", symbol="L_b",
           japanese="支持層への根入れ長"),
    Output("mean_blows", "1", "mean N counted along the shaft", symbol="N_m", japanese="周面の平均N値"),
    *ALONG_THE_SHAFT,
)

_WORKING = CalculationSteps(
    validity=("Driven piles in sand. N is used as it is given, with no correction, and no weights are counted.",
              "砂地盤中の打込み杭。N値は補正せずに用い、重量は考慮しない。"),
    terms=(Quantity("unit_stress", "kPa", "friction per blow", symbol="p_1", japanese="N値あたりの応力"),),
    look_up=lambda known: {"unit_stress": 1.0},
    steps=(
        Sum(SHAFT_FRICTION, "friction", "shaft_above", (
            Step("friction = N * unit_stress", lambda known: "t" in known),
            Step("friction = 2 * N * unit_stress"),
            Step("friction = 0"),
        )),
        Step("shaft_capacity = pi * D_outer * integral(friction, 0, L)"),
        Step("tip_pressure = tip_blows * unit_stress * min(40 * bearing_penetration / D_outer, 400)"),
        Step("tip_capacity = tip_pressure * pi * D_outer**2 / 4"),
        Step("capacity = shaft_capacity + tip_capacity"),
    ),
)

MODEL = Model(
    name="meyerhof",
    title="Axial capacity in sand from N, by Meyerhof's method",
    source=Source("Meyerhof", "Bearing capacity and settlement of pile foundations"),
    kernel=_choose,
    ground=Ground((BLOWS,), _read_layer),
    inputs=(
        D_OUTER,
        OPEN_END,
        EMBEDMENT,
        BLOWS,
        optional(replace(BLOWS, name="N_tip", meaning="N at the tip, if not the shaft's", japanese="杭先端のN値")),
        Input("L_b", "m", "penetration into the bearing layer", japanese="支持層への根入れ長", limits=NOT_NEGATIVE,
              absent=math.nan),
        DEPTH,
    ),
    outputs=_OUTPUTS,
    conditions=(
        NO_BORE,
        Condition("too_deep", "L_b is more than the embedment L", "impossible"),
        Condition("entering", "the tip is less than 10 diameters into its layer, and the sand above is not counted "
                  "as bearing, so its resistance restarts from 0; give L_b if they are one stratum", "caution",
                  FROM_THE_TIP),
        tip_not_covered(*FROM_THE_TIP, "tip_blows", "bearing_penetration"),
        below_tip(_OUTPUTS),
    ),
    working=_WORKING,
    example="""
outputs = ["capacity", "shaft_capacity", "tip_capacity"]

[inputs]
D_outer = [0.3, 0.4, 0.5, 0.6]          # closed; add t for an open pipe
L = { from = 1, to = 20, step = 0.1 }
profile = [
    { top = 0, bottom = 9, soil = "sand", N = 8 },
    { top = 9, bottom = 20, soil = "sand", N = 30 },
]

[[charts]]
name = "capacity"
kind = "depth"
x = "capacity"
x_scale = "linear"
y = "L"
by = "D_outer"
""",
)
