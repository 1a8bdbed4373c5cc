"""Sources, inputs and checks that several models share."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from pilecharts.sweeps.basics.diagnostics import Diagnostic, Severity
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import ANGLE, NOT_NEGATIVE, POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.models.calculation_steps import Step
from pilecharts.sweeps.models.declaration import Choices, Condition, Source

YAMAHARA = Source("Yamahara", "鋼管ぐいの閉塞効果と支持力機構", "山原")
ONO = Source("Ono", "杭及び井筒の耐横力", "小野")

GAMMA = Input(
    "gamma", "kN/m3", "unit weight", symbol="γ", japanese="単位体積重量", limits=POSITIVE, usual=(3, 30)
)
PHI = Input("phi", "degree", "angle of internal friction", symbol="φ", japanese="内部摩擦角", limits=ANGLE)
COHESION = Input("c", "kPa", "cohesion", japanese="粘着力", limits=NOT_NEGATIVE)
MU = Input(
    "mu", "1", "wall friction coefficient", symbol="μ", japanese="摩擦係数",
    limits=NOT_NEGATIVE, source_range=(0.15, 0.30),
)  # fmt: skip
NU = Input(
    "nu", "1", "lateral pressure ratio", symbol="ν", japanese="側圧係数",
    limits=NOT_NEGATIVE, source_range=(0.12, 0.30),
)  # fmt: skip

TAKAHASHI = Source("Takahashi et al.", "ネガティヴフリクションに関する実験と考察 (第1報)", "高橋ら")
OHNO = Source("Ohno et al.", "圧縮性を考慮した砂中の杭の先端支持力算定法に関する考察", "大野ら")
HASEKURA = Source("Hasekura et al.", "小径鋼管杭の性能設計に向けた現場実験評価とその活用", "支倉ら")

# fmt: off
D_OUTER = Input("D_outer", "m", "outer diameter", symbol="D_o", japanese="杭の外径", limits=POSITIVE, usual=(0, 20))
WALL = Input("t", "m", "wall thickness", japanese="肉厚", limits=POSITIVE, display="mm")
EMBEDMENT = Input("L", "m", "embedment", japanese="根入れ長", limits=POSITIVE)
DEPTH = Input("z", "m", "depth", japanese="深さ", limits=NOT_NEGATIVE, absent=0.0, aliases=("depth",))
WATER_TABLE = Input("water_table", "m", "depth of the water table", symbol="z_w", japanese="地下水位",
                    absent=math.inf)
GAMMA_W = Input("gamma_w", "kN/m3", "unit weight of water", symbol="γ_w", japanese="水の単位体積重量",
                limits=POSITIVE, default=9.80665, default_needs=("water_table",))
SURCHARGE = Input("surcharge", "kPa", "surcharge on the ground", symbol="q_s", japanese="地表面載荷重",
                  limits=NOT_NEGATIVE, default=0)
UNDRAINED_STRENGTH = replace(COHESION, meaning="undrained shear strength", symbol="s_u", japanese="非排水せん断強さ",
                             aliases=("s_u", "c_u"))
STRENGTH_GRADIENT = Input("c_gradient", "kPa/m", "rise of s_u with depth", symbol="dc/dz",
                          japanese="強度の深さ方向の増加率", absent=0.0)
HEAD_LOAD = Input("W", "kN", "load on the head", japanese="杭頭荷重", limits=NOT_NEGATIVE, default=0)
GROUND_SETTLEMENT = Input("rho_s", "m", "settlement of the ground surface", symbol="ρ_s", japanese="地盤沈下量",
                          limits=NOT_NEGATIVE, display="mm", usual=(0, 10))
BLOWS = Input("N", "1", "SPT blow count", japanese="N値", limits=NOT_NEGATIVE)
TIP_STRENGTH = Input("q_u", "kPa", "ground strength at the tip", japanese="先端地盤の極限支持力度", limits=POSITIVE,
                     aliases=("q_tip",))

AXIAL_FORCE = Output("axial_force", "kN", "axial force", symbol="P_z", japanese="軸力", needs=("z",))
AXIAL_STRESS = Output("axial_stress", "kPa", "axial stress", symbol="σ_z", japanese="軸方向応力", display="MPa",
                      needs=("z", "t"))
BORE = Quantity("D_inner", "m", "inner diameter", symbol="D_i", japanese="管内径")
EFFECTIVE_FROM_WEIGHTS = Step("effective_stress = surcharge + overburden")
SHAFT_FRICTION = ("Shaft friction", "周面摩擦")
# fmt: on


def optional(entry: Input) -> Input:
    """An input that the kernel gets as NaN when it is left out."""
    return replace(entry, absent=math.nan)


def concerning(outputs: Iterable[Output], need: str) -> tuple[str, ...]:
    """The names of the outputs that need an optional input."""
    return tuple(entry.name for entry in outputs if need in entry.needs)


def below_tip(outputs: Iterable[Output]) -> Condition:
    """The condition that makes the outputs along z NaN below the tip."""
    return Condition("below_tip", Diagnostic("models.below-tip"), outputs=concerning(outputs, "z"))


def unsafe(
    name: str, code: str, subject: str = "", outputs: tuple[str, ...] = (), **values: Any
) -> Condition:
    """A condition under which the outputs stand, but may be on the unsafe side. `code` is that of its message."""
    return Condition(name, Diagnostic(code, subject, severity=Severity.UNSAFE, **values), "caution", outputs)


def require(choices: Choices, why: str, *names: str) -> None:
    """Refuse a case that lacks inputs which are optional only in other cases."""
    if missing := [name for name in names if name not in choices.given]:
        raise InputError(f"{why} needs {' and '.join(missing)}; add {'them' if missing[1:] else 'it'}")


def has_profile(choices: Choices, *uniform: str) -> bool:
    """Whether a profile is given. Beside one, the inputs of `uniform` ground are refused: they name no layer."""
    if "profile" not in choices.given:
        return False
    if "soil" in choices.given:
        raise InputError("soil is for uniform ground; with a profile, give it in the column `soil`")
    for name in uniform:
        if name in choices.given:
            raise InputError(
                f"{name} is for uniform ground; with a profile, give it in the layers, "
                f"by soil class in `soils`, or for one layer as layer1_{name}"
            )
    return True


def in_layers(strength: Input) -> Input:
    """A layer's q_u, under its own name: one profile serves every model, and q_u has two meanings among them."""
    return replace(strength, name=strength.aliases[0], symbol="q_u", aliases=("q_u",))
