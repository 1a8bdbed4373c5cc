"""The declaration of `open-pile`."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

from pilecharts.kernels import open_pile
from pilecharts.kernels.plug import PLAUSIBLE_STRENGTH
from pilecharts.sweeps.basics.diagnostics import Diagnostic
from pilecharts.sweeps.basics.errors import InputError
from pilecharts.sweeps.basics.quantities import NOT_NEGATIVE, POSITIVE, Input, Output, Quantity
from pilecharts.sweeps.ground.layer_reader import LayerReader
from pilecharts.sweeps.models.built_in import common
from pilecharts.sweeps.models.built_in.axial_common import FLOATS
from pilecharts.sweeps.models.built_in.common import has_profile, optional, require, unsafe
from pilecharts.sweeps.models.built_in.plug import BORE_AREA, PLUG_BALANCE, SIDE_SHEAR, shear_laws
from pilecharts.sweeps.models.built_in.tip_bearing import C_P, FACTORS, I_RR, PRANDTL
from pilecharts.sweeps.models.built_in.tip_bearing import MODEL as TIP_BEARING
from pilecharts.sweeps.models.built_in.tip_checks import PILE_STRENGTH, PileChecks
from pilecharts.sweeps.models.calculation_steps import CalculationSteps, Known, Step, Sum, where
from pilecharts.sweeps.models.declaration import Choices, Condition, Ground, Kernel, KernelModel

# §2: sand slips on the wall, and clay in the soil beside it.
_SLIP_OF_SOIL = {"gravel": "wall", "sand": "wall", "silt": "soil", "clay": "soil", "organic": "soil"}
_TIP_PROPERTY = {"given": "q_u", "compressible": "C_p", "cavity": "I_rr"}


def _slip(reader: LayerReader, choices: Choices, tip_needs_phi: bool) -> str:
    if reader.has("slip") or "slip" in choices.words:
        return str(reader.get("slip", choices.words.get("slip")))
    on_wall, has_phi = reader.is_stated("mu"), reader.is_stated("phi")
    # Tables often give sand a cohesion of 0, which says no more than its φ does.
    cohesive = reader.is_stated("c") and not (tip_needs_phi and _is_zero(reader, "c"))
    in_soil = cohesive or (has_phi and not tip_needs_phi)
    usual = _SLIP_OF_SOIL.get(reader.soil)
    if on_wall != in_soil:
        if in_soil and usual == "wall":
            reader.warn("ground.slips-in-soil", "mu")
        return "wall" if on_wall else "soil"
    if usual:
        return usual
    if on_wall:
        if "c" in reader.layer.sources and not has_phi:
            return "wall"  # the user chose mu, and the log only happens to have a test here
        if reader.soil != "unknown":
            raise InputError(
                f"it has both mu and c or phi, and {reader.soil} may slip either on the wall or in the soil; "
                "set slip to wall, soil or weaker, in its row or as an input"
            )
        raise InputError(
            "it has both mu and c or phi; set its slip to wall, soil or weaker, or class its soil as sand or clay"
        )
    if reader.find("mu") is None:
        if has_phi:
            raise InputError(
                'its phi may be meant for the tip alone; it needs mu, its soil, or slip = "soil"'
            )
        raise InputError(
            "it needs mu (slip on the wall), or c or phi (slip in the soil), or its soil; add one"
        )
    return "wall"


def _is_zero(reader: LayerReader, name: str) -> bool:
    return replace(reader, used={}, assumed={}).find(name) == 0


def _strength(reader: LayerReader) -> tuple[float, float]:
    """c and φ. Where the user gives one of them, the other is 0, as in `plug`."""
    stated = [name for name in ("c", "phi") if reader.is_stated(name)]
    if stated:
        c, phi = (reader.require(name) if name in stated else 0.0 for name in ("c", "phi"))
        return c, phi
    return reader.require("c"), reader.find("phi") or 0.0


def _tip_column(reader: LayerReader, choices: Choices) -> str:
    """The input q_u wins over a column of that name, which may be the unconfined strength."""
    if "q_u" not in choices.given or "q_tip" in reader.overrides:
        return reader.strength_name("q_tip")
    if reader.is_stated("q_u") and not reader.is_stated("q_tip"):
        reader.warn("ground.q_u-given-twice", "q_u")
    return "q_tip"


def _read_layer(reader: LayerReader, choices: Choices) -> list[float]:
    """One row of the kernel's layer table, after its top and bottom, in m, kN, kPa and degrees."""
    reader.refuse_rock("mu", "c", "phi")
    method = choices.words.get("tip_method")
    tip_needs_phi = method not in (None, "given")
    slip = _slip(reader, choices, tip_needs_phi)
    reader.used["slip"] = slip
    gamma = reader.require("gamma")
    mu = reader.require("mu") if slip != "soil" else 0.0
    c, phi = _strength(reader) if slip != "wall" else (0.0, math.nan)
    phi_varies = "phi" in reader.overrides
    frictional = mu > 0 or phi > 0 or "mu" in reader.overrides or (phi_varies and slip != "wall")
    nu = reader.require("nu") if frictional else 0.0
    if slip == "wall" and tip_needs_phi and (found := reader.find("phi")) is not None:
        phi = found

    tip = dict.fromkeys(_TIP_PROPERTY.values(), math.nan)
    if name := _TIP_PROPERTY.get(method or ""):
        column = _tip_column(reader, choices) if name == "q_u" else name
        if reader.is_stated(column):
            tip[name] = reader.require(column)
            if name in choices.given:
                reader.warn("ground.given-twice", column, name=column)
    for column in ("q_tip", "q_u") if method != "given" else ():
        if reader.is_stated(column):
            reader.warn("ground.q_u-not-a-cap" if column == "q_u" else "ground.q_tip-unused", column)
    tangent = math.nan if phi_varies else math.tan(math.radians(phi))
    return [gamma, mu, c, phi, nu, *tip.values(), open_pile.SLIPS.index(slip), tangent]


