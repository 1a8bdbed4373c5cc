"""The equations of `cpt-axial`, for the calculation sheet."""

import math

from pilecharts.kernels.axial.cpt_axial import CONE
from pilecharts.sweeps.basics.quantities import Quantity
from pilecharts.sweeps.models.built_in.axial_common import axial_steps
from pilecharts.sweeps.models.built_in.common import BORE
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step


def _look_up(known: Known) -> dict[str, float]:
    closed = {} if "t" in known else {"area_ratio": 1.0, "equivalent_diameter": known["D_outer"]}
    return {"cone": CONE, **closed}


# A sounding classes the soil reading by reading, so the results, and not the layer, tell which equation applies.
def _in_clay(known: Known, share: float) -> bool:
    fatigue = max((known["L"] - known["z"]) / known["equivalent_diameter"], 1) ** -0.25
    return math.isclose(known["friction"], share * known["cone_resistance"] * fatigue)


def _tip_in_sand(known: Known) -> bool:
    return math.isclose(
        known["tip_pressure"], known["tip_cone_resistance"] * (0.12 + 0.38 * known["area_ratio"])
    )


_FATIGUE = "cone_resistance * max((L - z) / equivalent_diameter, 1)**-0.25"

# fmt: off
WORKING = CalculationSteps(
    validity=(
        "Driven piles longer than 5 diameters, in silica sand and in clay, some weeks after driving. No weights are "
        "counted. With a sounding, the sum runs over every reading.",
        "珪砂および粘土中の打込み杭（根入れ長は杭径の5倍超、打設から数週間後）。重量は考慮しない。"
        "コーン貫入試験がある場合は全測定値について積分する。"),
    terms=(
        BORE,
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
