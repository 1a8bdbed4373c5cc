"""The declaration of `plug`."""

import math
from dataclasses import replace
from typing import Any

from pilecharts.kernels import plug
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.models.built_in.common import (
    COHESION,
    GAMMA,
    MU,
    NU,
    PHI,
    TIP_STRENGTH,
    YAMAHARA,
    unsafe,
)
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Kernel, KernelModel

_KERNELS: dict[str, Kernel] = {"wall": plug.wall_slip, "soil": plug.soil_slip, "weaker": plug.weaker_slip}


def _infer_slip(inputs: dict[str, Any]) -> dict[str, Any]:
    on_wall, in_soil = "mu" in inputs, "c" in inputs or "phi" in inputs
    if "slip" not in inputs:
        if on_wall and in_soil:
            raise InputError(
                "with both mu and c or phi, say where the plug slips: set slip to wall, soil or weaker"
            )
        if not (on_wall or in_soil):
            raise InputError("plug needs mu (slip on the wall), or c or phi (slip in the soil); add one")
        inputs = {**inputs, "slip": "wall" if on_wall else "soil"}
    elif not in_soil and any(word in str(inputs["slip"]).lower() for word in ("soil", "weaker")):
        raise InputError("slip in the soil needs c or phi; add one, or set slip to wall")
    return inputs


def _choose_kernel(choices: Choices) -> Kernel:
    slip = choices.words["slip"]
    return plug.clay_slip if slip == "soil" and not choices.given & {"phi", "nu"} else _KERNELS[slip]


def shear_laws(stress: str) -> dict[str, str]:
    """τ under a vertical stress, by where the soil slips."""
    wall, soil = f"mu * nu * {stress}", f"c + nu * {stress} * tan(phi)"
    return {"wall": wall, "soil": soil, "weaker": f"min({wall}, {soil})"}


# fmt: off
BORE_AREA = Quantity("A", "m2", "area of the bore", japanese="管内断面積")
SIDE_SHEAR = Quantity("tau", "kPa", "shear on the side", symbol="τ", japanese="側面のせん断応力")
PLUG_BALANCE = ("balance of the plug", "管内土のつり合い")
SHEAR_LAW = (SIDE_SHEAR.meaning, SIDE_SHEAR.japanese)

_STEPS = CalculationSteps(
    validity=(
        "An open pipe in one soil. The paper measured μ of 0.25 to 0.30 and ν of 0.12 to 0.15 in sand; both enter an "
        "exponent, and dominate the result. The pressure grows without limit unless the ground's strength caps it.",
        "一様地盤の開端杭。原論文の砂の実測値は μ = 0.25～0.30、ν = 0.12～0.15 で、指数に入るため結果を大きく左右する。"
        "先端地盤の強度を与えない限り、圧力に上限はない。"),
    terms=(BORE_AREA, SIDE_SHEAR, Quantity("k", "1/m", "rate of growth", japanese="圧力の増加率")),
    steps=(
        Step("A = pi * D**2 / 4"),
        Step("derivative(pressure, 1) = gamma + 4 * tau / D", about=PLUG_BALANCE),
        *(Step(f"tau = {law}", where(slip=slip), about=SHEAR_LAW) for slip, law in shear_laws("pressure").items()),
        Step("k = 4 * mu * nu / D", where(slip="wall")),
        Step("k = 4 * nu * tan(phi) / D", where(slip="soil")),
        Step("pressure = p0 + (gamma + 4 * c / D + k * p0) * (exp(k * x) - 1) / k",
             lambda known: known["slip"] == "soil" and known.get("k", 0) > 0),
        Step("pressure = p0 + (gamma + k * p0) * (exp(k * x) - 1) / k", lambda known: known.get("k", 0) > 0),
        Step("pressure = p0 + (gamma + 4 * c / D) * x", where(slip="soil")),
        Step("pressure = p0 + integral(gamma + 4 * tau / D, 0, x)"),
        Step("resistance = A * pressure"),
        Step("plug_weight = A * (p0 + gamma * x)"),
        Step("ground_resistance = A * q_u"),
        Step("capacity = max(min(resistance, ground_resistance) - plug_weight, 0)"),
        Step("capacity = resistance - plug_weight"),
        Step("plugging_ratio = pressure / q_u"),
    ),
)

MODEL = KernelModel(
    name="plug",
    title="Soil plug in an open pipe pile",
    source=YAMAHARA,
    kernel=_choose_kernel,
    prepare=_infer_slip,
    inputs=(
        Input("D", "m", "inner diameter", japanese="管内径", limits=POSITIVE, usual=(0, 20)),
        Input("x", "m", "plug length", japanese="管内土の長さ", limits=NOT_NEGATIVE),
        GAMMA,
        replace(MU, equation="eq. 1"),
        replace(NU, equation="eq. 3"),
        replace(COHESION, default=0, equation="eq. 7"),
        replace(PHI, default=0, equation="eq. 7"),
        Input("slip", meaning="slip surface", japanese="すべり面", words=tuple(_KERNELS), equation="§2"),
        Input("p0", "kPa", "pressure on top of the plug", symbol="p_0", japanese="上載圧",
              limits=NOT_NEGATIVE, default=0),
        replace(TIP_STRENGTH, absent=math.inf, equation="§4"),
    ),
    outputs=(
        Output("pressure", "kPa", "limiting pressure", symbol="p", japanese="極限圧力", equation="eqs. 5, 9, 11"),
        Output("resistance", "kN", "plug resistance", symbol="P", japanese="管内土の極限抵抗力",
               equation="eqs. 6, 10, 12"),
        Output("capacity", "kN", "plug capacity", symbol="F", japanese="管内土の極限支持力", equation="eq. 23"),
        Output("plugging_ratio", "1", "plugging ratio", symbol="p/q_u", japanese="閉塞率", equation="§13",
               needs=("q_u",)),
        Output("plugged", "1", "fully plugged", japanese="完全閉塞", equation="§4", needs=("q_u",), yes_no=True),
        Output("plugging_length", "m", "plugging length", symbol="x_c", japanese="完全閉塞長", equation="§4",
               needs=("q_u",)),
        Output("critical_diameter", "m", "critical diameter", symbol="D_c", japanese="限界管径", equation="§4",
               needs=("q_u",)),
        Output("ground_resistance", "kN", "ground resistance", symbol="R_u", japanese="地盤強度", equation="§4",
               needs=("q_u",)),
        Output("plug_weight", "kN", "weight of the plug and its load", symbol="W_s", japanese="管内土重量",
               equation="eq. 23"),
        Output("inner_friction", "kN/m", "limiting inner friction", symbol="f", japanese="内壁面摩擦力",
               equation="eq. 21"),
    ),
    conditions=(
        unsafe("implausible", "models.pressure-implausible", outputs=("pressure", "resistance", "capacity"),
               most=plug.PLAUSIBLE_STRENGTH / 1000),
        Condition("no_critical_diameter", Diagnostic("models.no-critical-diameter"), outputs=("critical_diameter",)),
    ),
    working=_STEPS,
)