def _infer_words(inputs: dict[str, Any]) -> dict[str, Any]:
    inputs = dict(inputs)
    methods = {name: method for method, name in _TIP_PROPERTY.items() if name in inputs}
    if "tip_method" not in inputs and len(methods) == 1:
        (inputs["tip_method"],) = methods.values()
    for name, method in methods.items():
        chosen = inputs.get("tip_method", "")
        if method not in str(getattr(chosen, "values", chosen)).lower():
            raise InputError(f'{name} is for tip_method = "{method}"; set or list that, or leave {name} out')
    if "profile" in inputs or "slip" in inputs:
        return inputs
    # φ may be there for the tip's sake alone.
    tip_needs_phi = str(inputs.get("tip_method", "given")).lower() != "given"
    on_wall = "mu" in inputs
    in_soil = "c" in inputs or ("phi" in inputs and not (on_wall and tip_needs_phi))
    if on_wall and in_soil:
        raise InputError(
            "with both mu and c or phi, say where the soil slips: set slip to wall, soil or weaker"
        )
    if not (on_wall or in_soil):
        raise InputError("open-pile needs a profile, or for uniform ground mu, or c or phi; add one")
    return inputs | {"slip": "wall" if on_wall else "soil"}


def _check_partitions(choices: Choices) -> None:
    places = choices.given & {"partition_length", "partition_top"}
    if len(places) > 1:
        raise InputError("give either partition_length or partition_top, not both")
    if places:
        require(choices, "".join(places), "partitions")
    elif "partitions" in choices.given:
        require(choices, "partitions", "partition_length")


def _choose_kernel(choices: Choices) -> Kernel:
    _check_partitions(choices)
    if has_profile(choices, "gamma", "mu", "nu", "c", "phi"):
        return open_pile.layered
    slip, method = choices.words["slip"], choices.words.get("tip_method")
    if slip != "soil":
        require(choices, "slip on the wall", "mu", "nu")
    if slip != "wall" and not choices.given & {"c", "phi"}:
        raise InputError("slip in the soil needs c or phi; add one, or set slip to wall")
    if slip == "soil" and "phi" in choices.given:
        require(choices, "slip in the soil, with phi,", "nu")
    if method:
        needs = [_TIP_PROPERTY[method]] if method in _TIP_PROPERTY else []
        needs += [] if method == "given" else ["phi"]
        require(choices, f'tip_method = "{method}"', *needs)
    return open_pile.uniform


def _plug_slips_freely(slip: str, known: Known) -> bool:
    whole = known["partitions"] == 1 and known["z"] >= known["plug_top"]
    return known["slip"] == slip and whole and not known.get("plugged")


_CAP = ("tip_method",)

