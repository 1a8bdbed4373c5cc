"""The declaration of `downdrag`."""

import math
from dataclasses import replace

from pilecharts.kernels import downdrag, full_drag
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial_common import FLOATS
from pilecharts.sweeps.models.built_in.common import (
    below_tip,
    concerning,
    in_layers,
    optional,
    require,
    unsafe,
)
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, Sum, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, KernelModel

# For each method: its kernels for uniform and layered ground, and the soil properties that it needs.
_METHODS: dict[str, tuple[Kernel, Kernel, tuple[str, ...]]] = {
    "sawaguchi": (downdrag.uniform, downdrag.layered, ("C_s", "f_m")),
    "code": (full_drag.code_uniform, full_drag.code_layered, ("q_u",)),
    "bjerrum": (full_drag.bjerrum_uniform, full_drag.bjerrum_layered, ("gamma",)),
}

# fmt: off
_C_S = replace(PROPERTIES["C_s"], meaning="friction per relative displacement", limits=POSITIVE, equation="Fig. 1")
_F_M = replace(PROPERTIES["f_m"], equation="Fig. 1")
_Q_U = Input("q_u", "kPa", "unconfined strength", japanese="一軸圧縮強さ", limits=NOT_NEGATIVE, equation="eq. 11",
             aliases=("q_unconfined",))
_K_TAN_PHI = replace(PROPERTIES["K_tan_phi"], source_range=(0.10, 0.30), equation="eq. 1")
_KAPPA = replace(PROPERTIES["kappa"], meaning="factor for the rate of strain", equation="eq. 12")
_P_E = replace(PROPERTIES["p_e"], meaning="equivalent consolidation pressure", equation="eq. 12")
_IN_LAYERS = (_C_S, _F_M, in_layers(_Q_U), common.COHESION, common.GAMMA, _K_TAN_PHI, _KAPPA, _P_E)
# fmt: on


def _own(reader: LayerReader, choices: Choices, name: str, needed: bool = True) -> float:
    """The layer's value, or NaN where the kernel is to take the input of that name."""
    if not reader.is_stated(name) and (name in choices.given or not needed):
        return math.nan
    if name in choices.given:
        reader.warn("ground.given-twice", name, name=name)
    return reader.require(name)


def _adhesion(reader: LayerReader, choices: Choices) -> dict[str, float]:
    column = reader.strength_name("q_unconfined")
    is_own = reader.is_stated(column) and not ("c" in reader.overrides and column in reader.layer.sources)
    if "q_u" in choices.given and (is_own or reader.is_stated("c")):
        reader.warn("ground.strength-given-twice")
    if is_own:
        return {"q_unconfined": reader.require(column)}
    if "q_u" in choices.given and not reader.is_stated("c"):
        return {}
    c = reader.find("c")
    if c is None:
        raise InputError("q_unconfined or c is missing; give one in the profile, or q_unconfined as an input")
    if c == 0 and "c" not in reader.overrides:
        reader.warn("ground.no-drag-counted", "c")
    elif not reader.is_stated("c"):
        reader.warn("ground.drag-understated", "c")
    return {"c": c}


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    method = choices.words["method"]
    if method == "code":
        values = _adhesion(reader, choices)
    else:
        values = {name: _own(reader, choices, name) for name in _METHODS[method][2]}
    if method == "bjerrum":
        values |= {name: _own(reader, choices, name, needed=False) for name in ("K_tan_phi", "kappa", "p_e")}
        if (reader.is_stated("kappa") or "kappa" in choices.given) and math.isnan(values["p_e"]):
            require(choices, "kappa", "p_e")
    return [values.get(entry.name, math.nan) for entry in _IN_LAYERS]


def _choose_kernel(choices: Choices) -> Kernel:
    method = choices.words["method"]
    uniform, layered, needs = _METHODS[method]
    if "profile" in choices.given:
        if "displacement" in choices.given:
            raise InputError(
                "displacement draws the friction law of one soil; give C_s and f_m, and no profile"
            )
        return layered
    require(choices, f'without a profile, method = "{method}"', *needs)
    if method == "bjerrum" and choices.given & {"kappa", "p_e"}:
        require(choices, "eq. 12", "kappa", "p_e")
    law_alone = "displacement" in choices.given and not choices.given & {"D_outer", "L"}
    return downdrag.friction_law if law_alone and method == "sawaguchi" else uniform


# fmt: off
_OUTPUTS = (
    Output("max_force", "kN", "greatest axial force", symbol="P_max", japanese="最大軸力", equation="eqs. 1, 10, 11"),
    Output("drag_force", "kN", "drag force", symbol="R_nf", japanese="負の周面摩擦力", equation="eqs. 1, 10, 11"),
    Output("tip_force", "kN", "axial force at the tip", symbol="P_tip", japanese="先端軸力", equation="eq. 8"),
    Output("neutral_depth", "m", "depth of the neutral point", symbol="z_n", japanese="中立点の深さ", equation="eq. 9"),
    Output("settlement", "m", "settlement of the pile", symbol="ρ_3", japanese="杭の沈下量", equation="eq. 4",
           display="mm"),
    Output("upper_plastic_depth", "m", "bottom of the upper plastic zone", symbol="z_u",
           japanese="上部塑性域下端の深さ", equation="eq. 2"),
    Output("lower_plastic_depth", "m", "top of the lower plastic zone", symbol="z_l",
           japanese="下部塑性域上端の深さ", equation="eq. 3"),
    Output("max_stress", "kPa", "greatest axial stress", symbol="σ_max", japanese="最大圧縮応力", equation="eq. 10",
           display="MPa", needs=("t",)),
    Output("tip_stress", "kPa", "axial stress at the tip", symbol="σ_tip", japanese="杭先端の圧縮応力",
           equation="eq. 8", display="MPa", needs=("t",)),
    Output("friction", "kPa", "downward unit friction", symbol="f", japanese="周面摩擦（下向き）", equation="Fig. 2",
           needs=("z",)),
    Output("relative_settlement", "m", "settlement of the ground past the pile", symbol="Δρ", japanese="相対沈下量",
           display="mm", needs=("z",)),
    replace(common.AXIAL_FORCE, equation="eqs. 1, 5 to 7, 11"),
    replace(common.AXIAL_STRESS, equation="eqs. 1, 5 to 7, 11"),
    Output("mobilised_friction", "kPa", "mobilised unit friction", symbol="f", japanese="周面摩擦", equation="Fig. 1",
           needs=("displacement",)),
)

