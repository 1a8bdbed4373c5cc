"""The declaration of `elastic-lateral`."""

import math
from dataclasses import replace

from pilecharts.kernels import elastic_lateral
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import POSITIVE, Input, Quantity
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.ground.properties import PROPERTIES
from pilecharts.sweeps.models.built_in import common, lateral_common
from pilecharts.sweeps.models.built_in.common import has_profile, optional, unsafe
from pilecharts.sweeps.models.built_in.lateral_common import check_loaded_pile, reactions
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, Sum, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, KernelModel

_K_H = PROPERTIES["k_H"]
_E0 = replace(PROPERTIES["E0"], equation="Fig. 3")
_STIFFNESSES = ("k_H", "E0", "N")


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    """The most direct measure that the layer has, else that its class has, else an assumed N."""
    measures = [name for name in _STIFFNESSES if reader.has(name)]
    measures += [name for name in _STIFFNESSES if reader.is_stated(name)]
    chosen = measures[0] if measures else "N"
    for name in _STIFFNESSES[: _STIFFNESSES.index(chosen)]:
        if name in measures:
            reader.warn("ground.soils-gives-way", name, name=name, own=chosen, soil=reader.soil)
    value = reader.find(chosen)
    if value is None:
        reader.refuse_rock("k_H", "E0")
        raise InputError("k_H, E0 or N is missing; give one in the profile, or by soil class in `soils`")
    if value == 0 and chosen not in reader.overrides:
        reader.warn("ground.no-stiffness", name=chosen)
    return [value if name == chosen else math.nan for name in _STIFFNESSES]


def _choose_kernel(choices: Choices) -> Kernel:
    given = choices.given
    check_loaded_pile(choices, "elastic-lateral")
    if has_profile(choices, *_STIFFNESSES):
        return elastic_lateral.layered
    if len(given & set(_STIFFNESSES)) != 1:
        raise InputError("give the ground as one of k_H, E0, N or profile")
    if {"k_H", "alpha"} <= given:
        raise InputError("alpha is a factor on E0 or N, and does not apply to k_H; leave it out")
    return elastic_lateral.uniform


# fmt: off
_EARTHQUAKE = where(loading="earthquake")
_MODULUS = (Step("E0 = 2800 * N"), Step("k_H = alpha * E0 / 0.3 * (B_H / 0.3)**(-3 / 4)"))
_STEPS = CalculationSteps(
    validity=(
        "Linear springs, so a large deflection is understated. The paper tested piles of 216.3 mm. Axial load, "
        "yield of the steel and group effects are not counted.",
        "線形ばねのため、大きな変位は過小に評価する。原論文の試験杭は径 216.3 mm。"
        "軸力、鋼材の降伏、群杭効果は考慮しない。"),
    terms=(
        _K_H,
        _E0,
        Quantity("B_H", "m", "loaded width", japanese="換算載荷幅", equation="Fig. 3"),
        Quantity("d", "m", "depth that governs", japanese="水平抵抗に関与する深さ"),
        Quantity("k_sum", "kPa", "sum of modulus times thickness", symbol="S", japanese="地盤反力係数と層厚の積の和"),
    ),
    steps=(
        *lateral_common.SECTION,
        Step("beta = (subgrade_modulus * D_outer / (4 * bending_stiffness))**(1 / 4)"),
        Step("beta = (subgrade_modulus * D_outer / (4 * EI))**(1 / 4)"),
        Step("B_H = sqrt(2**(1 / 4) * D_outer / beta)", _EARTHQUAKE),
        Step("B_H = sqrt(D_outer / beta)"),
        Step("d = min(2**(1 / 4) / beta, L)", _EARTHQUAKE),
        Step("d = min(1 / beta, L)"),
        Sum(("Mean subgrade modulus, which confirms the value found by iteration",
             "平均地盤反力係数（繰返し計算で求めた値の確認）"),
            "k_H", "", _MODULUS, over="", end="d", total="k_sum", when=lambda known: "k_H" not in known),
        Step("subgrade_modulus = 2 * k_sum / d", _EARTHQUAKE),
        Step("subgrade_modulus = k_sum / d"),
        Step("subgrade_modulus = 2 * k_H", _EARTHQUAKE),
        Step("subgrade_modulus = k_H"),
        Step("EI * derivative(displacement, 4) + soil_reaction = 0",
             about=("the beam, solved exactly in each layer", "梁の方程式（各層の厳密解）")),
        reactions(
            *_MODULUS,
            Step("soil_reaction = 2 * k_H * D_outer * displacement", _EARTHQUAKE),
            Step("soil_reaction = k_H * D_outer * displacement"),
        ),
        lateral_common.BENDING_STRESS,
    ),
)

MODEL = KernelModel(
    name="elastic-lateral",
    title="Elastic pile under lateral load",
    source=common.HASEKURA,
    kernel=_choose_kernel,
    ground=Ground((_K_H, _E0, common.BLOWS), _read_layer),
    inputs=(
        *lateral_common.LOADED_PILE,
        *map(optional, (_K_H, _E0, common.BLOWS)),
        Input("alpha", "1", "everyday factor on E0", symbol="α", japanese="地盤反力係数の換算係数（常時）",
              limits=POSITIVE, absent=1.0, equation="Fig. 3"),
        Input("loading", meaning="kind of loading", japanese="荷重状態", words=elastic_lateral.LOADINGS, absent=0.0),
        lateral_common.ALONG,
    ),
    outputs=lateral_common.OUTPUTS,
    conditions=(
        lateral_common.NO_SECTION,
        Condition("unsupported", Diagnostic("models.unsupported"), "impossible"),
        lateral_common.MOMENT_IGNORED,
        unsafe("alpha_doubled", "models.alpha-doubled"),
        lateral_common.OFF_PILE,
    ),
    working=_STEPS,
)
