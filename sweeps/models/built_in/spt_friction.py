"""The declaration of `spt-friction`."""

import math
from dataclasses import replace

from pilecharts.kernels import spt_friction
from pilecharts.kernels.spt_friction import NO_FRICTION, SOILS
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.common import below_tip, has_profile, optional, require
from pilecharts.sweeps.models.built_in.tip_checks import PILE_STRENGTH, PileChecks
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, Sum, where
from pilecharts.sweeps.models.declaration import Choices, Ground, Kernel, KernelModel

_COHESIVE = ("clay", "silt")


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    reader.refuse_rock()
    if reader.soil not in SOILS:
        reader.warn("layers.no-spt-friction", "soil", soil=reader.soil, ground=soil_name(reader.soil))
        return [math.nan, math.nan, NO_FRICTION]
    # A value for the whole class gives way to the layer's own N.
    by_cohesion = reader.has("c") or (reader.is_stated("c") and not reader.has("N"))
    if reader.soil in _COHESIVE and by_cohesion:
        N, c = reader.get("N"), reader.require("c")
    else:
        N, c = reader.require("N"), math.nan
        if reader.soil in _COHESIVE and reader.is_stated("c"):
            reader.warn("ground.soils-gives-way", "c", name="c", own="N", soil=reader.soil)
    if N <= 2 and "N" not in reader.overrides:
        reader.warn("layers.low-blows", "N")
    return [N, c, SOILS.index(reader.soil)]


def _choose_kernel(choices: Choices) -> Kernel:
    if has_profile(choices, "N", "c"):
        return spt_friction.layered
    require(choices, "without a profile, spt-friction", "soil")
    if not (choices.words["soil"] in _COHESIVE and "c" in choices.given):
        require(choices, choices.words["soil"], "N")
    return spt_friction.uniform if choices.given & {"D_outer", "L"} else spt_friction.without_pile


def _law(name: str) -> tuple[Step, ...]:
    return (
        Step(f"{name} = 0", lambda known: known["soil"] not in SOILS or known.get("N", math.inf) <= 2),
        Step(f"{name} = b * min(c, 150)", where(soil=_COHESIVE)),
        Step(f"{name} = b * min(10 * N, 150)", where(soil=_COHESIVE)),
        Step(f"{name} = 2 * b * min(N, 50)"),
    )


_FACTORED = ("safety_factor",)

# fmt: off
_OUTPUTS = (
    Output("capacity", "kN", "ultimate push-in capacity", symbol="R_u", japanese="極限押込み支持力", equation="Fig. 2"),
    Output("pullout_capacity", "kN", "ultimate pull-out capacity", symbol="P_u", japanese="極限引抜き抵抗力",
           equation="Fig. 2"),
    Output("shaft_capacity", "kN", "ultimate shaft friction", symbol="R_f", japanese="極限周面摩擦力",
           equation="Fig. 2"),
    Output("allowable_capacity", "kN", "allowable push-in load", symbol="R_a", japanese="許容押込み支持力",
           equation="Fig. 2", needs=_FACTORED),
    Output("allowable_pullout", "kN", "allowable pull-out load", symbol="P_a", japanese="許容引抜き抵抗力",
           equation="Fig. 2", needs=_FACTORED),
    Output("unit_friction", "kPa", "mean ultimate unit friction", symbol="f", japanese="平均最大周面摩擦応力度",
           equation="Fig. 2"),
    Output("allowable_unit_friction", "kPa", "mean allowable unit friction", symbol="f_a",
           japanese="平均許容周面摩擦応力度", equation="Fig. 2", needs=_FACTORED),
    Output("friction", "kPa", "ultimate unit friction", symbol="f_i", japanese="最大周面摩擦応力度",
           equation="Fig. 2", needs=("z",)),
    Output("allowable_friction", "kPa", "allowable unit friction", symbol="f_ia", japanese="許容周面摩擦応力度",
           equation="Fig. 2", needs=("z", *_FACTORED)),
    replace(common.AXIAL_FORCE, meaning="axial force from the friction below"),
)

_STEPS = CalculationSteps(
    validity=(
        "Small steel pipe piles; the paper tested 216.3 mm, 3 and 5 m long. No friction is counted where N is 2 or "
        "less, or in fill, organic soil or rock.",
        "小径鋼管杭（原論文の試験杭は径 216.3 mm、長さ 3 m と 5 m）。"
        "N 値 2 以下の層、盛土、有機質土、岩の摩擦は考慮しない。"),
    steps=(
        Sum(common.SHAFT_FRICTION, "friction", "shaft_capacity - axial_force", _law("friction")),
        Step("shaft_capacity = pi * D_outer * integral(friction, 0, L)"),
        Step("unit_friction = shaft_capacity / (pi * D_outer * L)"),
        *_law("unit_friction"),
        Step("allowable_unit_friction = unit_friction / safety_factor"),
        Step("capacity = shaft_capacity + q_u * pi * D_outer**2 / 4"),
        Step("pullout_capacity = shaft_capacity + W"),
        Step("allowable_capacity = capacity / safety_factor"),
        Step("allowable_pullout = shaft_capacity / safety_factor + W"),
    ),
)

MODEL = KernelModel(
    name="spt-friction",
    title="Shaft friction from SPT blow counts",
    source=common.HASEKURA,
    kernel=_choose_kernel,
    ground=Ground((common.BLOWS, common.COHESION), _read_layer, unrolled=(spt_friction.layered,), sums=1),
    inputs=(
        common.D_OUTER,
        common.EMBEDMENT,
        Input("soil", meaning="soil", japanese="土質", words=SOILS),
        optional(common.BLOWS),
        optional(common.COHESION),
        Input("b", "1", "installation factor", japanese="施工法による係数", limits=POSITIVE, source_range=(0.9, 1.0),
              default=1, equation="Fig. 2"),
        Input("safety_factor", "1", "safety factor", symbol="n", japanese="安全率", limits="[1, inf)", absent=1.0),
        replace(common.TIP_STRENGTH, limits=NOT_NEGATIVE, default=0),
        Input("W", "kN", "effective weight of the pile", japanese="杭の有効重量", limits=NOT_NEGATIVE, default=0),
        PILE_STRENGTH,
        common.DEPTH,
    ),
    outputs=_OUTPUTS,
    checks=PileChecks(("capacity", "allowable_capacity"), bearing="q_u"),
    conditions=(below_tip(_OUTPUTS),),
    working=_STEPS,
)