_SAWAGUCHI, _BJERRUM = where(method="sawaguchi"), where(method="bjerrum")
_STEPS = CalculationSteps(
    validity=(
        "A single rigid pile. Sawaguchi's tip spring is linear and has no limit, and was tested on model "
        "piles of 48 mm. The code's and Bjerrum's methods drag the pile down through all the consolidating ground.",
        "剛な単杭。沢口の方法の先端ばねは線形で上限がなく、径 48 mm の模型杭で検証された。"
        "設計基準と Bjerrum の方法は圧密層の全長に負の摩擦を考える。"),
    steps=(
        Step("k_tip * pi * D_outer**2 / 4 * settlement = tip_force - W + pi * D_outer * f0 * L", _SAWAGUCHI,
             gives="settlement"),
        Step("neutral_depth = L * (1 - settlement / rho_s)",
             lambda known: _SAWAGUCHI(known) and known["f0"] == 0 < known.get("rho_s", 0)),
        Step("neutral_depth = min(L, L_2)", where(method=("code", "bjerrum"))),
        Sum(("Downward friction", "負の周面摩擦"), "friction", "axial_force - W", end="neutral_depth", steps=(
            Step("friction = max(min(C_s * (rho_s * (1 - z / L) - settlement) - f0, f_m), -f_m)", _SAWAGUCHI),
            Step("friction = K_tan_phi * (surcharge + overburden) + kappa * p_e",
                 lambda known: _BJERRUM(known) and known["kappa"] > 0),
            Step("friction = K_tan_phi * (surcharge + overburden)", _BJERRUM),
            Step("friction = c"),
            Step("friction = q_u / 2"),
        )),
        Step("drag_force = pi * D_outer * integral(friction, 0, neutral_depth)"),
        Step("max_force = W + drag_force"),
        Step("tip_force = max_force + pi * D_outer * integral(friction, neutral_depth, L)", _SAWAGUCHI),
        Step("max_stress = max_force / (pi * t * (D_outer - t))"),
        Step("mobilised_friction = max(min(C_s * displacement - f0, f_m), -f_m)",
             lambda known: "displacement" in known),
    ),
)

MODEL = KernelModel(
    name="downdrag",
    title="Negative skin friction",
    source=common.TAKAHASHI,
    kernel=_choose_kernel,
    ground=Ground(_IN_LAYERS, _read_layer, unrolled=(full_drag.code_layered, full_drag.bjerrum_layered),
                  fallbacks=("C_s", "f_m", "gamma", "K_tan_phi", "kappa", "p_e"), sums=1),
    inputs=(
        Input("method", meaning="method", japanese="算定法", words=tuple(_METHODS), default="sawaguchi"),
        common.D_OUTER,
        optional(common.WALL),
        common.EMBEDMENT,
        common.HEAD_LOAD,
        common.GROUND_SETTLEMENT,
        optional(_C_S),
        optional(_F_M),
        Input("k_tip", "kN/m3", "subgrade modulus at the tip", symbol="k", japanese="先端の地盤反力定数",
              limits=NOT_NEGATIVE),
        Input("f0", "kPa", "upward friction from the head load", symbol="f_0", japanese="初期周面摩擦",
              limits=NOT_NEGATIVE, default=0),
        Input("L_2", "m", "depth of the consolidating ground", japanese="圧密層中の杭長", limits=NOT_NEGATIVE,
              absent=math.inf, equation="eq. 11"),
        optional(_Q_U),
        optional(common.GAMMA),
        replace(_K_TAN_PHI, default=0.2),
        replace(_KAPPA, absent=0.0),
        replace(_P_E, absent=0.0),
        common.SURCHARGE,
        common.WATER_TABLE,
        common.GAMMA_W,
        common.DEPTH,
        Input("displacement", "m", "relative displacement", symbol="ρ", japanese="相対変位", absent=0.0,
              display="mm", equation="Fig. 1"),
    ),
    outputs=_OUTPUTS,
    conditions=(
        Condition("overloaded", Diagnostic("models.overloaded"), "impossible"),
        FLOATS,
        Condition("too_thick", Diagnostic("models.too-thick"), "impossible", concerning(_OUTPUTS, "t")),
        below_tip(_OUTPUTS),
        unsafe("loaded", "models.head-load-added", outputs=("settlement", "relative_settlement", "neutral_depth",
               "drag_force", "friction", "upper_plastic_depth", "lower_plastic_depth")),
    ),
    working=_STEPS,
)
