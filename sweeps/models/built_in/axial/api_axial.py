"""The declaration of `api-axial`. `settlement` shares its ground and its equations."""

import math
from dataclasses import replace
from types import ModuleType

from pilecharts.kernels.axial import api_axial
from pilecharts.kernels.axial.api_axial import CLASSES, CLOSED_END, COVERED, TABLE
from pilecharts.sweeps.basics.diagnostics import Diagnostic, Message
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import Output, Quantity
from pilecharts.sweeps.ground.correlations import estimate
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.messages import soil_name
from pilecharts.sweeps.ground.near_tip import Slice, as_tested, cohesion_from_test, warn_of_weaker_tests
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.built_in import axial_common, common
from pilecharts.sweeps.models.built_in.axial_common import count_no_friction, cut_at_tests, is_unnamed
from pilecharts.sweeps.models.built_in.common import has_profile, optional, require
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, Source

API = Source("API", "RP 2GEO, Geotechnical and Foundation Design Considerations")

_CLASS = replace(PROPERTIES["api_class"], words=CLASSES)
UNIFORM_GROUND = (common.GAMMA, _CLASS, optional(common.UNDRAINED_STRENGTH), common.STRENGTH_GRADIENT)
NO_STRENGTH = Condition("no_strength", Diagnostic("layers.no-strength", "c"), "impossible")


def infer_clay(inputs: dict[str, object]) -> dict[str, object]:
    """Uniform ground that has a strength c and no class is clay."""
    is_clay = "c" in inputs and not inputs.keys() & {"profile", "api_class"}
    return inputs | {"api_class": "clay"} if is_clay else inputs


def kernel_for_ground(choices: Choices, model: str, kernels: ModuleType) -> Kernel:
    """The kernel of this module for a profile, uniform clay or uniform sand. Refuses ground that it does not cover."""
    if has_profile(choices, *(entry.name for entry in UNIFORM_GROUND)):
        return kernels.with_tests
    if "api_class" not in choices.words:
        raise InputError(
            f"{model} needs a profile, or for uniform ground api_class (sand) or c (clay); add one"
        )
    if (name := choices.words["api_class"]) not in COVERED:
        raise InputError(f"the API's method does not cover {name}; use cpt-axial or meyerhof")
    if name != "clay":
        return kernels.in_sand
    require(choices, "clay", "c")
    return kernels.in_clay


def _api_class(reader: LayerReader) -> str | None:
    """The layer's class in the API's table, or None if it has none."""
    if "api_class" in reader.overrides:
        return CLASSES[int(reader.get("api_class"))]
    if name := estimate(reader, "api_class"):
        return str(name)
    if reader.soil == "clay" or (reader.soil in ("silt", "unknown") and _is_cohesive(reader)):
        return "clay"
    if reader.soil == "sand":
        raise InputError('api_class is missing; give it, as "dense sand", or give N or q_c')
    if is_unnamed(reader):
        raise InputError("it needs api_class (sand) or c (clay), or its soil; add one")
    return None


def _is_cohesive(reader: LayerReader) -> bool:
    """Whether the layer has a cohesion above 0. Tables often give c = 0 for a soil that has none."""
    if reader.hole.cpt and "c" in reader.layer.fallbacks:
        return True  # a sounding's silt behaves as a clay, and has its strength from the cone
    varies = "c" in reader.overrides or reader.is_stated("c_gradient")
    return reader.is_stated("c") and (varies or reader.require("c") > 0)


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    gamma, name, c, gradient = reader.require("gamma"), _api_class(reader), math.nan, 0.0
    if name == "clay" or ("api_class" in reader.overrides and reader.is_stated("c")):
        c, gradient = reader.require("c"), reader.find("c_gradient") or 0.0
    if name is None:
        remedy = Message("layers.class-or-cohesion") if reader.soil == "silt" else "api_class"
        count_no_friction(reader, soil_name(reader.soil), remedy)
    elif name not in COVERED and "api_class" not in reader.overrides:
        count_no_friction(reader, Message("layers." + name.replace(" ", "-")))
    return [gamma, c, gradient, CLASSES.index(name or "loose sand"), math.nan, math.nan]


def _cut(reader: LayerReader, row: list[float]) -> list[list[float]]:
    """Where a layer's class or strength comes from its mean N, the tip takes that of the nearest SPT, if less."""
    # A gradient counts from the top of its row, so a layer that has one, in any case of a sweep, stays whole.
    if row[api_axial.GRADIENT] or ("c_gradient" in reader.varying and "c_gradient" in reader.used):
        warn_of_weaker_tests(reader, "c_gradient")
        return [row]
    if not reader.assumed.keys() & {"api_class", "c"}:
        return [row]

    def local(piece: Slice) -> tuple[float, float]:
        if reader.soil == "sand" and "api_class" in reader.assumed and reader.get("N") > piece.N:
            return CLASSES.index(estimate(as_tested(reader, piece.N), "api_class")), math.nan
        return math.nan, cohesion_from_test(reader, piece.N)

    return cut_at_tests(reader, row, local)


GROUND = Ground(
    (common.GAMMA, common.UNDRAINED_STRENGTH, common.STRENGTH_GRADIENT, _CLASS), _read_layer, cut=_cut, sums=1
)
COLUMNS = {"tested_class": api_axial.TIP_CLASS, "tested_strength": api_axial.TIP_STRENGTH}
TABULATED = dict.fromkeys(("beta", "f_lim", "N_q", "q_lim"), "api_class")