# fmt: off
_OUTPUTS = (
    Output("capacity", "kN", "ultimate capacity", symbol="P_u", japanese="極限支持力", equation="eq. 33"),
    Output("inner_capacity", "kN", "plug capacity", symbol="F", japanese="管内土の極限支持力", equation="eq. 23"),
    Output("outer_capacity", "kN", "outer friction capacity", symbol="F′", japanese="管外土の極限支持力",
           equation="eqs. 31, 32"),
    Output("pressure", "kPa", "limiting pressure at the tip", symbol="p", japanese="極限圧力",
           equation="eqs. 18, 19, 45"),
    Output("resistance", "kN", "plug resistance", symbol="P", japanese="管内土の極限抵抗力", equation="eqs. 18, 19"),
    Output("plug_weight", "kN", "weight of the plug and its water", symbol="W_s", japanese="管内土重量",
           equation="eq. 23"),
    Output("tip_pressure", "kPa", common.TIP_STRENGTH.meaning, symbol="q_u", japanese=common.TIP_STRENGTH.japanese,
           equation="§4", needs=_CAP),
    Output("plugging_ratio", "1", "plugging ratio", symbol="p/q_u", japanese="閉塞率", equation="§13", needs=_CAP),
    Output("plugged", "1", "fully plugged", japanese="完全閉塞", equation="§4", needs=_CAP, yes_no=True),
    Output("closed_tip_capacity", "kN", "tip capacity, closed end", symbol="R_u", japanese="閉端杭の先端支持力",
           equation="§6", needs=_CAP),
    Output("closed_capacity", "kN", "ultimate capacity, closed end", symbol="P_uc", japanese="閉端杭の極限支持力",
           equation="§6", needs=_CAP),
    Output("plug_pressure", "kPa", "pressure in the plug", symbol="p_z", japanese="管内土の鉛直圧力",
           equation="eqs. 18, 19", needs=("z",)),
    Output("inner_friction", "kN/m", "inner friction", symbol="f", japanese="内壁面摩擦力", equation="eq. 21",
           needs=("z",)),
    Output("outer_friction", "kN/m", "outer friction", symbol="f′", japanese="外壁面摩擦力", equation="eq. 30",
           needs=("z",)),
    replace(common.AXIAL_FORCE, equation="§9"),
    replace(common.AXIAL_STRESS, equation="§9"),
    Output("closed_axial_force", "kN", "axial force, closed end", symbol="P_zc", japanese="閉端杭の軸力",
           equation="§9", needs=("z", *_CAP)),
    Output("closed_axial_stress", "kPa", "axial stress, closed end", symbol="σ_zc", japanese="閉端杭の軸方向応力",
           equation="§9", display="MPa", needs=("z", *_CAP)),
)
_FROM_PLUG = ("capacity", "inner_capacity", "plug_pressure", "inner_friction", "axial_force", "axial_stress")
_CAPPED = (*_FROM_PLUG, *common.concerning(_OUTPUTS, "tip_method"))

_IN_THE_OPEN = "gamma_w * max(-water_table, 0)"
_STEPS = CalculationSteps(
    validity=(
        "A single open pipe. μ and ν enter an exponent, and dominate the plug's capacity. Bearing on the steel rim, "
        "the pile's weight and the steel's strength are not counted. The tip is judged by its own layer alone.",
        "単杭の開端杭。μ と ν は指数に入り、管内土の支持力を大きく左右する。鋼管先端の実断面の支持力、杭の自重、"
        "鋼材の強度は考慮しない。先端は先端の層のみで評価する。"),
    terms=(
        common.BORE, BORE_AREA, SIDE_SHEAR,
        Quantity("sigma", "kPa", "vertical stress outside", symbol="σ_v", japanese="管外の鉛直応力"),
        *(TIP_BEARING.output(name) for name in ("prandtl_factor", "K0", "bearing_factor")),
    ),
    # A layer that slips in the soil need not give them all.
    look_up=lambda known: {name: 0.0 for name in ("c", "phi", "nu") if name not in known},
    steps=(
        Sum(("Friction outside", "管外の周面摩擦"), "outer_friction", "shortened.outer_capacity", over="", steps=(
            Step(f"sigma = surcharge + {_IN_THE_OPEN} + alpha * overburden",
                 lambda known: known["stress"] == "total" and known.get("water_table", 0) < 0),
            Step("sigma = surcharge + alpha * overburden"),
            *(Step(f"outer_friction = pi * D_outer * ({law})", where(slip=slip))
              for slip, law in shear_laws("sigma").items()),
        )),
        Step("outer_capacity = integral(outer_friction, 0, L)"),
        Step("D_inner = D_outer - 2 * t"),
        Step("A = pi * D_inner**2 / 4"),
        Step("derivative(plug_pressure, 1) = derivative(overburden, 1) + 4 * tau / D_inner",
             lambda known: known["partitions"] == 1, about=PLUG_BALANCE),
        Step("derivative(plug_pressure, 1) = derivative(overburden, 1) + 4 * sqrt(partitions) * tau / D_inner",
             lambda known: known["partitions"] > 1,
             about=("balance of the plug, within the partitions", "管内土のつり合い（仕切板の区間）")),
        Sum(("Friction inside, scaled down alike where the ground's strength governs",
             "管内の周面摩擦（先端地盤の強度で決まる場合は一様に低減）"), "inner_friction",
            "inner_capacity - axial_force + outer_capacity - shortened.outer_capacity", over="",
            carried=("plug_pressure",), steps=tuple(
                Step(f"inner_friction = pi * D_inner * ({law})", partial(_plug_slips_freely, slip))
                for slip, law in shear_laws("plug_pressure").items())),
        Step("pressure = (plug_weight + inner_capacity) / A", lambda known: not known.get("plugged")),
        Step("resistance = A * pressure"),
        Step(f"prandtl_factor = {PRANDTL}"),
        Step("K0 = 1 - sin(phi)"),
        *(Step(f"bearing_factor = {factor}", where(tip_method=method)) for method, factor in FACTORS.items()),
        Step("tip_pressure = bearing_factor * (surcharge + overburden)",
             lambda known: known["stress"] == "effective" or known.get("water_table", math.inf) >= known["L"]),
        Step("inner_capacity = max(min(resistance, A * tip_pressure) - plug_weight, 0)"),
        Step("capacity = inner_capacity + outer_capacity"),
        Step("closed_tip_capacity = tip_pressure * pi * D_outer**2 / 4"),
        Step("closed_capacity = closed_tip_capacity + outer_capacity"),
    ),
)

