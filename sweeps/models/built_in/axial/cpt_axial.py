"""The declaration of `cpt-axial`."""

import math
from dataclasses import replace

from pilecharts.kernels.axial import cpt_axial
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.quantities import Input, Output, Quantity
from pilecharts.sweeps.models.built_in import axial_common, common
from pilecharts.sweeps.models.built_in.axial import cpt_layers
from pilecharts.sweeps.models.built_in.axial_common import FROM_THE_TIP, axial_model, axial_steps
from pilecharts.sweeps.models.built_in.common import has_profile, optional, require, unsafe
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, Source


def _choose_kernel(choices: Choices) -> Kernel:
    if "plug_length_ratio" in choices.given:
        require(choices, "plug_length_ratio, which is for an open pipe,", "t")
    if has_profile(choices, "q_c", "q_c_gradient"):
        return cpt_axial.layered
    require(choices, "without a profile, cpt-axial", "soil", "q_c", "gamma")
    return cpt_axial.uniform


def _look_up(known: Known) -> dict[str, float]:
    closed = {} if "t" in known else {"area_ratio": 1.0, "equivalent_diameter": known["D_outer"]}
    return {"cone": cpt_axial.CONE, **closed}


# A sounding classes the soil reading by reading, so the results, and not the layer, tell which equation applies.
def _in_clay(known: Known, share: float) -> bool:
    fatigue = max((known["L"] - known["z"]) / known["equivalent_diameter"], 1) ** -0.25
    return math.isclose(known["friction"], share * known["cone_resistance"] * fatigue)


def _tip_in_sand(known: Known) -> bool:
    return math.isclose(
        known["tip_pressure"], known["tip_cone_resistance"] * (0.12 + 0.38 * known["area_ratio"])
    )


_FATIGUE = "cone_resistance * max((L - z) / equivalent_diameter, 1)**-0.25"
_FROM_MEAN_CONE = (*FROM_THE_TIP, "tip_cone_resistance")

# fmt: off
_STEPS = CalculationSteps(
    validity=(
        "Driven piles longer than 5 diameters, in silica sand and in clay, some weeks after driving. No weights are "
        "counted. With a sounding, the sum runs over every reading.",
        "珪砂および粘土中の打込み杭（根入れ長は杭径の5倍超、打設から数週間後）。重量は考慮しない。"
        "コーン貫入試験がある場合は全測定値について積分する。"),
    terms=(
        common.BORE,
        Quantity("cone", "m", "diameter of the cone", symbol="d", japanese="コーンの直径"),
        Quantity("radial", "kPa", "radial stress after driving", symbol="σ′_rc", japanese="打設後の水平有効応力"),
        Quantity("dilation", "kPa", "its rise as the sand dilates", symbol="Δσ′_rd",
                 japanese="ダイレイタンシーによる増分"),
    ),
    look_up=_look_up,
    steps=(
        Step("D_inner = D_outer - 2 * t"),
        Step("plug_ratio = tanh(0.3 * sqrt(D_inner / cone))", lambda known: "plug_length_ratio" not in known),
        Step("area_ratio = 1 - plug_ratio * (D_inner / D_outer)**2", lambda known: "t" in known),
        Step("equivalent_diameter = sqrt(D_outer**2 - D_inner**2)", lambda known: "t" in known),
        *axial_steps((
            Step("friction = 0", lambda known: not known["cone_resistance"]),
            Step(f"friction = 0.07 * {_FATIGUE}", lambda known: _in_clay(known, 0.07)),
            Step(f"friction = 0.5 * 0.07 * {_FATIGUE}", lambda known: _in_clay(known, 0.035)),
            Step("radial = cone_resistance / 44 * area_ratio**0.3 * max((L - z) / D_outer, 1)**-0.4"),
            Step("dilation = cone_resistance / 10 * (cone_resistance / effective_stress)**-0.33 * cone / D_outer"),
            Step("friction = (radial + dilation) * tan(29 * pi / 180)"),
        ), (
            Step("tip_pressure = (0.12 + 0.38 * area_ratio) * tip_cone_resistance", _tip_in_sand),
            Step("tip_pressure = (0.2 + 0.6 * area_ratio) * tip_cone_resistance"),
        )),
    ),
)

_OUTPUTS = (
    Output("pullout_capacity", "kN", "ultimate pull-out capacity", symbol="P_u", japanese="極限引抜き抵抗力"),
    Output("tip_cone_resistance", "kPa", "mean cone resistance at the tip", symbol="q_p",
           japanese="杭先端の平均コーン貫入抵抗", display="MPa"),
    Output("plug_ratio", "1", "plug length ratio used", symbol="PLR", japanese="管内土長比", needs=("t",)),
    Output("area_ratio", "1", "effective area ratio", symbol="A_re", japanese="有効面積比", needs=("t",)),
    Output("equivalent_diameter", "m", "diameter of a solid pile of the wall's area", symbol="D*", japanese="等価直径",
           needs=("t",)),
)
_ALONG = (
    axial_common.EFFECTIVE_STRESS,
    Output("cone_resistance", "kPa", "cone resistance counted", symbol="q_c,z", japanese="計算に用いたコーン貫入抵抗",
           display="MPa", needs=("z",)),
)

MODEL = axial_model(
    name="cpt-axial",
    title="Axial capacity by the Unified CPT method",
    source=Source("Lehane et al.", "A new 'Unified' CPT-based axial pile capacity design method for driven piles "
                  "in sand; CPT-based axial capacity design method for driven piles in clay"),
    kernel=_choose_kernel,
    ground=cpt_layers.GROUND,
    diameter=replace(common.D_OUTER, source_range=(0, 3)),
    inputs=(
        Input("soil", meaning="soil", japanese="土質", words=cpt_axial.SOILS),
        optional(common.GAMMA),
        cpt_layers.CONE_RESISTANCE,
        cpt_layers.CONE_GRADIENT,
        Input("plug_length_ratio", "1", "measured plug length over embedment", symbol="PLR", japanese="管内土長比",
              limits="[0, 1]", absent=math.nan),
        common.WATER_TABLE,
        common.GAMMA_W,
        common.SURCHARGE,
    ),
    outputs=_OUTPUTS,
    along=_ALONG,
    conditions=(
        axial_common.FLOATS,
        Condition("negative", Diagnostic("layers.negative-cone", "q_c"), "impossible"),
        axial_common.tip_not_covered(*_FROM_MEAN_CONE),
        unsafe("tip_zone_short", "layers.tip-zone-short", "q_c", outputs=_FROM_MEAN_CONE),
        unsafe("sand_below", "layers.sand-below", outputs=FROM_THE_TIP),
        unsafe("stubby", "layers.stubby", "L"),
    ),
    working=_STEPS,
)