def look_up(known: Known) -> dict[str, float]:
    """The current soil's row of the API's table, and the lower values that a single SPT gives the tip."""
    name = known.get("api_class", "clay" if "c" in known else "")
    tip_class, tip_strength = (known.get(column, math.nan) for column in COLUMNS)
    if name == "clay":
        return {"strength_tip": tip_strength} if tip_strength < known["c"] else {}
    if name not in COVERED:
        return {"uncovered": 1.0}
    found = dict(zip(TABULATED, TABLE[name], strict=True))
    if not math.isnan(tip_class) and (weaker := CLASSES[int(tip_class)]) != name:
        found["N_q_tip"], found["q_lim_tip"] = TABLE[weaker][2:]
    return found


# fmt: off
VALIDITY = (
    "Driven pipes in siliceous sand and in clay. Loose sand, silt and gravel are not covered, and no weights are "
    "counted. Written from secondary sources, and not checked against the standard's own text.",
    "珪質の砂および粘土中の打込み鋼管杭。緩い砂、シルト、礫は適用外で、重量は考慮しない。"
    "二次資料に基づいており、規準の原文とは照合していない。")
TERMS = (
    Quantity("beta", "1", "friction factor", symbol="β", japanese="摩擦係数"),
    Quantity("f_lim", "kPa", "limit of the unit friction", japanese="周面摩擦力度の上限"),
    Quantity("N_q", "1", "bearing factor", japanese="支持力係数"),
    Quantity("q_lim", "kPa", "limit of the end bearing", japanese="先端支持力度の上限"),
    Quantity("strength", "kPa", "strength at this depth", symbol="s_uz", japanese="その深さのせん断強さ"),
    Quantity("N_q_tip", "1", "bearing factor, by the SPT nearest the tip", symbol="N_q,p",
             japanese="支持力係数（杭先端に最も近いN値による）"),
    Quantity("q_lim_tip", "kPa", "limit of the end bearing, by that SPT", symbol="q_lim,p",
             japanese="先端支持力度の上限（同N値による）"),
    Quantity("strength_tip", "kPa", "strength, by the SPT nearest the tip", symbol="s_u,p",
             japanese="せん断強さ（杭先端に最も近いN値による）"),
    Quantity("alpha", "1", "adhesion factor", symbol="α", japanese="付着係数"),
)
_RISES = Step("strength = c + c_gradient * (z - layer_top)", lambda known: bool(known["c_gradient"]))
FRICTION = (
    Step("friction = 0", lambda known: "uncovered" in known),
    Step("friction = min(beta * effective_stress, f_lim)", lambda known: "t" in known),
    Step(f"friction = min({CLOSED_END} * beta * effective_stress, f_lim)"),
    _RISES,
    *(step for name in ("strength", "c") for step in (
        Step(f"alpha = min(0.5 * (effective_stress / {name})**0.5, 1)",
             lambda known: 0 < known.get("strength", known.get("c", 0)) <= known["effective_stress"]),
        Step(f"alpha = 0.5 * (effective_stress / {name})**0.25"),
        Step(f"friction = alpha * {name}"),
    )),
)
END_BEARING = (
    Step("tip_pressure = min(N_q_tip * effective_stress, q_lim_tip)"),
    Step("tip_pressure = 9 * strength_tip"),
    Step("tip_pressure = min(N_q * effective_stress, q_lim)"),
    _RISES,
    Step("tip_pressure = 9 * strength"),
    Step("tip_pressure = 9 * c"),
)

_OUTPUTS = (
    Output("plugged", "1", "plugged or closed", japanese="閉塞", yes_no=True),
    Output("plugged_capacity", "kN", "capacity if plugged", symbol="R_plug", japanese="閉塞時の極限支持力",
           needs=("t",)),
    Output("coring_capacity", "kN", "capacity if coring", symbol="R_core", japanese="非閉塞時の極限支持力",
           needs=("t",)),
    Output("annulus_area", "m2", "area of the wall", symbol="A_w", japanese="鋼管の純断面積", needs=("t",)),
    Output("inner_capacity", "kN", "friction inside, if coring", symbol="R_in", japanese="非閉塞時の内周面摩擦力",
           needs=("t",)),
    Output("tip_effective_stress", "kPa", "vertical effective stress at the tip", symbol="σ′_p",
           japanese="杭先端の有効上載圧"),
)

_STEPS = CalculationSteps(
    VALIDITY,
    terms=(*TERMS, common.BORE),
    look_up=look_up,
    tabulated_by=TABULATED,
    columns=COLUMNS,
    steps=axial_common.axial_steps(FRICTION, (
        *END_BEARING,
        Step("D_inner = D_outer - 2 * t"),
        Step("plugged_capacity = shaft_capacity + tip_pressure * pi * D_outer**2 / 4"),
        Step("coring_capacity = shaft_capacity * (1 + D_inner / D_outer) + "
             "tip_pressure * pi * (D_outer**2 - D_inner**2) / 4"),
        Step("tip_capacity = min(plugged_capacity, coring_capacity) - shaft_capacity"),
    )),
)

MODEL = axial_common.axial_model(
    name="api-axial",
    title="Axial capacity by the API's method",
    source=API,
    kernel=lambda choices: kernel_for_ground(choices, "api-axial", api_axial),
    prepare=infer_clay,
    ground=GROUND,
    inputs=(*UNIFORM_GROUND, common.WATER_TABLE, common.GAMMA_W, common.SURCHARGE),
    outputs=_OUTPUTS,
    along=(axial_common.EFFECTIVE_STRESS,),
    conditions=(
        axial_common.FLOATS,
        NO_STRENGTH,
        axial_common.tip_not_covered(*axial_common.FROM_THE_TIP, "plugged", "plugged_capacity", "coring_capacity"),
    ),
    working=_STEPS,
)
