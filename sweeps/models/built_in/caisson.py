"""The declaration of `caisson`."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pilecharts.kernels.rigid_lateral import caisson
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError, located
from pilecharts.sweeps.basics.names import resolve
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.basics.units import to_number
from pilecharts.sweeps.models.built_in import rigid_lateral
from pilecharts.sweeps.models.built_in.common import GAMMA, ONO, PHI
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Step
from pilecharts.sweeps.models.declaration import Condition, KernelModel

_ALONG = ("pressure", "shear", "moment")


def _read_load(load: Any) -> tuple[float, float]:
    if isinstance(load, str):
        load = load.split("@")
    if isinstance(load, Mapping):
        named = {resolve("key of a load", key, ("H", "h_g")): value for key, value in load.items()}
        load = [named[key] for key in ("H", "h_g") if key in named]
    if not isinstance(load, list | tuple) or len(load) != 2:
        raise InputError('write each load as { H = 100, h_g = 6 }, or as "100 @ 6"')
    return to_number(load[0], "kN"), to_number(load[1], "m")


def _reduce_loads(inputs: dict[str, Any]) -> dict[str, Any]:
    """Replace `loads` by their resultant H and its height h_g, as in the paper's Example 2."""
    if "loads" not in inputs:
        return inputs
    if "H" in inputs or "h_g" in inputs:
        raise InputError("give either `loads`, or H and h_g, not both")
    listed = inputs["loads"]
    with located("loads"):
        listed = listed.split(";") if isinstance(listed, str) else listed
        loads = [_read_load(load) for load in (listed if isinstance(listed, list | tuple) else [listed])]
        total = math.fsum(force for force, _ in loads)
        if total <= 0:
            raise InputError(f"they add up to {total:g} kN; take the resultant's direction as positive")
    height = math.fsum(force * arm for force, arm in loads) / total
    return {name: value for name, value in inputs.items() if name != "loads"} | {"H": total, "h_g": height}


# fmt: off
_STEPS = CalculationSteps(
    rigid_lateral.VALIDITY,
    terms=(Quantity("reduced", "degree", "angle of friction, less the seismic angle", symbol="φ′",
                    japanese="地震時の見かけの内部摩擦角"),),
    steps=(
        Step("xi1 = xi / h"),
        Step("alpha = h_g / h"),
        *rigid_lateral.ROTATION,
        Step("pivot_depth = pivot_ratio * h"),
        Step("required_pressure = pressure_coefficient * H / h"),
        Step("reduced = phi - atan(k_h)"),
        Step("passive_coefficient = (1 + sin(reduced)) / (1 - sin(reduced))"),
        Step("passive_gradient = gamma * b * delta * passive_coefficient"),
        Step("available_pressure = passive_gradient * h * (1 - pivot_ratio)"),
        Step("safety_factor = available_pressure / required_pressure"),
        Step("allowable_load = safety_factor * H"),
    ),
)

MODEL = KernelModel(
    name="caisson",
    title="Rigid pile or caisson under lateral load",
    source=ONO,
    kernel=lambda choices: caisson,
    prepare=_reduce_loads,
    tables={"loads": 'several loads in place of H and h_g: [{ H = 100, h_g = 6 }, ...], or "100 @ 6; 69 @ 3"'},
    inputs=(
        Input("h", "m", "length of the member", japanese="部材長", limits=POSITIVE),
        Input("xi", "m", "depth of its top below ground", symbol="ξ", japanese="部材頂の深さ",
              limits=NOT_NEGATIVE, default=0),
        Input("h_g", "m", "height of the load above its top", japanese="荷重の作用高さ", default=0),
        Input("H", "kN", "lateral load", japanese="水平力", limits=POSITIVE),
        Input("b", "m", "width", japanese="部材幅", limits=POSITIVE, usual=(0, 100)),
        GAMMA,
        PHI,
        Input("k_h", "1", "seismic coefficient", japanese="震度", limits=NOT_NEGATIVE, default=0),
        Input("delta", "1", "factor on the passive pressure", symbol="δ", japanese="割増係数",
              limits=POSITIVE, default=1),
        Input("z", "m", "depth below the member's top", japanese="部材頂からの深さ",
              limits=NOT_NEGATIVE, absent=0.0, aliases=("depth",)),
    ),
    outputs=(
        Output("required_pressure", "kN/m", "required pressure at the tip", symbol="q_B", japanese="所要抵抗土圧",
               equation="eq. 15"),
        Output("available_pressure", "kN/m", "available pressure at the tip", symbol="q_Ba", japanese="許容抵抗土圧",
               equation="eq. 17"),
        Output("safety_factor", "1", "safety factor", symbol="F_s", japanese="安全率", equation="eqs. 15, 17"),
        Output("allowable_load", "kN", "lateral load at a safety factor of 1", symbol="H_a", japanese="許容水平力",
               equation="eqs. 15, 17"),
        rigid_lateral.BETA,
        rigid_lateral.PIVOT_RATIO,
        Output("pivot_depth", "m", "depth of the pivot", symbol="Y", japanese="回転中心の深さ", equation="eq. 14"),
        rigid_lateral.PRESSURE_COEFFICIENT,
        Output("passive_coefficient", "1", "passive pressure coefficient", symbol="K_p", japanese="受働土圧係数"),
        Output("passive_gradient", "kPa", "passive pressure gradient", symbol="r", japanese="抵抗土圧の勾配",
               equation="eq. 16"),
        *(Output(ratio.name, "1", ratio.meaning, symbol=ratio.symbol, japanese=ratio.japanese)
          for ratio in rigid_lateral.MODEL.inputs),
        Output("pressure", "kN/m", "ground pressure", symbol="q", japanese="抵抗土圧", equation="eq. 3", needs=("z",)),
        Output("shear", "kN", "shear force", symbol="Q", japanese="せん断力", needs=("z",)),
        Output("moment", "kN m", "bending moment", symbol="M_z", japanese="曲げモーメント", needs=("z",)),
    ),
    conditions=(
        replace(rigid_lateral.PIVOT_OUTSIDE, outputs=(
            "required_pressure", "available_pressure", "safety_factor", "allowable_load", "beta", "pivot_ratio",
            "pivot_depth", "pressure_coefficient", *_ALONG)),
        Condition("ground_unstable", Diagnostic("models.ground-unstable"), outputs=(
            "available_pressure", "safety_factor", "allowable_load", "passive_coefficient", "passive_gradient")),
        Condition("below_tip", Diagnostic("models.below-tip"), outputs=_ALONG),
    ),
    working=_STEPS,
)