MODEL = KernelModel(
    name="open-pile",
    title="Open pipe pile: plug and outer friction",
    source=common.YAMAHARA,
    kernel=_choose_kernel,
    prepare=_infer_words,
    ground=Ground((common.GAMMA, common.MU, common.COHESION, common.PHI, common.NU,
                   common.in_layers(common.TIP_STRENGTH), C_P, I_RR), _read_layer,
                  unrolled=(open_pile.layered,), fallbacks=("C_p", "I_rr"), sums=open_pile.SUMS),
    inputs=(
        common.D_OUTER,
        common.WALL,
        common.EMBEDMENT,
        common.GAMMA,
        *map(optional, (common.MU, common.NU, common.COHESION, common.PHI)),
        Input("slip", meaning="slip surface", japanese="すべり面", words=open_pile.SLIPS, equation="§2"),
        Input("plug_top", "m", "depth of the plug's surface", symbol="z_p", japanese="管内土表面の深さ",
              limits=NOT_NEGATIVE, default=0),
        common.WATER_TABLE,
        common.GAMMA_W,
        Input("stress", meaning="kind of stress", japanese="応力の種類", words=open_pile.STRESSES, default="effective"),
        replace(common.SURCHARGE, equation="eq. 29"),
        Input("alpha", "1", "factor on the overburden outside", symbol="α", japanese="上昇土圧係数",
              limits=POSITIVE, default=1, equation="eq. 29"),
        Input("tip_method", meaning="source of the ground strength", japanese="先端支持力の算定法",
              words=open_pile.TIP_METHODS, absent=math.nan),
        optional(replace(common.TIP_STRENGTH, equation="§4")),
        optional(replace(C_P, equation="")),
        optional(replace(I_RR, equation="")),
        Input("partitions", "1", "number of cells", symbol="N", japanese="分割数", limits="[1, inf)",
              source_range=(1, 12), absent=1.0, equation="eq. 46"),
        Input("partition_length", "m", "length of the partitions", symbol="L_p", japanese="仕切板の長さ",
              limits=NOT_NEGATIVE, absent=0.0, equation="eq. 45"),
        Input("partition_top", "m", "depth of the partitions' top", symbol="z_N", japanese="仕切板上端の深さ",
              limits=NOT_NEGATIVE, absent=math.nan, equation="eq. 45"),
        Input("partition_rule", meaning="what carries into the cells", japanese="仕切板の計算法",
              words=open_pile.PARTITION_RULES, absent=0.0, equation="§13"),
        PILE_STRENGTH,
        common.DEPTH,
    ),
    outputs=_OUTPUTS,
    checks=PileChecks(("capacity", "inner_capacity", "tip_pressure", "closed_capacity", "closed_tip_capacity")),
    conditions=(
        Condition("no_bore", Diagnostic("models.no-bore"), "impossible"),
        FLOATS,
        Condition("no_strength", Diagnostic("models.no-tip-strength"), "impossible", _CAPPED),
        Condition("tip_not_in_sand", Diagnostic("models.tip-not-in-sand"), "caution", _CAPPED),
        unsafe("implausible", "models.plug-pressure-implausible", outputs=(*_FROM_PLUG, "pressure", "resistance"),
               most=PLAUSIBLE_STRENGTH / 1000),
        unsafe("overstated", "models.partitions-overstated"),
        unsafe("full_adhesion", "layers.full-adhesion", "c", most=open_pile.FULL_ADHESION_UP_TO,
               outputs=(*_FROM_PLUG, "outer_capacity", "outer_friction", "closed_capacity")),
        common.below_tip(_OUTPUTS),
    ),
    working=_STEPS,
)
