"""What `elastic-lateral`, `py-lateral` and `broms` share."""

import math

from pilecharts.kernels.elastic_lateral import HEADS, TIPS
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output
from pilecharts.sweeps.models.built_in.common import D_OUTER, EMBEDMENT, WALL, concerning, optional, require
from pilecharts.sweeps.models.calculation_steps import Step, Sum
from pilecharts.sweeps.models.declaration import Choices, Condition

# fmt: off
HEIGHT = Input("height", "m", "height of the head above ground", symbol="h", japanese="突出長", limits=NOT_NEGATIVE,
               default=0)
HEAD = Input("head", meaning="head restraint", japanese="杭頭条件", words=HEADS, default="free")
ALONG = Input("z", "m", "depth", japanese="深さ", absent=0.0, aliases=("depth",))

LOADED_PILE = (
    D_OUTER,
    EMBEDMENT,
    Input("EI", "kN m2", "bending stiffness", japanese="曲げ剛性", limits=POSITIVE, absent=math.nan),
    optional(WALL),
    Input("E", "kPa", "Young's modulus of the pipe", japanese="鋼管のヤング係数", limits=POSITIVE, default=2e8,
          display="MPa", usual=(5e5, 1e9), default_needs=("t",)),
    Input("corrosion", "m", "corrosion allowance, outside", symbol="t_c", japanese="腐食代", limits=NOT_NEGATIVE,
          absent=0.0, display="mm"),
    Input("E_c", "kPa", "Young's modulus of a concrete fill", japanese="中詰めコンクリートのヤング係数",
          limits=NOT_NEGATIVE, absent=0.0, display="MPa"),
    Input("H", "kN", "lateral load", japanese="水平力", default=0),
    Input("M", "kN m", "moment on the head", japanese="杭頭モーメント", default=0),
    HEIGHT,
    HEAD,
    Input("tip", meaning="tip restraint", japanese="杭先端条件", words=TIPS, default="free"),
)

OUTPUTS = (
    Output("deflection", "m", "deflection at the head", symbol="y_0", japanese="杭頭水平変位", display="mm"),
    Output("ground_deflection", "m", "deflection at the ground", symbol="y_g", japanese="地表面変位", display="mm"),
    Output("rotation", "1", "rotation at the head, in radians", symbol="θ_0", japanese="杭頭回転角", radians=True),
    Output("max_moment", "kN m", "greatest bending moment", symbol="M_max", japanese="最大曲げモーメント"),
    Output("max_moment_depth", "m", "depth of the greatest moment", symbol="z_m", japanese="最大曲げモーメントの深さ"),
    Output("head_moment", "kN m", "bending moment at the head", symbol="M_0", japanese="杭頭曲げモーメント"),
    Output("max_bending_stress", "kPa", "greatest bending stress", symbol="σ_max", japanese="最大曲げ応力度",
           display="MPa", needs=("t",)),
    Output("beta", "1/m", "characteristic value", symbol="β", japanese="杭の特性値", equation="Fig. 3"),
    Output("subgrade_modulus", "kN/m3", "subgrade modulus over the depth 1/β", symbol="k_H,mean",
           japanese="水平方向地盤反力係数", equation="Fig. 3"),
    Output("bending_stiffness", "kN m2", "bending stiffness", symbol="EI", japanese="曲げ剛性", needs=("t",)),
    Output("displacement", "m", "deflection", symbol="y", japanese="水平変位", display="mm", needs=("z",)),
    Output("moment", "kN m", "bending moment", symbol="M_z", japanese="曲げモーメント", needs=("z",)),
    Output("shear", "kN", "shear force", symbol="Q", japanese="せん断力", needs=("z",)),
    Output("soil_reaction", "kN/m", "soil reaction", symbol="p", japanese="地盤反力", needs=("z",)),
    Output("bending_stress", "kPa", "bending stress", symbol="σ", japanese="曲げ応力度", display="MPa",
           needs=("z", "t")),
)

NO_SECTION = Condition("no_section", Diagnostic("models.no-section"), "impossible")
MOMENT_IGNORED = Condition("moment_ignored", Diagnostic("models.moment-ignored"), "caution")
OFF_PILE = Condition("off_pile", Diagnostic("models.off-pile"), outputs=concerning(OUTPUTS, "z"))

_STEEL = "E * ((D_outer - 2 * corrosion)**4 - (D_outer - 2 * t)**4)"
SECTION = (
    Step(f"bending_stiffness = pi / 64 * ({_STEEL} + E_c * (D_outer - 2 * t)**4)", lambda known: known["E_c"] > 0),
    Step(f"bending_stiffness = pi / 64 * {_STEEL}"),
)
BENDING_STRESS = Step("max_bending_stress = max_moment * E * (D_outer / 2 - corrosion) / bending_stiffness")
# fmt: on


def reactions(*steps: Step) -> Sum:
    """The calculation sheet's table of soil reactions, which these steps give at each depth."""
    title = ("Soil reactions, which add up to the lateral load", "地盤反力（合計は水平力とつり合う）")
    return Sum(title, "soil_reaction", "H - shear", steps, over="", carried=("displacement", "moment"))


def check_loaded_pile(choices: Choices, model: str) -> None:
    """Refuse a pile that has no load, or not exactly one measure of its stiffness."""
    given = choices.given
    if ("EI" in given) == ("t" in given):
        raise InputError("give the pile's stiffness as either EI, or the wall thickness t")
    for name in sorted(given & {"E", "corrosion", "E_c"}):
        require(choices, f"{name}, in place of EI,", "t")
    if not given & {"H", "M"}:
        raise InputError(f"{model} needs a load; add H or M")
